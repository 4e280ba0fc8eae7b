"""What all methods for intervals in a known order share: sorting, limits and the `max` objective."""

from collections.abc import Callable

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.exact.chains import clip_chains, place_on_tracks
from intershift.solvers.exact.k_connected import connect
from intershift.solvers.exact.minimax import limits_that_suffice
from intershift.solvers.linear.descent import cheapest_shifts
from intershift.solvers.linear.spacing import Spacing, spacing_of
from intershift.solvers.problem import FAR, Placement, Problem
from intershift.solvers.sorting import sort_with_order

Method = Callable[[Problem, Spacing, Budget], Placement]


def solve_exactly(problem: Problem, budget: Budget) -> Placement:
    return _solve_in_order(problem, budget, _by_the_paper)


def solve_with_glop(problem: Problem, budget: Budget) -> Placement:
    from intershift.solvers.linear.glop import solve_linear  # OR-Tools takes half a second to load.

    return _solve_in_order(problem, budget, solve_linear)


def solve_by_descent(problem: Problem, budget: Budget) -> Placement:
    return _solve_in_order(problem, budget, _descend)


def _solve_in_order(problem: Problem, budget: Budget, method: Method) -> Placement:
    line, order = _line_up(problem)
    options = line.options
    direct = options.objective != "max" or (options.separating and line.weights is None)
    if method is _by_the_paper and line.limits is None and direct and not _needs_descent(line):
        placement = Placement(placed := _least_total(line))
        if options.objective == "max":
            clip_chains(line.start, line.length, options.capacity, placed)
    else:
        placement = _solve_with_rules(line, budget, method)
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


def _solve_with_rules(line: Problem, budget: Budget, method: Method) -> Placement:
    spacing = spacing_of(line)
    if line.limits is not None and (conflict := spacing.blocked(*line.limits)) is not None:
        return Placement(None, conflict=conflict)
    placement = method(line, spacing, budget)
    assert placement.start is not None
    if line.options.objective == "max":
        # Clipping the cheapest placement, where any would do, moves nothing without need.
        limits = limits_that_suffice(
            line, lambda low, high: int((spacing.earliest(low) - high).max(initial=0))
        )
        placement = Placement(_clip(placement.start, spacing, *limits))
    if method is not _by_the_paper and line.interchangeable and placement.start is not None:
        placement.start.sort()  # Ties were settled on each track alone; sorting costs no distance.
    return placement


def _least_total(line: Problem) -> Ints:
    return place_on_tracks(line) if line.options.separating else connect(line)


def _by_the_paper(line: Problem, spacing: Spacing, budget: Budget) -> Placement:
    if line.options.direction == "right":
        return Placement(spacing.earliest(line.all_limits()[0]))
    if line.options.direction == "left":
        return Placement(spacing.latest(line.all_limits()[1]))
    return _descend(line, spacing, budget) if _needs_descent(line) else Placement(_least_total(line))


def _needs_descent(line: Problem) -> bool:
    """The k-connected method knows only shared limits and distances, and pooling cannot weigh a move by 0."""
    squared = line.options.objective == "squared"
    return squared and bool(line.free) if line.options.separating else squared or not line.alike_limits


def _descend(line: Problem, spacing: Spacing, budget: Budget) -> Placement:
    low, high = (np.where(np.abs(side) < FAR, side - line.start, side) for side in line.all_limits())
    before, after, distance = spacing
    rules, squared = (
        Spacing(before, after, distance - line.start[after] + line.start[before]),
        line.options.objective == "squared",
    )
    shift = run_stoppable(
        budget,
        200 * len(line) ** 1.5,
        lambda stop: cheapest_shifts(low, high, *line.all_weights(), rules, squared, stop),
    )
    assert shift is not None
    # A descent that was stopped has proved nothing. One so short that it is not watched always ends.
    return Placement(line.start + shift, proved=len(line) < 800 or budget.remaining() > 0)


def _clip(start: Ints, spacing: Spacing, lowest: Ints, highest: Ints) -> Ints:
    return np.minimum(np.maximum(start, spacing.earliest(lowest)), spacing.latest(highest))
