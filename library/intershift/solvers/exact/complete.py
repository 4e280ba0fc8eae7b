"""complete: bring all intervals to one point, in O(n)."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget
from intershift.solvers.exact.minimax import tightest_limits
from intershift.solvers.problem import Placement, Problem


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
        point = int(tightest_limits(problem, lambda low, high: low.max() <= (high + length).min())[0].max())
    else:
        point = cheapest_point(start, start + length, problem.weights)
        if problem.limits is not None:
            point = int(min(max(point, lowest[late]), highest[early] + length[early]))
    placed = np.empty(len(start), np.int64)
    _bring(start, length, point, placed)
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
    return _select_by_weight(endpoints, np.concatenate(weights), float(weights[0].sum()))


@kernel
def _bring(start: Ints, length: Ints, point: int, placed: Ints) -> None:
    for i in range(len(start)):
        placed[i] = max(min(start[i], point), point - length[i])


@kernel
def _select_by_weight(values: Ints, weights: Floats, needed: float) -> int:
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
