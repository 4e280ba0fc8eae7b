"""Turn checked intervals into a problem on a grid."""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import LARGEST, Floats, Ints, decimal_places
from intershift.compiled import kernel
from intershift.errors import InvalidInstance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solvers.grid.horizon import SpelledOut
from intershift.solvers.grid.scale import FAULTS, common_places, lay_out
from intershift.solvers.grid.timetables import furthest_reach, timetable_on_grid
from intershift.solvers.grid.whole import require_range
from intershift.solvers.problem import FAR, FREE, Problem

# Beyond this ratio the lightest weight would vanish in the rounding of the heaviest.
_WEIGHT_RATIO = 1e12
_NO_LIMITS = np.empty(0)


@dataclass(slots=True)
class Gridded:
    """A problem, and what it takes to read its answer."""

    intervals: Intervals
    problem: Problem
    scale: float
    """This many ticks make one unit."""
    exact: bool
    """Whether every number is a tick. If not, it is within rounding of one."""
    noise: int
    """Differences of up to this many ticks are rounding."""
    gap: int
    reach: float
    """No optimum lies further from zero."""
    room: tuple[Floats, Floats] | None
    """Each interval's least start and greatest end, from its own limits and the bounds."""
    weight_scale: float = 1.0
    """The problem's weights are the user's times this."""
    calendar: SpelledOut | None = None


def to_grid(
    intervals: Intervals, options: Options, lenient: bool = False, calendar: SpelledOut | None = None
) -> Gridded:
    """`lenient` settles the doubt that rounding leaves about lengths in favour of a fit.

    `calendar` is needed if there is a timetable.
    """
    start, n, room = intervals.start, len(intervals.start), _room(intervals, options)
    limits, forced = _NO_LIMITS, 0.0
    own = intervals.min_start is not None or intervals.max_end is not None
    own_room = own and room is not None and any((side != side[:1]).any() for side in room)
    if room is not None and n:
        limits = np.concatenate([side[: n if own_room else 1] for side in room])
        forced = max(room[0].item(room[0].argmax()), -room[1].item(room[1].argmin()))
    if options.max_move is not None:
        limits = np.append(limits, options.max_move)
    tracks = options.capacity if options.separating else 0
    if calendar is not None:
        limits = np.concatenate((limits, calendar.numbers(), [options.step]))
        forced = max(forced, 0) + furthest_reach(intervals, options, calendar)
        tracks = 1
    adds_lengths = tracks > 0 or options.target == "k-connected"
    ticks, length = np.empty(n, np.int64), np.empty(n, np.int64)
    fineness, single = _fineness(intervals, options, calendar is None), options.precision == "single"
    fault, scale, factor, exact, noise, gap, common, reach, doubt = lay_out(
        start,
        intervals.end,
        limits,
        forced,
        options.gap,
        tracks,
        adds_lengths,
        fineness,
        single,
        lenient,
        ticks,
        length,
    )
    if fault:
        raise InvalidInstance(FAULTS[fault - 1], "intervals")
    require_range(reach * scale * factor)  # No kernel converts a number beyond the reach.
    if lenient and doubt:
        length = np.where(
            length > 0, np.maximum(length + (doubt if adds_lengths and not tracks else -doubt), 1), 0
        )
        common = common if common < 0 else int(length[0])
    problem = Problem(options, ticks, length, None if common < 0 else common, None, None, own_room, gap=gap)
    gridded = Gridded(intervals, problem, scale * factor, exact, noise, gap, reach, room, calendar=calendar)
    if (weights := intervals.side_weights()) is not None and n:
        problem.weights, gridded.weight_scale, problem.free = _scale_weights(*weights)
    if (
        room is not None
        or intervals.fixed is not None
        or options.direction != "both"
        or options.max_move is not None
    ):
        _add_limits(gridded, scale, factor, doubt * lenient)
    if calendar is not None:
        problem.timetable = timetable_on_grid(intervals, options, calendar, scale, factor, doubt * lenient)
    return gridded


def _fineness(intervals: Intervals, options: Options, plain: bool) -> int:
    """Into how many parts to cut a tick so that the optimum falls on one; 0 for as many as possible."""
    if options.objective in ("max", "squared") or options.then == "max":
        return 0
    if options.order == "free" or not len(intervals):
        return 1
    # Where intervals may overlap, an order is one of centres, and those of unequal lengths fall on halves.
    length = intervals.end - intervals.start
    apart = (
        plain and options.separating and options.capacity == 1 and (options.gap or length[length.argmin()])
    )
    return 1 if apart or not np.ptp(length) else 2


def _room(intervals: Intervals, options: Options) -> tuple[Floats, Floats] | None:
    low, high = options.bounds
    if low is None and high is None and intervals.min_start is None and intervals.max_end is None:
        return None
    lowest = np.full(len(intervals), -math.inf if low is None else low)
    highest = np.full(len(intervals), math.inf if high is None else high)
    if intervals.min_start is not None:
        np.maximum(lowest, intervals.min_start, out=lowest)
    if intervals.max_end is not None:
        np.minimum(highest, intervals.max_end, out=highest)
    return lowest, highest


def _add_limits(gridded: Gridded, scale: float, factor: int, ease: int) -> None:
    problem, room, fixed = gridded.problem, gridded.room, gridded.intervals.fixed
    lowest, highest = problem.all_limits()
    if room is not None:
        _fill_limits(lowest, highest, *room, problem.length, gridded.gap, scale, factor, gridded.reach)
        if ease:  # Twice at the top, since a joining target has eased its lengths by making them longer.
            lowest[lowest > -FAR] -= ease
            highest[highest < FAR] += ease if problem.options.separating else 2 * ease
    pinned, direction = fixed is not None and bool(fixed.any()), problem.options.direction
    furthest = problem.options.max_move
    if furthest is not None and furthest <= 2 * gridded.reach:
        ticks = round(furthest * scale) * factor + ease * (furthest > 0)
        lowest, highest = (
            np.maximum(lowest, problem.start - ticks),
            np.minimum(highest, problem.start + ticks),
        )
    elif not pinned and room is None and direction == "both":
        return
    problem.own_limits |= pinned
    problem.alike_limits, problem.pinned = direction == "both" and furthest is None, fixed if pinned else None
    if pinned or direction == "right":
        np.maximum(lowest, problem.start, out=lowest, where=direction == "right" or fixed)
    if pinned or direction == "left":
        np.minimum(highest, problem.start, out=highest, where=direction == "left" or fixed)
    problem.limits = lowest, highest


def _scale_weights(left: Floats, right: Floats) -> tuple[tuple[Floats, Floats] | None, float, float]:
    """Weights that are whole if the user's are short decimals, their factor, and what stands for 0."""
    sides = [left] if left is right else [left, right]
    lightest = min(side.item(side.argmin()) for side in sides)  # On a short column, far quicker than min.
    heaviest = max(side.item(side.argmax()) for side in sides)
    if has_free := not lightest:
        heaviest = heaviest or 1.0
        lightest = min(float(side.min(initial=heaviest, where=side > 0)) for side in sides)
    if heaviest > lightest * _WEIGHT_RATIO or lightest < 1e-250:
        cause = f"weights from {lightest:g} to {heaviest:g} are too far apart or too small to compute with"
        raise InvalidInstance(f"{cause}; use fixed for an interval that must not move", "intervals.weight")
    if lightest == heaviest == 1 and not has_free:
        return None, 1.0, 0.0
    most = decimal_places(min(LARGEST, heaviest * 2 * len(left)))
    places = common_places((left, right), most, 0.0)
    scale = 10.0**places if places <= most else 1.0
    scaled = sides if scale == 1 else [np.rint(side * scale) for side in sides]
    if free := FREE * lightest * scale * has_free:
        scaled = [np.maximum(side, free) for side in scaled]
    return (scaled[0], scaled[-1]), scale, free


@kernel
def _fill_limits(
    lowest: Ints,
    highest: Ints,
    min_start: Floats,
    max_end: Floats,
    length: Ints,
    gap: int,
    scale: float,
    factor: int,
    reach: float,
) -> None:
    """Set the limits that are within reach; no optimum comes near the others."""
    for i in range(len(length)):
        if min_start[i] >= -reach:
            lowest[i] = int(np.rint(min_start[i] * scale)) * factor
        if max_end[i] <= reach:
            highest[i] = int(np.rint(max_end[i] * scale)) * factor - length[i] + gap
