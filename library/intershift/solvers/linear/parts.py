"""Split a problem with spacing rules into parts that can be solved apart."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from intershift.arithmetic import Floats, Ints
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import Problem

# Smaller parts are solved together, since each call of a solver has a fixed cost.
_PART_SIZE = 200


@dataclass(slots=True)
class Part:
    """Intervals that no rule ties to any others, with their positions counted from their starts."""

    wish: Ints
    lowest: Ints
    highest: Ints
    left: Floats
    right: Floats
    spacing: Spacing

    def cost(self, shift: Ints) -> float:
        away = shift - self.wish
        return float(np.dot(np.where(away < 0, -self.left, self.right), away))

    def gain(self, shift: Ints) -> float:
        """How much cheaper `shift` is than staying at 0, term by term so that no large sums cancel."""
        rightward = np.maximum(-self.wish, 0) - np.maximum(shift - self.wish, 0)
        leftward = np.maximum(self.wish, 0) - np.maximum(self.wish - shift, 0)
        return math.fsum(self.right * rightward + self.left * leftward)

    def nearest_valid(self, shift: Ints) -> Ints:
        raised = self.spacing.earliest(np.maximum(shift, self.lowest))
        return np.minimum(raised, self.spacing.latest(self.highest))

    def coarsened(self, unit: int) -> "Part":
        """The same problem counted in `unit` ticks, rounded so that nothing valid is lost."""
        before, after, distance = self.spacing
        spacing = Spacing(before, after, distance // unit)
        return Part(
            self.wish // unit, self.lowest // unit, self.highest // unit, self.left, self.right, spacing
        )

    def around(self, shift: Ints, radius: int) -> "Part":
        """The same problem counted from `shift`, where nothing may go further than `radius`."""
        wish, lowest, highest = (
            (x - shift).clip(-radius, radius) for x in (self.wish, self.lowest, self.highest)
        )
        before, after, distance = self.spacing
        spacing = Spacing(before, after, np.maximum(distance - shift[after] + shift[before], -2 * radius))
        return replace(self, wish=wish, lowest=lowest, highest=highest, spacing=spacing)


def split(line: Problem, spacing: Spacing) -> list[tuple[Ints, Part]]:
    """No interval goes further than if all moved its way. Rules that hold even then are dropped."""
    n, (lowest, highest), (left, right) = len(line), line.all_limits(), line.all_weights()
    wish = line.start.clip(lowest, highest)
    lowest = np.maximum(lowest, spacing.latest(wish)) - line.start
    highest = np.minimum(highest, spacing.earliest(wish)) - line.start
    before, after, distance = spacing
    distance = distance - line.start[after] + line.start[before]
    binding = lowest[after] - highest[before] < distance
    before, after, distance = before[binding], after[binding], distance[binding]

    _, group = connected_components(sparse.coo_array((np.ones(len(before)), (before, after)), (n, n)))
    sizes = np.bincount(group)
    part_of = ((np.cumsum(sizes) - sizes) // _PART_SIZE)[group]
    members, rules = part_of.argsort(kind="stable"), part_of[before].argsort(kind="stable")
    later_parts = np.unique(part_of)[1:]
    local = np.empty(n, np.int64)
    parts = []
    for own, own_rules in zip(
        np.split(members, part_of[members].searchsorted(later_parts)),
        np.split(rules, part_of[before[rules]].searchsorted(later_parts)),
        strict=True,
    ):
        local[own] = np.arange(len(own))
        own_spacing = Spacing(local[before[own_rules]], local[after[own_rules]], distance[own_rules])
        columns = np.zeros(len(own), np.int64), lowest[own], highest[own]
        parts.append((own, Part(*columns, left[own], right[own], own_spacing)))
    return sorted(parts, key=lambda entry: len(entry[0]))
