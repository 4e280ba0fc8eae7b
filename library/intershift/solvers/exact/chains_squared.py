"""Intervals that must follow one another on a track, placed at the least squared distance."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.problem import FAR


@kernel
def pool(start: Ints, length: Ints, tracks: int, placed: Ints) -> None:
    """Pool adjacent violators, in O(n), where there are no weights or limits.

    A pool sums its wishes from the first of them, so that floats round only what is small.
    """
    n, room = len(start), len(start) // max(tracks, 1) + 1
    firsts, counts, sums = np.empty(room, np.int64), np.empty(room), np.empty(room)
    for track in range(tracks):
        size, offset = 0, 0
        for i in range(track, n, tracks):
            first, count, total = start[i] - offset, 1.0, 0.0
            while size:
                top = np.uint64(size - 1)
                joined = total + count * (first - firsts[top])
                if joined * counts[top] >= sums[top] * count:
                    break
                first, count, total, size = firsts[top], counts[top] + count, sums[top] + joined, size - 1
            firsts[size], counts[size], sums[size] = first, count, total
            size, offset = size + 1, offset + length[i]
        i, offset, level = track, 0, -FAR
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
    bends, names = np.empty(2 * n + 1, np.int64), np.empty(2 * n + 1, np.int64)
    slopes, values = np.empty(2 * n), np.empty(2 * n)
    for track in range(tracks):
        size, offset, floor = 0, 0, -FAR
        for i in range(track, n, tracks):
            wish, ceiling = start[i] - offset, highest[i] - offset
            if left[i] != right[i]:
                slopes[n + i], values[n + i] = left[i] - right[i], 0.0
                size = _push(bends, names, size, wish, n + i)
            at = max(wish, bends[0]) if size else wish
            slope, value = right[i], right[i] * (at - wish)
            while size and (bends[0] >= min(at, ceiling) or value > slope * (at - bends[0])):
                value += values[names[0]] - slope * (at - bends[0])
                slope += slopes[names[0]]
                at = bends[0]
                size = _pop(bends, names, size)
            root = min(at - round(max(value, 0.0) / slope), ceiling)
            if size:
                root = max(root, bends[0])
            slopes[i], values[i] = slope, value - slope * (at - root)
            size = _push(bends, names, size, root, i)
            floor = max(floor, lowest[i] - offset)
            placed[i] = max(root, floor) + offset
            offset += length[i]
    for i in range(n - tracks - 1, -1, -1):
        placed[i] = min(placed[i], placed[i + tracks] - length[i])
    return placed


@kernel
def _push(keys: Ints, names: Ints, size: int, key: int, name: int) -> int:
    """Add to a max-heap whose keys each carry a name, and return its new size."""
    slot = size
    while slot and keys[(slot - 1) >> 1] < key:
        parent = (slot - 1) >> 1
        keys[slot], names[slot] = keys[parent], names[parent]
        slot = parent
    keys[slot], names[slot] = key, name
    return size + 1


@kernel
def _pop(keys: Ints, names: Ints, size: int) -> int:
    """Drop the top of the heap and return its new size."""
    size -= 1
    key, name = keys[size], names[size]
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += keys[child + 1] > keys[child]
        if keys[child] <= key:
            break
        keys[slot], names[slot] = keys[child], names[child]
        slot = child
    keys[slot], names[slot] = key, name
    return size
