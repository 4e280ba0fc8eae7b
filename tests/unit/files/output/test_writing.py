import gzip
import json
import random
from itertools import chain, count, islice
from pathlib import Path

import pytest

import intershift
from intershift import InvalidInstance, files
from tests.support.tables import answer, answer_columns, read, results

EXAMPLES = Path(__file__).parents[4] / "examples"
PAIR = "start,end\n0,2\n1,3\n"


def test_the_users_rows_come_back_in_order_with_their_other_columns():
    content = 'Title\nroom,Start,End,note\na,0,2.0," x, ""y""\nz"\nb,0,2,007\n\na,1,3,\n'
    assert answer(content, group_by="room", direction="right").decode() == (
        "room,Start,End,note,new_start,new_end,shift,problem\r\n"
        'a,0,2.0," x, ""y""\nz",0,2,0,\r\n'
        "b,0,2,007,0,2,0,\r\n"
        "a,1,3,,2,4,1,\r\n"
    )


def test_rows_keep_their_order_however_groups_and_files_interleave():
    chance = random.Random(1)
    for _ in range(30):
        tables = [[chance.randrange(4) for _ in range(chance.randint(1, 9))] for _ in range(2)]
        numbers = count()
        contents = [
            "instance,start,length\n" + "".join(f"{g},{next(numbers)},1\n" for g in t) for t in tables
        ]
        text = b"".join(files.stream(chain(*map(results, contents)), "csv")).decode()
        assert [line.split(",")[1] for line in text.splitlines()[1:]] == list(map(str, range(next(numbers))))


def test_instances_at_hand_give_the_same_table_as_their_json():
    content = (EXAMPLES / "bookings.csv").read_bytes()
    options = {"group_by": "room", "gap": "10min", "order": "sorted"}
    at_hand = [files.Result(instance, intershift.solve(instance)) for instance in read(content, **options)]
    assert b"".join(files.stream(at_hand, "csv")) == answer(content, **options)


def test_the_dialect_of_the_table_is_kept():
    content = "id;start;end\né;0,5;2,5\nb;1;3\n".encode("cp1252")
    assert answer(content, direction="right").decode().splitlines() == [
        "\ufeffid;start;end;new_start;new_end;shift;problem",
        "é;0,5;2,5;0,5;2,5;0;",
        "b;1;3;2,5;4,5;1,5;",
    ]
    assert answer(PAIR, "tsv").startswith(b"start\tend\tnew_start")


def test_rows_without_a_placement_come_back_with_the_reason():
    content = "instance,start,end\nbad,0,x\nfull,0,3\nfine,0,1\nbad,0,1\nfull,0,3\n"
    columns = answer_columns(content, bounds="0,4")
    assert (columns["end"], columns["shift"]) == (["x", "3", "1", "1", "3"], ["", "", "0", "", ""])
    assert [problem.split(":")[0] for problem in columns["problem"]] == [
        *("row 2, column 'end'", "infeasible", "", "row 2, column 'end'", "infeasible")
    ]


def test_new_columns_take_no_name_that_is_in_use():
    columns = answer_columns("Shift,start,end\nlate,0,2\nlate,1,3\n", direction="right")
    assert (columns["Shift"], columns["shift_2"]) == (["late", "late"], ["0", "1"])


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "-1e5*A1"]
    content = "start,end,=note\n" + "".join(f"-9.5,-8.5,{text}\n" for text in texts)
    columns = answer_columns(content, direction="left")
    assert columns["'=note"] == [f"'{text}" for text in texts]
    assert (columns["start"][0], columns["new_start"][0], columns["shift"][0]) == ("-9.5", "-15.5", "-6")
    assert answer_columns('{"name":"=1","intervals":[{"id":"@a","start":0,"end":1}]}')["id"] == ["'@a"]


def test_json_instances_get_a_table_of_their_own():
    content = (
        '{"name":"a","direction":"right","intervals":[["09:00","10:00"],["09:30","10:30"]]}\n'
        '{"intervals":[[1,0]]}\n{"target":"complete","boxes":[[0,0],[0,1]]}'
    )
    assert answer(content).decode().splitlines() == [
        "instance,id,start,end,new_start,new_end,shift,problem",
        "a,,09:00,10:00,09:00,10:00,0,",
        "a,,09:30,10:30,10:00,11:00,1800,",
        '2,,,,,,,"intervals[0].end: 0 is before its start, 1"',
        "",
        "instance,id,x,y,new_x,new_y,shift_x,shift_y,problem",
        "3,,0,0,0,0,0,0,",
        "3,,0,1,0,1,0,0,",
    ]


def test_the_labels_example_gets_new_centres_inside_its_axis():
    columns = answer_columns(EXAMPLES / "labels.csv", bounds="0,400", order="sorted")
    assert columns["new_centre"] == ["30", "85", "145", "280", "325", "375"]


def test_json_is_an_object_for_one_result_and_an_array_for_several():
    assert json.loads(answer(EXAMPLES / "relays.json", "json"))["cost"] == 14
    content = '{"intervals":[]}\n{"name":"b"}'
    good, bad = json.loads(answer(content, "json"))
    assert (good["cost"], bad) == (0, {"name": "b", "error": "intervals: missing; give intervals or boxes"})
    assert [json.loads(line).get("cost") for line in answer(content, "jsonl").splitlines()] == [0, None]
    assert json.loads(b"".join(files.stream([], "json"))) == []


@pytest.mark.parametrize("format", ["json", "jsonl", "csv"])
def test_chunks_flow_before_the_results_end(format):
    (result,) = results("start,length\n" + "0,1\n" * 500)
    numbers = count()
    assert all(islice(files.stream((result for _ in numbers), format), 2))
    assert next(numbers) < 100


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl.gz", "out.xlsx"])
def test_a_file_is_replaced_only_when_the_new_one_is_complete(tmp_path, name):
    def interrupted():
        yield from results(PAIR)
        raise KeyboardInterrupt

    path = tmp_path / name
    path.write_text("old")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt):
        files.write(interrupted(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    files.write(results(PAIR), path)
    assert (path.stat().st_mode & 0o777, list(tmp_path.iterdir())) == (0o600, [path])
    if name.endswith(".gz"):
        assert json.loads(gzip.decompress(path.read_bytes()))["cost"] == 1
    else:
        assert len(read(path)[0]) == 2


def test_a_bad_output_name_is_refused(tmp_path):
    with pytest.raises(InvalidInstance, match=r"'out\.txt'; end it in one of \.json, "):
        files.write([], tmp_path / "out.txt")
    with pytest.raises(FileNotFoundError, match=r"gone/out\.csv"):
        files.write([], tmp_path / "gone" / "out.csv")
