import io
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from intershift import files
from intershift.files import InvalidFile, LimitExceeded, Limits
from tests.support.tables import answer, documents, intervals, read, refusal, workbook

EXAMPLES = Path(__file__).parents[4] / "examples"
SIMPLE = [["start", "end"], [0, 2], [1, 3]]


def with_sheet_xml(content, change):
    """The same workbook with the XML of its first sheet changed."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return file.getvalue()


def answer_cells(content, **options):
    return list(openpyxl.load_workbook(io.BytesIO(answer(content, "xlsx", **options))).active.iter_rows())


def test_the_example_sheet_reads_like_its_csv():
    from_sheet = documents(EXAMPLES / "bookings.xlsx", group_by="room", gap="10min")
    assert [document["name"] for document in from_sheet] == ["Aurora", "Birch"]
    assert from_sheet == documents(EXAMPLES / "bookings.csv", group_by="room", gap="10min")


def test_typed_cells_are_read_by_their_type():
    rows = [
        ["Bookings"],
        [],
        [None, "ID", "Start", "Duration", "Fixed", "Latest end"],
        [None, "007", datetime(2026, 3, 4, 9, 20), time(1, 30), True, time(17)],
        [None, 7, datetime(2026, 3, 5), timedelta(hours=26), None, date(2026, 3, 9)],
        [],
        [None, 7.5, "2026-03-06 09:00", "10min", 0],
    ]
    assert intervals(workbook(rows)) == {
        "start": ["2026-03-04T09:20:00", "2026-03-05T00:00:00", "2026-03-06T09:00:00"],
        "end": ["2026-03-04T10:50:00", "2026-03-06T02:00:00", "2026-03-06T09:10:00"],
        "id": ["007", "7", "7.5"],
        "max_end": ["2026-03-04T17:00:00", "2026-03-09T00:00:00", None],
        "fixed": [True, False, False],
    }


def test_an_error_gives_the_row_that_the_spreadsheet_shows():
    assert refusal(workbook([[], ["Title"], *SIMPLE, [], [5, "soon"]])).startswith("row 7, column 'end'")


def test_the_sheet_with_the_table_is_found_or_asked_for():
    assert len(read(workbook([["Notes"], ["Date", "today"]], Data=SIMPLE))[0]) == 2
    both = workbook(SIMPLE, Other=SIMPLE[:2])
    assert refusal(both) == "sheets 'First', 'Other' each hold a table; choose one with --sheet"
    assert [len(read(both, sheet=sheet)[0]) for sheet in ("other", 1)] == [1, 2]
    assert "did you mean 'Other'" in refusal(both, sheet="Othr")


def test_a_merged_cell_belongs_to_each_of_its_rows():
    content = workbook([["room", "start", "end"], ["a", 0, 1], [None, 1, 2], ["b", 0, 1]])
    merge = b'</sheetData><mergeCells count="1"><mergeCell ref="A2:A3"/></mergeCells>'
    merged = with_sheet_xml(content, lambda sheet: sheet.replace(b"</sheetData>", merge))
    assert [(instance.name, len(instance)) for instance in read(merged, group_by="room")] == [
        ("a", 2),
        ("b", 1),
    ]


def saved_by_a_program(rows, number_format="General"):
    """Unlike a spreadsheet, openpyxl stores no value for a formula."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell in (cell for row in book.active.iter_rows() for cell in row):
        cell.number_format = number_format
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("cell", ["#REF!", "=A2+1"])
def test_errors_and_formulas_without_a_value_are_not_empty_cells(cell):
    content = saved_by_a_program([["start", "end", "weight"], [0, 1, cell], [2, 3], [cell, cell]])
    assert refusal(content).startswith(f"row 2, column 'weight': must be a number, not '{cell}'")
    assert "more faults in row 4" in refusal(content)


def test_time_cells_may_pass_midnight():
    content = saved_by_a_program([["start", "end"], [21 / 24, 1], [22 / 24, 25 / 24]], "hh:mm")
    assert intervals(content)["end"] == ["24:00", "25:00"]


def test_a_zip_bomb_is_refused_before_it_is_unpacked():
    bomb = with_sheet_xml(workbook(SIMPLE), lambda sheet: sheet + b" " * 5_000_000)
    with pytest.raises(LimitExceeded, match="larger than the limit of 1,000,000 bytes"):
        list(files.entries(bomb, limits=Limits(table_bytes=1_000_000)))
    size = next(m.file_size for m in zipfile.ZipFile(io.BytesIO(bomb)).infolist() if m.file_size > 5_000_000)
    understated = bomb.replace(size.to_bytes(4, "little"), (900).to_bytes(4, "little"))
    with pytest.raises(InvalidFile, match="damaged"):
        list(files.entries(understated, limits=Limits(table_bytes=1_000_000)))


def test_one_far_cell_does_not_take_the_process_down():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(LimitExceeded, match="stray cells"):
        read(with_sheet_xml(workbook(SIMPLE), lambda sheet: sheet.replace(b"</sheetData>", far)))


def test_a_damaged_workbook_is_refused():
    content = workbook(SIMPLE)
    for damaged in (
        content[:-30],
        b"\xd0\xcf\x11\xe0" + bytes(600),
        with_sheet_xml(content, lambda sheet: sheet[:-200]),
    ):
        assert "damaged or has a password" in refusal(damaged)
    assert refusal(workbook([])) == "the table is empty"


def test_the_answer_keeps_the_type_of_every_cell():
    row = ["007", date(2026, 3, 4), time(23), time(23, 45), -1.5, True, "12", datetime(2020, 1, 2, 3, 4, 5)]
    header, first, second = answer_cells(
        workbook([["id", "date", "start", "end", *"abcd"], row, row]), direction="right"
    )
    assert [cell.value for cell in header[8:]] == ["new_date", "new_start", "new_end", "shift", "problem"]
    assert [cell.value for cell in first[:8]] == [row[0], datetime(2026, 3, 4), *row[2:]]
    assert [cell.value for cell in second[8:]] == [
        datetime(2026, 3, 4),
        time(23, 45),
        timedelta(hours=24.5),
        2700,
        None,
    ]


def test_text_stays_text_and_numbers_become_numbers():
    texts = [
        "=1+1",
        "@SUM(A1)",
        "+cmd",
        "{=A1}",
        "https://example.org",
        "<r><t>x</t></r>",
        "007",
        "1.10",
        "1" * 16,
    ]
    header = ["id", "start", "end", "=HEAD()", *"abcdefgh"]
    rows = answer_cells(",".join(header) + "\n" + f"12,-5,-2.50,{','.join(texts)}\n" * 2)
    assert (rows[0][3].value, rows[0][3].data_type) == ("=HEAD()", "s")
    assert [(cell.value, cell.data_type) for cell in rows[1][3:12]] == [(text, "s") for text in texts]
    assert [cell.value for cell in (*rows[1][:3], rows[1][-2])] == ["12", -5, -2.5, -2.5]
