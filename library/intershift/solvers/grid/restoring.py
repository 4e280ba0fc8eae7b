"""Turn a placement on the grid back into the user's numbers, and add up its cost."""

import math

import numpy as np

from intershift.arithmetic import LARGEST, TOO_LARGE, Floats, Ints, plain
from intershift.compiled import kernel
from intershift.errors import InvalidInstance
from intershift.solution import Solution
from intershift.solvers.grid.gridding import Gridded
from intershift.solvers.grid.mending import mend
from intershift.solvers.grid.scale import RESOLUTION, TOO_FINE
from intershift.solvers.grid.tracks import deal_tracks
from intershift.solvers.problem import Placement, Problem

_UNWEIGHTED = (np.empty(0), np.empty(0))


def restore(gridded: Gridded, placement: Placement, method: str) -> Solution:
    """The solution for a placement that has starts.

    Ticks map to floats by a function that never decreases, so on an exact grid every comparison that held
    between ticks holds between the floats.
    """
    intervals, problem, scale, placed = gridded.intervals, gridded.problem, gridded.scale, placement.start
    assert placed is not None
    n, objective = len(placed), problem.options.objective
    start, end, shift = np.empty(n), np.empty(n), np.empty(n)
    # Rounding enters a shift through the lengths that were added up; gathering at an endpoint adds none.
    noise = gridded.noise if placement.point is None and problem.common_length != 0 else 0
    former = intervals.start, intervals.end
    to_floats(*former, problem.start, placed, problem.length, gridded.gap, scale, noise, start, end, shift)
    if gridded.exact:
        point = None if placement.point is None else placement.point / scale
        if objective != "total" or problem.options.then or gridded.reach >= LARGEST / 2:
            _refuse_if_rounded(gridded, placed, max(-start.min(initial=0), end.max(initial=0)))
    else:
        if problem.limits is not None or problem.timetable is not None:
            _keep_whole(gridded, start, end, shift)
        point = mend(gridded, placement, start, end, shift != 0)
    left, right = _UNWEIGHTED if problem.weights is None else problem.true_weights()
    total, worst, moved, furthest = tally(
        *former, start, end, shift, scale, left, right, objective == "squared"
    )
    unit = cost_unit(gridded)
    if objective == "moved":
        cost = _value("moved", gridded, shift)
    elif objective == "total" and unit == 1 and total >= LARGEST:
        cost = _large_cost(problem, placed, total)
    else:
        cost = plain((worst if objective == "max" else total) / unit)

    solution = Solution(problem.options.target, "optimal", method, None, cost, cost, moved, plain(furthest))
    solution.id, solution.start, solution.end, solution.shift = intervals.id, start, end, shift
    if (second := problem.options.second) is not None:
        solution.then = _value(second, gridded, shift)
    if (
        problem.options.separating
        and (capacity := problem.options.capacity) > 1
        and intervals.uses is None
        and intervals.demand is None
    ):
        solution.track = deal_tracks(
            start,
            end,
            problem.options.gap,
            capacity,
            placement.order,
            bool(problem.common_length) and problem.timetable is None,
        )
    if point is not None:
        solution.point, solution.members = plain(point), placement.members
    if not placement.proved:
        solution.status, solution.lower_bound = "feasible", min(cost, plain(placement.lower_bound / unit))
    return solution


def cost_unit(gridded: Gridded) -> float:
    """A solver's cost, divided by this, is the user's."""
    scale, objective = gridded.scale, gridded.problem.options.objective
    return gridded.weight_scale * {"moved": 1.0, "squared": scale * scale}.get(objective, scale)


def _value(objective: str, gridded: Gridded, shift: Floats) -> float:
    weights = np.where(shift < 0, *gridded.problem.true_weights())
    if objective == "moved":
        return plain(math.fsum(weights[shift != 0]) / gridded.weight_scale)
    terms = weights * np.abs(np.rint(shift * gridded.scale) if gridded.exact else shift * gridded.scale)
    return plain(
        (float(terms.max(initial=0)) if objective == "max" else math.fsum(terms))
        / gridded.scale
        / gridded.weight_scale
    )


def _keep_whole(gridded: Gridded, start: Floats, end: Floats, shift: Floats) -> None:
    """A fraction in a rule makes the grid inexact. Whole intervals that move by whole units stay whole."""
    former, scale = (gridded.intervals.start, gridded.intervals.end), gridded.scale
    if not all(np.array_equal(column, np.rint(column)) for column in former):
        return
    units = np.rint(shift / scale)
    if np.abs(shift - units * scale).max(initial=0) <= gridded.noise * (len(shift) + 1):
        start[:], end[:], shift[:] = former[0] + units, former[1] + units, units * scale


def _refuse_if_rounded(gridded: Gridded, placed: Ints, size: float) -> None:
    """An optimum between two floats is rounded, which must not be visible beside the lengths."""
    if size >= LARGEST:
        raise InvalidInstance(f"the placement would reach {size:.17g}, which is {TOO_LARGE}", "intervals")
    step, longest = math.ulp(size) * gridded.scale, int(gridded.problem.length.max(initial=0))
    if 0 < longest < RESOLUTION * step and (placed.astype(np.float64).astype(np.int64) != placed).any():
        raise InvalidInstance(TOO_FINE, "intervals")


def _large_cost(problem: Problem, placed: Ints, estimate: float) -> float:
    """A whole cost that floats no longer hold, added up again in Python's unbounded integers."""
    shift = placed - problem.start
    weights = np.where(shift < 0, *problem.true_weights())
    if (weights % 1).any():
        return estimate
    if problem.options.target == "k-clique" and (problem.weights or problem.limits):
        raise InvalidInstance(f"the cost of a k-clique with weights or limits is {TOO_LARGE}", "intervals")
    return sum(map(int.__mul__, np.abs(shift).tolist(), weights.astype(np.int64).tolist()))


@kernel
def to_floats(
    former_start: Floats,
    former_end: Floats,
    ticks: Ints,
    placed: Ints,
    length: Ints,
    gap: int,
    scale: float,
    noise: int,
    start: Floats,
    end: Floats,
    shift: Floats,
) -> None:
    """Fill `start` and `end`, and `shift` in ticks. What does not move keeps its own bits."""
    for i in range(len(start)):
        # A lenient grid can make the length of a point less than the gap.
        low, high = placed[i] / scale, (placed[i] + max(length[i] - gap, 0)) / scale
        still = (abs(placed[i] - ticks[i]) <= noise) | ((low == former_start[i]) & (high == former_end[i]))
        start[i] = former_start[i] if still else low
        end[i] = former_end[i] if still else high
        shift[i] = 0 if still else placed[i] - ticks[i]


@kernel
def tally(
    former_start: Floats,
    former_end: Floats,
    start: Floats,
    end: Floats,
    shift: Floats,
    scale: float,
    left: Floats,
    right: Floats,
    squared: bool,
) -> tuple[float, float, int, float]:
    """Turn `shift` from ticks into units, and add it up, carrying the rounding errors along.

    Returns the sum and the largest of the cost terms, in ticks; the number moved; and the furthest move.
    """
    for i in range(len(shift)):
        # An interval that only mending touched has moved too, if by next to nothing.
        mended = start[i] - former_start[i] if start[i] != former_start[i] else end[i] - former_end[i]
        shift[i] = shift[i] if shift[i] else mended * scale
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
    for i in range(len(shift) if scale != 1 else 0):
        shift[i] /= scale
    return total + lost, worst, moved, furthest / scale
