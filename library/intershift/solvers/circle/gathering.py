"""complete and k-clique for arcs, as a k-clique of their copies on the line.

Each arc has a copy on every turn. Limits let a copy reach only the points that it serves more cheaply than
its neighbours do, so no point is reached by two copies of one arc. Under `total` there are two short cuts.

`complete` needs only one sweep round the circle. `k-clique` first lets the copies go anywhere, and that
answer stands unless it takes one arc twice or too far.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import LARGEST, Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.circle.ring import Ring
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import TOTAL
from intershift.solvers.core.problem import Problem
from intershift.solvers.core.sorting import sort_with_order
from intershift.solvers.exact.k_clique import gather_some

_START, _END, _TURNING = range(3)


class _Reaches(NamedTuple):
    """For each arc, in ticks."""

    forced: Ints
    """The shift that its limits force."""
    behind: Ints
    """From there, how many of the points outside it it serves by going left."""
    ahead: Ints
    """And how many by going right."""


def gather(ring: Ring, budget: Budget) -> Incumbent:
    problem = ring.problem
    count = len(problem)
    k = problem.options.k or count
    # Rounding must not keep apart ends that meet on different turns.
    ease = 2 * ring.in_ticks.noise
    length = np.minimum(problem.length + 2 * ease, ring.period - 1)
    eased = replace(problem, start=problem.start - ease, length=length, common_length=None, limits=None)
    eased.options = replace(problem.options, target="k-clique", k=k)
    has_short_cuts = problem.objective.first is TOTAL and not problem.free
    best = None
    if has_short_cuts and k < count and problem.limits is None:
        best = _without_limits(eased, ring, budget)
    if best is None:
        reaches = _reaches(eased, ring)
        if has_short_cuts and k == count:
            best = _by_sweep(eased, ring, reaches)
        best = best or _within_reach(eased, ring, reaches, budget)
    if ease and best.placement is not None:
        best.point = _inside_the_members(best, ring, ease)
    if not problem.options.k:
        best.members = None
    return best


def _inside_the_members(best: Incumbent, ring: Ring, ease: int) -> int:
    """Move the point, which may lie `ease` ticks outside an arc, onto the arcs as long as they really are."""
    assert best.point is not None
    latest = best.point + ease
    start = latest - (latest - (ring.problem.start + best.shift)[best.members]) % ring.period
    end = start + ring.problem.length[best.members]
    return int(min(max(best.point, start.max()), end.min()))


def _for_arcs(found: Incumbent, arcs: Ints, forced: Ints) -> Incumbent:
    """Turn an answer for copies into one for the `arcs`. The rest make only their `forced` moves."""
    assert found.members is not None
    shift = forced.copy()
    shift[arcs[found.members]] = found.shift[found.members]
    # The line's bound counts a forced move once for each copy.
    bound = 0.0 if forced.any() else found.bound
    return Incumbent(
        Placement.of(shift), found.proved, bound, point=found.point, members=np.sort(arcs[found.members])
    )


def _reaches(problem: Problem, ring: Ring) -> _Reaches:
    forced = np.zeros(len(problem), np.int64)
    leftwards = rightwards = np.broadcast_to(ring.half_turn, len(problem))
    if ring.problem.limits is not None:
        low, high = ring.shorter_ways()
        forced = np.minimum(np.maximum(low, 0), high)
        leftwards = forced - low
        rightwards = high - forced
    outside = ring.period - problem.length
    ahead = outside >> 1
    if problem.weights is not None and problem.weights[0] is not problem.weights[1]:
        criterion = problem.objective.first
        left, right = np.sqrt(problem.weights) if criterion.is_quadratic else problem.weights
        share = (left > right) * 1.0 if criterion.counts_moves else left / (left + right)
        ahead = np.where(left == right, ahead, (outside * share).astype(np.int64))
    outside -= 1
    ahead = np.minimum(np.maximum(ahead, outside - leftwards), np.minimum(rightwards, outside))
    return _Reaches(forced, np.minimum(outside - ahead, leftwards), ahead)


def _within_reach(problem: Problem, ring: Ring, reaches: _Reaches, budget: Budget) -> Incumbent:
    """Gather among the one or two copies of each arc that can reach a point of the first turn."""
    forced, behind, ahead = reaches
    lowest = (problem.start + forced - behind) % ring.period
    twice = np.flatnonzero(lowest + behind + problem.length + ahead >= ring.period)
    arcs = np.append(np.arange(len(problem)), twice)
    lowest = np.append(lowest, lowest[twice] - ring.period)
    copies = problem.take(arcs, lowest + (behind - forced)[arcs])
    copies = replace(
        copies, limits=(lowest, lowest + (behind + ahead)[arcs]), own_limits=True, alike_limits=False
    )
    found = gather_some(copies, budget)
    return found if found.placement is None else _for_arcs(found, arcs, forced)


def _without_limits(problem: Problem, ring: Ring, budget: Budget) -> Incumbent | None:
    """Solve the copies without the limits that keep them apart. None if that takes an arc twice, or too far.

    Any k in a row bound how far from a point its k cheapest can be, and so which copies are needed.
    """
    period = ring.period
    k = problem.options.k or 1
    start = problem.start % period
    row = np.sort(start)
    widest = max((row[k:] - row[:-k]).max(), (row[:k] + period - row[-k:]).max())
    ratio = (
        1
        if problem.weights is None
        else max(map(np.max, problem.weights)) / min(map(np.min, problem.weights))
    )
    reach = min(ring.half_turn, int(widest * ratio) + 1) + 1
    turns = [start + turn * period for turn in (-2, -1, 1)]
    needed = [np.flatnonzero((at + problem.length >= -reach) & (at <= period + reach)) for at in turns]
    arcs = np.concatenate((np.arange(len(start)), *needed))
    copied = (at[own] for at, own in zip(turns, needed, strict=True))
    found = gather_some(problem.take(arcs, np.concatenate((start, *copied))), budget)
    if np.bincount(arcs[found.members]).max() > 1 or np.abs(found.shift).max() > ring.half_turn:
        return None
    return _for_arcs(found, arcs, np.zeros(len(start), np.int64))


def _by_sweep(problem: Problem, ring: Ring, reaches: _Reaches) -> Incumbent | None:
    """All must gather, so the cost is a sum of lines, which one pass round the circle follows.

    None if it cannot: some arc is kept from some points, or whole costs pass what floats hold.
    """
    forced, behind, ahead = reaches
    period = ring.period
    if (behind + problem.length + ahead != period - 1).any():
        return None
    start = (problem.start + forced) % period
    turning = np.concatenate((start, start + problem.length, start + problem.length + ahead))
    turning -= period * (turning >= period)
    places, events = sort_with_order(turning)
    point, dearest = _sweep(places, events, start, problem.length, reaches, problem.all_weights(), period)
    if dearest >= LARGEST and ring.in_ticks.exact:
        return None
    past = (point - start + behind) % period - behind
    shift = forced + np.minimum(past, 0) + np.maximum(past - problem.length, 0)
    return Incumbent(Placement.of(shift), proved=True, point=point, members=np.arange(len(shift)))


@kernel
def _sweep(
    places: Ints,
    events: Ints,
    start: Ints,
    length: Ints,
    reaches: _Reaches,
    weights: tuple[Floats, Floats],
    period: int,
) -> tuple[int, float]:
    """The cheapest point, and the greatest cost. A tie goes to an arc's end, since that arc can then stay.

    The events are the starts, ends and turning points. A tick after its turning point, an arc comes from the
    other side. Each step's rounding is carried along.
    """
    _, behind, ahead = reaches
    left, right = weights
    count = len(start)
    cost = 0.0
    slope = 0.0
    for i in range(count):
        past = (period - 1 - start[i] + behind[i]) % period - behind[i]
        cost += left[i] * max(-past, 0) + right[i] * max(past - length[i], 0)
        if past < 0:
            slope -= left[i]
        elif past >= length[i]:
            slope += right[i]
    # That was for the last tick of the turn before. An arc that turns there does so first.
    at = -1
    jump = 0.0
    best = np.inf
    point = 0
    at_an_end = False
    dearest = 0.0
    lost = 0.0
    for rank in range(len(places) - 1, -1, -1):
        if places[rank] < period - 1:
            break
        if events[rank] >= _TURNING * count:
            i = events[rank] - _TURNING * count
            jump += left[i] * (behind[i] + 1) - right[i] * ahead[i]
            slope -= left[i] + right[i]
    for rank in range(len(places) + 1):
        place = places[rank] if rank < len(places) else period - 1
        while at < place:
            to = at + 1 if jump or at < 0 else place
            step = slope * (to - at) + jump + lost
            lost = step - ((cost + step) - cost)
            cost = cost + step
            at = to
            jump = 0.0
            dearest = max(dearest, cost)
            if cost < best:
                best = cost
                point = at
                at_an_end = False
        if rank < len(places):
            kind = events[rank] // count
            i = events[rank] % count
            if kind != _TURNING and cost <= best and not at_an_end:
                point = at
                at_an_end = True
            if kind == _START:
                slope += left[i]
            elif kind == _END:
                slope += right[i]
            else:
                slope -= left[i] + right[i]
                jump += left[i] * (behind[i] + 1) - right[i] * ahead[i]
    return point, dearest
