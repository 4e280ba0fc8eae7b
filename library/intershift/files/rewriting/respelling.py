"""The new cells of the rows that moved, each spelled like the one that it replaces."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints, plain
from intershift.errors import InvalidFile
from intershift.files.output.arcs import centres, within_one_turn, wrapped_ends
from intershift.files.output.time_cells import (
    as_clocks,
    cells_like,
    centres_of,
    last_days,
    midnights_of,
    small_hours,
    without_needless_offsets,
    wrapped,
)
from intershift.model.source_rows import Cell, Style, to_array, to_cells
from intershift.solution import Solution
from intershift.tables.clues.bare_times import range_parts, replace_range, with_colon
from intershift.tables.clues.numbers import readings
from intershift.tables.clues.samples import has_value, number_in, position_in, text_of
from intershift.tables.reader import TableReader
from intershift.times.durations import DAY, HOUR
from intershift.times.iso import from_values
from intershift.times.moments import Moments, read_moments
from intershift.times.parsing import DATE, DATETIME, NO_OFFSET, TIME, split_moment
from intershift.times.spelling import best_example

# The new cells of each row, by its number and their columns. One of resources may be a list.
Edits = dict[int, dict[int, Any]]
# The new cell in place of a position that a row no longer has.
EMPTIED = ""

_EXAMPLES = 1000
_ZEROS = str.maketrans("123456789", "000000000")
_WORD = re.compile(r"[^\W\d_]{2,}")


class Respeller:
    def __init__(self, table: TableReader) -> None:
        self._table, self._sheet, self._style = table, table.sheet, table.sheet.style
        self._roles = self._style.roles
        self._positions = {row: position for position, row in enumerate(table.sheet.rows.tolist())}
        self._examples: dict[str, dict[str, str | None]] = {}
        self.old = self._old_times() if table.timed else {}
        """The `start` and the `end` of every row, on the clocks that the file writes them by."""
        self.new = {role: times[np.arange(len(times))] for role, times in self.old.items()}
        """The same, once the `edits` of all solutions have been asked for."""

    def _old_times(self) -> dict[str, Moments]:
        start = self._table.columns["start"]
        begins, ends = self._table.spans()
        end = Moments(start.kind, start.wall + np.nan_to_num(ends - begins).astype(np.int64), start.offset)
        return {"start": start, "end": last_days(start, end, self._style)}

    def edits(self, rows: Ints, solution: Solution) -> Edits:
        """`rows` are the numbers of the rows that the solution answers."""
        moved = np.flatnonzero(solution.distances())
        # Which occurrences a calendar lists may differ from when the results were stored.
        known = np.array([row in self._positions for row in rows.tolist()], np.bool_)
        if (
            len(rows) != len(solution.distances())
            or not (known[moved] if self._style.source == "ics" else known).all()
        ):
            raise InvalidFile("the results are not those of this file; read it with the same options")
        if not len(moved):
            return {}
        at = np.array([self._positions[row] for row in rows[moved].tolist()], np.int64)
        solution = within_one_turn(solution, self._style.period)
        columns = self._times(solution, moved, at) if solution.timed else self._numbers(solution, moved, at)
        edits: Edits = defaultdict(dict)
        for role, cells in columns.items():
            for row, old, new in zip(rows[moved].tolist(), self._old(role, at), cells, strict=True):
                if new is not None and has_value(old) and new != old:
                    edits[row][self._roles[role]] = new
        return edits

    def emptied(self, rows: Iterable[int], roles: Iterable[str]) -> Edits:
        """The edits that take away the cells of some roles from rows that are left out."""
        edits: Edits = {}
        for row in rows:
            at = np.array([self._positions[row]])
            filled = [role for role in roles if role in self._roles and has_value(self._old(role, at)[0])]
            edits[row] = {self._roles[role]: EMPTIED for role in filled}
        return edits

    def _old(self, role: str, at: Ints) -> list[Cell]:
        return to_cells(self._sheet.columns[self._roles[role]][at])

    def _numbers(self, solution: Solution, moved: Ints, at: Ints) -> dict[str, list[Cell]]:
        new: dict[str, Any] = {"x": solution.x, "y": solution.y}
        if solution.start is not None and solution.end is not None:
            new = {"start": solution.start, "centre": centres(solution, self._style.period)}
            period = self._style.overnight and self._style.period
            new["end"] = wrapped_ends(solution, period).end if period else solution.end
        return {
            role: self._spelled_numbers(self._old(role, at), new[role][moved])
            for role in new.keys() & self._roles
        }

    def _spelled_numbers(self, olds: list[Cell], values: Floats) -> list[Cell]:
        return [
            _number_like(old, value, self._style.decimal) if isinstance(old, str) else plain(value)
            for old, value in zip(olds, values.tolist(), strict=True)
        ]

    def _times(self, solution: Solution, moved: Ints, at: Ints) -> dict[str, list[Cell]]:
        anchor = "centre" if "centre" in self._roles else "start"
        start, end = from_values(solution.start)[moved], from_values(solution.end)[moved]
        self._note_new_times(start, end, at)
        if anchor == "centre":
            start = centres_of(start, end)
        start, end = (self._on_own_clock(*each, at) for each in ((start, "start"), (end, "end")))
        end = last_days(start, end, self._style)
        olds = {role: self._old(role, at) for role in (anchor, "end") if role in self._roles}
        ranges = [range_parts(cell) for cell in olds[anchor]]
        for side, role in enumerate(olds):
            olds[role] = [own[side] if own else cell for own, cell in zip(ranges, olds[role], strict=True)]
        is_clock = {role: self._are_clocks(cells) for role, cells in olds.items()}
        new, midnight = {}, midnights_of(start, self._style)
        if "date" in self._roles and self._style.date_like is not None:
            new["date"] = self._dates("date", start, midnight, is_clock[anchor], at)
        begins = small_hours(as_clocks(start, midnight, is_clock[anchor]), self._style)
        new[anchor] = self._spelled(anchor, olds[anchor], begins)
        if "end" in olds:
            dated = np.zeros(len(at), np.bool_)
            if "end_date" in self._roles:
                dated = np.array(list(map(has_value, self._old("end_date", at))))
                new["end_date"] = self._dates("end_date", end, end.wall // DAY * DAY, is_clock["end"], at)
            ends = as_clocks(end, np.where(dated, end.wall // DAY * DAY, midnight), is_clock["end"])
            ends = wrapped(as_clocks(start, midnight), ends, self._style)
            new["end"] = self._spelled("end", olds["end"], ends)
        if any(ranges):
            ends = as_clocks(end, midnight)
            if self._style.day_starts:
                ends = wrapped(as_clocks(start, midnight), ends, self._style)
            new[anchor] = self._in_ranges(anchor, new[anchor], ends, at)
        if self._roles.get("end") == self._roles[anchor]:
            del new["end"]
        return new

    def _note_new_times(self, start: Moments, end: Moments, at: Ints) -> None:
        for role, times in (("start", start), ("end", last_days(start, end, self._style))):
            own = self._on_own_clock(times, role, at)
            self.new[role].wall[at] = own.wall
            self.new[role].offset[at] = np.where(self.old[role].zoned[at], own.offset, NO_OFFSET)

    def _in_ranges(self, role: str, starts: list[Cell], end: Moments, at: Ints) -> list[Cell]:
        """Cells such as 09:00-10:30."""
        olds = list(map(text_of, self._old(role, at)))
        ends = self._spelled(role, [(range_parts(old) or ("", ""))[1] for old in olds], end)
        return [replace_range(*map(text_of, cells)) for cells in zip(olds, starts, ends, strict=True)]

    def _on_own_clock(self, new: Moments, role: str, at: Ints) -> Moments:
        """A time in UTC stays in UTC, whichever zone the solution is in."""
        old = self._table.columns.get(role, self._table.columns["start"])[at]
        if self._style.source == "ics":
            return new
        keep = old.zoned & new.zoned & ((old.offset == 0) | (np.abs(old.offset - new.offset) > HOUR))
        offset = np.where(keep, old.offset, new.offset)
        new = Moments(new.kind, np.where(keep, new.instant + old.offset, new.wall), offset)
        local = without_needless_offsets(new, self._style)
        return Moments(new.kind, new.wall, np.where(old.zoned, new.offset, local.offset))

    def _are_clocks(self, cells: list[Cell]) -> Any:
        """Which are times of day, and have no date of their own."""
        forms = list(map(_form, cells))
        # What holds a date or a time as a value has one form for both.
        keys = [
            text_of(cell) if isinstance(cell, dict) else form for cell, form in zip(cells, forms, strict=True)
        ]
        texts = {key: text_of(cell) for key, cell in zip(keys, cells, strict=True)}
        known = {key: not split_moment(text)[0] or bool(with_colon(text)) for key, text in texts.items()}
        return np.array([known[key] for key in keys], np.bool_)

    def _dates(self, role: str, new: Moments, midnight: Ints, used: Any, at: Ints) -> list[Cell]:
        """A date may bring a time along, which moves too if it is the row's own."""
        olds = self._old(role, at)
        texts = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text_of(cell).strip()) for cell in olds]
        old = read_moments(texts, self._style.date_order)[0]
        before = self._table.columns["end" if role == "end_date" else "start"][at]
        timed = (old.kind == DATETIME) & (old.wall == before.wall) & (old.zoned | (old.wall % DAY != 0))
        wall = np.where(timed, new.wall, midnight + old.wall % DAY)
        cells = self._spelled(
            role, olds, Moments(old.kind, wall, np.where(old.zoned & timed, new.offset, old.offset))
        )
        changes = used & (wall != old.wall)
        return [cell if changed else None for cell, changed in zip(cells, changes, strict=True)]

    def _spelled(self, role: str, olds: list[Cell], new: Moments) -> list[Cell]:
        """Cells of one form are spelled together, like the best example of that form."""
        cells: list[Cell] = [None] * len(olds)
        forms: dict[str, list[int]] = defaultdict(list)
        for position, old in enumerate(olds):
            if has_value(old):
                forms[_form(old)].append(position)
        for form, positions in forms.items():
            examples = [self._example(role, form), *(olds[position] for position in positions)]
            example = best_example(each for each in examples if each is not None)
            for position, cell in zip(positions, self._like(example, new[np.array(positions)]), strict=True):
                cells[position] = _keeping_the_rest(olds[position], cell, self._style.date_order)
        return cells

    def _example(self, role: str, form: str) -> Cell:
        kind = "dates" if role.endswith("date") else "times"
        if kind not in self._examples:
            roles = ("date", "end_date") if kind == "dates" else ("start", "centre", "end")
            columns = (self._sheet.columns[self._roles[each]] for each in roles if each in self._roles)
            cells = [cell for column in columns for cell in to_array(column[:_EXAMPLES])]
            texts = [text for cell in cells if isinstance(cell, str) for text in range_parts(cell) or [cell]]
            by_form = groupby(sorted(texts, key=_form), _form)
            self._examples[kind] = {form: best_example(alike) for form, alike in by_form}
        return self._examples[kind].get(form)

    def _like(self, example: Cell, new: Moments) -> Sequence[Cell]:
        """A cell gains a time of day or an offset only where the new time needs one."""
        if not isinstance(example, dict):
            text = text_of(example).strip()
            clock = split_moment(text)[2]
            has_time = clock is not None or bool(re.match(r"\d{8}[T\d]", text))
            dated = np.where(has_time | (new.wall % DAY != 0), DATETIME, DATE)
            keeps_offset = (new.kind != TIME) | (clock is None or bool(clock["zone"]))
            new = Moments(
                np.where(new.kind == TIME, TIME, dated),
                new.wall,
                np.where(keeps_offset, new.offset, NO_OFFSET),
            )
        return cells_like(example, new, self._style)


def shifted(cell: Cell, by: float, style: Style) -> Cell:
    """A number or a time that is so much later, spelled as it was. For a time, `by` is in microseconds."""
    if (number := number_in(cell)) is not None:
        value = round(number + by, 9)
        return _number_like(cell, value, ".") if isinstance(cell, str) else plain(value)
    old = read_moments([cell], style.date_order)[0]
    return cells_like(cell, Moments(old.kind, old.wall + round(by), old.offset), style)[0]


def _form(cell: Cell) -> str:
    if not isinstance(cell, str):
        return type(cell).__name__
    return _plain_form(cell.translate(_ZEROS))


@lru_cache(maxsize=1024)
def _plain_form(text: str) -> str:
    return _WORD.sub("a", re.sub(r"\d+", "0", text.strip()))


def _keeping_the_rest(old: Cell, new: Cell, order: str | None) -> Cell:
    """The spaces around a text, and the very words of a date that has not changed."""
    if not (isinstance(old, str) and isinstance(new, str)):
        return new
    if not _WORD.search(old):
        return old.replace(old.strip(), new, 1)
    (old_day, _, old_time), (new_day, _, new_time) = split_moment(old), split_moment(new)
    if old_day != new_day and old_day and new_day and old_time and new_time:
        same = position_in(old_day, order) == position_in(new_day, order) is not None
        new = new.replace(new_day, old_day, 1) if same else new
    return old.replace(old.strip(), new, 1)


def _number_like(old: str, value: float, usual: str) -> str:
    """With the same decimal mark, as many places or more, and the same mark between thousands."""
    values, core = readings(old), old.strip()
    mark = usual if usual in values or not values else next(iter(values))
    whole, _, places = re.split("[eE]", core)[0].partition(mark)
    digits = f"{Decimal(repr(plain(value))):,f}"
    head, _, tail = digits.partition(".")
    grouping = re.search(r"(?<=\d)\D(?=\d)", whole)
    tail = tail.ljust(len(places.rstrip(")")), "0")
    return old.replace(
        core, head.replace(",", grouping[0] if grouping else "") + (mark + tail) * bool(tail), 1
    )
