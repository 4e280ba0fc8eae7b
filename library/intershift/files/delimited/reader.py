"""CSV and TSV, in whatever dialect they were saved."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from statistics import mode

import numpy as np

from intershift.errors import InvalidFile
from intershift.files.request import Request
from intershift.files.source.encodings import decode
from intershift.files.source.limits import polling
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Sheet, Style
from intershift.tables.account import Account
from intershift.tables.clues.samples import SAMPLE_ROWS
from intershift.tables.sheets import Row, filled_rows, find_header, read_rows, to_sheet

_DELIMITERS = ",;\t|"
SEP_LINE = re.compile(rb'"?sep=([^\r\n"\0\x80-\xff])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 17
# From here on pandas reads faster than the csv module, the time to import it included.
_LARGE_BYTES = 1 << 21


@dataclass(slots=True)
class Dialect:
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


def cell_counter(head: bytes, options: ReadingOptions) -> Callable[[bytes], int]:
    """A function that counts the cells in any part of the table that begins with `head`."""
    delimiter = cache(lambda: ord(dialect_of(head, options).delimiter))

    def cells_in(block: bytes) -> int:
        letters = np.frombuffer(block, np.uint8)  # NumPy counts a common letter several times as fast.
        rows = np.count_nonzero(letters == ord("\n")) or np.count_nonzero(letters == ord("\r"))
        return int(rows + np.count_nonzero(letters == delimiter()))

    return cells_in


def read_delimited(content: bytes, request: Request, account: Account, *, marked: bool) -> Sheet:
    """`content` is UTF-8 or Windows-1252; `marked` says that it was recoded from something else."""
    options = request.options
    if b"\0" in content:
        line = 1 + content.count(b"\n", 0, content.index(b"\0"))
        cause = (
            "a zero byte shows that this is not CSV, TSV, JSON or a workbook, or needs its --encoding named"
        )
        raise InvalidFile(cause, place=f"line {line}")
    if not content.isascii():
        text, encoding = decode(content)
        if encoding != "utf-8":
            content, marked = text.encode(), True
    # Old programs end a file with Ctrl-Z.
    content = content.removesuffix(b"\x1a")
    dialect = dialect_of(content, options)
    account.format = "tsv" if dialect.delimiter == "\t" else "csv"
    # A spreadsheet does not show this line, so it has no row number.
    if declared := SEP_LINE.match(content):
        content = content[declared.end() :]
    style = Style(delimiter=";" if dialect.delimiter == ";" else ",", marked=marked)
    if len(content) > _LARGE_BYTES and not options.skip_rows:
        from intershift.files.delimited.large import read_large

        # The last row of the sample may be cut short.
        rows = dialect.sample(content[:_SAMPLE_BYTES].decode(errors="ignore"), options)[:-1]
        if rows and len((sample := to_sheet(rows, style, options)).rows):
            sheet = read_large(
                content, sample, options, sep=dialect.delimiter, skipinitialspace=dialect.spaced
            )
            if sheet is not None:
                return sheet
    records = polling(_checked_records(content.decode(), dialect), request.cancelled)
    return read_rows(records, style, options)


def dialect_of(content: bytes, options: ReadingOptions) -> Dialect:
    declared = SEP_LINE.match(content)
    head = content[declared.end() if declared else 0 : _SAMPLE_BYTES].decode(errors="ignore")
    return _find_dialect(
        head, options.delimiter or (declared[1].decode() if declared else _DELIMITERS), options
    )


def _find_dialect(head: str, delimiters: str, options: ReadingOptions) -> Dialect:
    def merit(dialect: Dialect) -> tuple[int, int, int]:
        rows = dialect.sample(head, options)
        if not rows:
            return 0, 0, 0
        score, index = find_header(rows, options)
        widths = [len(cells) for _, cells in rows[index:]]
        if score:
            return score, widths[0], -sum(width > widths[0] for width in widths)
        # Without a header, the delimiter is that which gives most rows the same several cells.
        usual = mode(widths)
        return 0, widths.count(usual) * (usual > 1), usual

    dialects = [Dialect(mark, _is_spaced(head, mark)) for mark in delimiters]
    merits = {each.delimiter: merit(each) for each in dialects if each.delimiter in head}
    # Any delimiter that does not occur reads the same single column, which names one role at most.
    absent = next((each for each in dialects if each.delimiter not in head), None)
    if absent is not None and max(merits.values(), default=(0,))[0] <= 2:
        merits[absent.delimiter] = merit(absent)
    return max(
        (each for each in dialects if each.delimiter in merits), key=lambda each: merits[each.delimiter]
    )


def _is_spaced(head: str, delimiter: str) -> bool:
    return delimiter == " " or (' "' in head and bool(re.search(f'[\n{re.escape(delimiter)}] +"', head)))


def _checked_records(text: str, dialect: Dialect) -> Iterator[list[str]]:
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
