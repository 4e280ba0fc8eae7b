"""Another tool's JSON as a table: a row for each record, and a column for each key."""

import difflib
import re
from contextlib import suppress
from dataclasses import dataclass
from types import GenericAlias
from typing import Any

import msgspec
import numpy as np

from intershift.choices import TARGETS
from intershift.errors import InvalidFile, InvalidInstance, quote, suggest
from intershift.files.entry import parse_json
from intershift.files.json.finding import Path, Record, find_lists, flattened
from intershift.files.json.splitting import nests_deeper, split_documents
from intershift.files.source.encodings import decode
from intershift.files.source.limits import Cancel, LimitExceeded, Limits, polling
from intershift.model.reading_options import READING_OPTIONS, ReadingOptions
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from intershift.model.source_rows import Sheet, Style, object_array
from intershift.tables.account import Account, counted, flags
from intershift.tables.clues.header_words import key_of, meaning_of
from intershift.tables.clues.samples import SAMPLE_ROWS
from intershift.tables.clues.vocabulary import ROLE_OF, SURE
from intershift.tables.headers import header_score
from intershift.tables.sheets import given_columns, layout_of

_OURS = re.compile(
    rb'"(?:intervals|boxes|unreadable)"\s*:|"target"\s*:\s*"(?:%s)"' % "|".join(TARGETS).encode()
)
_OUR_KEYS = ("intervals", "boxes", "unreadable", "target", "gap", "bounds", "objective", "time_limit")
_KEY = re.compile(rb'"([^"\\]{1,60})"\s*:')
_NAMING = [name for name in READING_OPTIONS if name.endswith("_column")]
_FOR_TABLES = (*_NAMING, "records", "where", "where_not", "resources", "length", "group_by")
_OUR_SHAPES: list[Any] = [
    msgspec.defstruct("Shape", [(name, msgspec.Raw, None) for name in known], forbid_unknown_fields=True)
    for known in (INTERVAL_COLUMNS, BOX_COLUMNS)
]
_OUR_ARRAYS = [msgspec.json.Decoder(GenericAlias(list, shape)) for shape in _OUR_SHAPES]


@dataclass(slots=True)
class Records:
    sheet: Sheet
    paths: list[Path]
    """Of each record, in the order of the rows' numbers."""
    keys: list[Path | None]
    """Of each column within its record. One that comes from a record above has none."""


def may_hold_records(head: bytes, options: ReadingOptions) -> bool:
    """Our own documents stream, so this must be told from their beginning."""
    if options.records is not None:
        return True
    if _OURS.search(head):
        return False
    keys = [key.decode(errors="replace") for key in dict.fromkeys(_KEY.findall(head))][:2000]
    named = any(getattr(options, name) for name in _NAMING)
    return bool(keys) and (
        named or header_score(keys, options) > 0 or any("start" in key.lower() for key in keys)
    )


def read_records(
    content: bytes, options: ReadingOptions, limits: Limits, cancelled: Cancel, account: Account
) -> Records | None:
    """None leaves the text to the reader of our own documents, which can also explain its faults."""
    asked = any(getattr(options, name) is not None for name in _FOR_TABLES)
    if not asked and _is_our_array(content):
        account.format = "array"
        return None
    document = _parsed(content, limits)
    if document is None or (options.records is None and _is_ours(document, asked)):
        return None
    if len(content) > limits.table_bytes:
        raise limits.exceeded("table_bytes")
    lists = find_lists(document)
    if (path := _choose(lists, options)) is None:
        return None
    account.format, account.part = "records", None if path in (".", "*") else repr(path[-100:])
    records = _as_table(lists[path], options, limits, cancelled)
    records.sheet.timezone = _zone_above(document, lists[path][0].path)
    return records


def _is_our_array(content: bytes) -> bool:
    for decoder in _OUR_ARRAYS:
        with suppress(ValueError, RecursionError):
            # The time of a calendar's event is an object, which no interval's is.
            shapes = decoder.decode(content)
            return not shapes or not bytes(getattr(shapes[0], "start", None) or b"").startswith(b"{")
    return False


def _parsed(content: bytes, limits: Limits) -> Any:
    """Several documents in a row count as a list."""
    try:
        content = content if content.isascii() else decode(content)[0].encode()
        if nests_deeper(content, limits.nesting):
            raise limits.exceeded("nesting")
        with suppress(InvalidInstance):
            return parse_json(content)
        return [parse_json(text) for _, text in split_documents(iter([content]), limits)]
    except LimitExceeded:
        raise
    except InvalidInstance:
        return None


def _is_ours(document: Any, asked: bool) -> bool:
    """One with a slip in a key is still ours, and is refused for it."""
    items = [
        item for item in (document if isinstance(document, list) else [document]) if isinstance(item, dict)
    ]
    first = items[0] if items else {}
    lists = [key for key, value in first.items() if isinstance(value, list | dict)]
    if any(difflib.get_close_matches(key[:40].lower(), _OUR_KEYS[:2], 1, 0.8) for key in lists):
        return True
    known = INTERVAL_COLUMNS.keys() | BOX_COLUMNS
    if first.keys().isdisjoint(known - {"id", "label"}):
        return bool(lists) and not first.keys().isdisjoint(_OUR_KEYS)
    unknown = {key for item in items for key in item} - known
    slips = [
        key.islower() and difflib.get_close_matches(key[:40], known, 1, 0.8) for key in list(unknown)[:50]
    ]
    return not asked and bool(slips) and all(slips)


def _choose(lists: dict[str, list[Record]], options: ReadingOptions) -> str | None:
    if options.records is not None:
        wanted = _steps(options.records)
        found = [path for path in lists if _steps(path) == wanted]
        found = found or [path for path in lists if wanted and _steps(path)[-len(wanted) :] == wanted]
        if len(found) != 1:
            advice = suggest(options.records, list(lists)[:20]) if lists else "there is none"
            cause = f"there is no one list of records at {quote(options.records)}; {advice}"
            raise InvalidFile(cause, "records", place="--records")
        return found[0]
    merits = {path: _merit(lists[path], options) for path in list(lists)[:200]}
    best = [path for path, merit in merits.items() if merit and merit == max(merits.values())]
    if len(best) > 1:
        choices = [f"{flags(records=path)} for {counted(len(lists[path]), 'record')}" for path in best[:5]]
        raise InvalidFile(f"several lists have times; give {', or '.join(choices)}")
    return best[0] if best else None


def _steps(path: str) -> list[str]:
    return [step for step in re.split(r"[./]|\[\*?\]", path) if step not in ("", "*", "$")]


def _merit(records: list[Record], options: ReadingOptions) -> int:
    """A plain start and end count for more than a day's `day_start` and `day_end`, or than a date alone."""
    sample = _as_table(records[:SAMPLE_ROWS], options, Limits(), None)
    own = [name for name, key in zip(sample.sheet.header, sample.keys, strict=True) if key is not None]
    if not header_score(own, options):
        return 0
    merit = 1 + 2 * any(key_of(key) in (*SURE["start"], *SURE["centre"]) for key in own)
    with suppress(InvalidFile):
        layout_of(sample.sheet, options)
        merit += 1
    return merit


def _as_table(records: list[Record], options: ReadingOptions, limits: Limits, cancelled: Cancel) -> Records:
    rows = [flattened(record.own) for record in polling(records, cancelled)]
    keys: list[Any] = list(dict.fromkeys(key for row in rows for key in row))
    inherited = list(
        dict.fromkeys(
            (depth, name, key)
            for record in records
            for depth, (name, parent) in enumerate(record.above)
            for key, value in parent.items()
            if not isinstance(value, dict | list)
        )
    )
    if len(rows) * (len(keys) + len(inherited)) > limits.table_cells:
        raise limits.exceeded("table_cells")
    header = [".".join(key) for key in keys]
    columns = [object_array([row.get(key) for row in rows]) for key in polling(keys, cancelled)]
    for depth, name, key in inherited:
        # A day's date and a room's name are those of its talks. Its start, end and id are not.
        is_own = ROLE_OF.get(key_of(key)) in (None, "date") and key_of(key) not in map(key_of, header)
        is_own &= "start" not in key.lower() and "end" not in key.lower()
        header.append(key if is_own else f"{name or 'parent'}.{key}")
        cells = (record.above[depth][1].get(key) if depth < len(record.above) else None for record in records)
        columns.append(object_array([None if isinstance(cell, dict | list) else cell for cell in cells]))
    style = Style(typed=True, source="records")
    sheet = given_columns(header, list(columns), np.arange(1, len(rows) + 1), style, options)
    return Records(sheet, [record.path for record in records], keys + [None] * len(inherited))


def _zone_above(document: Any, path: Path) -> str | None:
    """The zone that a calendar or a conference names for all its events."""
    from intershift.times.zones import find_zone  # Loads the zone database.

    zone = None
    for step in path[:-1]:
        for key, value in document.items() if isinstance(document, dict) else ():
            if isinstance(value, str) and meaning_of(re.sub("(?i)_?name$", "", key)) == "zone":
                zone = find_zone(value) or zone
        document = document[step]
    return None if zone is None else zone.key
