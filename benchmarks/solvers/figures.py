"""Each measured figure, beside its target. Every one is the worst over the input shapes."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import intershift
from benchmarks.solvers import rivals
from benchmarks.solvers.commands import command_line, first_use
from benchmarks.solvers.figure import Figure
from benchmarks.solvers.passes import most_passes
from benchmarks.solvers.workloads import (
    ACYCLIC,
    CLIQUE,
    CLIQUE_FREE,
    COMPLETE,
    CONNECTED,
    EDGELESS,
    SHAPES,
    WEIGHTED_CLIQUE,
    Work,
    seconds,
    starts,
)

MAIN = (COMPLETE, CLIQUE, EDGELESS, ACYCLIC, CLIQUE_FREE, CONNECTED)
IN_ORDER = Work(
    "`edgeless` in sorted order, any lengths and weights", "edgeless", None, {"order": "sorted"}, True
)
SQUARED = EDGELESS.under("squared")


def argsort_seconds(n: int) -> float:
    return seconds(np.random.default_rng(0).random(n).argsort)


def million() -> Iterator[Figure]:
    for work, must, aim in (
        (COMPLETE, 3, 1),
        (replace(COMPLETE, label="`complete`, weighted", weighted=True), 3, 1),
        (CLIQUE, 5, 2),
        (replace(CLIQUE, label="`k-clique`, any lengths", length=None), 5, 2),
        (EDGELESS, 3, 1.5),
        (SQUARED, None, None),
        (ACYCLIC, 8, 4),
        (CLIQUE_FREE, 8, 4),
        (replace(EDGELESS, label="`edgeless` with `bounds`", options={"bounds": (0, 1e6)}), 8, 4),
        (replace(EDGELESS, label="`edgeless` with `direction`", options={"direction": "right"}), 8, 4),
        (IN_ORDER, 15, None),
        (
            replace(
                IN_ORDER, label="the same, `squared`", options={"order": "sorted", "objective": "squared"}
            ),
            15,
            None,
        ),
        (CONNECTED, 60, 20),
        *((work.under("max"), *((4, 2) if work is EDGELESS else (None, None))) for work in MAIN),
    ):
        unit = argsort_seconds(10**6)
        ratios = {shape: seconds(work.call(shape, 10**6)) / unit for shape in SHAPES}
        yield Figure(f"n = 10^6: {work.label}", ratios, " argsorts", must, aim)


def against_programs() -> Iterator[Figure]:
    for work in (EDGELESS, ACYCLIC, CLIQUE_FREE, CONNECTED):
        ratios = {}
        for shape in SHAPES:
            program, call = rivals.program(work, starts(shape, 10**4)), work.call(shape, 10**4)
            highs = rivals.run_highs(program, 60)
            taken, cost = min(highs, rivals.run_glop(program, min(highs[0], 60)))
            assert math.isclose(cost, call().cost or 0, rel_tol=1e-7), f"{work.label} disagrees with the LP"
            ratios[shape] = taken / seconds(call, calls=10)
        must, aim = (100, 400) if work is CONNECTED else (300, 1000)
        yield Figure(f"n = 10^4, against GLOP and HiGHS: {work.label}", ratios, "x", must, aim, True)


def weighted_clique() -> Iterator[Figure]:
    work, n = WEIGHTED_CLIQUE, 10**5
    ratios = {
        shape: rivals.selection_at_every_endpoint(work.columns(shape, n), 1000) / seconds(work.call(shape, n))
        for shape in SHAPES
    }
    yield Figure(f"n = 10^5, against selection at every endpoint: {work.label}", ratios, "x", 100, None, True)


def descent() -> Iterator[Figure]:
    passes: dict[str, float] = {
        f"n = {n}{', weighted' * weighted}": most_passes(n, weighted)
        for n in (20, 100, 500)
        for weighted in (False, True)
    }
    yield Figure("`k-connected`, the most passes over the levels that a hunt found", passes, " passes", None)


def small() -> Iterator[Figure]:
    for work in MAIN:
        times = {shape: 1e6 * seconds(work.call(shape, 50), repeats=7, calls=300) for shape in SHAPES}
        yield Figure(f"n = 50: {work.label}", times, " us", 100, 30)


def many() -> Iterator[Figure]:
    """The loop is timed on a tenth of the instances."""
    uniform = np.random.default_rng(0).uniform(0, 50, (100_000, 50))
    stacks = {"floats": np.stack((uniform, uniform + 1), 2)}
    stacks["whole"] = np.floor(10 * uniform)[..., None] + (0, 10)
    each, ratios = {}, {}
    for name, stack in stacks.items():
        part = stack[::10]
        loop = seconds(lambda part=part: [intershift.solve(one, "edgeless").cost for one in part]) / len(part)
        together = seconds(lambda stack=stack: intershift.solve_many(stack, "edgeless")) / len(stack)
        each[name], ratios[name] = 1e6 * together, loop / together
    yield Figure("`solve_many`, 100,000 instances of 50", each, " us each", None)
    yield Figure("The same, against a loop of `solve`", ratios, "x", 6, 10, True)


def against_scipy() -> Iterator[Figure]:
    """Sorted input has a row of its own, since `argsort` takes almost no time on it."""
    unsorted = [shape for shape in SHAPES if shape != "sorted"]
    for n, calls, repeats, must, aim in ((50, 300, 15, 3, 1.5), (10**6, 1, 3, 1.6, 1)):
        ratios = {}
        for shape in SHAPES:
            start, call = starts(shape, n), SQUARED.call(shape, n)
            assert np.allclose(call().start, rivals.pool_by_hand(start, "stable")), "SciPy disagrees"
            by_hand = seconds(lambda start=start: rivals.pool_by_hand(start), repeats, calls)
            ratios[shape] = seconds(call, repeats, calls) / by_hand
        work = f"n = {n:,}, against SciPy by hand: {SQUARED.label}"
        yield Figure(work, {shape: ratios[shape] for shape in unsorted}, "x the time", must, aim)
        yield Figure("The same, already sorted", {"sorted": ratios["sorted"]}, "x the time", None)


def ten_million() -> Iterator[Figure]:
    own_growth = argsort_seconds(10**7) / argsort_seconds(10**6)
    for work in (COMPLETE, CLIQUE, EDGELESS, CONNECTED):
        growth, memory = {}, {}
        for shape in SHAPES:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                ratio, memory[shape] = pool.submit(_growth_and_memory, work, shape).result()
            growth[shape] = ratio / own_growth
        yield Figure(f"10^7 against 10^6, time: {work.label}", growth, " of argsort's ratio", 1.5)
        yield Figure(f"n = 10^7, memory: {work.label}", memory, " bytes an interval", 200)


def _growth_and_memory(work: Work, shape: str) -> tuple[float, float]:
    """Runs in a new process, so that the peak is its own. The memory includes the input."""
    work.call(shape, 1000)()
    idle = _memory("VmRSS")
    large = seconds(work.call(shape, 10**7), repeats=1)
    return large / seconds(work.call(shape, 10**6)), (_memory("VmHWM") - idle) / 10**7


def _memory(field: str) -> int:
    """Bytes, from Linux's account of this process."""
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


SECTIONS: dict[str, Callable[[], Iterator[Figure]]] = {
    "million": million,
    "programs": against_programs,
    "clique": weighted_clique,
    "passes": descent,
    "small": small,
    "many": many,
    "scipy": against_scipy,
    "growth": ten_million,
    "command": command_line,
    "first": first_use,
}
