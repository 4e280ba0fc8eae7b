"""Boxes as the plane's engines see them.

Each array has a row for a box, and most have a column for each axis.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.objective import Criterion

# A weight of 0 counts as this share of the lightest other, so that such a box still stays where it can.
_NEXT_TO_NOTHING = 2.0**-30
# The columns of an array of rectangles. That of an axis's half size is `HALF_WIDTH + axis`.
X, Y, HALF_WIDTH, HALF_HEIGHT = range(4)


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
    weight: Floats
    positive_weight: Floats
    """The same with next to nothing in place of each 0."""
    slack: Floats
    """For each axis, how deep an overlap may be that is only rounding."""
    criterion: Criterion
    """Its ties are settled by the sum of the distances, or of their squares, times the positive weights."""

    def __len__(self) -> int:
        return len(self.centre)

    @property
    def is_fixed(self) -> Flags:
        """For each box, whether its limits leave it no choice."""
        is_fixed: Flags = (self.low[:, X] == self.high[:, X]) & (self.low[:, Y] == self.high[:, Y])
        return is_fixed

    def take(self, which: Ints | Flags) -> "Layout":
        columns = self.centre, self.half, self.low, self.high, self.radius, self.weight, self.positive_weight
        centre, half, low, high, radius, weight, positive_weight = (column[which] for column in columns)
        return Layout(centre, half, low, high, radius, weight, positive_weight, self.slack, self.criterion)

    def holding(self, which: Flags) -> "Layout":
        """With these boxes pinned where they were given."""
        pinned = which[:, None]
        return replace(self, low=np.where(pinned, 0.0, self.low), high=np.where(pinned, 0.0, self.high))

    def within(self, radius: Floats) -> "Layout":
        """With no move longer than `radius`.

        A move that is forced along one axis leaves less for the other.
        """
        radius = np.minimum(radius, self.radius)
        forced = np.abs(self.forced())
        reach = np.maximum(radius[:, None] - forced[:, ::-1], forced)
        return replace(
            self, low=np.maximum(self.low, -reach), high=np.minimum(self.high, reach), radius=radius
        )

    def radius_for(self, allowance: float) -> Floats:
        """How far each box can move at a weighted distance of at most `allowance`."""
        return np.asarray(
            np.divide(allowance, self.weight, np.full(len(self), np.inf), where=self.weight > 0)
        )

    def forced(self) -> Floats:
        """The shortest shifts that the limits allow."""
        return np.minimum(np.maximum(self.low, 0.0), self.high)

    def limited(self, shift: Floats) -> Floats:
        """Pulled back towards the forced shifts until it is within the limits and the radius."""
        shift = shift.clip(self.low, self.high)
        forced = self.forced()
        spare = np.maximum(self.radius - distances(forced), 0)
        wanted = distances(shift - forced)
        far = wanted > spare
        shift[far] = forced[far] + (shift - forced)[far] * (spare[far] / wanted[far])[:, None]
        return shift

    def room(self) -> Floats:
        """The width and the height of all that the boxes can cover."""
        top = self.centre + self.high + self.half
        bottom = self.centre + self.low - self.half
        return np.asarray(top.max(axis=0) - bottom.min(axis=0))

    def rectangles(self, shift: Floats, margin: Floats | float | None = None) -> Floats:
        """Where the boxes lie. Without a margin they are shrunk a little, so that rounding is no overlap."""
        return np.hstack((self.centre + shift, self.half + (-self.slack if margin is None else margin)))

    def terms(self, shift: Floats) -> tuple[Floats, Floats]:
        """What each box adds to the criterion, and to the sum that settles its ties."""
        distance = distances(shift * shift if self.criterion.is_quadratic else shift)
        counted = np.sign(distance) if self.criterion.counts_moves else distance
        return self.weight * counted, self.positive_weight * distance

    def cost(self, shift: Floats) -> tuple[float, float]:
        first, ties = self.terms(shift)
        return self.criterion.value(first), float(ties.sum())


def distances(shift: Floats) -> Floats:
    return np.abs(shift[:, X]) + np.abs(shift[:, Y])


def made_positive(weight: Floats) -> Floats:
    lightest = weight[weight > 0].min(initial=math.inf)
    return np.where(weight > 0, weight, _NEXT_TO_NOTHING * lightest if lightest < math.inf else 1.0)
