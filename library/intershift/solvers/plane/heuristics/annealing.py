"""Find out who should lie where, by simulated annealing with boxes that may overlap at a penalty.

While overlap is cheap, boxes pass through each other, and the small or heavy ones find the middle. As it gets
dear and the heat falls, they freeze into rows. What overlap is left is for `legalisation` to remove.

Long swaps and leaps matter most, since small steps never carry an overlap out of a crowd.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel, working_clock
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.random import draw_fraction
from intershift.solvers.plane.geometry.cells import Grid, empty_grid, enter, gather, move
from intershift.solvers.plane.layout import HALF_HEIGHT, HALF_WIDTH, Layout, X, Y, distances

Schedule = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]
"""The heat, the penalty for overlap and the length of a step, each at the start and at the end."""


class Parameters(NamedTuple):
    melting: Schedule = ((0.45, 0.04), (1.0, 45.0), (1.0, 0.6))
    squeezing: Schedule = ((0.45, 0.1), (15.0, 3000.0), (1.0, 0.3))
    """For when limits leave no room to remove the overlap that is left."""
    steps: int = 6
    """Offered to a box at each visit."""
    far: int = 2000
    """A distant partner is one of so many, in an order that runs through the plane in strips."""
    slice: int = 2_000_000
    """The work between two looks at the clock."""


PARAMETERS = Parameters()

_BOX = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "low_x", "low_y", "high_x", "high_y", "weight")),
        ("radius", "f8"),  # Negative for a box that may not move.
        ("warmth", "f8"),  # The unit of heat in its region.
        ("firmness", "f8"),  # The unit of the penalty there.
        ("grain", "f8"),  # The usual shorter side of a box there.
    ]
)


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
    # A high power stands in for the largest term.
    power = max(1, layout.criterion.power) if layout.criterion.adds_up else 4
    boxes = _describe(layout, start, active, region, power)
    rectangles = layout.rectangles(start, 0.0)
    grid, lists = empty_grid(rectangles)
    order = np.flatnonzero(active)
    order = order[np.lexsort((rectangles[order, X], rectangles[order, Y] * grid.cells_a_unit_y // 8))]
    near = np.empty(len(layout) + 1, np.int64)
    random = np.array([seed * 7919 + 1])
    _enter_all(rectangles, grid, lists)
    schedule = PARAMETERS.squeezing if squeezing else PARAMETERS.melting
    visits = sweeps * len(order)
    done = 0
    progress = 0.0
    began = working_clock()
    while visits and progress < 1 and (seconds := budget.remaining()):
        heat, penalty, stride = (first * (last / first) ** progress for first, last in schedule)
        stage = heat, penalty, stride
        turns = done, done + visits // 200 + 1
        made = _visit(boxes, rectangles, grid, lists, order, near, random, power, stage, turns)
        done = done + made
        spent = working_clock() - began
        affordable = 0.9 * seconds * done / spent if spent > min(0.1, seconds / 8) else math.inf
        progress += made * max(1 / visits, (1 - progress) / affordable)
    return layout.limited(np.where(active[:, None], rectangles[:, :2] - layout.centre, start))


def _describe(layout: Layout, start: Floats, active: Flags, region: Ints, power: int) -> Any:
    """A record for each box.

    What a box of its region typically costs sets the heat and the penalty of overlap.
    """
    counts = np.maximum(np.bincount(region, active), 1)

    def mean(values: Floats) -> Floats:
        return (np.bincount(region, values * active) / counts)[region] + ~active

    weight = (layout.positive_weight / layout.positive_weight.max()) ** (
        1 if layout.criterion.adds_up else power
    )
    area = mean(4 * layout.half[:, 0] * layout.half[:, 1])
    grain = mean(2 * layout.half.min(axis=1))
    length = np.hypot(*start.T) if power == 2 else distances(start)
    typical = mean(weight * (length + grain / 5) ** power)
    warmth = typical * np.sqrt(grain / (grain + mean(length)))
    radius = np.where(active, layout.radius, -1)
    columns = np.column_stack(
        (layout.centre, layout.low, layout.high, weight, radius, warmth, typical / area, grain)
    )
    return np.ascontiguousarray(columns).view(_BOX).ravel()


@kernel
def _enter_all(rectangles: Floats, grid: Grid, lists: Ints) -> None:
    for i in range(len(rectangles)):
        enter(rectangles, grid, lists, i)


@kernel
def _visit(
    boxes: Any,
    rectangles: Floats,
    grid: Grid,
    lists: Ints,
    order: Ints,
    near: Ints,
    random: Ints,
    power: int,
    stage: tuple[float, float, float],
    turns: tuple[int, int],
) -> int:
    """Offer boxes in turn a few steps, a swap with a neighbour, one with a stranger, and a leap.

    In a crowd, steps alone would take too long to carry an overlap out to the rim. Returns the visits made.
    """
    heat, penalty, stride = stage
    first, until = turns
    work = 0
    visit = first
    while visit < until and work < PARAMETERS.slice:
        i = order[visit % len(order)]
        visit += 1
        x = rectangles[i, X]
        y = rectangles[i, Y]
        wide = rectangles[i, HALF_WIDTH]
        high = rectangles[i, HALF_HEIGHT]
        warmth = heat * boxes[i].warmth
        firmness = penalty * boxes[i].firmness
        grain = boxes[i].grain
        bold = draw_fraction(random) < 0.125
        reach_x = max(wide, grain / 2)
        reach_y = max(high, grain / 2)
        reach_x *= 4 if bold else stride
        reach_y *= 4 if bold else stride
        count, done = gather(rectangles, grid, lists, (x, y, wide + reach_x, high + reach_y), near)
        count = _without(near, count, i)
        work += done + PARAMETERS.steps * (count + 12)
        xi = x
        yi = y
        energy = _cost(boxes, i, x, y, power) + firmness * _overlap_at(
            rectangles, near, count, i, x, y, grain
        )
        for trial in range(PARAMETERS.steps):
            # Along one axis: home, flush with a neighbour, or at random.
            axis = trial & 1
            kind = draw_fraction(random)
            step = 2 * draw_fraction(random) - 1
            to = (yi if axis else xi) + (reach_y if axis else reach_x) * step * abs(step)
            if kind < 0.15:
                to = boxes[i].y if axis else boxes[i].x
            elif kind < 0.45 and count:
                j = near[int(abs(step) * count)]
                side = step if bold else (yi if axis else xi) - rectangles[j, axis]
                touching = rectangles[i, HALF_WIDTH + axis] + rectangles[j, HALF_WIDTH + axis]
                to = rectangles[j, axis] + math.copysign(touching, side)
            to_x, to_y = (xi, to) if axis else (to, yi)
            if bold and kind >= 0.45:
                to_x = x + reach_x * step
                to_y = y + reach_y * (2 * draw_fraction(random) - 1)
            to_x = min(max(to_x, x - reach_x), x + reach_x)
            to_y = min(max(to_y, y - reach_y), y + reach_y)
            to_x, to_y = _inside(boxes, i, to_x, to_y)
            new = _cost(boxes, i, to_x, to_y, power)
            new += firmness * _overlap_at(rectangles, near, count, i, to_x, to_y, grain)
            if new <= energy or (
                new < energy + 12 * warmth and new < energy - warmth * math.log(draw_fraction(random))
            ):
                xi = to_x
                yi = to_y
                energy = new
        move(rectangles, grid, lists, i, xi, yi)

        # Then try a swap with a neighbour, one with a stranger, and a leap.
        # The first that is accepted ends the visit.
        pressure = energy - _cost(boxes, i, xi, yi, power)
        neighbour = near[int(draw_fraction(random) * count)] if count and draw_fraction(random) < 0.5 else i
        for trial in range(3):
            j = (
                order[(visit + int((draw_fraction(random) - 0.5) * PARAMETERS.far)) % len(order)]
                if trial
                else neighbour
            )
            if j == i or boxes[j].radius < 0:
                continue
            xj = rectangles[j, X]
            yj = rectangles[j, Y]
            other_wide = rectangles[j, HALF_WIDTH]
            other_high = rectangles[j, HALF_HEIGHT]
            dx = 0.0
            dy = 0.0
            side = draw_fraction(random)
            if trial == 2:  # It leaps to the other's side, and the other stays.
                way = 1.0 if draw_fraction(random) < 0.5 else -1.0
                if side < 0.5:
                    dx = way * (wide + other_wide)
                else:
                    dx = (side - 0.75) * 4 * wide
                    dy = way * (high + other_high)
                j = i
            elif side < 0.5:  # Their outer edges change places, rather than their centres.
                dx = (other_wide - wide) * np.sign(xj - xi)
                dy = (other_high - high) * np.sign(yj - yi)
            to_xi, to_yi = _inside(boxes, i, xj + dx, yj + dy)
            to_xj, to_yj = _inside(boxes, j, xi + dx, yi + dy)
            change = _cost(boxes, i, to_xi, to_yi, power) - _cost(boxes, i, xi, yi, power)
            if j != i:
                change += _cost(boxes, j, to_xj, to_yj, power) - _cost(boxes, j, xj, yj, power)
            if change > pressure + 6 * warmth:
                continue
            change += warmth * math.log(draw_fraction(random))
            if change > pressure:
                continue
            overlap, done = _exchange(rectangles, grid, lists, near, j, i, to_xi, to_yi, grain)
            work += done
            if j != i:
                more, done = _exchange(rectangles, grid, lists, near, i, j, to_xj, to_yj, grain)
                across = wide + other_wide
                up = high + other_high
                overlap += more + _overlap(across - abs(to_xi - to_xj), up - abs(to_yi - to_yj), grain)
                overlap -= _overlap(across - abs(xi - xj), up - abs(yi - yj), grain)
                work += done
            if change + firmness * overlap < (pressure if j == i else 0):
                move(rectangles, grid, lists, j, to_xj, to_yj)
                move(rectangles, grid, lists, i, to_xi, to_yi)
                break
    return visit - first


@kernel
def _exchange(
    rectangles: Floats,
    grid: Grid,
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
    old_x, old_y = (x, y) if out == i else (rectangles[out, X], rectangles[out, Y])
    wide = max(rectangles[i, HALF_WIDTH], rectangles[out, HALF_WIDTH] + abs(old_x - x))
    high = max(rectangles[i, HALF_HEIGHT], rectangles[out, HALF_HEIGHT] + abs(old_y - y))
    count, work = gather(rectangles, grid, lists, (x, y, wide, high), near)
    count = _without(near, _without(near, count, i), out)
    old = 0.0 if out == i else _overlap_at(rectangles, near, count, out, old_x, old_y, grain)
    return _overlap_at(rectangles, near, count, i, x, y, grain) - old, work + 2 * count


@kernel
def _cost(boxes: Any, i: int, x: float, y: float, power: int) -> float:
    """Infinite beyond the radius."""
    dx = x - boxes[i].x
    dy = y - boxes[i].y
    length = abs(dx) + abs(dy)
    term = length
    if power == 2:
        term = dx * dx + dy * dy
    elif power == 4:
        term = (length * length) ** 2
    return float(boxes[i].weight * term) if length <= boxes[i].radius * (1 + 1e-9) else np.inf


@kernel
def _inside(boxes: Any, i: int, x: float, y: float) -> tuple[float, float]:
    dx = x - boxes[i].x
    dy = y - boxes[i].y
    return (
        boxes[i].x + min(max(dx, boxes[i].low_x), boxes[i].high_x),
        boxes[i].y + min(max(dy, boxes[i].low_y), boxes[i].high_y),
    )


@kernel
def _overlap(across: float, up: float, grain: float) -> float:
    """Mostly the area, but even a corner takes its depth to clear."""
    return max(across, 0.0) * max(up, 0.0) + grain / 10 * max(min(across, up), 0.0)


@kernel
def _overlap_at(
    rectangles: Floats, near: Ints, count: int, i: int, x: float, y: float, grain: float
) -> float:
    """How much box i would overlap the first `count` of those `near`, if it lay at x, y."""
    total = 0.0
    wide = rectangles[i, HALF_WIDTH]
    high = rectangles[i, HALF_HEIGHT]
    for at in range(count):
        j = np.uint64(near[at])
        across = wide + rectangles[j, HALF_WIDTH] - abs(rectangles[j, X] - x)
        total += _overlap(across, high + rectangles[j, HALF_HEIGHT] - abs(rectangles[j, Y] - y), grain)
    return total


@kernel
def _without(near: Ints, count: int, i: int) -> int:
    for at in range(count):
        if near[at] == i:
            near[at] = near[count - 1]
            return count - 1
    return count
