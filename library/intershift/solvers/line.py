"""Intervals on a line: put them on a grid, run the method that covers them, and read its answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.grid.gridding import Gridded, to_grid
from intershift.solvers.grid.restoring import restore
from intershift.solvers.grid.scale import SAME_SHARE
from intershift.solvers.methods import Coverage, choose
from intershift.solvers.reasons import Reasons, too_few

Judge = Callable[[Instance, Solution], bool]


def choose_method(instance: Instance) -> str:
    assert not isinstance(instance.shapes, Boxes)
    return choose(to_grid(instance.shapes, instance.options).problem).method


def solve(
    instance: Instance, budget: Budget, resume: Solution | None, is_valid: Judge | None = None
) -> Solution:
    """`is_valid` decides whether input that the grid has only nudged may come back as it was."""
    intervals, options = instance.shapes, instance.options
    assert not isinstance(intervals, Boxes)
    gridded = to_grid(intervals, options)
    row = choose(gridded.problem)
    if reason := too_few(len(intervals), options):
        return Solution(options.target, "infeasible", row.method, reason=reason)
    if not gridded.noise:
        return _run(instance, gridded, row, budget, resume, is_valid)
    # Rounding must not decide what fits. Search may put an interval elsewhere rather than report it.
    solution = None if row.method == "cp-sat" else _run(instance, gridded, row, budget, resume, is_valid)
    if solution is None or solution.status == "infeasible":
        solution = _run(instance, to_grid(intervals, options, lenient=True), row, budget, resume, is_valid)
    return solution


def _run(
    instance: Instance,
    gridded: Gridded,
    row: Coverage,
    budget: Budget,
    resume: Solution | None,
    is_valid: Judge | None,
) -> Solution:
    problem, target = gridded.problem, instance.options.target
    if problem.limits is not None and (reason := Reasons(instance, gridded).plain_to_see()):
        return Solution(target, "infeasible", row.method, reason=reason)
    if resume is not None and resume.start is not None:
        problem.resumed = np.rint(resume.start * gridded.scale).astype(np.int64)
    if budget.onlooker is not None:
        budget = budget.reporting(lambda best: restore(gridded, best, row.method))
    placement = row.solver(problem, budget)
    if placement.start is not None:
        solution = restore(gridded, placement, row.method)
        if gridded.exact or not solution.moved or is_valid is None:
            return solution
        return _unmoved_if_valid(instance, gridded, solution, is_valid)
    if placement.proved:
        reason = Reasons(instance, gridded).explain(placement.conflict)
        return Solution(target, "infeasible", row.method, reason=reason)
    reason = (
        f"no placement was found in {instance.options.time_limit:g} s; raise time_limit or ease the limits"
    )
    bound = placement.lower_bound / gridded.scale / gridded.weight_scale
    return Solution(target, "unknown", row.method, lower_bound=bound, reason=reason)


def _unmoved_if_valid(instance: Instance, gridded: Gridded, solution: Solution, is_valid: Judge) -> Solution:
    """Moves no larger than rounding may be the grid's doing: then the input itself is the answer."""
    intervals = gridded.intervals
    rounding = math.ulp(gridded.reach) + SAME_SHARE * (gridded.problem.common_length or 0) / gridded.scale
    if (solution.max_shift or 0) > 64 * len(intervals) * rounding:
        return solution
    start, end, shift = intervals.start.copy(), intervals.end.copy(), np.zeros(len(intervals))
    unmoved = replace(
        solution,
        status="optimal",
        cost=0,
        lower_bound=0,
        moved=0,
        max_shift=0,
        start=start,
        end=end,
        shift=shift,
    )
    if solution.point is not None:
        unmoved.point, unmoved.members = _shared_point(instance, start, end)
    return unmoved if is_valid(instance, unmoved) else solution


def _shared_point(instance: Instance, start: Any, end: Any) -> tuple[float, Any]:
    """The leftmost point that enough intervals share as they stand, if any does, and those intervals."""
    k = instance.options.k or len(start)
    opens = np.sort(start)[k - 1 :]
    point = float(opens[(opens <= np.sort(end)[: len(opens)]).argmax()])
    return point, np.flatnonzero((start <= point) & (point <= end))[:k] if instance.options.k else None
