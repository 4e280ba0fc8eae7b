"""The verifier refuses a placement that breaks any one rule of a timetable."""

from dataclasses import replace

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidSolution

PAIR = {"start": [0, 3], "end": [4, 5], "weight": [9, 1]}
# The second moves right by 1.
SOLUTION = intershift.solve(PAIR, "edgeless")


@pytest.mark.parametrize(
    ("columns", "options", "fault"),
    [
        ({}, {"step": 3}, "interval 1 moved, but not to a multiple of the step"),
        ({}, {"open": [[0, 4], [5, 9]]}, "interval 1 lies in closed time"),
        ({}, {"closed": [[2, 2]]}, "interval 0 lies in closed time"),
        ({}, {"max_move": 0.5}, "interval 1 moved farther than max_move"),
        ({"after": [[1], []]}, {}, "interval 0 starts before interval 1 has ended"),
        ({"link": ["trip", "trip"]}, {}, "interval 1 did not move with those that it is linked to"),
        ({"uses": [["a", "b"], ["b"]]}, {"gap": 1}, "'b' is overbooked at 4: 2 of 1"),
        ({"uses": [{"a": 2.5}, None]}, {"capacities": {"a": 2}}, "'a' is overbooked at 0: 2.5 of 2"),
        ({"demand": [1, 2]}, {}, "the capacity is overbooked at 4: 2 of 1"),
        ({}, {"then": "moved"}, "then is given as None, but the placement has 1"),
        ({"weight": [9, 2]}, {"objective": "moved"}, "cost is given as 1, but the placement has 2"),
    ],
)
def test_each_rule_is_checked(columns, options, fault):
    with pytest.raises(InvalidSolution, match=fault):
        intershift.verify(
            Instance.from_dict({"intervals": PAIR | columns, "target": "edgeless", **options}), SOLUTION
        )


def test_a_pin_needs_no_window_and_one_that_stays_no_step():
    rules = {
        "open": [[4, 5], [5, 6]],
        "step": 4,
        "intervals": PAIR | {"fixed": [True, False], "after": [[], [0]]},
    }
    intershift.verify(Instance.from_dict({"target": "edgeless", **rules}), SOLUTION)


@pytest.mark.parametrize("track", [[0, 0, 1], [0, 2, 0], [0, -1, 0], [0, 1]])
def test_tracks_must_exist_and_have_no_overlap(track):
    instance = Instance.from_dict({"target": "acyclic", "intervals": [(0, 4), (3, 6), (5, 8)]})
    solution = intershift.solve(instance)
    intershift.verify(instance, replace(solution, track=np.array([1, 0, 1])))
    with pytest.raises(InvalidSolution, match="track must"):
        intershift.verify(instance, replace(solution, track=np.array(track)))
