"""Boxes that are to share a point: before and after on one plane."""

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from intershift.arithmetic import Flags
from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.plots import style
from intershift.plots.lettering import shortened, width_of
from intershift.plots.marks import draw_arrows, rectangles
from intershift.plots.page import Page
from intershift.plots.plane import Centres, Plane, draw_pins, draw_point, edges, moved_boxes, placements
from intershift.plots.style import BLUE, INK, MUTED, PAPER, SMALL, font
from intershift.solution import Solution

# Boxes pile up at the gathering point, so they let each other show through.
_BEFORE: style.Look = {"facecolor": "none", "edgecolor": BLUE, "linewidth": 0.8, "linestyle": (0, (3, 2))}
_AFTER: style.Look = {"facecolor": (BLUE, 0.25), "edgecolor": BLUE, "linewidth": 0.9}
_STILL: style.Look = {"facecolor": (MUTED, 0.18), "edgecolor": MUTED, "linewidth": 0.6}


def draw(page: Page, boxes: Boxes, options: Options, solution: Solution, names: list[str] | None) -> None:
    stages = placements(boxes, solution)
    plane = Plane.around(boxes, options, stages, page.width, 520)
    axes = plane.add_to(page)
    (old_x, old_y), (new_x, new_y) = stages[0], stages[-1]
    moved = moved_boxes(boxes, solution)

    # The more boxes there are, the fainter each is, or the pile would be one blot.
    strength = min(1, 8 / len(boxes))
    faint_before = {} if names else {"edgecolor": (BLUE, 0.55), "linewidth": 0.5}
    faint_after = {"facecolor": (BLUE, max(0.008, 0.25 * strength)), "edgecolor": (BLUE, max(0.3, strength))}

    def add(meaning: str, look: style.Look, centres: Centres, which: Flags, faint: style.Look) -> None:
        if which.any():
            page.explain(meaning, look)
            outlines = rectangles(*edges(boxes, *centres))[which]
            axes.add_collection(PolyCollection(list(outlines), gid=meaning, **look | faint), autolim=False)

    add("Stays", _STILL, stages[0], ~moved, {"facecolor": (MUTED, 0.18 * strength)})
    add("Before", _BEFORE, stages[0], moved, faint_before)
    add("After", _AFTER, stages[-1], moved, faint_after)
    thickness, color = (1.2 if len(boxes) <= 12 else 0.8, INK) if names else (0.6, MUTED)
    draw_arrows(axes, (old_x[moved], old_y[moved]), (new_x[moved], new_y[moved]), thickness, color)
    draw_point(page, axes, solution)
    draw_pins(page, axes, boxes)
    if names:
        _write_names(axes, boxes, names, plane)


def _write_names(axes: Axes, boxes: Boxes, names: list[str], plane: Plane) -> None:
    """Each above where its box was, unless another name is in the way."""
    (low, high), written = plane.across, list[tuple[float, float, float]]()
    pixel = (high - low) / plane.width
    backing = {"facecolor": (PAPER, 0.75), "linewidth": 0, "pad": 1}
    for name, centre, top in zip(names, boxes.x, boxes.y + boxes.height / 2, strict=True):
        text = shortened(name, SMALL, 110)
        half = (width_of(text, SMALL) / 2 + 2) * pixel
        x = min(max(centre, low + half), high - half)
        if all(abs(x - at) > half + reach or abs(top - y) > 14 * pixel for at, y, reach in written):
            written.append((x, top, half))
            axes.text(x, top + 5 * pixel, text, ha="center", zorder=4, bbox=backing, **font(SMALL))
