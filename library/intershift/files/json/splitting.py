"""Cut a stream of JSON into its instances without parsing them."""

import re
from collections.abc import Iterator

import msgspec
import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile
from intershift.files.source.blocks import BLOCK_BYTES, Blocks
from intershift.files.source.limits import Limits

# The line on which a piece begins, and its text.
Pieces = Iterator[tuple[int, bytes]]

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_IS_STRUCTURE = bytes(byte in b'"[]{}' for byte in range(256))
_DEPTH_CHANGE = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)
_SQUARE = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'"[]{}')


def split_lines(blocks: Blocks, limits: Limits) -> Pieces:
    """The lines that are not blank, whatever ends them."""
    number, unfinished, after_return = 0, bytearray(), False
    for block in filter(None, blocks):
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not unfinished and block.endswith(b"\n") and block.isspace():
            number += block.count(b"\n")
            continue
        *lines, rest = block.split(b"\n")
        if lines and unfinished:
            lines[0] = b"".join((unfinished, lines[0]))
            unfinished.clear()
        for line in lines:
            number += 1
            if len(line) > limits.line_bytes:
                raise limits.exceeded("line_bytes", number)
            if line and not line.isspace():
                yield number, line
        unfinished += rest
        if len(unfinished) > limits.line_bytes:
            raise limits.exceeded("line_bytes", number + 1)
    if unfinished and not unfinished.isspace():
        yield number + 1, bytes(unfinished)


def nests_deeper(text: bytes, limit: int) -> bool:
    """Whether valid JSON has more than `limit` levels."""
    if b"\\" in text:
        text = _ESCAPE.sub(b"", text)
    brackets = text.translate(_SQUARE, _NOT_STRUCTURE)
    if len(brackets) <= 2 * limit:
        return False
    brackets = brackets.replace(b'""', b"")
    if b'"' in brackets:
        brackets = b"".join(brackets.split(b'"')[::2])
    if b"[" * (limit + 1) in brackets:
        return True
    # Each pass removes the innermost level.
    for levels_left in range(limit, -1, -1):
        if len(brackets) <= 2 * levels_left:
            return False
        brackets = brackets.replace(b"[]", b"")
    return True


class _Brackets:
    """Follows the depth of nesting from block to block, passing over strings."""

    def __init__(self) -> None:
        self.depth = 0
        self._in_string = False
        self._escaped = False

    def scan(self, block: bytes) -> tuple[Ints, NDArray[np.int8], NDArray[np.int32]]:
        """For each bracket: its offset, +1 if it opens or else -1, and the depth after it."""
        if self._escaped or b"\\" in block:
            block = _ESCAPE.sub(b"__", b"_" + block[1:] if self._escaped else block)
            self._escaped = block.endswith(b"\\")
        offsets = np.flatnonzero(np.frombuffer(block.translate(_IS_STRUCTURE), np.bool_))
        changes = _DEPTH_CHANGE.take(np.frombuffer(block, np.uint8).take(offsets))
        is_quote = changes == 0
        if self._in_string or is_quote.any():
            in_string = np.logical_xor.accumulate(is_quote) ^ self._in_string
            self._in_string = bool(in_string[-1]) if len(offsets) else self._in_string
            counted = np.flatnonzero(~(in_string | is_quote))
            offsets, changes = offsets.take(counted), changes.take(counted)
        depths = changes.cumsum(dtype=np.int32) + self.depth
        if len(depths):
            self.depth = int(depths[-1])
        return offsets, changes, depths


def count_listed(text: bytes) -> int:
    """The arrays and objects two levels inside a document, such as its intervals, without building them."""
    brackets, count = _Brackets(), 0
    for begin in range(0, len(text), BLOCK_BYTES):
        _, steps, depths = brackets.scan(text[begin : begin + BLOCK_BYTES])
        count += int(np.count_nonzero((steps > 0) & (depths == 3)))
    return count


def split_values(blocks: Blocks, limits: Limits, level: int) -> Iterator[tuple[int, bytes, bool]]:
    """Cut before and after each object or array that lies inside `level` others.

    Yields the line, the text and whether it is such a value: they alternate with the text around them.
    """
    brackets, line, unfinished, inside = _Brackets(), 1, bytearray(), False
    for block in filter(None, blocks):
        offsets, steps, depths = brackets.scan(block)
        if len(depths) and depths.max() > limits.nesting + level:
            before = block.count(b"\n", 0, offsets[np.argmax(depths > limits.nesting + level)])
            raise limits.exceeded("nesting", line + unfinished.count(b"\n") + before)
        is_cut = depths - (steps > 0) == level
        begin = 0
        for cut in (offsets[is_cut] + (steps[is_cut] < 0)).tolist():
            text = block[begin:cut]
            if unfinished:
                text = b"".join((unfinished, text))
                unfinished.clear()
            if len(text) > limits.line_bytes:
                raise limits.exceeded("line_bytes", line)
            yield line, text, inside
            if b"\n" in text:
                line += text.count(b"\n")
            begin, inside = cut, not inside
        unfinished += block[begin:]
        if len(unfinished) > limits.line_bytes:
            raise limits.exceeded("line_bytes", line)
    yield line, bytes(unfinished), inside


def split_documents(blocks: Blocks, limits: Limits) -> Pieces:
    """Objects one after another, each on any number of lines. Stray text is a piece too."""
    for line, text, _ in split_values(blocks, limits, 0):
        if stripped := text.lstrip():
            yield line + text.count(b"\n", 0, len(text) - len(stripped)), stripped


def split_array(blocks: Blocks, limits: Limits) -> Pieces:
    """The items of one array."""
    expected, line, around = b"[", 1, b""
    for line, text, is_value in split_values(blocks, limits, 1):
        if not is_value:
            around = text
            continue
        if around.strip() != expected:
            yield from _plain_items(line, around, expected, b",")
        yield line, text
        expected, around = b",", b""
    if not around.rstrip().endswith(b"]"):
        raise InvalidFile(f"line {line}: the JSON array is cut short, or text follows its closing ]")
    if around.translate(None, b" \t\r\n") != (b"[]" if expected == b"[" else b"]"):
        yield from _plain_items(line, around, expected, b"]")


def _plain_items(line: int, text: bytes, opening: bytes, closing: bytes) -> Pieces:
    """The numbers, strings and nulls between two objects, so that each can fail alone."""
    text = text.strip()
    try:
        is_framed = text.startswith(opening) and text.endswith(closing)
        items = msgspec.json.decode(b"[%s]" % text[1:-1], type=list[msgspec.Raw]) if is_framed else []
    except (msgspec.DecodeError, RecursionError):
        items = []
    if not items:
        cause = "the items of an array need one comma between them, and none after the last"
        raise InvalidFile(f"line {line}: not valid JSON: {cause}")
    for item in items:
        yield line, bytes(item)
