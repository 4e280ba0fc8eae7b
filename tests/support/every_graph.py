"""An oracle that sees fractions: one convex program for each way that the pairs of intervals can lie."""

import functools
import itertools
import math

import networkx as nx
import numpy as np
from scipy import optimize

from tests.support.oracles import SEPARATING, graph_meets, sequence_of, start_range, weights_of


def best_of_every_graph(document):
    """The objective and, under `moved`, the total that settles ties; or None. For up to five intervals."""
    intervals, objective = document["intervals"], document.get("objective", "total")
    weights = np.array([weights_of(each) for each in intervals], float)
    systems = list(_systems(document))
    if objective != "moved":
        solver = {"total": _least_total, "max": _least_max, "squared": _least_squares}[objective]
        return (min(solver(most, weights) for most in systems), None) if systems else None
    sides = sorted(
        (sum(weights[i, int(side > 0)] for i, side in enumerate(ways) if side), ways)
        for ways in itertools.product((-1, 0, 1), repeat=len(intervals))
    )
    for paid, alike in itertools.groupby(sides, lambda each: each[0]):
        held = (_held(most, ways) for _, ways in alike for most in systems)
        if totals := [_least_total(most, weights) for most in held if most is not None]:
            return paid, min(totals)
    return None


def _systems(document):
    """Matrices of the most that shift j may exceed shift i. The last row and column stand for 0."""
    intervals, gap = document["intervals"], document.get("gap", 0)
    n, separating = len(intervals), document["target"] in SEPARATING
    start, end = (np.array([each[key] for each in intervals], float) for key in ("start", "end"))
    base = np.where(np.eye(n + 1), 0, math.inf)
    for i, each in enumerate(intervals):
        low, high = start_range(document, each)
        furthest = document.get("max_move", math.inf)
        base[i, n], base[n, i] = min(start[i] - low, furthest), min(high - start[i], furthest)
    if document.get("order", "free") != "free":
        for i, j in itertools.pairwise(sequence_of(document)):
            base[j, i] = (start[j] + end[j] - start[i] - end[i]) / 2
    solid = tuple(i for i in range(n) if not separating or end[i] + gap > start[i])
    for pairs in _needed_pairs(solid, document["target"], document.get("k")):
        for turns in itertools.product((1, -1), repeat=len(pairs) * separating):
            most = base.copy()
            for at, pair in enumerate(pairs):
                if separating:
                    i, j = pair[:: turns[at]]
                    most[j, i] = min(most[j, i], start[j] - end[i] - gap)
                for i, j in () if separating else (pair, pair[::-1]):
                    most[i, j] = min(most[i, j], end[i] - start[j])
            if (most := _closed(most)) is not None:
                yield most


@functools.cache
def _needed_pairs(nodes, target, k):
    """The least sets of pairs that must be apart, or for a joining target must meet."""
    pairs, found = list(itertools.combinations(nodes, 2)), []
    for size in range(len(pairs) + 1):
        for chosen in itertools.combinations(pairs, size):
            if not any(set(each) <= set(chosen) for each in found):
                graph = nx.empty_graph(nodes)
                graph.add_edges_from(set(pairs) - set(chosen) if target in SEPARATING else chosen)
                if graph_meets(graph, target, k):
                    found.append(chosen)
    return found


def _closed(most):
    for via in range(len(most)):
        most = np.minimum(most, most[:, via, None] + most[via])
    return most if most.diagonal().min() > -1e-9 else None


def _held(most, ways):
    most = most.copy()
    for i, way in enumerate(ways):
        most[i, -1], most[-1, i] = (
            min(most[i, -1], 0 if way >= 0 else math.inf),
            min(most[-1, i], 0 if way <= 0 else math.inf),
        )
    return _closed(most)


def _rows(most):
    """As `matrix @ (early, late) <= limits`."""
    n, (i, j) = len(most) - 1, np.nonzero(np.isfinite(most) & ~np.eye(len(most), dtype=bool))
    difference = (np.eye(n + 1)[j] - np.eye(n + 1)[i])[:, :n]
    return np.hstack((-difference, difference)), most[i, j]


def _least_total(most, weights):
    matrix, limits = _rows(most)
    return optimize.linprog(weights.T.ravel(), matrix, limits).fun if len(limits) else 0


def _least_max(most, weights):
    """In a closed system only pairs matter: i can go right and j left by the allowance over their weights."""
    with np.errstate(divide="ignore", invalid="ignore"):
        left, right = np.append(1 / weights[:, 0], 0), np.append(1 / weights[:, 1], 0)
        return np.where(most < 0, -most / (right[:, None] + left), 0).max()


def _least_squares(most, weights):
    """Lawson and Hanson's least-distance program. A weight of 0 is taken as a very small one."""
    matrix, limits = _rows(most)
    roots = np.sqrt(np.maximum(weights.T.ravel(), 1e-6))
    system = np.vstack((np.column_stack((-matrix / roots, -limits)), np.eye(len(roots), len(roots) + 1))).T
    goal = np.eye(len(system))[-1]
    residual = system @ optimize.lsq_linear(system, goal, (0, np.inf), "bvls", 1e-14).x - goal
    return float(np.sum((residual[:-1] / residual[-1]) ** 2 * (weights.T.ravel() > 0)))
