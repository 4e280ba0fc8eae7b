"""A lower bound from putting a price on room: the Lagrangian relaxation of the capacity.

Let every interval go where it likes, but pay rent for the stretch it covers. A valid placement pays no more
rent than all the tracks would if they were full. So each interval's cheapest move plus rent, summed, less the
rent of full tracks, is a lower bound. That holds for any prices; the rest of this file looks for good ones.

Prices are constant on cells of equal width and 0 outside them. Kernels count positions in cells.
"""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.search.items import ROUNDING, Items
from intershift.solvers.search.tracks import deal

_MOST_CELLS = 2**21
_FREE_CELLS = 16


@dataclass(frozen=True, slots=True)
class Prices:
    origin: int
    width: int
    rent: Floats
    """The rent of one track from the origin to each edge of a cell."""
    bound: float
    margin: float
    """More than rounding can add to a bound that is computed from these prices. `bound` is net of it."""
    demand: Ints
    """Where the intervals went on average when they could go anywhere: a hint at a good order."""


def no_prices(items: Items, starts: Ints, cost: float) -> Prices:
    origin, span = _extent(items, starts)
    width, rent = span // _FREE_CELLS + 1, np.zeros(_FREE_CELLS + 1)
    return Prices(origin, width, rent, 0.0, _margin(items, cost, span), starts)


def find_prices(
    items: Items, tracks: int, starts: Ints, cost: float, goal: float, effort: int, budget: Budget
) -> Prices:
    """Prices for a group that `starts` places at `cost`. Stops once the bound exceeds `goal`."""
    n, (origin, span) = len(items), _extent(items, starts)
    length = float(items["length"].mean())
    # An interval looks about this far for a cheaper place.
    sight = 2 * length + 4 * float(np.abs(starts - items["wish"]).mean())
    width = max(int(length / (6 << effort)), int(sight / (64 << effort)), span // _MOST_CELLS) + 1
    cells, rounds = span // width + 1, 60 << effort

    order = starts.argsort(kind="stable")
    price, rent, went = np.zeros(cells), np.zeros(cells + 1), np.zeros(n)
    track = deal(items, tracks, order, starts)
    _pressures(items.take(order), starts[order] - origin, origin, track, width, price)
    price /= tracks
    bound = run_stoppable(
        budget,
        4 * rounds * (n * sight / width + cells),
        lambda stop: _ascend(items, tracks, origin, width, price, went, cost, goal, rounds, stop),
    )
    if bound <= 0:
        return no_prices(items, starts, cost)
    price.cumsum(out=rent[1:])
    margin = _margin(items, cost + tracks * rent[-1] + cells * price.max(), span)
    return Prices(origin, width, rent, bound - margin, margin, origin + (went * width).astype(np.int64))


def _extent(items: Items, starts: Ints) -> tuple[int, int]:
    """The origin and span of the stretch where room may be scarce."""
    wish, length = items["wish"], items["length"]
    spare = int(length.mean())
    origin = int(np.minimum(wish, starts).min()) - spare
    return origin, int((np.maximum(wish, starts) + length).max()) + spare - origin


def _margin(items: Items, sums: float, span: int) -> float:
    return ROUNDING * len(items) * (sums + span * float(np.maximum(items["left"], items["right"]).max()))


@kernel
def _pressures(items: Items, starts: Ints, origin: int, track: Ints, width: int, price: Floats) -> None:
    """First prices: how hard neighbours on a track push against each other. The intervals are by start."""
    n = len(items)
    push, last = np.empty((n, 2)), np.empty(n, np.int64)
    for side in range(2):
        for t in range(n):
            last[t] = -1
        for step in range(n):
            i = n - 1 - step if side else step
            item, near, at = items[i], last[track[i]], starts[i] + origin
            touches = near >= 0 and abs(starts[i] - starts[near]) == items[min(i, near)]["length"]
            force = push[near, side] if touches else 0.0
            if side:
                force += item["right"] if at >= item["wish"] else -item["left"]
            else:
                force += item["left"] if at <= item["wish"] else -item["right"]
            push[i, side] = np.inf if at == (item["high"] if side else item["low"]) else max(force, 0.0)
            last[track[i]] = i
            force = min(push[i, 0], push[near, 1]) if side and touches else np.inf
            if force < np.inf:
                # The force at a joint fades towards the far ends of the two intervals.
                joint = starts[near] / width
                begin, end = starts[i] / width, joint + items[near]["length"] / width
                for cell in range(int(begin + 0.5), min(int(end + 0.5), len(price))):
                    far = begin if cell + 0.5 < joint else end
                    if far != joint:
                        price[cell] += max(0.0, force * width * (cell + 0.5 - far) / (joint - far))


@kernel
def _ascend(
    items: Items,
    tracks: int,
    origin: int,
    width: int,
    best: Floats,
    went: Floats,
    cost: float,
    goal: float,
    rounds: int,
    stop: Ints,
) -> float:
    """Raise prices where demand exceeds the tracks, averaged over rounds (the volume algorithm)."""
    cells = len(best)
    price, rent, change, excess = np.empty(cells), np.empty(cells + 1), np.empty(cells + 2), np.empty(cells)
    for cell in range(cells):
        excess[cell] = 0.0
    bound, pace, step, failures = -np.inf, 0.5, 0.0, 0
    for done in range(rounds):
        rent[0] = change[cells] = change[cells + 1] = 0.0
        for cell in range(cells):
            price[cell] = max(0.0, best[cell] + step * excess[cell])
            rent[cell + 1], change[cell] = rent[cell] + price[cell], 0.0
        value, share = -tracks * rent[cells], max(0.1, 1 / (done + 1))
        for i in range(len(items)):
            if stop[0]:
                return bound
            paid, at = cheapest(items[i], origin, width, rent)
            value, went[i] = value + paid, went[i] + share * (at - went[i])
            for edge, sign in ((at, 1.0), (at + items[i]["length"] / width, -1.0)):
                edge = min(max(edge, 0.0), cells)
                change[int(edge)] += sign * (1 - (edge - int(edge)))
                change[int(edge) + 1] += sign * (edge - int(edge))
        better, demand, norm = value > bound, 0.0, 0.0
        for cell in range(cells):
            demand += change[cell]
            excess[cell] += share * (demand - tracks - excess[cell])
            best[cell] = price[cell] if better else best[cell]
            norm += excess[cell] ** 2 if best[cell] > 0 or excess[cell] > 0 else 0.0
        bound, failures = max(bound, value), 0 if better else failures + 1
        if bound > goal + 1e-9 * cost or norm < 1e-12:
            break
        pace = min(2.0, pace * 1.2) if better else pace * 0.7 if failures % 4 == 0 else pace
        step = pace * (1.01 * cost - bound) / norm
    return bound


@kernel
def cheapest(item: np.void, origin: int, width: int, rent: Floats) -> tuple[float, float]:
    """An interval's least cost with rent, and where: its wish, a limit, or with an end on an edge."""
    wish, length = (item["wish"] - origin) / width, item["length"] / width
    low, high = (item["low"] - origin) / width, (item["high"] - origin) / width
    least, where = rent_to(rent, wish + length) - rent_to(rent, wish), wish
    phase = math.ceil(length) - length
    for family in range(2 if phase else 1):
        for way, weight in ((-1.0, item["left"] * width), (1.0, item["right"] * width)):
            at = math.floor(wish - family * phase) + family * phase + (way > 0)
            while True:
                at = min(max(at, low), high)
                paid = weight * abs(at - wish)
                if paid >= least:
                    break
                paid += rent_to(rent, at + length) - rent_to(rent, at)
                if paid < least:
                    least, where = paid, at
                if at == (high if way > 0 else low) or at > len(rent) or at < -length:
                    break
                at += way
    return least, where


@kernel
def rent_to(rent: Floats, at: float) -> float:
    at = min(max(at, 0.0), len(rent) - 1.0)
    cell = min(int(at), len(rent) - 2)
    return float(rent[cell] + (at - cell) * (rent[cell + 1] - rent[cell]))
