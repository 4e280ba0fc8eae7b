"""Separations from a file of their own."""

import pytest

import intershift
from intershift import files
from tests.support.command_line import json_lines, run

LANDINGS = "flight,start,class\nA,08:00,heavy\nB,08:01,light\n"
MATRIX = "earlier (s),heavy,medium,light\nheavy,90,120,180\nmedium,,,-\nlight,300,,60\n"
READ = {
    "heavy": {"heavy": "1 min 30 s", "medium": "2 min", "light": "3 min"},
    "medium": {},
    "light": {"heavy": "5 min", "light": "1 min"},
}
FLAGS = ("--target", "edgeless", "--length", "0s", "--kind-column", "class", "--json")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="wake.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        MATRIX,
        MATRIX.replace("heavy,medium,light", "HEAVY,Medium,light"),
        MATRIX.replace(",", "\t").encode("utf-16"),
        "\ufeffsep=;\r\nWake turbulence;;;\r\n\r\n" + MATRIX.replace(",", " ; "),
        '{"heavy": {"heavy": "90s", "medium": "2min", "light": "3min"}, "medium": {"light": null},'
        ' "light": {"heavy": "5min", "light": "1min"}}',
    ],
)
def test_every_spelling_gives_the_same_matrix(saved, content):
    assert files.read_separations(saved(content)) == READ


def test_a_file_may_list_more_kinds_and_a_pair_overrules_it(saved):
    def solved(*flags):
        return run("solve", saved(LANDINGS, "in.csv"), *FLAGS, "--separations", saved(MATRIX), *flags)

    assert (json_lines(solved().stdout)[0]["cost"], solved().stderr) == (120, "")
    assert json_lines(solved("--separation", "heavy,light=2min").stdout)[0]["cost"] == 60
    assert "--separations: must be EARLIER,LATER" in solved("--separation", "heavy,light").stderr
    assert "did you mean 'heavy'?" in solved("--separation", "hevy,light=2min").stderr


def test_a_kind_that_the_file_lacks_is_warned_of(saved):
    content = LANDINGS.replace("light", "lite").encode()
    found = intershift.check(content, length="0s", kind_column="class", separations=saved(MATRIX))
    [warning] = found.warnings
    assert warning.startswith("row 3, column 'class': 'lite' is not in the separations")


def test_a_services_reader_opens_no_path(saved):
    with pytest.raises(intershift.InvalidInstance, match="must be EARLIER,LATER=DISTANCE"):
        files.entries(LANDINGS.encode(), {"separations": str(saved(MATRIX))})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (MATRIX.replace("120", "-120"), "wake.csv: row 2, column 'medium': must be 0 or more"),
        (MATRIX.replace("120", "soon"), "wake.csv: row 2, column 'medium': "),
        (MATRIX + "heavy,1,1,1\n", "row 5: 'heavy' comes twice"),
        (MATRIX.replace("180", "180,7"), "row 2, column 5: has no kind above it"),
        ("from,to,seconds\nheavy,7,90\n", "row 1: names none of the kinds"),
        (MATRIX.replace("120", "1.200"), "may be thousands or a fraction"),
        ("", "holds no distance"),
        ("[1]", "must be an object"),
    ],
)
def test_a_fault_is_placed(saved, content, words):
    with pytest.raises(intershift.InvalidInstance) as caught:
        files.read_separations(saved(content))
    assert words in str(caught.value)


@pytest.mark.parametrize("matrix", ["kind,a,b\na,,1:30\nb,,\n", '{"a": {"b": "1:30"}}'])
def test_distances_count_minutes_and_seconds_where_the_table_does(saved, matrix):
    def separations(**given):
        table = b"start,end,class\n0:00,1:00,a\n1:00,2:00,b\n"
        [instance] = intershift.read(
            table, target="edgeless", positions="minutes", kind_column="class", **given
        )
        return instance.options.separations

    assert separations(separation="a,b=1:30") == {"a": {"b": 90}}
    assert separations(separations=[saved(matrix), "b,a=0:10"]) == {"a": {"b": 90}, "b": {"a": 10}}
