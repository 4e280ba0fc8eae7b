"""The marks that the views of intervals share."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from intershift.arithmetic import Flags, Floats
from intershift.plots import style
from intershift.plots.lettering import width_of
from intershift.plots.load import fault_meaning
from intershift.plots.page import DPI, Page
from intershift.plots.scene import Placement, Scene
from intershift.plots.style import FAINT, INK, MUTED, PAPER, POINTS, SMALL, Look
from intershift.plots.ticks import Ticks, position_ticks

_THINNEST = 3.0


@dataclass
class Strip:
    """A panel that shows the line from `low` to `high`. Heights on it are pixels from its top."""

    page: Page
    scene: Scene
    axes: Axes
    low: float
    high: float
    width: float

    @classmethod
    def add(
        cls, page: Page, scene: Scene, window: tuple[float, float], left: float, width: float, height: float
    ) -> "Strip":
        axes = page.panel(left, width, height)
        axes.set(xlim=window, ylim=(height, 0))
        strip = cls(page, scene, axes, *window, width)
        strip._draw_closed_time()
        strip._draw_bounds()
        strip._draw_freeze()
        strip._draw_point()
        return strip

    @property
    def scale(self) -> float:
        """Pixels to a unit of the line."""
        return self.width / (self.high - self.low)

    def shows(self, placement: Placement) -> Flags:
        return (placement.end >= self.low) & (placement.start <= self.high)

    def draw_scale(self, labelled: bool = True) -> None:
        ticks = position_ticks(self.scene.instance, self.low, self.high, self.width)
        self.axes.grid(axis="x", color=FAINT, linewidth=0.7)
        self.axes.tick_params(bottom=labelled, labelbottom=labelled)
        below = label_bottom(self.axes, ticks, self.width)
        self.page.top += below if labelled else 0

    def draw_bars(
        self,
        meaning: str | None,
        look: Look,
        placement: Placement,
        which: Flags,
        top: ArrayLike,
        height: ArrayLike,
    ) -> None:
        """A bar too thin to see is widened and darkened, and a small one loses its white edge."""
        if not (which := which & self.shows(placement)).any():
            return
        if meaning:
            self.page.explain(meaning, look)
        start, end = placement.start[which], placement.end[which]
        pixels = (end - start) * self.scale
        extra = np.maximum(0, _THINNEST - pixels) / self.scale / 2
        y, height = (np.broadcast_to(each, which.shape)[which] for each in (top, height))
        edge = np.clip((np.minimum(pixels, height) - 2) / 5, 0 if look.get("edgecolor") == PAPER else 0.5, 1)
        corners = rectangles(start - extra, end + extra, y, y + height)
        look = {"zorder": 2} | look | {"linewidth": edge * look["linewidth"]}
        if look["facecolor"] == style.STILL["facecolor"]:
            look["facecolor"] = np.where(pixels < _THINNEST, MUTED, look["facecolor"]).tolist()
        bars = PolyCollection(list(corners), gid=meaning, **look)
        self.axes.add_collection(bars, autolim=False)

    def draw_intervals(
        self, meaning: str | None, look: Look, placement: Placement, which: Flags, top: Floats, height: float
    ) -> None:
        """As bars. Under `pause` they are pale, with a line through them, while all is closed."""
        self.draw_bars(meaning, look, placement, which, top, height)
        if not self.scene.options.pause:
            return
        pauses, owners = placement.take(which).shared_with(self._closed_time())
        if len(owners):
            tops = top[which][owners]
            self.draw_bars(None, style.PAUSED, pauses, self.shows(pauses), tops, height)
            self.page.explain("Paused", style.OUTLINE)
            line: Look = {"zorder": 2.7, "gid": "Paused"} | style.OUTLINE
            self.axes.hlines(tops + height / 2, pauses.start, pauses.end, **line)

    def draw_absences(self, away: Placement, top: ArrayLike, height: ArrayLike) -> None:
        self.draw_bars("Away", style.AWAY | {"zorder": 0.55}, away, self.shows(away), top, height)

    def draw_faults(self, faults: Placement, top: ArrayLike, height: ArrayLike, behind: bool) -> None:
        if (shown := self.shows(faults)).any():
            meaning = fault_meaning(self.scene)
            if not behind:
                self.draw_bars(None, style.FAULT_OVER, faults, shown, top, height)
            self.draw_bars(meaning, style.FAULT | {"zorder": 0.8}, faults, shown, top, height)

    def draw_gaps(self, placement: Placement, which: Flags, middle: Floats) -> None:
        gap, shown = self.scene.options.gap, which & self.shows(placement)
        if gap * self.scale >= 4 and shown.any():
            self.page.explain("Gap", style.GAP)
            ends = placement.end[shown]
            self.axes.hlines(middle[shown], ends, ends + gap, zorder=1.8, **style.GAP)

    def draw_signs(self, meaning: str, look: Look, x: Floats, y: Floats, size: float) -> None:
        if (shown := (x >= self.low) & (x <= self.high)).any():
            self.page.explain(meaning, look)
            edge = {"markeredgewidth": 1 if "fillstyle" in look else 0.4, "markersize": size * POINTS}
            self.axes.plot(x[shown], y[shown], ls="none", zorder=5, clip_on=False, gid=meaning, **look | edge)

    def draw_limits(self, which: tuple[Flags, Flags], middle: Floats, size: float) -> None:
        """The earliest starts and the latest ends of single intervals."""
        intervals = self.scene.intervals
        kinds = (
            ("Earliest start", style.EARLIEST, intervals.min_start),
            ("Latest end", style.LATEST, intervals.max_end),
        )
        for (meaning, look, limits), chosen in zip(kinds, which, strict=True):
            if limits is not None:
                self.draw_signs(meaning, look, limits[chosen], middle[chosen], size)

    def _closed_time(self) -> Placement:
        """Stretches too many to tell apart are left out."""
        closed = self.scene.closed(self.low, self.high)
        return closed if len(closed.start) <= self.width / 2 else closed.take(np.empty(0, np.int64))

    def _draw_closed_time(self) -> None:
        if len((closed := self._closed_time()).start):
            self.page.explain("Closed", style.CLOSED)
            corners = rectangles(closed.start, closed.end, *np.outer([0, 1], np.ones(len(closed.start))))
            upright = self.axes.get_xaxis_transform()
            bands = PolyCollection(list(corners), transform=upright, zorder=0.6, gid="Closed", **style.CLOSED)
            self.axes.add_collection(bands, autolim=False)

    def _draw_bounds(self) -> None:
        for bound, outside in zip(self.scene.options.bounds, (self.low, self.high), strict=True):
            if bound is not None and self.low <= bound <= self.high:
                self.page.explain("Bound", style.BOUND)
                self.axes.axvspan(bound, outside, color=FAINT, linewidth=0, zorder=0.6)
                self.axes.axvline(bound, zorder=3, gid="Bound", **style.BOUND)

    def _draw_freeze(self) -> None:
        if (freeze := self.scene.options.freeze) is not None and freeze > self.low:
            self.page.explain("Frozen until here", style.FREEZE)
            self.axes.axvspan(self.low, min(freeze, self.high), color=FAINT, linewidth=0, zorder=0.5)
            self.axes.axvline(freeze, zorder=3, gid="Frozen until here", **style.FREEZE)

    def _draw_point(self) -> None:
        if (point := self.scene.solution.point) is not None:
            self.page.explain("Gathering point", style.POINT)
            self.axes.axvline(point, zorder=4, gid="Gathering point", **style.POINT)


def rectangles(left: Floats, right: Floats, top: Floats, bottom: Floats) -> Floats:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1)


def draw_arrows(
    axes: Axes, tail: tuple[Floats, Floats], head: tuple[Floats, Floats], thickness: float, color: str = INK
) -> None:
    if len(tail[0]):
        steps = (head[0] - tail[0], head[1] - tail[1])
        shape: Look = {"headwidth": 6, "headlength": 7, "headaxislength": 6, "minlength": 0}
        to_scale: Look = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches"}
        axes.quiver(
            *tail, *steps, width=thickness / DPI, color=color, zorder=3, gid="Moves", **shape, **to_scale
        )


def label_bottom(axes: Axes, ticks: Ticks, pixels: float) -> float:
    """Set the ticks, and return the height that their labels take. One at the edge is kept on the page."""
    low, high = axes.get_xlim()
    axes.set_xticks(list(ticks), list(ticks.values()), parse_math=False)
    for (at, text), label in zip(ticks.items(), axes.get_xticklabels(), strict=False):
        half = max(width_of(line, SMALL) for line in text.split("\n")) / 2 - 18
        if (high - at) / (high - low) * pixels < half:
            label.set_horizontalalignment("right")
        elif (at - low) / (high - low) * pixels < half:
            label.set_horizontalalignment("left")
    return 32 + 13 * max((text.count("\n") for text in ticks.values()), default=0)
