"""Branch and bound for a few boxes: an overlapping pair must part in one of four ways.

Each level of the search keeps its own copy of the nodes, so a branch only has to enforce what it adds.
Under `moved` it first branches on whether a box stays or pays its fee.
"""

from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.plane.forces import RULE, Nodes, Rules, enforce, nodes_of
from intershift.solvers.plane.layout import SAME_COST, Layout

MOST_BOXES = 96
PAUSED, FINISHED, ASKING = range(3)

_DEEPEST = 5 * MOST_BOXES
_OPEN, _STAYS, _PAYS = 0.0, 1.0, 2.0
# The columns of the table that has a row for each box. The first four are shares of its reduced cost.
_FEE_LEFT, FEE, RADIUS, _CHOICE, _CLASHES, _ROOTED = range(4, 10)
_FRAME = np.dtype([(name, np.int64) for name in ("rules", "tried", "ways", "box")], align=True)
_STATE = np.dtype(
    [(name, np.int64) for name in ("depth", "work", "found", "doubt", "answered")]
    + [(name, np.float64) for name in ("fee", "cost", "goal_fee", "goal", "answer")],
    align=True,
)


class Tree:
    """The memory of a search, which serves one group after another.

    `state` has the fee and the cost to beat, and those that are good enough to stop at. `doubt` says that a
    branch was dropped without proof. When `run` returns `ASKING`, a box in `point` is beyond its radius. The
    caller then puts the true optimum of that branch in `point`, and its cost in `answer`.
    """

    def __init__(self, layout: Layout) -> None:
        most, base = min(MOST_BOXES, len(layout)), nodes_of(layout)
        traits = np.column_stack(
            (layout.price * (layout.objective == "moved"), layout.radius, layout.rooted * 1.0)
        )
        self._given, self._squared = (base, traits), layout.squared
        self.levels: Nodes = np.empty((min(_DEEPEST, most * most + 2), 2 * most + 1), base.dtype)
        self.frames: Any = np.zeros(len(self.levels), _FRAME)
        self.rules: Rules = np.empty(4 * len(self.levels) + most, RULE)
        self.point, self.best = np.zeros((2, 2 * most))
        self._states = np.zeros(1, _STATE)
        self._table = np.zeros((most, 10))
        self._scratch = np.empty(4 * len(self.levels), RULE), np.empty(4 * most + 2, np.int64)
        self.count = 0

    @property
    def state(self) -> Any:
        return self._states[0]

    def plant(self, members: Ints, beat: tuple[float, float], goal: tuple[float, float]) -> None:
        self.count = len(members)
        self._states[0] = (0, 0, 0, 0, 0, *beat, *goal, 0.0)
        self.frames[0] = _plant(*self._given, members, self.levels[0], self._table, self.rules), -1, 0, -1

    def narrow(self, radius: Floats) -> None:
        """Straight after `plant`, and no further than the moves that are forced."""
        nodes, reach = self.levels[0, : 2 * self.count], radius.repeat(2)
        nodes["low"], nodes["high"] = np.maximum(nodes["low"], -reach), np.minimum(nodes["high"], reach)
        self._table[: self.count, RADIUS] = radius

    def run(self, until: int) -> int:
        memory = self.levels, self.frames, self.rules, self._table[: self.count], self.point, self.best
        return _search(*memory, *self._scratch, self._states, self._squared, until)


@kernel
def _plant(base: Nodes, traits: Floats, members: Ints, nodes: Nodes, table: Floats, rules: Rules) -> int:
    """Set up the first level. Boxes that nothing tells apart are kept in order, by rules that it counts."""
    count = 0
    for i in range(len(members)):
        nodes[2 * i], nodes[2 * i + 1] = base[2 * members[i]], base[2 * members[i] + 1]
        table[i, FEE], table[i, RADIUS] = traits[members[i], 0], traits[members[i], 1]
        open_ = table[i, FEE] > 0 and not nodes[2 * i].shift and not nodes[2 * i + 1].shift
        table[i, _ROOTED] = traits[members[i], 2]
        table[i, _CHOICE] = _PAYS if not open_ else _STAYS if table[i, _ROOTED] else _OPEN
        for j in range(i - 1, -1, -1):
            twins = table[i, RADIUS] == table[j, RADIUS]
            for axis in range(2):
                one, other = nodes[2 * i + axis], nodes[2 * j + axis]
                twins &= (one.centre == other.centre) & (one.half == other.half) & (one.low == other.low)
                twins &= (one.high == other.high) & (one.weight == other.weight)
            if twins:
                axis = 1 if nodes[2 * i].low == nodes[2 * i].high else 0
                _write(rules, count, 2 * j + axis, 2 * i + axis, 0.0)
                count += 1
                break
    # A node that never moves, for rules that hold a box at home.
    nodes[2 * len(members)] = nodes[0]
    ground = nodes[2 * len(members)]
    ground.low = ground.high = ground.shift = ground.held = ground.slack = 0.0
    return count


@kernel
def _search(
    levels: Nodes,
    frames: Any,
    rules: Rules,
    table: Floats,
    point: Floats,
    best: Floats,
    ways: Rules,
    queue: Ints,
    states: Any,
    squared: bool,
    until: int,
) -> int:
    """Search depth first until the work done reaches `until`."""
    state, count = states[0], len(table)
    while state.depth >= 0:
        if state.work >= until and not state.answered:
            return PAUSED
        depth = state.depth
        frame, nodes = frames[depth], levels[depth]
        if frame.tried < 0:
            cost = state.answer
            if not state.answered:
                cost = _relax(nodes, rules, frame.rules, table, queue, states, squared)
                for k in range(2 * count):
                    point[k] = nodes[k].shift if abs(nodes[k].shift) > nodes[k].slack / 4 else 0.0
            frame.ways, frame.tried, frame.box, more = 0, 0, -1, 0.0
            if cost < np.inf:
                fee, frame.box = _fees(nodes, table, point)
                more, one, other = _survey(nodes, table, point, squared)
                state.work += 8 + count * count // 4
                bound = cost if state.answered and more < np.inf else cost + more
                dearer = fee > state.fee * (1 + SAME_COST) or bound == np.inf
                if dearer or (fee >= state.fee * (1 - SAME_COST) and bound >= state.cost * (1 - SAME_COST)):
                    frame.box = -1
                elif frame.box >= 0:
                    frame.ways = 2
                elif not state.answered and _strays(nodes, table, point):
                    state.answered, frame.tried = 1, -1
                    return ASKING
                elif one >= 0:
                    frame.ways = _list_ways(nodes, point, one, other, ways, 4 * depth)
                else:
                    state.fee, state.cost, state.found = fee, cost, 1
                    for k in range(2 * count):
                        best[k] = point[k]
                    if fee <= state.goal_fee * (1 + SAME_COST) and cost <= state.goal * (1 + SAME_COST):
                        return FINISHED
            state.answered = 0
        if frame.tried < frame.ways and depth + 1 == len(levels):
            state.doubt, frame.ways = 1, 0
        if frame.tried >= frame.ways:
            if frame.box >= 0:
                table[frame.box, _CHOICE] = _OPEN
            state.depth -= 1
            continue
        for k in range(2 * count + 1):
            levels[depth + 1, k] = nodes[k]
        written = frame.rules
        if frame.box < 0:
            # The ways tried before are ruled out, so no placement is met twice.
            for way in range(4 * depth, 4 * depth + frame.tried):
                _write(rules, written, ways[way].right, ways[way].left, -ways[way].need)
                written += 1
            rules[written] = ways[4 * depth + frame.tried]
            written += 1
        elif frame.tried:
            table[frame.box, _CHOICE] = _STAYS
            for k in range(2 * frame.box, 2 * frame.box + 2):
                _write(rules, written, k, 2 * count, 0.0)
                _write(rules, written + 1, 2 * count, k, 0.0)
                written += 2
        else:
            table[frame.box, _CHOICE] = _PAYS
        frames[depth + 1].rules, frames[depth + 1].tried = written, -1
        frame.tried += 1
        state.depth += 1
    return FINISHED


@kernel
def _write(rules: Rules, at: int, left: int, right: int, need: float) -> None:
    rules[at].left, rules[at].right, rules[at].need = left, right, need


@kernel
def _relax(
    nodes: Nodes, rules: Rules, count: int, table: Floats, queue: Ints, states: Any, squared: bool
) -> float:
    """The least cost under the first `count` rules, or infinity if they contradict."""
    at, held, work = count - 1, 0, 0
    while held < count:
        rule = rules[at]
        slack = max(nodes[rule.left].slack, nodes[rule.right].slack)
        if rule.need - (nodes[rule.right].shift - nodes[rule.left].shift) > slack:
            done = enforce(nodes, queue, rule.left, rule.right, rule.need, squared)
            held, work = 0, work + abs(done)
            if done < 0 or work > 1_000_000:
                states[0].work += work
                states[0].doubt |= work > 4096 + 64 * len(nodes) * len(nodes) or work > 1_000_000
                return np.inf
        at, held = at - 1 if at else count - 1, held + 1
    states[0].work += work + count
    cost = 0.0
    for k in range(2 * len(table)):
        node = nodes[k]
        if table[k // 2, _CHOICE] == _STAYS:
            node.low = node.high = node.shift = 0.0
        cost += node.weight * (node.shift * node.shift if squared else abs(node.shift))
    return cost


@kernel
def _strays(nodes: Nodes, table: Floats, point: Floats) -> bool:
    strays = False
    for i in range(len(table)):
        slack = nodes[2 * i].slack + nodes[2 * i + 1].slack
        strays |= abs(point[2 * i]) + abs(point[2 * i + 1]) > table[i, RADIUS] + slack
    return strays


@kernel
def _fees(nodes: Nodes, table: Floats, point: Floats) -> tuple[float, int]:
    """A bound on the fees, and a box whose fee is still to be decided, or -1.

    Of two that overlap at home one must pay, so each such pair is charged what both have left.
    """
    fee, box, most = 0.0, -1, 0.0
    for i in range(len(table)):
        table[i, _FEE_LEFT] = np.inf if table[i, _CHOICE] == _STAYS else table[i, FEE]
        table[i, _CLASHES] = 0.5 if point[2 * i] or point[2 * i + 1] else 0.0
        if table[i, _CHOICE] == _PAYS:
            fee += table[i, FEE]
            continue
        for j in range(i):
            meet = table[j, _CHOICE] != _PAYS and _OPEN in (table[i, _CHOICE], table[j, _CHOICE])
            for axis in range(2):
                one, other = nodes[2 * i + axis], nodes[2 * j + axis]
                meet &= one.half + other.half - abs(one.centre - other.centre) > one.slack
            if meet:
                charge = min(table[i, _FEE_LEFT], table[j, _FEE_LEFT])
                fee += charge
                for k, partner in ((i, j), (j, i)):
                    table[k, _FEE_LEFT] -= charge
                    table[k, _CLASHES] += len(table) if table[partner, _CHOICE] == _STAYS else 1
    for i in range(len(table)):
        if table[i, _CHOICE] == _OPEN and table[i, _CLASHES] > most:
            box, most = i, table[i, _CLASHES]
    return fee, box


@kernel
def _survey(nodes: Nodes, table: Floats, point: Floats, squared: bool) -> tuple[float, int, int]:
    """What the overlaps will add to the cost at least, and the pair to branch on, or -1.

    Any further move of a node costs at least its reduced cost: its weight, less the force that it holds.
    Each pair is charged for its cheapest way apart, out of what the pairs before have left of those.
    The pair to branch on is the one whose two nearest ways are longest.
    """
    for k in range(2 * len(table)):
        node = nodes[k]
        for side in range(2):
            way = 1.0 - 2 * side
            rate = node.weight
            if not squared:
                rate = max((-rate if node.shift * way < 0 else rate) - way * node.held, 0.0)
            blocked = node.shift <= node.low if side else node.shift >= node.high
            table[k // 2, k % 2 + 2 * side] = np.inf if blocked else rate
    more, worst, pair = 0.0, 0.0, (-1, -1)
    for i in range(len(table)):
        a, b = nodes[2 * i], nodes[2 * i + 1]
        x, y = a.centre + point[2 * i], b.centre + point[2 * i + 1]
        for j in range(i):
            c, d = nodes[2 * j], nodes[2 * j + 1]
            across, up = c.centre + point[2 * j] - x, d.centre + point[2 * j + 1] - y
            if (a.half + c.half - abs(across) <= a.slack) | (b.half + d.half - abs(up) <= b.slack):
                continue
            if table[i, _ROOTED] and table[j, _ROOTED]:
                continue
            depths = (
                a.half + c.half - across,
                b.half + d.half - up,
                a.half + c.half + across,
                b.half + d.half + up,
            )
            charge, least, second = np.inf, np.inf, np.inf
            for way in range(4):
                if _need(nodes, i, j, way) < np.inf:
                    charge = min(charge, _price(table[i, way ^ 2], table[j, way], depths[way], squared))
                    least, second = min(least, depths[way]), min(second, max(least, depths[way]))
            if least == np.inf:
                return np.inf, j, i
            more += charge
            for way in range(4 if 0 < charge < np.inf else 0):
                price = _price(table[i, way ^ 2], table[j, way], depths[way], squared)
                if price < np.inf and _need(nodes, i, j, way) < np.inf:
                    for k, column in ((i, way ^ 2), (j, way)):
                        if table[k, column] < np.inf:
                            used = table[k, column] * charge / price if squared else charge / depths[way]
                            table[k, column] = max(table[k, column] - used, 0.0)
            lighter = min(
                np.inf if table[i, _ROOTED] else a.weight, np.inf if table[j, _ROOTED] else c.weight
            )
            if (least + min(second, 1e6 * least)) * lighter > worst:
                worst, pair = (least + min(second, 1e6 * least)) * lighter, (i, j)
    return min(more, 1e300), pair[0], pair[1]


@kernel
def _price(one: float, other: float, depth: float, squared: bool) -> float:
    """The least that two nodes with these reduced costs pay to part by `depth`."""
    return depth * depth / (1 / one + 1 / other) if squared else depth * min(one, other)


@kernel
def _need(nodes: Nodes, i: int, j: int, way: int) -> float:
    """How much more j must shift than i to pass it along x or y, or in ways 2 and 3 the reverse.

    Infinity if the limits do not let it.
    """
    left, right = nodes[2 * (i if way < 2 else j) + way % 2], nodes[2 * (j if way < 2 else i) + way % 2]
    need: float = left.half + right.half - (right.centre - left.centre)
    return need if need <= right.high - left.low + left.slack else np.inf


@kernel
def _list_ways(nodes: Nodes, point: Floats, i: int, j: int, ways: Rules, first: int) -> int:
    """Write the ways in which a pair can part, the nearest first, and count them."""
    count = 0
    for way in range(4):
        left, right = 2 * (i if way < 2 else j) + way % 2, 2 * (j if way < 2 else i) + way % 2
        need, at = _need(nodes, i, j, way), first + count
        if need == np.inf:
            continue
        while at > first:
            last = ways[at - 1]
            if last.need - point[last.right] + point[last.left] <= need - point[right] + point[left]:
                break
            ways[at] = ways[at - 1]
            at -= 1
        _write(ways, at, left, right, need)
        count += 1
    return count
