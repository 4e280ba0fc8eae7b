"""Boxes as the solvers see them. Each array has a row for a box, and most a column for each axis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints

# A weight of 0 counts as this share of the lightest other, so that such a box still stays where it can.
_FEATHER = 2.0**-30
# Costs that differ by a smaller share are equal.
SAME_COST = 1e-12


@dataclass(slots=True, eq=False)
class Layout:
    centre: Floats
    half: Floats
    """Half of each size, gap included."""
    low: Floats
    high: Floats
    """The least and the greatest shift, from the bounds, the pins, the axis and `max_move`."""
    radius: Floats
    """The most that |dx| + |dy| may be."""
    price: Floats
    """The weights as given."""
    weight: Floats
    """The same with a feather in place of each 0."""
    slack: Floats
    """For each axis, how deep an overlap may be that is only rounding."""
    objective: str

    def __len__(self) -> int:
        return len(self.centre)

    @property
    def rooted(self) -> Flags:
        """The boxes that have no choice."""
        rooted: Flags = (self.low[:, 0] == self.high[:, 0]) & (self.low[:, 1] == self.high[:, 1])
        return rooted

    @property
    def squared(self) -> bool:
        return self.objective == "squared"

    def take(self, which: Ints | Flags) -> "Layout":
        columns = self.centre, self.half, self.low, self.high, self.radius, self.price, self.weight
        centre, half, low, high, radius, price, weight = (column[which] for column in columns)
        return Layout(centre, half, low, high, radius, price, weight, self.slack, self.objective)

    def holding(self, which: Flags) -> "Layout":
        """With these boxes pinned where they were given."""
        pinned = which[:, None]
        return replace(self, low=np.where(pinned, 0.0, self.low), high=np.where(pinned, 0.0, self.high))

    def within(self, radius: Floats) -> "Layout":
        """With no move longer than `radius`. A move forced along one axis leaves less for the other."""
        radius, forced = np.minimum(radius, self.radius), self.forced()
        reach = np.maximum(radius[:, None] - np.abs(forced[:, ::-1]), np.abs(forced))
        low, high = np.maximum(self.low, -reach), np.minimum(self.high, reach)
        return replace(self, low=low, high=high, radius=radius)

    def radius_for(self, allowance: float) -> Floats:
        """How far each box can move at a weighted distance of at most `allowance`."""
        return np.asarray(np.divide(allowance, self.price, np.full(len(self), np.inf), where=self.price > 0))

    def forced(self) -> Floats:
        """The shortest shifts that the limits allow."""
        return np.minimum(np.maximum(self.low, 0.0), self.high)

    def limited(self, shift: Floats) -> Floats:
        """Pulled back towards the forced shifts until it is within the limits and the radius."""
        shift, forced = shift.clip(self.low, self.high), self.forced()
        spare, wanted = np.maximum(self.radius - distances(forced), 0), distances(shift - forced)
        far = wanted > spare
        shift[far] = forced[far] + (shift - forced)[far] * (spare[far] / wanted[far])[:, None]
        return shift

    def room(self) -> Floats:
        """The width and the height of all that the boxes can cover."""
        top, bottom = self.centre + self.high + self.half, self.centre + self.low - self.half
        return np.asarray(top.max(axis=0) - bottom.min(axis=0))

    def rectangles(self, shift: Floats, margin: Floats | float | None = None) -> Floats:
        """Rows of centre and half size. Without a margin they are shrunk, so that rounding is no overlap."""
        return np.hstack((self.centre + shift, self.half + (-self.slack if margin is None else margin)))

    def terms(self, shift: Floats) -> tuple[Floats, Floats]:
        """What each box adds to the objective, and to the sum that settles its ties, feathers included."""
        distance = distances(shift * shift if self.squared else shift)
        counted = np.sign(distance) if self.objective == "moved" else distance
        return self.price * counted, self.weight * distance

    def cost(self, shift: Floats) -> tuple[float, float]:
        first, second = self.terms(shift)
        return float(first.max(initial=0) if self.objective == "max" else first.sum()), float(second.sum())

    def together(self, *costs: float) -> float:
        """The cost of several parts."""
        return max(costs) if self.objective == "max" else sum(costs)


def distances(shift: Floats) -> Floats:
    return np.abs(shift[:, 0]) + np.abs(shift[:, 1])


def feathered(price: Floats) -> Floats:
    lightest = price[price > 0].min(initial=math.inf)
    return np.where(price > 0, price, _FEATHER * lightest if lightest < math.inf else 1.0)
