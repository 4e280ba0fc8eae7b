"""Choose a grid on which an instance's numbers are whole, so that solvers compute without rounding."""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Floats, decimal_places
from intershift.compiled import kernel
from intershift.errors import InvalidInstance
from intershift.solvers.problem import FAR

# A length must span this many steps between neighbouring floats for rounding to be negligible beside it.
RESOLUTION = 1024
# How many such steps the arithmetic that produced a number may have moved it.
_NOISE = 4
_TOP_BIT = (FAR // 4).bit_length() - 1
TOO_FINE = (
    "the lengths are too small beside the coordinates to compute with exactly; "
    "subtract a common origin or round the numbers"
)


@dataclass(slots=True)
class Grid:
    """`scale` ticks make one unit."""

    scale: float
    exact: bool = True
    """Whether every number is a tick. If not, it is within rounding of one."""
    noise: int = 0
    """Differences of up to this many ticks are rounding."""

    def refined(self, reach: float) -> "Grid":
        """The finest grid that contains this one, for optima that fall between ticks."""
        doublings = max(0, _TOP_BIT - math.frexp(max(reach * self.scale, 1))[1])
        return Grid(math.ldexp(self.scale, doublings), self.exact, self.noise << doublings)


def choose_grid(
    columns: list[Floats], reach: float, shortest: float, longest: float, adds_lengths: bool
) -> Grid:
    """The coarsest grid that holds `columns`, for placements within `reach` of zero.

    `shortest` is the least positive length or gap, and `longest` the greatest length.
    """
    if reach >= FAR // 4:
        raise InvalidInstance("the lengths add up to more than can be computed with exactly", "intervals")
    most = decimal_places(reach)
    if (places := common_places(columns, most)) is not None:
        # Centres, which `order` compares, fall on half ticks. Whole input must stay whole, though.
        return Grid(2 * 10.0**places if places else 1.0)
    step = math.ulp(reach)
    # Sums such as 0.1 + 0.2 miss a short decimal by a few steps.
    places = common_places(columns, most - 4, _NOISE * step) if most >= 4 else None
    if places is not None and shortest * 10.0**places > 0.5 and reach * 10.0**places > 0.5:
        return Grid(2 * 10.0**places, exact=False)
    if reach < 1e-250:
        raise InvalidInstance("the numbers are too small to compute with; use a finer unit", "intervals")
    if 0 < longest < RESOLUTION * step:
        if not any(np.fmod(column, step).any() for column in columns):
            return Grid(1 / step)
        if adds_lengths:
            raise InvalidInstance(TOO_FINE, "intervals")
    return Grid(1 / step, exact=False, noise=_NOISE).refined(reach)


def common_places(columns: list[Floats], most: int, tolerance: float = 0.0) -> int | None:
    """The fewest decimal places that write every number, or None if that is more than `most`."""
    places = 0
    for column in columns:
        places = _places(column, places, most, tolerance)
        if places > most:
            return None
    return places


@kernel
def _places(values: Floats, places: int, most: int, tolerance: float) -> int:
    scale = 10.0**places
    for value in values:
        while abs(np.rint(value * scale) / scale - value) > tolerance:
            places, scale = places + 1, scale * 10
            if places > most:
                return places
    return places
