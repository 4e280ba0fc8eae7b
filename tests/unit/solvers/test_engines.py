"""Each engine of search earns its place.

A fixed number of portfolio rounds must reach a cost and a bound. With the engine switched off, the same
rounds must miss one of them, which shows that the test would notice if the engine stopped working.
"""

import pytest

from intershift.solvers.search.prices import no_prices
from intershift.solvers.search.tracks import settle
from tests.support.engines import INSTANCES, by_rounds


def nothing(*_, **__):
    return False


def no_answer(*_, **__):
    return None


# The function that starts an engine, its stand-in, the instance, the rounds, the cost and the bound.
ENGINES = [
    ("search.attempt.anneal", lambda *a: settle(*a[:3]), "long queue", 2, 715_000, 670_000),
    (
        "search.attempt.find_prices",
        lambda a, _, b, c, *__: no_prices(a, b, c),
        "long queue",
        2,
        715_000,
        670_000,
    ),
    ("search.attempt.best_within", lambda *_: (False, None), "due date", 3, 8696, 8696),
    ("search.attempt.suits_cp_sat", nothing, "four rooms", 3, 472, 472),
    ("search.packing.suits_cp_sat", nothing, "longest move", 4, 45.5, 44),
    ("general.behind_walls", no_answer, "pinned nights", 2, 3450, 3300),
    ("general.refining._Stage._by_prices", no_answer, "week", 2, 1995, 1995),
    ("general.pricing.is_finer", nothing, "fine day", 2, 13.22, 11.5),
    ("general.attempt.branch_and_bound", no_answer, "few fractions", 3, 0.038933, 0.038932),
    ("general.attempt.refine", nothing, "job shop", 3, 440, 440),
    ("general.neighbourhoods.Neighbourhoods.improve", no_answer, "larger job shop", 2, 2050, 1000),
    ("general.attempt.best_chain", no_answer, "chain of relays", 2, 70, 70),
    ("general.refining._Stage._by_cover", no_answer, "double relays", 2, 135, 88),
    ("general.stages.chain_bound", lambda *_: 0.0, "many relays", 1, 8300, 1850),
    ("plane.separating.anneal", lambda _, start, *a, **k: start, "pile of labels", 2, 715, 605),
    ("plane.crowding._least_cost", lambda *_: 0.0, "pile of labels", 2, 715, 605),
    ("plane.groups.Groups.grow", no_answer, "scattered labels", 2, 11.728, 11.727),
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
