"""A timetable without modes or separations, whose best cost is no higher.

The other relaxations start from it.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.solvers.core.overload import clusters
from intershift.solvers.core.problem import FAR, no_separations
from intershift.solvers.timetable.model.demands import as_demands, by_task
from intershift.solvers.timetable.model.timetable import Timetable


def families(timetable: Timetable) -> Ints:
    """For each resource, the first of those that the choices' pools join it to."""
    family = np.arange(len(timetable.capacity))
    first, sample = np.unique(timetable.choices["first"], return_index=True)
    member, pool = spread(first, timetable.choices["options"][sample])
    for resources in clusters(timetable.pools[member], pool):
        family[resources] = resources[0]
    return family


def pooled(timetable: Timetable) -> Timetable:
    """Each family is one further resource, with the capacity of all its members. Nothing may be optional."""
    if not len(timetable.choices) and not timetable.has_separations:
        return timetable
    count = len(timetable.capacity)
    family = families(timetable)
    choices = timetable.choices[timetable.choices["may_fill"] == 0]
    is_pooled = np.isin(family, family[choices["resource"]])
    certain = timetable.demands[is_pooled[timetable.demands["resource"]]]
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
