"""Entries from JSON Lines, a JSON array or whole JSON documents."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import msgspec

from intershift.errors import InvalidInstance
from intershift.files.entry import Entry
from intershift.files.json.splitting import Pieces, nests_deeper, split_array, split_documents, split_lines
from intershift.files.source.blocks import BLOCK_BYTES, Blocks, peek
from intershift.files.source.encodings import decode
from intershift.files.source.limits import Limits
from intershift.instance import Instance

_KEYS = msgspec.json.Decoder(dict[str, msgspec.Raw])
_NAME = msgspec.json.Decoder(str)
_ENCODER = msgspec.json.Encoder()
_NULL = msgspec.Raw(b"null")
_SHAPE_KEYS = {"start", "x"}
_OPENING = re.compile(rb'\s*(\{|\[\s*([][{"]|(-?[\d.]+|null|true|false)\s*[],]|$))')
_LATE_OPENING = re.compile(rb'\n *(?:\[\s*)?\{\s*"\w+" *:')
_LATE_BYTES = 4096
_PAIR = re.compile(rb"\[[^][{},]+,[^][{},]+\]")
# Explaining a fault parses the text in full, which is not worth the memory beyond this size.
_EXPLAINED_BYTES = 1 << 22


class JsonReader:
    """Checks the syntax of each instance, finds its name and adds the defaults that it lacks."""

    def __init__(self, defaults: Mapping[str, Any], limits: Limits) -> None:
        self._defaults = defaults
        self._limits = limits

    def entries(self, blocks: Blocks, *, by_line: bool) -> Iterator[Entry]:
        head, blocks = peek(blocks, BLOCK_BYTES)
        head = head.lstrip()
        if _is_json_lines(head, by_line):
            for line, text in split_lines(blocks, self._limits):
                entry = self.entry("line", line, text)
                if nests_deeper(text, self._limits.nesting) and entry.error is None:
                    raise self._limits.exceeded("nesting", line)
                yield entry
        elif head.startswith(b"["):
            yield from self._items(split_array(blocks, self._limits))
        else:
            for line, text in split_documents(blocks, self._limits):
                yield self.entry("line", line, text)

    def entry(self, unit: str | None, line: int, text: bytes) -> Entry:
        try:
            if not text.isascii():
                text = decode(text)[0].removeprefix("\ufeff").encode()
            keys: dict[str, Any] = _KEYS.decode(text)
        except RecursionError:
            raise self._limits.exceeded("nesting", line) from None
        except InvalidInstance as error:
            return Entry(unit, line, None, InvalidInstance(error.cause))
        except ValueError as error:
            return self._refused(unit, line, text, error)
        name = _name(keys.get("name"))
        if self._defaults:
            for key, value in self._defaults.items():
                if keys.get(key, _NULL) == _NULL:
                    keys[key] = value
            text = _ENCODER.encode(keys)
        if b"\n" in text or b"\r" in text:
            text = msgspec.json.format(text, indent=-1)
        return Entry(unit, line, name, text)

    def _items(self, pieces: Pieces) -> Iterator[Entry]:
        if (first := next(pieces, None)) is None:
            return
        pieces = chain([first], pieces)
        if not _is_shape(first[1]):
            for item, (_, text) in enumerate(pieces, 1):
                yield self.entry("item", item, text)
            return
        shapes = bytearray()
        for _, text in pieces:
            shapes += text + b","
            if len(shapes) > self._limits.line_bytes:
                raise self._limits.exceeded("line_bytes", first[0])
        key = b"boxes" if b'"x"' in first[1] and b'"start"' not in first[1] else b"intervals"
        yield self.entry("line", 1, b'{"%s":[%s]}' % (key, shapes[:-1]))

    def _refused(self, unit: str | None, line: int, text: bytes, error: ValueError) -> Entry:
        """Python's parser says more about a fault, and reads NaN, whose field the model then names."""
        failure = InvalidInstance(f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}")
        document = None
        try:
            if len(text) <= _EXPLAINED_BYTES:
                document = json.loads(text.decode())
                Instance.from_dict(document, **self._defaults)
        except InvalidInstance as fault:
            failure = fault
        except json.JSONDecodeError as fault:
            failure = InvalidInstance(
                f"not valid JSON: {fault.msg.removesuffix(' at')} at column {fault.colno}"
            )
            if unit != "item":
                failure = failure.at(f"line {line + fault.lineno - 1}")
        except (ValueError, RecursionError):
            pass
        return Entry(unit, line, None, failure)


def looks_like_json(head: bytes, *, by_line: bool) -> bool:
    """A table's title may begin with a bracket too, and JSON Lines with a broken line."""
    if _OPENING.match(head):
        return True
    return by_line or not head.strip() or _LATE_OPENING.search(head, 0, _LATE_BYTES) is not None


def _name(raw: msgspec.Raw | None) -> str | None:
    try:
        return None if raw is None else _NAME.decode(raw)
    except ValueError:
        return None


def _is_json_lines(head: bytes, declared: bool) -> bool:
    """Lines, unless the first goes on in the second. One broken line must not change the answer."""
    first, second, *_ = [*filter(None, map(bytes.rstrip, head[:BLOCK_BYTES].splitlines())), b"", b""]
    following = _keys(second)
    if first.startswith(b"["):
        return (
            following is not None and not first.endswith((b"[", b",")) and (declared or first.endswith(b"]"))
        )
    if _keys(first) is not None or (following is not None and _SHAPE_KEYS.isdisjoint(following)):
        return True
    return declared and first != b"{" and not (first.endswith(b",") and second[:1].isspace())


def _is_shape(text: bytes) -> bool:
    """Whether an array that begins with this item lists intervals or boxes, not instances."""
    keys = _keys(text)
    return _PAIR.fullmatch(text) is not None if keys is None else not _SHAPE_KEYS.isdisjoint(keys)


def _keys(text: bytes) -> dict[str, msgspec.Raw] | None:
    try:
        return _KEYS.decode(text)
    except (ValueError, RecursionError):
        return None
