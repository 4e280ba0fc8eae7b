"""Labels as intervals that keep their order, which the exact method solves."""

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.plots.labels.rectangles import ROUNDING
from intershift.solving import solve

# The side on which an interval passes an obstacle is chosen among places that are this many points apart.
_STEP = 0.25


def spread_in_order(spans: Floats, leeway: Floats, objective: str) -> Floats:
    """Return the shifts that part the intervals in the order listed. The fewest that do not fit get NaN.

    `spans` has the start and the end of each interval, and `leeway` its least and its greatest shift.
    """
    limits = spans + leeway
    lengths = spans[:, 1] - spans[:, 0]
    kept = _most_that_fit(lengths, limits)
    shifts = np.full(len(spans), np.nan)
    if kept.any():
        # With a little more room, rounding cannot make the solver refuse what just fits.
        intervals = {
            "start": spans[kept, 0],
            "end": spans[kept, 1],
            "min_start": limits[kept, 0] - ROUNDING / 4,
            "max_end": limits[kept, 1] + ROUNDING / 4,
        }
        shifts[kept] = solve(intervals, "edgeless", order="input", objective=objective).shift
    return shifts


def between_obstacles(spans: Floats, leeway: Floats, barred: list[Floats], objective: str) -> Floats | None:
    """Narrow the leeway of each interval to one stretch that is free, so that all can keep their order.

    `barred` has, for each interval, the ranges of shifts that would put it on an obstacle. The stretches
    are those of the cheapest placement on a grid. None means that there is no placement on it.
    """
    limits = spans + leeway
    starts = np.arange(limits.min(), limits.max(), _STEP)
    cells = np.ceil((spans[:, 1] - spans[:, 0]) / _STEP).astype(int)
    # For each interval and each start, the least cost of it and of those before it.
    totals = np.empty((len(spans), len(starts)))
    before = np.zeros(len(starts))
    for i, (low, high) in enumerate(leeway):
        shifts = starts - spans[i, 0]
        on_obstacle = ((barred[i][:, :1] < shifts) & (shifts < barred[i][:, 1:])).any(axis=0)
        costs = np.abs(shifts) if objective == "total" else np.square(shifts)
        totals[i] = np.where((low <= shifts) & (shifts <= high) & ~on_obstacle, before + costs, np.inf)
        before = np.append(np.full(cells[i], np.inf), np.minimum.accumulate(totals[i]))[: len(starts)]
    if np.isinf(totals[-1]).all():
        return None
    narrowed = np.empty_like(leeway)
    latest = len(starts)
    for i in reversed(range(len(spans))):
        cell = totals[i, : latest + 1].argmin()
        shift = starts[cell] - spans[i, 0]
        lows, highs = barred[i].T
        narrowed[i, 0] = highs[highs <= shift].max(initial=leeway[i, 0])
        narrowed[i, 1] = lows[lows >= shift].min(initial=leeway[i, 1])
        latest = cell - cells[i - 1]
    return narrowed


def _most_that_fit(lengths: Floats, limits: Floats) -> Flags:
    """Choose the most intervals that fit in their order, each between its limits.

    After each interval, `ends[k]` is the earliest that any k of those so far can end.
    """
    ends = np.append(-np.inf, np.full(len(lengths), np.inf))
    taken = np.zeros((len(lengths), len(ends)), np.bool_)
    for i, (low, high) in enumerate(limits):
        with_it = np.maximum(ends[:-1], low) + lengths[i]
        taken[i, 1:] = (with_it <= high + ROUNDING / 8) & (with_it < ends[1:])
        ends[taken[i]] = with_it[taken[i, 1:]]
    count = np.flatnonzero(ends < np.inf)[-1]
    kept = np.zeros(len(lengths), np.bool_)
    for i in reversed(range(len(lengths))):
        kept[i] = taken[i, count]
        count -= kept[i]
    return kept
