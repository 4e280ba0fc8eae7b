"""Make a placement hold under plain comparison when its input was only near the grid.

On the grid the target holds exactly. But an interval that did not move keeps its own endpoints, which may
be a rounding error off. Each function here adjusts endpoints by that much, in place, and prefers intervals
that move anyway.
"""

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints, spread
from intershift.compiled import kernel
from intershift.errors import InvalidInstance
from intershift.solvers.grid.gridding import Gridded
from intershift.solvers.problem import Placement
from intershift.solvers.sorting import sort_with_order

_UNLIMITED = (np.empty(0), np.empty(0))


def mend(gridded: Gridded, placement: Placement, start: Floats, end: Floats, moved: Flags) -> float | None:
    """Mend `start` and `end`, and return the gathering point if the target has one."""
    options = gridded.problem.options
    if gridded.room is not None:
        np.maximum(start, gridded.room[0], out=start)
        np.minimum(end, gridded.room[1], out=end)
        np.maximum(end, np.minimum(start, gridded.room[1]), out=end)
        np.minimum(start, end, out=start)
    point = None
    if gridded.problem.timetable is not None:
        _keep_timetable(gridded, placement, start, end, moved)
    elif options.separating:
        _separate(gridded, placement, start, end, moved)
    elif placement.order is not None:
        _connect(gridded, placement.order, start, end, moved)
    elif placement.point is not None:
        point = _gather(gridded, placement, start, end, moved)
    elif options.target == "k-connected":
        _bridge(gridded, start, end, moved)
    if gridded.problem.limits is not None and _breaks_limits(gridded, start, end):
        cause = "the pins and limits miss a fit by no more than a rounding error; round the numbers"
        raise InvalidInstance(cause, "intervals")
    return point


def _breaks_limits(gridded: Gridded, start: Floats, end: Floats) -> bool:
    intervals, (low, high) = gridded.intervals, _hard_room(gridded)
    broken = (start < low) | (end > high)
    if intervals.fixed is not None:
        broken |= intervals.fixed & ((start != intervals.start) | (end != intervals.end))
    return bool(broken.any())


def _hard_room(gridded: Gridded) -> tuple[Floats, Floats]:
    """How far each interval's start and end may be stretched."""
    intervals, direction = gridded.intervals, gridded.problem.options.direction
    if gridded.room is not None and intervals.fixed is None and direction == "both":
        return gridded.room
    low, high = gridded.room or (-np.inf, np.inf)
    fixed = np.zeros(len(intervals), np.bool_) if intervals.fixed is None else intervals.fixed
    return (
        np.where(fixed | (direction == "right"), np.maximum(intervals.start, low), low),
        np.where(fixed | (direction == "left"), np.minimum(intervals.end, high), high),
    )


def _separate(gridded: Gridded, placement: Placement, start: Floats, end: Floats, moved: Flags) -> None:
    """The i-th end must not pass the start `capacity` places later."""
    problem, fixed = gridded.problem, gridded.intervals.fixed
    by_start = by_end = placement.order
    if by_start is None or by_end is None or not (problem.common_length or problem.length.all()):
        assert placement.start is not None
        solid = np.flatnonzero(problem.length)
        by_start = solid[sort_with_order(placement.start[solid])[1]]
        by_end = solid[sort_with_order((placement.start + problem.length)[solid])[1]]
    willing = moved.view(np.int8) if fixed is None else moved.view(np.int8) - fixed
    later, leftwards = by_start[problem.options.capacity :], problem.options.direction == "left"
    trim(start, end, by_end, later, willing, leftwards, gridded.room is None)


def _keep_timetable(gridded: Gridded, placement: Placement, start: Floats, end: Floats, moved: Flags) -> None:
    """Draw each into its window, and part the pairs that follow each other on a resource or by `after`."""
    problem, table, calendar, placed = (
        gridded.problem,
        gridded.problem.timetable,
        gridded.calendar,
        placement.start,
    )
    assert table is not None
    assert calendar is not None
    assert placed is not None
    fixed = np.zeros(len(start), np.bool_) if problem.pinned is None else problem.pinned
    low, high = (np.array(np.broadcast_to(side, len(start))) for side in _hard_room(gridded))
    if len(table.windows):
        opens, closes = calendar.windows[
            (table.windows[:, 0].searchsorted(placed, "right") - 1).clip(min=0)
        ].T
        np.maximum(low, opens, out=low, where=~fixed)
        np.minimum(high, closes, out=high, where=~fixed)
        for ends in (start, end):
            np.clip(ends, opens, closes, out=ends, where=~fixed)
    pairs = [table.after]
    claims = table.claims[problem.length[table.claims[:, 0]] > 0]
    claims = claims[np.lexsort(((placed + problem.length)[claims[:, 0]], claims[:, 1]))]
    for users in np.split(claims[:, 0], np.flatnonzero(np.diff(claims[:, 1])) + 1):
        # Those that have ended on the grid, back to the first that has not in floats.
        past = (placed + problem.length)[users].searchsorted(placed[users], "right")
        first = np.maximum.accumulate(end[users]).searchsorted(start[users], "right")
        earlier, later = spread(first, np.maximum(past - first, 0))
        pairs.append((users[earlier], users[later]))
    earlier, later = (np.concatenate(side) for side in zip(*pairs, strict=True))
    trim(start, end, earlier, later, moved.view(np.int8) - fixed, problem.options.direction == "left", False)
    if (end[earlier] > start[later]).any() or (start < low).any() or (end > high).any():
        _carry_along(start, end, earlier, later, (low, high), fixed)


def _carry_along(
    start: Floats, end: Floats, earlier: Ints, later: Ints, room: tuple[Floats, Floats], fixed: Flags
) -> None:
    """Part the pairs that trimming could not, because one has no length to give up. It moves whole instead.

    Each endpoint must not pass those after it. So it is first lowered to the least ceiling among those, and
    then raised to the highest of those before it.
    """
    count = len(start)
    points = np.concatenate((start, end))
    before = np.concatenate((np.arange(count), count + earlier))
    after = np.concatenate((count + np.arange(count), later))
    pinned = np.tile(fixed, 2)
    floor = np.where(pinned, points, np.tile(room[0], 2))
    ceiling = np.where(pinned, points, np.tile(room[1], 2))
    while (ceiling[before] > ceiling[after]).any():
        np.minimum.at(ceiling, before, ceiling[after])
    points = np.minimum(np.maximum(points, floor), ceiling)
    while (points[before] > points[after]).any():
        np.maximum.at(points, after, points[before])
    start[:], end[:] = points[:count], points[count:]


@kernel
def trim(
    start: Floats,
    end: Floats,
    earlier: Ints,
    later: Ints,
    willing: NDArray[np.int8],
    leftwards: bool,
    on_ticks: bool,
) -> None:
    """`on_ticks` says that those that moved still lie on their ticks, so that two of them cannot overlap."""
    for pair in range(len(later)):
        i, j = earlier[pair], later[pair]
        if not (on_ticks and min(willing[i], willing[j]) > 0) and end[i] > start[j]:
            if willing[i] > willing[j] or (willing[i] == willing[j] and leftwards):
                end[i] = max(start[j], start[i])
            else:
                start[j] = min(end[i], end[j])


def _connect(gridded: Gridded, order: Ints, start: Floats, end: Floats, moved: Flags) -> None:
    """Each interval must reach the next k."""
    if gridded.problem.common_length == 0 and not moved.all():
        start[moved] = end[moved] = start[moved.argmin()]  # Points join one that stands, and stay points.
    low, high = _UNLIMITED if gridded.problem.limits is None else _hard_room(gridded)
    stretch(start, end, low, high, moved, order, gridded.problem.options.k or 1)


def _bridge(gridded: Gridded, start: Floats, end: Floats, moved: Flags) -> None:
    """In any order: the i-th end must reach the start k places later."""
    k, (low, high) = gridded.problem.options.k or 1, _hard_room(gridded)
    low, high = np.broadcast_to(low, len(start)), np.broadcast_to(high, len(start))
    # Mending one pair can change the order of endpoints that all but tie, so go round until none is short.
    while True:
        late, early = start.argsort()[k:], end.argsort()[:-k]
        short = start[late] > end[early]
        if not short.any():
            return
        for one, other in zip(late[short].tolist(), early[short].tolist(), strict=True):
            should_grow = moved[other] or not moved[one] or end[other] < low[one]
            if start[one] <= high[other] and should_grow:
                end[other] = max(end[other], start[one])
            else:
                start[one] = min(start[one], end[other])


@kernel
def stretch(start: Floats, end: Floats, low: Floats, high: Floats, moved: Flags, order: Ints, k: int) -> None:
    """Pull starts down to the ends that cannot grow or had better not, then let ends grow for the rest."""
    n = len(order)
    cannot, better_not, taken = np.inf, np.inf, n
    for rank in range(n - 1, -1, -1):
        while taken > max(rank - k, 0):
            taken -= 1
            i = order[taken]
            cannot = min(cannot, high[i] if len(high) else np.inf)
            better_not = min(better_not, np.inf if moved[i] else end[i])
        i = order[rank]
        start[i] = min(
            start[i], cannot, max(better_not, low[i] if len(low) else -np.inf) if moved[i] else np.inf
        )
    furthest = -np.inf
    for rank in range(n):
        while taken <= min(rank + k, n - 1):
            furthest = max(furthest, start[order[taken]])
            taken += 1
        end[order[rank]] = max(end[order[rank]], furthest)


def _gather(gridded: Gridded, placement: Placement, start: Floats, end: Floats, moved: Flags) -> float:
    """Nudge the point into the members that stand still, then stretch the rest to it."""
    assert placement.point is not None
    members = np.arange(len(start)) if placement.members is None else placement.members
    low, high = _UNLIMITED if gridded.problem.limits is None else _hard_room(gridded)
    return stretch_to(start, end, low, high, moved, members, placement.point / gridded.scale)


@kernel
def stretch_to(
    start: Floats, end: Floats, low: Floats, high: Floats, moved: Flags, members: Ints, point: float
) -> float:
    first, last = -np.inf, np.inf
    for i in members:
        first, last = max(first, -np.inf if moved[i] else start[i]), min(last, np.inf if moved[i] else end[i])
    point = min(max(point, first), last)
    for i in members[: len(low)]:
        point = min(max(point, low[i]), high[i])
    for i in members:
        start[i], end[i] = min(start[i], point), max(end[i], point)
    return point
