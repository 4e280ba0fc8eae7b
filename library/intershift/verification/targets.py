"""Check that placed intervals have the overlap graph that a target asks for."""

import numpy as np

from intershift.arithmetic import Floats
from intershift.compiled import kernel
from intershift.errors import InvalidSolution
from intershift.options import Options
from intershift.solution import Solution


def check_target(options: Options, solution: Solution, start: Floats, end: Floats, tolerance: float) -> None:
    """`tolerance` applies to a gap alone; all else is compared plainly."""
    if options.separating:
        _check_separated(start, end, options.capacity, options.gap, tolerance)
    elif options.target == "k-connected":
        _check_connected(start, end, options.k or 1)
    elif options.target == "k-clique":
        members = np.asarray([] if solution.members is None else solution.members, np.int64)
        increasing = members.ndim == 1 and not np.count_nonzero(members[1:] <= members[:-1])
        if len(members) != options.k or not increasing or members[0] < 0 or members[-1] >= len(start):
            raise InvalidSolution(f"members must list {options.k} positions in increasing order")
        _check_gathered(start[members], end[members], solution.point)
    elif len(start):
        _check_gathered(start, end, solution.point)


def _check_separated(start: Floats, end: Floats, capacity: int, gap: float, tolerance: float) -> None:
    """At most `capacity` are open at once if the i-th end is no later than start number i + capacity."""
    starts, ends = _occupied(start, end, gap > 0)
    starts.sort()
    ends.sort()
    at = _first_crowded(starts, ends, capacity, max(gap - tolerance, 0.0))
    if at >= 0:
        how = "overlap or are closer than the gap" if gap else "overlap"
        raise InvalidSolution(f"{capacity + 1} intervals {how} at {starts[at]}")


@kernel
def _occupied(start: Floats, end: Floats, with_gap: bool) -> tuple[Floats, Floats]:
    """Copies without the intervals that take no room."""
    starts, ends, count = np.empty(len(start)), np.empty(len(start)), 0
    for i in range(len(start)):
        starts[count], ends[count] = start[i], end[i]
        count += with_gap or start[i] < end[i]
    return starts[:count], ends[:count]


@kernel
def _first_crowded(starts: Floats, ends: Floats, capacity: int, gap: float) -> int:
    for i in range(capacity, len(starts)):
        if starts[i] - ends[i - capacity] < gap:
            return i
    return -1


def _check_connected(start: Floats, end: Floats, k: int) -> None:
    """A smallest cut is the set open just after some end, so k must be open there until all have started."""
    if len(start) <= k:
        raise InvalidSolution(f"{len(start)} intervals cannot be {k}-connected")
    starts, ends = start.copy(), end.copy()
    starts.sort()
    ends.sort()
    thin = starts[k:] > ends[:-k]
    if thin[thin.argmax()]:
        raise InvalidSolution(f"fewer than {k} intervals continue past {ends[thin.argmax()]}")


def _check_gathered(start: Floats, end: Floats, point: float | None) -> None:
    if point is None or not start[start.argmax()] <= point <= end[end.argmin()]:
        raise InvalidSolution(f"not all the gathered intervals contain the point {point}")
