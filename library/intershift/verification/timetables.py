"""Check the rules of a timetable: resources, opening hours, steps, and what ties intervals together."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints, plain
from intershift.errors import InvalidSolution, quote
from intershift.instance import Instance
from intershift.model.openings import Calendar, resource_calendars
from intershift.model.shapes import Intervals
from intershift.model.ties import Claims, linked, precedence
from intershift.times.durations import DAY, SECOND
from intershift.verification.excuses import Excuses
from intershift.verification.separations import close_pairs


class Sweep(NamedTuple):
    """The ends and the beginnings of some demands, by resource and then by time."""

    order: Ints
    """Each event's place in a list of all the ends, followed by all the beginnings."""
    resource: Ints
    time: Floats
    taken: NDArray[Any]
    """Of that resource, just after the event."""
    is_over: Flags


def sweep_resources(resource: Ints, amount: Floats, begins: Floats, ends: Floats, capacity: Floats) -> Sweep:
    """At one point, those that end give back before those that begin take."""
    resource = np.tile(resource, 2)
    time = np.r_[ends, begins]
    change = np.r_[-amount, amount]
    order = np.lexsort((change, time, resource))
    is_whole = not (amount % 1).any()
    taken = np.cumsum(change[order], dtype=np.int64 if is_whole else np.longdouble)
    room = capacity[resource[order]]
    rounding = 0 if is_whole else 1e-12 * (room + amount.max())
    return Sweep(order, resource[order], time[order], taken, taken > room + rounding)


class Overbooking(NamedTuple):
    resource: int
    time: float
    members: list[int]
    taken: float


def overbookings(claims: Claims, start: Floats, end: Floats, gap: float) -> Iterator[Overbooking]:
    """Each point from which some intervals take more of a resource than there is."""
    claims = claims.only(start[claims.interval] < end[claims.interval] + gap)
    begins = start[claims.interval]
    sweep = sweep_resources(
        claims.resource, claims.amount, begins, end[claims.interval] + gap, claims.capacity
    )
    if not sweep.is_over.any():
        return
    is_last_there = np.append((np.diff(sweep.time) != 0) | (np.diff(sweep.resource) != 0), True)
    present: set[int] = set()
    for event in np.flatnonzero(np.isin(sweep.resource, sweep.resource[sweep.is_over])).tolist():
        present ^= {int(claims.interval[sweep.order[event] % len(begins)])}
        if sweep.is_over[event] and is_last_there[event]:
            yield Overbooking(
                sweep.resource[event], sweep.time[event], sorted(present), float(sweep.taken[event])
            )


def check_resources(intervals: Intervals, instance: Instance, start: Floats, end: Floats, gap: float) -> None:
    claims = intervals.claims(instance.options)
    excuses = None
    for resource, time, members, taken in overbookings(claims, start, end, gap):
        excuses = excuses or Excuses(intervals, instance.options)
        if not excuses.cover_overload(members):
            name = claims.names[resource]
            amounts = f"{plain(taken)} of {plain(claims.capacity[resource])}"
            where = instance.format_position(time)
            raise InvalidSolution(
                f"{quote(name) if name else 'the capacity'} is overbooked at {where}: {amounts}"
            )


def outside_calendars(
    intervals: Intervals, instance: Instance, start: Floats, end: Floats
) -> Iterator[tuple[str | None, Ints]]:
    """Yield None with the intervals in closed time, then each resource with those in its absences."""
    options = instance.options
    is_bound = np.ones(len(start), np.bool_) if intervals.fixed is None else ~intervals.fixed

    def outside(calendar: Calendar, users: Ints) -> Ints:
        users = users[is_bound[users]]
        if not len(users):
            return users
        found: Ints = users[calendar.excludes(instance.clock, start[users], end[users])]
        return found

    if options.open or options.closed:
        yield None, outside(Calendar(options.open, options.closed), np.arange(len(start)))
    if calendars := resource_calendars(options):
        claims = intervals.claims(options)
        for resource, name in enumerate(claims.names):
            if name in calendars:
                yield name, outside(calendars[name], claims.interval[claims.resource == resource])


def check_timetable(
    intervals: Intervals, instance: Instance, start: Floats, end: Floats, shift: Floats, tolerance: float
) -> None:
    options = instance.options
    if options.open or options.closed or options.hours or options.away:
        for name, outside in outside_calendars(intervals, instance, start, end):
            if len(outside):
                fault = "lies in closed time" if name is None else f"takes {quote(name)} while that is away"
                raise InvalidSolution(f"{intervals.called(int(outside[0]))} {fault}")
    if options.separations:
        _check_separations(intervals, instance, start, end, tolerance)
    if options.step:
        off = since_steps_began(instance, start) % options.step
        on_step = np.minimum(off, options.step - off) <= tolerance
        require(intervals, on_step | (np.abs(shift) <= tolerance), "moved, but not to a multiple of the step")
    if intervals.after is not None:
        earlier, later = precedence(intervals.after, intervals.id)
        is_excused = Excuses(intervals, options).cover_pairs(earlier, later)
        if (early := (start[later] < end[earlier]) & ~is_excused).any():
            one, other = (intervals.called(side[early.argmax()]) for side in (later, earlier))
            raise InvalidSolution(f"{one} starts before {other} has ended")
    if intervals.link is not None:
        alike = np.abs(shift - shift[linked(intervals.link)]) <= 2 * tolerance
        require(intervals, alike, "did not move with those that it is linked to")


def _check_separations(
    intervals: Intervals, instance: Instance, start: Floats, end: Floats, tolerance: float
) -> None:
    options = instance.options
    excuses = Excuses(intervals, options)
    for pairs in close_pairs(intervals, options, intervals.claims(options), start, end, 2 * tolerance):
        for at in np.flatnonzero(~excuses.cover_pairs(pairs.earlier, pairs.later))[:1]:
            later, earlier = intervals.called(pairs.later[at]), intervals.called(pairs.earlier[at])
            distance = instance.format_distance(pairs.distance[at])
            raise InvalidSolution(f"{later} starts less than {distance} after {earlier} ends")


def require(intervals: Intervals, holds: Flags, fault: str) -> None:
    if np.count_nonzero(holds) < len(holds):  # On a short column, far quicker than all.
        raise InvalidSolution(f"{intervals.called(int(holds.argmin()))} {fault}")


def since_steps_began(instance: Instance, start: Floats) -> Floats:
    """How far each start lies from the point that its steps count from.

    That is 0, or for times the last local midnight. Steps of over a day count from the first start's.
    """
    clock = instance.clock
    if clock is None or not len(start):
        return start
    walls = clock.walls(start)
    if instance.options.step * SECOND <= DAY:
        return walls % DAY / SECOND
    return (walls - int(clock.start.wall.min()) // DAY * DAY) / SECOND
