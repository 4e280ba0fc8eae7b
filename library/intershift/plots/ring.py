"""Arcs on a ring, clockwise from the top: where they were inside, and where they went outside."""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from intershift.arithmetic import Flags, Floats, Ints
from intershift.model.openings import closed_on_circle
from intershift.plots import style
from intershift.plots.lettering import shortened, width_of
from intershift.plots.load import Load, fault_meaning, faults, joined, occupied_until, resources
from intershift.plots.marks import draw_arrows
from intershift.plots.page import MARGIN, Page
from intershift.plots.scene import MOST_NAMED, Placement, Scene, names
from intershift.plots.style import FAINT, INK, MUTED, PAPER, RULE, SMALL, font
from intershift.plots.summary import draw_shifts
from intershift.plots.ticks import ring_ticks

_LARGEST, _DEEPEST, _STEPS = 250, 24, 720


@dataclass
class Ring:
    """A panel whose unit is a pixel, with the middle of the ring at 0."""

    page: Page
    scene: Scene
    axes: Axes
    period: float

    def at(self, position: ArrayLike, radius: ArrayLike) -> tuple[Floats, Floats]:
        angle = np.asarray(position) % self.period / self.period * math.tau
        return np.sin(angle) * np.asarray(radius), np.cos(angle) * np.asarray(radius)

    def draw_arcs(
        self, meaning: str | None, look: style.Look, arcs: Placement, inner: ArrayLike, thick: float
    ) -> None:
        """One too short to see is widened."""
        outlines, radii = [], np.broadcast_to(inner, arcs.start.shape)
        for start, end, radius in zip(arcs.start, arcs.end, radii, strict=True):
            span = min(max(end - start, 2.5 / radius / math.tau * self.period), self.period)
            along = (start + end) / 2 + np.linspace(-span / 2, span / 2, 2 + int(120 * span / self.period))
            outlines.append(np.hstack((self.at(along, radius), self.at(along[::-1], radius + thick))).T)
        if outlines:
            if meaning:
                self.page.explain(meaning, look)
            look = {"zorder": 2, **look}
            self.axes.add_collection(PolyCollection(outlines, gid=meaning, **look), autolim=False)

    def draw_signs(
        self, meaning: str, look: style.Look, position: Floats, radius: ArrayLike, size: float
    ) -> None:
        if len(position):
            self.page.explain(meaning, look)
            x, y = self.at(position, radius)
            self.axes.plot(x, y, ls="none", zorder=5, markersize=size, gid=meaning, **look)


def draw(page: Page, scene: Scene, one_by_one: bool) -> None:
    period, named = scene.options.period or 1, len(scene) <= MOST_NAMED
    levels = [_stack(scene.before, scene)] if one_by_one else []
    if scene.after and one_by_one:
        levels.append(np.zeros(len(scene), np.int64))
        levels[1][~scene.dropped] = _stack(scene.after.take(~scene.dropped), scene)
    one_by_one = one_by_one and max(each.max() for each in levels) < _DEEPEST
    beside = min(130, page.room / 6) if named and one_by_one else 0
    outer = min(_LARGEST, page.room / 2 - beside)
    inner, reach = outer / 2, outer + (26 if beside else 4)
    axes = page.panel(MARGIN, page.room, 2 * reach, below=10)
    axes.set(xlim=(-page.room / 2, page.room / 2), ylim=(-reach, reach))
    axes.set_axis_off()
    ring = Ring(page, scene, axes, period)
    _draw_scale(ring, inner, outer)
    closed = Placement(*closed_on_circle(scene.options, scene.instance.clock).T)
    ring.draw_arcs("Closed", style.CLOSED | {"zorder": 0.4}, closed, inner, outer - inner)
    if (point := scene.solution.point) is not None:
        page.explain("Gathering point", style.POINT)
        spoke = ring.at([point, point], [inner, outer + 3])
        axes.plot(*spoke, zorder=4, gid="Gathering point", **style.POINT)
    if one_by_one:
        written = _draw_each(ring, levels, inner + 6, outer)
        if named:
            _write_names(ring, ~written & ~scene.dropped, outer + 7, beside)
    else:
        _draw_loads(ring, inner, outer)
        draw_shifts(page, scene, "arcs")


def _draw_scale(ring: Ring, inner: float, outer: float) -> None:
    ring.axes.plot(*ring.at(np.linspace(0, ring.period, 181), inner), color=RULE, linewidth=0.8)
    ring.axes.plot(*ring.at(np.linspace(0, ring.period, 181), outer), color=FAINT, linewidth=0.8, zorder=0.5)
    for position, text in ring_ticks(ring.scene.instance, ring.period, 12 if inner > 90 else 4).items():
        ring.axes.plot(*ring.at([position] * 2, [inner - 3, outer]), color=FAINT, linewidth=0.7, zorder=0.5)
        x, y = ring.at(position, 1)
        place = x * (inner - 7 - width_of(text, SMALL) / 2), y * (inner - 13)
        ring.axes.text(float(place[0]), float(place[1]), text, ha="center", va="center", **font(SMALL, MUTED))


def _draw_each(ring: Ring, levels: list[Ints], inner: float, outer: float) -> Flags:
    """Returns which carry their name."""
    scene, moved, depths = ring.scene, ring.scene.moved, [int(each.max()) + 1 for each in levels]
    pitch = min(24.0, (outer - inner - 22) / sum(depths))
    # Both stacks grow away from the gap between them, which keeps most arrows off the arcs.
    old, thick = inner + (depths[0] - 1 - levels[0]) * pitch, 0.82 * pitch
    if scene.options.separating:
        wrong, band = _faults(scene), (inner - 3, depths[0] * pitch + 4)
        ring.draw_arcs(fault_meaning(scene), style.FAULT | {"zorder": 0.8}, wrong, *band)
        ring.draw_arcs(None, style.FAULT_OVER, wrong, *band)
    ring.draw_arcs("Left out", style.LEFT_OUT, scene.before.take(scene.dropped), old[scene.dropped], thick)
    stages = [(scene.before, old, "Will move", style.BEFORE)]
    if scene.after:
        new = outer - (depths[1] - levels[1]) * pitch
        stages.append((scene.after, new, "Moved", style.MOVED))
        if scene.options.separating:
            tail = ring.at(scene.before.centre[moved], old[moved] + thick)
            head = ring.at(scene.after.centre[moved], new[moved])
            draw_arrows(ring.axes, tail, head, 1.1 if len(scene) <= MOST_NAMED else 0.5)
        if (members := scene.solution.members) is not None:
            points = np.full(len(members), scene.solution.point)
            ring.draw_signs("Gathered", style.MEMBER, points, new[members] + thick / 2, min(6, pitch))
    for placement, radius, meaning, look in stages:
        for which, name, own in ((scene.still, scene.unmoved_meaning, style.STILL), (moved, meaning, look)):
            ring.draw_arcs(name, own, placement.take(which), radius[which], thick)
        pins: Flags = scene.pinned
        ring.draw_signs("Pinned", style.PIN, placement.centre[pins], radius[pins] + thick / 2, 11)
        written = _write_on_arcs(ring, placement, np.add(radius, thick / 2), thick, look)
    if scene.after:
        ring.axes.text(0, 0, "Before inside,\nafter outside", ha="center", va="center", **font(SMALL, MUTED))
    return written


def _write_on_arcs(
    ring: Ring, placement: Placement, radius: Floats, thick: float, moved: style.Look
) -> Flags:
    """Where a straight line of text stays within the curve. Arcs that were too crowded go without."""
    scene, written = ring.scene, np.zeros(len(ring.scene), np.bool_)
    crowded = scene.options.separating and scene.after and moved is style.BEFORE
    if len(scene) > MOST_NAMED or thick < SMALL + 3 or crowded:
        return written
    lengths = (placement.end - placement.start) / ring.period * math.tau * radius
    rooms = np.minimum(lengths - 6, np.sqrt(8 * radius * (thick - SMALL)))
    for i, name in enumerate(names(scene.instance)):
        if width_of(name, SMALL) <= rooms[i] and not scene.pinned[i] and not scene.dropped[i]:
            x, y = map(float, ring.at(placement.centre[i], radius[i]))
            look = font(SMALL, PAPER if scene.moved[i] and moved is style.MOVED else INK)
            turn = (90 - placement.centre[i] / ring.period * 360) % 180 - 90
            ring.axes.text(x, y, name, ha="center", va="center", rotation=turn, zorder=4, **look)
            written[i] = True
    return written


def _draw_loads(ring: Ring, inner: float, outer: float) -> None:
    scene, loads = ring.scene, {}
    stages = [
        ("before", scene.before, np.arange(len(scene)), style.LOAD_BEFORE),
        ("after", scene.after, np.flatnonzero(~scene.dropped), style.MOVED),
    ]
    for stage, placement, which, look in stages:
        if placement:
            pieces, owners = _folded(placement.take(which), scene)
            amount = scene.amounts(which[owners])
            load = Load.of(pieces, replace(scene.options, gap=0), amount)
            loads[stage] = load.coarse(0, ring.period, _STEPS, np.maximum), look | {"linewidth": 0}
    peak, band = max(1, *(load.level.max() for load, _ in loads.values())), (outer - inner) / len(loads)
    for at, (stage, (load, look)) in enumerate(loads.items()):
        base, along = inner + at * band + 2, load.edge.repeat(2)[1:-1]
        rim = ring.at(along, base + load.level.repeat(2) / peak * (band - 4))
        ring.axes.fill(*np.hstack((rim, ring.at(along[::-1], base))), gid=f"Load {stage}", **look)
        ring.page.explain(f"Load {stage}, up to {load.level.max():,.10g} at once", look)


def _write_names(ring: Ring, which: Flags, radius: float, room: float) -> None:
    """Each outside its arc, or above or below if another name is there."""
    scene, written = ring.scene, list[tuple[float, float, float]]()
    for name, centre in compress(zip(names(scene.instance), scene.final.centre, strict=True), which):
        x, y = map(float, ring.at(centre, radius))
        text = shortened(name, SMALL, max(room, ring.page.room / 2 - abs(x)))
        half = width_of(text, SMALL) / 2
        x, y = x + half * np.clip(4 * x / radius, -1, 1), y + 6 * y / radius
        for height in (y, y + math.copysign(13, y), y - math.copysign(13, y) * (abs(y) < radius / 2)):
            if all(abs(x - at) > half + reach or abs(height - level) >= 12.5 for at, level, reach in written):
                written.append((x, height, half))
                ring.axes.text(x, height, text, ha="center", va="center", **font(SMALL))
                break


def _stack(placement: Placement, scene: Scene) -> Ints:
    """The first level with room, going round once. What touches gets its own level if touching counts."""
    period = scene.options.period or 1
    start, span = placement.start % period, occupied_until(placement, scene.options) - placement.start
    span = np.where(scene.options.separating & (span > 0), span - 1e-9 * period, span + 1e-9 * period)
    levels, first, free = np.zeros(len(start), np.int64), *np.outer([np.inf, -np.inf], np.ones(len(start)))
    for i in np.lexsort((span, start)):
        level = levels[i] = np.argmax((free <= start[i]) & (start[i] + span[i] - period <= first))
        first[level], free[level] = min(first[level], start[i]), start[i] + span[i]
    return levels


def _folded(placement: Placement, scene: Scene) -> tuple[Placement, Ints]:
    """Cut into pieces within one turn, gap included, and whose each piece is."""
    period = scene.options.period or 1
    start, span = placement.start % period, occupied_until(placement, scene.options) - placement.start
    span = np.maximum(span - 1e-9 * period, 0) if scene.options.separating else np.minimum(span, period)
    end = start + span
    turns = np.clip(np.ceil(end / period), 1, _DEEPEST).astype(np.int64)
    owners = np.arange(len(start)).repeat(turns)
    back = (np.arange(len(owners)) - (turns.cumsum() - turns)[owners]) * period
    return Placement((start[owners] - back).clip(0, period), (end[owners] - back).clip(0, period)), owners


def _faults(scene: Scene) -> Placement:
    wrong, options = [], replace(scene.options, gap=0)
    for resource in resources(scene):
        pieces, owners = _folded(scene.before.take(resource.users), scene)
        wrong.append(faults(pieces, options, resource.amount[owners], resource.capacity))
    return joined(wrong)
