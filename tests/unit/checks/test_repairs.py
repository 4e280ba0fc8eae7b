"""A check knows the rules of a repair, and agrees with the solver on whether anything must change."""

import json
from pathlib import Path

import pytest

import intershift
from tests.support.tables import case

REPAIRS = Path(__file__).parents[2] / "cases" / "repairs.jsonl"


def checked(rows, **options):
    return intershift.check(json.dumps({"intervals": rows}).encode(), **options)


def kinds(found):
    return [(clash.kind, clash.positions) for clash in found.clashes]


def test_a_resource_that_is_away_clashes_with_all_but_pins():
    rows = [{"start": n, "end": n + 1, "uses": ["Hall"], "fixed": n == 1} for n in range(4)]
    found = checked(rows, away={"Hall": [[0, 2]]}, hours={"Hall": [[0, 3]]})
    assert kinds(found) == [("away", [0]), ("away", [3])]
    assert (found.clashes[0].resource, found.clashes[0].text) == (
        "Hall",
        "#1 needs 'Hall' while that is away, from 0 to 1",
    )


def test_a_separation_counts_once_for_each_pair_and_not_beside_an_overlap():
    spans = [(0, 1, "big"), (1, 2, "other"), (2, 3, "small"), (10, 12, "big"), (11, 13, "small")]
    rows = [{"start": start, "end": end, "kind": kind, "uses": ["A", "B"]} for start, end, kind in spans]
    found = checked(rows, separations={"big": {"small": 3}})
    assert kinds(found) == [("overlap", [3, 4]), ("overlap", [3, 4]), ("separation", [2, 0])]
    assert found.clashes[-1].text == "#3 starts less than 3 after #1 ends"


def test_closed_time_comes_round_with_the_circle():
    assert kinds(checked([[350, 365], [725, 730], [20, 30]], period=360, closed=[[0, 10]])) == [
        ("closed", [0]),
        ("closed", [1]),
    ]


def test_what_is_frozen_or_pauses_may_lie_in_closed_time():
    assert kinds(checked([[0, 1], [5, 6]], closed=[[0, 9]], freeze=3)) == [("closed", [1])]
    options = {"resources": "resource", "open": "Mon-Fri 09:00-17:00"}
    [clash] = intershift.check(case("level.csv"), **options, pause=True).clashes
    assert (clash.kind, clash.start, clash.end) == ("overlap", "2031-03-04 09:00", "2031-03-05 17:00")


def test_a_kept_clash_is_a_warning_unless_something_that_can_move_is_in_it():
    pins = [{"start": 0, "end": 4, "fixed": True}, {"start": 2, "end": 6, "fixed": True}]
    found = checked(pins, fixed_clashes="keep")
    assert (found.met, found.warnings) == (True, ["a clash is kept: #1 and #2 overlap from 2 to 4"])
    assert not checked(pins).met
    assert kinds(checked([*pins, {"start": 3, "end": 4}], fixed_clashes="keep")) == [("overlap", [0, 1, 2])]


@pytest.mark.parametrize("objective", ["total", "moved"])
def test_it_is_met_exactly_if_the_known_optimum_changes_nothing(objective):
    cases = [
        each
        for each in map(json.loads, REPAIRS.read_text().splitlines())
        if each["instance"].get("objective", "total") == objective
    ]
    assert len(cases) > 20
    for each in cases:
        if intershift.check(json.dumps(each["instance"]).encode()).met:
            assert (each["cost"], each.get("left_out", 0)) == (0, 0), each
        elif each["cost"] == 0:
            solution = intershift.solve(each["instance"])
            assert solution.moved or solution.dropped.any(), each
