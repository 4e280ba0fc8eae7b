"""Which clashes `fixed_clashes: keep` allows."""

from collections.abc import Collection

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.model.options import Options
from intershift.model.shapes import Intervals, may_be_left_out
from intershift.model.ties import linked


class Excuses:
    def __init__(self, intervals: Intervals, options: Options) -> None:
        count = len(intervals)
        keeps = options.fixed_clashes == "keep"
        self._link = linked(intervals.link) if keeps and intervals.link is not None else np.arange(count)
        self._is_linked = np.bincount(self._link)[self._link] > 1
        self._is_pin = intervals.fixed if keeps and intervals.fixed is not None else np.zeros(count, np.bool_)
        if keeps and (is_optional := may_be_left_out(intervals, options)) is not None:
            self._is_pin = self._is_pin & ~is_optional

    def cover_pairs(self, one: Ints, other: Ints) -> Flags:
        are_linked = (self._link[one] == self._link[other]) & (one != other)
        covered: Flags = are_linked | (self._is_pin[one] & self._is_pin[other])
        return covered

    def cover_overload(self, members: Collection[int]) -> bool:
        """All are pins, or the others are of one link, and so is one of the pins if there are any."""
        others = [member for member in members if not self._is_pin[member]]
        if not others:
            return True
        links_of_pins = {self._link[member] for member in members if self._is_pin[member]}
        link = self._link[others[0]]
        are_of_one_link = self._is_linked[others[0]] and (self._link[others] == link).all()
        return bool(are_of_one_link and (not links_of_pins or link in links_of_pins))
