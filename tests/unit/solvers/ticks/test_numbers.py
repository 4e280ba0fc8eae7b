"""Every method against the promises about numbers."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import intershift
from intershift import InvalidInstance
from tests.support.instances import CONSTRAINED, TARGETS, goal, random_document, shaped_starts
from tests.support.oracles import placement_meets

METHODS = [(target, "exact") for target in TARGETS] + [(target, "lp") for target in CONSTRAINED]
# Each scale is a unit, and how a whole number of units is written.
SCALES = {
    "tenths": (0.1, lambda x: x / 10),
    "tenths by multiplication": (0.1, lambda x: x * 0.1),
    "thirds": (1 / 3, lambda x: x / 3),
    "multiples of pi, off centre": (math.pi, lambda x: x * math.pi - 20.1),
    "unix seconds": (60, lambda x: 1_700_000_000 + 60 * x),
    "unix seconds with fractions": (0.125, lambda x: 1_700_000_000.001 + x / 8),
    "unix milliseconds": (1, lambda x: 1_700_000_000_000 + x),
    "near 1e15": (1, lambda x: 10**15 + x),
    "halves near 1e15": (0.5, lambda x: 1e15 + x / 2),
    "nanos": (1e-9, lambda x: x * 1e-9),
    "nanos beside 1": (1e-9, lambda x: 1 + x * 1e-9),
}


def rescaled(document, unit, write):
    positions = ("start", "end", "min_start", "max_end")
    intervals = [
        {k: write(v) if k in positions else v for k, v in item.items()} for item in document["intervals"]
    ]
    bounds = [None if bound is None else write(bound) for bound in document.get("bounds", (None, None))]
    return document | {"intervals": intervals, "bounds": bounds, "gap": document.get("gap", 0) * unit}


def assert_promises(document, solution):
    before = np.array([(item["start"], item["end"]) for item in document["intervals"]], float)
    after = np.column_stack((solution.start, solution.end))
    still = solution.shift == 0
    assert after[still].tobytes() == before[still].tobytes()
    assert placement_meets(document | {"gap": 0}, solution.start, solution.end), document
    placed = [
        item | {"start": s, "end": e} for item, (s, e) in zip(document["intervals"], after, strict=True)
    ]
    again = intershift.solve(document | {"intervals": placed})
    assert (again.cost, again.moved) == (0, 0), document


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("target", "method"), METHODS)
def test_the_answer_does_not_depend_on_how_numbers_are_written(target, method, scale):
    unit, write = SCALES[scale]
    rng = random.Random(target + scale)
    for _ in range(12):
        n = rng.randint(2, 9)
        distinct = (
            target not in CONSTRAINED or target == "edgeless" or method == "lp"
        ) and rng.random() < 0.5
        lengths = [1, 2, 5] if distinct and target in ("edgeless", "complete", "k-clique") else [3]
        whole = random_document(rng, target, n, 3 * n, lengths, distinct, distinct, limits=rng.random() < 0.5)
        whole |= {"method": method, "order": "input" if distinct and target in CONSTRAINED else "free"}
        if "1e15" not in scale:
            whole["objective"] = rng.choice(["total", "max"])
        expected, document = intershift.solve(whole), rescaled(whole, unit, write)
        try:
            solution = intershift.solve(document)
        except InvalidInstance as error:
            pytest.fail(f"{error}: {document}")
        assert solution.status == expected.status, document
        if solution.placed:
            rounding = 1000 * math.ulp(write(3 * n)) if "1e15" not in scale else 0
            assert solution.cost == pytest.approx(expected.cost * unit, rel=0, abs=rounding), document
            assert_promises(document, solution)


@pytest.mark.parametrize(("target", "method"), METHODS)
def test_arbitrary_floats_keep_the_promises(target, method):
    rng = random.Random(target)
    for _ in range(40):
        n, length = rng.randint(2, 12), rng.choice([1, 0.1, 1e-9, rng.random()])
        spread = length * rng.choice([2, n, 1e5])
        starts = [rng.uniform(-spread, spread) for _ in range(n)]
        document = goal(rng, target, n) | {"intervals": [{"start": s, "end": s + length} for s in starts]}
        solution = intershift.solve(document, method=method)
        assert solution.cost == pytest.approx(intershift.solve(document).cost, abs=100 * math.ulp(spread))
        assert_promises(document | {"method": method}, solution)


@pytest.mark.parametrize("scale", ["tenths", "thirds", "unix milliseconds", "nanos beside 1"])
def test_squared_keeps_the_promises(scale):
    rng = random.Random(scale)
    for _ in range(30):
        whole = random_document(rng, "edgeless", 8, 20, [2, 3, 5], weights=True)
        document = rescaled(whole | {"objective": "squared", "order": "sorted"}, *SCALES[scale])
        assert_promises(document, intershift.solve(document))


@pytest.mark.parametrize("method", ["exact", "lp"])
def test_decimals_come_back_as_decimals(method):
    solution = intershift.solve([(0.1, 1.1), (0.2, 1.2), (0.3, 1.3)], "edgeless", method=method)
    assert (solution.start.tolist(), solution.end.tolist()) == ([-0.8, 0.2, 1.2], [0.2, 1.2, 2.2])
    assert (solution.shift.tolist(), solution.cost) == ([-0.9, 0, 0.9], 1.8)


def test_an_overlap_of_one_bit_is_removed():
    solution = intershift.solve([(0.1, 0.1 + 0.2), (0.3, 0.5)], "edgeless")
    assert solution.end[0] <= solution.start[1]
    assert (solution.moved, solution.cost) == (1, math.ulp(0.3))


def test_thirds_that_just_fill_their_bounds_fit():
    solution = intershift.solve([(0, 2 / 3)] * 3, "edgeless", bounds=(0, 2))
    assert solution.cost == pytest.approx(2, abs=1e-14)


@pytest.mark.parametrize(("target", "method"), METHODS)
def test_whole_numbers_far_apart_are_solved_to_the_unit(target, method):
    """Widening an empty stretch changes the cost by a multiple of the change, whatever its size."""
    rng = random.Random(target)
    for _ in range(15):
        n = rng.randint(4, 30)
        start, far = np.array(shaped_starts(rng, n, 7)) % 200, np.arange(n) % 3 == 0
        options = goal(rng, target, n) | {"method": method}
        near, further, furthest = (
            intershift.solve({"start": start + far * distance, "length": [7] * n}, **options)
            for distance in (10**4, 10**4 + 1, 10**15)
        )
        assert furthest.cost == near.cost + (further.cost - near.cost) * (10**15 - 10**4)
        assert isinstance(furthest.cost, int)
        assert not (furthest.start % 1).any()


@pytest.mark.parametrize(("target", "k"), [("complete", None), ("k-clique", 29_999), ("k-connected", 29_999)])
def test_costs_past_64_bits_are_exact(target, k):
    start = [(10**15 + i) * (-1) ** i for i in range(30_000)]
    solution = intershift.solve({"start": start, "length": [1] * len(start)}, target, k=k)
    ordered = sorted(start)
    choices = [ordered[1:], ordered[:-1]] if target == "k-clique" else [ordered]
    expected = min(
        sum(max(s - point, point - s - 1, 0) for s in chosen)
        for chosen in choices
        for point in (chosen[len(chosen) // 2], chosen[len(chosen) // 2] + 1)
    )
    assert solution.cost == expected > 2**64
    assert solution.to_dict()["cost"] == expected


@pytest.mark.parametrize("method", ["exact", "lp"])
def test_weights_far_apart_still_settle_small_choices(method):
    # The middle pair is 10^10 times heavier, and the lighter of them yields, pushing its neighbour.
    columns = {"start": [0, 2, 3, 5], "length": [2] * 4, "weight": [1, 1e10, 1e10, 1.001]}
    solution = intershift.solve(columns, "edgeless", order="input", method=method)
    assert solution.shift.tolist() == [-1, -1, 0, 0]
    assert Fraction(solution.cost) == 10**10 + 1


def test_decimal_weights_tie_exactly():
    # 0.1 + 0.2 balances 0.3, so every point from 1 to 5 is optimal, and the leftmost is 1.
    columns = {"start": [0, 5, 5], "end": [1, 6, 6], "weight": [0.3, 0.1, 0.2]}
    solution = intershift.solve(columns, "complete")
    assert (solution.point, solution.cost) == (1, 1.2)


def test_a_distant_bound_does_not_coarsen_the_answer():
    solution = intershift.solve([(0.1, 0.3), (0.2, 0.4)], "edgeless", bounds=(0.1, 9e15))
    assert (solution.start.tolist(), solution.cost) == ([0.1, 0.3], 0.1)


@pytest.mark.parametrize(
    ("intervals", "options", "cause"),
    [
        ([(0, 2**53)], {}, "too large"),
        ([(0, 8e15)] * 4, {}, "placement would reach"),
        ([(0, 8e15)] * 100, {}, "lengths add up"),
        ([(1e15, 1e15 + 1)] * 2, {"gap": 0.1}, "too small beside the coordinates"),
        ([(8e15, 8e15 + 1)] * 2, {"objective": "max"}, "too small beside the coordinates"),
        ([(0, 1e-300)] * 2, {}, "too small"),
        ({"start": [0, 0], "end": [1, 1], "weight": [1e-9, 1e9]}, {}, "too far apart"),
        (
            {"start": [0, 1e15], "end": [1, 1e15], "weight": [99, 98]},
            {"target": "k-clique", "k": 2},
            "too large",
        ),
    ],
)
def test_what_cannot_be_computed_exactly_is_refused(intervals, options, cause):
    with pytest.raises(InvalidInstance, match=cause):
        intershift.solve(intervals, **{"target": "edgeless"} | options)


def test_a_chain_drawn_in_from_afar_is_still_one_of_equal_lengths():
    rng = random.Random(7)
    for _ in range(30):
        starts = [
            rng.choice([-1, 1]) * rng.uniform(1e6, 1e7) * (i % 3 == 0) + rng.random() for i in range(12)
        ]
        intervals = [{"start": s, "end": s + math.pi} for s in starts]
        document = {"target": "k-connected", "k": 2, "order": "sorted", "intervals": intervals}
        assert_promises(document, intershift.solve(document))


def test_lengths_cut_to_a_spreadsheets_15_digits_count_as_equal():
    intervals = [(float(f"{i / 3:.15g}"), float(f"{i / 3 + 1:.15g}")) for i in (1, 2, 4, 29)]
    solution = intershift.solve(intervals, "edgeless", method="exact")
    assert solution.cost == pytest.approx(1)


def test_a_point_that_moves_by_a_third_does_not_nudge_what_follows_it():
    intervals = {"start": [5 / 3, 5 / 3, 2], "end": [7 / 3, 5 / 3, 8 / 3], "after": [[], [], [1]]}
    intervals["max_end"] = [None, None, 10 / 3]
    options = {"step": 1 / 3, "direction": "right", "order": "input", "objective": "squared", "then": "moved"}
    solution = intershift.solve(intervals, "acyclic", **options)
    assert (solution.moved, solution.then, solution.start.tolist()) == (1, 1, [5 / 3, 2, 2])
