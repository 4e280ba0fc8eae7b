"""complete, for boxes: find the best point, and bring each box just to it.

Along each axis the cost is a convex function of the point. Limits keep the point in a rectangle, and a limit
on |dx| + |dy| cuts off its corners. `max` is the least allowance that leaves some of this octagon.

Without limits, the best point under `total` is a weighted median along each axis. Halving finds the best
place in an octagon, and the least allowance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.deletion import shrink_conflict
from intershift.solvers.exact.complete import cheapest_point
from intershift.solvers.plane.layout import Layout, distances

Point = tuple[float, float]


@dataclass(slots=True)
class Octagon:
    """The least and the greatest that x, y, x + y and x - y may be."""

    low: Floats
    high: Floats

    def across(
        self, bottom: Floats | float = -math.inf, top: Floats | float = math.inf
    ) -> tuple[Floats, Floats]:
        """How far left and right it reaches between two heights."""
        low = self.low
        high = self.high
        bottom = np.maximum(bottom, low[1])
        top = np.minimum(top, high[1])
        left = np.maximum(np.maximum(low[2] - top, low[3] + bottom), max(low[0], (low[2] + low[3]) / 2))
        right = np.minimum(np.minimum(high[2] - bottom, high[3] + top), min(high[0], (high[2] + high[3]) / 2))
        return left, right

    def is_empty(self, slack: float) -> bool:
        left, right = self.across()
        return bool((self.low > self.high + slack).any() or left > right + slack)


class Gathering:
    """`first` and `last` are the boxes' edges once the limits have pushed them as far as they must.

    They have a row for each axis.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.forced = layout.forced()
        self.slack = float(layout.slack.max()) / 2
        centre, half, low, high, forced = (
            each.T.copy() for each in (layout.centre, layout.half, layout.low, layout.high, self.forced)
        )
        self.first, self.last = first, last = centre + forced - half, centre + forced + half
        self._pushed = np.abs(forced)
        self._forced_distance = distances(self.forced)
        self._furthest = centre + low - half, centre + high + half
        self._own = (
            np.vstack((first, first[0] + first[1], first[0] - last[1])),
            np.vstack((last, last[0] + last[1], last[0] - first[1])),
        )

    def shifts(self, point: Point) -> Floats:
        further = np.maximum(point - self.last.T, 0) + np.minimum(point - self.first.T, 0)
        return np.asarray(np.clip(self.forced + further, self.layout.low, self.layout.high))

    def reaches(self, radius: Floats) -> tuple[Floats, Floats]:
        """For each box, a column with the octagon of the points that it can reach."""
        spare = np.maximum(radius - self._forced_distance, 0)
        low = self._own[0] - spare
        high = self._own[1] + spare
        np.maximum(low[:2], self._furthest[0], out=low[:2])
        np.minimum(high[:2], self._furthest[1], out=high[:2])
        return low, high

    def region(self, radius: Floats) -> Octagon:
        """The points that all can reach. None of the best lies beyond all the boxes."""
        low, high = self.reaches(radius)
        region = Octagon(low.max(axis=1), high.min(axis=1))
        region.low[:2] = np.maximum(region.low[:2], self.first.min(axis=1))
        region.high[:2] = np.minimum(region.high[:2], self.last.max(axis=1))
        return region

    def conflict(self) -> Ints | None:
        """A few boxes that cannot reach one point, if there are such."""
        if not self.region(self.layout.radius).is_empty(self.slack):
            return None
        low, high = (side.T for side in self.reaches(self.layout.radius))
        few = np.unique(np.append(low.argmax(axis=0), high.argmin(axis=0)))

        def cannot_meet(some: Ints) -> bool:
            return Octagon(low[some].max(axis=0), high[some].min(axis=0)).is_empty(self.slack)

        return shrink_conflict(few, cannot_meet, len(few), Budget(math.inf))

    def best_point(self) -> Point:
        """Under `max`, the best by the total among those that make the largest term least."""
        layout = self.layout
        if layout.criterion.adds_up:
            return self.cheapest_in(self.region(layout.radius))

        def region(allowance: float) -> Octagon:
            return self.region(np.minimum(layout.radius_for(allowance), layout.radius))

        point = self.cheapest_in(self.region(layout.radius))
        least = layout.cost(self.forced)[0]
        most = layout.cost(self.shifts(point))[0]
        doubt = self.slack if self.region(layout.radius).is_empty(0) else 0
        return self.cheapest_in(region(_first(lambda each: not region(each).is_empty(doubt), least, most)))

    def cheapest_in(self, region: Octagon) -> Point:
        """The leftmost of the cheapest points, and of those the lowest."""
        low = region.low
        high = region.high
        level = self._cheapest_along(1, low[1], high[1])
        if np.isinf(low[2:]).all():
            return self._cheapest_along(0, low[0], high[0]), level

        def height(x: float) -> tuple[float, int]:
            """The best y at x, and how it changes as x grows."""
            floor = max((low[1], 0), (low[2] - x, -1), (x - high[3], 1))
            ceiling = min((high[1], 0), (high[2] - x, -1), (x - low[3], 1))
            return min(max((level, 0), floor), ceiling)

        def rises(x: float) -> bool:
            y, turn = height(x)
            return self._rises(self._slope(0, x, 1) + (self._slope(1, y, turn) if turn else 0))

        x = _first(rises, *map(float, region.across()))
        return x, float(height(x)[0])

    def _cheapest_along(self, axis: int, low: float, high: float) -> float:
        layout = self.layout
        if layout.criterion.is_quadratic or not layout.weight.all():
            return _first(lambda at: self._rises(self._slope(axis, at, 1)), float(low), float(high))
        # A median depends only on order, and the bits of floats are in order once negative ones are flipped.
        first, last = (_flipped((edges[axis] + 0.0).view(np.int64)) for edges in (self.first, self.last))
        median = cheapest_point(
            first, last, (layout.weight, layout.weight) if np.ptp(layout.weight) else None
        )
        return float(min(max(_flipped(np.array([median])).view(np.float64)[0], low), high))

    def _slope(self, axis: int, at: float, way: int) -> Floats:
        edges = self.first[axis], self.last[axis]
        return np.array(
            _pull(*edges, self._pushed[axis], self.layout.weight, at, way, self.layout.criterion.is_quadratic)
        )

    @staticmethod
    def _rises(slope: Floats) -> bool:
        return bool(slope[0] > 0 or (slope[0] == 0 and slope[1] >= 0))


@kernel
def _pull(
    first: Floats, last: Floats, pushed: Floats, weight: Floats, at: float, way: int, squared: bool
) -> tuple[float, float]:
    """How fast the cost grows as the point sets out one way: in weights, and in weightless boxes."""
    weighted = 0.0
    weightless = 0.0
    for i in range(len(first)):
        ahead, behind = (first[i] - at, at - last[i]) if way > 0 else (at - last[i], first[i] - at)
        pull = (int(behind >= 0) - int(ahead > 0)) * (max(ahead, behind) + pushed[i] if squared else 1.0)
        weighted = weighted + pull * weight[i]
        weightless = weightless + pull * (weight[i] == 0)
    return weighted, weightless


def _flipped(bits: Ints) -> Ints:
    return bits ^ (bits >> 63 & 2**63 - 1)


def _first(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The least float from `low` to `high` for which a test holds that never stops holding, or `high`."""
    if low >= high or holds(low):
        return min(low, high)
    for _ in range(120):
        middle = 0.0 if low < 0 < high else (low + high) / 2
        if middle in (low, high):
            break
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
