"""Where an interval may lie: inside a window of each of its calendars, and on a step unless it stays.

Lengths here leave out the gap, which does not count at the edge of a window.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from intershift.arithmetic import Flags, Ints, spread
from intershift.compiled import kernel
from intershift.solvers.core.problem import FAR, always_open

# A span is an interval of a task, with one calendar that it must keep.
SPAN = np.dtype([("task", "i8"), ("start", "i8"), ("length", "i8"), ("calendar", "i8")])
Spans: TypeAlias = Any

# The calendar that binds everyone. Resources may have further ones. A pinned interval keeps none.
COMMON = 0
EXEMPT = -1
# Stands for a shift where there is none.
NOWHERE = 3 * FAR
OPENS, CLOSES = range(2)
_BEGINS, _COUNTS_FROM = range(2)


class Openings(NamedTuple):
    windows: Ints
    """Rows of where a window opens and closes. Those of one calendar are in order, and at most touch."""
    first_window: Ints
    """Calendar c has the rows from `first_window[c]` to `first_window[c + 1]`."""
    step: int
    pieces: Ints
    """Rows of where a piece of the line begins, and the point that its steps count from."""

    @classmethod
    def of(cls, calendars: list[Ints], step: int = 0, pieces: Ints | None = None) -> "Openings":
        if pieces is None or not step:
            pieces = np.array([[-FAR, 0]])
        else:  # A piece whose steps go on from those of the last needs no row.
            pieces = pieces[np.diff(pieces[:, _COUNTS_FROM] % step, prepend=-1) != 0]
        return cls(np.concatenate(calendars), np.cumsum([0, *map(len, calendars)]), step, pieces)

    @property
    def calendars(self) -> list[Ints]:
        return np.split(self.windows, self.first_window[1:-1])

    def without_step(self) -> "Openings":
        return Openings.of(self.calendars)

    def without_windows(self, only: int | None = None) -> "Openings":
        """With all calendars always open, or `only` one."""
        calendars = [
            always_open() if only in (None, number) else own for number, own in enumerate(self.calendars)
        ]
        return Openings.of(calendars, self.step, self.pieces)

    def of_calendar(self, calendar: int) -> Ints:
        return self.windows[self.first_window[calendar] : self.first_window[calendar + 1]]

    def restricts(self, calendar: int) -> bool:
        return not np.array_equal(self.of_calendar(calendar), always_open())

    @property
    def has_windows(self) -> bool:
        return len(self.windows) != len(self.first_window) - 1 or bool((self.windows != (-FAR, FAR)).any())

    def edges(self) -> Ints:
        """Those of the windows, where they are finite."""
        edges: Ints = self.windows[np.abs(self.windows) < FAR]
        return edges

    def lattice(self) -> tuple[int | None, int]:
        """A point, and a distance, such that all edges and steps lie a multiple of it from the point."""
        marks = self.edges()
        if self.step:
            marks = np.concatenate((marks, self.pieces[:, _COUNTS_FROM]))
        if not len(marks):
            return None, 0
        return int(marks[0]), math.gcd(int(np.gcd.reduce(marks - marks[0])), self.step)

    def window_at(self, calendar: Ints, position: Ints) -> Ints:
        """The row of the last window that opens by each position, or -1 if there is none."""
        if len(self.first_window) == 2:
            return self.windows[:, OPENS].searchsorted(position, "right") - 1
        rows = np.empty(len(position), np.int64)
        _find_windows(self, np.maximum(calendar, COMMON), np.ascontiguousarray(position), rows)
        return rows

    def fit(self, calendar: Ints, start: Ints, length: Ints) -> Flags:
        closes = np.append(self.windows[:, CLOSES], -NOWHERE)[self.window_at(calendar, start)]
        fits: Flags = (start + length <= closes) | (calendar == EXEMPT)
        return fits

    def on_step(self, start: Ints) -> Flags:
        piece = self.pieces[1:, _BEGINS].searchsorted(start, "right")
        on_step: Flags = (start - self.pieces[piece, _COUNTS_FROM]) % (self.step or 1) == 0
        return on_step

    def slots(self, stride: int, phase: int) -> "Slots":
        """The steps that lie in a common window. Without steps, every `stride` from `phase` that does."""
        opens, closes = self.windows[: self.first_window[COMMON + 1]].T
        if not self.step:
            return Slots(opens, closes, np.array(phase), stride)
        cuts = np.append(self.pieces[:, _BEGINS], FAR + 1)
        first = cuts.searchsorted(opens, "right") - 1
        piece, window = spread(first, cuts.searchsorted(closes, "right") - first)
        begin = np.maximum(opens[window], cuts[piece])
        end = np.minimum(closes[window], cuts[piece + 1] - 1)
        return Slots(begin, end, self.pieces[piece, _COUNTS_FROM], self.step)


class Slots:
    """Evenly spaced points in some stretches, numbered in order without being listed."""

    def __init__(self, begin: Ints, end: Ints, zero: Ints, stride: int) -> None:
        first = begin + (zero - begin) % stride
        last = end - (end - zero) % stride
        self._first = first[first <= end]
        self._last = last[first <= end]
        self._before = np.append(0, ((self._last - self._first) // stride + 1).cumsum())
        self._stride = stride

    def number(self, start: Ints) -> Ints:
        """That of the first point from each `start` on."""
        stretch = self._last.searchsorted(start)
        inside = -((np.append(self._first, 2 * FAR)[stretch] - start) // self._stride)
        numbers: Ints = self._before[stretch] + np.maximum(inside, 0)
        return numbers

    def point(self, number: Ints) -> Ints:
        """Far to the left or the right for a number that no point has."""
        stretch = self._before.searchsorted(number, "right") - 1
        points: Ints = np.append(self._first, 0)[stretch] + (number - self._before[stretch]) * self._stride
        points[number < 0] = -2 * FAR
        points[number >= self._before[-1]] = 2 * FAR
        return points


@kernel
def next_open(
    openings: Openings, spans: Spans, first: int, past: int, shift: int, way: int, limit: int
) -> int:
    """The nearest shift from `shift` on that the spans from `first` to `past` allow, or `NOWHERE`.

    With a `way` of 1 it goes right, and with -1 left, but never beyond `limit`.
    """
    while way * shift <= way * limit:
        tried = shift
        earliest = NOWHERE
        latest = -NOWHERE
        is_in_step = True
        for row in range(first, past):
            span = spans[row]
            if span.calendar == EXEMPT:
                continue
            start = next_in_window(openings, span.calendar, span.start + shift, span.length, way)
            if start == NOWHERE:
                return NOWHERE
            shift = start - span.start
            if shift and openings.step:
                shift = _not_past_home(shift, _next_on_step(openings, start, way) - span.start)
                is_in_step &= earliest == NOWHERE or (span.start - earliest) % openings.step == 0
            earliest = min(earliest, span.start)
            latest = max(latest, span.start)
        if shift == tried:
            return shift
        if shift and not is_in_step:
            # Linked starts that are out of step are all on steps only if a new piece begins between them.
            piece = _rows_until(openings.pieces, 1, len(openings.pieces), earliest + shift) - 1
            next_begins = openings.pieces[piece + 1, _BEGINS] if piece + 1 < len(openings.pieces) else 2 * FAR
            if latest + shift < next_begins:
                beyond = next_begins - latest if way > 0 else openings.pieces[piece, _BEGINS] - 1 - earliest
                shift = _not_past_home(shift, beyond)
        if abs(shift) >= FAR // 2 + FAR // 4:
            break
    return NOWHERE


@kernel
def _find_windows(openings: Openings, calendar: Ints, position: Ints, rows: Ints) -> None:
    for at in range(len(rows)):
        first = openings.first_window[calendar[at]]
        past = _rows_until(openings.windows, first, openings.first_window[calendar[at] + 1], position[at])
        rows[at] = past - 1 if past > first else -1


@kernel
def _not_past_home(shift: int, further: int) -> int:
    """An interval that stays needs no step, so a search for one stops at 0 on its way."""
    return further if (further > 0) == (shift > 0) else 0


@kernel
def _rows_until(table: Ints, first: int, past: int, value: int) -> int:
    """The first row of a range whose first column exceeds `value`, by bisection."""
    while first < past:
        middle = (first + past) >> 1
        if table[middle, 0] <= value:
            first = middle + 1
        else:
            past = middle
    return first


@kernel
def next_in_window(openings: Openings, calendar: int, start: int, length: int, way: int) -> int:
    windows = openings.windows
    first = openings.first_window[calendar]
    past = openings.first_window[calendar + 1]
    window = _rows_until(windows, first, past, start) - 1
    if way > 0:
        window = max(window, first)
    while first <= window < past:
        opens = windows[window, OPENS]
        closes = windows[window, CLOSES]
        fitted = max(start, opens) if way > 0 else min(start, closes - length)
        if opens <= fitted <= closes - length:
            return int(fitted)
        window += way
    return NOWHERE


@kernel
def _next_on_step(openings: Openings, start: int, way: int) -> int:
    pieces = openings.pieces
    piece = _rows_until(pieces, 1, len(pieces), start) - 1
    while True:
        stepped = start + way * (way * (pieces[piece, _COUNTS_FROM] - start) % openings.step)
        if piece + 1 < len(pieces) and stepped >= pieces[piece + 1, _BEGINS]:
            piece += 1
            start = pieces[piece, _BEGINS]
        elif piece and stepped < pieces[piece, _BEGINS]:
            start = pieces[piece, _BEGINS] - 1
            piece -= 1
        else:
            return int(stepped)
