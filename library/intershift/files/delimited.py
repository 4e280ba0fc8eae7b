"""CSV and TSV, in whatever dialect they were saved."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from intershift.files.encodings import decode
from intershift.files.limits import InvalidFile
from intershift.files.numbers import NUMBER_ROLES, is_plain
from intershift.files.sheets import (
    SAMPLE_ROWS,
    Row,
    filled_rows,
    find_header,
    layout_of,
    to_sheet,
    without_empty_rows,
)
from intershift.reading_options import ReadingOptions
from intershift.source_rows import Sheet, Style

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"\0\x80-\xff])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 18
# From here on pandas reads faster than the csv module, the time to import it included.
_LARGE_BYTES = 1 << 21


@dataclass(slots=True)
class _Dialect:
    delimiter: str
    spaced: bool  # Spaces stand between a delimiter and an opening quote.

    def records(self, text: str, *, strict: bool = False) -> Iterator[list[str]]:
        lines = io.StringIO(text, newline="")
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.spaced, strict=strict)

    def sample(self, text: str, options: ReadingOptions) -> list[Row]:
        try:
            return list(islice(filled_rows(self.records(text), options), 2 * SAMPLE_ROWS))
        except csv.Error:
            return []


def read_delimited(content: bytes, options: ReadingOptions, *, marked: bool) -> Sheet:
    """`content` is UTF-8 or Windows-1252; `marked` says that it was recoded from something else."""
    if b"\0" in content:
        raise InvalidFile("the file is not CSV, TSV, JSON or a workbook; if it is text, name its --encoding")
    if not content.isascii():
        text, legacy = decode(content)
        content, marked = text.encode() if legacy else content, marked or legacy
    delimiter = options.delimiter
    # A spreadsheet does not show this line, so it has no row number.
    if declared := _SEP_LINE.match(content):
        content, delimiter = content[declared.end() :], delimiter or declared[1].decode()
    head = content[:_SAMPLE_BYTES].decode(errors="ignore")
    dialect = _find_dialect(head, delimiter or _DELIMITERS, options)
    style = Style(delimiter=";" if dialect.delimiter == ";" else ",", marked=marked)
    if len(content) > _LARGE_BYTES and not options.skip_rows:
        sample = to_sheet(dialect.sample(head, options)[:-1] or [(1, [])], style, options)
        if (sheet := _read_large(content, dialect, sample, options)) is not None:
            return sheet
    return to_sheet(filled_rows(_checked_records(content.decode(), dialect), options), style, options)


def _find_dialect(head: str, delimiters: str, options: ReadingOptions) -> _Dialect:
    def merit(dialect: _Dialect) -> tuple[int, int, int]:
        rows = dialect.sample(head, options)
        if not rows:
            return 0, 0, 0
        score, index = find_header(rows, options)
        width = len(rows[index][1]) if score else max(len(cells) for _, cells in rows)
        return score, width, -sum(len(cells) > width for _, cells in rows[index:])

    # Any delimiter that does not occur reads the same single column.
    absent = [mark for mark in delimiters if mark not in head]
    marks = [mark for mark in delimiters if mark not in absent[1:]]
    dialects = [
        _Dialect(mark, mark == " " or bool(re.search(f'(?m)(^|[{re.escape(mark)}]) +"', head)))
        for mark in marks
    ]
    return max(dialects, key=merit)


def _checked_records(text: str, dialect: _Dialect) -> Iterator[list[str]]:
    """Text after a closing quote is tolerated, unless the quotes may have swallowed rows."""
    number = 0
    try:
        for number, record in enumerate(dialect.records(text, strict=True), 1):  # noqa: B007
            yield record
        return
    except csv.Error:
        pass
    text = re.sub(f'" +(?=[{re.escape(dialect.delimiter)}\r\n]|$)', '"', text)
    try:
        for record in islice(dialect.records(text + "\n"), number, None):
            if any("\n" in cell or "\r" in cell for cell in record) and not _is_quoted(record, text):
                break
            number += 1
            yield record
        else:
            return
    except csv.Error:
        pass
    cause = f"a quote is never closed, or a cell is longer than {csv.field_size_limit():,} characters"
    raise InvalidFile(f"row {number + 1}: {cause}")


def _is_quoted(record: list[str], text: str) -> bool:
    spanning = (cell for cell in record if "\n" in cell or "\r" in cell)
    return all('"' + cell.replace('"', '""') + '"' in text for cell in spanning)


def _read_large(content: bytes, dialect: _Dialect, sample: Sheet, options: ReadingOptions) -> Sheet | None:
    """Read a regular table with pandas. None leaves an irregular one to the reader that can explain it."""
    import pandas as pd

    if not len(sample.rows):
        return None
    roles = layout_of(sample, options).roles
    may_convert = dialect.delimiter != ";" and options.decimal != ","
    numeric = [
        roles[role]
        for role in NUMBER_ROLES & roles.keys()
        if may_convert and is_plain(sample.columns[roles[role]])
    ]
    above = int(sample.rows[0]) - 1
    end = len(content.rstrip(b"\r\n"))
    count = int(np.count_nonzero(np.frombuffer(content, np.uint8, end) == ord("\n"))) + 1 - above
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=dialect.delimiter,
            header=None,
            skiprows=above,
            skipinitialspace=dialect.spaced,
            keep_default_na=False,
            na_values={index: [""] for index in numeric},
            dtype={index: float if index in numeric else str for index in range(len(sample.header))},
        )
    except ValueError:
        return None
    # One row a line rules out blank lines and cells that span lines, which would upset the numbering.
    if frame.shape != (count, len(sample.header)):
        return None
    columns = [frame[index].to_numpy() if index in numeric else frame[index].array for index in frame]
    sheet = Sheet(sample.header, columns, np.arange(above + 1, above + 1 + count), sample.style)
    return without_empty_rows(sheet, roles)
