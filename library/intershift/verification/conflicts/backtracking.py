"""Depth-first search for shifts that keep some rules, in exact whole numbers.

Every shift starts at its lowest value and only ever rises, as far as the rules so far demand. If the shifts
then break something, each way to mend that is tried in turn, as a further rule.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from intershift.arithmetic import exactly

# The search gives up after looking at so many rules, which takes some tens of milliseconds.
_PATIENCE = 100_000


class Difference(NamedTuple):
    """The rule `shift[later] - shift[earlier] >= least`."""

    earlier: int
    later: int
    least: int


Way = list[Difference]


@dataclass(slots=True)
class Rules:
    low: list[int]
    high: list[int]
    ways_to_mend: Callable[[list[int]], list[Way] | None]
    """For one thing that the shifts break, all the ways to avoid it. None if they break nothing."""
    differences: list[Difference] = field(default_factory=list)
    next_allowed: Callable[[int, int], int | None] = lambda _, shift: shift
    """For a variable and a shift, the least shift from there on that the variable may have, if any."""


class Unit:
    """A unit in which all the given numbers are whole, each taken as the decimal that it is written as."""

    def __init__(self, numbers: Iterable[float]) -> None:
        # Halves of lengths must be whole too.
        self.parts = 2 * math.lcm(*(exactly(each).denominator for each in numbers if math.isfinite(each)))

    def count(self, number: float) -> int:
        return int(exactly(number) * self.parts)


def find_shifts(rules: Rules, searches: int = 1) -> list[int] | None:
    """Return valid shifts, or None if there are none or patience ran out.

    The patience is shared equally among so many `searches`.
    """
    return _Search(rules, _PATIENCE // searches).descend(list(rules.low), rules.differences)


class _Search:
    def __init__(self, rules: Rules, patience: int) -> None:
        self._rules = rules
        self._patience = patience

    def descend(self, shifts: list[int], differences: list[Difference]) -> list[int] | None:
        if len(differences) > 300 or not self._raise(shifts, differences):
            return None
        self._patience -= len(shifts) ** 2
        ways = self._rules.ways_to_mend(shifts)
        if ways is None:
            return shifts
        for way in ways:
            if self._patience > 0 and (found := self.descend(list(shifts), differences + way)) is not None:
                return found
        return None

    def _raise(self, shifts: list[int], differences: list[Difference]) -> bool:
        """Raise the shifts until every difference holds. False if one would pass its limit."""
        rules = self._rules
        while self._patience > 0:
            self._patience -= len(shifts) + len(differences)
            for variable, shift in enumerate(shifts):
                allowed = rules.next_allowed(variable, shift) if shift <= rules.high[variable] else None
                if allowed is None or allowed > rules.high[variable]:
                    return False
                shifts[variable] = allowed
            # Without a circle of rules, as many rounds as there are variables settle them all.
            for rounds in range(len(shifts) + 1):
                broken = [
                    rule for rule in differences if shifts[rule.later] - shifts[rule.earlier] < rule.least
                ]
                if not broken and not rounds:
                    return True
                if not broken:
                    break
                self._patience -= len(differences)
                for earlier, later, least in broken:
                    shifts[later] = max(shifts[later], shifts[earlier] + least)
            else:
                return False
        return False
