"""The intervals as search sees them: one record each, on the coarsest grid that loses nothing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, Ints
from intershift.solvers.problem import Problem

# `wish` is the cheapest start from `low` to `high`; `left` and `right` are the costs of a tick away from it.
ITEM = np.dtype(
    [("wish", "i8"), ("length", "i8"), ("low", "i8"), ("high", "i8"), ("left", "f8"), ("right", "f8")]
)
Items = NDArray[np.void]

# Below this, floats add whole costs without rounding.
_EXACT_COSTS = 2.0**52
# The share by which two sums of the same costs may differ otherwise.
ROUNDING = 2.0**-46


def as_items(problem: Problem, limits: tuple[Ints, Ints]) -> Items:
    """Lengths must be positive, and outnumber the tracks. Limits that no optimum reaches are drawn in."""
    items = np.empty(len(problem), ITEM)
    items["wish"] = wish = np.minimum(np.maximum(problem.start, limits[0]), limits[1])
    items["length"] = problem.length
    items["left"], items["right"] = problem.all_weights()
    room = room_for(items, problem.options.capacity)
    items["low"] = np.maximum(limits[0], int(wish.min()) - room)
    items["high"] = np.minimum(limits[1], int(wish.max()) + room)
    return items


def room_for(items: Items, tracks: int) -> int:
    """A multiple of the longest length within which the intervals can all start, packed on the tracks."""
    longest = int(items["length"].max())
    return longest * (int(items["length"].sum(dtype=np.float64) * (1 + ROUNDING) / tracks / longest) + 1)


@dataclass(frozen=True, slots=True)
class Lattice:
    """The starts `origin + unit * k`. If all wishes, limits and ends lie on them, so does an optimum."""

    origin: int
    unit: int
    weight: float

    @classmethod
    def of(cls, items: Items) -> "Lattice":
        origin = int(items["wish"][0])
        places = [items[name] - origin for name in ("wish", "low", "high")]
        weights = np.concatenate((items["left"], items["right"]))
        whole = has_whole_weights(items)
        weight = np.gcd.reduce(weights.astype(np.int64)) if whole else weights[weights > 0].min()
        unit = np.gcd.reduce(np.concatenate((*places, items["length"])))
        return cls(origin, int(unit), float(weight) or 1.0)

    def coarsen(self, items: Items) -> Items:
        coarse = np.empty_like(items)
        for name in ("wish", "low", "high"):
            coarse[name] = (items[name] - self.origin) // self.unit
        coarse["length"] = items["length"] // self.unit
        coarse["left"], coarse["right"] = items["left"] / self.weight, items["right"] / self.weight
        return coarse


def has_whole_weights(items: Items) -> bool:
    weights = np.concatenate((items["left"], items["right"]))
    return bool(weights.max() < _EXACT_COSTS) and not np.count_nonzero(weights % 1)


def costs_of(items: Items, starts: Ints) -> Floats:
    shift = starts - items["wish"]
    costs: Floats = np.maximum(items["right"] * shift, items["left"] * -shift)
    return costs


def next_below(cost: float, whole: bool) -> float:
    """The most that a placement can cost and still be cheaper than `cost`."""
    return cost - 1 if whole and cost < _EXACT_COSTS else math.nextafter(cost * (1 - ROUNDING), -1)
