"""A calendar as a table: a row for each event, and a pinned one for each occurrence of a recurring event."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from intershift.errors import InvalidFile, quote
from intershift.files.calendars.events import EVENT, surround_of
from intershift.files.source.encodings import decode
from intershift.files.source.isolated import ParserFailed, run_parser
from intershift.files.source.limits import Cancel, Limits
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Several, Sheet, Style, object_array
from intershift.tables.account import Account, flags
from intershift.tables.sheets import given_columns

_SCRIPT = Path(__file__).with_name("process.py")
# What the parser may use: a base, and so much for each byte of the calendar.
_BASE_MEMORY, _MEMORY_PER_BYTE = 768 << 20, 100
_BASE_SECONDS, _BYTES_A_SECOND = 15, 50_000
_SHOWN = (
    *("UID", "SUMMARY", "DTSTART", "DTEND", "LOCATION", "ORGANIZER", "ATTENDEE", "RESOURCES", "CATEGORIES"),
    *("DESCRIPTION", "STATUS", "TRANSP", "ALL-DAY", "PINNED"),
)
_HIDDEN = ("earliest", "latest end", "VEVENT")
_STRAY_SPACES = re.compile(r"(?<=\S)[ \t]++(?=\n(?![ \t]))")
# Some programs fold a line between the bytes of one letter.
_FOLD_IN_A_LETTER = re.compile(rb"(\r?\n[ \t])([\x80-\xbf]{1,3})")


def read_calendar(
    content: bytes,
    options: ReadingOptions,
    limits: Limits,
    cancelled: Cancel,
    account: Account,
    *,
    roomy: bool,
) -> Sheet:
    """With `roomy`, closed times may push an event days further, so more occurrences count."""
    text = decode(with_whole_letters(content))[0]
    found = _parse(text, options, limits, cancelled, roomy)
    events, sources = found["events"], EVENT.findall(text)
    if len(sources) != len(events):
        raise InvalidFile("the calendar is damaged or cut short: a BEGIN lacks its END; export it again")
    low, high = _reach(found)
    for event, source in zip(events, sources, strict=True):
        event |= {"VEVENT": source, "earliest": low, "latest end": high}
    rows = events + [event | {"PINNED": "yes"} for event in found["occurrences"]]
    columns = [object_array([_cell(name, row.get(name)) for row in rows]) for name in (*_SHOWN, *_HIDDEN)]
    style = Style(typed=True, source="ics", hidden=len(_HIDDEN), surround=surround_of(text))
    sheet = given_columns([*_SHOWN, *_HIDDEN], list(columns), np.arange(1, len(rows) + 1), style, options)
    numbered = list(enumerate(events, 1))
    sheet.timezone = found["zone"]
    sheet.idle = {
        "cancelled": [row for row, event in numbered if event["STATUS"].upper() == "CANCELLED"],
        "series, whose occurrences are pinned": [row for row, event in numbered if event["series"]],
        "no start": [row for row, event in numbered if event["DTSTART"] is None],
    }
    unknown = next(filter(None, (event["unknown zone"] for event in events)), None)
    if unknown and options.timezone is None:
        account.warn(
            f"the zone {quote(unknown)} is not defined, so its times count as "
            f"{found['zone'] or 'local'} time; name it as in {flags(timezone='Europe/Berlin')}"
        )
    return sheet


def _reach(found: dict[str, Any]) -> list[str | None]:
    """How far out events may move, in UTC, or without an offset where the calendar has none at all."""
    zoned = found["zone"] or any(re.search(r"T.*[-+]", event["DTSTART"] or "") for event in found["events"])
    length = None if zoned else len("2026-03-16T09:00:00")
    return [time[:length] for time in found["reach"]] if found["reach"] else [None, None]


def with_whole_letters(content: bytes) -> bytes:
    mended = _FOLD_IN_A_LETTER.sub(rb"\2\1", content)
    try:
        mended.decode()
    except UnicodeDecodeError:
        return content
    return mended


def _parse(text: str, options: ReadingOptions, limits: Limits, cancelled: Cancel, roomy: bool) -> Any:
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * len(text)
    seconds = _BASE_SECONDS + len(text) // _BYTES_A_SECOND
    arguments = list(map(str, (memory, seconds, limits.occurrences, roomy, options.timezone or "")))
    text = _STRAY_SPACES.sub("", re.sub(r"\r+\n?", "\n", text)).strip()
    try:
        found = run_parser(_SCRIPT, arguments, text.encode(), cancelled)
    except ParserFailed:
        raise limits.exceeded("occurrences") from None
    if "fault" in found:
        raise InvalidFile(
            f"the calendar cannot be read: {' '.join(found['fault'].split())}; correct that line"
        )
    if found["occurrences"] is None:
        raise limits.exceeded("occurrences")
    return found


def _cell(name: str, value: Any) -> Any:
    """An address has commas, and is still one place. A semicolon parts the rooms of an Outlook meeting."""
    if name == "LOCATION":
        value = [part.strip() for part in value.split(";")] if value else []
    return Several(filter(None, value)) or None if isinstance(value, list) else value or None
