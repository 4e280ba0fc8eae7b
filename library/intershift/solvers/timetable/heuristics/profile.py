"""The load of each resource over time, as kernels keep it.

A resource has a sorted run of events in one shared array: one where each placed demand begins, one where it
ends, and a sentinel at either end. At one time, ends come before beginnings.
"""

from typing import Any, TypeAlias

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.timetable.model.openings import NOWHERE

EVENT = np.dtype(
    [
        ("time", "i8"),
        ("load", "i8"),  # From this event until the next.
        ("demand", "i8"),  # The row of the demand that begins here. One that ends has its bits inverted.
    ]
)
RESOURCE = np.dtype([("first", "i8"), ("past", "i8"), ("capacity", "i8")])
Events: TypeAlias = Any
Resource: TypeAlias = Any


def build_profiles(
    capacity: Ints, room: Ints, demand: Ints, resource: Ints, amount: Ints, places: tuple[Ints, Ints]
) -> tuple[Events, Any]:
    """The events and the resources, with some demands at their `places`, and `room` for so many on each."""
    resources = np.empty(len(capacity), RESOURCE)
    sizes = 2 * room + 2
    counts = 2 * np.bincount(resource, minlength=len(capacity))
    resources["first"] = sizes.cumsum() - sizes
    resources["past"] = resources["first"] + counts + 2
    resources["capacity"] = capacity
    events = np.zeros(int(sizes.sum()), EVENT)
    events["time"][resources["first"]] = -NOWHERE
    events["time"][resources["past"] - 1] = NOWHERE

    begin, end = places
    time = np.concatenate((end, begin))
    resource = np.concatenate((resource, resource))
    order = np.lexsort((time, resource))
    at = np.arange(len(order)) + (resources["first"] + 1 - counts.cumsum() + counts)[resource[order]]
    events["time"][at] = time[order]
    events["load"][at] = np.concatenate((-amount, amount))[order].cumsum()
    events["demand"][at] = np.concatenate((~demand, demand))[order]
    return events, resources


@kernel
def event_at(events: Events, resource: Resource, time: int) -> int:
    """The last event at or before a time, by bisection without branches."""
    at = resource.first
    size = resource.past - at
    while size > 1:
        half = size >> 1
        at += half * (events[np.uint64(at + half)].time <= time)
        size -= half
    return int(at)


@kernel
def _copy_event(events: Events, source: int, target: int, more_load: int) -> None:
    old = events[np.uint64(source)]
    new = events[np.uint64(target)]
    new.time = old.time
    new.load = old.load + more_load
    new.demand = old.demand


@kernel
def add_demand(events: Events, resource: Resource, row: int, begin: int, end: int, amount: int) -> None:
    at = resource.past - 1
    resource.past += 2
    while events[np.uint64(at)].time >= end:
        _copy_event(events, at, at + 2, 0)
        at -= 1
    events[at + 2].time = end
    events[at + 2].load = events[at].load
    events[at + 2].demand = ~row
    while events[np.uint64(at)].time > begin:
        _copy_event(events, at, at + 1, amount)
        at -= 1
    events[at + 1].time = begin
    events[at + 1].load = events[at].load + amount
    events[at + 1].demand = row


@kernel
def remove_demand(events: Events, resource: Resource, row: int, begin: int, amount: int) -> None:
    at = event_at(events, resource, begin)
    while events[np.uint64(at)].demand != row:
        at -= 1
    at += 1
    while events[np.uint64(at)].demand != ~row:
        _copy_event(events, at, at - 1, -amount)
        at += 1
    for later in range(at + 1, resource.past):
        _copy_event(events, later, later - 2, 0)
    resource.past -= 2


@kernel
def next_room(
    events: Events, resource: Resource, begin: int, length: int, amount: int, way: int, limit: int
) -> int:
    """The nearest beginning from `begin` on at which a demand fits. It gives up once that passes `limit`."""
    most = resource.capacity - amount
    if most < 0:
        return way * NOWHERE
    if way > 0:
        at = event_at(events, resource, begin)
        while events[np.uint64(at)].time < begin + length and begin <= limit:
            if events[np.uint64(at)].load > most:
                begin = events[np.uint64(at + 1)].time
            at += 1
    else:
        at = event_at(events, resource, begin + length - 1)
        while events[np.uint64(at + 1)].time > begin >= limit:
            if events[np.uint64(at)].load > most:
                begin = events[np.uint64(at)].time - length
            at -= 1
    return begin
