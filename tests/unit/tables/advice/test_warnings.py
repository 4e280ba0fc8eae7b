"""What probably changes the answer is warned of, and a clean table is not."""

import json

import pandas as pd
import pytest

import intershift
from tests.support.tables import intervals, report, suggestions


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
        ("start,end,Active\n0,2,Yes\n1,3,No\n1,3,\n", {}, {"where_not": ["Active=No"]}),
        ("First Day,Last Day\n" + "2026-03-16,2026-03-18\n" * 2, {}, {"ends": "inclusive"}),
        (
            "date,start,Last,end\n" + "2026-03-16,9:00,2026-03-17,9:30\n" * 2,
            {},
            {"end_date_column": "Last"},
        ),
        ("Bldg,Room,start,end\nA,1,0,2\nB,1,1,3\n", {"group_by": "Room"}, {"group_by": "Bldg,Room"}),
        ("teacher,start,end\nStaff,0,2\nStaff,1,3\n", {"resources": "teacher"}, {"capacities": ["Staff=2"]}),
        ("chr1,0,2\nchr1,1,3\nchr2,1,3\n", {"start_column": 2, "end_column": 3}, {"group_by": "1"}),
        (
            "time,dep_time,sched_dep_time\n2013-01-01 05:00,517,515\n2013-01-01 05:00,533,529\n",
            {"length": "1min"},
            {"start_column": "sched_dep_time", "positions": "times"},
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
        ("C,0,2\nD,2,4\nD,5,6\n", {"start_column": 2, "end_column": 3}),
        ("start,end\n01:00,02:00\n10:00,11:00\n", {}),
        ("start,end\n5,5\n5,5\n", {"gap": 1}),
        ("start,end\n" + "".join(f"{minute},{minute + 15}\n" for minute in range(0, 240, 15)), {}),
        ("start,length\n00:07,45min\n03:21,1h\n", {}),
        ("room,start,end\na,0,2\nb,1,3\n", {"target": "complete"}),
        ("room,start,end\na,0,2\nb,1,3\n", {"ignore_columns": "room"}),
    ],
)
def test_a_clean_table_gets_no_warning(content, options):
    assert report(content, **options).warnings == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("11:00,12:30\n1:00,2:00\n", "no AM or PM, so 1:00 counts as at night"),
        ("05:00:00,05:00:00\n" * 2, "none can overlap; give a --gap"),
        ("44:00,59:30\n1:00:00,1:05:00\n", "--positions minutes"),
    ],
)
def test_times_that_cannot_be_meant_are_warned_of(rows, words):
    (warning,) = report(f"start,end\n{rows}").warnings
    assert words in warning


def test_python_gets_a_warning_at_its_own_line():
    frame = pd.DataFrame({"room": ["a", "b"], "start": [0, 1], "end": [2, 3]})
    with pytest.warns(intershift.ReadingWarning, match="group_by='room'") as caught:
        intershift.solve(frame, "edgeless")
    with pytest.warns(intershift.ReadingWarning, match="group_by='room'") as also:
        list(intershift.read(frame, target="edgeless"))
    assert [each.filename for each in (*caught, *also)] == [__file__] * 2


def test_links_that_point_forwards_are_doubted():
    forwards = "id,start,end,next\na,0,1,b\nb,1,2,c\nc,2,3,d\nd,3,4,\n"
    (warning,) = report(forwards, after_column="next").warnings
    assert warning.startswith("3 of 3 links in 'next' name a later row")
    assert (
        report("id,start,end,last\na,0,1,\nb,1,2,a\nc,2,3,b\nd,3,4,c\n", after_column="last").warnings == []
    )


def test_remarks_that_make_every_cell_a_room_of_its_own_are_doubted():
    seats = "".join(f"A{row % 2} ({20 + row} seats),0,1\n" for row in range(6))
    assert "take the brackets" in report(f"room,start,end\n{seats}", group_by="room").warnings[0]
    halves = "".join(f"Hall ({'east' if row % 2 else 'west'}),{row},{row + 2}\n" for row in range(6))
    assert report(f"room,start,end\n{halves}", group_by="room").warnings == []


def test_the_start_of_a_whole_term_is_no_rival():
    assert report("start,end,Project start\n3,4,1\n5,6,1\n").warnings == []


def test_rows_with_only_a_date_among_times_are_named():
    (warning,) = report("start,length\n2030-03-16 09:00,1h\n2030-03-17,1h\n").warnings
    assert "has dates but no start times in row 3," in warning
    assert report("start,length\n2030-03-16,0d\n2030-03-17,2d\n").warnings == []


def test_one_event_in_two_rooms_is_offered_a_link():
    content = "id,room,start,end\n7,A,0,1\n8,A,1,2\n7,B,0,1\n"
    assert suggestions(content, resources="room") == [{"link_column": "id"}]
    assert report(content.replace("B,0,1", "B,3,4"), resources="room").warnings == []


def test_a_full_room_that_lacks_its_gaps_does_not_stand_for_anybody():
    talks = "".join(f"Main,{hour},{hour + 1}\n" for hour in range(8)) + "".join(
        f"{room},0,1\n" for room in "ABCD"
    )
    assert report(f"room,start,end\n{talks}", resources="room", gap=0.1).warnings == []


def test_rows_that_cannot_be_read_are_no_evidence():
    rows = "".join(f"{room},soon,1h\n" for room in "AB" * 3)
    assert "clashes" not in "".join(report(f"room,start,length\nA,09:00,1h\n{rows}").warnings)


def test_links_that_name_nothing_are_doubted_in_records_and_a_flag_is_no_label():
    tasks = [
        {"ID": n, "Name": f"Task {n}", "Summary": 0, "Link": [{"To": 1}], "start": n, "end": n + 1}
        for n in (1, 2)
    ]
    (warning,) = report(json.dumps(tasks), after_column="Link").warnings
    assert warning.startswith("'Link' names no row")
    assert intervals(json.dumps(tasks))["label"] == ["Task 1", "Task 2"]
