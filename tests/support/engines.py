"""Seeded instances on which one engine matters, and a way to solve them by a fixed amount of work."""

import math

import numpy as np

from benchmarks.search.bookings import bookings
from benchmarks.timetables.workloads import relays, with_pinned_nights
from intershift import Instance, verify
from intershift.solvers import line, plane
from intershift.solvers.core.budget import Budget
from tests.support.instances import known_cases


def by_rounds(document, rounds, threads=1):
    """The cost and the bound after so many portfolio rounds. No clock decides anything."""
    instance = Instance.from_dict(document)
    solver = plane if "boxes" in document else line
    solution = solver.solve(instance, Budget(10**6, threads=threads, rounds=rounds), None).solution
    verify(instance, solution)
    if solution.status == "infeasible":
        return math.inf, math.inf
    return solution.cost if solution.placed else math.inf, solution.lower_bound


def due_date(count, seed):
    """Jobs of unlike weights that all want to end at once."""
    length, left, right = np.random.default_rng(seed).integers(1, (21, 11, 16), (count, 3)).T
    due = int(0.4 * length.sum())
    columns = {"start": due - length, "length": length, "weight_left": left, "weight_right": right}
    return {"target": "edgeless", "intervals": columns, "bounds": (0, None)}


def week(number):
    return known_cases("weeks")[number]["instance"]


def fine_day(count, seed):
    """Rooms and people, at starts that are too fine to list."""
    rng = np.random.default_rng(seed)
    uses = [[f"room {rng.integers(2)}", f"person {rng.integers(9)}"] for _ in range(count)]
    columns = {
        "start": rng.uniform(0, 0.6 * count, count),
        "length": rng.uniform(0.5, 1.5, count),
        "uses": uses,
    }
    return {"target": "edgeless", "intervals": columns}


def job_shop(jobs, machines, seed):
    """Each job visits every machine, and each of its steps has a due date."""
    rng, intervals = np.random.default_rng(seed), []
    for _ in range(jobs):
        start = int(rng.integers(0, 12 * jobs))
        for number, machine in enumerate(rng.permutation(machines).tolist()):
            length, left, right = rng.integers((10, 1, 1), (31, 10, 10)).tolist()
            step = {"start": start, "length": length, "weight_left": left, "weight_right": right}
            intervals.append(step | {"uses": [machine], "after": [len(intervals) - 1] * (number > 0)})
            start += length
    return {"target": "edgeless", "intervals": intervals, "bounds": (0, None)}


def shared_capacity(count, seed):
    """Jobs that take different parts of one resource, and may be early for nothing."""
    start, length, demand = (
        np.random.default_rng(seed).integers((0, 20, 1), (10 * count, 100, 5), (count, 3)).T
    )
    columns = {"start": start, "length": length, "demand": demand, "weight_left": np.zeros(count)}
    return {"target": "k-clique-free", "k": 11, "intervals": columns, "bounds": (0, None)}


def labels(count, room, seed):
    x, y, width = np.random.default_rng(seed).uniform((0, 0, 1), (room, room, 3), (count, 3)).T
    return {"target": "edgeless", "boxes": {"x": x, "y": y, "width": width}}


INSTANCES = {
    "long queue": lambda: bookings(300, 3),
    "four rooms": lambda: bookings(40, 1, 4, seed=1),
    "due date": lambda: due_date(30, 0),
    "longest move": lambda: bookings(40, 1, 4) | {"objective": "max"},
    "week": lambda: week(4),
    "crowded week": lambda: week(0),
    "pinned nights": lambda: with_pinned_nights(week(7)),
    "fine day": lambda: fine_day(70, 0),
    "few fractions": lambda: fine_day(7, 1) | {"objective": "squared"},
    "job shop": lambda: job_shop(6, 2, 0),
    "shop of 60 steps": lambda: job_shop(12, 5, 0),
    "crowded rooms": lambda: known_cases("crowded")[0]["instance"],
    "shared capacity": lambda: shared_capacity(80, 0),
    "chain of relays": lambda: relays(11, 1, 0),
    "double relays": lambda: relays(12, 2, 1),
    "many relays": lambda: relays(80, 2, 0),
    "pile of labels": lambda: labels(150, 6, 0),
    "scattered labels": lambda: labels(60, 22, 0),
}
