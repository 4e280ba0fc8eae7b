"""A stable sort of whole numbers that also returns the order, at a third of the cost of argsort."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel, linear_kernel, uncompiled_form_of

_WORTH_PACKING = 256


def sort_with_order(keys: Ints) -> tuple[Ints, Ints]:
    """Return the sorted keys and their positions; ties stay as listed.

    NumPy sorts values with vector instructions, far faster than it sorts positions by value. So each
    position travels in the low bits of its key.
    """
    if len(keys) < _WORTH_PACKING:
        order = keys.argsort(kind="stable")
        return keys[order], order
    low, high, ascending = _survey(keys)
    if ascending:
        return keys.copy(), np.arange(len(keys))
    position_bits = len(keys).bit_length()
    dropped_bits = max(0, (high - low).bit_length() + position_bits - 63)
    order = np.empty_like(keys)
    ordered = np.empty_like(keys)
    _pack(order, keys, low, dropped_bits, position_bits)
    order.sort()
    if not _unpack(order, ordered, keys, low, dropped_bits, position_bits):
        rest = ordered.argsort(kind="stable")
        return ordered[rest], order[rest]
    return ordered, order


@kernel
def sort_few(keys: Ints, ordered: Ints, order: Ints) -> None:
    """`sort_with_order` inside a kernel, for some hundreds at most.

    Counting the lesser keys needs no branch.
    """
    n = len(keys)
    for i in range(n):
        order[i] = -1
    for i in range(n):
        key = keys[i]
        rank = 0
        for j in range(n):
            rank += keys[j] < key
        while order[rank] >= 0:
            rank += 1
        ordered[rank] = key
        order[rank] = i


@uncompiled_form_of(sort_few)
def _sort_few_with_numpy(keys: Ints, ordered: Ints, order: Ints) -> None:
    order[: len(keys)] = keys.argsort(kind="stable")
    ordered[: len(keys)] = keys[order[: len(keys)]]


@linear_kernel
def _survey(keys: Ints) -> tuple[int, int, bool]:
    low = keys[0]
    high = keys[0]
    falls = 0
    for i in range(len(keys) - 1):
        low = min(low, keys[i + 1])
        high = max(high, keys[i + 1])
        falls = falls + (keys[i + 1] < keys[i])
    return low, high, falls == 0


@linear_kernel
def _pack(packed: Ints, keys: Ints, low: int, dropped_bits: int, position_bits: int) -> None:
    for i in range(len(keys)):
        packed[i] = (keys[i] - low) >> dropped_bits << position_bits | i


@linear_kernel
def _unpack(order: Ints, ordered: Ints, keys: Ints, low: int, dropped_bits: int, position_bits: int) -> bool:
    """Split the packed keys in place, and sort by insertion what the dropped bits left out of order.

    Returns False, with the rest unsorted, if that would take more than linear time.
    """
    n = len(keys)
    for i in range(n):
        position = order[i] & ((1 << position_bits) - 1)
        ordered[i] = keys[position] if dropped_bits else (order[i] >> position_bits) + low
        order[i] = position
    swaps_left = 8 * n
    for i in range(1, n):
        j = i
        while j > 0 and ordered[j - 1] > ordered[j]:
            ordered[j - 1], ordered[j] = ordered[j], ordered[j - 1]
            order[j - 1], order[j] = order[j], order[j - 1]
            j -= 1
        swaps_left -= i - j
        if swaps_left < 0:
            return False
    return True
