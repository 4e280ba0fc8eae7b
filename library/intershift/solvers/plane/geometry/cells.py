"""A spatial hash that finds the rectangles near a place while they move.

Each rectangle is listed under the cell of its centre, and the grid wraps round, so it covers the whole plane.
The few that are far larger than the rest are listed apart, and always looked at.
"""

import math
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.plane.layout import HALF_HEIGHT, HALF_WIDTH, X, Y

Window = tuple[float, float, float, float]
"""A rectangle: its centre, half its width and half its height."""


class Grid(NamedTuple):
    reach_x: float
    reach_y: float
    """The greatest half sizes of a rectangle that is listed under a cell."""
    cells_a_unit_x: float
    cells_a_unit_y: float
    columns: int
    rows: int
    """Both are powers of two."""


def empty_grid(rectangles: Floats) -> tuple[Grid, Ints]:
    """Return a grid that suits the rectangles, and its empty linked lists.

    The lists hold the next of each rectangle, and then the head of each cell.
    """
    count = len(rectangles)
    half = rectangles[:, HALF_WIDTH:]
    usual = np.sort(half, axis=0)[max(count - 17, count * 3 // 4)]
    reach = np.where(half <= 2 * usual, half, 0).max(axis=0)
    size = np.maximum(reach, 2 * np.median(half, axis=0))
    spans = np.maximum(np.ptp(rectangles[:, :HALF_WIDTH], axis=0) / size, 1) + math.sqrt(count)
    bits = (2 * count).bit_length()
    column_bits = min(max(round((bits + math.log2(spans[X] / spans[Y])) / 2), 0), bits)
    grid = Grid(reach[X], reach[Y], 1 / size[X], 1 / size[Y], 2**column_bits, 2 ** (bits - column_bits))
    return grid, np.full(count + 2**bits + 1, -1)


@kernel
def _head(rectangles: Floats, grid: Grid, i: int) -> int:
    """Where in the lists a rectangle's cell has its head."""
    if rectangles[i, HALF_WIDTH] > grid.reach_x or rectangles[i, HALF_HEIGHT] > grid.reach_y:
        return len(rectangles) + grid.columns * grid.rows
    column = math.floor(rectangles[i, X] * grid.cells_a_unit_x) & (grid.columns - 1)
    row = math.floor(rectangles[i, Y] * grid.cells_a_unit_y) & (grid.rows - 1)
    return int(len(rectangles) + row * grid.columns + column)


@kernel
def enter(rectangles: Floats, grid: Grid, lists: Ints, i: int) -> None:
    head = _head(rectangles, grid, i)
    lists[i] = lists[head]
    lists[head] = i


@kernel
def move(rectangles: Floats, grid: Grid, lists: Ints, i: int, x: float, y: float) -> None:
    before = _head(rectangles, grid, i)
    rectangles[i, X] = x
    rectangles[i, Y] = y
    head = _head(rectangles, grid, i)
    if head != before:
        while lists[before] != i:
            before = lists[before]
        lists[before] = lists[i]
        lists[i] = lists[head]
        lists[head] = i


@kernel
def gather(rectangles: Floats, grid: Grid, lists: Ints, window: Window, near: Ints) -> tuple[int, int]:
    """Fill `near` with those that overlap the window. Returns their number and the work done."""
    x, y, wide, high = window
    left = math.floor((x - wide - grid.reach_x) * grid.cells_a_unit_x)
    bottom = math.floor((y - high - grid.reach_y) * grid.cells_a_unit_y)
    columns = min(math.floor((x + wide + grid.reach_x) * grid.cells_a_unit_x) - left + 1, grid.columns)
    rows = min(math.floor((y + high + grid.reach_y) * grid.cells_a_unit_y) - bottom + 1, grid.rows)
    count = 0
    work = rows * columns
    for row in range(rows + 1):
        first = len(rectangles) + grid.columns * ((bottom + row) & (grid.rows - 1))
        if row == rows:  # The list of the large ones comes after all the cells.
            first = len(rectangles) + grid.columns * grid.rows
            left = 0
            columns = 1
        for column in range(left, left + columns):
            j = lists[first + (column & (grid.columns - 1))]
            while j >= 0:
                near[count] = j
                is_beside = abs(rectangles[j, X] - x) < rectangles[j, HALF_WIDTH] + wide
                count += is_beside & (abs(rectangles[j, Y] - y) < rectangles[j, HALF_HEIGHT] + high)
                j = lists[j]
                work += 1
    return count, work
