"""Resources that are asked for more than they offer between their users' limits, and what must then go."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.model.openings import common
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.model.openings import COMMON, EXEMPT
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.pooling import families, pooled


class Load(NamedTuple):
    """What one resource, or one family of them, is asked for and offers."""

    resource: int
    """For a family, its first."""
    is_family: bool
    task: Ints
    length: Ints
    amount: Ints
    windows: Ints
    """The lengths of the open stretches between its users' limits."""
    capacity: Floats
    """In each of those."""

    @property
    def energy(self) -> Floats:
        return self.length.astype(np.float64) * self.amount

    @property
    def offered(self) -> float:
        return float(np.dot(self.windows.astype(np.float64), self.capacity))


def find_shortage(timetable: Timetable) -> Load | None:
    """Nothing may be optional."""
    return next((load for load in _loads(timetable) if load.energy.sum() > (1 + 1e-12) * load.offered), None)


def left_out_bound(timetable: Timetable) -> float:
    """A weight that must be left out. For one resource, the cheapest way to shed enough is a knapsack."""
    bounds = []
    for load in _loads(timetable):
        # Of each window, only a multiple of what measures all the lengths can be used.
        measure = int(np.gcd.reduce(load.length))
        offered = load._replace(windows=load.windows // measure * measure).offered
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


def _loads(timetable: Timetable) -> Iterator[Load]:
    """Pins need keep no calendar, and so are not counted."""
    count = len(timetable.capacity)
    whole = pooled(timetable)
    demands = whole.demands
    # Only the gap after the last in a window may lie outside it.
    lengths = np.minimum(demands["length"], demands["body"] + timetable.gap)
    rows = np.flatnonzero(~timetable.has_pin[demands["task"]] & (demands["amount"] > 0) & (lengths > 0))
    rows = rows[demands["resource"][rows].argsort(kind="stable")]
    task, start, resource, amount = (demands[name][rows] for name in ("task", "start", "resource", "amount"))
    lengths = lengths[rows]
    earliest = start + timetable.tasks["low"][task]
    latest = start + lengths + timetable.tasks["high"][task]
    family = families(timetable)

    @cache
    def open_in(calendar: int) -> Ints:
        windows = timetable.openings.of_calendar(COMMON)
        return windows if calendar == EXEMPT else common(windows, timetable.openings.of_calendar(calendar))

    firsts = np.flatnonzero(np.diff(resource, prepend=-1))
    if not len(firsts):
        return
    begins = np.minimum.reduceat(earliest, firsts)
    ends = np.maximum.reduceat(latest, firsts)
    # Most resources have no calendar of their own, and time to spare.
    needed = np.add.reduceat(lengths.astype(np.float64) * amount, firsts) / np.maximum(
        whole.capacity[resource[firsts]], 1
    )
    is_tight = 2 * needed > _open_until(open_in(EXEMPT), ends) - _open_until(open_in(EXEMPT), begins)
    has_calendar = np.append(timetable.calendar_of != EXEMPT, np.ones(count, np.bool_))[resource[firsts]]
    for at in np.flatnonzero(is_tight | has_calendar).tolist():
        own = slice(firsts[at], firsts[at + 1] if at + 1 < len(firsts) else None)
        is_family, number = divmod(int(resource[firsts[at]]), count)
        members = np.flatnonzero(family == number) if is_family else np.array([number])
        windows = []
        capacities = []
        for calendar in set(timetable.calendar_of[members].tolist()):
            windows.append(_lengths_within(open_in(calendar), begins[at], ends[at], timetable.gap))
            capacity = timetable.capacity[members[timetable.calendar_of[members] == calendar]].sum(
                dtype=np.float64
            )
            capacities.append(np.full(len(windows[-1]), capacity))
        offer = np.concatenate(windows), np.concatenate(capacities)
        yield Load(number, bool(is_family), task[own], lengths[own], amount[own], *offer)


def _open_until(windows: Ints, positions: Ints) -> Floats:
    """Roughly how much open time lies before each position."""
    if not len(windows):
        return np.zeros(len(positions))
    lengths = np.diff(windows).ravel().astype(np.float64)
    before = np.column_stack((lengths.cumsum() - lengths, lengths.cumsum())).ravel()
    return np.asarray(np.interp(positions, windows.ravel(), before))


def _lengths_within(windows: Ints, begin: int, end: int, gap: int) -> Ints:
    opens, closes = windows.T
    near = slice(closes.searchsorted(begin - gap), opens.searchsorted(end))
    lengths: Ints = np.maximum(np.minimum(closes[near] + gap, end) - np.maximum(opens[near], begin), 0)
    return lengths
