"""Labels that move along one axis, such as the names at the ends of lines."""

import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from benchmarks.plane.label_faults import crossings, ends_of, overlaps
from intershift.plots import separate_labels
from tests.support.labels import NAMES, assert_apart, blank_axes, boxes_of, places_of

ENDS = np.sort(np.random.default_rng(8).normal(5, 0.6, 10))


def named_lines(axes, x, ends=ENDS, **style):
    axes.plot([0, 10], [np.ones(len(ends)), ends], **style)
    return [axes.text(x, end, NAMES[i % 10], va="center") for i, end in enumerate(ends)]


@pytest.mark.parametrize("right", [10, 10.5, 13], ids=["in the margin", "sticking out", "inside"])
@pytest.mark.parametrize(("x", "marker"), [(10, ""), (10, "o"), (10.1, "o")])
def test_names_of_lines_spread_in_order_by_the_least_squares(right, x, marker):
    axes = blank_axes()
    axes.set_xlim(0, right)
    texts = named_lines(axes, x, marker=marker, linewidth=3)
    given = boxes_of(texts)[..., 1]
    separate_labels(texts[::-1], axis="y", avoid=axes.lines, gap=2)
    # Without the room that those below it take, the bottoms of the labels need only be in order.
    below = np.append(0, (np.diff(given)[:-1] + 2).cumsum())
    best = isotonic_regression(given[:, 0] - below).x + below
    assert boxes_of(texts)[:, 0, 1] == pytest.approx(best, abs=1e-3)
    assert (places_of(texts)[:, 0] == x).all()


def test_a_label_in_nobodys_way_stays_even_if_it_sticks_out():
    texts = named_lines(blank_axes(), 10.1, [3, 3.05, 7, 10])
    separate_labels(texts, axis="y")
    assert_apart(texts)
    assert places_of(texts[2:]).tolist() == [[10.1, 7], [10.1, 10]]


def test_along_x_the_order_is_that_of_the_points_and_not_of_the_middles():
    axes = blank_axes()
    texts = [axes.text(x, 10.2, name) for x, name in [(4, "a very long name"), (4.1, "b"), (4.2, "c")]]
    separate_labels(texts, axis="x")
    assert_apart(texts)
    x, y = places_of(texts).T
    assert (np.diff(x) > 0).all()
    assert (y == 10.2).all()


def test_the_two_sides_of_a_slope_chart_are_spread_apart_from_each_other():
    axes = blank_axes()
    left = [axes.text(2, 5 + i / 100, name, ha="right", va="center") for i, name in enumerate(NAMES[:3])]
    right = axes.text(8, 5, "alone", va="center")
    separate_labels([*left, right], axis="y")
    assert_apart(left)
    assert (places_of(left)[1, 1], right.get_position()) == (pytest.approx(5.01, abs=0.02), (8, 5))


@pytest.mark.parametrize("obstacle", ["line", "legend"])
def test_a_column_keeps_its_order_round_an_obstacle(obstacle):
    axes = blank_axes()
    axes.set_xlim(0, 13)
    texts = named_lines(axes, 10)
    for text in texts[::3]:
        text.set_fontsize(7)
    rule = axes.axhline(5.1, label="a limit", visible=obstacle == "line")
    legend = axes.legend(loc="center right") if obstacle == "legend" else None
    separate_labels(texts, axis="y", avoid=axes.lines)
    assert_apart(texts, off=[legend.get_frame() if legend else rule])
    assert (np.diff(places_of(texts)[:, 1]) > 0).all()


def test_the_name_of_a_shorter_line_leaves_the_others_by_their_ends():
    axes = blank_axes()
    axes.set_xlim(0, 13)
    texts = named_lines(axes, 10, [3, 5, 7])
    axes.plot([0, 9.5], [1, 4.8])
    short = axes.text(9.5, 4.8, "Short", va="center")
    separate_labels([*texts, short], axis="y", avoid=axes.lines)
    assert overlaps([*texts, short]) == 0
    assert_apart([short], off=axes.lines[:3])
    assert places_of(texts)[:, 1] == pytest.approx([3, 5, 7], abs=0.5)


def test_a_column_in_the_margin_may_outgrow_its_axes():
    axes = blank_axes()
    texts = named_lines(axes, 10.1, np.linspace(4, 6, 22))
    separate_labels(texts, axis="y")
    assert_apart(texts)
    assert axes.bbox.height < np.ptp(boxes_of(texts)[..., 1]) < axes.figure.bbox.height


def test_leaders_run_from_the_ends_of_the_lines_to_the_middles_of_their_names():
    axes = blank_axes()
    texts = named_lines(axes, 10.4, [5, 5.01])
    leaders = separate_labels(texts, axis="y", leaders=True)
    for leader, box, end in zip(leaders, boxes_of(texts), [5, 5.01], strict=True):
        assert leader.get_xydata()[0] == pytest.approx((10, end))
        assert ends_of(leader)[1] == pytest.approx((box[0, 0], box[:, 1].mean()))
        assert not leader.get_clip_on()
    assert crossings(map(ends_of, leaders)) == 0


def test_a_row_of_labels_is_stacked_in_two_levels_and_not_in_a_staircase():
    axes = blank_axes()
    texts = [axes.text(x, 5, "event", ha="center", va="bottom") for x in np.arange(1, 7, 0.7)]
    stems = axes.vlines(places_of(texts)[:, 0], 0, 5)
    separate_labels(texts, axis="y", avoid=stems, time_limit=60)
    assert_apart(texts, off=[stems])
    assert np.ptp(boxes_of(texts)[:, 0, 1]) < 15


def test_a_label_still_leaves_the_marker_that_it_covers():
    axes = blank_axes()
    dots = axes.scatter([5], [5])
    text = axes.text(5, 5, "Alder", ha="center", va="center")
    separate_labels([text], axis="y")
    assert_apart([text], off=[dots])


@pytest.mark.parametrize("angle", [30, 45, 120])
def test_slanted_labels_stay_unless_they_touch(angle):
    axes = blank_axes()
    given = np.column_stack(([1, 2, 3, 4, 7, 7.1, 7.2], np.ones(7)))
    style = {"rotation": angle, "rotation_mode": "anchor"}
    texts = [axes.text(*at, f"{name} protein", **style) for at, name in zip(given, NAMES, strict=False)]
    separate_labels(texts, axis="x")
    assert_apart(texts)
    placed = places_of(texts)
    assert (placed[:4] == given[:4]).all()
    assert placed[:, 1] == pytest.approx(1)
    assert (np.diff(placed[:, 0]) > 0).all()
    # Side by side, they are as far apart as a level text is high, and the gap.
    height = np.ptp(boxes_of([axes.text(0, 0, "Elm protein")])[0, :, 1])
    steps = np.diff(axes.transData.transform(placed[4:])[:, 0])
    assert steps * np.sin(np.radians(angle)) == pytest.approx(height + 1.5, abs=0.1)


def test_slanted_labels_above_the_axes_get_off_a_line():
    axes = blank_axes()
    texts = [axes.text(x, 9.5, "a long protein", rotation=45) for x in (2, 2.1)]
    line = axes.axvline(2.3)
    separate_labels(texts, axis="x", avoid=line)
    assert_apart(texts, off=[line])


def test_the_recipe_for_line_ends_runs(tmp_path, monkeypatch):
    recipes = (Path(__file__).parents[3] / "docs/using/recipes.md").read_text()
    (code,) = re.findall(r"^```python\n(.*?)^```", recipes, re.M | re.S)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(matplotlib.rcParams, "backend", "agg")
    exec(code, made := {})
    assert (tmp_path / "line-ends.png").exists()
    assert_apart(made["names"], off=made["axes"].lines[:8])
    made["plt"].close(made["figure"])
