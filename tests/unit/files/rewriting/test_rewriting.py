"""A table is given back with only its times changed."""

import gzip
import io
import zipfile
from datetime import date, datetime, time

import pytest
import xlsxwriter

from intershift import files
from tests.support.command_line import run
from tests.support.tables import intervals, refusal, rewritten, workbook


@pytest.mark.parametrize(
    ("header", "old", "new", "options"),
    [
        ("start;end", "1.200,50;1.300,00", "1.300,00;1.399,50", {}),
        ("centre,width", " 0.1 ,0.2", " 0.3 ,0.2", {}),
        ("start,end", "9:00 AM,11:30 AM", "11:30 AM,2:00 PM", {}),
        ("start,end", "22:00,23:30", "23:30,25:00", {}),
        ("time", "1:00-2:15 PM", "2:15-3:30 PM", {}),
        ("start;end", "Mo 16.03.26;Mi 18.03.26", "18.03.26;20.03.26", {}),
        ("start,end", "22:00,23:30", "23:30,01:00", {"overnight": True}),
        ("date,start,end", "31.03.2026,23:00,00:00", "01.04.2026,00:00,01:00", {}),
        ("date,start,end", "20260331,10 PM,11:30 PM", "20260331,11:30 PM,1:00 AM", {}),
        ("date,time", "2026-03-16,9.30 - 11.00", "2026-03-16,11.00 - 12.30", {}),
        ("date,time", '"Mon, 16 Mar 2026",09:00-10:00', '"Mon, 16 Mar 2026",10:00-11:00', {}),
        ("start,end", "0930,1000", "1000,1030", {"positions": "times"}),
        ("start,end", "00:58.50,01:10.00", "01:10.00,01:21.50", {"positions": "minutes"}),
        (
            "start,end",
            "2026-03-16T09:00:00.000Z,2026-03-16T10:00Z",
            "2026-03-16T10:00:00.000Z,2026-03-16T11:00Z",
            {"timezone": "Asia/Tokyo"},
        ),
        ("start,length", "2026-03-29 01:30,1h", "2026-03-29 03:30,1h", {"timezone": "Europe/Berlin"}),
        (
            "start,length",
            "2026-03-29T01:30+0100,1h",
            "2026-03-29T03:30+0200,1h",
            {"timezone": "Europe/Berlin"},
        ),
        ("DTSTART,DTEND", "20260316T090000Z,20260316T100000Z", "20260316T100000Z,20260316T110000Z", {}),
        ("start,end", "13/03/2026,30/03/2026", "31/03/2026,17/04/2026", {"ends": "inclusive"}),
        ("start date,start,end date,end", "3/31/26,22:00,4/1/26,01:00", "4/1/26,01:00,4/1/26,04:00", {}),
    ],
)
def test_a_new_time_is_spelled_like_its_cell(header, old, new, options):
    content = f"{header}\n{old}\n{old}\n"
    assert rewritten(content, direction="right", order="input", **options) == f"{header}\n{old}\n{new}\n"


@pytest.mark.parametrize(("old", "new"), [("09:00 AM", "08:30 AM"), ("0900", "0830")])
def test_an_hour_keeps_its_zero(old, new):
    later = old.replace("09", "10")
    content = f"start,length,fixed\n{later},1h,yes\n{old},90min,\n"
    assert rewritten(content, positions="times") == content.replace(old, new)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_other_byte_stays(encoding):
    content = 'sep=;\r\nPlan für März\r\n\r\nnote;start;end\n"a;""b""\nc";"0";2\r\nskip;x\r\n5" é;"{}"; {} ;;'
    old, new = (content.format(*ends).encode(encoding) for ends in ((1, 3), (2, 4)))
    assert rewritten(gzip.compress(old), skip_rows=5, direction="right") == new


def book(rows, fill=lambda book, sheet: None, **settings):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, **settings}) as made:
        sheet = made.add_worksheet("Plan")
        looks = {
            date: made.add_format({"num_format": "d mmm"}),
            time: made.add_format({"num_format": "h:mm"}),
        }
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, looks.get(type(cell)))
        fill(made, sheet)
    return file.getvalue()


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


LATE = [["date", "start", "end"], *[[date(2026, 3, 16), time(22), "23:30"]] * 3]


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_workbook_keeps_its_sheets_formats_and_formulas(from_1904):
    def fill(made, sheet):
        sheet.write_formula("D2", "=C2-B2", None, 1)
        made.add_worksheet("Notes").write("A1", "kept")

    old = book([[*LATE[0], "x"], *LATE[1:]], fill, date_1904=from_1904)
    new = rewritten(old, direction="right")
    assert intervals(new)["start"] == ["2026-03-16T22:00:00", "2026-03-16T23:30:00", "2026-03-17T01:00:00"]
    before, after = members(old), members(new)
    assert [name for name in before if before[name] != after[name]] == ["xl/worksheets/sheet1.xml"]
    assert b"<f>C2-B2</f>" in after["xl/worksheets/sheet1.xml"]
    assert b'<c r="B4" s="2"><v>0.041666666666666664</v></c>' in after["xl/worksheets/sheet1.xml"]


def test_dates_with_times_and_plain_numbers_stay_numbers():
    new = rewritten(
        workbook([["start", "minutes"], *[[datetime(2026, 3, 16, 9), 20]] * 2]), direction="right"
    )
    assert intervals(new)["start"][1] == "2026-03-16T09:20:00"
    new = rewritten(workbook([["start", "end"], *[[0.1, 0.3]] * 2]), direction="right")
    assert (intervals(new)["end"], b"inlineStr" in members(new)["xl/worksheets/sheet1.xml"]) == (
        [0.3, 0.5],
        False,
    )


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        (
            lambda _, sheet: sheet.write_formula("C3", '="23:30"', None, "23:30"),
            "cell C3: comes from a formula",
        ),
        (lambda _, sheet: sheet.write_formula("C2", "=C3", None, "23:30"), "cell C2: comes from a formula"),
        (
            lambda made, sheet: sheet.merge_range("A2:A4", "2026-03-16", made.add_format()),
            "cell A4: must change, but is merged",
        ),
    ],
)
def test_a_cell_that_cannot_change_is_refused_by_name(fill, cause):
    with pytest.raises(files.InvalidFile, match=cause):
        rewritten(book(LATE, fill), direction="right")


def test_a_change_that_would_reach_other_rows_is_refused():
    rows = [LATE[0], ["", "23:00", "23:50"], ["", "22:00", "23:59"]]
    old = book(
        [[*row, weight] for row, weight in zip(rows, ("fixed", "", "yes"), strict=True)],
        lambda _, sheet: sheet.merge_range("A2:A3", "2026-03-16"),
    )
    with pytest.raises(files.InvalidFile, match="row 3: its cells cannot hold the new times"):
        rewritten(old, direction="right", gap="5min")


def test_a_stray_cell_is_named():
    message = refusal(book(LATE, lambda _, sheet: sheet.write("XFD1048576", "x")))
    assert message.startswith("sheet 'Plan' reaches out to cell XFD1048576")


def test_the_command_keeps_the_kind_of_file():
    flags = ["solve", "-", "--target", "edgeless", "--direction", "right", "--rewrite"]
    assert run(*flags, stdin="start,end\n0,2\n1,3\n").stdout == "start,end\n0,2\n2,4\n"
    assert "gives back a .csv file" in run(*flags, "-o", "plan.xlsx", stdin="start,end\n0,2\n").stderr
