"""The model's modes and calendars of resources, against trying every mode and shift."""

import itertools
import random

import numpy as np
import pytest

from intershift import Instance
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.problem import FAR
from intershift.solvers.dispatch import solve_problem
from intershift.solvers.ticks.conversion import to_ticks
from intershift.solvers.ticks.horizon import spell_out

SPAN = 9
ROOMS = 3


def drawn(rng, count, span=SPAN):
    """Each interval has one room and perhaps alternatives to it. Some rooms are away for a while."""
    starts = [rng.randint(1, span - 4) for _ in range(count)]
    rooms = [*range(ROOMS), *(rng.randrange(ROOMS) for _ in range(count - ROOMS))]
    intervals = [
        {"start": start, "length": rng.randint(2, 3), "uses": [room], "weight": rng.randint(1, 3)}
        for start, room in zip(starts, rooms, strict=True)
    ]
    objective = rng.choice(["total", "moved"])
    instance = Instance.from_dict(
        {"target": "edgeless", "intervals": intervals, "bounds": [0, span], "objective": objective}
    )
    calendar = spell_out(instance.shapes, instance.options, None, 1)
    problem = to_ticks(instance.shapes, instance.options, calendar=calendar).problem
    for row, room in enumerate(rooms):
        if others := rng.sample(sorted({*range(ROOMS)} - {room}), rng.randint(0, 2)):
            problem.rules.alternatives[row] = np.array(others)
    for room in rng.sample(range(ROOMS), rng.randint(0, ROOMS)):
        away = rng.randint(1, span - 3)
        problem.rules.calendars[room] = np.array([[-FAR, away], [away + rng.randint(1, 4), FAR]])
    return problem


def rooms_of(problem, row):
    return [problem.rules.demands.resource[row], *problem.rules.alternatives.get(row, ())]


def is_open(problem, row, room, start):
    windows = problem.rules.calendars.get(room, [[-FAR, FAR]])
    return any(opens <= start and start + problem.length[row] <= closes for opens, closes in windows)


def are_apart(problem, places):
    return all(
        room != other_room
        or start + problem.length[row] <= other
        or other + problem.length[other_row] <= start
        for (row, (room, start)), (other_row, (other_room, other)) in itertools.combinations(
            enumerate(places), 2
        )
    )


def checked_cost(problem, best):
    starts = problem.start + best.shift
    places = [(rooms_of(problem, row)[mode], starts[row]) for row, mode in enumerate(best.placement.mode)]
    assert are_apart(problem, places)
    assert all(is_open(problem, row, *place) for row, place in enumerate(places))
    assert ((problem.limits[0] <= starts) & (starts <= problem.limits[1])).all()
    return problem.first_cost(best.shift)


def least_cost(problem):
    choices = [
        [
            (room, start)
            for room in rooms_of(problem, row)
            for start in range(SPAN - problem.length[row] + 1)
            if is_open(problem, row, room, start)
        ]
        for row in range(len(problem))
    ]
    valid = {
        tuple(start for _, start in places)
        for places in itertools.product(*choices)
        if are_apart(problem, places)
    }
    return min((problem.first_cost(np.array(starts) - problem.start) for starts in valid), default=None)


@pytest.mark.thorough
def test_small_problems_match_trying_every_mode_and_shift():
    changed = 0
    for seed in range(60):
        problem = drawn(random.Random(seed), 4)
        best = solve_problem(problem, Budget(60))
        assert best.proved, seed
        assert (best.placement and checked_cost(problem, best)) == least_cost(problem), seed
        changed += best.placement is not None and best.placement.mode.any()
    assert changed > 20


@pytest.mark.thorough
def test_a_choice_of_rooms_lowers_the_cost_of_a_large_problem():
    problem = drawn(random.Random(2), 45, span=50)
    with_choice = checked_cost(problem, solve_problem(problem, Budget(10**6, rounds=2)))
    problem.rules.alternatives.clear()
    assert with_choice < solve_problem(problem, Budget(10**6, rounds=2)).bound
