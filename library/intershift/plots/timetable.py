"""A lane for each resource, with where its intervals were above where they went."""

import re
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.plots import style
from intershift.plots.amounts import number
from intershift.plots.lanes import depth, stack, write_names
from intershift.plots.lettering import printable, shortened, width_of
from intershift.plots.load import Resource, joined, resources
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
class Stack:
    """The intervals that lie in a lane, before or after, and the level of each within it."""

    members: Ints
    levels: Ints

    @classmethod
    def of(cls, scene: Scene, placement: Placement, members: Ints) -> "Stack":
        return cls(members, stack(placement.take(members), scene.options))

    def flags(self, scene: Scene) -> Flags:
        return np.bincount(self.members, minlength=len(scene)) > 0


@dataclass
class Lane:
    name: str | None
    """None for the lane of the intervals whose resources have none."""
    before: Stack
    after: Stack
    wrong: Placement
    away: Placement

    @property
    def is_troubled(self) -> bool:
        """Whether its resource was overbooked or away, or takes on an interval of another."""
        has_guests = len(np.setdiff1d(self.after.members, self.before.members)) > 0
        return has_guests or len(self.wrong.start) > 0 or len(self.away.start) > 0


def lay_out(scene: Scene) -> list[Lane] | None:
    """Among many resources, the troubled and the busiest. None if even the troubled are too many."""
    every = _lanes_of_resources(scene)
    troubled = {name for name, lane in every.items() if lane.is_troubled}
    if len(troubled) > _MOST_LANES:
        return None
    kept = list[str]()
    # What is left out needs no lane after.
    covered_before, covered_after = np.zeros(len(scene), np.bool_), scene.dropped.copy()
    for name in sorted(every, key=lambda name: (name not in troubled, -len(every[name].before.members))):
        lane = every[name]
        wanted = (
            len(every) <= _MOST_LANES or name in troubled or not covered_before[lane.before.members].all()
        )
        if wanted and len(kept) < _MOST_LANES:
            kept.append(name)
            covered_before[lane.before.members] = covered_after[lane.after.members] = True
    # Rooms stand together, and so do people, if each kind has its own place in the lists.
    lists = [*(scene.intervals.uses or []), *(scene.solution.uses or [])]
    places = {name: at for own in reversed(lists) for at, name in enumerate(own or ())}
    kept.sort(key=lambda name: (min(places[name], 1), _natural(name)))
    lanes = [every[name] for name in kept]
    if not (covered_before & covered_after).all():
        before = Stack.of(scene, scene.before, np.flatnonzero(~covered_before))
        after = Stack.of(scene, scene.final, np.flatnonzero(~covered_after))
        lanes.append(Lane(None, before, after, joined([]), joined([])))
    deepest = max(side.levels.max(initial=0) for lane in lanes for side in (lane.before, lane.after))
    return lanes if deepest < _DEEPEST else None


def draw(page: Page, scene: Scene, lanes: list[Lane]) -> None:
    names = [shortened("Others" if lane.name is None else lane.name, NAME, page.width / 5) for lane in lanes]
    left = MARGIN + 8 + max(width_of(name, NAME) for name in names)
    width = page.width - left - MARGIN
    height = sum(sum(_heights(scene, lane, (-np.inf, np.inf))) for lane in lanes) + 50
    for window in wrap(scene, width / 80, max(1, int(_TALLEST / height))):
        shown = [(lane, name, _heights(scene, lane, window)) for lane, name in zip(lanes, names, strict=True)]
        shown = [each for each in shown if _shows(scene, each[0], window)]
        edges = np.cumsum([0, *(sum(heights) for *_, heights in shown)])
        strip = Strip.add(page, scene, window, left, width, max(edges[-1], _THICK))
        strip.draw_scale()
        strip.axes.hlines(edges[:-1], *window, color=RULE, linewidth=0.6, zorder=0.7)
        strip.axes.set_yticks((edges[:-1] + edges[1:]) / 2, [name for _, name, _ in shown], **font(NAME))
        # The heights at which intervals leave one lane, and arrive in another.
        leaves, arrives = np.full((2, len(scene)), np.nan)
        for (lane, _, heights), top in zip(shown, edges, strict=False):
            strip.draw_absences(lane.away, top, sum(heights))
            old, new = _draw_lane(strip, lane, top, heights[0])
            leaves = np.where(np.isnan(new) & ~np.isnan(old), old + _THIN / 2, leaves)
            arrives = np.where(np.isnan(old) & ~np.isnan(new), new, arrives)
        _draw_changes_of_lane(strip, leaves, arrives)
    in_use = {each.name for after in (False, True) for each in resources(scene, after)}
    if hidden := len(in_use) - sum(lane.name is not None for lane in lanes):
        were, have = ("resource was", "has") if hidden == 1 else ("resources were", "have")
        note = f"{hidden:,} more {were} not overbooked and {have} no lane."
        page.write(shortened(note, SMALL, page.room), SMALL, MUTED)


def _lanes_of_resources(scene: Scene) -> dict[str, Lane]:
    old, new = ({each.name: each for each in resources(scene, after)} for after in (False, True))
    low, high = scene.extent()
    # The last strip of a wrapped line may reach past the intervals.
    absences = scene.absences(low, 2 * high - low)
    nobody, lanes = np.empty(0, np.int64), {}
    for name, resource in (new | old).items():
        lanes[name] = Lane(
            _name(resource, scene),
            Stack.of(scene, scene.before, old[name].users if name in old else nobody),
            Stack.of(scene, scene.final, new[name].users if name in new else nobody),
            wrong=old[name].overbooked(scene.before, scene.options) if name in old else joined([]),
            away=absences.get(name, joined([])),
        )
    return lanes


def _natural(name: str) -> str:
    """So that room 9 comes before room 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _name(resource: Resource, scene: Scene) -> str:
    usual = resource.capacity == scene.options.capacity == 1
    return printable(resource.name) + ("" if usual else f" ({number(resource.capacity)})")


def _shows(scene: Scene, lane: Lane, window: Window) -> bool:
    reach = scene.reach().take(lane.before.flags(scene) | lane.after.flags(scene))
    return bool(((reach.end >= window[0]) & (reach.start <= window[1])).any())


def _heights(scene: Scene, lane: Lane, window: Window) -> tuple[float, float]:
    """Of the part for before, which is left out if there is no after, and of the rest."""
    upper = depth(scene.before.take(lane.before.members), lane.before.levels, window) * (_THIN + 2) + _GUTTER
    lower = depth(scene.final.take(lane.after.members), lane.after.levels, window) * (_THICK + 2)
    return upper if scene.after else 0, lower + 2 * _PAD


def _draw_lane(strip: Strip, lane: Lane, top: float, upper: float) -> tuple[Floats, Floats]:
    """Returns the top of each interval's bar before and after, which is NaN where the lane has none."""
    scene, after = strip.scene, strip.scene.final
    was_here, is_here = lane.before.flags(scene), lane.after.flags(scene)
    old, new = np.full((2, len(scene)), np.nan)
    old[lane.before.members] = top + _PAD + upper - _GUTTER - (lane.before.levels + 1) * (_THIN + 2)
    new[lane.after.members] = top + _PAD + upper + lane.after.levels * (_THICK + 2)
    stays, moves = was_here & is_here & ~scene.moved, was_here & is_here & scene.moved
    if scene.after:
        strip.draw_faults(lane.wrong, top + 2, upper - _GUTTER + _PAD, behind=False)
        strip.draw_intervals(None, style.STILL, scene.before, stays, old, _THIN)
        strip.draw_intervals(
            "Will move", style.BEFORE, scene.before, was_here & ~stays & ~scene.dropped, old, _THIN
        )
        strip.draw_bars("Left out", style.LEFT_OUT, scene.before, was_here & scene.dropped, old, _THIN)
        shown = moves & strip.shows(scene.reach())
        tail, head = (scene.before.centre[shown], old[shown] + _THIN), (after.centre[shown], new[shown])
        draw_arrows(strip.axes, tail, head, 0.9)
    else:
        strip.draw_faults(lane.wrong, top + 2, np.nanmax(new) + _THICK + 2 - top, behind=False)
    for meaning, look, which in (
        ("Moved", style.MOVED, moves),
        ("Takes another resource", style.REPLACED, is_here & ~was_here),
        (scene.unmoved_meaning, style.STILL, stays),
    ):
        strip.draw_intervals(meaning, look, after, which, new, _THICK)
        if len(scene) <= _MOST_NAMED:
            write_names(strip, after, new + _THICK / 2, look, which)
    strip.draw_gaps(after, is_here, new + _THICK / 2)
    pins = is_here & scene.pinned
    at = np.minimum(after.start + 8 / strip.scale, after.centre)
    strip.draw_signs("Pinned", style.PIN, at[pins], new[pins] + _THICK / 2 + 4, 18)
    return old, new


def _draw_changes_of_lane(strip: Strip, leaves: Floats, arrives: Floats) -> None:
    """An arrow ends at the nearer edge of the new bar."""
    scene = strip.scene
    shown = ~np.isnan(leaves + arrives) & strip.shows(scene.reach())
    edge = np.where(arrives < leaves, arrives + _THICK, arrives)
    tail, head = (scene.before.centre[shown], leaves[shown]), (scene.final.centre[shown], edge[shown])
    draw_arrows(strip.axes, tail, head, 0.9, style.REPLACED["facecolor"])
