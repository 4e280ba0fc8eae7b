"""Turn checked intervals into a problem on a grid."""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import LARGEST, Floats, Ints, decimal_places
from intershift.compiled import kernel
from intershift.errors import InvalidInstance
from intershift.options import Options
from intershift.shapes import Intervals
from intershift.solvers.grid import Grid, choose_grid, common_places
from intershift.solvers.problem import FAR, Problem

# Beyond this ratio the lightest weight would vanish in the rounding of the heaviest.
_WEIGHT_RATIO = 1e12


@dataclass(slots=True)
class Gridded:
    """A problem, and what it takes to read its answer."""

    intervals: Intervals
    problem: Problem
    grid: Grid
    gap: int
    step: float
    """The distance between neighbouring floats at the greatest coordinate."""
    weight_scale: float = 1.0
    """The problem's weights are the user's times this."""
    room: tuple[Floats, Floats] | None = None
    """Each interval's least start and greatest end, from its own limits and the bounds."""


def to_grid(intervals: Intervals, options: Options, lenient: bool = False) -> Gridded:
    """`lenient` settles the doubt that rounding leaves about lengths in favour of a fit."""
    start, end = intervals.start, intervals.end
    size, shortest, longest, total, nearest_zero, whole = _survey(start, end)
    room = _room(intervals, options)
    if room is not None and len(start):
        size = max(size, room[0].max(), -room[1].min())
    reach = size + (total + len(start) * options.gap if options.separating else longest)
    columns = [] if whole else [start, end]
    if options.gap % 1:
        columns.append(np.array([options.gap]))
    if room is not None:
        columns += [side[np.abs(side) <= reach] for side in room]
    adds_lengths = options.separating or options.target == "k-connected"
    shortest = min(shortest, options.gap or math.inf)
    coarse = choose_grid(columns, reach, shortest, longest + options.gap, adds_lengths)
    grid = coarse if options.objective == "total" else coarse.refined(reach)

    factor = round(grid.scale / coarse.scale)
    gap = round(options.gap * coarse.scale) * factor
    ticks, length, least, greatest = _to_ticks(start, end, coarse.scale, factor, gap)
    common = least if least == greatest else None
    if grid.noise and adds_lengths and least and greatest - least <= 16 * math.ulp(size) * grid.scale:
        common = round(_intended_length(start.item(nearest_zero), end.item(nearest_zero)) * grid.scale) + gap
        length.fill(common)
    if lenient and grid.noise:
        leeway = grid.noise if options.target == "k-connected" else -grid.noise
        length = np.where(length > 0, np.maximum(length + leeway, 1), 0)
        common = common and int(length[0])
    gridded = Gridded(
        intervals, Problem(options, ticks, length, common), grid, gap, math.ulp(size), room=room
    )
    if (weights := intervals.side_weights()) is not None and len(start):
        gridded.problem.weights, gridded.weight_scale = _scale_weights(*weights)
    if room is not None or intervals.fixed is not None or options.direction != "both":
        _add_limits(gridded, coarse.scale, factor, reach)
    return gridded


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


def _add_limits(gridded: Gridded, scale: float, factor: int, reach: float) -> None:
    problem, room, fixed = gridded.problem, gridded.room, gridded.intervals.fixed
    lowest, highest = problem.all_limits()
    if room is not None:
        _fill_limits(lowest, highest, *room, problem.length, gridded.gap, scale, factor, reach)
        problem.own_limits = any((side != side[:1]).any() for side in room)
    pinned = fixed is not None and bool(fixed.any())
    if not pinned and room is None and problem.options.direction == "both":
        return
    problem.own_limits |= pinned
    anchored = fixed if fixed is not None else False
    np.maximum(lowest, problem.start, out=lowest, where=problem.options.direction == "right" or anchored)
    np.minimum(highest, problem.start, out=highest, where=problem.options.direction == "left" or anchored)
    problem.limits = lowest, highest


def _intended_length(start: float, end: float) -> float:
    """The short decimal that `end - start` stands for, given the rounding of both, if there is one."""
    length, doubt = end - start, math.ulp(max(-start, end))
    short = round(length, -2 - math.floor(math.log10(doubt)))
    return short if abs(short - length) <= doubt else length


def _scale_weights(left: Floats, right: Floats) -> tuple[tuple[Floats, Floats] | None, float]:
    """Weights that are whole if the user's are short decimals, and the factor that made them so."""
    sides = [left] if left is right else [left, right]
    lightest, heaviest = min(float(side.min()) for side in sides), max(float(side.max()) for side in sides)
    if heaviest > lightest * _WEIGHT_RATIO or lightest < 1e-250:
        cause = f"weights from {lightest:g} to {heaviest:g} are too far apart or too small to compute with"
        raise InvalidInstance(f"{cause}; use fixed for an interval that must not move", "intervals.weight")
    if lightest == heaviest == 1:
        return None, 1.0
    places = common_places(sides, decimal_places(min(LARGEST, heaviest * 2 * len(left))))
    scale = 10.0 ** (places or 0)
    scaled = [np.rint(side * scale) for side in sides] if places else sides
    return (scaled[0], scaled[-1]), scale


@kernel
def _survey(start: Floats, end: Floats) -> tuple[float, float, float, float, int, bool]:
    """The greatest coordinate; the least positive, greatest and total length; the interval nearest to
    zero; and whether every number is whole."""
    size, shortest, longest, total, nearest_zero, least_size, whole = 0.0, np.inf, 0.0, 0.0, 0, np.inf, True
    for i in range(len(start)):
        length, own_size = end[i] - start[i], max(-start[i], end[i])
        size, longest, total = max(size, own_size), max(longest, length), total + length
        if 0 < length < shortest:
            shortest = length
        if own_size < least_size:
            nearest_zero, least_size = i, own_size
        whole &= (np.rint(start[i]) == start[i]) & (np.rint(end[i]) == end[i])
    return size, shortest, longest, total, nearest_zero, whole


@kernel
def _to_ticks(start: Floats, end: Floats, scale: float, factor: int, gap: int) -> tuple[Ints, Ints, int, int]:
    """Starts and lengths in ticks, and the least and greatest length. No real length becomes 0."""
    ticks, length = np.empty(len(start), np.int64), np.empty(len(start), np.int64)
    least, greatest = FAR if len(start) else 0, 0
    for i in range(len(start)):
        ticks[i] = int(np.rint(start[i] * scale)) * factor
        length[i] = max(int(np.rint(end[i] * scale)) * factor - ticks[i], end[i] > start[i]) + gap
        least, greatest = min(least, length[i]), max(greatest, length[i])
    return ticks, length, least, greatest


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
