"""Arcs as a problem in ticks, with the period in the same ticks."""

from dataclasses import dataclass, field, replace

import numpy as np

from intershift.arithmetic import Floats, Ints, add_decimals, plain
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.openings import joined, openings_on_circle
from intershift.model.shapes import Intervals
from intershift.model.ties import linked
from intershift.solution import Solution
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.problem import FAR, Limits, Problem, move_finite
from intershift.solvers.core.sorting import sort_with_order
from intershift.solvers.ticks.conversion import InTicks, to_ticks
from intershift.solvers.ticks.horizon import SpelledOut
from intershift.solvers.ticks.restoring import restore

# The ticks leave room for copies of the arcs so many turns away, on each track.
_TURNS = 4
_MOST_TRACKS = 2**20


@dataclass(slots=True, eq=False)
class Ring:
    """The problem's starts are as given, not reduced to the first turn."""

    instance: Instance
    arcs: Intervals
    in_ticks: InTicks
    problem: Problem
    period: int
    half_turn: int
    closed: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Rows of [low, high] in order, each of which begins on the first turn."""
    step: int = 0

    @classmethod
    def of(cls, instance: Instance) -> "Ring":
        arcs = instance.shapes
        options = instance.options
        count = len(instance)
        assert isinstance(arcs, Intervals)
        assert options.period is not None
        tracks = min(options.capacity, count, _MOST_TRACKS) if options.separating else 1
        on_line = replace(options, period=None, method="auto")
        calendar = None
        if options.closed or options.step:
            calendar = SpelledOut(openings_on_circle(options, instance.clock, range(1)), np.zeros((1, 2)))
        # Rounding must not decide whether arcs fit their limits or a full ring, nor move arcs that touch.
        in_ticks = to_ticks(
            _with_marks(arcs, options.period, tracks), on_line, lenient=True, calendar=calendar
        )
        rules = in_ticks.problem.rules
        period = int(in_ticks.problem.start[count])
        problem = in_ticks.problem.take(np.arange(count))
        if period <= 64 * in_ticks.noise:
            raise InvalidInstance("is too small beside the positions; subtract a common origin", "period")
        problem.own_limits |= in_ticks.room is not None
        in_ticks.intervals = arcs
        in_ticks.problem = problem
        ring = cls(instance, arcs, in_ticks, problem, period, period // 2)
        if rules is not None:
            ring.closed = rules.windows.ravel()[1:-1].reshape(-1, 2)
            ring.step = rules.step
        lopsided = problem.weights is not None and bool((problem.weights[0] != problem.weights[1]).any())
        if (lopsided or options.order != "free") and in_ticks.reach * in_ticks.scale < FAR // 16:
            ring._halve_ticks()
        return ring

    def _halve_ticks(self) -> None:
        """Half a turn and the centres of arcs, where an optimum can then lie, may fall between two ticks."""
        problem = self.problem
        in_ticks = self.in_ticks
        problem.start = 2 * problem.start
        problem.length = 2 * problem.length
        problem.common_length = problem.common_length and 2 * problem.common_length
        if problem.limits is not None:
            low, high = problem.limits
            problem.limits = move_finite(low, low), move_finite(high, high)
        problem.gap *= 2
        self.closed = 2 * self.closed
        self.step *= 2
        in_ticks.scale = 2 * in_ticks.scale
        in_ticks.noise = 2 * in_ticks.noise
        self.period, self.half_turn = 2 * self.period, self.period

    @property
    def is_plain(self) -> bool:
        """Whether every arc takes one place of the one resource, and moves by itself and anywhere."""
        are_alone = self.arcs.uses is None and self.arcs.demand is None and self.arcs.link is None
        return are_alone and not self.has_calendar

    @property
    def has_calendar(self) -> bool:
        return self.step > 0 or len(self.closed) > 0

    def calendar_on(self, turns: Ints) -> tuple[Ints, Ints]:
        """The windows and the pieces of a line on which some turns are laid out, in rising order."""
        begins = turns * self.period
        closed = joined((self.closed + begins[:, None, None]).reshape(-1, 2), touching=False)
        windows = np.concatenate(([-FAR], closed.ravel(), [FAR])).astype(np.int64).reshape(-1, 2)
        return windows, np.column_stack((np.append(-FAR, begins[1:]), begins))

    def shorter_ways(self) -> Limits:
        """Return the limits on the shifts.

        They pass half a turn only for places that cannot be reached the other way.
        """
        low, high = self.problem.shift_limits()
        half = self.half_turn
        if self.arcs.link is not None:  # A way that is barred to one arc is barred to all that move with it.
            leader = linked(self.arcs.link)
            np.maximum.at(low, leader, low)
            np.minimum.at(high, leader, high)
            low = low[leader]
            high = high[leader]
        least = np.minimum(high - self.period, -half)
        most = np.maximum(low + self.period, half)
        return np.maximum(low, least), np.minimum(high, most)

    def in_order(self) -> tuple[Ints, Ints]:
        """The arcs in the order of their centres, and their starts moved by whole turns to match."""
        problem = self.problem
        turn = 2 * self.period
        centre = 2 * problem.start + problem.length
        if problem.options.order == "input":
            order = np.arange(len(problem))
            steps = np.diff(centre, prepend=centre[0]) % turn
            steps[steps >= turn - 4 * self.in_ticks.noise] -= turn
            if steps.sum(dtype=np.float64) > 1.5 * turn or steps.sum() > turn + 4 * self.in_ticks.noise:
                advice = "use sorted or free, or list them in order"
                raise InvalidInstance(f"as listed, the arcs go round more than once; {advice}", "order")
            reduced = centre[0] % turn + steps.cumsum()
        else:
            reduced, order = sort_with_order(centre % turn)
        length = problem.length[order] if problem.common_length is None else problem.length
        return order, (reduced - length) // 2

    def solution(self, best: Incumbent, method: str) -> Solution:
        # The line's rounding repair and tracks are switched off, since overlaps differ on a circle.
        alone = replace(self.problem, options=replace(self.problem.options, target="edgeless", k=None))
        in_ticks = replace(self.in_ticks, problem=alone, exact=True)
        solution = restore(in_ticks, replace(best, point=None), method)
        solution.target = self.instance.target
        if best.point is not None:
            solution.point = plain(best.point % self.period / in_ticks.scale)
            solution.members = best.members
        return solution


def _with_marks(arcs: Intervals, period: float, tracks: int) -> Intervals:
    """The arcs and two more, which make the ticks hold the period and reach as far out as a copy can lie."""
    highest = arcs.end.max() if arcs.min_start is None else max(arcs.end.max(), arcs.min_start.max())
    lowest = arcs.start.min() if arcs.max_end is None else min(arcs.start.min(), arcs.max_end.min())
    turns = int(min(max(highest, -lowest) / period, FAR)) + _TURNS * tracks
    marks = np.array([period, period * 2 ** (turns - 1).bit_length()])
    length = add_decimals(arcs.end[:1], -arcs.start[:1]).repeat(2)

    def longer(column: Floats | None, filler: float | None = None) -> Floats | None:
        return None if column is None else np.append(column, [column[0] if filler is None else filler] * 2)

    return Intervals(
        np.append(arcs.start, marks),
        np.append(arcs.end, add_decimals(marks, length)),
        weight=longer(arcs.weight),
        weight_left=longer(arcs.weight_left),
        weight_right=longer(arcs.weight_right),
        min_start=longer(arcs.min_start, -np.inf),
        max_end=longer(arcs.max_end, np.inf),
        fixed=None if arcs.fixed is None else np.append(arcs.fixed, [False] * 2),
    )
