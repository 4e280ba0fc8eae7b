"""What all methods for intervals in a known order share: sorting, limits and the `max` objective."""

from collections.abc import Callable

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import Problem
from intershift.solvers.core.sorting import sort_with_order
from intershift.solvers.difference.descent import cheapest_shifts
from intershift.solvers.difference.differences import Differences, differences_of
from intershift.solvers.exact.chains import clip_chains, place_on_tracks
from intershift.solvers.exact.k_connected import connect
from intershift.solvers.exact.minimax import limits_that_suffice

Method = Callable[[Problem, Differences, Budget], Incumbent]

# A descent of fewer intervals is too short to be watched, so it always comes to its end.
_ALWAYS_FINISHED = 800


def solve_exactly(problem: Problem, budget: Budget) -> Incumbent:
    line, order = _line_up(problem)
    is_max = not line.objective.first.adds_up
    can_clip = line.options.separating and line.weights is None
    if line.limits is not None or (is_max and not can_clip) or _needs_descent(line):
        return _in_input_order(_solve_with_rules(line, _by_the_paper, budget), order)
    # Without limits the paper's kernels need no rules written down.
    start = _least_total(line)
    if is_max:
        clip_chains(line.start, line.length, line.options.capacity, start)
    start -= line.start
    return _in_input_order(Incumbent.optimal(start), order)


def solve_with_glop(problem: Problem, budget: Budget) -> Incumbent:
    from intershift.solvers.difference.glop import solve_linear  # OR-Tools takes half a second to load.

    return _solve_in_general(problem, solve_linear, budget)


def solve_by_descent(problem: Problem, budget: Budget) -> Incumbent:
    return _solve_in_general(problem, _descend, budget)


def _solve_in_general(problem: Problem, method: Method, budget: Budget) -> Incumbent:
    line, order = _line_up(problem)
    best = _solve_with_rules(line, method, budget)
    if line.interchangeable and best.placement is not None:
        # Ties were settled on each track alone. Sorting costs no distance.
        best.placement.shift = np.sort(line.start + best.shift) - line.start
    return _in_input_order(best, order)


def _line_up(problem: Problem) -> tuple[Problem, Ints]:
    """The problem with its intervals in the order that they will end in, and their positions in the input."""
    if problem.options.order == "input":
        return problem, np.arange(len(problem))
    if problem.common_length is None:
        _, order = sort_with_order(2 * problem.start + problem.length)
        return problem.take(order), order
    start, order = sort_with_order(problem.start)
    return problem.take(order, start), order


def _in_input_order(best: Incumbent, order: Ints) -> Incumbent:
    if best.conflict is not None:
        best.conflict = order[best.conflict]
    if best.placement is not None:
        shift = np.empty(len(order), np.int64)
        shift[order] = best.shift
        best.placement.shift = shift
        best.order = order
    return best


def _solve_with_rules(line: Problem, method: Method, budget: Budget) -> Incumbent:
    rules = differences_of(line)
    if line.limits is not None and (conflict := rules.blocked(*line.limits)) is not None:
        return Incumbent.infeasible(conflict)
    best = method(line, rules, budget)
    if line.objective.first.adds_up:
        return best
    # Any placement within the tightest limits would do. Clipping the cheapest moves nothing without need.
    lowest, highest = limits_that_suffice(
        line, lambda low, high: int((rules.earliest(low) - high).max(initial=0))
    )
    start = np.minimum(np.maximum(line.start + best.shift, rules.earliest(lowest)), rules.latest(highest))
    return Incumbent.optimal(start - line.start)


def _least_total(line: Problem) -> Ints:
    return place_on_tracks(line) if line.options.separating else connect(line)


def _by_the_paper(line: Problem, rules: Differences, budget: Budget) -> Incumbent:
    if line.options.direction == "right":
        start = rules.earliest(line.all_limits()[0])
    elif line.options.direction == "left":
        start = rules.latest(line.all_limits()[1])
    elif _needs_descent(line):
        return _descend(line, rules, budget)
    else:
        start = _least_total(line)
    return Incumbent.optimal(start - line.start)


def _needs_descent(line: Problem) -> bool:
    """The k-connected method knows only shared limits and distances, and pooling cannot weigh a move by 0."""
    is_quadratic = line.objective.first.is_quadratic
    if line.options.separating:
        return is_quadratic and line.free > 0
    return is_quadratic or not line.alike_limits


def _descend(line: Problem, rules: Differences, budget: Budget) -> Incumbent:
    before, after, distance = rules
    on_shifts = Differences(before, after, distance - line.start[after] + line.start[before])
    given = *line.shift_limits(), *line.all_weights(), on_shifts, line.objective.first.is_quadratic
    shift = run_stoppable(budget, 200 * len(line) ** 1.5, lambda stop: cheapest_shifts(*given, stop))
    assert shift is not None
    return Incumbent(Placement.of(shift), proved=len(line) < _ALWAYS_FINISHED or budget.remaining() > 0)
