"""What a solver is given and what it returns. Positions and lengths are whole ticks of a grid."""

import math
from dataclasses import dataclass, field

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.model.options import Options

# Stands for "no limit". Real positions stay within a quarter of it, so sums of a few cannot overflow.
FAR = 2**61
# A weight of 0 counts as this share of the lightest, which settles ties and can never outweigh a tick.
FREE = 2.0**-90


@dataclass(slots=True)
class Timetable:
    """The rules that only the general model knows."""

    windows: Ints
    """Rows of [low, high] in order."""
    step: int
    pieces: Ints
    """Rows of where a piece of the line begins, and the point that its steps count from."""
    claims: Ints
    """Rows of an interval, a resource and the amount that it takes."""
    capacity: Ints
    after: tuple[Ints, Ints]
    """Each of the first must have ended when its match in the second starts."""
    link: Ints
    """The first interval that each moves with."""
    horizon: tuple[int, ...] | None
    """Windows and steps that follow the clock are right only between these two."""
    irregular: tuple[int, ...] | None = None
    """What finds no place between either of these and the horizon finds none further out."""


@dataclass(slots=True)
class Problem:
    """An instance on the grid."""

    options: Options
    start: Ints
    length: Ints
    """Includes the gap."""
    common_length: int | None
    weights: tuple[Floats, Floats] | None = None
    """The cost of a tick to the left and to the right; None when all are 1. Whole where possible."""
    limits: tuple[Ints, Ints] | None = None
    """The lowest and highest start of each interval, from all bounds, pins and the direction."""
    own_limits: bool = False
    """Whether some interval has a limit that the others lack."""
    alike_limits: bool = True
    """Whether, unless some have their own, intervals of one length have the same limits."""
    free: float = 0.0
    """What stands for a weight of 0 in `weights`."""
    gap: int = 0
    pinned: Flags | None = None
    timetable: Timetable | None = None
    resumed: Ints | None = None
    """The starts of an earlier answer, which are valid up to rounding, for a search to go on from."""

    def __len__(self) -> int:
        return len(self.start)

    @property
    def plain(self) -> bool:
        """Whether the special methods may be asked: there is no timetable, and only distance counts."""
        return self.timetable is None and self.options.second is None

    @property
    def even_weights(self) -> bool:
        return self.weights is None or all((side == side[:1]).all() for side in self.weights)

    @property
    def in_sorted_order(self) -> bool:
        """Whether lengths are equal and the order to be kept, if any, is that of the present starts."""
        if self.common_length is None:
            return False
        return self.options.order != "input" or bool((self.start[:-1] <= self.start[1:]).all())

    @property
    def interchangeable(self) -> bool:
        """Whether only position tells the intervals apart, so that an optimum keeps them sorted."""
        return not self.own_limits and self.even_weights and self.in_sorted_order

    def all_weights(self) -> tuple[Floats, Floats]:
        ones = np.ones(len(self)) if self.weights is None else self.weights[0]
        return self.weights or (ones, ones)

    def true_weights(self) -> tuple[Floats, Floats]:
        left, right = self.all_weights()
        return (left * (left > self.free), right * (right > self.free)) if self.free else (left, right)

    def all_limits(self) -> tuple[Ints, Ints]:
        return self.limits or (np.full(len(self), -FAR), np.full(len(self), FAR))

    def take(self, positions: Ints, start: Ints | None = None) -> "Problem":
        """The problem of some intervals, in the order given. `start` saves looking theirs up."""
        weights, limits = self.weights, self.limits
        if weights is not None:
            left = weights[0][positions]
            weights = left, left if weights[1] is weights[0] else weights[1][positions]
        if limits is not None:
            alike = self.common_length is not None and not self.own_limits and self.alike_limits
            picked = slice(len(positions)) if alike else positions
            limits = limits[0][picked], limits[1][picked]
        return Problem(
            self.options,
            self.start[positions] if start is None else start,
            self.length[positions] if self.common_length is None else self.length[: len(positions)],
            self.common_length,
            weights,
            limits,
            self.own_limits,
            self.alike_limits,
            self.free,
            self.gap,
            None if self.pinned is None else self.pinned[positions],
        )


@dataclass(slots=True)
class Conflict:
    """What it takes for some intervals to have no placement."""

    members: Ints
    resources: list[int]
    limited: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Those whose limits or pins matter."""
    rules: bool = False
    windows: bool = False
    step: bool = False
    shortage: tuple[float, float] | None = None
    """For how many ticks they need all of the one resource, and for how many it is there."""


@dataclass(slots=True)
class Placement:
    """A solver's answer: the new starts in the problem's order, or None when it has none."""

    start: Ints | None
    proved: bool = True
    """With starts, that they are optimal; without, that there are none."""
    lower_bound: float = 0.0
    """In ticks times the problem's weights. Read only when nothing is proved."""
    conflict: Ints | None = None
    """Some intervals that cannot all be placed."""
    point: int | None = None
    members: Ints | None = None
    order: Ints | None = None
    """The intervals from left to right, if the solver knows it anyway."""
    cause: Conflict | None = None


def whole_weights(left: Floats, right: Floats, bits: int) -> tuple[Ints, Ints]:
    """Whole weights in the same proportions whose sum fits in `bits`, so that no tie looks like a gain."""
    sides = (left,) if left is right else (left, right)
    _, exponent = math.frexp(2 * left.sum() if left is right else left.sum() + right.sum())
    whole = exponent <= bits and not any(np.count_nonzero(np.rint(side) != side) for side in sides)
    scaled = [
        (side if whole else np.ceil(side * 2.0 ** (bits - exponent))).astype(np.int64) for side in sides
    ]
    return scaled[0], scaled[-1]
