"""Check that placed intervals have the overlap graph that a target asks for."""

import itertools
import math

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import linear_kernel
from intershift.errors import InvalidSolution
from intershift.model.options import Options
from intershift.solution import Solution


def check_target(
    options: Options, solution: Solution, start: Floats, end: Floats, tolerance: float, order: Ints | None
) -> None:
    """`tolerance` applies to a gap alone; all else is compared plainly. A right `order` saves sorting."""
    if options.separating:
        least = max(options.gap - tolerance, 0.0)
        if order is not None and (solution.track is None or len(solution.track) == len(start)):
            track = order[:0] if solution.track is None else solution.track
            if follow_in_order(order, track, start, end, options.capacity, least):
                return
        # Tracks that hold prove the target too. If they do not, the target's own fault is said first.
        if solution.track is None or not _tracks_hold(solution.track, start, end, options, least):
            _check_separated(start, end, options.capacity, options.gap, tolerance)
            if solution.track is not None:
                raise InvalidSolution(
                    f"track must deal the intervals to {options.capacity} tracks without overlap"
                )
    elif options.target == "k-connected":
        _check_connected(start, end, options.k or 1)
    elif options.target == "k-clique":
        members = np.asarray([] if solution.members is None else solution.members, np.int64)
        if members.shape != (options.k,) or not increasing_below(members, len(start)):
            raise InvalidSolution(f"members must list {options.k} positions in increasing order")
        _check_gathered(start[members], end[members], solution.point)
    elif len(start):
        _check_gathered(start, end, solution.point)


def _check_separated(start: Floats, end: Floats, capacity: int, gap: float, tolerance: float) -> None:
    """At most `capacity` are open at once if the i-th end is no later than start number i + capacity.

    An interval of no length opens and closes at once, and so counts nowhere unless there is a gap.
    """
    starts, ends = _sorted(start), _sorted(end)
    at = first_misfit(starts, ends, capacity, max(gap - tolerance, 0.0), math.inf)
    if at >= 0:
        how = "overlap or are closer than the gap" if gap else "overlap"
        raise InvalidSolution(f"{capacity + 1} intervals {how} at {starts[at]}")


def _tracks_hold(track: Ints, start: Floats, end: Floats, options: Options, least: float) -> bool:
    """Lay the tracks end to end, each with its starts and its ends sorted."""
    track, count = np.asarray(track, np.int64), min(options.capacity, len(start))
    starts, ends, edges = np.empty(len(start)), np.empty(len(start)), np.zeros(count + 1, np.int64)
    if track.shape != start.shape or not _by_track(track, start, end, options.gap > 0, starts, ends, edges):
        return False
    for first, past in itertools.pairwise(edges.tolist()):
        if past - first > 1:
            starts[first:past].sort()
            ends[first:past].sort()
            if first_misfit(starts[first:past], ends[first:past], 1, least, math.inf) >= 0:
                return False
    return True


def _check_connected(start: Floats, end: Floats, k: int) -> None:
    """A smallest cut is the set open just after some end, so k must be open there until all have started."""
    if len(start) <= k:
        raise InvalidSolution(f"{len(start)} intervals cannot be {k}-connected")
    starts, ends = _sorted(start), _sorted(end)
    at = first_misfit(starts, ends, k, -math.inf, 0.0)
    if at >= 0:
        raise InvalidSolution(f"fewer than {k} intervals continue past {ends[at - k]}")


def _check_gathered(start: Floats, end: Floats, point: float | None) -> None:
    if point is None or not all_contain(start, end, float(point)):
        raise InvalidSolution(f"not all the gathered intervals contain the point {point}")


def _sorted(values: Floats) -> Floats:
    copy = values.copy()
    copy.sort()
    return copy


@linear_kernel
def first_misfit(starts: Floats, ends: Floats, lag: int, least: float, most: float) -> int:
    """The first start that is not from `least` to `most` past the end `lag` places before it, or -1."""
    for i in range(lag, len(starts)):
        if not least <= starts[i] - ends[i - lag] <= most:
            return i
    return -1


@linear_kernel
def _by_track(
    track: Ints, start: Floats, end: Floats, spaced: bool, starts: Floats, ends: Floats, edges: Ints
) -> bool:
    """A counting sort of those that take room. False if a track does not exist."""
    for i in range(len(track)):
        if not 0 <= track[i] < len(edges) - 1:
            return False
        edges[track[i]] += spaced or start[i] < end[i]
    for each in range(1, len(edges)):
        edges[each] += edges[each - 1]
    for i in range(len(track)):
        if spaced or start[i] < end[i]:
            edges[track[i]] -= 1
            starts[edges[track[i]]], ends[edges[track[i]]] = start[i], end[i]
    return True


@linear_kernel
def all_contain(start: Floats, end: Floats, point: float) -> bool:
    contain = True
    for i in range(len(start)):
        contain &= (start[i] <= point) & (point <= end[i])
    return contain


@linear_kernel
def increasing_below(positions: Ints, count: int) -> bool:
    last = -1
    for position in positions:
        if position <= last:
            return False
        last = position
    return bool(last < count)


@linear_kernel
def follow_in_order(
    order: Ints, track: Ints, start: Floats, end: Floats, capacity: int, least: float
) -> bool:
    """Whether, taken in `order`, each starts at least `least` past the last on its track, if there are any.

    That proves a separating target without a sort. As starts must also rise, none can be listed twice.
    """
    n, count = len(start), min(capacity, len(start), 256)
    last, holds = np.empty((count, 2)), len(order) == n
    narrow = np.empty(len(track), np.uint8)  # Bytes stay in the processor's cache.
    for i in range(len(track)):
        narrow[i], holds = track[i] & 255, holds & (track[i] >= 0) & (track[i] < count)
    for on in range(count):
        last[on, 0] = last[on, 1] = -np.inf
    for i in order:
        if not (holds and 0 <= i < n):
            return False
        on = narrow[i] if len(track) else 0
        holds = (start[i] > last[on, 0]) & (start[i] - last[on, 1] >= least)
        last[on, 0], last[on, 1] = start[i], end[i]
    return holds
