"""The pictures of timetables."""

from dataclasses import replace

import numpy as np
import pytest

from intershift.plots import render
from tests.support.plots import figure_of, marks, solved, spans, words

# Only the first two share a resource, though all three overlap.
TALKS = {
    "target": "edgeless",
    "direction": "right",
    "intervals": [
        {"id": 1, "label": "Keynote", "start": 0, "end": 10, "uses": ["Hall", "Ann"]},
        {"id": 2, "label": "$Panel$", "start": 8, "end": 18, "uses": ["Studio", "Ann"]},
        {"id": 3, "start": 0, "end": 18, "uses": ["Lab"]},
    ],
}


def in_pairs(count):
    """Each resource is overbooked from 5 to 10."""
    start = np.tile([0, 5], count)
    uses = [[f"room {each // 2}"] for each in range(2 * count)]
    return {"target": "edgeless", "intervals": {"start": start, "end": start + 10, "uses": uses}}


def test_each_resource_has_a_lane_and_only_shared_ones_clash():
    figure = figure_of(TALKS)
    lanes = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert lanes == ["Hall", "Lab", "Studio", "Ann"]
    assert (spans(figure, "Overbooked"), spans(figure, "Moved")) == ([(8, 10)], [(10, 20)] * 2)
    assert {"Keynote", "$Panel$", "3", "Overbook no resource"} <= set(words(TALKS))


def test_a_resource_called_others_counts_as_having_a_lane():
    document = {"target": "edgeless", "intervals": [{"start": 0, "end": 9, "uses": ["Others"]}]}
    assert [text for text in words(document) if "Others" in text or "no lane" in text] == ["Others"]


def test_many_resources_are_still_judged_one_by_one():
    assert spans(figure_of(in_pairs(16)), "Overbooked") == [(5, 10)] * 32
    assert marks(figure_of(in_pairs(300)), "Overbooked")[0].get_data().values.max() == 300


def test_demand_counts_against_the_capacity():
    intervals = {"start": [0, 2, 4], "end": [6, 8, 10], "demand": [3, 2, 3]}
    figure = figure_of({"target": "k-clique-free", "k": 6, "intervals": intervals})
    assert spans(figure, "Overbooked") == [(4, 6)]


def test_closed_time_is_shaded_and_named():
    document = {"target": "edgeless", "open": "08:00-12:00,13:00-18:00", "closed": ["2030-01-09"]}
    document["intervals"] = [
        ["2030-01-08T10:00", "2030-01-08T12:30"],
        ["2030-01-08T13:00", "2030-01-08T16:00"],
    ]
    assert spans(figure_of(document), "Closed") == [(12 * 3600, 13 * 3600)]
    assert "open 08:00-12:00,13:00-18:00 · closed 2030-01-09" in words(document)


@pytest.mark.parametrize(
    ("options", "outcome"),
    [
        ({}, "weighted total 1 h"),
        ({"objective": "moved"}, "weight moved 2 · weighted total 1 h"),
        ({"objective": "max"}, "largest weighted shift 1 h"),
        ({"objective": "squared"}, "squared shifts 1,800 min²"),
        ({"then": "moved"}, "weighted total 1 h · weight moved 2"),
    ],
)
def test_the_heading_gives_each_cost_in_its_own_unit(options, outcome):
    intervals = {"start": ["09:00", "09:30"], "end": ["10:00", "10:30"], "weight": [2, 2], "fixed": [1, 0]}
    text = words({"target": "edgeless", "intervals": intervals} | options)
    assert f"1 of 2 intervals moved · total shift 30 min · {outcome} · optimal" in text


def test_a_proved_count_with_an_unproved_total_promises_no_saving():
    instance, solution = solved(TALKS | {"objective": "moved"})
    assert b"only the ties might be settled better" in render(instance, replace(solution, status="feasible"))
