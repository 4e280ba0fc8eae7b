"""The whole numbers that CP-SAT works in, and how much an answer in them says about the plan."""

import itertools
import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.general.plan import Plan
from intershift.solvers.problem import FAR

Whole = TypeVar("Whole", int, Ints)

_POINTS_A_LENGTH, _POINTS_IN_ALL = 2**18, 2**36
_ROUNDED_POINTS_A_LENGTH = 2**10
_SQUARED_POINTS_A_LENGTH = 16
_MOST_PARTS = 2520


@dataclass(frozen=True, slots=True)
class Lattice:
    """Its points are `unit / parts` ticks apart. With `slack` the plan's numbers fall between them, and
    shifts are rounded toward 0 and all rules eased, which loses no placement and raises no cost."""

    unit: int
    parts: int = 1
    slack: int = 0
    holds_max: bool = True
    """Whether the least longest move falls on it."""

    @classmethod
    def of(cls, plan: Plan) -> "Lattice":
        unit, mean = plan.unit, max(1, int(plan.spans["length"].mean()))
        reach = int(np.abs(room(plan)).max())
        if (mean > _POINTS_A_LENGTH * unit) or reach > _POINTS_IN_ALL * unit:
            return cls(max(mean // _ROUNDED_POINTS_A_LENGTH, reach // _POINTS_IN_ALL, 1), slack=1)
        if plan.on_lattice:
            return cls(unit)
        if "squared" in plan.goals:
            while mean < _SQUARED_POINTS_A_LENGTH * unit and not unit % 2 and plan.spans["length"].any():
                unit //= 2
            return cls(unit)
        # Two bodies share a distance in the ratio of their weights.
        left, right = (set(plan.bodies[side].tolist()) - {0} for side in ("most_left", "most_right"))
        parts = _MOST_PARTS + 1
        if len(left) * len(right) < _MOST_PARTS and all(weight.is_integer() for weight in left | right):
            pairs = itertools.product(map(int, left), map(int, right))
            parts = math.lcm(*((a + b) // math.gcd(a, b) for a, b in pairs))
        return cls(unit, parts) if parts <= _MOST_PARTS else cls(unit, 120, holds_max=False)

    @property
    def width(self) -> float:
        return self.unit / self.parts

    def down(self, ticks: Whole) -> Whole:
        return ticks // self.unit * self.parts

    def inward(self, ticks: Ints) -> Ints:
        return np.sign(ticks) * self.down(np.abs(ticks))

    def ticks(self, points: Ints) -> Ints:
        """Rounding down keeps every rule, since those are in multiples of the unit."""
        return np.array([point * self.unit // self.parts for point in points.tolist()], np.int64)

    def excess(self, plan: Plan, goal: str) -> float:
        """By how much the best on the lattice can be dearer than the optimum.

        Round an optimum to the lattice, all shifts at one random threshold. It stays valid, no shift changes
        by a whole width, and a square grows on average by at most a quarter of the width's.
        """
        if self.slack or plan.openings.step:
            return 0.0
        free = plan.bodies[plan.bodies["low"] < plan.bodies["high"]]
        if goal == "squared":
            return float(np.maximum(free["left"], free["right"]).sum()) * self.width**2 / 4
        heaviest = float(np.maximum(free["most_left"], free["most_right"]).max(initial=0))
        return heaviest * self.width if goal == "max" and not self.holds_max else 0.0


def room(plan: Plan) -> tuple[Ints, Ints]:
    """Finite limits that hold an optimum: past all else that matters, the bodies can lie end to end."""
    spans, claims, (low, high) = plan.spans, plan.claims, (plan.bodies["low"], plan.bodies["high"])
    body = np.concatenate((spans["body"], claims["body"]))
    start = np.concatenate((spans["start"], claims["start"]))
    end = start + np.concatenate((spans["length"], claims["length"]))
    first, last = np.full(len(plan), end.max()), np.full(len(plan), start.min())
    np.minimum.at(first, body, start)
    np.maximum.at(last, body, end)
    home, edges = np.clip(0, low, high), plan.openings.windows[np.abs(plan.openings.windows) < FAR]
    needed = float((np.abs(last - first) + 2 * plan.openings.step).sum(dtype=np.float64))
    needed += float(
        (plan.rules.distance - first[plan.rules.before] + first[plan.rules.after])
        .clip(min=0)
        .sum(dtype=np.float64)
    )
    unit = plan.unit
    spare = int(min(needed, FAR // 4)) // unit * unit + unit
    begin, finish = np.r_[first + home, edges].min() - spare, np.r_[last + home, edges].max() + spare
    return np.maximum(low, begin - last), np.minimum(high, finish - first)


def affordable(plan: Plan, ceilings: dict[str, float]) -> tuple[Ints, Ints]:
    """The `room`, narrowed to the moves that do not by themselves pass a ceiling."""
    low, high = room(plan)
    for goal, ceiling in ceilings.items():
        for side, limits, sign in (("left", low, -1), ("right", high, 1)):
            weight: Floats = plan.bodies[f"most_{side}" if goal == "max" else side]
            with np.errstate(divide="ignore", invalid="ignore"):
                reach = np.where(weight > 0, ceiling * (1 + 1e-9) / weight, np.inf)
            reach = (
                np.where(reach < 1, 0, np.inf)
                if goal == "moved"
                else reach ** (0.5 if goal == "squared" else 1)
            )
            limits[:] = sign * np.minimum(sign * limits, np.minimum(reach, FAR).astype(np.int64))
    return low, high
