"""Find out who should lie where, by simulated annealing with boxes that may overlap at a price.

While overlap is cheap, boxes pass through each other, and the small or heavy ones find the middle. As it gets
dear and the heat falls, they freeze into rows. What overlap is left is for `settling` to remove.
"""

import math

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel, working_clock
from intershift.solvers.budget import Budget
from intershift.solvers.plane.cells import cells_for, enter, gather, move
from intershift.solvers.plane.layout import Layout, distances

_SLICE = 2_000_000
# The heat, the price of overlap and the length of a step: at the start, and at the end.
_MELTING = ((0.45, 0.04), (1.0, 45.0), (1.0, 0.6))
# The same, for when limits leave no room to settle the overlap that is left.
_SQUEEZING = ((0.45, 0.1), (15.0, 3000.0), (1.0, 0.3))
_STEPS = 6
# A distant partner is one of this many, in an order that runs through the plane in strips.
_FAR = 2000
# The columns of a box's row, after its centre and its limits.
_WEIGHT, _RADIUS, _WARMTH, _FIRMNESS, _GRAIN = range(6, 11)


def anneal(
    layout: Layout,
    start: Floats,
    active: Flags,
    region: Ints,
    sweeps: int,
    seed: int,
    budget: Budget,
    *,
    squeezing: bool = False,
) -> Floats:
    """Shifts with little overlap. Only `active` boxes move, and each `region` gets its own heat.

    If the time would not suffice for all the sweeps, it cools faster.
    """
    power = {"squared": 2, "max": 4}.get(layout.objective, 1)
    boxes, rectangles = _describe(layout, start, active, region, power), layout.rectangles(start, 0.0)
    measures, lists = cells_for(rectangles)
    order = np.flatnonzero(active)
    order = order[np.lexsort((rectangles[order, 0], rectangles[order, 1] * measures[3] // 8))]
    near, random = np.empty(len(layout) + 1, np.int64), np.array([seed * 7919 + 1], np.uint64)
    _enter_all(rectangles, measures, lists)
    schedule = _SQUEEZING if squeezing else _MELTING
    visits, done, progress, began = sweeps * len(order), 0, 0.0, working_clock()
    while visits and progress < 1 and (seconds := budget.remaining()):
        heat, price, stride = (first * (last / first) ** progress for first, last in schedule)
        stage = heat, price, stride
        turns = done, done + visits // 200 + 1
        made = _visit(boxes, rectangles, measures, lists, order, near, random, power, *stage, *turns)
        done, spent = done + made, working_clock() - began
        affordable = 0.9 * seconds * done / spent if spent > min(0.1, seconds / 8) else math.inf
        progress += made * max(1 / visits, (1 - progress) / affordable)
    return layout.limited(np.where(active[:, None], rectangles[:, :2] - layout.centre, start))


def _describe(layout: Layout, start: Floats, active: Flags, region: Ints, power: int) -> Floats:
    """A row for each box. What a box of its region typically costs sets the heat and the price of overlap."""
    counts = np.maximum(np.bincount(region, active), 1)

    def mean(values: Floats) -> Floats:
        return (np.bincount(region, values * active) / counts)[region] + ~active

    weight = (layout.weight / layout.weight.max()) ** (power if layout.objective == "max" else 1)
    area, grain = mean(4 * layout.half[:, 0] * layout.half[:, 1]), mean(2 * layout.half.min(axis=1))
    length = np.hypot(*start.T) if power == 2 else distances(start)
    typical = mean(weight * (length + grain / 5) ** power)
    warmth, radius = typical * np.sqrt(grain / (grain + mean(length))), np.where(active, layout.radius, -1)
    return np.column_stack(
        (layout.centre, layout.low, layout.high, weight, radius, warmth, typical / area, grain)
    )


@kernel
def _enter_all(rectangles: Floats, measures: Floats, lists: Ints) -> None:
    for i in range(len(rectangles)):
        enter(rectangles, measures, lists, i)


@kernel
def _visit(
    boxes: Floats,
    rectangles: Floats,
    measures: Floats,
    lists: Ints,
    order: Ints,
    near: Ints,
    random: NDArray[np.uint64],
    power: int,
    heat: float,
    price: float,
    stride: float,
    first: int,
    until: int,
) -> int:
    """Offer boxes in turn a few steps, a swap with a neighbour, one with a stranger, and a leap.

    In a crowd, steps alone would take too long to carry an overlap out to the rim. Returns the visits made.
    """
    work, visit = 0, first
    while visit < until and work < _SLICE:
        i = order[visit % len(order)]
        visit += 1
        x, y, wide, high = rectangles[i, 0], rectangles[i, 1], rectangles[i, 2], rectangles[i, 3]
        warmth, firmness, grain = heat * boxes[i, _WARMTH], price * boxes[i, _FIRMNESS], boxes[i, _GRAIN]
        bold = _draw(random) < 0.125
        reach_x, reach_y = max(wide, grain / 2), max(high, grain / 2)
        reach_x, reach_y = (4 * reach_x, 4 * reach_y) if bold else (stride * reach_x, stride * reach_y)
        count, done = gather(rectangles, measures, lists, (x, y, wide + reach_x, high + reach_y), near)
        count = _without(near, count, i)
        work += done + _STEPS * (count + 12)
        xi, yi = x, y
        energy = _cost(boxes, i, x, y, power) + firmness * _pressed(rectangles, near, count, i, x, y, grain)
        for trial in range(_STEPS):
            # Along one axis: home, flush with a neighbour, or at random.
            axis, kind, step = trial & 1, _draw(random), 2 * _draw(random) - 1
            to = (yi if axis else xi) + (reach_y if axis else reach_x) * step * abs(step)
            if kind < 0.15:
                to = boxes[i, axis]
            elif kind < 0.45 and count:
                j = near[int(abs(step) * count)]
                side = step if bold else (yi if axis else xi) - rectangles[j, axis]
                touching = rectangles[i, axis + 2] + rectangles[j, axis + 2]
                to = rectangles[j, axis] + math.copysign(touching, side)
            to_x, to_y = (xi, to) if axis else (to, yi)
            if bold and kind >= 0.45:
                to_x, to_y = x + reach_x * step, y + reach_y * (2 * _draw(random) - 1)
            to_x, to_y = min(max(to_x, x - reach_x), x + reach_x), min(max(to_y, y - reach_y), y + reach_y)
            to_x, to_y = _inside(boxes, i, to_x, to_y)
            new = _cost(boxes, i, to_x, to_y, power)
            new += firmness * _pressed(rectangles, near, count, i, to_x, to_y, grain)
            if new <= energy or (
                new < energy + 12 * warmth and new < energy - warmth * math.log(_draw(random))
            ):
                xi, yi, energy = to_x, to_y, new
        move(rectangles, measures, lists, i, xi, yi)

        pressure = energy - _cost(boxes, i, xi, yi, power)
        neighbour = near[int(_draw(random) * count)] if count and _draw(random) < 0.5 else i
        for trial in range(3):
            j = order[(visit + int((_draw(random) - 0.5) * _FAR)) % len(order)] if trial else neighbour
            if j == i or boxes[j, _RADIUS] < 0:
                continue
            xj, yj = rectangles[j, 0], rectangles[j, 1]
            other_wide, other_high = rectangles[j, 2], rectangles[j, 3]
            dx, dy, side = 0.0, 0.0, _draw(random)
            if trial == 2:  # It leaps to the other's side, and the other stays.
                way = 1.0 if _draw(random) < 0.5 else -1.0
                dx = way * (wide + other_wide) if side < 0.5 else (side - 0.75) * 4 * wide
                dy, j = 0.0 if side < 0.5 else way * (high + other_high), i
            elif side < 0.5:  # Their outer edges change places, rather than their centres.
                dx, dy = (other_wide - wide) * np.sign(xj - xi), (other_high - high) * np.sign(yj - yi)
            to_xi, to_yi = _inside(boxes, i, xj + dx, yj + dy)
            to_xj, to_yj = _inside(boxes, j, xi + dx, yi + dy)
            change = _cost(boxes, i, to_xi, to_yi, power) - _cost(boxes, i, xi, yi, power)
            if j != i:
                change += _cost(boxes, j, to_xj, to_yj, power) - _cost(boxes, j, xj, yj, power)
            if change > pressure + 6 * warmth:
                continue
            change += warmth * math.log(_draw(random))
            if change > pressure:
                continue
            overlap, done = _exchange(rectangles, measures, lists, near, j, i, to_xi, to_yi, grain)
            work += done
            if j != i:
                more, done = _exchange(rectangles, measures, lists, near, i, j, to_xj, to_yj, grain)
                across, up = wide + other_wide, high + other_high
                overlap += more + _overlap(across - abs(to_xi - to_xj), up - abs(to_yi - to_yj), grain)
                overlap -= _overlap(across - abs(xi - xj), up - abs(yi - yj), grain)
                work += done
            if change + firmness * overlap < (pressure if j == i else 0):
                move(rectangles, measures, lists, j, to_xj, to_yj)
                move(rectangles, measures, lists, i, to_xi, to_yi)
                break
    return visit - first


@kernel
def _exchange(
    rectangles: Floats,
    measures: Floats,
    lists: Ints,
    near: Ints,
    out: int,
    i: int,
    x: float,
    y: float,
    grain: float,
) -> tuple[float, int]:
    """How much more box i would overlap others at x, y than box `out` does now, and the work done.

    If the two are one, it is all the overlap at x, y.
    """
    old_x, old_y = (x, y) if out == i else (rectangles[out, 0], rectangles[out, 1])
    wide = max(rectangles[i, 2], rectangles[out, 2] + abs(old_x - x))
    high = max(rectangles[i, 3], rectangles[out, 3] + abs(old_y - y))
    count, work = gather(rectangles, measures, lists, (x, y, wide, high), near)
    count = _without(near, _without(near, count, i), out)
    old = 0.0 if out == i else _pressed(rectangles, near, count, out, old_x, old_y, grain)
    return _pressed(rectangles, near, count, i, x, y, grain) - old, work + 2 * count


@kernel
def _draw(random: NDArray[np.uint64]) -> float:
    """From 0 to 1, by a linear congruential generator whose state is the caller's."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((np.int64(random[0] >> np.uint64(12)) + 0.5) * 2.0**-52)


@kernel
def _cost(boxes: Floats, i: int, x: float, y: float, power: int) -> float:
    """Infinite beyond the radius."""
    dx, dy = x - boxes[i, 0], y - boxes[i, 1]
    length = abs(dx) + abs(dy)
    term = length if power == 1 else dx * dx + dy * dy if power == 2 else (length * length) ** 2
    return float(boxes[i, _WEIGHT] * term) if length <= boxes[i, _RADIUS] * (1 + 1e-9) else np.inf


@kernel
def _inside(boxes: Floats, i: int, x: float, y: float) -> tuple[float, float]:
    dx, dy = x - boxes[i, 0], y - boxes[i, 1]
    return (
        boxes[i, 0] + min(max(dx, boxes[i, 2]), boxes[i, 4]),
        boxes[i, 1] + min(max(dy, boxes[i, 3]), boxes[i, 5]),
    )


@kernel
def _overlap(across: float, up: float, grain: float) -> float:
    """Mostly the area, but even a corner takes its depth to clear."""
    return max(across, 0.0) * max(up, 0.0) + grain / 10 * max(min(across, up), 0.0)


@kernel
def _pressed(rectangles: Floats, near: Ints, count: int, i: int, x: float, y: float, grain: float) -> float:
    total, wide, high = 0.0, rectangles[i, 2], rectangles[i, 3]
    for at in range(count):
        j = np.uint64(near[at])
        across = wide + rectangles[j, 2] - abs(rectangles[j, 0] - x)
        total += _overlap(across, high + rectangles[j, 3] - abs(rectangles[j, 1] - y), grain)
    return total


@kernel
def _without(near: Ints, count: int, i: int) -> int:
    for at in range(count):
        if near[at] == i:
            near[at] = near[count - 1]
            return count - 1
    return count
