"""Families of hard timetables: Intershift beside its rivals, and two threads beside one."""

import itertools
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import intershift
from benchmarks.timetables.rivals import NotExpressible, by_pyjobshop, textbook_cp_sat
from benchmarks.timetables.workloads import CASES, Document, cases
from intershift.solvers.core.budget import Budget
from intershift.solvers.front_ends import solve_shapes

SECONDS = 10
_SMALL_SHOPS = 11

Cases = list[tuple[Document, float]]


def _families(folder: Path) -> dict[str, Cases]:
    shops = cases(folder / "job_shops.jsonl")
    return {
        "small shops": shops[:_SMALL_SHOPS],
        "Baptiste's shops": shops[_SMALL_SHOPS:],
        "capacity": cases(folder / "capacity.jsonl"),
        "crowded": cases(CASES / "crowded.jsonl"),
        "projects": cases(folder / "projects.jsonl"),
    }


def _after_rounds(
    instance: intershift.Instance, rounds: int, threads: int
) -> tuple[intershift.Solution, float]:
    began = time.perf_counter()
    solution = solve_shapes(instance, Budget(10**6, threads=threads, rounds=rounds)).solution
    return solution, time.perf_counter() - began


def _summary(rows: list[tuple[float, float, float, float]]) -> str:
    """A row is a cost, a bound, the known cost and the seconds."""
    cost, bound, known, seconds = np.array(rows).T
    above = cost / known - 1
    is_found = np.isfinite(cost)
    mean = f"{above[is_found].mean():+.1%}" if is_found.any() else "nothing"
    return (
        f"{mean} on {is_found.sum()} of {len(rows)}, {(bound >= cost).sum()} proved, {seconds.mean():.1f} s; "
        f"each {' '.join(f'{each:+.1%}' for each in above)}; "
        f"bounds {' '.join(f'{each:.0%}' for each in bound / cost)}"
    )


def beside_rivals(folder: Path, with_rivals: bool = True) -> Iterator[str]:
    """Run it on one core."""
    rivals = [("the textbook model", textbook_cp_sat), ("PyJobShop", by_pyjobshop)] if with_rivals else []
    for family, listed in _families(folder).items():
        for seconds in (1, SECONDS):
            rows = []
            for document, known in listed:
                found = intershift.solve(document, time_limit=seconds)
                rows.append((found.cost or math.inf, found.lower_bound or 0, known, found.seconds))
            yield f"{family}, Intershift in {seconds} s: {_summary(rows)}"
        for name, rival in rivals:
            rows = []
            for document, known in listed:
                began = time.perf_counter()
                try:
                    rows.append((*rival(document, SECONDS), known, time.perf_counter() - began))
                except NotExpressible:
                    continue
            yield f"{family}, {name}: {_summary(rows)}"


def two_threads(folder: Path) -> Iterator[str]:
    """The same rounds give the same answer on any number of threads, so only their times are compared.

    They are the fewest rounds that take one thread two seconds, or that end in a proof.
    """
    for family, listed in _families(folder).items():
        for document, _ in listed[-2:]:
            instance = intershift.Instance.from_dict(document)
            for rounds in itertools.count(2):
                one, alone = _after_rounds(instance, rounds, 1)
                if alone >= 2 or one.status == "optimal":
                    break
            two, together = _after_rounds(instance, rounds, 2)
            if two.cost != one.cost:
                raise SystemExit(f"{family}: two threads gave {two.cost}, and one {one.cost}")
            yield f"{family}: {together:.1f} s against {alone:.1f} s, which is {together / alone:.0%}"
