"""The `max` objective: bisect on the allowance, and ask of each whether the intervals fit within it."""

import itertools

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.budget import Budget
from intershift.solvers.exact.minimax import least_allowance, limits_within
from intershift.solvers.problem import FAR, Placement, Problem
from intershift.solvers.search.items import Items, as_items
from intershift.solvers.search.overload import overload
from intershift.solvers.search.packing import easy_placement, pack
from intershift.solvers.search.total import least_total
from intershift.solvers.search.tracks import deal, settle

# The last few bits of an allowance are rounding.
_JUST_BELOW = 1 - 2.0**-50
# The rest of the time is kept for taking back needless moves.
_BISECTING_SHARE = 0.85


def least_largest(problem: Problem, starts: Ints, forced: float, budget: Budget) -> Placement:
    """Improve on valid `starts`. `forced` is the dearest move that a limit forces."""
    if not budget.remaining():
        return Placement(starts, proved=False, lower_bound=forced)
    tracks = problem.options.capacity
    bisection = _Bisection(problem, starts, forced, budget.share(_BISECTING_SHARE))
    for effort in itertools.count():
        if bisection.proved or effort >= budget.rounds or not bisection.budget.remaining():
            break
        bisection.narrow(effort)
    items = as_items(problem, limits_within(problem, max(bisection.enough, forced)))
    easy = easy_placement(items, tracks, budget) if budget.remaining() else None
    starts, _ = settle(items, tracks, bisection.starts if easy is None else easy)
    tidy = least_total(items, tracks, starts, budget.reporting(None), efforts=1)
    return Placement(tidy.start, bisection.proved, bisection.too_little)


class _Bisection:
    """`starts` keeps within the allowance `enough`, and nothing keeps within less than `too_little`."""

    def __init__(self, problem: Problem, starts: Ints, forced: float, budget: Budget) -> None:
        self.problem, self.tracks, self.budget = problem, problem.options.capacity, budget
        self.too_little = forced
        self._take(starts)
        # A first bound from lengths alone, in case there is time for little else.
        above = self.enough
        while not self.proved and above - self.too_little > self.enough / 32 and budget.remaining():
            allowance = (self.too_little + above) / 2
            if overload(self._within(allowance), self.tracks) is None:
                above = allowance
            else:
                self.too_little = allowance

    @property
    def proved(self) -> bool:
        return self.too_little >= self.enough * _JUST_BELOW

    def narrow(self, effort: int) -> None:
        """Close in from above and from below on the allowances that this effort cannot decide."""
        undecided: list[float] = []
        precision = 2.0 ** -min(5 + effort, 20)
        while not self.proved and self.budget.remaining():
            undecided = [allowance for allowance in undecided if self.too_little < allowance < self.enough]
            below, above = min(undecided, default=self.too_little), max(undecided, default=self.too_little)
            if self.enough - above > precision * self.enough:
                allowance = (above + self.enough) / 2
            elif above < self.enough * _JUST_BELOW:
                allowance = self.enough * _JUST_BELOW
            elif below - self.too_little > precision * self.enough:
                allowance = (self.too_little + below) / 2
            else:
                return
            packed = pack(self._within(allowance), self.tracks, self.starts, effort, self.budget)
            if packed.start is not None:
                self._take(packed.start)
            elif packed.proved:
                self.too_little = allowance
            else:
                undecided.append(allowance)
            self.budget.report(Placement(self.starts, False, self.too_little))

    def _within(self, allowance: float) -> Items:
        return as_items(self.problem, limits_within(self.problem, allowance))

    def _take(self, starts: Ints) -> None:
        """Adopt the tracks and order of valid starts, at the least allowance that they need."""
        items, order = as_items(self.problem, self.problem.all_limits()), starts.argsort(kind="stable")
        line, track = self.problem.take(order), deal(items, self.tracks, order, starts)
        earliest = np.empty_like(starts)
        self.enough = least_allowance(line, lambda low, high: _fits(line.length, track, low, high, earliest))
        _fits(line.length, track, *limits_within(line, self.enough), earliest)
        self.starts = np.empty_like(starts)
        self.starts[order] = earliest


@kernel
def _fits(length: Ints, track: Ints, low: Ints, high: Ints, starts: Ints) -> bool:
    free = np.empty(len(length), np.int64)
    for i in range(len(length)):
        free[track[i]] = -FAR
    for i in range(len(length)):
        starts[i] = max(free[track[i]], low[i])
        if starts[i] > high[i]:
            return False
        free[track[i]] = starts[i] + length[i]
    return True
