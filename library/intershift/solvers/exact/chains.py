"""Intervals that must follow one another on a track, placed at the least total distance.

Take from each start the lengths of all that precede it, and "do not overlap" becomes "do not decrease":
isotonic regression. What an interval would like that value to be is its target. The total distance is a sum
over thresholds of the weights that end on the wrong side, and at each threshold the placement is just a cut:
those before it end at or below, the rest above. So one pass finds the best cut at the middle threshold, and
the two sides are then independent. Each round halves the range of values, so there are about log n of them,
and never more than the 62 bits of a position.

The best cuts of all thresholds can be chosen nested, so together they make one sequence, which is optimal.
This is faster than the usual heap, since the passes have no branches and read memory in order. A block of 32
that lies wholly on one side of the threshold is passed in one step.

Interchangeable intervals can stay in sorted order: if two cross, swapping their destinations keeps the
placement and costs no more. At most s of length L then overlap exactly when `y[i+s] >= y[i] + L`, and these
rules fall into s chains that share nothing. `edgeless` in a kept order is a single chain, whatever the
lengths, weights and limits.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel, linear_kernel
from intershift.solvers.core.problem import FAR, Problem, whole_weights
from intershift.solvers.exact.chains_squared import fit_squared, pool

ABSENT = np.empty(0, np.int64)
# A pass takes 2 to this power of targets in one step if they all lie on one side of its threshold.
_BLOCK_BITS = 5
_BLOCK = 1 << _BLOCK_BITS
# The rows of a chain: six with a column for each interval, two with one for each block, and a stack of runs.
_TARGET, _FITTED, _DOWN, _UP, _FLOOR, _CEILING, _LEAST, _GREATEST, _WAITING = range(9)
_RIGHT_SIDE = 1 + 2**32
_WRONG_SIDE = 1 - 2**32


def place_on_tracks(line: Problem) -> Ints:
    """Deal the intervals in turn to `capacity` tracks and solve each. The limits must leave room."""
    start = line.start
    length = line.length
    tracks = min(line.options.capacity, len(line.start))
    if line.objective.first.is_quadratic and (line.weights or line.limits):
        return fit_squared(start, length, *line.all_weights(), *line.all_limits(), tracks)
    # NumPy gets large arrays from the system far more cheaply than a kernel does.
    placed = np.empty(len(start), np.int64)
    if line.objective.first.is_quadratic:
        pool(start, length, tracks, placed)
    else:
        left, right = (ABSENT, ABSENT) if line.weights is None else whole_weights(*line.weights, 61)
        chain = np.empty(chain_shape(len(start), tracks), np.int64)
        fit_chains(start, length, left, right, *(line.limits or (ABSENT, ABSENT)), tracks, placed, chain)
    return placed


@linear_kernel
def chain_shape(count: int, tracks: int) -> tuple[int, int]:
    """Return the shape of the scratch space that `fit_chains` needs."""
    return _WAITING + 1, max(count // max(tracks, 1) + 1, 3 * 64)


@linear_kernel
def fit_chains(
    start: Ints,
    length: Ints,
    left: Ints,
    right: Ints,
    lowest: Ints,
    highest: Ints,
    tracks: int,
    placed: Ints,
    chain: Ints,
) -> None:
    """Fill `placed` with the leftmost optimum. Weights and limits may each be `ABSENT`."""
    weighted = len(left) > 0
    for track in range(tracks):
        count = (len(start) - track + tracks - 1) // tracks
        offset = 0
        for rank in range(count):
            i = np.uint64(track + rank * tracks)  # Unsigned, so that it needs no test for wrapping.
            chain[_TARGET, rank] = start[i] - offset
            if weighted:
                chain[_DOWN, rank] = left[i]
                chain[_UP, rank] = right[i]
            if len(lowest):
                chain[_FLOOR, rank] = lowest[i] - offset
                chain[_CEILING, rank] = highest[i] - offset
            offset += length[i]
        limited = len(lowest) > 0 and _tighten(chain[_TARGET], chain[_FLOOR, :count], chain[_CEILING, :count])
        _fit(chain, count, weighted, limited)
        offset = 0
        for rank in range(count):
            i = np.uint64(track + rank * tracks)
            placed[i] = chain[_FITTED, rank] + offset
            offset += length[i]


@linear_kernel
def clip_chains(start: Ints, length: Ints, tracks: int, placed: Ints) -> None:
    """Make the longest move of `placed` least, where there are no weights or limits.

    That move is half the longest that is needed if all go right.
    """
    n = len(start)
    longest = 0
    edge = np.empty(n, np.int64)
    for i in range(n):
        edge[i] = start[i] if i < tracks else max(start[i], edge[i - tracks] + length[i - tracks])
        longest = max(longest, edge[i] - start[i])
    allowance = (longest + 1) >> 1
    for i in range(n - 1, -1, -1):
        earliest = edge[i] - allowance
        edge[i] = start[i] if i + tracks >= n else min(start[i], edge[i + tracks] - length[i])
        placed[i] = min(max(placed[i], earliest), edge[i] + allowance)


@kernel
def _tighten(target: Ints, floor: Ints, ceiling: Ints) -> bool:
    """Pass limits on to the neighbours, and pull each target inside its own, which costs a constant.

    Returns whether they still matter: limits that all share hold by themselves once the targets do.
    """
    for i in range(1, len(floor)):
        floor[i] = max(floor[i], floor[i - 1])
    for i in range(len(floor) - 2, -1, -1):
        ceiling[i] = min(ceiling[i], ceiling[i + 1])
    for i in range(len(floor)):
        target[i] = min(max(target[i], floor[i]), ceiling[i])
    return len(floor) > 0 and (floor[0] != floor[-1] or ceiling[0] != ceiling[-1])


@kernel
def _fit(chain: Ints, count: int, weighted: bool, limited: bool) -> None:
    """Where all before aim no higher than all after, the two do not interact; split the rest by cuts."""
    for block in range(count >> _BLOCK_BITS if count > 2 * _BLOCK else 0):
        chain[_LEAST, block], chain[_GREATEST, block] = _extremes(
            chain, _TARGET, block * _BLOCK, (block + 1) * _BLOCK, -FAR, FAR
        )
    least = FAR
    for i in range(count - 1, -1, -1):
        chain[_FITTED, i] = least
        least = min(least, chain[_TARGET, i])
    begin = 0
    greatest = -FAR
    for i in range(count):
        greatest = max(greatest, chain[_TARGET, i])
        if greatest <= chain[_FITTED, i]:
            if begin == i:
                chain[_FITTED, i] = chain[_TARGET, i]
            else:
                _split(chain, weighted, limited, begin, i + 1)
            begin = i + 1


@kernel
def _split(chain: Ints, weighted: bool, limited: bool, begin: int, end: int) -> None:
    """Fit the run from `begin` to `end`, whose values lie from `low` to `high`."""
    low = -FAR // 2
    high = FAR // 2
    waiting = 0
    while True:
        long = end - begin > 2 * _BLOCK
        if long:
            least, greatest = _extremes_by_blocks(chain, begin, end, low, high)
        else:
            least, greatest = _extremes(chain, _TARGET, begin, end, low, high)
        if limited:
            for row in (_FLOOR, _CEILING):
                least_limit, greatest_limit = _extremes(chain, row, begin, end, low, high)
                least = min(least, least_limit)
                greatest = max(greatest, greatest_limit)
        if least < greatest:
            threshold = (least + greatest) >> 1
            first = begin
            past = end
            while limited and first < past and chain[_CEILING, first] <= threshold:
                first += 1
            while limited and first < past and chain[_FLOOR, past - 1] > threshold:
                past -= 1
            if weighted:
                cut = _best_weighted_cut(chain, first, past, threshold)
            elif long:
                cut = first + (_gain_by_blocks(chain, first, past, threshold) & 0xFFFFFFFF)
            else:
                cut = first + (_gain(chain, first, past, threshold, 0, 0)[1] & 0xFFFFFFFF)
            chain[_WAITING, waiting] = end
            chain[_WAITING, waiting + 1] = threshold + 1
            chain[_WAITING, waiting + 2] = greatest
            waiting += 3 * ((begin < cut) & (cut < end))
            if cut == begin:
                low = threshold + 1
                high = greatest
            else:
                end = cut
                low = least
                high = threshold
            continue
        for i in range(np.uint64(begin), np.uint64(end)):
            chain[_FITTED, i] = least
        if not waiting:
            return
        waiting = waiting - 3
        begin = end
        end = chain[_WAITING, waiting]
        low = chain[_WAITING, waiting + 1]
        high = chain[_WAITING, waiting + 2]


@kernel
def _extremes(chain: Ints, row: int, begin: int, end: int, low: int, high: int) -> tuple[int, int]:
    """The least value from `low` up and the greatest from `high` down."""
    least = FAR
    greatest = -FAR
    for i in range(np.uint64(begin), np.uint64(end)):
        value = chain[row, i]
        least = min(least, value if value >= low else FAR)
        greatest = max(greatest, value if value <= high else -FAR)
    return least, greatest


@kernel
def _extremes_by_blocks(chain: Ints, begin: int, end: int, low: int, high: int) -> tuple[int, int]:
    least = FAR
    greatest = -FAR
    while begin < end:
        block = begin >> _BLOCK_BITS
        past = min(end, (block + 1) * _BLOCK)
        first = chain[_LEAST, block]
        last = chain[_GREATEST, block]
        if past - begin < _BLOCK or first < low <= last or first <= high < last:
            first, last = _extremes(chain, _TARGET, begin, past, low, high)
        least = min(least, first if first >= low else FAR)
        greatest = max(greatest, last if last <= high else -FAR)
        begin = past
    return least, greatest


@kernel
def _gain(chain: Ints, begin: int, end: int, threshold: int, gain: int, best: int) -> tuple[int, int]:
    """Go on adding up by how many fewer a later cut leaves on the wrong side of the threshold.

    With the count in the low half of the gain, one maximum finds the best and where it last is.
    """
    for i in range(np.uint64(begin), np.uint64(end)):
        gain += _RIGHT_SIDE if chain[_TARGET, i] <= threshold else _WRONG_SIDE
        best = max(best, gain)
    return gain, best


@kernel
def _gain_by_blocks(chain: Ints, begin: int, end: int, threshold: int) -> int:
    gain = 0
    best = 0
    while begin < end:
        block = begin >> _BLOCK_BITS
        past = min(end, (block + 1) * _BLOCK)
        if past - begin < _BLOCK or chain[_LEAST, block] <= threshold < chain[_GREATEST, block]:
            gain, best = _gain(chain, begin, past, threshold, gain, best)
        else:
            gain += _BLOCK * (_RIGHT_SIDE if chain[_GREATEST, block] <= threshold else _WRONG_SIDE)
        best = max(best, gain)
        begin = past
    return best


@kernel
def _best_weighted_cut(chain: Ints, begin: int, end: int, threshold: int) -> int:
    """The last of the cuts that leave the least weight on the wrong side of the threshold."""
    gain = 0
    best = 0
    cut = begin
    for i in range(np.uint64(begin), np.uint64(end)):
        gain += (chain[_TARGET, i] <= threshold) * (chain[_UP, i] + chain[_DOWN, i]) - chain[_DOWN, i]
        cut = int(np.int64(i)) + 1 if gain >= best else cut
        best = max(best, gain)
    return cut
