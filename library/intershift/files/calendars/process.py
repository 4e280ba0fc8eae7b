"""Parse a calendar into its events and their occurrences.

This runs in a process of its own. A rule of one line can recur for hours of computing, and the parser would
keep the time zones that one file defines for the next.
"""

import contextlib
import re
from collections import Counter
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

from icalendar import Calendar

from intershift.errors import InvalidFile
from intershift.files.calendars.series import Length, Member, Recurrences, instant_of, listed
from intershift.files.calendars.text import unfolded
from intershift.files.calendars.zone_names import known_zone
from intershift.files.calendars.zones import with_known_zones

Event = dict[str, Any]

_TEXTS = ("UID", "SUMMARY", "LOCATION", "DESCRIPTION", "STATUS", "TRANSP")
_RECURRING = ("RRULE", "RDATE", "RECURRENCE-ID")
_ABSENT = ("DECLINED", "DELEGATED")
_DAY = timedelta(days=1)
# The parser makes the same of P1D and PT24H, so the days of a duration are copied to a line of their own.
_DAYS_OF_A_DURATION = re.compile(
    r"^DURATION(?:;[^:\n]*)?:\+?P(?:(\d{1,6})W)?(?:(\d{1,6})D)?.*", re.IGNORECASE | re.MULTILINE
)


def parse(text: str, **asked: Any) -> dict[str, Any]:
    try:
        return _read(text, **asked)
    except (MemoryError, InvalidFile):
        raise
    except Exception as error:  # A damaged calendar raises errors of a dozen unrelated kinds.
        fault = " ".join(str(error)[:300].split()) or type(error).__name__
        raise InvalidFile(f"the calendar cannot be read: {fault}; correct that line") from None


def _read(
    text: str, *, zone: str | None, whole_days: set[bool], free: bool, most: int, spare: int
) -> dict[str, Any]:
    """Return the events, the zone, the spans of the events that take part, and the occurrences of series.

    `whole_days` holds True if all-day events take part, and False if timed ones do. `free` lets those that
    are shown as free take part. Up to `most` occurrences are listed, `spare` of them beyond the events.
    """
    text = _DAYS_OF_A_DURATION.sub(_with_its_days, with_known_zones(unfolded(text)))
    calendars = Calendar.from_ical(text, multiple=True)
    components: list[Any] = [event for calendar in calendars for event in calendar.walk("VEVENT")]
    events = list(map(_event, components))
    _mark_copies(events, components)
    stated = [
        zone or "",
        *(str(calendar.get("X-WR-TIMEZONE", "")) for calendar in calendars),
        _usual_zone(events),
    ]
    own = next(filter(None, map(known_zone, stated)), None)
    members, spans = [], []
    for number, (event, component) in enumerate(zip(events, components, strict=True)):
        start, end = event["DTSTART"], event["DTEND"]
        event["DTSTART"], event["DTEND"] = _as_text(start), _as_text(end)  # A file's zone cannot be pickled.
        if not (isinstance(start, date) and isinstance(end, date)) or event["replaced by"] is not None:
            continue
        takes_part = bool(event["ALL-DAY"]) in whole_days and event["STATUS"].upper() != "CANCELLED"
        takes_part &= free or event["TRANSP"].upper() != "TRANSPARENT"
        span = instant_of(start, own or UTC), instant_of(end, own or UTC)
        if event["series"]:
            members.append((Member(number, component, _length(component, start, end), takes_part), span))
        elif takes_part:
            spans.append((span[0], max(span)))
    found = {"events": events, "zone": own and own.key, "spans": spans, "occurrences": [], "known": None}
    if any(member.takes_part for member, _ in members):
        # Without other events, the series are compared from where the last of them begins.
        around = spans or [max(span for member, span in members if member.takes_part)]
        found |= _occurrences([member for member, _ in members], around, own, most, spare)
    return found


def _occurrences(
    members: list[Member], around: list[tuple[float, float]], zone: tzinfo | None, most: int, spare: int
) -> dict[str, Any]:
    first, last = min(start for start, _ in around), max(end for _, end in around)
    recurrences = Recurrences(members, zone)
    recurrences.cover(
        datetime.fromtimestamp(first, UTC) - _DAY, datetime.fromtimestamp(last, UTC) + _DAY, most
    )
    recurrences.widen(min(spare, most - len(recurrences.found)))
    in_order = sorted(recurrences.found, key=lambda each: (each.begins, each.ends, each.number))
    known = recurrences.low.timestamp(), recurrences.high.timestamp()
    return {"occurrences": in_order, "known": known}


def _with_its_days(duration: re.Match[str]) -> str:
    return f"{duration[0]}\nX-INTERSHIFT-DAYS:{7 * int(duration[1] or 0) + int(duration[2] or 0)}"


def _usual_zone(events: list[Event]) -> str:
    keys = (getattr(getattr(event["DTSTART"], "tzinfo", None), "key", "UTC") for event in events)
    return next((key for key, _ in Counter(keys).most_common() if key != "UTC"), "")


def _event(component: Any) -> Event:
    event: Event = {name: str(listed(component, name)[0]) if name in component else "" for name in _TEXTS}
    start, end, duration = (_time(component, name) for name in ("DTSTART", "DTEND", "DURATION"))
    if end is None and isinstance(start, date):
        if duration is None:
            end = start if isinstance(start, datetime) else start + _DAY
        elif isinstance(duration, timedelta):
            end = _stated_length(component, duration).after(start)
        else:
            end = duration
    people = [
        each
        for each in listed(component, "ATTENDEE")
        if str(each.params.get("PARTSTAT")).upper() not in _ABSENT
    ]
    zoneless = isinstance(start, datetime) and start.tzinfo is None
    if not event["TRANSP"] and _says(component, "X-MICROSOFT-CDO-BUSYSTATUS", "FREE"):
        event["TRANSP"] = "TRANSPARENT"
    timed = isinstance(start, date) and isinstance(end, date)
    is_all_day = type(start) is date or _says(component, "X-MICROSOFT-CDO-ALLDAYEVENT", "TRUE")
    return event | {
        "ALL-DAY": "yes" if is_all_day else "",
        "DTSTART": start,
        "DTEND": end,
        "ORGANIZER": list(map(_address, listed(component, "ORGANIZER"))),
        "ATTENDEE": list(map(_address, people)),
        "RESOURCES": [
            part.strip() for each in listed(component, "RESOURCES") for part in str(each).split(",")
        ],
        "CATEGORIES": [
            str(name) for each in listed(component, "CATEGORIES") for name in getattr(each, "cats", ())
        ],
        "series": timed and any(name in component for name in _RECURRING),
        "excluding rule": "EXRULE" in component,
        "unknown zone": zoneless and listed(component, "DTSTART")[0].params.get("TZID"),
    }


def _mark_copies(events: list[Event], components: list[Any]) -> None:
    """Of the events with one UID, a calendar shows that of the highest SEQUENCE, and then the latest."""
    versions = []
    newest: dict[tuple[Any, Any], tuple[int, str, int]] = {}
    for number, (event, component) in enumerate(zip(events, components, strict=True)):
        sequence = str(next(iter(listed(component, "SEQUENCE")), 0))
        event["sequence"] = int(sequence) if sequence.isdecimal() else 0
        identity = (event["UID"] or number, _time(component, "RECURRENCE-ID"))
        rank = (event["sequence"], str(_time(component, "DTSTAMP") or ""), number)
        newest[identity] = max(newest.get(identity, rank), rank)
        versions.append(identity)
    for number, (event, identity) in enumerate(zip(events, versions, strict=True)):
        event["replaced by"] = None if newest[identity][-1] == number else newest[identity][-1]


def _length(component: Any, start: date, end: date) -> Length:
    """Each occurrence has the duration of its series, or else the exact length of the first."""
    duration = _time(component, "DURATION")
    if "DTEND" not in component and isinstance(duration, timedelta):
        return _stated_length(component, duration)
    zone = getattr(start, "tzinfo", None) or UTC
    return Length(timedelta(), timedelta(seconds=abs(instant_of(end, zone) - instant_of(start, zone))))


def _stated_length(component: Any, duration: timedelta) -> Length:
    days = _DAY * int(next(iter(listed(component, "X-INTERSHIFT-DAYS")), 0))
    return Length(days, duration - days)


def _says(component: Any, name: str, word: str) -> bool:
    return any(str(value).upper() == word for value in listed(component, name))


def _time(component: Any, name: str) -> Any:
    """What cannot be read stays text, for the reader of tables to refuse in its place."""
    for value in listed(component, name):
        with contextlib.suppress(ValueError, AttributeError):
            if isinstance(value.dt, timedelta if name == "DURATION" else date):
                return value.dt
        return f"{name}:{value if isinstance(value, str) else value.to_ical().decode()}"
    return None


def _as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


def _address(person: Any) -> str:
    """A name may be spelled differently from one event to the next, or be missing."""
    address = str(person).lower().removeprefix("mailto:")
    return address if "@" in address else str(person.params.get("CN") or address)
