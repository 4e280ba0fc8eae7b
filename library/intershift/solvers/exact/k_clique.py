"""k-clique: bring the k cheapest intervals to the best point.

With equal weights, sort the starts and the ends separately, and pair the i-th start with the i-th end. Any
point has the same starts to its right and the same ends to its left as before, and so the same distances. But
now no interval is nested in another, so the k nearest to any point are consecutive. That is the paper's case:
slide a window of k along, and gather each window at its median. The median only moves right, so all windows
together take O(n).
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import linear_kernel
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import FAR, Problem
from intershift.solvers.exact.complete import gather_all
from intershift.solvers.exact.k_clique_ranges import gather_by_ranges
from intershift.solvers.exact.k_clique_weighted import cheapest_weighted_point
from intershift.solvers.exact.minimax import limits_that_suffice


def gather_some(problem: Problem, budget: Budget) -> Incumbent:
    """Limits first push each interval inside its own, then rule it out for points beyond its reach."""
    k = problem.options.k or 1
    length = problem.length
    limits = problem.limits
    start = problem.start if limits is None else problem.start.clip(*limits)
    end = start + length
    criterion = problem.objective.first
    if limits is not None and _shortfalls(*limits, length, k)[1].min() > 0:
        return Incumbent.infeasible()
    if not criterion.adds_up:
        limits = limits_that_suffice(
            problem, lambda low, high: int(_shortfalls(low, high, length, k)[1].min())
        )
        points, short = _shortfalls(*limits, length, k)
        point = int(points[(short <= 0).argmax()])
    elif problem.weights is None and not problem.own_limits and problem.alike_limits:
        starts = start.copy()
        starts.sort()
        ends = np.sort(end) if problem.common_length is None else starts + length
        point = cheapest_window(starts, ends, k)
    else:
        lowest, highest = problem.all_limits()
        point = cheapest_weighted_point(start, end, *problem.all_weights(), lowest, highest + length, k)

    members = _nearest(start, end, point, k, problem.weights, limits and (limits[0], limits[1] + length))
    if criterion.power != 1:
        return gather_by_ranges(problem, members, budget)
    if problem.free:  # Moves that cost nothing were lost in the sums, so see which of them are needed.
        gathered = gather_all(problem.take(members))
        gathered.members = members
        return gathered.within(Placement.of(start - problem.start), members)
    shift = start.copy()
    bring_some(shift, end, members, point)
    shift -= problem.start
    return Incumbent(Placement.of(shift), proved=True, point=point, members=members)


def _nearest(
    start: Ints,
    end: Ints,
    point: int,
    k: int,
    weights: tuple[Floats, Floats] | None,
    reach: tuple[Ints, Ints] | None,
) -> Ints:
    """The positions of the k intervals that are cheapest to bring to the point."""
    distance = np.empty(len(start), np.int64)
    members = np.empty(k, np.int64)
    measure(start, end, point, distance)
    cost = distance if weights is None else distance * np.where(start > point, *weights)
    if reach is not None:
        cost[(point < reach[0]) | (point > reach[1])] = FAR if weights is None else np.inf
    cheapest = cost.copy()
    cheapest.partition(k - 1)
    find_again(cost, cheapest, members)
    return members


@linear_kernel
def measure(start: Ints, end: Ints, point: int, distance: Ints) -> None:
    for i in range(len(start)):
        distance[i] = max(start[i] - point, point - end[i], 0)


@linear_kernel
def find_again(cost: Ints | Floats, cheapest: Ints | Floats, members: Ints) -> None:
    """Fill `members` with where the first few of `cheapest` stand in `cost`. Ties go to the first listed."""
    dearest = cheapest[len(members) - 1]
    ties = 0
    for rank in range(len(members)):
        ties += cheapest[rank] == dearest
    i = 0
    count = 0
    while count < len(members):
        tied = (cost[i] == dearest) & (ties > 0)
        members[count] = i
        i, count, ties = i + 1, count + (tied | (cost[i] < dearest)), ties - tied


@linear_kernel
def bring_some(start: Ints, end: Ints, members: Ints, point: int) -> None:
    for i in members:
        start[i] += min(point - start[i], 0) + max(point - end[i], 0)


def _shortfalls(lowest: Ints, highest: Ints, length: Ints, k: int) -> tuple[Ints, Ints]:
    """The points that may be the first for k intervals to reach, and by how much their limits miss each."""
    opens = np.sort(lowest)[k - 1 :]
    closes = np.sort(highest + length)
    return opens, opens - closes[: len(opens)]


@linear_kernel
def cheapest_window(starts: Ints, ends: Ints, k: int) -> int:
    """The leftmost best point for equal weights, from the sorted starts and the sorted ends, in O(n).

    Pairing the i-th start with the i-th end changes no distance to any point and nests no interval in
    another, so k consecutive pairs gather. A window costs its starts past the median minus its ends before
    it, and all four edges of those two runs only move right. The sum may pass 64 bits, so it is kept as
    `high * 2^32 + low`.
    """
    high = 0
    low = 0
    best_high = FAR
    best_low = 0
    best_point = 0
    ended = 0  # The runs are ends[window:ended] and starts[unstarted:window + k].
    unstarted = k
    for window in range(len(starts) - k + 1):
        if window:
            # Each run shifts by one, keeping its size.
            change = starts[window + k - 1] - starts[unstarted] - ends[ended] + ends[window - 1]
            high = high + (change >> 32)
            low = low + (change & 0xFFFFFFFF)
            ended = ended + 1
            unstarted = unstarted + 1
        while ended > window and ends[ended - 1] >= starts[unstarted]:
            ended -= 1
            change = ends[ended] - starts[unstarted]
            high = high + (change >> 32)
            low = low + (change & 0xFFFFFFFF)
            unstarted += 1
        while unstarted > window and ends[ended] < starts[unstarted - 1]:
            unstarted -= 1
            change = starts[unstarted] - ends[ended]
            high = high + (change >> 32)
            low = low + (change & 0xFFFFFFFF)
            ended += 1
        high = high + (low >> 32)
        low = low & 0xFFFFFFFF
        if high < best_high or (high == best_high and low < best_low):
            best_high = high
            best_low = low
            best_point = max(starts[unstarted - 1], ends[ended - 1] if ended > window else -FAR)
    return best_point
