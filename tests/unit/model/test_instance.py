import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidInstance, Solution

CASES = Path(__file__).parents[2] / "cases"
PAIRS = [[0, 2], [1, 3]]


def build(intervals=PAIRS, **options):
    return Instance.from_dict({"target": "edgeless", "intervals": intervals, **options})


@pytest.mark.parametrize(
    "intervals",
    [
        PAIRS,
        ((0, 2), (1.0, 3)),
        [{"start": 0, "end": 2}, {"start": 1, "length": 2}],
        [{"start": 0, "end": 2, "length": 2}, {"start": 1, "end": 3, "length": None}],
        {"start": [0, 1], "end": [2, 3]},
        {"start": range(2), "length": np.array([2, 2], np.uint8), "weight": None},
        np.array(PAIRS),
        np.array(PAIRS, np.float32),
        list(np.array(PAIRS)),
        np.array([(0, 2), (1, 3)], [("start", "i4"), ("end", "f8")]),
        [(Decimal(0), Fraction(2)), (np.int8(1), np.float32(3))],
    ],
)
def test_every_spelling_gives_the_same_instance(intervals):
    assert build(intervals).to_dict() == {"target": "edgeless", "intervals": {"start": [0, 1], "end": [2, 3]}}


def test_intervals_may_come_from_an_iterator():
    assert len(build(zip([0, 1], [2, 3], strict=True))) == 2


@pytest.mark.parametrize("nothing", [[], {"start": [], "end": []}, np.empty((0, 2))])
def test_an_instance_may_be_empty(nothing):
    assert build(nothing).to_dict()["intervals"] == {"start": [], "end": []}


def test_a_length_is_added_as_it_was_written():
    assert build([{"start": 0.1, "length": 0.2}]).shapes.end.tolist() == [0.3]


def test_empty_optional_values_take_their_defaults():
    shapes = build(
        [
            {
                "start": 0,
                "end": 1,
                "weight": 3,
                "weight_left": 5,
                "min_start": -1,
                "fixed": True,
                "id": "007",
            },
            {"start": 0, "end": 1, "max_end": 9, "id": 7},
        ]
    ).shapes
    assert [side.tolist() for side in shapes.side_weights()] == [[5, 1], [3, 1]]
    assert shapes.min_start.tolist() == [-1, -math.inf]
    assert shapes.max_end.tolist() == [math.inf, 9]
    assert shapes.fixed.tolist() == [True, False]
    assert shapes.id == ["007", 7]


def test_defaults_fill_in_only_what_the_document_leaves_out():
    document = {"intervals": PAIRS, "gap": 1, "direction": None}
    options = Instance.from_dict(document, target="edgeless", gap=5, direction="left").options
    assert (options.target, options.gap, options.direction) == ("edgeless", 1, "left")


def test_boxes_are_unit_squares_unless_sized():
    instance = Instance.from_dict(
        {"target": "complete", "boxes": [{"x": 0, "y": 1}, {"x": 2, "y": 3, "width": 4}]}
    )
    assert instance.to_dict()["boxes"] == {"x": [0, 2], "y": [1, 3], "width": [1, 4], "height": [1, 1]}


def test_every_case_survives_json():
    for line in (CASES / "constraints.jsonl").read_text().splitlines():
        document = Instance.from_dict(json.loads(line)["instance"]).to_dict()
        assert Instance.from_dict(json.loads(json.dumps(document, allow_nan=False))).to_dict() == document


@pytest.mark.parametrize(
    "document",
    [
        {"target": "edgeless", "intervals": [{"id": "a", "start": 0.5, "end": 2.5}, {"start": 1, "end": 3}]},
        {"target": "k-clique", "k": 2, "intervals": [[0, 1], [5, 6], [20, 21]]},
        {"target": "k-clique", "k": 9, "intervals": PAIRS, "name": "too few"},
        {"target": "complete", "boxes": [[0, 0], [5, 5]]},
        {"target": "complete", "intervals": []},
    ],
)
def test_a_solution_survives_json(document):
    instance = Instance.from_dict(document)
    written = intershift.solve(instance).to_dict()
    solution = Solution.from_dict({**json.loads(json.dumps(written, allow_nan=False)), "added_later": 1})
    assert solution.to_dict() == written
    intershift.verify(instance, solution)


@pytest.mark.parametrize(
    ("intervals", "message"),
    [
        ([[0, 1], [math.nan, 1]], "intervals[1].start: must be finite, not nan"),
        (np.array([[0, 1], [0, np.inf]]), "intervals[1].end: must be finite, not inf"),
        ([[0, 1], [-math.inf, 1]], "intervals[1].start: must be finite, not -inf"),
        ([[0, 1], [5, 4.5]], "intervals[1].end: 4.5 is before its start, 5"),
        ([[0, 1], [0, 2**53]], "intervals[1].end: 9007199254740992 is too large"),
        ([[0, 1], [0, 10**5000]], "intervals[1].end: a huge number is too large"),
        ([[0, 1], [True, 2]], "intervals[1].start: must be a number, not True"),
        ([[0, 1], ["1", 2]], "intervals[1].start: must be a number, not '1'"),
        ([["0", "1"]], "intervals[0].start: must be a number or a time, not the text '0'"),
        ([[0, 1], [Decimal("sNaN"), 2]], "intervals[1].start: must be a number"),
        ([[0, 1], [None, 2]], "intervals[1].start: missing"),
        ([[0, 1], [1, 2, 3]], "intervals[1]: must be a pair [start, end], not [1, 2, 3]"),
        ([{"start": 0, "end": 1}, [1, 2]], "intervals[1]: must be an object like the first"),
        ([{"start": 0, "end": 1}, {"start": 0}], "intervals[1].end: missing"),
        ([{"end": 1}], "intervals[0].start: missing"),
        ([{"start": 0}], "intervals[0].end: missing; give end or length"),
        ([{"start": 0, "ned": 1}], "intervals[0]: unknown key 'ned'; did you mean 'end'?"),
        ([{"start": 0, "length": -1}], "intervals[0].length: must be 0 or more, not -1"),
        ([{"start": 0, "end": 2, "length": 1}], "intervals[0].length: 1 disagrees with its start and end"),
        ([{"start": 1e15, "length": 1e-9}], "intervals[0].length: is lost in rounding"),
        ([{"start": 0, "end": 1, "weight": -1}], "intervals[0].weight: must be 0 or more, not -1"),
        (
            [{"start": 0, "end": 1, "weight_left": -2}],
            "intervals[0].weight_left: must be 0 or more, not -2",
        ),
        ([{"start": 0, "end": 1, "min_start": math.nan}], "intervals[0].min_start: must be finite"),
        ([{"start": 0, "end": 1, "fixed": "no"}], "intervals[0].fixed: must be true or false, not 'no'"),
        ([{"start": 0, "end": 1, "id": 1.5}], "intervals[0].id: must be text or a whole number, not 1.5"),
        (
            {"start": [0, 1], "end": [2]},
            "intervals: columns must be equally long, but start has 2, end has 1",
        ),
        ({"start": 0, "end": 1}, "intervals.start: must be a list"),
        ({"start": [[0], [1, 2]], "end": [1, 2]}, "intervals[0].start: must be a number"),
        ({"start": [0], "ends": [1]}, "intervals: unknown column 'ends'; did you mean 'end'?"),
        ("0,1", "intervals: must be a list of objects, a list of pairs or an object of columns"),
        (None, "intervals: missing"),
    ],
)
def test_a_bad_interval_is_named_by_field_and_position(intervals, message):
    with pytest.raises(InvalidInstance) as caught:
        build(intervals)
    assert str(caught.value).startswith(message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": None}, "target: missing; use one of edgeless (remove every overlap), "),
        ({"target": "edgless"}, "target: 'edgless' is unknown; did you mean 'edgeless'?"),
        ({"target": "k-clique"}, "k: missing; k-clique needs a k of at least 1"),
        ({"target": "k-clique-free", "k": 1}, "k: k-clique-free needs a k of at least 2, not 1"),
        ({"target": "k-clique", "k": 1.5}, "k: must be a whole number"),
        ({"target": "k-clique", "k": True}, "k: must be a number"),
        ({"k": 2}, "k: edgeless takes no k"),
        ({"gap": -1}, "gap: must be 0 or more"),
        ({"gap": math.nan}, "gap: must be finite"),
        (
            {"gap": "10min"},
            "gap: must be a number, not '10min'; times and durations need starts that are times",
        ),
        ({"target": "complete", "gap": 1}, "gap: complete takes no gap"),
        ({"target": "complete", "order": "input"}, "order: complete takes no order"),
        ({"bounds": [5, 1]}, "bounds: low (5) is above high (1)"),
        ({"bounds": 5}, "bounds: must be [low, high]"),
        ({"time_limit": 0}, "time_limit: must be more than 0 seconds"),
        ({"method": ["lp"]}, "method: ['lp'] is unknown; use one of auto, exact, lp, cp-sat"),
        ({"name": 7}, "name: must be text"),
        ({"gaps": 1}, "unknown key 'gaps'; did you mean 'gap'?"),
        ({"boxes": []}, "boxes: give intervals or boxes, not both"),
        ({"date_order": "ydm"}, "date_order: 'ydm' is unknown"),
        ({"overnight": "no"}, "overnight: must be true or false"),
        ({"table": {"header": ["a"], "rows": [1], "columns": []}}, "table: is not as the reader"),
        ({"table": {"header": ["a"], "rows": [1], "columns": [["x"]]}}, "table: has 1 rows for 2 shapes"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InvalidInstance) as caught:
        build(**options)
    assert str(caught.value).startswith(message)


def test_an_error_carries_its_parts_through_pickling():
    with pytest.raises(ValueError, match="before its start") as caught:
        build([[0, 1], [2, 1]])
    error = pickle.loads(pickle.dumps(caught.value.at("line 4")))
    assert isinstance(error, intershift.IntershiftError)
    assert (error.field, error.position) == ("intervals.end", 1)
    assert str(error) == "line 4: intervals[1].end: 1 is before its start, 2"
