"""The load along the line, before and after."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from intershift.arithmetic import Flags
from intershift.plots import style
from intershift.plots.load import Load
from intershift.plots.marks import Strip
from intershift.plots.page import Page
from intershift.plots.scene import Placement, Scene
from intershift.plots.style import FAINT, MUTED, SMALL

_AFTER: style.Look = {"facecolor": "#a9c0f0", "edgecolor": style.BLUE, "linewidth": 0.8}


def draw_profile(page: Page, scene: Scene, left: float, width: float, height: float) -> Strip:
    """Both on one panel: a line for before, over an area for after."""
    page.write("Intervals at once" if scene.amount is None else "Demand at once", SMALL, MUTED)
    page.top += 4
    strip = Strip.add(page, scene, scene.extent(), left, width, height)
    before = sampled(strip, scene.before, np.ones(len(scene), np.bool_))
    tallest = before.level.max(initial=0)
    strip.axes.stairs(before.level, before.edge, zorder=3, gid="Load before", **style.OUTLINE)
    page.explain("Load before" if scene.after else "Load", style.OUTLINE)
    if scene.after:
        after = sampled(strip, scene.after, ~scene.dropped)
        tallest = max(tallest, after.level.max(initial=0))
        strip.axes.stairs(after.level, after.edge, fill=True, gid="Load after", **_AFTER)
        page.explain("Load after", _AFTER)
    count_upwards(strip.axes, math.ceil(tallest), height)
    return strip


def sampled(strip: Strip, placement: Placement, which: Flags, extreme: np.ufunc = np.maximum) -> Load:
    """Exact while the strip has the pixels for it."""
    load = Load.of(placement.take(which), strip.scene.options, strip.scene.amounts(which))
    if strip.scene.options.gap:
        load = load.without_slivers(strip.scene.options.gap / 1e6)
    steps = int(strip.width / 2)
    return load if 0 < len(load.level) <= steps else load.coarse(strip.low, strip.high, steps, extreme)


def count_upwards(axes: Axes, tallest: int, height: float, logarithmic: bool = False) -> None:
    """A logarithmic scale keeps a low load in sight beside the peak of a gathering."""
    if logarithmic:
        axes.set_yscale("symlog", linthresh=1)
        axes.minorticks_off()
        top = 1.5 * tallest
        counts = [0, *(10**power for power in range(len(str(tallest))))]
    else:
        top = 1.08 * max(tallest, 1)
        locator = MaxNLocator(max(3, int(height / 24)), steps=[1, 2, 5, 10], integer=True)
        counts = [count for count in locator.tick_values(0, top) if count <= top]
    axes.set_yticks(counts, [f"{count:,.0f}" for count in counts])
    axes.set_ylim(0, top)
    axes.grid(axis="y", color=FAINT, linewidth=0.7)
