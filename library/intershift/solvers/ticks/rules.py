"""The rules of a timetable in ticks."""

import numpy as np

from intershift.arithmetic import Floats, Ints, decimal_places
from intershift.errors import InvalidInstance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.model.ties import linked, precedence
from intershift.solvers.core.problem import FAR, Demands, Rules
from intershift.solvers.ticks.grain import onto_grain
from intershift.solvers.ticks.horizon import SpelledOut
from intershift.solvers.ticks.scale import Grid, common_places
from intershift.solvers.ticks.whole import in_range, to_whole


def has_rules(intervals: Intervals, options: Options) -> bool:
    ties = intervals.uses, intervals.demand, intervals.after, intervals.link
    return bool(options.step or options.open or options.closed) or any(each is not None for each in ties)


def furthest_reach(intervals: Intervals, options: Options, calendar: SpelledOut) -> float:
    """How far from zero the rules can send an interval, before any queue."""
    spread = 0.0
    if intervals.link is not None:
        spread = 2 * float(np.abs(intervals.start - intervals.start[linked(intervals.link)]).sum())
    furthest = np.abs(np.concatenate((calendar.numbers(), intervals.start, intervals.end))).max()
    return float(furthest + spread + 2 * options.step * len(intervals))


def rules_in_ticks(
    intervals: Intervals, options: Options, calendar: SpelledOut, grid: Grid, ease: int
) -> Rules:
    """`ease` widens each window by so many ticks, so that rounding does not decide what fits."""
    rules = ties_of(intervals, options)
    rules.windows = windows = onto_grain(to_whole(calendar.windows, grid.scale, grid.parts), grid)
    if ease:
        windows[:, 0] = np.maximum(windows[:, 0] - ease, np.r_[-FAR, windows[:-1, 1]])
        windows[:, 1] = np.minimum(windows[:, 1] + ease, np.r_[windows[1:, 0], FAR])
    rules.step = int(onto_grain(to_whole(np.array(options.step), grid.scale, grid.parts, "step"), grid))
    if options.step and not rules.step:
        raise InvalidInstance("is too small beside the positions to compute with; leave it out", "step")
    rules.pieces = onto_grain(to_whole(calendar.pieces, grid.scale, grid.parts), grid)
    rules.pieces[0, 0] = -FAR
    if calendar.horizon is not None:
        rules.horizon = tuple(to_whole(np.array(calendar.horizon), grid.scale, grid.parts).tolist())
    if calendar.irregular is not None:
        rules.irregular = tuple(to_whole(np.array(calendar.irregular), grid.scale, grid.parts).tolist())
    return rules


def ties_of(intervals: Intervals, options: Options) -> Rules:
    """The rules that have no positions in them: resources, links and precedences."""
    claims = intervals.claims(options)
    amount, capacity = _whole_amounts(claims.amount, claims.capacity)
    link = np.arange(len(intervals)) if intervals.link is None else linked(intervals.link)
    rules = Rules(Demands(claims.interval, claims.resource, amount), capacity, link)
    if intervals.after is not None:
        rules.after = precedence(intervals.after, intervals.id)
    return rules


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
