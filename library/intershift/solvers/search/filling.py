"""Whether a few intervals fit on several tracks: a dynamic program over all their subsets.

Tracks are filled one after another. Of two ways to place a set, the better has used fewer tracks, or else
leaves its last track free sooner. Unlike backtracking, this takes no longer when the answer is no.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.problem import FAR, Placement
from intershift.solvers.search.items import Items

MOST_TO_FILL = 22


def fill(items: Items, tracks: int, budget: Budget) -> Placement:
    """Any placement within the limits, or a proof that there is none, or neither if time ran out."""
    starts = np.empty(len(items), np.int64)
    verdict = run_stoppable(budget, len(items) << len(items), lambda stop: _fill(items, tracks, starts, stop))
    return Placement(starts if verdict > 0 else None, proved=verdict == 0)


@kernel
def _fill(items: Items, tracks: int, starts: Ints, stop: Ints) -> int:
    """1 if they fit, 0 if not, and -1 if stopped."""
    n = len(items)
    if stop[0]:
        return -1
    track, free, last = np.empty(1 << n, np.int8), np.empty(1 << n, np.int64), np.empty(1 << n, np.int8)
    for placed in range(1 << n):
        track[placed] = tracks
    track[0], free[0] = 0, -FAR
    for placed in range(1 << n):
        if stop[0]:
            return -1
        for i in range(n if track[placed] < tracks else 0):
            if placed >> i & 1:
                continue
            item, grown = items[i], placed | 1 << i
            opens = free[placed] > item["high"]
            on = track[placed] + opens
            end = max(-FAR if opens else free[placed], item["low"]) + item["length"]
            if on < tracks and (on < track[grown] or (on == track[grown] and end < free[grown])):
                track[grown], free[grown], last[grown] = on, end, i
    placed = (1 << n) - 1
    if track[placed] == tracks:
        return 0
    while placed:
        i = int(last[placed])  # Uncompiled, `1 << i` would otherwise have only 8 bits.
        starts[i], placed = free[placed] - items[i]["length"], placed ^ 1 << i
    return 1
