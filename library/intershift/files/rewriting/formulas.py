"""Take away the stored values of the formulas that depend on changed cells.

Excel can be told to compute all formulas on opening. LibreOffice and programs such as pandas are not, and
would show the old values. Formulas that do not depend on the changes keep theirs.
"""

import re
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import unescape
from typing import NamedTuple

from intershift.files.rewriting.splicing import spliced
from intershift.files.workbooks.parts import FORMULA, TYPE, VALUE, cells_in, column_number

_SHARED = re.compile(rb"""\ssi=["'](\d+)""")
_CORNER = r"(\$?)([A-Z]{1,3})(?:(\$?)(\d{1,7}))?"
_TOKEN = re.compile(
    r'"(?:[^"]|"")*+"|#[A-Z/0]++[!?]?|\d[\d.]*+(?:E[-+]?\d+)?(?!:)'
    rf"|(?:(?P<sheet>'(?:[^']|'')++'|[\w.]++)!)?(?P<range>(?=\$?[A-Z]{{1,3}}[$\d:]){_CORNER}(?::{_CORNER})?)(?![\w(.])"
    r"|(?P<name>[\w.\\]++\(?|\[)"
)
# These find their cells only as they are computed.
_UNFORESEEABLE = ("INDIRECT(", "OFFSET(")
_LAST_ROW = 1_048_576


class _Range(NamedTuple):
    sheet: str
    top: int
    bottom: int
    left: int
    right: int


@dataclass(slots=True)
class _Formula:
    sheet: str
    row: int
    column: int
    cell: re.Match[bytes]
    reads: list[_Range] | None
    """None if it may read any cell, as through a name or a table."""


def without_stale_values(
    sheets: dict[str, bytes], sheet: str, cells: Iterable[tuple[int, int]]
) -> dict[str, bytes]:
    """The XML of the sheets that change, by name. The `cells` of `sheet` have changed, by row and column."""
    changed: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, column in sorted(cells):
        changed[sheet.casefold()][column].append(row)
    waiting = [formula for name, xml in sheets.items() for formula in _formulas(name, xml)]
    stale: dict[str, list[tuple[int, int, bytes]]] = defaultdict(list)
    # A formula may depend on one that comes after it, so go on until a round finds no more.
    while True:
        fresh = []
        for formula in waiting:
            if formula.reads is None or any(_holds_any(each, changed[each.sheet]) for each in formula.reads):
                stale[formula.sheet].append((*formula.cell.span(), _without_value(formula.cell[0])))
                insort(changed[formula.sheet.casefold()][formula.column], formula.row)
            else:
                fresh.append(formula)
        if len(fresh) == len(waiting):
            return {name: spliced(sheets[name], cells) for name, cells in stale.items()}
        waiting = fresh[::-1]


def _holds_any(cells: _Range, rows_by_column: dict[int, list[int]]) -> bool:
    for column, rows in rows_by_column.items():
        if cells.left <= column <= cells.right:
            first = bisect_left(rows, cells.top)
            if first < len(rows) and rows[first] <= cells.bottom:
                return True
    return False


def _formulas(sheet: str, xml: bytes) -> Iterator[_Formula]:
    """A shared formula is written out in its first cell. The others have it moved by their distance."""
    shared: dict[bytes, tuple[str, int, int]] = {}
    for row, column, cell in cells_in(xml):
        if not (formula := FORMULA.search(cell[0])):
            continue
        written = (unescape((formula["text"] or b"").decode(errors="replace")), row, column)
        if number := _SHARED.search(formula["attributes"] or b""):
            written = shared.setdefault(number[1], written)
        text, first_row, first_column = written
        yield _Formula(sheet, row, column, cell, _ranges(text, sheet, row - first_row, column - first_column))


def _ranges(text: str, sheet: str, down: int, across: int) -> list[_Range] | None:
    ranges = []
    for token in _TOKEN.finditer(text):
        if name := token["name"]:
            if name.upper() in _UNFORESEEABLE or not (
                name.endswith("(") or name.upper() in ("TRUE", "FALSE")
            ):
                return None
        elif token["range"]:
            rows, columns = [], []
            for fixed_column, letters, fixed_row, digits in re.findall(_CORNER, token["range"]):
                columns.append(column_number(letters) + (0 if fixed_column else across))
                rows += [int(digits) + (0 if fixed_row else down)] if digits else [1, _LAST_ROW]
            other = token["sheet"] and token["sheet"].strip("'").replace("''", "'")
            ranges.append(
                _Range((other or sheet).casefold(), min(rows), max(rows), min(columns), max(columns))
            )
    return ranges


def _without_value(cell: bytes) -> bytes:
    tag, mark, content = cell.partition(b">")
    return TYPE.sub(b"", tag) + mark + VALUE.sub(b"", content)
