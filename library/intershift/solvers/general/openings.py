"""Where an interval may start: inside a window, and on a step."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

import numpy as np

from intershift.arithmetic import Flags, Ints, spread
from intershift.solvers.problem import FAR


@dataclass(slots=True)
class Openings:
    """Lengths that are passed in leave out the gap, which does not count at the edge of a window."""

    windows: Ints = field(default_factory=lambda: np.array([[-FAR, FAR]]))
    """Rows of [low, high] in order, which at most touch."""
    step: int = 0
    pieces: Ints = field(default_factory=lambda: np.array([[-FAR, 0]]))
    """Rows of where a piece of the line begins, and the point that its steps count from."""
    opens: list[int] = field(init=False)
    closes: list[int] = field(init=False)
    grain: int = field(init=False)
    """All edges and steps lie a multiple of this from `anchor`, which is None if there are none."""
    anchor: int | None = field(init=False)
    _cuts: list[int] = field(init=False)

    def __post_init__(self) -> None:
        self.opens, self.closes = self.windows.T.tolist()
        if self.step:
            self.pieces = self.pieces[np.diff(self.pieces[:, 1] % self.step, prepend=-1) != 0]
        self._cuts = [-FAR * 2, *self.pieces[1:, 0].tolist(), FAR * 2]
        marks = np.r_[
            self.windows[np.abs(self.windows) < FAR], self.pieces[:, 1] if self.step else self.pieces[:0, 1]
        ]
        self.anchor = int(marks[0]) if len(marks) else None
        self.grain = math.gcd(int(np.gcd.reduce(marks - marks[:1])), self.step)

    @property
    def restricts(self) -> bool:
        return self.anchor is not None or not self.opens

    def fit(self, start: Ints, length: Ints) -> Flags:
        closes = np.concatenate(([-2 * FAR], self.windows[:, 1]))
        inside: Flags = start + length <= closes[self.windows[:, 0].searchsorted(start, "right")]
        return inside

    def on_step(self, start: Ints) -> Flags:
        piece = self.pieces[1:, 0].searchsorted(start, "right")
        stepping: Flags = (start - self.pieces[piece, 1]) % (self.step or 1) == 0
        return stepping

    def next_fit(self, start: int, length: int, way: int) -> int:
        """The nearest start from `start` on, going right or with a negative `way` left. `FAR` if none."""
        opens, closes = self.opens, self.closes
        if way > 0:
            for window in range(bisect_left(closes, start + length), len(opens)):
                if opens[window] + length <= closes[window]:
                    return max(start, opens[window])
        else:
            for window in range(bisect_right(opens, start) - 1, -1, -1):
                if opens[window] + length <= closes[window]:
                    return min(start, closes[window] - length)
        return way * 2 * FAR

    def next_step(self, start: int, way: int) -> int:
        while self.step:
            piece = bisect_right(self._cuts, start) - 1
            stepped = start + way * (way * (int(self.pieces[piece, 1]) - start) % self.step)
            if self._cuts[piece] <= stepped < self._cuts[piece + 1]:
                return stepped
            start = self._cuts[piece + 1] if way > 0 else self._cuts[piece] - 1
        return start

    def next_in_step(self, starts: list[int], way: int) -> int:
        """How far linked starts must go at least to all be on steps: out of their piece, if out of step."""
        first, last = min(starts), max(starts)
        piece = bisect_right(self._cuts, first) - 1
        if (
            not self.step
            or last >= self._cuts[piece + 1]
            or not any((start - first) % self.step for start in starts)
        ):
            return 0
        return self._cuts[piece + 1] - last if way > 0 else self._cuts[piece] - 1 - first

    def slots(self, stride: int, phase: int) -> "Slots":
        """The steps that lie in a window. Without steps, every `stride` from `phase` that does."""
        if not self.step:
            return Slots(self.windows[:, 0], self.windows[:, 1], np.array(phase), stride)
        cuts = np.r_[self.pieces[:, 0], FAR + 1]
        first = cuts.searchsorted(self.windows[:, 0], "right") - 1
        piece, window = spread(first, cuts.searchsorted(self.windows[:, 1], "right") - first)
        begin = np.maximum(self.windows[window, 0], cuts[piece])
        end = np.minimum(self.windows[window, 1], cuts[piece + 1] - 1)
        return Slots(begin, end, self.pieces[piece, 1], self.step)


class Slots:
    """Evenly spaced points in some stretches, numbered in order without being listed."""

    def __init__(self, begin: Ints, end: Ints, zero: Ints, stride: int) -> None:
        first = begin + (zero - begin) % stride
        self._first, self._last = first[first <= end], (end - (end - zero) % stride)[first <= end]
        self._before, self._stride = np.r_[0, ((self._last - self._first) // stride + 1).cumsum()], stride
        self.count = int(self._before[-1])

    def number(self, start: Ints) -> Ints:
        """That of the first point from each `start` on."""
        run = self._last.searchsorted(start)
        inside = np.maximum(-((np.r_[self._first, 2 * FAR][run] - start) // self._stride), 0)
        numbers: Ints = self._before[run] + inside
        return numbers

    def point(self, number: Ints) -> Ints:
        """Far to the left or the right for a number that no point has."""
        run = self._before.searchsorted(number, "right") - 1
        points = np.r_[self._first, 0][run] + (number - self._before[run]) * self._stride
        return np.where(number < 0, -2 * FAR, np.where(number < self.count, points, 2 * FAR))
