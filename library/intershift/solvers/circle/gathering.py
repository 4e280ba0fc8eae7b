"""complete and k-clique for arcs, as a k-clique of their copies on the line.

Each arc has a copy on every turn. Limits let a copy reach only the points that it serves more cheaply than
its neighbours do, so no point is reached by two copies of one arc. Under `total` there are two short cuts.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import LARGEST, Floats, Ints, plain
from intershift.compiled import kernel
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.circle.ring import Ring
from intershift.solvers.exact.k_clique import gather_some
from intershift.solvers.grid.restoring import cost_unit
from intershift.solvers.problem import Problem
from intershift.solvers.sorting import sort_with_order

Found = tuple[Ints, Ints, int, float | None]
"""The arcs that gather, their shifts, the point, and a bound unless it is the best."""


def gather(ring: Ring, budget: Budget) -> Solution:
    problem, count, ease = ring.problem, len(ring.problem), 2 * ring.gridded.noise
    k, forced, found = problem.options.k or count, np.zeros(count, np.int64), None
    # Rounding must not keep apart ends that meet on different turns.
    length = np.minimum(problem.length + 2 * ease, ring.period - 1)
    eased = replace(problem, start=problem.start - ease, length=length, common_length=None, limits=None)
    eased.options = replace(problem.options, target="k-clique", k=k)
    quick = problem.options.objective == "total" and not problem.free
    if problem.limits is None:
        leftwards = rightwards = np.broadcast_to(ring.half_turn, count)
    else:
        low, high = ring.shorter_ways()
        forced = np.minimum(np.maximum(low, 0), high)
        leftwards, rightwards = forced - low, high - forced
    if quick and k < count and problem.limits is None:
        found = _without_limits(eased, ring, budget)
    if found is None:
        behind, ahead = _reaches(eased, ring.period, leftwards, rightwards)
        if quick and k == count:
            found = _by_sweep(eased, ring, forced, behind, ahead)
        found = found or _within_reach(eased, ring, forced, behind, ahead, budget)
    if found is None:
        reason = f"the limits let {f'no {k}' if problem.options.k else 'not all the'} arcs reach one point"
        return Solution(ring.instance.target, "infeasible", "exact", reason=reason)
    members, shifts, point, bound = found
    forced[members] = shifts
    solution = ring.solution(forced, "exact", bound)
    solution.point = plain(point % ring.period / ring.gridded.scale)
    if problem.options.k:
        solution.members = np.sort(members)
    return solution


def _reaches(problem: Problem, period: int, leftwards: Ints, rightwards: Ints) -> tuple[Ints, Ints]:
    """For each arc, to how many of the ticks outside it it goes left, and to how many right."""
    outside, objective = period - problem.length, problem.options.objective
    ahead = outside >> 1
    if problem.weights is not None and problem.weights[0] is not problem.weights[1]:
        left, right = np.sqrt(problem.weights) if objective == "squared" else problem.weights
        share = (left > right) * 1.0 if objective == "moved" else left / (left + right)
        ahead = np.where(left == right, ahead, (outside * share).astype(np.int64))
    outside -= 1
    ahead = np.minimum(np.maximum(ahead, outside - leftwards), np.minimum(rightwards, outside))
    return np.minimum(outside - ahead, leftwards), ahead


def _within_reach(
    problem: Problem, ring: Ring, forced: Ints, behind: Ints, ahead: Ints, budget: Budget
) -> Found | None:
    """Among the one or two copies of each arc that can reach a point of the first turn."""
    lowest = (problem.start + forced - behind) % ring.period
    twice = np.flatnonzero(lowest + behind + problem.length + ahead >= ring.period)
    arcs, lowest = np.append(np.arange(len(problem)), twice), np.append(lowest, lowest[twice] - ring.period)
    copies = problem.take(arcs, lowest + (behind - forced)[arcs])
    copies.limits = lowest, lowest + (behind + ahead)[arcs]
    copies.own_limits, copies.alike_limits = True, False
    found = gather_some(copies, budget.reporting(None))
    if found.start is None or found.members is None or found.point is None:
        return None
    # The line's bound counts a forced move once for each copy.
    bound = None if found.proved else 0 if forced.any() else found.lower_bound / cost_unit(ring.gridded)
    return arcs[found.members], (found.start - copies.start)[found.members], found.point, bound


def _without_limits(problem: Problem, ring: Ring, budget: Budget) -> Found | None:
    """Limits only rule answers out, so the best without them stands unless it takes an arc twice or too far.

    Any k in a row bound how far from a point its k cheapest can be, and so which copies are needed.
    """
    period, k, start = ring.period, problem.options.k or 1, problem.start % ring.period
    row = np.sort(start)
    widest = max((row[k:] - row[:-k]).max(), (row[:k] + period - row[-k:]).max())
    weights = problem.weights
    ratio = 1 if weights is None else max(map(np.max, weights)) / min(map(np.min, weights))
    reach = min(ring.half_turn, int(widest * ratio) + 1) + 1
    turns = [start + turn * period for turn in (-2, -1, 1)]
    needed = [np.flatnonzero((at + problem.length >= -reach) & (at <= period + reach)) for at in turns]
    arcs = np.concatenate((np.arange(len(start)), *needed))
    copied = (at[own] for at, own in zip(turns, needed, strict=True))
    copies = problem.take(arcs, np.concatenate((start, *copied)))
    found = gather_some(copies, budget.reporting(None))
    assert found.start is not None
    assert found.members is not None
    members, shift = arcs[found.members], found.start[found.members] - copies.start[found.members]
    if np.bincount(members).max() > 1 or np.abs(shift).max() > ring.half_turn:
        return None
    return members, shift, found.point or 0, None


def _by_sweep(problem: Problem, ring: Ring, forced: Ints, behind: Ints, ahead: Ints) -> Found | None:
    """All must gather, so the cost is a sum of lines, which one pass round the circle follows.

    None if it cannot: some arc is kept from some points, or whole costs pass what floats hold.
    """
    period, count, (left, right) = ring.period, len(problem), problem.all_weights()
    if (behind + problem.length + ahead != period - 1).any():
        return None
    start = (problem.start + forced) % period
    turning = np.concatenate((start, start + problem.length, start + problem.length + ahead))
    turning -= period * (turning >= period)
    places, events = sort_with_order(turning)
    point, dearest = _sweep(places, events, start, problem.length, behind, ahead, left, right, period)
    if dearest >= LARGEST and ring.gridded.exact:
        return None
    past = (point - start + behind) % period - behind
    return np.arange(count), forced + np.minimum(past, 0) + np.maximum(past - problem.length, 0), point, None


@kernel
def _sweep(
    places: Ints,
    events: Ints,
    start: Ints,
    length: Ints,
    behind: Ints,
    ahead: Ints,
    left: Floats,
    right: Floats,
    period: int,
) -> tuple[int, float]:
    """The cheapest point, and the greatest cost. A tie goes to an arc's end, since that arc can then stay.

    The events are the starts, ends and turning points. A tick after its turning point, an arc comes from the
    other side. Each step's rounding is carried along.
    """
    count, cost, slope = len(start), 0.0, 0.0
    for i in range(count):
        past = (period - 1 - start[i] + behind[i]) % period - behind[i]
        cost += left[i] * max(-past, 0) + right[i] * max(past - length[i], 0)
        slope += -left[i] if past < 0 else right[i] if past >= length[i] else 0.0
    # That was for the last tick of the turn before. An arc that turns there does so first.
    at, jump, best, point, at_an_end, dearest, lost = -1, 0.0, np.inf, 0, False, 0.0, 0.0
    for rank in range(len(places) - 1, -1, -1):
        if places[rank] < period - 1:
            break
        if events[rank] >= 2 * count:
            i = events[rank] - 2 * count
            jump += left[i] * (behind[i] + 1) - right[i] * ahead[i]
            slope -= left[i] + right[i]
    for rank in range(len(places) + 1):
        place = places[rank] if rank < len(places) else period - 1
        while at < place:
            to = at + 1 if jump or at < 0 else place
            step = slope * (to - at) + jump + lost
            lost, cost, at, jump = step - ((cost + step) - cost), cost + step, to, 0.0
            dearest = max(dearest, cost)
            if cost < best:
                best, point, at_an_end = cost, at, False
        if rank < len(places):
            kind, i = events[rank] // count, events[rank] % count
            if kind < 2 and cost <= best and not at_an_end:
                point, at_an_end = at, True
            slope += left[i] if kind == 0 else right[i] if kind == 1 else -left[i] - right[i]
            if kind == 2:
                jump += left[i] * (behind[i] + 1) - right[i] * ahead[i]
    return point, dearest
