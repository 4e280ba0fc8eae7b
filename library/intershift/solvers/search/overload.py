"""The plainest proof that nothing fits: more length than room between two points."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.problem import FAR
from intershift.solvers.search.heap import push, replace_top
from intershift.solvers.search.items import Items


def overload(items: Items, tracks: int) -> Ints | None:
    """Intervals whose lengths exceed all the room between their limits, if there are such."""
    low, deadline = items["low"], items["high"] + items["length"]
    # Finer ticks, where there is room for them, let the tracks share a length without rounding it down.
    scale = tracks if max(-int(low.min()), int(deadline.max())) * tracks < FAR // 2 else 1
    low, deadline, share = low * scale, deadline * scale, items["length"] * scale // tracks
    by_low = low.argsort(kind="stable")
    missed = _missed_deadline(low[by_low], deadline[by_low], share[by_low])
    if missed == FAR:
        return None
    due = by_low[deadline[by_low] <= missed][::-1]
    return np.sort(due[: (low[due] + share[due].cumsum() > missed).argmax() + 1])


@kernel
def _missed_deadline(low: Ints, deadline: Ints, left: Ints) -> int:
    """A deadline that is missed even if intervals may be cut up and the most urgent goes first, or FAR."""
    n = len(low)
    heap, size, now = np.empty((n, 2), np.int64), 0, low[0]
    for newest in range(n):
        now, until = max(now, low[newest]), low[newest + 1] if newest + 1 < n else FAR
        push(heap, size, -deadline[newest], newest)
        size += 1
        while size and now < until:
            i = heap[0, 1]
            if now + left[i] > deadline[i]:
                return int(deadline[i])
            done = min(left[i], until - now)
            now, left[i] = now + done, left[i] - done
            if not left[i]:
                size -= 1
                replace_top(heap, size, heap[size, 0], heap[size, 1])
    return FAR
