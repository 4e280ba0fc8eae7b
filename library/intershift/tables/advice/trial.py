"""A sample of a table's rows, on which other readings are tried.

A reading says of each pair of rows whether they compete. Two rows that compete and overlap are a clash.
"""

import math
from functools import cached_property

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.tables.advice.needs import Needs, Pairs
from intershift.tables.clues.distinct import joint_codes, number_texts
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.samples import holds, sample_of, text_of
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import Groups
from intershift.times.parsing import DATE
from intershift.times.weekdays import day_named

#: A pattern in the order of the rows is looked for in these, and not in the sample.
FIRST_ROWS = slice(1000)
_FEWEST_ROWS, _MOST_ROWS = 100, 400


class Trial:
    """`rows` are the positions of the sample in the sheet. The clashes of `excused` rows do not count."""

    def __init__(self, table: RoleColumns, groups: Groups, gap: float, excused: Flags) -> None:
        self.table, self.groups = table, groups
        self.gap, self._excused = gap, excused

    @cached_property
    def rows(self) -> Ints:
        return _sample(self.table, self.groups)

    def __len__(self) -> int:
        return len(self.rows)

    def spans(self, rows: slice | Ints) -> tuple[Floats, Floats]:
        """The time that some rows of the sheet take from others, with the gap."""
        start, end = self.table.spans(rows)
        end[self._excused[rows]] = np.nan
        return start, end + self.gap

    @cached_property
    def overlaps(self) -> Pairs:
        """Whether the second row is still going on when the first begins. Each overlap is marked once."""
        start, end = self.spans(self.rows)
        rank = start.argsort(kind="stable").argsort().astype(np.int16)
        first_after = np.sort(start).searchsorted(np.where(end > start, end, -np.inf)).astype(np.int16)
        return np.asarray((rank[:, None] > rank) & (rank[:, None] < first_after) & (end > start)[:, None])

    @cached_property
    def as_read(self) -> Pairs:
        """The reading that the options give."""
        same_group = _equal(self.groups.codes[self.rows])
        uses = self.table.columns.get("uses")
        return same_group if uses is None else same_group & Needs.of_cells(uses[self.rows].tolist()).shared

    @cached_property
    def periods(self) -> list[int]:
        """The columns that tell days or whole problems apart, whose rows can share nothing."""
        layout = self.table.layout
        return [index for index in layout.groups if _is_a_period(self.table, index)] + layout.days

    def period_codes(self, rows: slice | Ints) -> Ints:
        codes = np.zeros(len(self.table.sheet.rows[rows]), np.int64)
        for index in self.periods:
            codes = joint_codes(codes, number_texts(self.table.sheet.columns[index][rows])[1])
        return codes

    @cached_property
    def real_overlaps(self) -> Pairs:
        """The `overlaps` of rows that are in the same period, whether they compete or not."""
        return self.overlaps & _equal(self.period_codes(self.rows)) if self.periods else self.overlaps

    def clashes(self, reading: Pairs) -> int:
        return int(np.count_nonzero(self.overlaps & reading))

    def clashing(self, reading: Pairs) -> Flags:
        """Which rows are in some clash."""
        clashes = self.overlaps & reading
        return np.asarray(clashes.any(axis=0) | clashes.any(axis=1))

    def most_rows_clash(self, reading: Pairs) -> bool:
        return bool(2 * np.count_nonzero(self.clashing(reading)) > len(self))

    @cached_property
    def most_rows_clash_as_read(self) -> bool:
        return self.most_rows_clash(self.as_read)

    @cached_property
    def usual_load(self) -> float:
        """How many rows go on at once, on average over the time in which any does."""
        start, end = self.spans(self.rows)
        is_real = end > start
        start, end = np.sort(start[is_real]), np.sort(end[is_real])
        idle = np.maximum(start[1:] - end[:-1], 0).sum()
        return float((end - start).sum() / (end[-1] - start[0] - idle))


def _equal(codes: Ints) -> Pairs:
    small = codes.astype(np.int32)  # These are compared several times as fast.
    return np.asarray(small[:, None] == small)


def _is_a_period(table: RoleColumns, index: int) -> bool:
    if table.layout.meanings.get(index) in ("day", "period", "zone") or index == table.roles.get("date"):
        return True
    first_cells = sample_of(table.sheet.columns[index][:5])
    are_weekdays = all(len(text) > 2 and day_named(text) is not None for text in map(text_of, first_cells))
    return key_of(table.sheet.header[index]) == "instance" or are_weekdays or holds(first_cells, DATE)


def _sample(table: RoleColumns, groups: Groups) -> Ints:
    """Choose two stretches of rows that lie close in time, or else the first of very many instances.

    Two stretches show the same room twice even where there are more rooms than rows in one. The work grows
    with the square of the sample, so the sample grows with the root of the table.
    """
    count = len(table.sheet.rows)
    size = min(max(_FEWEST_ROWS, 3 * math.isqrt(count)), _MOST_ROWS)
    if count <= size:
        return np.arange(count)
    start = table.starts()
    every = max(1, count // (4 * size))
    some_starts, stretch = np.sort(start[::every]), size // 2 // every
    is_chosen = np.zeros(count, np.bool_)
    for first in (len(some_starts) // 4 - stretch // 2, 3 * len(some_starts) // 4 - stretch // 2):
        low, high = some_starts[np.clip([first, first + stretch], 0, len(some_starts) - 1)]
        is_chosen[np.flatnonzero((start >= low) & (start <= high) & ~is_chosen)[: size // 2]] = True
    rows = np.flatnonzero(is_chosen)
    if table.layout.groups and 3 * len(np.unique(groups.codes[rows])) > len(rows):
        rows = np.flatnonzero(groups.codes <= size * (groups.codes.max() + 1) // count)[:size]
    return rows if len(rows) else np.arange(size)
