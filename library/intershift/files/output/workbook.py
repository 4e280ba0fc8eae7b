"""Result tables as an Excel workbook."""

import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import xlsxwriter

from intershift.errors import IntershiftError, InvalidInstance
from intershift.files.output.rows import LOSSLESS_NUMBERS, Cells, Heading
from intershift.files.source.blocks import BLOCK_BYTES
from intershift.model.source_rows import Cell, Style
from intershift.times.durations import DAY, MINUTE
from intershift.times.parsing import DATE, DATETIME, NO_OFFSET, TIME, read_moment

_ROWS_A_SHEET = 1_048_575
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_ROWS_MEASURED = 200
# Excel counts days from 30 December 1899, and is a day off before March 1900.
_DAYS_TO_1970 = 25_569
_FIRST_SAFE_DAY = 61
_TIME_FORMATS = {TIME: "hh:mm", DATE: "yyyy-mm-dd", DATETIME: "yyyy-mm-dd hh:mm"}


def xlsx_chunks(tables: Iterable[tuple[Heading, Iterator[Cells]]]) -> Iterator[bytes]:
    """A sheet for each header. Rows pass through temporary files, so memory does not grow with them."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as file:
        book = _Book(file, folder)
        try:
            for heading, rows in tables:
                book.add(heading, rows)
        finally:
            book.close()
        file.seek(0)
        yield from iter(partial(file.read, BLOCK_BYTES), b"")


class _Book:
    def __init__(self, file: Any, folder: str) -> None:
        self._book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        self._formats: dict[str, Any] = {}
        self._bold = self._book.add_format({"bold": True})
        # The sheet for each header, and how many rows it has below that.
        self._sheets: dict[tuple[str, ...], tuple[Any, int]] = {}

    def add(self, heading: Heading, rows: Iterator[Cells]) -> None:
        first = list(islice(rows, _ROWS_MEASURED))
        sheet, count = self._sheets.get(heading.header) or (self._new_sheet(heading.header, first), 0)
        for cells in chain(first, rows):
            if count == _ROWS_A_SHEET:
                sheet, count = self._new_sheet(heading.header, first), 0
            count += 1
            for column, cell in enumerate(cells):
                if cell is not None and cell != "":
                    self._write(sheet, count, column, cell, heading.style)
        self._sheets[heading.header] = sheet, count

    def close(self) -> None:
        self._book.close()

    def _new_sheet(self, header: tuple[str, ...], sample: list[Cells]) -> Any:
        if len(header) > _MOST_COLUMNS:
            raise IntershiftError(f"a workbook holds at most {_MOST_COLUMNS:,} columns; write CSV instead")
        sheet = self._book.add_worksheet()
        sheet.freeze_panes(1, 0)
        for column, cells in enumerate(zip(header, *sample, strict=True)):
            texts = (cell["time"] if isinstance(cell, dict) else cell for cell in cells)
            sheet.set_column(column, column, min(60, 2 + max(len(str(text)) for text in texts)))
            _write_text(sheet, 0, column, header[column], self._bold)
        return sheet

    def _write(self, sheet: Any, row: int, column: int, cell: Cell, style: Style) -> None:
        if isinstance(cell, dict):
            self._write_time(sheet, row, column, cell["time"])
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 2**53):
            sheet.write_number(row, column, cell)
        elif (
            not style.typed
            and column != style.id_column
            and LOSSLESS_NUMBERS[style.decimal].fullmatch(str(cell))
        ):
            sheet.write_number(row, column, float(str(cell).replace(",", ".")))
        else:
            _write_text(sheet, row, column, str(cell))

    def _write_time(self, sheet: Any, row: int, column: int, text: str) -> None:
        """A date cell, unless Excel has none for it: an offset, a time before 00:00, a day before 1900."""
        try:
            kind, wall, offset = read_moment(text, "ymd")
        except InvalidInstance:
            kind, wall, offset = TIME, -1, NO_OFFSET
        days = wall / DAY + (0 if kind == TIME else _DAYS_TO_1970)
        if (
            kind not in _TIME_FORMATS
            or offset != NO_OFFSET
            or days < (0 if kind == TIME else _FIRST_SAFE_DAY)
        ):
            _write_text(sheet, row, column, text)
            return
        pattern = "[h]:mm" if kind == TIME and days >= 1 else _TIME_FORMATS[kind]
        if wall % MINUTE:
            pattern += ":ss"
        if pattern not in self._formats:
            self._formats[pattern] = self._book.add_format({"num_format": pattern})
        sheet.write_number(row, column, days, self._formats[pattern])


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    if len(text) > _LONGEST_TEXT:
        raise IntershiftError(
            f"row {row + 1}: a workbook's cell holds {_LONGEST_TEXT:,} characters; write CSV instead"
        )
    # XlsxWriter copies text of this shape into the sheet as markup; in runs, it is escaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, look)
