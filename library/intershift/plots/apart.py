"""Boxes that are to be kept apart: the plane before, with its overlaps, and the plane after."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from intershift.arithmetic import Flags, Floats
from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.plots import style
from intershift.plots.lettering import shortened
from intershift.plots.marks import draw_arrows, rectangles
from intershift.plots.page import MARGIN, Page
from intershift.plots.plane import Centres, Plane, draw_pins, edges, moved_boxes, placements
from intershift.plots.scene import dropped_of
from intershift.plots.style import BLUE, INK, MUTED, PAPER, SMALL, font
from intershift.solution import Solution

MOST_DRAWN, MOST_NAMED = 2000, 150

_MOST_OVERLAPS, _MOST_ARROWS = 2000, 400
_SMALLEST_NAME = 7
_BEFORE = style.BEFORE | {"facecolor": (BLUE, 0.06)}
_LEFT_OUT = style.LEFT_OUT | {"facecolor": "none"}
_MOVED = style.MOVED | {"linewidth": 0.5}


def draw(page: Page, boxes: Boxes, options: Options, solution: Solution, names: list[str] | None) -> None:
    stages = placements(boxes, solution)
    plane, beside = Plane.around(boxes, options, stages, page.width, 520), None
    if len(stages) > 1 and page.width >= 600:
        half = Plane.around(boxes, options, stages, (page.width + MARGIN) // 2, 520)
        if half.scale > 0.75 * plane.scale:
            plane, beside = half, replace(half, left=half.left + (page.width - MARGIN) / 2)
    moved, dropped = moved_boxes(boxes, solution), dropped_of(solution, len(boxes))
    top = page.top
    page.caption("Before", plane.left)
    axes = axes_before = plane.add_to(page)
    _draw_boxes(
        page, axes, "Stays" if solution.placed else "Box", style.STILL, boxes, stages[0], ~moved & ~dropped
    )
    _draw_boxes(page, axes, "Will move", _BEFORE, boxes, stages[0], moved)
    _draw_boxes(page, axes, "Left out", _LEFT_OUT, boxes, stages[0], dropped)
    _draw_overlaps(page, axes, boxes, options.gap)
    draw_pins(page, axes, boxes)
    if solution.placed:
        page.top = top if beside else page.top
        page.caption("After", (beside or plane).left)
        axes = (beside or plane).add_to(page)
        _draw_boxes(page, axes, "Stays", style.STILL, boxes, stages[1], ~moved & ~dropped)
        _draw_boxes(page, axes, "Moved", _MOVED, boxes, stages[1], moved)
        draw_pins(page, axes, boxes, ~dropped)
        if moved.sum() <= _MOST_ARROWS:
            # On the picture of before, where they hide no name.
            tail, head = ((x[moved], y[moved]) for x, y in stages)
            draw_arrows(axes_before, tail, head, 1.1 if len(boxes) <= 40 else 0.6)
    if names:
        _write_names(axes, boxes, stages[-1], names, moved, plane.scale, PAPER)
        _write_names(axes, boxes, stages[-1], names, ~moved & ~dropped, plane.scale, INK)
        _write_names(axes_before, boxes, stages[0], names, dropped, plane.scale, INK)


def _draw_boxes(
    page: Page, axes: Axes, meaning: str, look: style.Look, boxes: Boxes, centres: Centres, which: Flags
) -> None:
    if which.any():
        page.explain(meaning, look)
        outlines = rectangles(*edges(boxes, *centres))
        thin = {"linewidth": 0.25} if len(boxes) > _MOST_ARROWS else {}
        axes.add_collection(PolyCollection(list(outlines[which]), gid=meaning, **look | thin), autolim=False)
        # One with no interior would not show otherwise.
        for outline in outlines[which & (boxes.width * boxes.height == 0)]:
            axes.plot(*outline[[0, 2]].T, ".-", color=MUTED, markersize=3, linewidth=0.8)


def _draw_overlaps(page: Page, axes: Axes, boxes: Boxes, gap: float) -> None:
    left, right, bottom, top = edges(boxes, boxes.x, boxes.y)
    meet, shared = np.tri(len(boxes), k=-1, dtype=np.bool_), list[Floats]()
    for low, high in ((left, right), (bottom, top)):
        rounding = 1e-9 * (high - low).max() + 16 * np.spacing(np.abs(low).max())
        meet &= np.minimum.outer(high, high) + gap - np.maximum.outer(low, low) > rounding
    one, other = np.nonzero(meet)
    if 0 < len(one) <= _MOST_OVERLAPS:
        for low, high in ((left, right), (bottom, top)):
            shared.append(np.maximum(low[one], low[other]) - gap / 2)
            shared.append(np.minimum(high[one], high[other]) + gap / 2)
        meaning, look = "Overlap or too close" if gap else "Overlap", style.STRONG_FAULT
        page.explain(meaning, look)
        axes.add_collection(PolyCollection(list(rectangles(*shared)), gid=meaning, **look), autolim=False)


def _write_names(
    axes: Axes, boxes: Boxes, centres: Centres, names: list[str], which: Flags, scale: float, color: str
) -> None:
    """Each inside its box, as far as it fits."""
    for i in np.flatnonzero(which):
        size = min(SMALL, boxes.height[i] * scale - 2)
        if size >= _SMALLEST_NAME and (text := shortened(names[i], size, boxes.width[i] * scale - 2)):
            look = font(size, color)
            axes.text(centres[0][i], centres[1][i], text, ha="center", va="center_baseline", zorder=4, **look)
