"""Branch and bound for a few tasks. It computes in ticks, and so finds optima that lie off any lattice.

A node is some limits and difference constraints, whose best shifts give a bound. If those shifts break
something, the children are the ways to mend that one thing. An overload is mended by putting one task of a
minimal forbidden set before another (Bartusch, Möhring and Radermacher, 1988).
"""

import heapq
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import MOVED, Cost, is_cheaper
from intershift.solvers.difference.differences import Difference, Differences
from intershift.solvers.timetable.heuristics.timing import best_under
from intershift.solvers.timetable.model.timetable import Timetable

WaysToMend = Callable[[Ints], list[Difference] | None]
"""For shifts that break the target, constraints of which one must hold. None if they do not break it."""


@dataclass(frozen=True, slots=True)
class _Node:
    low: Ints
    high: Ints
    rules: list[Difference]
    paid: dict[int, float]
    """Where moves are counted: the tasks that are decided, each with its weight if it is taken to move."""


class _Placed(NamedTuple):
    """A demand at its shift."""

    end: int
    begin: int
    task: int
    amount: int


def branch_and_bound(
    timetable: Timetable,
    best: Incumbent,
    nodes: int,
    budget: Budget,
    ways_to_mend: WaysToMend | None = None,
    implied: Sequence[Difference] = (),
) -> None:
    """Improve and bound `best` by looking at up to so many nodes, the lowest bound first.

    The target is that no resource is overloaded, unless `ways_to_mend` states another, which may have some
    `implied` constraints. Modes are not supported: with any, this does nothing.
    """
    if timetable.has_modes:
        return
    ways_to_mend = ways_to_mend or partial(
        _ways_to_part, timetable.demands.tolist(), timetable.capacity.tolist()
    )
    children = [_Node(*timetable.limits(), [*timetable.precedences.listed(), *implied], {})]
    waiting: list[tuple[Cost, int, _Node, Ints]] = []
    seen = 0
    while True:
        for node in children:
            seen += 1
            shift = best_under(timetable, (node.low, node.high), Differences.of(node.rules))
            if shift is not None and is_cheaper(bound := _bound(timetable, node, shift), best.cost):
                # Rounding in one criterion must not put the next out of order. The newest goes first.
                heapq.heappush(
                    waiting, (tuple(float(f"{value:.13e}") for value in bound), -seen, node, shift)
                )
        if not waiting or not is_cheaper(waiting[0][0], best.cost):
            best.prove()
            return
        if seen >= nodes or not budget.remaining():
            best.raise_bound(waiting[0][0][0] * (1 - 1e-12))
            return
        *_, node, shift = heapq.heappop(waiting)
        branches = _branch(timetable, node, shift, ways_to_mend)
        if branches is None:
            best.offer(Placement.of(shift), timetable)
        children = branches or []


def _bound(timetable: Timetable, node: _Node, shift: Ints) -> Cost:
    return tuple(
        sum(node.paid.values())
        if criterion.counts_moves
        else criterion.value(timetable.terms(criterion, shift))
        for criterion in timetable.objective.criteria
    )


def _branch(timetable: Timetable, node: _Node, shift: Ints, ways_to_mend: WaysToMend) -> list[_Node] | None:
    """The children of a node, or None if its shifts break nothing."""
    if timetable.objective.has(MOVED):
        for task in np.flatnonzero(timetable.terms(MOVED, shift)).tolist():
            if task not in node.paid:
                return _stay_or_go(timetable, node, task)
    if timetable.has_calendar:
        misfits = np.flatnonzero(~timetable.allows(np.arange(len(shift)), shift))
        if len(misfits):
            return _either_side(timetable, node, int(misfits[0]), int(shift[misfits[0]]))
    ways = ways_to_mend(shift)
    if ways is None:
        return None
    # Each child may take it that the ways of its elder siblings were not taken.
    refused = [(after, before, -distance) for before, after, distance in ways] if len(ways) > 2 else []
    return [replace(node, rules=[*node.rules, way, *refused[:count]]) for count, way in enumerate(ways)]


def _stay_or_go(timetable: Timetable, node: _Node, task: int) -> list[_Node]:
    left, right = timetable.weights(MOVED)
    choices = [(0, 0, 0.0)]
    if node.low[task] < 0:
        choices.append((int(node.low[task]), 0, left[task]))
    if node.high[task] > 0:
        choices.append((0, int(node.high[task]), right[task]))
    return [
        replace(_narrowed(node, task, low, high), paid=node.paid | {task: weight})
        for low, high, weight in choices
    ]


def _either_side(timetable: Timetable, node: _Node, task: int, shift: int) -> list[_Node]:
    """A task lies where its calendar does not allow, so it must go on to the next allowed shift, or back."""
    children = []
    if (above := timetable.next_allowed(task, shift, 1)) is not None:
        children.append(_narrowed(node, task, above, node.high[task]))
    if (below := timetable.next_allowed(task, shift, -1)) is not None:
        children.append(_narrowed(node, task, node.low[task], below))
    return children


def _narrowed(node: _Node, task: int, low: int, high: int) -> _Node:
    child = replace(node, low=node.low.copy(), high=node.high.copy())
    child.low[task] = max(node.low[task], low)
    child.high[task] = min(node.high[task], high)
    return child


def _ways_to_part(
    demands: list[tuple[int, ...]], capacity: list[int], shift: Ints
) -> list[Difference] | None:
    """Of demands that overload one point, some two must not meet. The deepest overlap is taken first."""
    shifts = shift.tolist()
    placed = sorted(
        (resource, start + shifts[task], length, task, amount)
        for task, _, start, length, resource, amount in demands
    )
    deepest = 0
    crowd = None
    for resource, own in itertools.groupby(placed, lambda demand: demand[0]):
        running: list[_Placed] = []
        for _, begin, length, task, amount in own:
            running = [each for each in running if each.end > begin]
            running.append(_Placed(begin + length, begin, task, amount))
            running.sort(reverse=True)
            loads = itertools.accumulate(each.amount for each in running)
            size = next((size for size, load in enumerate(loads, 1) if load > capacity[resource]), 0)
            if size and running[size - 1].end - begin > deepest:
                deepest = running[size - 1].end - begin
                crowd = running[:size]
    if crowd is None:
        return None
    pairs = sorted(itertools.permutations(crowd, 2), key=lambda pair: pair[0].end - pair[1].begin)
    return [(a.task, b.task, a.end - shifts[a.task] - b.begin + shifts[b.task]) for a, b in pairs]
