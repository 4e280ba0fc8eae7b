"""Weights as whole numbers, where the user's are short decimals, so that costs add up without rounding."""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import LARGEST, Floats, decimal_places
from intershift.errors import InvalidInstance
from intershift.solvers.ticks.scale import common_places

# Beyond this ratio the lightest weight would vanish in the rounding of the heaviest.
_MOST_RATIO = 1e12
_LEAST = {"intervals": 1e-250, "boxes": 1e-100}


class ScaledWeights(NamedTuple):
    left: Floats
    right: Floats
    """The same array as `left` if the sides were."""
    scale: float
    """These weights are the user's times this."""
    lightest: float
    heaviest: float
    """Of the user's weights that are not 0. Both are 1 if there are none."""
    has_zero: bool


def scale_weights(left: Floats, right: Floats, shapes: str) -> ScaledWeights:
    """`shapes` is `intervals` or `boxes`. There must be at least one."""
    sides = [left] if left is right else [left, right]
    lightest = min(side.item(side.argmin()) for side in sides)  # On a short column, far quicker than min.
    heaviest = max(side.item(side.argmax()) for side in sides) or 1.0
    has_zero = lightest == 0
    if has_zero:
        lightest = min(float(side.min(initial=heaviest, where=side > 0)) for side in sides)
    if heaviest > lightest * _MOST_RATIO or lightest < _LEAST[shapes]:
        one = "a box" if shapes == "boxes" else "an interval"
        cause = f"weights from {lightest:g} to {heaviest:g} are too far apart or too small to compute with"
        raise InvalidInstance(f"{cause}; use fixed for {one} that must not move", f"{shapes}.weight")
    most = decimal_places(min(LARGEST, heaviest * 2 * len(left)))
    places = 0 if lightest == heaviest == 1 else common_places((left, right), most, 0.0)
    scale = 10.0**places if places <= most else 1.0
    if scale != 1:
        sides = [np.rint(side * scale) for side in sides]
    return ScaledWeights(sides[0], sides[-1], scale, lightest, heaviest, has_zero)
