"""Intervals that must follow one another on a track, placed at the least squared distance.

As in `chains`, this is isotonic regression. Adjacent violators are pooled on a stack in O(n), or on a heap
where there are limits or weights.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel, linear_kernel
from intershift.solvers.core.heap import KEY, PAYLOAD, pop, push
from intershift.solvers.core.problem import FAR


@linear_kernel
def pool(start: Ints, length: Ints, tracks: int, placed: Ints) -> None:
    """Pool adjacent violators (Ayer and others, 1955), in O(n), where there are no weights or limits.

    A pool sums its targets from the first of them, so that floats round only what is small.
    """
    n = len(start)
    room = len(start) // max(tracks, 1) + 1
    firsts = np.empty(room, np.int64)
    counts = np.empty(room)
    sums = np.empty(room)
    for track in range(tracks):
        size = 0
        offset = 0
        for i in range(track, n, tracks):
            first = start[i] - offset
            count = 1.0
            total = 0.0
            while size:
                top = np.uint64(size - 1)
                joined = total + count * (first - firsts[top])
                if joined * counts[top] >= sums[top] * count:
                    break
                first = firsts[top]
                count = counts[top] + count
                total = sums[top] + joined
                size = size - 1
            firsts[size] = first
            counts[size] = count
            sums[size] = total
            size = size + 1
            offset = offset + length[i]
        i = track
        offset = 0
        level = -FAR
        for each in range(size):
            level = max(level, firsts[each] + int(np.rint(sums[each] / counts[each])))
            for _ in range(int(counts[each])):
                placed[i] = level + offset
                i, offset = i + tracks, offset + length[i]


@kernel
def fit_squared(
    start: Ints, length: Ints, left: Floats, right: Floats, lowest: Ints, highest: Ints, tracks: int
) -> Ints:
    """Pooling, extended to limits and to a weight for each side, in O(n log n).

    The least cost so far, as a function of the last position, has a piecewise linear derivative, whose
    bends are kept in a max-heap. A bend adds to the slope and the value on the way down. Each interval
    walks down from the top to the root and pools the bends that it passes; a pass back makes room.
    """
    n = len(start)
    placed = np.empty(n, np.int64)
    bends = np.empty((2 * n + 1, 2), np.int64)
    slopes = np.empty(2 * n)
    values = np.empty(2 * n)
    for track in range(tracks):
        size = 0
        offset = 0
        floor = -FAR
        for i in range(track, n, tracks):
            target = start[i] - offset
            ceiling = highest[i] - offset
            if left[i] != right[i]:
                slopes[n + i] = left[i] - right[i]
                values[n + i] = 0.0
                size = push(bends, size, target, n + i)
            at = max(target, bends[0, KEY]) if size else target
            slope = right[i]
            value = right[i] * (at - target)
            while size and (bends[0, KEY] >= min(at, ceiling) or value > slope * (at - bends[0, KEY])):
                value += values[bends[0, PAYLOAD]] - slope * (at - bends[0, KEY])
                slope += slopes[bends[0, PAYLOAD]]
                at = bends[0, KEY]
                size = pop(bends, size)
            root = min(at - round(max(value, 0.0) / slope), ceiling)
            if size:
                root = max(root, bends[0, KEY])
            slopes[i] = slope
            values[i] = value - slope * (at - root)
            size = push(bends, size, root, i)
            floor = max(floor, lowest[i] - offset)
            placed[i] = max(root, floor) + offset
            offset += length[i]
    for i in range(n - tracks - 1, -1, -1):
        placed[i] = min(placed[i], placed[i + tracks] - length[i])
    return placed
