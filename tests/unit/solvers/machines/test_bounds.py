"""Each means of proof on its own, and search when time runs out or the caller stops it."""

import itertools
import math
import random

import numpy as np
import pytest

import intershift
from intershift import Cancelled, Instance
from intershift.solvers.core.budget import Budget
from intershift.solvers.machines import cp_sat
from intershift.solvers.machines.annealing import anneal
from intershift.solvers.machines.feasibility import packing
from intershift.solvers.machines.feasibility.backtracking import backtrack
from intershift.solvers.machines.feasibility.filling import fill
from intershift.solvers.machines.jobs import costs_of, jobs_of, starts_of
from intershift.solvers.machines.lagrangian import find_multipliers
from intershift.solvers.machines.subsets import best_by_subsets
from intershift.solvers.ticks.conversion import to_ticks
from tests.support.free_order import by_every_order, crowded_document, least_total

_rng = np.random.default_rng(0)
# No method proves this, so a test that ends at all shows that search was stopped.
HARD = {"start": _rng.random(3000), "length": _rng.random(3000), "weight": 1 + _rng.random(3000)}


def groups(seed, count, oracle, sizes):
    """Jobs, their machines, and their optimum beyond the moves that limits force, or None."""
    rng = random.Random(seed)
    while count:
        document = crowded_document(rng, rng.choice(sizes), lengths=range(1, 7))
        instance = Instance.from_dict(document)
        problem = to_ticks(instance.shapes, instance.options).problem
        low, high = problem.all_limits()
        if (low <= high).all():
            jobs, optimum = jobs_of(problem, (low, high)), oracle(document)
            shift = jobs["preferred"] - problem.start
            forced = np.maximum(jobs["right"] * shift, jobs["left"] * -shift).sum()
            yield jobs, document["k"] - 1, None if optimum is None else optimum - forced
            count -= 1


def magnified(jobs, factor):
    jobs = jobs.copy()
    for name in ("preferred", "length", "low", "high"):
        jobs[name] *= factor
    return jobs


def cost_if_valid(jobs, machines, starts):
    open_at_start = (starts[:, None] >= starts) & (starts[:, None] < starts + jobs["length"])
    assert open_at_start.sum(axis=1).max() <= machines
    assert ((jobs["low"] <= starts) & (starts <= jobs["high"])).all()
    return costs_of(jobs, starts).sum()


def check_means_of_total(jobs, machines, optimum, factor):
    budget, jobs, optimum = Budget(100), magnified(jobs, factor), optimum * factor
    starts = starts_of(jobs, packing.first_placement(jobs, machines, budget))
    cost = cost_if_valid(jobs, machines, starts)
    annealed, stated = anneal(jobs, machines, starts, 1, budget)
    assert optimum <= cost_if_valid(jobs, machines, annealed) == stated <= cost
    relaxed = find_multipliers(jobs, machines, starts, cost, cost, 1, budget)
    assert relaxed.bound <= optimum
    for goal in (optimum, cost):
        finished, best = best_by_subsets(jobs, machines, relaxed, goal, 2**18, budget)
        assert (finished, cost_if_valid(jobs, machines, best)) == (True, optimum)
    assert best_by_subsets(jobs, machines, relaxed, optimum - 1, 2**18, budget) == (True, None)
    answer = cp_sat.beat(jobs, machines, relaxed, optimum, 0, budget)
    assert answer.bound <= optimum
    assert answer.placement is None or cost_if_valid(jobs, machines, starts_of(jobs, answer)) >= optimum
    if factor == 1 and optimum:
        assert cp_sat.beat(jobs, machines, relaxed, optimum - 1, 6, budget).bound == math.inf
    return relaxed.bound / factor


def check_means_of_packing(jobs, machines, fits, factor):
    jobs = magnified(jobs, factor)
    for answer in (
        backtrack(jobs, machines, 3, Budget(100)),
        fill(jobs, machines, Budget(100)),
        cp_sat.fit_within(jobs, machines, 6, Budget(100)),
        packing.first_placement(jobs, machines, Budget(100)),
    ):
        assert (answer.placement is not None, answer.proved) == (fits, not fits)
        if fits:
            cost_if_valid(jobs, machines, starts_of(jobs, answer))
        elif answer.conflict is not None:
            assert fill(jobs.take(answer.conflict), machines, Budget(100)).proved


@pytest.mark.thorough
def test_each_means_alone_finds_or_bounds_the_optimum():
    bounds, optima = 0, 0
    for number, (jobs, machines, optimum) in enumerate(groups(0, 40, least_total, range(6, 10))):
        factor = (1, 1, 7, 10**11 + 3)[number % 4]
        check_means_of_packing(jobs, machines, optimum is not None, factor)
        if optimum is not None:
            bounds, optima = bounds + check_means_of_total(jobs, machines, optimum, factor), optima + optimum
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
