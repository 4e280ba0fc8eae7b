"""Spell out weekly hours and steps, which never end, for a stretch of time round the input.

Beyond that horizon the weekly hours are taken to allow everything, while explicit ranges still hold. That
only adds placements, so bounds and proofs stay true. A placement counts only if it lies within the horizon.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from intershift.arithmetic import Floats
from intershift.model.openings import openings
from intershift.model.options import Options, Windows
from intershift.model.shapes import Intervals
from intershift.times.hours import WEEK, read_hours

if TYPE_CHECKING:
    from intershift.model.clock import Clock

_DAY = 86400
# Whole weeks that hold every change of the clocks, and so every kind of window that weekly hours can make.
_YEAR = 371 * _DAY
_CENTURY = 100 * _YEAR


@dataclass(slots=True)
class SpelledOut:
    """Windows and steps in the user's units."""

    windows: Floats
    """Rows of [low, high] in order."""
    pieces: Floats
    """Rows of where a piece of the line begins, and the point that its steps count from."""
    horizon: tuple[float, float] | None = None
    """None if nothing follows the clock, so that the windows and steps are right everywhere."""
    irregular: tuple[float, float] | None = None
    """The stretch that holds all the input. From either end to the horizon, the hours and steps run through
    their whole pattern, so what finds no place there finds none further out. None if that is not certain."""

    def numbers(self) -> Floats:
        """Every position that has to be a whole number of ticks."""
        numbers = np.concatenate((self.windows.ravel(), self.pieces.ravel(), self.horizon or ()))
        return numbers[np.isfinite(numbers)]

    def holds(self, start: Floats, end: Floats) -> bool:
        """Whether a placement lies within the horizon."""
        return self.horizon is None or bool(self.horizon[0] < start.min() and end.max() < self.horizon[1])


def spell_out(intervals: Intervals, options: Options, clock: "Clock | None", years: int) -> SpelledOut:
    """The horizon lies at least so many `years` beyond the input, on either side."""
    first = float(intervals.start.min())
    last = float(intervals.end.max())
    has_hours = any(windows and windows.hours for windows in (options.open, options.closed))
    if clock is None or not (has_hours or options.step):
        return SpelledOut(openings(options, clock, first, last), np.zeros((1, 2)))

    marks = _marks(intervals, options)
    near = marks[(first - _CENTURY < marks) & (marks < last + _CENTURY)]
    irregular = float(np.floor(near.min(initial=first))), float(np.ceil(near.max(initial=last)))
    cycle = _cycle(options.step)
    is_regular_beyond = len(near) == len(marks) and cycle <= max(years, 8) * _YEAR
    spare = max(years * _YEAR, cycle * is_regular_beyond) + _longest_task(intervals)
    spare += min(_queue(intervals, options), _CENTURY)
    # The horizon becomes the edge of a window. On a midnight, it does not make the input's lattice finer.
    low = (irregular[0] - spare) // _DAY * _DAY - _DAY
    high = (irregular[1] + spare) // _DAY * _DAY + 2 * _DAY

    if options.open is not None and options.open.hours and clock.kind != "time":
        ranges = (*options.open.ranges, (-math.inf, low), (high, math.inf))
        options = replace(options, open=Windows(ranges, options.open.hours))
    windows = openings(options, clock, low, high)
    pieces = _step_pieces(options.step, clock, low, high)
    return SpelledOut(windows, pieces, (low, high), irregular if is_regular_beyond else None)


def _marks(intervals: Intervals, options: Options) -> Floats:
    """The positions that the bounds, the explicit ranges and the intervals' own limits name."""
    given = [options.bounds, intervals.min_start, intervals.max_end]
    given += [windows.ranges for windows in (options.open, options.closed) if windows]
    marks = np.concatenate([np.ravel(np.array(each, np.float64)) for each in given])
    return marks.compress(np.isfinite(marks))


def _cycle(step: float) -> float:
    """After how long the steps fall on the same weekly hours again. Short steps restart each midnight."""
    if step <= _DAY:
        return _YEAR
    return max(_YEAR, math.lcm(round(step * 10**6), WEEK) / 10**6)


def _longest_task(intervals: Intervals) -> float:
    if intervals.link is not None:
        return float(intervals.end.max() - intervals.start.min())
    return float((intervals.end - intervals.start).max())


def _queue(intervals: Intervals, options: Options) -> float:
    """Twice the time that the busiest resource needs to serve everyone, under the weekly hours and steps."""
    claims = intervals.claims(options)
    length = np.maximum(intervals.end - intervals.start + options.gap, options.step)
    work = np.bincount(claims.resource, length[claims.interval] * claims.amount, len(claims.capacity))
    busiest = (work / np.maximum(claims.capacity, claims.amount.min(initial=1))).max(initial=0)
    if options.open is None or not options.open.hours:
        return float(2 * busiest)
    open_share = sum(end - begin for begin, end in read_hours(options.open.hours)) / WEEK
    return float(2 * busiest / open_share)


def _step_pieces(step: float, clock: "Clock", low: float, high: float) -> Floats:
    """Steps count from each local midnight, and those of over a day from the one before the first start."""
    if not step:
        return np.zeros((1, 2))
    begins, midnights = clock.local_days(low, high)
    if step > _DAY:
        first_day = int(clock.start.wall.min()) // 10**6 // _DAY
        midnights += (first_day - clock.walls(begins) // 10**6 // _DAY) * _DAY
    return np.column_stack((begins, midnights))
