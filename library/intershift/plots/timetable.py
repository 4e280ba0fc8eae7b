"""A lane for each resource, with where its intervals were above where they went."""

import re
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.plots import style
from intershift.plots.amounts import number
from intershift.plots.lanes import depth, stack, write_names
from intershift.plots.lettering import printable, shortened, width_of
from intershift.plots.load import Resource, resources
from intershift.plots.marks import Strip, draw_arrows
from intershift.plots.page import MARGIN, Page
from intershift.plots.scene import Placement, Scene
from intershift.plots.style import MUTED, NAME, RULE, SMALL, font
from intershift.plots.wrapping import Window, wrap

_MOST_LANES, _DEEPEST, _MOST_NAMED = 14, 8, 120
_TALLEST = 2000
# In pixels: a bar before and after, the room for arrows between them, and the margin of a lane.
_THIN, _THICK, _GUTTER, _PAD = 7, 21, 12, 6


@dataclass
class Lane:
    """`before` and `after` give each of its intervals a level within it."""

    name: str | None
    """None for the lane of the intervals whose resources have none."""
    members: Ints
    before: Ints
    after: Ints
    wrong: Placement


def lay_out(scene: Scene) -> list[Lane] | None:
    """Among many resources, those that were overbooked and the busiest. None if even those are too many."""
    used = [(each, each.overbooked(scene.before, scene.options)) for each in resources(scene)]
    if sum(len(wrong.start) > 0 for _, wrong in used) > _MOST_LANES:
        return None
    ranked = sorted(range(len(used)), key=lambda at: (not len(used[at][1].start), -len(used[at][0].users)))
    kept, covered = list[int](), np.zeros(len(scene), np.bool_)
    for at in ranked:
        resource, wrong = used[at]
        wanted = len(used) <= _MOST_LANES or len(wrong.start) or not covered[resource.users].all()
        if wanted and len(kept) < _MOST_LANES:
            kept.append(at)
            covered[resource.users] = True
    # Rooms stand together, and so do people, if each kind has its own place in the lists.
    places = {name: at for own in reversed(scene.intervals.uses or []) for at, name in enumerate(own or ())}
    kept.sort(key=lambda at: (min(places[used[at][0].name], 1), _natural(used[at][0].name)))
    lanes = [_lane(scene, _name(used[at][0], scene), used[at][0].users, used[at][1]) for at in kept]
    if not covered.all():
        lanes.append(_lane(scene, None, np.flatnonzero(~covered), Placement(np.empty(0), np.empty(0))))
    return lanes if max(max(lane.before.max(), lane.after.max()) for lane in lanes) < _DEEPEST else None


def draw(page: Page, scene: Scene, lanes: list[Lane]) -> None:
    names = [shortened("Others" if lane.name is None else lane.name, NAME, page.width / 5) for lane in lanes]
    left = MARGIN + 8 + max(width_of(name, NAME) for name in names)
    width = page.width - left - MARGIN
    height = sum(sum(_heights(scene, lane, (-np.inf, np.inf))) for lane in lanes) + 50
    for window in wrap(scene, width / 80, max(1, int(_TALLEST / height))):
        shown = [(lane, name, _heights(scene, lane, window)) for lane, name in zip(lanes, names, strict=True)]
        shown = [each for each in shown if _shows(scene, each[0], window).any()]
        edges = np.cumsum([0, *(sum(heights) for *_, heights in shown)])
        strip = Strip.add(page, scene, window, left, width, max(edges[-1], _THICK))
        strip.draw_scale()
        strip.axes.hlines(edges[:-1], *window, color=RULE, linewidth=0.6, zorder=0.7)
        strip.axes.set_yticks((edges[:-1] + edges[1:]) / 2, [name for _, name, _ in shown], **font(NAME))
        for (lane, _, heights), top in zip(shown, edges, strict=False):
            _draw_lane(strip, lane, top, heights[0])
    if hidden := len(resources(scene)) - sum(lane.name is not None for lane in lanes):
        were, have = ("resource was", "has") if hidden == 1 else ("resources were", "have")
        note = f"{hidden:,} more {were} not overbooked and {have} no lane."
        page.write(shortened(note, SMALL, page.room), SMALL, MUTED)


def _natural(name: str) -> str:
    """So that room 9 comes before room 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _name(resource: Resource, scene: Scene) -> str:
    usual = resource.capacity == scene.options.capacity == 1
    return printable(resource.name) + ("" if usual else f" ({number(resource.capacity)})")


def _lane(scene: Scene, name: str | None, members: Ints, wrong: Placement) -> Lane:
    before, after = (stack(each.take(members), scene.options) for each in (scene.before, scene.final))
    return Lane(name, members, before, after, wrong)


def _shows(scene: Scene, lane: Lane, window: Window) -> Flags:
    reach = scene.reach().take(lane.members)
    return (reach.end >= window[0]) & (reach.start <= window[1])


def _heights(scene: Scene, lane: Lane, window: Window) -> tuple[float, float]:
    """Of the part for before, which is left out if there is no after, and of the rest."""
    upper = depth(scene.before.take(lane.members), lane.before, window) * (_THIN + 2) + _GUTTER
    lower = depth(scene.final.take(lane.members), lane.after, window) * (_THICK + 2)
    return upper if scene.after else 0, lower + 2 * _PAD


def _draw_lane(strip: Strip, lane: Lane, top: float, upper: float) -> None:
    scene, after = strip.scene, strip.scene.final
    own = np.bincount(lane.members, minlength=len(scene)) > 0
    old, new, moved = np.zeros(len(scene)), np.zeros(len(scene)), own & scene.moved
    old[lane.members] = top + _PAD + upper - _GUTTER - (lane.before + 1) * (_THIN + 2)
    new[lane.members] = top + _PAD + upper + lane.after * (_THICK + 2)
    if scene.after:
        strip.draw_faults(lane.wrong, top + 2, upper - _GUTTER + _PAD, behind=False)
        strip.draw_bars(None, style.STILL, scene.before, own & ~moved, old, _THIN)
        strip.draw_bars("Will move", style.BEFORE, scene.before, moved, old, _THIN)
        strip.draw_bars("Moved", style.MOVED, after, moved, new, _THICK)
        shown = moved & strip.shows(scene.reach())
        tail, head = (scene.before.centre[shown], old[shown] + _THIN), (after.centre[shown], new[shown])
        draw_arrows(strip.axes, tail, head, 0.9)
    else:
        strip.draw_faults(lane.wrong, top + 2, new.max() + _THICK + 2 - top, behind=False)
    strip.draw_bars(scene.unmoved_meaning, style.STILL, after, own & ~moved, new, _THICK)
    strip.draw_gaps(after.take(lane.members), new[lane.members] + _THICK / 2)
    pins = own & scene.pinned
    at = np.minimum(after.start + 8 / strip.scale, after.centre)
    strip.draw_signs("Pinned", style.PIN, at[pins], new[pins] + _THICK / 2 + 4, 18)
    if len(scene) <= _MOST_NAMED:
        write_names(strip, after, new + _THICK / 2, style.MOVED, own)
