"""The table in an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from intershift.errors import IntershiftError, InvalidFile, quote, suggest
from intershift.files.source.blocks import BLOCK_BYTES
from intershift.files.source.isolated import ParserFailed, run_parser
from intershift.files.source.limits import Cancel, LimitExceeded, Limits, poll, polling
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Sheet, Style
from intershift.tables.account import Account
from intershift.tables.clues.samples import SAMPLE_ROWS
from intershift.tables.sheets import filled_rows, find_header, read_rows

_SCRIPT = Path(__file__).with_name("process.py")
# The parser's memory: a base, and so many bytes for each unpacked byte of the workbook.
_BASE_MEMORY = 256 << 20
_MEMORY_PER_BYTE = 16
_VAST = 1_000_000
# An error such as #REF!, or a formula that no spreadsheet has computed yet.
_VALUELESS = re.compile(rb"""t=["']e["']|f>\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v ?(?:/>|></))""")
_DAMAGED = "the file is not a workbook, or is damaged or has a password; save it again as xlsx or CSV"


def read_workbook(
    content: bytes, options: ReadingOptions, limits: Limits, cancelled: Cancel, account: Account
) -> Sheet:
    account.format = "xlsx" if content.startswith(b"PK") and b"xl/workbook.xml" in content else "workbook"
    names, sheets = _parse(content, options.sheet, *_survey(content, limits, cancelled), cancelled)
    if not sheets:
        advice = f"; {suggest(options.sheet, names)}" if names else ""
        raise InvalidFile(
            f"there is no sheet {quote(options.sheet or 'that is visible')} for --sheet{advice}"
        )
    if sum(len(row) for rows in sheets.values() for row in rows) > limits.table_cells:
        raise limits.exceeded("table_cells")
    heads = {name: list(islice(filled_rows(rows, options), SAMPLE_ROWS)) for name, rows in sheets.items()}
    scores = {name: find_header(head, options)[0] for name, head in heads.items()}
    # A cover sheet may well have a cell that says Date.
    least = 3 if max(scores.values()) > 2 else 1
    tables = [name for name, score in scores.items() if score >= least]
    if len(tables) > 1:
        raise InvalidFile(
            f"sheets {', '.join(map(quote, tables[:8]))} each hold a table; choose one with --sheet"
        )
    chosen = tables[0] if tables else max(heads, key=lambda name: len(heads[name]))
    account.part = f"sheet {quote(chosen)}" if len(names) > 1 else None
    sheet = read_rows(polling(sheets[chosen], cancelled), Style(typed=True, marked=True), options)
    sheet.name = chosen
    return sheet


def _survey(content: bytes, limits: Limits, cancelled: Cancel) -> tuple[int, bool]:
    """The unpacked size, checked against the limits first, and whether some cell may have no value."""
    if not content.startswith(b"PK"):
        return len(content), False
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            for limit in ("total_bytes", "table_bytes"):
                if size > getattr(limits, limit):
                    raise limits.exceeded(limit)
            limits.check_expansion(len(content), size)
            # Python stops at the declared size of a member, where the checksum then gives a lie away.
            lacking = [_may_lack_values(archive, member, cancelled) for member in archive.infolist()]
            return size, any(lacking)
    except IntershiftError:
        raise
    except Exception as error:  # A damaged archive raises errors of half a dozen unrelated kinds.
        raise InvalidFile(_DAMAGED) from error


def _may_lack_values(archive: zipfile.ZipFile, member: zipfile.ZipInfo, cancelled: Cancel) -> bool:
    found, overlap = False, b""
    with archive.open(member) as file:
        while block := file.read(BLOCK_BYTES):
            poll(cancelled)
            found, overlap = found or bool(_VALUELESS.search(overlap + block)), block[-64:]
    return found


def _parse(
    content: bytes, sheet: str | None, size: int, valueless: bool, cancelled: Cancel
) -> tuple[list[str], dict[str, list[list[Any]]]]:
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * size
    wanted = [] if sheet is None else [sheet[:200].replace("\0", " ")]
    try:
        parsed: tuple[list[str], dict[str, list[list[Any]]]]
        parsed = run_parser(_SCRIPT, [str(memory), str(valueless), *wanted], content, cancelled)
    except ParserFailed as failure:
        stray = _stray_cell(content, cancelled)
        poll(cancelled)
        if stray is None and "memory" not in failure.args[1].lower():
            raise InvalidFile(_DAMAGED) from None
        error = LimitExceeded(
            f"{stray or 'a sheet'} spans far more cells than it fills; delete the stray cells out there, "
            "or copy the table to a new workbook"
        )
        error.limit = "table_cells"
        raise error from None
    return parsed


def _stray_cell(content: bytes, cancelled: Cancel) -> str | None:
    """Words for the sheet that is too vast for the parser, which makes room for every empty cell."""
    from intershift.files.workbooks.parts import cell_name, cells_in, sheet_parts  # Loads a parser of XML.

    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name, part in sheet_parts(archive).items():
            places = [
                (row, column)
                for row, column, cell in polling(cells_in(archive.read(part)), cancelled)
                if cell["content"]
            ]
            rows, columns = (max(side) + 1 for side in zip(*places, (0, 0), strict=True))
            if rows * columns > max(_VAST, 20 * len(places)):
                farthest = max(places, key=lambda place: max(place[0] / rows, place[1] / columns))
                return f"sheet {quote(name)} reaches out to cell {cell_name(*farthest)}, and so"
    return None
