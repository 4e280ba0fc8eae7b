import pytest

from tests.support.tables import answer_columns, documents, intervals, refusal

EXPECTED = {
    "start": ["2026-03-04T09:30:00", "2026-03-14T14:15:00"],
    "end": ["2026-03-04T11:00:00", "2026-03-14T14:25:00"],
}
FORMS = {
    "iso": "start,end\n2026-03-04T09:30,2026-03-04T11:00\n2026-03-14T14:15,2026-03-14T14:25\n",
    "british": "start,end\n04/03/2026 09:30,04/03/2026 11:00\n14/03/2026 14:15,14/03/2026 14:25\n",
    "american": "start,end\n3/4/26 9:30 AM,3/4/26 11:00 AM\n3/14/26 2:15 PM,3/14/26 2:25 PM\n",
    "german": "start;end\n04.03.2026 09:30;04.03.2026 11:00\n14.03.2026 14:15;14.03.2026 14:25\n",
    "month names": 'start,end\n4 Mar 2026 9:30,11:00\n"March 14, 2026 2:15 PM",14:25\n',
    "date column": "Date,From,To\n04/03/2026,9:30,11:00\n14/03/2026,2:15 PM,2:25 PM\n",
    "compact date column": "day,date,time,duration\nWed,20260304,09:30,1:30\nSat,20260314,14:15,PT10M\n",
    "calendar export": (
        "Start Date,Start Time,End Date,End Time\n3/4/2026,9:30:00 AM,3/4/2026,11:00:00 AM\n"
        "3/14/2026,2:15:00 PM,3/14/2026,2:25:00 PM\n"
    ),
    "another date column": "date,start,length\n01/02/2020,2026-03-04 09:30,90min\n,2026-03-14 14:15,600s\n",
    "unit in the header": "start;Duration (h)\n2026-03-04 09:30;1,5\n2026-03-14 14:15;10min\n",
    "unit as the header": "start,Minutes\n2026-03-04 09:30,90\n2026-03-14 14:15,10\n",
    "rounded length": "start,end,duration\n2026-03-04 09:30,11:00,1.5\n2026-03-14 14:15,14:25,0.17\n",
    "no length": "start,end,duration\n2026-03-04 09:30,11:00,n/a\n2026-03-14 14:15,-,10min\n",
    "centre": "centre,length\n2026-03-04 10:15,1:30\n2026-03-14 14:20,10min\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_times_read_the_same_however_they_are_written(form):
    assert intervals(FORMS[form]) == EXPECTED


def test_options_settle_what_is_doubtful():
    content = "date,start,length\n03/04/2026,09:00,30\n"
    assert intervals(content, date_order="mdy", length_unit="min")["end"] == ["2026-03-04T09:30:00"]
    assert intervals(content, date_order="dmy", length="1:00")["end"] == ["2026-04-03T10:00:00"]
    assert intervals("start,end\n22:00,02:00\n", overnight="true")["end"] == ["26:00"]


def test_start_and_end_dates_alone_are_the_intervals():
    assert intervals("Start Date,End Date\n2026-03-04,2026-03-06\n") == {
        "start": ["2026-03-04"],
        "end": ["2026-03-06"],
    }


def test_a_timetable_may_run_past_midnight():
    assert intervals("date,start,end\n2026-03-04,24:10,25:00\n") == {
        "start": ["2026-03-05T00:10:00"],
        "end": ["2026-03-05T01:00:00"],
    }


def test_bounds_and_limits_as_times_of_day_follow_each_date():
    content = "date,start,end,earliest\n04/03/2026,09:00,10:00,-\n14/03/2026,09:00,10:00,8:30\n"
    first, second = documents(content, group_by="date", bounds="08:00,17:00")
    assert first["bounds"] == ["2026-03-04T08:00:00", "2026-03-04T17:00:00"]
    assert first["intervals"]["min_start"] == [None]
    assert second["intervals"]["min_start"] == ["2026-03-14T08:30:00"]


@pytest.mark.parametrize(
    ("content", "options", "parts"),
    [
        (
            "date,start,end\n03/04/2026,9:00,9:30\n",
            {},
            ["row 2, column 'date'", "'03/04/2026'", "--date-order"],
        ),
        (
            "start,end\n13/04/2026,14/04/2026\n04/13/2026,04/14/2026\n",
            {},
            ["row 3, column 'start'", "--date-order"],
        ),
        ("start,end\n09:00,10:00\n", {"gap": "10"}, ["--gap", "needs a unit", "10min"]),
        ("start\n09:00\n", {"length": "10"}, ["--length", "needs a unit"]),
        ("start,duration\n09:00,30\n", {}, ["row 2, column 'duration'", "needs a unit", "--length-unit"]),
        ("start,Minutes\n09:00,-30\n", {}, ["row 2, column 'Minutes'", "between 0"]),
        (
            "start,end\n2026-03-04T09:00Z,10:00\n2026-03-04T09:00,10:00\n",
            {},
            ["row 3, column 'start'", "--timezone"],
        ),
        (
            "start,end\n09:00,10:00\n22:00,02:00\n",
            {},
            ["row 3, column 'end'", "before its start", "--overnight"],
        ),
        (
            "start,end\nsoon,10:00\n09:00,10:00\n",
            {},
            ["row 2, column 'start'", "'soon' is not a date or time"],
        ),
        ("date,start,end\n2026-03-04,9:00,9:30\n,9:00,9:30\n", {}, ["row 3, column 'date'", "is empty"]),
        ("date,start,end\n46097,9:00,9:30\n", {}, ["row 2, column 'date'", "format it as a date"]),
        ("start,end\n09:00,10:00\n", {"bounds": "540,600"}, ["--bounds", "not a date or time"]),
    ],
)
def test_doubtful_times_are_refused_with_place_cause_and_remedy(content, options, parts):
    message = refusal(content, **options)
    assert [part for part in parts if part not in message] == [], message


@pytest.mark.parametrize(
    ("start", "moved"),
    [
        ("11:30", "12:30"),
        ("8:30", "9:30"),
        ("11:30 AM", "12:30 PM"),
        ("12:30:00 p.m.", "1:30:00 p.m."),
        ("9h30", "10h30"),
        ("2026-03-31T23:30", "2026-04-01T00:30"),
        ("2026-03-31 23:30:00Z", "2026-04-01 00:30:00Z"),
        ("2026-03-31T23:30:00.5+02:00", "2026-04-01T00:30:00.5+02:00"),
        ("31.03.2026 23:30", "01.04.2026 00:30"),
        ("3/31/26 11:30 PM", "4/1/26 12:30 AM"),
        ("Tue, 31 Mar 2026 23:30 GMT", "Wed, 01 Apr 2026 00:30 GMT"),
        ("31. März 2026 23:30", "2026-04-01 00:30"),
        ("31/03/2026", "31/03/2026 01:00"),
    ],
)
def test_new_times_are_spelled_like_the_old(start, moved):
    answer = answer_columns(f'id,start\na,"{start}"\nb,"{start}"\n', length="1h", direction="right")
    assert (answer["new_start"][1], answer["shift"]) == (moved, ["0", "3600"])


def test_a_date_column_gets_a_new_date():
    answer = answer_columns(
        "date,start,end\n" + "31/03/2026,23:00,00:30\n" * 2, overnight=True, direction="right"
    )
    assert answer["new_date"] == ["31/03/2026", "01/04/2026"]
    assert (answer["new_start"], answer["new_end"]) == (["23:00", "00:30"], ["00:30", "02:00"])


def test_an_end_date_column_gets_a_new_end_date():
    content = "start date,start time,end date,end time\n" + "2026-03-31,22:00,2026-03-31,23:30\n" * 2
    answer = answer_columns(content, direction="right")
    assert (answer["new_end_date"], answer["new_end"]) == (["2026-03-31", "2026-04-01"], ["23:30", "01:00"])


def test_local_times_get_an_offset_only_in_the_hour_that_occurs_twice():
    content = "start\n" + "2026-10-25 01:30\n" * 4
    answer = answer_columns(content, length="1h", direction="right", timezone="Europe/Berlin")
    assert [time[11:] for time in answer["new_start"]] == ["01:30", "02:30+02:00", "02:30+01:00", "03:30"]
