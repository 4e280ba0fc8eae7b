"""Tell another tool's JSON, whose records are a table, from our own."""

import difflib
import re
from contextlib import suppress
from types import GenericAlias
from typing import Any

import msgspec

from intershift.choices import TARGETS
from intershift.errors import InvalidInstance
from intershift.files.entry import parse_json
from intershift.files.json.splitting import nests_deeper, split_documents
from intershift.files.records.table import Records, records_in
from intershift.files.request import Request
from intershift.files.source.encodings import decode
from intershift.files.source.limits import LimitExceeded, Limits
from intershift.model.reading_options import READING_OPTIONS, ReadingOptions
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from intershift.tables.account import Account

_OURS = re.compile(
    rb'"(?:intervals|boxes|unreadable)"\s*:|"target"\s*:\s*"(?:%s)"' % "|".join(TARGETS).encode()
)
_OUR_KEYS = ("intervals", "boxes", "unreadable", "target", "gap", "bounds", "objective", "time_limit")
_KEY = re.compile(rb'"[^"\\]{1,60}"\s*:')
_NAMING = [name for name in READING_OPTIONS if name.endswith("_column")]
_FOR_TABLES = (
    *_NAMING,
    "records",
    "where",
    "where_not",
    "resources",
    "length",
    "group_by",
    "day_starts",
    "swap",
    "fixed_where",
)
_OUR_SHAPES: list[Any] = [
    msgspec.defstruct("Shape", [(name, msgspec.Raw, None) for name in known], forbid_unknown_fields=True)
    for known in (INTERVAL_COLUMNS, BOX_COLUMNS)
]
_OUR_ARRAYS = [msgspec.json.Decoder(GenericAlias(list, shape)) for shape in _OUR_SHAPES]


def may_hold_records(head: bytes, options: ReadingOptions) -> bool:
    """Our own documents stream, so this must be told from their beginning."""
    return options.records is not None or bool(_KEY.search(head) and not _OURS.search(head))


def read_records(content: bytes, request: Request, account: Account) -> Records | None:
    """None leaves the text to the reader of our own documents, which can also explain its faults."""
    options, limits = request.options, request.limits
    asked = any(getattr(options, name) is not None for name in _FOR_TABLES)
    if not asked and _is_our_array(content):
        account.format = "array"
        return None
    document = _parsed(content, limits)
    if document is None or (options.records is None and _is_ours(document, asked)):
        return None
    if len(content) > limits.table_bytes:
        raise limits.exceeded("table_bytes")
    return records_in(document, request, account)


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
