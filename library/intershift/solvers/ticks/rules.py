"""The rules of a timetable in ticks."""

import numpy as np

from intershift.arithmetic import Floats, Ints, decimal_places
from intershift.errors import InvalidInstance
from intershift.model.alternatives import pools_of
from intershift.model.options import Options
from intershift.model.separations import separation_matrix
from intershift.model.shapes import Intervals, may_be_left_out
from intershift.model.ties import Claims, linked, precedence
from intershift.solvers.core.problem import FAR, UNRELATED, Demands, Rules
from intershift.solvers.ticks.grain import onto_grain
from intershift.solvers.ticks.horizon import SpelledOut
from intershift.solvers.ticks.scale import Grid, common_places
from intershift.solvers.ticks.whole import in_range, to_whole


def has_rules(intervals: Intervals, options: Options) -> bool:
    ties = intervals.uses, intervals.demand, intervals.after, intervals.link
    if options.step or options.open or options.closed or any(each is not None for each in ties):
        return True
    keeps_clashes = options.fixed_clashes == "keep" and intervals.fixed is not None
    return keeps_clashes or bool(options.separations) or may_be_left_out(intervals, options) is not None


def distances_of(options: Options) -> list[float]:
    """Those in the rules, which have to be whole numbers of ticks."""
    separations = {distance for row in (options.separations or {}).values() for distance in row.values()}
    return [options.step, options.change_cost, *separations]


def furthest_reach(intervals: Intervals, options: Options, calendar: SpelledOut) -> float:
    """How far from zero the rules can send an interval, before any queue."""
    spread = 0.0
    if intervals.link is not None:
        spread = 2 * float(np.abs(intervals.start - intervals.start[linked(intervals.link)]).sum())
    furthest = np.abs(np.concatenate((calendar.numbers(), intervals.start, intervals.end))).max()
    queue = (2 * options.step + options.widest_separation) * len(intervals)
    return float(furthest + spread + queue + options.change_cost)


def rules_in_ticks(
    intervals: Intervals, options: Options, calendar: SpelledOut, grid: Grid, ease: int
) -> Rules:
    """`ease` widens each window by so many ticks, so that rounding does not decide what fits."""

    def in_ticks(numbers: Floats | float, field: str = "intervals") -> Ints:
        return onto_grain(to_whole(np.asarray(numbers), grid.scale, grid.parts, field), grid)

    def windows_in_ticks(given: Floats) -> Ints:
        windows = in_ticks(given)
        if ease:
            windows[:, 0] = np.maximum(windows[:, 0] - ease, np.r_[-FAR, windows[:-1, 1]][: len(windows)])
            windows[:, 1] = np.minimum(windows[:, 1] + ease, np.r_[windows[1:, 0], FAR][: len(windows)])
        return windows

    claims = intervals.claims(options)
    rules = ties_of(intervals, claims)
    rules.windows = windows_in_ticks(calendar.windows)
    rules.calendars = {
        resource: windows_in_ticks(calendar.calendars[name])
        for resource, name in enumerate(claims.names)
        if name in calendar.calendars
    }
    rules.keeps_clashes = options.fixed_clashes == "keep"
    rules.optional = may_be_left_out(intervals, options)
    if intervals.uses is not None and intervals.has_alternatives(options):
        groups = options.interchangeable
        rules.pools = pools_of(claims, intervals.uses, intervals.alternatives, groups, intervals.fixed)
        rules.change_cost = int(in_ticks(options.change_cost, "change_cost"))
    if options.separations and intervals.kind is not None:
        rules.kinds, matrix = separation_matrix(options.separations, intervals.kind)
        distances = np.maximum(in_ticks(np.nan_to_num(matrix), "separations") - ease, 0)
        rules.separations = np.where(np.isnan(matrix), UNRELATED, distances)
    rules.step = int(in_ticks(options.step, "step"))
    if options.step and not rules.step:
        raise InvalidInstance("is too small beside the positions to compute with; leave it out", "step")
    rules.pieces = in_ticks(calendar.pieces)
    rules.pieces[0, 0] = -FAR
    if calendar.horizon is not None:
        rules.horizon = tuple(to_whole(np.array(calendar.horizon), grid.scale, grid.parts).tolist())
    if calendar.irregular is not None:
        rules.irregular = tuple(to_whole(np.array(calendar.irregular), grid.scale, grid.parts).tolist())
    return rules


def ties_of(intervals: Intervals, claims: Claims) -> Rules:
    """The rules that have no positions in them: resources, links and precedences."""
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
