"""A bound by energetic reasoning (Erschler and Lopez, 1990), which needs no list of starts.

A demand's energy is its amount times its length. If the tasks cannot begin before some time, only so much
energy fits between that and a later cut. What the unmoved tasks have there beyond that must cross the cut,
and the cheapest way to get it across is a fractional knapsack. The same holds in the mirror.
"""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.model.timetable import Timetable


class Parameters(NamedTuple):
    cuts: int = 64
    """So many are tried on a resource, from each side."""
    most_resources: int = 16
    """Those with the most demands are tried."""


PARAMETERS = Parameters()


class _Demands(NamedTuple):
    """Those on one resource, with the time counted from the earliest at which any can begin."""

    begin: Floats
    length: Floats
    amount: Floats
    weight: Floats
    """Each has an equal part of its task's weight. It is infinite if the task cannot move."""


def energy_bound(timetable: Timetable) -> float:
    """0 under an objective for which crossing in part can be cheaper, in proportion, than crossing whole."""
    criterion = timetable.objective.first
    if criterion.is_quadratic or not criterion.adds_up:
        return 0.0
    low, high = timetable.limits()
    left, right = (np.where(timetable.is_movable, side, np.inf) for side in timetable.weights(criterion))
    on_resource = timetable.demands["resource"]
    bound = 0.0
    for resource in np.argsort(-np.bincount(on_resource))[: PARAMETERS.most_resources].tolist():
        own = timetable.demands[on_resource == resource]
        task = own["task"]
        sides = ((own["start"], low[task], right), (-own["start"] - own["length"], -high[task], left))
        for begin, least_shift, weight in sides:
            if len(own) and least_shift.min() > -FAR:
                demands = _Demands(
                    (begin - (begin + least_shift).min()).astype(np.float64),
                    own["length"].astype(np.float64),
                    own["amount"].astype(np.float64),
                    weight[task] / np.bincount(task)[task],
                )
                ends = np.unique(demands.begin + demands.length)
                for cut in ends[ends > 0][:: 1 + len(ends) // PARAMETERS.cuts].tolist():
                    room = float(timetable.capacity[resource]) * cut
                    bound = max(bound, _cost_of_crossing(demands, cut, room, criterion.power))
    return bound * (1 - SAFETY)


def _cost_of_crossing(demands: _Demands, cut: float, room: float, power: int) -> float:
    energy = demands.amount * np.clip(cut - demands.begin, 0, demands.length)
    excess = energy.sum() * (1 - SAFETY) - room
    if excess <= 0:
        return 0.0
    can_cross = (energy > 0) & np.isfinite(demands.weight)
    energy = energy[can_cross]
    cost = demands.weight[can_cross] * (cut - demands.begin[can_cross]) ** power
    cheapest_first = np.argsort(cost / energy)
    crossed = np.append(0, energy[cheapest_first].cumsum())
    return float(np.interp(excess, crossed, np.append(0, cost[cheapest_first].cumsum())))
