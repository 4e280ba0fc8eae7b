"""Branch and bound for a few boxes: an overlapping pair must part in one of four ways.

Each level of the search keeps its own copy of the active-set solver's nodes, so a branch only has to enforce
what it adds. Under `moved` it first branches on whether a box stays or pays its fee.
"""

from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.tolerances import SAME_COST
from intershift.solvers.plane.constraints.active_set import RULE, Nodes, Rules, enforce, nodes_of
from intershift.solvers.plane.layout import Layout
from intershift.solvers.plane.proofs.overlap_bounds import (
    BOX,
    PAYS,
    STAYS,
    UNDECIDED,
    Boxes,
    least_fees,
    need_to_pass,
    survey_overlaps,
)

MOST_BOXES = 96
PAUSED, FINISHED, ASKING = range(3)

_DEEPEST = 5 * MOST_BOXES
# A level of the search says how many rules hold, and counts the branches tried and in all.
# `box` is the box that it decides, or -1.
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
        most = min(MOST_BOXES, len(layout))
        base = nodes_of(layout)
        traits = np.zeros(len(layout), BOX)
        traits["fee"] = layout.weight * layout.criterion.counts_moves
        traits["radius"] = layout.radius
        traits["is_fixed"] = layout.is_fixed
        self._given = (base, traits)
        self._squared = layout.criterion.is_quadratic
        self.levels: Nodes = np.empty((min(_DEEPEST, most * most + 2), 2 * most + 1), base.dtype)
        self.frames: Any = np.zeros(len(self.levels), _FRAME)
        self.rules: Rules = np.empty(4 * len(self.levels) + most, RULE)
        self.point, self.best = np.zeros((2, 2 * most))
        self._states = np.zeros(1, _STATE)
        self._boxes = np.zeros(most, BOX)
        self._reduced_costs = np.zeros((most, 4))
        self._scratch = np.empty(4 * len(self.levels), RULE), np.empty(4 * most + 2, np.int64)
        self.count = 0

    @property
    def state(self) -> Any:
        return self._states[0]

    def start(self, members: Ints, beat: tuple[float, float], goal: tuple[float, float]) -> None:
        """Begin a search of some boxes. `beat` and `goal` are each a fee and a cost."""
        self.count = len(members)
        self._states[0] = (0, 0, 0, 0, 0, *beat, *goal, 0.0)
        self.frames[0] = _set_up(*self._given, members, self.levels[0], self._boxes, self.rules), -1, 0, -1

    def narrow(self, radius: Floats) -> None:
        """Straight after `start`, and no further than the moves that are forced."""
        nodes = self.levels[0, : 2 * self.count]
        reach = radius.repeat(2)
        nodes["low"], nodes["high"] = np.maximum(nodes["low"], -reach), np.minimum(nodes["high"], reach)
        self._boxes["radius"][: self.count] = radius

    def run(self, until: int) -> int:
        """Search until the work done reaches `until`. Returns `PAUSED`, `FINISHED` or `ASKING`."""
        tree = self.levels, self.frames, self.rules, self._boxes[: self.count], self._states
        return _search(
            tree, (*self._scratch, self._reduced_costs), self.point, self.best, self._squared, until
        )


@kernel
def _set_up(base: Nodes, traits: Boxes, members: Ints, nodes: Nodes, boxes: Boxes, rules: Rules) -> int:
    """Set up the first level. Boxes that nothing tells apart are kept in order, by rules that it counts."""
    count = 0
    for i in range(len(members)):
        nodes[2 * i] = base[2 * members[i]]
        nodes[2 * i + 1] = base[2 * members[i] + 1]
        boxes[i] = traits[members[i]]
        is_open = boxes[i].fee > 0 and not nodes[2 * i].shift and not nodes[2 * i + 1].shift
        boxes[i].choice = PAYS
        if is_open:
            boxes[i].choice = STAYS if boxes[i].is_fixed else UNDECIDED
        for j in range(i - 1, -1, -1):
            twins = boxes[i].radius == boxes[j].radius
            for axis in range(2):
                one = nodes[2 * i + axis]
                other = nodes[2 * j + axis]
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
    tree: tuple[Nodes, Any, Rules, Boxes, Any],
    scratch: tuple[Rules, Ints, Floats],
    point: Floats,
    best: Floats,
    squared: bool,
    until: int,
) -> int:
    """Depth first. `point` holds the shifts at the present node, and `best` those of the best placement."""
    levels, frames, rules, boxes, states = tree
    ways, queue, reduced = scratch
    state = states[0]
    count = len(boxes)
    while state.depth >= 0:
        if state.work >= until and not state.answered:
            return PAUSED
        depth = state.depth
        frame = frames[depth]
        nodes = levels[depth]
        if frame.tried < 0:
            cost = state.answer
            if not state.answered:
                cost = _relax(nodes, rules, frame.rules, boxes, queue, states, squared)
                for k in range(2 * count):
                    point[k] = nodes[k].shift if abs(nodes[k].shift) > nodes[k].slack / 4 else 0.0
            frame.ways = 0
            frame.tried = 0
            frame.box = -1
            more = 0.0
            if cost < np.inf:
                fee, frame.box = least_fees(nodes, boxes, point)
                more, one, other = survey_overlaps(nodes, boxes, reduced, point, squared)
                state.work += 8 + count * count // 4
                bound = cost if state.answered and more < np.inf else cost + more
                dearer = fee > state.fee * (1 + SAME_COST) or bound == np.inf
                if dearer or (fee >= state.fee * (1 - SAME_COST) and bound >= state.cost * (1 - SAME_COST)):
                    frame.box = -1
                elif frame.box >= 0:
                    frame.ways = 2
                elif not state.answered and _strays(nodes, boxes, point):
                    state.answered = 1
                    frame.tried = -1
                    return ASKING
                elif one >= 0:
                    frame.ways = _list_ways(nodes, point, one, other, ways, 4 * depth)
                else:
                    state.fee = fee
                    state.cost = cost
                    state.found = 1
                    for k in range(2 * count):
                        best[k] = point[k]
                    if fee <= state.goal_fee * (1 + SAME_COST) and cost <= state.goal * (1 + SAME_COST):
                        return FINISHED
            state.answered = 0
        if frame.tried < frame.ways and depth + 1 == len(levels):
            state.doubt = 1
            frame.ways = 0
        if frame.tried >= frame.ways:
            if frame.box >= 0:
                boxes[frame.box].choice = UNDECIDED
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
            boxes[frame.box].choice = STAYS
            for k in range(2 * frame.box, 2 * frame.box + 2):
                _write(rules, written, k, 2 * count, 0.0)
                _write(rules, written + 1, 2 * count, k, 0.0)
                written += 2
        else:
            boxes[frame.box].choice = PAYS
        frames[depth + 1].rules = written
        frames[depth + 1].tried = -1
        frame.tried += 1
        state.depth += 1
    return FINISHED


@kernel
def _write(rules: Rules, at: int, left: int, right: int, need: float) -> None:
    rules[at].left = left
    rules[at].right = right
    rules[at].need = need


@kernel
def _relax(
    nodes: Nodes, rules: Rules, count: int, boxes: Boxes, queue: Ints, states: Any, squared: bool
) -> float:
    """The least cost under the first `count` rules, or infinity if they contradict."""
    at = count - 1
    held = 0
    work = 0
    while held < count:
        rule = rules[at]
        slack = max(nodes[rule.left].slack, nodes[rule.right].slack)
        if rule.need - (nodes[rule.right].shift - nodes[rule.left].shift) > slack:
            done = enforce(nodes, queue, rule.left, rule.right, rule.need, squared)
            held = 0
            work = work + abs(done)
            if done < 0 or work > 1_000_000:
                states[0].work += work
                states[0].doubt |= work > 4096 + 64 * len(nodes) * len(nodes) or work > 1_000_000
                return np.inf
        at = at - 1 if at else count - 1
        held = held + 1
    states[0].work += work + count
    cost = 0.0
    for k in range(2 * len(boxes)):
        node = nodes[k]
        if boxes[k // 2].choice == STAYS:
            node.low = node.high = node.shift = 0.0
        cost += node.weight * (node.shift * node.shift if squared else abs(node.shift))
    return cost


@kernel
def _strays(nodes: Nodes, boxes: Boxes, point: Floats) -> bool:
    strays = False
    for i in range(len(boxes)):
        slack = nodes[2 * i].slack + nodes[2 * i + 1].slack
        strays |= abs(point[2 * i]) + abs(point[2 * i + 1]) > boxes[i].radius + slack
    return strays


@kernel
def _list_ways(nodes: Nodes, point: Floats, i: int, j: int, ways: Rules, first: int) -> int:
    """Write the ways in which a pair can part, the nearest first, and count them."""
    count = 0
    for way in range(4):
        left = 2 * (i if way < 2 else j) + way % 2
        right = 2 * (j if way < 2 else i) + way % 2
        need = need_to_pass(nodes, i, j, way)
        at = first + count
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
