"""The occurrences of series, as they come back from the parser's process, and which of them are listed."""

from datetime import datetime, timedelta
from typing import NamedTuple


class Occurrence(NamedTuple):
    number: int
    """The position of its event."""
    start: str
    end: str
    begins: float
    """In seconds since 1970, as `ends` is."""
    ends: float

    def cut_to(self, low: float, high: float) -> "Occurrence":
        """Pinned intervals must keep the bounds too, so only the part inside them is listed."""
        begins, ends = max(low, self.begins), min(high, self.ends)
        start = datetime.fromisoformat(self.start) + timedelta(seconds=begins - self.begins)
        end = datetime.fromisoformat(self.end) + timedelta(seconds=ends - self.ends)
        is_whole = (begins, ends) == (self.begins, self.ends)
        return self if is_whole else Occurrence(self.number, start.isoformat(), end.isoformat(), begins, ends)


def first_overlaps(occurrences: list[Occurrence]) -> set[Occurrence]:
    """Those in which each pair of series first overlaps."""
    firsts: dict[frozenset[int], tuple[Occurrence, ...]] = {}
    going_on: list[Occurrence] = []
    for occurrence in occurrences:
        going_on = [each for each in going_on[-100:] if each.ends > occurrence.begins]
        for other in going_on:
            firsts.setdefault(frozenset((other.number, occurrence.number)), (other, occurrence))
        going_on.append(occurrence)
    return {occurrence for pair in firsts.values() for occurrence in pair}


def each_shown(occurrences: list[Occurrence], chosen: set[Occurrence]) -> list[Occurrence]:
    """The chosen ones in their order, with the first of each other series."""
    shown = {occurrence.number for occurrence in chosen}
    kept = chosen | set(
        {each.number: each for each in reversed(occurrences) if each.number not in shown}.values()
    )
    return [occurrence for occurrence in occurrences if occurrence in kept]
