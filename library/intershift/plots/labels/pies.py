"""Labels round a pie. Each side is a column in the order of its wedges, which bends round the pie."""

import numpy as np

from intershift.arithmetic import Floats
from intershift.plots.labels.label import Label, Slice
from intershift.plots.labels.ordering import spread_in_order
from intershift.plots.labels.panel import Panel
from intershift.plots.labels.rectangles import ROUNDING, padded

# The heights that are tried to find how far a label can go lie this many points apart.
_STEP = 0.5
# To keep its leader off the pie, a label goes at most this share of the radius farther out.
_DETOUR = 0.3


def spread_round_pie(panel: Panel) -> Floats:
    """Return shifts that part the labels of each side. They may still leave some on an obstacle."""
    shift = np.zeros((len(panel), 2))
    rightward = np.array([_slice(label).outward[0] > 0 for label in panel.labels])
    for members in (np.flatnonzero(rightward), np.flatnonzero(~rightward)):
        if len(members):
            order = sorted(members, key=lambda i: _slice(panel.labels[i]).outward[1])
            shift[order] = _spread_side([_Track(panel.labels[i], panel) for i in order], panel)
    return shift


def _spread_side(tracks: list["_Track"], panel: Panel) -> Floats:
    """Prefer places from which each label can see its wedge, unless fewer labels then fit."""
    spans = np.array([track.span for track in tracks])
    for in_sight in (True, False):
        leeway = np.array([track.leeway(in_sight) for track in tracks])
        rises = spread_in_order(spans, leeway, panel.rules.objective)
        if not np.isnan(rises).any():
            break
    pushes = np.array(
        [track.push(rise[None], in_sight)[0] for track, rise in zip(tracks, rises, strict=True)]
    )
    _keep_in_line(tracks, rises, pushes)
    return np.column_stack((pushes * tracks[0].side, rises))


def _keep_in_line(tracks: list["_Track"], rises: Floats, pushes: Floats) -> None:
    """Push labels out until each is as far out as its neighbour towards the top or the bottom of the pie.

    Otherwise it would seem to come before that one. A label that has kept its height stays.
    """
    for upward, ranks in ((1, range(len(tracks))[::-1]), (-1, range(len(tracks)))):
        edge = -np.inf
        for i in ranks:
            track = tracks[i]
            if not abs(rises[i]) > 0 or upward * track.height(rises[i]) < 0:
                edge = -np.inf
                continue
            pushes[i] = max(pushes[i], min(edge - track.edge, track.longest_push(rises[i])))
            edge = track.edge + pushes[i]


def _slice(label: Label) -> Slice:
    assert label.slice is not None
    return label.slice


class _Track:
    """The way that one label takes round the pie.

    As it rises, or sinks by a negative rise, it is pushed outwards to stay clear. Along x, lengths count
    outwards from the centre, so that the left side is the mirror image of the right.
    """

    def __init__(self, label: Label, panel: Panel) -> None:
        self.side = 1 if _slice(label).outward[0] > 0 else -1
        self._slice = _slice(label)
        self._reach = panel.rules.reach
        self.span = padded(label.box, panel.rules.gap / 2)[:, 1]
        self._box = self._mirrored(padded(label.box, panel.rules.gap / 2))
        self._to_walls = self._mirrored(panel.room) - self._mirrored(label.box)
        self.edge = float(self._box[0, 0])
        obstacles = self._mirrored(padded(panel.obstacles, panel.rules.gap / 2))
        # What begins far beyond the pie cannot be passed on the outside.
        near = obstacles[:, 0, 0] < max(self._slice.radius, self.edge)
        self._obstacles = obstacles[near & (obstacles[:, 1, 0] > self.edge)]

    def height(self, rise: float) -> float:
        """Return how far above the centre of the pie the label then is."""
        return float(self._box[:, 1].mean() + rise)

    def leeway(self, in_sight: bool) -> tuple[float, float]:
        """Return the least and the greatest rise."""
        down, up = self._to_walls[:, 1]
        return self._farthest(down, in_sight), self._farthest(up, in_sight)

    def longest_push(self, rises: Floats | float) -> Floats:
        return np.asarray(np.minimum(self._reach - np.abs(rises), self._to_walls[1, 0]))

    def push(self, rises: Floats, in_sight: bool) -> Floats:
        """Return the push that goes with each rise."""
        needed = np.maximum(self._round_the_pie(rises), self._past_obstacles(rises))
        if in_sight:
            needed = np.maximum(needed, self._into_sight(rises))
        return np.where(needed > ROUNDING, needed, 0)

    def _mirrored(self, rectangles: Floats) -> Floats:
        return np.sort((rectangles - self._slice.centre) * (self.side, 1), axis=-2)

    def _farthest(self, wall: float, in_sight: bool) -> float:
        rises = np.linspace(0, wall, int(abs(wall) / _STEP) + 2)
        pushes = self.push(rises, in_sight)
        possible = pushes <= self.longest_push(rises)
        possible &= pushes <= self.push(rises, in_sight=False) + _DETOUR * self._slice.radius
        return float(rises[np.logical_and.accumulate(possible[1:]).sum()])

    def _round_the_pie(self, rises: Floats) -> Floats:
        """Return the pushes that keep the label as far from the centre as it was."""
        distance = np.hypot(*np.zeros(2).clip(*self._box))
        bottom, top = self._box[:, 1]
        heights = np.maximum(np.maximum(bottom + rises, -top - rises), 0)
        widths = np.sqrt(np.maximum(distance**2 - heights**2, 0))
        return np.where(widths > _STEP, widths - self.edge, 0)

    def _past_obstacles(self, rises: Floats) -> Floats:
        """Return the pushes that bring the label past a wedge that stands out, or the like."""
        bottom, top = self._box[:, 1]
        low, high = self._obstacles[..., 1].T
        level = (bottom + rises[:, None] < high) & (top + rises[:, None] > low)
        return np.asarray(np.where(level, self._obstacles[:, 1, 0] - self.edge, 0).max(axis=1, initial=0))

    def _into_sight(self, rises: Floats) -> Floats:
        """Return the pushes that keep the label beyond the tangent at the middle of its wedge.

        It stays half as far beyond as it was, so that its leader does not graze the pie.
        """
        across, up = self._slice.outward * (self.side, 1)
        beyond = self.edge * across + self.height(0) * up - self._slice.radius
        return np.asarray(-(max(beyond, 0) / 2 + rises * up) / max(across, ROUNDING))
