"""What counts as a number, and how numbers are added and shown."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# From here on a float no longer holds every whole number.
LARGEST = 2.0**53
# A float tells all decimals of this many digits apart, with room to spare for its own rounding.
DECIMAL_DIGITS = 15
TOO_LARGE = (
    "too large to compute with exactly (the limit is 2^53, about 9e15); "
    "subtract a common origin or use a coarser unit"
)


def is_number(value: object) -> bool:
    """True and NumPy's durations pass for numbers in Python, but not here."""
    if isinstance(value, Decimal):
        return not value.is_snan()
    return isinstance(value, int | float | Real) and not isinstance(value, bool | np.timedelta64)


def decimal_places(magnitude: float) -> int:
    """How many places after the point a float of this size holds faithfully."""
    if magnitude <= 0:
        return 0
    # 10^22 is the last power of ten that is a float.
    return max(0, min(22, DECIMAL_DIGITS - 1 - math.floor(math.log10(magnitude))))


def exactly(number: float) -> Fraction:
    """Return a finite number as the decimal that it is written as, so that 0.1 is one tenth."""
    return Fraction(int(number)) if number == int(number) else Fraction(repr(float(number)))


def add_decimals(a: Floats, b: Floats) -> Floats:
    """Add as the numbers were written: 0.1 + 0.2 is 0.3. Longer fractions add as floats."""
    total = a + b
    scale = 10.0 ** decimal_places(float((np.abs(a) + np.abs(b)).max(initial=0)))
    whole_a, whole_b = np.rint(a * scale), np.rint(b * scale)
    written = (whole_a / scale == a) & (whole_b / scale == b)
    return np.where(written, (whole_a + whole_b) / scale, total)


def spread(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """`counts[i]` numbers from each `first[i]` on, and for each number its i."""
    turn = np.repeat(np.arange(len(first)), counts)
    return np.arange(len(turn)) + (first - counts.cumsum() + counts)[turn], turn


def plain(value: float) -> float:
    """A whole float as an int, so that it prints as 15 and not as 15.0. NumPy's floats become Python's."""
    if abs(value) < LARGEST and value == int(value):
        return int(value)
    return value if isinstance(value, int) else float(value)


def plain_list(values: Floats) -> list[Any]:
    """A finite column as a list: of ints if every value is whole, otherwise of floats."""
    whole = values.astype(np.int64)
    listed: list[Any] = (values if np.count_nonzero(whole != values) else whole).tolist()
    return listed
