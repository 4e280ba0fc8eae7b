from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from intershift import InvalidInstance
from intershift.times import format_duration
from intershift.times.durations import SECOND, read_duration
from intershift.times.iso import to_texts
from intershift.times.moments import read_moments, read_uniform

SPELLINGS = {
    "09:30": ["09:30", "9:30", "9:30:00", "9:30 AM", "9:30am", "9.30 a.m.", "9h30", "9:30 Uhr", time(9, 30)],
    "14:15": ["2:15 PM", "2:15\N{NARROW NO-BREAK SPACE}PM", "02:15:00 pm", " 14:15 ", timedelta(hours=14.25)],
    "00:05": ["12:05 AM"],
    "12:00": ["12 PM", "12pm"],
    "25:10": ["25:10"],
    "-00:15": ["-0:15"],
    "09:30:01.25": ["09:30:01.25", "09:30:01,250"],
    "2026-03-14": [
        *("2026-03-14", "2026/3/14", "2026.03.14.", "14.03.2026", "14. 3. 2026", "14/03/2026", "3/14/2026"),
        *("14-03-2026", "3/14/26", "14 March 2026", "March 14th, 2026", "Sat, 14 Mar 2026", "14-Mar-26"),
        *(
            "14. März 2026",
            "14 de marzo de 2026",
            "Sa 14.03.2026",
            "2026年3月14日",
            "Saturday, March 14, 2026",
        ),
        *(date(2026, 3, 14), np.datetime64("2026-03-14")),
    ],
    "2026-03-04": ["04.03.2026", "4 Mar 2026", "04-Mar-26", "Mar 4, 26", "2026-Mar-04"],
    "2026-03-03": ["03/03/2026"],
    "2026-03-14T14:15:00": [
        *("2026-03-14T14:15", "2026-03-14 14:15:00.000", "20260314T141500", "14.03.2026, 14.15"),
        *("3/14/2026 2:15 PM", "March 14, 2026 at 2:15 pm", "14. 3. 2026 14:15", "14 Mar 2026 14:15"),
        *(datetime(2026, 3, 14, 14, 15), np.datetime64("2026-03-14T14:15", "ns")),
    ],
    "2026-03-15T00:00:00": ["2026-03-14 24:00"],
    "2026-03-14T14:15:00+00:00": [
        "2026-03-14T14:15:00Z",
        "2026-03-14 14:15 UTC",
        "Sat, 14 Mar 2026 14:15 GMT",
    ],
    "2026-03-14T14:15:00-05:30": ["2026-03-14T14:15-05:30", "2026-03-14 14:15:00 -0530"],
    "2026-03-14T14:15:00+01:00": ["2026-03-14 14:15:00+01", "14.03.2026 14:15 UTC+1"],
}


@pytest.mark.parametrize("iso", SPELLINGS)
def test_the_usual_spellings_are_read(iso):
    for spelling in SPELLINGS[iso]:
        moments, faults = read_moments([spelling], None)
        assert (to_texts(moments), faults) == ([iso], {}), spelling


@pytest.mark.parametrize(
    "text",
    [
        *(
            "9",
            "9.30",
            "9:60",
            "13:00 PM",
            "9:3",
            "00:05.50",
            "2026-02-30",
            "31/31/2026",
            "March 2026",
            "14 March",
        ),
        *(
            "2026-03-14 25:00",
            "2026-03-14 09:00 XYZ",
            "2026-03-14T09:00+25:00",
            "14/03/202",
            "2026-03",
            "Monday",
        ),
        *("0000-01-01", "14 Mar 2026 9"),
    ],
)
def test_what_is_not_a_whole_time_is_refused(text):
    assert "is not a date or time" in str(read_moments([text], None)[1][0])


@pytest.mark.parametrize(
    "column",
    [
        ["2026-03-14", "1969-12-31"],
        ["2026-03-14 09:30", "1969-12-31 23:59"],
        ["2026-03-14T09:30:01.125Z", "2026-03-14T09:30:00.000Z"],
        ["2026-03-14T09:30:00+01:00", "2026-03-14T09:30:00-05:30", "2026-03-14T09:30:00+01:00"],
    ],
)
def test_the_quick_reading_of_iso_agrees_with_the_general_one(column):
    assert to_texts(read_uniform(column)) == to_texts(read_moments(column, None)[0])


@pytest.mark.parametrize(
    "second", ["2026-13-14", "2026+03+14", "2026-03-1", "2026-03-140", "+026-03-14", None, 5]
)
def test_the_quick_reading_leaves_odd_columns_alone(second):
    assert read_uniform(["2026-03-14", second]) is None


DURATIONS = {
    0: ["0", 0, "0:00", "0min"],
    0.25: ["250ms", "PT0.25S", "0,25 s"],
    90: ["90s", "1.5min", "1m30s", "0:01:30", "PT1M30S", "90 seconds"],
    600: [
        "10min",
        "10 Minutes",
        "10m",
        "PT10M",
        "pt10m",
        "0:10",
        timedelta(minutes=10),
        np.timedelta64(10, "m"),
    ],
    5400: [
        "1:30",
        "01:30:00",
        "1h30",
        "1h 30min",
        "1,5h",
        "1 hour and 30 minutes",
        "0 days 01:30:00",
        time(1, 30),
    ],
    93600: ["1d2h", "P1DT2H", "26:00", "1 day, 2:00:00", "1-02:00:00", "1 02:00:00.0", "1.02:00:00"],
    604800: ["1 week", "P1W"],
}


@pytest.mark.parametrize("seconds", DURATIONS)
def test_the_usual_durations_are_read(seconds):
    for spelling in [*DURATIONS[seconds], format_duration(seconds)]:
        assert read_duration(spelling) == seconds * SECOND, spelling


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (10, "10 needs a unit"),
        ("1.5", "1.5 needs a unit"),
        ("1,500s", "write 1500 or 1.500"),
        ("-5min", "must be between 0 and"),
        ("99999999d", "must be between 0 and"),
        *(
            (text, "is not a duration")
            for text in ("P1M", "P1Y", "PT", "10 parsecs", "1:75", "", "min", True)
        ),
    ],
)
def test_a_doubtful_duration_is_refused(value, cause):
    with pytest.raises(InvalidInstance, match=cause):
        read_duration(value)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0 s"),
        (5400, "1 h 30 min"),
        (-90, "-1 min 30 s"),
        (90000.5, "1 d 1 h 0.5 s"),
        (59.9999999, "1 min"),
    ],
)
def test_durations_are_printed_for_people(seconds, text):
    assert format_duration(seconds) == text
