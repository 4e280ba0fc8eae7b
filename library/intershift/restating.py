"""Say `freeze`, `same_day` and `pause` in plainer rules, so that no solver need know them.

The first two become pins and limits. The last is a change of clock.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.clock import Clock
from intershift.model.open_time import YEAR, OpenClock
from intershift.model.openings import Calendar, named_positions
from intershift.model.shapes import Intervals
from intershift.solution import Solution

_MINUTE = 60.0
_MOST_YEARS = 400


def restate(instance: Instance) -> Instance:
    """An instance with the same placements and none of the three. It is itself if it has none."""
    options = instance.options
    if options.freeze is None and not options.same_day and not options.pause:
        return instance
    assert isinstance(instance.shapes, Intervals)
    intervals = instance.shapes
    plain = replace(instance, options=replace(options, freeze=None, same_day=False, pause=False))
    if not len(intervals):
        return plain
    if options.freeze is not None:
        plain.shapes = intervals = _frozen(intervals, options.freeze)
    if instance.clock is None:
        return plain
    days = instance.clock.days_of(intervals.start) if options.same_day else None
    if options.pause and (options.open or options.closed):
        clock = _open_clock(instance, intervals, instance.clock)
        intervals = _in_open_time(intervals, clock)
        days = None if days is None else clock.from_real(days)
        low, high = options.bounds
        ends = np.array([-np.inf if low is None else low, np.inf if high is None else high])
        bounds = tuple(clock.from_real(ends).clip(clock.opens[0], clock.opens[-1]).tolist())
        plain.options = replace(plain.options, open=None, closed=None, bounds=bounds)
        plain.clock = clock
    plain.shapes = intervals if days is None else _within_days(intervals, days, options.step or _MINUTE)
    return plain


def on_its_clock(restated: Instance, solution: Solution) -> Solution:
    """A solution of the instance as it was given, as one of the restated instance."""
    clock = restated.clock
    if not isinstance(clock, OpenClock) or solution.start is None or solution.end is None:
        return solution
    start, end = (clock.from_real(np.asarray(side, np.float64)) for side in (solution.start, solution.end))
    return replace(solution, start=start, end=end)


def on_the_real_clock(instance: Instance, restated: Instance, solution: Solution) -> Solution:
    """The reverse of `on_its_clock`. What has not moved keeps its times, even if they are in closed time."""
    clock = restated.clock
    if not isinstance(clock, OpenClock) or solution.start is None or solution.end is None:
        return solution
    assert isinstance(instance.shapes, Intervals)
    start = clock.as_start(solution.start)
    end = np.maximum(clock.as_end(solution.end), start)
    stays = solution.shift == 0
    return replace(
        solution,
        start=np.where(stays, instance.shapes.start, start),
        end=np.where(stays, instance.shapes.end, end),
    )


def _frozen(intervals: Intervals, freeze: float) -> Intervals:
    is_past = intervals.start < freeze
    fixed = is_past if intervals.fixed is None else is_past | intervals.fixed
    return replace(_narrowed(intervals, np.where(is_past, -np.inf, freeze), np.inf), fixed=fixed)


def _within_days(intervals: Intervals, days: Floats, least: float) -> Intervals:
    """One that ends within its day goes on doing so. Any other must start by `least` before the day ends."""
    day_begins, day_ends = days.T
    length = intervals.end - intervals.start
    ends_in_its_day = (intervals.end <= day_ends) & (length > 0)
    latest_start = np.maximum(day_ends - least, intervals.start)
    return _narrowed(intervals, day_begins, np.where(ends_in_its_day, day_ends, latest_start + length))


def _narrowed(intervals: Intervals, min_start: Floats, max_end: Floats | float) -> Intervals:
    unlimited = np.full(len(intervals), np.inf)
    return replace(
        intervals,
        min_start=np.maximum(min_start, -unlimited if intervals.min_start is None else intervals.min_start),
        max_end=np.minimum(max_end, unlimited if intervals.max_end is None else intervals.max_end),
    )


def _open_clock(instance: Instance, intervals: Intervals, clock: Clock) -> OpenClock:
    """Build a clock that reaches so far beyond the input that the intervals could lie end to end there."""
    options = instance.options
    calendar = Calendar(options.open, options.closed)
    marks = named_positions(intervals, options)
    marks = marks[np.abs(marks) < _MOST_YEARS * YEAR]
    first = min(intervals.start.min(), marks.min(initial=np.inf))
    last = max(intervals.end.max(), marks.max(initial=-np.inf))

    def within(spare: float) -> OpenClock:
        rows = calendar.open_between(clock, np.floor(first - spare), np.ceil(last + spare))
        if not len(rows):
            raise InvalidInstance("nothing is ever open, so no time would pass; ease the hours", "pause")
        return OpenClock.of(clock, rows)

    near = within(YEAR)
    start, end = near.from_real(intervals.start), near.from_real(intervals.end)
    work = (end - start).sum() + len(start) * (options.gap + options.step + options.widest_separation)
    work += (end.max() - start.min()) * (intervals.link is not None)
    before, after = np.diff(near.from_real(np.array([first - YEAR, first, last, last + YEAR])))[::2]
    open_in_a_year = min(before or np.inf, after or np.inf)
    years = 2 * work / open_in_a_year
    if years > _MOST_YEARS:
        cause = f"the intervals could take more than {_MOST_YEARS} years of such hours; solve them in parts"
        raise InvalidInstance(cause, "pause")
    return near if years <= 1 else within(np.ceil(years) * YEAR)


def _in_open_time(intervals: Intervals, clock: OpenClock) -> Intervals:
    start, end = clock.from_real(intervals.start), clock.from_real(intervals.end)
    min_start, max_end = (
        None if limit is None else clock.from_real(limit)
        for limit in (intervals.min_start, intervals.max_end)
    )
    return replace(intervals, start=start, end=end, min_start=min_start, max_end=max_end)
