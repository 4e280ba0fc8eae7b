"""Find out what kind of file a source is, and hand it to the reader of that kind."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from intershift.errors import InvalidFile
from intershift.files.delimited.reader import read_delimited
from intershift.files.entry import Entry
from intershift.files.json.reader import JsonReader, looks_like_json
from intershift.files.json.records import may_hold_records, read_records
from intershift.files.source.blocks import (
    BLOCK_BYTES,
    Blocks,
    gather,
    in_blocks,
    open_blocks,
    peek,
    refusing_barren,
)
from intershift.files.source.encodings import as_utf8, decode
from intershift.files.source.limits import Cancel, Limits
from intershift.files.workbooks.reader import read_workbook
from intershift.model.declaring import flag
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Sheet
from intershift.tables.account import Account
from intershift.tables.frames import with_own_ties
from intershift.tables.reader import TableReader

NOTHING = "there is nothing to read: the input holds no instance"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OPENINGS = {
    "ics": re.compile(rb"\s*BEGIN:V(?:CALENDAR|EVENT)\b", re.IGNORECASE),
    "vtt": re.compile(rb"\s*WEBVTT\s"),
    "ass": re.compile(rb"\s*\[(?:Script Info|V4\+? Styles|Events)\]\s", re.IGNORECASE),
    "srt": re.compile(rb"\s*+(?:\d++[ \t]*+[\r\n]++)?[ \t]*+\d++:\d++:[\d,.]++ *+--> *+\d"),
}
_FOR_TABLES = (
    "where",
    "where_not",
    "resources",
    "days_column",
    "demand_column",
    "after_column",
    "link_column",
)


@dataclass(frozen=True, slots=True)
class Request:
    """How to read: the same for all the files of one submission."""

    defaults: Mapping[str, Any]
    options: ReadingOptions
    limits: Limits
    cancelled: Cancel


def open_file(
    source: Any, hint: str | None, request: Request, account: Account
) -> TableReader | Iterator[Entry]:
    """A table, or else the entries of our own JSON."""
    options, limits, cancelled = request.options, request.limits, request.cancelled
    head, blocks = peek(open_blocks(source, limits, cancelled), len(_WORKBOOK_MARKS[0]))
    if head.startswith(_WORKBOOK_MARKS):
        sheet = read_workbook(gather(blocks, limits, "table_bytes"), options, limits, cancelled, account)
        return _as_table(sheet, request, account)
    blocks, marked = as_utf8(blocks, options.encoding)
    head, blocks = peek(refusing_barren(blocks, limits), BLOCK_BYTES)
    if len(head) < BLOCK_BYTES and not head.strip():
        raise InvalidFile(NOTHING)
    by_line = any(word in (hint or "").lower() for word in ("jsonl", "ndjson"))
    account.format = next((name for name, opening in _OPENINGS.items() if opening.match(head)), None)
    if account.format is not None:
        sheet = _read_text(gather(blocks, limits, "table_bytes"), request, account)
    elif looks_like_json(head, by_line=by_line):
        return _open_json(head, blocks, request, account, by_line=by_line)
    else:
        content = gather(blocks, limits, "table_bytes")
        sheet = read_delimited(content, options, limits, cancelled, account, marked=marked)
    return _as_table(sheet, request, account)


def _as_table(sheet: Sheet, request: Request, account: Account) -> TableReader:
    account.preview(sheet)
    options = with_own_ties(sheet, request.options) if account.format == "records" else request.options
    return TableReader(sheet, request.defaults, options, account)


def _read_text(content: bytes, request: Request, account: Account) -> Sheet:
    """Each of these loads a library that other files have no need of."""
    if account.format == "ics":
        from intershift.files.calendars.reader import read_calendar

        roomy = any(request.defaults.get(name) for name in ("open", "closed"))
        sheet = read_calendar(
            content, request.options, request.limits, request.cancelled, account, roomy=roomy
        )
    else:
        from intershift.files.subtitles.reader import read_subtitles

        sheet = read_subtitles(
            decode(content)[0], request.options, request.limits, request.cancelled, account
        )
    if len(sheet.rows) * len(sheet.header) > request.limits.table_cells:
        raise request.limits.exceeded("table_cells")
    return sheet


def _open_json(
    head: bytes, blocks: Blocks, request: Request, account: Account, *, by_line: bool
) -> TableReader | Iterator[Entry]:
    options, limits = request.options, request.limits
    account.format = "json"
    if may_hold_records(head, options):
        content = gather(
            blocks, limits, max("line_bytes", "table_bytes", key=lambda name: getattr(limits, name))
        )
        if (records := read_records(content, options, limits, request.cancelled, account)) is not None:
            return _as_table(records.sheet, request, account)
        blocks = in_blocks(content)
    if idle := [flag(name) for name in _FOR_TABLES if getattr(options, name)]:
        account.warn(f"{idle[0]} is for tables, and has no effect on the JSON of an instance; leave it out")
    return JsonReader(request.defaults, limits).entries(blocks, by_line=by_line)
