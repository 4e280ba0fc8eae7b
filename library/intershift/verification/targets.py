"""Check that placed intervals have the overlap graph that a target asks for."""

import math

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.errors import InvalidSolution
from intershift.model.options import Options
from intershift.solution import Solution


def check_target(options: Options, solution: Solution, start: Floats, end: Floats, tolerance: float) -> None:
    """`tolerance` applies to a gap alone; all else is compared plainly."""
    if options.separating:
        _check_separated(start, end, options.capacity, options.gap, tolerance)
    elif options.target == "k-connected":
        _check_connected(start, end, options.k or 1)
    elif options.target == "k-clique":
        members = np.asarray([] if solution.members is None else solution.members, np.int64)
        if members.shape != (options.k,) or not _increasing_below(members, len(start)):
            raise InvalidSolution(f"members must list {options.k} positions in increasing order")
        _check_gathered(start[members], end[members], solution.point)
    elif len(start):
        _check_gathered(start, end, solution.point)


def _check_separated(start: Floats, end: Floats, capacity: int, gap: float, tolerance: float) -> None:
    """At most `capacity` are open at once if the i-th end is no later than start number i + capacity.

    An interval of no length opens and closes at once, and so counts nowhere unless there is a gap.
    """
    starts, ends = _sorted(start), _sorted(end)
    at = _first_misfit(starts, ends, capacity, max(gap - tolerance, 0.0), math.inf)
    if at >= 0:
        how = "overlap or are closer than the gap" if gap else "overlap"
        raise InvalidSolution(f"{capacity + 1} intervals {how} at {starts[at]}")


def _check_connected(start: Floats, end: Floats, k: int) -> None:
    """A smallest cut is the set open just after some end, so k must be open there until all have started."""
    if len(start) <= k:
        raise InvalidSolution(f"{len(start)} intervals cannot be {k}-connected")
    starts, ends = _sorted(start), _sorted(end)
    at = _first_misfit(starts, ends, k, -math.inf, 0.0)
    if at >= 0:
        raise InvalidSolution(f"fewer than {k} intervals continue past {ends[at - k]}")


def _check_gathered(start: Floats, end: Floats, point: float | None) -> None:
    if point is None or not _all_contain(start, end, float(point)):
        raise InvalidSolution(f"not all the gathered intervals contain the point {point}")


def _sorted(values: Floats) -> Floats:
    copy = values.copy()
    copy.sort()
    return copy


@kernel
def _first_misfit(starts: Floats, ends: Floats, lag: int, least: float, most: float) -> int:
    """The first start that is not from `least` to `most` past the end `lag` places before it, or -1."""
    for i in range(lag, len(starts)):
        if not least <= starts[i] - ends[i - lag] <= most:
            return i
    return -1


@kernel
def _all_contain(start: Floats, end: Floats, point: float) -> bool:
    contain = True
    for i in range(len(start)):
        contain &= (start[i] <= point) & (point <= end[i])
    return contain


@kernel
def _increasing_below(positions: Ints, count: int) -> bool:
    last = -1
    for position in positions:
        if position <= last:
            return False
        last = position
    return bool(last < count)
