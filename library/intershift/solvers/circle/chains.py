"""Arcs in a known order: a chain whose two ends are tied.

Less the lengths before it, each start must not decrease, and the last may exceed the first by only the room
that a turn leaves. Clipping the line's optimum into a range gives the optimum within that range. So one fit
serves every range, and the cost is convex in where the range begins.

Halving finds the best beginning. If s of the n arcs may overlap, each follows the one s places behind it,
which makes gcd(n, s) such chains.
"""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.circle.ring import Ring
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import TOTAL, Objective
from intershift.solvers.core.problem import Limits, Problem
from intershift.solvers.difference.ordered import solve_exactly
from intershift.solvers.exact.minimax import tightest_limits


def is_chain(ring: Ring) -> bool:
    """Whether the order is known, and with it who must keep clear of whom."""
    problem = ring.problem
    options = ring.problem.options
    if problem.objective.first.counts_moves or not ring.is_plain:
        return False
    if problem.common_length is not None and not problem.own_limits and problem.even_weights:
        return True
    solid = problem.common_length is not None or bool(problem.length.all())
    return options.order != "free" and options.capacity == 1 and solid


def place_in_order(ring: Ring, budget: Budget) -> Incumbent:
    """Each arc follows the one that is `capacity` places behind it.

    Going round in such strides leads back to the first after some turns, and makes one tied chain.
    """
    problem = ring.problem
    period = ring.period
    count = len(ring.problem)
    order, start = ring.in_order()
    stride = problem.options.capacity
    lopsided = problem.weights is not None and problem.options.order == "free"
    limits = None
    if lopsided:
        limits = ring.shorter_ways()
    elif problem.limits is not None:
        limits = problem.shift_limits()
    placed = start.copy()
    proved = True
    chains = math.gcd(count, stride)
    # Equal arcs that could all lie on top of each other need not move.
    crowded = stride == 1 or stride < count * -(-int(problem.length[0]) // period)
    for first in range(chains if crowded else 0):
        budget.remaining()  # No time limit cuts an exact method short, but cancelling does.
        turns, ranks = np.divmod(first + stride * np.arange(count // chains), count)
        lifted = start[ranks] + turns * period
        found = tie(as_chain(problem, order[ranks], lifted, limits), stride // chains * period, budget)
        if found.placement is None:
            return found
        placed[ranks] += found.shift
        proved &= found.proved
    if stride > 1:
        # Ties were settled in each chain alone. Sorting costs no distance, and keeps the sum of the turns.
        turns, rest = np.divmod(placed, period)
        turns, ranks = np.divmod(np.arange(count) + turns.sum(), count)
        placed = np.sort(rest)[ranks] + turns * period
    shift = np.empty(count, np.int64)
    shift[order] = placed - start
    return Incumbent(Placement.of(shift), proved)


def as_chain(problem: Problem, arcs: Ints, start: Ints, limits: Limits | None) -> Problem:
    """Some arcs as intervals in one row, from these starts and within these limits on the shifts."""
    chain = replace(problem, limits=None).take(arcs, start)
    chain.options = replace(problem.options, target="edgeless", k=None, order="input", direction="both")
    return chain if limits is None else chain.with_shift_limits(limits[0][arcs], limits[1][arcs])


def tie(chain: Problem, turn: int, budget: Budget) -> Incumbent:
    """The best shifts for which the last ends no more than `turn` after the first begins."""
    if chain.length.sum(dtype=np.float64) > 2.0 * turn or (room := turn - int(chain.length.sum())) < 0:
        return Incumbent.infeasible()
    before = chain.length.cumsum() - chain.length

    def fits(low: Ints, high: Ints) -> bool:
        floor = np.maximum.accumulate(low - before)
        return bool((floor <= high - before).all() and floor[-1] - room <= (high - before).min())

    if chain.limits is not None and not fits(*chain.limits):
        return Incumbent.infeasible()
    if not chain.objective.first.adds_up:
        limits = tightest_limits(chain, fits)
        chain = replace(chain, objective=Objective(TOTAL), limits=limits, own_limits=True, alike_limits=False)
    found = solve_exactly(chain, budget)
    unmoved = chain.start - before
    fitted = unmoved + found.shift
    if fitted[-1] - fitted[0] <= room:
        return found
    least = int(fitted[0])
    most = int(fitted[-1]) - room
    if chain.limits is not None:
        least = max(least, int((chain.limits[0] - before).max()) - room)
        most = min(most, int((chain.limits[1] - before).min()))
    left, right = chain.all_weights()

    def rises(first: int) -> bool:
        """Whether a tick more would cost more. Weights of 0 decide only where the others cancel."""
        slope = 0.0
        free = 0.0
        pushed_up, pushed_down = fitted.searchsorted([first, first + room], "right")
        for part, at in ((slice(pushed_up), first), (slice(pushed_down, None), first + room)):
            past = at - unmoved[part]
            step = 2.0 * past + 1 if chain.objective.first.is_quadratic else np.where(past < 0, -1.0, 1.0)
            if chain.weights is not None:
                weight = np.where(past < 0, left[part], right[part])
                free = free + step[weight <= chain.free].sum()
                step = step * weight * (weight > chain.free)
            slope += step.sum()
        return bool((slope or free) >= 0)

    first = least + bisect_left(range(least, most), True, key=rises)
    return Incumbent(Placement.of(fitted.clip(first, first + room) - unmoved), found.proved)
