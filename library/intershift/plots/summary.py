"""For more than can be drawn one by one: the load before and after, and the spread of the shifts."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from intershift.arithmetic import Flags, Floats, Ints
from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.plots import style
from intershift.plots.lettering import width_of
from intershift.plots.load import Load, fault_meaning, faults, joined, resources
from intershift.plots.marks import Strip, label_bottom
from intershift.plots.page import MARGIN, Page
from intershift.plots.plane import Plane, draw_point, edges, placements
from intershift.plots.profile import count_upwards, sampled
from intershift.plots.scene import Placement, Scene, dropped_of, padded
from intershift.plots.style import BLUE, INK, PAPER, SMALL
from intershift.plots.ticks import Ticks, number_ticks, shift_ticks
from intershift.solution import Solution

_HEIGHT = 120
_CELLS = 240
_BARS = 61
_MOST_LINEAR = 100
# Outlined and on top, because the peak of a gathering is no wider than the line that marks its point.
_AFTER: style.Look = {"facecolor": BLUE, "edgecolor": BLUE, "linewidth": 1, "zorder": 5}
_BEYOND = style.STRONG_FAULT | {"hatchcolor": "#dd7a3c"}
_DEPTHS = LinearSegmentedColormap.from_list("depths", ["#c9d8f6", BLUE, INK]).with_extremes(under=PAPER)


def draw_intervals(page: Page, scene: Scene) -> None:
    left = _left(len(scene))
    # A chain is as strong as its thinnest place; every other target is about the peaks.
    word, extreme = ("fewest", np.minimum) if scene.options.target == "k-connected" else ("most", np.maximum)
    stages = [("Before", scene.before, np.ones(len(scene), np.bool_), style.LOAD_BEFORE)]
    if scene.after:
        stages.append(("After", scene.after, ~scene.dropped, _AFTER))
    strips, tallest = [], min(_limit(scene) or 0, len(scene)) + 1
    for stage, placement, which, look in stages:
        page.caption(f"{stage}: the {word} {'intervals' if scene.amount is None else 'demand'} at once")
        strip = Strip.add(page, scene, scene.extent(), left, page.width - left - MARGIN, _HEIGHT)
        strip.draw_scale()
        load = sampled(strip, placement, which, extreme)
        strip.axes.stairs(load.level, load.edge, fill=True, gid=f"Load {stage.lower()}", **look)
        _draw_limit(strip, load, placement, which)
        strips.append(strip)
        tallest = max(tallest, int(load.level.max(initial=0)))
    for strip in strips:
        count_upwards(strip.axes, tallest, _HEIGHT, logarithmic=tallest > _MOST_LINEAR)
    if scene.intervals.uses is not None:
        wrong = joined([each.overbooked(scene.before, scene.options) for each in resources(scene)])
        _draw_count(
            page, scene, "Before: the most resources overbooked at once", "Overbooked", _BEYOND, wrong
        )
        away = joined(list(scene.absences(*scene.extent()).values()))
        _draw_count(page, scene, "The most resources away at once", "Away", style.AWAY, away)
    caption, replaced = "After: the most at once on another resource", scene.final.take(scene.replaced)
    _draw_count(page, scene, caption, "Takes another resource", style.REPLACED, replaced)
    dropped = scene.before.take(scene.dropped)
    _draw_count(page, scene, "Left out: the most at once", "Left out", style.LEFT_OUT, dropped)
    draw_shifts(page, scene, "intervals")


def draw_shifts(page: Page, scene: Scene, noun: str) -> None:
    if scene.moved.any():
        page.caption(f"Moved {noun}, by their shift")
        _draw_spread(page, scene.shift[scene.moved], _left(len(scene)), partial(shift_ticks, scene.instance))


def _draw_count(
    page: Page, scene: Scene, caption: str, meaning: str, look: style.Look, stretches: Placement
) -> None:
    """A panel of how many of the stretches lie over each point, unless there are none."""
    if not len(stretches.start):
        return
    left = _left(len(scene))
    page.caption(caption)
    strip = Strip.add(page, scene, scene.extent(), left, page.width - left - MARGIN, _HEIGHT)
    strip.draw_scale()
    load = Load.of(stretches, Options("edgeless")).coarse(
        strip.low, strip.high, int(strip.width / 2), np.maximum
    )
    strip.axes.stairs(load.level, load.edge, fill=True, gid=meaning, **look)
    page.explain(meaning, look)
    count_upwards(strip.axes, int(load.level.max()), _HEIGHT)


def draw_boxes(page: Page, boxes: Boxes, options: Options, solution: Solution) -> None:
    stages = placements(boxes, solution)
    plane = Plane.around(boxes, options, stages, page.width, 360)
    present = np.ones(len(boxes), np.bool_), ~dropped_of(solution, len(boxes))
    depths = [
        _coverage(plane, np.array(edges(boxes, *centres))[:, which], touching=not options.separating)
        for centres, which in zip(stages, present, strict=False)
    ]
    for stage, depth in zip(("Before", "After"), depths, strict=False):
        deepest = max(2, *(each.max() for each in (depths if options.separating else [depth])))
        page.caption(f"{stage}: darker where boxes pile up, to {depth.max():,} deep")
        axes = plane.add_to(page)
        frame: style.Look = {"extent": (*plane.across, *plane.up), "origin": "lower", "aspect": "auto"}
        axes.imshow(depth, _DEPTHS, vmin=1, vmax=deepest, interpolation="none", **frame)
        axes.grid(False)
        draw_point(page, axes, solution)
    if (moves := solution.distances()).any():
        page.caption("Moved boxes, by their shift")
        _draw_spread(page, moves[moves > 0], _left(len(boxes)), number_ticks)


def _left(count: int) -> float:
    return MARGIN + width_of(f"{count:,}", SMALL)


def _limit(scene: Scene) -> int | None:
    """With `uses` each resource has its own, and all intervals together have none."""
    if scene.intervals.uses is not None:
        return None
    return scene.options.capacity if scene.options.separating else scene.options.k


def _draw_limit(strip: Strip, load: Load, placement: Placement, which: Flags) -> None:
    """The load that the target allows or needs, and hatching from there to a load that breaks it."""
    options = strip.scene.options
    if not (limit := _limit(strip.scene)):
        return
    strip.axes.axhline(limit, zorder=6, **style.LIMIT)
    strip.page.explain(f"{'Allowed' if options.separating else 'Needed'}: {limit:,}", style.LIMIT)
    wrong = faults(placement.take(which), options, strip.scene.amounts(which))
    begun, ended = wrong.start.searchsorted(load.edge[1:]), wrong.end.searchsorted(load.edge[:-1], "right")
    has_fault = begun > ended
    if has_fault.any():
        levels, meaning = np.where(has_fault, load.level, limit), fault_meaning(strip.scene)
        strip.axes.stairs(levels, load.edge, baseline=limit, fill=True, gid=meaning, **_BEYOND)
        strip.page.explain(meaning, _BEYOND)


def _draw_spread(
    page: Page, shifts: Floats, left: float, ticks: Callable[[float, float, float], Ticks]
) -> None:
    width = page.width - left - MARGIN
    counts, bins = np.histogram(shifts, _bins(shifts))
    window = padded(min(bins[0], 0), max(bins[-1], 0))
    axes = page.panel(left, width, _HEIGHT)
    axes.set_xlim(window)
    axes.bar(bins[:-1], counts, np.diff(bins), align="edge", gid="Shifts", **style.MOVED)
    count_upwards(axes, int(counts.max()), _HEIGHT)
    page.top += label_bottom(axes, ticks(*window, width), width)


def _bins(shifts: Floats) -> Floats:
    """Whole shifts get bins that are a multiple of their common step, or the bars would form a comb."""
    low, high = min(float(shifts.min()), 0), max(float(shifts.max()), 0)
    whole = shifts.astype(np.int64)
    if (whole != shifts).any():
        return np.linspace(low, high, _BARS + 1)
    unit = float(np.gcd.reduce(whole))
    step = unit * np.ceil((high - low + unit) / unit / _BARS)
    bins: Floats = low - unit / 2 + step * np.arange((high - low) // step + 2)
    return bins


def _coverage(plane: Plane, sides: Floats, touching: bool) -> Ints:
    """How many boxes touch each cell of a grid, or else cover its middle: their corners, summed both ways."""
    windows = plane.across, plane.across, plane.up, plane.up
    # Just off the middle, where the edges of boxes in a regular pattern would fall.
    nudges = (0, 1, 0, 1) if touching else (0.4937,) * 4
    left, right, bottom, top = (
        np.clip((side - low) / (high - low) * _CELLS + nudge, 0, _CELLS).astype(np.int64)
        for side, (low, high), nudge in zip(sides, windows, nudges, strict=True)
    )
    size = _CELLS + 1
    corners = np.zeros(size * size, np.int64)
    for row, column, sign in ((bottom, left, 1), (bottom, right, -1), (top, left, -1), (top, right, 1)):
        corners += sign * np.bincount(row * size + column, minlength=size * size)
    return corners.reshape(size, size).cumsum(0).cumsum(1)[:-1, :-1]
