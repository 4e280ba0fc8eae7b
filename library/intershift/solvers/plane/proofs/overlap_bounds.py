"""What the overlaps that are left at a node of `branching` must still cost, and which to branch on."""

from typing import Any, TypeAlias

import numpy as np

from intershift.arithmetic import Floats
from intershift.compiled import kernel
from intershift.solvers.plane.constraints.active_set import Nodes

# Under `moved`, a box that moves pays its weight as a fee.
# The search decides for each box whether it stays or pays.
UNDECIDED, STAYS, PAYS = range(3)
BOX = np.dtype(
    [
        ("fee", "f8"),
        ("fee_left", "f8"),  # What the bound has not yet charged to a pair.
        ("radius", "f8"),
        ("clashes", "f8"),  # How urgent its decision is.
        ("choice", "i8"),
        ("is_fixed", "f8"),
    ]
)
Boxes: TypeAlias = Any


@kernel
def least_fees(nodes: Nodes, boxes: Boxes, point: Floats) -> tuple[float, int]:
    """A bound on the fees, and a box whose fee is still to be decided, or -1.

    Of two that overlap at home one must pay, so each such pair is charged what both have left.
    """
    fee = 0.0
    box = -1
    most = 0.0
    for i in range(len(boxes)):
        boxes[i].fee_left = np.inf if boxes[i].choice == STAYS else boxes[i].fee
        boxes[i].clashes = 0.5 if point[2 * i] or point[2 * i + 1] else 0.0
        if boxes[i].choice == PAYS:
            fee += boxes[i].fee
            continue
        for j in range(i):
            meet = boxes[j].choice != PAYS and UNDECIDED in (boxes[i].choice, boxes[j].choice)
            for axis in range(2):
                one = nodes[2 * i + axis]
                other = nodes[2 * j + axis]
                meet &= one.half + other.half - abs(one.centre - other.centre) > one.slack
            if meet:
                charge = min(boxes[i].fee_left, boxes[j].fee_left)
                fee += charge
                for k, partner in ((i, j), (j, i)):
                    boxes[k].fee_left -= charge
                    boxes[k].clashes += len(boxes) if boxes[partner].choice == STAYS else 1
    for i in range(len(boxes)):
        if boxes[i].choice == UNDECIDED and boxes[i].clashes > most:
            box = i
            most = boxes[i].clashes
    return fee, box


@kernel
def survey_overlaps(
    nodes: Nodes, boxes: Boxes, reduced: Floats, point: Floats, squared: bool
) -> tuple[float, int, int]:
    """What the overlaps will add to the cost at least, and the pair to branch on, or -1.

    Any further move of a node costs at least its reduced cost: its weight, less the force that it holds.
    Each pair is charged for its cheapest way apart, out of what the pairs before have left of those.
    The pair to branch on is the one whose two nearest ways are longest. `reduced` is scratch space, with a
    column for each way that a box can go: right, up, left and down.
    """
    for k in range(2 * len(boxes)):
        node = nodes[k]
        for side in range(2):
            way = 1.0 - 2 * side
            rate = node.weight
            if not squared:
                rate = max((-rate if node.shift * way < 0 else rate) - way * node.held, 0.0)
            blocked = node.shift <= node.low if side else node.shift >= node.high
            reduced[k // 2, k % 2 + 2 * side] = np.inf if blocked else rate
    more = 0.0
    worst = 0.0
    pair = (-1, -1)
    for i in range(len(boxes)):
        a = nodes[2 * i]
        b = nodes[2 * i + 1]
        x = a.centre + point[2 * i]
        y = b.centre + point[2 * i + 1]
        for j in range(i):
            c = nodes[2 * j]
            d = nodes[2 * j + 1]
            across = c.centre + point[2 * j] - x
            up = d.centre + point[2 * j + 1] - y
            if (a.half + c.half - abs(across) <= a.slack) | (b.half + d.half - abs(up) <= b.slack):
                continue
            if boxes[i].is_fixed and boxes[j].is_fixed:
                continue
            depths = (
                a.half + c.half - across,
                b.half + d.half - up,
                a.half + c.half + across,
                b.half + d.half + up,
            )
            charge = np.inf
            least = np.inf
            second = np.inf
            for way in range(4):
                if need_to_pass(nodes, i, j, way) < np.inf:
                    charge = min(
                        charge, _parting_cost(reduced[i, way ^ 2], reduced[j, way], depths[way], squared)
                    )
                    least, second = min(least, depths[way]), min(second, max(least, depths[way]))
            if least == np.inf:
                return np.inf, j, i
            more += charge
            for way in range(4 if 0 < charge < np.inf else 0):
                cost = _parting_cost(reduced[i, way ^ 2], reduced[j, way], depths[way], squared)
                if cost < np.inf and need_to_pass(nodes, i, j, way) < np.inf:
                    for k, column in ((i, way ^ 2), (j, way)):
                        if reduced[k, column] < np.inf:
                            used = reduced[k, column] * charge / cost if squared else charge / depths[way]
                            reduced[k, column] = max(reduced[k, column] - used, 0.0)
            lighter = min(
                np.inf if boxes[i].is_fixed else a.weight, np.inf if boxes[j].is_fixed else c.weight
            )
            if (least + min(second, 1e6 * least)) * lighter > worst:
                worst = (least + min(second, 1e6 * least)) * lighter
                pair = (i, j)
    return min(more, 1e300), pair[0], pair[1]


@kernel
def _parting_cost(one: float, other: float, depth: float, squared: bool) -> float:
    """The least that two nodes with these reduced costs pay to part by `depth`."""
    return depth * depth / (1 / one + 1 / other) if squared else depth * min(one, other)


@kernel
def need_to_pass(nodes: Nodes, i: int, j: int, way: int) -> float:
    """How much more j must shift than i to pass it along x or y, or in ways 2 and 3 the reverse.

    Infinity if the limits do not let it.
    """
    left = nodes[2 * (i if way < 2 else j) + way % 2]
    right = nodes[2 * (j if way < 2 else i) + way % 2]
    need: float = left.half + right.half - (right.centre - left.centre)
    return need if need <= right.high - left.low + left.slack else np.inf
