"""Change an event in the text of a calendar. All else stays as it was, and the event agrees with itself."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from intershift.errors import InvalidInstance
from intershift.files.calendars.text import NEWLINE, TZID, block, line, text_line, unfolded
from intershift.files.calendars.zone_names import known_zone
from intershift.times.durations import DAY, HOUR, SECOND, read_duration
from intershift.times.parsing import DATE, DATETIME, EPOCH, NO_OFFSET, Moment, read_moment
from intershift.times.spelling import spell_compact

#: The properties into which a new resource can be written.
RESOURCE_PROPERTIES = ("LOCATION", "RESOURCES")
CANCELLED = {"STATUS": "CANCELLED"}

# These would still point at the old place.
_OF_THE_LOCATION = "GEO|X-APPLE-STRUCTURED-LOCATION|X-MICROSOFT-LOCATION[A-Z]*"
_ALARM, _TRIGGER = block("VALARM"), line("TRIGGER")
_CHANGING = re.compile(
    f"{_ALARM.pattern}|{line('DTSTART|DTEND|DURATION|SEQUENCE|DTSTAMP|LAST-MODIFIED').pattern}",
    re.IGNORECASE | re.DOTALL,
)
_AFTER_THE_PROPERTIES = re.compile(f"({NEWLINE})(?=END:VEVENT|BEGIN:V)", re.IGNORECASE)
_LOCAL_TIME = re.compile(r"\d{8}T\d{6}Z?")
# No clock changes later in the night.
_SETTLED = 4 * HOUR


class Move(NamedTuple):
    """The new times, and how many microseconds each lies from the old."""

    start: Moment
    end: Moment
    start_shift: int
    end_shift: int


def stamp_of_now() -> str:
    return spell_compact(read_moment(datetime.now(UTC).replace(microsecond=0), None))


def changed_event(text: str, move: Move | None, properties: Mapping[str, str]) -> str:
    """The event at its new times, and with these texts in place of its own.

    Calendars take an event for newer than their own copy by its SEQUENCE, and then by its DTSTAMP.
    """
    seen = set()

    def change(match: re.Match[str]) -> str:
        head, _, value = unfolded(match[0]).rpartition(":")
        name, old = re.split("[;:]", head)[0].upper(), value.strip()
        seen.add(name)
        new_head = head
        if name == "SEQUENCE":
            new = str(int(old) + 1 if old.isdecimal() and len(old) < 20 else 1)
        elif name in ("DTSTAMP", "LAST-MODIFIED"):
            new = stamp_of_now()
        elif move is None:
            return match[0]
        elif name == "BEGIN":
            return _TRIGGER.sub(lambda trigger: _moved_trigger(trigger[0], move.start_shift), match[0])
        elif name == "DURATION":
            new = _duration(old, move)
        elif name == "DTSTART":
            new_head, new = _respelled(head, old, move.start, move.start_shift)
        else:
            new_head, new = _respelled(head, old, move.end, move.end_shift)
        if new_head == head and match[0].endswith(value):
            return match[0].removesuffix(value) + new
        return f"{new_head}:{new}"

    text = _CHANGING.sub(change, text)
    for name, value in properties.items():
        text = _with_property(text, name, value)
    return text if "SEQUENCE" in seen else _AFTER_THE_PROPERTIES.sub(r"\1SEQUENCE:1\1", text, count=1)


def _with_property(text: str, name: str, value: str) -> str:
    """Put a property after the others of the event, in place of its old one. Alarms stay as they are."""
    if (end := _AFTER_THE_PROPERTIES.search(text)) is None:
        return text
    old = line(f"{name}|{_OF_THE_LOCATION}" if name == "LOCATION" else name)
    head = re.sub(f"{old.pattern}{NEWLINE}", "", text[: end.end()], flags=re.IGNORECASE)
    return head + f"{text_line(name, value)}\n".replace("\n", end[1]) + text[end.end() :]


def _moved_trigger(text: str, shift: int) -> str:
    """An alarm that is set for an instant moves along. One that counts from its event needs no change."""
    head, _, value = unfolded(text).rpartition(":")
    if (old := _read(value.strip())) is None:
        return text
    return f"{head}:{spell_compact(old._replace(wall=old.wall + shift))}"


def _duration(old: str, move: Move) -> str:
    """A day is one of the calendar, so across a change of the clocks the same length is written in hours."""
    start, end = move.start, move.end
    if not re.search("[DW]", old.upper()) and move.start_shift == move.end_shift:
        return old
    length = (end.wall - end.offset) - (start.wall - start.offset)
    try:
        if read_duration(old.lstrip("+")) == end.wall - start.wall == length:
            return old
    except InvalidInstance:
        return old
    if start.kind == DATE and not (end.wall - start.wall) % DAY:  # Beside a date, only days are allowed.
        return f"P{(end.wall - start.wall) // DAY}D"
    minutes, seconds = divmod(round(length / SECOND), 60)
    return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"


def _respelled(head: str, old: str, moment: Moment, shift: int) -> tuple[str, str]:
    """The name with its parameters, and the value. A time stays in its own zone if that can say it."""
    if len(old) == len("20260316") and not moment.wall % DAY:
        return head, spell_compact(Moment(DATE, moment.wall))
    head, tzid = re.sub(r"(?i);VALUE=DATE(?!-)", "", head), TZID.search(head)
    in_utc = old.upper().endswith("Z")
    if moment.offset == NO_OFFSET or not (tzid or in_utc):
        return head, spell_compact(Moment(DATETIME, moment.wall))
    instant = moment.wall - moment.offset
    if (
        tzid
        and not in_utc
        and (wall := _on_its_own_clock(tzid[1].strip('"'), old, instant, shift)) is not None
    ):
        return head, spell_compact(Moment(DATETIME, wall))
    return TZID.sub("", head), spell_compact(Moment(DATETIME, instant, 0))


def _on_its_own_clock(name: str, old: str, instant: int, shift: int) -> int | None:
    """What the clock of a zone shows at an instant, or None where that is unknown or occurs twice."""
    if (zone := known_zone(name)) is not None:
        local = (EPOCH.replace(tzinfo=UTC) + timedelta(microseconds=instant)).astimezone(zone)
        return None if local.fold else read_moment(local, None).wall
    if (before := _read(old)) is None:
        return None
    walls = (before.wall, before.wall + shift)
    on_one_day = walls[0] // DAY == walls[1] // DAY and min(wall % DAY for wall in walls) >= _SETTLED
    return walls[1] if on_one_day else None


def _read(value: str) -> Moment | None:
    try:
        return read_moment(value, None) if _LOCAL_TIME.fullmatch(value) else None
    except InvalidInstance:
        return None
