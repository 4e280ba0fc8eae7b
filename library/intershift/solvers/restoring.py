"""Turn a placement on the grid back into the user's numbers, and add up its cost."""

import math

import numpy as np

from intershift.arithmetic import LARGEST, TOO_LARGE, Floats, Ints, plain
from intershift.compiled import kernel
from intershift.errors import InvalidInstance
from intershift.solution import Solution
from intershift.solvers.grid import RESOLUTION, TOO_FINE
from intershift.solvers.gridding import Gridded
from intershift.solvers.mending import mend
from intershift.solvers.problem import Placement

_UNWEIGHTED = np.empty(0)


def restore(gridded: Gridded, placement: Placement, method: str) -> Solution:
    """The solution for a placement that has starts.

    Ticks map to floats by a function that never decreases, so on an exact grid every comparison that held
    between ticks holds between the floats.
    """
    intervals, problem, grid = gridded.intervals, gridded.problem, gridded.grid
    assert placement.start is not None
    # A gathering point is an endpoint, so the shifts towards it carry no rounding.
    noise = grid.noise if placement.point is None else 0
    start, end, shift, size = _to_floats(
        intervals.start,
        intervals.end,
        problem.start,
        placement.start,
        problem.length,
        gridded.gap,
        grid.scale,
        noise,
    )
    if size >= LARGEST:
        raise InvalidInstance(f"the placement would reach {size:.17g}, which is {TOO_LARGE}", "intervals")
    if problem.options.objective != "total" and grid.exact:
        _refuse_if_blurred(gridded, placement.start, size)
    point = None if placement.point is None else placement.point / grid.scale
    if not grid.exact:
        point = mend(gridded, placement, start, end, shift != 0)
        _count_mends(intervals.start, intervals.end, start, end, shift, grid.scale)

    weighted, moved, furthest = _tally(
        shift,
        *(problem.weights or (_UNWEIGHTED, _UNWEIGHTED)),
        problem.options.objective == "max",
        problem.options.objective == "squared",
    )
    unit = grid.scale * gridded.weight_scale * (grid.scale if problem.options.objective == "squared" else 1)
    cost = (
        _large_cost(gridded, placement.start, weighted)
        if weighted >= LARGEST and unit == 1
        else plain(weighted / unit)
    )
    lower_bound = cost if placement.proved else min(cost, plain(placement.lower_bound / unit))
    if grid.scale != 1:
        shift /= grid.scale
    return Solution(
        problem.options.target,
        "optimal" if placement.proved else "feasible",
        method,
        cost=cost,
        lower_bound=lower_bound,
        moved=moved,
        max_shift=plain(furthest / grid.scale),
        point=None if point is None else plain(point),
        members=placement.members,
        id=intervals.id,
        start=start,
        end=end,
        shift=shift,
    )


def _refuse_if_blurred(gridded: Gridded, placed: Ints, size: float) -> None:
    """An optimum between two floats is rounded, which must not be visible beside the lengths."""
    step, longest = math.ulp(size) * gridded.grid.scale, int(gridded.problem.length.max(initial=0))
    if 0 < longest < RESOLUTION * step and (placed.astype(np.float64).astype(np.int64) != placed).any():
        raise InvalidInstance(TOO_FINE, "intervals")


def _large_cost(gridded: Gridded, placed: Ints, estimate: float) -> float:
    """A whole cost that floats no longer hold, added up again in Python's unbounded integers."""
    problem = gridded.problem
    shift = placed - problem.start
    weights = np.where(shift < 0, *problem.all_weights())
    if problem.options.objective != "total" or (weights % 1).any():
        return estimate
    if problem.options.target == "k-clique" and (problem.weights or problem.limits):
        raise InvalidInstance(f"the cost of a k-clique with weights or limits is {TOO_LARGE}", "intervals")
    return sum(map(int.__mul__, np.abs(shift).tolist(), weights.astype(np.int64).tolist()))


@kernel
def _to_floats(
    start: Floats, end: Floats, ticks: Ints, placed: Ints, length: Ints, gap: int, scale: float, noise: int
) -> tuple[Floats, Floats, Floats, float]:
    """The new starts and ends, the shifts in ticks, and the greatest coordinate."""
    n = len(start)
    new_start, new_end, shift = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        low, high = placed[i] / scale, (placed[i] + length[i] - gap) / scale
        still = (abs(placed[i] - ticks[i]) <= noise) | ((low == start[i]) & (high == end[i]))
        new_start[i] = start[i] if still else low
        new_end[i] = end[i] if still else high
        shift[i] = 0 if still else placed[i] - ticks[i]
    size = 0.0
    for i in range(n):
        size = max(size, max(-new_start[i], new_end[i]))
    return new_start, new_end, shift, size


@kernel
def _count_mends(
    start: Floats, end: Floats, new_start: Floats, new_end: Floats, shift: Floats, scale: float
) -> None:
    """An interval that only mending touched has moved too, if by next to nothing."""
    for i in range(len(start)):
        mended = (new_start[i] - start[i] if new_start[i] != start[i] else new_end[i] - end[i]) * scale
        shift[i] = shift[i] if shift[i] else mended


@kernel
def _tally(
    shift: Floats, left: Floats, right: Floats, largest: bool, squared: bool
) -> tuple[float, int, float]:
    """The cost, the number moved and the furthest move. Kahan's sum keeps the cost to the last place."""
    total, lost, worst, moved, furthest = 0.0, 0.0, 0.0, 0, 0.0
    for i in range(len(shift)):
        distance = abs(shift[i])
        term = distance * distance if squared else distance
        if len(left):
            term *= left[i] if shift[i] < 0 else right[i]
        worst, furthest, moved = max(worst, term), max(furthest, distance), moved + (distance != 0)
        grown = total + term
        lost += (max(total, term) - grown) + min(total, term)
        total = grown
    return worst if largest else total + lost, moved, furthest
