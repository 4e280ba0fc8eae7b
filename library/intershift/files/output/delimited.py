"""Result tables as CSV or TSV."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from intershift.arithmetic import plain
from intershift.files.output.rows import Cells, Heading
from intershift.model.source_rows import Cell

_ROWS_A_CHUNK = 2000
_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r]")
_FORMULA_LINE = re.compile(rf"\n(?:\s|{_FORMULA.pattern})")
# A signed number or time of day computes nothing, and neither does a lone dash.
_HARMLESS = re.compile(r"\s*[-+](?:[\d.,:' \xa0\u202f]*|[\d.,]+[eE][-+]?\d+)\s*")


def csv_chunks(tables: Iterable[tuple[Heading, Iterator[Cells]]], delimiter: str | None) -> Iterator[bytes]:
    """The first table sets the dialect. A blank line and a header begin each further one."""
    header = None
    for heading, rows in tables:
        if header is None:
            delimiter, decimal = delimiter or heading.style.delimiter, heading.style.decimal
            yield codecs.BOM_UTF8 if heading.style.marked else b""
        if heading.header != header:
            yield b"\r\n" * (header is not None) + _lines([heading.header], delimiter, decimal)
            header = heading.header
        while chunk := list(islice(rows, _ROWS_A_CHUNK)):
            yield _lines(chunk, delimiter, decimal)


def _lines(rows: list[Cells], delimiter: str | None, decimal: str) -> bytes:
    columns = (_spelled_column(cells, decimal) for cells in zip(*rows, strict=True))
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter or ",").writerows(zip(*columns, strict=True))
    return text.getvalue().encode(errors="replace")


def _spelled_column(cells: tuple[Any, ...], decimal: str) -> Iterable[object]:
    """Most columns can be seen at a glance to need no change."""
    types = set(map(type, cells))
    if types <= {int, type(None)} or (types == {str} and not _FORMULA_LINE.search("\n".join(("", *cells)))):
        return cells
    return [_spelled(cell, decimal) for cell in cells]


def _spelled(cell: Cell, decimal: str) -> object:
    if type(cell) is int or cell is None:
        return cell
    if isinstance(cell, str):
        return _as_text(cell)
    if isinstance(cell, dict):
        return _as_text(cell["time"])
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    return str(plain(cell)).replace(".", decimal)


def _as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text
