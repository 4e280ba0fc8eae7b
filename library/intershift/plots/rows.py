"""A row for each interval, with where it was above where it went."""

import numpy as np

from intershift.arithmetic import Floats
from intershift.plots import style
from intershift.plots.amounts import shift_text
from intershift.plots.lettering import printable, shortened, width_of
from intershift.plots.load import clashing, faults, missing, spanned
from intershift.plots.marks import Strip, draw_arrows
from intershift.plots.page import MARGIN, Page
from intershift.plots.profile import draw_profile
from intershift.plots.scene import MOST_NAMED, Placement, Scene, names
from intershift.plots.style import FAINT, INK, MUTED, NAME, SMALL, font

_PAD = 8


def draw(page: Page, scene: Scene) -> None:
    named = len(scene) <= MOST_NAMED
    pitch = float(np.clip(720 / len(scene), 22 if named else 3, 34 if named else 12))
    order = np.lexsort((scene.before.centre, scene.final.centre))
    if scene.solution.point is not None:
        order = np.argsort(scene.before.centre, kind="stable")
    middle = np.empty(len(scene))
    middle[order] = _PAD + (np.arange(len(scene)) + 0.5) * pitch

    labels = [shortened(name, NAME, page.width / 4) for name in names(scene.instance)] if named else []
    changed = np.flatnonzero((~scene.still | scene.replaced) & named).tolist()
    shifts = {i: shortened(_change_text(scene, i), SMALL, page.width / 4) for i in changed}
    left = MARGIN + max([48, *(width_of(label, NAME) + 6 for label in labels)])
    right = MARGIN + max((width_of(text, SMALL) + 8 for text in shifts.values()), default=0)
    width, height = page.width - left - right, len(scene) * pitch + 2 * _PAD

    draw_profile(page, scene, left, width, 64).draw_scale(labelled=not named)
    page.top += 10 if named else 0
    strip = Strip.add(page, scene, scene.extent(), left, width, height)
    strip.draw_scale()
    if scene.intervals.uses is None:
        wrong = faults(scene.before, scene.options, scene.amount)
        first, last = spanned(wrong, scene, middle)
    else:
        wrong, owners = clashing(scene)
        first = last = middle[owners]
        away, owners = missing(scene)
        strip.draw_absences(away, middle[owners] - pitch / 2, pitch)
    strip.draw_faults(wrong, first - pitch / 2, last - first + pitch, behind=True)
    _draw_bars(strip, middle, pitch)
    if named:
        strip.axes.set_yticks(middle, labels, **font(NAME))
        strip.axes.hlines(middle - pitch / 2, strip.low, strip.high, color=FAINT, linewidth=0.5, zorder=0.5)
    beside = strip.axes.get_yaxis_transform()
    for i, text in shifts.items():
        at = (1 + (right - MARGIN) / width, middle[i])
        strip.axes.text(*at, text, transform=beside, ha="right", va="center", **font(SMALL, MUTED))


def _change_text(scene: Scene, position: int) -> str:
    if scene.dropped[position]:
        return "left out"
    parts = [shift_text(scene.instance, scene.shift[position])] if scene.shift[position] else []
    return ", ".join(parts + [f"to {printable(name)}" for name in scene.stand_ins(position)])


def _draw_bars(strip: Strip, middle: Floats, pitch: float) -> None:
    scene = strip.scene
    before, after, moved = scene.before, scene.final, scene.moved | scene.replaced
    bar = 0.36 * pitch if pitch > 12 else 0.7 * pitch
    # With room, the two bars of a move stand one above the other, and neither hides the other.
    offset = (bar / 2 + 1) * moved if pitch > 12 else np.zeros(len(scene))
    old, new = middle - offset, middle + offset
    strip.draw_intervals(scene.unmoved_meaning, style.STILL, before, scene.still & ~moved, old - bar / 2, bar)
    strip.draw_intervals("Before", style.BEFORE, before, moved, old - bar / 2, bar)
    strip.draw_intervals("After", style.MOVED, after, moved & ~scene.replaced, new - bar / 2, bar)
    strip.draw_intervals("Takes another resource", style.REPLACED, after, scene.replaced, new - bar / 2, bar)
    strip.draw_bars("Left out", style.LEFT_OUT, before, scene.dropped, old - bar / 2, bar)
    strip.draw_gaps(after, ~scene.dropped, new)
    _draw_moves(strip, after, old, min(1.2, pitch / 7))
    pins = scene.pinned
    strip.draw_signs("Pinned", style.PIN, before.centre[pins], (old - bar / 2)[pins], max(10, 0.6 * pitch))
    every = np.ones(len(scene), np.bool_)
    strip.draw_limits((every, every), new, bar + 5)
    if (members := scene.solution.members) is not None:
        points = np.full(len(members), scene.solution.point)
        strip.draw_signs("Gathered", style.MEMBER, points, new[members], min(8, pitch + 1))


def _draw_moves(strip: Strip, after: Placement, height: Floats, thickness: float) -> None:
    """From the leading edge, so that the arrow lies beside the old bar and not on it."""
    scene = strip.scene
    moved, rightwards = scene.moved, scene.shift > 0
    tail = np.where(rightwards, scene.before.end, scene.before.start)[moved]
    head = np.where(rightwards, after.end, after.start)[moved]
    color = INK if thickness > 1 else MUTED
    draw_arrows(strip.axes, (tail, height[moved]), (head, height[moved]), thickness, color)
