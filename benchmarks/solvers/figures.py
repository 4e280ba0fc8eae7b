"""Each measured figure, beside its target. Every one is the worst over the input shapes."""

import functools
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.solvers import rivals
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


@dataclass(frozen=True)
class Figure:
    work: str
    by_input: dict[str, float]
    unit: str
    must: float | None
    aim: float | None = None
    more_is_better: bool = False

    def row(self) -> str:
        sign, limit = (-1, ">=") if self.more_is_better else (1, "<=")
        worst = max(self.by_input, key=lambda name: sign * self.by_input[name])
        value = self.by_input[worst]
        met = [
            name
            for name, goal in (("aim", self.aim), ("must", self.must))
            if goal and sign * value <= sign * goal
        ]
        shown = f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
        aim = "" if self.aim is None else f"{self.aim:,}"
        must, verdict = ("", "") if self.must is None else (f"{limit} {self.must:,}", (met or ["NO"])[0])
        cells = self.work, worst, shown + self.unit, must, aim, verdict
        return f"| {' | '.join(cells)} |"


def argsort_seconds(n: int) -> float:
    return seconds(np.random.default_rng(0).random(n).argsort)


def million() -> Iterator[Figure]:
    for work, must, aim in (
        (COMPLETE, 3, 1),
        (replace(COMPLETE, label="`complete`, weighted", weighted=True), 3, 1),
        (CLIQUE, 5, 2),
        (replace(CLIQUE, label="`k-clique`, any lengths", length=None), 5, 2),
        (EDGELESS, 8, 4),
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


def command_line() -> Iterator[Figure]:
    def run(*arguments: str) -> float:
        command = [sys.executable, "-m", "intershift_cli", *arguments]
        return seconds(functools.partial(subprocess.run, command, check=True, capture_output=True))

    with tempfile.TemporaryDirectory() as folder:
        table, document = Path(folder, "small.csv"), Path(folder, "small.json")
        table.write_text("start,end\n0,2\n1,3\n2,4\n")
        document.write_text(json.dumps({"intervals": [[600, 720], [660, 750], [780, 840], [810, 870]]}))
        files = {"equal lengths": table, "unequal lengths": document}
        times = {name: run("solve", str(path), "--target", "edgeless") for name, path in files.items()}
    yield Figure("`intershift solve` on a small file", times, " s", 1)
    yield Figure("`intershift --help`", {"": run("--help")}, " s", 0.3)


SECTIONS: dict[str, Callable[[], Iterator[Figure]]] = {
    "million": million,
    "programs": against_programs,
    "clique": weighted_clique,
    "passes": descent,
    "small": small,
    "growth": ten_million,
    "command": command_line,
}
