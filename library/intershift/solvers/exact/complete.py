"""complete: bring all intervals to one point, in O(n) under `total`.

The distance from [l, r] to a point x is (|x - l| + |x - r| - (r - l)) / 2. The lengths are constants, so the
best point is the weighted median of the 2n endpoints, which selection finds without a sort. The cost is
convex, so limits only clip that median to their range.

Under `squared` the cost is a parabola between two endpoints, and bisection finds the right pair. Under
`moved` one sweep finds the points that need the least weight to move, and the total is least at one of the
two that lie next to the median.
"""

from bisect import bisect_left

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import linear_kernel
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import TOTAL
from intershift.solvers.core.problem import FAR, Problem, whole_weights
from intershift.solvers.core.tolerances import SAME_COST
from intershift.solvers.exact.minimax import limits_that_suffice


def gather_all(problem: Problem) -> Incumbent:
    """Limits first push each interval inside its own, then narrow the range of the point."""
    home = problem.start
    length = problem.length
    if not len(home):
        return Incumbent.optimal(home)
    first = -FAR
    last = FAR
    if problem.limits is not None:
        lowest, highest = problem.limits
        late = int(lowest.argmax())
        early = int((highest + length).argmin())
        first = int(lowest[late])
        last = int(highest[early] + length[early])
        if first > last:
            return Incumbent.infeasible(np.array([early, late]))
        home = home.clip(lowest, highest)
    point = _best_point(problem, home, first, last)
    shift = np.empty(len(home), np.int64)
    bring_all(home, length, point, shift)
    shift -= problem.start
    return Incumbent(Placement.of(shift), proved=True, point=point)


def _best_point(problem: Problem, home: Ints, first: int, last: int) -> int:
    """Find the best point from `first` to `last`. `home` holds the starts, pushed inside their limits."""
    criterion = problem.objective.first
    length = problem.length
    if not criterion.adds_up:
        lowest, _ = limits_that_suffice(problem, lambda low, high: int(low.max() - (high + length).min()))
        return int(lowest.max())
    if criterion.is_quadratic:
        return _least_squares(problem, home, first, last)
    weights = problem.weights
    if problem.free:  # Floats would lose what stands for 0 in their sums.
        left, right = whole_weights(*problem.all_weights(), 52)
        weights = left.astype(np.float64), right.astype(np.float64)
    end = home + length
    point = int(min(max(cheapest_point(home, end, weights), first), last))
    if criterion.counts_moves:
        return _fewest_moved(problem, home, np.concatenate((home, end, [point])).clip(first, last), point)
    return point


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
    left, right = problem.all_weights()
    end = problem.start + problem.length

    def parabola(point: int, at: int) -> tuple[float, float]:
        """Return half the slope at `at` of the parabola just right of `point`, and how fast it grows."""
        ahead = home > point
        behind = home + problem.length <= point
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
    left, right = problem.true_weights()
    unforced = home == problem.start
    paid = np.zeros(len(points))
    for ends, weights, sign in ((-home, left, -1), (home + problem.length, right, 1)):
        order = ends.argsort()
        paid += np.r_[0, (weights * unforced)[order].cumsum()][ends[order].searchsorted(sign * points)]
    best = points[paid <= paid.min() * (1 + SAME_COST)]
    near = {
        best.max(initial=best.min(), where=best <= cheapest),
        best.min(initial=best.max(), where=best >= cheapest),
    }

    def total(point: int) -> tuple[float, int]:
        shift = np.maximum(np.minimum(home, point), point - problem.length) - problem.start
        return TOTAL.value(TOTAL.terms(np.where(shift < 0, *problem.all_weights()), shift)), point

    return int(min(near, key=total))


@linear_kernel
def bring_all(start: Ints, length: Ints, point: int, placed: Ints) -> None:
    for i in range(len(start)):
        placed[i] = max(min(start[i], point), point - length[i])


@linear_kernel
def select_by_weight(values: Ints, weights: Floats, needed: float) -> int:
    """The least value at which the weights so far reach `needed`: quickselect, in place."""
    size = len(values)
    draw = 1
    while True:
        draw = draw * 48271 % 2147483647
        pivot = values[draw % size]
        under = 0.0
        up_to = 0.0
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
            values[kept] = value
            weights[kept] = weights[i]
            kept += value < pivot if go_left else value > pivot
        if not kept:  # Rounding left a sliver of weight beyond the last value.
            return int(pivot)
        size = kept
