import json
import random
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidInstance, InvalidSolution, Solution

BERLIN = ZoneInfo("Europe/Berlin")
MORNING = [["09:00", "10:00"], ["09:30", "10:30"]]


def build(intervals, **options):
    return Instance.from_dict({"target": "edgeless", "intervals": intervals, **options})


def through_json(value):
    return type(value).from_dict(json.loads(json.dumps(value.to_dict(), allow_nan=False)))


def solved(intervals, **options):
    """The solution's document, once instance and solution are seen to survive JSON."""
    instance = build(intervals, **{"direction": "right", **options})
    solution = intershift.solve(through_json(instance))
    assert through_json(instance).to_dict() == instance.to_dict()
    assert through_json(solution).to_dict() == solution.to_dict()
    intershift.verify(instance, solution)
    intershift.verify(instance, through_json(solution))
    return solution.to_dict()


def test_times_of_day_come_back_as_times_with_costs_in_seconds():
    solution = solved(MORNING, gap="10min")
    assert (solution["start"], solution["end"]) == (["09:00", "10:10"], ["10:00", "11:10"])
    assert (solution["cost"], solution["shift"]) == (2400, [0, 2400])


def test_times_of_day_go_on_past_midnight_in_both_directions():
    assert solved([["23:00", "24:00"]] * 2)["end"] == ["24:00", "25:00"]
    assert solved([["00:00", "01:00"]] * 2, direction="left")["start"] == ["-01:00", "00:00"]


def test_lengths_bounds_and_limits_are_durations_and_times():
    intervals = [
        {"start": "2026-03-14T09:00", "length": "PT1H", "min_start": "09:15"},
        {"start": "2026-03-14 09:30", "end": "10:30", "max_end": "2026-03-14 11:15"},
    ]
    solution = solved(intervals, order="input", direction="both", bounds=["08:00", None])
    assert solution["start"] == ["2026-03-14T09:15:00", "2026-03-14T10:15:00"]


def test_dates_stay_dates_while_they_move_by_whole_days():
    stays = [["2026-03-01", "2026-03-03"], ["2026-03-02", "2026-03-04"]]
    assert solved(stays)["start"] == ["2026-03-01", "2026-03-03"]
    assert solved(stays, gap="1h")["start"] == ["2026-03-01T00:00:00", "2026-03-03T01:00:00"]


def test_a_date_with_a_length_in_hours_is_a_midnight():
    solution = solved([{"start": "2026-03-29", "length": "3h"}], timezone="Europe/Berlin")
    assert (solution["start"], solution["end"]) == (
        ["2026-03-29T00:00:00+01:00"],
        ["2026-03-29T04:00:00+02:00"],
    )


def test_the_gathering_point_is_a_time():
    assert solved([["09:00", "10:00"], ["11:00", "12:00"]], target="complete")["point"] == "11:00"
    zoned = [["2026-03-14T09:00+01:00", "2026-03-14T10:00+01:00"], ["2026-03-14T10:00Z", "2026-03-14T11:00Z"]]
    assert solved(zoned, target="complete")["point"] == "2026-03-14T10:00:00+00:00"


def test_offsets_are_honoured_when_the_clocks_go_back():
    # The same wall times, an hour apart.
    twice = [
        ["2026-10-25T02:00+02:00", "2026-10-25T02:45+02:00"],
        ["2026-10-25T02:00+01:00", "2026-10-25T02:45+01:00"],
    ]
    assert solved(twice)["cost"] == 0
    solution = solved(twice, gap="20min")
    assert (solution["cost"], solution["start"]) == (
        300,
        ["2026-10-25T02:00:00+02:00", "2026-10-25T02:05:00+01:00"],
    )


def test_a_named_zone_moves_times_across_the_hour_that_is_skipped():
    solution = solved([{"start": "2026-03-29 01:00", "length": "1h"}] * 2, timezone="Europe/Berlin")
    assert solution["start"] == ["2026-03-29T01:00:00+01:00", "2026-03-29T03:00:00+02:00"]
    assert solution["cost"] == 3600


def test_a_named_zone_settles_a_mix_of_naive_and_zoned_times():
    mixed = [["2026-07-01T09:00", "2026-07-01T10:00"], ["2026-07-01T07:30Z", "2026-07-01T08:30Z"]]
    assert solved(mixed, timezone="Europe/Berlin")["cost"] == 1800


def test_overnight_ends_and_bounds_fall_on_the_next_day():
    solution = solved([["22:00", "02:00"], ["23:00", "03:00"]], overnight=True, bounds=["21:00", "06:00"])
    assert solution["end"] == ["26:00", "30:00"]


def test_one_date_settles_the_order_of_the_others():
    assert solved([["03/04/2026", "13/04/2026"]])["start"] == ["2026-04-03"]
    assert solved([["03/04/2026", "03/13/2026"]])["start"] == ["2026-03-04"]
    assert solved([["03/04/2026", "04/04/2026"]], date_order="mdy")["start"] == ["2026-03-04"]


def test_python_times_come_back_as_python_times():
    nine, hour = datetime(2026, 3, 29, 1), timedelta(hours=1)
    naive = intershift.solve([(nine, nine + hour)] * 2, "edgeless", direction="right", gap=hour)
    assert naive.timed
    assert naive.start.tolist() == [nine, nine + 2 * hour]
    zoned = intershift.solve(
        [{"start": nine.replace(tzinfo=BERLIN), "length": hour}] * 2, "edgeless", direction="right"
    )
    assert zoned.start[1].isoformat() == "2026-03-29T03:00:00+02:00"
    array = np.array([["2026-03-14T09:00", "2026-03-14T10:00"]] * 2, "M8[ns]")
    assert intershift.solve(array, "edgeless").cost == 3600


def test_no_intervals_may_have_a_gap_and_bounds_in_times():
    assert solved([], gap="10min", bounds=["2026-03-14 09:00", None])["cost"] == 0


def test_a_reason_speaks_in_times():
    reason = solved(MORNING, bounds=["09:00", "10:30"], direction="both")["reason"]
    assert "2 h" in reason
    assert "1 h 30 min" in reason


def test_verify_sees_a_time_that_was_changed():
    instance = build(MORNING, direction="right")
    solution = intershift.solve(instance)
    for start in ("09:59:59.99", "ten"):
        with pytest.raises(InvalidSolution):
            intershift.verify(instance, replace(solution, start=np.array(["09:00", start])))


@pytest.mark.parametrize("objective", ["total", "max", "squared"])
def test_times_cost_what_their_seconds_cost(objective):
    chance = random.Random(objective)
    for _ in range(40):
        unit = timedelta(microseconds=chance.choice([1, 1000, 10**6, 6 * 10**7]))
        length, gap = chance.randint(1, 9), chance.randint(0, 2)
        starts = [chance.randint(0, 30) for _ in range(chance.randint(1, 8))]
        origin = datetime(chance.choice([1900, 2026, 3000]), 12, 31, 23, 59, 59)
        timed = [{"start": origin + start * unit, "length": length * unit} for start in starts]
        options = {"objective": objective, "direction": "both"}
        plain = intershift.solve(
            [(start, start + length) for start in starts], "edgeless", gap=gap, **options
        )
        scale = unit.total_seconds() ** (2 if objective == "squared" else 1)
        assert solved(timed, gap=gap * unit, **options)["cost"] == pytest.approx(plain.cost * scale, rel=1e-4)


def test_a_clock_places_positions_on_an_axis():
    instance = build([["2026-03-29 01:30", "2026-03-29 03:30"]], timezone="Europe/Berlin")
    start, end = instance.shapes.start[0], instance.shapes.end[0]
    assert (instance.clock.kind, instance.clock.zone_name) == ("zoned", "Europe/Berlin")
    assert instance.clock.wall(end) == datetime(2026, 3, 29, 3, 30)
    assert instance.format_position(start) == "2026-03-29 01:30+01:00"
    assert instance.format_distance(end - start) == "1 h"
    assert not Solution("edgeless", "infeasible", "exact").timed


@pytest.mark.parametrize(
    ("intervals", "options", "message"),
    [
        (MORNING, {"gap": 10}, "gap: 10 needs a unit beside times"),
        (MORNING, {"bounds": [540, None]}, r"bounds\[0\]: 540 is not a date or time"),
        (MORNING, {"bounds": ["17:00", "09:00"]}, "bounds: 09:00 is before 17:00"),
        (MORNING, {"timezone": "Europe/Berln"}, "timezone: .* did you mean 'Europe/Berlin'"),
        (MORNING, {"timezone": "../etc"}, "timezone: '../etc' is not a time zone"),
        ([{"start": "09:00", "length": 30}], {}, r"intervals\[0\].length: 30 needs a unit"),
        ([{"start": "09:00", "end": "10:00", "length": "5min"}], {}, r"\[0\].length: 5 min disagrees"),
        ([{"start": "9000-01-01", "length": "3000000d"}], {}, r"\[0\].end: falls outside the years"),
        ([{"start": "09:00"}], {}, r"intervals\[0\].end: missing"),
        ([*MORNING, [None, "10:00"]], {}, r"intervals\[2\].start: missing"),
        ([*MORNING, [540, 600]], {}, r"intervals\[2\].start: 540 is not a date or time"),
        ([["22:00", "02:00"]], {}, r"\[0\].end: 02:00 is before its start, 22:00; .*--overnight"),
        ([["03/04/2026", "04/04/2026"]], {}, r"\[0\].start: '03/04/2026' may have .*date_order"),
        ([["13/04/2026", "04/14/2026"]], {}, r"\[0\].end: .* disagree on whether day or month is first"),
        ([["13/04/2026", "14/04/2026"]], {"date_order": "mdy"}, "is not a date in the order mdy"),
        ([["2026-03-14T09:00Z", "2026-03-14T10:00"]], {}, r"\[0\].end: .* has no offset, .*--timezone"),
        ([["2026-03-14 09:00", "10:00"], MORNING[0]], {}, r"\[1\].start: 09:00 has no date"),
        ([["09:00", "2026-03-14 10:00"]], {}, r"\[0\].end: .* has a date, but the first start has none"),
        ([["09:00Z", "10:00Z"]], {}, "has an offset, which needs a date"),
        ([["2026-03-29 02:30", "04:00"]], {"timezone": "Europe/Berlin"}, "is skipped by the clocks"),
        ([["2026-10-25 02:30", "04:00"]], {"timezone": "Europe/Berlin"}, "occurs twice .* add its offset"),
        (
            [["2026-03-14", "2026-03-15"], ["2026-03-15", "2026-03-16"]],
            {"bounds": ["09:00", None]},
            "one day",
        ),
        ([["9999-12-01", "9999-12-20"]] * 2, {"direction": "right"}, "outside the years 1 to 9999"),
    ],
)
def test_doubtful_times_are_refused(intervals, options, message):
    with pytest.raises(InvalidInstance, match=message):
        intershift.solve(intervals, "edgeless", **options)
