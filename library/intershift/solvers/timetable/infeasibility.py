"""See at once that nothing fits, and cut a conflict down to the few tasks and rules that make it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.deletion import shrink_conflict
from intershift.solvers.core.incumbent import Incumbent, TimetableCauses
from intershift.solvers.core.objective import TOTAL, Objective
from intershift.solvers.core.problem import FAR
from intershift.solvers.difference.descent import contradiction
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.branching import branch_and_bound
from intershift.solvers.timetable.cp_sat.solving import Request, solve_with_cp_sat
from intershift.solvers.timetable.heuristics.insertion import preferred_placement
from intershift.solvers.timetable.model.openings import COMMON, EXEMPT
from intershift.solvers.timetable.model.timetable import Records, Timetable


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


class _Shortage(NamedTuple):
    resource: int
    needed: float
    offered: float


def obvious_conflict(timetable: Timetable) -> Ints | None:
    """Tasks that ask too much, are held in each other's way, or cannot keep their precedences."""
    demands = _certain_demands(timetable)
    low, high = timetable.limits()
    greedy: Ints = demands["task"][demands["amount"] > timetable.capacity[demands["resource"]]]
    if len(greedy):
        return greedy[:1]
    held = demands[(low == high)[demands["task"]]]
    begin = held["start"] + low[held["task"]]
    row, stretch = timetable.overloads(held, begin, begin + held["length"])
    if len(row):
        return np.unique(held["task"][row[stretch == stretch.min()]])
    if (
        len(timetable.precedences.before)
        and (chain := contradiction(low, high, timetable.precedences)) is not None
    ):
        return chain
    shortage = _find_shortage(timetable)
    return None if shortage is None else np.unique(demands["task"][demands["resource"] == shortage.resource])


def find_causes(timetable: Timetable, members: Ints, budget: Budget) -> tuple[Ints, TimetableCauses]:
    """Drop each task, resource and kind of rule that the conflict is soon shown to hold without."""
    budget = budget.within(min(budget.remaining(), PARAMETERS.seconds))
    shortage = _find_shortage(timetable.take(members))
    if shortage is not None and len(members) > PARAMETERS.most_named_in_a_shortage:
        times = shortage.needed, shortage.offered
        return members, TimetableCauses(
            [shortage.resource], windows=timetable.openings.has_windows, shortage=times
        )
    if len(members) <= PARAMETERS.most_shrunk:
        members = shrink_conflict(
            members, lambda rest: _is_impossible(timetable.take(rest), budget), PARAMETERS.most_shrunk, budget
        )
        part = _without_needless_rules(timetable.take(members), budget)
    else:
        part = timetable.take(members)
    return members, TimetableCauses(
        np.unique(part.demands["resource"]).tolist(),
        members[(part.tasks["low"] > -FAR) | (part.tasks["high"] < FAR)],
        precedences=len(part.precedences.before) > 0,
        windows=part.openings.has_windows,
        step=part.openings.step > 0,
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
    if part.openings.has_windows:
        part = unless_possible(replace(part, openings=part.openings.without_windows()))
    if len(part) <= PARAMETERS.most_with_limits_tested:
        for task in np.flatnonzero((part.tasks["low"] > -FAR) | (part.tasks["high"] < FAR)).tolist():
            tasks = part.tasks.copy()
            tasks["low"][task] = -FAR
            tasks["high"][task] = FAR
            part = unless_possible(replace(part, tasks=tasks))
    return part


def _is_impossible(timetable: Timetable, budget: Budget) -> bool:
    if len(preferred_placement(timetable)[1]) or obvious_conflict(timetable) is not None:
        return True
    tasks = timetable.tasks.copy()
    for side in ("left", "right", "most_left", "most_right"):
        tasks[side] = 0
    weightless = replace(timetable, objective=Objective(TOTAL), tasks=tasks)
    best = Incumbent()
    if len(timetable) <= PARAMETERS.most_branched:
        branch_and_bound(weightless, best, PARAMETERS.nodes, budget)
    if best.is_open and budget.remaining():
        solve_with_cp_sat(weightless, best, Request(PARAMETERS.work, by_cores=True), budget)
    return best.is_infeasible


def _certain_demands(timetable: Timetable) -> Records:
    """Those of the tasks that have only one mode."""
    return timetable.demands[timetable.tasks["modes"][timetable.demands["task"]] == 1]


def _find_shortage(timetable: Timetable) -> _Shortage | None:
    """Energetic reasoning: a resource whose demands add up to more than it offers between their limits."""
    is_exempt = np.zeros(len(timetable), np.bool_)
    is_exempt[timetable.spans["task"][timetable.spans["calendar"] == EXEMPT]] = True
    demands = _certain_demands(timetable)
    demands = demands[~is_exempt[demands["task"]]]
    count = len(timetable.capacity)
    begin = np.full(count, 2 * FAR)
    end = np.full(count, -2 * FAR)
    np.minimum.at(begin, demands["resource"], demands["start"] + timetable.tasks["low"][demands["task"]])
    latest_ends = demands["start"] + demands["length"] + timetable.tasks["high"][demands["task"]]
    np.maximum.at(end, demands["resource"], latest_ends)
    needed = np.bincount(demands["resource"], demands["length"] * 1.0 * demands["amount"], count)

    opens, closes = timetable.openings.calendars[COMMON].T
    closes = closes + timetable.gap  # The gap after the last in a window may lie outside it.
    for resource in np.flatnonzero(needed).tolist():
        near = slice(closes.searchsorted(begin[resource]), opens.searchsorted(end[resource]))
        lengths = np.minimum(closes[near], end[resource]) - np.maximum(opens[near], begin[resource])
        offered = float(lengths.sum(dtype=np.float64))
        if needed[resource] > (1 + 1e-12) * offered * timetable.capacity[resource]:
            return _Shortage(resource, needed[resource] / timetable.capacity[resource], offered)
    return None
