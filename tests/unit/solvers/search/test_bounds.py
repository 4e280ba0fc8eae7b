"""Each means of proof on its own, and search when time runs out or the caller stops it."""

import itertools
import math
import random

import numpy as np
import pytest

import intershift
from intershift import Cancelled, Instance
from intershift.solvers.budget import Budget
from intershift.solvers.grid.gridding import to_grid
from intershift.solvers.search import cp_sat, packing
from intershift.solvers.search.annealing import anneal
from intershift.solvers.search.backtracking import backtrack
from intershift.solvers.search.filling import fill
from intershift.solvers.search.items import as_items, costs_of
from intershift.solvers.search.prices import find_prices
from intershift.solvers.search.subsets import best_within
from tests.support.free_order import by_every_order, crowded_document, least_total

_rng = np.random.default_rng(0)
# No method proves this, so a test that ends at all shows that search was stopped.
HARD = {"start": _rng.random(3000), "length": _rng.random(3000), "weight": 1 + _rng.random(3000)}


def groups(seed, count, oracle, sizes):
    """Items, their tracks, and their optimum beyond the moves that limits force, or None."""
    rng = random.Random(seed)
    while count:
        document = crowded_document(rng, rng.choice(sizes), lengths=range(1, 7))
        instance = Instance.from_dict(document)
        problem = to_grid(instance.shapes, instance.options).problem
        low, high = problem.all_limits()
        if (low <= high).all():
            items, optimum = as_items(problem, (low, high)), oracle(document)
            shift = items["wish"] - problem.start
            forced = np.maximum(items["right"] * shift, items["left"] * -shift).sum()
            yield items, document["k"] - 1, None if optimum is None else optimum - forced
            count -= 1


def magnified(items, factor):
    items = items.copy()
    for name in ("wish", "length", "low", "high"):
        items[name] *= factor
    return items


def cost_if_valid(items, tracks, starts):
    open_at_start = (starts[:, None] >= starts) & (starts[:, None] < starts + items["length"])
    assert open_at_start.sum(axis=1).max() <= tracks
    assert ((items["low"] <= starts) & (starts <= items["high"])).all()
    return costs_of(items, starts).sum()


def check_means_of_total(items, tracks, optimum, factor):
    budget, items, optimum = Budget(100), magnified(items, factor), optimum * factor
    starts = packing.first_placement(items, tracks, budget).start
    cost = cost_if_valid(items, tracks, starts)
    annealed, stated = anneal(items, tracks, starts, 1, budget)
    assert optimum <= cost_if_valid(items, tracks, annealed) == stated <= cost
    prices = find_prices(items, tracks, starts, cost, cost, 1, budget)
    assert prices.bound <= optimum
    for goal in (optimum, cost):
        finished, best = best_within(items, tracks, prices, goal, 2**18, budget)
        assert (finished, cost_if_valid(items, tracks, best)) == (True, optimum)
    assert best_within(items, tracks, prices, optimum - 1, 2**18, budget) == (True, None)
    answer = cp_sat.beat(items, tracks, prices, optimum, 0, budget)
    assert answer.lower_bound <= optimum
    assert answer.start is None or cost_if_valid(items, tracks, answer.start) >= optimum
    if factor == 1 and optimum:
        assert cp_sat.beat(items, tracks, prices, optimum - 1, 6, budget).lower_bound == math.inf
    return prices.bound / factor


def check_means_of_packing(items, tracks, fits, factor):
    items = magnified(items, factor)
    for answer in (
        backtrack(items, tracks, 3, Budget(100)),
        fill(items, tracks, Budget(100)),
        cp_sat.fit_within(items, tracks, 6, Budget(100)),
        packing.first_placement(items, tracks, Budget(100)),
    ):
        assert (answer.start is not None, answer.proved) == (fits, not fits)
        if fits:
            cost_if_valid(items, tracks, answer.start)
        elif answer.conflict is not None:
            assert fill(items.take(answer.conflict), tracks, Budget(100)).proved


@pytest.mark.thorough
def test_each_means_alone_finds_or_bounds_the_optimum():
    bounds, optima = 0, 0
    for number, (items, tracks, optimum) in enumerate(groups(0, 40, least_total, range(6, 10))):
        factor = (1, 1, 7, 10**11 + 3)[number % 4]
        check_means_of_packing(items, tracks, optimum is not None, factor)
        if optimum is not None:
            bounds, optima = bounds + check_means_of_total(items, tracks, optimum, factor), optima + optimum
    assert bounds > 0.9 * optima > 0


class Countdown(Budget):
    """Time that runs out at a chosen poll, so that every place where search can be cut is tried."""

    polls = 0

    def remaining(self):
        Countdown.polls -= 1
        return 100.0 if Countdown.polls > 0 else 0.0


@pytest.mark.parametrize("objective", ["total", "max"])
def test_wherever_time_runs_out_the_answer_is_true(monkeypatch, objective):
    rng, statuses = random.Random(5), set()
    documents = [crowded_document(rng, n, objective=objective) for n in [5] * 10 + [14] * 10]
    optima = [by_every_order(d) for d in documents[:10]] + [intershift.solve(d).cost for d in documents[10:]]
    monkeypatch.setattr(Budget, "remaining", Countdown.remaining)
    for (document, optimum), polls in itertools.product(zip(documents, optima, strict=True), range(1, 30, 2)):
        Countdown.polls = polls
        solution = intershift.solve(document, method="cp-sat")
        statuses.add(solution.status)
        if optimum is None:
            assert solution.status in ("infeasible", "unknown")
        else:
            assert solution.status != "infeasible"
            assert solution.lower_bound - 1e-9 <= optimum
            assert solution.status == "unknown" or optimum <= solution.cost + 1e-9
    assert statuses >= {"optimal", "feasible"}


@pytest.mark.parametrize("objective", ["total", "max"])
def test_a_hard_instance_is_placed_within_a_time_limit(objective):
    solution = intershift.solve(HARD, "k-clique-free", k=8, objective=objective, time_limit=0.3)
    assert solution.status == "feasible"
    assert 0 <= solution.lower_bound < solution.cost


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("objective", ["total", "max"])
def test_search_can_be_cancelled_while_it_runs(objective, threads):
    polls = itertools.count()
    options = {"k": 8, "objective": objective, "time_limit": 3600, "threads": threads}
    with pytest.raises(Cancelled):
        intershift.solve(HARD, "k-clique-free", cancelled=lambda: next(polls) > 40, **options)


@pytest.mark.parametrize("objective", ["total", "max"])
def test_a_proved_placement_is_the_same_every_time(objective):
    rng = np.random.default_rng(1)
    bookings = {"start": rng.integers(0, 3000, 300), "length": rng.integers(1, 20, 300)}
    runs = [intershift.solve(bookings, "acyclic", objective=objective, threads=t) for t in (1, 1, 2)]
    assert {run.status for run in runs} == {"optimal"}
    assert len({run.start.tobytes() for run in runs}) == 1
