import csv
import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

from intershift_cli.main import main
from tests.support.command_line import PROGRAM, json_lines, run

ROOT = Path(__file__).parents[3]
PAIR = {"name": "pair", "target": "edgeless", "intervals": [[0, 10], [5, 15]]}
BACKWARDS = {"name": "backwards", "target": "edgeless", "intervals": [[0, 1], [3, 2]]}
TOO_FEW = {"name": "few", "target": "k-clique", "k": 3, "intervals": [[0, 1]]}
BOOKINGS = "Room,Title,From,To\nA,Standup,09:00,09:30\nB,Talk,09:00,09:30\nA,Review,09:20,09:50\n"


def lines(*documents):
    return "".join(json.dumps(document) + "\n" for document in documents)


@pytest.mark.parametrize(
    ("flags", "total"),
    [
        ("--target edgeless", "15,542"),
        ("--target edgeless --direction right", "24,524"),
        ("--target k-clique-free --k 3 --length 3 --ignore-columns length", "25,445"),
    ],
)
def test_the_departures_have_their_known_totals(flags, total):
    result = run("solve", ROOT / "examples/departures.csv", *flags.split())
    assert result.stdout.startswith("Read 27,004 rows as 93 instances: start from 'start', length ")
    assert f"\n93 instances: all optimal\nTotal shift: {total}\n" in result.stdout
    assert "of 27,004 intervals" in result.stdout
    assert result.exit_code == 0


def test_flags_are_defaults_that_an_instance_overrules():
    own, bare = PAIR | {"gap": 1}, {"intervals": PAIR["intervals"]}
    result = run("solve", "-", "--target", "edgeless", "--gap", "3", "--json", stdin=lines(own, bare))
    assert [solution["cost"] for solution in json_lines(result.stdout)] == [6, 8]
    assert result.stderr.count("warning") == 1
    assert "line 1: the instance has its own gap, which comes before --gap" in result.stderr


def test_bounds_may_be_negative_or_open():
    result = run("solve", "-", "--bounds", "-20,10", "--json", stdin=lines(PAIR))
    assert json.loads(result.stdout)["start"] == [-10, 0]
    result = run("solve", "-", "--bounds", "7,", "--json", stdin=lines(PAIR))
    assert json.loads(result.stdout)["start"] == [7, 17]


def test_boxes_show_their_gathering_point():
    boxes = {"target": "complete", "boxes": {"x": [0, 4], "y": [0, 1]}}
    result = run("solve", "-", stdin=lines(boxes))
    assert "Total shift: 3\nMoved: 1 of 2 boxes" in result.stdout
    assert "Gathering point: (0.5, 0.5)" in result.stdout


def test_an_instance_without_intervals_is_solved():
    result = run("solve", "-", stdin=lines(PAIR | {"intervals": []}))
    assert (result.exit_code, result.stdout.splitlines()[2]) == (0, "Total shift: 0")


def test_a_bad_instance_fails_alone_and_keeps_its_line():
    result = run("solve", "-", "--json", stdin=lines(PAIR, BACKWARDS, PAIR))
    assert [entry.get("cost") for entry in json_lines(result.stdout)] == [5, None, 5]
    assert "error: backwards: line 2: intervals[1]" in result.stderr
    assert result.exit_code == 1


def test_no_placement_is_exit_code_1_with_the_reason():
    result = run("solve", "-", stdin=lines(TOO_FEW))
    assert result.stdout.startswith("Read 1 instance of JSON.\nfew: infeasible: ")
    assert result.exit_code == 1


@pytest.mark.parametrize(
    ("words", "stdin", "message"),
    [
        ("-", lines(BACKWARDS), "intervals[1]"),
        ("-", "", "nothing to read"),
        ("- --target edgless", lines(PAIR), "--target: 'edgless' is unknown; did you mean 'edgeless'"),
        ("- --gap wide", lines(PAIR), "--gap: "),
        ("-", "start,end\n1,2\n", "target"),
        ("- -o out.docx", lines(PAIR), "xlsx"),
        ("- -o no/such/out.csv", lines(PAIR), "there is no folder"),
        ("- --plot out.gif", lines(PAIR), ".svg or .png"),
        ("missing.csv", "", "does not exist"),
    ],
)
def test_bad_usage_or_input_is_exit_code_2(words, stdin, message):
    result = run("solve", *words.split(), stdin=stdin)
    assert message in result.stderr
    assert (result.exit_code, result.stdout) == (2, "")


def test_bad_input_leaves_an_older_output_file_alone(tmp_path):
    output = tmp_path / "out.jsonl"
    output.write_text("older")
    assert run("solve", "-", "-o", output, stdin=lines(BACKWARDS)).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


def test_the_input_is_never_written_over(tmp_path):
    (tmp_path / "in.json").write_text(lines(PAIR))
    (tmp_path / "link.json").symlink_to("in.json")
    result = run("solve", tmp_path / "link.json", "-o", tmp_path / "in.json")
    assert "is the input" in result.stderr
    assert (result.exit_code, (tmp_path / "in.json").read_text()) == (2, lines(PAIR))


def test_with_several_files_an_error_names_its_file(tmp_path):
    (tmp_path / "a.jsonl.gz").write_bytes(gzip.compress(lines(PAIR).encode()))
    (tmp_path / "b.jsonl").write_text(lines(PAIR, BACKWARDS))
    result = run("solve", tmp_path / "a.jsonl.gz", tmp_path / "b.jsonl")
    assert result.stdout.splitlines()[1].startswith("3 instances: 2 optimal, 1 failed")
    assert "b.jsonl: line 2" in result.stderr


def test_a_table_of_times_comes_back_in_its_own_form(tmp_path):
    flags = ["--target", "edgeless", "--group-by", "room", "--gap", "10min", "--direction", "right"]
    result = run("solve", "-", *flags, "-o", tmp_path / "out.csv", stdin=BOOKINGS)
    assert "Total shift: 20 min" in result.stdout
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.reader(table))
    assert [row[:4] for row in rows] == [line.split(",") for line in BOOKINGS.splitlines()]
    assert rows[3][4:6] == ["09:40", "10:10"]


def test_a_table_goes_through_a_pipe():
    result = run(
        "solve", "-", "--target", "edgeless", "--bounds", "0,", "-o", "-", stdin="start,end\n0,2\n1,3\n"
    )
    assert [row[:5] for row in csv.reader(result.stdout.splitlines()[1:])] == [
        ["0", "2", "0", "2", "0"],
        ["1", "3", "2", "4", "1"],
    ]


def test_closed_streams_are_read_as_empty():
    command = ["sh", "-c", '"$@" solve - --json <&- >&-', "sh", *PROGRAM]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "nothing to read" in result.stderr) == (2, True)


def test_one_instance_gives_one_plot_and_several_give_one_each(tmp_path):
    run("solve", "-", "--plot", tmp_path / "one.png", stdin=lines(PAIR))
    run("solve", "-", "--plot", tmp_path / "many.svg", stdin=lines(PAIR, PAIR | {"name": "../up/x"}))
    assert {path.name for path in tmp_path.iterdir()} == {"one.png", "many-1-pair.svg", "many-2-up-x.svg"}
    assert (tmp_path / "one.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in (tmp_path / "many-1-pair.svg").read_text()


def test_help_loads_no_heavy_module():
    check = (
        "import sys; from intershift_cli.main import main; main(['submit', '--help'], standalone_mode=False);"
        "sys.exit(sorted({'numpy', 'httpx', 'pydantic', 'sqlalchemy', 'celery'} & set(sys.modules)) or None)"
    )
    result = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert "remove every overlap" in result.stdout
    assert result.returncode == 0, result.stderr


def test_the_manual_names_every_command():
    manual = (ROOT / "docs/using/command-line.md").read_text()
    names = [*main.commands, *(f"schedule {name}" for name in main.commands["schedule"].commands)]
    assert [name for name in names if f"`{name}" not in manual] == []
