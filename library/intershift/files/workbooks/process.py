"""Parse a workbook into the rows of its sheets.

This runs in a process of its own. A tiny file can name a cell a million rows down and sixteen thousand
columns across, for which the parser would ask for terabytes and end the process.
"""

import contextlib
import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from html import unescape
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from intershift.files.workbooks.parts import FORMULA, TYPE, VALUE, cells_in, sheet_parts


def parse(
    content: bytes, wanted: str | None, *, valueless: bool, from_1904: bool
) -> tuple[list[str], dict[str, list[list[Any]]]]:
    """The names of all sheets, and the rows of the wanted one or else of every visible one."""
    day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        chosen = [name for name in names if name.casefold() == wanted.casefold()]
        chosen = chosen or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    return names, {
        name: _rows(
            book.get_sheet_by_name(name), _valueless_cells(content, name) if valueless else (), day_zero
        )
        for name in chosen
    }


def _rows(
    sheet: CalamineSheet, valueless: Iterable[tuple[int, int, str]], day_zero: datetime
) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row in rows:
        for column, cell in enumerate(row):
            # Unless its format says otherwise, Excel takes a time of 24:00 or more for a day in January.
            if isinstance(cell, date) and (cell.year, cell.month) == (max(day_zero.year, 1900), 1):
                row[column] = datetime.fromisoformat(cell.isoformat()) - day_zero
    for number, column, text in valueless:
        rows += [[] for _ in range(number + 1 - len(rows))]
        rows[number] += [""] * (column + 1 - len(rows[number]))
        rows[number][column] = text
    # A cell merged downwards, such as a room beside its bookings, belongs to each row that has content.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = rows[top][left]
    return rows


def _valueless_cells(content: bytes, name: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of cells that the parser calls empty, so that no row is lost for them."""
    xml = b""
    with zipfile.ZipFile(io.BytesIO(content)) as archive, contextlib.suppress(KeyError):  # Only xlsx has it.
        xml = archive.read(sheet_parts(archive)[name])
    for row, column, cell in cells_in(xml):
        kind, value, formula = TYPE.search(cell["attributes"]), VALUE.search(cell[0]), FORMULA.search(cell[0])
        if kind and kind[1] == b"e" and value:
            yield row - 1, column, value["text"].decode()
        elif formula and not (value and value["text"]) and not (kind and kind[1] in (b"str", b"inlineStr")):
            yield row - 1, column, "=" + unescape((formula["text"] or b"").decode())
