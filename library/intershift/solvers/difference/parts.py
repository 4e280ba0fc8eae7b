"""Split a problem with difference constraints into parts that can be solved apart.

No interval goes further than it would if all moved its way. Rules that hold even then are dropped, and what
is left falls into parts, of which the smallest are solved first.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.problem import Problem
from intershift.solvers.difference.differences import Differences

# Smaller parts are solved together, since each call of a solver has a fixed cost.
_PART_SIZE = 200


@dataclass(slots=True)
class Part:
    """Intervals that no rule ties to any others, with their positions counted from their starts."""

    preferred: Ints
    lowest: Ints
    highest: Ints
    left: Floats
    right: Floats
    rules: Differences

    def cost(self, shift: Ints) -> float:
        away = shift - self.preferred
        return float(np.dot(np.where(away < 0, -self.left, self.right), away))

    def gain(self, shift: Ints) -> float:
        """How much cheaper `shift` is than staying at 0, term by term so that no large sums cancel."""
        rightward = np.maximum(-self.preferred, 0) - np.maximum(shift - self.preferred, 0)
        leftward = np.maximum(self.preferred, 0) - np.maximum(self.preferred - shift, 0)
        return math.fsum(self.right * rightward + self.left * leftward)

    def nearest_valid(self, shift: Ints) -> Ints:
        raised = self.rules.earliest(np.maximum(shift, self.lowest))
        return np.minimum(raised, self.rules.latest(self.highest))

    def coarsened(self, unit: int) -> "Part":
        """The same problem counted in `unit` ticks, rounded so that nothing valid is lost."""
        before, after, distance = self.rules
        rules = Differences(before, after, distance // unit)
        return Part(
            self.preferred // unit, self.lowest // unit, self.highest // unit, self.left, self.right, rules
        )

    def around(self, shift: Ints, radius: int) -> "Part":
        """The same problem counted from `shift`, where nothing may go further than `radius`."""
        preferred, lowest, highest = (
            (x - shift).clip(-radius, radius) for x in (self.preferred, self.lowest, self.highest)
        )
        before, after, distance = self.rules
        rules = Differences(before, after, np.maximum(distance - shift[after] + shift[before], -2 * radius))
        return replace(self, preferred=preferred, lowest=lowest, highest=highest, rules=rules)


def split(line: Problem, rules: Differences) -> list[tuple[Ints, Part]]:
    """No interval goes further than if all moved its way. Rules that hold even then are dropped."""
    n = len(line)
    lowest, highest = line.all_limits()
    left, right = line.all_weights()
    preferred = line.start.clip(lowest, highest)
    lowest = np.maximum(lowest, rules.latest(preferred)) - line.start
    highest = np.minimum(highest, rules.earliest(preferred)) - line.start
    before, after, distance = rules
    distance = distance - line.start[after] + line.start[before]
    binding = lowest[after] - highest[before] < distance
    before = before[binding]
    after = after[binding]
    distance = distance[binding]

    _, group = connected_components(sparse.coo_array((np.ones(len(before)), (before, after)), (n, n)))
    sizes = np.bincount(group)
    part_of = ((np.cumsum(sizes) - sizes) // _PART_SIZE)[group]
    members = part_of.argsort(kind="stable")
    rules = part_of[before].argsort(kind="stable")
    later_parts = np.unique(part_of)[1:]
    local = np.empty(n, np.int64)
    parts = []
    for own, own_rules in zip(
        np.split(members, part_of[members].searchsorted(later_parts)),
        np.split(rules, part_of[before[rules]].searchsorted(later_parts)),
        strict=True,
    ):
        local[own] = np.arange(len(own))
        own_differences = Differences(local[before[own_rules]], local[after[own_rules]], distance[own_rules])
        columns = np.zeros(len(own), np.int64), lowest[own], highest[own]
        parts.append((own, Part(*columns, left[own], right[own], own_differences)))
    return sorted(parts, key=lambda entry: len(entry[0]))
