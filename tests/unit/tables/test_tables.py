import gzip
import subprocess
import sys

import pytest

import intershift
from intershift import files
from tests.support.tables import documents, intervals, read, refusal

CLEAN = "id,start,end,weight\n007,1200.5,1260,2\nZoë,-5,12345,1\n"
EXPECTED = {"start": [1200.5, -5], "end": [1260, 12345], "id": ["007", "Zoë"], "weight": [2, 1]}
SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN.strip(),
    "end-of-file mark": CLEAN + "\x1a",
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=^\r\n" + CLEAN.replace(",", "^"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1200.5", '"1200,5"'),
    "thousands commas": 'id,start,end,weight\n007,"1,200.5","1,260",2\nZoë,-5,"12,345",1\n',
    "thousands points": "id;start;end;weight\n007;1.200,5;1.260;2\nZoë;-5;12.345;1\n",
    "thousands spaces": "id;start;end;weight\n007;1 200,5;1\xa0260;2\nZoë;\N{MINUS SIGN}5;12'345;+1\n",
    "exponents": CLEAN.replace("1260", "1.26E+03"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "stray spaces": " " + CLEAN.replace(",", " , ").replace("\n", " \n "),
    "spaces around quotes": CLEAN.replace(",", ", ").replace("1260", '"1260" '),
    "title": "Bookings; week 12, 2026\nStart\n\n" + CLEAN,
    "bracketed title": "[draft] bookings\n" + CLEAN,
    "padded title": "Bookings;;;\nFrom;1 March;;\n;;;\n" + SEMICOLONS,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "empty columns": "".join(f",{line.replace(',', ',,', 1)},\n" for line in CLEAN.splitlines()),
    "trailing delimiters in rows only": CLEAN.replace("2\n", "2,,\n"),
    "extra columns": ('a,id,start,end,weight,a\n"a, ""b""\nc",007,1200.5,1260,2,5" pipe\n,Zoë,-5,12345,1,\n'),
    "empty optional cells": "id,start,end,weight,min_start\n007,1200.5,1260,2,\nZoë,-5,12345,,n/a\n",
    "short rows": CLEAN.replace("12345,1", "12345"),
    "capitals": CLEAN.replace("id,start,end,weight", "ID,Start Time,END_TIME, Weight (kg)"),
    "begin and finish": CLEAN.replace("id,start,end", "Name,begin,finish"),
    "from and to": CLEAN.replace("id,start,end", "Booking ID,From,To"),
    "units": CLEAN.replace("start,end", "start_ms,End [ms]"),
    "duration": "id,start,duration,weight\n007,1200.5,59.5,2\nZoë,-5,12350,1\n",
    "end or length": "id,start,end,length,weight\n007,1200.5,,59.5,2\nZoë,-5,12345,,1\n",
    "centre": "id,centre,length,weight\n007,1230.25,59.5,2\nZoë,6170,12350,1\n",
    "from holds cities": "id,from,start,end,weight\n007,Oslo,1200.5,1260,2\nZoë,Rome,-5,12345,1\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(form):
    assert intervals(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            CLEAN.replace("id,start,end,weight", "a,b,c,d"),
            {"id_column": "A", "start_column": "b", "end_column": "3", "weight_column": "d"},
        ),
        ("Title\n" + CLEAN.replace("start,end", "Od,Do"), {"start_column": "od", "end_column": "do"}),
        (CLEAN.replace(",", " "), {"delimiter": "space"}),
        (CLEAN.encode("mac-roman"), {"encoding": "mac-roman"}),
        (CLEAN + "Total,,,3\n", {"skip_rows": "4-9"}),
        (CLEAN.replace("1260", '"1,260"').replace("1200.5", "12005e-1"), {"decimal": "point"}),
        ("id,start,begin,end,weight\n007,1200.5,1,1260,2\nZoë,-5,1,12345,1\n", {"ignore_columns": "begin"}),
    ],
)
def test_options_say_what_a_table_does_not(content, options):
    assert intervals(content, **options) == EXPECTED


def test_one_length_serves_all_rows_and_wins_over_an_end():
    assert intervals("start\n1,5\n2\n", length="2") == {"start": [1.5, 2], "end": [3.5, 4]}
    assert intervals("start,end\n1,9\n", length=2) == {"start": [1], "end": [3]}
    assert intervals("x\n0.3\n", centre_column="x", length=0.2) == {"start": [0.2], "end": [0.4]}


def test_a_run_of_umlauts_is_still_windows_1252():
    assert intervals("id,start,end\näöüß,0,1\n".encode("cp1252"))["id"] == ["äöüß"]


def test_fixed_is_said_in_many_ways():
    words = ["yes", "TRUE", "1", "x", " Y", "no", "False", "0", ""]
    content = "start,end,Pinned\n" + "".join(f"0,1,{word}\n" for word in words)
    assert intervals(content)["fixed"] == [True] * 5 + [False] * 4


def test_limits_and_side_weights_have_columns():
    content = "start,end,Earliest start,max_end,weight_left,Weight right\n5,6,1,,2,3\n5,6,,9,,\n"
    assert intervals(content) == {
        **{"start": [5, 5], "end": [6, 6], "min_start": [1, None], "max_end": [None, 9]},
        **{"weight_left": [2, 1], "weight_right": [3, 1]},
    }


def test_x_and_y_make_boxes():
    (document,) = documents("id,X,Y,width\na,0,1,2\nb,3,4,\n", target="complete")
    assert document["boxes"] == {
        "x": [0, 3],
        "y": [1, 4],
        "width": [2, 1],
        "height": [1, 1],
        "id": ["a", "b"],
    }


def test_a_header_alone_is_an_empty_instance():
    assert intervals("room,start,end\n", gap="10min", group_by="room") == {"start": [], "end": []}


def test_groups_come_in_the_order_of_their_first_rows():
    content = "instance,room,start,end\n07,b,0,1\n7,a,1,2\n07 ,a,2,3\n7,a,3,4\n"

    def starts(**options):
        return [(instance.name, instance.shapes.start.tolist()) for instance in read(content, **options)]

    assert starts() == [("07", [0, 2]), ("7", [1, 3])]
    assert starts(group_by="Room") == [("b", [0]), ("a", [1, 2, 3])]
    assert starts(group_by=["room", "instance"]) == [("b / 07", [0]), ("a / 7", [1, 3]), ("a / 07", [2])]


def test_names_that_are_nearly_the_same_need_a_decision():
    content = "instance,start,end\nCafé,0,1\nb,0,1\nCafe\u0301,0,1\ncafé.,0,1\nc,0,1\n"

    def sizes(matching):
        return [(instance.name, len(instance)) for instance in read(content, match_groups=matching)]

    assert refusal(content).startswith(
        "row 5, column 'instance': 'café.' is nearly 'Café'; give --match-groups"
    )
    assert sizes("loose") == [("Café", 3), ("b", 1), ("c", 1)]
    assert sizes("exact") == [("Café", 2), ("b", 1), ("café.", 1), ("c", 1)]


def test_a_row_of_totals_is_not_taken_for_an_interval():
    content = "id,start,end\na,1,2\nb,3,4\nTotal,4,6\n"
    assert refusal(content) == "row 4: holds totals; leave it out with --skip-rows 4"
    assert intervals(content.replace("4,6", "5,6"))["id"] == ["a", "b", "Total"]


def test_a_bad_row_fails_only_its_instance():
    content = b"Title\ninstance,start,end\na,0,1\nb,0,x\n\nc,5,4\n,0,1\nb,,1\nb,y,1\n"
    remedy = "correct it, or leave the row out with --skip-rows"
    assert [entry.error for entry in files.entries(content, {"target": "edgeless"})] == [
        None,
        f"row 4, column 'end': must be a number, not 'x'; {remedy} (more faults in rows 8, 9)",
        f"row 6, column 'end': 4 is before its start, 5; {remedy}",
        "row 7, column 'instance': is empty; fill it in, pass such rows through with --where-not instance=, "
        "or leave them out with --skip-rows",
    ]


def test_a_reason_names_rows_where_there_are_no_ids():
    (entry,) = files.entries(
        b"start,end,fixed\n0,2,yes\n\n1,3,yes\n", {"target": "edgeless", "order": "input"}
    )
    reason = intershift.solve(files.load(entry.data)).reason
    assert "intervals in row 2 and in row 4" in reason


@pytest.mark.parametrize(
    ("content", "options", "parts"),
    [
        ('start,end\n0,1\n5,"1,234"\n', {}, ["row 3, column 'end'", "'1,234'", "1234", "1.234", "--decimal"]),
        ("start;end\n0;1.234\n", {}, ["row 2, column 'end'", "--decimal"]),
        ("start;end\n0,5;1\n0.5;1,234\n", {}, ["row 3, column 'end'", "--decimal"]),
        ("start;end\n0;1,5\n", {"decimal": "point"}, ["row 2, column 'end'", "decimal mark '.'"]),
        ("start,begin,end\n0,1,2\n", {}, ["row 1", "'start'", "'begin'", "--start-column"]),
        ("start,start,end\n0,1,2\n", {"start_column": "start"}, ["--start-column 1 or 2"]),
        ("start,end\n0,1\n5,4\n", {}, ["row 3, column 'end'", "4 is before its start, 5"]),
        ("start,end\n0,1\nTotal,\n", {}, ["row 3, column 'start'", "'Total'"]),
        ("start,end\n0,1\nstart,end\n2,3\n", {}, ["row 3, column 'start'", "must be a number"]),
        ("id,start,end\na,0,1\nb,,\n", {}, ["row 3, column 'start'", "is empty", "--skip-rows"]),
        ("start,end\n0,1\n2,\n", {}, ["row 3, column 'end'", "is empty"]),
        ("start,end\n0,1\n2,NaN\n", {}, ["row 3, column 'end'", "'NaN'"]),
        ("start,end\n0,1e999\n", {}, ["row 2, column 'end'", "must be finite"]),
        ("start,end\n0,1_000\n", {}, ["row 2, column 'end'", "must be a number"]),
        ("start,end\n0,9007199254740993\n", {}, ["row 2, column 'end'", "too large"]),
        ("start,end,weight\n0,1,-1\n", {}, ["row 2, column 'weight'", "0 or more"]),
        ("start,end,fixed\n0,1,maybe\n", {}, ["row 2, column 'fixed'", "yes or no"]),
        ("start,end,length\n0,1,2\n", {}, ["row 2, column 'length'", "disagrees"]),
        ("centre,length\n0,-2\n", {}, ["row 2, column 'length'", "0 or more"]),
        ("start,end\n0,5,1,5\n", {}, ["row 2 has 4 cells but the header has 2", "--delimiter"]),
        ('start,end,note\n0,1,"open\n2,3,b\n', {}, ["row 2", "quote is never closed"]),
        ('start,end,note\n0,1,"open\n2,3,"b"\n', {}, ["row 2", "quote is never closed"]),
        ("0,1\n2,3\n", {}, ["row 1", "no header"]),
        ("0,1\nstart,end\n2,3\n", {}, ["row 1", "no header"]),
        ("od,do\n0,1\n", {}, ["'od', 'do'", "--start-column"]),
        ("start,size\n0,1\n", {}, ["--end-column", "--length"]),
        ("Start (h),Duration (min)\n9,30\n", {}, ["different units"]),
        ("start\n0\n", {"length": "5min"}, ["--length must be a number"]),
        ("start,end\n0,1\n", {"gap": "5min"}, ["--gap", "starts that are times"]),
        ("start,end\n0,1\n", {"target": None}, ["--target: missing"]),
        ("room,start,end\na,0,1\n", {"group_by": "rom"}, ["--group-by", "did you mean 'room'"]),
        ("id,start,end\nЩюдыж,0,1\n".encode("cp1251"), {}, ["line 2", "--encoding"]),
        ("id,start,end\nテスト,0,1\n".encode("cp932"), {}, ["line 2", "--encoding"]),
        ("id,start,end\né,0,1\n".encode() + b"\xe9,1,2\n", {}, ["line 3", "--encoding"]),
        (CLEAN.encode("utf-16")[:-1], {}, ["not valid 'utf-16'"]),
    ],
)
def test_a_doubtful_table_is_refused_with_place_cause_and_remedy(content, options, parts):
    message = refusal(content, **options)
    assert [part for part in parts if part not in message] == [], message


def test_cells_are_limited_whether_written_or_implied():
    with pytest.raises(files.LimitExceeded, match="limit of 10 cells"):
        list(files.entries(CLEAN.encode(), {"target": "edgeless"}, limits=files.Limits(table_cells=10)))
    assert "has 2 cells but the header has 10002" in refusal("start,end" + ",a" * 10_000 + "\n0,1" * 10_000)


def test_a_small_table_of_numbers_loads_no_heavy_library():
    script = (
        "import sys, intershift; list(intershift.read(sys.stdin, target='edgeless')); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], input=CLEAN.encode(), capture_output=True, check=True
    )
    heavy = {"pandas", "numba", "dateutil", "python_calamine", "xlsxwriter", "charset_normalizer", "zoneinfo"}
    assert "intershift.files.delimited.reader" in loaded.stdout.decode().split()
    assert heavy.isdisjoint(loaded.stdout.decode().split())
