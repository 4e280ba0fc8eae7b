"""Resources that are asked for more than they offer between their users' limits, and what must then go."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.model.openings import COMMON, EXEMPT
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.pooling import pooled


class Shortage(NamedTuple):
    resource: int
    needed: float
    offered: float
    """Both are in ticks of its whole capacity."""


class _Load(NamedTuple):
    """What one resource is asked for."""

    resource: int
    task: Ints
    length: Ints
    amount: Ints
    windows: Ints
    """The lengths of the open stretches between its users' limits."""

    @property
    def energy(self) -> Floats:
        return self.length.astype(np.float64) * self.amount


def find_shortage(timetable: Timetable) -> Shortage | None:
    """Among the certain demands. Nothing may be optional."""
    for load in _loads(timetable):
        capacity = timetable.capacity[load.resource]
        offered = float(load.windows.sum(dtype=np.float64))
        if load.energy.sum() > (1 + 1e-12) * offered * capacity:
            return Shortage(load.resource, load.energy.sum() / capacity, offered)
    return None


def left_out_bound(timetable: Timetable) -> float:
    """A weight that must be left out. For one resource, the cheapest way to shed enough is a knapsack."""
    relaxed = pooled(timetable.with_all_kept())
    bounds = []
    for load in _loads(relaxed):
        # Of each window, only a multiple of what measures all the lengths can be used.
        measure = int(np.gcd.reduce(load.length))
        offered = (load.windows // measure * measure).sum(dtype=np.float64) * relaxed.capacity[load.resource]
        excess = load.energy.sum() * (1 - SAFETY) - offered
        tasks, turn = np.unique(load.task, return_inverse=True)
        is_optional = timetable.is_optional[tasks]
        if excess > 0 and is_optional.any():
            energy = np.bincount(turn, load.energy).astype(np.float64)[is_optional]
            bounds.append((_least_loss(timetable.tasks["loss"][tasks[is_optional]], energy, excess), tasks))
    # Resources that share no task each need their own.
    total = 0.0
    is_counted = np.zeros(len(timetable), np.bool_)
    for bound, tasks in sorted(bounds, key=lambda pair: -pair[0]):
        if not is_counted[tasks].any():
            total += bound
            is_counted[tasks] = True
    return total


def _least_loss(loss: Floats, energy: Floats, excess: float) -> float:
    """That of shedding fractions of tasks, or of the fewest whole ones if they were the lightest."""
    cheapest_first = np.argsort(loss / energy)
    shed = np.append(0, energy[cheapest_first].cumsum())
    bound = float(np.interp(excess, shed, np.append(0, loss[cheapest_first].cumsum()))) * (1 - SAFETY)
    if loss.any() and not (loss % 1).any() and loss.sum() < 2**52:
        grain = int(np.gcd.reduce(loss.astype(np.int64)))
        bound = math.ceil(bound / grain) * grain
    fewest = int(np.sort(energy)[::-1].cumsum().searchsorted(excess)) + 1
    return max(bound, float(np.sort(loss)[:fewest].sum()))


def _loads(timetable: Timetable) -> Iterator[_Load]:
    is_exempt = np.zeros(len(timetable), np.bool_)
    is_exempt[timetable.spans["task"][timetable.spans["calendar"] == EXEMPT]] = True
    demands = timetable.demands[~is_exempt[timetable.demands["task"]] & (timetable.demands["amount"] > 0)]
    demands = demands[demands["resource"].argsort(kind="stable")]
    # Only the gap after the last in a window may lie outside it.
    lengths = np.minimum(demands["length"], demands["body"] + timetable.gap)
    earliest = demands["start"] + timetable.tasks["low"][demands["task"]]
    latest = demands["start"] + lengths + timetable.tasks["high"][demands["task"]]
    opens, closes = timetable.openings.calendars[COMMON].T
    closes = closes + timetable.gap
    edges = np.flatnonzero(np.diff(demands["resource"], prepend=-1, append=-1)).tolist()
    for first, past in pairwise(edges):
        begin = earliest[first:past].min()
        end = latest[first:past].max()
        near = slice(closes.searchsorted(begin), opens.searchsorted(end))
        windows = np.maximum(np.minimum(closes[near], end) - np.maximum(opens[near], begin), 0)
        own = demands[first:past][lengths[first:past] > 0]
        if len(own):
            own_lengths = lengths[first:past][lengths[first:past] > 0]
            yield _Load(int(own["resource"][0]), own["task"], own_lengths, own["amount"], windows)
