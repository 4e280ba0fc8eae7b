"""Read a rewritten file back, and refuse it unless it says what the solutions do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidFile, InvalidInstance
from intershift.files.formats import KNOWN
from intershift.files.opening import open_file
from intershift.files.reading import table_entries
from intershift.files.request import Request
from intershift.files.rewriting.changes import cannot_rewrite
from intershift.files.rewriting.respelling import Edits
from intershift.instance import Instance
from intershift.model.naming import NAMING_OPTIONS
from intershift.model.shapes import Boxes
from intershift.model.source_rows import Sheet, to_array
from intershift.tables.account import Account
from intershift.tables.clues.samples import text_of
from intershift.tables.reader import TableReader
from intershift.times.durations import SECOND


def open_table(content: bytes, hint: str | None, request: Request, account: Account) -> TableReader:
    opened = open_file(content, hint, request, account)
    if not isinstance(opened, TableReader):
        raise InvalidFile("it holds no table")
    return opened


def confirm(
    content: bytes,
    old: TableReader,
    shifts: dict[int, list[float]],
    edits: Edits,
    request: Request,
    format: str,
) -> None:
    """Raise unless `content` has the positions of `old` moved by `shifts`, and the resources in `edits`.

    Cells may depend on each other in ways that no rule foresees, as merged ones do. Only reading shows that.
    """
    style, given = old.sheet.style, request.options
    # Options that name resources may no longer fit the new rows, and bear on no position.
    defaults = {name: value for name, value in request.defaults.items() if name not in NAMING_OPTIONS}
    # The cells that settled these may be the ones that moved.
    options = replace(
        given,
        fixed_where=None,
        alternatives_column=None,
        date_order=given.date_order or style.date_order,
        ends=given.ends or style.ends,
        positions=old.options.positions or (None if old.timed or old.of_boxes else "numbers"),
    )
    try:
        table = open_table(content, None, replace(request, defaults=defaults, options=options), Account())
        before, after = _positions(old), _positions(table, strict=shifts)
    except InvalidInstance as error:
        raise cannot_rewrite(f"the new times would not read back ({error})", remedy="see to that") from None
    _confirm_resources(old.sheet, table.sheet, edits)
    # Which occurrences a calendar lists depends on where its other events are.
    rows = [row for row in before if format != "ics" or any(shifts.get(row, ()))]
    if not rows:
        return
    wanted = np.array([np.add(before[row], shifts.get(row, 0)) for row in rows])
    off = np.abs(wanted - np.array([after.get(row, (np.inf, np.inf)) for row in rows]))
    if style.period:
        off = np.abs((np.minimum(off, 1e300) + style.period / 2) % style.period - style.period / 2)
    grain = KNOWN[format].grain if old.timed else 1e-9 * np.ptp(wanted)
    if (wrong := ~(off <= grain + 8 * np.spacing(np.abs(wanted))).all(axis=1)).any():
        cause = (
            "its cells cannot hold the new times, perhaps because they are merged or shared with other rows"
        )
        raise cannot_rewrite(cause, f"row {rows[wrong.argmax()]}", remedy="give it cells of its own")


def _positions(table: TableReader, strict: Mapping[int, object] | None = None) -> dict[int, Floats]:
    """Each row's start and end, or its x and y. An instance with one of the `strict` rows must be valid."""
    found: dict[int, Floats] = {}
    for entry in table_entries(table):
        if entry.error is None or (strict and entry.line in strict):
            instance = entry.instance()
            rows = [] if instance.table is None else instance.table.numbers.tolist()
            found |= zip(rows, _coordinates(instance), strict=True)
    return found


def _coordinates(instance: Instance) -> Floats:
    shapes = instance.shapes
    if isinstance(shapes, Boxes):
        return np.column_stack((shapes.x, shapes.y))
    origin = instance.clock.origin / SECOND if instance.clock else 0
    return np.column_stack((shapes.start, shapes.end)) + origin


def _confirm_resources(old: Sheet, new: Sheet, edits: Edits) -> None:
    """Raise unless the file that was read back has the new resources, and all other rows have their old."""
    for column in old.style.replaceable:
        before, after = (
            dict(zip(sheet.rows.tolist(), to_array(sheet.columns[column.index]), strict=True))
            for sheet in (old, new)
        )
        # Which occurrences a calendar lists depends on where its other events are.
        for row in edits if old.style.source == "ics" else before:
            wanted = edits.get(row, {}).get(column.index, before[row])
            if _letters(wanted) != _letters(after.get(row)):
                cause = "cannot hold its own resource, perhaps because the cell is merged"
                place = old.place(list(before).index(row), column.index)
                raise cannot_rewrite(cause, place, remedy="give each row its own")


def _letters(cell: Any) -> str:
    return "".join(filter(str.isalnum, text_of(cell.tolist() if isinstance(cell, np.ndarray) else cell)))
