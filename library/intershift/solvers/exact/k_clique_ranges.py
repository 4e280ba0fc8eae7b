"""k-clique under `squared` and `moved`: branch and bound on where the gathering point lies.

A cost is a complex number here, since NumPy orders those by one part and then by the other: the objective,
and the total that settles ties.

Each square lies above its tangent, and the sum of the k least of some lines is least at an end of the range.
That bounds a narrow range very closely.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import Problem
from intershift.solvers.core.tolerances import SAME_COST
from intershift.solvers.exact.complete import gather_all

Costs = NDArray[np.complex128]


def gather_by_ranges(problem: Problem, some: Ints, budget: Budget) -> Incumbent:
    """`some` are k intervals that can meet, which gives the first cost to beat."""
    ranges = _Ranges(problem)
    best, least = ranges.gather(some)
    points = None
    first = int(ranges.home.min())
    last = int((ranges.home + problem.length).max())
    if not ranges.squared:  # Some endpoint or limit is optimal, so the ranges are of their numbers.
        points = np.unique(
            np.concatenate((ranges.home, ranges.home + problem.length, *ranges.reach)).clip(first, last)
        )
        first = 0
        last = len(points) - 1

    def position(number: int) -> int:
        return number if points is None else int(points[number])

    waiting: list[tuple[float, float, int, int, Ints]] = [(0.0, 0.0, first, last, np.arange(len(problem)))]
    while waiting and _below(complex(*waiting[0][:2]), least):
        if not budget.remaining():
            best.proved = False
            best.bound = ranges.forced + waiting[0][0]
            break
        *_, first, last, near = heapq.heappop(waiting)
        middle = (first + last) // 2
        if (members := ranges.cheapest_at(position(middle), near, least)) is not None:
            found, cost = ranges.gather(members)
            if _below(cost, least):
                best = found
                least = cost
        if first == last:
            continue
        for begin, end in ((first, middle), (middle + 1, last)):
            bound, kept = ranges.bound(position(begin), position(end), near)
            if _below(bound, least):
                heapq.heappush(waiting, (bound.real, bound.imag, begin, end, kept))
    assert best.members is not None
    return best.within(Placement.of(ranges.home - problem.start), best.members)


class _Ranges:
    """Costs count from what the limits force in any case."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.k = problem.options.k or 1
        self.squared = problem.objective.first.is_quadratic
        lowest, highest = problem.all_limits()
        self.home = problem.start.clip(lowest, highest)
        self.reach = (lowest, highest + problem.length)
        self._weights = problem.true_weights()
        self._base = self._price(self.home - problem.start, slice(None))
        self.forced = float(self._base.real.sum())

    def gather(self, members: Ints) -> tuple[Incumbent, complex]:
        gathered = gather_all(self.problem.take(members))
        assert gathered.point is not None
        gathered.members = members
        return gathered, complex(self._costs(gathered.point, members).sum())

    def cheapest_at(self, point: int, near: Ints, least: complex) -> Ints | None:
        """The k that are cheapest to bring to a point, if they could be part of a better answer."""
        near = near[(self.reach[0][near] <= point) & (point <= self.reach[1][near])]
        if len(near) < self.k:
            return None
        costs = self._costs(point, near)
        cheapest = costs.argpartition(self.k - 1)[: self.k]
        return np.sort(near[cheapest]) if _below(complex(costs[cheapest].sum()), least) else None

    def bound(self, begin: int, end: int, near: Ints) -> tuple[complex, Ints]:
        """The least that a point from `begin` to `end` can cost, and those that can be among its k."""
        near = near[(self.reach[0][near] <= end) & (begin <= self.reach[1][near])]
        if len(near) < self.k:
            return complex(np.inf), near
        low = self.reach[0][near]
        high = self.reach[1][near]
        least = self._costs(self.home[near].clip(begin, end), near)
        most = np.maximum(self._costs(begin, near), self._costs(end, near))
        kept = (
            least
            <= np.partition(np.where((low <= begin) & (end <= high), most, np.inf), self.k - 1)[self.k - 1]
        )
        near = near[kept]
        bound = complex(self._smallest(least[kept]))
        if self.squared:
            # Each cost lies above its tangent, and the sum of the k least of some lines is least at an end.
            middle = np.clip((begin + end) // 2, low[kept], high[kept])
            shift = self._shifts(middle, near)
            slope = 2 * shift * self._side(shift, near) * (shift != (self.home - self.problem.start)[near])
            ends = (
                self._smallest(self._costs(middle, near).real + slope * (at - middle)) for at in (begin, end)
            )
            bound = complex(max(bound.real, min(ends)))
        return bound, near

    def _smallest(self, costs: Costs | Floats) -> Any:
        return np.partition(costs, self.k - 1)[: self.k].sum()

    def _shifts(self, point: int | Ints, near: Ints) -> Ints:
        placed = np.maximum(np.minimum(self.home[near], point), point - self.problem.length[near])
        shift: Ints = placed - self.problem.start[near]
        return shift

    def _costs(self, point: int | Ints, near: Ints) -> Costs:
        return self._price(self._shifts(point, near), near) - self._base[near]

    def _price(self, shift: Ints, near: Ints | slice) -> Costs:
        distance = np.abs(shift).astype(np.float64)
        weight = self._side(shift, near)
        costs = weight * distance**2 + 0j if self.squared else weight * (shift != 0) + 1j * weight * distance
        return np.asarray(costs, np.complex128)

    def _side(self, shift: Ints, near: Ints | slice) -> Floats:
        return np.where(shift < 0, self._weights[0][near], self._weights[1][near])


def _below(one: complex, other: complex) -> bool:
    if abs(one.real - other.real) > SAME_COST * other.real:
        return one.real < other.real
    return one.imag < other.imag * (1 - SAME_COST)
