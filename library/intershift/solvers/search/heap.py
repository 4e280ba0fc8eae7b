"""A heap for kernels: rows of a key and a payload, with the greatest key in row 0."""

from intershift.arithmetic import Ints
from intershift.compiled import kernel


@kernel
def push(heap: Ints, size: int, key: int, payload: int) -> None:
    """Add to a heap that has `size` rows so far."""
    while size and heap[(size - 1) >> 1, 0] < key:
        parent = (size - 1) >> 1
        heap[size, 0], heap[size, 1] = heap[parent, 0], heap[parent, 1]
        size = parent
    heap[size, 0], heap[size, 1] = key, payload


@kernel
def replace_top(heap: Ints, size: int, key: int, payload: int) -> None:
    """To only remove the top, replace it by the last row, with the size one less."""
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1, 0] > heap[child, 0]
        if heap[child, 0] <= key:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at, child = child, 2 * child + 1
    heap[at, 0], heap[at, 1] = key, payload
