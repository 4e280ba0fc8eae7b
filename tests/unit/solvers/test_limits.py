"""Time limits, cancelling, and the inputs that make each method work hardest."""

import itertools
import random
import subprocess
import sys

import numpy as np
import pytest

import intershift
from intershift import Cancelled, Instance
from intershift.solvers.core.sorting import sort_with_order
from intershift.solvers.difference import glop
from intershift.solvers.exact.k_connected import descend
from intershift.solvers.ticks.conversion import to_ticks
from tests.support.instances import shaped_starts

# GLOP would need many minutes for this, so a test that ends at all shows that it was stopped.
HARD_FOR_GLOP = {"start": np.random.default_rng(0).integers(0, 300_000, 300_000), "length": [3] * 300_000}


def test_glop_out_of_time_gives_a_valid_placement_and_a_true_bound():
    solution = intershift.solve(HARD_FOR_GLOP, "k-connected", k=2, method="lp", time_limit=0.5)
    assert solution.status == "feasible"
    assert solution.lower_bound <= intershift.solve(HARD_FOR_GLOP, "k-connected", k=2).cost <= solution.cost


def test_glop_can_be_cancelled_while_it_runs():
    polls = itertools.count()
    with pytest.raises(Cancelled):
        intershift.solve(
            HARD_FOR_GLOP, "edgeless", method="lp", time_limit=3600, cancelled=lambda: next(polls) > 20
        )


def test_lp_runs_glop_once_for_each_independent_part(monkeypatch):
    sizes, run = [], glop._run_glop
    monkeypatch.setattr(
        glop, "_run_glop", lambda part, budget: sizes.append(len(part.preferred)) or run(part, budget)
    )
    start = np.repeat([0, 10**4, 10**5], 300)
    solution = intershift.solve(np.column_stack((start, start + 2)), "edgeless", method="lp")
    assert (sizes, solution.cost) == ([300] * 3, 3 * 2 * 150**2)


def test_descent_needs_few_passes_whatever_the_shape():
    rng = random.Random(0)
    for _ in range(300):
        n, length = rng.choice([30, 300, 3000]), rng.choice([1, 10, 10**6])
        start = np.sort(shaped_starts(rng, n, length))
        weight = 10.0 ** np.array([rng.randint(0, 6) for _ in range(n)]) if rng.random() < 0.5 else None
        columns = {"start": start, "end": start + length, "weight": weight}
        k = rng.choice([1, 2, 3, 10, n // 2, n - 1])
        instance = Instance.from_dict({"intervals": columns, "target": "k-connected", "k": k})
        _, passes = descend(to_ticks(instance.shapes, instance.options).problem)
        assert passes <= n.bit_length() + 8


@pytest.mark.parametrize("spread", [3, 10**6, 2**59])
@pytest.mark.parametrize("outlier", [0, 2**59])
def test_the_packed_sort_is_a_stable_sort(spread, outlier):
    keys = np.append(np.random.default_rng(0).integers(-spread, spread, 5000), outlier)
    ordered, order = sort_with_order(keys)
    assert order.tolist() == keys.argsort(kind="stable").tolist()
    assert ordered.tolist() == sorted(keys.tolist())


def test_importing_the_package_loads_no_solver():
    script = "import sys, intershift; print({'numba', 'numpy', 'ortools', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
