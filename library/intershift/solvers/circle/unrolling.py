"""Arcs whose order is not known, as problems on a line.

Cut open, the circle is a line with fewer rules. So the line's bound holds, and its optimum is the circle's if
the two ends keep clear of each other. If they do not, each arc becomes linked copies that are one turn apart.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.solvers.circle.chains import as_chain, tie
from intershift.solvers.circle.ring import Ring
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import TOTAL, Cost, Objective
from intershift.solvers.core.overload import find_overloads
from intershift.solvers.core.problem import Demands, Limits, Problem, Rules
from intershift.solvers.dispatch import solve_problem
from intershift.solvers.ticks.rules import ties_of


class Parameters(NamedTuple):
    first_share: float = 0.3
    """Of the time, for the first try at the opened circle, and again for the placement between walls."""
    fullest: float = 0.98
    """A rough placement, which only shows where there is most room, fills the circle to this share at most.
    """


PARAMETERS = Parameters()


def search_unrolled(ring: Ring, hint: Ints | None, budget: Budget) -> Incumbent:
    return _Unrolling(ring, budget).run(hint, budget)


class _Unrolling:
    """One search on the opened circle, which also tells the cost and validity of placements."""

    def __init__(self, ring: Ring, budget: Budget) -> None:
        self._ring = ring
        self._problem = ring.problem
        self._keeps_order = ring.problem.options.order != "free"
        self._limits = ring.problem.shift_limits() if self._keeps_order else ring.shorter_ways()
        if ring.has_calendar and self._keeps_order:
            # Only so many turns can be laid out, and none needs more.
            forced = ring.problem.forced_shifts()
            low, high = self._limits
            spare = 3 * ring.period
            self._limits = np.maximum(low, forced.min() - spare), np.minimum(high, forced.max() + spare)
        self._ties = ties_of(ring.arcs, ring.arcs.claims(ring.problem.options))
        self._order, self._start, self._cut = self._cut_open(budget)
        self._arcs = self._order if self._keeps_order else np.arange(len(self._order))
        """The arc that each interval on the line stands for."""
        self._best = Incumbent()

    def run(self, hint: Ints | None, budget: Budget) -> Incumbent:
        if hint is not None:
            self._best.offer(Placement.of(hint), self)
        opened = self._on_line(1, self._limits if self._ring.has_calendar else self._problem.shift_limits())
        for share in (PARAMETERS.first_share, 1.0):
            relaxed = self._solve(opened, budget.share(share))
            fits = relaxed.placement is not None and self.is_valid(relaxed.placement)
            if relaxed.is_infeasible or (relaxed.proved and fits):
                return relaxed
            self._learn(relaxed, budget)
            if not fits:
                break
        self._tie_ends(relaxed, budget)
        if fits or not budget.remaining():
            return self._best
        if self._best.placement is None or self._problem.options.capacity > 1:
            self._place_between_walls(budget)
        found = self._solve(self._on_line(self._copies_needed(), self._limits), budget)
        if found.proved:
            return found
        self._learn(found, budget)
        return self._best

    def cost(self, placement: Placement) -> Cost:
        weight = np.where(placement.shift < 0, *self._problem.true_weights())
        return tuple(
            each.value(each.terms(weight, placement.shift)) for each in self._problem.objective.criteria
        )

    def is_valid(self, placement: Placement) -> bool:
        shift = placement.shift
        period = self._ring.period
        length = self._problem.length
        if ((shift < self._limits[0]) | (shift > self._limits[1]) | (shift != shift[self._ties.link])).any():
            return False
        if self._ring.has_calendar and not self._keeps_calendar(shift):
            return False
        centres = (2 * (self._start + shift) + length)[self._order]
        # An optimum between two ticks is rounded, so a centre may pass the next by less than one.
        if self._keeps_order and (np.diff(centres, append=centres[0] + 2 * period) < -1).any():
            return False
        # Each demand lies on the first turn, with copies on as many earlier turns as it runs over.
        arc, resource, amount = self._ties.demands
        begin = (self._start + shift)[arc] % period
        turn, row = spread(np.zeros_like(arc), (begin + length[arc]) // period + (length[arc] > 0))
        begin = begin[row] - turn * period
        end = begin + length[arc[row]]
        overloading, _ = find_overloads(begin, end, resource[row], amount[row], self._ties.capacity)
        return not len(overloading)

    def _keeps_calendar(self, shift: Ints) -> bool:
        ring = self._ring
        begin = (self._start + shift) % ring.period
        windows, _ = ring.calendar_on(np.arange(-2, 3))
        closes = windows[windows[:, 0].searchsorted(begin, "right") - 1, 1]
        is_allowed = begin + self._problem.length - self._problem.gap <= closes
        is_allowed &= (begin % (ring.step or 1) == 0) | (shift == 0)
        return bool((is_allowed | (False if self._problem.pinned is None else self._problem.pinned)).all())

    def _turns_reached(self, line: Problem) -> Ints:
        """Return the turns on which an interval can lie, or meet a closed stretch that begins there."""
        lowest, highest = line.all_limits()
        first = lowest // self._ring.period - 2
        return np.unique(spread(first, np.maximum(highest // self._ring.period + 3 - first, 1))[0])

    def _cut_open(self, budget: Budget) -> tuple[Ints, Ints, int]:
        """The arcs in order from where there is most room, each arc's start on that line, and the cut."""
        period = self._ring.period
        full_length = self._problem.length
        order, start = self._ring.in_order()
        # Roughly place the arcs on one track.
        # Each is shortened to the share that it takes of its scarcest resource.
        arc, resource, amount = self._ties.demands
        shares = np.zeros(len(order))
        np.maximum.at(shares, arc, amount / np.maximum(self._ties.capacity[resource], 1))
        wanted = (full_length * shares)[order]
        length = (wanted * min(1, PARAMETERS.fullest * period / max(wanted.sum(), 1))).astype(np.int64)
        options = replace(self._problem.options, target="edgeless", k=None, order="input", direction="both")
        middle = start + (full_length[order] - length) // 2
        chain = Problem(options, Objective(TOTAL), middle, length, None)
        rough = middle + tie(chain, period, budget.reporting(None)).shift

        gaps = np.diff(rough, prepend=rough[-1] - period) - np.roll(length, 1)
        first = int(gaps.argmax())
        lifted = np.empty_like(start)
        lifted[order] = start + period * (np.arange(len(order)) < first)
        edges = np.append(lifted, lifted + full_length - period)
        cut = edges[np.abs(edges - (rough[first] - gaps[first] // 2)).argmin()]
        return np.roll(order, -first), lifted, int(cut)

    def _on_line(self, copies: int, limits: Limits) -> Problem:
        """The arcs as intervals, so many times over, within these limits on their shifts."""
        count = len(self._arcs)
        rows = np.tile(self._arcs, copies)
        start = self._start[rows] + self._ring.period * np.arange(copies).repeat(count)
        line = (
            self._problem.take(rows, start)
            .with_shift_limits(limits[0][rows], limits[1][rows])
            .with_traits_found()
        )
        line.options = replace(line.options, order="input" if self._keeps_order else "free")
        if copies > 1 or not self._ring.is_plain:
            place = self._arcs.argsort()
            arc, resource, amount = (np.tile(column, copies) for column in self._ties.demands)
            interval = place[arc] + count * np.arange(copies).repeat(len(self._ties.demands.interval))
            by_interval = interval.argsort(kind="stable")
            demands = Demands(interval[by_interval], resource[by_interval], amount[by_interval])
            line.rules = Rules(demands, self._ties.capacity, place[self._ties.link[rows]])
            if self._ring.has_calendar:
                line.rules.windows, line.rules.pieces = self._ring.calendar_on(self._turns_reached(line))
                line.rules.step = self._ring.step
        return line

    def _copies_needed(self) -> int:
        """Enough that every set of arcs that can meet on the circle can do so on the line."""
        low, high = self._limits
        length = self._problem.length
        span = self._ring.period + int(length.max())
        if not self._keeps_order:
            span = int((self._start + high + length).max() - (self._start + low).min())
        return max(2, math.ceil(span / self._ring.period))

    def _solve(self, line: Problem, budget: Budget) -> Incumbent:
        """Dispatch, going on from the best so far.

        The answer is for the arcs, but may be invalid on the circle.
        """
        count = len(self._arcs)
        copies = len(line) // count
        lowest, highest = line.all_limits()
        if (lowest > highest).any():
            return Incumbent.infeasible()
        if self._best.placement is not None:
            line = replace(line, hint=Incumbent(self._best.placement[np.tile(self._arcs, copies)]))

        def for_arcs(found: Incumbent) -> Incumbent:
            if found.placement is None:
                conflict = None if found.conflict is None else np.unique(self._arcs[found.conflict % count])
                return Incumbent(proved=found.proved, conflict=conflict)
            bound = line.first_cost(found.shift) if found.proved else found.bound
            if line.objective.first.adds_up:
                bound /= copies
            return Incumbent(found.placement[self._arcs.argsort()], found.proved, bound)

        def so_far(found: Incumbent) -> Incumbent:
            """What a watcher was shown must not change the answer, so it is shown a copy."""
            shown = replace(self._best)
            shown.offer(for_arcs(found).placement, self)
            return shown

        return for_arcs(solve_problem(line, budget.reporting(so_far)))

    def _learn(self, found: Incumbent, budget: Budget) -> None:
        """Take the bound of a relaxation, and its placement if that is valid on the circle."""
        self._best.offer(found.placement, self)
        self._best.raise_bound(found.bound)
        if self._best.placement is not None:
            budget.report(replace(self._best))

    def _tie_ends(self, relaxed: Incumbent, budget: Budget) -> None:
        """On one track, keep the order that the line found, and make its ends meet."""
        problem = self._problem
        if relaxed.placement is None or not self._ring.is_plain or problem.options.capacity > 1:
            return
        order = self._arcs[(self._start + relaxed.shift)[self._arcs].argsort(kind="stable")]
        order = order[problem.length[order] > 0]
        if not len(order):
            return
        chain = as_chain(problem, order, self._start[order], self._limits)
        chain.objective = Objective(
            TOTAL if problem.objective.first.counts_moves else problem.objective.first
        )
        tied = tie(chain, self._ring.period, budget.reporting(None))
        self._learn(Incumbent(tied.within(relaxed.placement, order).placement), budget)

    def _place_between_walls(self, budget: Budget) -> None:
        """A placement in which no arc crosses the cut is valid on the circle."""
        low = np.maximum(self._limits[0], self._cut - self._start)
        high = np.minimum(self._limits[1], self._cut + self._ring.period - self._problem.length - self._start)
        walled = self._solve(
            self._on_line(1, (low, high)), budget.share(PARAMETERS.first_share).reporting(None)
        )
        self._learn(Incumbent(walled.placement), budget)
