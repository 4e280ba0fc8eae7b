"""Boxes in the plane."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from intershift.arithmetic import Flags, Floats
from intershift.plots import style
from intershift.plots.lettering import shortened, width_of
from intershift.plots.marks import draw_arrows, label_bottom, rectangles
from intershift.plots.page import MARGIN, Page
from intershift.plots.scene import MOST_NAMED, names, padded
from intershift.plots.style import BLUE, FAINT, INK, MUTED, SMALL, font
from intershift.plots.ticks import Ticks, number_ticks
from intershift.shapes import Boxes
from intershift.solution import Solution

Centres = tuple[Floats, Floats]

# Boxes pile up at the gathering point, so they let each other show through.
_BEFORE: style.Look = {"facecolor": "none", "edgecolor": BLUE, "linewidth": 0.8, "linestyle": (0, (3, 2))}
_AFTER: style.Look = {"facecolor": (BLUE, 0.25), "edgecolor": BLUE, "linewidth": 0.9}
_STILL: style.Look = {"facecolor": (MUTED, 0.18), "edgecolor": MUTED, "linewidth": 0.6}


@dataclass
class Plane:
    """The part of the plane to show, with one scale for both directions."""

    across: tuple[float, float]
    up: tuple[float, float]
    rungs: Ticks
    left: float
    width: float
    height: float

    @classmethod
    def around(cls, boxes: Boxes, stages: list[Centres], page_width: int, tallest: float) -> "Plane":
        left, right, bottom, top = np.hstack([edges(boxes, *centres) for centres in stages])
        across, up = padded(left.min(), right.max()), padded(bottom.min(), top.max())
        labels = number_ticks(*up, tallest).values()
        indent = MARGIN + 8 + max((width_of(label, SMALL) for label in labels), default=0)
        width = page_width - indent - MARGIN
        scale = min((width - 20) / (across[1] - across[0]), (tallest - 30) / (up[1] - up[0]))
        height = max(160, scale * (up[1] - up[0]) + 30)
        across, up = _spanning(across, width / scale), _spanning(up, height / scale)
        return cls(across, up, number_ticks(*up, height), indent, width, height)

    def add_to(self, page: Page) -> Axes:
        axes = page.panel(self.left, self.width, self.height)
        axes.set(xlim=self.across, ylim=self.up)
        axes.set_yticks(list(self.rungs), list(self.rungs.values()))
        axes.grid(color=FAINT, linewidth=0.7)
        page.top += label_bottom(axes, number_ticks(*self.across, self.width), self.width)
        return axes


def placements(boxes: Boxes, solution: Solution) -> list[Centres]:
    """The centres before, and after if there is a placement."""
    before = (boxes.x, boxes.y)
    return [before] if solution.x is None or solution.y is None else [before, (solution.x, solution.y)]


def edges(boxes: Boxes, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    return x - boxes.width / 2, x + boxes.width / 2, y - boxes.height / 2, y + boxes.height / 2


def draw_boxes(page: Page, boxes: Boxes, solution: Solution) -> None:
    stages = placements(boxes, solution)
    axes = Plane.around(boxes, stages, page.width, 520).add_to(page)
    (old_x, old_y), (new_x, new_y) = stages[0], stages[-1]
    moved = solution.distances() > 0 if solution.placed else np.zeros(len(boxes), np.bool_)
    named = len(boxes) <= MOST_NAMED

    def draw(meaning: str, look: style.Look, centres: Centres, which: Flags) -> None:
        if which.any():
            page.explain(meaning, look)
            outlines = rectangles(*edges(boxes, *centres))[which]
            axes.add_collection(PolyCollection(list(outlines), gid=meaning, **look), autolim=False)

    draw("Stays", _STILL, stages[0], ~moved)
    draw("Before", _BEFORE, stages[0], moved)
    draw("After", _AFTER, stages[-1], moved)
    thickness, color = (1.2, INK) if named else (0.5, MUTED)
    draw_arrows(axes, (old_x[moved], old_y[moved]), (new_x[moved], new_y[moved]), thickness, color)
    draw_point(page, axes, solution)
    if named:
        _write_names(axes, boxes)


def draw_point(page: Page, axes: Axes, solution: Solution) -> None:
    if solution.point is not None:
        page.explain("Gathering point", style.CROSS)
        axes.plot(*solution.point, markersize=11, zorder=5, gid="Gathering point", **style.CROSS)


def _write_names(axes: Axes, boxes: Boxes) -> None:
    for name, x, top in zip(names(boxes), boxes.x, boxes.y + boxes.height / 2, strict=True):
        text = shortened(name, SMALL, 110)
        axes.annotate(text, (x, top), (0, 3), textcoords="offset points", ha="center", **font(SMALL))


def _spanning(window: tuple[float, float], span: float) -> tuple[float, float]:
    middle = (window[0] + window[1]) / 2
    return middle - span / 2, middle + span / 2
