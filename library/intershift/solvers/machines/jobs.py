"""A problem's intervals as jobs: one record each, on the coarsest lattice that loses nothing."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.problem import Limits, Problem
from intershift.solvers.core.tolerances import SUM_ERROR

JOB = np.dtype(
    [
        ("preferred", "i8"),  # The cheapest start within its limits. An incumbent's shifts count from here.
        ("length", "i8"),
        ("low", "i8"),  # The earliest start.
        ("high", "i8"),  # The latest start.
        ("left", "f8"),  # The cost of each tick that it is early.
        ("right", "f8"),  # The cost of each tick that it is late.
    ]
)
# An array of those records, and one of them. Kernels read their fields as attributes.
Jobs: TypeAlias = Any
Job: TypeAlias = Any

# Below this, floats add whole costs without rounding.
_EXACT_COSTS = 2.0**52


def jobs_of(problem: Problem, limits: Limits) -> Jobs:
    """Lengths must be positive, and outnumber the machines. Limits that no optimum reaches are drawn in."""
    lowest, highest = limits
    preferred = np.minimum(np.maximum(problem.start, lowest), highest)
    jobs = np.empty(len(problem), JOB)
    jobs["preferred"] = preferred
    jobs["length"] = problem.length
    jobs["left"], jobs["right"] = problem.all_weights()
    room = room_for(jobs, problem.options.capacity)
    jobs["low"] = np.maximum(lowest, int(preferred.min()) - room)
    jobs["high"] = np.minimum(highest, int(preferred.max()) + room)
    return jobs


def room_for(jobs: Jobs, machines: int) -> int:
    """A multiple of the longest length within which all jobs can start, if they are packed end to end."""
    longest = int(jobs["length"].max())
    work = jobs["length"].sum(dtype=np.float64) * (1 + SUM_ERROR)
    return longest * (int(work / machines / longest) + 1)


@dataclass(frozen=True, slots=True)
class Lattice:
    """The starts `origin + unit * k`.

    If all preferred starts, limits and ends lie on them, so does an optimum.
    """

    origin: int
    unit: int
    weight: float
    """The unit of the weights."""

    @classmethod
    def of(cls, jobs: Jobs) -> "Lattice":
        origin = int(jobs["preferred"][0])
        places = [jobs[name] - origin for name in ("preferred", "low", "high")]
        unit = np.gcd.reduce(np.concatenate((*places, jobs["length"])))
        weights = np.concatenate((jobs["left"], jobs["right"]))
        weight = (
            np.gcd.reduce(weights.astype(np.int64)) if has_whole_weights(jobs) else weights[weights > 0].min()
        )
        return cls(origin, int(unit), float(weight) or 1.0)

    def coarsen(self, jobs: Jobs) -> Jobs:
        coarse = np.empty_like(jobs)
        for name in ("preferred", "low", "high"):
            coarse[name] = (jobs[name] - self.origin) // self.unit
        coarse["length"] = jobs["length"] // self.unit
        for side in ("left", "right"):
            coarse[side] = jobs[side] / self.weight
        return coarse


def has_whole_weights(jobs: Jobs) -> bool:
    weights = np.concatenate((jobs["left"], jobs["right"]))
    return bool(weights.max() < _EXACT_COSTS) and not np.count_nonzero(weights % 1)


def costs_of(jobs: Jobs, starts: Ints) -> Floats:
    shift = starts - jobs["preferred"]
    costs: Floats = np.maximum(jobs["right"] * shift, jobs["left"] * -shift)
    return costs


def starts_of(jobs: Jobs, best: Incumbent) -> Ints:
    starts: Ints = jobs["preferred"] + best.shift
    return starts


def starting_at(jobs: Jobs, starts: Ints | None) -> Incumbent:
    """An answer without a proof, and without a placement if there are no starts."""
    return Incumbent() if starts is None else Incumbent.feasible(starts - jobs["preferred"])


def next_below(cost: float, has_whole_costs: bool) -> float:
    """The most that a placement can cost and still be cheaper than `cost`."""
    if has_whole_costs and cost < _EXACT_COSTS:
        return cost - 1
    return math.nextafter(cost * (1 - SUM_ERROR), -1)
