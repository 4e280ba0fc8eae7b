"""Check the rules of a timetable: resources, opening hours, steps, and what ties intervals together."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints, plain
from intershift.errors import InvalidSolution, quote
from intershift.instance import Instance
from intershift.model.openings import openings
from intershift.model.shapes import Intervals
from intershift.model.ties import linked, precedence
from intershift.times.durations import DAY, SECOND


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


def check_resources(intervals: Intervals, instance: Instance, start: Floats, end: Floats, gap: float) -> None:
    claims = intervals.claims(instance.options)
    begins = start[claims.interval]
    ends = end[claims.interval] + gap
    amount = np.where(begins < ends, claims.amount, 0)
    sweep = sweep_resources(claims.resource, amount, begins, ends, claims.capacity)
    if sweep.is_over.any():
        event = sweep.is_over.argmax()
        name = claims.names[sweep.resource[event]]
        where = instance.format_position(sweep.time[event])
        amounts = f"{plain(float(sweep.taken[event]))} of {plain(claims.capacity[sweep.resource[event]])}"
        raise InvalidSolution(
            f"{quote(name) if name else 'the capacity'} is overbooked at {where}: {amounts}"
        )


def check_timetable(
    intervals: Intervals, instance: Instance, start: Floats, end: Floats, shift: Floats, tolerance: float
) -> None:
    options = instance.options
    if (options.open or options.closed) and len(start):
        rows = openings(options, instance.clock, start.min(), end.max())
        last_begun = rows[:, 0].searchsorted(start, "right")
        inside = end <= np.r_[-np.inf, rows[:, 1]][last_begun]
        exempt = False if intervals.fixed is None else intervals.fixed
        require(intervals, inside | exempt, "lies in closed time")
    if options.step:
        off = since_steps_began(instance, start) % options.step
        on_step = np.minimum(off, options.step - off) <= tolerance
        require(intervals, on_step | (np.abs(shift) <= tolerance), "moved, but not to a multiple of the step")
    if intervals.after is not None:
        earlier, later = precedence(intervals.after, intervals.id)
        if (early := start[later] < end[earlier]).any():
            one, other = (intervals.called(side[early.argmax()]) for side in (later, earlier))
            raise InvalidSolution(f"{one} starts before {other} has ended")
    if intervals.link is not None:
        alike = np.abs(shift - shift[linked(intervals.link)]) <= 2 * tolerance
        require(intervals, alike, "did not move with those that it is linked to")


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
