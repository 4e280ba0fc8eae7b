"""Errors in the terms of a table: each names its row and its column, and a flag that gets round it."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, InvalidInstance
from intershift.model.declaring import flag
from intershift.model.options import OPTIONS
from intershift.model.reading_options import RULE_COLUMNS
from intershift.model.shapes import END_OR_LENGTH
from intershift.tables.account import flags, reference, rows_named
from intershift.tables.clues.distinct import number_texts
from intershift.tables.columns.cells import EMPTY_CELL, RoleColumns
from intershift.times.durations import HOUR

_TIE_FLAGS = {
    f"{shapes}.{name}": f"--{name}-column" for name in RULE_COLUMNS for shapes in ("intervals", "boxes")
}


class Faults:
    """Words the faults of a table whose columns have been read. `positions` are the rows of one instance."""

    def __init__(self, table: RoleColumns) -> None:
        self._table, self._sheet = table, table.sheet
        self._is_faulty = np.zeros(len(table.sheet.rows), np.bool_)
        self._is_faulty[list(table.faults)] = True
        self._emptiness_of: dict[int, str] = {}

    def of_cells(self, key: tuple[str, ...], positions: slice | Ints) -> InvalidInstance | None:
        """The first cell that cannot be read, or an empty one in the `key` by which the rows are grouped."""
        table = self._table
        if "" in key:
            index = table.layout.groups[key.index("")]
            return InvalidInstance(
                self._emptiness(index), place=self._sheet.place(_in_sheet(positions, 0), index)
            )
        if not table.faults or not len(faulty := np.flatnonzero(self._is_faulty[positions])):
            return None
        position = _in_sheet(positions, int(faulty[0]))
        role, fault = table.faults[position]
        if fault is EMPTY_CELL and role in table.roles:
            cause = self._emptiness(table.roles[role])
        else:
            is_needless = role == "length" and "end" in table.roles
            cause = self._with_remedy(f"{fault.cause}; {END_OR_LENGTH}" if is_needless else fault.cause)
            cause += self._more_faults(positions, faulty[1:])
        field = f"{'boxes' if table.anchor == 'x' else 'intervals'}.{role}"
        return InvalidInstance(cause, field, int(faulty[0]), table.place(role, position))

    def of_the_model(self, error: InvalidInstance, positions: slice | Ints) -> InvalidInstance:
        """An error that came of checking an instance. One about an option refuses the whole table."""
        table = self._table
        option, _, detail = (error.field or "").partition(".")
        if option == "interchangeable" and table.layout.swapped:
            raise InvalidFile(error.cause.replace(option, "--swap"), "swap", place="--swap")
        if error.field == "bounds" and table.timed:
            return InvalidInstance(error.cause, error.field, place=flag("bounds"))
        if option in OPTIONS:
            raise InvalidFile(error.cause, option, place=f"{flag(option)} {detail}".strip())
        ties = _TIE_FLAGS | {"intervals.uses": "--resources" if table.layout.resources else "--days-column"}
        if error.field in ties and error.position is None:
            raise InvalidFile(error.cause, error.field, place=ties[error.field])
        if error.field is None or error.position is None:
            return error
        cause = self._with_remedy(error.cause)
        if "before its start" in cause:
            start, end = table.spans(positions)
            if table.timed and _is_an_afternoon(start[error.position], end[error.position]):
                cause = f"{cause.partition(';')[0]}; if it is in the afternoon, add PM to such times"
            cause += self._more_faults(positions, np.flatnonzero(end < start)[1:])
        place = table.place(detail, _in_sheet(positions, error.position))
        return InvalidInstance(cause, error.field, error.position, place)

    def _emptiness(self, index: int) -> str:
        """Name all the rows at once, with the flag that lets them through."""
        if (cause := self._emptiness_of.get(index)) is None:
            texts, codes = number_texts(self._sheet.columns[index])
            if "" not in texts:
                return EMPTY_CELL.cause
            rows = self._sheet.rows[codes == texts.index("")]
            where_not = flags(where_not=f"{reference(self._sheet.header, index)}=")
            where = f" in {rows_named(rows)}" if len(rows) > 1 else ""
            cause = self._emptiness_of[index] = (
                f"is empty{where}; fill it in, "
                f"pass such rows through with {where_not}, or leave them out with --skip-rows"
            )
        return cause

    def _with_remedy(self, cause: str) -> str:
        """The model knows nothing of columns and rows, so its advice is completed here."""
        roles = self._table.roles
        if END_OR_LENGTH in cause and roles.keys() >= {"end", "length"}:
            end, length = (reference(self._sheet.header, roles[role]) for role in ("end", "length"))
            choice = f"{flags(end_column=end)}, or {flags(length_column=length)}"
            return cause.replace(END_OR_LENGTH, f"say which counts with {choice}")
        return cause if ";" in cause else f"{cause}; correct it, or leave the row out with --skip-rows"

    def _more_faults(self, positions: slice | Ints, others: Ints) -> str:
        rows = self._sheet.rows[positions][others]
        return f" (more faults in {rows_named(rows, 20)})" if len(rows) else ""


def _is_an_afternoon(start: float, end: float) -> bool:
    """Whether an end before its start is likelier on a clock of twelve hours, as in 11:30 to 1:30."""
    return bool(0 <= end < start < 13 * HOUR and end + 12 * HOUR - start <= 6 * HOUR)


def _in_sheet(positions: slice | Ints, position: int) -> int:
    return int(positions.start + position if isinstance(positions, slice) else positions[position])
