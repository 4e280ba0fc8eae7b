"""The panel that boxes are drawn on, and the marks that their views share."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from intershift.arithmetic import Flags, Floats
from intershift.model.options import Frame, Options
from intershift.model.shapes import Boxes
from intershift.plots import style
from intershift.plots.lettering import width_of
from intershift.plots.marks import label_bottom
from intershift.plots.page import MARGIN, Page
from intershift.plots.scene import with_bounds
from intershift.plots.style import FAINT, PAPER, SMALL
from intershift.plots.ticks import Ticks, number_ticks
from intershift.solution import Solution

Centres = tuple[Floats, Floats]


@dataclass
class Plane:
    """The part of the plane to show, with one scale for both directions."""

    across: tuple[float, float]
    up: tuple[float, float]
    rungs: Ticks
    left: float
    width: float
    height: float
    frame: Frame

    @classmethod
    def around(
        cls, boxes: Boxes, options: Options, stages: list[Centres], page_width: int, tallest: float
    ) -> "Plane":
        left, right, bottom, top = np.hstack([edges(boxes, *centres) for centres in stages])
        frame = options.frame
        across = with_bounds(left.min(), right.max(), frame.x)
        up = with_bounds(bottom.min(), top.max(), frame.y)
        labels = number_ticks(*up, tallest).values()
        indent = MARGIN + 8 + max((width_of(label, SMALL) for label in labels), default=0)
        width = page_width - indent - MARGIN
        scale = min((width - 20) / (across[1] - across[0]), (tallest - 30) / (up[1] - up[0]))
        height = max(160, scale * (up[1] - up[0]) + 30)
        across, up = _spanning(across, width / scale), _spanning(up, height / scale)
        return cls(across, up, number_ticks(*up, height), indent, width, height, frame)

    @property
    def scale(self) -> float:
        """Pixels to a unit."""
        return self.width / (self.across[1] - self.across[0])

    def add_to(self, page: Page) -> Axes:
        axes = page.panel(self.left, self.width, self.height)
        axes.set(xlim=self.across, ylim=self.up)
        axes.set_yticks(list(self.rungs), list(self.rungs.values()))
        axes.grid(color=FAINT, linewidth=0.7)
        page.top += label_bottom(axes, number_ticks(*self.across, self.width), self.width)
        self._draw_frame(page, axes)
        return axes

    def _draw_frame(self, page: Page, axes: Axes) -> None:
        """A bound that is missing or far away lies beyond the picture."""
        (left, right), (bottom, top) = (
            np.clip(np.where(np.isnan(ends), [-np.inf, np.inf], ends), 2 * low - high, 2 * high - low)
            for ends, (low, high) in zip(np.array(self.frame, float), (self.across, self.up), strict=True)
        )
        if left > self.across[0] or right < self.across[1] or bottom > self.up[0] or top < self.up[1]:
            page.explain("Bound", style.BOUND)
            corners = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
            axes.set_facecolor(FAINT)
            axes.fill(*corners, color=PAPER, linewidth=0, zorder=0.1)
            axes.plot(*corners, zorder=0.9, gid="Bound", **style.BOUND)


def placements(boxes: Boxes, solution: Solution) -> list[Centres]:
    """The centres before, and after if there is a placement."""
    before = (boxes.x, boxes.y)
    return [before] if solution.x is None or solution.y is None else [before, (solution.x, solution.y)]


def edges(boxes: Boxes, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    return x - boxes.width / 2, x + boxes.width / 2, y - boxes.height / 2, y + boxes.height / 2


def moved_boxes(boxes: Boxes, solution: Solution) -> Flags:
    return solution.distances() > 0 if solution.placed else np.zeros(len(boxes), np.bool_)


def draw_point(page: Page, axes: Axes, solution: Solution) -> None:
    if solution.point is not None:
        page.explain("Gathering point", style.CROSS)
        axes.plot(*solution.point, markersize=11, zorder=5, gid="Gathering point", **style.CROSS)


def draw_pins(page: Page, axes: Axes, boxes: Boxes, among: Flags | bool = True) -> None:
    if boxes.fixed is not None and (pinned := boxes.fixed & among).any():
        page.explain("Pinned", style.PIN)
        x, y = (boxes.x - boxes.width / 2)[pinned], (boxes.y + boxes.height / 2)[pinned]
        look = style.PIN | {"markersize": 14 if len(x) <= 40 else 6, "markeredgewidth": 0.4}
        axes.plot(x, y, ls="none", zorder=5, gid="Pinned", **look)


def _spanning(window: tuple[float, float], span: float) -> tuple[float, float]:
    middle = (window[0] + window[1]) / 2
    return middle - span / 2, middle + span / 2
