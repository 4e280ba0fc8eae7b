"""The inputs that the solvers are timed on."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import intershift
from intershift.arithmetic import Floats
from intershift.compiled import compile_from_now_on

SHAPES = ("uniform", "clustered", "sorted", "duplicates")


def starts(shape: str, n: int) -> Floats:
    """n starts over about n units: arbitrary floats, but for the duplicates, which are whole."""
    rng = np.random.default_rng(n)
    if shape == "clustered":
        return rng.choice(rng.uniform(0, n, 20), n) + rng.normal(0, n / 400, n)
    if shape == "duplicates":
        return 100.0 * rng.integers(0, max(n // 100, 1), n)
    uniform = rng.uniform(0, n, n)
    return np.sort(uniform) if shape == "sorted" else uniform


@dataclass(frozen=True)
class Work:
    """A problem to pose on any starts. Lengths are chosen so that the line is exactly full."""

    label: str
    target: str
    length: float | None
    """None draws each from 0.5 to 1.5."""
    options: dict[str, Any] = field(default_factory=dict)
    weighted: bool = False

    def under(self, objective: str) -> "Work":
        return replace(
            self, label=f"{self.label}, `{objective}`", options=self.options | {"objective": objective}
        )

    def columns(self, shape: str, n: int) -> dict[str, Floats]:
        start, rng = starts(shape, n), np.random.default_rng(1)
        columns = {"start": start, "end": start + (self.length or rng.uniform(0.5, 1.5, n))}
        return columns | {"weight": rng.uniform(1, 10, n)} if self.weighted else columns

    def call(self, shape: str, n: int) -> Callable[[], intershift.Solution]:
        columns, options = self.columns(shape, n), dict(self.options)
        if self.target == "k-clique":
            options.setdefault("k", max(2, n // 10))
        return lambda: intershift.solve(columns, self.target, **options)


COMPLETE = Work("`complete`", "complete", None)
CLIQUE = Work("`k-clique`, k = n / 10", "k-clique", 1)
EDGELESS = Work("`edgeless`", "edgeless", 1)
ACYCLIC = Work("`acyclic`", "acyclic", 2)
CLIQUE_FREE = Work("`k-clique-free`, k = 5", "k-clique-free", 4, {"k": 5})
CONNECTED = Work("`k-connected`, k = 3", "k-connected", 3, {"k": 3})
WEIGHTED_CLIQUE = Work("weighted `k-clique`, k = 1,000", "k-clique", None, {"k": 1000}, weighted=True)


def seconds(call: Callable[[], object], repeats: int = 3, calls: int = 1) -> float:
    """The time of one warm call: the best of `repeats` runs of `calls` calls."""
    compile_from_now_on()
    call()
    best = float("inf")
    for _ in range(repeats):
        began = time.perf_counter()
        for _ in range(calls):
            call()
        best = min(best, (time.perf_counter() - began) / calls)
    return best
