"""Arcs that no chain covers, by the line's search.

Cut open, the circle is a line with fewer rules. So the line's bound holds, and its optimum is the circle's if
the two ends keep clear of each other. If they do not, each arc becomes linked copies one turn apart.
"""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.model.ties import linked
from intershift.solution import Solution
from intershift.solvers import line
from intershift.solvers.budget import Budget
from intershift.solvers.circle.chains import as_chain, tie
from intershift.solvers.circle.ring import Ring
from intershift.solvers.grid.whole import to_whole
from intershift.solvers.problem import FAR, Problem
from intershift.solvers.reasons import Reasons, out_of_time
from intershift.solvers.result import Result

NO_ARRANGEMENT = "no arrangement of the arcs fits round the circle within their limits"
Limits = tuple[Ints, Ints]

_COPIED = ("weight", "weight_left", "weight_right", "fixed", "demand", "rows", "id", "label", "uses", "link")
# A rough placement, which only shows where there is most room, fills the circle to this share at most.
_FULLEST = 0.98


class Search:
    def __init__(self, ring: Ring, resume: Solution | None, budget: Budget) -> None:
        self._ring, self._options, self._bound = ring, ring.problem.options, 0.0
        free = self._options.order == "free"
        self._limits = ring.shorter_ways() if free else ring.limits()
        self._claims = ring.arcs.claims(self._options)
        self._order, self._start, self._cut = self._cut_open(budget)
        # Which arc each interval on the line stands for.
        self._arcs = np.arange(len(self._order)) if free else self._order
        self._best: Solution | None = None
        self.culprits: Ints | None = None
        if resume is not None:
            self._best = ring.solution(self._in_ticks(np.asarray(resume.shift)), "cp-sat", 0)

    def run(self, budget: Budget) -> Solution:
        ring = self._ring
        opened = self._on_line(1, ring.limits() if ring.gridded.room is not None else None)
        for share in (0.3, 1.0):
            result = self._solve(opened, budget.share(share))
            relaxed = result.solution
            if relaxed.status == "infeasible":
                return self._infeasible(result)
            self._bound = max(self._bound, relaxed.lower_bound or 0)
            if not (fitted := self._offer(relaxed, budget)):
                break
            if relaxed.status == "optimal":
                return self._proved(relaxed)
        self._close(relaxed, budget)
        if fitted or not budget.remaining():
            return self._outcome()
        if self._best is None or self._options.capacity > 1:
            self._between_walls(budget)
        return self._with_copies(budget)

    def _cut_open(self, budget: Budget) -> tuple[Ints, Ints, int]:
        """The arcs in order from where there is most room, each arc's start on that line, and the cut."""
        ring, claims, period = self._ring, self._claims, self._ring.period
        order, start = ring.in_order()
        shares = np.zeros(len(order))
        capacity = np.maximum(claims.capacity[claims.resource], 1e-9)
        np.maximum.at(shares, claims.interval, claims.amount / capacity)
        length = (ring.problem.length * shares)[order]
        length = (length * min(1, _FULLEST * period / max(length.sum(), 1))).astype(np.int64)
        middle = start + (ring.problem.length[order] - length) // 2
        plainly = replace(
            self._options, target="edgeless", k=None, order="input", objective="total", direction="both"
        )
        rough = tie(Problem(plainly, middle, length, None), period, budget.reporting(None)).start
        assert rough is not None
        gaps = np.diff(rough, prepend=rough[-1] - period) - np.roll(length, 1)
        first = int(gaps.argmax())
        lifted = np.empty_like(start)
        lifted[order] = start + period * (np.arange(len(order)) < first)
        # On the turn where most were given, so that a reason speaks of the user's positions.
        back = int(np.median((lifted - ring.problem.start) // period).round()) * period
        cut = int(rough[first] - gaps[first] // 2) - back
        edges = np.append(lifted - back, lifted - back + ring.problem.length - period)
        return np.roll(order, -first), lifted - back, int(edges[np.abs(edges - cut).argmin()])

    def _on_line(self, copies: int, limits: Limits | None) -> Instance:
        """The arcs as intervals, so many times over."""
        ring, rows = self._ring, np.tile(self._arcs, copies)
        start = self._start[rows] + ring.period * np.arange(copies).repeat(len(self._arcs))
        end = start + np.maximum(ring.problem.length[rows] - ring.gridded.gap, 0)
        intervals = Intervals(start / ring.gridded.scale, end / ring.gridded.scale)
        for name in _COPIED:
            if (column := getattr(ring.arcs, name)) is not None:
                copied = [column[i] for i in rows] if isinstance(column, list) else column[rows]
                setattr(intervals, name, copied)
        if limits is not None:
            low, high = limits[0][rows], limits[1][rows]
            intervals.min_start = np.where(low > -FAR, (start + low) / ring.gridded.scale, -np.inf)
            intervals.max_end = np.where(high < FAR, (end + high) / ring.gridded.scale, np.inf)
        if copies > 1:
            intervals.link = (rows if ring.arcs.link is None else linked(ring.arcs.link)[rows]).tolist()
        options = replace(self._options, order="free" if self._options.order == "free" else "input")
        return Instance(intervals, options, clock=ring.instance.clock)

    def _infeasible(self, result: Result) -> Solution:
        """The line's own reason would give positions on another turn than the user's."""
        reason = NO_ARRANGEMENT
        if result.culprits is not None:
            self.culprits = np.unique(self._arcs[np.asarray(result.culprits) % len(self._arcs)])
            names = Reasons(self._ring.instance, self._ring.gridded).names(self.culprits)
            reason = reason.replace("the arcs", names.replace("interval", "arc", 1))
        kept = " and their order" * (self._options.order != "free")
        return Solution(self._ring.instance.target, "infeasible", "cp-sat", reason=reason + kept)

    def _solve(self, instance: Instance, budget: Budget) -> Result:
        """On the line, from the best so far."""
        copies, resume = len(instance) // len(self._arcs), None
        if self._best is not None and self._best.shift is not None and isinstance(instance.shapes, Intervals):
            shift = np.tile(self._best.shift[self._arcs], copies)
            resume = replace(self._best, start=instance.shapes.start + shift)
        # What a watcher was shown must not change the answer, so it is shown a copy of this search.
        return line.solve(instance, budget.reporting(lambda found: copy(self)._so_far(found)), resume)

    def _so_far(self, found: Solution) -> Solution:
        self._offer(found, None)
        return self._outcome()

    def _close(self, relaxed: Solution, budget: Budget) -> None:
        """On one track, keep the order that the line found, and tie its ends."""
        ring = self._ring
        if relaxed.placed and ring.is_plain and self._options.capacity == 1:
            order = self._arcs[np.asarray(relaxed.start).argsort(kind="stable")]
            order = order[ring.problem.length[order] > 0]
            chain = as_chain(ring.problem, order, self._start[order], self._limits)
            chain.options.objective = self._options.objective.replace("moved", "total")
            if len(order) and (placed := tie(chain, ring.period, budget.reporting(None)).start) is not None:
                shift = self._shifts(relaxed)
                shift[order] = placed - chain.start
                self._keep(shift, budget)

    def _between_walls(self, budget: Budget) -> None:
        """A placement in which no arc crosses the cut is valid on the circle."""
        ring = self._ring
        low = np.maximum(self._limits[0], self._cut - self._start)
        high = np.minimum(self._limits[1], self._cut + ring.period - ring.problem.length - self._start)
        if (low <= high).all():
            walled = self._on_line(1, (low, high))
            self._offer(line.solve(walled, budget.share(0.3).reporting(None), None).solution, budget)

    def _with_copies(self, budget: Budget) -> Solution:
        """Enough copies that every set of arcs that can meet on the circle can do so on the line."""
        ring, length = self._ring, self._ring.problem.length
        span = ring.period + int(length.max())
        if self._options.order == "free":
            span = int((self._start + self._limits[1] + length).max() - (self._start + self._limits[0]).min())
        copies = max(2, math.ceil(span / ring.period))
        result = self._solve(self._on_line(copies, self._limits), budget)
        found = result.solution
        if found.status == "infeasible":
            return self._infeasible(result)
        if found.status == "optimal":
            return self._proved(found)
        counted = 1 if self._options.objective == "max" else copies
        self._bound = max(self._bound, (found.lower_bound or 0) / counted)
        self._offer(found, budget)
        return self._outcome()

    def _proved(self, found: Solution) -> Solution:
        return self._ring.solution(self._shifts(found), "cp-sat")

    def _shifts(self, found: Solution) -> Ints:
        """Each arc's shift, from a solution on the line."""
        shift = np.empty(len(self._arcs), np.int64)
        shift[self._arcs] = self._in_ticks(np.asarray(found.shift)[: len(shift)])
        return shift

    def _in_ticks(self, moves: Floats) -> Ints:
        return to_whole(moves, self._ring.gridded.scale)

    def _offer(self, found: Solution, budget: Budget | None) -> bool:
        return found.placed and self._keep(self._shifts(found), budget)

    def _keep(self, shift: Ints, budget: Budget | None) -> bool:
        """Whether the shifts are valid on the circle. If they are also the best so far, they are kept."""
        if not self._fits(shift):
            return False
        new, old = self._ring.solution(shift, "cp-sat", 0), self._best
        if old is None or (new.cost or 0, new.then or 0) < (old.cost or 0, old.then or 0):
            self._best = new
        if budget is not None:
            budget.report(self._outcome())
        return True

    def _fits(self, shift: Ints) -> bool:
        ring, claims, period = self._ring, self._claims, self._ring.period
        # Rounding on the line's own grid, which is coarser where the best lies between two floats.
        noise = 4 * ring.gridded.noise + int(16 * math.ulp(ring.gridded.reach) * ring.gridded.scale)
        if ((shift < self._limits[0] - noise) | (shift > self._limits[1] + noise)).any():
            return False
        centre = (2 * (self._start + shift) + ring.problem.length)[self._order]
        if self._options.order != "free" and (np.diff(centre, append=centre[0] + 2 * period) < -noise).any():
            return False
        begin = (self._start + shift)[claims.interval] % period
        turns, end = np.divmod(begin + np.maximum(ring.problem.length[claims.interval] - noise, 0), period)
        at_zero = np.bincount(claims.resource, claims.amount * turns, len(claims.capacity))
        resource, change = np.tile(claims.resource, 2), np.append(-claims.amount, claims.amount)
        order = np.lexsort((change, np.append(end, begin), resource))
        taken = change[order].cumsum() + at_zero[resource[order]]
        return bool((taken <= claims.capacity[resource[order]] * (1 + 1e-12)).all())

    def _outcome(self) -> Solution:
        if (best := self._best) is None:
            reason = out_of_time(self._options)
            return Solution(
                self._ring.instance.target, "unknown", "cp-sat", lower_bound=self._bound, reason=reason
            )
        return replace(best, lower_bound=min(self._bound, best.cost or 0))
