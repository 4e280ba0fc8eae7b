"""Put boxes down one by one, each where there is room."""

import math
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget
from intershift.solvers.plane.geometry.cells import Grid, empty_grid, enter, gather
from intershift.solvers.plane.layout import HALF_HEIGHT, HALF_WIDTH, Layout, X, Y

_SLICE = 4_000_000
# Among more neighbours than this, heights that differ by less than a quarter of the box are tried only once.
_CROWD = 48
# A box's centre as given, and the limits on its shift.
_BOX = np.dtype(
    [(name, "f8") for name in ("x", "y", "low_x", "low_y", "high_x", "high_y", "radius", "is_fixed")]
)
# The two ends of the queue, and the two rows of the scratch list.
_NEXT, _PAST = range(2)
_NEAR, _BLOCKING = range(2)


def keepers(rectangles: Floats) -> Flags:
    """Those that overlap none that was kept before them."""
    kept = np.zeros(len(rectangles), np.bool_)
    if len(kept):
        _keep(rectangles, *empty_grid(rectangles), np.empty(len(kept) + 1, np.int64), kept)
    return kept


@kernel
def _keep(rectangles: Floats, grid: Grid, lists: Ints, near: Ints, kept: Flags) -> None:
    for i in range(len(kept)):
        window = rectangles[i, X], rectangles[i, Y], rectangles[i, HALF_WIDTH], rectangles[i, HALF_HEIGHT]
        kept[i] = not gather(rectangles, grid, lists, window, near)[0]
        if kept[i]:
            enter(rectangles, grid, lists, i)


def place(layout: Layout, guide: Floats, order: Ints, budget: Budget, grace: int = 0) -> Floats | None:
    """In `order`, each box takes the guide's place if that is free. The others then take the nearest that is.

    None if one finds no room, or if time has run out and more work than `grace` is done.
    """
    order = order[np.argsort(~layout.is_fixed[order], kind="stable")]
    rectangles = layout.rectangles(guide, 0.0)
    shift = guide.copy()
    boxes = np.column_stack((layout.centre, layout.low, layout.high, layout.radius, layout.is_fixed * 1.0))
    records = np.ascontiguousarray(boxes).view(_BOX).ravel()
    grid, lists = empty_grid(rectangles)
    queue = np.append(order, order)
    near = np.empty((2, len(order) + 1), np.int64)
    progress = np.array([0, len(order)])
    while progress[_NEXT] < progress[_PAST]:
        if not budget.remaining() and grace <= 0:
            return None
        work = _place(records, layout.slack, rectangles, grid, lists, shift, queue, near, progress)
        if work < 0:
            return None
        grace -= work
    return shift


@kernel
def _place(
    boxes: Any,
    slack: Floats,
    rectangles: Floats,
    grid: Grid,
    lists: Ints,
    shift: Floats,
    queue: Ints,
    near: Ints,
    progress: Ints,
) -> int:
    """Work off a slice of the queue, whose ends are in `progress`. Returns the work, or -1 if stuck.

    A box whose place is taken goes to the back of the queue, and looks for the nearest vacancy on its second
    turn.
    """
    work = 0
    while progress[_NEXT] < progress[_PAST] and work < _SLICE:
        i = queue[progress[_NEXT]]
        waited = progress[_NEXT] >= len(boxes)
        progress[_NEXT] += 1
        x = rectangles[i, X]
        y = rectangles[i, Y]
        wide = rectangles[i, HALF_WIDTH]
        high = rectangles[i, HALF_HEIGHT]
        if not waited:
            count = 0
            done = 0
            if not boxes[i].is_fixed:
                window = x, y, wide - 2 * slack[X], high - 2 * slack[Y]
                count, done = gather(rectangles, grid, lists, window, near[_NEAR])
            work += done + 20
            if count:
                queue[progress[_PAST]] = i
                progress[_PAST] += 1
                continue
        else:
            aim = (shift[i, X], shift[i, Y])
            reach = 2 * min(wide, high)
            while True:
                count, done = gather(rectangles, grid, lists, (x, y, wide + reach, high + reach), near[_NEAR])
                distance, dx, dy, more = _nearest(boxes, slack, rectangles, i, aim, reach, near, count)
                work += done + more
                if distance <= reach:
                    break
                if reach > max(boxes[i].high_x - boxes[i].low_x, 0.0) + max(
                    boxes[i].high_y - boxes[i].low_y, 0.0
                ):
                    return -1
                reach *= 2
            shift[i, X] = dx
            shift[i, Y] = dy
            rectangles[i, X] = boxes[i].x + dx
            rectangles[i, Y] = boxes[i].y + dy
        enter(rectangles, grid, lists, i)
    return work


@kernel
def _nearest(
    boxes: Any,
    slack: Floats,
    rectangles: Floats,
    i: int,
    aim: tuple[float, float],
    reach: float,
    near: Ints,
    count: int,
) -> tuple[float, float, float, int]:
    """Find the vacancy nearest to `aim` among the boxes that are `near`.

    It is level with the aim, a limit or the edge of a neighbour. On each such level the box slides both ways.
    Returns its distance, its shift, and the work done.
    """
    best = np.inf
    best_x = 0.0
    best_y = 0.0
    work = 0
    x = boxes[i].x
    y = boxes[i].y
    wide = rectangles[i, HALF_WIDTH]
    high = rectangles[i, HALF_HEIGHT]
    tried = np.zeros(1024, np.bool_)
    for level in range(-1, 2 * count):
        dy = aim[Y]
        if level >= 0:
            j = near[_NEAR, level // 2]
            dy = rectangles[j, Y] - y + (rectangles[j, HALF_HEIGHT] + high) * (1 - level % 2 * 2)
            dy = min(max(dy, boxes[i].low_y), boxes[i].high_y)
            band = math.floor((dy - aim[Y]) / max(high / 2, reach / 500)) & 1023
            if abs(dy - aim[Y]) >= min(best, 1.001 * reach) or (count > _CROWD and tried[band]):
                continue
            tried[band] = True
        blocking = 0
        for at in range(count):
            j = near[_BLOCKING, blocking] = near[_NEAR, at]
            blocking += abs(rectangles[j, Y] - y - dy) < rectangles[j, HALF_HEIGHT] + high - slack[Y]
        work += count
        spare = boxes[i].radius - abs(dy)
        least = max(boxes[i].low_x, -spare)
        most = min(boxes[i].high_x, spare)
        for way in (1.0, -1.0):
            dx = min(max(aim[X], least), most)
            pushed = True
            while pushed and abs(dx - aim[X]) + abs(dy - aim[Y]) <= min(best, reach):
                pushed = False
                work = work + blocking
                for at in range(blocking):
                    j = near[_BLOCKING, at]
                    if abs(rectangles[j, X] - x - dx) < rectangles[j, HALF_WIDTH] + wide - slack[X]:
                        dx = rectangles[j, X] - x + way * (rectangles[j, HALF_WIDTH] + wide)
                        pushed = True
            distance = abs(dx - aim[X]) + abs(dy - aim[Y])
            if not pushed and least - slack[X] / 2 <= dx <= most + slack[X] / 2 and distance < best:
                best = distance
                best_x = min(max(dx, least), most)
                best_y = dy
    return best, best_x, best_y, work
