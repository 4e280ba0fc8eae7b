"""Turn a guide into a placement, and two placements into a better one."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats
from intershift.solvers.budget import Budget
from intershift.solvers.plane.contacts import components, meetings, overlaps
from intershift.solvers.plane.layout import SAME_COST, Layout, distances
from intershift.solvers.plane.settling import settle
from intershift.solvers.plane.vacancies import keepers, place

_MOST_SETTLINGS = 8
_WORTH_SETTLING = 1e-3
_REWEIGHINGS = 12
_MOST_UNCROSSED = 200
# Tidying is done even when time has run out.
_TIDYING_SECONDS = 1.0


def is_placement(layout: Layout, shift: Floats) -> bool:
    return not len(overlaps(layout.rectangles(shift), 1, ~layout.rooted))


def legalise(layout: Layout, guide: Floats, budget: Budget) -> Floats | None:
    """A placement like the guide, if one is found in time.

    Pairs that have slid past each other's corners get new sides, so settling again can gain more.
    """
    settled_as = replace(layout, objective="squared") if layout.objective == "max" else layout
    shift = settle(settled_as, guide, budget)
    if shift is not None and not is_placement(layout, shift):
        shift = place(layout, shift, np.argsort(-layout.half.prod(axis=1), kind="stable"), budget)
    if shift is None:
        return None
    if layout.objective == "max":
        return _level(layout, shift, budget)
    for _ in range(_MOST_SETTLINGS):
        again = settle(layout, shift, budget)
        if again is None or not is_placement(layout, again):
            break
        shift, enough = again, layout.cost(again)[1] >= (1 - _WORTH_SETTLING) * layout.cost(shift)[1]
        if enough:
            break
    return shift


def _level(layout: Layout, shift: Floats, budget: Budget) -> Floats:
    """Lawson's way to the least largest term: least squares, with ever more weight on the largest."""
    best, emphasis = shift, np.ones(len(layout))
    for _ in range(_REWEIGHINGS):
        terms = layout.terms(shift)[0]
        if not terms.any():
            break
        emphasis *= (terms / terms.max()).clip(min=0.3) ** 2
        emphasis = (emphasis / emphasis.max()).clip(min=1e-4)
        weight = layout.weight * layout.weight.clip(min=layout.weight.max() / 1e4) * emphasis
        again = settle(replace(layout, objective="squared", weight=weight), shift, budget)
        if again is None or not is_placement(layout, again):
            break
        shift, best = again, crossed(layout, best, again)
    return best


def crossed(layout: Layout, one: Floats, other: Floats) -> Floats:
    """The better of two placements in each part of the plane where they can be exchanged on their own."""
    differ = np.flatnonzero(distances(one - other))
    if not len(differ):
        return one
    part, most = layout.take(differ), 16 * len(differ) + 1024
    pairs = meetings(part.rectangles(one[differ]), part.rectangles(other[differ]), most, most)
    label = components(len(differ), pairs) if len(pairs) < most else np.zeros(len(differ), np.int64)
    firsts, seconds = np.zeros((2, 2, len(differ)))
    for side, shift in enumerate((one, other)):
        first, second = part.terms(shift[differ])
        (np.maximum if layout.objective == "max" else np.add).at(firsts[side], label, first)
        np.add.at(seconds[side], label, second)
    tied = np.isclose(firsts[0], firsts[1], rtol=SAME_COST, atol=0)
    taken = differ[np.where(tied, seconds[1] < seconds[0] * (1 - SAME_COST), firsts[1] < firsts[0])[label]]
    mixed = one.copy()
    mixed[taken] = other[taken]
    return mixed


def without_needless_moves(layout: Layout, shift: Floats) -> Floats:
    """Send home each box whose own place is free. Where the cost is the same, keep the sides as given."""
    budget = Budget(_TIDYING_SECONDS)
    if layout.squared and not layout.price.all():
        shift = _without_hairs(layout, shift, budget)
    elif layout.objective == "total" and len(layout) <= _MOST_UNCROSSED and shift.any():
        plain = settle(layout, layout.forced(), budget)
        shift = crossed(layout, plain, shift) if plain is not None and is_placement(layout, plain) else shift
    shift, home = shift.copy(), layout.forced()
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


def _without_hairs(layout: Layout, shift: Floats, budget: Budget) -> Floats:
    """Under `squared` even a feather pushes a weighted box, by a hair. So hold those and settle again."""
    forced = layout.forced()
    hair = (np.abs(shift - forced) < 1e-6 * np.abs(shift).max(initial=0)) & (layout.price > 0)[:, None]
    held = replace(layout, low=np.where(hair, forced, layout.low), high=np.where(hair, forced, layout.high))
    again = settle(held, np.where(hair, forced, shift), budget)
    if again is None or not is_placement(layout, again):
        return shift
    return again if layout.cost(again)[0] <= layout.cost(shift)[0] * (1 + SAME_COST) else shift
