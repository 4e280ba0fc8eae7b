"""Branch and bound for a few tasks. It computes in ticks, and so finds optima that lie off any lattice.

A node is some limits, difference constraints and modes, whose best shifts give a bound. If those shifts break
something, the children are the ways to mend that one thing. An overload is mended by putting one task of a
minimal forbidden set before another (Bartusch, Möhring and Radermacher, 1988). A task's mode is chosen last.
Until then its choices, or the whole task if it is optional, are in nobody's way.
"""

import heapq
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import DROPPED, Incumbent, Placement
from intershift.solvers.core.objective import MOVED, Cost, Criterion, is_cheaper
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
    sides: dict[int, int]
    """Where moves are counted, this maps each decided task to the way that it moves, or to 0."""
    mode: Ints
    is_decided: Flags
    """For each task, whether its mode has been decided."""
    binding: Timetable
    """What holds whichever modes the others take."""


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
    `implied` constraints. Where changes of resource add to the longest move, this does nothing.
    """
    if timetable.changes_lengthen_moves:
        return
    is_decided = ~timetable.is_optional
    is_decided[timetable.choices["task"]] = False
    binding = timetable.without_optional()
    children = [
        _Node(*binding.limits(), [*implied], {}, np.zeros(len(timetable), np.int64), is_decided, binding)
    ]
    waiting: list[tuple[Cost, int, _Node, Ints]] = []
    seen = 0
    while True:
        for node in children:
            seen += 1
            rules = Differences.of([*node.binding.precedences.listed(), *node.rules])
            shift = best_under(timetable, (node.low, node.high), rules)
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
        least, _, node, shift = heapq.heappop(waiting)
        branches = _branch(timetable, node, shift, ways_to_mend)
        if branches is None:
            best.offer(Placement(shift, node.mode), timetable)
            if not node.is_decided.all() and is_cheaper(_bound(timetable, node, shift), best.cost):
                task = _next_to_decide(timetable, node, shift)
                if seen + timetable.tasks["modes"][task] > nodes:
                    best.raise_bound(least[0] * (1 - 1e-12))
                    return
                branches = _each_mode(timetable, node, task)
        children = branches or []


def _bound(timetable: Timetable, node: _Node, shift: Ints) -> Cost:
    def value(criterion: Criterion) -> float:
        if not criterion.counts_moves:
            return criterion.value(timetable.costs(criterion, Placement(shift, node.mode)))
        sides = np.zeros_like(shift)
        sides[list(node.sides)] = list(node.sides.values())
        return criterion.value(timetable.costs(criterion, Placement(sides, node.mode)))

    return tuple(map(value, timetable.criteria))


def _next_to_decide(timetable: Timetable, node: _Node, shift: Ints) -> int:
    """One that is at fault as it was given, if any is."""
    urgency = ~node.is_decided * (1 + timetable.at_fault(Placement(shift, node.mode)))
    return int(urgency.argmax())


def _each_mode(timetable: Timetable, node: _Node, task: int) -> list[_Node]:
    is_decided = node.is_decided.copy()
    is_decided[task] = True
    is_absent = timetable.is_optional & ~is_decided
    children = []
    for own in range(DROPPED if timetable.is_optional[task] else 0, timetable.tasks["modes"][task]):
        mode = node.mode.copy()
        mode[task] = own
        binding = timetable.in_modes(np.where(is_absent, DROPPED, mode), is_decided | is_absent)
        child = replace(
            node,
            low=node.low.copy(),
            high=node.high.copy(),
            mode=mode,
            is_decided=is_decided,
            binding=binding,
        )
        if timetable.is_optional[task]:
            child.low[task], child.high[task] = binding.tasks[["low", "high"]][task]
        if not len(timetable.taking_twice(mode)):
            children.append(child)
    return children[::-1]


def _branch(
    timetable: Timetable, node: _Node, shift: Ints, ways_to_mend: WaysToMend | None
) -> list[_Node] | None:
    """The children of a node, or None if its shifts break nothing that binds it."""
    binding = node.binding
    if timetable.objective.has(MOVED):
        for task in np.flatnonzero(timetable.terms(MOVED, shift)).tolist():
            if task not in node.sides:
                return _stay_or_go(node, task)
    if binding.has_calendar:
        misfits = np.flatnonzero(~binding.allows(np.arange(len(shift)), shift))
        if len(misfits):
            return _either_side(node, int(misfits[0]), int(shift[misfits[0]]))
    if ways_to_mend is not None:
        ways = ways_to_mend(shift)
    else:
        ways = _ways_to_separate(binding, shift) or _ways_to_part(binding, shift)
    if ways is None:
        return None
    # Each child may take it that the ways of its elder siblings were not taken.
    refused = [(after, before, -distance) for before, after, distance in ways] if len(ways) > 2 else []
    return [replace(node, rules=[*node.rules, way, *refused[:count]]) for count, way in enumerate(ways)]


def _stay_or_go(node: _Node, task: int) -> list[_Node]:
    choices = [(0, 0, 0)]
    if node.low[task] < 0:
        choices.append((int(node.low[task]), 0, -1))
    if node.high[task] > 0:
        choices.append((0, int(node.high[task]), 1))
    return [
        replace(_narrowed(node, task, low, high), sides=node.sides | {task: way})
        for low, high, way in choices
    ]


def _either_side(node: _Node, task: int, shift: int) -> list[_Node]:
    """A task lies where its calendar does not allow, so it must go on to the next allowed shift, or back."""
    children = []
    if (above := node.binding.next_allowed(task, shift, 1)) is not None:
        children.append(_narrowed(node, task, above, node.high[task]))
    if (below := node.binding.next_allowed(task, shift, -1)) is not None:
        children.append(_narrowed(node, task, node.low[task], below))
    return children


def _narrowed(node: _Node, task: int, low: int, high: int) -> _Node:
    child = replace(node, low=node.low.copy(), high=node.high.copy())
    child.low[task] = max(node.low[task], low)
    child.high[task] = min(node.high[task], high)
    return child


def _ways_to_separate(timetable: Timetable, shift: Ints) -> list[Difference]:
    """Of two demands that are too close, one or the other goes first. Empty if there are no such."""
    if not timetable.has_separations:
        return []
    demands = timetable.demands
    row, partner = timetable.too_close(demands, demands["start"] + shift[demands["task"]])
    return [
        (
            int(a["task"]),
            int(b["task"]),
            int(a["start"] + a["body"] + timetable.separations[a["kind"], b["kind"]] - b["start"]),
        )
        for a, b in itertools.permutations(demands[np.concatenate((row[:1], partner[:1]))], 2)
    ]


def _ways_to_part(timetable: Timetable, shift: Ints) -> list[Difference] | None:
    """Of demands that overload one point, some two must not meet. The deepest overlap is taken first."""
    shifts = shift.tolist()
    placed = sorted(
        (resource, start + shifts[task], length, task, amount)
        for task, start, length, resource, amount, _, _ in timetable.demands.tolist()
        if amount
    )
    capacity = timetable.capacity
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
