"""Turn a placement in ticks back into the user's numbers, and add up its cost."""

import math

import numpy as np

from intershift.arithmetic import LARGEST, TOO_LARGE, Floats, Ints, plain
from intershift.compiled import linear_kernel
from intershift.errors import InvalidInstance
from intershift.solution import Solution
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.objective import TOTAL, Criterion
from intershift.solvers.core.problem import Problem
from intershift.solvers.ticks.conversion import InTicks
from intershift.solvers.ticks.modes import count_changes, describe_modes, with_changes
from intershift.solvers.ticks.rounding_repair import repair_rounding
from intershift.solvers.ticks.scale import RESOLUTION, TOO_FINE
from intershift.solvers.ticks.tracks import deal_tracks

_UNWEIGHTED = (np.empty(0), np.empty(0))


def restore(in_ticks: InTicks, best: Incumbent, method: str) -> Solution:
    """The solution for an incumbent that has a placement.

    Ticks map to floats by a function that never decreases. So where every number was a tick, every comparison
    that held between ticks holds between the floats.
    """
    intervals = in_ticks.intervals
    problem = in_ticks.problem
    options = problem.options
    criterion = problem.objective.first
    start, end, shift, point = _positions(in_ticks, best)
    left, right = _UNWEIGHTED if problem.weights is None else problem.true_weights()
    total, largest, moved, furthest = tally(
        intervals.start, intervals.end, start, end, shift, in_ticks.scale, left, right, criterion.is_quadratic
    )
    unit = in_ticks.cost_unit
    if (changes := count_changes(in_ticks, best)) is not None:
        moved = int(np.count_nonzero((shift != 0) | (changes > 0)))
    if criterion.counts_moves or changes is not None:
        cost = _value(criterion, in_ticks, shift, changes)
    elif criterion is TOTAL and unit == 1 and total >= LARGEST:
        cost = _large_cost(problem, best.shift, total)
    else:
        cost = plain((total if criterion.adds_up else largest) / unit)

    solution = Solution(options.target, "optimal", method, None, cost, cost, moved, plain(furthest))
    solution.id = intervals.id
    solution.start = start
    solution.end = end
    solution.shift = shift
    if problem.objective.second is not None:
        solution.then = _value(problem.objective.second, in_ticks, shift, changes)
    if problem.rules is not None:
        describe_modes(in_ticks, best, solution)
    if options.separating and options.capacity > 1 and intervals.uses is None and intervals.demand is None:
        solution.track = _tracks(problem, best, start, end)
    if point is not None:
        solution.point = plain(point)
        solution.members = best.members
    if not best.proved:
        solution.status = "feasible"
        solution.lower_bound = min(cost, plain(best.bound / unit))
    return solution


def _tracks(problem: Problem, best: Incumbent, start: Floats, end: Floats) -> Ints | None:
    """What is left out has the track -1. Pins that may clash could need more tracks than there are."""
    options = problem.options
    rules = problem.rules
    if rules is not None and rules.keeps_clashes:
        return None
    if rules is not None and rules.optional is not None and best.placement is not None:
        kept = ~best.placement.is_dropped
        track = np.full(len(start), -1)
        track[kept] = deal_tracks(start[kept], end[kept], options.gap, options.capacity, None)
        return track
    are_alike = bool(problem.common_length) and rules is None
    return deal_tracks(start, end, options.gap, options.capacity, best.order, are_alike)


def _positions(in_ticks: InTicks, best: Incumbent) -> tuple[Floats, Floats, Floats, float | None]:
    """The starts and the ends, the shifts still in ticks, and the gathering point if there is one."""
    intervals = in_ticks.intervals
    problem = in_ticks.problem
    placed = problem.start + best.shift
    start = np.empty(len(placed))
    end = np.empty(len(placed))
    shift = np.empty(len(placed))
    # Rounding enters a shift through the lengths that were added up. Gathering at an endpoint adds none.
    noise = in_ticks.noise if best.point is None and problem.common_length != 0 else 0
    ticks = problem.start, placed, problem.length
    to_floats(
        (intervals.start, intervals.end), ticks, problem.gap, in_ticks.scale, noise, (start, end, shift)
    )
    if not in_ticks.exact:
        if problem.limits is not None or problem.rules is not None:
            _keep_whole(in_ticks, start, end, shift)
        return start, end, shift, repair_rounding(in_ticks, best, start, end, shift != 0)
    is_only_total = problem.objective.first is TOTAL and problem.objective.second is None
    if not is_only_total or in_ticks.reach >= LARGEST / 2:
        _refuse_if_rounded(in_ticks, placed, max(-start.min(initial=0), end.max(initial=0)))
    return start, end, shift, None if best.point is None else best.point / in_ticks.scale


def _value(criterion: Criterion, in_ticks: InTicks, shift: Floats, changes: Floats | None) -> float:
    ticks = shift * in_ticks.scale
    if in_ticks.exact and not criterion.counts_moves:
        ticks = np.rint(ticks)
    terms = criterion.terms(np.where(shift < 0, *in_ticks.problem.true_weights()), ticks)
    if changes is not None:
        terms = with_changes(criterion, in_ticks, terms, changes)
    value = math.fsum(terms) if criterion.adds_up else criterion.value(terms)
    return plain(value / in_ticks.scale**criterion.power / in_ticks.weight_scale)


def _keep_whole(in_ticks: InTicks, start: Floats, end: Floats, shift: Floats) -> None:
    """A fraction in a rule makes the ticks inexact. Whole intervals that move by whole units stay whole."""
    former = (in_ticks.intervals.start, in_ticks.intervals.end)
    scale = in_ticks.scale
    if not all(np.array_equal(column, np.rint(column)) for column in former):
        return
    units = np.rint(shift / scale)
    if np.abs(shift - units * scale).max(initial=0) <= in_ticks.noise * (len(shift) + 1):
        start[:] = former[0] + units
        end[:] = former[1] + units
        shift[:] = units * scale


def _refuse_if_rounded(in_ticks: InTicks, placed: Ints, size: float) -> None:
    """An optimum between two floats is rounded, which must not be visible beside the lengths."""
    if size >= LARGEST:
        raise InvalidInstance(f"the placement would reach {size:.17g}, which is {TOO_LARGE}", "intervals")
    step = math.ulp(size) * in_ticks.scale
    longest = int(in_ticks.problem.length.max(initial=0))
    if 0 < longest < RESOLUTION * step and (placed.astype(np.float64).astype(np.int64) != placed).any():
        raise InvalidInstance(TOO_FINE, "intervals")


def _large_cost(problem: Problem, shift: Ints, estimate: float) -> float:
    """A whole cost that floats no longer hold, added up again in Python's unbounded integers."""
    weights = np.where(shift < 0, *problem.true_weights())
    if (weights % 1).any():
        return estimate
    if problem.options.target == "k-clique" and (problem.weights or problem.limits):
        raise InvalidInstance(f"the cost of a k-clique with weights or limits is {TOO_LARGE}", "intervals")
    return sum(map(int.__mul__, np.abs(shift).tolist(), weights.astype(np.int64).tolist()))


@linear_kernel
def to_floats(
    former: tuple[Floats, Floats],
    in_ticks: tuple[Ints, Ints, Ints],
    gap: int,
    scale: float,
    noise: int,
    result: tuple[Floats, Floats, Floats],
) -> None:
    """Fill in the new starts and ends, and the shifts in ticks. What does not move keeps its own bits."""
    former_start, former_end = former
    ticks, placed, length = in_ticks
    start, end, shift = result
    for i in range(len(start)):
        # A lenient grid can make the length of a point less than the gap.
        low = placed[i] / scale
        high = (placed[i] + max(length[i] - gap, 0)) / scale
        still = (abs(placed[i] - ticks[i]) <= noise) | ((low == former_start[i]) & (high == former_end[i]))
        start[i] = former_start[i] if still else low
        end[i] = former_end[i] if still else high
        shift[i] = 0 if still else placed[i] - ticks[i]


@linear_kernel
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
        # An interval that only the rounding repair touched has moved too, if by next to nothing.
        repaired = start[i] - former_start[i] if start[i] != former_start[i] else end[i] - former_end[i]
        shift[i] = shift[i] if shift[i] else repaired * scale
    total = 0.0
    lost = 0.0
    worst = 0.0
    moved = 0
    furthest = 0.0
    for i in range(len(shift)):
        distance = abs(shift[i])
        term = distance * distance if squared else distance
        if len(left):
            term *= left[i] if shift[i] < 0 else right[i]
        worst = max(worst, term)
        furthest = max(furthest, distance)
        moved = moved + (distance != 0)
        grown = total + term
        lost += (max(total, term) - grown) + min(total, term)
        total = grown
    for i in range(len(shift) if scale != 1 else 0):
        shift[i] /= scale
    return total + lost, worst, moved, furthest / scale
