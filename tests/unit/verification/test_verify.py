"""The verifier against networkx, and against solutions that were tampered with."""

import random
from dataclasses import replace

import numpy as np
import pytest

import intershift
from intershift import Instance, InvalidSolution, Solution
from tests.support.instances import TARGETS, random_document
from tests.support.oracles import placement_meets


def accepts(instance, solution):
    try:
        intershift.verify(instance, solution)
    except InvalidSolution:
        return False
    return True


def claim(instance, shift, **extra):
    """An honest description of a placement, valid or not."""
    shift, shapes = np.array(shift, float), instance.shapes
    cost = np.abs(shift).sum()
    figures = {
        "cost": cost,
        "lower_bound": 0,
        "moved": np.count_nonzero(shift),
        "max_shift": abs(shift).max(),
    }
    columns = {"start": shapes.start + shift, "end": shapes.end + shift, "shift": shift}
    return Solution(instance.target, "feasible", "exact", **figures, **columns, **extra)


@pytest.mark.parametrize("target", TARGETS)
def test_it_agrees_with_networkx_on_the_real_graph(target):
    rng, verdicts = random.Random(target), []
    for _ in range(400):
        n = rng.randint(2, 7)
        document = random_document(rng, target, n, rng.choice([2, 8, 20]), range(6))
        instance = Instance.from_dict(document)
        start, end = instance.shapes.start, instance.shapes.end
        inside = (start <= start[:, None]) & (start[:, None] <= end)
        busiest = inside.sum(axis=1).argmax()
        members = np.argsort(~inside[busiest], kind="stable")[: document.get("k")]
        solution = claim(instance, [0] * n, point=start[busiest], members=np.sort(members))
        verdicts.append(accepts(instance, solution))
        assert verdicts[-1] == placement_meets(document, start, end), document
    assert 40 < sum(verdicts) < 360


@pytest.mark.parametrize(
    ("options", "columns", "shift", "fault"),
    [
        ({"bounds": [0, None]}, {}, [-1, 0], "interval 0 starts before the bounds"),
        ({"bounds": [None, 3]}, {}, [0, 1], "interval 1 ends after the bounds"),
        ({}, {"min_start": [0, None]}, [-1, 0], "before its min_start"),
        ({}, {"max_end": [None, 3]}, [0, 1], "after its max_end"),
        ({}, {"fixed": [False, True], "id": ["a", "b"]}, [0, 1], "interval 'b' is fixed"),
        ({"direction": "right"}, {}, [-1, 0], "moved left"),
        ({"direction": "left"}, {}, [0, 1], "moved right"),
        ({"order": "input"}, {}, [3, 0], "out of input order"),
        ({"order": "sorted"}, {}, [3, 0], "out of sorted order"),
        ({"order": "sorted"}, {"start": [0, 0], "end": [2, 2]}, [2, 0], "out of sorted order"),
        ({"order": "sorted"}, {"start": [0.1, 0.1], "end": [2.1, 2.1]}, [3, 0], "out of sorted order"),
        ({"gap": 0.5}, {}, [0, 1.25], "closer than the gap"),
        ({}, {}, [0, 1 - 2**-52], "overlap"),
        ({}, {"weight": [1, 2]}, [0, 1], "cost is given as 1"),
        ({"objective": "max"}, {}, [-1, 1], "cost is given as 2"),
        ({"objective": "squared"}, {}, [0, 2], "cost is given as 2"),
    ],
)
def test_a_broken_limit_is_named(options, columns, shift, fault):
    intervals = {"start": [0, 1], "end": [2, 3]} | columns
    instance = Instance.from_dict({"target": "edgeless", "intervals": intervals, **options})
    with pytest.raises(InvalidSolution, match=fault):
        intershift.verify(instance, claim(instance, shift))


@pytest.mark.parametrize("origin", [0, 0.1, 10**15])
@pytest.mark.parametrize(
    "tamper",
    [
        lambda s: {"cost": s.cost + 1, "lower_bound": s.cost + 1},
        lambda s: {"cost": None},
        lambda s: {"lower_bound": s.cost - 1},
        lambda s: {"status": "feasible", "lower_bound": s.cost + 1},
        lambda s: {"moved": s.moved + 1},
        lambda s: {"max_shift": s.max_shift - 1},
        lambda s: {"end": s.end + (s.shift != 0)},
        lambda s: {"end": np.nextafter(s.end, np.where(s.shift == 0, np.inf, s.end))},
        lambda s: {"shift": -s.shift},
        lambda s: {"start": s.start * np.nan},
        lambda s: {"shift": s.shift * [np.nan, 1, 1]},
        lambda s: {"start": s.start[1:]},
        lambda s: {"point": s.point + 10},
        lambda s: {"point": None},
        lambda s: {"members": np.array([1, 1])},
        lambda s: {"members": np.array([0, 3])},
        lambda s: {"members": None},
        lambda s: {"target": "complete"},
        lambda s: {"status": "infeasible"},
        lambda s: {"status": "fine"},
    ],
)
def test_a_tampered_solution_is_refused(tamper, origin):
    pairs = np.array([(0, 4), (7, 11), (30, 34)]) + origin
    instance = Instance.from_dict({"target": "k-clique", "k": 2, "intervals": pairs})
    solution = intershift.solve(instance)
    assert accepts(instance, solution)
    assert not accepts(instance, replace(solution, **tamper(solution)))


@pytest.mark.parametrize(
    "tamper",
    [
        lambda s: {"point": [s.point[0], s.point[1] + 2]},
        lambda s: {"point": 3},
        lambda s: {"x": s.x + 0.25},
        lambda s: {"shift_y": -s.shift_y},
        lambda s: {"cost": s.cost - 1, "lower_bound": s.cost - 1},
    ],
)
def test_tampered_boxes_are_refused(tamper):
    instance = Instance.from_dict({"target": "complete", "boxes": [(0, 0), (5, 4), (9, 1)]})
    solution = intershift.solve(instance)
    assert accepts(instance, solution)
    assert not accepts(instance, replace(solution, **tamper(solution)))


def test_solve_withholds_a_placement_that_fails(monkeypatch):
    monkeypatch.setattr("intershift.solvers.difference.ordered.place_on_tracks", lambda line: line.start)
    with pytest.raises(InvalidSolution, match="overlap"):
        intershift.solve([(0, 2), (1, 3)], "edgeless", order="sorted")
