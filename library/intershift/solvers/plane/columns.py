"""Boxes that move along one axis and cannot pass each other are intervals on a line, and solved as such."""

from dataclasses import replace
from functools import partial

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.dispatch import solve_problem
from intershift.solvers.plane.layout import Layout
from intershift.solvers.plane.separating import separate
from intershift.solvers.ticks.conversion import to_ticks
from intershift.solvers.ticks.whole import in_range, to_whole

# Fewer are proved as quickly in the plane.
_SHORTEST = 7


def separate_along(layout: Layout, axis: int, hint: Floats | None, budget: Budget) -> Incumbent:
    """`separate`, for one column after another and then for the rest."""
    columns = _columns(layout, axis)
    rest = np.setdiff1d(np.arange(len(layout)), np.concatenate([np.empty(0, np.int64), *columns]))
    whole = Incumbent.optimal(layout.forced() if hint is None else hint)
    unsolved = len(layout)

    def with_part(members: Ints, before: Incumbent, part: Incumbent) -> Incumbent:
        assert before.placement is not None
        after = part.within(before.placement, members)
        if part.placement is not None:
            own_bound = layout.take(members).cost(part.shift)[0] if part.proved else part.bound
            after.bound = layout.criterion.combine((before.bound, own_bound))
            after.proved = before.proved and part.proved
        return after

    for members in [*columns, rest] if len(rest) else columns:
        # Until the last part, only an earlier answer makes the whole a placement.
        can_report = hint is not None or len(members) == unsolved
        report = partial(with_part, members, replace(whole, proved=False)) if can_report else None
        share = budget.share(len(members) / unsolved).reporting(report)
        part = layout.take(members)
        own_hint = None if hint is None else hint[members]
        found = None if members is rest else _as_intervals(part, axis, own_hint, share)
        whole = with_part(members, whole, found or separate(part, own_hint, share))
        if whole.placement is None:
            break
        unsolved -= len(members)
    return whole


def _columns(layout: Layout, axis: int) -> list[Ints]:
    """Sets of boxes that all cross one line along the axis, and that no other box can meet."""
    centre = layout.centre[:, 1 - axis]
    half = layout.half[:, 1 - axis] - layout.slack[1 - axis]
    order = (centre - half).argsort(kind="stable")
    first = (centre - half)[order]
    last = (centre + half)[order]
    begins = np.flatnonzero(np.append(True, first[1:] >= np.maximum.accumulate(last)[:-1]))
    ends = np.append(begins[1:], len(order))
    found = (ends - begins >= _SHORTEST) & (first[ends - 1] < np.minimum.reduceat(last, begins))
    return [np.sort(order[begin:end]) for begin, end in zip(begins[found], ends[found], strict=True)]


def _as_intervals(column: Layout, axis: int, hint: Floats | None, budget: Budget) -> Incumbent | None:
    """None without a placement. The plane's search then names the conflict, or lets fixed boxes overlap."""
    centre = column.centre[:, axis]
    half = column.half[:, axis]
    is_fixed = column.is_fixed
    intervals = Intervals(centre - half, centre + half, weight=column.weight)
    intervals.fixed = is_fixed & (column.low[:, axis] == 0)
    # Limits that all share, as bounds are, must not differ by rounding: the exact methods depend on that.
    lowest = intervals.start + column.low[:, axis]
    highest = intervals.end + column.high[:, axis]
    for name, limits in (("min_start", lowest), ("max_end", highest)):
        if np.isfinite(limits[~intervals.fixed]).any():
            are_alike = (
                not is_fixed.any() and np.isfinite(limits).all() and np.ptp(limits) <= column.slack[axis]
            )
            setattr(intervals, name, np.full(len(column), limits[0]) if are_alike else limits)
    in_ticks = to_ticks(intervals, Options("edgeless", objective=column.criterion.name), lenient=True)
    problem = in_ticks.problem
    if (problem.all_limits()[0] > problem.all_limits()[1]).any():
        return None
    if hint is not None and in_range(hint, in_ticks.scale):
        problem.hint = Incumbent.feasible(to_whole(hint[:, axis], in_ticks.scale))

    def in_the_plane(best: Incumbent) -> Incumbent:
        shift = np.zeros((len(column), 2))
        shift[:, axis] = best.shift / in_ticks.scale
        return Incumbent(Placement.of(column.limited(shift)), best.proved, best.bound / in_ticks.cost_unit)

    best = solve_problem(problem, budget.reporting(in_the_plane))
    return None if best.placement is None else in_the_plane(best)
