"""The text of an event in a calendar, and how to move it while all else stays as it was."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from intershift.times.durations import HOUR, SECOND
from intershift.times.parsing import EPOCH, NO_OFFSET, Moment
from intershift.times.zones import find_zone

_LINE_START = r"(?<![^\r\n\ufeff])"


def _block(name: str) -> re.Pattern[str]:
    return re.compile(
        rf"{_LINE_START}BEGIN:{name}[ \t]*[\r\n].*?(?:[\r\n]END:{name}[ \t]*(?:\r{{0,2}}\n|\r|\Z)|\Z)",
        re.I | re.S,
    )


def _property(names: str) -> re.Pattern[str]:
    """With the lines that continue it."""
    return re.compile(
        rf"{_LINE_START}(?:{names})[;:][^\r\n]*(?:(?:\r{{0,2}}\n|\r)[ \t][^\r\n]*)*", re.IGNORECASE
    )


EVENT, ZONE = _block("VEVENT"), _block("VTIMEZONE")
_NAMING = _property("X-WR-TIMEZONE|X-WR-CALNAME")
_CHANGING = re.compile(
    f"{_block('VALARM').pattern}|{_property('DTSTART|DTEND|SEQUENCE').pattern}", re.I | re.S
)
_FOLD = re.compile(r"(?:\r{0,2}\n|\r)[ \t]")
_TZID = re.compile(r';TZID=("[^"]*"|[^;]*)', re.IGNORECASE)
# No clock changes later in the night.
_SETTLED = timedelta(microseconds=4 * HOUR)


def surround_of(text: str) -> str:
    """What the events need in another file: the calendar's name and its zones."""
    return "".join([*(f"{line}\r\n" for line in _NAMING.findall(EVENT.sub("", text))), *ZONE.findall(text)])


def moved_event(text: str, start: Moment, end: Moment) -> str:
    """Calendars take an event for newer than their own copy only if its SEQUENCE is higher."""
    counted = False

    def change(match: re.Match[str]) -> str:
        nonlocal counted
        head, _, value = _FOLD.sub("", match[0]).rpartition(":")
        if (name := re.split("[;:]", head)[0].upper()) == "SEQUENCE":
            counted = True
            return f"{head}:{int(value) + 1 if value.strip().isdecimal() and len(value) < 20 else 1}"
        if name == "BEGIN":
            return match[0]
        new_head, new_value = _respelled(head, value.strip(), start if name == "DTSTART" else end)
        if new_head == head and match[0].endswith(value):
            return match[0].removesuffix(value) + new_value
        return f"{new_head}:{new_value}"

    text = _CHANGING.sub(change, text)
    if counted:
        return text
    # After the other properties, which must come before any alarm.
    ending = re.compile(r"(\r{0,2}\n|\r)(?=END:VEVENT|BEGIN:V)", re.IGNORECASE)
    return ending.sub(r"\1SEQUENCE:1\1", text, count=1)


def _respelled(head: str, old: str, moment: Moment) -> tuple[str, str]:
    wall = EPOCH + timedelta(seconds=(moment.wall + SECOND // 2) // SECOND)
    if len(old) == len("20260316") and wall.time() == EPOCH.time():
        return head, _compact(wall)[:8]
    head, tzid = re.sub(r"(?i);VALUE=DATE(?!-)", "", head), _TZID.search(head)
    if moment.offset == NO_OFFSET or not (tzid or old.upper().endswith("Z")):
        return head, _compact(wall)
    instant = (wall - timedelta(microseconds=moment.offset)).replace(tzinfo=UTC)
    if tzid and not old.upper().endswith("Z"):
        if zone := _known_zone(tzid[1].strip('"')):
            if not (local := instant.astimezone(zone)).fold:
                return head, _compact(local)
        elif _on_the_same_clock(old, wall):
            return head, _compact(wall)
    return _TZID.sub("", head), f"{_compact(instant)}Z"


@lru_cache(maxsize=64)
def _known_zone(name: str) -> ZoneInfo | None:
    if zone := find_zone(name.strip("/")):
        return zone
    from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON  # Loads the whole parser.

    return find_zone(WINDOWS_TO_OLSON.get(name))


def _on_the_same_clock(old: str, wall: datetime) -> bool:
    return old[:8] == _compact(wall)[:8] == _compact(wall - _SETTLED)[:8] and old[9:11] >= "04"


def _compact(moment: datetime) -> str:
    return f"{moment.year:04}{moment:%m%dT%H%M%S}"
