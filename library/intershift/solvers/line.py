"""Intervals on a line: put them on a grid, run the method that covers them, and read its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.compiled import working_clock
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.grid.gridding import Gridded, to_grid
from intershift.solvers.grid.horizon import spell_out
from intershift.solvers.grid.restoring import cost_unit, restore
from intershift.solvers.grid.scale import stray
from intershift.solvers.grid.timetables import has_timetable
from intershift.solvers.grid.tracks import deal_tracks
from intershift.solvers.grid.whole import in_range, to_whole
from intershift.solvers.methods import Coverage, choose
from intershift.solvers.problem import Placement
from intershift.solvers.reasons import Reasons, out_of_time, too_few
from intershift.solvers.result import Result, infeasible
from intershift.solvers.wording import word_conflict

Judge = Callable[[Instance, Solution], bool]

# For how many years each way weekly hours are spelled out, until the placement lies within them.
_HORIZONS = (1, 4, 16, 64, 256)


def choose_method(instance: Instance) -> str:
    return choose(_on_grid(instance, False, 1).problem).method


def solve(
    instance: Instance, budget: Budget, resume: Solution | None, is_valid: Judge | None = None
) -> Result:
    """`is_valid` decides whether input that the grid has only nudged may come back as it was."""
    reason = f"no placement was found within {_HORIZONS[-1]} years; ease the opening hours"
    for years in _HORIZONS:
        began = working_clock()
        gridded = _on_grid(instance, False, years)
        spelling_seconds = working_clock() - began
        row = choose(gridded.problem)
        if few := too_few(len(gridded.problem), instance.options):
            return infeasible(instance.target, row.method, few)
        # Rounding must not decide what fits. Search may put an interval elsewhere rather than report it.
        doubtful = gridded.noise > 0
        result = None
        if not doubtful or row.method != "cp-sat":
            result = _run(instance, gridded, row, budget, resume, is_valid)
        if result is None or (doubtful and result.solution.status == "infeasible"):
            result = _run(instance, _on_grid(instance, True, years), row, budget, resume, is_valid)
        if _within_horizon(gridded, result.solution):
            return result
        # Spelling out cannot be cut short, and the next horizon is four times as far.
        if budget.remaining() <= 8 * spelling_seconds:
            reason = out_of_time(instance.options)
            break
    return Result(Solution(instance.target, "unknown", row.method, lower_bound=0, reason=reason))


def _on_grid(instance: Instance, lenient: bool, years: int) -> Gridded:
    intervals, options = instance.shapes, instance.options
    assert not isinstance(intervals, Boxes)
    timetabled = has_timetable(intervals, options) and len(intervals)
    return to_grid(
        intervals,
        options,
        lenient,
        spell_out(intervals, options, instance.clock, years) if timetabled else None,
    )


def _within_horizon(gridded: Gridded, solution: Solution) -> bool:
    if gridded.calendar is None or solution.start is None or solution.end is None:
        return True
    return gridded.calendar.holds(solution.start, solution.end)


def _run(
    instance: Instance,
    gridded: Gridded,
    row: Coverage,
    budget: Budget,
    resume: Solution | None,
    is_valid: Judge | None,
) -> Result:
    problem, target = gridded.problem, instance.options.target
    if problem.limits is not None and (reason := Reasons(instance, gridded).plain_to_see()):
        return infeasible(target, row.method, reason)
    if resume is not None and resume.start is not None and in_range(resume.start, gridded.scale):
        problem.resumed = to_whole(resume.start, gridded.scale)
    if budget.onlooker is not None:
        budget = budget.reporting(lambda best: _so_far(gridded, best, row.method))
    placement = row.solver(problem, budget)
    if placement.start is not None:
        solution = restore(gridded, placement, row.method)
        if not gridded.exact and solution.moved and is_valid is not None:
            solution = _unmoved_if_valid(instance, gridded, solution, is_valid)
        return Result(solution, placement.order)
    if placement.proved:
        reasons = Reasons(instance, gridded)
        if placement.cause is None:
            return infeasible(target, row.method, reasons.explain(placement.conflict))
        return infeasible(target, row.method, word_conflict(reasons, placement.cause))
    bound = placement.lower_bound / cost_unit(gridded)
    late = out_of_time(instance.options)
    return Result(Solution(target, "unknown", row.method, lower_bound=bound, reason=late))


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
