"""Parse a workbook from standard input and write its visible sheets to standard output.

This runs as a script in a process of its own. A tiny file can name a cell a million rows down and
sixteen thousand columns across, for which the parser would ask for terabytes and end the process.
"""

import contextlib
import io
import pickle
import sys
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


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
    return names, {name: _rows(book, name) for name in chosen}


def _rows(book: CalamineWorkbook, name: str) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A cell merged downwards, such as a room beside its bookings, belongs to each row that has content.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = rows[top][left]
    return rows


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
