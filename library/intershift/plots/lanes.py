"""Before above after, each stacked only as deep as it overlaps. A long line wraps into several strips."""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.model.options import Options
from intershift.plots import style
from intershift.plots.amounts import shift_text
from intershift.plots.lettering import shortened, width_of
from intershift.plots.load import faults, occupied_until, spanned
from intershift.plots.marks import Strip, draw_arrows
from intershift.plots.page import MARGIN, Page
from intershift.plots.scene import MOST_NAMED, Placement, Scene, names
from intershift.plots.style import INK, MUTED, NAME, PAPER, SMALL, font
from intershift.plots.wrapping import Window, wrap

_LEFT = MARGIN + 48
_TALLEST = 1300
_PIN_ROOM = 12


@dataclass(frozen=True)
class _Sizes:
    """In pixels. `wanted` is the width that a typical bar should have."""

    bar: float
    pitch: float
    gutter: float
    arrow: float
    pin: float
    wanted: float
    most_lanes: int


_NAMED = _Sizes(bar=26, pitch=33, gutter=58, arrow=1.2, pin=21, wanted=44, most_lanes=6)
_DENSE = _Sizes(bar=8, pitch=10, gutter=30, arrow=0.7, pin=11, wanted=13, most_lanes=16)


@dataclass
class Layout:
    sizes: _Sizes
    width: float
    windows: list[Window]
    before: Ints
    after: Ints


def lay_out(scene: Scene, page_width: int) -> Layout | None:
    """None where a row for each interval reads better: in deep piles, or when names or limits need room."""
    named = len(scene) <= MOST_NAMED
    has_limits = scene.intervals.min_start is not None or scene.intervals.max_end is not None
    if scene.options.target in ("complete", "k-clique") or (named and has_limits):
        return None
    sizes = _NAMED if named else _DENSE
    before, after = stack(scene.before, scene.options), np.zeros(len(scene), np.int64)
    after[~scene.dropped] = stack(scene.final.take(~scene.dropped), scene.options)
    if max(before.max(), after.max()) >= sizes.most_lanes:
        return None
    width = page_width - _LEFT - MARGIN
    height = (before.max() + after.max() + 2) * sizes.pitch + sizes.gutter + 40
    windows = wrap(scene, width / sizes.wanted, int(_TALLEST / height))
    if named and not _names_fit(scene, width / (windows[0][1] - windows[0][0])):
        return None
    return Layout(sizes, width, windows, before, after)


def draw(page: Page, scene: Scene, layout: Layout) -> None:
    wrong = faults(scene.before, scene.options, scene.amount)
    for window in layout.windows:
        _draw_strip(page, scene, layout, window, wrong)


def stack(placement: Placement, options: Options) -> Ints:
    """The first lane with room, from left to right, which takes the fewest lanes."""
    ends = occupied_until(placement, options)
    # What touches gets its own lane if touching counts, and so does a point, which would vanish otherwise.
    ends = np.where(options.separating & (ends > placement.start), ends, np.nextafter(ends, np.inf))
    lanes = np.zeros(len(ends), np.int64)
    free = np.full(len(ends), -np.inf)
    for i in np.lexsort((ends, placement.start)):
        lanes[i] = np.argmax(free <= placement.start[i])
        free[lanes[i]] = ends[i]
    return lanes


def _names_fit(scene: Scene, scale: float) -> bool:
    rooms = (scene.before.end - scene.before.start) * scale - 4 - scene.pinned * _PIN_ROOM
    needs = np.array([width_of(name[:12], SMALL) for name in names(scene.instance)])
    return bool((needs <= rooms).all())


def _draw_strip(page: Page, scene: Scene, layout: Layout, window: Window, wrong: Placement) -> None:
    sizes = layout.sizes
    pad = sizes.pitch - sizes.bar + 2
    upper = depth(scene.before, layout.before, window) * sizes.pitch + pad
    lower = depth(scene.after, layout.after, window) * sizes.pitch + pad if scene.after else 0
    gutter = sizes.gutter if scene.after else 0
    strip = Strip.add(page, scene, window, _LEFT, layout.width, upper + gutter + lower)
    strip.draw_scale()
    # Both stacks grow away from the gutter, which keeps most arrows off the bars.
    old_top = upper - (layout.before.astype(float) + 1) * sizes.pitch
    highest, _ = spanned(wrong, scene, old_top)
    strip.draw_faults(wrong, highest - pad / 2, upper - highest, behind=not scene.options.separating)
    _draw_band(strip, sizes, scene.before, old_top, ("Will move", style.BEFORE))
    strip.draw_bars("Left out", style.LEFT_OUT, scene.before, scene.dropped, old_top, sizes.bar)
    if sizes is _NAMED:
        write_names(strip, scene.before, old_top + sizes.bar / 2, style.LEFT_OUT, scene.dropped)
    headings = {upper / 2: "Before"}
    if scene.after:
        new_top = upper + gutter + pad + layout.after.astype(float) * sizes.pitch - 2
        _draw_band(strip, sizes, scene.after, new_top, ("Moved", style.MOVED))
        _draw_moves(strip, sizes, scene.after, (old_top + sizes.bar, new_top), upper + gutter / 2)
        _draw_reached_limits(strip, scene.after, new_top + sizes.bar / 2, sizes.pitch + 2)
        headings[upper + gutter + lower / 2] = "After"
    ink = font(NAME, INK if sizes is _NAMED else MUTED)
    strip.axes.set_yticks(list(headings), list(headings.values()), **ink)


def depth(placement: Placement, lanes: Ints, window: Window) -> int:
    return 1 + int(lanes[(placement.end >= window[0]) & (placement.start <= window[1])].max(initial=0))


def _draw_band(
    strip: Strip, sizes: _Sizes, placement: Placement, top: Floats, moved: tuple[str, style.Look]
) -> None:
    scene = strip.scene
    strip.draw_intervals(scene.unmoved_meaning, style.STILL, placement, scene.still, top, sizes.bar)
    strip.draw_intervals(*moved, placement, scene.moved, top, sizes.bar)
    strip.draw_gaps(placement, ~scene.dropped, top + sizes.bar / 2)
    pins = placement.centre, top + 1
    if sizes is _NAMED:
        # Inside its bar, since above it a pin would seem to belong to the next lane.
        pins = np.minimum(placement.start + 8 / strip.scale, placement.centre), top + sizes.bar / 2 + 4
        write_names(strip, placement, top + sizes.bar / 2, style.STILL, scene.still)
        write_names(strip, placement, top + sizes.bar / 2, moved[1], scene.moved)
    strip.draw_signs("Pinned", style.PIN, pins[0][scene.pinned], pins[1][scene.pinned], sizes.pin)


def write_names(strip: Strip, placement: Placement, middle: Floats, look: style.Look, which: Flags) -> None:
    """On bars of that look."""
    start = np.maximum(placement.start + strip.scene.pinned * _PIN_ROOM / strip.scale, strip.low)
    end = np.minimum(placement.end, strip.high)
    for i, name in enumerate(names(strip.scene.instance)):
        if which[i] and (text := shortened(name, SMALL, (end[i] - start[i]) * strip.scale - 4)):
            backing = {"facecolor": look["facecolor"], "linewidth": 0, "pad": 0.5}
            ink = font(SMALL, PAPER if look in (style.MOVED, style.REPLACED) else INK)
            at = ((start[i] + end[i]) / 2, middle[i])
            strip.axes.text(*at, text, ha="center", va="center_baseline", zorder=4, bbox=backing, **ink)


def _draw_moves(
    strip: Strip, sizes: _Sizes, after: Placement, heights: tuple[Floats, Floats], middle: float
) -> None:
    scene = strip.scene
    old, new = scene.before.centre, after.centre
    shown = scene.moved & strip.shows(Placement(np.minimum(old, new), np.maximum(old, new)))
    tail, head = (old[shown], heights[0][shown]), (new[shown], heights[1][shown])
    draw_arrows(strip.axes, tail, head, sizes.arrow)
    if sizes is _NAMED:
        strip.axes.plot(*tail, "o", color=INK, markersize=2.5, zorder=3)
        crossing = tail[0] + (head[0] - tail[0]) * (middle - tail[1]) / (head[1] - tail[1])
        _write_shifts(strip, crossing, scene.shift[shown], middle)


def _write_shifts(strip: Strip, places: Floats, shifts: Floats, middle: float) -> None:
    """Each on its arrow, unless its neighbour's is in the way."""
    free = strip.low - 8 / strip.scale
    for place, shift in sorted(zip(places.tolist(), shifts.tolist(), strict=True)):
        text = shift_text(strip.scene.instance, shift)
        half = (width_of(text, SMALL) / 2 + 2) / strip.scale
        if place - half >= free and place <= strip.high:
            free = place + half
            backing = {"facecolor": PAPER, "linewidth": 0, "pad": 1.5}
            ink = font(SMALL)
            strip.axes.text(place, middle, text, ha="center", va="center", zorder=4, bbox=backing, **ink)


def _draw_reached_limits(strip: Strip, after: Placement, middle: Floats, size: float) -> None:
    """In a shared lane, a limit is plainly an interval's own only where the interval rests against it."""
    intervals = strip.scene.intervals
    kept = ~strip.scene.dropped
    reached = kept & (after.start == intervals.min_start), kept & (after.end == intervals.max_end)
    strip.draw_limits(reached, middle, size)
