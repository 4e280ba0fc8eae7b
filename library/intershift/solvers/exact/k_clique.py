"""k-clique: bring the k cheapest intervals to the best point."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget
from intershift.solvers.exact.complete import gather_all
from intershift.solvers.exact.k_clique_ranges import gather_by_ranges
from intershift.solvers.exact.k_clique_weighted import cheapest_weighted_point
from intershift.solvers.exact.minimax import limits_that_suffice
from intershift.solvers.problem import FAR, Placement, Problem


def gather_some(problem: Problem, budget: Budget) -> Placement:
    """Limits first push each interval inside its own, then rule it out for points beyond its reach."""
    k, length, limits = problem.options.k or 1, problem.length, problem.limits
    start = problem.start if limits is None else problem.start.clip(*limits)
    end = start + length
    if limits is not None and _shortfalls(*limits, length, k)[1].min() > 0:
        return Placement(None)
    if problem.options.objective == "max":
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
    if problem.options.objective in ("squared", "moved"):
        return gather_by_ranges(problem, members, budget)
    placed = start.copy()
    if problem.free:  # Moves that cost nothing were lost in the sums, so see which of them are needed.
        gathered = gather_all(problem.take(members), budget)
        assert gathered.start is not None
        placed[members] = gathered.start
        return Placement(placed, point=gathered.point, members=members)
    bring_some(placed, end, members, point)
    return Placement(placed, point=point, members=members)


def _nearest(
    start: Ints,
    end: Ints,
    point: int,
    k: int,
    weights: tuple[Floats, Floats] | None,
    reach: tuple[Ints, Ints] | None,
) -> Ints:
    """The positions of the k intervals that are cheapest to bring to the point."""
    distance, members = np.empty(len(start), np.int64), np.empty(k, np.int64)
    measure(start, end, point, distance)
    cost = distance if weights is None else distance * np.where(start > point, *weights)
    if reach is not None:
        cost[(point < reach[0]) | (point > reach[1])] = FAR if weights is None else np.inf
    cheapest = cost.copy()
    cheapest.partition(k - 1)
    find_again(cost, cheapest, members)
    return members


@kernel
def measure(start: Ints, end: Ints, point: int, distance: Ints) -> None:
    for i in range(len(start)):
        distance[i] = max(start[i] - point, point - end[i], 0)


@kernel
def find_again(cost: Ints | Floats, cheapest: Ints | Floats, members: Ints) -> None:
    """Fill `members` with where the first few of `cheapest` stand in `cost`. Ties go to the first listed."""
    dearest, ties = cheapest[len(members) - 1], 0
    for rank in range(len(members)):
        ties += cheapest[rank] == dearest
    i, count = 0, 0
    while count < len(members):
        tied = (cost[i] == dearest) & (ties > 0)
        members[count] = i
        i, count, ties = i + 1, count + (tied | (cost[i] < dearest)), ties - tied


@kernel
def bring_some(start: Ints, end: Ints, members: Ints, point: int) -> None:
    for i in members:
        start[i] += min(point - start[i], 0) + max(point - end[i], 0)


def _shortfalls(lowest: Ints, highest: Ints, length: Ints, k: int) -> tuple[Ints, Ints]:
    """The points that may be the first for k intervals to reach, and by how much their limits miss each."""
    opens, closes = np.sort(lowest)[k - 1 :], np.sort(highest + length)
    return opens, opens - closes[: len(opens)]


@kernel
def cheapest_window(starts: Ints, ends: Ints, k: int) -> int:
    """The leftmost best point for equal weights, from the sorted starts and the sorted ends, in O(n).

    Pairing the i-th start with the i-th end changes no distance to any point and nests no interval in
    another, so k consecutive pairs gather. A window costs its starts past the median minus its ends before
    it, and all four edges of those two runs only move right. The sum may pass 64 bits, so it is kept as
    `high * 2^32 + low`.
    """
    high, low, best_high, best_low, best_point = 0, 0, FAR, 0, 0
    ended, unstarted = 0, k  # The runs are ends[window:ended] and starts[unstarted:window + k].
    for window in range(len(starts) - k + 1):
        if window:
            # Each run shifts by one, keeping its size.
            change = starts[window + k - 1] - starts[unstarted] - ends[ended] + ends[window - 1]
            high, low = high + (change >> 32), low + (change & 0xFFFFFFFF)
            ended, unstarted = ended + 1, unstarted + 1
        while ended > window and ends[ended - 1] >= starts[unstarted]:
            ended -= 1
            change = ends[ended] - starts[unstarted]
            high, low = high + (change >> 32), low + (change & 0xFFFFFFFF)
            unstarted += 1
        while unstarted > window and ends[ended] < starts[unstarted - 1]:
            unstarted -= 1
            change = starts[unstarted] - ends[ended]
            high, low = high + (change >> 32), low + (change & 0xFFFFFFFF)
            ended += 1
        high, low = high + (low >> 32), low & 0xFFFFFFFF
        if high < best_high or (high == best_high and low < best_low):
            best_high, best_low = high, low
            best_point = max(starts[unstarted - 1], ends[ended - 1] if ended > window else -FAR)
    return best_point
