"""The lines from points to their labels, as arrays with a start and an end for each label."""

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.plots.labels.label import Label
from intershift.plots.labels.panel import Panel
from intershift.plots.labels.rectangles import ROUNDING

# A label gets a leader once it is this many points from the edge of its marker.
_NEAR = 3.0


class Routes:
    """Says where the leaders of a panel run, under any placement."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._near = np.array([label.marker / 2 + _NEAR for label in panel.labels])
        self._has_arrow = np.array([label.has_arrow for label in panel.labels])
        self._hooks = np.array([_hook(label, panel.rules.along) for label in panel.labels])

    def lines(self, shift: Floats) -> Floats:
        """Return each label's leader or arrow. It is NaN if the label has neither."""
        points = self._panel.points
        hooked = np.isfinite(self._hooks[:, 0])
        nearest = _nearest(self._panel.corners + shift[:, None], points)
        ends = np.where(hooked[:, None], self._hooks + shift, nearest)
        # A label with a hook was put at a distance on purpose, so it needs a leader only once it has moved.
        away = np.where(hooked, shift.any(axis=1), np.hypot(*(nearest - points).T) > self._near)
        drawn = self._has_arrow | (away & self._panel.rules.leaders)
        return np.where(drawn[:, None, None], np.stack((points, ends), axis=1), np.nan)

    def crossings(self, shift: Floats) -> Ints:
        """Return the pairs of labels whose leaders cross. To start at one point is not to cross."""
        parts = _parts_ends(self.lines(shift))
        return np.argwhere(np.triu(parts & parts.T))


def _hook(label: Label, along: int | None) -> Floats:
    """Return the spot of the label at which its leader ends, or NaN if that is whichever is nearest.

    In a column or round a pie, leaders to the nearest corners would seem to point between two labels.
    """
    if label.has_arrow:
        return label.centre
    if label.slice is not None:
        return label.foot
    middles = (label.corners + np.roll(label.corners, -1, axis=0)) / 2
    if along is not None:
        low, high = label.box[:, 1 - along]
        if not low - 1 < label.point[1 - along] < high + 1:
            return np.asarray(middles[np.hypot(*(middles - label.point).T).argmin()])
    return np.full(2, np.nan)


def _nearest(corners: Floats, points: Floats) -> Floats:
    """Return the spot of each label that is nearest to its point."""
    nearest = corners[:, 0].copy()
    for corner in (1, 3):
        side = corners[:, corner] - corners[:, 0]
        share = ((points - corners[:, 0]) * side).sum(axis=1) / (np.square(side).sum(axis=1) + ROUNDING**2)
        nearest += side * share.clip(0, 1)[:, None]
    return nearest


def _parts_ends(lines: Floats) -> Flags:
    """Say for each line, in rows, whether the ends of each other line lie on different sides of it."""
    dx, dy = (lines[:, 1] - lines[:, 0]).T
    offsets = lines[None] - lines[:, None, :1]
    sides = dx[:, None, None] * offsets[..., 1] - dy[:, None, None] * offsets[..., 0]
    return np.asarray(sides[..., 0] * sides[..., 1] < -ROUNDING)
