"""The load of each resource over time, as kernels keep it.

A resource has a sorted run of events in one shared array: one where each placed demand begins, one where it
ends, and a sentinel at either end. At one time, ends come before beginnings.

A demand that is released keeps its events, but adds no load. Taking it up again nearby then moves only the
few events in between, however long the run is.
"""

from typing import Any, TypeAlias

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.problem import FAR
from intershift.solvers.timetable.model.openings import NOWHERE

EVENT = np.dtype(
    [
        ("time", "i8"),
        ("load", "i8"),  # From this event until the next.
        ("demand", "i8"),  # The row of the demand that begins here. One that ends has its bits inverted.
    ]
)
RESOURCE = np.dtype(
    [
        ("first", "i8"),  # Its run of events.
        ("past", "i8"),
        ("capacity", "i8"),
        ("full", "i8"),  # Once `past` is here, no more demands may change over to it.
        ("calendar", "i8"),  # That which a choice must keep to take it.
        ("reach", "i8"),  # Demands that begin further apart than this keep their separation.
        ("left_front", "i8"),  # Where the tasks that a move pushes aside on it must queue up.
        ("right_front", "i8"),
    ]
)
Events: TypeAlias = Any
Resource: TypeAlias = Any


def build_profiles(
    capacity: Ints, room: Ints, demand: Ints, resource: Ints, amount: Ints, places: tuple[Ints, Ints]
) -> tuple[Events, Any]:
    """The events and the resources, with some demands at their `places`, and `room` for so many on each."""
    resources = np.zeros(len(capacity), RESOURCE)
    sizes = 2 * room + 2
    counts = 2 * np.bincount(resource, minlength=len(capacity))
    resources["first"] = sizes.cumsum() - sizes
    resources["past"] = resources["first"] + counts + 2
    resources["capacity"] = capacity
    resources["left_front"] = FAR
    resources["right_front"] = -FAR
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
def _find(events: Events, resource: Resource, time: int, demand: int) -> int:
    at = event_at(events, resource, time)
    while events[np.uint64(at)].demand != demand:
        at -= 1
    return at


@kernel
def _copy_event(events: Events, source: int, target: int) -> None:
    old = events[np.uint64(source)]
    new = events[np.uint64(target)]
    new.time = old.time
    new.load = old.load
    new.demand = old.demand


@kernel
def _move_event(events: Events, at: int, time: int) -> int:
    """Move an event that changes no load to another time, and return its new place."""
    demand = events[np.uint64(at)].demand
    # A beginning goes after all others at its time, and an end before them.
    last_before = time if demand >= 0 else time - 1
    while events[np.uint64(at + 1)].time <= last_before:
        _copy_event(events, at + 1, at)
        at += 1
    while events[np.uint64(at - 1)].time > last_before:
        _copy_event(events, at - 1, at)
        at -= 1
    event = events[np.uint64(at)]
    event.time = time
    event.load = events[np.uint64(at - 1)].load
    event.demand = demand
    return at


@kernel
def _add_load(events: Events, at: int, row: int, amount: int) -> None:
    """From the beginning of a demand, which is `at`, to its end."""
    while events[np.uint64(at)].demand != ~row:
        events[np.uint64(at)].load += amount
        at += 1


@kernel
def release_demand(events: Events, resource: Resource, row: int, begin: int, amount: int) -> None:
    _add_load(events, _find(events, resource, begin, row), row, -amount)


@kernel
def retake_demand(
    events: Events, resource: Resource, row: int, old: int, new: int, length: int, amount: int
) -> None:
    """Take up a demand that was released when it began at `old`, so that it begins at `new`."""
    if new > old:
        _move_event(events, _find(events, resource, old + length, ~row), new + length)
    at = _move_event(events, _find(events, resource, old, row), new)
    if new <= old:
        _move_event(events, _find(events, resource, old + length, ~row), new + length)
    _add_load(events, at, row, amount)


@kernel
def add_demand(events: Events, resource: Resource, row: int, begin: int, length: int, amount: int) -> None:
    """For a demand that has no events yet. They enter from the end of the run."""
    at = 0
    for demand, time in ((~row, begin + length), (row, begin)):
        last = resource.past - 1
        _copy_event(events, last, last + 1)
        resource.past += 1
        events[last].demand = demand
        at = _move_event(events, last, time)
    _add_load(events, at, row, amount)


@kernel
def drop_demand(events: Events, resource: Resource, row: int, begin: int, length: int) -> None:
    """Remove the events of a demand that was released."""
    for demand, time in ((~row, begin + length), (row, begin)):
        for at in range(_find(events, resource, time, demand), resource.past - 1):
            _copy_event(events, at + 1, at)
        resource.past -= 1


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
