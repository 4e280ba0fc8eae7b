"""Parse a calendar from standard input, and write its events and their occurrences to standard output.

This runs as a script in a process of its own. A rule of one line can recur for hours of computing, and the
parser would keep the time zones that one file defines for the next.
"""

import contextlib
import pickle
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from icalendar import Calendar

Event = dict[str, Any]

_TEXTS = ("UID", "SUMMARY", "LOCATION", "DESCRIPTION", "STATUS", "TRANSP")
_RECURRING = ("RRULE", "RDATE", "RECURRENCE-ID")
_DAY = timedelta(days=1)
_WEEK = timedelta(days=7)


def read_events(text: str, named: str, most: int, *, roomy: bool) -> dict[str, Any]:
    calendars = Calendar.from_ical(text, multiple=True)
    components: list[Any] = [event for calendar in calendars for event in calendar.walk("VEVENT")]
    events = list(map(_event, components))
    zones = Counter(
        key
        for event in events
        if (key := getattr(getattr(event["DTSTART"], "tzinfo", None), "key", "UTC")) != "UTC"
    )
    stated = [
        named,
        *(str(calendar.get("X-WR-TIMEZONE", "")) for calendar in calendars),
        *dict(zones.most_common(1)),
    ]
    zone = next(filter(None, map(_zone, stated)), None)
    found: dict[str, Any] = {"events": events, "occurrences": [], "reach": None, "zone": zone and zone.key}
    series = [each for each, event in zip(components, events, strict=True) if event["series"]]
    spans = [_span(event, zone or UTC) for event in events if not event["series"] and _takes_time(event)]
    if series and spans:
        found["occurrences"], found["reach"] = _around(series, spans, zone, most, _WEEK * roomy)
    return found


def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _event(component: Any) -> Event:
    event: Event = {name: str(_listed(component, name)[0]) if name in component else "" for name in _TEXTS}
    start, end, duration = (_time(component, name) for name in ("DTSTART", "DTEND", "DURATION"))
    if end is None and isinstance(start, date):
        whole_day = not isinstance(start, datetime) and duration is None
        end = (
            _later(start, duration or _DAY * whole_day)
            if isinstance(duration, timedelta | None)
            else duration
        )
    people = [each for each in _listed(component, "ATTENDEE") if each.params.get("PARTSTAT") != "DECLINED"]
    zoneless = isinstance(start, datetime) and start.tzinfo is None
    if not event["TRANSP"] and _says(component, "X-MICROSOFT-CDO-BUSYSTATUS", "FREE"):
        event["TRANSP"] = "TRANSPARENT"
    return event | {
        "ALL-DAY": "yes" * (type(start) is date or _says(component, "X-MICROSOFT-CDO-ALLDAYEVENT", "TRUE")),
        "DTSTART": start,
        "DTEND": end,
        "ORGANIZER": list(map(_address, _listed(component, "ORGANIZER"))),
        "ATTENDEE": list(map(_address, people)),
        "RESOURCES": [
            part.strip() for each in _listed(component, "RESOURCES") for part in str(each).split(",")
        ],
        "CATEGORIES": [
            str(name) for each in _listed(component, "CATEGORIES") for name in getattr(each, "cats", ())
        ],
        "series": isinstance(start, date)
        and isinstance(end, date)
        and any(name in component for name in _RECURRING),
        "unknown zone": zoneless and _listed(component, "DTSTART")[0].params.get("TZID"),
    }


def _listed(component: Any, name: str) -> list[Any]:
    value = component.get(name, [])
    return value if isinstance(value, list) else [value]


def _says(component: Any, name: str, word: str) -> bool:
    return any(str(value).upper() == word for value in _listed(component, name))


def _time(component: Any, name: str) -> Any:
    """What cannot be read stays text, for the reader of tables to refuse in its place."""
    for value in _listed(component, name):
        with contextlib.suppress(ValueError, AttributeError):
            if isinstance(value.dt, timedelta if name == "DURATION" else date):
                return value.dt
        return f"{name}:{value if isinstance(value, str) else value.to_ical().decode()}"
    return None


def _later(start: date, duration: timedelta) -> date:
    """Days are those of the calendar, and hours are real ones."""
    if not isinstance(start, datetime) or start.tzinfo is None:
        return start + duration
    days = timedelta(duration.days)
    return ((start + days).astimezone(UTC) + (duration - days)).astimezone(start.tzinfo)


def _address(person: Any) -> str:
    """A name may be spelled differently from one event to the next, or be missing."""
    address = str(person).lower().removeprefix("mailto:")
    return address if "@" in address else str(person.params.get("CN") or address)


def _takes_time(event: Event) -> bool:
    timed = isinstance(event["DTSTART"], datetime) and isinstance(event["DTEND"], datetime)
    idle = (
        event["ALL-DAY"] or event["STATUS"].upper() == "CANCELLED" or event["TRANSP"].upper() == "TRANSPARENT"
    )
    return timed and not idle


def _span(event: Event, zone: tzinfo) -> tuple[datetime, datetime]:
    start, end = (
        each.replace(tzinfo=each.tzinfo or zone).astimezone(UTC)
        for each in (event["DTSTART"], event["DTEND"])
    )
    return start, max(start, end)


def _around(
    series: list[Any],
    spans: list[tuple[datetime, datetime]],
    zone: ZoneInfo | None,
    most: int,
    room: timedelta,
) -> tuple[list[Event] | None, tuple[datetime, datetime]]:
    """The occurrences as far as the other events may move, or None if there are too many, and that reach.

    It ends early where two occurrences overlap, which would leave no placement though no event is near.
    """
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    margin = room + min(max(sum((end - start for start, end in spans), timedelta()), _DAY), _WEEK)
    low, high = first - margin, last + margin
    found = []
    for event in _occurrences(series, low, high, zone or UTC):
        found.append((*_span(event, zone or UTC), event))
        if len(found) > most:
            return None, (low, high)
    found.sort(key=lambda each: each[:2])
    busy_until = low
    for start, end, _ in found:
        if start < min(end, busy_until):
            low = max(low, min(end, busy_until)) if min(end, busy_until) <= first else low
            high = min(high, start) if start >= last else high
        busy_until = max(busy_until, end)
    return [event for start, end, event in found if low < end and start < high], (low, high)


def _occurrences(series: list[Any], low: datetime, high: datetime, zone: tzinfo) -> Iterator[Event]:
    """In ever longer stretches, so that too many show before all have been made."""
    import recurring_ical_events  # type: ignore[import-untyped]

    calendar = Calendar()
    for component in series:
        calendar.add_component(component)
    query, begin, stretch = recurring_ical_events.of(calendar), low, timedelta(hours=1)
    while begin < high:
        end = min(begin + stretch, high)
        for event in filter(
            _takes_time, map(_event, query.between(begin.astimezone(zone), end.astimezone(zone)))
        ):
            if begin == low or _span(event, zone)[0] >= begin:
                yield event
        begin, stretch = end, stretch * 6


def _as_text(value: Any) -> Any:
    """A zone that a file defines cannot be pickled."""
    if isinstance(value, dict):
        return {key: _as_text(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_text, value))
    return value.isoformat() if isinstance(value, date) else value


def main() -> None:
    memory, seconds, most, roomy, named = sys.argv[1:]
    # Windows has no such limits, and macOS refuses the last.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        for limit, amount in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_AS, memory),
        ):
            resource.setrlimit(limit, (int(amount), int(amount)))
    try:
        found = _as_text(
            read_events(sys.stdin.buffer.read().decode(), named, int(most), roomy=roomy == "True")
        )
    except MemoryError:
        raise
    except Exception as error:  # A damaged calendar raises errors of a dozen unrelated kinds.
        found = {"fault": str(error)[:300] or type(error).__name__}
    pickle.dump(found, sys.stdout.buffer)


if __name__ == "__main__":
    main()
