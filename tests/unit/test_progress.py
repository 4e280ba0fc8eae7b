"""A search can be watched, stopped with its best so far, and taken up again."""

import numpy as np
import pytest

import intershift
from intershift import Instance, Solution

RNG = np.random.default_rng(0)
BOOKINGS = {"start": RNG.integers(0, 500, 150) * 5, "length": RNG.integers(3, 25, 150) * 5}


@pytest.mark.parametrize("options", [{}, {"objective": "max"}, {"step": 5, "closed": [[1000, 1500]]}])
def test_finishing_keeps_the_best_and_resuming_loses_nothing(options):
    instance, seen = Instance.from_dict({"intervals": BOOKINGS, "target": "acyclic", **options}), []
    first = intershift.solve(instance, progress=seen.append, finish=lambda: bool(seen and seen[-1].cost))
    assert first.status == "feasible"
    assert (
        seen[-1].lower_bound <= first.lower_bound <= first.cost <= seen[-1].cost == seen[-1].solution().cost
    )
    assert seen[-1].time_limit == 60
    intershift.verify(instance, seen[-1].solution())
    again = intershift.solve(instance, resume=Solution.from_dict(first.to_dict()), finish=lambda: True)
    assert first.lower_bound <= again.lower_bound <= again.cost <= first.cost


def test_a_solution_of_another_instance_is_not_resumed():
    other = intershift.solve([(0, 2), (1, 3)], "edgeless")
    with pytest.raises(intershift.InvalidSolution):
        intershift.solve([(0, 2), (1, 4)], "edgeless", resume=other)


def test_a_bound_that_numpy_computed_is_written_as_a_plain_float():
    solution = intershift.Solution("edgeless", "unknown", "cp-sat", lower_bound=np.float64(2.5))
    assert type(solution.to_dict()["lower_bound"]) is float
