"""Intervals that must follow one another on a track, placed at the least total distance.

Take from each start the lengths of all that precede it, and "do not overlap" becomes "do not decrease":
isotonic regression. The total distance is a sum over thresholds of the weights that end on the wrong side,
and at each threshold the placement is just a cut: those before it end at or below, the rest above. So one
pass finds the best cut at the middle threshold, and the two sides are then independent. Each round halves
the range of values, so there are about log n of them, and never more than the 62 bits of a position.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.exact.chains_squared import fit_squared, pool
from intershift.solvers.problem import FAR, Problem, whole_weights

ABSENT = np.empty(0, np.int64)


def place_on_tracks(line: Problem) -> Ints:
    """Deal the intervals in turn to `capacity` tracks and solve each. The limits must leave room."""
    tracks = min(line.options.capacity, len(line.start))
    if line.options.objective == "squared":
        if line.weights is None and line.limits is None:
            return pool(line.start, line.length, tracks)
        return fit_squared(line.start, line.length, *line.all_weights(), *line.all_limits(), tracks)
    left, right = (ABSENT, ABSENT) if line.weights is None else whole_weights(*line.weights, 61)
    return fit_chains(line.start, line.length, left, right, *(line.limits or (ABSENT, ABSENT)), tracks)


@kernel
def fit_chains(
    start: Ints, length: Ints, left: Ints, right: Ints, lowest: Ints, highest: Ints, tracks: int
) -> Ints:
    """The leftmost optimum. Weights and limits may each be `ABSENT`."""
    placed = np.empty(len(start), np.int64)
    if not tracks:
        return placed
    scratch = np.empty((6, len(start) // tracks + 1), np.int64)
    for track in range(tracks):
        count = (len(start) - track + tracks - 1) // tracks
        wish, fitted = scratch[0, :count], scratch[1, :count]
        down, up = scratch[2, : count if len(left) else 0], scratch[3, : count if len(left) else 0]
        floor, ceiling = scratch[4, : count if len(lowest) else 0], scratch[5, : count if len(lowest) else 0]
        offset = 0
        for rank in range(count):
            i = track + rank * tracks
            wish[rank] = start[i] - offset
            if len(left):
                down[rank], up[rank] = left[i], right[i]
            if len(lowest):
                floor[rank], ceiling[rank] = lowest[i] - offset, highest[i] - offset
            offset += length[i]
        if _tighten(wish, floor, ceiling):
            _fit(wish, down, up, floor, ceiling, fitted)
        else:
            _fit(wish, down, up, floor[:0], ceiling[:0], fitted)
        offset = 0
        for rank in range(count):
            placed[track + rank * tracks] = fitted[rank] + offset
            offset += length[track + rank * tracks]
    return placed


@kernel
def clip_chains(start: Ints, length: Ints, tracks: int, placed: Ints) -> None:
    """Make the longest move of `placed` least, where there are no weights or limits.

    That move is half the longest that is needed if all go right.
    """
    n, longest = len(start), 0
    edge = np.empty(n, np.int64)
    for i in range(n):
        edge[i] = start[i] if i < tracks else max(start[i], edge[i - tracks] + length[i - tracks])
        longest = max(longest, edge[i] - start[i])
    allowance = (longest + 1) >> 1
    for i in range(n - 1, -1, -1):
        earliest = edge[i] - allowance
        edge[i] = start[i] if i + tracks >= n else min(start[i], edge[i + tracks] - length[i])
        placed[i] = min(max(placed[i], earliest), edge[i] + allowance)


@kernel
def _tighten(wish: Ints, floor: Ints, ceiling: Ints) -> bool:
    """Pass limits on to the neighbours, and pull each wish inside its own, which costs a constant.

    Returns whether they still matter: limits that all share hold by themselves once the wishes do.
    """
    for i in range(1, len(floor)):
        floor[i] = max(floor[i], floor[i - 1])
    for i in range(len(floor) - 2, -1, -1):
        ceiling[i] = min(ceiling[i], ceiling[i + 1])
    for i in range(len(floor)):
        wish[i] = min(max(wish[i], floor[i]), ceiling[i])
    return len(floor) > 0 and (floor[0] != floor[-1] or ceiling[0] != ceiling[-1])


@kernel
def _fit(wish: Ints, down: Ints, up: Ints, floor: Ints, ceiling: Ints, fitted: Ints) -> None:
    """Where all before wish for no more than all after, the two do not interact; split the rest by cuts."""
    least = FAR
    for i in range(len(wish) - 1, -1, -1):
        fitted[i] = least
        least = min(least, wish[i])
    runs = np.empty((64, 4), np.int64)
    begin, greatest = 0, -FAR
    for i in range(len(wish)):
        greatest = max(greatest, wish[i])
        if greatest <= fitted[i]:
            if begin == i:
                fitted[i] = wish[i]
            else:
                _split(wish, down, up, floor, ceiling, fitted, begin, i + 1, runs)
            begin = i + 1


@kernel
def _split(
    wish: Ints,
    down: Ints,
    up: Ints,
    floor: Ints,
    ceiling: Ints,
    fitted: Ints,
    begin: int,
    end: int,
    runs: Ints,
) -> None:
    """Fit `wish[begin:end]`, whose values lie from `low` to `high`. `runs` holds those still to do."""
    low, high, waiting = -FAR // 2, FAR // 2, 0
    while True:
        least, greatest = _extremes(wish, begin, end, low, high)
        if len(floor):
            for limit in (floor, ceiling):
                least_limit, greatest_limit = _extremes(limit, begin, end, low, high)
                least, greatest = min(least, least_limit), max(greatest, greatest_limit)
        if least < greatest:
            threshold = (least + greatest) >> 1
            cut = _best_cut(wish, down, up, floor, ceiling, begin, end, threshold)
            if begin < cut < end:
                runs[waiting, 0], runs[waiting, 1], runs[waiting, 2], runs[waiting, 3] = (
                    cut,
                    end,
                    threshold + 1,
                    greatest,
                )
                waiting += 1
            end, low, high = (end, threshold + 1, greatest) if cut == begin else (cut, least, threshold)
            continue
        for i in range(begin, end):
            fitted[i] = least
        if not waiting:
            return
        waiting -= 1
        begin, end, low, high = runs[waiting, 0], runs[waiting, 1], runs[waiting, 2], runs[waiting, 3]


@kernel
def _extremes(values: Ints, begin: int, end: int, low: int, high: int) -> tuple[int, int]:
    """The least value from `low` up and the greatest from `high` down."""
    least, greatest = FAR, -FAR
    for i in range(np.uint64(begin), np.uint64(end)):  # Unsigned, so the loop needs no test for wrapping.
        least = min(least, values[i] if values[i] >= low else FAR)
        greatest = max(greatest, values[i] if values[i] <= high else -FAR)
    return least, greatest


@kernel
def _best_cut(
    wish: Ints, down: Ints, up: Ints, floor: Ints, ceiling: Ints, begin: int, end: int, threshold: int
) -> int:
    """The last of the cuts that leave the least weight on the wrong side of the threshold."""
    if len(floor):
        while begin < end and ceiling[begin] <= threshold:
            begin += 1
        while begin < end and floor[end - 1] > threshold:
            end -= 1
    gain, best, cut = 0, 0, begin
    if not len(down):
        # With the count in the low half of the gain, one maximum finds both.
        for i in range(np.uint64(begin), np.uint64(end)):
            gain += ((wish[i] <= threshold) << 33) - (1 << 32) + 1
            best = max(best, gain)
        return begin + (best & 0xFFFFFFFF)
    for i in range(np.uint64(begin), np.uint64(end)):
        gain += (wish[i] <= threshold) * (up[i] + down[i]) - down[i]
        cut = int(np.int64(i)) + 1 if gain >= best else cut
        best = max(best, gain)
    return cut
