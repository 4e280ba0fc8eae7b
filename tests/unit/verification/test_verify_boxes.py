"""The verifier of boxes, against every pair compared with every other."""

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidSolution, Solution
from tests.support.boxes import overlapping


def check(boxes, shift_x, shift_y, **options):
    instance = Instance.from_dict({"target": "edgeless", "boxes": boxes, **options})
    shift_x, shift_y = np.array([shift_x, shift_y], float)
    far = np.abs(shift_x) + np.abs(shift_y)
    solution = Solution(
        "edgeless", "feasible", "cp-sat", None, far.sum(), 0, np.count_nonzero(far), far.max()
    )
    solution.x, solution.y = instance.shapes.x + shift_x, instance.shapes.y + shift_y
    solution.shift_x, solution.shift_y = shift_x, shift_y
    intershift.verify(instance, solution)


@pytest.mark.parametrize("unit", [1, 10])
def test_it_accepts_exactly_the_placements_without_overlap(unit):
    random, verdicts = np.random.default_rng(unit), set()
    for _ in range(300):
        (x, y), (width, height) = random.integers(0, 9, (2, 6)) / unit, random.integers(0, 5, (2, 6)) / unit
        boxes, gap = {"x": x, "y": y, "width": width, "height": height}, random.choice([0, 0, 1]) / unit
        verdicts.add(valid := not overlapping(boxes, (x, x), (y, y), gap).any())
        if valid:
            check(boxes, [0] * 6, [0] * 6, gap=gap)
        else:
            with pytest.raises(InvalidSolution, match="overlap"):
                check(boxes, [0] * 6, [0] * 6, gap=gap)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("columns", "options", "fault"),
    [
        ({"fixed": [0, 1]}, {}, "box 1 is fixed but moved"),
        ({}, {"axis": "x"}, "along x only"),
        ({}, {"max_move": 1.5}, "farther than max_move"),
        ({}, {"bounds": [None, [None, 1.4999]]}, "box 1 leaves the bounds"),
        ({}, {"bounds": [[0, None], None]}, "box 0 leaves the bounds"),
        ({}, {"gap": 1e-6}, "closer than the gap"),
        ({"weight": [1, 2]}, {}, "cost is given as"),
        ({}, {"objective": "moved"}, "cost is given as"),
    ],
)
def test_each_limit_is_checked(columns, options, fault):
    boxes = {"x": [0, 0], "y": [0, 0]}
    check(boxes, [0, 1], [0, 1])
    with pytest.raises(InvalidSolution, match=fault):
        check(boxes | columns, [0, 1], [0, 1], **options)
