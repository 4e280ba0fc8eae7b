"""The engine for resources, calendars, precedences, links, `moved` and `then`, which no other takes.

It is resource-constrained project scheduling, with a cost for being early or late. The `model` has tasks,
whose decision is a mode and a shift. `search` takes the criteria in turn and splits the tasks into `groups`.
Each group goes to the `portfolio`, which runs the `engines` that support it:

| Engine | Gives | Supports |
|---|---|---|
| `heuristics` | A first placement | Every rule; exact timing needs there to be no step |
| `local_search` | Good placements | Every rule |
| `relaxation` | Lower bounds, and a guide to a placement | Every rule, by pooling or leaving out some |
| `cp_sat` | Placements, bounds and proofs on a lattice | Every rule in the interval model |
| `branching` | Proofs off the lattice | A few tasks |

`infeasibility` finds the conflict when nothing fits.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import Problem
from intershift.solvers.timetable.heuristics.insertion import preferred_placement
from intershift.solvers.timetable.infeasibility import find_causes, obvious_conflict
from intershift.solvers.timetable.model.building import build_timetable
from intershift.solvers.timetable.model.tightening import with_least_separations
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.search import search

__all__ = ["explain_conflict", "needs_search", "solve"]

# The last steps cannot be cut short. They take about this many times as long as setting up.
_WINDING_UP = 2


def solve(problem: Problem, budget: Budget) -> Incumbent:
    if not len(problem):
        return Incumbent.optimal(problem.start)
    at_first = budget.remaining()
    timetable, task_of = build_timetable(problem)
    preferred, stuck = preferred_placement(timetable)
    conflict = stuck[:1] if len(stuck) else obvious_conflict(timetable)
    if conflict is not None:
        return _explained(timetable, task_of, conflict, budget)

    def for_intervals(best: Incumbent) -> Incumbent:
        if best.placement is None:
            return best
        taken = None
        if len(timetable.choices):
            taken = problem.all_rules().demands.resource.copy()
            taken[timetable.choices["claim"]] = timetable.resources_taken(best.placement.mode)
        return replace(best, placement=best.placement[task_of], taken=taken)

    hint = Incumbent()
    if problem.hint is not None:
        hint = _for_tasks(timetable, problem.hint, task_of)
    setting_up = at_first - budget.remaining()
    own = budget.within(budget.remaining() - _WINDING_UP * setting_up)
    best = search(with_least_separations(timetable), preferred, hint, own.reporting(for_intervals))
    if best.conflict is not None:
        return _explained(timetable, task_of, best.conflict, budget)
    return for_intervals(best)


def _for_tasks(timetable: Timetable, hint: Incumbent, task_of: Ints) -> Incumbent:
    """An earlier answer for the intervals, as one for their tasks."""
    if hint.placement is None:
        return Incumbent(bound=hint.bound)
    placement = Placement.of(np.zeros(task_of.max() + 1, np.int64))
    placement[task_of] = hint.placement
    if hint.taken is not None:
        choices = timetable.choices
        for choice in choices[hint.taken[choices["claim"]] != choices["resource"]]:
            pool = timetable.pools[choice["first"] :][: choice["options"]]
            place = int((pool == hint.taken[choice["claim"]]).argmax())
            placement.mode[choice["task"]] += (place - choice["place"]) % choice["options"] * choice["digit"]
    return Incumbent(placement, bound=hint.bound)


def needs_search(problem: Problem) -> bool:
    """Whether the moves that the limits force leave anything at fault."""
    timetable, _ = build_timetable(problem)
    return not timetable.is_valid(Placement.of(timetable.forced_shifts()))


def explain_conflict(problem: Problem, conflict: Ints, budget: Budget) -> Incumbent:
    """For intervals that another engine has proved to have no placement."""
    timetable, task_of = build_timetable(problem)
    return _explained(timetable, task_of, np.unique(task_of[conflict]), budget)


def _explained(timetable: Timetable, task_of: Ints, conflict: Ints, budget: Budget) -> Incumbent:
    members, causes = find_causes(timetable, conflict, budget)
    causes.limited = np.flatnonzero(np.isin(task_of, causes.limited))
    return Incumbent(proved=True, conflict=np.flatnonzero(np.isin(task_of, members)), causes=causes)
