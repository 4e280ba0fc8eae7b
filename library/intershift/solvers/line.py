"""Intervals on a line: put them on a grid, run the method that covers them, and read its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.grid.gridding import Gridded, to_grid
from intershift.solvers.grid.restoring import cost_unit, restore
from intershift.solvers.grid.scale import stray
from intershift.solvers.grid.timetables import Calendar, has_timetable
from intershift.solvers.grid.tracks import deal_tracks
from intershift.solvers.methods import Coverage, choose
from intershift.solvers.problem import Placement
from intershift.solvers.reasons import Reasons, out_of_time, too_few
from intershift.solvers.wording import word_conflict

Judge = Callable[[Instance, Solution], bool]

# For how many years each way weekly hours are spelled out, until the placement lies within them.
_HORIZONS = (1, 16, 256)


def choose_method(instance: Instance) -> str:
    return choose(_on_grid(instance, False, 1).problem).method


def solve(
    instance: Instance,
    budget: Budget,
    resume: Solution | None,
    is_valid: Judge | None = None,
    orders: list[Ints] | None = None,
) -> Solution:
    """`is_valid` decides whether input that the grid has only nudged may come back as it was.

    `orders` is given the intervals from left to right, if the method knows that anyway.
    """
    for years in _HORIZONS:
        gridded = _on_grid(instance, False, years)
        row = choose(gridded.problem)
        if reason := too_few(len(gridded.problem), instance.options):
            return Solution(instance.target, "infeasible", row.method, reason=reason)
        # Rounding must not decide what fits. Search may put an interval elsewhere rather than report it.
        doubtful = gridded.noise > 0
        solution = (
            None
            if doubtful and row.method == "cp-sat"
            else _run(instance, gridded, row, budget, resume, is_valid, orders)
        )
        if solution is None or (doubtful and solution.status == "infeasible"):
            solution = _run(instance, _on_grid(instance, True, years), row, budget, resume, is_valid, orders)
        if _within_horizon(gridded, solution):
            return solution
    reason = f"no placement was found within {_HORIZONS[-1]} years; ease the opening hours"
    return Solution(instance.target, "unknown", row.method, lower_bound=0, reason=reason)


def _on_grid(instance: Instance, lenient: bool, years: int) -> Gridded:
    intervals, options = instance.shapes, instance.options
    assert not isinstance(intervals, Boxes)
    timetabled = has_timetable(intervals, options) and len(intervals)
    return to_grid(
        intervals,
        options,
        lenient,
        Calendar.of(intervals, options, instance.clock, years) if timetabled else None,
    )


def _within_horizon(gridded: Gridded, solution: Solution) -> bool:
    """Beyond it the solver took all to be open. That keeps its bounds true, but not its placement."""
    if (
        gridded.calendar is None
        or gridded.calendar.horizon is None
        or solution.start is None
        or solution.end is None
    ):
        return True
    low, high = gridded.calendar.horizon
    return bool(low < solution.start.min() and solution.end.max() < high)


def _run(
    instance: Instance,
    gridded: Gridded,
    row: Coverage,
    budget: Budget,
    resume: Solution | None,
    is_valid: Judge | None,
    orders: list[Ints] | None,
) -> Solution:
    problem, target = gridded.problem, instance.options.target
    if problem.limits is not None and (reason := Reasons(instance, gridded).plain_to_see()):
        return Solution(target, "infeasible", row.method, reason=reason)
    if resume is not None and resume.start is not None:
        problem.resumed = np.rint(resume.start * gridded.scale).astype(np.int64)
    if budget.onlooker is not None:
        budget = budget.reporting(lambda best: _so_far(gridded, best, row.method))
    placement = row.solver(problem, budget)
    if orders is not None and placement.order is not None:
        orders[:] = [placement.order]
    if placement.start is not None:
        solution = restore(gridded, placement, row.method)
        if gridded.exact or not solution.moved or is_valid is None:
            return solution
        return _unmoved_if_valid(instance, gridded, solution, is_valid)
    if placement.proved:
        reasons = Reasons(instance, gridded)
        reason = (
            reasons.explain(placement.conflict)
            if placement.cause is None
            else word_conflict(reasons, placement.cause)
        )
        return Solution(target, "infeasible", row.method, reason=reason)
    bound = placement.lower_bound / cost_unit(gridded)
    return Solution(target, "unknown", row.method, lower_bound=bound, reason=out_of_time(instance.options))


def _so_far(gridded: Gridded, placement: Placement, method: str) -> Solution:
    solution = restore(gridded, placement, method)
    if _within_horizon(gridded, solution):
        return solution
    return Solution(solution.target, "unknown", method, reason="no placement was found yet")


def _unmoved_if_valid(instance: Instance, gridded: Gridded, solution: Solution, is_valid: Judge) -> Solution:
    """Moves no larger than rounding may be the grid's doing: then the input itself is the answer."""
    intervals, single = gridded.intervals, instance.options.precision == "single"
    length = (gridded.problem.common_length or 0) / gridded.scale
    if (solution.max_shift or 0) > stray(len(intervals), gridded.reach, length, single):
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
        then=None if solution.then is None else 0,
    )
    if solution.track is not None:
        unmoved.track = deal_tracks(start, end, instance.options.gap, instance.options.capacity, None)
    if solution.point is not None:
        unmoved.point, unmoved.members = _shared_point(instance, start, end)
    return unmoved if is_valid(instance, unmoved) else solution


def _shared_point(instance: Instance, start: Any, end: Any) -> tuple[float, Any]:
    """The leftmost point that enough intervals share as they stand, if any does, and those intervals."""
    k = instance.options.k or len(start)
    opens = np.sort(start)[k - 1 :]
    point = float(opens[(opens <= np.sort(end)[: len(opens)]).argmax()])
    return point, np.flatnonzero((start <= point) & (point <= end))[:k] if instance.options.k else None
