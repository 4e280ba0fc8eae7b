"""Weekly hours and steps follow the local clock, as Python's own datetimes read it."""

import json
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import intershift
from intershift import Instance, InvalidInstance

QUARTER = timedelta(minutes=15)


def starts(intervals, **options):
    return intershift.solve(intervals, "edgeless", **options).to_dict()["start"]


@pytest.mark.parametrize(
    ("zone", "change"),
    [("Europe/Berlin", "2026-03-29"), ("Europe/Berlin", "2026-10-25"), ("Australia/Lord_Howe", "2026-10-04")],
)
def test_one_booking_goes_to_the_nearest_start_that_the_wall_clock_allows(zone, change):
    rng, local = random.Random(change), ZoneInfo(zone)
    for _ in range(25):
        opens, hours, step = rng.randint(0, 4), rng.randint(3, 5), rng.choice([15, 45, 105, 120])
        start = datetime.fromisoformat(change).replace(tzinfo=UTC) + rng.randint(-120, 80) * QUARTER
        length = rng.randint(1, 4)

        def allowed(moment, start=start, length=length, opens=opens, hours=hours, step=step):
            walls = [(moment + n * QUARTER).astimezone(local) for n in range(length)]
            inside = all(wall.weekday() in (5, 6, 0) and opens <= wall.hour < opens + hours for wall in walls)
            return inside and (moment == start or (walls[0].hour * 60 + walls[0].minute) % step == 0)

        nearest = min(abs(n) for n in range(-300, 300) if allowed(start + n * QUARTER))
        solution = intershift.solve(
            [(start, start + length * QUARTER)],
            "edgeless",
            open=f"Sat-Mon {opens}:00-{opens + hours}:00",
            step=f"{step}min",
            timezone=zone,
        )
        assert solution.cost == nearest * 900
        assert allowed(solution.start[0].astimezone(UTC))


def test_what_does_not_fit_on_friday_waits_for_the_next_open_day():
    friday = [("2026-12-18 09:00", "2026-12-18 17:00")] * 2
    hours = {"open": "Mon-Fri 09:00-17:00", "direction": "right"}
    assert sorted(starts(friday, **hours))[1] == "2026-12-21T09:00:00"
    assert sorted(starts(friday, **hours, closed=["2026-12-21"]))[1] == "2026-12-22T09:00:00"
    assert sorted(starts(friday, **hours, closed="2026-12-21..2029-01-01"))[1] == "2029-01-02T09:00:00"


def test_a_queue_may_run_past_the_first_year_of_weekly_hours():
    mondays = [("2030-01-07 09:00", "2030-01-07 10:00")] * 60
    placed = sorted(starts(mondays, open="Mon 09:00-10:00", direction="right", time_limit=1))
    assert placed[-1] == (datetime(2030, 1, 7, 9) + timedelta(weeks=59)).isoformat()


def test_times_of_day_stay_on_their_day():
    assert starts([("07:00", "08:00"), ("12:10", "12:40")], open="8am-6pm", closed="12:00-13:00") == [
        "08:00",
        "11:30",
    ]
    assert intershift.solve([("09:00", "15:00")] * 2, "edgeless", open="08:00-18:00").status == "infeasible"


def test_offsets_that_differ_need_a_zone_to_have_a_local_clock():
    spring = [
        ("2026-03-28T09:00+01:00", "2026-03-28T10:00+01:00"),
        ("2026-03-30T08:00+02:00", "2026-03-30T09:00+02:00"),
    ]
    with pytest.raises(InvalidInstance, match=r"open: follows the local clock.* --timezone"):
        starts(spring, open="09:00-17:00")
    assert starts(spring, open="09:00-17:00", timezone="Europe/Berlin")[1] == "2026-03-30T09:00:00+02:00"


def test_every_rule_survives_a_trip_through_json():
    document = {
        "target": "edgeless",
        "intervals": [
            {
                "id": "a",
                "start": "2030-01-07 09:05",
                "length": "1h",
                "uses": {"Hall": 2},
                "label": "A",
                "link": 1,
            },
            {"id": "b", "start": "2030-01-07 09:30", "length": "1h", "uses": ["Hall"], "after": ["a"]},
        ],
        "open": "Mon-Fri 09:00-17:00",
        "closed": ["2030-01-08", ["2030-01-07 10:30", "2030-01-07 11:00"], "12:00-13:00"],
        "capacities": {"Hall": 2},
        "step": "15min",
        "max_move": "3h",
        "then": "moved",
        "timezone": "Asia/Kathmandu",
    }
    again = json.loads(json.dumps(Instance.from_dict(document).to_dict()))
    assert Instance.from_dict(again).to_dict() == again
    for each in (document, again):
        assert intershift.solve(each).to_dict()["start"] == [
            "2030-01-07T09:05:00+05:45",
            "2030-01-07T11:00:00+05:45",
        ]


def test_whole_times_stay_whole_however_long_the_queue_is_reckoned():
    """With 6.5 open hours a day, the time that all would need in a row is no whole number of seconds."""
    times = [("09:00", "09:30"), ("09:15", "10:15"), ("10:00", "11:00")]
    intervals = [{"start": f"2026-03-16 {start}", "end": f"2026-03-16 {end}"} for start, end in times]
    instance = Instance.from_dict(
        {"target": "edgeless", "intervals": intervals, "open": "09:00-15:30", "gap": "10min"}
    )
    solution = instance.in_numbers(intershift.solve(instance))
    assert solution.start.tolist() == [9 * 3600, 9 * 3600 + 2400, 10 * 3600 + 3000]


@pytest.mark.parametrize(
    "rule", [{"open": [[0, 100 / 3]]}, {"bounds": (0, 100 / 3)}, {"direction": "right", "max_move": 10 / 3}]
)
def test_a_rule_with_an_endless_fraction_leaves_whole_lengths_whole(rule):
    solution = intershift.solve(
        [{"start": 0, "end": 2, "fixed": True}, {"start": 1, "end": 4}], "edgeless", **rule
    )
    assert (solution.start.tolist(), solution.end.tolist()) == ([0, 2], [2, 5])
