"""Spread a pile of boxes over shelves, on which they keep their order. That takes only a sort."""

import math

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.plane.geometry.contacts import components, overlaps
from intershift.solvers.plane.layout import Layout

_PILE_DEPTH = 6
_PILE_SIZE = 24
_MOST_SPREADS = 6


def unstack(layout: Layout, guide: Floats) -> Floats:
    """The guide, but with each deep pile on shelves. A pile takes in whatever it spreads over."""
    count = len(layout)
    movable = ~layout.is_fixed
    home = layout.forced()
    pairs = overlaps(layout.rectangles(home), 2 * _PILE_DEPTH, movable)
    pairs = pairs[movable[pairs].all(axis=1)]
    label = components(count, pairs)
    guide = guide.copy()
    sizes = np.bincount(label, minlength=count)
    contacts = np.bincount(label[pairs[:, 0]], minlength=count)
    grown = ((sizes >= _PILE_SIZE) & (2 * contacts >= _PILE_DEPTH * sizes))[label]
    label = np.where(grown, label, np.arange(count))
    for _ in range(_MOST_SPREADS):
        if not grown.any():
            break
        piled = np.flatnonzero(grown)
        piled = piled[label[piled].argsort(kind="stable")]
        for members in np.split(piled, np.flatnonzero(np.diff(label[piled])) + 1):
            guide[members] = shelve(layout.take(members))
        pairs = overlaps(layout.rectangles(guide), 4, grown)
        pairs = pairs[movable[pairs].all(axis=1) & (label[pairs[:, 0]] != label[pairs[:, 1]])]
        label = components(count, np.vstack((pairs, np.column_stack((np.arange(count), label)))))
        grown = np.isin(label, label[pairs])
    return guide


def shelve(pile: Layout) -> Floats:
    """Shifts without overlap, unless the limits are in the way."""
    at = pile.centre + pile.forced()
    size = 2 * pile.half
    room = pile.room()
    area = float(size.prod(axis=1).sum())
    wide, high = math.sqrt(12) * at.std(axis=0)
    # The pile grows by as much in width as in height, as far as it can.
    width = (wide - high + math.sqrt((wide - high) ** 2 + 4 * area)) / 2
    width = min(max(wide, width, 1.25 * area / room[1]), room[0] + pile.slack[0])
    # Boxes of very different heights would waste a shelf that they shared.
    kind = np.rint(np.log2(size[:, 1] / np.median(size[:, 1])) / 3)
    upwards = np.lexsort((size[:, 1], at[:, 1], kind))
    shelf = np.zeros(len(pile), np.int64)
    firsts = _fill(size[upwards, 0], width)
    counts = np.diff(firsts, append=len(pile))
    shelf[upwards] = firsts.repeat(counts)
    order = np.lexsort((at[:, 0], shelf))
    widths = size[order, 0]
    tallest = np.maximum.reduceat(size[order, 1], firsts)
    x = widths.cumsum() - widths / 2
    y = (tallest.cumsum() - tallest / 2).repeat(counts)
    shift = np.empty_like(at)
    # Each shelf, and then the whole stack, goes where its boxes were on average, or as near as it may.
    for axis, places, starts in ((0, x, firsts), (1, y, firsts[:1])):
        own = places - pile.centre[order, axis]
        members = np.diff(starts, append=len(pile))
        least = np.maximum.reduceat(pile.low[order, axis] - own, starts)
        most = np.minimum.reduceat(pile.high[order, axis] - own, starts)
        offset = np.rint(-np.add.reduceat(own, starts) / members / _step(pile, axis)) * _step(pile, axis)
        shift[order, axis] = own + offset.clip(least, most).repeat(members)
    return pile.limited(shift)


def _fill(widths: Floats, most: float) -> Ints:
    """Where each shelf begins, if it takes boxes for as long as they fit."""
    ends = np.append(0, widths.cumsum())
    firsts = [0]
    while firsts[-1] < len(widths):
        firsts.append(max(int(ends.searchsorted(ends[firsts[-1]] + most, "right")) - 1, firsts[-1] + 1))
    return np.array(firsts[:-1])


def _step(pile: Layout, axis: int) -> float:
    """Whole numbers stay whole."""
    return float(pile.slack[axis]) if (pile.half[:, axis] % 1).any() else 1.0
