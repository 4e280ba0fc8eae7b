"""Measure search on published instances, beside a plain CP-SAT model, and on bookings.

The folder holds OR-Library's sch10.txt, sch20.txt, sch50.txt and sch100.txt as they are; sch_published.csv,
with the columns n, k (the problem's number), h and published_upper_bound; and the judges' hot_dogs.in and
hot_dogs.ans.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import intershift
from benchmarks.search.bookings import bookings
from benchmarks.search.published import due_date_cases, hot_dog_cases
from benchmarks.search.rival import plain_cp_sat

Solver = Callable[[dict[str, Any], float], tuple[float, float]]

DUE_DATE_SECONDS = 5
BOOKING_SECONDS = 10
# Count, load, rooms and objective.
LOADS = (
    (10_000, 0.5, 1, "total"),
    (10_000, 0.8, 1, "total"),
    (10_000, 0.7, 3, "total"),
    (1_000, 0.9, 20, "total"),
    (3_000, 30, 1, "total"),
    (100_000, 0.5, 1, "total"),
    (1_000_000, 0.5, 1, "total"),
    (10_000, 0.8, 1, "max"),
    (10_000, 0.7, 3, "max"),
)


def by_search(document: dict[str, Any], seconds: float) -> tuple[float, float]:
    solution = intershift.solve(document, time_limit=seconds)
    return math.inf if solution.cost is None else solution.cost, solution.lower_bound or 0


def due_dates(n: int, solver: Solver, folder: Path) -> Iterator[str]:
    rows = []
    for document, published in due_date_cases(folder, n):
        began = time.perf_counter()
        rows.append((*solver(document, DUE_DATE_SECONDS), published, time.perf_counter() - began))
    cost, bound, known, seconds = np.array(rows).T
    above = cost / known - 1
    yield (
        f"{above.mean():+.2%} on the published cost, at worst {above.max():+.2%}; of {len(rows)}, "
        f"{(above == 0).sum()} equal, {(above < 0).sum()} cheaper and {(bound >= cost).sum()} proved; "
        f"mean gap {(1 - bound / cost).mean():.2%}; {seconds.mean():.3f} s each"
    )


def hot_dogs(folder: Path) -> Iterator[str]:
    cases = list(hot_dog_cases(folder))
    for method in ("auto", "cp-sat"):
        solutions = [intershift.solve(document, method=method) for document, _ in cases]
        right = sum(
            (s.status, s.cost) == ("optimal", case[1]) for s, case in zip(solutions, cases, strict=True)
        )
        yield f"method {method}: {right} of {len(cases)} right in {sum(s.seconds for s in solutions):.2f} s"


def small(_: Path) -> Iterator[str]:
    appointments = [(600, 720), (660, 750), (780, 840), (810, 870)]
    solution = intershift.solve(appointments, "edgeless", bounds=(540, 900))
    yield f"four appointments: {solution.status}, cost {solution.cost}, {1000 * solution.seconds:.2f} ms"
    for count, load, rooms in ((10, 0.8, 1), (50, 0.5, 1), (50, 0.5, 3)):
        solutions = [
            intershift.solve(bookings(count, load, rooms, seed), time_limit=1) for seed in range(200)
        ]
        median, tail = np.percentile([1000 * s.seconds for s in solutions], [50, 95])
        proved = sum(s.status == "optimal" for s in solutions)
        times = f"median {median:.2f} ms, p95 {tail:.1f} ms"
        yield f"{count} at load {load} in {rooms}: {proved} of 200 proved; {times}"


def large(_: Path) -> Iterator[str]:
    for count, load, rooms, objective in LOADS:
        document = bookings(count, load, rooms) | {"objective": objective}
        began = time.perf_counter()
        cost, bound = by_search(document, BOOKING_SECONDS)
        seconds = time.perf_counter() - began
        in_order = f"; sorted order {intershift.solve(document, order='sorted').cost}" if rooms == 1 else ""
        yield (
            f"{count} at load {load} in {rooms}, {objective}: cost {cost}, gap {1 - bound / cost:.2%}, "
            f"{seconds:.2f} s{in_order}"
        )


PARTS: dict[str, Callable[[Path], Iterator[str]]] = {
    "small": small,
    "bookings": large,
    "hot-dogs": hot_dogs,
    **{f"sch{n}": partial(due_dates, n, by_search) for n in (10, 20, 50, 100)},
    **{f"sch{n}-plain": partial(due_dates, n, plain_cp_sat) for n in (10, 20, 50, 100)},
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with sch*.txt, sch_published.csv and hot_dogs.*")
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part; repeatable")
    arguments = parser.parse_args()
    for objective in ("total", "max"):  # Load the kernels.
        intershift.solve(bookings(300, 0.5), objective=objective, bounds=(0, None))
    for name in arguments.only or PARTS:
        for line in PARTS[name](arguments.data):
            print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
