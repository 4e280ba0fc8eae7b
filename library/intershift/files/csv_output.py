"""Result tables as CSV or TSV."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from intershift.arithmetic import plain
from intershift.files.result_tables import Cells, Heading
from intershift.source_rows import Cell

_ROWS_A_CHUNK = 2000
_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r]")
# A signed number or time of day computes nothing, and neither does a lone dash.
_HARMLESS = re.compile(r"\s*[-+](?:[\d.,:' \xa0\u202f]*|[\d.,]+[eE][-+]?\d+)\s*")


def csv_chunks(tables: Iterable[tuple[Heading, Iterator[Cells]]], delimiter: str | None) -> Iterator[bytes]:
    """The first table sets the dialect. A blank line and a header begin each further one."""
    buffer, header = io.StringIO(), None
    for heading, rows in tables:
        if header is None:
            style = heading.style
            writer = csv.writer(buffer, delimiter=delimiter or style.delimiter)
            if style.marked:
                yield codecs.BOM_UTF8
        elif heading.header != header:
            writer.writerow(())
        if heading.header != header:
            writer.writerow(map(_as_text, heading.header))
        header = heading.header
        while True:
            chunk = [[_spelled(cell, style.decimal) for cell in row] for row in islice(rows, _ROWS_A_CHUNK)]
            writer.writerows(chunk)
            yield buffer.getvalue().encode(errors="replace")
            buffer.seek(0)
            buffer.truncate()
            if len(chunk) < _ROWS_A_CHUNK:
                break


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
