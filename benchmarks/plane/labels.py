"""`separate_labels`, adjustText and textalloc on the same plots, all with leaders.

Each rival is told all that its interface can be told about a plot. It runs with its defaults and with the
settings that its manual offers for hard plots, and the run with the fewest faults counts.

Ties go to fewer crossings, and then to the least move. textalloc cannot keep to one axis, so it may move both
ways everywhere. `separate_labels` has its default time limit. Seconds and time limits count processor time.
"""

import contextlib
import io
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import textalloc
from adjustText import adjust_text
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch, Rectangle
from matplotlib.text import Text

from benchmarks.plane import label_faults
from benchmarks.plane.label_plots import PLOTS, Plot
from intershift.arithmetic import Floats
from intershift.plots import separate_labels

Tool = Callable[[Plot], Callable[[], list[Floats]]]
"""Moves the labels of a plot. What it returns gives the ends of the leaders, once the figure is drawn."""

# adjustText avoids points but no lines, so its manual has lines sampled. This is the spacing, in pixels.
_SAMPLING = 6


class Score(NamedTuple):
    overlaps: int
    on_lines: int
    on_points: int
    cut_off: int
    """The labels that leave the figure."""
    crossings: int
    mean_move: float
    """In pixels, as the crow flies."""
    seconds: float

    @property
    def rank(self) -> tuple[float, ...]:
        return self.overlaps + self.on_lines + self.on_points + self.cut_off, self.crossings, self.mean_move


def run(pictures: Path, plots: list[str]) -> None:
    pictures.mkdir(parents=True, exist_ok=True)
    for name in plots:  # This compiles the solvers.
        _ours(PLOTS[name]())
    print(f"{'plot':15} {'tool':16} overlaps  on lines  on points  cut off  crossings  mean move  seconds")
    for name in plots:
        for tool, settings in TOOLS.items():
            score, plot = min(
                (_measure(each, PLOTS[name]()) for each in settings), key=lambda run: run[0].rank
            )
            plot.figure.savefig(pictures / f"{name}-{tool}.png")
            print(
                f"{name:15} {tool:16}",
                "{:8} {:9} {:10} {:8} {:10} {:10.1f} {:8.2f}".format(*score),
                flush=True,
            )


def _measure(tool: Tool, plot: Plot) -> tuple[Score, Plot]:
    plot.figure.canvas.draw()
    anchors = [(text.axes, text.get_position()) for text in plot.texts]
    before = _from_anchors(plot.texts, anchors)
    began = time.perf_counter()
    leaders = tool(plot)
    seconds = time.perf_counter() - began
    plot.figure.canvas.draw()
    score = Score(
        label_faults.overlaps(plot.texts),
        label_faults.lying_on(plot.texts, plot.avoid),
        label_faults.lying_on(plot.texts, _scatters(plot.figure.axes, plot)),
        sum(
            plot.figure.bbox.count_contains(label_faults.outline(text).vertices[:4]) < 4
            for text in plot.texts
        ),
        label_faults.crossings(leaders()),
        np.hypot(*(_from_anchors(plot.texts, anchors) - before).T).mean(),
        seconds,
    )
    return score, plot


def _from_anchors(texts: list[Text], anchors: list[tuple[Axes, Any]]) -> Floats:
    """Return where each text is as seen from its point, so that a change of the layout is no move."""
    return label_faults.centres(texts) - [axes.transData.transform(point) for axes, point in anchors]


def _ours(plot: Plot) -> Callable[[], list[Floats]]:
    lines = separate_labels(plot.texts, avoid=plot.avoid, axis=plot.axis, leaders=True)
    return lambda: [label_faults.ends_of(line) for line in lines]


def _adjust_text(plot: Plot, **settings: Any) -> Callable[[], list[Floats]]:
    if plot.axis != "both":
        settings["only_move"] = dict.fromkeys(("text", "static", "explode", "pull"), plot.axis)
    arrows = []
    for axes, texts in _panels(plot):
        bars = [artist for artist in plot.avoid if isinstance(artist, Rectangle)]
        lines = [_sampled(line) for line in _lines([each for each in plot.avoid if each not in bars])]
        points = np.vstack([np.empty((0, 2)), *lines])
        x, y = axes.transData.inverted().transform(points).T if len(points) else (None, None)
        with contextlib.redirect_stdout(io.StringIO()):
            arrows += adjust_text(
                texts,
                x=x,
                y=y,
                objects=bars or None,
                ax=axes,
                ensure_inside_axes=not plot.in_margin,
                arrowprops={"arrowstyle": "-", "color": "0.45", "linewidth": 0.6},
                **settings,
            )[1]
    return lambda: [_ends_of_arrow(arrow) for arrow in arrows]


def _textalloc(plot: Plot, **settings: Any) -> Callable[[], list[Floats]]:
    """It makes texts of its own, which take the place of the plot's. It cannot keep to one axis."""
    for axes in plot.figure.axes:
        axes.set_autoscale_on(False)  # Its leaders would widen the limits, and so spoil its own placement.
    leaders = []
    for axes, texts in _panels(plot):
        to_data = axes.transData.inverted()
        lines = [to_data.transform(line) for line in _lines(plot.avoid)]
        x, y = np.array([text.get_position() for text in texts]).T
        options = {"x_lines": [line[:, 0] for line in lines], "y_lines": [line[:, 1] for line in lines]}
        if plot.in_margin:
            options["xlims"], options["ylims"] = to_data.transform(plot.figure.bbox.get_points()).T
        if _scatters([axes], plot):
            options |= {"x_scatter": x, "y_scatter": y}
        if texts[0].get_rotation():
            options["rotation"] = texts[0].get_rotation()
        *_, made, drawn = textalloc.allocate(
            axes,
            x,
            y,
            [text.get_text() for text in texts],
            textsize=texts[0].get_fontsize(),
            textcolor=[text.get_color() for text in texts],
            linecolor="0.45",
            linewidth=0.6,
            **options,
            **settings,
        )
        for old, new in zip(texts, made, strict=True):
            plot.texts[plot.texts.index(old)] = new
            old.remove()
        leaders += [line for line in drawn if line is not None]
    return lambda: [label_faults.ends_of(line) for line in leaders]


_THOROUGH = {"nbr_candidates": 1000, "max_distance": 0.4, "margin": 0.003, "min_distance": 0.005}
TOOLS: dict[str, list[Tool]] = {
    "separate_labels": [_ours],
    "adjustText": [
        _adjust_text,
        partial(_adjust_text, expand=(1.2, 1.4), force_text=(0.3, 0.6), force_static=(0.3, 0.6), time_lim=3),
        partial(_adjust_text, force_text=(0.5, 1), force_static=(0.5, 1), max_move=None, time_lim=3),
    ],
    "textalloc": [
        _textalloc,
        partial(_textalloc, **_THOROUGH),
        partial(_textalloc, **_THOROUGH, avoid_crossing_label_lines=True),
    ],
}


def _panels(plot: Plot) -> Iterator[tuple[Axes, list[Text]]]:
    """The rivals take one axes at a time. So the texts of a twin are made anew in the axes below it."""
    panels: dict[tuple[float, ...], tuple[Axes, list[Text]]] = {}
    for i, text in enumerate(plot.texts):
        axes, texts = panels.setdefault(text.axes.bbox.bounds, (text.axes, []))
        if text.axes is not axes:
            place = (text.axes.transData - axes.transData).transform(text.get_position())
            text.remove()
            plot.texts[i] = axes.text(*place, text.get_text(), size=text.get_size(), ha="center", va="center")
        texts.append(plot.texts[i])
    yield from panels.values()


def _scatters(every_axes: list[Axes], plot: Plot) -> list[Artist]:
    return [each for axes in every_axes for each in axes.collections if each not in plot.avoid]


def _lines(artists: list[Artist]) -> Iterator[Floats]:
    """Yield each line, and the outline of each patch, in pixels."""
    for artist in artists:
        for path in artist.get_paths() if isinstance(artist, LineCollection) else [artist.get_path()]:
            yield from path.to_polygons(artist.get_transform(), closed_only=False)


def _sampled(line: Floats) -> Floats:
    lengths = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    steps = np.arange(0, lengths[-1], _SAMPLING)
    return np.column_stack([np.interp(steps, lengths, coordinate) for coordinate in line.T])


def _ends_of_arrow(arrow: Text | Patch) -> Floats:
    patch = arrow if isinstance(arrow, Patch) else arrow.arrow_patch
    return patch.get_transform().transform(patch.get_path().vertices)[[0, -1]]
