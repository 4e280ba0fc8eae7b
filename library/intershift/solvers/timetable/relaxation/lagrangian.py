"""The Lagrangian relaxation of the capacities, on time-indexed variables.

`core.volume` says why it gives a bound, and how the multipliers are improved. Precedences are left out, which
can only lower the bound.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.tolerances import SAFETY, SUM_ERROR
from intershift.solvers.core.volume import Volume, VolumeParameters, propose, update
from intershift.solvers.timetable.relaxation.variables import Variables


class Parameters(NamedTuple):
    iterations_a_stage: int = 100
    """Between two stages of a dive."""
    volume: VolumeParameters = VolumeParameters(first_pace=0.2, patience=10, least_pace=0.02, least_gap=0.1)


PARAMETERS = Parameters()

_WAITING = -2
_LEFT_OUT = -1


@dataclass(slots=True, eq=False)
class Multipliers:
    values: Floats
    """For each cell."""
    bound: float
    reduced_costs: Floats
    """A placement that uses a variable costs at least so much more than the bound."""
    least: Floats
    """What each task pays at its best."""


class _Subproblem(NamedTuple):
    first: Ints
    first_use: Ints
    uses: Any
    """These three are those of `Variables`."""
    cost: Floats
    by_cost: Ints
    """The variables of each task, the cheapest first."""
    escape: Floats
    """The least that each task pays for a shift that is not listed."""


def find_multipliers(
    variables: Variables, cost: Floats, escape: Floats, above: float, iterations: int, budget: Budget
) -> Multipliers:
    """`above` is the cost of a known placement, or 0."""
    values = np.zeros(len(variables.capacity))
    _improve(values, _subproblem(variables, cost, escape), variables.capacity, above, iterations, budget)
    cumulative = np.append(0, values.cumsum())
    uses = variables.uses
    charges = uses["amount"] * (cumulative[uses["past"]] - cumulative[uses["first"]])
    charged = np.append(0, charges.cumsum(dtype=np.longdouble))
    paid = cost + np.diff(charged[variables.first_use]).astype(np.float64)
    least = escape.copy()
    np.minimum.at(least, variables.task, paid)
    earned = float(np.dot(values, variables.capacity))
    # Each charge is a difference of running sums, and so carries their rounding.
    sums = len(escape) * int(uses["amount"].max(initial=1)) * cumulative[-1] + least.sum() + earned
    bound = max(0.0, float(least.sum()) - earned - 4 * SUM_ERROR * sums)
    return Multipliers(values, bound, paid - least[variables.task], least)


def dive(variables: Variables, cost: Floats, multipliers: Multipliers, stages: int, budget: Budget) -> Ints:
    """A variable for each task, or -1 where none is left that fits.

    While multipliers settle, the tasks waver between variables. Those that waver least are fixed, the
    multipliers are improved for the room that is left, and so on.
    """
    count = len(multipliers.least)
    spare = variables.capacity.copy()
    values = multipliers.values.copy()
    cost = cost.copy()
    chosen = np.full(count, _WAITING)
    escape = np.full(count, 2 * cost.max() + 1)
    for stage in range(stages):
        waiting = np.flatnonzero(chosen == _WAITING)
        if not len(waiting) or not budget.remaining():
            break
        subproblem = _subproblem(variables, cost, escape)
        share = _improve(values, subproblem, spare, 0.0, PARAMETERS.iterations_a_stage, budget)
        by_share = np.lexsort((cost, -share, variables.task))
        has_no_choice = np.diff(variables.first)[waiting] == 1
        firmness = np.where(has_no_choice, 2, share[by_share[variables.first[waiting]]])
        fixed_count = max(len(waiting) // (stages - stage), int(np.count_nonzero(has_no_choice)), 1)
        tasks = waiting[(-firmness).argsort(kind="stable")[:fixed_count]]
        _fix(subproblem, by_share, tasks, spare, chosen)
        escape[tasks] = 0
    return np.where(chosen == _WAITING, _LEFT_OUT, chosen)


def _subproblem(variables: Variables, cost: Floats, escape: Floats) -> _Subproblem:
    by_cost = np.lexsort((cost, variables.task))
    return _Subproblem(variables.first, variables.first_use, variables.uses, cost, by_cost, escape)


def _improve(
    values: Floats, subproblem: _Subproblem, capacity: Ints, above: float, iterations: int, budget: Budget
) -> Floats:
    """Improve the multipliers in place.

    Returns how often each variable was chosen in the later iterations.
    """
    cost = subproblem.cost
    volume = Volume.starting_from(values, capacity.astype(np.float64), PARAMETERS.volume)
    chosen = np.zeros(len(cost))
    least_cost = float(cost.min(initial=np.inf, where=cost > 0))
    if least_cost == np.inf:
        least_cost = 1.0
    run_stoppable(
        budget,
        4 * iterations * len(subproblem.uses),
        lambda stop: _ascend(subproblem, volume, above, least_cost, iterations, chosen, stop),
    )
    return chosen / float(chosen.max(initial=1))


@kernel
def _fix(subproblem: _Subproblem, order: Ints, tasks: Ints, spare: Ints, chosen: Ints) -> None:
    """Give each of `tasks` its first variable in `order` that fits, and rule out what fits no longer."""
    first, first_use, uses, cost, _, _ = subproblem
    for task in tasks:
        chosen[task] = _LEFT_OUT
        for variable in order[first[task] : first[task + 1]]:
            if chosen[task] < 0 and _fits(uses, first_use[variable], first_use[variable + 1], spare):
                chosen[task] = variable
                for row in range(first_use[variable], first_use[variable + 1]):
                    for cell in range(uses[row].first, uses[row].past):
                        spare[cell] -= uses[row].amount
            cost[variable] = np.inf
    for variable in range(len(cost)):
        if cost[variable] < np.inf and not _fits(uses, first_use[variable], first_use[variable + 1], spare):
            cost[variable] = np.inf


@kernel
def _fits(uses: Any, first: int, past: int, spare: Ints) -> bool:
    for row in range(first, past):
        for cell in range(uses[row].first, uses[row].past):
            if spare[cell] < uses[row].amount:
                return False
    return True


@kernel
def _ascend(
    subproblem: _Subproblem,
    volume: Volume,
    above: float,
    least_gap: float,
    iterations: int,
    chosen: Floats,
    stop: Ints,
) -> None:
    first, first_use, uses, cost, by_cost, escape = subproblem
    cumulative = volume.cumulative
    change = volume.change
    for done in range(iterations):
        value = -propose(volume)
        for task in range(len(escape)):
            least = escape[task]
            cheapest = -1
            for rank in range(first[task], first[task + 1]):
                variable = by_cost[rank]
                paid = cost[variable]
                if paid >= least:
                    break
                for row in range(first_use[variable], first_use[variable + 1]):
                    paid += uses[row].amount * (cumulative[uses[row].past] - cumulative[uses[row].first])
                if paid < least:
                    least = paid
                    cheapest = variable
            value += least
            if cheapest >= 0:
                chosen[cheapest] += done + 1
                for row in range(first_use[cheapest], first_use[cheapest + 1]):
                    change[uses[row].first] += uses[row].amount
                    change[uses[row].past] -= uses[row].amount
        left = 1 - done / iterations
        share = max(0.02 + 0.1 * left**4, 1 / (done + 1))
        bound = max(value, volume.progress[0].bound)
        can_go_on = update(
            volume, PARAMETERS.volume, value, max(1.01 * above, bound + least_gap), share, left
        )
        if stop[0] or not can_go_on or 0 < above * (1 - SAFETY) <= bound:
            return
