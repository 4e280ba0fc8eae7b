"""The whole numbers that the models work in, and how much an answer in them says about the timetable.

Under `total` and `moved`, and with a step, some optimum keeps to the input's lattice, such as its quarter
hours. Under `max` it keeps to a known fraction of that. Under `squared` it need not. There the lattice's
optimum is lowered by the most that rounding can have cost, and only branch and bound can prove an optimum.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.objective import MAX, Criterion
from intershift.solvers.core.problem import FAR, Limits
from intershift.solvers.timetable.model.timetable import Timetable

Whole = TypeVar("Whole", int, Ints)
Ceilings = dict[Criterion, float]
"""The most that each criterion may be, in the objective's order. The last is the one to improve."""


class Parameters(NamedTuple):
    most_points_a_length: int = 2**18
    most_points: int = 2**36
    """Numbers that need more points than either of these are rounded."""
    rounded_points_a_length: int = 2**10
    squared_points_a_length: int = 16
    """Under `squared` no lattice holds the optimum, so the unit is halved until there are so many."""
    most_parts: int = 2520
    parts_otherwise: int = 120
    """Under `max` the unit is cut into the parts that the weights need, or if those are too many into these.
    """


PARAMETERS = Parameters()


@dataclass(frozen=True, slots=True)
class Lattice:
    """Its points are `unit / parts` ticks apart."""

    unit: int
    parts: int = 1
    is_rounded: bool = False
    """Whether the timetable's numbers fall between the points.

    Shifts are then rounded toward 0 and all rules eased by a point, which loses no placement and raises no
    cost.
    """
    holds_max: bool = True
    """Whether the least longest move falls on a point."""

    @classmethod
    def of(cls, timetable: Timetable, criteria: tuple[Criterion, ...]) -> "Lattice":
        """One that holds an optimum by these criteria, as far as any can."""
        unit = timetable.unit
        mean = max(1, int(timetable.mean_length))
        reach = int(np.abs(room(timetable)).max())
        if mean > PARAMETERS.most_points_a_length * unit or reach > PARAMETERS.most_points * unit:
            coarse = max(mean // PARAMETERS.rounded_points_a_length, reach // PARAMETERS.most_points, 1)
            return cls(coarse, is_rounded=True)
        if timetable.openings.step or all(criterion.keeps_to_lattice for criterion in criteria):
            return cls(unit)
        if any(criterion.is_quadratic for criterion in criteria):
            while timetable.mean_length and mean < PARAMETERS.squared_points_a_length * unit and not unit % 2:
                unit //= 2
            return cls(unit)
        parts = _parts_for_max(timetable)
        if parts is None:
            return cls(unit, PARAMETERS.parts_otherwise, holds_max=False)
        return cls(unit, parts)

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

    def excess(self, timetable: Timetable, criterion: Criterion) -> float:
        """By how much the best on the lattice can be dearer than the optimum.

        Round an optimum to the lattice, all shifts at one random threshold. It stays valid, no shift changes
        by a whole width, and a square grows on average by at most a quarter of the width's square.
        """
        if self.is_rounded or timetable.openings.step or criterion.keeps_to_lattice:
            return 0.0
        heavier = np.maximum(*timetable.weights(criterion))[timetable.is_movable]
        if criterion.is_quadratic:
            return float(heavier.sum()) * self.width**2 / 4
        return 0.0 if self.holds_max else float(heavier.max(initial=0)) * self.width

    def eased(self, timetable: Timetable, ceilings: Ceilings) -> Ceilings:
        """The ceilings that the lattice's best meets if the optimum meets these."""
        return {criterion: value + self.excess(timetable, criterion) for criterion, value in ceilings.items()}


def _parts_for_max(timetable: Timetable) -> int | None:
    """Two tasks share a distance in the ratio of their weights. None if the parts would be too many."""
    changing = timetable.choices if timetable.changes_lengthen_moves else timetable.choices[:0]
    left, right = (
        {*side.tolist(), *changing[name].tolist()} - {0}
        for side, name in zip(timetable.weights(MAX), ("left", "right"), strict=True)
    )
    are_whole = all(weight.is_integer() for weight in {*left, *right, *changing["weight"].tolist()})
    if len(left) * len(right) >= PARAMETERS.most_parts or not are_whole:
        return None
    pairs = itertools.product(map(int, left), map(int, right))
    # What a change adds to one of the two need not share their weights' divisor.
    parts = math.lcm(*((a + b) // (1 if len(changing) else math.gcd(a, b)) for a, b in pairs))
    return parts if parts <= PARAMETERS.most_parts else None


def room(timetable: Timetable) -> Limits:
    """Finite limits that hold an optimum: past all else that matters, the tasks can lie end to end."""
    tables = timetable.spans, timetable.demands, timetable.choices
    task, start, length = (
        np.concatenate([rows[name] for rows in tables]) for name in ("task", "start", "length")
    )
    end = start + length + timetable.separations.max(initial=0)
    first = np.full(len(timetable), end.max())
    last = np.full(len(timetable), start.min())
    np.minimum.at(first, task, start)
    np.maximum.at(last, task, end)

    before, after, distance = timetable.precedences
    needed = float((np.abs(last - first) + 2 * timetable.openings.step).sum(dtype=np.float64))
    needed += float((distance - first[before] + first[after]).clip(min=0).sum(dtype=np.float64))
    unit = timetable.unit
    spare = int(min(needed, FAR // 4)) // unit * unit + unit
    forced = timetable.forced_shifts()
    edges = timetable.openings.edges()
    begin = np.concatenate((first + forced, edges)).min() - spare
    finish = np.concatenate((last + forced, edges)).max() + spare
    return np.maximum(timetable.tasks["low"], begin - last), np.minimum(
        timetable.tasks["high"], finish - first
    )


def affordable(timetable: Timetable, ceilings: Ceilings) -> Limits:
    """The `room`, narrowed to the moves that do not by themselves pass a ceiling."""
    low, high = room(timetable)
    for criterion, ceiling in ceilings.items():
        if not criterion.sees_shifts:
            continue
        left, right = (
            np.minimum(criterion.reach(side, ceiling), FAR) for side in timetable.weights(criterion)
        )
        low = np.maximum(low, -left.astype(np.int64))
        high = np.minimum(high, right.astype(np.int64))
    return low, high
