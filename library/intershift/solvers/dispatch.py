"""Solve a problem on a line: presolve it, and hand each part to the first engine that supports it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import is_less
from intershift.solvers.core.problem import Problem
from intershift.solvers.engines import MACHINES, TIMETABLE, Engine, choose_engine
from intershift.solvers.presolve import plain_parts, walls_as_closed_time, with_all_kept


class Parameters(NamedTuple):
    rounds_on_machines: int = 2
    """Some problems are better served as a timetable if they are unproved after so many rounds."""
    least_to_drift: int = 25
    """On fewer intervals, the machines engine soon has a proof, however its annealing fares."""
    plain_share: float = 0.6
    """Of the time, for the plain parts if they are all there is to the first criterion, and more must follow.
    """
    all_kept_share: float = 0.7
    """Of the time, for the faster engines to place everything, before anything is left out."""
    first_pass_share: float = 0.3
    """Of its own time, for a part's first try. What the easy ones leave then goes to those that ran out."""


PARAMETERS = Parameters()


def solve_problem(problem: Problem, budget: Budget, engine: Engine | None = None) -> Incumbent:
    """Each interval's own limits must leave room for it. `engine` saves choosing it again."""
    engine = engine or choose_engine(problem)
    if engine is MACHINES and problem.objective.first.adds_up:
        if walled := walls_as_closed_time(problem):
            return _machines_then_timetable(problem, *walled, budget)
        if _would_drift(problem):
            return _machines_then_timetable(problem, np.arange(len(problem)), replace(problem), budget)
    if engine is TIMETABLE and (parts := plain_parts(problem)):
        return _solve_by_parts(problem, parts, budget)
    if engine is TIMETABLE and (whole := with_all_kept(problem)) and (parts := plain_parts(whole)):
        found = _solve_by_parts(whole, parts, budget.share(PARAMETERS.all_kept_share))
        if found.placement is not None:
            return found
    return engine.solve(problem, budget)


def _would_drift(problem: Problem) -> bool:
    """Where moves are free on several machines, most sequences cost the same, and annealing them is weak."""
    if problem.options.capacity == 1 or len(problem) < PARAMETERS.least_to_drift:
        return False
    return not all(side.all() for side in problem.all_weights())


def _machines_then_timetable(problem: Problem, kept: Ints, rest: Problem, budget: Budget) -> Incumbent:
    """`rest` is the problem as a timetable of the intervals that are `kept`."""
    first = MACHINES.solve(problem, budget.share(0.5).for_rounds(PARAMETERS.rounds_on_machines))
    if first.proved:
        return first
    rest.hint = Incumbent(first.placement and first.placement[kept], bound=first.bound)
    unmoved = Placement.of(np.zeros(len(problem), np.int64))
    found = TIMETABLE.solve(rest, budget.reporting(lambda best: best.within(unmoved, kept)))
    if found.is_infeasible:  # Its causes would speak of opening hours, which the user did not give.
        return Incumbent.infeasible()
    return found.within(unmoved, kept)


def _solve_by_parts(problem: Problem, parts: list[tuple[Ints, Problem]], budget: Budget) -> Incumbent:
    """The plain parts first, and then the rest as a timetable."""
    criterion = problem.objective.first
    plain = np.concatenate([members for members, _ in parts])
    rest = np.setdiff1d(np.arange(len(problem)), plain)
    known = (problem.hint or Incumbent()).placement
    placement = known.copy() if known else Placement.of(problem.forced_shifts())
    for members, part in parts:
        part.hint = Incumbent(known and known[members])
    # Under `max` a part may use the room that the longest move of all leaves it, so the whole is tidied.
    parts_stand = problem.objective.second is None and criterion.adds_up
    is_all = parts_stand and not _has_work(problem, rest)
    share = 1.0 if is_all else PARAMETERS.plain_share * len(plain) / len(problem)
    answers = _solve_each([part for _, part in parts], budget.share(share).reporting(None))

    bounds = []
    for (members, part), answer in zip(parts, answers, strict=True):
        if answer.is_infeasible:
            return _explained(
                problem, members if answer.conflict is None else members[answer.conflict], budget
            )
        if answer.placement is not None:
            placement[members] = answer.placement
        bounds.append(part.first_cost(answer.shift) if answer.proved else answer.bound)
    bound = criterion.combine(bounds)
    if not parts_stand or any(answer.placement is None for answer in answers):
        return TIMETABLE.solve(replace(problem, hint=Incumbent(placement, bound=bound)), budget)
    are_proved = all(answer.proved for answer in answers)
    if not len(rest):
        return Incumbent(placement, are_proved, bound)

    others = problem.take(rest)
    others.rules = problem.all_rules().take(rest)
    others.hint = Incumbent(placement[rest])

    def with_the_parts(found: Incumbent) -> Incumbent:
        whole = found.within(placement, rest)
        if found.causes is not None:
            whole.causes = replace(found.causes, limited=rest[found.causes.limited])
        if found.placement is not None:
            whole.bound = bound + (others.first_cost(found.shift) if found.proved else found.bound)
            whole.proved = (are_proved and found.proved) or not is_less(
                whole.bound, problem.first_cost(whole.shift)
            )
        return whole

    return with_the_parts(TIMETABLE.solve(others, budget.reporting(with_the_parts)))


def _has_work(problem: Problem, rest: Ints) -> bool:
    """Whether anything outside the plain parts may have to move."""
    from intershift.solvers.timetable import needs_search

    others = problem.take(rest)
    others.rules = problem.all_rules().take(rest)
    return len(rest) > 0 and needs_search(others)


def _explained(problem: Problem, conflict: Ints, budget: Budget) -> Incumbent:
    from intershift.solvers.timetable import explain_conflict

    return explain_conflict(problem, conflict, budget)


def _solve_each(parts: list[Problem], budget: Budget) -> list[Incumbent]:
    """The smallest first, each with a share of the time by its size.

    It ends at the first without a placement.
    """
    answers = [Incumbent() for _ in parts]
    for is_last_pass in (False, True):
        waiting = [number for number, answer in enumerate(answers) if not answer.proved]
        waiting.sort(key=lambda number: len(parts[number]))
        size = sum(len(parts[number]) for number in waiting)
        for number in waiting:
            part = parts[number]
            before = answers[number]
            share = len(part) / size
            size -= len(part)
            if not is_last_pass and len(waiting) > 1:
                share *= PARAMETERS.first_pass_share
            if before.placement is not None:
                if not budget.remaining():
                    continue
                part = replace(part, hint=before)
            found = solve_problem(part, budget.share(share))
            found.bound = max(found.bound, before.bound)
            if found.placement is not None or before.placement is None:
                answers[number] = found
            if found.is_infeasible:
                return answers
    return answers
