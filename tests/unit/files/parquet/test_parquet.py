"""Parquet is a table like any other, and keeps its types."""

import io
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from intershift import files
from tests.support.tables import answer, case, clash_count, intervals, refusal, rewritten

pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
NINE = datetime(2030, 1, 7, 9, tzinfo=ZoneInfo("Europe/Berlin"))


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def table_in(content):
    return pq.read_table(pa.BufferReader(content))


@pytest.mark.parametrize(
    ("start", "length", "later"),
    [
        (NINE, timedelta(hours=1), NINE + timedelta(hours=1)),
        (date(2030, 1, 7), timedelta(days=2), date(2030, 1, 9)),
        (time(9), timedelta(minutes=5), time(9, 5)),
        ("2030-01-07 09:00", "1h", "2030-01-07 10:00"),
        (3, 2, 5),
    ],
)
def test_a_file_is_given_back_with_its_types(start, length, later):
    content = parquet(id=[2**60, None], start=[start] * 2, length=[length] * 2, more=[{"a": [1]}, None])
    old, new = table_in(content), table_in(rewritten(content, direction="right"))
    assert (new.schema, new["start"].to_pylist()) == (old.schema, [start, later])
    assert new.drop_columns("start") == old.drop_columns("start")
    assert table_in(answer(content, "parquet", direction="right"))["new_start"].to_pylist() == [start, later]


def test_lists_and_structs_are_columns():
    content = parquet(slot=[{"start": 0, "end": 2}] * 2, people=[["Ito, Ben"], ["Ann", "Bob"]])
    assert intervals(content, resources="people")["uses"] == [["Ito, Ben"], ["Ann", "Bob"]]
    assert clash_count(case("table.parquet")) == 1


def test_any_table_can_be_written_and_numbers_become_numbers():
    written = table_in(answer("id,zip,start,end\n1,007,0,2.5\n2,8,1,3\n", "parquet", direction="right"))
    assert written.select(["id", "zip", "end", "shift"]).to_pydict() == {
        "id": ["1", "2"],
        "zip": ["007", "8"],
        "end": [2.5, 3],
        "shift": [0, 1.5],
    }


def test_sizes_are_checked_before_anything_is_unpacked():
    content = parquet(start=[0] * 1000, end=[1] * 1000, note=["x" * 1000] * 1000)
    for limit in ({"table_cells": 2999}, {"table_bytes": 500_000}):
        with pytest.raises(files.LimitExceeded) as caught:
            list(files.entries(content, limits=files.Limits(**limit)))
        assert [caught.value.limit] == list(limit)
    assert "the Parquet file cannot be read" in refusal(content[:-100])


def test_without_the_extra_the_error_names_it(monkeypatch):
    monkeypatch.setattr("intershift.files.parquet.find_spec", lambda _: None)
    assert "intershift[parquet]" in refusal(case("table.parquet"))
    with pytest.raises(files.InvalidFile, match=r"intershift\[parquet\]"):
        files.stream([], "parquet")


def test_each_time_has_the_offset_of_its_zone_and_an_empty_one_is_named():
    starts = [NINE, NINE.replace(month=7)]
    found = intervals(parquet(start=starts), length="1h")
    assert found["start"] == ["2030-01-07T09:00:00+01:00", "2030-07-07T09:00:00+02:00"]
    assert refusal(parquet(id=["a", "b"], start=[NINE, None]), length="1h").startswith(
        "row 2, column 'start': is empty"
    )
