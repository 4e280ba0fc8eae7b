"""Labels that are placed together, and what they have to keep clear of.

A placement of a panel is an array `shift` with a row of dx and dy for each label. NaN hides the label.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from intershift.arithmetic import Flags, Floats, Ints
from intershift.plots.labels import ink
from intershift.plots.labels.label import Label
from intershift.plots.labels.rectangles import ROUNDING, around, meet, padded
from intershift.plots.labels.rules import Rules


@dataclass(frozen=True, eq=False)
class Panel:
    labels: list[Label]
    obstacles: Floats
    """Rectangles, which may overlap each other and leave the room."""
    room: Floats
    """The rectangle that the labels have to end up in."""
    rules: Rules
    larger_room: Floats | None = None
    """Where they may go if they do not fit into the room."""

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def corners(self) -> Floats:
        return np.array([label.corners for label in self.labels]).reshape(-1, 4, 2)

    @cached_property
    def outlines(self) -> Floats:
        """The corners of the labels with half the gap round each, so that these may touch."""
        return np.array([label.outline(self.rules.gap / 2) for label in self.labels]).reshape(-1, 4, 2)

    @cached_property
    def points(self) -> Floats:
        return np.array([label.point for label in self.labels]).reshape(-1, 2)

    def part(self, chosen: Flags, shift: Floats) -> "Panel":
        """Return a panel of the chosen labels. The others become obstacles, where `shift` puts them."""
        others = (self.corners + shift[:, None])[~chosen & is_shown(shift)]
        obstacles = np.concatenate((self.obstacles, ink.of_outlines(others)))
        return replace(self, labels=[self.labels[i] for i in np.flatnonzero(chosen)], obstacles=obstacles)

    def in_the_way(self) -> Flags:
        """Say which labels cannot all stay as they are, judged by their true outlines."""
        outlines = self.outlines
        boxes = around(outlines)
        beyond_the_room = np.abs(self.corners.clip(*self.room) - self.corners)
        troubled: Flags = beyond_the_room.max(axis=(1, 2)) > ROUNDING
        for i, j in np.argwhere(np.triu(meet(boxes, boxes), 1)):
            if _path(outlines[i]).intersects_path(_path(outlines[j]), filled=True):
                troubled[[i, j]] = True
        obstacles = padded(self.obstacles, self.rules.gap / 2)
        for i, near in enumerate(meet(boxes, obstacles)):
            troubled[i] |= covers_any(outlines[i], obstacles[near])
        return troubled


def is_shown(shift: Floats) -> Flags:
    return ~np.isnan(shift[:, 0])


def hidden_in(shift: Floats) -> Ints:
    return np.flatnonzero(~is_shown(shift))


def covers_any(outline: Floats, rectangles: Floats) -> bool:
    path = _path(outline)
    return any(path.intersects_bbox(Bbox(rectangle), filled=True) for rectangle in rectangles)


def _path(outline: Floats) -> Path:
    return Path(outline[[0, 1, 2, 3, 0]], closed=True)
