"""Numbers such as thirds, which no float holds, but which are all multiples of one *grain*.

As floats, three thirds fall short of 1. Putting each number on its multiple of the grain makes what was meant
to touch or to tie do so exactly.
"""

import math
from fractions import Fraction

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.problem import FAR
from intershift.solvers.ticks.scale import Grid

# In the largest number. With many more, any numbers at all would seem to have a grain.
_MOST_GRAINS = 10**6


def with_grain(grid: Grid, numbers: Floats, step: float) -> Grid:
    """For an inexact grid. If all the `numbers` have a grain, nothing is left in doubt.

    Otherwise the `step`, if there is one, serves as the grain of those that are near its multiples.
    """
    common = _common_grain(numbers, grid.noise / grid.scale)
    grain = common or step
    if grain * grid.scale <= 64 * grid.noise:
        return grid
    ticks = 2 ** int(math.log2(grain * grid.scale))
    return grid._replace(scale=ticks / grain, grain=ticks * grid.parts, doubt=0 if common else grid.doubt)


def onto_grain(ticks: Ints, grid: Grid) -> Ints:
    """Put what only rounding keeps from a multiple of the grain on that multiple."""
    if not grid.grain:
        return ticks
    multiple = (ticks + grid.grain // 2) // grid.grain * grid.grain
    is_rounding = (np.abs(multiple - ticks) <= 4 * grid.noise) & (np.abs(ticks) < FAR) & (multiple != 0)
    return np.where(is_rounding, multiple, ticks)


def _common_grain(numbers: Floats, tolerance: float) -> float:
    """The largest of which every number is a multiple, or 0 if there is none."""
    largest = float(np.abs(numbers).max(initial=0))
    count = 1
    while largest and count <= _MOST_GRAINS:
        grain = largest / count
        misfits = numbers[np.abs(numbers - np.rint(numbers / grain) * grain) > tolerance]
        if not len(misfits):
            return grain
        parts = Fraction(misfits[0] / grain).limit_denominator(_MOST_GRAINS // count).denominator
        if parts == 1:
            break
        count *= parts
    return 0.0
