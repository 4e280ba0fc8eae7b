"""Show as many labels as fit, where not all do. That is NP-hard, so a few more than need be may be hidden.

Labels first shuffle among a grid of `spots`, where a hidden one may oust one other. The solver then fits more
in between.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.plots.labels.crowd import Crowd
from intershift.plots.labels.panel import is_shown
from intershift.plots.labels.rectangles import meet, padded
from intershift.plots.labels.rules import MOMENT, Deadline
from intershift.plots.labels.spots import STEPS, choose_spots

# A grid whose spots lie more points apart than this misses too many places to be relied on.
_FINE = 2.5
# So many shown labels may make way for a hidden one.
_MAKING_WAY = 3


def show_most(crowd: Crowd, deadline: Deadline) -> Floats:
    """Return a placement that hides few labels.

    The labels are chosen on a grid. While there is time, the solver then fits hidden ones in between its
    spots, for which their neighbours make way, and draws the shown ones back towards their given places.
    """
    shift = choose_spots(crowd) if np.isfinite(crowd.reach) else np.full((len(crowd), 2), np.nan)
    smallest_first = np.argsort(np.diff(crowd.boxes, axis=1).prod(axis=(1, 2)), kind="stable")
    if crowd.reach / STEPS > _FINE:
        for label in smallest_first:
            shift = _placed_anew(crowd, shift, np.array([label]))
    for label in smallest_first[~is_shown(shift)[smallest_first]]:
        if not deadline.passed():
            shift = _placed_anew(crowd, shift, np.append(label, _neighbours(crowd, shift, label)))
    for label in np.flatnonzero(is_shown(shift) & shift.any(axis=1)):
        if not deadline.passed():
            shift = _placed_anew(crowd, shift, np.array([label]))
    return shift


def _placed_anew(crowd: Crowd, shift: Floats, free: Ints) -> Floats:
    """Show the `free` labels as near to their given places as can be, unless they do not fit."""
    placed = crowd.place(free, shift, MOMENT)
    return shift if placed is None else placed


def _neighbours(crowd: Crowd, shift: Floats, label: int) -> Ints:
    """Return the few shown labels that lie nearest to the given place of this one, within its reach."""
    boxes = crowd.at(shift)
    low, high = crowd.boxes[label]
    near = np.flatnonzero(meet(padded(crowd.boxes[[label]], crowd.reach), boxes)[0])
    apart = np.maximum(boxes[near, 0] - high, low - boxes[near, 1]).max(axis=1)
    return near[np.argsort(apart, kind="stable")[:_MAKING_WAY]]
