"""The pictures of timetables, of boxes that part, and of arcs."""

from dataclasses import replace

import numpy as np
import pytest

from intershift.plots import render
from tests.unit.plots.test_pictures import figure_of, marks, solved, spans, words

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
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == [
        "Hall",
        "Lab",
        "Studio",
        "Ann",
    ]
    assert (spans(figure, "Overbooked"), spans(figure, "Moved")) == ([(8, 10)], [(10, 20)] * 2)
    assert {"Keynote", "$Panel$", "3", "Overbook no resource"} <= set(words(TALKS))


def test_many_resources_are_still_judged_one_by_one():
    assert spans(figure_of(in_pairs(16)), "Overbooked") == [(5, 10)] * 32
    assert marks(figure_of(in_pairs(300)), "Overbooked")[0].get_data().values.max() == 300


def test_demand_counts_against_the_capacity():
    intervals = {"start": [0, 2, 4], "end": [6, 8, 10], "demand": [3, 2, 3]}
    assert spans(figure_of({"target": "k-clique-free", "k": 6, "intervals": intervals}), "Overbooked") == [
        (4, 6)
    ]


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


def test_boxes_are_drawn_before_with_their_overlap_and_after_with_their_names():
    boxes = {
        "x": [0, 3],
        "y": [0, 0],
        "width": [4, 4],
        "height": [3, 3],
        "fixed": [1, 0],
        "label": ["A", "B"],
    }
    document = {"target": "edgeless", "boxes": boxes, "bounds": [[-3, 8], [-2, 2]]}
    figure = figure_of(document)
    assert [spans(figure, each) for each in ("Overlap", "Will move", "Moved")] == [
        [(1, 2)],
        [(1, 5)],
        [(2, 6)],
    ]
    assert set(marks(figure, "Bound")[0].get_xdata()) == {-3, 8}
    assert {"A", "B", "Remove every overlap", "Pinned"} <= set(words(document))


def test_the_map_of_many_boxes_does_not_count_neighbours_as_piled():
    x, y = np.mgrid[:50, :50].reshape(2, -1)
    assert "After: darker where boxes pile up, to 1 deep" in words(
        {"target": "edgeless", "boxes": {"x": x, "y": y}}
    )


def degrees(figure, meaning):
    """Clockwise from the top, from -180."""
    angles = [
        np.degrees(np.arctan2(*path.vertices.T))
        for arcs in marks(figure, meaning)
        for path in arcs.get_paths()
    ]
    return sorted((round(each.min()), round(each.max())) for each in angles)


def test_arcs_lie_on_a_ring_and_overlap_across_its_top():
    document = {
        "target": "edgeless",
        "period": 360,
        "direction": "right",
        "intervals": [[340, 390], [10, 70]],
    }
    figure = figure_of(document)
    assert [degrees(figure, each) for each in ("Overlap", "Will move", "Moved")] == [
        [(10, 30)],
        [(10, 70)],
        [(30, 90)],
    ]
    assert "1 of 2 arcs moved · total shift 20 · optimal" in words(document)


@pytest.mark.parametrize(
    ("start", "period", "ticks"),
    [("23:00", "24h", {"00:00", "12:00"}), ("2030-01-08T23:00", "7d", {"Mon", "Sun"})],
)
def test_a_ring_of_times_is_a_clock_or_a_week(start, period, ticks):
    assert ticks <= set(
        words({"target": "complete", "period": period, "intervals": [{"start": start, "length": "2h"}]})
    )


def test_many_arcs_become_two_loads():
    document = {"target": "acyclic", "period": 1000, "intervals": {"start": [999] * 600, "length": [2] * 600}}
    assert {"Load before, up to 600 at once", "Load after, up to 2 at once"} <= set(words(document))
