"""Put new pieces into a text, so that every other character stays. In JSON and XML they go by paths."""

import json
import re
from collections.abc import Generator, Iterable
from html import escape
from typing import AnyStr

from intershift.files.records.finding import Path
from intershift.files.records.xml import Places
from intershift.files.rewriting.respelling import EMPTIED
from intershift.model.source_rows import Cell

_SPACE = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()
_TAG = re.compile(rb"<[^\s/>]++")
_ATTRIBUTE = re.compile(rb"""\s++([^\s=/>]++)\s*+=\s*+("[^"]*+"|'[^']*+')""")
_TEXT = re.compile(rb"\s*+>\s*+(?:<!\[CDATA\[\s*+)?(.*?)\s*+(?:\]\]>\s*+)?\Z", re.DOTALL)


def spliced(text: AnyStr, pieces: Iterable[tuple[int, int, AnyStr]]) -> AnyStr:
    """Each piece is the begin and the end of a span, and what takes its place."""
    parts: list[AnyStr] = []
    done = 0
    for begin, end, new in sorted(pieces):
        parts += [text[done:begin], new]
        done = end
    parts.append(text[done:])
    return text[:0].join(parts)


def in_json(text: str, values: dict[Path, Cell]) -> str:
    ways = {path[:length] for path in values for length in range(len(path))}
    begin = _skip(text, 0)
    if _skip(text, _DECODER.raw_decode(text, begin)[1]) == len(text):
        return spliced(text, _pieces(text, begin, (), ways, values))
    listed = f"[{text}]"  # Documents in a row are a list without its brackets.
    return spliced(listed, _pieces(listed, 0, (), ways, values))[1:-1]


def _pieces(
    text: str, at: int, path: Path, ways: set[Path], values: dict[Path, Cell]
) -> Generator[tuple[int, int, str], None, int]:
    """The pieces for the values inside the list or object at `at`. Returns where that ends."""
    is_list, position, at = text[at] == "[", 0, _skip(text, at + 1)
    while text[at] not in "]}":
        step, at = (position, at) if is_list else _DECODER.raw_decode(text, at)
        inner, at = (*path, step), _skip(text, at)
        if inner in ways and text[at] in "[{":
            end = yield from _pieces(text, at, inner, ways, values)
        else:
            end = _DECODER.raw_decode(text, at)[1]
            if inner in values:
                new = None if values[inner] == EMPTIED else values[inner]
                yield at, end, json.dumps(new, ensure_ascii=False)
        position, at = position + 1, _skip(text, end)
    return at + 1


def _skip(text: str, at: int) -> int:
    match = _SPACE.match(text, at)
    return match.end() if match else at


def in_xml(content: bytes, values: dict[Path, Cell], places: Places) -> bytes:
    texts = {path: escape(str(value)).encode() for path, value in values.items()}
    return spliced(content, ((*_span_in_xml(content, places, path), text) for path, text in texts.items()))


def _span_in_xml(content: bytes, places: Places, path: Path) -> tuple[int, int]:
    """Where a value stands: between the quotes of its attribute, or between its element's tags."""
    element, name = places[path]
    tag = _TAG.match(content, element.begin)
    at = tag.end() if tag else element.begin
    while attribute := _ATTRIBUTE.match(content, at):
        if attribute[1].decode() == name:
            return attribute.start(2) + 1, attribute.end(2) - 1
        at = attribute.end()
    # An attribute that only the DOCTYPE supplies has no place. Reading the outcome then refuses it.
    text = _TEXT.match(content, at, element.end) if name is None else None
    return text.span(1) if text else (at, at)
