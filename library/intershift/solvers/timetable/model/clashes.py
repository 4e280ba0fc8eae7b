"""Which tasks get in each other's way.

A clash is an overloaded stretch of a resource, one on which separations may be broken, a broken precedence,
or a single task whose own resource is away.
"""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.timetable.model.demands import as_demands
from intershift.solvers.timetable.model.separations import crowds
from intershift.solvers.timetable.model.timetable import Timetable

_LONGEST_PUSH = 50


class Clashes(NamedTuple):
    """Pairs of a task and the number of a clash that it takes part in."""

    task: Ints
    number: Ints


def possible_clashes(timetable: Timetable, one: Placement, other: Placement) -> Clashes:
    """Those that could arise if each task may be anywhere from its place in `one` to that in `other`.

    Each task whose two places differ is in some clash, if only by itself.
    """
    one_shift = np.where(one.is_dropped, other.shift, one.shift)
    other_shift = np.where(other.is_dropped, one.shift, other.shift)
    low = np.minimum(one_shift, other_shift)
    high = np.maximum(one_shift, other_shift)
    is_kept = ~(one.is_dropped & other.is_dropped)
    demands = timetable.demands
    if timetable.has_modes:
        choices = timetable.choices
        first, second = (timetable.resources_taken(each.mode) for each in (one, other))
        demands = np.concatenate(
            (demands, as_demands(choices, first), as_demands(choices, second)[first != second])
        )
        demands = demands[is_kept[demands["task"]]]
    task = demands["task"]
    earliest = demands["start"] + low[task]
    latest = demands["start"] + high[task]
    overloaded, stretch = timetable.overloads(demands, earliest, latest + demands["length"])
    near, crowd = crowds(demands, earliest, latest, timetable.separations)
    before, after, distance = timetable.precedences
    may_break = (low[after] - high[before] < distance) & is_kept[before] & is_kept[after]
    return _together(
        Clashes(task[overloaded], stretch),
        Clashes(task[near], crowd),
        _of_precedences(timetable, may_break),
        _each_alone(one.differs_from(other)),
    )


def clashes_and_neighbours(timetable: Timetable, placement: Placement, margin: int, counts: Flags) -> Clashes:
    """Find the clashes among the tasks that count, and add to each all that lie within `margin` of it."""
    decided = timetable.in_modes(placement.mode)
    shift = placement.shift
    demands = decided.demands
    task = demands["task"]
    begin = demands["start"] + shift[task]
    end = begin + demands["length"]
    row, stretch = timetable.overloads(demands, begin, end)
    is_widened = np.zeros(len(demands), np.bool_)
    is_widened[row[~np.isin(stretch, stretch[~counts[task[row]]])]] = True
    close, partner = timetable.too_close(demands, begin)
    both_count = counts[task[close]] & counts[task[partner]]
    close, partner = close[both_count], partner[both_count]
    is_widened[close] = True
    row, stretch = timetable.overloads(demands, begin - margin * is_widened, end + margin * is_widened)
    kept = np.isin(stretch, stretch[is_widened[row]])
    found = [
        Clashes(task[row[kept]], stretch[kept]),
        Clashes(task[np.concatenate((close, partner))], np.tile(np.arange(len(close)), 2)),
        _of_precedences(decided, _broken_or_pushed(decided, shift, counts)),
    ]
    if len(timetable.choices):
        found.append(_each_alone(~decided.allows(np.arange(len(shift)), shift) & counts))
    return _together(*found)


def _broken_or_pushed(timetable: Timetable, shift: Ints, counts: Flags) -> Flags:
    """The broken precedences, and those that would break in turn if their tasks gave way to either side.

    Without the latter, a group would grow along a chain by one task in each round.
    """
    before, after, distance = timetable.precedences
    both_count = counts[after] & counts[before]
    found = np.zeros(len(before), np.bool_)
    for pushing, pushed, ahead in ((before, after, shift.copy()), (after, before, -shift)):
        for _ in range(_LONGEST_PUSH):
            needed = ahead[pushing] + distance
            if not (is_broken := both_count & (ahead[pushed] < needed)).any():
                break
            found |= is_broken
            np.maximum.at(ahead, pushed[is_broken], needed[is_broken])
    return found


def _of_precedences(timetable: Timetable, is_broken: Flags) -> Clashes:
    broken = np.flatnonzero(is_broken)
    before, after, _ = timetable.precedences
    return Clashes(np.concatenate((before[broken], after[broken])), np.concatenate((broken, broken)))


def _each_alone(is_named: Flags) -> Clashes:
    tasks = np.flatnonzero(is_named)
    return Clashes(tasks, tasks)


def _together(*sorts: Clashes) -> Clashes:
    """Each sort has numbered its own clashes from 0."""
    numbers = [len(sorts) * clashes.number + sort for sort, clashes in enumerate(sorts)]
    return Clashes(np.concatenate([clashes.task for clashes in sorts]), np.concatenate(numbers))
