"""Compaction: give each close pair the axis and side that a guide suggests, and find the cheapest shifts.

A guide is a rough placement, in which boxes may overlap.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget
from intershift.solvers.plane.constraints.active_set import RULE, Nodes, Rules, enforce, nodes_of
from intershift.solvers.plane.geometry.contacts import keys_of, overlaps
from intershift.solvers.plane.layout import Layout, distances

_SLICE = 2_000_000
_MOST_NEIGHBOURS = 24
# Rules can take turns for ever where rounding decides between them. No sound run comes near this many passes.
_MOST_PASSES = 2000
_NEXT_RULE, _HELD, _PASSES = range(3)


def compact(layout: Layout, guide: Floats, budget: Budget) -> Floats | None:
    """None if time runs out. Pairs whose sides contradict the limits are left overlapping.

    From a guide without overlaps, the result has none and is no dearer.
    """
    layout = _split_radius(layout, guide)
    nodes = nodes_of(layout)
    queue = np.empty(4 * len(layout), np.int64)
    movable = ~layout.is_fixed
    margin = layout.half.min(axis=1)[:, None] / 8
    pairs = overlaps(layout.rectangles(guide, margin), _MOST_NEIGHBOURS, movable)
    known = keys_of(pairs)
    rules = rules_for(layout, guide, pairs)
    checked = np.full_like(guide, np.inf)
    while True:
        progress = np.zeros(3, np.int64)
        while not _uphold(nodes, queue, rules, layout.criterion.is_quadratic, progress):
            if not budget.remaining():
                return None
        shift: Floats = nodes["shift"].reshape(-1, 2).clip(layout.low, layout.high)
        shift[np.abs(shift) <= layout.slack / 4] = 0
        changed = movable & (distances(shift - checked) > 0)
        pairs = overlaps(layout.rectangles(shift), _MOST_NEIGHBOURS, changed)
        pairs = pairs[~np.isin(keys_of(pairs), known, assume_unique=True)]
        checked = shift
        if not len(pairs):
            return shift
        if not budget.remaining():
            return None
        known = np.append(known, keys_of(pairs))
        rules = np.append(rules, rules_for(layout, guide, pairs))


def rules_for(layout: Layout, guide: Floats, pairs: Ints) -> Rules:
    """Each pair stays apart along the axis on which the guide gives it most room, if the limits allow."""
    one, other = pairs.T
    offset = layout.centre[other] - layout.centre[one]
    apart = offset + guide[other] - guide[one]
    span = layout.half[one] + layout.half[other]
    # The four ways: the other beyond the one along x and along y, and then the reverse.
    need = np.hstack((span - offset, span + offset))
    most = np.hstack((layout.high[other] - layout.low[one], layout.high[one] - layout.low[other]))
    room = np.hstack((apart - span, -apart - span))
    way = np.where(need <= most + np.tile(layout.slack, 2), room, -np.inf).argmax(axis=1)
    rules = np.empty(len(pairs), RULE)
    rules["left"], rules["right"] = 2 * np.where(way < 2, (one, other), (other, one)) + way % 2
    rules["need"] = need[np.arange(len(pairs)), way]
    return rules


def _split_radius(layout: Layout, guide: Floats) -> Layout:
    """The axes are solved apart, so each gets the guide's part of the radius and half of what is spare."""
    if np.isinf(layout.radius).all():
        return layout
    spare = np.maximum(layout.radius - distances(guide), 0)[:, None]
    reach = np.abs(guide) + spare * np.where((layout.low == layout.high)[:, ::-1], 1, 0.5)
    return replace(layout, low=np.maximum(layout.low, -reach), high=np.minimum(layout.high, reach))


@kernel
def _uphold(nodes: Nodes, queue: Ints, rules: Rules, squared: bool, progress: Ints) -> bool:
    """Go round the rules for a slice of work, and tell whether all hold. One that cannot is given up.

    `progress` holds the next rule, how many have held in a row, and the passes made.
    """
    at = progress[_NEXT_RULE]
    held = progress[_HELD]
    work = 0
    while held < len(rules) and work < _SLICE and progress[_PASSES] < _MOST_PASSES:
        rule = rules[at]
        if rule.need - (nodes[rule.right].shift - nodes[rule.left].shift) > nodes[rule.left].slack:
            done = enforce(nodes, queue, rule.left, rule.right, rule.need, squared)
            held = 0
            work = work + abs(done)
            if done < 0:
                rule.need = -np.inf
        at = at + 1
        held = held + 1
        work = work + 1
        if at == len(rules):
            at = 0
            progress[_PASSES] += 1
    progress[_NEXT_RULE] = at
    progress[_HELD] = held
    return work < _SLICE
