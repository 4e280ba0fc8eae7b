"""A text as geometry. All lengths are in points, from the lower left corner of the figure."""

from dataclasses import dataclass

import numpy as np
from matplotlib.text import Text

from intershift.arithmetic import Floats
from intershift.plots.labels.rectangles import around


@dataclass(frozen=True, eq=False)
class Slice:
    """A wedge of a pie."""

    centre: Floats
    radius: float
    outward: Floats
    """The direction of its middle line, of length 1."""

    @property
    def rim(self) -> Floats:
        """The middle of its arc."""
        return self.centre + self.radius * self.outward


@dataclass(frozen=True, eq=False)
class Label:
    text: Text
    corners: Floats
    """The corners of the text or of its frame, anticlockwise from where its bottom edge begins."""
    point: Floats
    """The place that it names, and where its leader begins."""
    marker: float = 0.0
    """The width of the square round the point that labels keep clear of. With 0 there is none."""
    cap: float = 0.0
    """How far a line that ends at the point reaches beyond it, with its marker."""
    has_arrow: bool = False
    """Whether it is an annotation that draws a leader of its own."""
    slice: Slice | None = None
    """The wedge that it names from outside a pie."""

    @property
    def box(self) -> Floats:
        return around(self.corners)

    @property
    def centre(self) -> Floats:
        return np.asarray(self.corners.mean(axis=0))

    @property
    def foot(self) -> Floats:
        """The middle of the end that faces the pie, of a label that has a slice."""
        assert self.slice is not None
        ends = (self.corners[[0, 1]] + self.corners[[3, 2]]) / 2
        return np.asarray(ends[(ends @ self.slice.outward).argmin()])

    @property
    def angle(self) -> float:
        """Its slant in degrees, from 0 up to 180."""
        dx, dy = self.corners[1] - self.corners[0]
        return round(float(np.degrees(np.arctan2(dy, dx))), 3) % 180

    @property
    def is_slanted(self) -> bool:
        return self.angle % 90 != 0

    @property
    def points_outward(self) -> bool:
        """Whether it reads along the middle line of its wedge."""
        assert self.slice is not None
        forward = self.corners[1] - self.corners[0]
        return bool(np.isclose(abs(forward @ self.slice.outward), np.hypot(*forward)))

    def outline(self, margin: float) -> Floats:
        """Return its corners after each side has moved outwards by `margin`."""
        turn = np.arctan2(*(self.corners[1] - self.corners[0])[::-1])
        forward = np.array([np.cos(turn), np.sin(turn)])
        upward = np.array([-np.sin(turn), np.cos(turn)])
        outward = np.array([-forward - upward, forward - upward, forward + upward, upward - forward])
        return self.corners + margin * outward
