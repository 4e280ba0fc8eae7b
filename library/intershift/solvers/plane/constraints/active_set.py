"""The cheapest shifts under rules of the form `shift[right] - shift[left] >= need`, one rule at a time.

A node is one box along one axis. Nodes that press on each other form a tree, and each tree is at rest: the
forces along its edges balance what each node's cost pulls back with. That makes the shifts optimal for the
rules so far. A broken rule pushes its two ends apart until it holds, and on the way edges go slack and trees
come to rest against a limit. Under `total` this is the network simplex method, and under `squared` the dual
active-set method of Goldfarb and Idnani. A new rule costs only the trees that it touches, which is what a
search needs, and what `difference.descent` cannot give.
"""

from typing import Any, TypeAlias

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.plane.layout import Layout

# Arrays of records, whose fields kernels read as attributes.
Nodes: TypeAlias = Any
Rules: TypeAlias = Any

_NODE = np.dtype(
    [(name, np.float64) for name in ("centre", "half", "low", "high", "weight", "slack", "shift")]
    # `held` is the force that the node itself takes up, and `passed` the one that it exerts on its parent.
    + [(name, np.float64) for name in ("held", "passed", "rate", "speed")]
    # `sign` is the sign that `passed` must keep. A root is `anchored` at a limit or a kink, or it floats.
    + [(name, np.int32) for name in ("parent", "child", "next", "previous", "sign", "anchored")],
    align=True,
)
RULE = np.dtype([("left", np.int64), ("right", np.int64), ("need", np.float64)], align=True)
_CLOSE, _HIT, _CUT, _RELEASE = range(4)


def nodes_of(layout: Layout) -> Nodes:
    """Box i has the nodes 2i and 2i + 1. Each starts alone, as near home as its limits allow."""
    nodes = np.zeros((len(layout), 2), _NODE)
    for name in ("centre", "half", "low", "high", "slack"):
        nodes[name] = getattr(layout, name)
    nodes["weight"] = layout.positive_weight[:, None]
    nodes["shift"] = layout.forced()
    nodes["anchored"] = 1
    nodes["parent"] = nodes["child"] = -1
    return nodes.ravel()


@kernel
def enforce(nodes: Nodes, queue: Ints, left: int, right: int, need: float, squared: bool) -> int:
    """Make one rule hold. Returns the work done, negated if the rules contradict.

    The nodes are then still at rest, but under a force on the two ends that stays for good.
    """
    force = 0.0
    work = 0
    while True:
        count, push, closing = _respond(nodes, queue, left, right, squared)
        work += count + 4
        short = need - (nodes[right].shift - nodes[left].shift)
        step = max(short, 0.0) / closing if closing else np.inf
        event = _CLOSE
        where = -1
        stop = 0.0
        for at in range(count):
            node = nodes[queue[at]]
            if node.speed:
                end = node.high if node.speed > 0 else node.low
                if not squared and node.held * node.speed < 0:
                    end = min(end, 0.0) if node.speed > 0 else max(end, 0.0)
                if (end - node.shift) / node.speed < step:
                    step = (end - node.shift) / node.speed
                    event = _HIT
                    where = queue[at]
                    stop = end
            if node.parent >= 0:
                if node.rate * node.sign < 0 and -node.passed / node.rate < step:
                    step = -node.passed / node.rate
                    event = _CUT
                    where = queue[at]
            elif node.anchored and node.rate:
                way = 1.0 if node.rate > 0 else -1.0
                if node.shift < node.high if way > 0 else node.shift > node.low:
                    end = node.weight * (node.shift if squared else -way if node.shift * way < 0 else way)
                    if (end - node.held) / node.rate < step:
                        step = (end - node.held) / node.rate
                        event = _RELEASE
                        where = queue[at]
                        stop = end
        stuck = step == np.inf
        step = 0.0 if stuck else max(step, 0.0)
        force += push * step
        for at in range(count):
            node = nodes[queue[at]]
            node.shift += node.speed * step
            if node.parent >= 0:
                node.passed += node.rate * step
            elif node.anchored:
                node.held += node.rate * step
            if squared and node.speed:
                node.held = node.weight * node.shift
            node.rate = node.speed = 0.0
        if stuck or work > 4096 + 64 * len(nodes) * len(nodes):
            return -work
        if event == _HIT:
            nodes[where].shift = stop
        slack = max(nodes[left].slack, nodes[right].slack)  # One may be the ground, which has none.
        if closing and (event == _CLOSE or short - closing * step <= slack / 2):
            free, other, sign = (left, right, 1) if nodes[_root(nodes, right)].anchored else (right, left, -1)
            _make_root(nodes, free)
            _attach(nodes, free, other, sign, sign * force)
            return work
        if event == _HIT:
            _make_root(nodes, where)
        elif event == _CUT:
            _detach(nodes, where)
        else:
            nodes[where].held = stop
        nodes[where].anchored = event == _HIT


@kernel
def _respond(nodes: Nodes, queue: Ints, left: int, right: int, squared: bool) -> tuple[int, float, float]:
    """Set how fast each shift and force changes as the two ends are pushed apart, and list those nodes.

    Returns their number, how fast the push grows, and how fast the ends part. Under `total` a floating tree
    gives way to no more force than it bears already.
    """
    left_root = _root(nodes, left)
    right_root = _root(nodes, right)
    apart = left_root != right_root
    resists = not apart or (nodes[left_root].anchored != 0 and nodes[right_root].anchored != 0)
    count = 0
    push = 1.0 if squared or resists else 0.0
    closing = 0.0
    for side in range(2):
        end, root, way = (right, right_root, 1.0) if side else (left, left_root, -1.0)
        if not apart or nodes[root].anchored:
            while end >= 0 and push:
                nodes[end].rate += way
                queue[count] = end
                end = nodes[end].parent
                count += 1
            continue
        first = count
        at = count
        mass = 0.0
        queue[count] = root
        count += 1
        while at < count:
            child = nodes[queue[at]].child
            mass = mass + nodes[queue[at]].weight
            while child >= 0:
                queue[count] = child
                child = nodes[child].next
                count += 1
            at += 1
        speed = 1 / mass if squared else 1.0
        closing += speed
        nodes[end].rate = way * push
        for at in range(count - 1, first - 1, -1):
            node = nodes[queue[at]]
            node.speed = way * speed
            node.rate -= push * node.speed * node.weight
            if at > first:
                nodes[node.parent].rate += node.rate
    return count, push, closing


@kernel
def _root(nodes: Nodes, node: int) -> int:
    while nodes[node].parent >= 0:
        node = nodes[node].parent
    return node


@kernel
def _make_root(nodes: Nodes, node: int) -> None:
    """Turn round every edge from this node up."""
    below = -1
    sign = 0
    passed = 0.0
    while node >= 0:
        above = nodes[node].parent
        own_sign = nodes[node].sign
        own_passed = nodes[node].passed
        if above >= 0:
            _detach(nodes, node)
        if below >= 0:
            _attach(nodes, node, below, -sign, -passed)
        below = node
        node = above
        sign = own_sign
        passed = own_passed


@kernel
def _attach(nodes: Nodes, child: int, parent: int, sign: int, passed: float) -> None:
    node = nodes[child]
    node.parent = parent
    node.sign = sign
    node.passed = passed
    node.anchored = 0
    node.previous = -1
    node.next = nodes[parent].child
    if node.next >= 0:
        nodes[node.next].previous = child
    nodes[parent].child = child


@kernel
def _detach(nodes: Nodes, child: int) -> None:
    node = nodes[child]
    if node.previous >= 0:
        nodes[node.previous].next = node.next
    else:
        nodes[node.parent].child = node.next
    if node.next >= 0:
        nodes[node.next].previous = node.previous
    node.parent = -1
