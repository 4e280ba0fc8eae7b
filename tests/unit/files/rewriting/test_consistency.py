"""What comes back agrees with itself, or says where it cannot."""

import io
import json
from datetime import date, datetime

import openpyxl
import pytest
import xlsxwriter

from intershift import files
from intershift.files.rewriting.formulas import without_stale_values
from tests.support.tables import case, cost, intervals, report, rewritten, rewritten_with_warnings, workbook

# The second row goes from Monday at 23:30 to Tuesday at 00:00.
TIMES = ("2030-01-14T23:00+01:00,1h", "2030-01-14T23:30+01:00,1h")


def table(header, *cells):
    return f"start,length,{header}\n" + "".join(f"{a},{b}\n" for a, b in zip(TIMES, cells, strict=True))


@pytest.mark.parametrize(
    ("header", "cells", "new"),
    [
        ("Päivä", ("14.01.2030", "14.01.2030"), "15.01.2030"),
        ("Weekday", ("MON", "MON"), "TUE"),
        ("Kick-off", ("11:00 PM", "11:30 PM"), "12:00 AM"),
        ("Over by", ("00:00", "00:30"), "01:00"),
        ("UTC", ("2030-01-14T22:00Z", "2030-01-14T22:30Z"), "2030-01-14T23:00Z"),
        ("unix", (1894658400, 1894660200), "1894662000"),
        ("Created", ("2030-01-14", "2030-01-14"), "2030-01-14"),
        ("Deadline", ("2030-01-14", "2030-01-14"), "2030-01-14"),
        ("Reminder", ("22:45", "23:15"), "23:15"),
    ],
)
def test_a_column_that_repeats_the_times_follows_them(header, cells, new):
    text, warnings = rewritten_with_warnings(table(header, *cells), direction="right")
    assert text.splitlines()[1:] == [f"{TIMES[0]},{cells[0]}", f"2030-01-15T00:00+01:00,1h,{new}"]
    assert len(warnings) == (new != cells[1] and header != "Weekday")
    ignored = rewritten_with_warnings(table(header, *cells), direction="right", ignore_columns=header)
    assert (ignored[0].endswith(f",{cells[1]}\n"), ignored[1]) == (True, [])


@pytest.mark.parametrize(
    "cells", [("Montag", "Montag"), ("2030-01-14T23:00+01:00", "2030-01-14T23:30+01:00")]
)
def test_one_that_cannot_or_may_not_follow_is_said(cells):
    text, (warning,) = rewritten_with_warnings(table("Other", *cells), direction="right")
    assert (text.endswith(f",{cells[1]}\n"), "'Other' agreed with the old times of row 3" in warning) == (
        True,
        True,
    )


def test_a_date_beside_full_starts_follows():
    options = {"start_column": "Scheduled", "length_column": "Booked (min)", "open": "07:00-09:00"}
    assert rewritten(case("date-column.csv"), direction="right", **options).endswith(
        b"2,1/15/30,A,1/15/30 7:00,60\n"
    )


def test_a_second_copy_of_a_record_moves_and_its_old_slot_is_said():
    text, (warning,) = rewritten_with_warnings(case("grid-copy.json"), resources="roomId", direction="right")
    (day,) = json.loads(text)
    assert day["timeSlots"][1]["rooms"][0]["session"] == day["rooms"][0]["sessions"][1]
    assert (day["rooms"][0]["sessions"][1]["startsAt"][11:], "'slotStart'" in warning) == ("11:00:00", True)


def test_another_record_at_the_same_time_is_no_copy():
    talks = [{"id": name, "start": 0, "end": 2} for name in "ab"]
    text = json.dumps({"talks": talks, "next": {"id": "c", "start": 0, "end": 2}, "featured": talks[1]})
    new = json.loads(rewritten(text, direction="right", records="talks"))
    assert (new["next"]["start"], new["featured"]["start"]) == (0, 2)


def test_a_talk_that_leaves_the_list_of_its_day_is_said():
    options = {"resources": "room", "open": "10:00-12:00", "bounds": "2030-08-21T10:00+02:00,"}
    _, (warning,) = rewritten_with_warnings(case("frab-day.json"), **options)
    assert warning.startswith("'days.date' agreed with the old times of row 2")


def values_in(content):
    return list(openpyxl.load_workbook(io.BytesIO(content), data_only=True).active.values)


def test_no_formula_keeps_a_stale_value():
    new = rewritten(case("formula.xlsx"), direction="right", order="input")
    assert [row[-1] for row in values_in(new)] == ["check", "09:00", None]


def test_a_workbook_whose_lengths_are_formulas_reads_back_and_a_merged_date_is_said():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["start", "end", "duration", "Date", "Tag 2"])
        for row in (1, 2):
            sheet.write_row(row, 0, [datetime(2030, 1, 14, 23), datetime(2030, 1, 15)])
            sheet.write_formula(
                row, 2, f"=B{row + 1}-A{row + 1}", book.add_format({"num_format": "[h]:mm"}), 1 / 24
            )
            sheet.write(row, 3, date(2030, 1, 14))
        sheet.merge_range(1, 4, 2, 4, "14.01.2030")
    new, (warning,) = rewritten_with_warnings(file.getvalue(), direction="right")
    assert (cost(new), values_in(new)[2][3], warning[:7]) == (0, datetime(2030, 1, 15), "'Tag 2'")


@pytest.mark.parametrize(
    ("formula", "stale"),
    [
        *(
            (text, True)
            for text in ("B3+1", "SUM(A:C)", "MAX($B$2:B9)", "Plan!B3", "Z1", "Table1[start]", "SUM(3:3)")
        ),
        *((text, False) for text in ("B2+1.5E+3", 'IF(TRUE,"B3",LOG10(C3))', "'Other one'!B3", "SUM(C:D)")),
    ],
)
def test_only_formulas_that_depend_on_a_changed_cell_lose_their_values(formula, stale):
    cells = f'<c r="Y1"><f>{formula}</f><v>7</v></c><c r="Z1"><f>B3</f><v>8</v></c>'
    new = without_stale_values({"Plan": cells.encode()}, "Plan", [(3, 1)])["Plan"]
    assert (b"<v>7" not in new, b"<v>8" in new) == (stale, False)


def test_a_shared_formula_moves_with_its_cell():
    cells = b'<c r="E2"><f t="shared" si="0" ref="E2:E3">B2</f><v>2</v></c>'
    cells += b'<c r="E3"><f t="shared" si="0"/><v>3</v></c>'
    assert without_stale_values({"Plan": cells}, "Plan", [(3, 1)]) == {
        "Plan": cells.replace(b"<v>3</v>", b"")
    }


def test_a_time_cell_cannot_go_before_midnight_and_the_advice_works():
    with pytest.raises(files.InvalidFile, match="keep times in the day with --bounds 0:00,"):
        rewritten(case("negative.xlsx"), gap="10min")
    assert intervals(rewritten(case("negative.xlsx"), gap="10min", bounds="0:00,"))["start"] == [
        "00:00",
        "09:10",
        "12:20",
    ]


def test_workbooks_as_other_programs_write_them():
    assert cost(rewritten(case("part-case.xlsx"))) == 0
    assert intervals(case("late1904.xlsx"))["end"] == ["25:00", "26:00"]
    assert intervals(rewritten(case("late1904.xlsx"), direction="right"))["end"] == ["25:00", "28:00"]
    found = report(case("macro.xlsm"))
    assert (found.extension, found.media_type) == ("xlsm", "application/vnd.ms-excel.sheet.macroEnabled.12")


TRANSCRIPT = {
    "segments": [
        {"start": 0.5, "end": 2, "words": [{"start": 0.5, "end": 1}, {"start": 1, "end": 2}]},
        {"start": 2, "end": 3.1, "words": [{"start": 2.2, "end": 3.1}, {"start": 0, "end": 0.3}]},
    ]
}


def test_times_inside_a_record_move_with_it_unless_they_count_from_elsewhere():
    new, warnings = rewritten_with_warnings(
        json.dumps(TRANSCRIPT), records="segments", gap=0.2, direction="right"
    )
    words = [{"start": 2.4, "end": 3.3}, {"start": 0, "end": 0.3}]
    assert (json.loads(new)["segments"][1], warnings) == ({"start": 2.2, "end": 3.3, "words": words}, [])
    timed = '<a><b start="10:00" end="11:00"/><b start="10:30" end="11:30">'
    timed += '<c start="10:45" end="11:00"/></b></a>'
    assert '<c start="11:15" end="11:30"/>' in rewritten(timed, records="b", direction="right")


def test_a_record_that_leaves_the_time_of_the_one_above_is_named():
    content = json.dumps({"segments": TRANSCRIPT["segments"][:1]})
    warnings = rewritten_with_warnings(content, records="segments.words", gap=0.1, direction="right")[1]
    assert [warning.partition(";")[0] for warning in warnings] == [
        "the time of the record above no longer holds row 2"
    ]


def test_an_id_that_several_records_share_marks_no_copy():
    rows = [{"id": 6, "name": name, "start": 0, "end": 2} for name in "ab"]
    content = json.dumps({"tasks": rows, "whole": {"id": 6, "name": "all", "start": 0, "end": 2}})
    assert json.loads(rewritten(content, records="tasks", direction="right"))["whole"]["start"] == 0


def test_a_column_that_names_the_slots_is_said_to_be_stale():
    rows = [f"2030-05-0{day},Morning,09:00,12:00\n2030-05-0{day},Afternoon,14:00,17:00\n" for day in "123"]
    content = "date,part,start,end\n" + "".join(rows) + "2030-05-04,Morning,09:00,12:00\n" * 2
    warnings = rewritten_with_warnings(content, open="09:00-12:00,14:00-17:00", same_day=True)[1]
    assert [warning[:40] for warning in warnings] == ["'part' agreed with the old times of row "]
    assert rewritten_with_warnings(content, direction="right")[1] == []


def test_a_start_that_turns_negative_is_named_with_its_remedy():
    content = "start,end\n0,4\n1,9\n9,12\n"
    assert rewritten_with_warnings(content)[1] == [
        "the new start of row 2 is negative; if that cannot be, give --bounds 0,"
    ]
    assert rewritten_with_warnings(content, bounds="0,")[1] == []


@pytest.mark.parametrize(
    ("more", "place"),
    [
        ({"featured": {"id": "b", "start": "2030-01-07T11:30:00+01:00"}}, "'featured'"),
        ({"people": [{"talk": "b", "at": "2030-01-07T10:30:00Z"}]}, "'people.0'"),
        ({"index": {"2030-01-07T10:30:00Z": ["b"]}}, "'index'"),
        ({"index": {"2030-01-07T10:00:00Z": ["a"]}, "made": "2030-01-07T10:30:00Z"}, None),
    ],
)
def test_an_old_start_that_remains_beside_its_id_is_named(more, place):
    talks = [{"id": "a", "start": "2030-01-07T10:00:00Z"}, {"id": "b", "start": "2030-01-07T10:30:00Z"}]
    options = {"records": "talks", "length": "1h", "direction": "right"}
    warnings = rewritten_with_warnings(json.dumps({"talks": talks, **more}), **options)[1]
    assert [warning.partition(" still has 'b'")[0] for warning in warnings] == [place] * bool(place)


def test_a_copy_on_another_sheet_is_named():
    rows = [
        ["id", "start", "minutes"],
        ["a", datetime(2030, 1, 7, 10), 60],
        ["b", datetime(2030, 1, 7, 10, 30), 60],
    ]
    content = workbook(rows, Print=rows, Later=[["b", datetime(2030, 1, 14, 10, 30)]])
    (warning,) = rewritten_with_warnings(content, sheet="First", direction="right")[1]
    assert warning.startswith("sheet 'Print' still has 'b' beside its old start")


def test_a_range_that_repeats_the_times_is_said_to_be_stale():
    content = "start,end,when\n10:00,11:00,10:00 - 11:00\n10:30,11:30,10:30 - 11:30\n"
    (warning,) = rewritten_with_warnings(content, direction="right")[1]
    assert warning.startswith("'when' agreed with the old times of row 3,")


def test_ends_that_are_not_read_and_do_not_follow_are_named():
    content = "start,Finish,Work\n09:00,17:00,1h\n09:30,18:00,1h\n"
    assert rewritten_with_warnings(content, length_column="Work", direction="right")[1] == [
        "'Finish' is not read as the end, and is left as it was"
    ]


def test_a_version_that_equals_an_id_is_no_copy():
    tasks = [{"id": number, "start": "2030-01-07T10:00:00Z"} for number in (1, 2)]
    content = json.dumps({"version": 1, "begins": "2030-01-07T10:00:00Z", "revision": 2, "tasks": tasks})
    assert rewritten_with_warnings(content, length="1h", direction="right")[1] == []
