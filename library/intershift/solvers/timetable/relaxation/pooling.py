"""A timetable without choices or separations, whose best cost is no higher.

The other relaxations start from it.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats, Ints, spread
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import Criterion
from intershift.solvers.core.overload import clusters
from intershift.solvers.core.problem import FAR, no_separations
from intershift.solvers.timetable.model.demands import as_demands, by_task, rows_of
from intershift.solvers.timetable.model.openings import CLOSES, EXEMPT
from intershift.solvers.timetable.model.timetable import Timetable


def families(timetable: Timetable) -> Ints:
    """For each resource, the first of those that the choices' pools join it to."""
    family = np.arange(len(timetable.capacity))
    if not len(timetable.choices):
        return family
    first, sample = np.unique(timetable.choices["first"], return_index=True)
    member, pool = spread(first, timetable.choices["options"][sample])
    for resources in clusters(timetable.pools[member], pool):
        family[resources] = resources[0]
    return family


def pooled(timetable: Timetable) -> Timetable:
    """Each family is one further resource, with the capacity of all its members."""
    if not len(timetable.choices) and not timetable.has_separations:
        return timetable
    count = len(timetable.capacity)
    family = families(timetable)
    choices = timetable.choices[timetable.choices["may_fill"] == 0]
    is_pooled = np.isin(family, family[choices["resource"]])
    certain = timetable.demands[is_pooled[timetable.demands["resource"]]]
    # A pin may lie on a member that is away, and then takes nothing from the others.
    certain = certain[
        ~(timetable.has_pin[certain["task"]] & (timetable.calendar_of[certain["resource"]] != EXEMPT))
    ]
    certain["resource"] = count + family[certain["resource"]]
    demands = by_task(timetable.demands, certain, as_demands(choices, count + family[choices["resource"]]))
    capacity = np.minimum(np.bincount(family, timetable.capacity, count) * (1 + 2.0**-50), FAR // 4)
    tasks = timetable.tasks.copy()
    tasks["modes"] = 1
    return replace(
        timetable,
        tasks=tasks,
        demands=demands[demands["amount"] > 0],
        capacity=np.concatenate((timetable.capacity, capacity.astype(np.int64))),
        choices=choices[:0],
        separations=no_separations(),
        counts_changes=False,
    )


def capacity_away(timetable: Timetable, resource: Ints, time: Ints) -> Ints:
    """For some resources of the pooled timetable and some times, how much of each is away then."""
    away = np.zeros(len(resource), np.int64)
    if not len(timetable.choices):
        return away
    # The gap, or a separation, may reach past the end of a window.
    tail = max(
        int((rows["length"] - rows["body"]).max(initial=0)) for rows in (timetable.demands, timetable.choices)
    )
    family = len(timetable.capacity) + families(timetable)
    closes = np.append(timetable.openings.windows[:, CLOSES] + tail, -2 * FAR)
    for member in np.flatnonzero((timetable.calendar_of != EXEMPT) & np.isin(family, resource)).tolist():
        own = np.flatnonzero(resource == family[member])
        window = timetable.openings.window_at(np.full(len(own), timetable.calendar_of[member]), time[own])
        away[own[time[own] >= closes[window]]] += timetable.capacity[member]
    return away


def least_costs(timetable: Timetable, criterion: Criterion, shift: Ints, tasks: Ints) -> Floats:
    """What each of `tasks` costs at its shift, with the changes that it needs there even if it is alone."""
    if not len(timetable.choices):
        return timetable.terms(criterion, shift, tasks)
    row, turn = rows_of(timetable.choices["task"], tasks)
    calendar = timetable.calendar_of[timetable.choices["resource"][row]]
    row, turn, calendar = (each[calendar != EXEMPT] for each in (row, turn, calendar))
    choices = timetable.choices[row]
    is_away = ~timetable.openings.fit(calendar, choices["start"] + shift[turn], choices["body"])
    mode = np.zeros(len(tasks), np.int64)
    np.add.at(mode, turn[is_away], (choices["digit"] * (choices["options"] > 1))[is_away])
    return timetable.costs(criterion, Placement(shift, mode), tasks)
