"""What the zones of a calendar are called, and how to keep those of several calendars apart."""

import re
from zoneinfo import ZoneInfo

from intershift.files.calendars.text import LINE_START, TZID, ZONE, line, unfolded

_CALENDAR_START = re.compile(rf"{LINE_START}(?=BEGIN:VCALENDAR)", re.IGNORECASE)
_ZONE_NAME = line("TZID")
_TIMED = line("DTSTART|DTEND|RDATE|EXDATE|RECURRENCE-ID")
_RULES = line("DTSTART|TZOFFSETFROM|TZOFFSETTO|RRULE|RDATE")


def known_zone(name: str) -> ZoneInfo | None:
    """The zone with this name in the zone database, or in Windows. Of any other, only its file knows."""
    try:
        return ZoneInfo(name.strip("/"))
    except (KeyError, ValueError, OSError):
        from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON  # Loads the whole parser.

        key = WINDOWS_TO_OLSON.get(name, name)
        return None if key == name else known_zone(key)


def zone_name(definition: str) -> str:
    match = _ZONE_NAME.search(definition)
    return re.sub(r"\\(.)", r"\1", unfolded(match[0]).partition(":")[2].strip()) if match else ""


def rules_of(definition: str) -> tuple[str, ...]:
    """What decides the time in a zone, so that two definitions can be compared."""
    return tuple(sorted(unfolded(each).strip() for each in _RULES.findall(definition)))


class ZoneNames:
    """Keeps the zones of several calendars apart. Outlook calls every zone of its own making alike."""

    def __init__(self) -> None:
        self._definitions: dict[str, list[tuple[str, ...]]] = {}

    def renaming(self, calendar: str) -> dict[str, str]:
        """A new name for each zone that an earlier calendar defined otherwise."""
        names = {}
        for definition in ZONE.findall(calendar):
            name, rules = zone_name(definition), rules_of(definition)
            seen = self._definitions.setdefault(name, [])
            if rules not in seen:
                seen.append(rules)
            if seen.index(rules) and known_zone(name) is None:
                names[name] = f"{name} {seen.index(rules) + 1}"
        return names


def with_distinct_zones(text: str) -> str:
    """Rename the zones that several calendars in one text define differently."""
    calendars, names = _CALENDAR_START.split(text), ZoneNames()
    return "".join(with_zones_renamed(calendar, names.renaming(calendar)) for calendar in calendars)


def with_zones_renamed(text: str, names: dict[str, str]) -> str:
    if not names:
        return text

    def in_definition(match: re.Match[str]) -> str:
        name = zone_name(match[0])
        return unfolded(match[0]).rstrip() + names[name].removeprefix(name) if name in names else match[0]

    def in_time(match: re.Match[str]) -> str:
        tzid = TZID.search(whole := unfolded(match[0]))
        name = tzid[1].strip('"') if tzid else ""
        return whole.replace(name, names[name], 1) if name in names else match[0]

    return _TIMED.sub(in_time, _ZONE_NAME.sub(in_definition, text))
