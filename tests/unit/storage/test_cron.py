from datetime import UTC, datetime
from itertools import pairwise

import pytest

from intershift_storage.cron import next_due
from intershift_storage.errors import InvalidSchedule


def due_times(cron, zone, start, count):
    moment = datetime.fromisoformat(start).timestamp()
    return [moment := next_due(cron, zone, moment) for _ in range(count)]


@pytest.mark.parametrize("start", ["2030-03-30T21:30Z", "2030-10-26T21:30Z"])
def test_an_hourly_line_keeps_its_pace_through_a_clock_change(start):
    times = due_times("0 * * * *", "Europe/Berlin", start, 8)
    assert {later - earlier for earlier, later in pairwise(times)} == {3600}


def test_from_the_second_pass_of_the_repeated_hour_the_next_run_is_tomorrow():
    [due] = due_times("30 2 * * *", "Europe/Berlin", "2030-10-27T02:10+01:00", 1)
    assert datetime.fromtimestamp(due, UTC).isoformat() == "2030-10-28T01:30:00+00:00"


@pytest.mark.parametrize(
    ("cron", "due"),
    [
        ("@hourly", "01-02T13:00"),
        ("@daily", "01-03T00:00"),
        ("@weekly", "01-06T00:00"),
        ("@Monthly", "02-01T00:00"),
    ],
)
def test_a_named_line_is_due_at_the_start_of_its_period(cron, due):
    expected = datetime.fromisoformat(f"2030-{due}+01:00").timestamp()
    assert due_times(cron, "Europe/Berlin", "2030-01-02T12:30+01:00", 1) == [expected]


@pytest.mark.parametrize(
    ("cron", "zone", "reason"),
    [
        ("0 0 2 * * *", "UTC", "five fields"),
        ("@reboot", "UTC", "five fields"),
        ("61 2 * * *", "UTC", "bad minute"),
        ("*/0 2 * * *", "UTC", "bad minute"),
        ("0 2 30 2 *", "UTC", "bad day-of-month"),
        ("² 2 * * *", "UTC", "cannot be used"),
        ("0 2 * * *", "Mars/Olympus", "is unknown"),
        ("0 2 * * *", "../zoneinfo/UTC", "is unknown"),
        ("0 2 * * *", "", "is unknown"),
    ],
)
def test_a_bad_line_or_zone_is_refused_with_the_reason(cron, zone, reason):
    with pytest.raises(InvalidSchedule, match=reason):
        next_due(cron, zone, 0)
