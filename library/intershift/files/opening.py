"""Find out what kind of file a source is, and hand it to the reader of that kind."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from intershift.errors import InvalidFile
from intershift.files.delimited.reader import cell_counter, read_delimited
from intershift.files.entry import Entry
from intershift.files.foreign import refuse_foreign
from intershift.files.formats import KNOWN
from intershift.files.json.reader import JsonReader, looks_like_json
from intershift.files.json.records import may_hold_records, read_records
from intershift.files.parquet import require_pyarrow
from intershift.files.records import xml
from intershift.files.records.table import records_in
from intershift.files.request import Request
from intershift.files.source.blocks import (
    BLOCK_BYTES,
    Blocks,
    counting_cells,
    gather,
    in_blocks,
    open_blocks,
    peek,
    refusing_barren,
    size_of,
)
from intershift.files.source.encodings import as_utf8, decode
from intershift.files.source.limits import Limits, for_objects
from intershift.files.subtitles.reader import read_subtitles
from intershift.files.workbooks.reader import read_workbook
from intershift.model.declaring import flag
from intershift.model.reading_options import RULE_COLUMNS
from intershift.model.source_rows import Sheet
from intershift.tables.account import Account
from intershift.tables.frames import with_own_ties
from intershift.tables.reader import TableReader

NOTHING = "there is nothing to read: the input holds no instance"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PARQUET_MARK = b"PAR1\x15"
# Enough for the mark of any format, and for the first line of XML.
_MARK_BYTES = 1024
_FOR_TABLES = (
    *("where", "where_not", "fixed_where", "resources", "swap", "days_column"),
    *(f"{name}_column" for name in RULE_COLUMNS),
)


def open_file(
    source: Any, hint: str | None, request: Request, account: Account
) -> TableReader | Iterator[Entry]:
    """A table, or else the entries of our own JSON."""
    found = _sheet_or_entries(source, hint, request, account)
    if not isinstance(found, Sheet):
        return found
    account.preview(found)
    has_lists = account.format in ("records", "parquet")
    options = with_own_ties(found, request.options) if has_lists else request.options
    return TableReader(found, request.defaults, options, account)


def _sheet_or_entries(
    source: Any, hint: str | None, request: Request, account: Account
) -> Sheet | Iterator[Entry]:
    limits = request.limits
    head, blocks = peek(open_blocks(source, limits, request.cancelled), _MARK_BYTES)
    whole = partial(gather, limits=limits, limit="table_bytes", size=size_of(source))
    if head.startswith(_WORKBOOK_MARKS):
        return read_workbook(whole(blocks), request, account)
    if head.startswith(_PARQUET_MARK):
        return _read_parquet(whole(blocks), request, account)
    refuse_foreign(head)

    blocks, marked = as_utf8(blocks, request.options.encoding or xml.declared_encoding(head))
    head, blocks = peek(refusing_barren(blocks, limits), BLOCK_BYTES)
    if len(head) < BLOCK_BYTES and not head.strip():
        raise InvalidFile(NOTHING)
    for name, format in KNOWN.items():
        if format.opening and re.match(format.opening, head):
            account.format = name
            return _read_text(whole(_counted(blocks, name, limits)), name, request, account)
    by_line = any(word in (hint or "").lower() for word in ("jsonl", "ndjson"))
    if not looks_like_json(head, by_line=by_line):
        blocks = counting_cells(blocks, limits, cell_counter(head, request.options))
        return read_delimited(whole(blocks), request, account, marked=marked)

    account.format = "json"
    if may_hold_records(head, request.options):
        is_an_object = head.lstrip().startswith(b"{")  # An array may be our own, and is then no table.
        limit = "line_bytes" if limits.line_bytes >= limits.table_bytes else "table_bytes"
        content = whole(_counted(blocks, "records", limits) if is_an_object else blocks, limit=limit)
        if (records := read_records(content, request, account)) is not None:
            account.format = "records"
            return records.sheet
        blocks = in_blocks(content)
    _warn_of_idle_options(head, request, account)
    return JsonReader(request.defaults, limits).entries(blocks, by_line=by_line)


def _counted(blocks: Blocks, name: str, limits: Limits) -> Blocks:
    marks = KNOWN[name].cell_marks

    def cells_in(text: bytes) -> int:
        return sum(cells * text.count(mark) for mark, cells in marks.items())

    return counting_cells(blocks, for_objects(limits), cells_in)


def _read_parquet(content: bytes, request: Request, account: Account) -> Sheet:
    account.format = "parquet"
    require_pyarrow()
    from intershift.files.parquet.reader import read_parquet

    return read_parquet(content, request)


def _read_text(content: bytes, name: str, request: Request, account: Account) -> Sheet:
    if name == "ics":
        from intershift.files.calendars.reader import read_calendar  # Loads the zone database.

        return read_calendar(content, request, account)
    text = decode(content)[0]
    if name != "xml":
        return read_subtitles(text, name, request)
    if (records := records_in(xml.read_document(text.lstrip().encode(), request), request, account)) is None:
        raise InvalidFile(
            "the XML has no list of elements with a start, such as <event><start>; name the list with "
            "--records, or its times with --start-column and --end-column"
        )
    return records.sheet


def _warn_of_idle_options(head: bytes, request: Request, account: Account) -> None:
    idle = [flag(name) for name in _FOR_TABLES if getattr(request.options, name)]
    if request.options.day_starts and not request.defaults.get("same_day") and b'"same_day"' not in head:
        idle.append(flag("day_starts"))
    if idle:
        account.warn(f"{idle[0]} is for tables, and has no effect on the JSON of an instance; leave it out")
