"""The exact method for a group of up to 62: a dynamic program over the sets of intervals placed so far.

Tracks are filled one after another, each from left to right. What a set costs depends only on where its last
track must end: a falling, piecewise linear function, kept as a list of pieces. A piece is cut away where
another of the same set is as cheap, and where prices show that the rest cannot be placed within the goal.
Starts are never enumerated, so a fine grid costs no more than a coarse one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.problem import FAR
from intershift.solvers.search.items import Items
from intershift.solvers.search.prices import Prices, cheapest, rent_to
from intershift.solvers.search.tracks import place

MOST_MEMBERS = 62

# Ending at `last` or later costs `cost`. Each tick earlier, down to `first`, costs `rate` more.
_PIECE = np.dtype(
    [
        *[("first", "i8"), ("last", "i8"), ("cost", "f8"), ("rate", "f8")],
        *[("parent", "i4"), ("next", "i4"), ("item", "i4"), ("track", "i4")],
    ]
)
_STATE = np.dtype([("placed", "i8"), ("track", "i4"), ("pieces", "i4")])
_NONE_FOUND, _GAVE_UP = -1, -2
# Makes a quotient err on the short side.
_SHORT = 1 - 2.0**-50


def best_within(
    items: Items, tracks: int, prices: Prices, goal: float, room: int, budget: Budget
) -> tuple[bool, Ints | None]:
    """Whether `room` pieces sufficed, and if so the optimum, unless it costs more than `goal`."""
    n, rent = len(items), prices.rent
    room = min(room, 8 * n * tracks << n)
    pieces, states = np.empty(room, _PIECE), np.empty(room, _STATE)
    dues = _dues(items, prices.origin, prices.width, rent, 2 * (goal + prices.margin + tracks * rent[-1]) + 1)
    grid = prices.origin, prices.width
    piece = run_stoppable(
        budget,
        200 * room,
        lambda stop: _explore(items, tracks, *grid, rent, dues, goal, prices.margin, pieces, states, stop),
    )
    if piece < 0:
        return piece == _NONE_FOUND, None
    parents, chain = pieces["parent"], []
    while piece:
        chain.append(piece)
        piece = int(parents[piece])
    path = pieces.take(chain[::-1])
    return True, place(items, path["item"].astype(np.int64), path["track"].astype(np.int64))[0]


@kernel
def _dues(items: Items, origin: int, width: int, rent: Floats, too_much: float) -> Floats:
    """Each interval's least cost with rent: anywhere in row 0, and from edge k on in row k + 1."""
    dues = np.empty((len(rent) + 1, len(items)))
    for i in range(len(items)):
        item = items[i]
        wish, length = (item["wish"] - origin) / width, item["length"] / width
        low, high = (item["low"] - origin) / width, (item["high"] - origin) / width
        least, phase = too_much, math.ceil(length) - length
        for edge in range(len(rent) - 1, -1, -1):
            if origin + edge * width <= item["high"]:
                for at in (edge + 0.0, edge + phase, edge + 1.0, max(wish, edge + 0.0)):
                    at = min(max(at, low), high)
                    paid = max(item["left"] * (wish - at), item["right"] * (at - wish)) * width
                    least = min(least, paid + rent_to(rent, at + length) - rent_to(rent, at))
            dues[edge + 1, i] = least
        dues[0, i] = cheapest(item, origin, width, rent)[0]
    return dues


@kernel
def _predecessors(items: Items, tracks: int) -> Ints:
    """For each interval, the set that may be taken to come before it: swapping with those gains nothing."""
    before = np.empty(len(items), np.int64)
    for j in range(len(items)):
        before[j], b = 0, items[j]
        for i in range(len(items)):
            a = items[i]
            if a["length"] == b["length"] and a["left"] == b["left"] and a["right"] == b["right"]:
                wish, low, high = b["wish"] - a["wish"], b["low"] - a["low"], b["high"] - a["high"]
                if min(wish, min(low, high)) >= 0 and (tracks == 1 if wish | low | high else i < j):
                    before[j] |= 1 << i
    return before


@kernel
def _explore(
    items: Items,
    tracks: int,
    origin: int,
    width: int,
    rent: Floats,
    dues: Floats,
    goal: float,
    margin: float,
    pieces: Items,
    states: Items,
    stop: Ints,
) -> int:
    """The last piece of the best placement. States arise by size, so each is complete when its turn comes."""
    n, before = len(items), _predecessors(items, tracks)
    slots = np.empty(2 if stop[0] else 2 * len(states), np.int32)
    for slot in range(len(slots)):
        slots[slot] = 0
    owed, owed_by, rest = np.empty(len(dues)), np.empty(len(dues), np.int64), np.empty(n, np.int64)
    for cell in range(len(dues)):
        owed_by[cell] = -1
    root = pieces[0]
    root["first"], root["last"], root["cost"], root["rate"], root["next"] = -FAR, -FAR, 0.0, 0.0, -1
    states[0]["placed"], states[0]["track"], states[0]["pieces"] = 0, 0, 0
    used, known, best, least = 1, 1, _NONE_FOUND, np.inf
    for turn in range(len(states)):
        if turn == known:
            break
        placed, count = states[turn]["placed"], 0
        for i in range(n):
            rest[count] = i
            count += 1 - (placed >> i & 1)
        cheap = parent = states[turn]["pieces"]
        while parent >= 0:
            cheap = parent if pieces[parent]["cost"] < pieces[cheap]["cost"] else cheap
            parent = pieces[parent]["next"]
        if not count and pieces[cheap]["cost"] < least and pieces[cheap]["cost"] <= goal:
            best, least = cheap, pieces[cheap]["cost"]
        # Tracks are alike, so the first k of them may be taken to hold the first k intervals.
        current = states[turn]["track"]
        may_open = current + 1 < tracks and count > 0 and rest[0] > current
        for track in range(current, current + 1 + may_open):
            spare = tracks - 1 - track
            allowed = goal + margin + (spare + 1) * rent[-1]
            for rank in range(count):
                j = rest[rank]
                parent = -1 if before[j] & ~placed else states[turn]["pieces"] if track == current else cheap
                while parent >= 0:
                    for half in range(2):
                        if stop[0] or used == len(pieces):
                            return _GAVE_UP
                        new = pieces[used]
                        if not _extend(pieces[parent] if track == current else root, items[j], half, new):
                            continue
                        new["cost"] += 0.0 if track == current else pieces[parent]["cost"]
                        # Keep the cells where the piece and the least that the rest owes meet the goal.
                        at, first, last = new["first"], FAR, -FAR
                        cell = min(max((at - origin) // width + 1, 0), len(rent))
                        while at <= new["last"] and new["cost"] <= goal:
                            row = 0 if spare else cell
                            if owed_by[row] != turn:
                                owed[row], owed_by[row] = 0.0, turn
                                for other in range(count):
                                    owed[row] += dues[row, rest[other]]
                            slack = allowed - owed[row] + dues[row, j] - new["cost"]
                            paid = rent_to(rent, (at - origin) / width)
                            if paid > slack:
                                break
                            to = new["last"]
                            if cell < len(rent):
                                to = min(to, origin + cell * width - 1)
                            paid_to = rent_to(rent, (to - origin) / width) + new["rate"] * (new["last"] - to)
                            if min(paid + new["rate"] * (new["last"] - at), paid_to) <= slack:
                                first, last = min(first, at), to
                            at, cell = to + 1, cell + 1
                        if first > last:
                            continue
                        _narrow(new, first, last)
                        new["parent"], new["item"], new["track"] = parent, j, track
                        state = _find(states, slots, known, placed | 1 << j, track)
                        known += state == known
                        used += _admit(pieces, states[state], used)
                    parent = pieces[parent]["next"] if track == current else -1
    return best


@kernel
def _extend(piece: np.void, item: np.void, half: int, new: np.void) -> bool:
    """Let `item` follow `piece`. The cost falls along at most two stretches of starts; `half` picks one."""
    wish, first = item["wish"], max(piece["first"], item["low"])
    if not half:
        last, rate = min(piece["last"], wish), piece["rate"] + item["left"]
    elif piece["last"] < wish:
        first, last, rate = max(first, piece["last"] + 1), wish, item["left"]
    else:
        first, rate = max(first, wish), max(0.0, piece["rate"] - item["right"])
        last = min(piece["last"] if rate > 0 else first, item["high"])
    new["first"], new["last"], new["rate"] = first + item["length"], last + item["length"], rate
    new["cost"] = _cost_at(piece, last) + max(item["left"] * (wish - last), item["right"] * (last - wish))
    return bool(first <= last)


@kernel
def _find(states: Items, slots: NDArray[np.int32], known: int, placed: int, track: int) -> int:
    """The number of a state, which is `known` if it is new."""
    mixed = (placed + track * 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    slot = (((mixed ^ mixed >> 32) * 0x5851F42D4C957F2D >> 33) & 0x7FFFFFFF) * len(slots) >> 31
    while slots[slot]:
        if states[slots[slot]]["placed"] == placed and states[slots[slot]]["track"] == track:
            return int(slots[slot])
        slot = slot + 1 if slot + 1 < len(slots) else 0
    slots[slot], state = known, states[known]
    state["placed"], state["track"], state["pieces"] = placed, track, -1
    return known


@kernel
def _admit(pieces: Items, state: np.void, new: int) -> bool:
    """Add a piece to a state's list unless it is nowhere the cheapest, and drop those that it outdoes."""
    old = state["pieces"]
    while old >= 0:
        if not _outlasts(pieces[new], pieces[old]):
            return False
        old = pieces[old]["next"]
    kept, old, state["pieces"] = new, state["pieces"], new
    while old >= 0:
        if _outlasts(pieces[old], pieces[new]):
            pieces[kept]["next"], kept = old, old
        old = pieces[old]["next"]
    pieces[kept]["next"] = -1
    return True


@kernel
def _outlasts(piece: np.void, rival: np.void) -> bool:
    """Cut off an end of `piece` where `rival` is as cheap, and say whether any of it is left.

    Their difference is concave, so the rival is as cheap on a single stretch.
    """
    first, last = max(piece["first"], rival["first"]), piece["last"]
    if first > last:
        return True
    at_first = _cost_at(piece, first) - _cost_at(rival, first)
    at_last = piece["cost"] - _cost_at(rival, last)
    # A chord lies below a concave function, so cutting where the chord crosses 0 cuts no more than is safe.
    if at_last >= 0:
        cut = first
        if at_first < 0:
            cut = last - int((last - first) * (at_last / (at_last - at_first) * _SHORT))
        _narrow(piece, piece["first"], max(cut, first + (at_first < 0)) - 1)
    elif at_first >= 0 and first == piece["first"]:
        lost = int((last - first) * (at_first / (at_first - at_last) * _SHORT))
        piece["first"] = min(last, first + 1 + lost)
    return bool(piece["first"] <= piece["last"])


@kernel
def _narrow(piece: np.void, first: int, last: int) -> None:
    piece["cost"], piece["first"], piece["last"] = _cost_at(piece, last), first, last


@kernel
def _cost_at(piece: np.void, end: int) -> float:
    return float(piece["cost"] + piece["rate"] * max(0, piece["last"] - end))
