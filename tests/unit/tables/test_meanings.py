"""How a column's meaning is decided: what is read without help, what is asked, and what is warned of."""

import pandas as pd
import pytest

import intershift
from tests.support.tables import answer_columns, documents, intervals, read, refusal, report

TWO_DAYS = {"start": ["2026-03-16T09:00:00"], "end": ["2026-03-17T10:00:00"]}


def positions(content, **options):
    found = intervals(content, **options)
    return {"start": found["start"], "end": found["end"]}


@pytest.mark.parametrize(
    "content",
    [
        "Objet,Début,Début,Fin,Fin,Journée entière\na,16/3/2026,09:00:00,17/3/2026,10:00:00,Faux\n"
        "b,16/3/2026,00:00:00,17/3/2026,00:00:00,Vrai\n",
        "Betreff,Beginnt am,Beginnt um,Endet am,Endet um,Ganztägiges Ereignis,Zeitspanne zeigen als\n"
        "a,16.3.2026,09:00:00,17.3.2026,10:00:00,Aus,2\nb,16.3.2026,09:00:00,16.3.2026,10:00:00,Aus,3\n",
        "Subject,Start Date,Start Time,End Date,End Time,All Day Event\n"
        "a,03/16/2026,9:00 AM,03/17/2026,10:00 AM,False\nb,03/16/2026,,03/16/2026,,True\n",
        "SUMMARY,DTSTART,DTEND,TRANSP\na,20260316T090000,20260317T100000,\nb,20260316,20260317,TRANSPARENT\n",
        "flight,arrival,departure\na,2026-03-17 10:00,2026-03-16 09:00\n",
        "guest,Arrival,Departure\na,2026-03-16 09:00,2026-03-17 10:00\n",
        "plannedStart,plannedEnd\n2026-03-16 09:00,2026-03-17 10:00\n",
        'Start,Finish,Duration\n"March 16, 2026 9:00 AM","March 17, 2026 10:00 AM",1.13 days?\n',
        "start,stop,duration\n2026-03-16 09:00:00,2026-03-17 10:00:00,24:59:59\n",
        "Datum,Beginn,Enddatum,Ende\nMo 16.03.26,9:00,Di 17.03.26,10:00\n",
        "Start,Duration,Due date\n2026-03-16 09:00,25h,2026-04-01\n",
    ],
    ids=lambda content: content[:20],
)
def test_the_headers_of_other_tools_need_no_flag(content):
    assert positions(content) == TWO_DAYS


def test_dates_under_unknown_headers_lead_to_both_flags():
    content = "Od dnia,Od,Do dnia,Do\n16/03/2026,9:00,17/03/2026,10:00\n18/03/2026,9:00,18/03/2026,10:00\n"
    named = {"start_column": "Od", "end_column": "Do"}
    assert "--date-column 'Od dnia' --end-date-column 'Do dnia'" in refusal(content, **named)
    assert "--end-date-column 'Do dnia'" in refusal(content, **named, date_column="Od dnia")
    found = intervals(content, **named, date_column="Od dnia", end_date_column="Do dnia")
    assert found["end"] == ["2026-03-17T10:00:00", "2026-03-18T10:00:00"]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a,2,3\nb,4,5\n", {"start_column": 2, "end_column": 3}),
        ("track name=x\nstart\t2\t3\nb\t4\t5\n", {"start_column": 2, "end_column": 3}),
        ("who,od,do\na,2,3\nb,4,5\n", {"start_column": 2, "end_column": 3}),
        ("2,3\n4,5\n", {"header": "none"}),
        ("start,end\n9,9\n1,2\n2,3\n4,5\n", {"header": 3, "start_column": "1", "end_column": "2"}),
    ],
)
def test_a_first_row_that_is_data_is_not_lost(content, options):
    assert positions(content, **options) == {"start": [2, 4], "end": [3, 5]}


def test_a_table_without_a_header_gets_one_in_its_answer():
    assert list(answer_columns("2,3\n2,3\n", header="none"))[:3] == ["column_1", "column_2", "new_start"]


@pytest.mark.parametrize(
    ("content", "options", "ends"),
    [
        ("start,end,days\n2026-03-16,2026-03-18,3\n", {}, ["2026-03-19"]),
        (
            "start,end,nights\n2026-03-16,2026-03-18,2\n2026-03-19,2026-03-19,0\n",
            {},
            ["2026-03-18", "2026-03-19"],
        ),
        (
            "Start,Finish,Duration\n2026-03-20,2026-03-23,2 days?\n2026-03-24,2026-03-24,0 days\n"
            "2026-03-24,2026-03-24,4 hrs\n",
            {},
            ["2026-03-24", "2026-03-24", "2026-03-25"],
        ),
        ("start,end\n2026-03-16,2026-03-18\n", {}, ["2026-03-18"]),
        ("start,end\n2026-03-16,2026-03-16\n", {"ends": "exclusive"}, ["2026-03-16"]),
        (
            "start,end\n2026-03-16,2026-03-16\n2026-03-17 22:00,2026-03-18 00:00\n",
            {"ends": "inclusive"},
            ["2026-03-17T00:00:00", "2026-03-18T00:00:00"],
        ),
    ],
)
def test_durations_or_the_flag_say_whether_an_end_date_is_the_last_day(content, options, ends):
    assert intervals(content, **options)["end"] == ends


def test_inclusive_ends_come_back_inclusive():
    answer = answer_columns(
        "start,end\n" + "2026-03-16,2026-03-16\n" * 2, ends="inclusive", direction="right"
    )
    assert answer["new_start"] == answer["new_end"] == ["2026-03-16", "2026-03-17"]


def test_durations_or_the_flag_say_what_bare_times_are():
    assert intervals("start,end,duration\n930,1015,45\n")["end"] == ["10:15"]
    assert intervals("time\n0930-1045\n")["end"] == ["10:45"]
    assert intervals("start,end,duration\n930,1015,85\n")["end"] == [1015]
    assert intervals("time\n5\n45\n600\n", positions="times", length="1min")["start"] == [
        "00:05",
        "00:45",
        "06:00",
    ]
    (document,) = documents(
        "start,length\n75:02.5,0:30\n", positions="minutes", gap="0:05", bounds="0:00,90:00"
    )
    assert (document["intervals"]["end"], document["gap"]) == (["01:15:32.5"], "5 s")
    assert document["bounds"] == ["00:00", "01:30"]


def test_an_end_past_midnight_needs_no_flag_where_it_is_plain():
    assert intervals("start,end\n22:00,00:00\n11:00 PM,1:00 AM\n")["end"] == ["24:00", "25:00"]
    assert "--overnight" in refusal("start,end\n1:00 PM,2:00 AM\n")


STATUS = "room,status,start,end\na,ok,0,2\nb,Off,oops,\na,OK,1,3\nb,maybe,0,2\n,ok,5,6\n"


@pytest.mark.parametrize(
    ("options", "starts"),
    [
        ({"where": "status=ok"}, [0, 1, 5]),
        ({"where": ["status=ok", "status=maybe"], "where_not": "room="}, [0, 1, 0]),
        ({"where": {"status": ["ok", "maybe"], "room": "b"}}, [0]),
        ({"where_not": ("2=off", "room=a")}, [0, 5]),
    ],
)
def test_conditions_pick_the_rows(options, starts):
    assert intervals(STATUS, **options)["start"] == starts


def test_rows_set_aside_come_back_in_their_places():
    answer = answer_columns(STATUS, group_by="room", where_not=["status=off", "room="], direction="right")
    assert (answer["start"], answer["new_start"]) == (
        ["0", "oops", "1", "0", "5"],
        ["0", "oops", "2", "0", "5"],
    )
    assert answer_columns(STATUS, where_not=["room=a", "room=b", "room="])["shift"] == ["0"] * 5


def test_a_slip_in_a_condition_is_not_a_plan_without_rows():
    assert (
        refusal(STATUS, where="status=mabye")
        == "--where: no row has 'mabye' in 'status'; did you mean 'maybe'?"
    )
    assert "COLUMN=VALUE" in refusal(STATUS, where="status")


def test_whole_days_take_part_if_they_are_all_there_is_or_are_asked_for():
    content = "start,end,all day\n2026-03-16,2026-03-17,yes\n"
    assert len(read(content)[0]) == 1
    content += "2026-03-16 09:00,2026-03-16 10:00,no\n" * 2
    sizes = [
        len(read(content, **options)[0]) for options in ({}, {"where": "3=yes"}, {"ignore_columns": "3"})
    ]
    assert sizes == [2, 1, 3]


@pytest.mark.parametrize(
    ("content", "options", "remedy"),
    [
        ("Meeting Room,start,end\na,0,2\nb,1,3\n", {}, {"group_by": "Meeting Room"}),
        ("room_id,start,end\n1,0,2\n2,1,3\n", {}, {"group_by": "room_id"}),
        ("room,start,end\na;b,0,2\nb,1,3\n", {}, {"resources": "room"}),
        ("teacher,start,end\nAnn,0,2\nBob,1,3\nAnn,5,6\n", {}, {"group_by": "teacher"}),
        (
            "room,speaker,start,end\na,Ann,0,2\nb,Ann,1,3\n",
            {"resources": "room"},
            {"resources": "room,speaker"},
        ),
        ("Status,start,end\nok,0,2\nStorniert,1,3\n", {}, {"where_not": ["Status=Storniert"]}),
        ("isCancelled,start,end\nfalse,0,2\ntrue,1,3\n", {}, {"where_not": ["isCancelled=true"]}),
        ("Subject,start,end,All day\na,0,2,no\nCanceled: b,1,3,no\n", {}, {"skip_rows": "3"}),
        ("start,end,Actual Start,Actual End\n0,2,1,3\n1,3,2,4\n", {}, {"start_column": "Actual Start"}),
        ("id,start,end,Predecessors\n1,0,2,\n2,1,3,1\n", {}, {"after_column": "Predecessors"}),
        ("start,end\n2026-03-16,2026-03-17\n2026-03-16 09:00,2026-03-16 10:00\n", {}, {"skip_rows": "2"}),
        ("day,start,end\nMW,930,1045\nMW,1015,1130\n", {}, {"positions": "times"}),
        ("date,start,length\n2026-03-16T23:30Z,00:30,1h\n", {}, {"start_column": "date"}),
        ("start,end,Outline Level\n0,9,1\n0,3,2\n4,9,2\n", {}, {"skip_rows": "2"}),
        (
            "start,end\n2026-03-02,2026-03-06\n2026-03-07,2026-03-09\n2026-03-10,2026-03-12\n",
            {},
            {"ends": "inclusive"},
        ),
        (
            "start,end,Logged\n9:00,9:30,2026-03-16 05:00\n9:00,9:30,2026-03-17 05:00\n",
            {},
            {"date_column": "Logged"},
        ),
        (
            "date,start,end,Until when\n2026-03-16,9:00,9:30,2026-03-16\n2026-03-16,9:00,9:30,2026-03-17\n",
            {},
            {"end_date_column": "Until when"},
        ),
        ("red,blue,start,end\n1,2,0,2\n2,3,1,3\n", {"resources": "red,blue"}, {"resources": "red+blue"}),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_warning_names_the_options_that_end_it(content, options, remedy):
    assert [each["options"] for each in report(content, **options).to_dict()["suggestions"]] == [remedy]
    assert report(content, **{**options, **remedy}).warnings == []


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("room,status,start,end\na,confirmed,540,600\na,tentative,570,630\na,confirmed,615,645\n", {}),
        ("speaker,title,start,end\nAnn,a,09:00,10:00\nBob,b,09:30,10:30\n", {}),
        ("room,host,start,end\na,Ann,00:00,08:00\nb,Ann,08:00,16:00\n", {"group_by": "room"}),
        ("day,room,host,start,end\nMon,a,Ann,9:00,9:30\nTue,b,Ann,9:00,9:30\n", {"group_by": "day,room"}),
        ("size,sex,link,start,end\nM,F,http://a,9:00,9:30\nS,M,http://a,9:00,9:30\n", {}),
        ("start,length\n00:07,45min\n03:21,1h\n", {}),
        ("room,start,end\na,0,2\nb,1,3\n", {"target": "complete"}),
        ("room,start,end\na,0,2\nb,1,3\n", {"ignore_columns": "room"}),
    ],
)
def test_a_clean_table_gets_no_warning(content, options):
    assert report(content, **options).warnings == []


def test_python_gets_a_warning_at_its_own_line():
    frame = pd.DataFrame({"room": ["a", "b"], "start": [0, 1], "end": [2, 3]})
    with pytest.warns(intershift.ReadingWarning, match="group_by='room'") as caught:
        intershift.solve(frame, "edgeless")
    with pytest.warns(intershift.ReadingWarning, match="group_by='room'") as also:
        list(intershift.read(frame, target="edgeless"))
    assert [each.filename for each in (*caught, *also)] == [__file__] * 2


def test_a_refused_table_still_reports_its_columns():
    found = intershift.files.Report()
    with pytest.raises(intershift.InvalidInstance):
        list(intershift.files.entries(b"od,do\n1,2\n", report=found))
    (file,) = found.to_dict()["files"]
    assert ([each["header"] for each in file["columns"]], file["first_rows"]) == (
        ["od", "do"],
        [{"row": 2, "cells": ["1", "2"]}],
    )
