"""What is minimised. No other solver file knows the objectives by their names."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats
from intershift.model.options import Options
from intershift.solvers.core.tolerances import SAFETY, SAME_COST

Cost = tuple[float, ...]
"""The value of each criterion of an objective, the most important first."""


@dataclass(frozen=True, slots=True, eq=False)
class Criterion:
    """One way to measure a placement. Each move has the term `weight * distance ** power`."""

    name: str
    power: int
    """With 0, every move has the same term, however long it is."""
    adds_up: bool = True
    """Whether the terms are summed. If not, the largest counts."""
    sees_shifts: bool = True
    """If not, it measures only what is left out or which resources are taken."""

    @property
    def counts_moves(self) -> bool:
        return self.power == 0 and self.sees_shifts

    @property
    def is_quadratic(self) -> bool:
        return self.power == 2

    @property
    def keeps_to_lattice(self) -> bool:
        """Whether some optimum needs no finer unit than the input has. Otherwise two may share a distance."""
        return self.adds_up and not self.is_quadratic

    def terms(self, weight: Floats, shift: NDArray[Any]) -> Floats:
        if self.counts_moves:
            return np.where(shift != 0, weight, 0.0)
        distance: Floats = np.abs(shift).astype(np.float64)
        return weight * (distance * distance if self.is_quadratic else distance)

    def value(self, terms: Floats) -> float:
        return float(terms.sum() if self.adds_up else terms.max(initial=0))

    def combine(self, values: Iterable[float]) -> float:
        """The value of several independent parts together."""
        return math.fsum(values) if self.adds_up else max(values, default=0.0)

    def reach(self, weight: Floats, ceiling: float) -> Floats:
        """The longest move whose term alone stays within `ceiling`, rounded up a little."""
        affordable: Floats = np.divide(
            ceiling * (1 + SAFETY), weight, np.full(len(weight), np.inf), where=weight > 0
        )
        if self.counts_moves:
            return np.where(affordable < 1, 0, np.inf)
        return np.sqrt(affordable) if self.is_quadratic else affordable


TOTAL = Criterion("total", 1)
MAX = Criterion("max", 1, adds_up=False)
SQUARED = Criterion("squared", 2)
MOVED = Criterion("moved", 0)
CRITERIA = {criterion.name: criterion for criterion in (TOTAL, MAX, SQUARED, MOVED)}
# A timetable puts the first before the user's criteria, and may settle their ties by the second.
LEFT_OUT = Criterion("left out", 0, sees_shifts=False)
CHANGES = Criterion("changes", 0, sees_shifts=False)


@dataclass(frozen=True, slots=True)
class Objective:
    """A criterion, and perhaps a second that settles its ties."""

    first: Criterion
    second: Criterion | None = None

    @staticmethod
    def of(options: Options) -> "Objective":
        return _named(options.objective, options.second)

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return (self.first,) if self.second is None else (self.first, self.second)

    @property
    def keeps_to_lattice(self) -> bool:
        return all(criterion.keeps_to_lattice for criterion in self.criteria)

    def has(self, criterion: Criterion) -> bool:
        return criterion is self.first or criterion is self.second


@cache
def _named(first: str, second: str | None) -> Objective:
    return Objective(CRITERIA[first], None if second is None else CRITERIA[second])


def is_less(one: float, other: float) -> bool:
    """By more than rounding."""
    return one < other and not math.isclose(one, other, rel_tol=SAME_COST)


def is_cheaper(one: Cost, other: Cost) -> bool:
    """By more than rounding, in the first criterion that tells them apart."""
    for own, rival in zip(one, other, strict=False):
        if not math.isclose(own, rival, rel_tol=SAME_COST):
            return own < rival
    return False
