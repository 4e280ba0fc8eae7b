"""Large random instances."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import intershift


def random_labels(count: int, cover: float, seed: int = 0) -> dict[str, Any]:
    """From 30 to 90 wide and 14 high, spread evenly over a square of which they cover this share."""
    random = np.random.default_rng(seed)
    width, height = random.uniform(30, 90, count), np.full(count, 14.0)
    x, y = random.uniform(0, np.sqrt((width * height).sum() / cover), (2, count))
    return {"target": "edgeless", "boxes": {"x": x, "y": y, "width": width, "height": height}}


def warm_up() -> None:
    intershift.solve(random_labels(30, 2))


def many_labels() -> None:
    warm_up()
    for cover in (0.2, 0.4):
        fifty = [intershift.solve(random_labels(50, cover, seed)) for seed in range(20)]
        seconds, proved = [each.seconds for each in fifty], sum(each.status == "optimal" for each in fifty)
        print(
            f"20 x 50, {cover:.0%}: {np.median(seconds):.3f} s, worst {max(seconds):.2f} s, {proved} proved"
        )
    for count, limit in ((100_000, 1), (100_000, 2), (100_000, 10), (25_000, 60), (100_000, 60)):
        solution = intershift.solve(random_labels(count, 0.2), time_limit=limit)
        above = (solution.cost or 0) / (solution.lower_bound or 1) - 1
        print(f"{count:,} labels, limit {limit} s: {solution.seconds:.1f} s, {above:.2%} above the bound")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory: {peak:.0f} MB")


def many_arcs(count: int = 1_000_000) -> None:
    random, period = np.random.default_rng(0), 10 * count
    start, unequal = random.uniform(0, period, count), random.uniform(1, 15, count)
    weighted = {"length": unequal, "weight": random.integers(1, 10, count)}
    work = {
        "edgeless, equal": ("edgeless", {"length": np.full(count, 8)}, {}),
        "edgeless, equal, the ring 99.9% full": ("edgeless", {"length": np.full(count, 9.99)}, {}),
        "k-clique-free, k = 4, equal": ("k-clique-free", {"length": np.full(count, 24)}, {"k": 4}),
        "edgeless, sorted, weighted": ("edgeless", weighted, {"order": "sorted"}),
        "complete, equal": ("complete", {"length": np.full(count, 8)}, {}),
        "complete, weighted": ("complete", weighted, {}),
        "k-clique, k = 1000, equal": ("k-clique", {"length": np.full(count, 8)}, {"k": 1000}),
        "k-clique, k = 1000, weighted": ("k-clique", weighted, {"k": 1000}),
        "k-clique, k = n / 2, weighted": ("k-clique", weighted, {"k": count // 2}),
    }
    argsort = _quickest(start.argsort, 5)
    print(f"argsort: {argsort:.3f} s")
    for name, (target, columns, options) in work.items():
        document = {"intervals": {"start": start, **columns}, "target": target, "period": period, **options}
        seconds = _quickest(lambda document=document: intershift.solve(document), 2)
        print(f"{name:40} {seconds:5.2f} s {seconds / argsort:5.1f} argsorts")


def _quickest(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
