"""Labels that move along one axis. Those that cannot pass each other form a column, and keep their order.

A column runs along the axis of movement, so along x it is a row.

If obstacles cross a column, a dynamic program on a fine grid first chooses the side on which each label
passes them.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from intershift.arithmetic import Flags, Floats, Ints
from intershift.plots.labels.ordering import between_obstacles, spread_in_order
from intershift.plots.labels.panel import Panel, covers_any, is_shown
from intershift.plots.labels.rectangles import STEP, around, hull, meet, padded
from intershift.plots.labels.slant import best_frame

# Ink is found in whole pixels, so it may seem to reach this many points farther than it does.
_BLUR = 1.5
# Names of lines that end at slightly different places are a column if this share of their pairs would meet.
_NEARLY_ALL = 0.75


class Columns:
    """The labels of a panel that moves along one axis, with what each of them can meet on its way."""

    def __init__(self, panel: Panel) -> None:
        assert panel.rules.along is not None
        self._panel = panel
        self._along = panel.rules.along
        self._across = 1 - self._along
        frame = best_frame(panel)
        self._boxes = frame.boxes(panel.outlines)
        low, high = self._boxes[..., self._across].T
        # Which labels cannot pass each other.
        self._abreast = (low[:, None] < high) & (high[:, None] > low)
        self._ranks = frame.from_page(panel.points)[:, self._along]
        self._exposed = self._exposed_parts()
        self._lanes = self._exposed.copy()
        self._lanes[..., self._along] = -np.inf, np.inf
        to_walls = (panel.room - around(panel.corners))[..., self._along]
        self._leeway = to_walls.clip(-panel.rules.reach, panel.rules.reach)

    def spread(self) -> tuple[Floats, Flags]:
        """Return the shifts of the labels in columns, and which labels are left for the solver for boxes.

        Each label starts as a column of its own. Columns that collide or pass each other are joined and
        spread again. Left over are the groups that are no column, since some of their labels do not meet, and
        the columns that cannot get off an obstacle. With them go all labels that they could meet.
        """
        count = len(self._panel)
        shift = np.zeros((count, 2))
        group = np.arange(count)
        left_over = np.zeros(count, np.bool_)
        unsettled = self._blocked(shift)
        while True:
            for each in np.unique(group[unsettled]):
                members = np.flatnonzero(group == each)
                if self._is_a_column(members):
                    shift[members] = self._in_order(members)
                else:
                    shift[members] = 0
                    left_over[members] = True
            boxes = self._boxes + shift[:, None]
            clashes = (meet(boxes, boxes) | self._passed(shift)) & (group[:, None] != group)
            if not clashes.any():
                break
            _, group = connected_components(clashes | (group[:, None] == group), directed=False)
            unsettled = clashes.any(axis=1)
        _, lane = connected_components(self._abreast, directed=False)
        return shift, np.isin(lane, lane[left_over | self._blocked(shift)])

    def part(self, chosen: Flags, aside: bool) -> Panel:
        """Return a panel of the chosen labels, without the obstacles that they only pass by.

        With `aside`, a name at the end of a line is set off across the axis until that end is not in its way.
        The move along the axis that is found for it there also suits it where it really stands.
        """
        panel = self._panel
        obstacles = panel.obstacles[meet(self._lanes[chosen], panel.obstacles).any(axis=0)]
        offsets = self._offsets() * aside
        labels = [
            replace(panel.labels[i], corners=panel.corners[i] + offsets[i]) for i in np.flatnonzero(chosen)
        ]
        room = panel.room.copy()
        # Nothing moves across the axis, so no wall may be in the way there.
        wide = padded(hull(room, *(label.box for label in labels)), 2 * _BLUR)
        room[:, self._across] = wide[:, self._across]
        return Panel(labels, obstacles, room, panel.rules)

    def is_clear(self, shift: Floats) -> bool:
        """Say whether the names at the ends of lines, where they really stand, are clear of everything."""
        boxes = self._boxes + shift[:, None]
        touching = (meet(boxes, boxes) & ~np.eye(len(boxes), dtype=np.bool_)).any(axis=1)
        return not (touching | self._blocked(shift))[self._offsets().any(axis=1)].any()

    def out_of_order(self, chosen: Flags, shift: Floats) -> Ints:
        """Return the pairs among the chosen labels that have passed each other, under their shifts."""
        every = np.zeros((len(self._panel), 2))
        every[chosen] = shift
        return np.argwhere(self._passed(every)[np.ix_(chosen, chosen)])

    def _passed(self, shift: Floats) -> Flags:
        """Say which labels, in rows, have passed which others, against the order of their points."""
        given = self._boxes[..., self._along].mean(axis=1)
        places = given + shift[:, self._along]
        were_before = (self._ranks[:, None] < self._ranks) & (given[:, None] < given)
        return np.asarray(self._abreast & were_before & (places[:, None] > places))

    def _offsets(self) -> Floats:
        """Return how far to set each label aside. It is the same for all, so that they meet as before."""
        panel = self._panel
        cut = (self._exposed - around(panel.corners))[..., self._across].sum(axis=1)
        cut *= [bool(label.cap) for label in panel.labels]
        offsets = np.zeros((len(panel), 2))
        offsets[:, self._across] = np.sign(cut) * (np.abs(cut).max() + panel.rules.gap + STEP)
        return offsets

    def _is_a_column(self, members: Ints) -> bool:
        meeting = self._abreast[np.ix_(members, members)][np.triu_indices(len(members), 1)]
        name_lines = all(self._panel.labels[i].cap for i in members)
        have_an_order = len(set(self._ranks[members])) == len(members)
        return bool(meeting.all() or (name_lines and have_an_order and meeting.mean() >= _NEARLY_ALL))

    def _in_order(self, members: Ints) -> Floats:
        order = np.argsort(self._ranks[members], kind="stable")
        ranked = members[order]
        spans = self._boxes[ranked, :, self._along]
        leeway = self._leeway[ranked]
        objective = self._panel.rules.objective
        barred = [self._barred(i) for i in ranked]
        if any(map(len, barred)):
            narrowed = between_obstacles(spans, leeway, barred, objective)
            leeway = leeway if narrowed is None else narrowed
        shift = np.zeros((len(members), 2))
        shift[order, self._along] = spread_in_order(spans, leeway, objective)
        shift[np.isnan(shift[:, self._along])] = np.nan
        return shift

    def _barred(self, i: int) -> Floats:
        """Return the ranges of shifts that put a label on an obstacle. A slanted label gets none."""
        if self._panel.labels[i].is_slanted:
            return np.empty((0, 2))
        obstacles = self._panel.obstacles[meet(self._lanes[[i]], self._panel.obstacles)[0]]
        return np.asarray(obstacles[..., self._along] - self._exposed[i, ::-1, self._along])

    def _blocked(self, shift: Floats) -> Flags:
        panel = self._panel
        blocked = np.zeros(len(panel), np.bool_)
        for i, near in enumerate(meet(self._exposed + shift[:, None], panel.obstacles)):
            outline = panel.labels[i].outline(panel.rules.gap) + shift[i]
            blocked[i] = covers_any(outline, panel.obstacles[near])
        return blocked & is_shown(shift)

    def _exposed_parts(self) -> Floats:
        """Return the part of each label's box that obstacles must keep out of.

        The caller has chosen where a label stands across the axis, so the gap holds only along it. A label
        that begins at its point may also touch what ends there, such as its line or its bar.
        """
        boxes = around(self._panel.corners)
        boxes[..., self._along] += -self._panel.rules.gap, self._panel.rules.gap
        for label, sides in zip(self._panel.labels, boxes[..., self._across], strict=True):
            point = label.point[self._across]
            if point < sides[0] + _BLUR:
                sides[0] = max(sides[0], point + label.cap + _BLUR)
            elif point > sides[1] - _BLUR:
                sides[1] = min(sides[1], point - label.cap - _BLUR)
        return boxes
