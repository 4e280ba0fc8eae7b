"""New cells put into the XML of an xlsx sheet. Its formats, formulas and other sheets are not touched."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from xml.sax.saxutils import escape

from intershift.arithmetic import plain
from intershift.errors import InvalidFile
from intershift.files.rewriting.respelling import Edits
from intershift.files.workbooks.parts import cell_name, cells_in, sheet_parts
from intershift.model.source_rows import Cell, Sheet, to_cells
from intershift.tables.clues.samples import text_of
from intershift.times.durations import DAY
from intershift.times.parsing import NO_OFFSET, TIME, read_moment

_BOOK = "xl/workbook.xml"
_PLACING = ("start", "centre", "end", "date", "end_date", "x", "y")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_SPILL = re.compile(rb'<(?:\w+:)?f\s[^>]*?\bref=["\']([A-Z]+)(\d+):([A-Z]+)(\d+)')
_VALUE = re.compile(rb"(<(?:\w+:)?v>)([^<]*)")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_MILLISECONDS_A_DAY = DAY // 1000
# What may follow the settings for calculating, in the order that the format demands.
_AFTER_CALCULATION = (
    rb"<(?:\w+:)?(?:oleSize|customWorkbookViews|pivotCaches|smartTagPr|smartTagTypes|webPublishing|"
    rb"fileRecoveryPr|webPublishObjects|extLst)\b|</(?:\w+:)?workbook>"
)


def rewritten_workbook(content: bytes, sheet: Sheet, edits: Edits) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        parts = sheet_parts(old)
        part = parts[sheet.name or ""]
        changed = {part: b"".join(_with_cells(old.read(part), sheet, edits))}
        if any(_FORMULA.search(old.read(name)) for name in parts.values() if name in old.namelist()):
            changed[_BOOK] = _calculating(old.read(_BOOK))
        for member in old.infolist():
            new.writestr(member, changed.get(member.filename) or old.read(member))
    return file.getvalue()


def _with_cells(xml: bytes, sheet: Sheet, edits: Edits) -> Iterator[bytes]:
    positions = {row: position for position, row in enumerate(sheet.rows.tolist())}
    wanted = {(row, column) for row, cells in edits.items() for column in cells}
    spills = [
        (int(top), int(bottom), (len(left), left.decode()), (len(right), right.decode()))
        for match in _SPILL.finditer(xml)
        if b"shared" not in xml[match.start() : xml.index(b">", match.start())]
        for left, top, right, bottom in [match.groups()]
    ]
    columns, done = {index for role, index in sheet.style.roles.items() if role in _PLACING}, 0
    for row, column, cell in cells_in(xml):
        # One that stays counts too, since it may follow from a cell that changes.
        if column not in columns or row not in positions:
            continue
        letters = cell_name(row, column).rstrip("0123456789")
        spilled = any(
            a <= row <= b and left <= (len(letters), letters) <= right for a, b, left, right in spills
        )
        if spilled or _FORMULA.search(cell[0]):
            raise _refusal(sheet, row, column, "comes from a formula; put its value in its place")
        if (row, column) in wanted and cell["content"]:
            old = to_cells(sheet.columns[column][positions[row] : positions[row] + 1])[0]
            wanted.remove((row, column))
            yield xml[done : cell.start()] + _new_cell(cell, old, edits[row][column])
            done = cell.end()
    if wanted:
        raise _refusal(
            sheet, *min(wanted), "must change, but is merged with the one above; give each row its own"
        )
    yield xml[done:]


def _refusal(sheet: Sheet, row: int, column: int, cause: str) -> InvalidFile:
    place = f"cell {cell_name(row, column)}"
    return InvalidFile(f"{cause}, or write a new table without --rewrite", place=place)


def _new_cell(cell: re.Match[bytes], old: Cell, new: Cell) -> bytes:
    kind, value = _TYPE.search(cell["attributes"]), _VALUE.search(cell[0])
    stored = kind[1] if kind else b"n"
    if value and stored in (b"n", b"d") and (text := _as_stored(value[2], stored, old, new)) is not None:
        return cell[0][: value.start(2)] + text.encode() + cell[0][value.end(2) :]
    attributes, prefix = _TYPE.sub(b"", cell["attributes"]), cell["prefix"] or b""
    inner = b'<@is><@t xml:space="preserve">%s</@t></@is></@c>'.replace(b"@", prefix)
    return b'<%sc%s t="inlineStr">' % (prefix, attributes) + inner % escape(text_of(new)).encode()


def _as_stored(value: bytes, stored: bytes, old: Cell, new: Cell) -> str | None:
    """A time moves by a number of days, whichever day the workbook counts from. None if it must be text."""
    if not isinstance(new, dict):
        return None if isinstance(new, str) else repr(new)
    before, after = (read_moment(text_of(cell), "ymd") for cell in (old, new))
    if (after.offset != NO_OFFSET and after.kind != TIME) or (after.kind == TIME and after.wall < 0):
        return None
    if stored == b"d":
        return new["time"] if after.kind == TIME else datetime.fromisoformat(new["time"]).isoformat()
    milliseconds = round(float(value) * _MILLISECONDS_A_DAY) + (after.wall - before.wall + 500) // 1000
    return repr(plain(milliseconds / _MILLISECONDS_A_DAY))


def _calculating(book: bytes) -> bytes:
    """Have the formulas computed when the workbook is opened, since their stored values are the old ones."""
    book, count = re.subn(rb"""(\sfullCalcOnLoad=["'])\w+""", rb"\g<1>1", book)
    if count:
        return book
    if settings := re.search(rb"<(?:\w+:)?calcPr\b", book):
        return book[: settings.end()] + b' fullCalcOnLoad="1"' + book[settings.end() :]
    root, following = re.search(rb"<(\w+:)?workbook\b", book), re.search(_AFTER_CALCULATION, book)
    if not (root and following):
        return book
    return (
        book[: following.start()]
        + b'<%scalcPr fullCalcOnLoad="1"/>' % (root[1] or b"")
        + book[following.start() :]
    )
