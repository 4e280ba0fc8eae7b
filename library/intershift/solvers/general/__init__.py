"""One model for all that the special methods cannot do: timetables, `moved`, `then`, and what is left over.

`building` makes a `plan` of bodies, resources, rules and `openings`. In `stages`, its plain `parts` go to
the faster methods.

The rest is split by `grouping`, where `crowds` finds who is in whose way and the `timeline` keeps a valid
placement. Each `attempt` at a group adds to its `outcome`, by these means:

- `branching`: branch and bound for a few bodies, on the orders that `arranging` settles exactly;
- `pricing`: `prices` on a list of `choices`, for a bound and a placement, if need be after `coarsening`;
- `refining`: `cp_sat` on a `lattice`, with the `shift_model` or the `choice_model`;
- `neighbourhoods`: the same for a few bodies at a time.

`connecting`, `single_chain` and the `cover_model` add what k-connected needs. `conflicts` says why nothing
fits.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.building import as_plan, behind_walls
from intershift.solvers.general.conflicts import explain, plain_conflict, wishes
from intershift.solvers.general.parts import Solver
from intershift.solvers.general.plan import Plan
from intershift.solvers.general.stages import Stages
from intershift.solvers.problem import Placement, Problem

__all__ = ["behind_walls", "solve_in_general"]

# The last steps cannot be cut short. They take about this many times as long as setting up.
_WINDING_UP = 2


def solve_in_general(problem: Problem, budget: Budget, faster: Solver) -> Placement:
    """`faster` solves a problem that has no timetable, and one objective that is not `moved`."""
    at_first = budget.remaining()
    plan, body = as_plan(problem)
    wish, stuck = wishes(plan)
    if problem.timetable is not None and not len(stuck):
        plan, stuck = _within_a_year(plan, wish, problem.timetable.horizon)
    conflict = stuck if len(stuck) else plain_conflict(plan)

    def in_starts(found: Placement) -> Placement:
        return replace(found, start=None if found.start is None else problem.start + found.start[body])

    if conflict is None:
        hint = None
        if problem.resumed is not None:
            hint = np.zeros(len(plan), np.int64)
            hint[body] = problem.resumed - problem.start
        setting_up = at_first - budget.remaining()
        own = budget.within(budget.remaining() - _WINDING_UP * setting_up).reporting(in_starts)
        found = Stages(problem, plan, wish, faster).run(hint, own)
        if found.conflict is None:
            return in_starts(found)
        conflict = found.conflict
    cause = explain(plan, conflict, budget) if not plan.connect else None
    members = np.flatnonzero(np.isin(body, conflict if cause is None else cause.members))
    if cause is not None:
        cause = replace(cause, members=members, limited=np.flatnonzero(np.isin(body, cause.limited)))
    return Placement(None, conflict=members, cause=cause)


def _within_a_year(plan: Plan, wish: Ints, horizon: tuple[int, ...] | None) -> tuple[Plan, Ints]:
    """A year of weekly hours holds every kind of window, so a body that goes beyond it alone fits none.

    Returns such a body, and the plan without the stretches beyond that are only taken to be open.
    """
    windows, spans = plan.openings.windows, plan.spans
    if horizon is not None and len(windows) > 1 and windows[0, 1] == horizon[0]:
        home = spans["start"] + np.clip(0, plan.bodies["low"], plan.bodies["high"])[spans["body"]]
        beyond = [
            (at <= horizon[0]) | (at >= horizon[1]) for at in (home, spans["start"] + wish[spans["body"]])
        ]
        if len(stuck := spans["body"][~beyond[0] & beyond[1]]):
            return replace(plan, openings=replace(plan.openings, windows=windows[1:-1])), stuck[:1]
    return plan, wish[:0]
