"""A lower bound for crowds that are too large to prove: their area alone drives boxes from the middle.

A crowd's boxes cannot lie nearer to a point than a solid diamond or disc of their area does.
"""

import math

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.plane.geometry.contacts import components, overlaps
from intershift.solvers.plane.layout import Layout, distances

_CROWD = 16


class Crowds:
    """The bound of each large set of boxes that overlap at home."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        homes = layout.rectangles(np.zeros((len(layout), 2)))
        label = components(len(layout), overlaps(homes, 8, ~layout.is_fixed))
        label[layout.is_fixed] = len(layout)  # Obstacles may overlap each other.
        sizes = np.bincount(label)
        order = label.argsort(kind="stable")
        ends = sizes.cumsum()
        large = np.flatnonzero(sizes[: len(layout)] >= _CROWD)
        self._members = [order[ends[crowd] - sizes[crowd] : ends[crowd]] for crowd in large.tolist()]
        self._bounds = [_least_cost(layout.take(members)) for members in self._members]

    def bound(self, label: Ints, terms: Floats) -> float:
        """Given groups that were solved alone: a crowd's bound may stand in for those that it touches."""
        if not self._layout.criterion.adds_up:
            return max([float(terms.max()), *self._bounds])
        costs = np.bincount(label, terms)
        gained = 0.0
        for members, bound in zip(self._members, self._bounds, strict=True):
            touched = np.unique(label[members])
            if bound > costs[touched].sum():
                gained = gained + bound
                costs[touched] = 0
        return gained + float(costs.sum())


def _least_cost(crowd: Layout) -> float:
    """No placement is nearer to a point than a solid diamond round it, or under `squared` a solid disc.

    How much nearer the boxes are now, they must move. Outliers only weaken that, so it is tried without them.
    """
    if crowd.criterion.counts_moves:
        return 0.0
    offset = crowd.centre - np.median(crowd.centre, axis=0)
    reach = distances(offset * offset if crowd.criterion.is_quadratic else offset)
    inmost = reach.argsort()
    best = 0.0
    for count in {math.ceil(len(crowd) * share) for share in (0.3, 0.5, 0.7, 0.85, 1)}:
        some = inmost[:count]
        half = crowd.half[some]
        weight = crowd.weight[some]
        area = 4 * half[:, 0] * half[:, 1]
        densest = np.argsort(-weight / area)
        filled = area[densest].cumsum()
        density = (weight / area)[densest]
        now = float(weight @ reach[some])
        if crowd.criterion.is_quadratic:
            discs = density @ np.diff(filled**2 / (2 * math.pi), prepend=0)
            then = discs - weight @ distances(half * half) / 3
            least = max(math.sqrt(max(float(then), 0)) - math.sqrt(now), 0) ** 2
        else:
            # A box's points are further out on average than its centre only if it straddles a line through
            # the middle. That is taken off each box, or if it is less, off a band along each line.
            radius = np.sqrt(filled / 2)
            widest = half.max(axis=0)
            bands = 2 * (radius + widest.sum() / 2) * (widest @ widest)
            excess = min(float(weight @ distances(half)) / 2, float(density @ np.diff(bands, prepend=0)))
            least = float(density @ np.diff(filled * radius * 2 / 3, prepend=0)) - excess - now
        best = max(best, least if crowd.criterion.adds_up else least / count)
    return best * (1 - 1e-6)
