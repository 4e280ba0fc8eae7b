"""New values put into the text of another tool's JSON, so that its layout and its other keys stay."""

import json
import re
from collections.abc import Generator

from intershift.errors import InvalidFile, quote
from intershift.files.json.finding import Path
from intershift.files.json.records import read_records
from intershift.files.opening import Request
from intershift.files.rewriting.respelling import Edits
from intershift.model.source_rows import Cell
from intershift.tables.account import Account

_SPACE = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


def rewritten_records(text: str, edits: Edits, request: Request) -> str:
    records = read_records(text.encode(), request.options, request.limits, request.cancelled, Account())
    if records is None:
        raise InvalidFile("it holds no records")
    values: dict[Path, Cell] = {}
    for row, cells in edits.items():
        for column, cell in cells.items():
            if (key := records.keys[column]) is None:
                cause = "must change, but other records share it; write a new table without --rewrite"
                raise InvalidFile(cause, place=f"row {row}, column {quote(records.sheet.header[column])}")
            values[*records.paths[row - 1], *key] = cell
    ways = {path[:length] for path in values for length in range(len(path))}
    begin = _skip(text, 0)
    several = _skip(text, _DECODER.raw_decode(text, begin)[1]) < len(text)
    # Documents in a row are a list without its brackets.
    spans = _spans(f"[{text}]", 0, (), ways, values) if several else _spans(text, begin, (), ways, values)
    parts, done = [], 0
    for path, first, last in spans:
        parts += [text[done : first - several], json.dumps(values[path], ensure_ascii=False)]
        done = last - several
    return "".join([*parts, text[done:]])


def _spans(
    text: str, at: int, path: Path, ways: set[Path], values: dict[Path, Cell]
) -> Generator[tuple[Path, int, int], None, int]:
    """Where the wanted values stand inside the list or object at `at`. Returns where that ends."""
    is_list, position, at = text[at] == "[", 0, _skip(text, at + 1)
    while text[at] not in "]}":
        step, at = (position, at) if is_list else _DECODER.raw_decode(text, at)
        inner, at = (*path, step), _skip(text, at)
        if inner in ways and text[at] in "[{":
            end = yield from _spans(text, at, inner, ways, values)
        else:
            end = _DECODER.raw_decode(text, at)[1]
            if inner in values:
                yield inner, at, end
        position, at = position + 1, _skip(text, end)
    return at + 1


def _skip(text: str, at: int) -> int:
    match = _SPACE.match(text, at)
    return match.end() if match else at
