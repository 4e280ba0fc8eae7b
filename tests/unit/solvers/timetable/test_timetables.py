"""Timetables against known answers and against trying every placement."""

import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

import intershift
from intershift.solvers import timetable
from intershift.solvers.timetable import engines
from intershift.solvers.timetable.relaxation.energy import energy_bound
from tests.support.engines import INSTANCES, by_rounds
from tests.support.every_placement import best_timetable, by_integer_program, random_timetable
from tests.support.instances import known_cases


def assert_best(document, best):
    solution = intershift.solve(document)
    assert solution.status == ("infeasible" if best is None else "optimal"), document
    if best is not None:
        assert (solution.cost, solution.then) == pytest.approx(best, abs=1e-9), document


def drawn(seed):
    """A timetable, and its optimum on a grid that is fine enough to hold it."""
    rng = random.Random(seed)
    objective = rng.choice(["total", "total", "moved", "moved", "max", "squared"])
    then = rng.choice([None, None, "moved", "max", "total"])
    fractions = objective in ("max", "squared") or then == "max"
    weights = (0, 1, 1) if objective == "squared" else (0, 1, 2)
    document = random_timetable(rng, 3, 11, weights) if fractions else random_timetable(rng, 4)
    parts = 1 if "step" in document else (6 if fractions else 1) * (2 if "order" in document else 1)
    document |= {"objective": objective, "then": then}
    return document, best_timetable(document, parts)


@pytest.fixture
def without_branching(monkeypatch):
    """Small groups would never reach CP-SAT."""
    monkeypatch.setattr(engines, "branch_and_bound", lambda *_: None)


def test_every_known_timetable_is_right():
    for case in known_cases("timetables"):
        assert_best(case["instance"], None if case["cost"] is None else (case["cost"], case.get("then")))


@pytest.mark.thorough
def test_any_rules_together_match_trying_every_placement():
    for seed in range(300):
        assert_best(*drawn(seed))


@pytest.mark.thorough
def test_cp_sat_alone_finds_or_bounds_the_optimum(without_branching):
    proved = 0
    for document, best in map(drawn, range(300, 550)):
        solution = intershift.solve(document, time_limit=0.5 if document["objective"] == "squared" else 60)
        if solution.status == "feasible":
            assert solution.lower_bound - 1e-9 <= best[0] <= solution.cost + 1e-9, document
            assert document["objective"] in ("max", "squared") or document["then"] == "max", document
        else:
            assert_best(document, best)
            proved += 1
    assert proved > 200


@pytest.mark.thorough
def test_the_energy_bound_never_passes_the_optimum(monkeypatch):
    shares = []

    def search_and_compare(model, *given, search=timetable.search):
        best = search(model, *given)
        if best.proved and best.placement is not None and (cost := model.cost(best.placement)[0]):
            shares.append(energy_bound(model) / cost)
        return best

    monkeypatch.setattr(timetable, "search", search_and_compare)
    for seed in range(150):
        rng = random.Random(seed)
        document = random_timetable(rng, 4) | {"objective": rng.choice(["total", "moved"]), "then": None}
        document |= {"direction": rng.choice(["left", "right"])}
        assert_best(document, best_timetable(document, 1 + ("order" in document)))
    assert max(shares) <= 1
    assert sum(share > 0.3 for share in shares) >= 5


@pytest.mark.thorough
@pytest.mark.parametrize("unit", [0.1, 1 / 3, np.pi * 1000])
def test_the_unit_does_not_matter(unit):
    def scaled(key, value):
        distances = ("start", "end", "gap", "step", "max_move", "bounds", "open", "closed")
        return (np.array(value) * unit).tolist() if key in distances else value

    for seed in range(60):
        document = random_timetable(random.Random(seed), 4)
        best = best_timetable(document, 1 + ("order" in document))
        document["intervals"] = [
            {key: scaled(key, each[key]) for key in each} for each in document["intervals"]
        ]
        if document.get("order") != "sorted":  # Rounding would break its ties.
            assert_best(
                {key: scaled(key, document[key]) for key in document}, best and (best[0] * unit, None)
            )


def test_of_equally_short_moves_the_fewest_are_taken():
    day = [
        [660, 720],
        [750, 795],
        [945, 1005],
        [855, 915],
        [510, 570],
        [705, 765],
        [855, 945],
        [645, 705],
        [1005, 1050],
    ]
    least = intershift.solve(day, "edgeless", bounds=[480, 1140])
    fewest = intershift.solve(day, "edgeless", bounds=[480, 1140], then="moved")
    assert (fewest.status, fewest.cost, fewest.moved, fewest.then) == ("optimal", least.cost, 4, 4)


def test_a_move_that_is_free_is_not_made_without_need():
    intervals = {"start": [0, 3, 20, 40], "length": [5, 4, 3, 2], "weight": [1, 0, 0, 0]}
    for options in ({}, {"order": "sorted"}, {"objective": "max"}, {"objective": "squared"}, {"step": 1}):
        solution = intershift.solve(intervals, "edgeless", **options)
        assert (solution.cost, solution.shift.tolist()) == (0, [0, 2, 0, 0]), options
    assert (
        intershift.solve([{"start": 0, "end": 10}, {"start": 5, "end": 6, "weight": 0}], "complete").moved
        == 0
    )


def test_plain_parts_reach_the_fast_methods(monkeypatch):
    monkeypatch.setattr(timetable, "search", None)
    rng = np.random.default_rng(0)
    start, room = rng.integers(0, 9000, 3000), rng.integers(0, 3, 3000)
    together = intershift.solve({"start": start, "end": start + 8, "uses": room}, "edgeless")
    apart = [intershift.solve(np.column_stack((start, start + 8))[room == r], "edgeless") for r in range(3)]
    assert (together.status, together.cost) == ("optimal", sum(each.cost for each in apart))


def test_tracks_say_which_room_each_gets():
    solution = intershift.solve([(0, 4), (1, 3), (2, 5), (9, 10)], "k-clique-free", k=3)
    assert solution.to_dict()["track"] == [0, 1, 1, 0]
    assert intershift.solve([(0, 4), (1, 3)], "edgeless").track is None
    assert intershift.solve({"start": [0], "end": [1], "demand": [2]}, "acyclic").track is None


@pytest.mark.thorough
@pytest.mark.parametrize("spelling", ["open", "pinned"])
def test_a_full_week_is_solved_to_a_proof(spelling):
    case = known_cases("weeks")[4]
    document = case["instance"]
    if spelling == "pinned":
        edges = np.ravel(document.pop("open")).tolist()
        nights = [
            {"start": a, "end": b, "fixed": True} for a, b in zip(edges[1::2], edges[2::2], strict=False)
        ]
        document |= {
            "bounds": [edges[0], edges[-1]],
            "intervals": document["intervals"] + nights * (document["k"] - 1),
        }
    assert_best(document, (case["cost"], None))


def larger(seed):
    """Too many for branch and bound, so that multipliers, neighbourhoods and merging groups decide."""
    rng = random.Random(seed)
    n, names = rng.choice([(12, "a"), (20, "abc"), (36, "abcdef")])
    intervals = []
    for i in range(n):
        start = rng.randint(4, 36)
        intervals.append(
            {"start": start, "end": start + rng.randint(1, 5), "uses": rng.sample(names * 2, 1 + i % 4 // 3)}
        )
        intervals[-1] |= {
            key: rng.randint(seed % 2, 3) for key in ("weight", "weight_left") if rng.random() < 0.3
        }
        if seed % 3 == 0 and i and rng.random() < 0.15:
            intervals[-1] |= rng.choice(
                [{"after": [rng.randrange(i)]}, {"link": f"trip {i // 8}"}, {"fixed": True}]
            )
    objective, then = rng.choice([("total", None), ("total", "moved"), ("moved", None), ("squared", None)])
    step = {"step": rng.randint(1, 2)} if objective == "squared" or rng.random() < 0.4 else {}
    rules = {"closed": [[20, 24]], "bounds": [0, 56], "objective": objective, "then": then, **step}
    return {"target": "edgeless", "intervals": intervals, **rules}


@pytest.mark.thorough
def test_larger_timetables_match_an_integer_program():
    for document in map(larger, (0, 1, 2, 3, 4, 5, 7, 9, 10, 15)):
        assert_best(document, by_integer_program(document))


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["shop of 60 steps", "week", "job shop"])
def test_the_same_rounds_give_the_same_answer_on_any_number_of_threads(name):
    assert by_rounds(INSTANCES[name](), 2, threads=2) == by_rounds(INSTANCES[name](), 2)


@pytest.mark.parametrize("half", [7, 20])
def test_a_long_plan_in_seconds_is_proved(half):
    """The middle step of a chain has a shorter twin. It and all on one side of it must make room."""
    count = 2 * half + 1
    lengths = [100_003 + 7919 * step for step in range(count)]
    starts = [sum(lengths[:step]) for step in range(count)]
    steps = [
        {"id": step, "start": starts[step], "length": lengths[step], "after": [step - 1] * bool(step)}
        for step in range(count)
    ]
    steps[half + 1]["after"].append(count)
    twin = {"id": count, "start": starts[half], "length": 90_001, "after": [half - 1]}
    solution = intershift.solve([*steps, twin], "edgeless", time_limit=30)
    assert (solution.status, solution.cost) == ("optimal", (half + 1) * 90_001)


def test_rooms_in_a_kept_order_cost_what_a_linear_program_finds():
    chance = np.random.default_rng(3)
    room, length = np.arange(60) % 3, chance.choice([15, 30, 45, 60], 60)
    start = (
        np.concatenate([length[own::3].cumsum() - length[own::3] for own in range(3)])
        .reshape(3, -1)
        .T.ravel()
    )
    talks = {"start": start, "length": length, "uses": [[f"room {own}"] for own in room]}
    solution = intershift.solve(talks, "edgeless", order="sorted", gap=5, time_limit=30)

    centre = start + length / 2
    order = centre.argsort(kind="stable")
    rules = [(one, other, centre[one] - centre[other]) for one, other in pairwise(order)]
    rules += [(one, one + 3, 5) for one in range(57)]
    rows = np.zeros((len(rules), 60))
    for row, (one, other, _) in zip(rows, rules, strict=True):
        row[[one, other]] = 1, -1
    least = linprog(np.ones(120), np.hstack((rows, -rows)), [-distance for *_, distance in rules])
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(least.fun))
