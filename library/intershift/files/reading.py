"""Find out what kind of file a source is, and read it."""

import os
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from intershift.errors import InvalidFile, InvalidInstance
from intershift.files.delimited.reader import read_delimited
from intershift.files.entry import Entry
from intershift.files.json.reader import JsonReader, looks_like_json
from intershift.files.json.splitting import nests_deeper
from intershift.files.source.blocks import BLOCK_BYTES, Blocks, gather, open_blocks, peek, refusing_barren
from intershift.files.source.encodings import as_utf8
from intershift.files.source.limits import DEFAULT_LIMITS, Cancel, Limits, polling
from intershift.files.workbooks.reader import read_workbook
from intershift.instance import Instance
from intershift.model.option_text import instance_defaults
from intershift.model.reading_options import ReadingOptions
from intershift.model.reading_text import reading_options
from intershift.tables.frames import read_frame
from intershift.tables.reader import TableReader

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOTHING = "there is nothing to read: the input holds no instance"


def read(source: Any, **options: Any) -> Iterator[Instance]:
    """The instances in a path, an open file, bytes, a DataFrame or an array. The first bad one raises.

    `options` are defaults for the instances (`target`, `gap`, ...) and `ReadingOptions` (`group_by`, ...).
    """
    return map(Entry.instance, entries(source, options))


def entries(
    source: Any,
    options: Mapping[str, Any] | None = None,
    *,
    hint: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
) -> Iterator[Entry]:
    """An entry for each instance, so that a bad one can fail alone. `InvalidFile` refuses the whole.

    The content shows the format. `hint`, a file name or media type, only tells JSON Lines with a broken
    beginning from other JSON.
    """
    defaults, reading = instance_defaults(options or {}), reading_options(options or {})
    if hasattr(source, "columns"):
        return _entries_of(read_frame(source, defaults, reading))
    if isinstance(source, np.ndarray):
        instance = Instance.from_dict({"intervals": source}, **defaults)
        return iter([Entry("row", 0, instance.name, instance)])
    if hint is None and isinstance(source, str | os.PathLike):
        hint = PurePath(source).name
    by_line = any(word in (hint or "").lower() for word in ("jsonl", "ndjson"))
    return _file_entries(source, defaults, reading, limits, cancelled, by_line=by_line)


def single(
    source: Any,
    options: Mapping[str, Any] | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
) -> Entry:
    """The entry of a source that must be exactly one JSON object."""
    reader = JsonReader(instance_defaults(options or {}), limits)
    blocks, _ = as_utf8(open_blocks(source, limits, cancelled), None)
    text = gather(refusing_barren(blocks, limits), limits, "line_bytes")
    entry = reader.entry(None, 1, text)
    if entry.error is not None:
        try:
            entry.instance()
        except InvalidInstance as error:
            raise InvalidFile(*error.args) from None
    if nests_deeper(text, limits.nesting):
        raise limits.exceeded("nesting")
    return entry


def _file_entries(
    source: Any,
    defaults: Mapping[str, Any],
    options: ReadingOptions,
    limits: Limits,
    cancelled: Cancel,
    *,
    by_line: bool,
) -> Iterator[Entry]:
    head, blocks = peek(open_blocks(source, limits, cancelled), len(_WORKBOOK_MARKS[0]))
    if head.startswith(_WORKBOOK_MARKS):
        yield from _table_entries(blocks, defaults, options, limits, cancelled, workbook=True)
        return
    blocks, marked = as_utf8(blocks, options.encoding)
    head, blocks = peek(refusing_barren(blocks, limits), BLOCK_BYTES)
    if len(head) < BLOCK_BYTES and not head.strip():
        raise InvalidFile(_NOTHING)
    if not looks_like_json(head, by_line=by_line):
        yield from _table_entries(blocks, defaults, options, limits, cancelled, marked=marked)
        return
    found = JsonReader(defaults, limits).entries(blocks, by_line=by_line)
    if (first := next(found, None)) is None:
        raise InvalidFile(_NOTHING)
    yield first
    yield from found


def _table_entries(
    blocks: Blocks,
    defaults: Mapping[str, Any],
    options: ReadingOptions,
    limits: Limits,
    cancelled: Cancel,
    *,
    workbook: bool = False,
    marked: bool = False,
) -> Iterator[Entry]:
    content = gather(blocks, limits, "table_bytes")
    if workbook:
        sheet = read_workbook(content, options, limits, cancelled)
    else:
        sheet = read_delimited(content, options, limits, cancelled, marked=marked)
    return polling(_entries_of(TableReader(sheet, defaults, options)), cancelled)


def _entries_of(table: TableReader) -> Iterator[Entry]:
    for makings in table:
        content: Instance | InvalidInstance
        try:
            content = Instance.of_table(makings)
        except InvalidFile:
            raise
        except InvalidInstance as error:
            content = error
        numbers = makings.rows.numbers
        yield Entry("row", int(numbers[0]) if len(numbers) else 1, makings.name, content, makings.rows)
