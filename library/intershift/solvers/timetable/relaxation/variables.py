"""Time-indexed variables (Pritsker, Watters and Wolfe, 1969), one for each listed shift of each task.

A resource can only become overloaded where some demand begins, so those points are its cells. Windows, steps,
links and the objective all vanish into the list, and what works on it need know none of them.
Choices are pooled and separations left out, so with either the list is only a relaxation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.problem import FAR
from intershift.solvers.timetable.model.demands import Records, as_demands, resources_at, rows_of
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.pooling import capacity_away, pooled

# A variable takes an amount of each cell from `first` up to `past`.
USE = np.dtype([("first", "i8"), ("past", "i8"), ("amount", "i8")])


class Parameters(NamedTuple):
    finest: int = 256
    samples: int = 16
    """Without steps, a lattice with more than `finest` points in a mean length is sampled at so many."""


PARAMETERS = Parameters()


@dataclass(slots=True, eq=False)
class Variables:
    first: Ints
    """Task t has the variables from `first[t]` to `first[t + 1]`."""
    task: Ints
    shift: Ints
    mode: Ints
    first_use: Ints
    """Variable v has the uses from `first_use[v]` to `first_use[v + 1]`."""
    uses: Any
    capacity: Ints
    """Of each cell, less what the tasks that cannot move take."""
    beyond: Ints | None
    """For each task, the nearest shifts to the left and right that are not listed, or `FAR`.

    It is None if the list also skips some in between, and so can prove nothing.
    """

    def only(self, kept: Ints) -> "Variables":
        """Some of the variables, given in the order of their tasks."""
        counts = np.diff(self.first_use)[kept]
        task = self.task[kept]
        first = task.searchsorted(np.arange(len(self.first)))
        uses = self.uses[spread(self.first_use[kept], counts)[0]]
        return Variables(
            first,
            task,
            self.shift[kept],
            self.mode[kept],
            np.append(0, counts.cumsum()),
            uses,
            self.capacity,
            self.beyond,
        )


def supports(timetable: Timetable) -> bool:
    return timetable.movable_count > 0 and len(pooled(timetable).demands) > 0


def list_variables(timetable: Timetable, unit: int, present: Ints, each_way: int) -> Variables:
    """Up to `each_way` shifts on either side of 0, and those that the tasks have at `present`.

    Without steps they are multiples of `unit`, which must divide the timetable's own.
    """
    mean = int(timetable.mean_length)
    stride = unit
    if not timetable.openings.step and mean > PARAMETERS.finest * unit:
        stride = mean // PARAMETERS.samples // unit * unit
    task, shift, beyond = _list_shifts(timetable, stride, present, each_way)

    whole = pooled(timetable)
    row, variable = rows_of(whole.demands["task"], task)

    def capacity_at(resource: Ints, time: Ints) -> Ints:
        return whole.capacity[resource] - capacity_away(timetable, resource, time)

    listed = _with_uses(timetable, task, Placement.of(shift), whole.demands[row], variable, capacity_at)
    listed.beyond = beyond if stride == unit else None
    return listed


def in_each_mode(timetable: Timetable, variables: Variables) -> Variables:
    """The same shifts with the resources themselves in place of their pools. No task may have two choices."""
    mode, source = spread(np.zeros_like(variables.task), timetable.tasks["modes"][variables.task])
    task = variables.task[source]
    places = Placement(variables.shift[source], mode)
    row, chooser = rows_of(timetable.choices["task"], task)
    choices = timetable.choices[row]
    taken = as_demands(choices, resources_at(choices, timetable.pools, mode[chooser]))
    begins = taken["start"] + places.shift[chooser]
    is_there = np.ones(len(task), np.bool_)
    is_there[chooser] = timetable.openings.fit(
        timetable.calendar_of[taken["resource"]], begins, taken["body"]
    )

    row, user = rows_of(timetable.demands["task"], task)
    demands = np.concatenate((timetable.demands[row], taken))
    variable = np.concatenate((user, chooser))
    rows = np.flatnonzero(is_there[variable] & (demands["amount"] > 0))
    rows = rows[variable[rows].argsort(kind="stable")]
    renumbered = (is_there.cumsum() - 1)[variable[rows]]
    listed = _with_uses(
        timetable,
        task[is_there],
        places[is_there],
        demands[rows],
        renumbered,
        lambda own, _: timetable.capacity[own],
    )
    listed.beyond = variables.beyond
    return listed


def _with_uses(
    timetable: Timetable,
    task: Ints,
    places: Placement,
    demands: Records,
    variable: Ints,
    capacity_at: Callable[[Ints, Ints], Ints],
) -> Variables:
    """From the task and the place of each variable, and their demands, each of which belongs to a
    `variable`."""
    shift = places.shift
    begins = demands["start"] + shift[variable]
    times = np.unique(begins)
    # A cell is named by its resource and the rank of its time.
    resource_names = demands["resource"] * (len(times) + 1)
    begin_names = resource_names + times.searchsorted(begins)
    cells = np.unique(begin_names)
    uses = np.empty(len(demands), USE)
    uses["first"] = cells.searchsorted(begin_names)
    uses["past"] = cells.searchsorted(resource_names + times.searchsorted(begins + demands["length"]))
    uses["amount"] = demands["amount"]
    resource, rank = np.divmod(cells, len(times) + 1)
    capacity = capacity_at(resource, times[rank])

    # What cannot move takes its cells for good, and rules out the variables that then do not fit.
    is_held = ~timetable.is_movable[task[variable]]
    change = np.zeros(len(cells) + 1, np.int64)
    np.add.at(change, uses["first"][is_held], uses["amount"][is_held])
    np.subtract.at(change, uses["past"][is_held], uses["amount"][is_held])
    capacity -= change.cumsum()[:-1]
    uses = uses[~is_held]
    variable = variable[~is_held]
    full_before = np.append(0, (capacity < uses["amount"].min(initial=FAR)).cumsum())
    fits = np.ones(len(task), np.bool_)
    fits[variable[full_before[uses["past"]] > full_before[uses["first"]]]] = False

    first = task.searchsorted(np.arange(len(timetable) + 1))
    first_use = variable.searchsorted(np.arange(len(task) + 1))
    listed = Variables(first, task, shift, places.mode, first_use, uses, capacity, None)
    return listed.only(np.flatnonzero(fits))


def _list_shifts(timetable: Timetable, stride: int, present: Ints, each_way: int) -> tuple[Ints, Ints, Ints]:
    """The task and the shift of each variable, and `Variables.beyond`."""
    everyone = np.arange(len(timetable))
    movable = np.flatnonzero(timetable.is_movable)
    start, low, high = (timetable.tasks[name][movable] for name in ("start", "low", "high"))
    slots = timetable.openings.slots(stride, int(start[0]))
    middle = slots.number(start + np.clip(0, low, high))
    begin = np.maximum(middle - each_way, slots.number(start + low))
    end = np.minimum(middle + each_way + 1, slots.number(start + high + 1))
    number, turn = spread(begin, np.maximum(end - begin, 0))
    task = np.concatenate((movable[turn], everyone, everyone))
    shift = np.concatenate((slots.point(number) - start[turn], np.zeros_like(everyone), present))
    order = np.lexsort((shift, task))
    task = task[order]
    shift = shift[order]
    is_new = np.append(True, (np.diff(shift) != 0) | (np.diff(task) != 0))
    kept = timetable.allows(task, shift) & is_new

    below = slots.point(middle - each_way - 1) - start
    above = slots.point(middle + each_way + 1) - start
    beyond = np.tile([-FAR, FAR], (len(timetable), 1))
    beyond[movable] = np.column_stack(
        (np.where(below < low, -FAR, below), np.where(above > high, FAR, above))
    )
    return task[kept], shift[kept], beyond
