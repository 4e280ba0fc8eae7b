"""The pictures of arcs."""

import numpy as np
import pytest

from tests.support.plots import figure_of, marks, words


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
