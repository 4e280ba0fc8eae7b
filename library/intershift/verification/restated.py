"""Check `freeze`, `same_day` and `pause` on the real clock. All else is checked on the restated instance."""

import numpy as np

from intershift.instance import Instance
from intershift.model.open_time import OpenClock
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift.times.durations import DAY
from intershift.verification.claims import column
from intershift.verification.timetables import require

# Times are kept to the microsecond.
_ROUNDING = 2e-6


def check_on_the_real_clock(instance: Instance, restated: Instance, solution: Solution) -> None:
    intervals = instance.shapes
    options = instance.options
    assert isinstance(intervals, Intervals)
    start, end, shift = (column(solution, name, len(intervals)) for name in ("start", "end", "shift"))
    require(intervals, np.isfinite(start) & np.isfinite(end), "has no finite place")
    stays = shift == 0
    if options.freeze is not None:
        require(intervals, stays | (intervals.start >= options.freeze), "is frozen but moved")
        require(intervals, stays | (start >= options.freeze), "moved to before the freeze")
    if options.same_day and (clock := instance.clock) is not None and len(intervals):
        old, new = ((clock.walls(each) - clock.day_starts) // DAY for each in (intervals.start, start))
        require(intervals, old == new, "left its day")
    if isinstance(paused := restated.clock, OpenClock):
        is_as_given = (start == intervals.start) & (end == intervals.end)
        require(intervals, ~stays | is_as_given, "did not move by its shift")
        opening = paused.as_start(paused.from_real(start))
        closing = np.maximum(paused.as_end(paused.from_real(end)), opening)
        is_open = np.maximum(np.abs(start - opening), np.abs(end - closing)) <= _ROUNDING
        require(intervals, stays | is_open, "starts or ends in closed time")
