"""Look for the old times of moved rows in the rest of a file, where no rule could make them follow."""

from collections.abc import Container, Iterator
from typing import Any

from intershift.errors import InvalidInstance, quote
from intershift.files.records.finding import Path, objects_in
from intershift.files.records.table import Records
from intershift.files.request import Request
from intershift.files.rewriting.changes import Changes
from intershift.files.workbooks.reader import other_sheets
from intershift.model.source_rows import to_cells
from intershift.tables.clues.samples import text_of
from intershift.times.parsing import NO_OFFSET, read_moment


def warn_of_leftovers_in_records(records: Records, changes: Changes, changed: Container[Path]) -> None:
    """An index or a list of speakers may name a record beside its start, in any spelling and under any
    key."""
    if not (starts := _old_starts(changes)):
        return
    own_paths = set(records.paths)
    for path, found in objects_in(records.document, ()):
        if any(path[:depth] in own_paths for depth in range(len(path) + 1)):
            continue
        values = {key: value for key, value in found.items() if (*path, key) not in changed}
        # A version or a count may equal an id by chance.
        beside = [
            value for key, value in values.items() if key.lower().endswith("id") or not _is_a_count(value)
        ]
        indexed = (
            [key, *value] if isinstance(value, list) else [key, value] for key, value in values.items()
        )
        for cells in (beside, *indexed):
            if (name := next(_named_with_old_start(cells, starts), None)) is not None:
                _warn(changes, name, quote(".".join(map(str, path))) if path else "the top of the file")
                return


def warn_of_leftovers_in_sheets(workbook: bytes, changes: Changes, request: Request) -> None:
    if not (starts := _old_starts(changes)):
        return
    for sheet, rows in other_sheets(workbook, changes.sheet.name, request).items():
        names = (name for row in rows for name in _named_with_old_start(row, starts))
        if (name := next(names, None)) is not None:
            _warn(changes, name, f"sheet {quote(sheet)}")


def _old_starts(changes: Changes) -> dict[str, Any]:
    """Of the rows that have a new one, by their ids. An id that several rows share names none of them."""
    sheet = changes.sheet
    if sheet.style.id_column is None or "start" not in sheet.style.roles or sheet.style.time_like is None:
        return {}
    column = sheet.style.roles["start"]
    ids = list(map(text_of, to_cells(sheet.columns[sheet.style.id_column])))
    if len(set(ids)) < len(ids):
        return {}
    rows = zip(sheet.rows.tolist(), ids, to_cells(sheet.columns[column]), strict=True)
    return {own: _instant(cell) for row, own, cell in rows if column in changes.edits.get(row, ())}


def _named_with_old_start(cells: list[Any], starts: dict[str, Any]) -> Iterator[str]:
    plain = [text_of(cell) for cell in cells if not isinstance(cell, dict | list)]
    for text in plain:
        if starts.get(text) is not None and starts[text] in map(_instant, plain):
            yield text


def _is_a_count(value: Any) -> bool:
    return isinstance(value, int | str) and str(value).isdigit() and len(str(value)) < 8


def _instant(cell: Any) -> int | None:
    try:
        moment = read_moment(text_of(cell), "dmy")
    except InvalidInstance:
        return None
    return moment.wall - (0 if moment.offset == NO_OFFSET else moment.offset) if moment.kind else None


def _warn(changes: Changes, name: str, place: str) -> None:
    changes.warn(
        f"{place} still has {quote(name)} beside its old start; correct such copies by hand, "
        "or have the file's own program make them anew"
    )
