"""Boxes that move along one axis and cannot pass each other are intervals on a line, and solved as such."""

from functools import partial

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift.solvers import line
from intershift.solvers.budget import Budget
from intershift.solvers.plane.layout import Layout
from intershift.solvers.plane.separating import Outcome, separate

# Fewer are proved as quickly in the plane.
_SHORTEST = 7


def separate_along(layout: Layout, axis: int, resumed: Floats | None, budget: Budget) -> Outcome:
    """`separate`, for one column after another and then for the rest."""
    columns, left = _columns(layout, axis), len(layout)
    rest = np.setdiff1d(np.arange(left), np.concatenate([np.empty(0, np.int64), *columns]))
    whole, done, proved = Outcome(layout.forced() if resumed is None else resumed, None), 0.0, True

    def with_part(members: Ints, known: Outcome, bound: float, part: Outcome) -> Outcome:
        """`bound` is that of the parts before."""
        if part.shift is None or known.shift is None:
            return Outcome(None, part.bound, None if part.conflict is None else members[part.conflict])
        shift = known.shift.copy()
        shift[members] = part.shift
        own = layout.take(members).cost(part.shift)[0] if part.bound is None else part.bound
        return Outcome(shift, layout.together(bound, own))

    for members in [*columns, rest] if len(rest) else columns:
        # Until the last part, only an earlier answer makes the whole a placement.
        complete = resumed is not None or len(members) == left
        report = partial(with_part, members, whole, done) if complete else None
        part, own = layout.take(members), None if resumed is None else resumed[members]
        share = budget.share(len(members) / left).reporting(report)
        found = separate(part, own, share) if members is rest else _line_up(part, axis, own, share)
        whole = with_part(members, whole, done, found)
        if whole.shift is None:
            return whole
        done, proved, left = whole.bound or 0, proved and found.bound is None, left - len(members)
    return Outcome(whole.shift, None if proved else done)


def _columns(layout: Layout, axis: int) -> list[Ints]:
    """Sets of boxes that all cross one line along the axis, and that no other box can meet."""
    centre, half = layout.centre[:, 1 - axis], layout.half[:, 1 - axis] - layout.slack[1 - axis]
    order = (centre - half).argsort(kind="stable")
    first, last = (centre - half)[order], (centre + half)[order]
    begins = np.flatnonzero(np.append(True, first[1:] >= np.maximum.accumulate(last)[:-1]))
    ends = np.append(begins[1:], len(order))
    found = (ends - begins >= _SHORTEST) & (first[ends - 1] < np.minimum.reduceat(last, begins))
    return [np.sort(order[begin:end]) for begin, end in zip(begins[found], ends[found], strict=True)]


def _line_up(column: Layout, axis: int, resumed: Floats | None, budget: Budget) -> Outcome:
    centre, half, rooted = column.centre[:, axis], column.half[:, axis], column.rooted
    intervals = Intervals(centre - half, centre + half, weight=column.price, fixed=rooted)
    # Limits that all share, as bounds are, must not differ by rounding: the exact methods depend on that.
    lowest, highest = intervals.start + column.low[:, axis], intervals.end + column.high[:, axis]
    for name, limits in (("min_start", lowest), ("max_end", highest)):
        if np.isfinite(limits[~rooted]).any():
            alike = not rooted.any() and np.ptp(limits) <= column.slack[axis]
            setattr(intervals, name, np.full(len(column), limits[0]) if alike else limits)

    def read(solution: Solution) -> Outcome:
        shift = None if solution.shift is None else column.limited(np.outer(solution.shift, np.eye(2)[axis]))
        return Outcome(shift, None if solution.status == "optimal" else solution.lower_bound or 0)

    resume = None
    if resumed is not None:
        resume = Solution("edgeless", "feasible", "cp-sat", start=intervals.start + resumed[:, axis])
    instance = Instance(intervals, Options("edgeless", objective=column.objective))
    outcome = read(line.solve(instance, budget.reporting(read), resume).solution)
    # The plane's search names a conflict, and lets obstacles overlap each other.
    return separate(column, resumed, budget) if outcome.shift is None else outcome
