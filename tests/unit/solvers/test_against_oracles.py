"""Every exact method and GLOP against brute force, SciPy and networkx, on seeded instances."""

import random

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

import intershift
from tests.support import oracles
from tests.support.instances import CONSTRAINED, TARGETS, as_objects, goal, random_document, shaped_starts


def assert_costs(document, expected, methods=("auto",)):
    for method in methods:
        solution = intershift.solve(document, method=method)
        assert solution.status == ("infeasible" if expected is None else "optimal"), (method, document)
        if expected is None:
            continue
        assert solution.cost == pytest.approx(expected, rel=1e-9, abs=1e-9), (method, document)
        if len(solution.start) <= 12:
            rounded = document | {"gap": document.get("gap", 0) * (1 - 1e-12)}
            assert oracles.placement_meets(rounded, solution.start, solution.end), (method, document)


def covered_document(rng, target, n, spread, shortest=0):
    """An instance that an exact method or GLOP covers, with options crossed at random."""
    gathers = target not in CONSTRAINED
    order = "free" if gathers else rng.choice(["free", "sorted", "input"])
    distinct = gathers or order != "free"
    unequal = (gathers or (distinct and target == "edgeless")) and rng.random() < 0.7
    lengths = range(shortest, 4) if unequal else [rng.randint(shortest, 3)]
    weights, pins = (distinct and rng.random() < 0.5 for _ in range(2))
    document = random_document(rng, target, n, spread, lengths, weights, pins, limits=rng.random() < 0.6)
    return document | {"order": order}


@pytest.mark.parametrize("target", TARGETS)
def test_total_matches_trying_every_placement(target):
    rng = random.Random(target)
    methods = ("auto", "lp") if target in CONSTRAINED else ("auto",)
    for _ in range(120):
        document = covered_document(rng, target, rng.randint(2, 4), spread=6)
        # Centres of unequal lengths can need half a unit to keep their order, if one is a point.
        has_point = any(each["start"] == each["end"] for each in document["intervals"])
        unit = 0.5 if has_point and target == "edgeless" and document["order"] != "free" else 1
        assert_costs(document, oracles.brute_force(document, np.arange(-14, 21, unit)), methods)


@pytest.mark.parametrize("target", CONSTRAINED)
def test_sorted_order_is_best_under_max_too(target):
    rng = random.Random(target)
    for _ in range(40):
        document = random_document(rng, target, 3, 6, [rng.randint(1, 3)], limits=True) | {"objective": "max"}
        assert_costs(document, oracles.brute_force(document, np.arange(-10, 17, 0.5)), ("exact", "lp"))


@pytest.mark.parametrize("objective", ["total", "max"])
@pytest.mark.parametrize("target", CONSTRAINED)
def test_constrained_targets_match_scipys_program(target, objective):
    rng = random.Random(target + objective)
    for _ in range(60):
        n = rng.randint(2, 40)
        document = covered_document(rng, target, n, rng.choice([n, 4 * n]), shortest=1) | {
            "objective": objective
        }
        assert_costs(document, oracles.linear_program(document), ("auto", "lp"))


@pytest.mark.parametrize("objective", ["total", "max"])
@pytest.mark.parametrize("target", ["complete", "k-clique"])
def test_gathering_matches_a_program_for_each_choice_of_members(target, objective):
    rng = random.Random(target + objective)
    for _ in range(50):
        document = covered_document(rng, target, rng.randint(2, 5), spread=20) | {"objective": objective}
        assert_costs(document, oracles.gathering_program(document))


@pytest.mark.parametrize("weighted", [False, True])
def test_cliques_gather_at_the_leftmost_cheapest_endpoint(weighted):
    rng = random.Random(weighted)
    for _ in range(600):
        n = rng.randint(1, 80)
        start = np.array(shaped_starts(rng, n, 4))
        end = start + np.array([rng.choice([0, 4, 4, rng.randint(0, 60)]) for _ in range(n)])
        weight = np.array([rng.randint(1, 9) if weighted else 1 for _ in range(n)])
        columns, k = {"start": start, "end": end, "weight": weight}, rng.choice([1, n, rng.randint(1, n)])
        some, everyone = intershift.solve(columns, "k-clique", k=k), intershift.solve(columns, "complete")
        assert (some.cost, some.point) == oracles.cheapest_endpoint(start, end, weight, k)
        assert (everyone.cost, everyone.point) == oracles.cheapest_endpoint(start, end, weight, n)


def test_boxes_match_trying_every_point():
    rng = np.random.default_rng(1)
    points = np.arange(-5, 15, 0.5)[:, None]
    for _ in range(100):
        x, y, width, height, weight = rng.integers(
            [0, 0, 0, 0, 1], [10, 10, 5, 5, 7], (rng.integers(1, 9), 5)
        ).T
        across, along = (
            np.maximum(abs(points - x) - width / 2, 0),
            np.maximum(abs(points - y) - height / 2, 0),
        )
        costs = ((across[:, None] + along) * weight).sum(axis=2)
        boxes = {"x": x, "y": y, "width": width, "height": height, "weight": weight}
        solution = intershift.solve({"boxes": boxes}, "complete")
        assert solution.cost == costs.min()
        assert solution.point == [points[i, 0] for i in np.unravel_index(costs.argmin(), costs.shape)]


@pytest.mark.thorough
def test_descent_matches_glop_on_awkward_shapes():
    rng = random.Random(5)
    for _ in range(2000):
        n, length, unit = rng.randint(2, 40), rng.choice([0, 1, 2, 7, 100]), rng.choice([1, 1, 10, 1000])
        start = np.array(shaped_starts(rng, n, length))
        columns = {"start": start / unit, "end": (start + length) / unit}
        options = {"k": rng.choice([1, 2, 3, n - 2, n - 1, rng.randrange(n)]) % n or 1}
        if rng.random() < 0.4:
            columns |= {
                side: [rng.randint(1, 9) for _ in range(n)] for side in ("weight_left", "weight_right")
            }
            options["order"] = "sorted"
        exact, glop = (intershift.solve(columns, "k-connected", method=m, **options) for m in ("exact", "lp"))
        assert exact.cost == glop.cost, (columns, options)


@pytest.mark.parametrize("target", CONSTRAINED)
def test_hundreds_of_intervals_match_scipys_program(target):
    rng = random.Random(target)
    for _ in range(6):
        length = rng.choice([1, 7, 100])
        document = goal(rng, target, 12) | {"intervals": as_objects(shaped_starts(rng, 500, length), length)}
        assert_costs(document, oracles.linear_program(document), ("exact", "lp"))


def test_squared_matches_scipys_isotonic_regression():
    rng = np.random.default_rng(2)
    for n in (1, 2, 10, 300, 5000):
        start, length, weight = np.sort(rng.uniform(0, n, n)), rng.uniform(0.1, 2, n), rng.uniform(0.1, 5, n)
        offset = np.cumsum(length) - length
        expected = isotonic_regression(start - offset, weights=weight).x + offset
        columns = {"start": start, "end": start + length, "weight": weight}
        solution = intershift.solve(columns, "edgeless", order="input", objective="squared")
        np.testing.assert_allclose(solution.start, expected, rtol=0, atol=1e-9)


def test_squared_with_limits_and_a_weight_for_each_side_matches_trying_every_split():
    rng = random.Random(3)
    for _ in range(300):
        document = covered_document(rng, "edgeless", rng.randint(2, 7), 12, shortest=1) | {
            "objective": "squared"
        }
        assert_costs(document, oracles.least_squares(document))


def test_squared_on_two_tracks_is_edgeless_on_each():
    start = np.sort(np.random.default_rng(4).integers(0, 30, 40))
    tracks = [{"target": "edgeless", "intervals": as_objects(start[first::2], 3)} for first in (0, 1)]
    expected = sum(intershift.solve(track, objective="squared").cost for track in tracks)
    assert_costs({"target": "acyclic", "objective": "squared", "intervals": as_objects(start, 3)}, expected)


@pytest.mark.parametrize("objective", ["total", "max"])
@pytest.mark.parametrize("target", TARGETS)
def test_cost_survives_permutation_translation_and_mirroring(target, objective):
    rng = random.Random(target)
    for _ in range(40):
        n = rng.choice([2, 9, 40, 400])
        start = np.array(shaped_starts(rng, n, 5))
        length = 5 if target in CONSTRAINED else np.array([rng.randint(0, 9) for _ in range(n)])
        pairs, options = (
            np.column_stack((start, start + length)),
            goal(rng, target, n) | {"objective": objective},
        )
        first = intershift.solve(pairs, **options)
        assert intershift.solve(pairs, **options).start.tolist() == first.start.tolist()
        for changed in (
            pairs[rng.sample(range(n), n)],
            pairs + rng.randint(-(10**12), 10**12),
            -pairs[:, ::-1],
        ):
            assert intershift.solve(changed, **options).cost == first.cost
