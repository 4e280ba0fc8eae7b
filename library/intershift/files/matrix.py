"""The matrix of separations, from a file of its own. Only the user's side reads one, and never a service."""

import csv
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.files.delimited.reader import SEP_LINE, dialect_of
from intershift.files.source.blocks import in_blocks, whole_file
from intershift.files.source.encodings import as_utf8, decode
from intershift.model.checking import number_or_text
from intershift.model.option_text import instance_defaults, read_distance_text
from intershift.model.reading_options import ReadingOptions
from intershift.model.separations import listed_kinds
from intershift.tables.clues.distinct import loosely
from intershift.tables.clues.header_words import unit_of
from intershift.tables.clues.samples import has_value
from intershift.tables.sheets import filled_rows

Matrix = dict[str, dict[str, Any]]
# A row's number, from 1, and its cells.
Row = tuple[int, list[str]]

_SPELLINGS = ("separation", "separations")
_SHAPE = "the first row must name the later kinds, and the first column the earlier ones"
_GROUPED = re.compile(r"[1-9]\d{0,2}[,.]\d{3}")


def with_matrix_read(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with a file of separations replaced by the distances that it holds.

    Pairs that are given beside the file overrule it. A file may list kinds that the input does not have, so
    those are added to `may_lack`.
    """
    given = [each for name in _SPELLINGS for each in _listed(options.get(name))]
    if not any(map(_is_a_path, given)):
        return dict(options)
    matrix: Matrix = {}
    for path in filter(_is_a_path, given):
        _overlay(matrix, read_separations(path))
    may_lack = [*_listed(options.get("may_lack")), *listed_kinds(matrix)]
    for pairs in (each for each in given if not _is_a_path(each)):
        _overlay(matrix, _checked(pairs))
    others = {name: value for name, value in options.items() if name not in _SPELLINGS}
    return others | {"separations": matrix, "may_lack": list(dict.fromkeys(may_lack))}


def read_separations(path: str | os.PathLike[str]) -> Matrix:
    """Read a matrix from JSON, or from CSV with a row for each earlier kind and a column for each later."""
    if not os.access(path, os.F_OK):
        cause = (
            "must be EARLIER,LATER=DISTANCE such as heavy,light=3min, or a file that holds the matrix, "
            f"but there is no file {os.fspath(path)[-200:]!r}"
        )
        raise InvalidFile(cause, "separations")
    try:
        content = b"".join(as_utf8(in_blocks(whole_file(Path(path))), None)[0])
        if b"\0" in content:
            raise InvalidFile("is neither CSV nor JSON; save it as one of those")
        is_json = content.lstrip().startswith((b"{", b"["))
        matrix = _from_json(_text(content)) if is_json else _from_table(_rows(content))
        if not any(matrix.values()):
            raise InvalidFile(f"holds no distance; {_SHAPE}")
    except csv.Error as error:
        raise InvalidFile(f"is not CSV: {error}", place=os.fspath(path)) from None
    except InvalidInstance as error:
        raise error.in_file(os.fspath(path)) from None
    return matrix


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _is_a_path(value: Any) -> bool:
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return bool(value.strip()) and "=" not in value and not value.lstrip().startswith("{")


def _overlay(matrix: Matrix, more: Matrix) -> None:
    for earlier, row in more.items():
        matrix.setdefault(earlier, {}).update(row)


def _text(content: bytes) -> str:
    try:
        return decode(content)[0]
    except InvalidFile as error:  # Its advice is for the main input.
        raise InvalidFile(
            "the text is neither UTF-8 nor Windows-1252; save it as UTF-8", place=error.place
        ) from None


def _checked(separations: Any) -> Matrix:
    matrix: Matrix = instance_defaults({"separations": separations})["separations"]
    return matrix


def _from_json(text: str) -> Matrix:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InvalidFile(f"not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InvalidFile('must be an object such as {"heavy": {"light": "3min"}}')
    return _checked(document.get("separations") or document)


def _rows(content: bytes) -> list[Row]:
    text = _text(content).removesuffix("\x1a").replace("\xa0", " ")
    declared, options = SEP_LINE.match(content), ReadingOptions(header="none")
    records = dialect_of(text.encode(), options).records(text[declared.end() if declared else 0 :])
    return [(number, [cell.strip() for cell in cells]) for number, cells in filled_rows(records, options)]


def _from_table(rows: list[Row]) -> Matrix:
    """Titles above it are passed over. The corner may give the unit of bare numbers, as in `kind (s)`."""
    rows = [(number, cells) for number, cells in rows if any(cells[1:])]
    if not rows:
        return {}
    margin = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
    (top, (corner, *laters)), *body = [(number, cells[margin:]) for number, cells in rows]
    # A header may be in capitals, where the rows are not.
    earliers = [cells[0] for _, cells in body]
    spellings = {loosely(kind): kind for kind in earliers if kind not in laters}
    laters = [kind if kind in earliers else spellings.get(loosely(kind), kind) for kind in laters]
    if twice := [kind for kind in laters if kind and laters.count(kind) > 1]:
        raise InvalidFile(f"{quote(twice[0])} comes twice; give each kind one column", place=f"row {top}")
    matrix: Matrix = {}
    for number, (earlier, *cells) in body:
        if not earlier:
            raise InvalidFile(f"names no kind; {_SHAPE}", place=f"row {number}")
        if earlier in matrix:
            raise InvalidFile(f"{quote(earlier)} comes twice; give each kind one row", place=f"row {number}")
        matrix[earlier] = {}
        for at, cell in enumerate(cells):
            if not has_value(cell):
                continue
            if at >= len(laters) or not laters[at]:
                place = f"row {number}, column {margin + at + 2}"
                raise InvalidFile(f"has no kind above it; {_SHAPE}", place=place)
            place = f"row {number}, column {quote(laters[at])}"
            matrix[earlier][laters[at]] = _distance(cell, unit_of(corner), place)
    if matrix and matrix.keys().isdisjoint(laters):
        raise InvalidFile(f"names none of the kinds of the first column; {_SHAPE}", place=f"row {top}")
    return matrix


def _distance(cell: str, unit: str | None, place: str) -> Any:
    if _GROUPED.fullmatch(cell):
        raise InvalidFile(
            f"{quote(cell)} may be thousands or a fraction; write it with no mark, or as {cell}0", place=place
        )
    is_bare = not isinstance(number := number_or_text(cell), str)
    try:
        distance = read_distance_text("separations", number)
        return read_distance_text("separations", f"{distance}{unit}") if unit and is_bare else distance
    except InvalidInstance as error:
        raise InvalidFile(error.cause, place=place) from None
