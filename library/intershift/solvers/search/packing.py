"""Find any placement within the limits, or a few intervals that are proved to have none."""

import itertools

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement
from intershift.solvers.search.annealing import anneal
from intershift.solvers.search.backtracking import backtrack
from intershift.solvers.search.effort import GREATEST_EFFORT, suits_cp_sat
from intershift.solvers.search.heap import push, replace_top
from intershift.solvers.search.items import Items, room_for
from intershift.solvers.search.tracks import settle

_WORTH_SHRINKING = 64


def first_placement(items: Items, tracks: int, budget: Budget) -> Placement:
    """A valid placement that is a fair start for search. Without one: a conflict, or time ran out."""
    if (starts := easy_placement(items, tracks, budget)) is not None:
        return Placement(starts, proved=False)
    for effort in itertools.count():
        packed = pack(items, tracks, None, effort, budget)
        if packed.conflict is not None:
            packed.conflict = _shrink(items, tracks, packed.conflict, budget)
        if packed.start is not None or packed.proved or not budget.remaining():
            break
    return packed


def easy_placement(items: Items, tracks: int, budget: Budget) -> Ints | None:
    """The sorted order if the limits allow it. Else each waits its turn; only the urgent go far ahead."""
    starts, cost = settle(items, tracks, items["wish"] + (items["length"] // 2 if tracks == 1 else 0))
    if cost < np.inf:
        return starts
    length = int(items["length"].mean())
    waiting, lead, widest = items.copy(), 0, int((items["high"] - items["low"]).max())
    # Among those that could wait for ever, first come is first served.
    waiting["high"] = np.minimum(items["high"], items["wish"] + room_for(items, tracks))
    while lead < widest and budget.remaining():
        waiting["low"] = np.maximum(
            items["low"], np.minimum(items["wish"] - 2 * length, items["high"] - lead)
        )
        if _overload(waiting, tracks) is None:
            found, _ = backtrack(waiting, tracks, 0, budget)
            if found is not None and (found <= items["high"]).all():
                return settle(items, tracks, found)[0]
        lead = 4 * lead or 4 * length
    return None


def pack(items: Items, tracks: int, hint: Ints | None, effort: int, budget: Budget) -> Placement:
    """One try at a placement or a proof that there is none. `hint` has no overlap, but may break limits."""
    if (conflict := _overload(items, tracks)) is not None:
        return Placement(None, conflict=conflict)
    level = min(effort, GREATEST_EFFORT)
    starts, conflict = backtrack(items, tracks, level, budget)
    if starts is None:
        return Placement(None, conflict is not None, conflict=conflict)
    if (starts > items["high"]).any():
        starts = _repair(items, tracks, [starts] if hint is None else [starts, hint], effort, budget)
    late = starts - items["high"]
    if late.max() <= 0:
        return Placement(starts, proved=False)
    # If it cannot be done, the cause is likely to lie near the interval that is latest.
    low, deadline, worst = items["low"], items["high"] + items["length"], late.argmax()
    nearest = np.maximum(low[worst] - low, deadline - deadline[worst]).argsort(kind="stable")
    size = tracks + 4
    while size < min(len(items), tracks + (32 << level)) and budget.remaining():
        near = np.sort(nearest[:size])
        if (conflict := backtrack(items.take(near), tracks, level, budget)[1]) is not None:
            return Placement(None, conflict=near[conflict])
        size += size // 2
    near = np.sort(nearest[: tracks + (7 * min(tracks, 4) << level)])
    if suits_cp_sat(len(near), tracks, level, budget):
        from intershift.solvers.search.cp_sat import fit_within

        answer = fit_within(items.take(near), tracks, level, budget)
        if answer.proved:
            return Placement(None, conflict=near)
        if len(near) == len(items):
            return answer
    return Placement(None, proved=False)


def _repair(items: Items, tracks: int, candidates: list[Ints], effort: int, budget: Budget) -> Ints:
    """Anneal a problem in which only starting too late costs anything."""
    soft = items.copy()
    soft["wish"], soft["left"], soft["right"] = items["high"], 0, 1
    soft["high"] = int(items["high"].max()) + room_for(items, tracks)
    starts, cost = min((settle(soft, tracks, starts) for starts in candidates), key=lambda pair: pair[1])
    return anneal(soft, tracks, starts, effort, budget)[0] if cost < np.inf else candidates[0]


def _shrink(items: Items, tracks: int, conflict: Ints, budget: Budget) -> Ints:
    """Drop from a conflict what it is easily shown to hold without, in ever smaller runs."""
    run = len(conflict) // 2
    while run and len(conflict) <= _WORTH_SHRINKING * run:
        at = 0
        while at < len(conflict) and len(conflict) - run > tracks and budget.remaining():
            rest = np.delete(conflict, slice(at, at + run))
            part = items.take(rest)
            if _overload(part, tracks) is None and backtrack(part, tracks, 0, budget)[1] is None:
                at += run
            else:
                conflict = rest
        run //= 2
    return conflict


def _overload(items: Items, tracks: int) -> Ints | None:
    """Intervals whose lengths exceed all the room between their limits, if there are such."""
    by_low = items["low"].argsort(kind="stable")
    missed = _missed_deadline(items, tracks, by_low)
    if missed < 0:
        return None
    deadline = items["high"] + items["length"]
    due = by_low[deadline[by_low] <= deadline[missed]][::-1]
    ends = items["low"][due] + (items["length"][due] // tracks).cumsum()
    return np.sort(due[: (ends > deadline[missed]).argmax() + 1])


@kernel
def _missed_deadline(items: Items, tracks: int, by_low: Ints) -> int:
    """An interval that is late even if all may be cut up and spread over the tracks, or -1."""
    n = len(items)
    heap, left = np.empty((n, 2), np.int64), np.empty(n, np.int64)
    size, now = 0, items[by_low[0]]["low"]
    for rank in range(n):
        i = by_low[rank]
        now, left[i] = max(now, items[i]["low"]), items[i]["length"] // tracks
        push(heap, size, -items[i]["high"] - items[i]["length"], i)
        size += 1
        while size and (rank == n - 1 or now < items[by_low[rank + 1]]["low"]):
            i = heap[0, 1]
            if now + left[i] > -heap[0, 0]:
                return int(i)
            done = left[i] if rank == n - 1 else min(left[i], items[by_low[rank + 1]]["low"] - now)
            now, left[i] = now + done, left[i] - done
            if not left[i]:
                size -= 1
                replace_top(heap, size, heap[size, 0], heap[size, 1])
    return -1
