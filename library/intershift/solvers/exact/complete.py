"""complete: bring all intervals to one point, in O(n) under `total`."""

from bisect import bisect_left

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget
from intershift.solvers.exact.minimax import limits_that_suffice
from intershift.solvers.problem import FAR, Placement, Problem, whole_weights


def gather_all(problem: Problem, budget: Budget) -> Placement:
    """Limits first push each interval inside its own, then narrow the range of the point."""
    start, length = problem.start, problem.length
    if not len(start):
        return Placement(start)
    if problem.limits is not None:
        lowest, highest = problem.limits
        late, early = int(lowest.argmax()), int((highest + length).argmin())
        if lowest[late] > highest[early] + length[early]:
            return Placement(None, conflict=np.array([early, late]))
        start = start.clip(lowest, highest)
    if problem.options.objective == "max":
        limits = limits_that_suffice(problem, lambda low, high: int(low.max() - (high + length).min()))
        point = int(limits[0].max())
    else:
        end, weights = start + length, problem.weights
        if problem.free:  # Floats would lose what stands for 0 in their sums.
            left, right = whole_weights(*problem.all_weights(), 52)
            weights = left.astype(np.float64), right.astype(np.float64)
        first, last = (
            (-FAR, FAR) if problem.limits is None else (lowest[late], highest[early] + length[early])
        )
        if problem.options.objective == "squared":
            point = _least_squares(problem, start, int(first), int(last))
        else:
            point = int(min(max(cheapest_point(start, end, weights), first), last))
        if problem.options.objective == "moved":
            point = _fewest_moved(
                problem, start, np.concatenate((start, end, [point])).clip(first, last), point
            )
    placed = np.empty(len(start), np.int64)
    bring_all(start, length, point, placed)
    return Placement(placed, point=point)


def cheapest_point(start: Ints, end: Ints, weights: tuple[Floats, Floats] | None) -> int:
    """The leftmost point with the least weighted distance to all: a weighted median of the endpoints.

    Far to the left the cost falls by the sum of the left weights. Passing a start takes its left weight
    out of that slope, and passing an end adds its right weight.
    """
    endpoints = np.concatenate((start, end))
    if weights is None:
        endpoints.partition(len(start) - 1)
        return endpoints.item(len(start) - 1)
    return select_by_weight(endpoints, np.concatenate(weights), float(weights[0].sum()))


def _least_squares(problem: Problem, home: Ints, first: int, last: int) -> int:
    """The cost is a parabola between two endpoints, so bisect on those for where it stops falling."""
    (left, right), end = problem.all_weights(), problem.start + problem.length

    def parabola(point: int, at: int) -> tuple[float, float]:
        """Of the one just right of `point`: half its slope `at` another, and how fast that grows."""
        ahead, behind = home > point, home + problem.length <= point
        pulls = np.dot(right * behind, at - end) - np.dot(left * ahead, problem.start - at)
        return float(pulls), float(np.dot(right, behind) + np.dot(left, ahead))

    points = np.sort(np.concatenate((home, home + problem.length)).clip(first, last))
    # The slope past `last` means nothing: a limit holds back an interval that would rather go there.
    inner = points[points < last]
    rising = bisect_left(inner, 0.0, key=lambda point: parabola(point, point)[0])
    if not 0 < rising < len(points):
        return int(points[min(rising, len(points) - 1)])
    begin, finish = points[rising - 1 : rising + 1].tolist()
    # Measured from the nearer end, a root that lies on it is hit exactly.
    at = min(begin, finish, key=lambda end: abs(parabola(begin, end)[0]))
    slope, growth = parabola(begin, at)
    return int(min(max(at - round(slope / growth), begin), finish))


def _fewest_moved(problem: Problem, home: Ints, points: Ints, cheapest: int) -> int:
    """Of the points that need the least weight to move, the total is least at one next to the `cheapest`."""
    (left, right), unforced = problem.true_weights(), home == problem.start
    paid = np.zeros(len(points))
    for ends, weights, sign in ((-home, left, -1), (home + problem.length, right, 1)):
        order = ends.argsort()
        paid += np.r_[0, (weights * unforced)[order].cumsum()][ends[order].searchsorted(sign * points)]
    best = points[paid <= paid.min() * (1 + 2.0**-43)]
    near = {
        best.max(initial=best.min(), where=best <= cheapest),
        best.min(initial=best.max(), where=best >= cheapest),
    }

    def total(point: int) -> tuple[float, int]:
        shift = np.maximum(np.minimum(home, point), point - problem.length) - problem.start
        return float(np.dot(np.where(shift < 0, *problem.all_weights()), np.abs(shift))), point

    return int(min(near, key=total))


@kernel
def bring_all(start: Ints, length: Ints, point: int, placed: Ints) -> None:
    for i in range(len(start)):
        placed[i] = max(min(start[i], point), point - length[i])


@kernel
def select_by_weight(values: Ints, weights: Floats, needed: float) -> int:
    """The least value at which the weights so far reach `needed`: quickselect, in place."""
    size, draw = len(values), 1
    while True:
        draw = draw * 48271 % 2147483647
        pivot = values[draw % size]
        under, up_to = 0.0, 0.0
        for i in range(size):
            under += weights[i] * (values[i] < pivot)
            up_to += weights[i] * (values[i] <= pivot)
        if under < needed <= up_to:
            return int(pivot)
        go_left = under >= needed
        if not go_left:
            needed -= up_to
        kept = 0
        for i in range(size):
            value = values[i]
            values[kept], weights[kept] = value, weights[i]
            kept += value < pivot if go_left else value > pivot
        if not kept:  # Rounding left a sliver of weight beyond the last value.
            return int(pivot)
        size = kept
