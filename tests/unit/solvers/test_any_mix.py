"""All options and columns together, on lines, arcs and boxes. `make soak` runs the same for longer."""

import random
from collections import Counter

import pytest

import intershift
from intershift.model.options import OPTIONS
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from tests.support.forms import FORMS
from tests.support.mixes import TIMED, planted_mix, random_mix
from tests.support.soak import check_large_seed, check_seed


@pytest.mark.parametrize("first", [0, pytest.param(200, marks=pytest.mark.thorough)])
def test_equivalent_forms_agree_and_what_was_planted_is_placed(first):
    statuses = Counter(check_seed(seed) for seed in range(first, first + 200))
    assert statuses["optimal"] > 140
    assert statuses["infeasible"] > 10


@pytest.mark.thorough
def test_larger_timetables_are_valid_and_no_bound_passes_a_cost():
    statuses = Counter(check_large_seed(seed, 0.1) for seed in range(20))
    assert statuses["optimal"] + statuses["feasible"] > 5


@pytest.mark.parametrize("draw", [random_mix, lambda rng: planted_mix(rng)[0]])
def test_every_declared_option_and_column_is_drawn(draw):
    drawn = set()
    for seed in range(150):
        document = draw(random.Random(seed))
        drawn.update(document, *document.get("intervals", ()), *document.get("boxes", ()))
    assert {*OPTIONS, *INTERVAL_COLUMNS, *BOX_COLUMNS} - drawn == {"time_limit", "length", *TIMED}


def test_any_options_go_with_an_instance_that_is_empty():
    statuses = Counter()
    for seed in range(200):
        rng = random.Random(seed)
        document = random_mix(rng)
        for each in [document, *(written[0] for form in FORMS if (written := form(rng, document)))]:
            try:
                solution = intershift.solve(each | {"boxes" if "boxes" in each else "intervals": []})
            except intershift.InvalidInstance:
                continue
            statuses[solution.status] += 1
            assert solution.cost == 0 or (solution.status == "infeasible" and "k" in each), each
    assert statuses["optimal"] > 500
