import numpy as np
import pandas as pd
import pytest

import intershift
from intershift import InvalidInstance
from tests.support.tables import answer_columns, documents, intervals


def test_extra_columns_and_empty_cells_are_no_obstacle():
    frame = pd.DataFrame(
        {
            "ID": [7, 8, 9],
            "Start Time": pd.array([0, 1, 9], "Int64"),
            "end": [2.0, 3.0, 11.0],
            "weight": [5, np.nan, 1],
            "min_start": pd.array([None, 0, None], "Float64"),
            "max_end": [None] * 3,
            "fixed": pd.array([None, False, True], "boolean"),
            "note": ["a", None, ["b"]],
            3: pd.Categorical(["x", "y", None]),
        },
        index=[30, 20, 10],
    )
    solution = intershift.solve(frame, "edgeless", order="input")
    assert (solution.id, solution.shift.tolist()) == ([7, 8, 9], [0, 1, 0])
    answer = answer_columns(frame, order="input")
    assert (answer["note"], answer["3"], answer["weight"]) == (
        ["a", "", "['b']"],
        ["x", "y", ""],
        ["5", "", "1"],
    )


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_datetime_columns_come_back_as_datetimes(unit):
    start = pd.to_datetime(["2026-03-04 09:00", "2026-03-04 09:30"]).as_unit(unit)
    frame = pd.DataFrame(
        {"start": start, "duration": pd.to_timedelta(["1h", "1h"]), "earliest": [pd.NaT, start[1]]}
    )
    solution = intershift.solve(
        frame, "edgeless", gap=pd.Timedelta("10min"), direction="right", order="input"
    )
    frame["new"] = solution.start
    assert (frame["new"] - frame["start"]).dt.total_seconds().tolist() == solution.shift.tolist() == [0, 2400]


def test_a_zoned_column_brings_its_zone():
    start = pd.to_datetime(["2026-03-29 01:00"] * 2).tz_localize("Europe/Berlin")
    solution = intershift.solve(pd.DataFrame({"start": start}), "edgeless", length="1h", direction="right")
    assert solution.to_dict()["start"] == ["2026-03-29T01:00:00+01:00", "2026-03-29T03:00:00+02:00"]


def test_times_of_day_on_a_zoned_date_take_the_offset_of_their_hour():
    days = pd.to_datetime(["2026-03-29"] * 2).tz_localize("Europe/Berlin")
    frame = pd.DataFrame({"date": days, "start": ["01:00", "09:00"]})
    assert intervals(frame, length="1h")["start"] == [
        "2026-03-29T01:00:00+01:00",
        "2026-03-29T09:00:00+02:00",
    ]


def test_nullable_columns_keep_their_gaps_and_their_digits():
    ids, weights = pd.array([2**60 + 1, None], "Int64"), pd.array([None, 3], "Int64")
    columns = {"id": ids, "start": [0, 1], "end": [2, 3], "weight": weights}
    assert intershift.solve(pd.DataFrame(columns), "edgeless").id == [str(2**60 + 1), None]
    solution = intershift.solve(columns, "edgeless")
    assert (solution.id, solution.shift.tolist()) == ([2**60 + 1, None], [-1, 0])
    with pytest.raises(InvalidInstance, match=r"intervals\[1\].start: missing"):
        intershift.solve({"start": np.ma.array([0, 1], mask=[0, 1]), "end": [2, 3]}, "edgeless")


def test_a_named_index_is_a_column_and_an_interval_index_is_intervals():
    frame = pd.DataFrame({"id": ["a", "b"], "start": [0, 1], "end": [2, 3]}).set_index(["id", "start"])
    assert intervals(frame) == {"start": [0, 1], "end": [2, 3], "id": ["a", "b"]}
    assert intershift.solve(pd.IntervalIndex.from_tuples([(0, 2), (1, 3)]), "edgeless").cost == 1


def test_text_and_date_columns_are_read_as_in_a_file():
    frame = pd.DataFrame(
        {"Date": pd.to_datetime(["2026-03-04"]), "Von": ["9:30 AM"], "minutes": [45], "id": ["007"]}
    )
    assert intervals(frame, start_column="von") == {
        "start": ["2026-03-04T09:30:00"],
        "end": ["2026-03-04T10:15:00"],
        "id": ["007"],
    }


def test_read_splits_a_frame_and_solve_says_so():
    frame = pd.DataFrame({"instance": [2, 1, None, 2], "start": [0, 1, None, 2], "end": [5, 5, None, 5]})
    assert [(d["name"], d["intervals"]["start"]) for d in documents(frame)] == [("2", [0, 2]), ("1", [1])]
    assert [d["name"] for d in documents(frame, skip_rows="1")] == ["2"]
    with pytest.raises(InvalidInstance, match=r"several instances.*intershift\.read"):
        intershift.solve(frame, "edgeless")


def test_read_takes_an_array_too():
    assert intervals(np.array([[0, 2], [1, 3]])) == {"start": [0, 1], "end": [2, 3]}


def test_unnamed_columns_boxes_and_no_rows():
    assert intershift.solve(pd.DataFrame([[0, 2], [1, 3]]), "edgeless").cost == 1
    assert intershift.solve(pd.DataFrame({"x": [0, 3], "y": [0, 0]}), "complete").cost == 2
    with pytest.warns(intershift.ReadingWarning, match="no rows"):
        assert intershift.solve(pd.DataFrame({"start": [], "end": []}), "edgeless").cost == 0


@pytest.mark.parametrize(
    ("columns", "field", "cause"),
    [
        ({"start": [0, np.nan], "end": [1, np.nan]}, "start", "is empty"),
        ({"start": [0, 0], "end": [1, np.inf]}, "end", "must be finite"),
        ({"start": pd.to_datetime(["2026-03-04 09:00", None]), "length": ["1h", "1h"]}, "start", "is empty"),
        (
            {"start": ["09:00", "09:00"], "length": pd.to_timedelta(["1h", "-1h"])},
            "length",
            "must be between",
        ),
    ],
)
def test_an_error_gives_field_and_position(columns, field, cause):
    with pytest.raises(InvalidInstance, match=f"^row 1, column '{field}': {cause}") as caught:
        intershift.solve(pd.DataFrame(columns), "edgeless")
    assert (caught.value.field, caught.value.position) == (f"intervals.{field}", 1)
