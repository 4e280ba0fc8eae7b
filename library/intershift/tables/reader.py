"""The makings of instances from a sheet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, InvalidInstance
from intershift.model.columns import Columns, Ids
from intershift.model.naming import names_something
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import SUBTITLES, Sheet, SourceRows
from intershift.tables.account import Account, called
from intershift.tables.advice.cautions import note_cautions
from intershift.tables.advice.doubts import refuse_doubts
from intershift.tables.aside import pinned_rows, set_aside, share_out
from intershift.tables.clues.numbers import AmbiguousNumber
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.conventions import settle_positions
from intershift.tables.columns.plain_cells import read_as_numbers
from intershift.tables.columns.ties import read_ties
from intershift.tables.defaults import fitted_defaults
from intershift.tables.faults import Faults
from intershift.tables.groups import Groups
from intershift.tables.naming import names_in, note_names
from intershift.tables.obstacles import series_overlap
from intershift.tables.sheets import layout_of
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, TIME, AmbiguousDate, AmbiguousZone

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
        self.layout = layout = layout_of(sheet, options)
        account.roles, account.rows = layout.by_column(), len(sheet.rows) + len(sheet.skipped)
        self.sheet, aside = set_aside(sheet, layout, account)

        options = replace(options, timezone=options.timezone or sheet.timezone)
        self.options = settle_positions(self.sheet, layout, options)
        table = RoleColumns(self.sheet, layout, self.options, account, pauses=bool(defaults.get("pause")))
        self._table, self.columns, self.spans = table, table.columns, table.spans
        _read_positions(table)
        self._defaults = fitted_defaults(table, defaults)
        self._defaults |= read_ties(table, aside, self._defaults)
        if layout.pinning:
            is_pinned = pinned_rows(self.sheet, layout, account)
            table.columns["fixed"] = table.columns.get("fixed", False) | is_pinned
        if names_something(defaults):
            note_names(table, aside, self._defaults)

        self._groups = Groups(self.sheet, layout.groups, options.match_groups)
        self._aside = {} if aside is None else share_out(aside, self.sheet, self._groups.codes)
        refuse_doubts(table, self._groups)
        note_cautions(table, self._groups, self._defaults)
        if series_overlap(table, self._defaults):
            self._defaults.setdefault("fixed_clashes", "keep")
        self.faults = Faults(table)
        account.positions, account.unit = _positions_in_words(table), _unit_in_words(table)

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
            fault = self.faults.of_cells(key, positions)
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


def _read_positions(table: RoleColumns) -> None:
    """A cell that an option must settle, such as 03/04/2026, refuses the whole table."""
    doubts: tuple[type[InvalidInstance], ...] = (AmbiguousNumber, AmbiguousDate, AmbiguousZone)
    if table.timed:
        # These load the zone database.
        from intershift.tables.columns.lengths import NeedsUnit
        from intershift.tables.columns.timed_cells import read_as_times

        doubts += (NeedsUnit,)
        try:
            read_as_times(table)
        except InvalidInstance as error:
            raise _refusal(table, error, error.field, error.position) from None
    else:
        read_as_numbers(table)
    for position, (role, fault) in sorted(table.faults.items()):
        if isinstance(fault, doubts):
            raise _refusal(table, fault, role, position)


def _refusal(
    table: RoleColumns, error: InvalidInstance, role: str | None, position: int | None
) -> InvalidInstance:
    if role is None or position is None:
        return error
    return InvalidFile(error.cause, f"intervals.{role}", position, table.place(role, position))


def _positions_in_words(table: RoleColumns) -> str:
    roles = {role: table.roles[role] for role in _POSITIONS if role in table.roles}
    if table.sheet.style.date_like is None:
        roles.pop("date", None)
    said = [
        f"{role.replace('_', ' ')} from {called(table.sheet.header, index)}" for role, index in roles.items()
    ]
    if table.options.length is not None:
        said.append(f"length {table.options.length}")
    return ", ".join(said)


def _unit_in_words(table: RoleColumns) -> str | None:
    style = table.sheet.style
    if not len(table.sheet.rows):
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
