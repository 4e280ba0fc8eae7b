"""Where several may lie at once, say which of those places each interval gets."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel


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


@kernel
def deal_in_turn(start: Floats, end: Floats, gap: float, capacity: int, order: Ints, track: Ints) -> bool:
    """Each takes the next track, round and round. False unless all the tracks are needed somewhere."""
    n, rank = len(order), capacity - 1
    while rank < n and start[order[rank]] >= end[order[rank - capacity + 1]] + gap:
        rank += 1
    if rank >= n or capacity > 256:
        return False
    # Bytes stay in the processor's cache, which makes them several times quicker to scatter.
    narrow, turn = np.empty(n, np.uint8), 0
    for i in order:
        narrow[i], turn = turn, turn + 1 if turn + 1 < capacity else 0
    for i in range(n):
        track[i] = narrow[i]
    return True


@kernel
def deal(start: Floats, end: Floats, gap: float, capacity: int, order: Ints, track: Ints) -> bool:
    """Each takes the track that has been free for longest, or else a new one. False if `order` is wrong."""
    room = min(capacity, len(order)) + 1
    ends, names, used, last = np.empty(room), np.empty(room, np.int64), 0, -np.inf
    for i in order:
        if start[i] < last:
            return False
        last, track[i] = start[i], 0
        if end[i] == last and not gap:
            continue
        if used < capacity and (not used or ends[0] + gap > last):
            slot, track[i], used = used, used, used + 1
            while slot and ends[(slot - 1) >> 1] > end[i]:
                ends[slot], names[slot], slot = ends[(slot - 1) >> 1], names[(slot - 1) >> 1], (slot - 1) >> 1
        else:
            slot, track[i] = 0, names[0]
            while 2 * slot + 1 < used:
                child = 2 * slot + 1
                child += child + 1 < used and ends[child + 1] < ends[child]
                if ends[child] > end[i]:
                    break
                ends[slot], names[slot], slot = ends[child], names[child], child
        ends[slot], names[slot] = end[i], track[i]
    return True
