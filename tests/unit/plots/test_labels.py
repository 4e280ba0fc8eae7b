"""`separate_labels`, judged by where Matplotlib then draws the texts."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from intershift import InvalidInstance
from intershift.plots import separate_labels

POINTS = np.array([(1, 1), (1, 1), (1.1, 1.05), (1.2, 1), (5, 5), (9.9, 9.9)])


def scatter(**figure):
    axes = Figure(**figure).add_subplot(xlim=(0.5, 10), ylim=(0.5, 10))
    FigureCanvasAgg(axes.figure)
    axes.scatter(*POINTS.T, s=60)
    return axes


def assert_clear(axes, texts, points):
    axes.figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(box.padded(4).count_contains(axes.transData.transform(points)) for box in boxes)


@pytest.mark.parametrize("kind", ["text", "log", "annotation", "framed"])
def test_texts_end_up_apart_inside_and_off_their_markers(kind):
    axes = scatter(layout="constrained")
    axes.set(xscale="log" if kind == "log" else "linear")
    if kind == "annotation":
        texts = [
            axes.annotate("label", at, (2, 2), textcoords="offset points", arrowprops={}) for at in POINTS
        ]
    else:
        texts = [axes.text(*at, "label", bbox={} if kind == "framed" else None, rotation=20) for at in POINTS]
    separate_labels(texts)
    assert_clear(axes, texts, POINTS)
    assert (axes.get_xlim(), len(axes.texts)) == ((0.5, 10), len(texts))


def test_leaders_run_from_the_points_and_a_second_call_starts_afresh():
    axes = scatter()
    texts = [axes.text(5, 5, "a long label") for _ in range(6)]
    first = separate_labels(texts, leaders={"color": "red"})
    places = [text.get_position() for text in texts]
    assert len(first) >= 2
    assert all(line.get_xydata()[0] == pytest.approx((5, 5)) and line.get_color() == "red" for line in first)
    again = separate_labels(texts, leaders=True)
    assert ([text.get_position() for text in texts], list(axes.lines)) == (places, again)


def test_a_text_that_is_clear_hidden_or_out_of_view_stays():
    axes = scatter()
    texts = [
        axes.annotate("clear", (5, 5), (6, 6)),
        axes.text(5, 5, "x", visible=False),
        axes.text(50, 5, "far"),
    ]
    separate_labels(texts)
    assert [text.get_position() for text in texts] == [(6, 6), (5, 5), (50, 5)]


def test_other_artists_and_the_legend_are_avoided():
    axes = scatter()
    others = np.array([(5, 5.4), (5, 4.6)])
    dots, legend = axes.scatter(*others.T, s=60, label="others"), axes.legend(loc="upper right")
    texts = [axes.text(*at, "label", ha="center") for at in POINTS[-2:]]
    separate_labels(texts, avoid=[dots])
    assert_clear(axes, texts, np.vstack((POINTS[-2:], others)))
    assert not legend.get_window_extent().overlaps(texts[1].get_window_extent())


def test_texts_that_do_not_fit_are_refused_and_not_moved():
    axes = scatter(figsize=(1, 1))
    texts = [axes.text(5, 5, "label") for _ in range(30)]
    with pytest.raises(InvalidInstance, match=r"times the area .* a larger figure"):
        separate_labels(texts)
    assert {text.get_position() for text in texts} == {(5, 5)}
    with pytest.raises(InvalidInstance, match="belong to an axes"):
        separate_labels(["label"])
