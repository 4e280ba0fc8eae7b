"""Labels that point away from a pie like spokes. Each takes up an arc of the circle on which it begins."""

import numpy as np

from intershift.arithmetic import Floats
from intershift.plots.labels.panel import Panel
from intershift.solving import solve

# A label keeps its slant as it goes round, and so needs a little more than the arc of its height.
_SPARE = 1.1
# Angles are kept distinct, and within one turn, by this much.
_APART = 1e-6
# Beyond this turn, a label follows a circle instead of its tangent.
_MOST_TURN = np.radians(60)


def spread_spokes(panel: Panel) -> Floats:
    """Return shifts that part the labels in their order round the pie, or zeros if they do not fit."""
    slices = [label.slice for label in panel.labels if label.slice is not None]
    centre = np.median([each.centre for each in slices], axis=0)
    # Places are complex numbers here, with the centre of the pie as 0.
    outward = np.array([complex(*each.outward) for each in slices])
    feet = np.array([complex(*(label.foot - centre)) for label in panel.labels])
    radius = np.abs(feet).max()
    angles = np.angle(outward) + np.angle(feet / outward)
    lengths = np.hypot(*(panel.outlines[:, 3] - panel.outlines[:, 0]).T) / np.abs(feet).min() * _SPARE
    order = np.argsort(np.angle(outward), kind="stable")
    # Matplotlib sets each label a little to one side of its wedge's middle, which can upset their order.
    angles[order] = np.maximum.accumulate(angles[order]).clip(-np.pi + _APART, np.pi - _APART)
    angles[order] += np.linspace(0, _APART, len(order))
    arcs = {"start": (angles - lengths / 2)[order], "length": lengths[order]}
    solution = solve(arcs, "edgeless", period=2 * np.pi, order="input", objective="squared")
    turns = np.zeros(len(panel))
    if solution.shift is not None:
        turns[order] = solution.shift
    # Following the tangent, a label keeps its wedge in sight, and so its leader stays off the pie.
    places = radius / np.cos(np.minimum(np.abs(turns), _MOST_TURN)) * np.exp(1j * (angles + turns))
    moves = np.where(turns == 0, 0, places - feet)
    return np.column_stack((moves.real, moves.imag))
