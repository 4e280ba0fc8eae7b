"""The makings of instances from a sheet, with every error in the terms of its rows and columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, InvalidInstance
from intershift.model.columns import Columns, Ids
from intershift.model.declaring import flag
from intershift.model.options import OPTIONS
from intershift.model.reading_options import ReadingOptions
from intershift.model.shapes import END_OR_LENGTH
from intershift.model.source_rows import Sheet, SourceRows
from intershift.tables.cells import EMPTY_CELL, RoleColumns
from intershift.tables.groups import split
from intershift.tables.numbers import AmbiguousNumber
from intershift.tables.sheets import layout_of
from intershift.tables.unread_columns import refuse_unread
from intershift.times.parsing import AmbiguousDate


@dataclass(slots=True)
class Makings:
    """What some rows say, for `Instance.of_table`. With a `fault` they make no instance."""

    name: str | None
    rows: SourceRows
    fault: InvalidInstance | None
    document: dict[str, Any]
    columns: Columns
    reader: "TableReader"


class TableReader:
    """A bad cell fails its own instance. What only an option can settle refuses the whole table."""

    def __init__(self, sheet: Sheet, defaults: Mapping[str, Any], options: ReadingOptions) -> None:
        layout = layout_of(sheet, options)
        self._sheet = sheet
        self._groups = layout.groups
        self._table = RoleColumns(sheet, layout, options)
        self._convert()
        refuse_unread(self._table, layout)
        settled = {"date_order": sheet.style.date_order, "timezone": sheet.style.timezone}
        self._defaults = {**defaults, **settled}
        self._faulty = np.zeros(len(sheet.rows), np.bool_)
        self._faulty[list(self._table.faults)] = True

    @property
    def timed(self) -> bool:
        return self._table.timed

    @property
    def of_boxes(self) -> bool:
        return self._table.anchor == "x"

    def __iter__(self) -> Iterator[Makings]:
        for key, positions in split(self._sheet, self._groups, self._table.options.match_groups):
            name = " / ".join(key) if any(key) else self._defaults.get("name")
            fault = self._fault(key, positions)
            columns = {} if fault else {role: cells[positions] for role, cells in self._table.columns.items()}
            document = {**self._defaults, "name": name}
            yield Makings(name, SourceRows(self._sheet, positions), fault, document, columns, self)

    def ids(self, positions: slice | Ints) -> Ids | None:
        return self._table.ids(positions)

    def _convert(self) -> None:
        table = self._table
        doubts: tuple[type[InvalidInstance], ...] = (AmbiguousNumber, AmbiguousDate)
        if table.timed:
            from intershift.tables.timed_cells import NeedsUnit, read_as_times  # Loads the zone database.

            doubts += (NeedsUnit,)
            try:
                read_as_times(table)
            except InvalidInstance as error:
                raise self._refusal(error, error.field, error.position) from None
        else:
            table.read_as_numbers()
        for position, (role, fault) in sorted(table.faults.items(), key=lambda item: item[0]):
            if isinstance(fault, doubts):
                raise self._refusal(fault, role, position)

    def _fault(self, key: tuple[str, ...], positions: slice | Ints) -> InvalidInstance | None:
        if "" in key:
            place = self._sheet.place(_in_sheet(positions, 0), self._groups[key.index("")])
            return InvalidInstance(EMPTY_CELL.cause, place=place)
        if not self._table.faults or not len(faulty := np.flatnonzero(self._faulty[positions])):
            return None
        position = _in_sheet(positions, int(faulty[0]))
        role, fault = self._table.faults[position]
        others = ", ".join(map(str, self._sheet.rows[positions][faulty[1:6]])) + ", ..." * (len(faulty) > 6)
        cause = _with_remedy(fault.cause)
        if others:
            cause += f" (more faults in row{'s' * (len(faulty) > 2)} {others})"
        field = f"{'boxes' if self._table.anchor == 'x' else 'intervals'}.{role}"
        return InvalidInstance(cause, field, int(faulty[0]), self._table.place(role, position))

    def in_table_terms(self, error: InvalidInstance, positions: slice | Ints) -> InvalidInstance:
        """An error of the model, placed by row and column. One about an option refuses the whole table."""
        if error.field in OPTIONS:
            if error.field == "bounds" and self._table.timed:
                return InvalidInstance(error.cause, error.field, place=flag("bounds"))
            raise InvalidFile(error.cause, error.field, place=flag(error.field))
        if error.field is None or error.position is None:
            return error
        place = self._table.place(error.field.partition(".")[2], _in_sheet(positions, error.position))
        return InvalidInstance(_with_remedy(error.cause), error.field, error.position, place)

    def _refusal(self, error: InvalidInstance, role: str | None, position: int | None) -> InvalidInstance:
        if role is None or position is None:
            return error
        return InvalidFile(error.cause, f"intervals.{role}", position, self._table.place(role, position))


def _with_remedy(cause: str) -> str:
    """The model knows nothing of columns and rows, so its advice is completed here."""
    cause = cause.replace(END_OR_LENGTH, "say which counts with --end-column or --length-column")
    return cause if ";" in cause else f"{cause}; correct it, or leave the row out with --skip-rows"


def _in_sheet(positions: slice | Ints, position: int) -> int:
    return int(positions.start + position if isinstance(positions, slice) else positions[position])
