"""Oracles and instances for separating targets in free order. The oracles share nothing with the product."""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import optimize, sparse

from tests.support.instances import random_document
from tests.support.oracles import start_range, weights_of


def crowded_document(rng, n, tracks=None, lengths=None, load=None, **options):
    """Whole numbers, and any of weights, pins, limits, a gap and a direction."""
    tracks = tracks or rng.choice([1, 1, 2, 3])
    lengths = lengths or rng.choice([range(1, 9), range(12), [2, 3], [4], [1, 2, 15]])
    spread = math.ceil(n * np.mean(lengths) / tracks / (load or rng.choice([0.6, 0.9, 1.2, 3, 50])))
    flags = (rng.random() < 0.6 for _ in range(3))
    document = random_document(rng, "edgeless", n, spread, lengths, *flags)
    total = sum(item["end"] - item["start"] + document.get("gap", 0) for item in document["intervals"])
    if "bounds" in document and rng.random() < 0.8:
        document["bounds"] = [-2, max(total // tracks + rng.randint(-2, 4), spread)]
    if rng.random() < 0.2:
        for item in document["intervals"]:
            item |= {
                "min_start": item["start"] - rng.randint(0, 15),
                "max_end": item["end"] + rng.randint(0, 25),
            }
    return document | {"target": "k-clique-free", "k": tracks + 1} | options


def _columns(document):
    intervals = document["intervals"]
    lengths = [item["end"] - item["start"] + document.get("gap", 0) for item in intervals]
    return intervals, lengths, [start_range(document, item) for item in intervals]


def least_total(document):
    """The optimum from HiGHS on a program with a variable for every interval and start, or None."""
    intervals, lengths, ranges = _columns(document)
    if any(low > high for low, high in ranges):
        return None
    nearest = [
        min(max(item["start"], low), high) for item, (low, high) in zip(intervals, ranges, strict=True)
    ]
    first, last, n = min(nearest) - sum(lengths), max(nearest) + sum(lengths), len(intervals)
    costs, cells = [], []
    for i, (item, (low, high)) in enumerate(zip(intervals, ranges, strict=True)):
        left, right = weights_of(item)
        for start in range(max(first, low), min(last, high) + 1):
            cells += [(i, len(costs)), *((n + start - first + t, len(costs)) for t in range(lengths[i]))]
            costs.append(max(left * (item["start"] - start), right * (start - item["start"])))
    matrix = sparse.coo_array((np.ones(len(cells)), tuple(zip(*cells, strict=True))))
    once = np.arange(matrix.shape[0]) < n
    rules = optimize.LinearConstraint(matrix, once * 1, np.where(once, 1, document["k"] - 1))
    result = optimize.milp(costs, constraints=rules, integrality=1, options={"mip_rel_gap": 0})
    assert result.status in (0, 2), result.message
    return round(result.fun) if result.status == 0 else None


def by_every_order(document):
    """The optimum of either objective over every order of every subset and every split into tracks."""
    intervals, lengths, ranges = _columns(document)
    if any(low > high for low, high in ranges):
        return None
    by_max = document.get("objective") == "max"
    combine = max if by_max else sum
    rows = [
        (item["start"], length, *limits, *weights_of(item))
        for item, length, limits in zip(intervals, lengths, ranges, strict=True)
    ]

    @functools.cache
    def one_track(members):
        cost_of = _largest_in_order if by_max else _total_in_order
        return min(map(cost_of, itertools.permutations(rows[i] for i in members)))

    solid = [i for i, length in enumerate(lengths) if length]
    alone = [one_track((i,)) for i, length in enumerate(lengths) if not length]
    tracks = range(document["k"] - 1)
    best = min(
        combine(
            [
                *alone,
                *(one_track(tuple(i for i, t in zip(solid, split, strict=True) if t == k)) for k in tracks),
            ]
        )
        for split in itertools.product(tracks, repeat=len(solid))
    )
    return None if best == math.inf else best


def _less_offsets(order):
    offsets = itertools.accumulate((row[1] for row in order), initial=0)
    return [
        (s - o, low - o, high - o, *weights)
        for (s, _, low, high, *weights), o in zip(order, offsets, strict=False)
    ]


def _total_in_order(order):
    """Less the lengths before them, starts do not decrease, and each is some interval's wish or limit."""
    rows = _less_offsets(order)
    values = sorted({value for row in rows for value in row[:3] if math.isfinite(value)})
    best = [0] * len(values)
    for wish, low, high, left, right in rows:
        own = (max(left * (wish - v), right * (v - wish)) if low <= v <= high else math.inf for v in values)
        best = list(itertools.accumulate(map(sum, zip(best, own, strict=True)), min))
    return best[-1] if rows else 0


def _largest_in_order(order):
    """Some pair is pressed apart: one as far left as its allowance or limit lets it, the other right."""
    worst = Fraction(0)
    for a, b in itertools.combinations_with_replacement(_less_offsets(order), 2):
        (wish_a, low, _, left, _), (wish_b, _, high, _, right) = a, b
        if low > high:
            return math.inf
        shared = Fraction((wish_a - wish_b) * left * right, left + right)
        worst = max(worst, shared, left * (wish_a - high), right * (low - wish_b))
    return worst
