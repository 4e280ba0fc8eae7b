"""New cells put into the XML of an xlsx sheet. Its formats, formulas and other sheets are not touched."""

import copy
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from xml.sax.saxutils import escape

from intershift.arithmetic import plain
from intershift.errors import InvalidFile
from intershift.files.rewriting.changes import Changes, cannot_rewrite
from intershift.files.rewriting.formulas import without_stale_values
from intershift.files.rewriting.respelling import EMPTIED
from intershift.files.rewriting.splicing import spliced
from intershift.files.workbooks.parts import (
    BOOK,
    FORMULA,
    TYPE,
    VALUE,
    cell_name,
    cells_in,
    column_number,
    member_named,
    sheet_parts,
)
from intershift.model.source_rows import Cell, to_cells
from intershift.tables.clues.samples import text_of
from intershift.times.durations import DAY
from intershift.times.parsing import NO_OFFSET, TIME, read_moment

_PLACING = ("start", "centre", "end", "date", "end_date", "x", "y")
_AREA = rb"""\bref=["'](?P<left>[A-Z]{1,3})(?P<top>\d{1,7}):(?P<right>[A-Z]{1,3})(?P<bottom>\d{1,7})[^>]*"""
_SPILL = re.compile(rb"<(?:\w+:)?f\s[^>]*?" + _AREA)
_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?" + _AREA)
_MILLISECONDS_A_DAY = DAY // 1000
# What may follow the settings for calculating, in the order that the format demands.
_AFTER_CALCULATION = (
    rb"<(?:\w+:)?(?:oleSize|customWorkbookViews|pivotCaches|smartTagPr|smartTagTypes|webPublishing|"
    rb"fileRecoveryPr|webPublishObjects|extLst)\b|</(?:\w+:)?workbook>"
)


def rewritten_workbook(content: bytes, changes: Changes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        part = sheet_parts(archive)[changes.sheet.name or ""]
        xml = archive.read(part)
        return _with_parts(archive, {part: spliced(xml, _new_cells(xml, changes))})


def with_formulas_due(content: bytes, changes: Changes) -> bytes:
    """Have the formulas computed when the workbook is opened, and let none show an old value until then."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = sheet_parts(archive)
        sheets = {name: xml for name, part in parts.items() if FORMULA.search(xml := archive.read(part))}
        if not sheets:
            return content
        cells = [(row, column) for row, own in changes.all_edits.items() for column in own]
        new = without_stale_values(sheets, changes.sheet.name or "", cells)
        book = member_named(archive, BOOK) or BOOK
        changed = {parts[name]: xml for name, xml in new.items()}
        return _with_parts(archive, changed | {book: _calculating(archive.read(book))})


def _with_parts(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as new:
        for member in archive.infolist():
            new.writestr(copy.copy(member), changed.get(member.filename) or archive.read(member))
    return file.getvalue()


def _new_cells(xml: bytes, changes: Changes) -> Iterator[tuple[int, int, bytes]]:
    sheet, edits = changes.sheet, changes.all_edits
    positions = {row: position for position, row in enumerate(sheet.rows.tolist())}
    wanted = {(row, column) for row, cells in changes.edits.items() for column in cells}
    spills = [_area(match) for match in _SPILL.finditer(xml) if b"shared" not in match[0]]
    merges = list(map(_area, _MERGE.finditer(xml)))
    echoes = _unmerged_echoes(changes, [area for area in merges if len(area[0]) > 1])
    columns = {index for role, index in sheet.style.roles.items() if role in _PLACING}
    if sheet.style.date_like is None:  # Then the dates are not read.
        columns.discard(sheet.style.roles.get("date", -1))
    for row, column, cell in cells_in(xml):
        # One that stays counts too, since it may follow from a cell that changes.
        is_needed = (column in columns and row in positions) or (row, column) in wanted
        if not is_needed and (row, column) not in echoes:
            continue
        if FORMULA.search(cell[0]) or any(row in rows and column in across for rows, across in spills):
            if is_needed:
                place = f"cell {cell_name(row, column)}"
                raise cannot_rewrite("comes from a formula", place, remedy="put its value in its place")
            changes.echoes.guessed.discard(column)  # A formula follows by itself.
        elif cell["content"] and ((row, column) in wanted or (row, column) in echoes):
            old = to_cells(sheet.columns[column][positions[row] : positions[row] + 1])[0]
            new = edits[row][column]
            if isinstance(new, dict) and new["time"].startswith("-"):
                cause = (
                    f"a cell cannot hold the time {new['time']}; keep times in the day with --bounds 0:00,"
                )
                raise InvalidFile(cause, place=f"cell {cell_name(row, column)}")
            wanted.discard((row, column))
            yield *cell.span(), _new_cell(cell, old, new)
    if wanted:
        cause = "must change, but is merged with the one above"
        raise cannot_rewrite(cause, f"cell {cell_name(*min(wanted))}", remedy="give each row its own")


def _area(match: re.Match[bytes]) -> tuple[range, range]:
    """The rows and the columns of a reference such as B2:C9."""
    left, right = (column_number(match[name].decode()) for name in ("left", "right"))
    return range(int(match["top"]), int(match["bottom"]) + 1), range(left, right + 1)


def _unmerged_echoes(changes: Changes, merges: list[tuple[range, range]]) -> set[tuple[int, int]]:
    """A date that is merged down a day's rows cannot change for one of them."""
    echoes = set()
    for row, cells in changes.echoes.edits.items():
        for column in cells:
            if any(row in rows and column in across for rows, across in merges):
                changes.echoes.stale[column].append(row)
            else:
                echoes.add((row, column))
    return echoes


def _new_cell(cell: re.Match[bytes], old: Cell, new: Cell) -> bytes:
    if new == EMPTIED:
        return b"<%sc%s/>" % (cell["prefix"] or b"", TYPE.sub(b"", cell["attributes"]))
    kind, value = TYPE.search(cell["attributes"]), VALUE.search(cell[0])
    stored = kind[1] if kind else b"n"
    if value and stored in (b"n", b"d") and (text := _as_stored(value["text"], stored, old, new)) is not None:
        return spliced(cell[0], [(*value.span("text"), text.encode())])
    attributes, prefix = TYPE.sub(b"", cell["attributes"]), cell["prefix"] or b""
    inner = b'<@is><@t xml:space="preserve">%s</@t></@is></@c>'.replace(b"@", prefix)
    return b'<%sc%s t="inlineStr">' % (prefix, attributes) + inner % escape(text_of(new)).encode()


def _as_stored(value: bytes, stored: bytes, old: Cell, new: Cell) -> str | None:
    """A time moves by a number of days, whichever day the workbook counts from. None if it must be text."""
    if not isinstance(new, dict):
        return None if isinstance(new, str) else repr(new)
    before, after = (read_moment(text_of(cell), "ymd") for cell in (old, new))
    if after.offset != NO_OFFSET and after.kind != TIME:
        return None
    if stored == b"d":
        return new["time"] if after.kind == TIME else datetime.fromisoformat(new["time"]).isoformat()
    milliseconds = round(float(value) * _MILLISECONDS_A_DAY) + (after.wall - before.wall + 500) // 1000
    return repr(plain(milliseconds / _MILLISECONDS_A_DAY))


def _calculating(book: bytes) -> bytes:
    book, count = re.subn(rb"""(\sfullCalcOnLoad=["'])\w+""", rb"\g<1>1", book)
    if count:
        return book
    if settings := re.search(rb"<(?:\w+:)?calcPr\b", book):
        return book[: settings.end()] + b' fullCalcOnLoad="1"' + book[settings.end() :]
    root, following = re.search(rb"<(\w+:)?workbook\b", book), re.search(_AFTER_CALCULATION, book)
    if not (root and following):
        return book
    element = b'<%scalcPr fullCalcOnLoad="1"/>' % (root[1] or b"")
    return book[: following.start()] + element + book[following.start() :]
