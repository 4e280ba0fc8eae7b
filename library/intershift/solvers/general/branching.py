"""Branch and bound for a few bodies. It computes on the finest grid, so it sees fractions.

A node is some limits and rules on differences, whose best shifts are a bound. If those break something,
the children are the ways to mend that one thing.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import as_rules, best_under
from intershift.solvers.general.crowds import thin_point
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Key, Plan, cheaper

Rule = tuple[int, int, int]
_GO_ON = np.zeros(1, np.int64)


@dataclass(frozen=True, slots=True)
class _Node:
    low: Ints
    high: Ints
    rules: list[Rule]
    paid: dict[int, float]
    """The bodies that are taken to move, with their weights for that way."""


def branch_and_bound(plan: Plan, best: Outcome, nodes: int, budget: Budget) -> None:
    """Improve and bound `best` by looking at up to so many nodes, the lowest bound first."""
    rules = list(zip(*(column.tolist() for column in plan.rules), strict=True)) + _bridges(plan)
    children: Iterator[_Node] = iter(
        [_Node(plan.bodies["low"].copy(), plan.bodies["high"].copy(), rules, {})]
    )
    waiting: list[tuple[Key, int, _Node, Ints]] = []
    claims, count = plan.claims.tolist(), 0
    while True:
        for node in children:
            count += 1
            if (shift := best_under(plan, node.low, node.high, as_rules(node.rules), _GO_ON)) is not None:
                values = zip(plan.goals, plan.key(shift), strict=True)
                key = tuple(sum(node.paid.values()) if goal == "moved" else value for goal, value in values)
                if cheaper(key, best.key):
                    # Rounding in one objective must not put the next out of order. The newest goes first.
                    heapq.heappush(
                        waiting, (tuple(float(f"{each:.13e}") for each in key), -count, node, shift)
                    )
        if not waiting or not cheaper(waiting[0][0], best.key):
            return best.prove()
        if count >= nodes or not budget.remaining():
            return best.raise_bound(waiting[0][0][0] * (1 - 1e-12))
        *_, node, shift = heapq.heappop(waiting)
        mends = _mends(plan, claims, node, shift)
        if mends is None:
            best.offer(shift)
            if waiting and not cheaper(waiting[0][0], best.key):
                return best.prove()
        children = iter(mends or ())


def _mends(plan: Plan, claims: list[tuple[int, ...]], node: _Node, shift: Ints) -> list[_Node] | None:
    """The children of a node, or None if its shifts break nothing."""
    shifts = shift.tolist()
    if "moved" in plan.goals:
        for body in np.flatnonzero(plan.costs("moved", shift)).tolist():
            if body not in node.paid:
                return _stay_or_go(plan, node, body)
    if plan.openings.restricts:
        for body, at in enumerate(shifts):
            if (above := plan.next_allowed(body, at, 1)) != at:
                below = plan.next_allowed(body, at, -1)
                sides = [(above, node.high[body]), (node.low[body], below)]
                return [_narrowed(node, body, *side) for side in sides if None not in side]
    ways = _ways_to_connect(plan, shift) if plan.connect else _ways_to_part(plan, claims, shifts)
    if ways is None:
        return None
    # Each child may take it that the ways of its elder siblings were not taken.
    refused = [(after, before, -distance) for before, after, distance in ways] if len(ways) > 2 else []
    return [replace(node, rules=[*node.rules, way, *refused[:count]]) for count, way in enumerate(ways)]


def _stay_or_go(plan: Plan, node: _Node, body: int) -> list[_Node]:
    low, high, (left, right) = int(node.low[body]), int(node.high[body]), plan.bodies[body].item()[2:4]
    sides = [(0, 0, 0.0), *[(low, 0, left)] * (low < 0), *[(0, high, right)] * (high > 0)]
    return [replace(_narrowed(node, body, a, b), paid=node.paid | {body: weight}) for a, b, weight in sides]


def _narrowed(node: _Node, body: int, low: int, high: int) -> _Node:
    lows, highs = node.low.copy(), node.high.copy()
    lows[body], highs[body] = max(lows[body], low), min(highs[body], high)
    return replace(node, low=lows, high=highs)


def _ways_to_part(plan: Plan, claims: list[tuple[int, ...]], shifts: list[int]) -> list[Rule] | None:
    """Of claims that overbook one point, some two must not meet. The deepest overlap is taken first."""
    deepest, crowd = 0, None
    lying: list[tuple[int, int, int, int, int]] = []
    placed = sorted(
        (resource, start + shifts[body], length, body, amount)
        for body, start, length, resource, amount in claims
    )
    for resource, start, length, body, amount in placed:
        lying = [each for each in lying if each[4] == resource and each[0] > start]
        lying.append((start + length, start, body, amount, resource))
        lying.sort(reverse=True)
        loads = itertools.accumulate(each[3] for each in lying)
        size = next((size for size, load in enumerate(loads, 1) if load > plan.capacity[resource]), 0)
        if size and lying[size - 1][0] - start > deepest:
            deepest, crowd = lying[size - 1][0] - start, lying[:size]
    if crowd is None:
        return None
    pairs = sorted(itertools.permutations(crowd, 2), key=lambda pair: pair[0][0] - pair[1][1])
    return [(a[2], b[2], a[0] - shifts[a[2]] - b[1] + shifts[b[2]]) for a, b in pairs]


def _ways_to_connect(plan: Plan, shift: Ints) -> list[Rule] | None:
    """Too few lie over a point, so one that ends before it must meet one that starts after it."""
    if (point := thin_point(plan, shift)) is None:
        return None
    start, end = plan.spans["start"], plan.spans["start"] + plan.spans["length"]
    pairs = itertools.product(
        np.flatnonzero(start + shift > point).tolist(), np.flatnonzero(end + shift <= point).tolist()
    )
    ways = [(late, early, int(start[late] - end[early])) for late, early in pairs]
    return sorted(ways, key=lambda way: way[2] + shift[way[0]] - shift[way[1]])


def _bridges(plan: Plan) -> list[Rule]:
    """No two can lie further apart than the others can cover k times."""
    if not plan.connect:
        return []
    start, length = plan.spans["start"].tolist(), plan.spans["length"].tolist()
    unit, spare = plan.unit, sum(length)
    return [
        (
            b,
            a,
            start[b] - start[a] - length[a] + (length[a] + length[b] - spare) // (plan.connect * unit) * unit,
        )
        for a, b in itertools.permutations(range(len(plan)), 2)
    ]
