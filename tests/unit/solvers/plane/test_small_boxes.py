"""A few boxes, where the answer must be the proved optimum."""

import json
from pathlib import Path

import numpy as np
import pytest

import intershift
from tests.support.boxes import best_costs, overlapping, random_boxes

CASES = Path(__file__).parents[3] / "cases"
OBJECTIVES = ("total", "squared", "max", "moved")


def separated(boxes, **options):
    return intershift.solve({"boxes": boxes}, "edgeless", **options)


def assert_optimum(document):
    expected, solution = best_costs(document), intershift.solve(document)
    if expected is None:
        assert solution.status == "infeasible", document
        return
    assert solution.status == "optimal", document
    assert (solution.cost, solution.then) == pytest.approx(expected, abs=1e-3), document
    if document["target"] == "edgeless":
        boxes, gap, x, y = document["boxes"], document.get("gap", 0), solution.x, solution.y
        assert not overlapping(boxes, (x, x), (y, y), gap).any(), document
        blocked = overlapping(boxes, (boxes["x"], x), (boxes["y"], y), gap).any(axis=1)
        assert "bounds" in document or (blocked | (solution.distances() == 0)).all(), document


@pytest.mark.thorough
def test_known_answers():
    for case in map(json.loads, (CASES / "boxes.jsonl").read_text().splitlines()):
        solution = intershift.solve(case["instance"])
        status = "infeasible" if case["cost"] is None else "optimal"
        assert (solution.status, solution.cost) == (status, case["cost"]), case


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("target", [pytest.param("edgeless", marks=pytest.mark.thorough), "complete"])
def test_any_mix_of_options_matches_a_general_solver(target, objective):
    random = np.random.default_rng(OBJECTIVES.index(objective))
    for _ in range(16):
        assert_optimum(random_boxes(random, target, objective, int(random.integers(2, 5))))


def test_a_box_that_the_bounds_pushed_in_still_resists_with_its_weight():
    # Box 1, the lightest, gives way until it meets the bound. Box 2 then does only the rest.
    boxes = {"x": [2.8, 2.7, 2.2], "y": [2.2, -3.8, -2.9], "weight": [2, 0.5, 3]}
    boxes |= {"width": [1.3, 3.1, 6.2], "height": [2.6, 6.7, 2.8]}
    assert separated(boxes, bounds=[[-5, 5], [-4, 4.5]], max_move=6).x.tolist() == [1.25, 3.45, -1.2]


def test_max_counts_both_axes_together():
    # The pins meet at a corner under the small box, which must go 1 along each axis to clear both.
    boxes = {
        "x": [0, -5, 5],
        "y": [0, 5, -5],
        "width": [2, 10, 10],
        "height": [2, 10, 10],
        "fixed": [0, 1, 1],
    }
    assert separated(boxes, objective="max").cost == 2
    assert separated(boxes, max_move=2).cost == 2
    assert separated(boxes, max_move=1.9).status == "infeasible"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_weightless_boxes_give_way_first_and_no_further_than_they_must(objective):
    boxes = {"x": [0, 1, 9], "y": [0, 0, 0], "width": [4] * 3, "height": [20] * 3, "weight": [1, 0, 0]}
    solution = separated(boxes, objective=objective)
    assert (solution.status, solution.cost, solution.moved) == ("optimal", 0, 1)
    assert solution.x.tolist() == [0, 4, 9]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_weightless_box_is_not_gathered_further_than_it_must(objective):
    boxes = {"x": [0, 9], "y": [0, 0], "width": [4, 2], "weight": [1, 0]}
    solution = intershift.solve({"boxes": boxes}, "complete", objective=objective)
    assert (solution.cost, solution.x.tolist()) == (0, [0, 3])


def test_points_take_no_room_unless_there_is_a_gap():
    boxes = {"x": [0, 0, 0], "y": [0, 0, 0], "width": [4, 0, 0], "height": [4, 0, 9]}
    assert separated(boxes).moved == 0
    assert separated(boxes, gap=1, axis="x").cost == 4


def test_identical_boxes_form_a_cross():
    solution = separated([(3, 3)] * 5)
    assert sorted(zip(solution.x, solution.y, strict=True)) == [(2, 3), (3, 2), (3, 3), (3, 4), (4, 3)]


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_boxes_that_touch_but_for_rounding_stay_and_fit(kind):
    x = ((np.arange(7) + 0.5) / 7).astype(kind)
    boxes = {"x": x, "y": np.zeros(7, kind), "width": np.full(7, 1 / 7, kind)}
    assert separated(boxes, bounds=[[0, 1], None], axis="x").moved == 0
    crowded = separated(boxes | {"x": x / 2}, bounds=[[0, 1], None], axis="x")
    assert (crowded.status, np.sort(crowded.x)) == ("optimal", pytest.approx(x, abs=1e-6))


def test_large_whole_numbers_are_exact_and_large_fractions_are_refused():
    assert separated({"x": [1e15, 1e15 + 1], "y": [0, 0], "width": [2, 3], "height": [9, 9]}).cost == 1.5
    with pytest.raises(intershift.InvalidInstance, match="subtract a common origin"):
        separated({"x": [1e15, 1e15 + 0.5], "y": [0, 0]})


@pytest.mark.parametrize(
    ("boxes", "options", "reason"),
    [
        ({"width": [9, 1], "id": ["sea", "b"]}, {"bounds": [[0, 5], None]}, "box 'sea' is 9 wide"),
        ({"fixed": [1, 0]}, {"bounds": [[1, 5], None]}, "box 0 is fixed, but does not lie inside"),
        ({}, {"bounds": [[1, 5], None], "axis": "y"}, "box 0 cannot get inside the bounds along y alone"),
        ({}, {"bounds": [[1, 5], [1, 5]], "max_move": 2}, "box 0 must move 3 to get inside"),
        ({"fixed": [1, 1], "label": ["A", "B"]}, {}, "boxes 'A' and 'B' overlap, and both are fixed"),
        ({}, {"bounds": [[0, 1], [0, 1.6]]}, "need 1.25 times the area"),
        ({}, {"bounds": [[0, 1.9], [0, 1.9]]}, "there is room for 1 of size 1 by 1"),
        (
            {"x": [0, 0, 9], "y": [0, 0, 9]},
            {"max_move": 0.4},
            "boxes 0 and 1 cannot be kept apart with moves of at most 0.4",
        ),
        ({"x": [0, 9]}, {"target": "complete", "max_move": 3}, "boxes 0 and 1 cannot reach one point"),
    ],
)
def test_the_reason_names_what_does_not_fit(boxes, options, reason):
    solution = intershift.solve({"target": "edgeless", "boxes": {"x": [0, 0], "y": [0, 0]} | boxes} | options)
    assert solution.status == "infeasible"
    assert reason in solution.reason


@pytest.mark.parametrize(
    ("options", "advice", "followed"),
    [
        ({"target": "acyclic"}, "use edgeless", {"target": "edgeless"}),
        ({"target": "k-clique", "k": 2}, "use complete, without k", {"target": "complete"}),
        ({"target": "edgeless", "method": "lp"}, "use cp-sat", {"target": "edgeless", "method": "cp-sat"}),
        ({"target": "complete", "method": "lp"}, "use exact", {"target": "complete", "method": "exact"}),
    ],
)
def test_a_refusal_gives_advice_that_works(options, advice, followed):
    with pytest.raises(intershift.InvalidInstance, match=advice):
        intershift.solve({"boxes": [(0, 0), (0, 0)]}, **options)
    assert intershift.solve({"boxes": [(0, 0), (0, 0)]}, **followed).status == "optimal"


@pytest.mark.parametrize("objective", ["total", "squared", "max"])
def test_a_long_column_of_labels_is_proved_as_intervals_are(objective):
    y = np.random.default_rng(4).normal(0, 20, 200)
    boxes = {"x": np.r_[y[:-2] % 0.5, 9, 9], "y": np.r_[y[:-2], 0, 0]}
    solution = separated(boxes, axis="y", objective=objective, bounds=[None, [-150, 150]])
    line = intershift.solve(np.c_[y[:-2], y[:-2] + 1], "edgeless", objective=objective).cost
    expected = line + {"total": 1, "squared": 0.5, "max": 0}[objective]
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(expected))
