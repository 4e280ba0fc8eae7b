"""What an engine is given. Positions and lengths are whole numbers of ticks.

There is one `Problem`. An engine reads it through a view that suits it, such as the jobs of `machines` or the
tasks of `timetable`, which it builds only when it runs. So a small, plain problem pays for none of them.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.model.alternatives import Pools
from intershift.model.options import Options
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.objective import Objective

# Stands for "no limit". Real positions stay within a quarter of it, so sums of a few cannot overflow.
FAR = 2**61
# A weight of 0 counts as this share of the lightest, which settles ties and can never outweigh a tick.
FREE = 2.0**-90
UNRELATED = -FAR

Limits = tuple[Ints, Ints]


class Demands(NamedTuple):
    """A row for each resource that an interval takes some of, in the order of the intervals."""

    interval: Ints
    resource: Ints
    amount: Ints


def always_open() -> Ints:
    return np.array([[-FAR, FAR]])


def no_separations() -> Ints:
    return np.empty((0, 0), np.int64)


@dataclass(slots=True)
class Rules:
    """What makes a problem a timetable."""

    demands: Demands
    capacity: Ints
    """Of each resource."""
    link: Ints
    """For each interval, the first of those that it moves with."""
    after: tuple[Ints, Ints] = field(default_factory=lambda: (np.empty(0, np.int64), np.empty(0, np.int64)))
    """Each of the first must have ended when its match in the second starts."""
    windows: Ints = field(default_factory=always_open)
    """Rows of [low, high] in order. Each interval that is not pinned must lie inside one."""
    calendars: dict[int, Ints] = field(default_factory=dict)
    """Further windows for some resources, which bind the intervals that use them."""
    pools: Pools | None = None
    """For some rows of `demands`, the resources that may serve in place of its own."""
    change_cost: int = 0
    optional: Flags | None = None
    weight: Floats | None = None
    """With either of the last two: of each interval, for a change of resource and for leaving it out."""
    kinds: Ints | None = None
    """Each interval's row in `separations`, or -1."""
    separations: Ints = field(default_factory=no_separations)
    """From the end of one kind to the start of the next. Two that need not be apart have `UNRELATED`."""
    keeps_clashes: bool = False
    """Whether pins may clash with each other, and the intervals of one link."""
    step: int = 0
    pieces: Ints = field(default_factory=lambda: np.array([[-FAR, 0]]))
    """Rows of where a stretch begins, and the point that steps count from in it.

    A clock change begins one.
    """
    horizon: tuple[int, ...] | None = None
    """Windows and steps that follow the clock are right only between these two."""
    irregular: tuple[int, ...] | None = None
    """Outside these two the windows and steps only repeat, so a wider horizon would show nothing new."""

    @property
    def are_ties_alone(self) -> bool:
        """Whether there is nothing but resources, links and precedences."""
        has_calendar = self.step or self.calendars or not np.array_equal(self.windows, always_open())
        has_modes = self.pools is not None or self.optional is not None
        return not (has_calendar or has_modes or self.kinds is not None or self.keeps_clashes)

    def excused_pins(self, pinned: Flags | None) -> Flags:
        """The pins that may clash with each other. One that is optional is left out instead."""
        if pinned is None or not self.keeps_clashes:
            return np.zeros(len(self.link), np.bool_)
        return pinned if self.optional is None else pinned & ~self.optional

    def may_clash(self, one: Ints, other: Ints, pinned: Flags | None) -> Flags:
        """For some pairs of intervals."""
        is_excused = self.excused_pins(pinned)
        are_linked = (self.link[one] == self.link[other]) & (one != other) & self.keeps_clashes
        may_clash: Flags = are_linked | (is_excused[one] & is_excused[other])
        return may_clash

    def take(self, positions: Ints) -> "Rules":
        """For some intervals in rising order, which are not tied to the others. Only for ties alone."""
        place = np.full(len(self.link), -1)
        place[positions] = np.arange(len(positions))
        interval, resource, amount = self.demands
        rows = np.flatnonzero(place[interval] >= 0)
        earlier, later = self.after
        kept = place[earlier] >= 0
        return replace(
            self,
            demands=Demands(place[interval[rows]], resource[rows], amount[rows]),
            link=place[self.link[positions]],
            after=(place[earlier[kept]], place[later[kept]]),
        )


@dataclass(slots=True)
class Problem:
    options: Options
    """Engines read the target, `k`, the order and the direction from these. All else is below, in ticks."""
    objective: Objective
    start: Ints
    length: Ints
    """Includes the gap."""
    common_length: int | None
    weights: tuple[Floats, Floats] | None = None
    """The cost of a tick to the left and to the right; None when all are 1. Whole where possible."""
    limits: Limits | None = None
    """The lowest and highest start of each interval, from all bounds, pins and the direction."""
    own_limits: bool = False
    """Whether limits may keep two intervals from trading places. Limits that rise with the starts do not."""
    alike_limits: bool = True
    """Without `own_limits`: whether intervals of one length even have the very same limits."""
    free: float = 0.0
    """What stands for a weight of 0 in `weights`."""
    gap: int = 0
    pinned: Flags | None = None
    rules: Rules | None = None
    hint: Incumbent | None = None
    """An earlier answer for a search to go on from. Its bound is true; its placement must be checked."""

    def __len__(self) -> int:
        return len(self.start)

    @property
    def is_plain(self) -> bool:
        """Whether there are no rules of a timetable, and only one criterion."""
        return self.rules is None and self.objective.second is None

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
        """All positive, with `free` in place of 0."""
        if self.weights is not None:
            return self.weights
        ones = np.ones(len(self))
        return ones, ones

    def true_weights(self) -> tuple[Floats, Floats]:
        left, right = self.all_weights()
        if not self.free:
            return left, right
        return left * (left > self.free), right * (right > self.free)

    def all_limits(self) -> Limits:
        return self.limits or (np.full(len(self), -FAR), np.full(len(self), FAR))

    def shift_limits(self) -> Limits:
        """The least and the greatest shift of each interval."""
        lowest, highest = self.all_limits()
        return move_finite(lowest, -self.start), move_finite(highest, -self.start)

    def forced_shifts(self) -> Ints:
        """The shortest moves that the limits allow."""
        if self.limits is None:
            return np.zeros(len(self), np.int64)
        return self.start.clip(*self.limits) - self.start

    def all_rules(self) -> Rules:
        """Without any, under a separating target, each interval takes one place of one resource."""
        if self.rules is not None:
            return self.rules
        takers = np.arange(len(self) if self.options.separating else 0)
        demands = Demands(takers, np.zeros_like(takers), np.ones_like(takers))
        return Rules(demands, np.array([max(1, self.options.capacity)]), np.arange(len(self)))

    def first_cost(self, shift: Ints) -> float:
        criterion = self.objective.first
        return criterion.value(criterion.terms(np.where(shift < 0, *self.true_weights()), shift))

    def take(self, positions: Ints, start: Ints | None = None) -> "Problem":
        """The problem of some intervals, in the order given, with no rules. `start` may replace theirs."""
        weights = self.weights
        if weights is not None:
            left = weights[0][positions]
            weights = left, left if weights[1] is weights[0] else weights[1][positions]
        limits = self.limits
        if limits is not None:
            alike = self.common_length is not None and not self.own_limits and self.alike_limits
            picked = slice(len(positions)) if alike and len(positions) <= len(self) else positions
            limits = limits[0][picked], limits[1][picked]
        can_slice_lengths = self.common_length is not None and len(positions) <= len(self)
        return Problem(
            self.options,
            self.objective,
            self.start[positions] if start is None else start,
            self.length[: len(positions)] if can_slice_lengths else self.length[positions],
            self.common_length,
            weights,
            limits,
            self.own_limits,
            self.alike_limits,
            self.free,
            self.gap,
            None if self.pinned is None else self.pinned[positions],
        )

    def with_shift_limits(self, low: Ints, high: Ints) -> "Problem":
        """The same intervals with these limits on their shifts, in place of all that they had."""
        options = replace(self.options, direction="both")
        limits = move_finite(low, self.start), move_finite(high, self.start)
        return replace(self, options=options, limits=limits, own_limits=True, alike_limits=False)

    def with_traits_found(self) -> "Problem":
        """A part of a problem may be more regular than the whole was, and so suit a faster engine."""
        found = replace(self, common_length=None if np.ptp(self.length) else int(self.length[0]))
        if self.weights is not None and all((side == 1).all() for side in self.weights):
            found.weights = None
        if self.weights is not None and all((side > self.free).all() for side in self.weights):
            found.free = 0.0
        if self.limits is None or all((np.abs(side) == FAR).all() for side in self.limits):
            return replace(found, limits=None, own_limits=False, alike_limits=True)
        # Limits that rise with the starts leave the intervals interchangeable.
        order = np.lexsort((*self.limits, self.start))
        same_start = np.diff(self.start[order]) == 0
        rises = [np.diff(side[order]) for side in self.limits]
        found.own_limits = any((rise < 0).any() or rise[same_start].any() for rise in rises)
        found.alike_limits = False
        return found


def move_finite(limits: Ints, by: Ints) -> Ints:
    """Add to the limits that are real, and leave the others at `FAR`."""
    return np.where(np.abs(limits) < FAR, limits + by, limits)


def whole_weights(left: Floats, right: Floats, bits: int) -> tuple[Ints, Ints]:
    """Whole weights in the same proportions whose sum fits in `bits`, so that no tie looks like a gain."""
    sides = [left] if left is right else [left, right]
    _, exponent = math.frexp(2 * left.sum() if left is right else left.sum() + right.sum())
    if exponent > bits or any(np.count_nonzero(np.rint(side) != side) for side in sides):
        sides = [np.ceil(side * 2.0 ** (bits - exponent)) for side in sides]
    whole = [side.astype(np.int64) for side in sides]
    return whole[0], whole[-1]
