"""Solve one instance: hand it to the solvers for its shapes, and verify their answer."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import compile_from_now_on
from intershift.errors import InvalidSolution
from intershift.instance import Instance, as_instance
from intershift.kept_clashes import warn_of_kept_clashes
from intershift.progress import Progress, Watch
from intershift.sets.plain import MOST_INTERVALS, InstanceSet, is_plain
from intershift.sets.text import collect_pairs, encode
from intershift.solution import Solution
from intershift.solvers.batch.solving import solve_set
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.objective import is_less
from intershift.solvers.front_ends import choose_method, solve_shapes
from intershift.solvers.ways_out import with_ways_out
from intershift.verification import verify_numbers
from intershift.verification.conflicts import confirm_conflict
from intershift.verification.sets import strike_out_faults

__all__ = ["choose_method", "solve", "warm_up"]


def solve(
    intervals: Any,
    target: str | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
    threads: int = 1,
    progress: Callable[[Progress], object] | None = None,
    finish: Callable[[], bool] | None = None,
    resume: Solution | None = None,
    **options: Any,
) -> Solution:
    """Move intervals by the least distance until they meet `target`.

    `intervals` is an `Instance`, an instance's document, or the intervals alone: pairs, objects, columns,
    an (n, 2) array or a DataFrame. `target` and `options` fill in or override the instance's own.

    A search uses up to `threads` cores, goes on from the solution `resume`, and calls `progress` a few
    times a second. Once `finish` returns true it gives the best so far; once `cancelled` does, it raises
    `Cancelled`.
    """
    began = time.perf_counter()
    instance = as_instance(intervals, options if target is None else {"target": target, **options})
    if resume is None and is_plain(instance):
        strike_out_faults(solved := solve_set(InstanceSet.of_one(instance)))
        if solved.has(0):
            return instance.in_own_terms(solved.solution(0, time.perf_counter() - began))
    if resume is not None:
        resume = instance.in_numbers(resume)
        verify_numbers(instance, resume)
        resume = resume if resume.placed else None
    limit, watch = instance.options.time_limit, None
    if cancelled or progress or finish:
        watch = Watch(
            cancelled, finish, progress, limit, lambda best: _conclude(instance, replace(best), began)
        )
    budget = Budget(limit, watch, threads)
    if resume is not None:
        budget = budget.reporting(lambda best: _better(best, resume))
        budget.report(resume)
    result = solve_shapes(instance, budget, resume, _is_valid)
    solution = result.solution
    if solution.status == "infeasible":
        confirm_conflict(instance, result.culprits, solution.reason)
        solution.reason = with_ways_out(instance, solution.reason or "", budget)
    return _conclude(instance, solution if resume is None else _better(solution, resume), began, result.order)


def warm_up() -> None:
    """Load the kernels that most instances need, or compile them if this is their first use."""
    compile_from_now_on()
    start = np.sin(np.arange(MOST_INTERVALS + 1))
    solve({"start": start, "end": start + 1}, "edgeless")
    for _, instances in collect_pairs([b'{"target": "edgeless", "intervals": [[0, 2], [1, 3]]}']):
        strike_out_faults(solved := solve_set(instances))
        list(encode(solved, 0.0))


def _conclude(instance: Instance, solution: Solution, began: float, order: Ints | None = None) -> Solution:
    solution.name, solution.objective = instance.name, instance.options.objective
    if instance.shapes.label is not None and solution.placed:
        solution.label = instance.shapes.label
    verify_numbers(instance, solution, order)
    if instance.options.fixed_clashes == "keep" and solution.placed:
        solution.warnings = warn_of_kept_clashes(instance, solution)
    solution.seconds = time.perf_counter() - began
    return instance.in_own_terms(solution)


def _better(new: Solution, old: Solution) -> Solution:
    """The cheaper of two answers to one instance, with the higher of their bounds."""
    if new.status == "optimal":
        return new
    if new.placed and is_less(new.left_out or 0, old.left_out or 0):
        return new
    if new.placed and is_less(old.left_out or 0, new.left_out or 0):
        return old
    cheaper = new.placed and (new.cost or 0, new.then or 0) <= (old.cost or 0, old.then or 0)
    best = new if cheaper and old.status != "optimal" else old
    return replace(best, lower_bound=min(best.cost or 0, max(new.lower_bound or 0, old.lower_bound or 0)))


def _is_valid(instance: Instance, solution: Solution) -> bool:
    try:
        verify_numbers(instance, solution)
    except InvalidSolution:
        return False
    return True
