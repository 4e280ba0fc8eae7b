"""The lengths in a sheet whose positions are times."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Ints, is_number
from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.model.columns import with_gaps
from intershift.model.source_rows import object_array
from intershift.model.timed import NO_LENGTH, read_lengths
from intershift.tables.clues.bare_times import all_in_minutes
from intershift.tables.clues.distinct import faults_of_rows, number_texts
from intershift.tables.clues.header_words import unit_of
from intershift.tables.clues.numbers import readings
from intershift.tables.clues.samples import SAMPLE_ROWS, has_value, number_in, sample_of, text_of
from intershift.tables.columns.cells import RoleColumns
from intershift.times.durations import DAY, SECOND, UNITS, read_duration
from intershift.times.moments import LATEST, Faults, Moments
from intershift.times.parsing import DATETIME, EMPTY

_WORKING_DAYS = re.compile(r"\d (?:days?|wks?|tage?|jours?|días?)\??\s*$", re.IGNORECASE)
_OFFERED = ("s", "min", "h", "d")


class NeedsUnit(InvalidInstance):
    """A length beside times is a bare number."""


def lengths_of(table: RoleColumns, times: Mapping[str, Moments], inclusive: Flags | None) -> Ints | None:
    """In microseconds, with `NO_LENGTH` where a row has none or its end says it better."""
    options, end = table.options, times.get("end")
    if options.length is not None:
        return np.full(len(table.sheet.rows), _common_length(options.length, options.length_unit))
    if "length" not in table.roles:
        return None
    idle = _working_time(table, end, inclusive)
    lengths, bare, faults = _read_column(table)
    table.note("length", {position: fault for position, fault in faults.items() if not idle[position]})
    lengths[idle] = NO_LENGTH
    # Beside an end, a bare number only repeats it, and often rounded.
    if (needed := bare & ~idle & (True if end is None else end.kind == EMPTY)).any():
        lengths[needed] = _bare_lengths(table, needed, times[table.anchor])[needed]
    if end is not None and "start" in times:
        # Time trackers round the start, the end and the duration each by itself.
        span = end.on_days(times["start"]).instant - times["start"].instant
        lengths[(end.kind != EMPTY) & (np.abs(span - lengths) == SECOND)] = NO_LENGTH
    return lengths


def _working_time(table: RoleColumns, ends: Moments | None, inclusive: Flags | None) -> Flags:
    """The rows whose length counts working days, which says nothing that their end does not."""
    idle = np.zeros(len(table.sheet.rows), np.bool_) if inclusive is None else inclusive
    if ends is None or not any(
        _WORKING_DAYS.search(text_of(cell)) for cell in sample_of(table.raw("length"))
    ):
        return idle
    return np.asarray(idle | ((ends.kind == DATETIME) & (ends.wall % DAY != 0)))


def _read_column(table: RoleColumns) -> tuple[Ints, Flags, Faults]:
    """The durations, which cells are bare numbers instead, and why some are neither."""
    column = table.packed_or_cells("length")
    if column.dtype.kind in "iuf":
        return np.full(len(column), NO_LENGTH), ~np.isnan(column), {}
    if column.dtype.kind == "m":
        lengths, faults = read_lengths(column)
        return lengths, np.zeros(len(column), np.bool_), faults
    if column.dtype.kind != "S":
        return _read_cells(column, table.sheet.style.positions)
    texts, codes = number_texts(column)
    lengths, bare, faults = _read_cells(object_array(texts), table.sheet.style.positions)
    return lengths[codes], bare[codes], faults_of_rows(faults, codes)


def _read_cells(cells: NDArray[Any], positions: str | None) -> tuple[Ints, Flags, Faults]:
    listed = (all_in_minutes(cells) if positions == "minutes" else cells).tolist()
    numbers = {text for text in {cell for cell in listed if isinstance(cell, str)} if readings(text)}
    bare = [cell in numbers if isinstance(cell, str) else is_number(cell) and cell == cell for cell in listed]
    lengths, faults = read_lengths(
        [
            cell if not is_bare and has_value(cell) else None
            for cell, is_bare in zip(listed, bare, strict=True)
        ]
    )
    return lengths, np.array(bare, np.bool_), faults


def _bare_lengths(table: RoleColumns, needed: Flags, start: Moments) -> Ints:
    cells = table.cells("length")
    unit = table.options.length_unit or unit_of(table.header("length"))
    if unit is None:
        position = int(needed.argmax())
        units = _units_to_offer(cells, start)
        cause = f"{text_of(cells[position]).strip()} needs a unit beside times; give --length-unit {units}"
        table.note("length", {position: NeedsUnit(cause)})
        return np.zeros(len(cells), np.int64)
    amounts = table.read_numbers({"length": with_gaps(cells, ~needed)})["length"]
    usable = (amounts >= 0) & (amounts < LATEST / UNITS[unit])
    for position in np.flatnonzero(needed & ~usable).tolist():
        cause = f"must be between 0 and 8,000 years, not {quote(text_of(cells[position]))}"
        table.note("length", {position: InvalidInstance(cause)})
    return np.array(np.rint(np.where(usable, amounts, 0) * UNITS[unit]), np.int64)


def _units_to_offer(cells: NDArray[Any], start: Moments) -> str:
    """The unit under which rows end just as others start goes first."""
    starts = start.instant[: 10 * SAMPLE_ROWS]
    amounts = np.array([number_in(cell) or np.nan for cell in cells[: len(starts)].tolist()])
    fits = {unit: int(np.isin(starts + amounts * UNITS[unit], starts).sum()) for unit in _OFFERED}
    best = max(fits, key=lambda unit: fits[unit])
    # Among bare dates, any whole number of days ends as others start.
    if 4 * fits[best] < len(starts) or not (start.wall[: len(starts)] % DAY).any():
        return "s, min, h or d"
    others = ", ".join(unit for unit in _OFFERED if unit != best)
    return f"{best}, under which rows end as others start (the other units are {others})"


def _common_length(length: str, unit: str | None) -> int:
    try:
        return read_duration(f"{length}{unit}" if unit and readings(length) else length)
    except InvalidInstance as error:
        raise InvalidFile(error.cause, "length", place="--length") from None
