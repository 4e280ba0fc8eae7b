"""Boxes that move along one axis and cannot pass each other are intervals on a line, and solved as such."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solvers import line
from intershift.solvers.budget import Budget
from intershift.solvers.plane.layout import Layout
from intershift.solvers.plane.separating import Outcome

# Fewer are proved as quickly in the plane.
_SHORTEST = 7


def columns_of(layout: Layout, axis: int) -> list[Ints]:
    """Sets of boxes that all cross one line along the axis, and that no other box can meet."""
    centre, half = layout.centre[:, 1 - axis], layout.half[:, 1 - axis] - layout.slack[1 - axis]
    order = (centre - half).argsort(kind="stable")
    first, last = (centre - half)[order], (centre + half)[order]
    begins = np.flatnonzero(np.append(True, first[1:] >= np.maximum.accumulate(last)[:-1]))
    ends = np.append(begins[1:], len(order))
    found = (ends - begins >= _SHORTEST) & (first[ends - 1] < np.minimum.reduceat(last, begins))
    return [np.sort(order[begin:end]) for begin, end in zip(begins[found], ends[found], strict=True)]


def line_up(column: Layout, axis: int, budget: Budget) -> Outcome | None:
    """None if the line's solvers find no placement. The plane's then say why."""
    centre, half, rooted = column.centre[:, axis], column.half[:, axis], column.rooted
    intervals = Intervals(centre - half, centre + half, weight=column.price, fixed=rooted)
    # Limits that all share, as bounds are, must not differ by rounding: the exact methods depend on that.
    lowest, highest = intervals.start + column.low[:, axis], intervals.end + column.high[:, axis]
    for name, limits in (("min_start", lowest), ("max_end", highest)):
        if np.isfinite(limits[~rooted]).any():
            alike = not rooted.any() and np.ptp(limits) <= column.slack[axis]
            setattr(intervals, name, np.full(len(column), limits[0]) if alike else limits)
    instance = Instance(intervals, Options("edgeless", objective=column.objective))
    solution = line.solve(instance, budget.reporting(None), None)
    if solution.shift is None:
        return None
    shift = np.zeros((len(column), 2))
    shift[:, axis] = solution.shift
    return Outcome(column.limited(shift), None if solution.status == "optimal" else solution.lower_bound)
