"""Random numbers and hashes for kernels, which are the same on every machine.

They come from Knuth's 64-bit congruential generator.

The state is an array of one whole number, which the caller owns and seeds.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel

_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407


@kernel
def _wrapped(number: int, factor: int, term: int) -> int:
    """`number * factor + term` in 64 bits. The compiler takes it that a number with a sign never wraps."""
    product = np.uint64(np.int64(number)) * np.uint64(factor)
    return int(np.int64(product + np.uint64(np.int64(term))))


@kernel
def _advance(state: Ints) -> None:
    state[0] = _wrapped(state[0], _MULTIPLIER, _INCREMENT)


@kernel
def mix(checksum: int, number: int) -> int:
    """A hash of some numbers, from that of all but the last."""
    return _wrapped(checksum ^ checksum >> 29, _MULTIPLIER, number)


@kernel
def slot_of(checksum: int, count: int) -> int:
    """A hash's place in a table of fewer than 2^31 places."""
    return int(((mix(mix(checksum, 0), 0) >> 33) & 0x7FFFFFFF) * count >> 31)


@kernel
def draw_below(state: Ints, count: int) -> int:
    """A whole number from 0 to `count - 1`. The count must be below 2^31."""
    _advance(state)
    return int(((state[0] >> 33) & 0x7FFFFFFF) * count >> 31)


@kernel
def draw_fraction(state: Ints) -> float:
    """A number between 0 and 1, and neither of those."""
    _advance(state)
    return float((((state[0] >> 12) & 0xFFFFFFFFFFFFF) + 0.5) * 2.0**-52)
