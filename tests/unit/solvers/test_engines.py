"""Each engine of search earns its place.

A fixed number of portfolio rounds must reach a cost and a bound. With the engine switched off, the same
rounds must miss one of them, which shows that the test would notice if the engine stopped working.
"""

import pytest

from intershift.solvers.machines.lagrangian import no_multipliers
from intershift.solvers.machines.timing import retime
from tests.support.engines import INSTANCES, by_rounds


def nothing(*_, **__):
    return False


def no_answer(*_, **__):
    return None


# The function that starts an engine, its stand-in, the instance, the rounds, the cost and the bound.
ENGINES = [
    ("machines.portfolio.anneal", lambda *a: retime(*a[:3]), "long queue", 2, 715_000, 670_000),
    (
        "machines.portfolio.find_multipliers",
        lambda a, _, b, c, *__: no_multipliers(a, b, c),
        "long queue",
        2,
        715_000,
        670_000,
    ),
    ("machines.portfolio.best_by_subsets", lambda *_: (False, None), "due date", 3, 8696, 8696),
    ("machines.portfolio.suits_cp_sat", nothing, "four rooms", 3, 472, 472),
    ("machines.feasibility.packing.suits_cp_sat", nothing, "longest move", 4, 45.5, 44),
    ("dispatch.walls_as_closed_time", no_answer, "pinned nights", 2, 3450, 3300),
    ("timetable.cp_sat.solving.Stages._by_time_indexed", no_answer, "week", 2, 1995, 1995),
    ("timetable.engines.raise_bound_by_relaxation", no_answer, "fine day", 2, 72, 25),
    ("timetable.engines.energy_bound", lambda _: 0.0, "shared capacity", 2, 8200, 2900),
    ("timetable.engines.branch_and_bound", no_answer, "few fractions", 3, 0.038933, 0.038932),
    ("timetable.engines.solve_with_cp_sat", nothing, "job shop", 4, 440, 440),
    ("timetable.draft.Draft.anneal", no_answer, "shop of 60 steps", 2, 8100, 3000),
    ("timetable.draft.Draft.anneal", no_answer, "crowded rooms", 1, 1000, 500),
    ("connectivity.subsets.best_chain", no_answer, "chain of relays", 2, 70, 70),
    ("connectivity.stages.RelayStages._by_cover", no_answer, "double relays", 2, 135, 88),
    ("connectivity.chain_bound", lambda *_: 0.0, "many relays", 1, 8300, 1850),
    ("plane.separating.anneal", lambda _, start, *a, **k: start, "pile of labels", 2, 715, 605),
    ("plane.proofs.crowding._least_cost", lambda *_: 0.0, "pile of labels", 2, 715, 605),
    ("plane.proofs.groups.Groups.grow", no_answer, "scattered labels", 2, 11.728, 11.727),
]


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ENGINES, ids=[engine[0] for engine in ENGINES])
def test_a_fixed_amount_of_work_reaches_the_mark_with_the_engine_and_not_without(engine, monkeypatch):
    name, stand_in, instance, rounds, most_cost, least_bound = engine
    cost, bound = by_rounds(INSTANCES[instance](), rounds)
    assert cost <= most_cost
    assert bound >= least_bound
    monkeypatch.setattr(f"intershift.solvers.{name}", stand_in)
    cost, bound = by_rounds(INSTANCES[instance](), rounds)
    assert cost > most_cost or bound < least_bound


@pytest.mark.thorough
def test_large_neighbourhoods_improve_a_placement_by_themselves(monkeypatch):
    """Beside the other engines their gains are the last few percent, which chance would hide."""
    monkeypatch.setattr("intershift.solvers.timetable.draft.Draft.anneal", no_answer)
    monkeypatch.setattr("intershift.solvers.timetable.engines.solve_with_cp_sat", nothing)
    with_them, _ = by_rounds(INSTANCES["shop of 60 steps"](), 3)
    monkeypatch.setattr("intershift.solvers.timetable.engines.LargeNeighbourhoods.improve", no_answer)
    without_them, _ = by_rounds(INSTANCES["shop of 60 steps"](), 3)
    assert with_them < 0.9 * without_them
