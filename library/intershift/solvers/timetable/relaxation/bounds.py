"""What the Lagrangian relaxation is good for: a bound, a guide to a placement, and ruling out variables."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import LEFT_OUT, SQUARED, TOTAL, Criterion, Objective
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.heuristics.timing import best_under
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.coarsening import is_too_fine, relaxed
from intershift.solvers.timetable.relaxation.lagrangian import Multipliers, dive, find_multipliers
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice, affordable
from intershift.solvers.timetable.relaxation.pooling import least_costs, pooled
from intershift.solvers.timetable.relaxation.variables import Variables, list_variables, supports


class Parameters(NamedTuple):
    most_uses: int = 1_500_000
    """Of all variables together, which limits the memory."""
    visits_a_second: float = 1.5e8
    """An iteration counts as a visit to each of those uses."""
    least_iterations: int = 200
    most_iterations: int = 6400
    least_each_way: int = 24
    finest_points: int = 64
    coarsest_points: int = 16
    """In a mean length, where the numbers are coarsened for a bound."""
    promising: int = 48
    """A dive looks at so many variables of each task."""
    ceiling_weight: float = 4.0
    """An earlier criterion counts so heavily that its ceiling is worth so many times that of the last."""


PARAMETERS = Parameters()


Terms = Callable[[Criterion, Ints, Ints], Floats]


class Size(NamedTuple):
    """How much work a relaxation may take."""

    each_way: int
    """The shifts that are listed on either side of a task's own place."""
    iterations: int


@dataclass(slots=True, eq=False)
class Relaxation:
    variables: Variables
    cost: Floats
    """Of each variable. Criteria before the last count with a weight, which relaxes their ceilings."""
    unlisted: Floats
    """The least that each task pays for a shift that is not listed."""
    multipliers: Multipliers
    offset: float = 0.0
    """What the earlier criteria add at their ceilings, and what the lattice adds to the optimum."""

    @classmethod
    def of(
        cls,
        timetable: Timetable,
        known: Ints | None,
        lattice: Lattice,
        ceilings: Ceilings,
        size: Size,
        budget: Budget,
    ) -> "Relaxation | None":
        """`known` are valid shifts that meet the ceilings, if any are.

        None if the timetable cannot be listed.
        """
        *earlier, last = ceilings
        narrowed = timetable.within(*affordable(timetable, lattice.eased(timetable, ceilings)))
        variables = _listed(
            narrowed, lattice.unit, timetable.forced_shifts() if known is None else known, size.each_way
        )
        if variables is None:
            return None
        factors = {
            each: PARAMETERS.ceiling_weight * ceilings[last] / ceilings[each]
            for each in earlier
            if ceilings[each]
        }

        def cost(shift: Ints, tasks: Ints, terms: Terms = timetable.terms) -> Floats:
            weighted = (factor * terms(each, shift, tasks) for each, factor in factors.items())
            return sum(weighted, terms(last, shift, tasks))

        unlisted = np.full(len(timetable), np.inf)
        if variables.beyond is not None:
            for side in variables.beyond.T:
                unlisted = np.minimum(
                    unlisted, np.where(np.abs(side) < FAR, cost(side, np.arange(len(side))), np.inf)
                )
        escape = unlisted
        if timetable.has_optional:
            loss = np.where(timetable.is_optional, timetable.tasks["loss"], np.inf)
            if LEFT_OUT in factors:  # A price above that of a shift that is not listed would never be paid.
                has_loss = np.isfinite(loss) & (loss > 0)
                factors[LEFT_OUT] = min(
                    factors[LEFT_OUT], float(np.median(unlisted[has_loss] / loss[has_loss]))
                )
            # Without a factor no weight may be left out.
            price = (factors | {last: 1.0}).get(LEFT_OUT, np.inf)
            is_priced = timetable.is_optional & (loss > 0)
            escape = np.minimum(unlisted, np.multiply(loss, price, loss.copy(), where=is_priced))
        offset = sum(factor * ceilings[each] for each, factor in factors.items()) + lattice.excess(
            timetable, last
        )
        above = 0.0 if known is None else ceilings[last] + offset
        costs = cost(variables.shift, variables.task, partial(least_costs, timetable))
        return cls(
            variables,
            costs,
            unlisted,
            find_multipliers(variables, costs, escape, above, size.iterations, budget),
            offset,
        )

    def bound(self, timetable: Timetable, criterion: Criterion) -> float:
        if self.variables.beyond is None:
            return 0.0
        bound = self.multipliers.bound - self.offset
        if criterion.is_quadratic and not timetable.on_lattice:
            return bound
        return _rounded_up(timetable, criterion, bound)

    def round_off(self, present: Ints, stages: int, budget: Budget) -> tuple[Placement, Flags]:
        """Place tasks by the most promising variables, and say which found none and stay at `present`."""
        variables = self.variables
        by_promise = np.lexsort((self.multipliers.reduced_costs, variables.task))
        rank = np.arange(len(by_promise)) - variables.first[variables.task]
        kept = np.sort(by_promise[rank < PARAMETERS.promising])
        chosen = dive(variables.only(kept), self.cost[kept], self.multipliers, stages, budget)
        return Placement.of(np.where(chosen < 0, present, variables.shift[kept[chosen]])), chosen < 0


def raise_bound_by_relaxation(timetable: Timetable, best: Incumbent, seconds: float, budget: Budget) -> None:
    """With about so many seconds of work. It needs a placement to aim at."""
    criterion = timetable.objective.first
    if best.placement is None:
        return
    # Where something is optional, the cost is bounded only once the weight that is left out is proved.
    is_second = timetable.has_optional and best.first_is_proved
    ceilings = dict(zip(timetable.criteria[: 1 + is_second], best.cost, strict=False))
    lattice = Lattice.of(timetable, (criterion,))
    known = best.shift
    # A task should see a little further than nearly all have gone, and where its moves are free, all the way.
    sight = 2 * timetable.mean_length + 2 * np.quantile(np.abs(known[timetable.is_movable]), 0.9)
    if not all(side[timetable.is_movable].all() for side in timetable.weights(criterion)):
        sight = max(sight, np.ptp((timetable.tasks["start"] + known)[timetable.is_movable]))
    uses_a_shift = _uses_a_shift(timetable)
    visits = seconds * PARAMETERS.visits_a_second
    most_each_way = min(PARAMETERS.most_uses, visits / PARAMETERS.least_iterations) / (2 * uses_a_shift)
    stride = timetable.openings.step or timetable.unit
    coarse = int(max(sight / most_each_way, timetable.mean_length / PARAMETERS.finest_points))
    if not timetable.openings.step and (is_too_fine(timetable) or coarse > 4 * stride):
        timetable = relaxed(
            pooled(timetable), max(1, min(coarse, int(timetable.mean_length) // PARAMETERS.coarsest_points))
        )
        lattice = Lattice(timetable.unit, is_rounded=True)
        known = timetable.forced_shifts()
        stride = timetable.unit
    each_way = max(PARAMETERS.least_each_way, int(min(sight / stride, 4 * most_each_way)))
    iterations = max(
        PARAMETERS.least_iterations,
        min(int(visits / (2 * each_way * uses_a_shift)), PARAMETERS.most_iterations),
    )
    relaxation = Relaxation.of(timetable, known, lattice, ceilings, Size(each_way, iterations), budget)
    if relaxation is not None:
        raise_bound = best.raise_next_bound if is_second else best.raise_bound
        raise_bound(relaxation.bound(timetable, [*ceilings][-1]))


def raise_bound_by_precedences(timetable: Timetable, best: Incumbent, budget: Budget) -> None:
    """Leave out the resources and the calendars. What is left is a system of difference constraints."""
    criterion = timetable.objective.first
    if criterion.counts_moves or not len(timetable.precedences.before):
        return
    alone = replace(timetable, objective=Objective(criterion))
    steps = 200 * len(timetable) ** 1.5
    shift = run_stoppable(
        budget, steps, lambda stop: best_under(alone, alone.limits(), alone.precedences, stop)
    )
    if shift is not None and budget.remaining():  # A descent that was stopped has proved nothing.
        best.raise_bound(alone.cost(Placement.of(shift))[0] * (1 - SAFETY))


def placement_by_relaxation(
    timetable: Timetable, present: Ints, budget: Budget
) -> tuple[Placement, Flags] | None:
    """A placement from nothing but multipliers, and who is left out of it. Precedences may be broken."""
    movable = timetable.movable_count
    variables = _listed(timetable, timetable.unit, present, 200 if movable < 400 else 48)
    if variables is None:
        return None
    criterion = timetable.objective.first
    cost = timetable.terms(TOTAL if criterion.keeps_to_lattice else SQUARED, variables.shift, variables.task)
    if criterion.counts_moves:
        cost += timetable.terms(criterion, variables.shift, variables.task) * float(
            np.abs(variables.shift).max()
        )
    escape = np.full(len(timetable), 2 * cost.max() + 1)
    relaxation = Relaxation(
        variables, cost, escape, find_multipliers(variables, cost, escape, 0.0, 500, budget)
    )
    return relaxation.round_off(present, 25 if movable < 1000 else 8, budget)


def _listed(timetable: Timetable, unit: int, present: Ints, each_way: int) -> Variables | None:
    """None if there would be too many, or if some task has none."""
    if not supports(timetable):
        return None
    uses_a_shift = _uses_a_shift(timetable)
    each_way = min(each_way, int(PARAMETERS.most_uses / (2 * uses_a_shift)))
    if each_way < 4:
        return None
    variables = list_variables(timetable, unit, present, each_way)
    return variables if np.diff(variables.first).all() else None


def _uses_a_shift(timetable: Timetable) -> float:
    """Those that one more shift for every task adds to the list."""
    return timetable.movable_count * (len(timetable.demands) + len(timetable.choices)) / len(timetable)


def _rounded_up(timetable: Timetable, criterion: Criterion, bound: float) -> float:
    """A bound on shifts that are multiples of the unit, raised to the next cost that such shifts can have."""
    weights = (
        timetable.tasks["loss"] if criterion is LEFT_OUT else np.concatenate(timetable.weights(criterion))
    )
    if criterion.sees_shifts and len(timetable.choices):
        changes = timetable.choices["weight"] * (timetable.change_cost / timetable.unit) ** criterion.power
        weights = np.concatenate((weights, changes))
    if not 0 < weights.max() < 2**52 or (weights % 1).any() or not math.isfinite(bound):
        return bound
    grain = int(np.gcd.reduce(weights.astype(np.int64))) * float(timetable.unit) ** criterion.power
    return math.ceil(bound / grain - 1e-6) * grain if bound < 1e9 * grain else bound
