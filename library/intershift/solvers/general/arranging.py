"""Keep who comes before whom, and in which window, and find the best shifts for that."""

import heapq
import itertools

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.general.plan import Plan
from intershift.solvers.linear.descent import cheapest_shifts, least_reach
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import FAR


def settle(plan: Plan, shift: Ints, budget: Budget) -> Ints | None:
    """The best shifts in the arrangement of `shift`, which may overlap. None if that breaks a limit.

    If `shift` is valid, the result is valid and no dearer, unless time runs out.
    """
    if plan.openings.step:
        return None
    rules = plan.rules.and_also(as_rules(_relays(plan, shift) if plan.connect else _handovers(plan, shift)))
    low, high = _in_windows(plan, shift)
    if "moved" in plan.goals:
        weights = plan.bodies["left"], plan.bodies["right"]
        low = np.where((shift < 0) | (weights[0] == 0), low, np.maximum(low, 0))
        high = np.where((shift > 0) | (weights[1] == 0), high, np.minimum(high, 0))
    work = 200 * len(plan) ** 1.5
    return run_stoppable(budget, work, lambda stop: best_under(plan, low, high, rules, stop))


def best_under(plan: Plan, low: Ints, high: Ints, rules: Spacing, stop: Ints) -> Ints | None:
    """The best shifts under limits and rules alone, by the objectives other than `moved`."""
    goals = [goal for goal in plan.goals if goal != "moved"]
    left, right, most_left, most_right = plan.positive_weights
    if goals[:1] == ["max"]:
        if (limits := least_reach(low, high, most_left, most_right, rules)) is None:
            return None
        low, high = limits
    shift = cheapest_shifts(low, high, left, right, rules, "squared" in goals, stop)
    if shift is None or goals != ["total", "max"]:
        return shift
    # Bisect on the longest move that the least total allows.
    total, too_little, enough = plan.costs("total", shift).sum(), 0.0, plan.costs("max", shift).max()
    while too_little < (middle := (too_little + enough) / 2) < enough and not stop[0]:
        reach = (
            np.minimum(middle / most_left, FAR).astype(np.int64),
            np.minimum(middle / most_right, FAR).astype(np.int64),
        )
        found = cheapest_shifts(
            np.maximum(low, -reach[0]), np.minimum(high, reach[1]), left, right, rules, False, stop
        )
        if found is not None and np.dot(np.where(found < 0, -left, right), found) <= total * (1 + 2.0**-50):
            shift, enough = found, middle
        else:
            too_little = middle
    return shift


def as_rules(listed: list[tuple[int, int, int]]) -> Spacing:
    return Spacing(*np.array(listed, np.int64).reshape(-1, 3).T.copy())


def _in_windows(plan: Plan, shift: Ints) -> tuple[Ints, Ints]:
    """The limits that keep each span in the window of its middle."""
    low = plan.bodies["low"].copy()
    high = plan.bodies["high"].copy()
    spans = plan.spans[~plan.spans["exempt"]]
    if plan.openings.restricts:
        windows = plan.openings.windows
        middle = spans["start"] + shift[spans["body"]] + spans["length"] // 2
        opens, closes = windows[(windows[:, 0].searchsorted(middle, "right") - 1).clip(min=0)].T
        np.maximum.at(low, spans["body"], np.where(opens > -FAR, opens - spans["start"], -FAR))
        np.minimum.at(
            high, spans["body"], np.where(closes < FAR, closes - spans["start"] - spans["length"], FAR)
        )
    return low, high


def _handovers(plan: Plan, shift: Ints) -> list[tuple[int, int, int]]:
    """Each claim takes its amount from those that gave theirs back first, and must wait for them."""
    claims = plan.claims
    placed = claims["start"] + shift[claims["body"]]
    rules, current = [], -1
    given: list[tuple[int, int, int, int]] = []
    for body, start, length, resource, amount in claims[np.lexsort((placed, claims["resource"]))].tolist():
        if resource != current:
            current, given = resource, [(-3 * FAR, -1, 0, int(plan.capacity[resource]))]
        needed = amount
        while needed:
            when, giver, end, spare = heapq.heappop(given)
            if giver not in (-1, body):
                rules.append((giver, body, end - start))
            if spare > needed:
                heapq.heappush(given, (when, giver, end, spare - needed))
            needed -= min(needed, spare)
        heapq.heappush(given, (start + length + int(shift[body]), body, start + length, amount))
    return rules


def _relays(plan: Plan, shift: Ints) -> list[tuple[int, int, int]]:
    """In the order of their starts, each must begin before the k that reach furthest so far have ended."""
    start, end = plan.spans["start"].tolist(), (plan.spans["start"] + plan.spans["length"]).tolist()
    placed = plan.spans["start"] + shift
    order = np.lexsort((plan.spans["start"], placed)).tolist()
    reach = (placed + plan.spans["length"]).tolist()
    rules = [(a, b, start[a] - start[b]) for a, b in itertools.pairwise(order)]
    holders = sorted((reach[body], rank, body) for rank, body in enumerate(order[: plan.connect]))
    for rank, body in enumerate(order[plan.connect :], plan.connect):
        # The starts do not decrease, so a rule is needed only for the last that each holder must meet.
        leaving = (
            holders if rank == len(order) - 1 else [heapq.heappushpop(holders, (reach[body], rank, body))]
        )
        rules += [(body, holder, start[body] - end[holder]) for *_, holder in leaving if holder != body]
    return rules
