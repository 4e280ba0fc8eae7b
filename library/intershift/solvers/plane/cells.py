"""A grid of cells that finds the rectangles near a place while they move.

Each is listed under the cell of its centre, and the grid wraps round, so it covers the whole plane. The few
that are far larger than the rest are listed apart and always looked at.
"""

import math

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel


def cells_for(rectangles: Floats) -> tuple[Floats, Ints]:
    """Empty cells: their measures, and the lists. Those hold the next of each rectangle, then the heads."""
    count, half = len(rectangles), rectangles[:, 2:]
    usual = np.sort(half, axis=0)[max(count - 17, count * 3 // 4)]
    reach = np.where(half <= 2 * usual, half, 0).max(axis=0)
    size = np.maximum(reach, 2 * np.median(half, axis=0))
    spans = np.maximum(np.ptp(rectangles[:, :2], axis=0) / size, 1) + math.sqrt(count)
    bits = (2 * count).bit_length()
    across = min(max(round((bits + math.log2(spans[0] / spans[1])) / 2), 0), bits)
    measures = np.concatenate((reach, 1 / size, [2**across, 2 ** (bits - across)]))
    return measures, np.full(count + 2**bits + 1, -1)


@kernel
def _cell(rectangles: Floats, measures: Floats, i: int) -> int:
    across, up = int(measures[4]), int(measures[5])
    if rectangles[i, 2] > measures[0] or rectangles[i, 3] > measures[1]:
        return len(rectangles) + across * up
    column, row = math.floor(rectangles[i, 0] * measures[2]), math.floor(rectangles[i, 1] * measures[3])
    return int(len(rectangles) + (row & (up - 1)) * across + (column & (across - 1)))


@kernel
def enter(rectangles: Floats, measures: Floats, lists: Ints, i: int) -> None:
    cell = _cell(rectangles, measures, i)
    lists[i], lists[cell] = lists[cell], i


@kernel
def move(rectangles: Floats, measures: Floats, lists: Ints, i: int, x: float, y: float) -> None:
    before = _cell(rectangles, measures, i)
    rectangles[i, 0], rectangles[i, 1] = x, y
    cell = _cell(rectangles, measures, i)
    if cell != before:
        while lists[before] != i:
            before = lists[before]
        lists[before] = lists[i]
        lists[i], lists[cell] = lists[cell], i


@kernel
def gather(
    rectangles: Floats, measures: Floats, lists: Ints, window: tuple[float, float, float, float], near: Ints
) -> tuple[int, int]:
    """Fill `near` with those that overlap the window. Returns their number and the work done."""
    x, y, wide, high = window
    across, up, count = int(measures[4]), int(measures[5]), 0
    left = math.floor((x - wide - measures[0]) * measures[2])
    bottom = math.floor((y - high - measures[1]) * measures[3])
    columns = min(math.floor((x + wide + measures[0]) * measures[2]) - left + 1, across)
    rows = min(math.floor((y + high + measures[1]) * measures[3]) - bottom + 1, up)
    work = rows * columns
    for row in range(rows + 1):
        first = len(rectangles) + across * ((bottom + row) & (up - 1) if row < rows else up)
        for column in range(left, left + columns) if row < rows else range(0, 1):
            j = lists[first + (column & (across - 1))]
            while j >= 0:
                near[count] = j
                beside = abs(rectangles[j, 0] - x) < rectangles[j, 2] + wide
                count += beside & (abs(rectangles[j, 1] - y) < rectangles[j, 3] + high)
                j, work = lists[j], work + 1
    return count, work
