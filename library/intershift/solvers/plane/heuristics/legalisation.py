"""Turn a guide, in which boxes may overlap, into a placement, and two placements into a better one.

Each independent part is taken from whichever placement is cheaper there, so a gain in one corner is never
lost in another.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.objective import SQUARED, TOTAL
from intershift.solvers.core.tolerances import SAME_COST
from intershift.solvers.plane.constraints.compaction import compact
from intershift.solvers.plane.geometry.contacts import components, meetings, overlaps
from intershift.solvers.plane.heuristics.vacancies import keepers, place
from intershift.solvers.plane.layout import Layout, distances


class Parameters(NamedTuple):
    most_compactions: int = 8
    least_gain: float = 1e-3
    """Compaction is repeated while it saves this share."""
    reweighings: int = 12
    """Under `max`, least squares are repeated so often with new weights."""
    most_uncrossed: int = 200
    """Up to so many boxes, tidying also tries the sides that they were given on."""
    tidying_seconds: float = 1.0
    """Tidying is done even when time has run out."""


PARAMETERS = Parameters()


def is_placement(layout: Layout, shift: Floats) -> bool:
    return not len(overlaps(layout.rectangles(shift), 1, ~layout.is_fixed))


def legalise(layout: Layout, guide: Floats, budget: Budget) -> Floats | None:
    """A placement like the guide, if one is found in time.

    Pairs that have slid past each other's corners get new sides, so compacting again can gain more.
    """
    compacted_as = layout if layout.criterion.adds_up else replace(layout, criterion=SQUARED)
    shift = compact(compacted_as, guide, budget)
    if shift is not None and not is_placement(layout, shift):
        shift = place(layout, shift, np.argsort(-layout.half.prod(axis=1), kind="stable"), budget)
    if shift is None:
        return None
    if not layout.criterion.adds_up:
        return _lower_the_largest(layout, shift, budget)
    for _ in range(PARAMETERS.most_compactions):
        again = compact(layout, shift, budget)
        if again is None or not is_placement(layout, again):
            break
        gained_little = layout.cost(again)[1] >= (1 - PARAMETERS.least_gain) * layout.cost(shift)[1]
        shift = again
        if gained_little:
            break
    return shift


def _lower_the_largest(layout: Layout, shift: Floats, budget: Budget) -> Floats:
    """Lower the largest term by Lawson's algorithm (1961).

    It repeats least squares, with ever more weight on the largest terms.
    """
    best = shift
    emphasis = np.ones(len(layout))
    for _ in range(PARAMETERS.reweighings):
        terms = layout.terms(shift)[0]
        if not terms.any():
            break
        emphasis *= (terms / terms.max()).clip(min=0.3) ** 2
        emphasis = (emphasis / emphasis.max()).clip(min=1e-4)
        weight = (
            layout.positive_weight
            * layout.positive_weight.clip(min=layout.positive_weight.max() / 1e4)
            * emphasis
        )
        again = compact(replace(layout, criterion=SQUARED, positive_weight=weight), shift, budget)
        if again is None or not is_placement(layout, again):
            break
        shift = again
        best = best_of_both(layout, best, again)
    return best


def best_of_both(layout: Layout, one: Floats, other: Floats) -> Floats:
    """The better of two placements in each part of the plane where they can be exchanged on their own."""
    differ = np.flatnonzero(distances(one - other))
    if not len(differ):
        return one
    part = layout.take(differ)
    most = 16 * len(differ) + 1024
    pairs = meetings(part.rectangles(one[differ]), part.rectangles(other[differ]), most, most)
    label = components(len(differ), pairs) if len(pairs) < most else np.zeros(len(differ), np.int64)
    firsts, seconds = np.zeros((2, 2, len(differ)))
    for side, shift in enumerate((one, other)):
        first, second = part.terms(shift[differ])
        (np.add if layout.criterion.adds_up else np.maximum).at(firsts[side], label, first)
        np.add.at(seconds[side], label, second)
    tied = np.isclose(firsts[0], firsts[1], rtol=SAME_COST, atol=0)
    taken = differ[np.where(tied, seconds[1] < seconds[0] * (1 - SAME_COST), firsts[1] < firsts[0])[label]]
    mixed = one.copy()
    mixed[taken] = other[taken]
    return mixed


def without_needless_moves(layout: Layout, shift: Floats) -> Floats:
    """Send home each box whose own place is free. Where the cost is the same, keep the sides as given."""
    budget = Budget(PARAMETERS.tidying_seconds)
    if layout.criterion.is_quadratic and not layout.weight.all():
        shift = _without_tiny_pushes(layout, shift, budget)
    elif layout.criterion is TOTAL and len(layout) <= PARAMETERS.most_uncrossed and shift.any():
        plain = compact(layout, layout.forced(), budget)
        shift = (
            best_of_both(layout, plain, shift) if plain is not None and is_placement(layout, plain) else shift
        )
    shift = shift.copy()
    home = layout.forced()
    while len(away := np.flatnonzero(distances(shift - home))):
        homes = layout.rectangles(home)[away]
        asker, blocker = meetings(homes, layout.rectangles(shift), 2).T
        free = np.ones(len(away), np.bool_)
        free[asker[away[asker] != blocker]] = False
        if not free.any():
            break
        away = away[free][keepers(homes[free])]
        shift[away] = home[away]
    return shift


def _without_tiny_pushes(layout: Layout, shift: Floats, budget: Budget) -> Floats:
    """Under `squared`, a box that weighs next to nothing still pushes a heavier one by a tiny amount.

    So hold the boxes that moved that little, and compact again.
    """
    forced = layout.forced()
    is_tiny = (np.abs(shift - forced) < 1e-6 * np.abs(shift).max(initial=0)) & (layout.weight > 0)[:, None]
    held = replace(
        layout, low=np.where(is_tiny, forced, layout.low), high=np.where(is_tiny, forced, layout.high)
    )
    again = compact(held, np.where(is_tiny, forced, shift), budget)
    if again is None or not is_placement(layout, again):
        return shift
    return again if layout.cost(again)[0] <= layout.cost(shift)[0] * (1 + SAME_COST) else shift
