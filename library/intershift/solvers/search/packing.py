"""Find any placement within the limits, or a few intervals that are proved to have none."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement
from intershift.solvers.search.annealing import anneal
from intershift.solvers.search.backtracking import backtrack
from intershift.solvers.search.effort import GREATEST_EFFORT, suits_cp_sat
from intershift.solvers.search.filling import MOST_TO_FILL, fill
from intershift.solvers.search.items import Items, room_for
from intershift.solvers.search.overload import overload
from intershift.solvers.search.tracks import settle

_WORTH_SHRINKING = 64


def first_placement(items: Items, tracks: int, budget: Budget) -> Placement:
    """A valid placement that is a fair start for search. Without one: a conflict, or time ran out."""
    if (starts := easy_placement(items, tracks, budget)) is not None:
        return Placement(starts, proved=False)
    for effort in itertools.count():
        packed = pack(items, tracks, None, effort, budget)
        if packed.conflict is not None and overload(items.take(packed.conflict), tracks) is None:
            packed.conflict = _shrink(items, tracks, packed.conflict, budget)
        if packed.start is not None or packed.proved or effort + 1 >= budget.rounds or not budget.remaining():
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
        earliest = np.minimum(items["wish"] - 2 * length, items["high"] - lead)
        waiting["low"] = np.maximum(items["low"], earliest)
        if overload(waiting, tracks) is None:
            found = backtrack(waiting, tracks, 0, budget).start
            if found is not None and (found <= items["high"]).all():
                return settle(items, tracks, found)[0]
        lead = 4 * lead or 4 * length
    return None


def pack(items: Items, tracks: int, hint: Ints | None, effort: int, budget: Budget) -> Placement:
    """One try at a placement or a proof that there is none. `hint` has no overlap, but may break limits."""
    if (conflict := overload(items, tracks)) is not None:
        return Placement(None, conflict=conflict)
    level = min(effort, GREATEST_EFFORT)
    tried = backtrack(items, tracks, level, budget)
    if (starts := tried.start) is None:
        return tried
    if (starts > items["high"]).any():
        starts = _repair(items, tracks, [starts] if hint is None else [starts, hint], effort, budget)
    late = starts - items["high"]
    if late.max() <= 0:
        return Placement(starts, proved=False)
    # If it cannot be done, the cause is likely to lie near the interval that is latest.
    low, deadline, worst = items["low"], items["high"] + items["length"], late.argmax()
    nearest = np.maximum(low[worst] - low, deadline - deadline[worst]).argsort(kind="stable")
    for size, decide in _deciders(len(items), tracks, level, budget):
        near = np.sort(nearest[:size])
        answer = decide(items.take(near), tracks, budget=budget)
        if answer.start is None and answer.proved:
            return Placement(None, conflict=near if answer.conflict is None else near[answer.conflict])
        if len(near) == len(items) and answer.start is not None and (answer.start <= items["high"]).all():
            return answer
    return Placement(None, proved=False)


def _deciders(
    count: int, tracks: int, effort: int, budget: Budget
) -> Iterator[tuple[int, Callable[..., Placement]]]:
    """The exact methods that this effort affords, each with the number of intervals to give it."""
    size = count if count <= min(MOST_TO_FILL, 16 + 2 * effort) else min(MOST_TO_FILL, 12 + effort)
    if size > tracks:
        yield size, fill
    too_many = min(count, (16 + 2 * tracks) << effort)
    while (size := max(size, tracks) * 3 // 2) < too_many and budget.remaining():
        yield size, partial(backtrack, effort=effort)
    size = min(count, tracks + (7 * min(tracks, 4) << effort))
    if suits_cp_sat(size, tracks, effort - 1, budget):
        from intershift.solvers.search.cp_sat import fit_within  # OR-Tools takes half a second to load.

        yield size, partial(fit_within, effort=effort - 2)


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
            if overload(part, tracks) is None and not backtrack(part, tracks, 0, budget).proved:
                at += run
            else:
                conflict = rest
        run //= 2
    return conflict
