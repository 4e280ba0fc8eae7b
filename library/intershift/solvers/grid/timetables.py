"""The rules of a timetable on the grid."""

import numpy as np

from intershift.arithmetic import Floats, Ints, decimal_places
from intershift.errors import InvalidInstance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.model.ties import linked, precedence
from intershift.solvers.grid.horizon import SpelledOut
from intershift.solvers.grid.scale import common_places
from intershift.solvers.grid.whole import in_range, to_whole
from intershift.solvers.problem import FAR, Timetable


def has_timetable(intervals: Intervals, options: Options) -> bool:
    ties = intervals.uses, intervals.demand, intervals.after, intervals.link
    return bool(options.step or options.open or options.closed) or any(each is not None for each in ties)


def furthest_reach(intervals: Intervals, options: Options, calendar: SpelledOut) -> float:
    """How far from zero the rules can send an interval, before any queue."""
    spread = 0.0
    if intervals.link is not None:
        spread = 2 * float(np.abs(intervals.start - intervals.start[linked(intervals.link)]).sum())
    furthest = np.abs(np.concatenate((calendar.numbers(), intervals.start, intervals.end))).max()
    return float(furthest + spread + 2 * options.step * len(intervals))


def timetable_on_grid(
    intervals: Intervals, options: Options, calendar: SpelledOut, scale: float, factor: int, ease: int
) -> Timetable:
    """`ease` widens each window by so many ticks, so that rounding does not decide what fits."""

    def pair_in_ticks(pair: tuple[float, float] | None) -> tuple[int, ...] | None:
        return None if pair is None else tuple(to_whole(np.array(pair), scale, factor).tolist())

    windows = to_whole(calendar.windows, scale, factor)
    if ease:
        windows[:, 0] = np.maximum(windows[:, 0] - ease, np.r_[-FAR, windows[:-1, 1]])
        windows[:, 1] = np.minimum(windows[:, 1] + ease, np.r_[windows[1:, 0], FAR])
    pieces = to_whole(calendar.pieces, scale, factor)
    pieces[0, 0] = -FAR
    step = int(to_whole(np.array(options.step), scale, factor, "step"))
    if options.step and not step:
        raise InvalidInstance("is too small beside the positions to compute with; leave it out", "step")
    claims, none = intervals.claims(options), np.empty(0, np.int64)
    amount, capacity = _whole_amounts(claims.amount, claims.capacity)
    return Timetable(
        windows,
        step,
        pieces,
        np.column_stack((claims.interval, claims.resource, amount)),
        capacity,
        (none, none) if intervals.after is None else precedence(intervals.after, intervals.id),
        np.arange(len(intervals)) if intervals.link is None else linked(intervals.link),
        pair_in_ticks(calendar.horizon),
        pair_in_ticks(calendar.irregular),
    )


def _whole_amounts(amount: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    """Short decimals exactly. Others to 12 digits, and rounded so that three thirds fit in one."""
    capacity = np.minimum(capacity, np.ceil(amount.sum()) + 1)
    largest = max(float(amount.max(initial=1)), float(capacity.max(initial=1)))
    most = decimal_places(1000 * largest)
    places = common_places((amount.copy(), capacity), most, 0.0)
    scale = 10.0**places if places <= most else 2.0**44 / largest
    if not in_range(amount.sum(), scale):
        cause = "the amounts add up to more than can be computed with; use a coarser unit"
        raise InvalidInstance(cause, "intervals.demand")
    if places <= most:
        return to_whole(amount, scale), to_whole(capacity, scale)
    return to_whole(np.maximum(np.floor(amount * scale), 1), 1), to_whole(np.ceil(capacity * scale), 1)
