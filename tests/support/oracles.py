"""Slow, plain ways to the optimum that share nothing with the product."""

import functools
import itertools
import math

import networkx as nx
import numpy as np
from scipy import optimize, sparse

SEPARATING = ("edgeless", "acyclic", "k-clique-free")


def graph_meets(graph, target, k):
    """Whether a graph is in the target's class, by the textbook definitions."""
    n = len(graph)
    largest_clique = max(map(len, nx.find_cliques(graph)), default=0)
    return {
        "edgeless": lambda: graph.number_of_edges() == 0,
        "acyclic": lambda: not nx.cycle_basis(graph),
        "k-clique-free": lambda: largest_clique < k,
        "complete": lambda: largest_clique == n,
        "k-clique": lambda: largest_clique >= k,
        "k-connected": lambda: n > k and nx.node_connectivity(graph) >= k,
    }[target]()


def meet(document, start_a, end_a, start_b, end_b):
    begin, finish = np.maximum(start_a, start_b), np.minimum(end_a, end_b)
    return begin < finish + document.get("gap", 0) if document["target"] in SEPARATING else begin <= finish


def placement_meets(document, start, end):
    graph = nx.empty_graph(len(start))
    pairs = itertools.combinations(range(len(start)), 2)
    graph.add_edges_from((i, j) for i, j in pairs if meet(document, start[i], end[i], start[j], end[j]))
    return graph_meets(graph, document["target"], document.get("k"))


@functools.cache
def _graphs_that_meet(n, target, k):
    """For each set of edges on n vertices, as a bit mask, whether it meets the target."""
    pairs = list(itertools.combinations(range(n), 2))
    verdicts = []
    for mask in range(2 ** len(pairs)):
        graph = nx.empty_graph(n)
        graph.add_edges_from(pair for bit, pair in enumerate(pairs) if mask >> bit & 1)
        verdicts.append(graph_meets(graph, target, k))
    return np.array(verdicts)


def weights_of(interval):
    weight = interval.get("weight", 1)
    return interval.get("weight_left", weight), interval.get("weight_right", weight)


def start_range(document, interval):
    """The lowest and highest start that the limits allow."""
    length = interval["end"] - interval["start"]
    low, high = document.get("bounds", (None, None))
    lows = [-math.inf, low, interval.get("min_start")]
    highs = [math.inf] + [end - length for end in (high, interval.get("max_end")) if end is not None]
    if interval.get("fixed") or document.get("direction") == "right":
        lows.append(interval["start"])
    if interval.get("fixed") or document.get("direction") == "left":
        highs.append(interval["start"])
    return max(value for value in lows if value is not None), min(highs)


def sequence_of(document):
    """The order to be kept; sorted for a free order."""
    intervals = document["intervals"]
    if document.get("order") == "input":
        return list(range(len(intervals)))
    return sorted(range(len(intervals)), key=lambda i: intervals[i]["start"] + intervals[i]["end"])


def brute_force(document, positions):
    """The least cost over every way to start the intervals at `positions`, or None."""
    intervals = document["intervals"]
    ranges = [start_range(document, interval) for interval in intervals]
    starts = np.ix_(*(positions[(low <= positions) & (positions <= high)] for low, high in ranges))
    ends = [start + item["end"] - item["start"] for start, item in zip(starts, intervals, strict=True)]
    mask = np.zeros([start.size for start in starts], np.int16)
    for bit, (i, j) in enumerate(itertools.combinations(range(len(intervals)), 2)):
        mask |= meet(document, starts[i], ends[i], starts[j], ends[j]).astype(np.int16) << bit
    valid = _graphs_that_meet(len(intervals), document["target"], document.get("k"))[mask]
    if document.get("order", "free") != "free":
        for i, j in itertools.pairwise(sequence_of(document)):
            valid = valid & (starts[i] + ends[i] <= starts[j] + ends[j])
    terms = []
    for start, interval in zip(starts, intervals, strict=True):
        shift, (left, right) = start - interval["start"], weights_of(interval)
        terms.append(np.maximum(-left * shift, right * shift))
    cost = functools.reduce(np.maximum if document.get("objective") == "max" else np.add, terms)
    return float(cost[valid].min()) if valid.any() else None


def linear_program(document, keep_order=True):
    """The optimum in a kept or sorted order from SciPy's HiGHS, or None. Lengths must be positive."""
    intervals = [document["intervals"][i] for i in sequence_of(document)]
    n, k, gap = len(intervals), document.get("k"), document.get("gap", 0)
    lengths = [interval["end"] - interval["start"] for interval in intervals]
    rows = [({i: 1, i + 1: -1}, (lengths[i + 1] - lengths[i]) / 2) for i in range(n - 1) if keep_order]
    if document["target"] == "k-connected":
        rows += [({i + k: 1, i: -1}, lengths[i]) for i in range(n - k)]
    else:
        step = {"edgeless": 1, "acyclic": 2}.get(document["target"]) or k - 1
        rows += [({i: 1, i + step: -1}, -lengths[i] - gap) for i in range(n - step)]
    return _least_cost(document, intervals, rows)


def gathering_program(document):
    """The optimum for complete and k-clique, from a program for each choice of members, or None."""
    intervals = document["intervals"]
    costs = []
    for members in itertools.combinations(range(len(intervals)), document.get("k", len(intervals))):
        pairs = itertools.permutations(members, 2)
        rows = [({i: 1, j: -1}, intervals[j]["end"] - intervals[j]["start"]) for i, j in pairs]
        costs.append(_least_cost(document, intervals, rows))
    return min((cost for cost in costs if cost is not None), default=None)


def _least_cost(document, intervals, rows):
    """Variables are the starts, then the cost terms. A row is (coefficients, upper limit)."""
    n = len(intervals)
    bounds = [start_range(document, interval) for interval in intervals]
    if any(low > high for low, high in bounds):
        return None
    for i, interval in enumerate(intervals):
        term, (left, right) = n if document.get("objective") == "max" else n + i, weights_of(interval)
        rows.append(({i: right, term: -1}, right * interval["start"]))
        rows.append(({i: -left, term: -1}, -left * interval["start"]))
    entries = [(value, row, column) for row, (terms, _) in enumerate(rows) for column, value in terms.items()]
    values, *places = zip(*entries, strict=True)
    matrix = sparse.coo_array((values, tuple(places)), (len(rows), 2 * n))
    limits = [limit for _, limit in rows]
    result = optimize.linprog([0] * n + [1] * n, matrix, limits, bounds=bounds + [(0, None)] * n)
    assert result.status in (0, 2), result.message
    return result.fun if result.status == 0 else None


def least_squares(document):
    """The squared optimum of edgeless in a kept order, by trying every split into touching runs."""
    intervals = [document["intervals"][i] for i in sequence_of(document)]
    n = len(intervals)
    offset = np.cumsum([0] + [item["end"] - item["start"] + document.get("gap", 0) for item in intervals])[
        :-1
    ]
    wish = np.array([item["start"] for item in intervals]) - offset
    low, high = np.array([start_range(document, item) for item in intervals]).T - offset
    left, right = np.array([weights_of(item) for item in intervals], float).T

    @functools.cache
    def settle(run):
        part = slice(*run)
        if low[part].max() > high[part].min():
            return math.nan, math.nan
        weights = [np.where(wish[part] > cut, left[part], right[part]) for cut in wish[part]]
        places = np.clip(
            [np.average(wish[part], weights=w) for w in weights], low[part].max(), high[part].min()
        )
        away = places[:, None] - wish[part]
        costs = (np.where(away < 0, left[part], right[part]) * away**2).sum(axis=1)
        return places[costs.argmin()], costs.min()

    costs = []
    for cuts in itertools.product([False, True], repeat=n - 1):
        edges = [0, *(i + 1 for i, cut in enumerate(cuts) if cut), n]
        places, run_costs = zip(*map(settle, itertools.pairwise(edges)), strict=True)
        if not np.isnan(places).any() and (np.diff(places) >= -1e-9).all():
            costs.append(sum(run_costs))
    return min(costs, default=None)


def cheapest_endpoint(start, end, weight, k):
    """The cost and the leftmost point of the best k-clique, by selection at every endpoint."""
    points = np.unique(np.concatenate((start, end)))
    distance = np.maximum(np.maximum(start - points[:, None], points[:, None] - end), 0) * weight
    costs = np.sort(distance, axis=1)[:, :k].sum(axis=1)
    return costs.min(), points[costs.argmin()]
