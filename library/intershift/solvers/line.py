"""The front end for intervals on a line: convert them to ticks, dispatch, and read the answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import working_clock
from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.dispatch import solve_problem
from intershift.solvers.engines import Engine, choose_engine
from intershift.solvers.explain.limits import LimitReasons, too_few
from intershift.solvers.explain.timetables import word_conflict
from intershift.solvers.result import SEARCH, Result, infeasible, out_of_time
from intershift.solvers.ticks.conversion import InTicks, to_ticks
from intershift.solvers.ticks.horizon import spell_out
from intershift.solvers.ticks.modes import take_modes
from intershift.solvers.ticks.restoring import restore
from intershift.solvers.ticks.rules import has_rules
from intershift.solvers.ticks.scale import stray
from intershift.solvers.ticks.tracks import deal_tracks
from intershift.solvers.ticks.whole import in_range, to_whole

Verifier = Callable[[Instance, Solution], bool]

# For how many years each way weekly hours are spelled out, until the placement lies within them.
_HORIZONS = (1, 4, 16, 64, 256)


def choose_method(instance: Instance) -> str:
    return choose_engine(_in_ticks(instance, _HORIZONS[0]).problem).method


def solve(
    instance: Instance, budget: Budget, resume: Solution | None, is_valid: Verifier | None = None
) -> Result:
    """`is_valid` decides whether input that rounding has only nudged may come back as it was."""
    options = instance.options
    for years in _HORIZONS:
        began = working_clock()
        in_ticks = _in_ticks(instance, years)
        conversion_seconds = working_clock() - began
        engine = choose_engine(in_ticks.problem)
        if reason := too_few(len(instance), options):
            return infeasible(options, engine.method, reason)
        # Rounding must not decide what fits. A search would put an interval elsewhere rather than report it.
        is_doubtful = in_ticks.noise > 0
        result = None
        if not is_doubtful or engine.method != SEARCH:
            result = _run(instance, in_ticks, engine, budget, resume, is_valid)
        if result is None or (is_doubtful and result.solution.status == "infeasible"):
            result = _run(
                instance, _in_ticks(instance, years, lenient=True), engine, budget, resume, is_valid
            )
        if _is_within_horizon(in_ticks, result.solution):
            return result
        # Spelling out cannot be cut short, and the next horizon is four times as far.
        if budget.remaining() <= 8 * conversion_seconds:
            return out_of_time(options, SEARCH, 0)
    too_far = f"no placement was found within {_HORIZONS[-1]} years; ease the opening hours"
    return Result(Solution(options.target, "unknown", SEARCH, lower_bound=0, reason=too_far))


def _in_ticks(instance: Instance, years: int, lenient: bool = False) -> InTicks:
    intervals = instance.shapes
    assert isinstance(intervals, Intervals)
    calendar = None
    if has_rules(intervals, instance.options) and len(intervals):
        calendar = spell_out(intervals, instance.options, instance.clock, years)
    return to_ticks(intervals, instance.options, lenient, calendar)


def _is_within_horizon(in_ticks: InTicks, solution: Solution) -> bool:
    if in_ticks.calendar is None or solution.start is None or solution.end is None:
        return True
    return in_ticks.calendar.holds(solution.start, solution.end)


def _run(
    instance: Instance,
    in_ticks: InTicks,
    engine: Engine,
    budget: Budget,
    resume: Solution | None,
    is_valid: Verifier | None,
) -> Result:
    problem = in_ticks.problem
    options = instance.options
    if problem.limits is not None and (reason := LimitReasons(instance, in_ticks).obvious()):
        return infeasible(options, engine.method, reason)
    if resume is not None and resume.start is not None and in_range(resume.start, in_ticks.scale):
        problem.hint = Incumbent.feasible(to_whole(resume.start, in_ticks.scale) - problem.start)
        take_modes(in_ticks, resume, problem.hint)
    if budget.onlooker is not None:
        budget = budget.reporting(lambda best: _so_far(in_ticks, best, engine.method))

    best = solve_problem(problem, budget, engine)
    if best.placement is not None:
        solution = restore(in_ticks, best, engine.method)
        has_modes = best.placement.mode.any()
        if not in_ticks.exact and solution.moved and is_valid is not None and not has_modes:
            solution = _unmoved_if_valid(instance, in_ticks, solution, is_valid)
        return Result(solution, best.order)
    if not best.proved:
        return out_of_time(options, engine.method, best.bound / in_ticks.cost_unit)
    reasons = LimitReasons(instance, in_ticks)
    if best.conflict is None or best.causes is None:
        return infeasible(options, engine.method, reasons.explain(best.conflict))
    return infeasible(options, engine.method, word_conflict(reasons, best.conflict, best.causes))


def _so_far(in_ticks: InTicks, best: Incumbent, method: str) -> Solution:
    solution = restore(in_ticks, best, method)
    if _is_within_horizon(in_ticks, solution):
        return solution
    return Solution(solution.target, "unknown", method, reason="no placement was found yet")


def _unmoved_if_valid(
    instance: Instance, in_ticks: InTicks, solution: Solution, is_valid: Verifier
) -> Solution:
    """Moves no larger than rounding may be the conversion's doing. Then the input itself is the answer."""
    intervals = in_ticks.intervals
    options = instance.options
    length = (in_ticks.problem.common_length or 0) / in_ticks.scale
    if (solution.max_shift or 0) > stray(
        len(intervals), in_ticks.reach, length, options.precision == "single"
    ):
        return solution
    unmoved = replace(solution, status="optimal", cost=0, lower_bound=0, moved=0, max_shift=0)
    unmoved.start = intervals.start.copy()
    unmoved.end = intervals.end.copy()
    unmoved.shift = np.zeros(len(intervals))
    if solution.then is not None:
        unmoved.then = 0
    if solution.track is not None:
        unmoved.track = deal_tracks(unmoved.start, unmoved.end, options.gap, options.capacity, None)
    if solution.point is not None:
        unmoved.point, unmoved.members = _shared_point(options.k, unmoved.start, unmoved.end)
    return unmoved if is_valid(instance, unmoved) else solution


def _shared_point(k: int | None, start: Floats, end: Floats) -> tuple[float, Ints | None]:
    """The leftmost point that k intervals, or all, share as they stand, if any is.

    With k, also which those are.
    """
    opens = np.sort(start)[(k or len(start)) - 1 :]
    point = float(opens[(opens <= np.sort(end)[: len(opens)]).argmax()])
    if k is None:
        return point, None
    return point, np.flatnonzero((start <= point) & (point <= end))[:k]
