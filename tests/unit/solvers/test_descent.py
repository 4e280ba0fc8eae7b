"""The solver for rules on differences, against trying every placement and against SciPy."""

import random

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from intershift.solvers.core.problem import FAR
from intershift.solvers.difference.descent import cheapest_shifts, least_reach
from intershift.solvers.difference.differences import Differences


def test_small_systems_match_trying_every_placement():
    rng, solved = random.Random(1), 0
    for _ in range(400):
        n = rng.randint(2, 4)
        low, high = (np.array([sign * rng.randint(-1, 6) for _ in range(n)]) for sign in (-1, 1))
        left, right = (np.array([rng.randint(0, 4) for _ in range(n)], float) for _ in range(2))
        listed = [(*rng.sample(range(n), 2), rng.randint(-5, 4)) for _ in range(rng.randint(1, 5))]
        rules = Differences(*map(np.array, zip(*listed, strict=True)))
        every = np.stack(np.meshgrid(*map(np.arange, low, high + 1)), -1).reshape(-1, n)
        every = every[(every[:, rules.after] - every[:, rules.before] >= rules.distance).all(axis=1)]
        weighted = np.where(every < 0, -left, right) * every
        for squared in (False, True):
            shift = cheapest_shifts(low, high, left, right, rules, squared)
            assert (shift is None) == (not len(every))
            if shift is not None:
                costs = (weighted * (np.abs(every) if squared else 1)).sum(axis=1)
                assert costs[(every == shift).all(axis=1)].tolist() == [costs.min()]
                solved += 1
        limits = least_reach(low, high, left, right, rules)
        assert (limits is None) == (not len(every))
        if limits is not None:
            inside = ((limits[0] <= every) & (every <= limits[1])).all(axis=1)
            assert (inside == (weighted.max(axis=1) == weighted.max(axis=1).min())).all()
    assert solved > 300


def test_a_long_chain_on_a_fine_grid_is_isotonic_regression():
    rng, n = np.random.default_rng(2), 3000
    wish, weight = rng.integers(0, 2**50, n), rng.random(n) + 0.1
    rules = Differences(np.arange(n - 1), np.arange(1, n), -np.diff(wish))
    shift = cheapest_shifts(np.full(n, -FAR), np.full(n, FAR), weight, weight, rules, True)
    assert wish + shift == pytest.approx(isotonic_regression(wish.astype(float), weights=weight).x, rel=1e-11)
