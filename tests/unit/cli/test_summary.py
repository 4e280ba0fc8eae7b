import pytest

from intershift_cli.summary import Summary
from intershift_cli.terminal import number


def solution(shift, **changes):
    cost = sum(map(abs, shift))
    return {
        "name": None,
        "target": "edgeless",
        "status": "optimal",
        "cost": cost,
        "lower_bound": cost,
        "moved": sum(map(bool, shift)),
        "max_shift": max(map(abs, shift), default=0),
        "start": shift,
        "end": [start + 1 for start in shift],
        "shift": shift,
    } | changes


def summarise(*solutions):
    summary = Summary()
    for document in solutions:
        summary.add(document)
    return "\n".join(summary.lines())


def test_a_small_instance_is_shown_whole():
    assert summarise(solution([0, -15], name="room-a", id=["standup", "review"])).splitlines() == [
        "room-a: optimal, target edgeless",
        "Total shift: 15",
        "Moved: 1 of 2 intervals, the farthest by 15",
        "",
        "New positions:",
        "  id       new start  new end  shift",
        "  standup          0        1      0",
        "  review         -15      -14    -15",
    ]


def test_a_large_instance_shows_its_largest_moves():
    lines = summarise(solution([0] * 100 + [3, -7])).splitlines()
    assert [line.split()[::3] for line in lines[-2:]] == [["#102", "-7"], ["#101", "+3"]]
    assert len(lines) < 11


def test_a_result_that_is_not_proved_best_shows_its_gap():
    unproved = solution([200], status="feasible", lower_bound=150)
    assert "Gap: 25.0%; the best possible cost is at least 150" in summarise(unproved)
    together = summarise(unproved, solution([300]))
    assert "2 instances: 1 optimal, 1 feasible (not proved best)" in together
    assert "Gap: 10.0%" in together
    assert "25.0%" in together
    assert "Gap" not in summarise(solution([200]))


def test_a_tiny_gap_is_not_rounded_to_none():
    assert "Gap: under 0.1%" in summarise(solution([100_000], status="feasible", lower_bound=99_999))


def test_shifts_of_times_are_durations():
    text = summarise(solution([-5400], start=["09:00"], end=["10:00"]))
    assert "Total shift: 1 h 30 min" in text
    assert "-1 h 30 min" in text


@pytest.mark.parametrize(
    ("start", "end", "day", "cells"),
    [
        ("2030-01-02T09:00:00", "2030-01-02T10:30:00", ", on 2030-01-02", "09:00 10:30"),
        ("2030-01-02T09:00:00", "2030-01-02T10:30:15", ", on 2030-01-02", "09:00:00 10:30:15"),
        ("2030-01-02T09:00:00", "2030-01-02T10:30:00.5", ", on 2030-01-02", "09:00:00 10:30:00.5"),
        ("2030-01-02T23:00:00Z", "2030-01-03T01:00:00Z", "", "2030-01-02 23:00Z 2030-01-03 01:00Z"),
        (
            "2030-01-02T09:00:00+01:00",
            "2030-01-02T09:05:00+01:00",
            ", on 2030-01-02",
            "09:00+01:00 09:05+01:00",
        ),
        ("2030-01-02", "2030-01-02", "", "2030-01-02 2030-01-02"),
        ("09:00:00", "10:00:00", "", "09:00 10:00"),
    ],
)
def test_times_lose_only_what_every_row_repeats(start, end, day, cells):
    title, _, row = summarise(solution([0], start=[start], end=[end])).splitlines()[-3:]
    assert (title, row.split()[1:-1]) == (f"New positions{day}:", cells.split())


def test_a_start_before_zero_is_pointed_out_only_among_times():
    assert "--bounds 0:00," in summarise(solution([-5], start=["-00:00:05"], end=["00:00:40"]))
    assert "--bounds" not in summarise(solution([-5]))


def test_a_cost_that_is_not_the_total_shift_is_shown_beside_it():
    text = summarise(solution([2, 3], cost=13))
    assert "Total shift: 5" in text
    assert "objective: 13" in text


def test_many_instances_give_totals_and_the_costliest():
    lines = summarise(*(solution([i % 50], name=f"n{i}") for i in range(100))).splitlines()
    assert lines[:2] == ["100 instances: all optimal", "Total shift: 2,450"]
    assert [line.split()[0] for line in lines[-5:]] == ["n49", "n99", "n48", "n98", "n47"]


def test_a_few_moves_in_several_instances_are_all_shown():
    text = summarise(solution([0, 4], name="a", id=["stays", "goes"]), solution([0], name="b"))
    assert text.splitlines()[-3:] == [
        "Moves in a:",
        "  id    new start  new end  shift",
        "  goes          4        5     +4",
    ]


def test_instances_without_a_placement_give_their_reasons_and_are_all_counted():
    hopeless = {"name": "full", "status": "infeasible", "cost": None, "reason": "nothing fits"}
    text = summarise(solution([1]), *[hopeless] * 23)
    assert "24 instances: 1 optimal, 23 infeasible" in text
    assert text.endswith("  full: infeasible: nothing fits\n  and 3 more")


def test_names_cannot_drive_the_terminal():
    hostile = solution([1], name="a\x1b[2Jb\nc", id=["\x07{0}"])
    for text in (summarise(hostile), summarise(hostile, hostile)):
        assert r"a\x1b[2Jb\nc" in text
        assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(("value", "text"), [(15542.0, "15,542"), (0.1 + 0.2, "0.3"), (2e-9, "2e-09")])
def test_numbers_read_well(value, text):
    assert number(value) == text


TALKS = {
    **{"target": "acyclic", "status": "optimal", "moved": 1, "max_shift": 600, "lower_bound": 0},
    **{"id": [1, 2], "label": ["Budget", None], "track": [0, 1]},
    **{"start": ["09:00", "09:10"], "end": ["10:00", "10:10"], "shift": [0, 600]},
}


def lines_of(second=None, **changes):
    summary = Summary()
    summary.add(TALKS | changes, second=second)
    return summary.lines()


def test_the_fewest_moves_come_first_and_are_no_duration():
    lines = lines_of("total", objective="moved", cost=1, then=600)
    assert lines[:4] == [
        "Result: optimal, target acyclic, fewest moved, then least total shift",
        "Moved: 1 of 2 intervals, the farthest by 10 min",
        "Total shift: 10 min",
        "",
    ]
    assert [line.split() for line in lines[-2:]] == [
        ["1", "Budget", "09:00", "10:00", "0", "0"],
        ["2", "09:10", "10:10", "+10", "min", "1"],
    ]
    assert "cost is at least 2. " in lines_of(objective="moved", cost=3, status="feasible", lower_bound=2)[4]


def test_the_cost_of_times_is_a_duration_unless_it_is_squared():
    assert lines_of(cost=1800)[3] == "Cost, by the weights and objective: 30 min"
    assert lines_of(cost=360_000, objective="squared")[3].endswith(": 360,000 s\N{SUPERSCRIPT TWO}")
