"""Break a long line into strips, as a score is, so that short intervals stay wide enough to see."""

import numpy as np

from intershift.plots.scene import Placement, Scene

Window = tuple[float, float]

_ZOOM = 0.93
_MARGIN = 0.02


def wrap(scene: Scene, bars: float, most: int) -> list[Window]:
    """Up to `most` windows of one scale, each about `bars` typical intervals wide. Empty parts drop out."""
    low, high = scene.extent()
    windows, span = [(low, high)], high - low
    lengths = scene.before.end - scene.before.start
    wanted = bars * float(np.median(lengths) or np.median(np.diff(np.sort(scene.before.start), prepend=low)))
    if span <= wanted:
        return windows
    # An arrow should begin and end in the same strip.
    narrowest = max(wanted / 2, 4 * float(np.abs(scene.shift).max()), 1e-9 * max(abs(low), abs(high)))
    reach = scene.reach()
    while span * _ZOOM > narrowest:
        closer = _cover(reach, span * _ZOOM, most + 1)
        if len(closer) > (most if span > wanted else len(windows)):
            break
        windows, span = closer, span * _ZOOM
    return windows if len(windows) > 1 else [(low, high)]


def _cover(reach: Placement, span: float, enough: int) -> list[Window]:
    """Each window begins at the first interval that the one before did not show whole."""
    windows: list[Window] = []
    shown = -np.inf
    while len(windows) < enough and (left := reach.end > shown).any():
        begin = max(float(reach.start[left].min()), shown - span / 4) - _MARGIN * span
        windows.append((begin, begin + span))
        shown = begin + span * (1 - _MARGIN / 2)
    return windows
