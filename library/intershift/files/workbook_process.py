"""Parse a workbook from standard input and write its visible sheets to standard output.

This runs as a script in a process of its own. A tiny file can name a cell a million rows down and
sixteen thousand columns across, for which the parser would ask for terabytes and end the process.
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from functools import reduce
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# An error such as #REF!, or a formula that no spreadsheet has computed yet.
_VALUELESS = re.compile(rb"""t=["']e["']|f>\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v ?(?:/>|></))""")
_REFERENCE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})")
_DAY_ZERO = datetime(1899, 12, 31)


def read_sheets(content: bytes, wanted: str | None) -> tuple[list[str], dict[str, list[list[Any]]]]:
    """The names of all sheets, and the rows of the wanted one or else of every visible one."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        chosen = [name for name in names if name.casefold() == wanted.casefold()]
        chosen = chosen or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    return names, {name: _rows(book, name, content) for name in chosen}


def _rows(book: CalamineWorkbook, name: str, content: bytes) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row in rows:
        for column, cell in enumerate(row):
            # A time of 24:00 or more is a day of January 1900 to Excel, unless its format says otherwise.
            if isinstance(cell, date) and (cell.year, cell.month) == (1900, 1):
                row[column] = datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO
    for number, column, text in _valueless_cells(content, name):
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
    sheet = _sheet_xml(content, name)
    if not _VALUELESS.search(sheet):
        return
    for _, row in ElementTree.iterparse(io.BytesIO(sheet)):
        if row.tag.endswith("}row"):
            for cell in row:
                value, formula, kind = cell.findtext("{*}v"), cell.findtext("{*}f"), cell.get("t")
                uncomputed = formula is not None and not value and kind not in ("str", "inlineStr")
                if (kind == "e" or uncomputed) and (place := _REFERENCE.fullmatch(cell.get("r", ""))):
                    column = reduce(lambda sum, letter: 26 * sum + ord(letter) - 64, place[1], 0)
                    yield int(place[2]) - 1, column - 1, value or f"={formula or ''}"
            row.clear()


def _sheet_xml(content: bytes, name: str) -> bytes:
    """Empty for a workbook that is not xlsx."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration):
        return b""


def main() -> None:
    memory, *wanted = sys.argv[1:]
    # Windows has no such limit, and macOS refuses it.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    pickle.dump(read_sheets(sys.stdin.buffer.read(), wanted[0] if wanted else None), sys.stdout.buffer)


if __name__ == "__main__":
    main()
