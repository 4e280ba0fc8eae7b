"""Keep who comes before whom, and in which window, and find the best shifts for that.

Such an arrangement is a system of difference constraints, which `difference.descent` solves exactly.
"""

import heapq

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import NEVER_STOP, Budget, run_stoppable
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import MAX, MOVED, SQUARED, TOTAL
from intershift.solvers.core.problem import FAR, Limits, move_finite
from intershift.solvers.difference.descent import cheapest_shifts, least_reach
from intershift.solvers.difference.differences import Difference, Differences
from intershift.solvers.timetable.model.demands import NO_KIND
from intershift.solvers.timetable.model.openings import EXEMPT
from intershift.solvers.timetable.model.timetable import Timetable

_MOST_ADDITIONS = 8


def retime(timetable: Timetable, placement: Placement, budget: Budget) -> Placement | None:
    """The best shifts in the arrangement of a placement, which may overlap. None if that breaks a limit.

    If the placement is valid, the result is valid and no dearer, unless time runs out. Steps are not
    supported.
    """
    if timetable.openings.step:
        return None
    decided = timetable.in_modes(placement.mode)
    if not len(decided.openings.windows):
        return None
    begin = decided.demands["start"] + placement.shift[decided.demands["task"]]
    arrangement = _handovers(decided, placement.shift) + _separated(
        decided, begin, *_neighbours(decided, begin)
    )
    # Any pair may have to be kept apart, but few but neighbours do. The others are added once they meet.
    for _ in range(_MOST_ADDITIONS):
        shift = best_in_arrangement(decided, placement.shift, arrangement, budget)
        if shift is None:
            break
        pairs = decided.too_close(decided.demands, decided.demands["start"] + shift[decided.demands["task"]])
        if not len(pairs[0]):
            return Placement(shift, placement.mode.copy())
        arrangement += _separated(decided, begin, *pairs)
    return None


def _neighbours(timetable: Timetable, begin: Ints) -> tuple[Ints, Ints]:
    """Pairs of demands with kinds that follow each other on a resource, directly or with one between."""
    demands = timetable.demands
    rows = np.flatnonzero(demands["kind"] != NO_KIND)
    rows = rows[np.lexsort((begin[rows], demands["resource"][rows]))]
    one = np.concatenate((rows[:-1], rows[:-2]))
    other = np.concatenate((rows[1:], rows[2:]))
    are_rivals = demands["resource"][one] == demands["resource"][other]
    return one[are_rivals], other[are_rivals]


def _separated(timetable: Timetable, begin: Ints, one: Ints, other: Ints) -> list[Difference]:
    """For some pairs of demands, the rules that keep them apart in the order that they have at `begin`."""
    if not len(one):
        return []
    ones, others = timetable.demands[one], timetable.demands[other]
    ahead = ones["body"] + timetable.separations[ones["kind"], others["kind"]]
    behind = others["body"] + timetable.separations[others["kind"], ones["kind"]]
    apart = begin[other] - begin[one]
    is_ahead = (apart >= ahead) | ((apart >= 0) & (-apart < behind))
    offset = ones["start"] - others["start"]
    rules = Differences(
        np.where(is_ahead, ones["task"], others["task"]),
        np.where(is_ahead, others["task"], ones["task"]),
        np.where(is_ahead, ahead + offset, behind - offset),
    )
    binds = (ahead >= 0) & (ones["task"] != others["task"])
    return Differences(*(column[binds] for column in rules)).listed()


def best_in_arrangement(
    timetable: Timetable, shift: Ints, arrangement: list[Difference], budget: Budget
) -> Ints | None:
    """Each task also keeps its window, and where moves are counted, the side that it has moved to."""
    rules = timetable.precedences.and_also(Differences.of(arrangement))
    low, high = _in_windows(timetable, shift)
    if timetable.objective.has(MOVED):
        left, right = timetable.weights(MOVED)
        low = np.where((shift < 0) | (left == 0), low, np.maximum(low, 0))
        high = np.where((shift > 0) | (right == 0), high, np.minimum(high, 0))
    steps = 200 * len(timetable) ** 1.5
    return run_stoppable(budget, steps, lambda stop: best_under(timetable, (low, high), rules, stop))


def best_under(
    timetable: Timetable, limits: Limits, rules: Differences, stop: Ints = NEVER_STOP
) -> Ints | None:
    """The best shifts under limits and differences alone, by the criteria that measure distance."""
    criteria = [criterion for criterion in timetable.objective.criteria if not criterion.counts_moves]
    if criteria[:1] == [MAX]:
        narrowed = least_reach(*limits, *timetable.positive_weights(MAX), rules)
        if narrowed is None:
            return None
        limits = narrowed
    shift = cheapest_shifts(*limits, *timetable.positive_weights(TOTAL), rules, SQUARED in criteria, stop)
    if shift is not None and criteria == [TOTAL, MAX]:
        return _with_least_longest(timetable, shift, limits, rules, stop)
    return shift


def _with_least_longest(
    timetable: Timetable, shift: Ints, limits: Limits, rules: Differences, stop: Ints
) -> Ints:
    """Bisect on the longest move that the least total, which `shift` has, allows."""
    left, right = timetable.positive_weights(TOTAL)
    most_left, most_right = timetable.positive_weights(MAX)
    total = timetable.terms(TOTAL, shift).sum()
    too_little = 0.0
    enough = timetable.terms(MAX, shift).max()
    while too_little < (middle := (too_little + enough) / 2) < enough and not stop[0]:
        low = np.maximum(limits[0], -np.minimum(middle / most_left, FAR).astype(np.int64))
        high = np.minimum(limits[1], np.minimum(middle / most_right, FAR).astype(np.int64))
        found = cheapest_shifts(low, high, left, right, rules, False, stop)
        if found is not None and np.dot(np.where(found < 0, -left, right), found) <= total * (1 + 2.0**-50):
            shift = found
            enough = middle
        else:
            too_little = middle
    return shift


def _in_windows(timetable: Timetable, shift: Ints) -> Limits:
    """The limits that keep each span in the window of its middle."""
    low, high = timetable.limits()
    if timetable.has_calendar:
        openings = timetable.openings
        spans = timetable.spans[timetable.spans["calendar"] != EXEMPT]
        middle = spans["start"] + shift[spans["task"]] + spans["length"] // 2
        window = np.maximum(
            openings.window_at(spans["calendar"], middle), openings.first_window[spans["calendar"]]
        )
        opens, closes = openings.windows[window.clip(max=len(openings.windows) - 1)].T
        np.maximum.at(low, spans["task"], move_finite(opens, -spans["start"]))
        np.minimum.at(high, spans["task"], move_finite(closes, -spans["start"] - spans["length"]))
    return low, high


def _handovers(timetable: Timetable, shift: Ints) -> list[Difference]:
    """Build a resource flow.

    Each demand takes its amount from those that gave theirs back first, and waits for them.
    """
    demands = timetable.demands[timetable.demands["amount"] > 0]
    order = np.lexsort((demands["start"] + shift[demands["task"]], demands["resource"]))
    shifts = shift.tolist()
    rules = []
    current = -1
    # Each entry is an amount that was given back.
    # It says when, by which task, where that task ends before its shift, and how much is left.
    given: list[tuple[int, int, int, int]] = []
    for task, start, length, resource, amount, _, _ in demands[order].tolist():
        if resource != current:
            current = resource
            given = [(-3 * FAR, -1, 0, int(timetable.capacity[resource]))]
        needed = amount
        while needed and given:
            when, giver, end, spare = heapq.heappop(given)
            if giver not in (-1, task):
                rules.append((giver, task, end - start))
            if spare > needed:
                heapq.heappush(given, (when, giver, end, spare - needed))
            needed -= min(needed, spare)
        heapq.heappush(given, (start + length + shifts[task], task, start + length, amount))
    return rules
