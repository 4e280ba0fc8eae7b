"""The reader of large tables must give just what the reader of small ones gives."""

import pytest

from intershift import InvalidInstance, files
from intershift.files.delimited import large
from intershift.files.delimited import reader as delimited

ROWS = 260
GROUPS = ["07", "7", "7 ", "a long name 1", "a long name 2"]
TABLES = {
    "numbers": ("start,end", lambda row: f"{row / 7},{row + 1}"),
    "ids and groups": ("instance,id,start,end", lambda row: f"{GROUPS[row % 5]},{row:05},{row},{row + 2}"),
    "spaced text": ("id,start,end,note", lambda row: f' Zoë {row} ,{row},{row + 2},"a, ""b"""'),
    "optional cells": ("start,length,weight,fixed,id", lambda row: f"{row},2" + ",3,yes,a" * (row % 2 == 0)),
    "decimal commas": ("start;end", lambda row: f"{row},5;1.234"),
    "iso": ("start,end", lambda row: f"2026-03-04T09:{row % 60:02}+01:00,2026-03-04T11:00+0{row % 2}:00"),
    "dates": ("start,end", lambda row: f"2026-03-{row % 20 + 1:02},2026-04-01"),
    "durations": ("start,duration,fixed", lambda row: f"9:{row % 60:02},{row % 3}:30,{'x' * (row % 2)}"),
    "date column": ("date,start,minutes", lambda row: f"{row % 20 + 1}/03/2026,9:{row % 60:02},30"),
}
LAST_ROWS = [
    "",
    "\n\n",
    ",",
    ",,,,,,,,9",
    "x,x",
    "1,nan",
    "1,True",
    '1,"2',
    "0" * 40 + "1," + "0" * 40 + "2",
]


def outcome(content):
    try:
        entries = list(files.entries(content, {"target": "edgeless"}))
    except InvalidInstance as error:
        return str(error)
    return [entry.error or summary(files.load(entry.data).to_dict()) for entry in entries]


def summary(document):
    """Columns of numbers are stored as numbers by one reader and as text by the other."""
    table = document["table"]
    columns = dict(zip(table["header"], table["columns"], strict=True))
    return document | {"table": (table["rows"], table["style"], columns.get("note"), columns.get("id"))}


@pytest.fixture
def both_ways(monkeypatch):
    def compare(text):
        sheets = []
        expected = outcome(text.encode())
        with monkeypatch.context() as patch:
            read_large = large.read_large
            patch.setattr(delimited, "_LARGE_BYTES", 0)
            patch.setattr(
                large, "read_large", lambda *a, **k: sheets.append(read_large(*a, **k)) or sheets[0]
            )
            assert outcome(text.encode()) == expected
        return expected, sheets[0] is not None

    return compare


def table(name):
    header, row = TABLES[name]
    return "\n".join([header, *map(row, range(ROWS))]) + "\n"


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("above", ["", "A title\n\n"])
def test_a_regular_table_takes_the_quick_way(both_ways, name, above):
    documents, quick = both_ways((above + table(name)).replace("\n", "\r\n" if above else "\n"))
    assert quick
    assert sum(len(document["intervals"]["start"]) for document in documents) == ROWS


@pytest.mark.parametrize("name", ["numbers", "iso", "spaced text", "durations"])
@pytest.mark.parametrize("last", LAST_ROWS)
def test_a_surprise_in_the_last_row_is_read_alike(both_ways, name, last):
    assert both_ways(table(name) + last)[0]


def test_dates_that_disagree_are_refused_in_the_same_row(both_ways):
    assert both_ways(table("date column") + "03/14/2026,9:00,30")[0].startswith(f"row {ROWS + 2},")


@pytest.mark.parametrize(
    "last", ["é" * 50 + ",1,2," + "é" * 90, 'a,1,2,"two\nlines"', "\na,1,2,b", 'a,1,2,"open']
)
def test_late_text_is_neither_cut_nor_renumbered(both_ways, last):
    assert both_ways(table("spaced text") + last)[0]
