"""A lower bound from a price on each cell: the Lagrangian relaxation of the capacities.

Let each body take the choice that is cheapest with its rent. Their sum, less the rent of full cells, is a
bound for any prices. Rules between bodies are left out, which can only lower it.
"""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget, run_stoppable
from intershift.solvers.general.choices import Choices


@dataclass(slots=True, eq=False)
class Prices:
    price: Floats
    bound: float
    extra: Floats
    """A placement that takes a choice costs at least so much more than the bound."""
    least: Floats
    """What each body pays at its best."""


def find_prices(
    choices: Choices, cost: Floats, escape: Floats, above: float, rounds: int, budget: Budget
) -> Prices:
    """`escape` is the least that each body pays for an unlisted shift. `above` guesses the optimum."""
    price = np.zeros(len(choices.capacity))
    _run(choices, choices.capacity, cost, escape, above, rounds, price, budget)
    rent, (begin, end, amount) = np.r_[0, price.cumsum()], choices.runs.T
    owed = np.r_[0, (amount * (rent[end] - rent[begin])).cumsum(dtype=np.longdouble)]
    paid = cost + np.diff(owed[choices.takes]).astype(np.float64)
    least = escape.copy()
    np.minimum.at(least, choices.body, paid)
    full = float(np.dot(price, choices.capacity))
    # Each rent is a difference of running sums, and so carries their rounding.
    margin = 2.0**-44 * (len(escape) * int(amount.max(initial=1)) * rent[-1] + least.sum() + full)
    return Prices(price, max(0.0, float(least.sum()) - full - margin), paid - least[choices.body], least)


def dive(choices: Choices, cost: Floats, prices: Prices, stages: int, budget: Budget) -> Ints:
    """A choice for each body, or -1 where none is left that fits.

    While prices settle, the bodies waver between choices. Those that waver least are fixed, the rest are
    priced again in the room that is left, and so on.
    """
    n = len(prices.least)
    spare, price, cost = choices.capacity.copy(), prices.price.copy(), cost.copy()
    taken = np.full(n, -2)
    escape = np.full(n, 2 * cost.max() + 1)
    for stage in range(stages):
        if not budget.remaining() or not len(waiting := np.flatnonzero(taken == -2)):
            break
        share = _run(choices, spare, cost, escape, 0.0, 100, price, budget)
        order = np.lexsort((cost, -share, choices.body))
        firm = np.where(np.diff(choices.first)[waiting] == 1, 2, share[order[choices.first[waiting]]])
        count = max(len(waiting) // (stages - stage), np.count_nonzero(firm > 1), 1)
        bodies = waiting[(-firm).argsort(kind="stable")[:count]]
        _fix(choices.first, choices.takes, choices.runs, order, bodies, spare, cost, taken)
        escape[bodies] = 0
    return np.where(taken < 0, -1, taken)


def _run(
    choices: Choices,
    capacity: Ints,
    cost: Floats,
    escape: Floats,
    above: float,
    rounds: int,
    price: Floats,
    budget: Budget,
) -> Floats:
    """Improve `price` in place. Returns how often each choice was taken in the later rounds."""
    table = choices.first, choices.takes, choices.runs, capacity, np.lexsort((cost, choices.body))
    share = np.zeros(len(cost))
    grain = float(cost.min(initial=np.inf, where=cost > 0))
    grain = grain if grain < np.inf else 1.0
    run_stoppable(
        budget,
        4 * rounds * len(choices.runs),
        lambda stop: _ascend(*table, cost, escape, above, grain, rounds, price, share, stop),
    )
    return share / float(share.max(initial=1))


@kernel
def _fix(
    first: Ints, takes: Ints, runs: Ints, order: Ints, bodies: Ints, spare: Ints, cost: Floats, taken: Ints
) -> None:
    """Give each of `bodies` its first choice in `order` that fits, and rule out what fits no longer."""
    for body in bodies:
        taken[body] = -1
        for choice in order[first[body] : first[body + 1]]:
            if taken[body] < 0 and _fits(runs[takes[choice] : takes[choice + 1]], spare):
                taken[body] = choice
                for run in range(takes[choice], takes[choice + 1]):
                    for cell in range(runs[run, 0], runs[run, 1]):
                        spare[cell] -= runs[run, 2]
            cost[choice] = np.inf
    for choice in range(len(cost)):
        if cost[choice] < np.inf and not _fits(runs[takes[choice] : takes[choice + 1]], spare):
            cost[choice] = np.inf


@kernel
def _fits(runs: Ints, spare: Ints) -> bool:
    for run in range(len(runs)):
        for cell in range(runs[run, 0], runs[run, 1]):
            if spare[cell] < runs[run, 2]:
                return False
    return True


@kernel
def _ascend(
    first: Ints,
    takes: Ints,
    runs: Ints,
    capacity: Ints,
    by_cost: Ints,
    cost: Floats,
    escape: Floats,
    above: float,
    grain: float,
    rounds: int,
    best: Floats,
    taking: Floats,
    stop: Ints,
) -> None:
    """Raise prices where demand exceeds the capacity, averaged over rounds (the volume algorithm)."""
    cells = len(best)
    price, rent, change, excess = np.empty(cells), np.empty(cells + 1), np.empty(cells + 1), np.empty(cells)
    for cell in range(cells):
        excess[cell] = 0.0
    bound, pace, step, failures = -np.inf, 0.2, 0.0, 0
    for done in range(rounds):
        rent[0] = change[cells] = value = 0.0
        for cell in range(cells):
            price[cell] = max(0.0, best[cell] + step * excess[cell])
            rent[cell + 1], change[cell] = rent[cell] + price[cell], 0.0
            value -= price[cell] * capacity[cell]
        for body in range(len(escape)):
            least, taken = escape[body], -1
            for choice in by_cost[first[body] : first[body + 1]]:
                paid = cost[choice]
                if paid >= least:
                    break
                for run in range(takes[choice], takes[choice + 1]):
                    paid += runs[run, 2] * (rent[runs[run, 1]] - rent[runs[run, 0]])
                if paid < least:
                    least, taken = paid, choice
            value += least
            if taken >= 0:
                taking[taken] += done + 1
                for run in range(takes[taken], takes[taken + 1]):
                    change[runs[run, 0]] += runs[run, 2]
                    change[runs[run, 1]] -= runs[run, 2]
        better, demand, norm = value > bound, 0.0, 0.0
        share = max(0.02 + 0.1 * (1 - done / rounds) ** 4, 1 / (done + 1))
        for cell in range(cells):
            demand += change[cell]
            excess[cell] += share * (demand - capacity[cell] - excess[cell])
            best[cell] = price[cell] if better else best[cell]
            norm += excess[cell] ** 2 if best[cell] > 0 or excess[cell] > 0 else 0.0
        bound, failures = max(bound, value), 0 if better else failures + 1
        if stop[0] or 0 < above * (1 - 1e-9) <= bound or norm < 1e-12:
            break
        pace = min(2.0, pace * 1.2) if better else pace * 0.7 if failures % 10 == 0 else pace
        pace = max(pace, 0.02 * (1 - done / rounds) ** 3)
        step = pace * max(1.01 * above - bound, 0.1 * abs(bound), grain) / norm
