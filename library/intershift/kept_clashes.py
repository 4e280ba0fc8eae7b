"""Put into words the clashes that `fixed_clashes: keep` has left in a solution."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.model.ties import precedence
from intershift.restating import on_its_clock, restate
from intershift.solution import Solution
from intershift.solvers.explain.names import Names, printable
from intershift.verification.separations import close_pairs
from intershift.verification.timetables import overbookings

_MOST_LISTED = 20
_MOST_NAMED = 5


def warn_of_kept_clashes(instance: Instance, solution: Solution) -> list[str] | None:
    """Return a warning that lists the clashes which were kept. The solution is valid, and in numbers."""
    restated = restate(instance)
    clashes = list(islice(_clashes(restated, on_its_clock(restated, solution)), _MOST_LISTED + 1))
    if not clashes:
        return None
    listed = "; ".join(clashes[:_MOST_LISTED])
    if len(clashes) > _MOST_LISTED:
        listed += "; and more"
    return [f"{'a clash was' if len(clashes) == 1 else 'clashes were'} kept: {listed}"]


def _clashes(instance: Instance, solution: Solution) -> Iterator[str]:
    intervals = instance.shapes
    start, end, options = solution.start, solution.end, instance.options
    assert isinstance(intervals, Intervals)
    assert start is not None
    assert end is not None
    names = Names(instance, _MOST_NAMED).spoken
    is_kept = np.ones(len(intervals), np.bool_) if solution.dropped is None else ~solution.dropped
    claims = replace(intervals, uses=solution.uses or intervals.uses).claims(options)
    claims = claims.only(is_kept[claims.interval])
    rounding = 64 * float(np.spacing(np.abs(end).max(initial=0)))

    told: set[int] = set()
    for resource, time, members, _ in overbookings(claims, start, end, max(options.gap - rounding, 0)):
        if not told.issuperset(members):
            told = set(members)
            what = printable(claims.names[resource]) or "the room"
            verb = "overbook" if len(members) > 1 else "overbooks"
            yield f"{names(members)} {verb} {what} at {instance.format_position(time)}"
    for pairs in close_pairs(intervals, options, claims, start, end, rounding):
        for earlier, later, distance in zip(pairs.earlier, pairs.later, pairs.distance, strict=True):
            needed = instance.format_distance(distance)
            yield f"{names([later])} starts less than {needed} after {names([earlier])} ends"
    if intervals.after is not None:
        for earlier, later in zip(*precedence(intervals.after, intervals.id), strict=True):
            if is_kept[earlier] and is_kept[later] and start[later] < end[earlier]:
                yield f"{names([later])} starts before {names([earlier])} has ended"
