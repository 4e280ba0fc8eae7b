"""k-connected where the intervals differ: each means by itself against every graph."""

import random

import numpy as np
import pytest

import intershift
from intershift import Instance
from intershift.solvers import connectivity
from intershift.solvers.connectivity.chains import chain_bound
from intershift.solvers.core.budget import Budget
from intershift.solvers.ticks.conversion import to_ticks
from tests.support.every_graph import best_of_every_graph
from tests.support.instances import random_document


def relays(seed, k):
    rng = random.Random(seed)
    document = random_document(rng, "k-connected", 4, 25, (0, 1, 2, 5, 9), True, seed % 2, seed % 3)
    return document | {"k": k, "objective": rng.choice(["total", "max", "squared"])}


@pytest.mark.thorough
@pytest.mark.parametrize("k", [1, 2])
def test_the_means_for_larger_chains_find_or_bound_the_optimum(k, monkeypatch):
    monkeypatch.setattr(connectivity, "branch_and_bound", lambda *_: None)
    for document in (relays(seed, k) for seed in range(30)):
        best, solution = best_of_every_graph(document), intershift.solve(document)
        assert solution.placed == (best is not None), document
        if best is not None:
            assert solution.status == "optimal" or (k > 1 and document["objective"] != "total"), document
            assert solution.lower_bound - 1e-6 <= best[0] <= solution.cost + 1e-6, document
            instance = Instance.from_dict(document)
            in_ticks = to_ticks(instance.shapes, instance.options)
            assert chain_bound(in_ticks.problem, Budget(9)) / in_ticks.cost_unit <= best[0] + 1e-6, document


@pytest.mark.thorough
def test_many_relays_get_a_placement_and_a_bound():
    rng = np.random.default_rng(0)
    intervals = {"start": rng.integers(0, 9000, 500), "length": rng.integers(4, 17, 500)}
    solution = intershift.solve(intervals, "k-connected", k=2, time_limit=0.5)
    assert solution.status == "feasible"
    assert solution.cost / 2 < solution.lower_bound < solution.cost
