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

from intershift.solvers.budget import Budget
from intershift.solvers.general.building import as_plan, behind_walls
from intershift.solvers.general.conflicts import explain, plain_conflict, wishes
from intershift.solvers.general.parts import Solver
from intershift.solvers.general.plan import Plan
from intershift.solvers.general.stages import Stages
from intershift.solvers.problem import FAR, Placement, Problem

__all__ = ["behind_walls", "solve_in_general"]

# The last steps cannot be cut short. They take about this many times as long as setting up.
_WINDING_UP = 2


def solve_in_general(problem: Problem, budget: Budget, faster: Solver) -> Placement:
    """`faster` solves a problem that has no timetable, and one objective that is not `moved`."""
    at_first = budget.remaining()
    plan, body = as_plan(problem)
    if (table := problem.timetable) is not None and table.horizon and table.irregular:
        plan = _within_the_horizon(plan, table.horizon, table.irregular)
    wish, stuck = wishes(plan)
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


def _within_the_horizon(plan: Plan, horizon: tuple[int, ...], irregular: tuple[int, ...]) -> Plan:
    """Keep a body from going beyond the horizon if the weekly hours and steps have no place for it."""
    low, high = np.full(len(plan), -FAR), np.full(len(plan), FAR)
    unlimited = plan.bodies.copy()
    unlimited["low"], unlimited["high"] = low, high
    probe = replace(plan, bodies=unlimited)
    recurs: dict[tuple[tuple[int, int], ...], tuple[bool, bool]] = {}
    for body, spans in enumerate(probe.spans_of):
        if not spans:
            continue
        first = min(start for start, _ in spans)
        last = max(start + length for start, length in spans)
        shape = tuple((start - first, length) for start, length in spans)
        if shape not in recurs:
            before = probe.next_allowed(body, irregular[0] - last - 1, -1)
            after = probe.next_allowed(body, irregular[1] - first + 1, 1)
            recurs[shape] = (
                before is not None and first + before > horizon[0],
                after is not None and last + after < horizon[1],
            )
        if not recurs[shape][0]:
            low[body] = -((irregular[0] - horizon[0]) // 2 + first - irregular[0]) // plan.unit * plan.unit
        if not recurs[shape][1]:
            high[body] = ((horizon[1] - irregular[1]) // 2 + irregular[1] - last) // plan.unit * plan.unit
    return plan.within(low, high)
