"""Prices for a plan: as a bound, as a guide to a placement, and to thin out the choices."""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.choices import Choices, list_choices
from intershift.solvers.general.coarsening import is_finer, relaxed
from intershift.solvers.general.lattice import Lattice, affordable
from intershift.solvers.general.outcome import Outcome, rounded_up
from intershift.solvers.general.plan import Plan
from intershift.solvers.general.prices import Prices, dive, find_prices
from intershift.solvers.problem import FAR

_MOST_LISTED = 1_500_000
_PROMISING = 48


@dataclass(slots=True, eq=False)
class Priced:
    """Objectives before the last count with a weight, which is a valid relaxation of their ceilings."""

    choices: Choices
    cost: Floats
    escape: Floats
    """The least that each body pays for a shift that is not listed."""
    prices: Prices
    offset: float
    """What the earlier objectives add at their ceilings, and the lattice to the optimum."""

    @classmethod
    def of(
        cls,
        best: Outcome,
        lattice: Lattice,
        ceilings: dict[str, float],
        each_way: int,
        rounds: int,
        budget: Budget,
    ) -> "Priced | None":
        plan, (*earlier, goal) = best.plan, ceilings
        present = np.clip(0, plan.bodies["low"], plan.bodies["high"]) if best.shift is None else best.shift
        limits = affordable(
            plan, {name: value + lattice.excess(plan, name) for name, value in ceilings.items()}
        )
        if (choices := _listed(plan.within(*limits), lattice.unit, present, each_way)) is None:
            return None
        factors = {name: 4 * ceilings[goal] / ceilings[name] for name in earlier if ceilings[name]}
        offset = sum(factor * ceilings[name] for name, factor in factors.items())

        def cost(shift: Ints, bodies: Ints) -> Floats:
            terms = (factor * plan.costs(name, shift, bodies) for name, factor in factors.items())
            return sum(terms, plan.costs(goal, shift, bodies))

        escape, everyone = np.full(len(plan), np.inf), np.arange(len(plan))
        for side in () if choices.beyond is None else choices.beyond.T:
            escape = np.minimum(escape, np.where(np.abs(side) < FAR, cost(side, everyone), np.inf))
        costs, offset = cost(choices.shift, choices.body), offset + lattice.excess(plan, goal)
        above = 0.0 if best.shift is None else ceilings[goal] + offset
        return cls(choices, costs, escape, find_prices(choices, costs, escape, above, rounds, budget), offset)

    def bound(self, plan: Plan, goal: str, unit: int) -> float:
        if self.choices.beyond is None:
            return 0.0
        bound = self.prices.bound - self.offset
        return bound if goal == "squared" and not plan.on_lattice else rounded_up(plan, goal, bound, unit)

    def rounded(self, present: Ints, stages: int, budget: Budget) -> tuple[Ints, Flags]:
        """A placement from the most promising choices, and who is left out of it."""
        choices = self.choices
        by_promise = np.lexsort((self.prices.extra, choices.body))
        kept = np.sort(by_promise[np.arange(len(by_promise)) - choices.first[choices.body] < _PROMISING])
        taken = dive(choices.only(kept), self.cost[kept], self.prices, stages, budget)
        return np.where(taken < 0, present, choices.shift[kept[taken]]), taken < 0


def price_bound(best: Outcome, rounds: int, budget: Budget) -> None:
    """Raise the bound of a plan that is too large for CP-SAT."""
    plan, goal = best.plan, best.plan.goals[0]
    if not plan.adds_up or best.shift is None or not len(plan.claims):
        return
    lattice, present = Lattice.of(plan), best.shift
    if is_finer(plan):
        plan = relaxed(plan)
        lattice, present = Lattice(plan.unit, slack=1), np.clip(0, plan.bodies["low"], plan.bodies["high"])
    priced = Priced.of(Outcome(plan, present), lattice, {goal: best.key[0]}, 24 + rounds // 2, rounds, budget)
    best.raise_bound(0.0 if priced is None else priced.bound(plan, goal, plan.unit))


def rounded_prices(plan: Plan, present: Ints, budget: Budget) -> tuple[Ints, Flags] | None:
    """A placement from nothing but prices, and who is left out of it. Rules between bodies may be broken."""
    if (choices := _listed(plan, plan.unit, present, 200 if plan.free < 400 else 48)) is None:
        return None
    cost = plan.costs(
        "total" if plan.goals[0] in ("total", "moved") else "squared", choices.shift, choices.body
    )
    if plan.goals[0] == "moved":
        cost += plan.costs("moved", choices.shift, choices.body) * float(np.abs(choices.shift).max())
    escape = np.full(len(plan), 2 * cost.max() + 1)
    priced = Priced(choices, cost, escape, find_prices(choices, cost, escape, 0.0, 500, budget), 0.0)
    return priced.rounded(present, 25 if plan.free < 1000 else 8, budget)


def _listed(plan: Plan, unit: int, present: Ints, each_way: int) -> Choices | None:
    """None if there would be too many, or some body has none."""
    if not plan.free or not len(plan.claims):
        return None
    each_way = min(each_way, _MOST_LISTED * len(plan) // (2 * plan.free * len(plan.claims)))
    choices = list_choices(plan, unit, present, each_way) if each_way >= 4 else None
    return choices if choices is not None and np.diff(choices.first).all() else None
