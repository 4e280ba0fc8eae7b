"""k-connected, for equal lengths in sorted order, by scaled descent.

The rules are `y[i] <= y[i+1]` and `y[i+k] <= y[i] + L`. Write a start as `level * L + phase`. The total
distance is a sum over thresholds of the intervals that cross them, so it can be settled coarse to fine:
first the levels, by descent from a good guess, then the phases, one pass for each bit. A pass finds the
best set of intervals to move up by one step, in O(n).
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.chains import ABSENT, fit_chains
from intershift.solvers.gathering import cheapest_point
from intershift.solvers.problem import FAR, Problem, whole_weights
from intershift.solvers.sorting import sort_with_order


def connect(line: Problem) -> Ints:
    """The cheapest k-connected starts. Limits must be the same for all intervals, and leave room."""
    return descend(line)[0]


def descend(line: Problem) -> tuple[Ints, int]:
    """The cheapest starts, and the number of passes that it took."""
    k, length = line.options.k or 1, int(line.length[0])
    low, high = _window(line, k, length)
    if low == high:
        return np.full(len(line), low), 0
    level, phase = np.divmod(line.start.clip(low, high) - low, length)
    if line.weights is None:
        left = right = np.ones(len(line), np.int64)
    else:
        left, right = whole_weights(*line.weights, 61)
    placed = _guess_levels(level, k, *((ABSENT, ABSENT) if line.weights is None else (left, right)))
    passes = _settle_levels(placed, level, left, right, k)

    # Only an interval that stays on its own level can lend its phase to others.
    home = (placed == level).nonzero()[0]
    phases, wish, bits = _rank_phases(placed, level, home, *sort_with_order(phase[home]))
    _settle_phases(placed, wish, left, right, k, bits)
    return _to_starts(placed, phases, bits, length, low, high), passes + bits


def _window(line: Problem, k: int, length: int) -> tuple[int, int]:
    """A range that holds an optimum: within the limits, and no further from the median than a chain spans.

    Pulling the starts into it changes the cost of every placement inside by the same amount.
    """
    start = line.start if line.limits is None else line.start.clip(*line.limits)
    median = (
        start[(len(line) - 1) // 2] if line.weights is None else cheapest_point(start, start, line.weights)
    )
    span = length * ((len(line) + k - 2) // k)
    return max(int(start[0]), int(median) - span), min(int(start[-1]), int(median) + span)


@kernel
def _guess_levels(level: Ints, k: int, left: Ints, right: Ints) -> Ints:
    """Solve the stricter problem in which neighbours are at most L / k apart: a single chain."""
    n = len(level)
    lag, unlimited = np.empty(n, np.int64), np.empty(0, np.int64)
    for i in range(n):
        lag[i] = i - k * level[i] - k // 2
    placed = fit_chains(lag, np.zeros(n, np.int64), right, left, unlimited, unlimited, 1)
    for i in range(n):
        placed[i] = (i - placed[i]) // k
    return placed


@kernel
def _settle_levels(placed: Ints, level: Ints, left: Ints, right: Ints, k: int) -> int:
    """Move sets up while that gains, then down, which is up in the mirror. Returns the passes made."""
    passes = 0
    scratch = np.empty((5, 2 * len(placed) + 1), np.int64)
    for _ in range(2):
        passes += 1
        while _move_best_set(placed, level, left, right, k, 1, 1, scratch):
            passes += 1
        _mirror(placed)
        _mirror(level)
        left, right = right[::-1].copy(), left[::-1].copy()
    return passes


@kernel
def _mirror(values: Ints) -> None:
    for i in range((len(values) + 1) // 2):
        values[i], values[-1 - i] = -values[-1 - i], -values[i]


@kernel
def _rank_phases(placed: Ints, level: Ints, home: Ints, ordered: Ints, order: Ints) -> tuple[Ints, Ints, int]:
    """Replace the phases of those at `home` by their ranks, which changes no comparison between them.

    Returns the distinct phases, from 0; each wish as its level and its rank; and the bits of a rank.
    """
    phases, rank = np.zeros(len(home) + 1, np.int64), np.zeros(len(level), np.int64)
    last, bits = 0, 0
    for i in range(len(home)):
        last += ordered[i] != phases[last]
        phases[last], rank[home[order[i]]] = ordered[i], last
    while last >> bits:
        bits += 1
    for i in range(len(level)):
        placed[i] <<= bits
        rank[i] |= level[i] << bits
    return phases[: last + 1], rank, bits


@kernel
def _settle_phases(placed: Ints, wish: Ints, left: Ints, right: Ints, k: int, bits: int) -> None:
    scratch = np.empty((5, 2 * len(placed) + 1), np.int64)
    for bit in range(bits - 1, -1, -1):
        _move_best_set(placed, wish, left, right, k, 1 << bits, 1 << bit, scratch)


@kernel
def _to_starts(placed: Ints, phases: Ints, bits: int, length: int, low: int, high: int) -> Ints:
    for i in range(len(placed)):
        phase = phases[min(placed[i] & (1 << bits) - 1, len(phases) - 1)]
        placed[i] = min(max(low + (placed[i] >> bits) * length + phase, low), high)
    return placed


@kernel
def _move_best_set(
    placed: Ints, wish: Ints, left: Ints, right: Ints, k: int, period: int, step: int, scratch: Ints
) -> bool:
    """Move up by `step` the smallest set that gains most from crossing the threshold just below there.

    Intervals at one position form a block, of which only a suffix may move: it is cut somewhere. A block
    is tied only to the one a period below, for if `i + k` moves from there, so must `i`. Going up, `best`
    holds the least cost of a block and all below it when it is cut at or before each place; going down,
    each block takes the best cut that the one above allows.
    """
    n = len(placed)
    first, below, allowed, best, best_cut = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    blocks = 0
    first[0] = 0
    for i in range(1, n):
        first[blocks + 1] = i
        blocks += placed[i] != placed[i - 1]
    blocks += 1
    first[blocks] = n
    tied = 0
    for block in range(blocks):
        begin, end = first[block], first[block + 1]
        threshold = placed[begin] + step
        while placed[first[tied]] < placed[begin] - period:
            tied += 1
        has_tie = placed[first[tied]] == placed[begin] - period
        below[block], allowed[block] = tied if has_tie else -1, end
        # Costs are relative to moving the whole block, which shifts all choices alike.
        cost, least, least_cut = 0, FAR * 2, begin
        for cut in range(begin, end + 1):
            total = cost
            if has_tie:
                total += best[tied + _latest_cut(cut, end, k, first[tied], first[tied + 1])]
            if total <= least:
                least, least_cut = total, cut
            best[block + cut], best_cut[block + cut] = least, least_cut
            if cut < end:
                cost += left[cut] if wish[cut] >= threshold else -right[cut]
    moved = False
    for block in range(blocks - 1, -1, -1):
        cut, end, tied = best_cut[block + allowed[block]], first[block + 1], below[block]
        if tied >= 0:
            allowed[tied] = _latest_cut(cut, end, k, first[tied], first[tied + 1])
        moved |= cut < end
        for i in range(cut, end):
            placed[i] += step
    return moved


@kernel
def _latest_cut(cut: int, end: int, k: int, tied_begin: int, tied_end: int) -> int:
    """The last place where the block below may be cut, given the cut of the block above."""
    return tied_end if cut == end else min(max(cut - k, tied_begin), tied_end)
