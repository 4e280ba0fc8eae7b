"""A binary heap for kernels.

It is an array of rows, each a key and a payload, with the greatest key first.
"""

from typing import Any

from numpy.typing import NDArray

from intershift.compiled import kernel

KEY = 0
PAYLOAD = 1


@kernel
def push(heap: NDArray[Any], size: int, key: float, payload: float) -> int:
    """Add to a heap that has `size` rows so far, and return its new size."""
    at = size
    while at and heap[(at - 1) >> 1, KEY] < key:
        parent = (at - 1) >> 1
        heap[at, KEY] = heap[parent, KEY]
        heap[at, PAYLOAD] = heap[parent, PAYLOAD]
        at = parent
    heap[at, KEY] = key
    heap[at, PAYLOAD] = payload
    return size + 1


@kernel
def replace_top(heap: NDArray[Any], size: int, key: float, payload: float) -> None:
    at = 0
    child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1, KEY] > heap[child, KEY]
        if heap[child, KEY] <= key:
            break
        heap[at, KEY] = heap[child, KEY]
        heap[at, PAYLOAD] = heap[child, PAYLOAD]
        at = child
        child = 2 * child + 1
    heap[at, KEY] = key
    heap[at, PAYLOAD] = payload


@kernel
def pop(heap: NDArray[Any], size: int) -> int:
    """Drop the top, and return the new size."""
    replace_top(heap, size - 1, heap[size - 1, KEY], heap[size - 1, PAYLOAD])
    return size - 1
