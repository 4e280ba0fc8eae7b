"""Whether the intervals fit within their limits at all: backtracking over the order in which they start.

Each interval in turn starts as early as it can on the track that is free first, and the most urgent is tried
first. Some such order fits if anything does. All arithmetic is in whole ticks.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.problem import FAR, Placement
from intershift.solvers.search.items import Items

_MOST_REMEMBERED = 2**22
_TWIN_RANGE = 64
_STOPPED, _PLACED = -2, -1
_UNPLACED = -2 * FAR


def backtrack(items: Items, tracks: int, effort: int, budget: Budget) -> Placement:
    """Starts without overlap, or intervals that are proved not to fit, or neither if time ran out.

    Where the search makes no headway it lets an interval start too late, and goes on.
    """
    n = len(items)
    order = np.lexsort((items["wish"], items["high"] + items["length"]))
    line = items.take(order)
    by_low, starts, path = line["low"].argsort(kind="stable"), np.full(n, _UNPLACED), np.empty(n, np.int64)
    patience, sight = (200 + 100_000 // n) * 4**effort, 2 * tracks + (32 << effort)
    rows = max(1, min(2 * patience, _MOST_REMEMBERED // (tracks + 2)))

    def descend(stop: Ints) -> tuple[int, int]:
        failed = np.zeros((rows, tracks + 2), np.int64)
        return _descend(line, tracks, by_low, sight, patience, failed, starts, path, stop)

    outcome, reached = run_stoppable(budget, 4 * min(n, sight) * (n + patience * (1 + n // 64)), descend)
    if outcome == _STOPPED:
        return Placement(None, proved=False)
    if outcome == _PLACED:
        placed = np.empty_like(starts)
        placed[order] = starts
        return Placement(placed, proved=False)
    # Nothing before the last clean break is to blame, nor anything that the search never looked at.
    suspect = line["low"] <= reached
    suspect[path[:outcome]] = False
    return Placement(None, conflict=np.sort(order[suspect]))


@kernel
def _descend(
    items: Items,
    tracks: int,
    by_low: Ints,
    sight: int,
    patience: int,
    failed: Ints,
    starts: Ints,
    path: Ints,
    stop: Ints,
) -> tuple[int, int]:
    """The intervals are listed by deadline. Returns the outcome, or the depth from which nothing fits."""
    n = len(items)
    # The intervals still to place, in two rings through entry n: by deadline, and by lowest start.
    links = np.empty((2, n + 1, 2), np.int64)
    for i in range(n + 1):
        after = (i + 1) % (n + 1)
        links[0, i, 1], links[0, after, 0] = after, i
        a, b = by_low[i] if i < n else n, by_low[after] if after < n else n
        links[1, a, 1], links[1, b, 0] = b, a
    free, freed, urgent = np.empty(tracks, np.int64), np.empty(n, np.int64), np.empty(sight, np.int64)
    for t in range(tracks):
        free[t] = -FAR
    twin = _twins(items)
    depth, tried, floor, deepest, waited = 0, -1, 0, 0, 0
    exhaustive, forced_until, reached = True, 0, -FAR
    while depth < n:
        if stop[0]:
            return _STOPPED, 0
        if depth > deepest:
            deepest, waited = depth, 0
        if tried < 0 and free[-1] <= items[links[1, n, 1]]["low"]:
            # A clean break: the rest has all the room it could have, so never go back beyond here.
            floor, exhaustive = depth, exhaustive or waited == 0
        forced, waited = depth < forced_until, waited + 1
        choice, hopeless = n, False
        if tried < 0 and not forced:
            blamed = _overrun(items, links, free, urgent)
            hopeless = blamed > -FAR or _recall(links, free, depth, failed, False)
            reached = max(reached, blamed)
        if not hopeless:
            choice, horizon, saw_all = _next_choice(items, links, twin, starts, free[0], tried, sight)
            exhaustive, reached = exhaustive and saw_all, max(reached, horizon)
        if choice < n:
            starts[choice], path[depth], freed[depth] = max(free[0], items[choice]["low"]), choice, free[0]
            _replace(free, free[0], starts[choice] + items[choice]["length"])
            for ring in range(2):
                before, after = links[ring, choice, 0], links[ring, choice, 1]
                links[ring, before, 1], links[ring, after, 0] = after, before
            depth, tried = depth + 1, -1
            floor, exhaustive = (depth, False) if forced else (floor, exhaustive)
        elif depth == floor and exhaustive:
            return depth, reached
        elif depth == floor or waited > patience:
            forced_until, tried = deepest + 1, -1
        else:
            if not hopeless:
                _recall(links, free, depth, failed, True)
            depth -= 1
            tried = path[depth]
            _replace(free, starts[tried] + items[tried]["length"], freed[depth])
            starts[tried] = _UNPLACED
            for ring in range(2):
                links[ring, links[ring, tried, 0], 1] = links[ring, links[ring, tried, 1], 0] = tried
    return _PLACED, 0


@kernel
def _twins(items: Items) -> Ints:
    """For each interval one of the same length whose limits are no later, and so can go first; else -1."""
    twin = np.empty(len(items), np.int64)
    for j in range(len(items)):
        twin[j] = -1
        for i in range(max(0, j - _TWIN_RANGE), j):
            if items[i]["length"] == items[j]["length"] and items[i]["low"] <= items[j]["low"]:
                twin[j] = i
    return twin


@kernel
def _next_choice(
    items: Items, links: Ints, twin: Ints, starts: Ints, now: int, tried: int, sight: int
) -> tuple[int, int, bool]:
    """The most urgent interval after `tried` that can start before any other could have ended.

    Also returns that horizon, and whether `sight` sufficed to see all such intervals.
    """
    n, horizon, saw_all = len(items), 2 * FAR, False
    i = links[1, n, 1]
    for _ in range(sight + 1):
        if i == n or items[i]["low"] >= horizon:
            saw_all = True
            break
        horizon, i = min(horizon, max(now, items[i]["low"]) + items[i]["length"]), links[1, i, 1]
    choice = n
    for ring in range(1 if saw_all else 0, 2):
        i = links[ring, n, 1]
        for _ in range(sight):
            if i == n or (ring and items[i]["low"] >= horizon):
                break
            if tried < i < choice and items[i]["low"] < horizon:
                choice = i if twin[i] < 0 or starts[twin[i]] != _UNPLACED else choice
            i = links[ring, i, 1]
    return choice, horizon, saw_all


@kernel
def _overrun(items: Items, links: Ints, free: Ints, urgent: Ints) -> int:
    """A deadline by which the most urgent intervals plainly cannot all be placed, or -FAR."""
    n, tracks = len(items), len(free)
    i, count, opened, point, room = links[0, n, 1], 0, 0, free[0], 0
    deadline = -FAR
    for _ in range(len(urgent)):
        if i == n:
            break
        deadline = items[i]["high"] + items[i]["length"]
        if items[i]["high"] < free[0]:
            return int(deadline)
        # Add up the room before this deadline, for as long as that cannot overflow.
        while room < FAR and point < deadline:
            while opened < tracks and free[opened] <= point:
                opened += 1
            to = min(deadline, free[opened]) if opened < tracks else deadline
            room, point = FAR if float(to - point) * opened > FAR else room + (to - point) * opened, to
        room -= items[i]["length"] if room < FAR else 0
        if room < 0:
            return int(deadline)
        urgent[count] = i
        i, count = links[0, i, 1], count + (items[i]["high"] < free[-1])
    # An interval with little play covers its highest start wherever it goes.
    for a in range(count):
        at, busy = items[urgent[a]]["high"], 0
        for t in range(tracks):
            busy += free[t] > at
        for b in range(count):
            item = items[urgent[b]]
            busy += item["high"] <= at < max(item["low"], free[0]) + item["length"]
        if busy > tracks:
            return int(items[urgent[count - 1]]["high"] + items[urgent[count - 1]]["length"])
    return -FAR


@kernel
def _recall(links: Ints, free: Ints, depth: int, failed: Ints, note: bool) -> bool:
    """Note that a state failed, or say whether the same intervals failed with no less room.

    A state is its first unplaced interval and a bit for each of the next 62. Others are not remembered.
    """
    n = links.shape[1] - 1
    first = links[0, n, 1]
    i, unplaced, placed = first, 0, min(n, first + 62)
    while i < min(n, first + 62):
        i, unplaced, placed = links[0, i, 1], unplaced | 1 << (i - first), placed - 1
    if placed != depth:
        return False
    mixed = unplaced * 0x2545F4914F6CDD1D + first
    for t in range(1, len(free)):
        mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D + free[t]
    row = (((mixed ^ mixed >> 32) * 0x5851F42D4C957F2D >> 33) & 0x7FFFFFFF) * len(failed) >> 31
    if note:
        failed[row, 0], failed[row, 1] = first, unplaced
    same = failed[row, 0] == first and failed[row, 1] == unplaced
    for t in range(len(free)):
        failed[row, 2 + t] = free[t] if note else failed[row, 2 + t]
        same &= failed[row, 2 + t] <= free[t]
    return bool(same)


@kernel
def _replace(ordered: Ints, old: int, new: int) -> None:
    at = 0
    while ordered[at] != old:
        at += 1
    while at + 1 < len(ordered) and ordered[at + 1] < new:
        ordered[at], at = ordered[at + 1], at + 1
    while at and ordered[at - 1] > new:
        ordered[at], at = ordered[at - 1], at - 1
    ordered[at] = new
