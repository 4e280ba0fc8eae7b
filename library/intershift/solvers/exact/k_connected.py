"""k-connected, for equal lengths in sorted order, by scaled descent.

The rules are `y[i] <= y[i+1]` and `y[i+k] <= y[i] + L`. Write a start as `level * L + phase`. The total
distance is a sum over thresholds of the intervals that cross them, so it can be settled coarse to fine:
first the levels, by descent from a good guess, then the phases, one pass for each bit. A pass finds the
best set of intervals to move up by one step, in O(n).

The guess solves the stricter problem in which neighbours are at most L / k apart, which is a single chain.
The best set then moves up one level until no set gains, and likewise down. A sum of convex costs under rules
on differences is L-natural-convex, so a placement that no such move improves is optimal. No bound on the
number of these passes is proved, but a hill-climbing hunt has found no input that needs more than a few.

An optimum needs only the phases of the input, and only their order matters, so they are replaced by their
ranks. The thresholds repeat every L, so each bit of the ranks, from the highest, is settled by moving the
best set up once. That takes at most log2(n) + 1 passes.

In a pass, the intervals at one position form a block, of which only a suffix may move. A block is tied only
to the block exactly L below it. So the blocks form chains, and a dynamic program picks each one's suffix.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.problem import FAR, Problem, whole_weights
from intershift.solvers.core.sorting import sort_with_order
from intershift.solvers.exact.chains import ABSENT, chain_shape, fit_chains
from intershift.solvers.exact.complete import cheapest_point

# What a pass notes of an interval: a suffix that ends with it gains; it is in the block of the one before
# it; and if it moves, that one had better move too.
_GAINS = 1
_JOINS = 2
_EXTENDS = 4


def connect(line: Problem) -> Ints:
    """The cheapest k-connected starts. Limits must be the same for all intervals, and leave room."""
    return descend(line)[0]


def descend(line: Problem) -> tuple[Ints, int]:
    """The cheapest starts, and the number of passes that it took."""
    k = line.options.k or 1
    length = line.length.item(0)
    start = line.start if line.limits is None else line.start.clip(*line.limits)
    middle = start.item((len(start) - 1) // 2)
    low, high = window(
        start, middle if line.weights is None else cheapest_point(start, start, line.weights), k, length
    )
    if low == high:
        return np.full(len(line), low), 0
    left, right = (ABSENT, ABSENT) if line.weights is None else whole_weights(*line.weights, 61)
    placed = np.empty(len(line.start), np.int64)
    notes = np.empty((3, len(line.start)), np.int64)
    at_home, passes = find_levels(line.start, low, high, length, left, right, k, placed, notes)
    phases, order = sort_with_order(notes[2, :at_home])
    return placed, passes + find_phases(placed, notes, phases, order, low, high, length, left, right, k)


@kernel
def window(start: Ints, median: int, k: int, length: int) -> tuple[int, int]:
    """A range that holds an optimum: within the limits, and no further from the median than a chain spans.

    Pulling the starts into it changes the cost of every placement inside by the same amount.
    """
    links = (len(start) + k - 2) // k
    span = length * min(links, FAR // max(length, 1))
    return max(start[0], median - span), min(start[-1], median + span)


@kernel
def find_levels(
    start: Ints, low: int, high: int, length: int, left: Ints, right: Ints, k: int, placed: Ints, notes: Ints
) -> tuple[int, int]:
    """Put each interval's best level in `placed`. Returns how many are at home there, and the passes made.

    The rows of `notes` get each interval's own level, those that are at home, and their phases: only an
    interval that stays on its own level can lend its phase to others.
    """
    level = notes[0]
    home = notes[1]
    phase = notes[2]
    for i in range(len(start)):
        level[i], phase[i] = divmod(min(max(start[i], low), high) - low, length)
    _guess_levels(placed, level, k, left, right)
    passes = _settle_levels(placed, level, left, right, k)
    count = 0
    for i in range(len(start)):
        home[count] = i
        phase[count] = phase[i]
        count += placed[i] == level[i]
    return count, passes


@kernel
def _guess_levels(placed: Ints, level: Ints, k: int, left: Ints, right: Ints) -> None:
    """Solve the stricter problem in which neighbours are at most L / k apart: a single chain."""
    n = len(level)
    unlimited = np.empty(0, np.int64)
    for i in range(n):
        placed[i] = i - k * level[i] - k // 2
    lag = np.empty(n, np.int64)
    fit_chains(
        placed,
        np.zeros(n, np.int64),
        right,
        left,
        unlimited,
        unlimited,
        1,
        lag,
        np.empty(chain_shape(n, 1), np.int64),
    )
    for i in range(n):
        placed[i] = (i - lag[i]) // k


@kernel
def _settle_levels(placed: Ints, level: Ints, left: Ints, right: Ints, k: int) -> int:
    """Move sets up while that gains, then down, which is up in the mirror. Returns the passes made."""
    passes = 0
    scratch = np.empty((4, len(placed)), np.int64)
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

    Returns the distinct phases, from 0; each target as its level and its rank; and the bits of a rank.
    """
    phases = np.zeros(len(order) + 1, np.int64)
    rank = np.zeros(len(level), np.int64)
    last = 0
    bits = 0
    for i in range(len(order)):
        last += ordered[i] != phases[last]
        phases[last] = ordered[i]
        rank[home[order[i]]] = last
    while last >> bits:
        bits += 1
    for i in range(len(level)):
        placed[i] <<= bits
        rank[i] |= level[i] << bits
    return phases[: last + 1], rank, bits


@kernel
def find_phases(
    placed: Ints,
    notes: Ints,
    ordered: Ints,
    order: Ints,
    low: int,
    high: int,
    length: int,
    left: Ints,
    right: Ints,
    k: int,
) -> int:
    """Turn the levels in `placed` into starts, and return the passes made."""
    phases, target, bits = _rank_phases(placed, notes[0], notes[1], ordered, order)
    scratch = np.empty((4, len(placed)), np.int64)
    for bit in range(bits - 1, -1, -1):
        _move_best_set(placed, target, left, right, k, 1 << bits, 1 << bit, scratch)
    for i in range(len(placed)):
        phase = phases[min(placed[i] & (1 << bits) - 1, len(phases) - 1)]
        placed[i] = min(max(low + (placed[i] >> bits) * length + phase, low), high)
    return bits


@kernel
def _move_best_set(
    placed: Ints, target: Ints, left: Ints, right: Ints, k: int, period: int, step: int, scratch: Ints
) -> bool:
    """Move up by `step` the smallest set that gains most from crossing the threshold just below there.

    Intervals at one position form a block, of which only a suffix may move. If it starts at `i`, and
    `i - k` is a whole period lower, that one must move too. So going up, `cost` is the least for a suffix
    that reaches `i`, counting what it drags along from below; going down, the choices are read off.
    Neither loop branches on the data.
    """
    n = len(placed)
    # Forcing i to move costs `own[i] + shared[block[i]]` more than leaving its block the choice.
    own = scratch[0]
    shared = scratch[1]
    block = scratch[2]
    choice = scratch[3]
    cost = 0
    running = 0
    blocks = 0
    previous = placed[0] - 1
    for step_up in range(n):
        i = np.uint64(step_up)
        below = np.uint64(max(step_up - k, 0))
        joins = placed[i] == previous
        previous = placed[i]
        blocks += not joins
        block[i] = blocks - 1
        drag = (own[below] + shared[np.uint64(block[below])]) * (placed[below] == placed[i] - period)
        extends = joins & (cost < drag)
        gain, loss = (left[i], right[i]) if len(left) else (1, 1)
        change = loss - (target[i] >= placed[i] + step) * (gain + loss)
        cost = drag + extends * (cost - drag) + change
        running += change
        own[i] = cost - running
        shared[np.uint64(blocks - 1)] = running - min(cost, 0)
        choice[i] = (cost < 0) * _GAINS + joins * _JOINS + extends * _EXTENDS
    moves = False
    moved = False
    following = 0
    for step_down in range(n):
        i = np.uint64(n - 1 - step_down)
        above = np.uint64(min(n - 1 - step_down + k, n - 1))
        as_last = (following & _JOINS == 0) & (choice[i] & _GAINS != 0)
        moves = as_last | (moves & (following & _EXTENDS != 0)) | (placed[above] > placed[i] + period)
        placed[i] += step * moves
        moved = moved | moves
        following = choice[i]
    return moved
