"""See at once that nothing fits, and cut a conflict down to the few things that make it."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.branching import branch_and_bound
from intershift.solvers.general.crowds import meetings
from intershift.solvers.general.openings import Openings
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import BODY, Plan
from intershift.solvers.general.refining import refine
from intershift.solvers.linear.descent import contradiction
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import FAR, Conflict

# Beyond so many, names no longer help.
_WORTH_SHRINKING = 200
_SHRINKING_SECONDS = 3.0


def wishes(plan: Plan) -> tuple[Ints, Ints]:
    """What each body would do if it were alone, and the bodies that cannot be placed even then."""
    wish, stuck = np.clip(0, plan.bodies["low"], plan.bodies["high"]), []
    for body in np.flatnonzero(~plan.allows(np.arange(len(plan)), wish)).tolist():
        if found := [shift for way in (1, -1) if (shift := plan.next_allowed(body, 0, way)) is not None]:
            wish[body] = min(found, key=lambda shift: plan.rank(body, shift))
        else:
            stuck.append(body)
            break
    return wish, np.array(stuck, np.int64)


def plain_conflict(plan: Plan) -> Ints | None:
    """Bodies that ask too much, are held in each other's way, or cannot keep their rules."""
    claims, (low, high) = plan.claims, (plan.bodies["low"].copy(), plan.bodies["high"].copy())
    if (greedy := claims["amount"] > plan.capacity[claims["resource"]]).any():
        return np.array(claims["body"][greedy][:1])
    if len(held := np.flatnonzero(low == high)) and not plan.connect:
        bodies, ties = meetings(plan.take(held), low[held], low[held])
        if len(bodies):
            return np.unique(held[bodies[ties == ties.min()]])
    if len(plan.rules.before) and (chain := contradiction(low, high, plan.rules)) is not None:
        return chain
    overload = _overload(plan)
    return None if overload is None else np.unique(claims["body"][claims["resource"] == overload[0]])


def explain(plan: Plan, bodies: Ints, budget: Budget) -> Conflict:
    """Drop each body, resource and kind of rule that the conflict is soon shown to hold without."""
    part, budget = plan.take(bodies), budget.within(min(budget.remaining(), _SHRINKING_SECONDS))
    if (overload := _overload(part)) is not None and len(bodies) > 4:
        return Conflict(bodies, [overload[0]], shortage=overload[1:], windows=plan.openings.restricts)
    run = len(bodies) // 2 if len(bodies) <= _WORTH_SHRINKING else 0
    while run and budget.remaining():
        at = 0
        while at < len(bodies) and run < len(bodies) and budget.remaining():
            rest = np.delete(bodies, slice(at, at + run))
            bodies, at = (rest, at) if _is_impossible(plan.take(rest), budget) else (bodies, at + run)
        run //= 2
    part, none = plan.take(bodies), np.empty(0, np.int64)

    def drop(eased: Plan) -> None:
        nonlocal part
        part = eased if len(bodies) <= _WORTH_SHRINKING and _is_impossible(eased, budget) else part

    for resource in np.unique(part.claims["resource"]).tolist():
        drop(replace(part, claims=part.claims[part.claims["resource"] != resource]))
    if len(part.rules.before):
        drop(replace(part, rules=Spacing(none, none, none)))
    if part.openings.step:
        drop(replace(part, openings=Openings(part.openings.windows)))
    if part.openings.restricts:
        drop(replace(part, openings=replace(part.openings, windows=Openings().windows)))
    for body in range(len(part) if len(part) <= 12 else 0):
        if part.bodies[body].item()[:2] != (-FAR, FAR):
            eased = part.bodies.copy()
            eased["low"][body], eased["high"][body] = -FAR, FAR
            drop(replace(part, bodies=eased))
    return Conflict(
        bodies,
        np.unique(part.claims["resource"]).tolist(),
        bodies[(part.bodies["low"] > -FAR) | (part.bodies["high"] < FAR)],
        rules=len(part.rules.before) > 0,
        windows=part.openings.windows.tolist() != [[-FAR, FAR]],
        step=part.openings.step > 0,
    )


def _is_impossible(plan: Plan, budget: Budget) -> bool:
    if len(wishes(plan)[1]) or plain_conflict(plan) is not None:
        return True
    bodies = np.zeros(len(plan), BODY)
    bodies["low"], bodies["high"] = plan.bodies["low"], plan.bodies["high"]
    best = Outcome(replace(plan, goals=("total",), bodies=bodies))
    if len(plan) <= 6:
        branch_and_bound(best.plan, best, 100, budget)
    if best.open and budget.remaining():
        refine(best, 0.1, budget, by_cores=True)
    return best.proved and best.shift is None


def _overload(plan: Plan) -> tuple[int, float, float] | None:
    """A resource whose claims add up to more than it offers between their limits, and those two times."""
    claims, count = plan.claims, len(plan.capacity)
    if not len(claims):
        return None
    exempt = np.zeros(len(plan), np.bool_)
    exempt[plan.spans["body"][plan.spans["exempt"]]] = True
    claims = claims[~exempt[claims["body"]]]
    begin, end = np.full(count, 2 * FAR), np.full(count, -2 * FAR)
    np.minimum.at(begin, claims["resource"], claims["start"] + plan.bodies["low"][claims["body"]])
    np.maximum.at(
        end, claims["resource"], claims["start"] + claims["length"] + plan.bodies["high"][claims["body"]]
    )
    needed = np.bincount(claims["resource"], claims["length"] * 1.0 * claims["amount"], count)
    # The gap after the last in a window may lie outside it.
    opens, closes = plan.openings.windows.T + np.array([[0], [plan.gap]])
    for resource in np.flatnonzero(needed).tolist():
        first, past = closes.searchsorted(begin[resource]), opens.searchsorted(end[resource])
        spans = np.minimum(closes[first:past], end[resource]) - np.maximum(opens[first:past], begin[resource])
        offered = float(spans.sum(dtype=np.float64))
        if needed[resource] > (1 + 1e-12) * offered * plan.capacity[resource]:
            return resource, needed[resource] / plan.capacity[resource], offered
    return None
