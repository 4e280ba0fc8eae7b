"""Swap labels whose leaders cross or whose order is wrong, where that costs little.

All swaps together may raise the objective by at most a quarter, so a few crossings can remain.
"""

from collections.abc import Callable, Iterator

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.plots.labels.crowd import Crowd
from intershift.plots.labels.rectangles import ROUNDING, meet
from intershift.plots.labels.rules import MOMENT, Deadline

Tangles = Callable[[Floats], Ints]
"""Gives the pairs of labels that are tangled under a placement."""
Proposal = tuple[Ints, Floats]
"""The labels that may move, and the shifts from which they look for room."""

# All swaps together may raise the cost by this share.
_DEARER = 0.25


def untangle(crowd: Crowd, shift: Floats, tangles: Tangles, deadline: Deadline) -> Floats:
    """Return a placement with fewer tangles. Each kind of change is tried once those before gain nothing."""
    search = _Search(crowd, shift, tangles)
    level = 0
    while level < len(_CHANGES):
        before = len(search.pairs)
        for pair in search.pairs:
            if deadline.passed():
                return search.shift
            if (search.pairs == pair).all(axis=1).any():
                search.attempt(_CHANGES[level](crowd, search.shift, pair))
        level = 0 if len(search.pairs) < before else level + 1
    return search.shift


class _Search:
    def __init__(self, crowd: Crowd, shift: Floats, tangles: Tangles) -> None:
        self.shift = shift
        self.pairs = tangles(shift)
        self._crowd = crowd
        self._tangles = tangles
        self._allowed = crowd.cost(shift) * (1 + _DEARER)

    def attempt(self, proposals: Iterator[Proposal]) -> None:
        """Take the first proposal that is still a gain once its labels have found room."""
        crowd = self._crowd
        for free, wanted in proposals:
            if len(self._tangles(wanted)) >= len(self.pairs):
                continue
            placed = crowd.nudge(free, wanted, MOMENT)
            if placed is None or crowd.cost(placed) > self._allowed:
                continue
            pairs = self._tangles(placed)
            longest = np.nanmax(np.abs(placed).sum(axis=1))
            if len(pairs) < len(self.pairs) and longest <= crowd.rules.reach + ROUNDING:
                self.shift = placed
                self.pairs = pairs
                return


def _exchanged(crowd: Crowd, shift: Floats, pair: Ints) -> Floats:
    """Return the shifts that put each of the two where the other is."""
    centres = crowd.at(shift)[pair].mean(axis=1)
    steps = centres[::-1] - centres
    if crowd.rules.along is not None:
        steps[:, 1 - crowd.rules.along] = 0
    wanted = shift.copy()
    wanted[pair] += crowd.frame.to_page(steps)
    return wanted


def _swap(crowd: Crowd, shift: Floats, pair: Ints) -> Iterator[Proposal]:
    yield pair, _exchanged(crowd, shift, pair)


def _follow(crowd: Crowd, shift: Floats, pair: Ints) -> Iterator[Proposal]:
    """One of the two leaves its point the way that the other does, so that their leaders run side by side."""
    for one, other in (pair, pair[::-1]):
        if shift[other].any():
            wanted = shift.copy()
            wanted[one] = shift[other] * np.hypot(*shift[one]) / np.hypot(*shift[other])
            yield np.array([one]), wanted


def _swap_and_push(crowd: Crowd, shift: Floats, pair: Ints) -> Iterator[Proposal]:
    """The two change places, and the labels on which they land make way."""
    wanted = _exchanged(crowd, shift, pair)
    boxes = crowd.at(wanted)
    free = np.flatnonzero(meet(boxes[pair], boxes).any(axis=0))
    if len(free) > len(pair):
        yield free, wanted


# Of the orders that were tried on tight clusters, this one left the fewest crossings.
_CHANGES = (_swap_and_push, _swap, _follow)
