"""The verifier of arcs, against counting at every point."""

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidSolution, Solution


def check(arcs, shift, target="edgeless", point=None, **options):
    instance = Instance.from_dict({"target": target, "period": 12, "intervals": arcs, **options})
    shift = np.array(shift, float)
    far = np.abs(shift)
    solution = Solution(target, "feasible", "exact", None, far.sum(), 0, np.count_nonzero(far), far.max())
    solution.start, solution.end = instance.shapes.start + shift, instance.shapes.end + shift
    solution.shift, solution.point = shift, point
    intershift.verify(instance, solution)


@pytest.mark.parametrize("unit", [1, 10])
def test_it_accepts_exactly_the_placements_within_the_capacity(unit):
    random, verdicts = np.random.default_rng(unit), set()
    for _ in range(200):
        start, length = random.integers(-20, 20, 4), random.integers(0, random.choice([6, 16]), 4)
        demand = random.integers(1, random.choice([2, 3]), 4)
        points = np.concatenate(
            [np.arange(a, a + b).repeat(c) for a, b, c in zip(start, length, demand, strict=True)]
        )
        verdicts.add(valid := np.bincount(points % 12, minlength=1).max() <= 2)
        arcs = {"start": start / unit, "end": (start + length) / unit, "demand": demand}
        if valid:
            check(arcs, [0] * 4, "acyclic", period=12 / unit)
        else:
            with pytest.raises(InvalidSolution, match="overlap"):
                check(arcs, [0] * 4, "acyclic", period=12 / unit)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("columns", "options", "fault"),
    [
        ({"fixed": [1, 0, 0]}, {}, "is fixed but moved"),
        ({"max_end": [15, 99, 99]}, {}, "ends after its max_end"),
        ({"link": ["a", "a", None]}, {}, "linked"),
        ({}, {"direction": "left"}, "moved right"),
        ({}, {"max_move": 3}, "farther than max_move"),
        ({}, {"order": "sorted"}, "out of sorted order"),
        ({}, {"order": "input"}, "out of input order"),
        ({}, {"gap": 0.001}, "overlap"),
        ({"uses": [{"a": 2}, "b", "b"]}, {}, "'a' is overbooked"),
    ],
)
def test_each_limit_is_checked(columns, options, fault):
    arcs = {"start": [11, 1, 6], "end": [13, 3, 8]}
    check(arcs, [4, 0, 0])
    with pytest.raises(InvalidSolution, match=fault):
        check(arcs | columns, [4, 0, 0], **options)


def test_the_longer_way_needs_a_reason():
    check([(0, 1)], [8], direction="right")
    with pytest.raises(InvalidSolution, match="longer way"):
        check([(0, 1)], [8])


def test_the_point_counts_on_any_turn():
    check([(11, 13), (25, 26)], [0, 0], "complete", 1)
    with pytest.raises(InvalidSolution, match="interval 1 does not contain"):
        check([(11, 13), (25, 26)], [0, 0], "complete", 0)
