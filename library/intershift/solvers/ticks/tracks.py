"""Where several may lie at once, say which of those places each interval gets."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import linear_kernel
from intershift.solvers.core.heap import KEY, PAYLOAD, push, replace_top


def deal_tracks(
    start: Floats, end: Floats, gap: float, capacity: int, order: Ints | None, alike: bool = False
) -> Ints:
    """As few tracks as the placement needs.

    `order` may save sorting by start. `alike` says that the ends are in that order too.
    """
    track = np.empty(len(start), np.int64)
    if alike and order is not None and deal_in_turn(start, end, gap, capacity, order, track):
        return track
    if order is None or not deal(start, end, gap, capacity, order, track):
        deal(start, end, gap, capacity, start.argsort(kind="stable"), track)
    return track


@linear_kernel
def deal_in_turn(start: Floats, end: Floats, gap: float, capacity: int, order: Ints, track: Ints) -> bool:
    """Each takes the next track, round and round. False unless all the tracks are needed somewhere."""
    n = len(order)
    rank = capacity - 1
    while rank < n and start[order[rank]] >= end[order[rank - capacity + 1]] + gap:
        rank += 1
    if rank >= n or capacity > 256:
        return False
    # Bytes stay in the processor's cache, which makes them several times quicker to scatter.
    narrow = np.empty(n, np.uint8)
    turn = 0
    for i in order:
        narrow[i] = turn
        turn = turn + 1 if turn + 1 < capacity else 0
    for i in range(n):
        track[i] = narrow[i]
    return True


@linear_kernel
def deal(start: Floats, end: Floats, gap: float, capacity: int, order: Ints, track: Ints) -> bool:
    """Each takes the track that has been free for longest, or else a new one. False if `order` is wrong."""
    # The keys are the negated ends of the tracks that are in use.
    heap = np.empty((min(capacity, len(order)) + 1, 2))
    used = 0
    last = -np.inf
    for i in order:
        if start[i] < last:
            return False
        last = start[i]
        if end[i] == last and not gap:
            track[i] = 0
        elif used < capacity and (not used or gap - heap[0, KEY] > last):
            track[i] = used
            used = push(heap, used, -end[i], float(used))
        else:
            track[i] = int(heap[0, PAYLOAD])
            replace_top(heap, used, -end[i], heap[0, PAYLOAD])
    return True
