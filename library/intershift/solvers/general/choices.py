"""A plan as a list of choices: for each body some shifts, each with its cost and the cells that it takes.

A resource can only become overbooked where some claim starts, so those points are its cells. Windows,
steps, links and the objective all vanish into the list, and what works on it need know none of them.
"""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.solvers.general.plan import Plan, runs_of
from intershift.solvers.problem import FAR

# Without steps, a lattice that is finer than this share of the mean length is only sampled.
_FINEST = 256
_SAMPLES = 16


@dataclass(slots=True, eq=False)
class Choices:
    first: Ints
    """Body b has the choices from `first[b]` to `first[b + 1]`."""
    body: Ints
    shift: Ints
    takes: Ints
    """Choice c has the runs from `takes[c]` to `takes[c + 1]`."""
    runs: Ints
    """Rows of the first cell, the one past the last, and the amount."""
    capacity: Ints
    """Of each cell."""
    beyond: Ints | None
    """For each body, the nearest shifts to the left and right that are not listed; `FAR` if there are none.
    None if the list also skips some in between, and so can prove nothing."""

    def only(self, kept: Ints) -> "Choices":
        """Some of the choices, given in the order of their bodies."""
        counts = np.diff(self.takes)[kept]
        body, runs = self.body[kept], self.runs[spread(self.takes[kept], counts)[0]]
        first = body.searchsorted(np.arange(len(self.first)))
        return Choices(
            first, body, self.shift[kept], np.r_[0, counts.cumsum()], runs, self.capacity, self.beyond
        )


def list_choices(plan: Plan, unit: int, present: Ints, each_way: int) -> Choices:
    """Up to `each_way` shifts on either side of 0, and those that the bodies have at `present`.

    Without steps they are multiples of `unit`, which must divide the plan's own.
    """
    n, spans = len(plan), plan.spans
    free = np.flatnonzero(plan.bodies["low"] < plan.bodies["high"])
    start = spans["start"][spans["body"].searchsorted(free)]
    low = plan.bodies["low"][free]
    high = plan.bodies["high"][free]
    mean = int(spans["length"].mean())
    stride = unit if plan.openings.step or mean <= _FINEST * unit else mean // _SAMPLES // unit * unit
    slots = plan.openings.slots(stride, int(start[0]))
    middle = slots.number(start + np.clip(0, low, high))
    begin = np.maximum(middle - each_way, slots.number(start + low))
    end = np.minimum(middle + each_way + 1, slots.number(start + high + 1))
    number, turn = spread(begin, np.maximum(end - begin, 0))
    body = np.concatenate((free[turn], np.arange(n), np.arange(n)))
    shift = np.concatenate((slots.point(number) - start[turn], np.zeros(n, np.int64), present))
    order = np.lexsort((shift, body))
    body, shift = body[order], shift[order]
    kept = plan.allows(body, shift) & np.r_[True, (np.diff(shift) != 0) | (np.diff(body) != 0)]
    body, shift = body[kept], shift[kept]

    beyond = np.tile([-FAR, FAR], (n, 1))
    below, above = slots.point(middle - each_way - 1) - start, slots.point(middle + each_way + 1) - start
    beyond[free] = np.column_stack((np.where(below < low, -FAR, below), np.where(above > high, FAR, above)))

    claim, choice = runs_of(plan.claims["body"], body)
    claims = plan.claims[claim]
    begins = claims["start"] + shift[choice]
    times = np.unique(begins)
    base = claims["resource"] * (len(times) + 1)
    keys = base + times.searchsorted(begins)
    cells = np.unique(keys)
    runs = np.column_stack(
        (
            cells.searchsorted(keys),
            cells.searchsorted(base + times.searchsorted(begins + claims["length"])),
            claims["amount"],
        )
    )
    capacity = plan.capacity[cells // (len(times) + 1)]

    # What is held takes its cells for good, and rules out the choices that then do not fit.
    held = (plan.bodies["low"] == plan.bodies["high"])[body[choice]]
    change = np.zeros(len(cells) + 1, np.int64)
    np.add.at(change, runs[held, :2].ravel(), np.outer(runs[held, 2], [1, -1]).ravel())
    capacity -= change.cumsum()[:-1]
    runs, choice = runs[~held], choice[~held]
    full = np.r_[0, (capacity < runs[:, 2].min(initial=FAR)).cumsum()]
    fitting = np.ones(len(body), np.bool_)
    fitting[choice[full[runs[:, 1]] > full[runs[:, 0]]]] = False
    first, takes = body.searchsorted(np.arange(n + 1)), choice.searchsorted(np.arange(len(body) + 1))
    everything = Choices(first, body, shift, takes, runs, capacity, beyond if stride == unit else None)
    return everything.only(np.flatnonzero(fitting))
