"""Abbreviations of time zones, such as EST, by what the zone database says of the present years."""

from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

# A winter and a summer show both abbreviations of a zone. A fixed year makes a file always read alike.
_SEASONS = (datetime(2025, 1, 15), datetime(2025, 7, 15))
_GERMAN = {"MEZ": "CET", "MESZ": "CEST"}
#: North Americans write these for whichever of standard and daylight time holds.
ALL_YEAR = ("ET", "CT", "MT", "PT")


def offsets_named(abbreviation: str) -> set[int]:
    """The offsets, in microseconds, that go by this abbreviation somewhere. CST has three."""
    if abbreviation in ALL_YEAR:
        return {offset for name in seasons_of(abbreviation) for offset in offsets_named(name)}
    return _offsets_everywhere().get(_GERMAN.get(abbreviation, abbreviation), set())


def offsets_in(zone: ZoneInfo) -> dict[str, int]:
    """The offset, in microseconds, of each abbreviation that one zone uses."""
    seasons = (season.replace(tzinfo=zone) for season in _SEASONS)
    return {
        moment.tzname() or "": (moment.utcoffset() or timedelta()) // timedelta(microseconds=1)
        for moment in seasons
    }


def seasons_of(abbreviation: str) -> list[str]:
    """The abbreviations that the same place may use at some time of the year: EST and EDT, CET and CEST."""
    stem = abbreviation[:-1]
    if len(stem) > 1 and stem[-1] in "SD":
        stem = stem[:-1]
    return [f"{stem}{season}{abbreviation[-1]}" for season in ("S", "D", "") if season or len(stem) > 1]


@cache
def _offsets_everywhere() -> dict[str, set[int]]:
    found = defaultdict(set)
    for name in available_timezones():
        if "/" in name:
            for abbreviation, offset in offsets_in(ZoneInfo(name)).items():
                found[abbreviation].add(offset)
    return dict(found)
