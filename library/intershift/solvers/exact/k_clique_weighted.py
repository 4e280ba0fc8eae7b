"""The best point for a k-clique under any weights and limits, by branch and bound on ranges of points.

The cost of a point is the sum of the k smallest weighted distances to it. Over a range, each interval's
distance lies between a `near` and a `far` value. The k smallest `near` values bound the range from below.
They also thin it out: an interval that can never be among the k is dropped, and one that always is, and
whose distance is linear over the range, is folded into two running sums. Narrow ranges so keep few
intervals. Costs are only ever added, so they are exact for whole numbers up to 2^53.

Some endpoint or limit is an optimal point, so only those are candidates, and the answer is exact. The time is
near O(n log n) on every input that has been tried, but it is only proved to be O(n^2).
"""

from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.problem import FAR

# An interval, and the first and the last point that it can reach.
_SPAN = np.dtype([("start", "i8"), ("end", "i8"), ("reach_from", "i8"), ("reach_to", "i8")])


def cheapest_weighted_point(
    start: Ints, end: Ints, left: Floats, right: Floats, reach_from: Ints, reach_to: Ints, k: int
) -> int:
    """The leftmost best point. Some point must be within the reach of k intervals."""
    limits = np.concatenate((reach_from, reach_to))
    points = np.concatenate((start, end, limits[np.abs(limits) < FAR // 2]))
    points.sort()
    points = points[np.concatenate(([True], points[1:] != points[:-1]))]
    by_start = start.argsort()  # Neighbours share ranges, so this keeps them together in memory.
    spans = np.empty(len(start), _SPAN)
    for name, column in zip(_SPAN.names or (), (start, end, reach_from, reach_to), strict=True):
        spans[name] = column[by_start]
    return _branch(points, spans, left[by_start], right[by_start], k)


@kernel
def _branch(points: Ints, spans: Any, left: Floats, right: Floats, k: int) -> int:
    best = np.inf
    best_point = 0
    near = np.empty(len(left))
    far = np.empty(len(left))
    spare = np.empty(len(left))
    # A range, its undecided intervals, how many of them are needed, and the folded intervals: those
    # behind the range as their cost at its low end and their weight, those ahead likewise at its high end.
    ranges = [(0, len(points) - 1, np.arange(len(left)), k, 0.0, 0.0, 0.0, 0.0)]
    while ranges:
        first, last, live, needed, behind, behind_weight, ahead, ahead_weight = ranges.pop()
        low = points[first]
        high = points[last]
        _measure(live, spans, left, right, low, high, near, far)
        last_near = _kth_smallest(near, len(live), needed, spare)
        bound = behind + ahead + min(behind_weight, ahead_weight) * (high - low)
        ties = needed
        for j in range(len(live)):
            if near[j] < last_near:
                bound += near[j]
                ties -= 1
        bound += ties * last_near
        if bound > best or (bound == best and (low > best_point or bound == np.inf)):
            continue
        if first == last:
            best = bound
            best_point = low
            continue
        last_far = _kth_smallest(far, len(live), needed, spare)
        undecided = np.empty(len(live), np.int64)
        kept = 0
        for j, i in enumerate(live):
            start = spans[i].start
            end = spans[i].end
            linear = end <= low or start >= high or (start <= low and high <= end)
            if linear and (far[j] < last_near or (far[j] == last_near and ties > 0)):
                ties -= near[j] == last_near
                needed -= 1
                if end <= low:
                    behind = behind + near[j]
                    behind_weight = behind_weight + right[i]
                elif start >= high:
                    ahead = ahead + near[j]
                    ahead_weight = ahead_weight + left[i]
            elif near[j] < last_far or (far[j] <= last_far and near[j] < np.inf):
                undecided[kept] = i
                kept += 1
        live = undecided[: kept if needed else 0]
        middle = (first + last) // 2
        behind_upper = behind + behind_weight * (points[middle + 1] - low)
        ahead_lower = ahead + ahead_weight * (high - points[middle])
        ranges.append((middle + 1, last, live, needed, behind_upper, behind_weight, ahead, ahead_weight))
        ranges.append((first, middle, live, needed, behind, behind_weight, ahead_lower, ahead_weight))
        if ahead_weight > behind_weight:  # Downhill first, since a low cost prunes the other half.
            ranges[-1], ranges[-2] = ranges[-2], ranges[-1]
    return best_point


@kernel
def _measure(
    live: Ints, spans: Any, left: Floats, right: Floats, low: int, high: int, near: Floats, far: Floats
) -> None:
    for j, i in enumerate(live):
        start = spans[i].start
        end = spans[i].end
        reach_from = spans[i].reach_from
        reach_to = spans[i].reach_to
        near[j] = max(left[i] * (start - high), right[i] * (low - end), 0.0)
        far[j] = max(left[i] * (start - low), right[i] * (high - end), 0.0)
        if low < reach_from or high > reach_to:
            far[j] = np.inf
        if high < reach_from or low > reach_to:
            near[j] = np.inf


@kernel
def _kth_smallest(values: Floats, size: int, k: int, spare: Floats) -> float:
    """Quickselect without branches in its loops, and without the copies that `np.partition` makes."""
    if k == 0 or k > size:
        return np.inf if k else 0.0
    for i in range(size):
        spare[i] = values[i]
    draw = 1
    while True:
        draw = draw * 48271 % 2147483647
        pivot = spare[draw % size]
        under = 0
        up_to = 0
        for i in range(size):
            under += spare[i] < pivot
            up_to += spare[i] <= pivot
        if under < k <= up_to:
            return float(pivot)
        go_left = k <= under
        kept = 0
        for i in range(size):
            value = spare[kept] = spare[i]
            kept += value < pivot if go_left else value > pivot
        size = kept
        k = k if go_left else k - up_to
