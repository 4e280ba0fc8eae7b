"""Seeded random instances for the solver tests."""

import json
from pathlib import Path

import numpy as np

TARGETS = ("edgeless", "acyclic", "k-clique-free", "complete", "k-clique", "k-connected")
CONSTRAINED = ("edgeless", "acyclic", "k-clique-free", "k-connected")

# How a reason ends if only leaving something out would help.
OPTIONAL = "; there is a placement with --optional"


def known_cases(name):
    lines = (Path(__file__).parents[1] / "cases" / f"{name}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def as_objects(start, length):
    ends = np.asarray(start) + length
    return [{"start": s, "end": e} for s, e in zip(np.asarray(start).tolist(), ends.tolist(), strict=True)]


def goal(rng, target, n):
    """The target with a k that n intervals can meet, given n >= 2."""
    ks = {"k-clique-free": (2, n + 1), "k-clique": (1, n), "k-connected": (1, n - 1)}.get(target)
    return {"target": target} | ({"k": rng.randint(*ks)} if ks else {})


def random_document(rng, target, n, spread, lengths, weights=False, pins=False, limits=False):
    """Whole numbers. `weights`, `pins` (limits of single intervals) and `limits` (shared) may each appear."""
    intervals = []
    for _ in range(n):
        start = rng.randint(0, spread)
        interval = {"start": start, "end": start + rng.choice(lengths)}
        if weights:
            keys = [key for key in ("weight", "weight_left", "weight_right") if rng.random() < 0.4]
            interval |= {key: rng.randint(1, 6) for key in keys}
        if pins and rng.random() < 1.5 / n:
            interval |= rng.choice(
                [
                    {"fixed": True},
                    {"min_start": start + rng.randint(-2, 2)},
                    {"max_end": interval["end"] + rng.randint(-2, 2)},
                ]
            )
        intervals.append(interval)
    document = goal(rng, target, n) | {"intervals": intervals}
    if target in TARGETS[:3] and rng.random() < 0.3:
        document["gap"] = 1
    if limits and rng.random() < 0.6:
        document["bounds"] = [
            rng.choice([None, -2, 0, 2]),
            rng.choice([None, spread, spread + 2 * max(lengths)]),
        ]
    if limits and rng.random() < 0.3:
        document["direction"] = rng.choice(["left", "right"])
    return document


def shaped_starts(rng, n, length):
    """Whole starts in one of the shapes that trouble solvers: ties, clusters, huge gaps, a lattice."""
    unit = max(length, 1)
    centres = [rng.randint(0, 50 * unit) for _ in range(rng.randint(1, 4))]
    draw = rng.choice(
        [
            lambda: rng.randint(0, n * unit),
            lambda: rng.randint(0, 3 * unit),
            lambda: rng.choice(centres),
            lambda: rng.choice(centres) + rng.randint(0, unit),
            lambda: rng.choice(centres) * 1000 + rng.randint(0, 2 * unit),
            lambda: rng.randint(0, n) * unit,
            lambda: int(1.3 ** rng.randint(0, 50)),
        ]
    )
    return [draw() for _ in range(n)]


def plain_document(rng, target):
    """Without weights or limits, of equal lengths where the method needs that, in every kind of number."""
    n, length = rng.choice([2, 3, 5, 9, 30]), rng.choice([1, 2, 3, 10, 10, 10, 25, rng.randint(0, 2)])
    unit, origin = rng.choice([1, 1, 0.1, 0.25, 1 / 3, 1e-7, 1e9]), rng.choice([0, 0, 0, -7, 1.7e9])
    noise = rng.choice([0, 0, 1])
    start = [origin + (each + noise * rng.random()) * unit for each in shaped_starts(rng, n, length)]
    ends = [each + unit * (length if target in CONSTRAINED else rng.randint(0, length)) for each in start]
    document = goal(rng, target, n) | {"intervals": {"start": start, "end": ends}, "method": "exact"}
    if target in TARGETS[:3]:
        document |= {"gap": rng.choice([0, 0, unit]), "objective": rng.choice(["total", "max", "squared"])}
    return document
