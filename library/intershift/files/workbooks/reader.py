"""The table in an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from intershift.errors import IntershiftError, InvalidFile, quote, suggest
from intershift.files.foreign import refuse_other_archive, refuse_other_compound_file
from intershift.files.request import Request
from intershift.files.source.blocks import BLOCK_BYTES
from intershift.files.source.isolated import ParserFailed, run_parser
from intershift.files.source.limits import Cancel, Limits, poll, polling
from intershift.files.workbooks.parts import BOOK, cell_name, cells_in, member_named, sheet_parts
from intershift.model.source_rows import Sheet, Style
from intershift.tables.account import Account
from intershift.tables.clues.samples import SAMPLE_ROWS
from intershift.tables.sheets import filled_rows, find_header, read_rows

# The parser's memory: a base, and so many bytes for each unpacked byte of the workbook.
_BASE_MEMORY = 256 << 20
_MEMORY_PER_BYTE = 16
_VAST = 1_000_000
# An error such as #REF!, or a formula that no spreadsheet has computed yet.
_VALUELESS = re.compile(rb"""t=["']e["']|f>\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v ?(?:/>|></))""")
_DAMAGED = "the file is not a workbook, or is damaged or has a password; save it again as xlsx or CSV"
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
_KINDS = {b"sheet.macroEnabled.main": "xlsm", b"template.macroEnabled.main": "xltm", b"template.main": "xltx"}


class _Survey(NamedTuple):
    """What a look into the archive shows."""

    size: int
    valueless: bool = False
    """Whether some cell may have no value."""
    extension: str | None = None
    """Such as xlsx or xlsm. Older workbooks and OpenDocument have none."""
    from_1904: bool = False


def read_workbook(content: bytes, request: Request, account: Account) -> Sheet:
    options, limits, cancelled = request.options, request.limits, request.cancelled
    survey = _survey(content, limits, cancelled)
    account.format, account.extension = ("xlsx", survey.extension) if survey.extension else ("workbook", None)
    names, sheets = _parse(content, options.sheet, survey, cancelled)
    if not sheets:
        advice = f"; {suggest(options.sheet, names)}" if names else ""
        raise InvalidFile(
            f"there is no sheet {quote(options.sheet or 'that is visible')} for --sheet{advice}"
        )
    limits.check_cells(sum(len(row) for rows in sheets.values() for row in rows))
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


def other_sheets(content: bytes, name: str | None, request: Request) -> dict[str, list[list[Any]]]:
    """The rows of each visible sheet of an xlsx workbook but one.

    Those that are too vast to parse have none.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive, suppress(InvalidFile):
        if len(sheet_parts(archive)) > 1:
            survey = _survey(content, request.limits, request.cancelled)
            sheets = _parse(content, None, survey, request.cancelled)[1]
            return {other: rows for other, rows in sheets.items() if other != name}
    return {}


def _survey(content: bytes, limits: Limits, cancelled: Cancel) -> _Survey:
    """Check the unpacked size against the limits, before anything else is looked at."""
    if not content.startswith(b"PK"):
        return _Survey(len(content))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_unpacked(len(content), size)
            refuse_other_archive(archive.namelist())
            # Python stops at the declared size of a member, where the checksum then gives a lie away.
            lacking = [_may_lack_values(archive, member, cancelled) for member in archive.infolist()]
            if (book := member_named(archive, BOOK)) is None:
                return _Survey(size, any(lacking))
            return _Survey(
                size, any(lacking), _extension(archive), bool(_FROM_1904.search(archive.read(book)))
            )
    except IntershiftError:
        raise
    except Exception as error:  # A damaged archive raises errors of half a dozen unrelated kinds.
        raise InvalidFile(_DAMAGED) from error


def _extension(archive: zipfile.ZipFile) -> str:
    """Excel refuses a workbook whose name is not that of its kind."""
    member = member_named(archive, "[Content_Types].xml")
    types = b"" if member is None else archive.read(member)
    return next((extension for mark, extension in _KINDS.items() if mark in types), "xlsx")


def _may_lack_values(archive: zipfile.ZipFile, member: zipfile.ZipInfo, cancelled: Cancel) -> bool:
    found, overlap = False, b""
    with archive.open(member) as file:
        while block := file.read(BLOCK_BYTES):
            poll(cancelled)
            found, overlap = found or bool(_VALUELESS.search(overlap + block)), block[-64:]
    return found


def _parse(
    content: bytes, sheet: str | None, survey: _Survey, cancelled: Cancel
) -> tuple[list[str], dict[str, list[list[Any]]]]:
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * survey.size
    asked = {
        "content": content,
        "wanted": sheet,
        "valueless": survey.valueless,
        "from_1904": survey.from_1904,
    }
    try:
        parsed: tuple[list[str], dict[str, list[list[Any]]]]
        parsed = run_parser("workbooks", asked, cancelled, memory=memory)
    except ParserFailed as failure:
        if not content.startswith(b"PK"):
            refuse_other_compound_file(content)
        stray = _stray_cell(content, cancelled)
        poll(cancelled)
        if stray is None and "memory" not in failure.args[1].lower():
            raise InvalidFile(_DAMAGED) from None
        cause = (
            f"{stray or 'a sheet'} spans far more cells than it fills; delete the stray cells out there, "
            "or copy the table to a new workbook"
        )
        raise Limits().exceeded("table_cells", cause=cause) from None
    return parsed


def _stray_cell(content: bytes, cancelled: Cancel) -> str | None:
    """Words for the sheet that is too vast for the parser, which makes room for every empty cell."""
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
