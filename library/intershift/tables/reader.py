"""The makings of instances from a sheet, with every error in the terms of its rows and columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.choices import SEPARATING
from intershift.errors import InvalidFile, InvalidInstance
from intershift.model.columns import Columns, Ids
from intershift.model.declaring import flag
from intershift.model.naming import names_something
from intershift.model.options import OPTIONS
from intershift.model.reading_options import RULE_COLUMNS, ReadingOptions
from intershift.model.shapes import END_OR_LENGTH
from intershift.model.source_rows import SUBTITLES, Sheet, SourceRows
from intershift.tables.account import Account, called, flags, reference, rows_named
from intershift.tables.advice.cautions import note_cautions
from intershift.tables.advice.doubts import refuse_doubts
from intershift.tables.aside import pinned_rows, set_aside, share_out
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.numbers import AmbiguousNumber
from intershift.tables.columns.cells import EMPTY_CELL, RoleColumns
from intershift.tables.columns.conventions import settle_positions
from intershift.tables.columns.ties import read_ties
from intershift.tables.defaults import fitted_defaults, gap_of
from intershift.tables.groups import Groups
from intershift.tables.naming import names_in, note_names
from intershift.tables.obstacles import series_overlap
from intershift.tables.sheets import layout_of
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, TIME, AmbiguousDate, AmbiguousZone

_TIE_FLAGS = {
    f"{shapes}.{name}": f"--{name}-column" for name in RULE_COLUMNS for shapes in ("intervals", "boxes")
}
_POSITIONS = ("start", "centre", "date", "end", "end_date", "length", "x", "y", "width", "height")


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

    def __init__(
        self, sheet: Sheet, defaults: Mapping[str, Any], options: ReadingOptions, account: Account
    ) -> None:
        self._emptiness_of: dict[int, str] = {}
        self.layout = layout = layout_of(sheet, options)
        account.roles, account.rows = layout.by_column(), len(sheet.rows) + len(sheet.skipped)
        if sheet.skipped:
            account.set_aside["skipped"] = np.array(sheet.skipped)
        options = replace(options, timezone=options.timezone or sheet.timezone)
        sheet, aside = set_aside(sheet, layout, account)
        self.sheet = sheet
        options = settle_positions(sheet, layout, options)
        self._table = table = RoleColumns(sheet, layout, options, account, pauses=bool(defaults.get("pause")))
        self.options, self.columns = table.options, table.columns
        self.spans = table.spans
        self._convert()
        self._defaults = fitted_defaults(table, defaults)
        self._defaults |= read_ties(table, aside, self._defaults)
        if layout.pinning:
            table.columns["fixed"] = table.columns.get("fixed", False) | pinned_rows(sheet, layout, account)
        if names_something(defaults):
            note_names(table, aside, self._defaults)
        self._groups = Groups(sheet, layout.groups, options.match_groups)
        self._aside = {} if aside is None else share_out(aside, sheet, self._groups.codes)
        refuse_doubts(table, self._groups)
        note_cautions(table, self._groups, self._defaults)
        is_timetable = defaults.get("target") in SEPARATING and not defaults.get("period")
        if sheet.style.source == "ics" and is_timetable and series_overlap(table, gap_of(self._defaults)):
            self._defaults.setdefault("fixed_clashes", "keep")
        self._faulty = np.zeros(len(sheet.rows), np.bool_)
        self._faulty[list(table.faults)] = True
        account.positions, account.unit = self._positions(), self._unit()

    @property
    def timed(self) -> bool:
        return self._table.timed

    @property
    def of_boxes(self) -> bool:
        return self._table.anchor == "x"

    def __iter__(self) -> Iterator[Makings]:
        whole = self._table.columns
        if self._groups.scattered:
            whole = {
                role: each.compact() if isinstance(each, Moments) else each for role, each in whole.items()
            }
        for number, (key, positions) in enumerate(self._groups):
            name = " / ".join(key) if any(key) else self._defaults.get("name")
            fault = self._fault(key, positions)
            columns = {} if fault else {role: cells[positions] for role, cells in whole.items()}
            if not fault and "label" in self._table.roles:
                columns["label"] = self._table.texts("label", positions)
            document = {**self._defaults, "name": name}
            if names_something(document):
                document["may_lack"] = names_in(columns).excusing(document) or None
            rows = SourceRows(self.sheet, positions, self._aside.get(number))
            yield Makings(name, rows, fault, document, columns, self)

    def ids(self, positions: slice | Ints) -> Ids | None:
        return self._table.texts("id", positions) if "id" in self._table.roles else None

    def _convert(self) -> None:
        table = self._table
        doubts: tuple[type[InvalidInstance], ...] = (AmbiguousNumber, AmbiguousDate, AmbiguousZone)
        if table.timed:
            # These load the zone database.
            from intershift.tables.columns.lengths import NeedsUnit
            from intershift.tables.columns.timed_cells import read_as_times

            doubts += (NeedsUnit,)
            try:
                read_as_times(table)
            except InvalidInstance as error:
                raise self._refusal(error, error.field, error.position) from None
        else:
            table.read_as_numbers()
        for position, (role, fault) in sorted(table.faults.items()):
            if isinstance(fault, doubts):
                raise self._refusal(fault, role, position)

    def _positions(self) -> str:
        table, header = self._table, self.sheet.header
        roles = {role: table.roles[role] for role in _POSITIONS if role in table.roles}
        if self.sheet.style.date_like is None:
            roles.pop("date", None)
        said = [f"{role.replace('_', ' ')} from {called(header, index)}" for role, index in roles.items()]
        if table.options.length is not None:
            said.append(f"length {table.options.length}")
        return ", ".join(said)

    def _unit(self) -> str | None:
        table, style = self._table, self.sheet.style
        if not len(self.sheet.rows):
            return None
        if not table.timed:
            return "plain numbers" + (f" ({style.unit})" if style.unit else "")
        if style.positions == "minutes":
            return "minutes and seconds"
        start = table.columns["start"]
        if (kind := start.kind.max(initial=TIME)) == TIME:
            return "hours, minutes and seconds" if style.source in SUBTITLES else "times of day"
        zone = style.timezone or ("UTC" if not start.offset.any() else None)
        unit = "dates" if kind == DATE else "dates and times" + (f" ({zone})" if zone else "")
        return unit + (f" with {style.ends} ends" if style.ends else "")

    def _fault(self, key: tuple[str, ...], positions: slice | Ints) -> InvalidInstance | None:
        if "" in key:
            index = self.layout.groups[key.index("")]
            return InvalidInstance(
                self._emptiness(index), place=self.sheet.place(_in_sheet(positions, 0), index)
            )
        if not self._table.faults or not len(faulty := np.flatnonzero(self._faulty[positions])):
            return None
        position = _in_sheet(positions, int(faulty[0]))
        role, fault = self._table.faults[position]
        if fault is EMPTY_CELL and role in self._table.roles:
            cause = self._emptiness(self._table.roles[role])
        else:
            # Beside the ends, lengths that cannot be read are not needed.
            is_spare = role == "length" and "end" in self._table.roles
            cause = self._with_remedy(f"{fault.cause}; {END_OR_LENGTH}" if is_spare else fault.cause)
            cause += _more_faults(self.sheet.rows[positions][faulty[1:]])
        field = f"{'boxes' if self.of_boxes else 'intervals'}.{role}"
        return InvalidInstance(cause, field, int(faulty[0]), self._table.place(role, position))

    def _emptiness(self, index: int) -> str:
        """Name all the rows at once, with the flag that lets them through."""
        if (cause := self._emptiness_of.get(index)) is None:
            texts, codes = number_texts(self.sheet.columns[index])
            if "" not in texts:
                return EMPTY_CELL.cause
            rows = self.sheet.rows[codes == texts.index("")]
            where_not = flags(where_not=f"{reference(self.sheet.header, index)}=")
            where = f" in {rows_named(rows)}" if len(rows) > 1 else ""
            cause = self._emptiness_of[index] = (
                f"is empty{where}; fill it in, "
                f"pass such rows through with {where_not}, or leave them out with --skip-rows"
            )
        return cause

    def in_table_terms(self, error: InvalidInstance, positions: slice | Ints) -> InvalidInstance:
        """An error of the model, placed by row and column. One about an option refuses the whole table."""
        option, _, detail = (error.field or "").partition(".")
        if option == "interchangeable" and self.layout.swapped:
            raise InvalidFile(error.cause.replace(option, "--swap"), "swap", place="--swap")
        if option in OPTIONS:
            if error.field == "bounds" and self._table.timed:
                return InvalidInstance(error.cause, error.field, place=flag("bounds"))
            raise InvalidFile(error.cause, option, place=f"{flag(option)} {detail}".strip())
        ties = _TIE_FLAGS | {"intervals.uses": "--resources" if self.layout.resources else "--days-column"}
        if error.field in ties and error.position is None:
            raise InvalidFile(error.cause, error.field, place=ties[error.field])
        if error.field is None or error.position is None:
            return error
        place = self._table.place(error.field.partition(".")[2], _in_sheet(positions, error.position))
        cause = self._with_remedy(error.cause)
        if "before its start" in cause:
            start, end = self._table.spans(positions)
            cause += _more_faults(self.sheet.rows[positions][end < start][1:])
        return InvalidInstance(cause, error.field, error.position, place)

    def _with_remedy(self, cause: str) -> str:
        """The model knows nothing of columns and rows, so its advice is completed here."""
        if END_OR_LENGTH in cause and self._table.roles.keys() >= {"end", "length"}:
            end, length = (
                reference(self.sheet.header, self._table.roles[role]) for role in ("end", "length")
            )
            choice = f"{flags(end_column=end)}, or {flags(length_column=length)}"
            return cause.replace(END_OR_LENGTH, f"say which counts with {choice}")
        return cause if ";" in cause else f"{cause}; correct it, or leave the row out with --skip-rows"

    def _refusal(self, error: InvalidInstance, role: str | None, position: int | None) -> InvalidInstance:
        if role is None or position is None:
            return error
        return InvalidFile(error.cause, f"intervals.{role}", position, self._table.place(role, position))


def _more_faults(rows: Ints) -> str:
    return f" (more faults in {rows_named(rows, 20)})" if len(rows) else ""


def _in_sheet(positions: slice | Ints, position: int) -> int:
    return int(positions.start + position if isinstance(positions, slice) else positions[position])
