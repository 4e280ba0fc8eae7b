"""What all methods for intervals in a known order share: sorting, limits and the `max` objective."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.exact.chains import place_on_tracks
from intershift.solvers.exact.k_connected import connect
from intershift.solvers.exact.minimax import tightest_limits
from intershift.solvers.linear.spacing import Spacing, spacing_of
from intershift.solvers.problem import Placement, Problem
from intershift.solvers.sorting import sort_with_order


def solve_exactly(problem: Problem, budget: Budget) -> Placement:
    return _solve_in_order(problem, None)


def solve_with_glop(problem: Problem, budget: Budget) -> Placement:
    return _solve_in_order(problem, budget)


def _solve_in_order(problem: Problem, glop_budget: Budget | None) -> Placement:
    line, order = _line_up(problem)
    if glop_budget is None and line.limits is None and line.options.objective != "max":
        placement = Placement(_least_total(line))
    else:
        placement = _solve_with_rules(line, glop_budget)
    if placement.conflict is not None:
        placement.conflict = order[placement.conflict]
    if placement.start is not None:
        start = np.empty(len(order), np.int64)
        start[order] = placement.start
        placement.start, placement.order = start, order
    return placement


def _line_up(problem: Problem) -> tuple[Problem, Ints]:
    """The problem with its intervals in the order they will end in, and their positions in the input."""
    if problem.options.order == "input":
        return problem, np.arange(len(problem))
    if problem.common_length is None:
        _, order = sort_with_order(2 * problem.start + problem.length)
        return problem.take(order), order
    start, order = sort_with_order(problem.start)
    return problem.take(order, start), order


def _solve_with_rules(line: Problem, glop_budget: Budget | None) -> Placement:
    spacing = spacing_of(line)
    if line.limits is not None and (conflict := spacing.blocked(*line.limits)) is not None:
        return Placement(None, conflict=conflict)
    if glop_budget is None:
        placement = Placement(_least_within_limits(line, spacing))
    else:
        from intershift.solvers.linear.glop import solve_linear  # OR-Tools takes half a second to load.

        placement = solve_linear(line, spacing, glop_budget)
    assert placement.start is not None
    if line.options.objective == "max":
        # Clipping the cheapest placement, where any would do, moves nothing without need.
        limits = tightest_limits(line, lambda low, high: bool((spacing.earliest(low) <= high).all()))
        placement = Placement(_clip(placement.start, spacing, *limits))
    if glop_budget is not None and line.interchangeable and placement.start is not None:
        placement.start.sort()  # GLOP settles ties on each track alone; sorting costs no distance.
    return placement


def _least_total(line: Problem) -> Ints:
    return place_on_tracks(line) if line.options.separating else connect(line)


def _least_within_limits(line: Problem, spacing: Spacing) -> Ints:
    if line.options.direction == "right":
        return spacing.earliest(line.all_limits()[0])
    if line.options.direction == "left":
        return spacing.latest(line.all_limits()[1])
    return _least_total(line)


def _clip(start: Ints, spacing: Spacing, lowest: Ints, highest: Ints) -> Ints:
    return np.minimum(np.maximum(start, spacing.earliest(lowest)), spacing.latest(highest))
