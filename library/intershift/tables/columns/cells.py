"""The cells of a sheet as the columns of an instance."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, Ints, is_number
from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.model.columns import with_gaps
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Column, Sheet, object_array, to_array, unpack
from intershift.tables.account import Account
from intershift.tables.clues.bare_times import may_be_times
from intershift.tables.clues.distinct import faults_of_rows, number_texts
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.numbers import NumberReader, readings
from intershift.tables.clues.samples import (
    FLAGS,
    SAMPLE_ROWS,
    has_value,
    is_filled,
    sample_of,
    text_of,
)
from intershift.tables.clues.vocabulary import POSITION_ROLES, RESOURCES
from intershift.tables.layout import Layout
from intershift.times.durations import DAY
from intershift.times.moments import read_moments, read_uniform
from intershift.times.parsing import DIGITS_ONLY

# A table of thousands of columns is a matrix, whose columns nobody would be asked about.
_MOST_COLUMNS = 500
EMPTY_CELL = InvalidInstance("is empty; fill it in, or leave the row out with --skip-rows")


class RoleColumns:
    """Whole columns, converted once and then cut into instances.

    A cell that cannot be read is noted in `faults` by position and role, and spoils only its instance.
    """

    def __init__(
        self, sheet: Sheet, layout: Layout, options: ReadingOptions, account: Account, *, pauses: bool
    ) -> None:
        self.sheet, self.layout, self.options, self.account = sheet, layout, options, account
        self.pauses = pauses
        self.roles = roles = dict(layout.roles)
        self.columns: dict[str, Any] = {}
        self.faults: dict[int, tuple[str, InvalidInstance]] = {}
        self.anchor = layout.anchor
        self.timed = self.anchor != "x" and self._is_timed(self.first_positions())
        self.restyle(
            id_column=roles.get("id"),
            shapes={"centre": "centred", "x": "boxes"}.get(self.anchor, "intervals"),
            roles={role: roles[role] for role in (*POSITION_ROLES, "x", "y", "label") if role in roles},
        )
        self._texts: dict[str, NDArray[Any]] = {
            role: self.packed_or_cells(role) for role in ("id", "label") if role in roles
        }
        if "fixed" in roles:
            self.columns["fixed"] = self._read_answers("fixed").astype(np.bool_)
        if "optional" in roles:
            self.columns["optional"] = self._read_answers("optional")

    @cached_property
    def unread(self) -> list[int]:
        """The first columns that have no effect. A room that happens to serve as the id is one of them."""
        layout = self.layout
        read = {
            index
            for role, index in self.roles.items()
            if (role != "date" or self.timed)
            and not (role == "id" and layout.meanings.get(index) in RESOURCES)
        }
        shown = range(len(self.sheet.header) - self.sheet.style.hidden)
        return sorted(set(shown) - read - layout.spoken)[:_MOST_COLUMNS]

    def starts(self) -> Floats | Ints:
        """The starts of `spans`, which are quicker to get alone."""
        start = self.columns["start"]
        return start.instant if self.timed else np.asarray(start, np.float64)

    def spans(self, rows: slice | Ints = slice(None)) -> tuple[Floats, Floats]:
        """Rough starts and ends, once they are read, with NaN for what is missing."""
        written = self.columns["start"][rows]
        start = np.array(written.instant if self.timed else written, np.float64)
        end = np.full(len(start), np.nan)
        if "end" in self.columns:
            ends = self.columns["end"][rows]
            end[:] = np.where(ends.kind, ends.on_days(written).instant, np.nan) if self.timed else ends
        if "length" in self.columns:
            length = self.columns["length"][rows]
            length = length / np.timedelta64(1, "us") if self.timed else np.array(length, np.float64)
            with np.errstate(all="ignore"):
                end = np.where(np.isnan(end), start + length, end)
        if self.timed and self.options.overnight:
            end += DAY * (end < start)
        return start, end

    def raw(self, role: str) -> Column:
        return self.sheet.columns[self.roles[role]]

    def cells(self, role: str) -> NDArray[Any]:
        return to_array(self.raw(role))

    def packed_or_cells(self, role: str) -> NDArray[Any]:
        column = self.raw(role)
        return column if isinstance(column, np.ndarray) else to_array(column)

    def texts(self, role: str, positions: slice | Ints) -> list[str | int | None]:
        """The ids or the labels of some rows."""
        return _read_ids(self._texts[role][positions])

    def header(self, role: str) -> str:
        return self.sheet.header[self.roles[role]]

    def place(self, role: str, position: int) -> str:
        return self.sheet.place(position, self.roles.get(role))

    def with_skipped(self, positions: Ints) -> str:
        """The value of `skip_rows` with these rows too.

        The flag is given once, so it must keep what it has.
        """
        return ",".join(filter(None, [self.options.skip_rows, *map(str, self.sheet.rows[positions[:500]])]))

    def restyle(self, **changes: Any) -> None:
        self.sheet.style = msgspec.structs.replace(self.sheet.style, **changes)

    def note(self, role: str, faults: Mapping[int, InvalidInstance]) -> None:
        for position, fault in faults.items():
            self.faults.setdefault(position, (role, fault))

    def require(self, role: str, missing: NDArray[np.bool_]) -> None:
        self.note(role, dict.fromkeys(np.flatnonzero(missing).tolist(), EMPTY_CELL))

    def cells_of(self, roles: Collection[str]) -> dict[str, NDArray[Any]]:
        """The cells of those of `roles` that the sheet has."""
        return {role: self.cells(role) for role in self.roles if role in roles}

    def read_numbers(self, cells: Mapping[str, NDArray[Any]]) -> dict[str, Floats]:
        """The values in each column, with NaN for an empty cell."""
        reader = NumberReader(cells, self.options.decimal, semicolons=self.sheet.style.delimiter == ";")
        self.restyle(decimal=reader.decimal)
        numbers = {}
        for role in cells:
            numbers[role], faults = reader.read(role)
            self.note(role, faults)
        return numbers

    def add_numbers(self, numbers: Mapping[str, Floats]) -> None:
        for role, values in numbers.items():
            empty = np.isnan(values)
            if not empty.all() or role in ("start", "end", "x", "y"):
                self.columns[role] = with_gaps(values, empty)

    def first_positions(self) -> NDArray[Any]:
        column = self.raw(self.anchor)
        sample = to_array(column[:SAMPLE_ROWS])
        if len(sample) and sample.dtype == object and not any(map(is_filled, sample)):
            sample = object_array([cell for cell in to_array(column) if is_filled(cell)][:SAMPLE_ROWS])
            if not len(sample) and len(column) > 1:
                raise InvalidFile(
                    f"column {quote(self.header(self.anchor))} is empty in every row, so nothing has a "
                    f"{self.anchor}; fill it in, or name another column with --start-column"
                )
        return sample

    def _is_timed(self, sample: NDArray[Any]) -> bool:
        """9.30 is a number, unless a padding zero or a date column says that it may well be a time."""
        if self.options.positions is not None:
            return self.options.positions != "numbers"
        ends = sample_of(self.raw("end")) if "end" in self.roles and may_be_times(sample) else []
        if may_be_times(sample) and any(
            re.match(r"\s*0\d", cell) or ("." in cell and "date" in self.roles)
            for cell in map(text_of, (*sample, *ends))
        ):
            raise InvalidFile(
                f"{quote(sample[0])} may be a number or a time of day; "
                "say which with --positions numbers or --positions times",
                place=self.place(self.anchor, 0),
            )
        return _holds_times(sample) or key_of(self.header(self.anchor)) == "dtstart"

    def _read_answers(self, role: str) -> NDArray[np.object_]:
        """True, false, or None for an empty cell."""
        words, codes = number_texts(self.raw(role))
        faults = {
            code: InvalidInstance(f"must be yes or no, not {quote(word)}")
            for code, word in enumerate(words)
            if word.lower() not in FLAGS
        }
        self.note(role, faults_of_rows(faults, codes))
        return object_array([FLAGS.get(word.lower()) if has_value(word) else None for word in words])[codes]


def _holds_times(cells: NDArray[Any]) -> bool:
    """Most of the first cells decide, so that one mistyped cell gets the blame and not the others."""
    if cells.dtype != object:
        return cells.dtype.kind in "mM"
    sample = [cell for cell in cells[:SAMPLE_ROWS] if is_filled(cell)]
    if read_uniform(sample) is not None:
        return True
    if sample and all(isinstance(cell, str) and DIGITS_ONLY.fullmatch(cell) for cell in sample):
        return True
    numbers = sum(bool(readings(cell)) if isinstance(cell, str) else is_number(cell) for cell in sample)
    if numbers == len(sample):
        return False
    return len(sample) - len(read_moments(sample, "dmy")[1]) > numbers or not numbers


def _read_ids(cells: NDArray[Any]) -> list[Any]:
    """Text, except that a DataFrame's whole numbers stay what they are."""
    if cells.dtype.kind in "iu":
        return list(cells.tolist())
    if cells.dtype.kind == "S":
        text = unpack(cells)
        ids = text.split("\n")
        ids.pop()
        if text.isascii() and " " not in text and "\t" not in text and (cells != b"").all():
            return ids
    else:
        ids = [cell if type(cell) is str else text_of(cell) for cell in cells]
    return [text.strip() or None for text in ids]
