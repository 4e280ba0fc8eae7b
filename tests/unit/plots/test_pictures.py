"""What a plot shows, read from its figure and from its SVG."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

import intershift
from intershift.errors import InvalidInstance, InvalidSolution
from intershift.plots import render, save
from tests.support.plots import figure_of, marks, solved, spans, words

# Only the second interval may move, so it goes from 5..15 to 10..20.
PAIR = {"target": "edgeless", "direction": "right", "intervals": [[0, 10], [5, 15], [30, 40]]}
TARGETS = {
    "edgeless": None,
    "acyclic": None,
    "k-clique-free": 4,
    "complete": None,
    "k-clique": 4,
    "k-connected": 2,
}


def scattered(target, count):
    start = np.random.default_rng(count).integers(0, 6 * count, count)
    return {"target": target, "k": TARGETS[target], "intervals": {"start": start, "end": start + 10}}


def test_bars_overlaps_and_arrows_stand_where_the_intervals_are():
    figure = figure_of(PAIR)
    assert spans(figure, "Will move") == [(5, 15)]
    assert spans(figure, "Moved") == [(10, 20)]
    assert spans(figure, "Stays") == [(0, 10), (0, 10), (30, 40), (30, 40)]
    assert spans(figure, "Overlap") == [(5, 10)]
    [arrows] = marks(figure, "Moves")
    assert (arrows.X.tolist(), arrows.U.tolist()) == ([10], [5])
    assert "1 of 3 intervals moved · total shift 5 · optimal" in words(PAIR)


def test_marks_differ_without_colour():
    figure = figure_of(PAIR)
    greys = [
        marks(figure, kind)[0].get_facecolor()[0, :3] @ (0.3, 0.59, 0.11)
        for kind in ("Moved", "Stays", "Will move")
    ]
    assert np.diff(greys).min() > 0.15
    assert marks(figure, "Overlap")[0].get_hatch()


def test_a_gap_counts_as_overlap_but_its_rounding_does_not():
    close = {"target": "edgeless", "gap": 0.1, "intervals": [[0.1, 0.2], [0.3, 0.4], [0.45, 0.55]]}
    assert spans(figure_of(close), "Overlap or too close") == [pytest.approx((0.45, 0.5))]


def test_a_chain_is_marked_where_it_breaks():
    chain = {"target": "k-connected", "k": 1, "intervals": [[0, 10], [10, 20], [26, 36]]}
    assert spans(figure_of(chain), "Break in the chain") == [(20, 26)]


def test_the_gathering_point_and_those_who_gather():
    figure = figure_of({"target": "k-clique", "k": 2, "intervals": [[0, 2], [3, 5], [50, 52]]})
    assert {line.get_xdata()[0] for line in marks(figure, "Gathering point")} == {2}
    assert marks(figure, "Gathered")[0].get_xdata().tolist() == [2, 2]


def test_bounds_pins_and_limits():
    intervals = [
        {"start": 0, "end": 10, "fixed": True},
        {"start": 20, "end": 30, "min_start": 4, "max_end": 33},
    ]
    figure = figure_of({"target": "complete", "bounds": [-5, 35], "intervals": intervals})
    assert {line.get_xdata()[0] for line in marks(figure, "Bound")} == {-5, 35}
    places = [
        marks(figure, kind)[0].get_xdata().tolist() for kind in ("Pinned", "Earliest start", "Latest end")
    ]
    assert places == [[5], [4], [33]]


def test_a_pin_lies_on_its_own_bar_before_and_after():
    intervals = [{"start": 0, "end": 10}, {"start": 5, "end": 15, "fixed": True}]
    figure = figure_of({"target": "edgeless", "order": "sorted", "intervals": intervals})
    pairs = zip(marks(figure, "Pinned"), marks(figure, "Stays"), strict=True)
    assert [bar.get_paths()[0].contains_point(pin.get_xydata()[0]) for pin, bar in pairs] == [True, True]


def test_a_distant_bound_is_named_and_does_not_crush_the_intervals():
    document = PAIR | {"bounds": [None, 1_000_000]}
    assert figure_of(document).axes[0].get_xlim()[1] < 50
    assert "not after 1,000,000 · right only" in words(document)


def test_times_get_a_time_axis_and_durations():
    text = words(PAIR | {"intervals": [["09:00", "10:30"], ["09:15", "10:45"]]})
    assert {"09:00", "10:00", "12:00", "+1 h 15 min"} <= set(text)


def test_the_time_axis_skips_the_hour_that_the_clocks_skip():
    night = [["2026-03-29T00:00", "2026-03-29T01:00"], ["2026-03-29T04:00", "2026-03-29T05:00"]]
    text = words({"target": "edgeless", "timezone": "Europe/Berlin", "intervals": night})
    assert {"01:00", "03:00", "29 Mar 2026", "(Europe/Berlin)"} <= set(text)
    assert not {"02:00", "02:30"} & set(text)


@pytest.mark.parametrize("name", ["$x$", r"$\broken{", "<script>&amp;", "会議室", "می\u200cشود"])
@pytest.mark.parametrize("target", ["edgeless", "complete", "boxes"])
def test_users_text_stays_text(name, target):
    shapes = {"intervals": [{"id": name, "start": 0, "end": 10}, {"start": 12, "end": 22}], "target": target}
    if target == "boxes":
        shapes = {"boxes": [{"id": name, "x": 0, "y": 0}], "target": "complete"}
    assert words({"name": name, **shapes}).count(name) >= 2


def test_control_characters_cannot_break_the_svg():
    assert "a\ufffdb c\ufffd" in words(PAIR | {"name": "a\x00b\nc\u202e"})


def test_rows_of_a_table_without_ids_go_by_their_numbers(tmp_path):
    (tmp_path / "plain.csv").write_text("start,end\n0,10\n5,15\n")
    [instance] = intershift.read(tmp_path / "plain.csv", target="edgeless")
    assert {"Row 2", "Row 3"} <= set(words(instance.to_dict()))


@pytest.mark.parametrize("width", [300, 900])
@pytest.mark.parametrize("target", ["edgeless", "complete"])
def test_very_long_names_stay_on_the_page(target, width):
    intervals = [
        {"id": letters * 500, "start": 5 * n, "end": 5 * n + 9} for n, letters in enumerate(["W", "ab "])
    ]
    figure = figure_of({"name": "Long name " * 500, "target": target, "intervals": intervals}, width=width)
    FigureCanvasAgg(figure).draw()
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert sum(text.get_text().endswith("…") for text in texts) >= 3
    assert [
        text for text in texts if not 0 <= text.get_window_extent().x0 <= text.get_window_extent().x1 <= width
    ] == []


def test_without_a_placement_the_plot_shows_the_input_and_the_reason():
    crowded = {"target": "edgeless", "bounds": [0, 15], "intervals": [[0, 10], [3, 13]]}
    assert f"Infeasible: {solved(crowded)[1].reason}" in words(crowded)
    figure = figure_of(crowded)
    assert (spans(figure, "Interval"), marks(figure, "Moves")) == ([(0, 10), (3, 13)], [])


def test_an_unproved_placement_says_how_much_might_be_saved():
    instance, solution = solved(PAIR)
    assert b"feasible, at most 20.0% to be saved" in render(
        instance, replace(solution, status="feasible", lower_bound=4)
    )


@pytest.mark.parametrize("shapes", ["intervals", "boxes"])
def test_an_empty_instance(shapes):
    assert "There is nothing to draw." in words({"target": "complete", shapes: []})


@pytest.mark.parametrize(
    "intervals",
    [[[3, 3]] * 3, [[1e15, 1e15 + 4], [1e15 + 2, 1e15 + 6]], [[0, 2e-9], [1e-9, 3e-9]], [[7, 7]] * 600],
)
def test_points_and_extreme_numbers_get_an_axis_that_holds_them(intervals):
    axes = figure_of({"target": "edgeless", "intervals": intervals}).axes[-1]
    low, high = axes.get_xlim()
    assert low < np.min(intervals) <= np.max(intervals) < high
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert len(set(labels)) == len(labels) >= 2


@pytest.mark.parametrize("count", [5, 300])
@pytest.mark.parametrize("target", TARGETS)
def test_every_move_has_its_arrow(target, count):
    instance, solution = solved(scattered(target, count))
    figure = intershift.plot(instance, solution)
    drawn = {pair for arrows in marks(figure, "Moves") for pair in zip(arrows.X, arrows.U, strict=True)}
    moved = solution.shift != 0
    start, shift = instance.shapes.start[moved], solution.shift[moved]
    # An arrow leaves from the middle of a bar in a lane, and from its leading end in a row.
    tails = start + 5 if marks(figure, "Moved") else np.where(shift > 0, start + 10, start)
    assert drawn == set(zip(tails, shift, strict=True))
    assert figure.bbox.height < 1600


def test_a_large_instance_becomes_a_small_summary_that_keeps_the_peak():
    instance, solution = solved(scattered("acyclic", 100_000))
    figure = intershift.plot(instance, solution)
    start = np.sort(instance.shapes.start)
    peak = (np.searchsorted(start, start + 10) - np.arange(len(start))).max()
    before, after = (marks(figure, f"Load {stage}")[0] for stage in ("before", "after"))
    assert (before.get_data().values.max(), after.get_data().values.max()) == (peak, 2)
    assert before.axes.get_ylim() == after.axes.get_ylim()
    assert [mark.axes for mark in marks(figure, "More than 2 at once")] == [before.axes]
    assert sum(bar.get_height() for bar in marks(figure, "Shifts")) == solution.moved
    assert len(render(instance, solution)) < 200_000


def test_the_summary_of_a_chain_marks_only_the_breaks_before():
    figure = figure_of(scattered("k-connected", 2000))
    assert [mark.axes for mark in marks(figure, "Fewer than 2 overlap")] == figure.axes[:1]


def test_plain_intervals_can_be_plotted_and_shown_in_a_notebook():
    figure = intershift.plot([(0, 2), (1, 3)], intershift.solve([(0, 2), (1, 3)], "edgeless", gap=1), gap=1)
    assert spans(figure, "Overlap or too close") == [pytest.approx((1, 3))]
    assert ElementTree.fromstring(figure._repr_svg_()).tag.endswith("svg")


@pytest.mark.parametrize("given", [PAIR | {"gap": 1}, intershift.Instance.from_dict(PAIR)])
def test_options_override_the_instances_own_as_they_do_in_solve(given):
    figure = intershift.plot(given, intershift.solve(given, gap=3), gap=3)
    assert spans(figure, "Overlap or too close") == [pytest.approx((5, 13))]


def test_files_by_extension(tmp_path):
    instance, solution = solved(PAIR | {"name": "会議室"})
    save(instance, solution, tmp_path / "plot.PNG", width=400)
    assert Image.open(io.BytesIO((tmp_path / "plot.PNG").read_bytes())).width == 800
    with pytest.raises(InvalidInstance, match="svg or png, not 'gif'"):
        save(instance, solution, tmp_path / "plot.gif")
    assert not (tmp_path / "plot.gif").exists()


def test_threads_draw_the_same_bytes():
    pair = solved(PAIR)
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: render(*pair), range(3)))) == 1


def test_a_wrong_width_or_another_instances_solution_is_refused():
    instance, solution = solved(PAIR)
    with pytest.raises(InvalidInstance, match="between 300 and 2400"):
        intershift.plot(instance, solution, width=10)
    with pytest.raises(InvalidSolution, match="does not place the 1 "):
        intershift.plot([(0, 1)], solution)
