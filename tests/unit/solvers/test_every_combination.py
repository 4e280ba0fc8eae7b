"""Every target, order, objective and kind of intervals has an answer, and every refusal a way out."""

import itertools
import random
import re

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidInstance
from intershift.solving import choose_method
from tests.support.every_graph import best_of_every_graph
from tests.support.instances import CONSTRAINED, TARGETS, random_document

OBJECTIVES = ("total", "max", "squared", "moved")
KINDS = {
    "alike": {"lengths": [2]},
    "weighted": {"lengths": [2], "weights": True},
    "pinned": {"lengths": [2], "pins": True},
    "unequal": {"lengths": [1, 2, 5]},
    "with points": {"lengths": [0, 1, 3]},
    "all at once": {"lengths": [0, 1, 4], "weights": True, "pins": True, "limits": True},
    "partly free": {"lengths": [2, 3], "weights": True},
    "on a leash": {"lengths": [2]},
}


def combinations(target, count):
    orders = ("free", "sorted", "input") if target in CONSTRAINED else ("free",)
    for order, objective, kind, seed in itertools.product(orders, OBJECTIVES, KINDS, range(count)):
        rng = random.Random(f"{target} {order} {objective} {kind} {seed}")
        spread = 4 if target in TARGETS[:3] else 12
        n = 3 + (objective in ("max", "squared") or target == "k-clique") * rng.randint(0, 1)
        document = random_document(rng, target, n, spread, **KINDS[kind]) | {
            "order": order,
            "objective": objective,
        }
        if kind == "partly free":
            document["intervals"][0][rng.choice(["weight", "weight_left"])] = 0
        yield document | ({"max_move": rng.randint(1, 4)} if kind == "on a leash" else {})


def assert_best(document, best):
    solution = intershift.solve(document)
    assert solution.status == ("infeasible" if best is None else "optimal"), document
    if best is not None:
        assert (solution.cost, solution.then) == pytest.approx(best, abs=1e-4), document


@pytest.mark.thorough
@pytest.mark.parametrize("target", TARGETS)
def test_each_method_gives_the_optimum_or_advice_that_does(target):
    followed = 0
    for document in combinations(target, 1 if target in CONSTRAINED else 4):
        best = best_of_every_graph(document)
        assert_best(document, best)
        for method in ("exact", "lp", "cp-sat"):
            try:
                assert_best(document | {"method": method}, best)
            except InvalidInstance as error:
                advice = error.cause.partition("; use ")[2]
                for other in re.findall(r"exact|lp|cp-sat|auto", advice):
                    assert choose_method(Instance.from_dict(document | {"method": other})) != method
                    followed += 1
                if "'sorted'" in advice:
                    assert (
                        choose_method(Instance.from_dict(document | {"method": method, "order": "sorted"}))
                        == method
                    )
    assert followed


@pytest.mark.parametrize("target", TARGETS[3:])
def test_only_what_has_no_meaning_is_refused_and_leaving_it_out_works(target):
    document = random_document(random.Random(1), target, 3, 9, [2])
    options = {
        "gap": 1,
        "step": 1,
        "open": [[0, 99]],
        "closed": [[0, 1]],
        "then": "moved",
        "capacities": {"a": 1},
    }
    refused = [document | {name: value} for name, value in options.items()]
    refused += [document | {"order": "input"}] * (target != "k-connected")
    columns = {"uses": ["a"], "demand": 2, "after": [0], "link": 1}
    refused += [
        document | {"intervals": [{**each, name: columns[name]} for each in document["intervals"]]}
        for name in columns
    ]
    for each in refused:
        with pytest.raises(InvalidInstance, match=f"{target} takes no .* leave it out$"):
            intershift.solve(each)
    assert intershift.solve(document).status == "optimal"


def test_a_kept_order_can_need_half_a_unit():
    assert intershift.solve([[0, 1], [0, 0]], "edgeless", order="input").cost == 0.5
    pin = {"start": 0, "end": 0, "fixed": True}
    between = intershift.solve([pin, {"start": 0, "end": 1}, pin], "edgeless", order="input")
    assert (between.status, between.start.tolist()) == ("optimal", [0, -0.5, 0])


def test_a_squared_optimum_that_is_not_proved_is_called_feasible_with_a_true_bound():
    start = np.arange(30)
    intervals = {"start": start, "length": 3 + start % 2}
    cut_short = intershift.solve(intervals, "edgeless", objective="squared", time_limit=0.5)
    in_order = intershift.solve(intervals, "edgeless", objective="squared", order="sorted")
    assert cut_short.status == "feasible"
    assert 0 <= cut_short.lower_bound < min(cut_short.cost, in_order.cost)


@pytest.mark.parametrize("objective", ["squared", "moved"])
def test_a_larger_k_clique_matches_trying_every_point(objective):
    rng = np.random.default_rng(3)
    for _ in range(8):
        start, length, weight = rng.integers(0, 60, 40), rng.integers(0, 5, 40), rng.integers(1, 4, 40)
        points, k = np.arange(0, 64, 1 / 256)[:, None], int(rng.integers(6, 30))
        distance = np.maximum(np.maximum(start - points, points - start - length), 0)
        costs = weight * (distance**2 if objective == "squared" else (distance > 0) + distance / 10**4)
        least = np.sort(costs)[:, :k].sum(axis=1).min()
        solution = intershift.solve(
            {"start": start, "length": length, "weight": weight}, "k-clique", k=k, objective=objective
        )
        assert solution.status == "optimal"
        assert (
            least - 1e-3 * (objective == "squared") - 1e-9
            <= solution.cost + (solution.then or 0) / 10**4
            <= least + 1e-9
        )


def test_a_k_clique_that_is_there_already_costs_nothing_in_any_unit():
    intervals = np.array([[2, 5], [0, 3], [2, 5]]) * np.pi / 7 + 0.3
    solution = intershift.solve(intervals, "k-clique", k=3, objective="squared", time_limit=5)
    assert (solution.status, solution.cost) == ("optimal", 0)
