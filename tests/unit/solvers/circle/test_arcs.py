"""Arcs against every placement on a grid, and against the line."""

import json
from pathlib import Path

import numpy as np
import pytest

import intershift
from tests.support.arcs import least_on_grid, random_arcs
from tests.support.instances import OPTIONAL

CASES = Path(__file__).parents[3] / "cases"
TARGETS = ("edgeless", "acyclic", "complete", "k-clique")
OBJECTIVES = ("total", "moved", "max", "squared")


def assert_optimum(document):
    """Under `max` and `squared` the optimum can leave any grid, so the best on one is only a ceiling."""
    solution, count = intershift.solve(document, time_limit=10), len(document["intervals"]["start"])
    expected = least_on_grid(document, 2 if count < 4 or "order" not in document else 1)
    if expected is None:
        assert solution.status == "infeasible" or (count == 4 and "order" in document), document
        return
    assert solution.status == "optimal", document
    if document["objective"] in ("total", "moved") and not (count == 4 and "order" in document):
        assert (solution.cost, solution.then) == expected, document
    else:
        assert solution.cost <= expected[0] + 1e-9, document


@pytest.mark.thorough
def test_known_answers():
    for case in map(json.loads, (CASES / "circles.jsonl").read_text().splitlines()):
        solution = intershift.solve(case["instance"])
        status = "infeasible" if case["cost"] is None else "optimal"
        assert (solution.status, solution.cost) == (status, case["cost"]), case


@pytest.mark.thorough
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("target", TARGETS)
def test_any_mix_of_options_matches_trying_every_placement(target, objective):
    random = np.random.default_rng([TARGETS.index(target), OBJECTIVES.index(objective)])
    for _ in range(15):
        assert_optimum(random_arcs(random, target, objective))


@pytest.mark.parametrize("objective", ["total", "max", "squared"])
@pytest.mark.parametrize("k", [2, 3, 5])
def test_a_full_ring_of_equal_arcs_is_a_regular_pattern_turned_to_fit(k, objective):
    # With no room to spare, arc i starts 10 after arc i - (k - 1). That leaves k - 1 turns to choose.
    start = np.sort(np.random.default_rng(k).uniform(0, 120, 12 * (k - 1)))
    arcs = {"start": start, "end": start + 10}
    solution = intershift.solve(arcs, "k-clique-free", k=k, period=120, objective=objective)
    off = start.reshape(12, k - 1) - 10 * np.arange(12)[:, None]
    expected = {
        "total": np.abs(off - np.median(off, axis=0)).sum(),
        "max": np.ptp(off, axis=0).max() / 2,
        "squared": 12 * off.var(axis=0).sum(),
    }
    assert (solution.method, solution.cost) == ("exact", pytest.approx(expected[objective]))


@pytest.mark.parametrize("target", TARGETS)
def test_turning_the_circle_changes_no_cost(target):
    random, k = np.random.default_rng(5), 40 if target == "k-clique" else None
    start, turns = random.integers(0, 1000, 300), 1000 * random.integers(-3, 4, 300)
    costs = {
        intershift.solve({"start": start + turn, "length": [3] * 300}, target, k=k, period=1000).cost
        for turn in (0, 377, turns)
    }
    assert len(costs) == 1


def test_equal_arcs_on_many_tracks_can_be_cancelled():
    arcs = {"start": np.arange(2000), "length": [1500] * 2000}
    with pytest.raises(intershift.Cancelled):
        intershift.solve(arcs, "k-clique-free", k=1001, period=4000, cancelled=lambda: True)


def test_the_start_is_the_old_one_plus_the_shift():
    solution = intershift.solve([(710, 730), (5, 25)], "edgeless", period=360, direction="left")
    assert (solution.start.tolist(), solution.shift.tolist()) == ([705, 5], [-5, 0])


def test_one_direction_may_take_more_than_half_a_turn():
    arcs = [{"start": 0, "end": 1, "fixed": True}, {"start": 3, "end": 4}]
    assert intershift.solve(arcs, "complete", period=24, direction="right").shift.tolist() == [0, 20]


def test_arcs_that_meet_in_pairs_need_not_share_a_point():
    thirds = [(0, 5), (4, 9), (8, 13)]
    assert intershift.solve(thirds, "acyclic", period=12).cost == 0
    assert intershift.solve(thirds, "complete", period=12).cost == 3


def test_an_arc_longer_than_the_circle_meets_itself():
    alone = intershift.solve([(0, 30)], "edgeless", period=24)
    assert alone.reason == "the arcs need 30 but the circle holds 24" + OPTIONAL
    assert intershift.solve([(0, 30), (2, 4)], "acyclic", period=24).cost == 4


def test_a_meeting_across_midnight():
    hours = [("22:00", "23:30"), ("00:30", "02:00"), ("23:00", "25:00")]
    solution = intershift.solve(hours, "complete", period="24h").to_dict()
    assert (solution["cost"], solution["point"], solution["shift"]) == (3600, "00:30", [3600, 0, 0])


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_arcs_that_fill_the_ring_but_for_rounding_stay(kind):
    edges = np.linspace(0, 2 * np.pi, 701).astype(kind)
    assert intershift.solve({"start": edges[:-1], "end": edges[1:]}, "edgeless", period=2 * np.pi).moved == 0


@pytest.mark.thorough
def test_a_crowded_ring_of_unequal_arcs_gets_a_placement_and_a_bound():
    random, seen = np.random.default_rng(6), []
    arcs = {"start": random.integers(0, 600, 60), "length": random.permutation(np.arange(60) % 15 + 3) - 0.1}
    kept = intershift.solve(arcs, "edgeless", period=600, order="sorted")
    free = intershift.solve(arcs, "edgeless", period=600, time_limit=0.6, progress=seen.append)
    assert 0 < free.lower_bound <= min(free.cost, kept.cost)
    assert all(each.solution().cost >= free.cost for each in seen if each.cost)
    assert intershift.solve(arcs, "edgeless", period=600, time_limit=0.05, resume=free).cost <= free.cost


@pytest.mark.parametrize(
    ("columns", "options", "advice", "followed"),
    [
        ({}, {"method": "lp"}, "use exact or cp-sat", {"method": "cp-sat"}),
        ({"end": [4, 8, 5]}, {"method": "exact"}, "use cp-sat", {"method": "cp-sat"}),
        ({}, {"order": "input"}, "use sorted or free", {"order": "sorted"}),
    ],
)
def test_a_refusal_gives_advice_that_works(columns, options, advice, followed):
    arcs = {"start": [0, 6, 3], "end": [2, 8, 5]} | columns
    with pytest.raises(intershift.InvalidInstance, match=advice):
        intershift.solve(arcs, "edgeless", period=12, **options)
    assert intershift.solve(arcs, "edgeless", period=12, **followed).status == "optimal"


def test_the_listed_order_may_begin_anywhere_on_the_circle():
    arcs = {"start": [350, 355, 2], "end": [360, 365, 12], "weight": [1, 1, 9]}
    assert intershift.solve(arcs, "edgeless", period=360, order="input").shift.tolist() == [-8, -3, 0]


def test_after_has_no_meaning():
    with pytest.raises(intershift.InvalidInstance, match=r"intervals\.after: .* leave it out"):
        intershift.solve({"start": [0, 1], "end": [1, 2], "after": [[], [0]]}, "edgeless", period=9)


@pytest.mark.parametrize(
    ("closed", "cost"),
    [
        ([None, 5], 3),
        ([None, 17], 3),
        ([3, None], 1),
        ([None, 0], 0),
        ([0, None], None),
        ([None, 12], None),
        ([12, None], 0),
        ([None, -12], 0),
        ([-12, None], None),
    ],
)
def test_closed_time_with_an_end_left_out_runs_to_that_end_of_the_period(closed, cost):
    solution = intershift.solve([(2, 4)], "edgeless", period=12, closed=[closed])
    assert (solution.status, solution.cost) == ("infeasible" if cost is None else "optimal", cost)


@pytest.mark.parametrize("method", ["auto", "cp-sat"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_arc_may_be_left_out_when_the_numbers_are_rounded(objective, method):
    options = {"period": 13 / 3, "gap": 4 / 3, "closed": [[0, 4]], "objective": objective, "method": method}
    solution = intershift.solve([(7 / 3, 3)], "edgeless", optional=True, **options)
    assert (solution.status, solution.cost, solution.dropped.tolist()) == ("optimal", 0, [True])


def in_units(value, unit):
    """Multiply the numbers in nested lists by a fraction, with the rounding that a user's arithmetic has."""
    if isinstance(value, list):
        return [in_units(each, unit) for each in value]
    return None if value is None else value * unit[0] / unit[1]


UNITS = [(1, 10), (7, 100), (1, 3), (10**9, 7), (np.pi, 1), (1, 7e9)]


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("target", ["edgeless", "complete"])
def test_an_arc_that_just_fits_its_limits_does_so_in_any_unit(target, objective, unit):
    for start in range(1, 7):
        columns = {"start": [start], "end": [start + 2], "min_start": [7], "max_end": [9]}
        arcs = {name: in_units(column, unit) for name, column in columns.items()}
        solution = intershift.solve(arcs, target, period=in_units(10, unit), objective=objective)
        assert solution.status == "optimal"
        assert solution.start == pytest.approx(in_units([7], unit), rel=1e-9, abs=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("arcs", [[(2, 3)], [(1, 2), (2, 3)], [(-3, -2), (6, 6)]])
def test_whole_arcs_that_meet_keep_a_whole_point_beside_a_fraction_in_a_limit(arcs, objective):
    solution = intershift.solve(arcs, "complete", period=4, max_move=2 / 3, objective=objective)
    assert (solution.cost, solution.point) in [(0, 2), (0, 3)]


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("arc", "period", "closed", "shift"),
    [
        ([4, 4], 11, [[0, 5], [5, 16]], 1),
        ([-6, -6], 14, [[18, 24], [38, 40]], 2),
        ([27, 27], 16, [[-44, -42], [-10, 6]], -5),
        ([1, 2], 3, [[9, None]], 0),
        ([1, 2], 3, [[None, -9]], 0),
        ([1, 2], 3, [[None, 9]], None),
        ([1, 2], 3, [[-9, None]], None),
    ],
)
def test_closed_stretches_touch_and_end_with_a_turn_in_any_unit(arc, period, closed, shift, unit):
    options = {"period": in_units(period, unit), "closed": in_units(closed, unit)}
    solution = intershift.solve([in_units(arc, unit)], "edgeless", **options)
    assert solution.status == ("infeasible" if shift is None else "optimal")
    assert shift is None or solution.shift == pytest.approx(in_units([shift], unit), rel=1e-9, abs=0)


def test_closed_time_in_decimals_may_lie_many_turns_away():
    for turn in (1000, 7000, 123456):
        closed = [[turn + 0.3, turn + 1.1]]
        assert intershift.solve([(0.2, 0.4)], "edgeless", period=1, closed=closed).start.tolist() == [0.1]
