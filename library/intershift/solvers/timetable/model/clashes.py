"""Which tasks get in each other's way.

A clash is an overloaded stretch of a resource, or a broken precedence.
"""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.timetable.model.timetable import Timetable


class Clashes(NamedTuple):
    """Pairs of a task and the number of a clash that it takes part in."""

    task: Ints
    number: Ints


def possible_clashes(timetable: Timetable, one: Placement, other: Placement) -> Clashes:
    """Those that could arise if each task may be anywhere from its place in `one` to that in `other`."""
    low = np.minimum(one.shift, other.shift)
    high = np.maximum(one.shift, other.shift)
    demands = timetable.demands
    if timetable.has_modes:
        demands = demands[
            (demands["mode"] == one.mode[demands["task"]]) | (demands["mode"] == other.mode[demands["task"]])
        ]
    task = demands["task"]
    row, stretch = timetable.overloads(
        demands, demands["start"] + low[task], demands["start"] + demands["length"] + high[task]
    )
    before, after, distance = timetable.precedences
    return _with_precedences(timetable, Clashes(task[row], stretch), low[after] - high[before] < distance)


def clashes_and_neighbours(timetable: Timetable, placement: Placement, margin: int, counts: Flags) -> Clashes:
    """The clashes of a placement among the tasks that count, joined by all that lie within `margin` of
    them."""
    demands = timetable.in_modes(placement.mode).demands
    task = demands["task"]
    begin = demands["start"] + placement.shift[task]
    end = begin + demands["length"]
    row, stretch = timetable.overloads(demands, begin, end)
    is_widened = np.zeros(len(demands), np.bool_)
    is_widened[row[~np.isin(stretch, stretch[~counts[task[row]]])]] = True
    row, stretch = timetable.overloads(demands, begin - margin * is_widened, end + margin * is_widened)
    kept = np.isin(stretch, stretch[is_widened[row]])
    before, after, distance = timetable.precedences
    is_broken = (placement.shift[after] - placement.shift[before] < distance) & counts[after] & counts[before]
    return _with_precedences(timetable, Clashes(task[row[kept]], stretch[kept]), is_broken)


def _with_precedences(timetable: Timetable, overloads: Clashes, is_broken: Flags) -> Clashes:
    broken = np.flatnonzero(is_broken)
    numbers = 2 * len(timetable.demands) + broken
    before, after, _ = timetable.precedences
    return Clashes(
        np.concatenate((overloads.task, before[broken], after[broken])),
        np.concatenate((overloads.number, numbers, numbers)),
    )
