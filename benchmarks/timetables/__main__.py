"""Measure the general model. PyJobShop comes with the extra `bench`.

The folder holds job_shops, capacity, projects, tardiness, lectures and landings as .jsonl files. Each line is
an object with the `instance` and its published `cost`.
"""

import argparse
import math
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import intershift
from benchmarks.timetables.families import beside_rivals, two_threads
from benchmarks.timetables.rivals import by_pyjobshop
from benchmarks.timetables.workloads import (
    CASES,
    Document,
    cases,
    relays,
    term,
    with_a_room_lost,
    with_pinned_nights,
)
from intershift.warming import warm_up_all

Solver = Callable[[Document, float], tuple[float, float]]

WEEKS = CASES / "weeks.jsonl"


def ours(document: Document, seconds: float) -> tuple[float, float]:
    solution = intershift.solve(document, time_limit=seconds)
    return math.inf if solution.cost is None else solution.cost, solution.lower_bound or 0


def against_known(solver: Solver, listed: list[tuple[Document, float]], seconds: float) -> Iterator[str]:
    rows = []
    for document, known in listed:
        began = time.perf_counter()
        rows.append((*solver(document, seconds), known, time.perf_counter() - began))
    cost, bound, known, took = np.array(rows).T
    above = (cost - known) / np.maximum(known, 1)
    each = f" ({', '.join(f'{t:.1f}' for t in took)})" * (len(rows) <= 10)
    yield (
        f"{above.mean():+.2%} on the known cost, at worst {above.max():+.2%}; of {len(rows)}, "
        f"{(above <= 0).sum()} reached and {(bound >= cost).sum()} proved; {took.mean():.2f} s each{each}"
    )


def weeks(_: Path, pinned: bool) -> Iterator[str]:
    return against_known(
        ours, [(with_pinned_nights(week) if pinned else week, cost) for week, cost in cases(WEEKS)], 5
    )


def tardiness(folder: Path, solver: Solver, every: int = 1) -> Iterator[str]:
    return against_known(solver, cases(folder / "tardiness.jsonl")[::every], 2)


def lectures(folder: Path) -> Iterator[str]:
    for seconds in (1, 10):
        for line in against_known(ours, cases(folder / "lectures.jsonl"), seconds):
            yield f"in {seconds} s: {line}"


def landings(folder: Path) -> Iterator[str]:
    listed = cases(folder / "landings.jsonl")
    small = [case for case in listed if len(case[0]["intervals"]) < 100]
    for name, some in (("sets 1 to 8", small), ("100 to 500 aircraft", listed[len(small) :])):
        for seconds in (1, 10):
            for line in against_known(ours, some, seconds):
                yield f"{name}, in {seconds} s: {line}"


def whole_term(_: Path, loses_a_room: bool = False, **options: Any) -> Iterator[str]:
    seen: list[intershift.Progress] = []
    document = with_a_room_lost(term()) if loses_a_room else term()
    solution = intershift.solve(document, progress=seen.append, **options)
    marks = [(each.seconds, each.cost, each.lower_bound) for each in (*seen, solution) if each.cost]
    close = next((f"{at:.1f} s" for at, cost, bound in marks if (bound or 0) >= 0.95 * cost), "never")
    yield (
        f"valid after {marks[0][0]:.1f} s, at {marks[0][1]}; within 5% after {close}; "
        f"{solution.status} after {solution.seconds:.1f} s, at {solution.cost} "
        f"with a bound of {solution.lower_bound}; "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB"
    )


def term_by_pyjobshop(_: Path) -> Iterator[str]:
    began = time.perf_counter()
    cost, bound = by_pyjobshop(term(), 60)
    yield f"cost {cost}, bound {bound}, after {time.perf_counter() - began:.0f} s"


def chains(_: Path) -> Iterator[str]:
    for count, seeds, seconds in ((12, 4, 20), (100, 1, 3), (10_000, 1, 3)):
        found = [
            intershift.solve(relays(count, k, seed), time_limit=seconds)
            for k in (1, 2, 3)
            for seed in range(seeds)
        ]
        gaps, took = (
            [1 - (each.lower_bound or 0) / (each.cost or 1) for each in found],
            [each.seconds for each in found],
        )
        yield (
            f"{count} relays: {sum(each.status == 'optimal' for each in found)} of {len(found)} proved; "
            f"median {np.median(took):.1f} s, at most {max(took):.1f} s; mean gap {np.mean(gaps):.0%}"
        )


PARTS: dict[str, Callable[[Path], Iterator[str]]] = {
    "term": partial(whole_term, objective="total"),
    "term-moved": partial(whole_term, objective="moved"),
    "term-room-lost": partial(whole_term, loses_a_room=True),
    "term-room-lost-moved": partial(whole_term, loses_a_room=True, objective="moved"),
    "term-room-lost-at-a-cost": partial(whole_term, loses_a_room=True, change_cost=20),
    "lectures": lectures,
    "landings": landings,
    "weeks": partial(weeks, pinned=False),
    "weeks-pinned": partial(weeks, pinned=True),
    "families": beside_rivals,
    "families-alone": partial(beside_rivals, with_rivals=False),
    "threads": two_threads,
    "tardiness": partial(tardiness, solver=ours),
    "tardiness-pyjobshop": partial(tardiness, solver=by_pyjobshop, every=10),
    "relays": chains,
    "term-pyjobshop": term_by_pyjobshop,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.timetables", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the published problems")
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part; repeatable")
    arguments = parser.parse_args()
    warm_up_all()
    for name in arguments.only or PARTS:
        for line in PARTS[name](arguments.data):
            print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
