"""A lower bound for crowds that are too large to prove: their area alone drives boxes from the middle."""

import math

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.plane.contacts import components, overlaps
from intershift.solvers.plane.layout import Layout, distances

_CROWD = 16


class Crowds:
    """The bound of each large set of boxes that overlap at home."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        homes = layout.rectangles(np.zeros((len(layout), 2)))
        label = components(len(layout), overlaps(homes, 8, ~layout.rooted))
        label[layout.rooted] = len(layout)  # Obstacles may overlap each other.
        sizes, order = np.bincount(label), label.argsort(kind="stable")
        ends, large = sizes.cumsum(), np.flatnonzero(sizes[: len(layout)] >= _CROWD)
        self._members = [order[ends[crowd] - sizes[crowd] : ends[crowd]] for crowd in large.tolist()]
        self._bounds = [_least_cost(layout.take(members)) for members in self._members]

    def bound(self, label: Ints, terms: Floats) -> float:
        """Given groups that were solved alone: a crowd's bound may stand in for those that it touches."""
        if self._layout.objective == "max":
            return max([float(terms.max()), *self._bounds])
        costs = np.bincount(label, terms)
        gained = 0.0
        for members, bound in zip(self._members, self._bounds, strict=True):
            touched = np.unique(label[members])
            if bound > costs[touched].sum():
                gained, costs[touched] = gained + bound, 0
        return gained + float(costs.sum())


def _least_cost(crowd: Layout) -> float:
    """No placement is nearer to a point than a solid diamond round it, or under `squared` a solid disc.

    How much nearer the boxes are now, they must move. Outliers only weaken that, so it is tried without them.
    """
    if crowd.objective == "moved":
        return 0.0
    offset = crowd.centre - np.median(crowd.centre, axis=0)
    reach = distances(offset * offset if crowd.squared else offset)
    inmost, best = reach.argsort(), 0.0
    for count in {math.ceil(len(crowd) * share) for share in (0.3, 0.5, 0.7, 0.85, 1)}:
        some = inmost[:count]
        half, price = crowd.half[some], crowd.price[some]
        area = 4 * half[:, 0] * half[:, 1]
        densest = np.argsort(-price / area)
        filled, density = area[densest].cumsum(), (price / area)[densest]
        now = float(price @ reach[some])
        if crowd.squared:
            discs = density @ np.diff(filled**2 / (2 * math.pi), prepend=0)
            then = discs - price @ distances(half * half) / 3
            least = max(math.sqrt(max(float(then), 0)) - math.sqrt(now), 0) ** 2
        else:
            # A box's points are further out on average than its centre only if it straddles a line through
            # the middle. That is taken off each box, or if it is less, off a band along each line.
            radius, widest = np.sqrt(filled / 2), half.max(axis=0)
            bands = 2 * (radius + widest.sum() / 2) * (widest @ widest)
            excess = min(float(price @ distances(half)) / 2, float(density @ np.diff(bands, prepend=0)))
            least = float(density @ np.diff(filled * radius * 2 / 3, prepend=0)) - excess - now
        best = max(best, least / count if crowd.objective == "max" else least)
    return best * (1 - 1e-6)
