"""Make a placement hold under plain comparison when its numbers were only near whole ticks.

In ticks the target holds exactly. But an interval that did not move keeps its own endpoints, which may
be a rounding error off. Each function here adjusts endpoints by that much, in place, and prefers intervals
that move anyway.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints, spread
from intershift.compiled import linear_kernel
from intershift.errors import InvalidInstance
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.sorting import sort_with_order
from intershift.solvers.ticks.conversion import InTicks

_UNLIMITED = (np.empty(0), np.empty(0))


def repair_rounding(
    in_ticks: InTicks, best: Incumbent, start: Floats, end: Floats, moved: Flags
) -> float | None:
    """Repair `start` and `end`, and return the gathering point if the target has one."""
    options = in_ticks.problem.options
    rules = in_ticks.problem.rules
    if rules is not None and rules.optional is not None and best.placement is not None:
        in_ticks = _without_limits(in_ticks, best.placement.is_dropped)
    if in_ticks.room is not None:
        np.maximum(start, in_ticks.room[0], out=start)
        np.minimum(end, in_ticks.room[1], out=end)
        np.maximum(end, np.minimum(start, in_ticks.room[1]), out=end)
        np.minimum(start, end, out=start)
    point = None
    if in_ticks.problem.rules is not None:
        _keep_rules(in_ticks, best, start, end, moved)
    elif options.separating:
        _separate(in_ticks, best, start, end, moved)
    elif best.order is not None:
        _connect(in_ticks, best.order, start, end, moved)
    elif best.point is not None:
        point = _gather(in_ticks, best, start, end, moved)
    elif options.target == "k-connected":
        _bridge(in_ticks, start, end, moved)
    if in_ticks.problem.limits is not None and _breaks_limits(in_ticks, start, end):
        cause = "the pins and limits miss a fit by no more than a rounding error; round the numbers"
        raise InvalidInstance(cause, "intervals")
    return point


def _without_limits(in_ticks: InTicks, is_dropped: Flags) -> InTicks:
    """What is left out keeps its position, wherever that is."""
    if in_ticks.room is None:
        return in_ticks
    low, high = in_ticks.room
    return replace(in_ticks, room=(np.where(is_dropped, -np.inf, low), np.where(is_dropped, np.inf, high)))


def _breaks_limits(in_ticks: InTicks, start: Floats, end: Floats) -> bool:
    intervals = in_ticks.intervals
    low, high = _hard_room(in_ticks)
    broken = (start < low) | (end > high)
    if intervals.fixed is not None:
        broken |= intervals.fixed & ((start != intervals.start) | (end != intervals.end))
    return bool(broken.any())


def _hard_room(in_ticks: InTicks) -> tuple[Floats, Floats]:
    """How far each interval's start and end may be stretched."""
    intervals = in_ticks.intervals
    direction = in_ticks.problem.options.direction
    if in_ticks.room is not None and intervals.fixed is None and direction == "both":
        return in_ticks.room
    low, high = in_ticks.room or (-np.inf, np.inf)
    fixed = np.zeros(len(intervals), np.bool_) if intervals.fixed is None else intervals.fixed
    return (
        np.where(fixed | (direction == "right"), np.maximum(intervals.start, low), low),
        np.where(fixed | (direction == "left"), np.minimum(intervals.end, high), high),
    )


def _separate(in_ticks: InTicks, best: Incumbent, start: Floats, end: Floats, moved: Flags) -> None:
    """The i-th end must not pass the start `capacity` places later."""
    problem = in_ticks.problem
    fixed = in_ticks.intervals.fixed
    by_start = by_end = best.order
    if by_start is None or by_end is None or not (problem.common_length or problem.length.all()):
        placed = problem.start + best.shift
        solid = np.flatnonzero(problem.length)
        by_start = solid[sort_with_order(placed[solid])[1]]
        by_end = solid[sort_with_order((placed + problem.length)[solid])[1]]
    willing = moved.view(np.int8) if fixed is None else moved.view(np.int8) - fixed
    later = by_start[problem.options.capacity :]
    leftwards = problem.options.direction == "left"
    trim(start, end, by_end, later, willing, leftwards, in_ticks.room is None)


def _keep_rules(in_ticks: InTicks, best: Incumbent, start: Floats, end: Floats, moved: Flags) -> None:
    """Draw each interval into its window, and part those that follow each other.

    They may follow each other on a resource or by `after`.
    """
    problem = in_ticks.problem
    rules = problem.all_rules()
    placed = problem.start + best.shift
    assert best.placement is not None
    is_kept = ~best.placement.is_dropped
    fixed = ~is_kept if problem.pinned is None else ~is_kept | problem.pinned
    interval, resource, _ = rules.demands
    resource = resource if best.taken is None else best.taken
    low, high = (np.array(np.broadcast_to(side, len(start))) for side in _hard_room(in_ticks))

    def draw_in(bound: Ints, in_whole: Ints, in_floats: Floats) -> None:
        bound = bound[~fixed[bound]]
        window = (in_whole[:, 0].searchsorted(placed[bound], "right") - 1).clip(min=0)
        opens, closes = in_floats[window].T
        low[bound] = np.maximum(low[bound], opens)
        high[bound] = np.minimum(high[bound], closes)
        for ends in (start, end):
            ends[bound] = ends[bound].clip(opens, closes)

    if in_ticks.calendar is not None:
        draw_in(np.arange(len(start)), rules.windows, in_ticks.calendar.windows)
        names = in_ticks.intervals.claims(problem.options).names if rules.calendars else []
        for number, windows in rules.calendars.items():
            draw_in(interval[resource == number], windows, in_ticks.calendar.calendars[names[number]])

    earlier, later = rules.after
    holds = is_kept[earlier] & is_kept[later] & ~rules.may_clash(earlier, later, problem.pinned)
    pairs = [(earlier[holds], later[holds])]
    placed_end = placed + problem.length
    rows = np.flatnonzero((problem.length[interval] > 0) & is_kept[interval])
    rows = rows[np.lexsort((placed_end[interval[rows]], resource[rows]))]
    for users in np.split(interval[rows], np.flatnonzero(np.diff(resource[rows])) + 1):
        # Those that have ended in ticks, back to the first that has not in floats.
        past = placed_end[users].searchsorted(placed[users], "right")
        first = np.maximum.accumulate(end[users]).searchsorted(start[users], "right")
        earlier, later = spread(first, np.maximum(past - first, 0))
        pairs.append((users[earlier], users[later]))
    earlier, later = (np.concatenate(side) for side in zip(*pairs, strict=True))
    if rules.keeps_clashes:
        must_part = ~(fixed[earlier] & fixed[later] & rules.may_clash(earlier, later, problem.pinned))
        earlier, later = earlier[must_part], later[must_part]
    trim(start, end, earlier, later, moved.view(np.int8) - fixed, problem.options.direction == "left", False)
    if (end[earlier] > start[later]).any() or (start < low).any() or (end > high).any():
        _carry_along(start, end, earlier, later, (low, high), fixed, moved)


def _carry_along(
    start: Floats,
    end: Floats,
    earlier: Ints,
    later: Ints,
    room: tuple[Floats, Floats],
    fixed: Flags,
    moved: Flags,
) -> None:
    """Part the pairs that trimming could not, because one has no length to give up. It moves whole instead.

    Each endpoint must not pass those after it. So it is first lowered to the least ceiling among those, and
    then raised to the highest of those before it. What moves anyway gives way to what does not.
    """
    count = len(start)
    points = np.concatenate((start, end))
    before = np.concatenate((np.arange(count), count + earlier))
    after = np.concatenate((count + np.arange(count), later))
    pinned = np.tile(fixed, 2)
    floor = np.where(pinned, points, np.tile(room[0], 2))
    ceiling = np.where(pinned, points, np.tile(room[1], 2))
    is_moving = np.tile(moved, 2)
    standing = np.where(is_moving, np.inf, points)
    for limit in (ceiling, standing):
        while (limit[before] > limit[after]).any():
            np.minimum.at(limit, before, limit[after])
    points = np.where(is_moving, np.minimum(points, standing), points)
    points = np.minimum(np.maximum(points, floor), ceiling)
    while (points[before] > points[after]).any():
        np.maximum.at(points, after, points[before])
    start[:] = points[:count]
    end[:] = points[count:]


@linear_kernel
def trim(
    start: Floats,
    end: Floats,
    earlier: Ints,
    later: Ints,
    willing: NDArray[np.int8],
    leftwards: bool,
    on_ticks: bool,
) -> None:
    """Where an `earlier` interval ends after its `later` one starts, shorten the one that is more `willing`.

    `on_ticks` says that those that moved still lie on their ticks, so that two of them cannot overlap.
    """
    for pair in range(len(later)):
        i = earlier[pair]
        j = later[pair]
        if not (on_ticks and min(willing[i], willing[j]) > 0) and end[i] > start[j]:
            if willing[i] > willing[j] or (willing[i] == willing[j] and leftwards):
                end[i] = max(start[j], start[i])
            else:
                start[j] = min(end[i], end[j])


def _connect(in_ticks: InTicks, order: Ints, start: Floats, end: Floats, moved: Flags) -> None:
    """Each interval must reach the next k."""
    if in_ticks.problem.common_length == 0 and not moved.all():
        start[moved] = end[moved] = start[moved.argmin()]  # Points join one that stands, and stay points.
    low, high = _UNLIMITED if in_ticks.problem.limits is None else _hard_room(in_ticks)
    stretch(start, end, low, high, moved, order, in_ticks.problem.options.k or 1)


def _bridge(in_ticks: InTicks, start: Floats, end: Floats, moved: Flags) -> None:
    """In any order: the i-th end must reach the start k places later."""
    k = in_ticks.problem.options.k or 1
    low, high = _hard_room(in_ticks)
    low = np.broadcast_to(low, len(start))
    high = np.broadcast_to(high, len(start))
    # Repairing one pair can change the order of endpoints that all but tie, so go round until none is short.
    while True:
        late = start.argsort()[k:]
        early = end.argsort()[:-k]
        short = start[late] > end[early]
        if not short.any():
            return
        for one, other in zip(late[short].tolist(), early[short].tolist(), strict=True):
            should_grow = moved[other] or not moved[one] or end[other] < low[one]
            if start[one] <= high[other] and should_grow:
                end[other] = max(end[other], start[one])
            else:
                start[one] = min(start[one], end[other])


@linear_kernel
def stretch(start: Floats, end: Floats, low: Floats, high: Floats, moved: Flags, order: Ints, k: int) -> None:
    """Pull starts down to the ends that cannot grow or had better not, then let ends grow for the rest."""
    n = len(order)
    cannot = np.inf
    better_not = np.inf
    taken = n
    for rank in range(n - 1, -1, -1):
        while taken > max(rank - k, 0):
            taken -= 1
            i = order[taken]
            cannot = min(cannot, high[i] if len(high) else np.inf)
            better_not = min(better_not, np.inf if moved[i] else end[i])
        i = order[rank]
        start[i] = min(start[i], cannot)
        if moved[i]:
            start[i] = min(start[i], max(better_not, low[i]) if len(low) else better_not)
    furthest = -np.inf
    for rank in range(n):
        while taken <= min(rank + k, n - 1):
            furthest = max(furthest, start[order[taken]])
            taken += 1
        end[order[rank]] = max(end[order[rank]], furthest)


def _gather(in_ticks: InTicks, best: Incumbent, start: Floats, end: Floats, moved: Flags) -> float:
    """Nudge the point into the members that stand still, then stretch the rest to it."""
    assert best.point is not None
    members = np.arange(len(start)) if best.members is None else best.members
    low, high = _UNLIMITED if in_ticks.problem.limits is None else _hard_room(in_ticks)
    return stretch_to(start, end, low, high, moved, members, best.point / in_ticks.scale)


@linear_kernel
def stretch_to(
    start: Floats, end: Floats, low: Floats, high: Floats, moved: Flags, members: Ints, point: float
) -> float:
    first = -np.inf
    last = np.inf
    for i in members:
        if not moved[i]:
            first = max(first, start[i])
            last = min(last, end[i])
    point = min(max(point, first), last)
    for i in members[: len(low)]:
        point = min(max(point, low[i]), high[i])
    for i in members:
        start[i] = min(start[i], point)
        end[i] = max(end[i], point)
    return point
