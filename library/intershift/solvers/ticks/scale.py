"""Choose a grid on which an instance's numbers are whole, so that solvers compute without rounding."""

import math
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints, decimal_places
from intershift.compiled import kernel, linear_kernel
from intershift.solvers.core.problem import FAR

# A step is the distance between neighbouring floats at the greatest coordinate. For rounding to be
# negligible, a length must span this many.
RESOLUTION = 1024
# By how many steps the arithmetic that produced a number may have moved it.
_NOISE = 4
# By how many steps equal lengths may differ, also after a spreadsheet has cut them to 15 digits.
_SAME_LENGTH = 48
# Or by what share, for lengths that were rounded at larger coordinates than they have now.
_SAME_SHARE = 1e-10
_TOP_BIT = (FAR // 4).bit_length() - 1
TOO_FINE = (
    "the lengths are too small beside the coordinates to compute with exactly; "
    "subtract a common origin or round the numbers"
)
# Why numbers may fit no grid. A fault is a place in this, from 1.
FAULTS = (
    "the lengths add up to more than can be computed with exactly",
    "the numbers are too small to compute with; use a finer unit",
    TOO_FINE,
)
_TOO_LONG = 1
_TOO_SMALL = 2
_TOO_SHORT = 3

_decimal_places = kernel(decimal_places)

# What a grid is wanted for.
# It is a plain tuple, which a kernel takes from Python far faster than a named one.
Wanted = tuple[
    float,  # The furthest from zero that a limit sends an interval.
    float,  # The gap.
    int,  # The tracks of a separating target, or 0.
    bool,  # Whether the target lays lengths end to end.
    int,  # The parts to cut a tick into, for optima that fall between two; 0 for as many as possible.
    bool,  # Whether the numbers were 32-bit floats.
    bool,  # Whether lengths that count as equal get the one that fits most easily.
]


class Grid(NamedTuple):
    """What `lay_out` returns."""

    fault: int
    """A place in `FAULTS`, from 1, or 0 if there is none."""
    scale: float
    parts: int
    """One unit is `scale * parts` ticks."""
    exact: bool
    """Whether every number is a tick."""
    noise: int
    """The ticks that the arithmetic may be off by."""
    gap: int
    common_length: int
    """-1 if the lengths differ."""
    reach: float
    """How far from zero an optimum can lie, in units."""
    doubt: int
    """The ticks that the input's own rounding may account for."""
    grain: int = 0
    """Set later, if at all: the ticks of which the numbers are meant to be multiples."""


@linear_kernel
def lay_out(
    start: Floats,
    end: Floats,
    limits: Floats,
    wanted: Wanted,
    ticks: Ints,
    length: Ints,
) -> tuple[int, float, int, bool, int, int, int, float, int]:
    """Fill `ticks` and `length`, gap included, on the coarsest grid that holds them and the `limits`.

    Returns the fields of a `Grid`.
    """
    forced, gap, tracks, adds_lengths, parts, single, lenient = wanted
    size_given, shortest, longest, total, whole = _survey(start, end)
    size = max(size_given, forced)
    shortest = min(shortest, gap or np.inf)
    longest = longest + gap
    reach = size + longest + ((total + len(start) * gap) / tracks if tracks else 0)
    if reach >= FAR // 4:
        return _TOO_LONG, 1.0, 1, False, 0, 0, 0, reach, 0
    others = np.empty(len(limits) + 1)
    others[-1] = gap
    for i in range(len(limits)):
        others[i] = limits[i] if abs(limits[i]) <= 2 * reach else 0
    count = 0 if whole else len(start)
    # Where a length is only a few 32-bit steps long, they are taken at their word.
    coarse = 0.0
    if single and count:
        coarse = min(np.spacing(size_given) * 2.0**29, (longest or np.inf) / 32)
    columns = start[:count], end[:count], others
    fault, scale, exact, noise = _choose(columns, reach, shortest, longest, adds_lengths, coarse)
    if fault:
        return fault, 1.0, 1, False, 0, 0, 0, reach, 0
    factor = 1
    if not parts:
        factor = 1 << _doublings(reach * scale)
    elif scale == 1:  # Any other scale has halves already.
        factor = parts
    doubt = max(noise, int(2 * coarse * scale)) if noise else 0

    gap_ticks = round(gap * scale) * factor
    least = FAR if len(start) else 0
    greatest = 0
    for i in range(len(start)):
        ticks[i] = int(np.rint(start[i] * scale)) * factor
        length[i] = max(int(np.rint(end[i] * scale)) * factor - ticks[i], end[i] > start[i]) + gap_ticks
        least = min(least, length[i])
        greatest = max(greatest, length[i])
    common = least if least == greatest else -1
    rounding = max(_SAME_LENGTH * np.spacing(size) * scale, _SAME_SHARE * greatest, 2.0 * doubt)
    if noise and adds_lengths and least and greatest - least <= rounding:
        common = round(_intended_length(start, end, coarse) * scale) + gap_ticks
        if lenient:
            common = least if tracks else greatest
        length.fill(common)
    return 0, scale, factor, exact, noise, gap_ticks, common, reach, doubt


@kernel
def _choose(
    columns: tuple[Floats, Floats, Floats],
    reach: float,
    shortest: float,
    longest: float,
    adds_lengths: bool,
    coarse: float,
) -> tuple[int, float, bool, int]:
    """The fault, the scale, whether it is exact, and the noise. `coarse` is the step of 32-bit input or 0."""
    most = _decimal_places(reach)
    step = np.spacing(reach)
    places = common_places(columns, most, 0.0)
    faithful = min(most, math.floor(-math.log10(8 * coarse))) if coarse else most
    if places <= faithful:
        # Centres, which `order` compares, fall on half ticks. Whole input must stay whole, though.
        return 0, 2 * 10.0**places if places else 1.0, True, 0
    # Sums such as 0.1 + 0.2 miss a short decimal by a few steps.
    most = faithful if coarse else most - 4
    places = common_places(columns, most, max(_NOISE * step, coarse))
    if places <= most and min(shortest, reach) * 10.0**places > 0.5:
        return 0, 2 * 10.0**places, False, 0
    if reach < 1e-250:
        return _TOO_SMALL, 1.0, False, 0
    if 0 < longest < RESOLUTION * step:
        on_steps = True
        for column in columns:
            for value in column:
                on_steps &= np.rint(value / step) == value / step
        if on_steps and step < 1:
            return 0, 1 / step, True, 0
        if adds_lengths:
            return _TOO_SHORT, 1.0, False, 0
    doublings = _doublings(reach / step)
    return 0, math.ldexp(1 / step, doublings), False, _NOISE << doublings


@linear_kernel
def common_places(columns: tuple[Floats, ...], most: int, tolerance: float) -> int:
    """The fewest decimal places that write every number, or more than `most` if those do not."""
    places = 0
    scale = 1.0
    for column in columns:
        for value in column:
            while abs(np.rint(value * scale) / scale - value) > tolerance:
                places = places + 1
                scale = scale * 10
                if places > most:
                    return places
    return places


@linear_kernel
def stray(count: int, reach: float, common_length: float, single: bool) -> float:
    """How far the rounding of an inexact grid may by itself move one of `count` intervals."""
    return float(64 * count * (np.spacing(reach) * (2**24 if single else 1) + _SAME_SHARE * common_length))


@kernel
def _doublings(ticks: float) -> int:
    """How often a count of ticks can be doubled and still leave room for sums."""
    return max(0, _TOP_BIT - math.frexp(max(ticks, 1.0))[1])


@kernel
def _survey(start: Floats, end: Floats) -> tuple[float, float, float, float, bool]:
    """The greatest coordinate; the least positive, greatest and total length; whether all are whole."""
    size = 0.0
    shortest = np.inf
    longest = 0.0
    total = 0.0
    whole = True
    for i in range(len(start)):
        length = end[i] - start[i]
        size = max(size, max(-start[i], end[i]))
        longest = max(longest, length)
        total = total + length
        shortest = min(shortest, length if length > 0 else np.inf)
        whole &= (np.rint(start[i]) == start[i]) & (np.rint(end[i]) == end[i])
    return size, shortest, longest, total, whole


@kernel
def _intended_length(start: Floats, end: Floats, coarse: float) -> float:
    """The length that rounding has touched least, as a short decimal if it may stand for one."""
    size = np.inf
    length = 0.0
    for i in range(len(start)):
        if max(-start[i], end[i]) < size:
            size = max(-start[i], end[i])
            length = end[i] - start[i]
    scale = 10.0 ** max(0, _decimal_places(size) - (9 if coarse else 1))
    short = np.rint(length * scale) / scale
    return float(short if abs(short - length) <= max(np.spacing(size), coarse) else length)
