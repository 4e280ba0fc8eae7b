"""Local search: simulated annealing over tracks and orders, with exact starts for every order it tries.

A long placement is annealed a slice at a time, between walls that the rest of it forms. A slice changes only
if it gets cheaper, so good luck in one place is never traded for bad luck in another.
"""

import math

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.problem import FAR
from intershift.solvers.search.effort import GREATEST_EFFORT
from intershift.solvers.search.items import ROUNDING, Items
from intershift.solvers.search.tracks import deal, fit, settle

# How many intervals of each track the narrowest slice holds.
_SLICE = 14
# The first temperature, as a share of what an average move costs, or a move by one length if that is less.
_HEAT = 0.25
# The last temperature, as a share of the first.
_COOLING = 0.06


def anneal(items: Items, tracks: int, starts: Ints, effort: int, budget: Budget) -> tuple[Ints, float]:
    """A placement no dearer than the valid `starts`, and its cost. Each effort takes four times the last."""
    starts, cost = settle(items, tracks, starts)
    seed, effort = 1000 * effort, min(effort, GREATEST_EFFORT)
    widths = [_SLICE << level for level in range(effort + 1) if _SLICE * tracks << level < 2 * len(items)]
    passes = [*reversed(widths[1:]), _SLICE, _SLICE] * (1 + effort // 2)
    for number, width in enumerate(passes):
        if not cost or not budget.remaining():
            break
        moves = 1 + 48 * 4**effort * _SLICE // width // len(passes)
        starts, cost = _pass(items, tracks, starts, width, moves, seed + number, budget)
    return starts, cost


def skim(items: Items, tracks: int, starts: Ints, budget: Budget) -> Ints:
    """The easiest gains only, in a tenth of the time of the least effort."""
    return _pass(items, tracks, starts, _SLICE // 2, 8, 0, budget)[0]


def _pass(
    items: Items, tracks: int, starts: Ints, width: int, moves: int, seed: int, budget: Budget
) -> tuple[Ints, float]:
    order = starts.argsort(kind="stable")
    track, line, placed = deal(items, tracks, order, starts), items.take(order), starts[order]
    size = width * tracks
    # Seams fall elsewhere in each pass.
    first = len(items) if len(items) <= size * 3 // 2 else 1 + int(size * ((seed + 1) * 0.618 % 1))
    run_stoppable(
        budget,
        4 * len(items) * moves * width,
        lambda stop: _sweep(line, tracks, track, placed, first, size, moves, np.array([seed]), stop),
    )
    starts = np.empty_like(starts)
    starts[order] = placed
    return settle(items, tracks, starts)


@kernel
def _sweep(
    items: Items,
    tracks: int,
    track: Ints,
    starts: Ints,
    end: int,
    size: int,
    moves: int,
    seed: Ints,
    stop: Ints,
) -> None:
    """Anneal the first `end` intervals, then each `size` more. They are listed by start."""
    n = len(items)
    walls, following = np.empty((tracks, 2), np.int64), np.empty(n, np.int64)
    for t in range(tracks):
        walls[t, 0], walls[t, 1] = -2 * FAR, 2 * FAR
    for i in range(n - 1, -1, -1):
        following[i], walls[track[i], 1] = walls[track[i], 1], starts[i]
    begin, counts = 0, np.empty(tracks, np.int64)
    while begin < n and not stop[0]:
        longest = 0
        for t in range(tracks):
            counts[t] = 0
        for i in range(begin, end):
            counts[track[i]], walls[track[i], 1] = counts[track[i]] + 1, following[i]
            longest = max(longest, counts[track[i]])
        rows = np.empty((tracks, 2 * longest + 8), np.int64)
        for t in range(tracks):
            counts[t] = 0
        for i in range(begin, end):
            rows[track[i], counts[track[i]]] = i - begin
            counts[track[i]] += 1
        _anneal_slice(items[begin:end], rows, counts, walls, starts[begin:end], moves, seed, stop)
        begin, end = end, min(n, end + size)


@kernel
def _anneal_slice(
    items: Items, rows: Ints, counts: Ints, walls: Ints, best: Ints, moves: int, seed: Ints, stop: Ints
) -> None:
    """Leave the best starts in `best`, and where each track then ends in its left wall."""
    n, tracks, room = len(items), len(rows), rows.shape[1]
    heap, pull, costs = np.empty((room, 2), np.int64), np.empty(room), np.empty(tracks)
    one, other = np.empty(2 * room, np.int64), np.empty(2 * room, np.int64)
    fitted, other_fitted = np.empty(room, np.int64), np.empty(room, np.int64)
    starts, ends = np.empty(n, np.int64), np.empty(tracks, np.int64)
    cost, scale, paying, least = 0.0, 0.0, 0, np.inf
    for t in range(tracks):
        costs[t] = fit(items, rows[t, : counts[t]], walls[t, 0], walls[t, 1], heap, pull, fitted)
        cost += costs[t]
        _store(rows[t, : counts[t]], fitted, rows[t], starts)
    for i in range(n):
        scale += items[i]["length"] * (items[i]["left"] + items[i]["right"]) / (2 * n)
        paying += starts[i] != items[i]["wish"] and items[i]["left"] > 0
    heat, cooling = _HEAT * min(scale, cost / paying if paying else scale / 2), _COOLING ** (1 / (moves * n))
    for _ in range(moves * n + 1):
        if cost < least * (1 - ROUNDING):
            cost = 0.0
            for t in range(tracks):
                cost, ends[t] = cost + costs[t], walls[t, 0]
                for i in rows[t, : counts[t]]:
                    # Where going left is free, that leaves the next slice the most room.
                    best[i] = starts[i] if items[i]["left"] else max(ends[t], items[i]["low"])
                    ends[t] = best[i] + items[i]["length"]
            least = cost
        if least <= 0 or stop[0]:
            break
        heat *= cooling
        a, b = _draw(seed, tracks), _draw(seed, tracks)
        if not counts[a]:
            continue
        row, heads = rows[a, : counts[a]], False
        if a == b:
            size, other_size = _reorder(items, row, starts, one, seed), 0
        else:
            size, heads = _exchange(row, rows[b, : counts[b]], starts, one, other, seed)
            other_size = counts[a] + counts[b] - size
        if max(size, other_size) > room:
            continue
        floor, other_floor = (walls[b, 0], walls[a, 0]) if heads else (walls[a, 0], walls[b, 0])
        before = costs[a] + (costs[b] if a != b else 0.0)
        allowed = before - heat * math.log((_draw(seed, 4096) + 1) / 4096)
        first, second = fit(items, one[:size], floor, walls[a, 1], heap, pull, fitted), 0.0
        if a != b and first <= allowed:
            second = fit(items, other[:other_size], other_floor, walls[b, 1], heap, pull, other_fitted)
        if first + second <= allowed and floor <= walls[a, 1] and other_floor <= walls[b, 1]:
            cost += first + second - before
            _store(one[:size], fitted, rows[a], starts)
            costs[a], counts[a], walls[a, 0] = first, size, floor
            if a != b:
                _store(other[:other_size], other_fitted, rows[b], starts)
                costs[b], counts[b], walls[b, 0] = second, other_size, other_floor
    for t in range(tracks):
        walls[t, 0] = ends[t]


@kernel
def _reorder(items: Items, row: Ints, starts: Ints, changed: Ints, seed: Ints) -> int:
    """Move or swap an interval within its track: nearby, anywhere, or to the other side of its wish."""
    n = len(row)
    for rank in range(n):
        changed[rank] = row[rank]
    p, kind = _draw(seed, n), _draw(seed, 16)
    q = _draw(seed, n)
    if kind < 8:
        q = p + (1 + q % 3) * (1 if kind & 2 else -1)
    elif kind < 12:
        q = _rank_at(row, starts, 2 * items[row[p]]["wish"] - starts[row[p]]) + q % 5 - 2
    q = min(max(q, 0), n - 1)
    if kind & 1:
        changed[p] = row[q]
    else:
        step = 1 if p < q else -1
        for rank in range(p, q, step):
            changed[rank] = row[rank + step]
    changed[q] = row[p]
    return n


@kernel
def _exchange(a: Ints, b: Ints, starts: Ints, new_a: Ints, new_b: Ints, seed: Ints) -> tuple[int, bool]:
    """Trade short runs of two tracks, or their heads. Returns the first's size, and whether it was heads."""
    a_from, kind = _draw(seed, len(a)), _draw(seed, 64)
    b_from = _rank_at(b, starts, starts[a[a_from]]) + (-1, -1, 0, 0, 0, 0, 1, -2)[kind & 7]
    b_from = min(max(b_from, 0), len(b))
    heads = kind >= 40
    if heads:
        a_from, a_to, b_from, b_to = 0, a_from + (kind >= 56), 0, b_from
    else:
        a_to = min(len(a), a_from + 1 + (kind >= 32))
        b_to = min(len(b), b_from + (0, 1, 1, 2, 1)[kind >> 3])
    _splice(b, b_from, b_to, a[a_from:a_to], new_b)
    return _splice(a, a_from, a_to, b[b_from:b_to], new_a), heads


@kernel
def _splice(row: Ints, begin: int, end: int, run: Ints, changed: Ints) -> int:
    for rank in range(begin):
        changed[rank] = row[rank]
    for rank in range(len(run)):
        changed[begin + rank] = run[rank]
    for rank in range(end, len(row)):
        changed[rank + begin + len(run) - end] = row[rank]
    return len(row) + begin + len(run) - end


@kernel
def _rank_at(row: Ints, starts: Ints, point: int) -> int:
    rank = 0
    while rank < len(row) and starts[row[rank]] < point:
        rank += 1
    return rank


@kernel
def _store(changed: Ints, fitted: Ints, row: Ints, starts: Ints) -> None:
    for rank in range(len(changed)):
        row[rank], starts[changed[rank]] = changed[rank], fitted[rank]


@kernel
def _draw(seed: Ints, count: int) -> int:
    """A number below `count`, from Knuth's 64-bit congruential generator: the same on every machine."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return int(((seed[0] >> 33) & 0x7FFFFFFF) * count >> 31)
