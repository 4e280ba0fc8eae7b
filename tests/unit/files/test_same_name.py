import csv

import pytest

import intershift
from intershift import files
from tests.support.command_line import run

AM = b"id,room,start,end,status\n1,Hall,09:00,10:00,\n2,Lab,09:00,10:00,\n3,Hall,12:00,13:00,\n9,Hall,,,off\n"
PM = b"room,start,end,id,note,status\nHall,09:30,10:30,4,new,\nHall,14:00,15:00,3,moved,\n"
OPTIONS = {"target": "edgeless", "group_by": "room", "where_not": "status=off"}


def read(*contents, **options):
    report = files.Report()
    sources = [(f"f{number}", content) for number, content in enumerate(contents)]
    return list(files.entries_of(sources, OPTIONS | options, report=report)), report


def ids(entries):
    return [files.load(entry.data).shapes.id for entry in entries]


def test_instances_of_one_name_stay_apart_with_a_warning_that_can_be_declined():
    entries, report = read(AM, PM)
    assert ids(entries) == [["1", "3"], ["2"], ["4", "3"]]
    assert report.warnings == [files.same_name_warning(["Hall"])]
    assert read(AM, PM, same_name="separate")[1].warnings == []


def test_replace_keeps_the_later_and_merge_the_later_row():
    assert ids(read(AM, PM, same_name="replace")[0]) == [["4", "3"], ["2"]]
    entries, report = read(AM, PM, same_name="merge")
    assert (ids(entries), report.warnings) == ([["1", "4", "3"], ["2"]], [])
    assert report.summary.endswith("where 1 row gave way to a later one with its id.")
    older, _, newer = read(AM, PM)[0]
    assert files.merge(older.data, newer.data) == entries[0].data


def test_a_merged_table_comes_back_with_all_its_rows_and_columns(tmp_path):
    (tmp_path / "am.csv").write_bytes(AM)
    (tmp_path / "pm.csv").write_bytes(PM)
    flags = [
        "--target",
        "edgeless",
        "--group-by",
        "room",
        "--where-not",
        "status=off",
        "--direction",
        "right",
    ]
    result = run("solve", tmp_path / "am.csv", tmp_path / "pm.csv", *flags, "--same-name", "merge", "-o", "-")
    rows = [row for row in csv.reader(result.stdout.splitlines()) if row and row[0] != "id"]
    assert sorted((row[0], row[-4]) for row in rows) == [
        *(("1", "09:00"), ("2", "09:00"), ("3", "14:00"), ("4", "10:00"), ("9", ""))
    ]
    assert "moved" in result.stdout


def test_a_title_that_comes_again_is_not_dropped_in_silence():
    parts = [b"title,room,status,start,end\nLunch,Hall,,%d,20\nOld,Hall,off,," % start for start in (1, 2)]
    entries, report = read(*parts, same_name="merge")
    assert (len(entries[0].instance()), "--ignore-columns title" in report.warnings[0]) == (1, True)
    entries, report = read(*parts, same_name="merge", ignore_columns="title")
    assert (len(entries[0].instance()), report.warnings) == (2, [])


def test_a_table_in_which_nothing_takes_part_still_comes_back():
    (entry,), _ = read(b"status,start,end\noff,9:00,9:30\n", PM, same_name="merge", group_by=None)
    assert (len(entry.instance()), entry.instance().table.aside.cells()[0]) == (2, ["off"])


def test_only_an_explicit_merge_joins_tables_without_a_name():
    entries, report = read(AM, PM, group_by=None, ignore_columns="room")
    assert (len(entries), report.warnings) == (2, [])
    assert len(read(AM, PM, group_by=None, same_name="merge")[0]) == 1
    assert len(read(b'{"intervals": [[0, 1]]}\n' * 2, same_name="merge")[0]) == 2


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        ('"gap": 2, "intervals": [[0, 1]]', "differ in gap"),
        ('"intervals": [["09:00", "10:00"]]', "of different kinds"),
        ('"intervals": [{"start": 0, "end": 1, "uses": ["a"]}]', "only one has resources"),
        ('"intervals": [[1, 0]]', "f1: line 1: intervals[0].end"),
    ],
)
def test_what_cannot_be_joined_fails_as_a_whole(later, cause):
    lines = (b'{"name": "a", %s}' % part.encode() for part in ('"gap": 1, "intervals": [[0, 1]]', later))
    (entry,), _ = read(*lines, same_name="merge")
    with pytest.raises(intershift.InvalidInstance) as caught:
        files.load(entry.data)
    assert cause in str(caught.value)
