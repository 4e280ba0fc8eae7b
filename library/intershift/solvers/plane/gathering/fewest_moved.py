"""complete under `moved`, for boxes: the point that the heaviest set of them covers already.

The search skips each stretch that cannot beat the best point so far.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats
from intershift.solvers.core.budget import Budget
from intershift.solvers.plane.gathering.point import Gathering, Octagon, Point
from intershift.solvers.plane.layout import distances


def fewest_moved(gathering: Gathering, budget: Budget) -> tuple[Point, float | None]:
    """The point in the heaviest set of boxes, and among those the cheapest. With a bound if time ran out.

    Such a set is all that overlap just right of some left edge. Runs of those edges are halved, and one is
    dropped when all the boxes that touch it pile no higher than the best, or only as high at a greater total.
    """
    layout = gathering.layout
    region = gathering.region(gathering.layout.radius)
    slack = gathering.slack
    start = gathering.cheapest_in(region)
    bottom = np.maximum(gathering.first[1], region.low[1])
    top = np.minimum(gathering.last[1], region.high[1])
    left, right = region.across(bottom, top)
    left = np.maximum(left, gathering.first[0])
    right = np.minimum(right, gathering.last[0])
    reached = (left <= right + slack) & (bottom <= top + slack)
    able = np.flatnonzero(reached & (distances(gathering.forced) == 0) & (layout.weight > 0))
    totals = [_total_along(gathering, axis) for axis in (0, 1)]
    free = Octagon(np.r_[region.low[:2], -np.inf, -np.inf], np.r_[region.high[:2], np.inf, np.inf])
    ideal = gathering.cheapest_in(free)
    whole = float(layout.weight.sum())
    edges = np.unique(left[able])

    def cost(point: Point) -> tuple[float, float, float]:
        distance = distances(gathering.shifts(point))
        fee = float(layout.weight[distance > slack].sum())
        return fee, float((layout.weight * distance).sum()), distance.sum()

    best = start
    least = cost(start)
    waiting = [(0, len(edges), able, 0.0)] if len(edges) else []
    while waiting:
        if not budget.remaining():
            return best, min(least[0], *(bound for *_, bound in waiting))
        begin, end, some, _ = waiting.pop()
        some = some[(left[some] <= edges[end - 1]) & (right[some] + slack >= edges[begin])]
        heights = np.append(bottom[some], top[some] + slack)
        order = heights.argsort(kind="stable")
        fees = whole - np.append(layout.weight[some], -layout.weight[some])[order].cumsum()
        fee = float(fees.min())
        doubt = 1e-12 * whole
        if fee > least[0] + doubt:
            continue
        peaks = np.flatnonzero(fees <= (fee if end - begin == 1 else max(fee, least[0])) + doubt)
        lows = heights[order[peaks]]
        highs = heights[order[np.minimum(peaks + 1, len(order) - 1)]]
        nearest = totals[1](np.clip(ideal[1], lows, highs))
        nearest += totals[0](np.clip(ideal[0], edges[begin], max(right[some].max(), edges[begin])))
        if end - begin > 1:
            if fee < least[0] - doubt or nearest.min() <= least[1] * (1 + 1e-9):
                middle = (begin + end) // 2
                halves = [(middle, end, some, fee), (begin, middle, some, fee)]
                waiting += halves if ideal[0] < edges[middle] else halves[::-1]
            continue
        for peak in nearest.argsort(kind="stable").tolist():
            if fee >= least[0] - doubt and nearest[peak] > least[1] * (1 + 1e-9):
                break
            staying = some[(bottom[some] <= lows[peak]) & (top[some] + slack >= lows[peak])]
            low = region.low.copy()
            high = region.high.copy()
            low[:2] = (left[staying].max(), lows[peak])
            high[:2] = (right[staying].min(), top[staying].min())
            point = gathering.cheapest_in(replace(region, low=low, high=high))
            found = cost(point)
            if found[0] < least[0] - doubt or (found[0] <= least[0] + doubt and found[1:] < least[1:]):
                best = point
                least = found
    return best, None


def _total_along(gathering: Gathering, axis: int) -> Callable[[Floats], Floats]:
    """The weighted distance of all boxes from a point, along one axis."""
    weight = gathering.layout.weight
    edges = np.append(gathering.first[axis], gathering.last[axis])
    order = edges.argsort()
    edges = edges[order]
    slopes = np.tile(weight, 2)[order].cumsum() - weight.sum()
    at_first = weight @ (gathering.first[axis] - edges[0] + np.abs(gathering.forced[:, axis]))
    values = at_first + np.append(0, (slopes[:-1] * np.diff(edges)).cumsum())
    return lambda at: np.interp(at, edges, values)
