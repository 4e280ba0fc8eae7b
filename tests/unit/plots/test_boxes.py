"""The pictures of boxes that part or gather."""

import numpy as np
import pytest

from tests.support.plots import figure_of, marks, spans, words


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


def test_boxes_are_drawn_in_the_plane_at_one_scale():
    boxes = [{"x": 0, "y": 0, "weight": 5}, {"x": 4, "y": 2, "id": "far"}]
    figure = figure_of({"target": "complete", "boxes": boxes})
    assert (spans(figure, "Before"), spans(figure, "After")) == ([(3.5, 4.5)], [(0.5, 1.5)])
    assert marks(figure, "Gathering point")[0].get_xydata().tolist() == [[0.5, 0.5]]
    across, up = np.ptp(figure.axes[0].transData.transform([(0, 0), (1, 1)]), axis=0)
    assert across == pytest.approx(up)


def test_many_boxes_become_two_maps():
    x, y = np.random.default_rng(1).normal(0, 5, (2, 2000))
    assert "After: darker where boxes pile up, to 2,000 deep" in words(
        {"target": "complete", "boxes": {"x": x, "y": y}}
    )
