"""Turn checked intervals into a problem in ticks."""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import linear_kernel
from intershift.errors import InvalidInstance
from intershift.model.options import Options
from intershift.model.shapes import Intervals
from intershift.solvers.core.objective import Objective
from intershift.solvers.core.problem import FAR, FREE, Problem
from intershift.solvers.ticks.grain import onto_grain, with_grain
from intershift.solvers.ticks.horizon import SpelledOut
from intershift.solvers.ticks.rules import distances_of, furthest_reach, rules_in_ticks
from intershift.solvers.ticks.scale import FAULTS, Grid, Wanted, lay_out
from intershift.solvers.ticks.weights import scale_weights
from intershift.solvers.ticks.whole import require_range, to_whole

_NO_NUMBERS = np.empty(0)

Room = tuple[Floats, Floats]


@dataclass(slots=True)
class InTicks:
    """A problem, and what it takes to read its answer."""

    intervals: Intervals
    problem: Problem
    scale: float
    """This many ticks make one unit."""
    exact: bool
    """Whether every number is a tick. If not, it is within rounding of one."""
    noise: int
    """Differences of up to this many ticks are rounding."""
    reach: float
    """No optimum lies further from zero."""
    room: Room | None
    """Each interval's least start and greatest end, from its own limits and the bounds."""
    calendar: SpelledOut | None = None
    weight_scale: float = 1.0
    """The problem's weights are the user's times this."""

    @property
    def cost_unit(self) -> float:
        """An engine's cost, divided by this, is the user's."""
        return self.weight_scale * self.scale**self.problem.objective.first.power


def to_ticks(
    intervals: Intervals, options: Options, lenient: bool = False, calendar: SpelledOut | None = None
) -> InTicks:
    """`lenient` settles the doubt that rounding leaves in favour of a fit.

    A timetable needs its `calendar`.
    """
    count = len(intervals.start)
    objective = Objective.of(options)
    if not count:
        return _without_intervals(intervals, options, objective)
    room = _room(intervals, options)
    has_limits = intervals.min_start is not None or intervals.max_end is not None
    has_own_room = has_limits and room is not None and any((side != side[:1]).any() for side in room)
    numbers = _NO_NUMBERS
    forced = 0.0
    if room is not None:
        numbers = np.concatenate([side if has_own_room else side[:1] for side in room])
        forced = max(room[0].item(room[0].argmax()), -room[1].item(room[1].argmin()))
    if options.max_move is not None:
        numbers = np.append(numbers, options.max_move)
    tracks = options.capacity if options.separating else 0
    if calendar is not None:
        numbers = np.concatenate((numbers, calendar.numbers(), distances_of(options)))
        forced = max(forced, 0) + furthest_reach(intervals, options, calendar)
        tracks = 1
    adds_lengths = tracks > 0 or options.target == "k-connected"
    parts = _parts_needed(intervals, options, objective, is_plain=calendar is None)
    wanted: Wanted = (
        forced,
        options.gap,
        tracks,
        adds_lengths,
        parts,
        options.precision == "single",
        lenient,
    )

    start = np.empty(count, np.int64)
    length = np.empty(count, np.int64)
    grid = Grid(*lay_out(intervals.start, intervals.end, numbers, wanted, start, length))
    if grid.fault:
        raise InvalidInstance(FAULTS[grid.fault - 1], "intervals")
    require_range(grid.reach * grid.scale * grid.parts)  # No kernel converts a number beyond the reach.
    if (
        grid.noise
        and options.precision != "single"
        and (calendar is not None or objective.second is not None)
    ):
        given = np.concatenate((intervals.start, intervals.end, numbers, [options.gap]))
        grid = with_grain(grid, given[np.abs(given) <= 2 * grid.reach], options.step)
    if grid.grain:
        grid, start, length = _on_the_grain(intervals, options.gap, grid)
    ease = grid.doubt if lenient else 0
    if ease and adds_lengths:  # Gathering at an endpoint adds none, and is eased by its limits alone.
        change = -ease if options.separating else ease
        length = np.where(length > 0, np.maximum(length + change, 1), 0)
    common_length = None
    if grid.common_length >= 0:
        common_length = int(length[0]) if ease else grid.common_length

    problem = Problem(options, objective, start, length, common_length, own_limits=has_own_room, gap=grid.gap)
    in_ticks = InTicks(
        intervals, problem, grid.scale * grid.parts, grid.exact, grid.noise, grid.reach, room, calendar
    )
    if (weights := intervals.side_weights()) is not None:
        _add_weights(in_ticks, *weights)
    if (
        room is not None
        or intervals.fixed is not None
        or options.direction != "both"
        or options.max_move is not None
    ):
        _add_limits(in_ticks, grid, ease)
    if calendar is not None:
        problem.rules = rules_in_ticks(intervals, options, calendar, grid, ease)
        if problem.rules.pools is not None or problem.rules.optional is not None:
            problem.rules.weight = _plain_weights(in_ticks)
    return in_ticks


def _without_intervals(intervals: Intervals, options: Options, objective: Objective) -> InTicks:
    """With nothing to place, any grid is exact and no limit binds."""
    nothing = np.empty(0, np.int64)
    problem = Problem(options, objective, start=nothing, length=nothing, common_length=0)
    return InTicks(intervals, problem, scale=1.0, exact=True, noise=0, reach=0.0, room=None)


def _on_the_grain(intervals: Intervals, gap: float, grid: Grid) -> tuple[Grid, Ints, Ints]:
    """Return the grid's gap and common length, the starts and the lengths, at the grain's scale."""
    start, end, gap_ticks = (
        onto_grain(to_whole(np.asarray(each), grid.scale, grid.parts), grid)
        for each in (intervals.start, intervals.end, gap)
    )
    length = np.maximum(onto_grain(end - start, grid), intervals.end > intervals.start) + gap_ticks
    common_length = -1 if np.ptp(length) else int(length[0])
    return grid._replace(gap=int(gap_ticks), common_length=common_length), start, length


def _parts_needed(intervals: Intervals, options: Options, objective: Objective, is_plain: bool) -> int:
    """Into how many parts to cut a tick so that the optimum falls on one; 0 for as many as possible."""
    if not objective.keeps_to_lattice:
        return 0
    if options.order == "free":
        return 1
    # Where intervals may overlap, an order is one of centres, and those of unequal lengths fall on halves.
    length = intervals.end - intervals.start
    all_take_room = options.gap > 0 or length[length.argmin()] > 0
    never_overlap = is_plain and options.separating and options.capacity == 1 and all_take_room
    return 1 if never_overlap or not np.ptp(length) else 2


def _room(intervals: Intervals, options: Options) -> Room | None:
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


def _add_weights(in_ticks: InTicks, left: Floats, right: Floats) -> None:
    problem = in_ticks.problem
    scaled = scale_weights(left, right, "intervals")
    in_ticks.weight_scale = scaled.scale
    if scaled.has_zero:
        problem.free = FREE * scaled.lightest * scaled.scale
        positive = np.maximum(scaled.left, problem.free)
        problem.weights = positive, positive if left is right else np.maximum(scaled.right, problem.free)
    elif not scaled.lightest == scaled.heaviest == 1:
        problem.weights = scaled.left, scaled.right


def _plain_weights(in_ticks: InTicks) -> Floats:
    """The column `weight`, on the scale of the weights of the moves."""
    given = in_ticks.intervals.weight
    weight = (np.ones(len(in_ticks.problem)) if given is None else given) * in_ticks.weight_scale
    return np.where(np.isclose(weight, np.rint(weight), rtol=1e-15, atol=0), np.rint(weight), weight)


def _add_limits(in_ticks: InTicks, grid: Grid, ease: int) -> None:
    problem = in_ticks.problem
    direction = problem.options.direction
    max_move = problem.options.max_move
    fixed = in_ticks.intervals.fixed
    if fixed is not None and fixed.any():
        problem.pinned = fixed
        problem.own_limits = True
    is_move_limited = max_move is not None and max_move <= 2 * grid.reach
    if in_ticks.room is None and problem.pinned is None and direction == "both" and not is_move_limited:
        return

    lowest, highest = problem.limits = problem.all_limits()
    problem.alike_limits = direction == "both" and max_move is None
    if in_ticks.room is not None:
        _fill_limits(
            lowest, highest, *in_ticks.room, problem.length, grid.gap, grid.scale, grid.parts, grid.reach
        )
        lowest[:] = onto_grain(lowest, grid)
        highest[:] = onto_grain(highest, grid)
        if ease:  # Twice at the top for a joining target, which has eased its lengths by making them longer.
            lowest[lowest > -FAR] -= ease
            highest[highest < FAR] += ease if problem.options.separating else 2 * ease
    if max_move is not None and is_move_limited:
        furthest = onto_grain(np.array(round(max_move * grid.scale) * grid.parts), grid)
        furthest = furthest + ease if max_move else furthest
        np.maximum(lowest, problem.start - furthest, out=lowest)
        np.minimum(highest, problem.start + furthest, out=highest)
    if problem.pinned is not None or direction == "right":
        np.maximum(lowest, problem.start, out=lowest, where=direction == "right" or problem.pinned)
    if problem.pinned is not None or direction == "left":
        np.minimum(highest, problem.start, out=highest, where=direction == "left" or problem.pinned)


@linear_kernel
def _fill_limits(
    lowest: Ints,
    highest: Ints,
    min_start: Floats,
    max_end: Floats,
    length: Ints,
    gap: int,
    scale: float,
    parts: int,
    reach: float,
) -> None:
    """Set the limits that are within reach. No optimum comes near the others."""
    for i in range(len(length)):
        if min_start[i] >= -reach:
            lowest[i] = int(np.rint(min_start[i] * scale)) * parts
        if max_end[i] <= reach:
            highest[i] = int(np.rint(max_end[i] * scale)) * parts - length[i] + gap
