"""A calendar as a table: a row for each event, and a pinned one for each occurrence of a recurring event."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from intershift.errors import InvalidFile, quote
from intershift.files.calendars.occurrences import Occurrence, each_shown, first_overlaps
from intershift.files.calendars.reach import Reach, reach_of
from intershift.files.calendars.text import EVENT, surround_of
from intershift.files.calendars.zone_names import with_distinct_zones
from intershift.files.request import Request
from intershift.files.source.encodings import decode
from intershift.files.source.isolated import ParserFailed, run_parser
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Several, Sheet, Style, object_array
from intershift.tables.account import Account, flags, rows_named
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.lists import pieces_of
from intershift.tables.sheets import given_columns

Event = dict[str, Any]

# What the parser may use: a base, and so much for each byte of the calendar.
_BASE_MEMORY, _MEMORY_PER_BYTE = 768 << 20, 100
_BASE_SECONDS, _BYTES_A_SECOND = 15, 50_000
# So many occurrences beyond the other events are worked out in any case. Most calendars need few of them.
_SPARE = 4000
_SHOWN = (
    *("UID", "SUMMARY", "DTSTART", "DTEND", "LOCATION", "ORGANIZER", "ATTENDEE", "RESOURCES", "CATEGORIES"),
    *("DESCRIPTION", "STATUS", "TRANSP", "ALL-DAY", "PINNED"),
)
_HIDDEN = ("earliest", "latest end", "VEVENT")
_STRAY_SPACES = re.compile(r"(?<=\S)[ \t]++(?=\n(?![ \t]))")
# Some programs fold a line between the bytes of one letter.
_FOLD_IN_A_LETTER = re.compile(rb"(\r?\n[ \t])([\x80-\xbf]{1,3})")


def read_calendar(content: bytes, request: Request, account: Account) -> Sheet:
    options = request.options
    text = with_distinct_zones(decode(with_whole_letters(content))[0])
    found, reach = _parse_far_enough(text, request)
    events, sources = found["events"], EVENT.findall(text)
    if len(sources) != len(events):
        raise InvalidFile("the calendar is damaged or cut short: a BEGIN lacks its END; export it again")
    for event, source in zip(events, sources, strict=True):
        event |= {name: _cell(name, event[name]) for name in _SHOWN if name in event} | {"VEVENT": source}
    _leave_copies_out(events, account)
    pinned = [
        events[number] | {"DTSTART": start, "DTEND": end, "PINNED": "yes", "VEVENT": None}
        for number, start, end, _, _ in _occurrences_that_count(found, reach, account)
    ]
    if reach is not None:
        earliest, latest = _limits(reach, found, whole_days=_whole_days(options) == {True})
        for event in events:
            event |= {"earliest": earliest, "latest end": latest}
    rows, header = events + pinned, [*_SHOWN, *_HIDDEN]
    columns = [object_array([row.get(name) for row in rows]) for name in header]
    style = Style(typed=True, source="ics", hidden=len(_HIDDEN), surround=surround_of(text))
    sheet = given_columns(header, list(columns), np.arange(1, len(rows) + 1), style, options)
    sheet.timezone, sheet.idle = found["zone"], _idle_rows(events)
    sheet.copies = {number + 1: event["copies"] for number, event in enumerate(events) if "copies" in event}
    unknown = next(filter(None, (event["unknown zone"] for event in events)), None)
    if unknown and options.timezone is None:
        account.warn(
            f"the zone {quote(unknown)} is not defined, so its times count as "
            f"{found['zone'] or 'local'} time; name it as in {flags(timezone='Europe/Berlin')}"
        )
    if rows_with_rules := [row for row, event in enumerate(events, 1) if event["excluding rule"]]:
        account.warn(
            f"EXRULE is not read, so the occurrences that it takes out of {rows_named(rows_with_rules, 5)} "
            "still count; list their dates under EXDATE"
        )
    return sheet


def with_whole_letters(content: bytes) -> bytes:
    mended = _FOLD_IN_A_LETTER.sub(rb"\2\1", content)
    try:
        mended.decode()
    except UnicodeDecodeError:
        return content
    return mended


def _parse_far_enough(text: str, request: Request) -> tuple[Any, Reach | None]:
    """Parse the calendar, and again with more occurrences if closed times or bounds may send events far."""
    found = _parse(text, request, _SPARE)
    reach = _reach(found, request.defaults)
    if (
        reach
        and not reach.has_room
        and request.defaults.keys() & {"open", "closed", "bounds", "hours", "away"}
    ):
        found = _parse(text, request, request.limits.occurrences)
        reach = _reach(found, request.defaults)
    return found, reach


def _parse(text: str, request: Request, spare: int) -> Any:
    options, limits = request.options, request.limits
    asked = {
        "text": _STRAY_SPACES.sub("", re.sub(r"\r+\n?", "\n", text)).strip(),
        "zone": options.timezone,
        "whole_days": _whole_days(options),
        "free": _is_spoken_of("TRANSP", options),
        "most": limits.occurrences,
        "spare": spare,
    }
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * len(text)
    seconds = _BASE_SECONDS + len(text) // _BYTES_A_SECOND
    try:
        return run_parser("calendars", asked, request.cancelled, memory=memory, seconds=seconds)
    except ParserFailed:
        cause = (
            f"the calendar takes more than {seconds} s, or too much memory, to read; export a shorter period"
        )
        raise limits.exceeded("occurrences", cause=cause) from None


def _is_spoken_of(column: str, options: ReadingOptions) -> bool:
    """Whether an option picks rows by a column or ignores it, which lets the rows that it marks take part."""
    names = [condition.partition("=")[0] for condition in options.where or ()]
    names += (options.ignore_columns or "").split(",")
    return any(key_of(name) in (key_of(column), str(_SHOWN.index(column) + 1)) for name in names)


def _whole_days(options: ReadingOptions) -> set[bool]:
    """Holds True if all-day events take part, and False if timed ones do."""
    picked = {
        bool(value.strip())
        for name, _, value in (condition.partition("=") for condition in options.where or ())
        if key_of(name) == "allday"
    }
    return picked or {False, _is_spoken_of("ALL-DAY", options)}


def _reach(found: dict[str, Any], defaults: Mapping[str, Any]) -> Reach | None:
    if found["known"] is None or not found["spans"]:
        return None
    occurrences = np.array([(each.begins, each.ends) for each in found["occurrences"]]).reshape(-1, 2)
    return reach_of(np.array(found["spans"]), occurrences, found["known"], found["zone"], defaults)


def _occurrences_that_count(found: dict[str, Any], reach: Reach | None, account: Account) -> list[Occurrence]:
    if found["known"] is None:
        return []
    low, high = found["known"] if reach is None else reach[:2]
    first, last = (
        datetime.fromtimestamp(each, ZoneInfo(found["zone"] or "UTC")).date() for each in (low, high)
    )
    if reach is None:
        account.notes.append(f"series compared from {first} to {last}, each pair up to its first overlap")
        return each_shown(found["occurrences"], first_overlaps(found["occurrences"]))
    account.notes.append(f"series count from {first} to {last}, and nothing moves past that")
    if later := first_overlaps([each for each in found["occurrences"] if each.begins >= high]):
        one, other = sorted(later, key=lambda each: each.begins)[:2]
        rows = rows_named(sorted({one.number + 1, other.number + 1}))
        account.notes.append(f"series overlap each other after that, first {rows} on {other.start[:10]}")
    low, high = max(low, reach.bounds[0]), min(high, reach.bounds[1])
    inside = (each for each in found["occurrences"] if low < each.ends and each.begins < high)
    return [each.cut_to(*reach.bounds) for each in inside]


def _limits(reach: Reach, found: dict[str, Any], *, whole_days: bool) -> tuple[str, str]:
    """The reach as the events write their times: as dates, in UTC, or with no offset if they have none."""
    zoned = found["zone"] or any(re.search(r"T.*[-+]", event["DTSTART"] or "") for event in found["events"])
    zone = ZoneInfo(found["zone"]) if whole_days and found["zone"] else UTC
    length = None if zoned else len("2026-03-16T09:00:00")
    if whole_days:
        length = len("2026-03-16")
    earliest, latest = (datetime.fromtimestamp(each, zone).isoformat()[:length] for each in reach[:2])
    return earliest, latest


def _leave_copies_out(events: list[Event], account: Account) -> None:
    """A new calendar gets one event for each UID, unless a program has given one UID to different events."""
    doubtful = []
    for number, event in enumerate(events):
        if event["replaced by"] is None:
            continue
        newest = events[event["replaced by"]]
        if event["sequence"] == newest["sequence"]:
            if any(event[name] != newest[name] for name in ("DTSTART", "DTEND")):
                doubtful.append(number + 1)
                continue
            newest.setdefault("copies", []).append(number + 1)
        event["VEVENT"] = None
    if doubtful:
        account.warn(
            f"another event has the UID and the SEQUENCE of {rows_named(doubtful, 5)}, but other times; a "
            "calendar shows one event for each UID, so only one takes part; if all are meant, give each its "
            "own"
        )


def _idle_rows(events: list[Event]) -> dict[str, list[int]]:
    numbered = list(enumerate(events, 1))
    return {
        "another copy of its UID counts": [
            row for row, event in numbered if event["replaced by"] is not None
        ],
        "cancelled": [row for row, event in numbered if (event["STATUS"] or "").upper() == "CANCELLED"],
        "series, whose occurrences are pinned": [row for row, event in numbered if event["series"]],
        "no start": [row for row, event in numbered if event["DTSTART"] is None],
    }


def _cell(name: str, value: Any) -> Any:
    """An address has commas, and is still one place. A semicolon parts the rooms of an Outlook meeting."""
    if name == "LOCATION":
        value = pieces_of(value, ";")
    if isinstance(value, list):
        value = Several(filter(None, value))
    return value or None
