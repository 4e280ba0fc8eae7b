"""Arcs as people write them: within one turn, where a solution has its old start plus its shift."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats, add_decimals
from intershift.solution import Solution
from intershift.times.durations import SECOND
from intershift.times.iso import from_values, to_values
from intershift.times.moments import Moments
from intershift.times.parsing import TIME


def within_one_turn(solution: Solution, period: float | None) -> Solution:
    """Wrap the starts into one turn, if the old starts all lay in it: -5 becomes 355, and 24:30 00:30.

    An end stays its length past its start.
    """
    if not period or solution.start is None or solution.end is None or solution.shift is None:
        return solution
    times = (from_values(solution.start), from_values(solution.end)) if solution.timed else None
    if times and (times[0].kind != TIME).any():
        return solution
    start = times[0].wall / SECOND if times else solution.start
    old = add_decimals(start, -solution.shift)
    low = -period / 2 if (old < 0).any() else 0
    if not ((low <= old) & (old <= low + period)).all():
        return solution
    back = np.where(solution.shift != 0, -period * np.floor((start - low) / period), 0)
    if times:
        start, end = (
            to_values(Moments.plain(TIME, each.wall + np.rint(back * SECOND).astype(np.int64)))
            for each in times
        )
    else:
        start, end = add_decimals(start, back), add_decimals(solution.end, back)
    return replace(solution, start=start, end=end)


def wrapped_ends(solution: Solution, period: float) -> Solution:
    """As in 350 to 10, or 23:00 to 01:00."""
    if solution.start is None or solution.end is None:
        return solution
    if solution.timed:
        start, end, turn = from_values(solution.start), from_values(solution.end), round(period * SECOND)
        wraps = (end.kind == TIME) & (start.wall < turn) & (end.wall >= turn) & (end.wall - start.wall < turn)
        return replace(solution, end=to_values(Moments(end.kind, end.wall - turn * wraps, end.offset)))
    top = period / 2 if (solution.start < 0).any() else period
    wraps = (solution.end > top) & (solution.end - solution.start < period)
    return replace(solution, end=add_decimals(solution.end, np.where(wraps, -float(period), 0)))


def centres(solution: Solution, period: float | None) -> Floats:
    """Of intervals or arcs that are plain numbers."""
    middle = add_decimals(np.asarray(solution.start), np.asarray(solution.end)) / 2
    return np.asarray(within_one_turn(replace(solution, start=middle, end=middle), period).start)
