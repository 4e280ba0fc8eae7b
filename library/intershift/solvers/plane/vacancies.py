"""Put boxes down one by one, each where there is room."""

import math

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget
from intershift.solvers.plane.cells import cells_for, enter, gather
from intershift.solvers.plane.layout import Layout

_SLICE = 4_000_000
# Among more neighbours than this, heights that differ by less than a quarter of the box are tried only once.
_CROWD = 48


def keepers(rectangles: Floats) -> Flags:
    """Those that overlap none that was kept before them."""
    kept = np.zeros(len(rectangles), np.bool_)
    if len(kept):
        _keep(rectangles, *cells_for(rectangles), np.empty(len(kept) + 1, np.int64), kept)
    return kept


@kernel
def _keep(rectangles: Floats, measures: Floats, lists: Ints, near: Ints, kept: Flags) -> None:
    for i in range(len(kept)):
        window = rectangles[i, 0], rectangles[i, 1], rectangles[i, 2], rectangles[i, 3]
        kept[i] = not gather(rectangles, measures, lists, window, near)[0]
        if kept[i]:
            enter(rectangles, measures, lists, i)


def place(layout: Layout, guide: Floats, order: Ints, budget: Budget, grace: int = 0) -> Floats | None:
    """In `order`, each box takes the guide's place if that is free. The others then take the nearest that is.

    None if one finds no room, or if time has run out and more work than `grace` is done.
    """
    order = order[np.argsort(~layout.rooted[order], kind="stable")]
    rectangles, shift = layout.rectangles(guide, 0.0), guide.copy()
    boxes = np.column_stack((layout.centre, layout.low, layout.high, layout.radius, layout.rooted * 1.0))
    measures, lists = cells_for(rectangles)
    queue, near = np.append(order, order), np.empty((2, len(order) + 1), np.int64)
    progress = np.array([0, len(order)])
    while progress[0] < progress[1]:
        if not budget.remaining() and grace <= 0:
            return None
        work = _place(boxes, layout.slack, rectangles, measures, lists, shift, queue, near, progress)
        if work < 0:
            return None
        grace -= work
    return shift


@kernel
def _place(
    boxes: Floats,
    slack: Floats,
    rectangles: Floats,
    measures: Floats,
    lists: Ints,
    shift: Floats,
    queue: Ints,
    near: Ints,
    progress: Ints,
) -> int:
    """Work off a slice of the queue, whose ends are in `progress`. Returns the work, or -1 if stuck.

    A row of `boxes` has the centre (0, 1), the least (2, 3) and the greatest shift (4, 5), the radius (6),
    and whether the box is rooted (7).
    """
    work = 0
    while progress[0] < progress[1] and work < _SLICE:
        i, waited = queue[progress[0]], progress[0] >= len(boxes)
        progress[0] += 1
        x, y, wide, high = rectangles[i, 0], rectangles[i, 1], rectangles[i, 2], rectangles[i, 3]
        if not waited:
            count, done = 0, 0
            if not boxes[i, 7]:
                window = x, y, wide - 2 * slack[0], high - 2 * slack[1]
                count, done = gather(rectangles, measures, lists, window, near[0])
            work += done + 20
            if count:
                queue[progress[1]] = i
                progress[1] += 1
                continue
        else:
            aim, reach = (shift[i, 0], shift[i, 1]), 2 * min(wide, high)
            while True:
                count, done = gather(rectangles, measures, lists, (x, y, wide + reach, high + reach), near[0])
                distance, dx, dy, more = _nearest(boxes, slack, rectangles, i, aim, reach, near, count)
                work += done + more
                if distance <= reach:
                    break
                if reach > max(boxes[i, 4] - boxes[i, 2], 0.0) + max(boxes[i, 5] - boxes[i, 3], 0.0):
                    return -1
                reach *= 2
            shift[i, 0], shift[i, 1] = dx, dy
            rectangles[i, 0], rectangles[i, 1] = boxes[i, 0] + dx, boxes[i, 1] + dy
        enter(rectangles, measures, lists, i)
    return work


@kernel
def _nearest(
    boxes: Floats,
    slack: Floats,
    rectangles: Floats,
    i: int,
    aim: tuple[float, float],
    reach: float,
    near: Ints,
    count: int,
) -> tuple[float, float, float, int]:
    """The shift nearest to `aim` that clears `near[0]`, after its distance and before the work done.

    It is level with the aim, a limit or the edge of a neighbour. On each such level the box slides both ways.
    """
    best, best_x, best_y, work = np.inf, 0.0, 0.0, 0
    x, y, wide, high = boxes[i, 0], boxes[i, 1], rectangles[i, 2], rectangles[i, 3]
    tried = np.zeros(1024, np.bool_)
    for level in range(-1, 2 * count):
        dy = aim[1]
        if level >= 0:
            j = near[0, level // 2]
            dy = rectangles[j, 1] - y + (rectangles[j, 3] + high) * (1 - level % 2 * 2)
            dy = min(max(dy, boxes[i, 3]), boxes[i, 5])
            band = math.floor((dy - aim[1]) / max(high / 2, reach / 500)) & 1023
            if abs(dy - aim[1]) >= min(best, 1.001 * reach) or (count > _CROWD and tried[band]):
                continue
            tried[band] = True
        blocking = 0
        for at in range(count):
            j = near[1, blocking] = near[0, at]
            blocking += abs(rectangles[j, 1] - y - dy) < rectangles[j, 3] + high - slack[1]
        work += count
        spare = boxes[i, 6] - abs(dy)
        least, most = max(boxes[i, 2], -spare), min(boxes[i, 4], spare)
        for way in (1.0, -1.0):
            dx, pushed = min(max(aim[0], least), most), True
            while pushed and abs(dx - aim[0]) + abs(dy - aim[1]) <= min(best, reach):
                pushed, work = False, work + blocking
                for at in range(blocking):
                    j = near[1, at]
                    if abs(rectangles[j, 0] - x - dx) < rectangles[j, 2] + wide - slack[0]:
                        dx, pushed = rectangles[j, 0] - x + way * (rectangles[j, 2] + wide), True
            distance = abs(dx - aim[0]) + abs(dy - aim[1])
            if not pushed and least - slack[0] / 2 <= dx <= most + slack[0] / 2 and distance < best:
                best, best_x, best_y = distance, min(max(dx, least), most), dy
    return best, best_x, best_y, work
