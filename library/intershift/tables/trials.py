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
        joint = self.thing * (codes.max(initial=0) + 1) + codes[self.row]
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
        return (int(counts @ counts) - len(self.thing)) // 2


def overlaps(needs: Needs, begin: Ints, end: Ints) -> Ints:
    """For each entry, how many others need its thing at the same time. The times are from `ranked`."""
    real, begins, ends = _on_one_line(needs, begin, end)
    counts = np.zeros(len(needs.row), np.int64)
    counts[real] = np.sort(begins).searchsorted(ends) - np.sort(ends).searchsorted(begins, "right") - 1
    return counts


def count_clashes(needs: Needs, begin: Ints, end: Ints) -> int:
    """Half the sum of `overlaps`, in less time.

    Of two entries, one begins before the other ends. Only if they overlap is that true both ways round.
    """
    begins, ends = _on_one_line(needs, begin, end)[1:]
    begins.sort()
    ends.sort()
    return int(begins.searchsorted(ends).sum()) - len(begins) * (len(begins) + 1) // 2


def _on_one_line(needs: Needs, begin: Ints, end: Ints) -> tuple[Flags, Ints, Ints]:
    """Which entries take time, and their times once each thing has a stretch of the line to itself."""
    origin = needs.thing * (len(begin) + 1)
    begins, ends = origin + begin[needs.row], origin + end[needs.row]
    real = begins < ends
    return real, begins[real], ends[real]


def ranked(start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """Each time as the number of starts before it. A row that lacks either time gets no length."""
    starts = np.sort(start)
    return starts.searchsorted(start), starts.searchsorted(np.where(end > start, end, start))


def gap_of(table: RoleColumns, defaults: Mapping[str, Any]) -> float:
    """The gap in the unit of the table's `spans`."""
    gap = defaults.get("gap") or 0
    return read_seconds("gap", gap) * SECOND if isinstance(gap, str) else float(gap)


class Trial:
    """A sample of about `size` rows that lie close in time. `rows` are their positions in the sheet."""

    def __init__(
        self, table: RoleColumns, groups: Groups, gap: float, size: int, without: Flags | None = None
    ) -> None:
        self.table, self._gap = table, gap
        self.rows = _sample(table, groups, size)
        if without is not None and not without[self.rows].all():
            self.rows = self.rows[~without[self.rows]]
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
    def clashes_as_read(self) -> int:
        return self.clashes(self.as_read)

    @cached_property
    def most_rows_clash(self) -> bool:
        return 4 * self.clashes_as_read > len(self) and 2 * self.clashing(self.as_read).sum() > len(self)

    def share_of_time_with(self, rows: int) -> float:
        """Of the time in which any row lies, the share in which so many or more do."""
        start, end = self.table.spans(self.rows)
        real = end + self._gap > start
        times = np.concatenate((start[real], end[real] + self._gap))
        order = times.argsort()
        at_once = np.repeat([1, -1], real.sum())[order].cumsum()[:-1]
        with np.errstate(all="ignore"):
            lasting = np.diff(times[order])
            return float(lasting[at_once >= rows].sum() / lasting[at_once > 0].sum())

    def texts(self, index: int) -> tuple[list[str], Ints]:
        """The distinct texts of a column in the sample, and which of them each row has."""
        if index not in self._texts:
            self._texts[index] = number_texts(self.table.sheet.columns[index][self.rows])
        return self._texts[index]

    def overlaps(self, needs: Needs) -> Ints:
        return overlaps(needs, *self.times)

    def clashes(self, needs: Needs) -> int:
        """The number of pairs of rows that clash."""
        return count_clashes(needs, *self.times)

    def clashing(self, needs: Needs) -> Flags:
        """Which rows clash with some other."""
        return np.bincount(needs.row, self.overlaps(needs), len(self)) > 0


def _sample(table: RoleColumns, groups: Groups, size: int) -> Ints:
    """Choose about `size` rows that lie close in time, and return their positions.

    They are a stretch from the middle of the table, or else its first instances if there are very many.
    """
    count = len(table.sheet.rows)
    if count <= size:
        return np.arange(count)
    every = max(1, count // (4 * size))
    start = table.starts()
    starts = np.sort(start[::every])
    low = starts[(count - size) // 2 // every]
    high = starts[min((count + size) // 2 // every, len(starts) - 1)]
    rows = np.flatnonzero((start >= low) & (start <= high))
    # A thin slice of very many instances would show nothing of any.
    if table.layout.groups and 10 * np.count_nonzero(np.bincount(groups.codes[rows])) > len(rows):
        rows = np.flatnonzero(groups.codes <= size * (groups.codes.max() + 1) // count)
    return rows[: 2 * size] if len(rows) else np.arange(size)
