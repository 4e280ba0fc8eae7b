"""Try another reading of a table on a sample of its rows, and count the clashes that it would leave.

A reading is a set of `Needs`: which row needs which thing for itself. Two rows clash if they overlap in time
and need the same thing. Counting takes a few sorts, and never lists the pairs.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints, spread
from intershift.model.checking import read_seconds
from intershift.tables.clues.distinct import number_texts
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import Groups
from intershift.times.durations import SECOND


class Needs(NamedTuple):
    """An entry for each thing that a row needs. `row` is its position in the sample."""

    row: Ints
    thing: Ints

    @classmethod
    def of_codes(cls, codes: Ints) -> "Needs":
        """Each row needs the one thing that its code stands for."""
        return cls(np.arange(len(codes)), codes)

    @classmethod
    def of_names(cls, cells: Iterable[Iterable[str]]) -> tuple["Needs", list[str]]:
        """Each row needs all that its cell names. Also returns the name of each thing."""
        numbers: dict[str, int] = {}
        pairs = [
            (row, numbers.setdefault(name, len(numbers))) for row, cell in enumerate(cells) for name in cell
        ]
        return cls(*np.array(pairs, np.int64).reshape(-1, 2).T), list(numbers)

    def of_rows(self, codes: Ints) -> "Needs":
        """From the needs of some distinct cells, those of the rows that have these cells."""
        sizes = np.bincount(self.row, minlength=codes.max(initial=0) + 1)
        if (sizes == 1).all():
            return Needs.of_codes(self.thing[codes])
        entries, rows = spread((sizes.cumsum() - sizes)[codes], sizes[codes])
        return Needs(rows, self.thing[entries])

    def within(self, codes: Ints) -> "Needs":
        """Rows with different codes no longer need the same thing."""
        if not codes.any():
            return self
        joint = self.thing * (codes.max() + 1) + codes[self.row]
        # Counting the things takes memory for each number, so sparse ones are numbered anew.
        is_sparse = joint.max(initial=0) > 16 * len(joint)
        return Needs(self.row, np.unique(joint, return_inverse=True)[1] if is_sparse else joint)

    def among(self, rows: Flags) -> "Needs":
        kept = rows[self.row]
        return Needs(self.row[kept], self.thing[kept])

    @property
    def pairs(self) -> int:
        """How many pairs of rows need the same thing, at whatever times."""
        counts = np.bincount(self.thing)
        return int((counts * (counts - 1)).sum()) // 2


def overlaps(needs: Needs, begin: Ints, end: Ints) -> Ints:
    """For each entry, how many others need its thing at the same time. The times are from `ranked`."""
    real = np.flatnonzero(begin[needs.row] < end[needs.row])
    # Each thing gets a stretch of the line to itself, so that one sort serves all.
    origin = needs.thing[real] * (end.max(initial=0) + 1)
    begins, ends = origin + begin[needs.row[real]], origin + end[needs.row[real]]
    counts = np.zeros(len(needs.row), np.int64)
    counts[real] = np.sort(begins).searchsorted(ends) - np.sort(ends).searchsorted(begins, "right") - 1
    return counts


def ranked(start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """Small whole numbers in the order of the times. A row that lacks either gets no length."""
    ranks = np.unique(np.concatenate((start, np.where(end > start, end, start))), return_inverse=True)[1]
    return ranks[: len(start)], ranks[len(start) :]


def gap_of(table: RoleColumns, defaults: Mapping[str, Any]) -> float:
    """The gap in the unit of the table's `spans`."""
    gap = defaults.get("gap") or 0
    return read_seconds("gap", gap) * SECOND if isinstance(gap, str) else float(gap)


class Trial:
    """A sample of about `size` rows that lie close in time. `rows` are their positions in the sheet."""

    def __init__(self, table: RoleColumns, groups: Groups, gap: float, size: int) -> None:
        self.table, self._gap = table, gap
        self.rows = _sample(table, groups, size)
        self.groups = groups.codes[self.rows]
        self._texts: dict[int, tuple[list[str], Ints]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def times(self) -> tuple[Ints, Ints]:
        start, end = self.table.spans(self.rows)
        return ranked(start, end + self._gap)

    @cached_property
    def uses(self) -> tuple[Needs, list[str]] | None:
        """The resources that were asked for, with their names."""
        uses = self.table.columns.get("uses")
        return None if uses is None else Needs.of_names(uses[self.rows].tolist())

    @cached_property
    def as_read(self) -> Needs:
        """What the rows need as the table is read now."""
        return Needs.of_codes(self.groups) if self.uses is None else self.uses[0].within(self.groups)

    @cached_property
    def clashing_as_read(self) -> Flags:
        return self.clashing(self.as_read)

    @cached_property
    def peak(self) -> int:
        """The most rows that lie at one time."""
        begin, end = self.times
        size = end.max(initial=0) + 1
        return int((np.bincount(begin, minlength=size) - np.bincount(end, minlength=size)).cumsum().max())

    def texts(self, index: int) -> tuple[list[str], Ints]:
        """The distinct texts of a column in the sample, and which of them each row has."""
        if index not in self._texts:
            self._texts[index] = number_texts(self.table.sheet.columns[index][self.rows])
        return self._texts[index]

    def overlaps(self, needs: Needs) -> Ints:
        return overlaps(needs, *self.times)

    def clashes(self, needs: Needs) -> int:
        """The number of pairs of rows that clash."""
        return int(self.overlaps(needs).sum()) // 2

    def clashing(self, needs: Needs) -> Flags:
        """Which rows clash with some other."""
        return np.bincount(needs.row, self.overlaps(needs), len(self)) > 0


def _sample(table: RoleColumns, groups: Groups, size: int) -> Ints:
    """The first instances if they follow each other, as days do, or else a stretch of time from the
    middle."""
    count = len(table.sheet.rows)
    if count <= size:
        return np.arange(count)
    every = max(1, count // (4 * size))
    starts = np.sort(table.spans(slice(None, None, every))[0])
    low, high = (
        starts[(count - size) // 2 // every],
        starts[min((count + size) // 2 // every, len(starts) - 1)],
    )
    start = table.starts()
    rows = np.flatnonzero((start >= low) & (start <= high))
    # A thin slice of very many instances would show nothing of any.
    if table.layout.groups and 10 * len(np.unique(groups.codes[rows])) > len(rows):
        rows = np.flatnonzero(groups.codes <= size * (groups.codes.max() + 1) // count)
    return rows[: 2 * size] if len(rows) else np.arange(size)
