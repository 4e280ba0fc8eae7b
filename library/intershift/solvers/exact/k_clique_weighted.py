"""The best point for a k-clique under any weights and limits, by branch and bound on ranges of points.

The cost of a point is the sum of the k smallest weighted distances to it. Over a range, each interval's
distance lies between a `near` and a `far` value. The k smallest `near` values bound the range from below.
They also thin it out: an interval that can never be among the k is dropped, and one that always is, and
whose distance is linear over the range, is folded into two running sums. Narrow ranges so keep few
intervals. Costs are only ever added, so they are exact for whole numbers up to 2^53.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.problem import FAR


def cheapest_weighted_point(
    start: Ints, end: Ints, left: Floats, right: Floats, reach_from: Ints, reach_to: Ints, k: int
) -> int:
    """The leftmost best point. Some point must be within the reach of k intervals."""
    limits = np.concatenate((reach_from, reach_to))
    points = np.concatenate((start, end, limits[np.abs(limits) < FAR // 2]))
    points.sort()
    points = points[np.concatenate(([True], points[1:] != points[:-1]))]
    by_start = start.argsort()  # Neighbours share ranges, so this keeps them together in memory.
    columns = (column[by_start] for column in (start, end, reach_from, reach_to))
    return _branch(points, np.column_stack(tuple(columns)), left[by_start], right[by_start], k)


@kernel
def _branch(points: Ints, spans: Ints, left: Floats, right: Floats, k: int) -> int:
    """`spans` has a row for each interval: start, end, and the first and last point it can reach."""
    best, best_point = np.inf, 0
    near, far, spare = np.empty(len(left)), np.empty(len(left)), np.empty(len(left))
    # A range, its undecided intervals, how many of them are needed, and the folded intervals: those
    # behind the range as their cost at its low end and their weight, those ahead likewise at its high end.
    ranges = [(0, len(points) - 1, np.arange(len(left)), k, 0.0, 0.0, 0.0, 0.0)]
    while ranges:
        first, last, live, needed, behind, behind_weight, ahead, ahead_weight = ranges.pop()
        low, high = points[first], points[last]
        _measure(live, spans, left, right, low, high, near, far)
        last_near = _kth_smallest(near, len(live), needed, spare)
        bound, ties = behind + ahead + min(behind_weight, ahead_weight) * (high - low), needed
        for j in range(len(live)):
            if near[j] < last_near:
                bound += near[j]
                ties -= 1
        bound += ties * last_near
        if bound > best or (bound == best and (low > best_point or bound == np.inf)):
            continue
        if first == last:
            best, best_point = bound, low
            continue
        last_far = _kth_smallest(far, len(live), needed, spare)
        undecided, kept = np.empty(len(live), np.int64), 0
        for j, i in enumerate(live):
            start, end = spans[i, 0], spans[i, 1]
            linear = end <= low or start >= high or (start <= low and high <= end)
            if linear and (far[j] < last_near or (far[j] == last_near and ties > 0)):
                ties -= near[j] == last_near
                needed -= 1
                if end <= low:
                    behind, behind_weight = behind + near[j], behind_weight + right[i]
                elif start >= high:
                    ahead, ahead_weight = ahead + near[j], ahead_weight + left[i]
            elif near[j] < last_far or (far[j] <= last_far and near[j] < np.inf):
                undecided[kept] = i
                kept += 1
        live, middle = undecided[: kept if needed else 0], (first + last) // 2
        behind_upper = behind + behind_weight * (points[middle + 1] - low)
        ahead_lower = ahead + ahead_weight * (high - points[middle])
        ranges.append((middle + 1, last, live, needed, behind_upper, behind_weight, ahead, ahead_weight))
        ranges.append((first, middle, live, needed, behind, behind_weight, ahead_lower, ahead_weight))
        if ahead_weight > behind_weight:  # Downhill first, since a low cost prunes the other half.
            ranges[-1], ranges[-2] = ranges[-2], ranges[-1]
    return best_point


@kernel
def _measure(
    live: Ints, spans: Ints, left: Floats, right: Floats, low: int, high: int, near: Floats, far: Floats
) -> None:
    for j, i in enumerate(live):
        start, end, reach_from, reach_to = spans[i, 0], spans[i, 1], spans[i, 2], spans[i, 3]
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
        under, up_to = 0, 0
        for i in range(size):
            under += spare[i] < pivot
            up_to += spare[i] <= pivot
        if under < k <= up_to:
            return float(pivot)
        go_left, kept = k <= under, 0
        for i in range(size):
            value = spare[kept] = spare[i]
            kept += value < pivot if go_left else value > pivot
        size, k = kept, k if go_left else k - up_to
