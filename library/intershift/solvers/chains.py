"""Intervals that must follow one another on a track, placed at least cost.

Take from each start the lengths of all that precede it, and "do not overlap" becomes "do not decrease":
isotonic regression. Every kernel here goes left to right and keeps, in a max-heap, the bends of the least
cost so far as a function of the last position. It notes where that function is least, and a pass back
takes the running minimum. Each takes O(n log n) time and returns the leftmost optimum.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.problem import FAR, Problem


def place_on_tracks(line: Problem) -> Ints:
    """Deal the intervals in turn to `capacity` tracks and solve each. The limits must leave room."""
    tracks = min(line.options.capacity, len(line))
    squared = line.options.objective == "squared"
    if line.common_length is not None and line.weights is None and not line.own_limits and not squared:
        return fit_equal(line.start, line.common_length, tracks)
    fit = _fit_squared if squared else fit_weighted
    return fit(line.start, line.length, *line.all_weights(), *line.all_limits(), tracks)


@kernel
def fit_equal(start: Ints, length: int, tracks: int) -> Ints:
    """Equal lengths and weights, no limits. Each bend changes the slope by 1, so it needs no weight."""
    n = len(start)
    placed = np.empty(n, np.int64)
    bends = np.empty(n // max(tracks, 1) + 3, np.int64)
    for track in range(tracks):
        size = 0
        for i in range(track, n, tracks):
            wish = start[i] - size * length
            if size and wish < bends[0]:
                # The wish replaces the top bend. The sentinel saves a test for a missing right child.
                bends[size] = -FAR
                slot = 0
                while 2 * slot + 1 < size:
                    child = 2 * slot + 1
                    child += bends[child + 1] > bends[child]
                    if bends[child] <= wish:
                        break
                    bends[slot] = bends[child]
                    slot = child
                bends[slot] = wish
            slot = size
            while slot and bends[(slot - 1) >> 1] < wish:
                bends[slot] = bends[(slot - 1) >> 1]
                slot = (slot - 1) >> 1
            bends[slot] = wish
            size += 1
            placed[i] = bends[0]
        ceiling = FAR
        for rank in range(size - 1, -1, -1):
            ceiling = min(ceiling, placed[track + rank * tracks])
            placed[track + rank * tracks] = ceiling + rank * length
    return placed


@kernel
def fit_weighted(
    start: Ints, length: Ints, left: Floats, right: Floats, lowest: Ints, highest: Ints, tracks: int
) -> Ints:
    """Any lengths, weights and limits. A bend carries the amount by which it changes the slope."""
    n = len(start)
    placed = np.empty(n, np.int64)
    bends, changes = np.empty(n + 1, np.int64), np.empty(n + 1)
    for track in range(tracks):
        size, offset, floor = 0, 0, -FAR
        for i in range(track, n, tracks):
            ceiling = highest[i] - offset
            wish = min(start[i] - offset, ceiling)
            # Moving right costs `right`, which flattens that much of the slope above the wish.
            unspent = right[i]
            while size and bends[0] > wish and changes[0] <= unspent:
                unspent -= changes[0]
                size = _pop(bends, changes, size)
            if size and bends[0] > wish:
                changes[0] -= unspent
                unspent = 0.0
            size = _push(bends, changes, size, wish, left[i] + (right[i] - unspent))
            if bends[0] > ceiling:
                merged = 0.0
                while size and bends[0] > ceiling:
                    merged += changes[0]
                    size = _pop(bends, changes, size)
                size = _push(bends, changes, size, ceiling, merged)
            floor = max(floor, lowest[i] - offset)
            placed[i] = max(bends[0], floor) + offset
            offset += length[i]
    _make_room(placed, length, tracks)
    return placed


@kernel
def _fit_squared(
    start: Ints, length: Ints, left: Floats, right: Floats, lowest: Ints, highest: Ints, tracks: int
) -> Ints:
    """Squared distances: pool adjacent violators, extended to limits and to a weight for each side.

    The derivative is piecewise linear. A bend adds to its slope and its value on the way down, and each
    interval walks down from the top to the root, pooling the bends that it passes into one.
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
    _make_room(placed, length, tracks)
    return placed


@kernel
def _make_room(placed: Ints, length: Ints, tracks: int) -> None:
    for i in range(len(placed) - tracks - 1, -1, -1):
        placed[i] = min(placed[i], placed[i + tracks] - length[i])


@kernel
def _push(keys: Ints, loads: Ints | Floats, size: int, key: int, load: float) -> int:
    """Add to a max-heap whose keys each carry a load, and return its new size."""
    slot = size
    while slot and keys[(slot - 1) >> 1] < key:
        parent = (slot - 1) >> 1
        keys[slot], loads[slot] = keys[parent], loads[parent]
        slot = parent
    keys[slot], loads[slot] = key, load
    return size + 1


@kernel
def _pop(keys: Ints, loads: Ints | Floats, size: int) -> int:
    """Drop the top of the heap and return its new size."""
    size -= 1
    key, load = keys[size], loads[size]
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += keys[child + 1] > keys[child]
        if keys[child] <= key:
            break
        keys[slot], loads[slot] = keys[child], loads[child]
        slot = child
    keys[slot], loads[slot] = key, load
    return size
