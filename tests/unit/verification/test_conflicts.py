"""The second search, which stands between a solver and the answer `infeasible`."""

import random

import pytest

import intershift
from intershift import Instance, InvalidSolution
from intershift.solvers import line
from intershift.solvers.result import Reason, infeasible
from intershift.verification.conflicts import has_placement
from tests.support.instances import known_cases
from tests.support.mixes import planted_mix


@pytest.mark.parametrize("name", ["core", "constraints", "timetables", "circles", "boxes", "faults"])
def test_it_never_places_what_has_no_placement_and_places_nearly_all_else(name):
    cases = [case for case in known_cases(name) if "cost" in case]
    cases = [(Instance.from_dict(case["instance"]), case["cost"] is not None) for case in cases]
    assert not any(has_placement(instance) for instance, is_possible in cases if not is_possible)
    found = [has_placement(instance) for instance, is_possible in cases if is_possible and len(instance) <= 6]
    assert sum(found) >= 0.9 * len(found) > 0


def test_it_finds_planted_placements_under_any_mix_of_rules():
    documents = [planted_mix(random.Random(seed))[0] for seed in range(150)]
    assert sum(has_placement(Instance.from_dict(document)) for document in documents) >= 145


def test_a_false_conflict_is_a_fault_and_no_answer(monkeypatch):
    pins = [{"start": start, "end": start + 2, "fixed": True} for start in (0, 1, 5)]

    def blame(*culprits):
        monkeypatch.setattr(
            line, "solve", lambda instance, *_: infeasible(instance.options, "exact", Reason("why", culprits))
        )

    blame(0, 1)
    assert intershift.solve(pins, "edgeless").status == "infeasible"
    blame(0, 2)
    with pytest.raises(InvalidSolution, match="because why, but a second search found one"):
        intershift.solve(pins, "edgeless")
