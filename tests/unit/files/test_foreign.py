"""What is recognised but not read is named, with the way round."""

import bz2
import io
import lzma
import zipfile

import pytest

from tests.support.tables import case, intervals, refusal, report


def archive(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        for name in names:
            zipped.writestr(name, "start,end\n0,1\n")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (case("gtfs.zip"), "a GTFS feed"),
        (archive("a.csv"), "a zip archive of 'a.csv'"),
        (archive("word/document.xml"), "a Word document"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b"SQLite format 3\0", "an SQLite database"),
        (bz2.compress(b"start,end\n"), "compressed with bzip2"),
        (lzma.compress(b"start,end\n"), "compressed with xz"),
        (b"0:00:01.000,0:00:02.000\nHello\n", "subtitles in SBV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_is_named(content, name):
    assert refusal(content).startswith(f"the file is {name}, which Intershift does not read; ")


def test_a_table_that_only_begins_like_one_is_read():
    assert (
        intervals("0:00:01.000,0:00:02.000\n0:00:03.000,0:00:04.000\n", header="none")["end"][1] == "00:00:04"
    )
    assert intervals("<b>Plan</b>\nstart,end\n0,1\n") == {"start": [0], "end": [1]}


@pytest.mark.parametrize(
    "content",
    [
        case("grid-rooms.xlsx"),
        "Time,Monday,Tuesday\n09:00,Maths,Art\n10:00,,Music\n",
        "Time,Room A,Room B\n09:00,Maths,Art\n10:00,,Music\n",
        "course,room,monday,tuesday,friday\nA,1,8am-10am,,9am-10am\n",
    ],
    ids=["times", "days", "rooms", "hours"],
)
def test_a_grid_is_called_that(content):
    assert "looks like a grid" in refusal(content)


def test_a_grid_that_passes_for_a_table_is_warned_of():
    (warning,) = report("Time,Room A,Room B\n09:00-10:00,Biology,Art\n10:00-11:00,,Music\n").warnings[-1:]
    assert "one row for each booking" in warning


@pytest.mark.parametrize("top", ["", "# A plan\nevents:\n"])
def test_yaml_is_named_without_its_mark(top):
    assert "the file is YAML" in refusal(f"{top}- id: a\n  start: 0\n")
