"""Spell out weekly hours and steps, which never end, for a stretch of time round the input.

Beyond that horizon the weekly hours are taken to allow everything, while explicit ranges still hold. That
only adds placements, so bounds and proofs stay true. A placement counts only if it lies within the horizon.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from intershift.arithmetic import Floats
from intershift.model.open_time import YEAR
from intershift.model.openings import Calendar, all_windows, named_positions, resource_calendars
from intershift.model.options import Options, Windows
from intershift.model.shapes import Intervals
from intershift.times.hours import WEEK, read_hours

if TYPE_CHECKING:
    from intershift.model.clock import Clock

_DAY = 86400
_CENTURY = 100 * YEAR


@dataclass(slots=True)
class SpelledOut:
    """Windows and steps in the user's units."""

    windows: Floats
    """Rows of [low, high] in order."""
    pieces: Floats
    """Rows of where a piece of the line begins, and the point that its steps count from."""
    calendars: dict[str, Floats] = field(default_factory=dict)
    """The windows of the resources that have their own."""
    horizon: tuple[float, float] | None = None
    """None if nothing follows the clock, so that the windows and steps are right everywhere."""
    irregular: tuple[float, float] | None = None
    """This stretch holds all the input, or is None if the following is not certain.

    From either of its ends to the horizon, the hours and steps run through their whole pattern. So what finds
    no place there finds none further out.
    """

    def numbers(self) -> Floats:
        """Every position that has to be a whole number of ticks."""
        tables = self.windows, self.pieces, *self.calendars.values()
        numbers = np.concatenate([*(table.ravel() for table in tables), self.horizon or ()])
        return numbers.compress(np.isfinite(numbers))

    def holds(self, start: Floats, end: Floats) -> bool:
        """Whether a placement lies within the horizon."""
        return self.horizon is None or bool(self.horizon[0] < start.min() and end.max() < self.horizon[1])


def spell_out(intervals: Intervals, options: Options, clock: "Clock | None", years: int) -> SpelledOut:
    """The horizon lies at least so many `years` beyond the input, on either side."""
    first = float(intervals.start.min())
    last = float(intervals.end.max())
    has_hours = any(windows.hours for windows in all_windows(options))
    if clock is None or not (has_hours or options.step):
        return _within(options, clock, first, last)

    marks = named_positions(intervals, options)
    near = marks[(first - _CENTURY < marks) & (marks < last + _CENTURY)]
    irregular = float(np.floor(near.min(initial=first))), float(np.ceil(near.max(initial=last)))
    cycle = _cycle(options.step)
    is_regular_beyond = len(near) == len(marks) and cycle <= max(years, 8) * YEAR
    spare = max(years * YEAR, cycle * is_regular_beyond) + _longest_task(intervals)
    spare += min(_queue(intervals, options), _CENTURY)
    # The horizon becomes the edge of a window. On a midnight, it does not make the input's lattice finer.
    low = (irregular[0] - spare) // _DAY * _DAY - _DAY
    high = (irregular[1] + spare) // _DAY * _DAY + 2 * _DAY

    spelled = _within(options, clock, low, high)
    spelled.pieces = _step_pieces(options.step, clock, low, high)
    spelled.horizon = low, high
    spelled.irregular = irregular if is_regular_beyond else None
    return spelled


def _within(options: Options, clock: "Clock | None", low: float, high: float) -> SpelledOut:
    """The windows of all, and those of each resource, with no steps."""

    @cache
    def windows(calendar: Calendar) -> Floats:
        hours = calendar.open
        if hours is not None and hours.hours and clock is not None and clock.kind != "time":
            beyond = (-math.inf, low), (high, math.inf)
            calendar = calendar._replace(open=Windows((*hours.ranges, *beyond), hours.hours))
        return calendar.openings(clock, low, high)

    own = {name: windows(calendar) for name, calendar in resource_calendars(options).items()}
    return SpelledOut(windows(Calendar(options.open, options.closed)), np.zeros((1, 2)), own)


def _cycle(step: float) -> float:
    """After how long the steps fall on the same weekly hours again. Short steps restart each midnight."""
    if step <= _DAY:
        return YEAR
    return max(YEAR, math.lcm(round(step * 10**6), WEEK) / 10**6)


def _longest_task(intervals: Intervals) -> float:
    if intervals.link is not None:
        return float(intervals.end.max() - intervals.start.min())
    return float((intervals.end - intervals.start).max())


def _queue(intervals: Intervals, options: Options) -> float:
    """Twice the time that the busiest resource needs to serve everyone, under the weekly hours and steps."""
    claims = intervals.claims(options)
    length = np.maximum(
        intervals.end - intervals.start + options.gap + options.widest_separation, options.step
    )
    work = np.bincount(claims.resource, length[claims.interval] * claims.amount, len(claims.capacity))
    busiest = (work / np.maximum(claims.capacity, claims.amount.min(initial=1))).max(initial=0)
    weekly = {each.hours for each in (options.open, *(options.hours or {}).values()) if each and each.hours}
    open_shares = (sum(end - begin for begin, end in read_hours(hours)) / WEEK for hours in weekly)
    return float(2 * busiest / min(open_shares, default=1))


def _step_pieces(step: float, clock: "Clock", low: float, high: float) -> Floats:
    """Steps count from each local midnight, and those of over a day from the one before the first start."""
    if not step:
        return np.zeros((1, 2))
    begins, midnights = clock.local_days(low, high)
    if step > _DAY:
        first_day = int(clock.start.wall.min()) // 10**6 // _DAY
        midnights += (first_day - clock.walls(begins) // 10**6 // _DAY) * _DAY
    return np.column_stack((begins, midnights))
