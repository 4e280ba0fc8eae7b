"""Solve one instance: put it on a grid, run the method that covers it, and verify the answer."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.errors import InvalidSolution
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.grid.gridding import Gridded, to_grid
from intershift.solvers.grid.restoring import restore
from intershift.solvers.grid.scale import SAME_SHARE
from intershift.solvers.methods import Coverage, choose
from intershift.solvers.plane.gathering import check_box_options, gather_boxes
from intershift.solvers.reasons import Reasons, too_few
from intershift.verification import verify_numbers

_MAPPINGS = (dict, Mapping)  # The first is far quicker to test.


def solve(
    intervals: Any,
    target: str | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
    threads: int = 1,
    **options: Any,
) -> Solution:
    """Move intervals by the least distance until they meet `target`.

    `intervals` is an `Instance`, an instance's document, or the intervals alone: pairs, objects, columns,
    an (n, 2) array or a DataFrame. `target` and `options` fill in or override the instance's own.
    GLOP and search poll `cancelled`, and raise `Cancelled` once it returns true. Search uses up to
    `threads` cores.
    """
    began = time.perf_counter()
    instance = _as_instance(intervals, options if target is None else {"target": target, **options})
    if isinstance(instance.shapes, Boxes):
        solution = gather_boxes(instance.shapes, instance.options)
    else:
        solution = _solve_intervals(instance, Budget(instance.options.time_limit, cancelled, threads))
    solution.name = instance.name
    verify_numbers(instance, solution)
    solution.seconds = time.perf_counter() - began
    return instance.in_own_terms(solution)


def choose_method(instance: Instance) -> str:
    """The method that `solve` would use. Raises `InvalidInstance` if none covers the instance."""
    if isinstance(instance.shapes, Boxes):
        check_box_options(instance.options)
        return "exact"
    return choose(to_grid(instance.shapes, instance.options).problem).method


def warm_up() -> None:
    """Load the kernels that most instances need, or compile them if this is their first use."""
    solve(np.arange(600.0).reshape(-1, 2) / 10, "edgeless", gap=1)


def _as_instance(given: Any, options: dict[str, Any]) -> Instance:
    if isinstance(given, Instance):
        return Instance.from_dict(given.to_dict() | options) if options else given
    if isinstance(given, _MAPPINGS) and ("intervals" in given or "boxes" in given):
        return Instance.from_dict({**given, **options})
    return Instance.from_dict({"intervals": given, **options})


def _solve_intervals(instance: Instance, budget: Budget) -> Solution:
    intervals, options = instance.shapes, instance.options
    assert not isinstance(intervals, Boxes)
    gridded = to_grid(intervals, options)
    row = choose(gridded.problem)
    if reason := too_few(len(intervals), options):
        return Solution(options.target, "infeasible", row.method, reason=reason)
    if not gridded.noise:
        return _run(instance, gridded, row, budget)
    # Rounding must not decide what fits. Search may put an interval elsewhere rather than report it.
    solution = None if row.method == "cp-sat" else _run(instance, gridded, row, budget)
    if solution is None or solution.status == "infeasible":
        solution = _run(instance, to_grid(intervals, options, lenient=True), row, budget)
    return solution


def _run(instance: Instance, gridded: Gridded, row: Coverage, budget: Budget) -> Solution:
    problem, target = gridded.problem, instance.options.target
    if problem.limits is not None and (reason := Reasons(instance, gridded).plain_to_see()):
        return Solution(target, "infeasible", row.method, reason=reason)
    placement = row.solver(problem, budget)
    if placement.start is not None:
        solution = restore(gridded, placement, row.method)
        if gridded.exact or not solution.moved:
            return solution
        return _unmoved_if_valid(instance, gridded, solution)
    if placement.proved:
        reason = Reasons(instance, gridded).explain(placement.conflict)
        return Solution(target, "infeasible", row.method, reason=reason)
    reason = (
        f"no placement was found in {instance.options.time_limit:g} s; raise time_limit or ease the limits"
    )
    bound = placement.lower_bound / gridded.scale / gridded.weight_scale
    return Solution(target, "unknown", row.method, lower_bound=bound, reason=reason)


def _unmoved_if_valid(instance: Instance, gridded: Gridded, solution: Solution) -> Solution:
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
    try:
        verify_numbers(instance, unmoved)
    except InvalidSolution:
        return solution
    return unmoved


def _shared_point(instance: Instance, start: Any, end: Any) -> tuple[float, Any]:
    """The leftmost point that enough intervals share as they stand, if any does, and those intervals."""
    k = instance.options.k or len(start)
    opens = np.sort(start)[k - 1 :]
    point = float(opens[(opens <= np.sort(end)[: len(opens)]).argmax()])
    return point, np.flatnonzero((start <= point) & (point <= end))[:k] if instance.options.k else None
