"""Choose coordinates in which slanted labels are upright, since the solvers know only upright boxes.

The page is turned, or sheared if the labels move along one axis.
"""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Floats
from intershift.plots.labels.panel import Panel
from intershift.plots.labels.rectangles import area, around

# Turning the page blurs the obstacles and wastes some of `max_move`. So the boxes must shrink to this share.
_WORTH_TURNING = 0.5


@dataclass(frozen=True, eq=False)
class Frame:
    angle: float
    """The slant, in degrees, of the labels that are upright in it."""
    matrix: Floats

    def from_page(self, places: Floats) -> Floats:
        return places @ self.matrix.T

    def to_page(self, places: Floats) -> Floats:
        return np.asarray(places @ np.linalg.inv(self.matrix).T)

    def boxes(self, outlines: Floats) -> Floats:
        return around(self.from_page(outlines))


def best_frame(panel: Panel) -> Frame:
    """Return the frame in which the boxes round the labels waste the least area."""
    along = panel.rules.along
    page = Frame(0.0, np.eye(2))
    angles = sorted({label.angle for label in panel.labels if label.is_slanted})
    areas = {frame: area(frame.boxes(panel.outlines)) for frame in (_frame(angle, along) for angle in angles)}
    areas[page] = area(page.boxes(panel.outlines)) * (_WORTH_TURNING if along is None else 1)
    return min(areas, key=areas.__getitem__)


def _frame(angle: float, along: int | None) -> Frame:
    """Turn the page, or shear it if labels move along one axis, because a shear keeps that axis.

    Both keep areas, and the lengths of the moves that are allowed.
    """
    cos = np.cos(np.radians(angle))
    sin = np.sin(np.radians(angle))
    matrices = {
        None: [[cos, sin], [-sin, cos]],
        0: [[1, -cos / sin], [0, 1]],
        1: [[1, 0], [-sin / cos, 1]],
    }
    return Frame(angle, np.array(matrices[along]))
