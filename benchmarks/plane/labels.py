"""`separate_labels` and adjustText on the same scatter plots, both with their defaults and leader lines."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from adjustText import adjust_text
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from intershift.plots import separate_labels

Tool = Callable[[Axes, list[Text]], object]

TOOLS: dict[str, Tool] = {
    "adjustText": lambda axes, texts: adjust_text(
        texts, ax=axes, arrowprops={"arrowstyle": "-", "color": "0.45", "linewidth": 0.6}
    ),
    "separate_labels": lambda _, texts: separate_labels(texts, leaders=True),
}
PLOTS = (("even", 50), ("bell", 50), ("bell", 120), ("even", 250))


def run(pictures: Path) -> None:
    pictures.mkdir(parents=True, exist_ok=True)
    _measure(TOOLS["separate_labels"], "bell", 120)  # Compiles.
    print(f"{'plot':9} {'tool':16} overlaps  on points  outside  mean move  longest  seconds")
    for spread, count in PLOTS:
        for name, tool in TOOLS.items():
            figure, figures = _measure(tool, spread, count)
            figure.savefig(pictures / f"{spread}-{count}-{name}.png")
            print(
                f"{spread:4} {count:4} {name:16}", "{:8} {:10} {:8} {:10.1f} {:8.1f} {:8.2f}".format(*figures)
            )


def _measure(tool: Tool, spread: str, count: int) -> tuple[Figure, tuple[float, ...]]:
    """Moves are in pixels, as the crow flies. A label is on a point if it covers that point's centre."""
    random, figure = np.random.default_rng(count), Figure(figsize=(8, 6), dpi=100)
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    points = random.uniform(-2, 2, (count, 2)) if spread == "even" else random.normal(0, 1, (count, 2))
    axes.scatter(*points.T, s=12)
    names = ["".join(random.choice(list("abcdeghknoprstu"), random.integers(3, 8))).title() for _ in points]
    texts = [
        axes.text(*at, name, size=8, ha="center", va="center") for at, name in zip(points, names, strict=True)
    ]
    canvas.draw()
    before = np.array([text.get_window_extent().get_points() for text in texts])
    began = time.perf_counter()
    tool(axes, texts)
    seconds = time.perf_counter() - began
    canvas.draw()
    after = np.array([text.get_window_extent().get_points() for text in texts])
    low, high, marks = after[:, None, 0], after[:, None, 1], axes.transData.transform(points)
    overlaps = np.triu(((low < after[:, 1]) & (high > after[:, 0])).all(axis=2), 1).sum()
    covering = ((low < marks) & (high > marks)).all(axis=2).any(axis=1).sum()
    outside = ((after[:, 0] < axes.bbox.min) | (after[:, 1] > axes.bbox.max)).any(axis=1).sum()
    moves = np.hypot(*(after - before).mean(axis=1).T)
    return figure, (overlaps, covering, outside, moves.mean(), moves.max(), seconds)
