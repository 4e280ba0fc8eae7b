"""Arcs on the grid of the line's solvers, with the period in the same ticks."""

from dataclasses import dataclass, replace

import numpy as np

from intershift.arithmetic import Floats, Ints, add_decimals, plain
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.model.ties import linked
from intershift.solution import Solution
from intershift.solvers.grid.gridding import Gridded, to_grid
from intershift.solvers.grid.restoring import restore
from intershift.solvers.problem import FAR, Placement, Problem
from intershift.solvers.sorting import sort_with_order

# The grid leaves room for copies of the arcs so many turns away, on each track.
_TURNS = 4
_MOST_TRACKS = 2**20


@dataclass(slots=True, eq=False)
class Ring:
    """The problem's starts are as given, not reduced."""

    instance: Instance
    arcs: Intervals
    gridded: Gridded
    problem: Problem
    period: int
    half_turn: int

    @classmethod
    def of(cls, instance: Instance) -> "Ring":
        arcs, options, count = instance.shapes, instance.options, len(instance)
        assert isinstance(arcs, Intervals)
        assert options.period is not None
        tracks = min(options.capacity, count, _MOST_TRACKS) if options.separating else 1
        on_line = replace(options, period=None, method="auto")
        # Rounding must not decide whether a full ring fits, nor move arcs that touch.
        gridded = to_grid(_with_marks(arcs, options.period, tracks), on_line, lenient=options.separating)
        period, problem = int(gridded.problem.start[count]), gridded.problem.take(np.arange(count))
        if period <= 64 * gridded.noise:
            raise InvalidInstance("is too small beside the positions; subtract a common origin", "period")
        problem.own_limits |= gridded.room is not None
        gridded.intervals, gridded.problem = arcs, problem
        ring = cls(instance, arcs, gridded, problem, period, period // 2)
        lopsided = problem.weights is not None and bool((problem.weights[0] != problem.weights[1]).any())
        if (lopsided or options.order != "free") and gridded.reach * gridded.scale < FAR // 16:
            ring._halve_ticks()
        return ring

    def _halve_ticks(self) -> None:
        """Half a turn and the centres of arcs, where an optimum can then lie, may fall between two ticks."""
        problem, gridded = self.problem, self.gridded
        problem.start, problem.length = 2 * problem.start, 2 * problem.length
        problem.common_length = problem.common_length and 2 * problem.common_length
        if problem.limits is not None:
            low, high = (np.where(np.abs(side) < FAR, 2 * side, side) for side in problem.limits)
            problem.limits = low, high
        problem.gap = gridded.gap = 2 * gridded.gap
        gridded.scale, gridded.noise = 2 * gridded.scale, 2 * gridded.noise
        self.period, self.half_turn = 2 * self.period, self.period

    @property
    def is_plain(self) -> bool:
        """Whether every arc takes one place of the one resource, and moves by itself."""
        return self.arcs.uses is None and self.arcs.demand is None and self.arcs.link is None

    def limits(self) -> tuple[Ints, Ints]:
        """The least and the greatest shift of each arc."""
        start = self.problem.start
        low, high = (np.where(np.abs(side) < FAR, side - start, side) for side in self.problem.all_limits())
        return low, high

    def shorter_ways(self) -> tuple[Ints, Ints]:
        """The same, but more than half a turn only to places that may not be reached the other way."""
        (low, high), half = self.limits(), self.half_turn
        if self.arcs.link is not None:  # A way that is barred to one arc is barred to all that move with it.
            leader = linked(self.arcs.link)
            np.maximum.at(low, leader, low)
            np.minimum.at(high, leader, high)
            low, high = low[leader], high[leader]
        least, most = np.minimum(high - self.period, -half), np.maximum(low + self.period, half)
        return np.maximum(low, least), np.minimum(high, most)

    def in_order(self) -> tuple[Ints, Ints]:
        """The arcs in the order of their centres, and their starts moved by whole turns to match."""
        problem, turn = self.problem, 2 * self.period
        centre = 2 * problem.start + problem.length
        if problem.options.order == "input":
            order, steps = np.arange(len(problem)), np.diff(centre, prepend=centre[0]) % turn
            steps[steps >= turn - 4 * self.gridded.noise] -= turn
            if steps.sum(dtype=np.float64) > 1.5 * turn or steps.sum() > turn + 4 * self.gridded.noise:
                advice = "use sorted or free, or list them in order"
                raise InvalidInstance(f"as listed, the arcs go round more than once; {advice}", "order")
            reduced = centre[0] % turn + steps.cumsum()
        else:
            reduced, order = sort_with_order(centre % turn)
        length = problem.length[order] if problem.common_length is None else problem.length
        return order, (reduced - length) // 2

    def solution(self, shift: Ints, method: str, bound: float | None = None) -> Solution:
        """Without a bound, which is in the user's terms, the shifts are optimal."""
        # Mending and tracks are the line's. What overlaps there need not here, nor the other way round.
        alone = replace(self.problem, options=replace(self.problem.options, target="edgeless", k=None))
        gridded = replace(self.gridded, problem=alone, exact=True)
        solution = restore(gridded, Placement(alone.start + shift), method)
        solution.target = self.instance.target
        if bound is not None:
            solution.status, solution.lower_bound = "feasible", min(plain(bound), solution.cost or 0)
        return solution


def _with_marks(arcs: Intervals, period: float, tracks: int) -> Intervals:
    """With two more like the first: one that starts at the period, and one as far out as a copy can be."""
    marks = np.array([period, period * 2 ** (_TURNS * tracks - 1).bit_length()])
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
