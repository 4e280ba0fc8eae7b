"""The columns of a sheet whose positions are plain numbers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, add_decimals, plain
from intershift.errors import InvalidFile, quote
from intershift.model.checking import number_or_text, read_seconds
from intershift.model.declaring import flag
from intershift.tables.account import flags
from intershift.tables.clues.bare_times import as_clock, look_like_clocks, may_be_times
from intershift.tables.clues.header_words import unit_of
from intershift.tables.clues.numbers import NUMBER_ROLES
from intershift.tables.clues.samples import (
    is_filled,
    number_in,
    sample_of,
    text_at,
    text_of,
)
from intershift.tables.columns.cells import RoleColumns
from intershift.times.durations import SECOND, UNITS, format_duration

_TOTAL_WORDS = {"total", "totals", "grand total", "sum", "summe", "gesamt"}
# The unit of each, and the range of its numbers from about 1990 to 2100.
_EPOCHS = {
    "seconds since 1970": ("s", 6e8, 4.2e9),
    "milliseconds since 1970": ("ms", 6e11, 4.2e12),
    "microseconds since 1970": ("us", 6e14, 4.2e15),
}


def read_as_numbers(table: RoleColumns) -> None:
    _check_units(table)
    table.restyle(unit=unit_of(table.header(table.anchor)) or table.options.length_unit)
    if table.options.ends == "inclusive" and len(table.sheet.rows):
        cause = f"is for dates, but {quote(table.header(table.anchor))} holds plain numbers; leave it out"
        raise InvalidFile(cause, "ends", place="--ends")
    numbers = table.read_numbers(table.cells_of(NUMBER_ROLES))
    table.require(table.anchor, np.isnan(numbers[table.anchor]))
    _refuse_totals(table, numbers[table.anchor])
    if table.anchor == "x":
        table.require("y", np.isnan(numbers["y"]))
    elif table.options.length is not None:
        numbers["length"] = np.full(len(table.sheet.rows), _common_length(table))
    elif given := [role for role in ("end", "length") if role in numbers]:
        table.require(given[0], np.all([np.isnan(numbers[role]) for role in given], axis=0))
    if table.anchor == "centre":
        centre, half = numbers.pop("centre"), numbers["length"] / 2
        usable = np.isfinite(centre) & (np.abs(centre) < 1e300) & (np.abs(half) < 1e300)
        start = add_decimals(np.where(usable, centre, 0), np.where(usable, -half, 0))
        numbers["start"] = np.where(usable, start, centre)
    table.add_numbers(numbers)


def may_be_clocks(table: RoleColumns) -> bool:
    """Whether the plain numbers of the starts could all be hours and minutes."""
    texts = [text_of(cell) for cell in sample_of(table.raw(table.anchor)) if is_filled(cell)]
    return all(as_clock(text) is not None for text in texts) or may_be_times(texts)


def needs_number(table: RoleColumns, option: str, seconds: float) -> InvalidFile:
    """The refusal of a duration beside positions that are plain numbers."""
    header = table.header(table.anchor)
    unit = unit_of(header)
    units = {unit: unit} if unit else _likely_units(table.first_positions(), seconds)
    ways = [
        f"{flags(**{option: plain(round(seconds * SECOND / UNITS[unit], 9))})} if they count {word}"
        for word, unit in units.items()
    ]
    if may_be_clocks(table) and not unit_of(header) and seconds >= 60:
        sure = look_like_clocks(map(text_of, sample_of(table.raw(table.anchor))), header)
        ways = ["--positions times if they are hours and minutes", *ways * (not sure)]
    return InvalidFile(
        f"{flag(option)} must be a number, since {quote(header)} holds plain numbers and "
        f"{format_duration(seconds)} needs starts that are times; give {', or '.join(ways)}"
    )


def _common_length(table: RoleColumns) -> float:
    length = number_or_text(table.options.length)
    if isinstance(length, str) and len(table.sheet.rows):
        raise needs_number(table, "length", read_seconds("length", length))
    return 0.0 if isinstance(length, str) else float(length)


def _refuse_totals(table: RoleColumns, positions: Floats) -> None:
    """A last row that adds up the others would pass for one more interval."""
    with np.errstate(all="ignore"):
        if len(positions) < 3 or not math.isclose(positions[:-1].sum(), positions[-1], rel_tol=1e-6):
            return
    last = (text_at(column, len(positions) - 1).strip(" :").lower() for column in table.sheet.columns)
    if not _TOTAL_WORDS.isdisjoint(last):
        row = table.sheet.rows[-1]
        raise InvalidFile(f"holds totals; leave it out with --skip-rows {row}", place=f"row {row}")


def _check_units(table: RoleColumns) -> None:
    stated = [role for role in ("start", "centre", "end", "length") if role in table.roles]
    units = {UNITS[unit]: table.header(role) for role in stated if (unit := unit_of(table.header(role)))}
    if len(units) > 1:
        names = " and ".join(map(quote, units.values()))
        raise InvalidFile(
            f"columns {names} are in different units; convert one, or write the starts as times"
        )


def _likely_units(starts: NDArray[Any], seconds: float) -> dict[str, str]:
    """What plain starts may count, in words and as a unit. Times since an epoch show it by their size."""
    sizes = [number for cell in starts.tolist() if (number := number_in(cell)) is not None]
    for words, (unit, low, high) in _EPOCHS.items():
        if sizes and low <= min(sizes) and max(sizes) < high:
            return {words: unit}
    # A spreadsheet's dates of the same years, where they have lost their format.
    if any(0 < size % 1 < 1 for size in sizes) and all(32_874 <= size < 73_051 for size in sizes):
        return {"days, as a spreadsheet's dates do": "d", "seconds": "s"}
    if seconds >= 60:
        return {"minutes": "min", "seconds": "s"}
    return {"milliseconds": "ms", "seconds": "s"}
