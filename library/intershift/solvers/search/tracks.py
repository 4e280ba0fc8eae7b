"""At most c intervals meet at any point exactly when they can be dealt to c tracks without overlap.

So a placement is a choice of tracks and of an order on each. Given those, the best starts are easy.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.problem import FAR
from intershift.solvers.search.heap import push, replace_top
from intershift.solvers.search.items import Items


def settle(items: Items, tracks: int, starts: Ints) -> tuple[Ints, float]:
    """The best placement in the order of `starts`, and its cost: infinite if that order breaks a limit.

    `starts` may overlap. If they are valid, the result is valid and no dearer.
    """
    order = starts.argsort(kind="stable")
    return place(items, order, deal(items, tracks, order, starts))


def place(items: Items, order: Ints, track: Ints) -> tuple[Ints, float]:
    """The best placement that has interval `order[i]` on `track[i]`, in that order, and its cost."""
    by_track = track.argsort(kind="stable")
    starts = np.empty(len(items), np.int64)
    return starts, _fit_tracks(items, order[by_track], track[by_track], starts)


@kernel
def deal(items: Items, tracks: int, order: Ints, starts: Ints) -> Ints:
    """For each interval of `order` in turn, the track that has been free for longest."""
    heap, track = np.empty((tracks, 2), np.int64), np.empty(len(order), np.int64)
    for t in range(tracks):
        heap[t, 0], heap[t, 1] = FAR, t
    for rank in range(len(order)):
        i, track[rank] = order[rank], heap[0, 1]
        replace_top(heap, tracks, -max(-heap[0, 0], starts[i]) - items[i]["length"], track[rank])
    return track


@kernel
def _fit_tracks(items: Items, order: Ints, track: Ints, starts: Ints) -> float:
    n = len(order)
    heap, pull, fitted = np.empty((n, 2), np.int64), np.empty(n), np.empty(n, np.int64)
    cost, begin = 0.0, 0
    for end in range(1, n + 1):
        if end == n or track[end] != track[begin]:
            cost += fit(items, order[begin:end], -2 * FAR, 2 * FAR, heap, pull, fitted)
            for rank in range(end - begin):
                starts[order[begin + rank]] = fitted[rank]
            begin = end
    return cost


@kernel
def fit(items: Items, row: Ints, floor: int, ceiling: int, heap: Ints, pull: Floats, starts: Ints) -> float:
    """The least cost of one track between two walls, or infinity. Fills `starts`, by rank.

    Unlike `fit_chains` this yields the cost as it goes and allocates nothing, which suits millions of short
    tracks. Starts are counted less the lengths before them. The cost so far, as a function of the last start,
    is convex: `heap` holds its corners, and `pull` by how much the slope changes at each.
    """
    cost, offset, size = 0.0, 0, 0
    for rank in range(len(row)):
        item = items[row[rank]]
        floor = max(floor, item["low"] - offset)
        high = min(item["high"], ceiling - item["length"]) - offset
        if high < floor:
            return np.inf
        wish = item["wish"] - offset
        at = min(max(wish, floor), high)
        cost += max(item["right"] * (at - wish), item["left"] * (wish - at))
        if size and heap[0, 0] > high:
            gathered, corner = 0.0, heap[0, 1]
            while size and heap[0, 0] > high:
                corner, size = heap[0, 1], size - 1
                cost, gathered = cost + pull[corner] * (heap[0, 0] - high), gathered + pull[corner]
                replace_top(heap, size, heap[size, 0], heap[size, 1])
            pull[corner] = gathered
            push(heap, size, high, corner)
            size += 1
        spare, pull[rank] = item["right"], item["left"]
        while spare > 0 and size and heap[0, 0] > at:
            corner = heap[0, 1]
            taken = min(spare, pull[corner])
            cost, spare = cost + taken * (heap[0, 0] - at), spare - taken
            pull[corner], pull[rank] = pull[corner] - taken, pull[rank] + taken
            if spare > 0:  # A corner that is only just used up stays, which settles ties to the right.
                size -= 1
                replace_top(heap, size, heap[size, 0], heap[size, 1])
        push(heap, size, at, rank)
        starts[rank], size, offset = heap[0, 0], size + 1, offset + item["length"]
    latest = 2 * FAR
    for rank in range(len(row) - 1, -1, -1):
        latest, offset = min(latest, starts[rank]), offset - items[row[rank]]["length"]
        starts[rank] = latest + offset
    return cost
