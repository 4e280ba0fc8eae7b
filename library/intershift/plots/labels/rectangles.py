"""Arrays of upright rectangles. Each is its low corner and its high one, so n have the shape (n, 2, 2)."""

import numpy as np

from intershift.arithmetic import Flags, Floats

NO_RECTANGLES: Floats = np.empty((0, 2, 2))
# An overlap that is no deeper than this, in points, comes from rounding.
ROUNDING = 1e-6
# Edges of obstacles are rounded outwards to multiples of this, in points, which spares the solver slivers.
STEP = 0.25


def around(corners: Floats) -> Floats:
    """Return the bounding rectangle of a shape, or of each of many, from its corners."""
    return np.stack((corners.min(axis=-2), corners.max(axis=-2)), axis=-2)


def hull(*groups: Floats) -> Floats:
    """Return the one rectangle that holds all the given ones."""
    return around(np.vstack([group.reshape(-1, 2) for group in groups]))


def corners_of(rectangles: Floats) -> Floats:
    """Return the four corners of each, anticlockwise from the low one."""
    return np.stack((rectangles[..., [0, 1, 1, 0], 0], rectangles[..., [0, 0, 1, 1], 1]), axis=-1)


def padded(rectangles: Floats, margin: float | Floats) -> Floats:
    return rectangles + np.array([[-1.0], [1.0]]) * margin


def area(rectangles: Floats) -> float:
    return float(np.diff(rectangles, axis=-2).prod(axis=-1).sum())


def meet(some: Floats, others: Floats) -> Flags:
    """Say which of `some`, in rows, overlap which of `others`, in columns. To touch is not to overlap."""
    low = some[:, None, 0] + ROUNDING
    high = some[:, None, 1] - ROUNDING
    along_x = (low[..., 0] < others[:, 1, 0]) & (high[..., 0] > others[:, 0, 0])
    along_y = (low[..., 1] < others[:, 1, 1]) & (high[..., 1] > others[:, 0, 1])
    return np.asarray(along_x & along_y)


def without_overlaps(rectangles: Floats, room: Floats) -> Floats:
    """Cover the same part of `room` with rectangles that do not overlap, as fixed boxes must not."""
    low = np.floor(rectangles[:, 0] / STEP) * STEP
    high = np.ceil(rectangles[:, 1] / STEP) * STEP
    inside = np.stack((low, high), axis=1).clip(*room)
    xs, columns = np.unique(inside[..., 0], return_inverse=True)
    ys, rows = np.unique(inside[..., 1], return_inverse=True)
    # Each rectangle is marked at its corners, so that running sums count the rectangles on each cell.
    marks = np.zeros((len(ys), len(xs)), np.int32)
    np.add.at(marks, (rows, columns), 1)
    np.add.at(marks, (rows, columns[:, ::-1]), -1)
    depth = marks.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    pieces = from_cells(depth[:-1, :-1] > 0, xs, ys)
    return pieces.compress((pieces[:, 1] - pieces[:, 0] > 4 * ROUNDING).all(axis=1), axis=0)


def from_cells(covered: Flags, xs: Floats, ys: Floats) -> Floats:
    """Join the covered cells of a grid into rectangles. `xs` and `ys` are the lines of the grid.

    The cells of a row join into runs, and equal runs in successive rows join into one rectangle.
    """
    framed = np.pad(covered, ((0, 0), (1, 1)))
    rows, edges = np.nonzero(framed[:, 1:] != framed[:, :-1])
    if not len(rows):
        return NO_RECTANGLES
    runs = np.column_stack((edges[::2], edges[1::2], rows[::2]))
    runs = runs[np.lexsort(runs.T[::-1])]
    continues = (np.diff(runs, axis=0) == (0, 0, 1)).all(axis=1)
    left, right, bottom = runs[np.append(True, ~continues)].T
    top = runs[np.append(~continues, True), 2] + 1
    return np.column_stack((xs[left], ys[bottom], xs[right], ys[top])).reshape(-1, 2, 2)
