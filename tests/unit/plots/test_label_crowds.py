"""Crowds of labels: leaders that cross, labels that are hidden, and what is refused."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.lines import Line2D

from benchmarks.plane.label_faults import crossings, ends_of
from benchmarks.plane.label_plots import PLOTS
from intershift import InvalidInstance
from intershift.plots import separate_labels
from intershift.plots.labels.crowd import Crowd
from tests.support.labels import NAMES, assert_apart, blank_axes, boxes_of, places_of


def heap(seed, count, spread=0.3):
    axes = blank_axes()
    points = np.random.default_rng(seed).normal(5, spread, (count, 2))
    axes.scatter(*points.T, s=9)
    return axes, [axes.text(*at, NAMES[i % 10], ha="center", va="center") for i, at in enumerate(points)]


def shown(texts):
    return [text for text in texts if text.get_visible()]


@pytest.mark.parametrize("name", ["curves-50", "stems-50", "bars-50", "slanted-25"])
def test_the_plots_of_the_benchmark_come_out_clear(name):
    plot = PLOTS[name]()
    separate_labels(plot.texts, avoid=plot.avoid, axis=plot.axis, time_limit=0.1)
    assert_apart(plot.texts, off=plot.avoid)


@pytest.mark.parametrize("other", ["Fir", "a much longer name"])
def test_labels_are_swapped_where_that_uncrosses_their_leaders(other, monkeypatch):
    """The solver leaves crossings only in crowds that it cannot prove, so a crossed answer stands in."""
    axes = blank_axes()
    texts = [axes.text(x, 5, name, ha="center", va="center") for x, name in [(4.8, "Elm"), (5.2, other)]]
    crossed = np.array([(70.0, 30.0), (-70.0, 30.0)])
    monkeypatch.setattr(Crowd, "place", lambda *_: crossed)
    given = boxes_of(texts)
    leaders = separate_labels(texts, leaders=True, time_limit=60)
    assert (len(leaders), crossings(map(ends_of, leaders))) == (2, 0)
    assert_apart(texts)
    assert np.square((boxes_of(texts) - given)[:, 0]).sum() < np.square(crossed).sum()


def test_labels_that_were_put_crosswise_on_purpose_stay():
    axes = blank_axes()
    texts = [axes.annotate("Elm", (x, 5), (10 - x, 7), arrowprops={}) for x in (4, 6)]
    separate_labels(texts)
    assert places_of(texts).tolist() == [[6, 7], [4, 7]]


def test_slanted_labels_that_fit_only_side_by_side_are_parted():
    axes = blank_axes(figsize=(3, 2))
    texts = [axes.text(x, 1, "a long protein", rotation=45) for x in np.linspace(1, 5, 5)]
    separate_labels(texts, max_move=25)
    assert_apart(texts)
    assert axes.bbox.count_contains(boxes_of(texts).reshape(-1, 2)) == 10


def test_labels_of_many_slants_stay_if_they_touch_nothing():
    axes = blank_axes()
    texts = [
        axes.annotate("a long protein", (9, 9), (x, 3), rotation=angle)
        for x, angle in [(2, 60), (3, 50), (4, 40), (7, 0), (7, 0)]
    ]
    separate_labels(texts)
    assert_apart(texts)
    assert places_of(texts[:3]).tolist() == [[2, 3], [3, 3], [4, 3]]


def test_optional_hides_the_fewest_and_a_second_call_shows_them_again():
    """Within 10 points, one label fits above a point and one below, and none beside it."""
    axes = blank_axes()
    texts = [axes.text(x, 5, "Dogwood", ha="center", va="center") for x in (2, 2, 2, 2, 5, 5, 5, 8)]
    given = boxes_of(texts)
    result = separate_labels(texts, max_move=10, optional=True, leaders=True)
    assert result.hidden == [text for text in texts if not text.get_visible()]
    assert sorted(places_of(result.hidden).tolist()) == [[2, 5], [2, 5], [5, 5]]
    assert_apart(shown(texts))
    kept = [text.get_visible() for text in texts]
    assert np.abs(boxes_of(shown(texts)) - given[kept]).sum(axis=2).max() <= 10 + 1e-6
    assert separate_labels(texts, optional=True, time_limit=1).hidden == []
    assert_apart(shown(texts))
    assert shown(texts) == texts


@pytest.mark.parametrize("seed", range(4))
def test_optional_hides_the_fewest_of_a_column(seed):
    axes, random = blank_axes(), np.random.default_rng(seed)
    heights = np.sort(random.uniform(4, 6, 9))
    texts = [axes.text(10.1, y, "Elm", va="center", size=random.choice([6, 10, 20])) for y in heights]
    spans = boxes_of(texts)[..., 1]

    def fits(chosen):
        end = -np.inf
        for bottom, top in chosen:
            start = max(end, bottom - 8)
            if start > bottom + 8:
                return False
            end = start + top - bottom + 1.5
        return True

    most = max(count for count in range(10) if any(map(fits, combinations(spans, count))))
    assert len(separate_labels(texts, axis="y", max_move=8, optional=True).hidden) == 9 - most > 0
    assert_apart(shown(texts))


def test_optional_fills_axes_that_are_too_small():
    axes = blank_axes(figsize=(1.2, 1))
    texts = [axes.text(5, 5, "label") for _ in range(15)]
    assert 4 <= 15 - len(separate_labels(texts, optional=True).hidden) < 15
    assert_apart(shown(texts))


def test_optional_keeps_the_labels_of_a_pie_within_max_move():
    axes = blank_axes()
    texts = axes.pie([90] + [0.5] * 9, labels=NAMES, startangle=70).texts[0]
    given = boxes_of(texts)
    assert 0 < len(separate_labels(texts, max_move=12, optional=True).hidden) < 9
    assert_apart(shown(texts), off=axes.patches)
    kept = [text.get_visible() for text in texts]
    assert np.abs(boxes_of(shown(texts)) - given[kept]).sum(axis=2).max() <= 12 + 1e-5


def test_a_refusal_names_the_label_and_changes_nothing():
    axes = blank_axes()
    free = blank_axes().text(5, 5, "Free")
    texts = [axes.text(2, 2, "Alder"), axes.text(7, 7, "Birch")]
    wall = axes.axvspan(5, 10)
    with pytest.raises(
        InvalidInstance, match=r"no room was found for 'Birch' within 9 points; .*optional=True"
    ):
        separate_labels([free, *texts], avoid=[wall], max_move=9, leaders=True)
    assert places_of([free, *texts]).tolist() == [[5, 5], [2, 2], [7, 7]]
    assert shown(texts) == texts


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"avoid": ["line"]}, "avoid: must hold artists.* not 'line'"),
        ({"avoid": [Line2D([], [])]}, "avoid: .* is in no figure"),
        ({"leaders": {"colour": "red"}}, "leaders: .*colour"),
        ({"axis": "z"}, "axis: "),
        ({"gap": -1}, "gap: "),
        ({"max_move": "far"}, "max_move: "),
        ({"objective": "least"}, "objective: "),
        ({"time_limit": -1}, "time_limit: "),
    ],
)
def test_a_bad_argument_is_named_and_the_last_placement_is_kept(arguments, message):
    _, texts = heap(0, 2)
    separate_labels(texts)
    placed = places_of(texts)
    with pytest.raises(InvalidInstance, match=message):
        separate_labels(texts, **arguments)
    assert (places_of(texts) == placed).all()


@pytest.mark.parametrize("objective", ["total", "max", "moved"])
@pytest.mark.parametrize("axis", ["both", "y"])
def test_every_objective_parts_the_labels(objective, axis):
    axes, texts = heap(0, 3, spread=0.1)
    separate_labels(texts, objective=objective, axis=axis, leaders=True)
    assert_apart(texts, off=axes.collections)
