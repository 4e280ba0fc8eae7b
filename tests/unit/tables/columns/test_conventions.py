"""Whether an end date is the last day, and what 930 and 1:30 are."""

import pytest

import intershift
from tests.support.tables import answer_columns, documents, intervals, refusal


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


def test_minutes_and_seconds_hold_for_bounds_and_closed_times():
    content = "start,end,weight\n0:00,0:40,1\n0:30,1:20,2\n"
    assert answer_columns(content, positions="minutes", bounds="0:00,")["new_start"] == ["0:00", "0:40"]
    assert answer_columns(content, positions="minutes", bounds="-0:05,")["new_start"] == ["-0:05", "0:35"]
    closed = {"positions": "minutes", "closed": "75:00-80:00"}
    assert answer_columns("start,end\n74:10,75:10\n", **closed)["new_start"] == ["74:00"]


def test_fractions_show_minutes_and_seconds():
    assert intervals("start,end\n0:01.5,1:04.0\n")["end"] == ["00:01:04"]


def test_distances_count_minutes_and_seconds_where_only_the_cells_show_them():
    given = {"gap": "0:10", "length": "1:30", "kind_column": "class", "separations": "a,b=2:05"}

    def seconds(content):
        [instance] = intershift.read(content, target="edgeless", **given)
        length = instance.shapes.end[0] - instance.shapes.start[0]
        return instance.options.gap, length, instance.options.separations["a"]["b"]

    assert seconds(b"start,class\n0:01.5,a\n1:04.0,b\n") == (10, 90, 125)
    assert seconds(b"start,class\n09:00,a\n10:00,b\n") == (600, 5400, 7500)
