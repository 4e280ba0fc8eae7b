"""What has happened to a plan, in times and at sizes that the oracle of `test_repairs` does not reach."""

import json
import random
import tracemalloc
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import intershift
from intershift import Instance, Solution
from tests.support.engines import by_rounds

HOURS = "Mon-Fri 09:00-17:00"


def talk(name, start, length="1h", **more):
    return {"id": name, "start": f"2030-03-{start}", "length": length, **more}


def starts(solution):
    return [str(start)[8:16].replace("T", " ") for start in solution.start]


def test_a_closed_hall_moves_only_its_own_talks():
    talks = [talk("A", "04 14:00", uses=["Hall"]), talk("B", "04 14:00", uses=["Annex"])]
    solution = intershift.solve(talks, "edgeless", away={"Hall": "2030-03-04 13:00..2030-03-04 17:00"})
    assert starts(solution) == ["04 12:00", "04 14:00"]


def test_weekly_hours_of_an_alternative_count_only_for_who_takes_it():
    talks = [talk(name, "04 10:00", uses=["Hall"], alternatives={"Hall": ["Annex"]}) for name in "AB"]
    for hours, cost in (("Mon 09:00-12:00", 0), ("Tue 09:00-12:00", 3600)):
        assert intershift.solve(talks, "edgeless", hours={"Annex": hours}).cost == cost


def test_what_no_room_is_ever_open_long_enough_for_is_left_out_or_refused():
    talks = [talk("A", "04 10:00", "3h", uses=["Hall"], alternatives={"Hall": ["Annex"]})]
    hours = {"Hall": "Mon 09:00-11:00", "Annex": "Tue 09:00-10:00"}
    assert intershift.solve(talks, "edgeless", hours=hours, optional=True).dropped.tolist() == [True]
    assert "Hall is there only Mon 09:00-11:00" in intershift.solve(talks, "edgeless", hours=hours).reason


def test_work_pauses_for_the_night_and_the_weekend():
    """The second waits for the first, from Tuesday morning to Thursday morning."""
    rows = [talk("Design", "04 09:00", "24h"), talk("Review", "05 09:00", "24h")]
    solution = intershift.solve(rows, "edgeless", open=HOURS, pause=True, direction="right")
    assert (solution.status, solution.cost) == ("optimal", 16 * 3600)
    assert (starts(solution)[1], solution.to_dict()["end"][1]) == ("07 09:00", "2030-03-11T17:00:00")


def test_a_pause_counts_the_hours_that_a_change_of_the_clocks_leaves():
    rows = [{"start": "2030-03-31 01:00", "end": "2030-03-31 04:00"}] * 2  # Two hours, in Berlin.
    options = {"open": "01:00-04:00", "timezone": "Europe/Berlin", "direction": "right"}
    solution = intershift.solve(rows, "edgeless", pause=True, **options)
    assert (solution.cost, max(solution.to_dict()["end"])) == (7200, "2030-04-01T03:00:00+02:00")


def test_steps_follow_the_wall_clock_across_a_pause():
    rows = [talk("A", "04 09:20", "7h30min", fixed=True), talk("B", "04 16:00", "30min")]
    solution = intershift.solve(
        rows, "edgeless", open="09:20-17:00", pause=True, step="1h", direction="right"
    )
    assert starts(solution) == ["04 09:20", "05 10:00"]


def test_same_day_keeps_a_talk_from_the_evening_before():
    talks = [talk("A", "05 00:00", "3h", fixed=True), talk("B", "05 00:00")]
    assert starts(intershift.solve(talks, "edgeless"))[1] == "04 23:00"
    assert starts(intershift.solve(talks, "edgeless", same_day=True))[1] == "05 03:00"
    assert starts(intershift.solve(talks, "edgeless", same_day=True, day_starts="06:00"))[1] == "04 23:00"


def test_what_runs_past_midnight_may_still_move_later_on_its_day():
    rows = [talk("A", "04 18:00", "5h", fixed=True), talk("B", "04 22:00", "4h")]
    assert starts(intershift.solve(rows, "edgeless", same_day=True))[1] == "04 23:00"


def test_now_freezes_the_past_and_is_stored_as_a_time():
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    rows = [{"start": now + timedelta(hours=hours), "length": "3h"} for hours in (-1, 1)]
    instance = Instance.from_dict({"target": "edgeless", "intervals": rows, "freeze": "now"})
    assert intershift.solve(instance).shift.tolist() == [0, 3600]
    assert timedelta(0) <= datetime.fromisoformat(instance.to_dict()["freeze"]) - now < timedelta(minutes=30)


def test_overlapping_absences_are_kept_and_listed():
    rows = [
        talk("Away", "04 09:00", "3h", uses=["Ada"], fixed=True),
        talk("Train", "04 11:00", "2h", uses=["Ada"], fixed=True),
        talk("Talk", "04 11:00", uses=["Ada"]),
    ]
    refused = intershift.solve(rows, "edgeless")
    assert refused.reason.endswith("; there is a placement with --fixed-clashes keep")
    kept = intershift.solve(rows, "edgeless", fixed_clashes="keep")
    assert starts(kept)[2] == "04 13:00"
    assert kept.warnings == ["a clash was kept: Away and Train overbook Ada at 2030-03-04 11:00"]


def test_a_way_out_is_named_only_if_it_works(tmp_path):
    path = tmp_path / "talks.csv"
    rows = "start,end,room,speaker\n10:00,11:00,Hall,Ada\n10:00,11:00,Hall,Bo\n11:00,12:00,Annex,Cy\n"
    options = {"target": "edgeless", "resources": "room,speaker", "max_move": 0}
    path.write_text(rows)
    [instance] = intershift.read(path, **options)
    assert intershift.solve(instance).reason.endswith("a placement with --swap room or with --optional")
    path.write_text(rows.replace("11:00,12:00", "10:00,11:00"))
    [instance] = intershift.read(path, **options)
    assert intershift.solve(instance).reason.endswith("a placement with --optional")


def test_too_few_rooms_are_seen_without_a_search():
    rows = [{"start": i % 8, "length": 1, "uses": [f"room {i % 3}"]} for i in range(24)]
    rules = {
        "bounds": [0, 8],
        "interchangeable": [["room 0", "room 1", "room 2"]],
        "away": {"room 0": [[0, 2]]},
    }
    reason = intershift.solve(rows, "edgeless", **rules).reason
    assert (
        "need room 0 or one like it for 24, but within the absences and their limits there is only 22"
        in reason
    )
    solution = intershift.solve(rows, "edgeless", optional=True, **rules)
    assert (solution.status, solution.left_out) == ("optimal", 2)


def test_a_separation_holds_for_every_pair_and_not_only_for_neighbours():
    rows = [{"start": i, "length": 1, "kind": kind} for i, kind in enumerate(["heavy", "small", "light"])]
    separations = {"heavy": {"small": 0, "light": 5}, "small": {"light": 0}}
    assert intershift.solve(rows, "edgeless", separations=separations, order="sorted").cost == 4


def test_a_link_with_more_modes_than_a_number_holds_still_moves_as_one():
    rooms = [f"room {i}" for i in range(40)]
    course = [{"start": 10 * week, "length": 2, "uses": ["room 0", "Ann"], "link": 1} for week in range(15)]
    exam = {"start": 141, "length": 2, "uses": ["Ann"], "fixed": True}
    solution = intershift.solve(
        [*course, exam], "edgeless", interchangeable=[rooms], away={"room 0": [[0, 5]]}
    )
    assert (solution.status, solution.shift[:15].tolist()) == ("optimal", [-1] * 15)
    assert [own[0] == "room 0" for own in solution.uses[:15]] == [False] + [True] * 14


def conference(count, rooms, seed=0):
    rng = random.Random(seed)
    rows = [
        {
            "start": rng.randrange(2 * count // rooms * 3),
            "length": 3,
            "uses": [rng.randrange(rooms)],
            "kind": i % 2,
        }
        for i in range(count)
    ]
    return {"target": "edgeless", "intervals": rows, "interchangeable": [list(range(rooms))]}


@pytest.mark.thorough
def test_memory_does_not_grow_with_the_intervals_times_the_rooms():
    document = conference(1000, 1000) | {"separations": {0: {1: 1}}}
    by_rounds(conference(40, 4) | {"separations": {0: {1: 1}}}, 1)
    tracemalloc.start()
    try:
        cost, _ = by_rounds(document, 0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.isfinite(cost)
    assert peak < 1000 * 1000 * 100  # A choice for each interval and room would take more than this.


@pytest.mark.thorough
def test_a_search_goes_on_from_a_stored_answer_with_its_rooms_and_omissions():
    document = conference(60, 3) | {"optional": True, "max_move": 1, "change_cost": 1}
    best = intershift.solve(document, time_limit=60)
    assert best.left_out > 0
    assert any(own != row["uses"] for own, row in zip(best.uses, document["intervals"], strict=True))
    stored = json.loads(json.dumps(best.to_dict())) | {"status": "feasible", "lower_bound": 0}
    again = intershift.solve(document, resume=Solution.from_dict(stored), time_limit=1e-3)
    assert (again.left_out, again.cost) == (best.left_out, best.cost)
