"""Random numbers for kernels, from Knuth's 64-bit congruential generator: the same on every machine.

The state is an array of one whole number, which the caller owns and seeds.
"""

from intershift.arithmetic import Ints
from intershift.compiled import kernel


@kernel
def _advance(state: Ints) -> None:
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407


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
