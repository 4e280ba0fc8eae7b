"""Absences, alternatives, leaving out, separations and kept clashes, against known answers and an oracle."""

import random

import pytest

import intershift
from intershift.solvers.timetable import engines
from tests.support.every_repair import best_repair, measure, random_repair
from tests.support.instances import known_cases


def places_of(document, solution):
    rows = document["intervals"]
    uses = solution.uses or [row["uses"] for row in rows]
    dropped = [False] * len(rows) if solution.dropped is None else solution.dropped
    return [
        None if out else (start, own) for start, own, out in zip(solution.start, uses, dropped, strict=True)
    ]


def check_against_the_oracle(seed):
    document = random_repair(random.Random(seed))
    best = best_repair(document)
    solution = intershift.solve(document, time_limit=60)
    assert solution.status == ("infeasible" if best is None else "optimal"), (seed, document)
    if best is not None:
        found = measure(document, places_of(document, solution))
        assert (solution.left_out or 0, solution.cost, solution.then or 0) == found[:3], (seed, document)
        assert found[:3] == best[:3], (seed, document)
        if "step" not in document and all(row.get("weight") != 0 for row in document["intervals"]):
            assert found[3] == best[3] or found[0], ("a resource was changed without need", seed, document)
    return solution


@pytest.mark.thorough
def test_the_known_repairs_are_found_and_proved():
    for case in known_cases("repairs"):
        solution = intershift.solve(case["instance"], time_limit=60)
        assert solution.status == ("infeasible" if case["cost"] is None else "optimal"), case
        assert (solution.cost, solution.left_out or 0) == (case["cost"], case.get("left_out", 0)), case


@pytest.mark.parametrize("first", [0, pytest.param(150, marks=pytest.mark.thorough)])
def test_any_mix_matches_trying_everything(first):
    solutions = [check_against_the_oracle(seed) for seed in range(first, first + 150)]
    assert sum(bool(each.left_out) for each in solutions) > 5
    assert sum(bool(each.warnings) for each in solutions) > 2
    assert sum(each.uses is not None and each.moved > each.shift.astype(bool).sum() for each in solutions) > 5


@pytest.mark.thorough
def test_cp_sat_alone_matches_too(monkeypatch):
    monkeypatch.setattr(engines, "branch_and_bound", lambda *_: None)
    for seed in range(300, 400):
        check_against_the_oracle(seed)


@pytest.mark.parametrize("objective", ["total", "moved", "max", "squared"])
@pytest.mark.parametrize("rule", [{"bounds": [None, 4]}, {"closed": [[4, None]]}])
@pytest.mark.parametrize(("weight_left", "is_dropped"), [(3, True), (0, False)])
def test_what_has_no_weight_is_left_out_rather_than_moved_at_a_cost(weight_left, is_dropped, rule, objective):
    rows = [{"start": 3, "end": 5, "weight": 0, "weight_left": weight_left}]
    solution = intershift.solve(rows, "edgeless", optional=True, objective=objective, **rule)
    assert (solution.status, solution.left_out, solution.cost) == ("optimal", 0, 0)
    assert solution.dropped.tolist() == [is_dropped]
