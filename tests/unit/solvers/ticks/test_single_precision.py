"""Rounding is judged by the floats that the input came in."""

import json

import numpy as np
import pytest

import intershift
from intershift import Instance


def test_what_fits_as_decimals_fits_as_32_bit_floats():
    given = np.array([[0.1, 0.3], [0.2, 0.4]], "f4")
    solution = intershift.solve(given, "edgeless", bounds=[0.1, 0.5])
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(0.1))
    assert [solution.start[0], solution.end[0]] == given[0].tolist()


@pytest.mark.parametrize("spread", [1, 30, 1000])
@pytest.mark.parametrize("length", [1, 0.3, np.pi / 7])
def test_lengths_that_differ_by_rounding_are_equal(spread, length):
    start = np.random.default_rng(spread).random(60) * spread
    wide = np.column_stack((start, start + length))
    for goal in (
        {"target": "edgeless"},
        {"target": "k-connected", "k": 2},
        {"target": "acyclic", "gap": 0.1},
    ):
        instance = Instance.from_dict({"intervals": wide.astype("f4"), **goal})
        sent = json.loads(json.dumps(instance.to_dict()))
        for solution in (intershift.solve(instance), intershift.solve(sent)):
            assert solution.method == "exact"
            assert solution.cost == pytest.approx(intershift.solve(wide, **goal).cost, rel=1e-4, abs=1e-3)


def test_lengths_that_really_differ_stay_unequal():
    assert intershift.solve(np.array([[0.1, 1.1], [0.5, 1.5001]], "f4"), "edgeless").method == "cp-sat"
