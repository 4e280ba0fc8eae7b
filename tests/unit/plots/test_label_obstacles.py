"""What labels keep clear of: `avoid`, twin axes, pies and the legend. And the layout stays as solved."""

import io

import numpy as np
import pytest
from matplotlib.patches import Circle

from benchmarks.plane.label_faults import centres, crossings, ends_of, lying_on
from intershift import InvalidInstance
from intershift.plots import separate_labels
from tests.support.labels import NAMES, assert_apart, blank_axes, boxes_of, places_of

X = np.linspace(0, 10, 200)
SHARES = [50, 30, 12, 2, 1.5, 1, 1, 0.8, 0.5]


def curve(axes):
    drawn = axes.plot(X, 5 + 4 * np.sin(X))
    return drawn, drawn


def stems(axes):
    drawn = axes.vlines([1.2, 3.3, 5.1, 5.2], 0, 9.5)
    return drawn, [drawn]


def bars(axes):
    drawn = axes.bar([1, 3, 5], [9, 6, 2], width=0.4)
    return [drawn], drawn.patches


def error_bars(axes):
    drawn = axes.errorbar([1.2, 3.2, 5.2], [8, 5, 2], yerr=2, xerr=1, fmt="none")
    return [drawn], drawn.lines[2]


def box_plot(axes):
    drawn = axes.boxplot([range(10)], positions=[3.3], patch_artist=True, manage_ticks=False)
    return [drawn], drawn["boxes"] + drawn["whiskers"]


def overlapping_and_out_of_view(axes):
    drawn = [axes.add_patch(Circle((x, 5.5), 1.2, fill=False)) for x in (3, 3.5, 10, 30)]
    return drawn, drawn


@pytest.mark.parametrize("draw", [curve, stems, bars, error_bars, box_plot, overlapping_and_out_of_view])
def test_labels_keep_clear_of_what_is_drawn_and_stay_near(draw):
    axes = blank_axes(dpi=150)
    avoid, parts = draw(axes)
    texts = [axes.text(x, 5 + 4 * np.sin(x), name) for x, name in zip((1, 3, 5), NAMES, strict=False)]
    given = places_of(texts)
    assert lying_on(texts, parts)
    separate_labels(texts, avoid=avoid)
    assert_apart(texts, off=parts)
    assert np.abs(places_of(texts) - given).max() < 2.5


def test_a_label_within_the_box_of_a_curve_but_off_it_stays():
    axes = blank_axes()
    text = axes.annotate("Alder", (1.5, 9), (1, 3))
    separate_labels([text], avoid=curve(axes)[0])
    assert text.get_position() == (1, 3)


def test_bar_labels_avoid_their_bars_and_other_texts():
    axes = blank_axes()
    drawn = axes.bar([4, 4.4], [3, 3.3], width=0.4)
    note = axes.text(3, 3.5, "a note that stays")
    texts = axes.bar_label(drawn, fmt="%.3f")
    separate_labels(texts, avoid=[drawn, *axes.texts])
    assert_apart([*texts, note], off=drawn)
    assert note.get_position() == (3, 3.5)


def test_a_second_call_may_avoid_the_lines_with_the_leaders_of_the_first():
    axes = blank_axes()
    texts = [axes.text(5, 5, name) for name in NAMES[:4]]
    assert separate_labels(texts, leaders=True, time_limit=60)
    placed = places_of(texts)
    separate_labels(texts, avoid=list(axes.lines), leaders=True, time_limit=60)
    assert (places_of(texts) == placed).all()


@pytest.mark.parametrize("axis", ["both", "y"])
def test_labels_of_twin_axes_are_parted(axis):
    axes = blank_axes()
    twin = axes.twinx()
    twin.set_ylim(0, 100)
    texts = [axes.text(5, 5, "5 mm"), twin.text(5, 50, "50 kg")]
    separate_labels(texts, axis=axis)
    assert_apart(texts)


def test_labels_in_the_margin_are_parted_there():
    axes = blank_axes()
    texts = [axes.text(10.2, y, "Elm") for y in (5, 5, 8)]
    separate_labels(texts)
    assert_apart(texts)
    assert texts[2].get_position() == (10.2, 8)


def test_a_text_in_3d_is_refused_by_name():
    axes = blank_axes().figure.add_subplot(projection="3d")
    with pytest.raises(InvalidInstance, match=r"'Alder' is placed in 3D.*proj_transform"):
        separate_labels([axes.text(0.5, 0.5, 0.5, "Alder")])


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"startangle": 90},
        {"startangle": 250, "counterclock": False},
        {"startangle": 30, "explode": [0] * 5 + [0.15] + [0] * 3},
        {"startangle": 60, "rotatelabels": True},
    ],
    ids=str,
)
def test_the_labels_of_a_pie_stay_outside_in_order(style):
    axes = blank_axes(figsize=(6, 5))
    pie = axes.pie(SHARES, labels=NAMES[:9], autopct="%.0f", **style)
    texts = pie.texts[0]
    given = places_of(texts)
    leaders = separate_labels(axes.texts, leaders=True)
    assert_apart(list(axes.texts))
    assert_apart(texts, off=pie.wedges)
    assert (places_of(texts)[:2] == given[:2]).all()
    places = (
        axes.transData.inverted().transform(centres(texts)) if "rotatelabels" in style else places_of(texts)
    )
    angles = np.arctan2(*places.T[::-1])[:: 1 if style.get("counterclock", True) else -1]
    assert (np.diff(angles, append=angles[0]) % (2 * np.pi)).sum() == pytest.approx(2 * np.pi)
    outside = [line for line in leaders if np.hypot(*line.get_xydata()[0]) > 0.99]
    assert len(outside) >= 4
    assert "explode" in style or not crossings(map(ends_of, outside))


@pytest.mark.parametrize("layout", ["constrained", "tight"])
def test_the_layout_that_is_saved_is_the_one_that_was_solved(layout):
    axes = blank_axes(figsize=(2.5, 2.5), layout=layout)
    points = np.array([(9.5, 5), (9.6, 5.2), (9.9, 9.9)])
    texts = [axes.text(*at, f"{name} long name") for at, name in zip(points, NAMES, strict=False)]
    separate_labels(texts)
    solved = axes.bbox.bounds
    axes.figure.savefig(io.BytesIO())
    assert axes.bbox.bounds == pytest.approx(solved, abs=0.2)
    assert axes.bbox.width > 120
    assert_apart(texts)
    assert type(axes.figure.get_layout_engine()).__name__.lower().startswith(layout)


def test_a_layout_that_moved_labels_would_change_is_held():
    axes = blank_axes(layout="constrained")
    texts = axes.pie(SHARES, labels=NAMES[:9], startangle=90).texts[0]
    separate_labels(texts)
    solved = axes.bbox.bounds
    assert_apart(texts, off=axes.patches)
    assert axes.bbox.bounds == pytest.approx(solved, abs=0.2)
    assert axes.figure.bbox.count_contains(boxes_of(texts).reshape(-1, 2)) == 2 * len(texts)


def test_a_legend_that_seeks_the_best_place_stays_where_the_labels_avoided_it():
    axes = blank_axes()
    axes.plot([], label="a line")
    legend = axes.legend()
    # The label keeps the legend out of its favourite corner, until the picture there drives the label off.
    picture = axes.imshow([[0]], extent=(5, 10, 7, 10), aspect="auto")
    texts = [axes.text(8.5, 9.3, "Alder")]
    axes.figure.canvas.draw()
    place = legend.get_window_extent().bounds
    separate_labels(texts, avoid=picture)
    assert_apart(texts, off=[legend.get_frame()])
    assert legend.get_window_extent().bounds == pytest.approx(place)
