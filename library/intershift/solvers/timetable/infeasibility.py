"""See at once that nothing fits, and cut a conflict down to the few tasks and rules that make it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.deletion import shrink_conflict
from intershift.solvers.core.incumbent import Incumbent, TimetableCauses
from intershift.solvers.core.objective import TOTAL, Objective
from intershift.solvers.core.problem import FAR, no_separations
from intershift.solvers.difference.descent import contradiction
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.branching import branch_and_bound
from intershift.solvers.timetable.cp_sat.solving import Request, solve_with_cp_sat
from intershift.solvers.timetable.heuristics.insertion import preferred_placement
from intershift.solvers.timetable.model.demands import NO_KIND
from intershift.solvers.timetable.model.openings import COMMON, EXEMPT
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.pooling import families
from intershift.solvers.timetable.relaxation.shortage import Load, find_shortage


class Parameters(NamedTuple):
    most_shrunk: int = 200
    """In a larger conflict names no longer help."""
    most_with_limits_tested: int = 12
    most_named_in_a_shortage: int = 4
    """For more tasks, too little time in all is the plainest reason, and is given as it is."""
    seconds: float = 3.0
    most_branched: int = 6
    nodes: int = 100
    work: float = 0.1
    """The last three limit each test of a smaller conflict, by branch and bound and by CP-SAT."""


PARAMETERS = Parameters()


def obvious_conflict(timetable: Timetable) -> Ints | None:
    """Tasks that ask too much, are held in each other's way, or cannot keep their precedences."""
    timetable = timetable.without_optional()
    demands = timetable.demands
    low, high = timetable.limits()
    greedy: Ints = demands["task"][demands["amount"] > timetable.capacity[demands["resource"]]]
    if len(greedy):
        return greedy[:1]
    held = demands[(low == high)[demands["task"]]]
    begin = held["start"] + low[held["task"]]
    row, stretch = timetable.overloads(held, begin, begin + held["length"])
    if len(row):
        return np.unique(held["task"][row[stretch == stretch.min()]])
    row, partner = timetable.too_close(held, begin)
    if len(row):
        return np.unique(held["task"][[row[0], partner[0]]])
    if (
        len(timetable.precedences.before)
        and (chain := contradiction(low, high, timetable.precedences)) is not None
    ):
        return chain
    shortage = find_shortage(timetable)
    return None if shortage is None else np.unique(shortage.task)


def find_causes(timetable: Timetable, members: Ints, budget: Budget) -> tuple[Ints, TimetableCauses]:
    """Drop each task, resource and kind of rule that the conflict is soon shown to hold without."""
    budget = budget.within(min(budget.remaining(), PARAMETERS.seconds))
    members = members[~timetable.is_optional[members]]
    part = timetable.take(members)
    shortage = find_shortage(part)
    if shortage is not None and len(members) > PARAMETERS.most_named_in_a_shortage:
        return members, _causes_of_a_shortage(part, shortage)
    if len(members) <= PARAMETERS.most_shrunk:
        members = shrink_conflict(
            members, lambda rest: _is_impossible(timetable.take(rest), budget), PARAMETERS.most_shrunk, budget
        )
        part = _without_needless_rules(timetable.take(members), budget)
    return members, TimetableCauses(
        np.union1d(part.demands["resource"], part.choices["resource"]).tolist(),
        members[(part.tasks["low"] > -FAR) | (part.tasks["high"] < FAR)],
        precedences=len(part.precedences.before) > 0,
        windows=part.openings.restricts(COMMON),
        calendars=[resource for resource, own in _own_calendars(part) if part.openings.restricts(own)],
        separations=part.has_separations and bool(len(part.demands) + len(part.choices) > 1),
        step=part.openings.step > 0,
    )


def _causes_of_a_shortage(part: Timetable, shortage: Load) -> TimetableCauses:
    resources = np.array([shortage.resource])
    capacity = part.capacity[shortage.resource]
    if shortage.is_family:  # Its times are those of all its members, one after another.
        resources = np.flatnonzero(families(part) == shortage.resource)
        capacity = part.capacity[resources].max()
    return TimetableCauses(
        resources.tolist(),
        windows=part.openings.restricts(COMMON),
        calendars=resources[part.calendar_of[resources] != EXEMPT].tolist(),
        shortage=(shortage.energy.sum() / (capacity or 1), shortage.offered / (capacity or 1)),
    )


def _without_needless_rules(part: Timetable, budget: Budget) -> Timetable:
    def unless_possible(eased: Timetable) -> Timetable:
        return eased if _is_impossible(eased, budget) else part

    for resource in np.unique(part.demands["resource"]).tolist():
        part = unless_possible(replace(part, demands=part.demands[part.demands["resource"] != resource]))
    if len(part.precedences.before):
        part = unless_possible(replace(part, precedences=Differences.of([])))
    if part.openings.step:
        part = unless_possible(replace(part, openings=part.openings.without_step()))
    for calendar in (COMMON, *(own for _, own in _own_calendars(part)[: PARAMETERS.most_with_limits_tested])):
        if part.openings.restricts(calendar):
            part = unless_possible(replace(part, openings=part.openings.without_windows(calendar)))
    if part.has_separations:
        demands, choices = part.demands.copy(), part.choices.copy()
        demands["kind"] = choices["kind"] = NO_KIND
        part = unless_possible(replace(part, demands=demands, choices=choices, separations=no_separations()))
    if len(part) <= PARAMETERS.most_with_limits_tested:
        for task in np.flatnonzero((part.tasks["low"] > -FAR) | (part.tasks["high"] < FAR)).tolist():
            tasks = part.tasks.copy()
            tasks["low"][task] = -FAR
            tasks["high"][task] = FAR
            part = unless_possible(replace(part, tasks=tasks))
    return part


def _own_calendars(part: Timetable) -> list[tuple[int, int]]:
    """The resources with calendars that the tasks must or may keep, and those calendars."""
    is_met = np.isin(part.calendar_of, part.spans["calendar"])
    for first, size in set(part.choices[["first", "options"]].tolist()):
        is_met[part.pools[first : first + size]] = True
    resources = np.flatnonzero(is_met & (part.calendar_of != EXEMPT))
    return list(zip(resources.tolist(), part.calendar_of[resources].tolist(), strict=True))


def _is_impossible(timetable: Timetable, budget: Budget) -> bool:
    if len(preferred_placement(timetable)[1]) or obvious_conflict(timetable) is not None:
        return True
    tasks = timetable.tasks.copy()
    for side in ("left", "right", "most_left", "most_right"):
        tasks[side] = 0
    weightless = replace(timetable, objective=Objective(TOTAL), tasks=tasks, change_cost=0)
    best = Incumbent()
    if len(timetable) <= PARAMETERS.most_branched:
        branch_and_bound(weightless, best, PARAMETERS.nodes, budget)
    if best.is_open and budget.remaining():
        solve_with_cp_sat(weightless, best, Request(PARAMETERS.work, by_cores=True), budget)
    return best.is_infeasible
