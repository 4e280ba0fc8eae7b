"""Weigh whether a column names things that serve one row at a time, or has nothing to do with the times.

Take each row that begins while others are going on. If the column is idle, the row might as well have had the
cell of any of its peers, and some share of those cells would have booked a thing twice. If the column names
rooms, it books one twice only by a slip. The odds are how much better the second explains all the rows.
An idle column reaches odds of n about once in n tables, or less often.
"""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.tables.advice.needs import Needs, Pairs

# How much less often than chance a room is booked twice: in a finished plan, and in a rough one.
_SLIPS = np.array([0.02, 0.2])
_CERTAIN = 700  # The exponential of more would overflow.


class Evidence(NamedTuple):
    odds: float
    booked_twice: int
    """How many rows take a thing that is in use."""
    by_chance: float
    """How many would if the column were idle."""

    @property
    def is_rarely_booked_twice(self) -> bool:
        return 3 * self.booked_twice <= self.by_chance


class Scales:
    """Weighs any number of columns by the same `overlaps`. A row's peers are those that it competes with."""

    def __init__(self, overlaps: Pairs, reading: Pairs) -> None:
        self._rows, self._going_on = np.divmod(np.flatnonzero(overlaps), len(overlaps))
        self._peers = reading & ~overlaps
        np.fill_diagonal(self._peers, True)
        self._peer_count = _count_in_lines(self._peers)

    def weigh(self, needs: Needs) -> Evidence:
        would_clash = needs.taken_by(self._rows, self._going_on)
        booked_twice = np.count_nonzero(would_clash.diagonal())
        chance = _count_in_lines(would_clash & self._peers) / self._peer_count
        # As a room, a cell that is in use has only the weight of a slip, and the others share the rest.
        log_odds = booked_twice * np.log(_SLIPS) - np.log(1 - np.outer(1 - _SLIPS, chance)).sum(axis=1)
        return Evidence(float(np.exp(min(log_odds.max(), _CERTAIN))), int(booked_twice), float(chance.sum()))


def _count_in_lines(pairs: Pairs) -> Ints:
    return np.asarray(pairs.view(np.uint8).sum(axis=1, dtype=np.uint16))
