"""Each kind of refusal names a flag, and with that flag the table is read rightly."""

import re
import shlex

import pytest

from tests.support.tables import documents, read, refusal, workbook

NUMBERS = [([1234, 0], [1300, 5])]
TIMES = [(["2026-03-04T09:00:00"], ["2026-03-04T09:30:00"])]
SHEET = [["start", "end"], [1234, 1300], [0, 5]]

# The table, its options, the flags to follow, and the starts and ends of each instance. Where a message has
# the value too, so has the case.
CASES = [
    ('start,end\n"1,234",1300\n0,5\n', {}, ["--decimal point"], NUMBERS),
    ("start,begin,end\n1234,0,1300\n0,0,5\n", {}, [("--start-column", "start")], NUMBERS),
    ("start,till when\n1234,1300\n0,5\n", {}, [("--end-column", "2")], NUMBERS),
    ("start,end,length\n1234,1300,1\n0,5,1\n", {}, ["--end-column end"], NUMBERS),
    ("1234,1300\n0,5\n", {}, ["--header none"], NUMBERS),
    ("a,1234,1300\nb,0,5\n", {}, [("--start-column", "2"), ("--end-column", "3")], NUMBERS),
    ("id,start,end\na,1234,1300\nb,0,5\nTotal,1234,1305\n", {}, ["--skip-rows 4"], NUMBERS),
    ("id,start,end\na,1234,1300\nb,,\nc,0,5\n", {}, ["--where-not start="], NUMBERS),
    ("instance,start,end\nHall,1234,1300\nhall,0,5\n", {}, ["--match-groups loose"], NUMBERS),
    ("start,end\n1234,1300\n0,5\n", {"gap": "1s"}, ["--gap 1000"], NUMBERS),
    ("id,start,end\nЩюдыж,1234,1300\nb,0,5\n".encode("cp1251"), {}, [("--encoding", "cp1251")], NUMBERS),
    (workbook([["start", "end"], [7, 8]], Other=SHEET), {}, [("--sheet", "Other")], NUMBERS),
    (
        '{"a": [{"start": 1234, "end": 1300}, {"start": 0, "end": 5}], "b": [{"from": 0, "to": 1}]}',
        {},
        ["--records a"],
        NUMBERS,
    ),
    ("date,start,end\n04/03/2026,9:00,9:30\n", {}, ["--date-order dmy"], TIMES),
    ("start,duration\n2026-03-04 09:00,30\n", {}, [("--length-unit", "min")], TIMES),
    ("start\n2026-03-04 09:00\n", {}, [("--length", "30min")], TIMES),
    ("date,start\n2026-03-04,900\n", {"length": "30min"}, ["--positions times"], TIMES),
    ("Date,Kickoff,Minutes\n2026-03-04,9:00,30\n", {}, ["--start-column Kickoff"], TIMES),
    ("start,Loppuu\n2026-03-04 09:00,2026-03-04 09:30\n", {}, ["--end-column Loppuu"], TIMES),
    (
        '[{"id": 1, "loppuu": "2026-03-04 09:30", "alkaa": "2026-03-04 09:00"}]',
        {},
        ["--start-column alkaa", "--end-column loppuu"],
        TIMES,
    ),
    (
        "<week>" + '<day><visit from="9:00" to="9:30"/></day>' * 2 + "</week>",
        {},
        ["--group-by day"],
        [(["09:00"], ["09:30"])] * 2,
    ),
    ("start,end\n22:00,02:00\n", {}, [("--overnight", "yes")], [(["22:00"], ["26:00"])]),
    ("Start,Due\n2026-03-04,2026-03-05\n", {}, ["--ends inclusive"], [(["2026-03-04"], ["2026-03-06"])]),
    (
        "start,end\n2026-03-04T09:00Z,2026-03-04T10:30\n",
        {},
        [("--timezone", "Europe/Berlin")],
        [(["2026-03-04T10:00:00+01:00"], ["2026-03-04T10:30:00+01:00"])],
    ),
    (
        "day,start,end\nMon,9:00,9:30\nTue,9:00,9:30\n",
        {},
        ["--group-by day"],
        [(["09:00"], ["09:30"])] * 2,
    ),
]


@pytest.mark.parametrize(
    ("content", "options", "steps", "expected"), CASES, ids=[str(case[2]) for case in CASES]
)
def test_following_a_refusal_gives_the_right_reading(content, options, steps, expected):
    for step in steps:
        flag, value = shlex.split(step) if isinstance(step, str) else step
        assert re.search(rf"{step if isinstance(step, str) else flag}(?![\w-])", refusal(content, **options))
        options = {**options, flag[2:].replace("-", "_"): value}
    found = [each["intervals"] for each in documents(content, **options)]
    assert [(each["start"], each["end"]) for each in found] == expected


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("0.5\t2\tOne, two, three\n3\t4\tFour\n5\t6\tFive\n", "give --start-column 1 --end-column 2"),
        ("SPEAKER a 1 6.6 0.4\nSPEAKER a 1 7.5 0.8\n", "give --delimiter ' '"),
        ("Round 1,30.04.23 14:15,A\nRound 2,27.04.23 20:30,B\n", "give --start-column 2, with a --length"),
        (
            '[{"ts": 0, "dur": 10}]',
            "none of the columns 'ts', 'dur' is the start; name it with --start-column",
        ),
        ("time\n11:30-1:30\n", "if it is in the afternoon, add PM"),
        ("time\n23:30-1:30\n", "--overnight"),
        ("start,end\n2200,2330\n2330,0100\n", "may be a number or a time of day"),
        ("start,end\n2030-03-17 13:00,2030-03-17\n", "has no time of day, and so lies before its start"),
        ("start,length\n2030-03-17,1\n2030-03-18,8\n", "give --length-unit s, min, h or d"),
        ("Title\n,Was,Wann\nOne,Talk,19:00-19:15\n", "row 2: none of the columns 'Was', 'Wann' is the start"),
        ("Was,Wann\nTalk,19:00-19:15\n", "going by the cells, give --start-column Wann"),
        ("start,end\n5,1\n0,2\n7,3\n9,4\n", "--skip-rows (more faults in rows 4, 5)"),
        ("start,end,duration\n9:00,9:30,half\n", "say which counts with --end-column end"),
    ],
)
def test_a_refusal_names_the_true_cause(content, remedy):
    assert remedy in refusal(content)


def test_an_inclusive_end_before_its_start_is_quoted_as_it_is_written():
    assert "2030-06-01 is before its start" in refusal("start,end\n2030-06-08,2030-06-01\n", ends="inclusive")


def test_a_title_above_a_table_without_a_header_is_passed_over():
    found = read("# log v5\n1\t4\ta\tb\n2\t6\tc\td\n", header="none", start_column=1, end_column=2)
    assert [len(instance) for instance in found] == [2]


def test_a_gap_is_offered_in_days_beside_the_dates_of_a_spreadsheet():
    assert "give --gap 0.25 if they count days" in refusal("start,end\n47497.25,47497.5\n", gap="6h")
