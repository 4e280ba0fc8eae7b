"""Plots whose labels overlap, each of 800 by 600 pixels. The tests use them too."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from intershift.arithmetic import Floats


@dataclass
class Plot:
    figure: Figure
    texts: list[Text]
    avoid: list[Artist] = field(default_factory=list)
    """The lines, stems, bars and wedges that no label should lie on."""
    axis: str = "both"
    in_margin: bool = False
    """Whether the labels belong outside what is plotted, and so may leave the axes."""


def scatter(count: int, spread: str) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    points = random.uniform(-2, 2, (count, 2)) if spread == "even" else random.normal(0, 1, (count, 2))
    axes.scatter(*points.T, s=12)
    return Plot(axes.figure, _texts(axes, points, random))


def cluster(count: int) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    points = random.normal(0, 0.6, (count, 2))
    axes.scatter(*points.T, s=12)
    axes.set(xlim=(-5, 5), ylim=(-5, 5))
    return Plot(axes.figure, _texts(axes, points, random))


def line_ends(count: int, size: float) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    walks = random.normal(0, 1, (40, count)).cumsum(axis=0)
    lines = axes.plot(walks, linewidth=1)
    axes.set_xlim(0, 39)
    texts = [
        axes.text(39.6, end, name, size=size, va="center", color=line.get_color())
        for line, end, name in zip(lines, walks[-1], _names(count, random), strict=True)
    ]
    return Plot(axes.figure, texts, list(lines), axis="y", in_margin=True)


def curves(count: int) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    x = np.linspace(0, 10, 300)
    lines = axes.plot(x, np.sin(x[:, None] + [0, 1, 2, 3]) + np.array([0, 1.5, 3, 4.5]))
    points = np.array([lines[i % 4].get_xydata()[random.integers(300)] for i in range(count)])
    axes.scatter(*points.T, s=12, color="black", zorder=3)
    return Plot(axes.figure, _texts(axes, points, random), list(lines))


def stems(count: int) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    points = np.column_stack((random.uniform(0, 100, count), random.exponential(1, count)))
    lines = axes.vlines(points[:, 0], 0, points[:, 1])
    axes.set_ylim(bottom=0)
    return Plot(axes.figure, _texts(axes, points, random, va="bottom"), [lines])


def bars(count: int) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    heights = 50 + random.normal(0, 3, count).cumsum()
    drawn = axes.bar(np.arange(count), heights)
    axes.set_ylim(0, 1.25 * heights.max())
    texts = [
        axes.text(x, height, f"{height:.1f}", size=8, ha="center", va="bottom")
        for x, height in enumerate(heights)
    ]
    return Plot(axes.figure, texts, list(drawn))


def constrained(count: int) -> Plot:
    random, figure = np.random.default_rng(count), _figure(layout="constrained")
    texts = []
    for axes, points in zip(
        figure.subplots(2, 3).flat, np.array_split(random.uniform(0, 1, (count, 2)), 6), strict=True
    ):
        axes.scatter(*points.T, s=12)
        texts += _texts(axes, points, random, ha="left", suffix=" and more")
    return Plot(figure, texts)


def twins(count: int) -> Plot:
    random, left = np.random.default_rng(count), _axes()
    x = np.arange(count // 2)
    texts, lines = [], []
    for axes, scale, color in ((left, 1, "C0"), (left.twinx(), 100, "C1")):
        y = scale * (np.sin(x / 4) + random.normal(0, 0.08, len(x)))
        lines += axes.plot(x, y, marker="o", markersize=3, color=color)
        axes.margins(0.1)
        texts += _texts(axes, np.column_stack((x, y)), random)
    return Plot(left.figure, texts, list(lines))


def pie(start_angle: float) -> Plot:
    random, axes = np.random.default_rng(0), _axes()
    shares = [40, 25, 12, 8, 4, 2, 1.5, 1, 1, 0.8, 0.6, 0.5, 0.5, 0.4]
    drawn = axes.pie(shares, labels=_names(len(shares), random), startangle=start_angle)
    return Plot(axes.figure, drawn.texts[0], list(drawn.wedges), in_margin=True)


def slanted(count: int) -> Plot:
    random, axes = np.random.default_rng(count), _axes()
    x = random.uniform(0, 100, count)
    lines = axes.vlines(x, 0, 1)
    axes.set(xlim=(-5, 110), ylim=(0, 3))
    texts = [
        axes.text(at, 1.15, f"{name} protein", size=8, rotation=45, rotation_mode="anchor", va="center")
        for at, name in zip(x, _names(count, random), strict=True)
    ]
    return Plot(axes.figure, texts, [lines], axis="x")


PLOTS: dict[str, Callable[[], Plot]] = {
    "even-50": partial(scatter, 50, "even"),
    "bell-50": partial(scatter, 50, "bell"),
    "bell-120": partial(scatter, 120, "bell"),
    "even-250": partial(scatter, 250, "even"),
    "cluster-30": partial(cluster, 30),
    "cluster-50": partial(cluster, 50),
    "line-ends-20": partial(line_ends, 20, size=10),
    "line-ends-50": partial(line_ends, 50, size=5),
    "curves-50": partial(curves, 50),
    "stems-50": partial(stems, 50),
    "bars-50": partial(bars, 50),
    "constrained-50": partial(constrained, 50),
    "twins-50": partial(twins, 50),
    "pie-side-14": partial(pie, 0),
    "pie-top-14": partial(pie, 90),
    "slanted-25": partial(slanted, 25),
}


def _figure(layout: str | None = None) -> Figure:
    figure = Figure(figsize=(8, 6), dpi=100, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def _axes() -> Axes:
    return _figure().add_subplot()


def _names(count: int, random: np.random.Generator) -> list[str]:
    letters = list("abcdeghknoprstu")
    return ["".join(random.choice(letters, random.integers(3, 8))).title() for _ in range(count)]


def _texts(
    axes: Axes,
    points: Floats,
    random: np.random.Generator,
    ha: str = "center",
    va: str = "center",
    suffix: str = "",
) -> list[Text]:
    names = _names(len(points), random)
    return [
        axes.text(*at, name + suffix, size=8, ha=ha, va=va) for at, name in zip(points, names, strict=True)
    ]
