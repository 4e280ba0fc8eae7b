"""Give the zones of a calendar their names in the zone database.

Outlook writes Windows names, and other programs make up their own. Only a named zone tells the rest of the
library when the clocks change, and it is many times quicker than the rules in a file.
"""

import re
from bisect import bisect_right
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from icalendar import Timezone
from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON

from intershift.files.calendars.text import TZID, ZONE
from intershift.files.calendars.zone_names import known_zone, zone_name

# Many zones keep the same time. Of those, people know these best.
_BEST_KNOWN = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "Asia/Kolkata", "Asia/Tokyo", "Australia/Sydney"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "Etc/UTC"),
)
_YEAR = re.compile(r"^DT(?:START|END);[^\n]*:(\d{4})\d{4}T", re.IGNORECASE | re.MULTILINE)
# The parser works a zone's rules out no further.
_LAST_YEAR = 2037


def with_known_zones(text: str) -> str:
    """Rename each TZID in an unfolded calendar, if some known zone keeps its time in the events' years."""
    defined = {zone_name(block): block for block in ZONE.findall(text)}
    text = ZONE.sub("", text)
    years = [int(year) for year in set(_YEAR.findall(text))] or [_LAST_YEAR]
    renamed, kept = {}, []
    for name in {name.strip('"') for name in TZID.findall(text)}:
        zone = known_zone(name)
        if zone is None and name in defined:
            zone = _keeping_the_same_time(defined[name], min(years), max(years) + 2)
            if zone is None:
                kept.append(defined[name])
        elif zone is None:
            zone = _shown_as(name)
        if zone is not None:
            renamed[name] = f";TZID={zone.key}"
    text = TZID.sub(lambda match: renamed.get(match[1].strip('"'), match[0]), text)
    # The parser remembers a zone from where it is defined, so those that stay go before all events.
    return f"BEGIN:VCALENDAR\n{''.join(kept)}END:VCALENDAR\n{text}" if kept else text


def _shown_as(name: str) -> ZoneInfo | None:
    """The zone that Outlook shows as `(UTC+01:00) Amsterdam, Berlin` or `(UTC-05:00) Eastern Time (US &
    Canada)`."""
    if not (match := re.match(r"\((?:UTC|GMT)[-+:\d]*\) ([^(]*)", name)):
        return None
    places = [place.strip() for place in match[1].split(",")]
    by_city = {key.rpartition("/")[2].replace("_", " "): key for key in WINDOWS_TO_OLSON.values()}
    keys = [by_city[place] for place in places if place in by_city]
    if "(US & Canada)" in name:
        keys.append(places[0].replace(" Time", " Standard Time"))
    return known_zone(keys[0]) if keys else None


def _keeping_the_same_time(definition: str, first_year: int, last_year: int) -> ZoneInfo | None:
    if not 1900 < first_year <= last_year <= _LAST_YEAR:
        return None
    component: Any = Timezone.from_ical(definition)
    changes, periods = component.get_transitions()
    if not changes or changes[0].year >= first_year:
        return None
    probes = [datetime(year, month, 1) for year in range(first_year, last_year + 1) for month in range(1, 13)]
    for change in changes:
        if first_year <= change.year <= last_year:
            probes += [change - timedelta(seconds=1), change]
    offsets = {probe.replace(tzinfo=UTC): periods[bisect_right(changes, probe) - 1][0] for probe in probes}
    for zone in filter(None, map(known_zone, (*_BEST_KNOWN, *WINDOWS_TO_OLSON.values()))):
        if all(probe.astimezone(zone).utcoffset() == offset for probe, offset in offsets.items()):
            return zone
    return None
