"""Rows that take no part."""

import pytest

from tests.support.tables import answer_columns, intervals, read, refusal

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
