"""The pictures of repairs: another room, an absence, what is left out, a freeze and a pause."""

import numpy as np
import pytest

import intershift
from tests.support.plots import figure_of, marks, spans, words

# The keynote has another room. The panel has none, and takes the nearest time at which the hall is there.
HALL_AWAY = {
    "target": "edgeless",
    "away": {"Hall": [[12, 40]]},
    "intervals": [
        {"id": "Keynote", "start": 12, "end": 20, "uses": ["Hall"], "alternatives": {"Hall": ["Annex"]}},
        {"id": "Panel", "start": 30, "end": 38, "uses": ["Hall"]},
    ],
}
# Nothing may move, so the lighter one goes.
CROWDED = {
    "target": "edgeless",
    "optional": True,
    "max_move": 0,
    "intervals": {"id": ["heavy", "light"], "start": [0, 5], "end": [10, 15], "weight": [3, 2]},
}


def lanes_of(figure, meaning):
    axes = figure.axes[0]
    middles = [
        path.get_extents().intervaly.mean() for each in marks(figure, meaning) for path in each.get_paths()
    ]
    return [axes.get_yticklabels()[np.abs(axes.get_yticks() - y).argmin()].get_text() for y in middles]


def test_a_changed_room_is_in_its_new_lane_and_an_absence_in_its_own():
    figure = figure_of(HALL_AWAY)
    assert [lanes_of(figure, each) for each in ("Takes another resource", "Moved", "Away")] == [
        ["Annex"],
        ["Hall"],
        ["Hall"],
    ]
    assert (spans(figure, "Away"), spans(figure, "Moved")) == ([(12, 40)], [(40, 48)])


def test_the_heading_words_the_disruption_and_what_a_change_costs():
    heading = " · ".join(words(HALL_AWAY | {"change_cost": 3, "freeze": 2}))
    assert "Hall away 12 to 40 · a change counts as 3 · frozen until 2" in heading
    assert "2 of 2 intervals moved · 1 of them to another resource · total shift 10" in heading
    assert "total with the changes 13" in heading


@pytest.mark.parametrize(
    "columns", [{}, {"uses": [["Hall"], ["Hall"]]}, {"max_end": [20, 20]}], ids=["lanes", "timetable", "rows"]
)
def test_what_is_left_out_is_drawn_once_and_never_as_placed(columns):
    document = CROWDED | {"intervals": CROWDED["intervals"] | columns}
    figure = figure_of(document)
    assert (spans(figure, "Left out"), set(spans(figure, "Stays"))) == ([(5, 15)], {(0, 10)})
    assert "Left out: light" in words(document)


def test_the_load_after_does_not_count_what_is_left_out():
    start = np.arange(600) // 2 * 10
    figure = figure_of(CROWDED | {"intervals": {"start": start, "end": start + 10}})
    peaks = [
        marks(figure, each)[0].get_data().values.max() for each in ("Load before", "Load after", "Left out")
    ]
    assert peaks == [2, 1, 1]


def test_an_arc_or_a_box_that_is_left_out_is_missing_after():
    boxes = {"target": "edgeless", "optional": True, "max_move": 0, "boxes": [[0, 0], [0.5, 0]]}
    for document in (CROWDED | {"period": 100}, boxes):
        figure = figure_of(document)
        assert [len(spans(figure, each)) for each in ("Left out", "Stays")] == [1, 2]


@pytest.mark.parametrize("count", [2, 600])
@pytest.mark.parametrize("more", [{}, {"period": 100}, {"gap": 1}])
def test_everything_may_be_left_out(count, more):
    instance = intershift.Instance.from_dict(CROWDED | {"intervals": [[0, 9]] * count} | more)
    columns = {"start": instance.shapes.start, "end": instance.shapes.end, "shift": np.zeros(count)}
    dropped = np.ones(count, np.bool_)
    solution = intershift.Solution("edgeless", "optimal", "exact", dropped=dropped, left_out=count, **columns)
    assert spans(intershift.plot(instance, solution), "Stays") == []


def test_a_ring_shows_closed_time_at_its_angle():
    figure = figure_of({"target": "edgeless", "period": 100, "closed": [[0, 25]], "intervals": [[20, 30]]})
    [quarter] = marks(figure, "Closed")[0].get_paths()
    assert quarter.vertices.min() == pytest.approx(0, abs=1e-6)


def test_a_freeze_is_a_line_and_paused_work_is_marked_over_the_night():
    document = {"target": "edgeless", "open": "09:00-17:00", "pause": True, "freeze": "2030-03-04T14:00"}
    figure = figure_of(document | {"intervals": [["2030-03-04T13:00", "2030-03-05T11:00"]]})
    assert set(spans(figure, "Paused")) == {(17 * 3600, 33 * 3600)}
    assert marks(figure, "Frozen until here")[0].get_xdata()[0] == 14 * 3600
