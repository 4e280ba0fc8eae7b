"""Hunt for inputs on which the k-connected descent needs many passes, by hill climbing."""

import random

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.model.options import Options
from intershift.solvers.core.objective import Objective
from intershift.solvers.core.problem import Problem
from intershift.solvers.exact.k_connected import descend

CLIMBS, STEPS = 40, 1500


def most_passes(n: int, weighted: bool) -> int:
    """Intervals of length 1 on whole starts have a single phase, so every pass is one over the levels."""
    rng = random.Random(n)
    return max(_climb(rng, n, weighted) for _ in range(CLIMBS))


def _climb(rng: random.Random, n: int, weighted: bool) -> int:
    options = Options("k-connected", k=rng.choice([2, 3, 5, n // 5, n // 3]))
    start, weight, most = np.array([rng.randint(0, n) for _ in range(n)]), np.ones(n), 0
    for _ in range(STEPS):
        new_start, new_weight = _vary(rng, start.copy(), weight.copy())
        weights = (new_weight, new_weight) if weighted else None
        _, passes = descend(
            Problem(options, Objective.of(options), new_start, np.ones(n, np.int64), 1, weights)
        )
        if passes >= most:
            start, weight, most = new_start, new_weight, passes
    return most


def _vary(rng: random.Random, start: Ints, weight: Floats) -> tuple[Ints, Floats]:
    for _ in range(rng.randint(1, 4)):
        i, change = rng.randrange(len(start)), rng.randrange(3)
        if change == 0:
            start[i] = rng.randint(0, len(start))
        elif change == 1:
            start[i:] += rng.choice([-1, 1, 2])
        else:
            weight[i] = int(10 ** rng.uniform(0, 6))
    return np.sort(start), weight
