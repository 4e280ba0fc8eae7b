"""One effort of CP-SAT at a plan, an objective at a time, in the model that suits it."""

import math
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import settle
from intershift.solvers.general.choices import Choices, list_choices
from intershift.solvers.general.lattice import Lattice, affordable
from intershift.solvers.general.outcome import Answer, Outcome, rounded_up
from intershift.solvers.general.plan import Plan, cheaper
from intershift.solvers.general.prices import Prices, dive, find_prices
from intershift.solvers.problem import FAR

_MOST_LISTED = 1_500_000
_PROMISING = 48
# Building a model cannot be stopped, so it must stay a small part of the time left.
_CHOICES_A_SECOND = 10_000


def refine(best: Outcome, work: float, budget: Budget, *, by_cores: bool = False, prove: bool = True) -> bool:
    """Improve and bound `best`, and say whether CP-SAT came to an end.

    Without `prove` only the most promising choices are looked at, and equally good shifts are welcome.
    """
    plan, finished = best.plan, True
    lattice = Lattice.of(plan)
    for stage, goal in enumerate(plan.goals):
        if best.proved or not budget.remaining():
            return best.proved
        if stage and (best.shift is None or (prove and not best.first_is_proved)):
            break
        if stage and plan.goals[0] == "squared" and not plan.on_lattice:
            break  # Ties off the lattice are for branch and bound.
        if not stage and best.shift is not None and best.first_is_proved:
            continue
        ceilings = dict(zip(plan.goals[: stage + 1], best.key, strict=False))
        hint = None if prove or lattice.slack else best.shift
        answer = _by_choices(best, lattice, ceilings, work, hint, prove, budget) if not by_cores else None
        if answer is None:
            from intershift.solvers.general.cp_sat import ShiftModel  # OR-Tools takes half a second to load.

            answer = ShiftModel(plan, lattice, ceilings, hint).solve(work, by_cores and goal != "max", budget)
        if (shift := answer.shift) is not None:
            if lattice.slack and plan.openings.step:
                shift = _nearest_allowed(plan, shift)
            best.offer(shift, ties=not prove)
            if not plan.openings.step and (lattice.slack or not plan.on_lattice or not answer.finished):
                best.offer(settle(plan, shift, budget))
        if not stage:
            best.raise_bound(answer.bound)
        elif best.first_is_proved and not cheaper((answer.bound,), best.key[stage:]):
            best.prove()
        finished &= answer.finished
    return finished


def price_bound(best: Outcome, rounds: int, budget: Budget) -> None:
    """Raise the bound of a plan that is too large for CP-SAT."""
    plan = best.plan
    if (
        plan.adds_up
        and best.shift is not None
        and len(plan.claims)
        and not (lattice := Lattice.of(plan)).slack
    ):
        priced = _priced(best, lattice, {plan.goals[0]: best.key[0]}, 24 + rounds // 10, rounds, budget)
        if priced is not None and priced[0].beyond is not None:
            bound = priced[2].bound - lattice.excess(plan, plan.goals[0])
            best.raise_bound(
                rounded_up(plan, bound, lattice.unit)
                if plan.on_lattice or plan.goals[0] != "squared"
                else bound
            )


def rounded_prices(plan: Plan, present: Ints, budget: Budget) -> tuple[Ints, Flags] | None:
    """A placement from nothing but prices, and who is left out of it. Rules between bodies may be broken."""
    free = plan.free
    each_way = min(200, _MOST_LISTED * len(plan) // (4 * (free * len(plan.claims) or 1)))
    if not free or each_way < 8 or not len(plan.claims):
        return None
    choices = list_choices(plan, plan.unit, present, each_way)
    cost = plan.costs(
        "total" if {"total", "moved"} & {plan.goals[0]} else "squared", choices.shift, choices.body
    )
    if plan.goals[0] == "moved":
        cost += plan.costs("moved", choices.shift, choices.body) * float(np.abs(choices.shift).max())
    cost /= cost.mean() / 1000 or 1
    prices = find_prices(choices, cost, np.full(len(plan), 2 * cost.max() + 1), 0.0, 500, budget)
    by_promise = np.lexsort((prices.extra, choices.body))
    kept = np.sort(by_promise[np.arange(len(cost)) - choices.first[choices.body] < _PROMISING])
    taken = dive(choices.only(kept), cost[kept], prices, 25 if free < 1000 else 8, budget)
    return np.where(taken < 0, present, choices.shift[kept[taken]]), taken < 0


def _by_choices(
    best: Outcome,
    lattice: Lattice,
    ceilings: dict[str, float],
    work: float,
    hint: Ints | None,
    prove: bool,
    budget: Budget,
) -> Answer | None:
    """None where choices do not suit: prices know no rules, and thin out only what costs distance."""
    plan, (*_, (goal, ceiling)) = best.plan, ceilings.items()
    if (
        lattice.slack
        or lattice.parts > 1
        or len(plan.rules.before)
        or goal == "max"
        or [*ceilings] == ["moved"]
    ):
        return None
    most = int(
        min(_CHOICES_A_SECOND * budget.remaining(), 2000 + 20_000 * work if prove else 400 + 4000 * work)
    )
    if plan.connect:
        return _connected_by_choices(best, lattice, ceilings, work, 4 * most, budget)
    priced = _priced(best, lattice, ceilings, 200 + int(200 * work), 300 + int(300 * min(work, 10)), budget)
    if priced is None or (prove and priced[0].beyond is None):
        return None
    choices, escape, prices, above = priced
    excess = lattice.excess(plan, goal)
    # All that could be as good or, for a proof, better. `above` also counts the objectives before this one.
    bound = prices.bound - (above - ceiling) - excess if best.shift is not None else prices.bound - excess
    if plan.on_lattice:
        bound = rounded_up(replace(plan, goals=(goal,)), bound, lattice.unit)
    if choices.beyond is not None and not cheaper((bound,), (ceiling,)):
        return Answer(None, bound, True)
    slack = (above + excess - prices.bound) * (1 + 1e-9) if best.shift is not None else math.inf
    whole = choices.beyond is not None and not (escape - prices.least <= min(slack, FAR**2.0)).any()
    if np.count_nonzero(prices.extra <= slack) > most:
        slack, whole = float(np.partition(prices.extra, most)[most]), False
    kept = prices.extra <= slack
    if hint is not None:
        kept |= choices.shift == hint[choices.body]
    if prove and not whole and best.shift is None:
        return None
    from intershift.solvers.general.cp_sat import ChoiceModel  # OR-Tools takes half a second to load.

    answer = ChoiceModel(plan, lattice, ceilings, choices.only(np.flatnonzero(kept)), hint).solve(
        work, False, budget
    )
    if whole:
        return replace(answer, bound=max(bound, answer.bound))
    # What takes a choice that was left out pays its extra on top of the bound.
    left_out = min(prices.extra[~kept].min(initial=math.inf), (escape - prices.least).min())
    bound = (
        max(bound, min(answer.bound, prices.bound + left_out - (above - ceiling) - excess))
        if best.shift is not None
        else 0
    )
    return Answer(answer.shift, bound if choices.beyond is not None else 0, answer.finished and not prove)


def _connected_by_choices(
    best: Outcome, lattice: Lattice, ceilings: dict[str, float], work: float, most: int, budget: Budget
) -> Answer | None:
    plan = best.plan
    low, high = affordable(
        plan, {goal: ceiling + lattice.excess(plan, goal) for goal, ceiling in ceilings.items()}
    )
    # Nothing gains by leaving the stretch between the first end and the last start.
    home = plan.spans["start"] + np.clip(0, low, high)
    low = np.maximum(
        low,
        np.minimum((home + plan.spans["length"]).min() - plan.spans["length"], home) - plan.spans["start"],
    )
    high = np.minimum(high, home.max() - plan.spans["start"])
    counts = (high // lattice.unit + -low // lattice.unit + 1).clip(min=0)
    if counts.sum(dtype=np.float64) > most:
        return None
    from intershift.solvers.general.cp_sat import ChoiceModel  # OR-Tools takes half a second to load.

    return ChoiceModel(
        plan, lattice, ceilings, Choices.every(-(-low // lattice.unit), counts, lattice.unit), None
    ).solve(work, False, budget)


def _priced(
    best: Outcome, lattice: Lattice, ceilings: dict[str, float], each_way: int, rounds: int, budget: Budget
) -> tuple[Choices, Floats, Prices, float] | None:
    """The choices, the least cost of each body beyond them, their prices, and the cost of `best`.

    Objectives before the last are added in with a weight, which is a valid relaxation of their ceilings.
    """
    plan, (*earlier, goal) = best.plan, ceilings
    free = plan.free
    each_way = min(each_way, _MOST_LISTED * len(plan) // (2 * (free * len(plan.claims) or 1)))
    if not free or each_way < 2:
        return None
    present = np.clip(0, plan.bodies["low"], plan.bodies["high"]) if best.shift is None else best.shift
    low, high = affordable(
        plan, {name: ceiling + lattice.excess(plan, name) for name, ceiling in ceilings.items()}
    )
    choices = list_choices(plan.within(low, high), lattice.unit, present, each_way)
    factors = {goal: 1.0} | {name: 4 * ceilings[goal] / ceilings[name] for name in earlier if ceilings[name]}

    def cost(shift: Ints, bodies: Ints) -> Floats:
        return sum(
            (factor * plan.costs(name, shift, bodies) for name, factor in factors.items()),
            np.zeros(len(shift)),
        )

    escape, everyone = np.full(len(plan), np.inf), np.arange(len(plan))
    for side in () if choices.beyond is None else choices.beyond.T:
        escape = np.minimum(escape, np.where(np.abs(side) < FAR, cost(side, everyone), np.inf))
    costs = cost(choices.shift, choices.body)
    if not np.diff(choices.first).all():
        return None
    above = sum(factor * ceilings[name] for name, factor in factors.items())
    guess = above if best.shift is not None else float(costs.mean()) * free / 8
    return choices, escape, find_prices(choices, costs, escape, guess, rounds, budget), above


def _nearest_allowed(plan: Plan, shift: Ints) -> Ints:
    nearest = shift.copy()
    for body, near in enumerate(shift.tolist()):
        found = [each for way in (-1, 1) if (each := plan.next_allowed(body, near, way)) is not None]
        nearest[body] = min(found, key=lambda each: abs(each - near), default=near)
    return nearest
