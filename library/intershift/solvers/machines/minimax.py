"""The `max` objective: bisect on the allowance, and ask of each whether the jobs fit within it.

An allowance is the most that any one move may cost. It narrows each job's limits.
"""

import itertools
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import FAR, Problem
from intershift.solvers.exact.minimax import least_allowance, limits_within
from intershift.solvers.machines.feasibility.packing import easy_placement, pack
from intershift.solvers.machines.feasibility.preemption import preemptive_overload
from intershift.solvers.machines.jobs import Jobs, jobs_of, starts_of
from intershift.solvers.machines.timing import assign_machines, retime
from intershift.solvers.machines.total import least_total

# The last few bits of an allowance are rounding.
_JUST_BELOW = 1 - 2.0**-50


class Parameters(NamedTuple):
    bisecting_share: float = 0.85
    """Of the time. The rest is kept for taking back needless moves."""
    first_precision: float = 2.0**-5
    finest_precision: float = 2.0**-20
    """How closely the first round, and the last, close in on the allowances that they cannot decide."""


PARAMETERS = Parameters()


def least_largest(problem: Problem, starts: Ints, forced: float, budget: Budget) -> Incumbent:
    """Improve on valid `starts`. `forced` is the dearest move that a limit forces."""
    if not budget.remaining():
        return Incumbent.feasible(starts - problem.start, forced)
    machines = problem.options.capacity
    bisection = _Bisection(problem, starts, forced, budget.share(PARAMETERS.bisecting_share))
    for round_number in itertools.count():
        if not bisection.is_open() or round_number >= budget.rounds:
            break
        bisection.narrow(round_number)

    jobs = jobs_of(problem, limits_within(problem, max(bisection.enough, forced)))
    easy = easy_placement(jobs, machines, budget) if budget.remaining() else None
    starts, _ = retime(jobs, machines, bisection.starts if easy is None else easy)
    tidied = starts_of(jobs, least_total(jobs, machines, starts, budget.reporting(None).for_rounds(1)))
    return Incumbent(Placement.of(tidied - problem.start), bisection.is_proved, bisection.too_little)


class _Bisection:
    """`starts` keeps within the allowance `enough`, and nothing keeps within less than `too_little`."""

    def __init__(self, problem: Problem, starts: Ints, forced: float, budget: Budget) -> None:
        self.problem = problem
        self.machines = problem.options.capacity
        self.budget = budget
        self.too_little = forced
        self._adopt(starts)
        # A first bound from lengths alone, in case there is time for little else.
        above = self.enough
        while self.is_open() and above - self.too_little > self.enough * PARAMETERS.first_precision:
            allowance = (self.too_little + above) / 2
            if preemptive_overload(self._jobs_within(allowance), self.machines) is None:
                above = allowance
            else:
                self.too_little = allowance

    @property
    def is_proved(self) -> bool:
        return self.too_little >= self.enough * _JUST_BELOW

    def is_open(self) -> bool:
        return not self.is_proved and self.budget.remaining() > 0

    def narrow(self, round_number: int) -> None:
        """Close in from above and from below on the allowances that this round cannot decide."""
        precision = max(PARAMETERS.first_precision * 2.0**-round_number, PARAMETERS.finest_precision)
        undecided: list[float] = []
        while self.is_open():
            undecided = [allowance for allowance in undecided if self.too_little < allowance < self.enough]
            below = min(undecided, default=self.too_little)
            above = max(undecided, default=self.too_little)
            if self.enough - above > precision * self.enough:
                allowance = (above + self.enough) / 2
            elif above < self.enough * _JUST_BELOW:
                allowance = self.enough * _JUST_BELOW
            elif below - self.too_little > precision * self.enough:
                allowance = (self.too_little + below) / 2
            else:
                return
            jobs = self._jobs_within(allowance)
            packed = pack(jobs, self.machines, self.starts, round_number, self.budget)
            if packed.placement is not None:
                self._adopt(starts_of(jobs, packed))
            elif packed.proved:
                self.too_little = allowance
            else:
                undecided.append(allowance)
            self.budget.report(Incumbent.feasible(self.starts - self.problem.start, self.too_little))

    def _jobs_within(self, allowance: float) -> Jobs:
        return jobs_of(self.problem, limits_within(self.problem, allowance))

    def _adopt(self, starts: Ints) -> None:
        """Take on the sequences of valid starts, at the least allowance that they need."""
        order = starts.argsort(kind="stable")
        jobs = jobs_of(self.problem, self.problem.all_limits())
        machine = assign_machines(jobs, self.machines, order, starts)
        line = self.problem.take(order)
        earliest = np.empty_like(starts)

        def fits(low: Ints, high: Ints) -> bool:
            return _start_early(line.length, machine, low, high, earliest)

        self.enough = least_allowance(line, fits)
        fits(*limits_within(line, self.enough))
        self.starts = np.empty_like(starts)
        self.starts[order] = earliest


@kernel
def _start_early(length: Ints, machine: Ints, low: Ints, high: Ints, starts: Ints) -> bool:
    """Start each job in turn as early as its machine allows. False if one is then too late."""
    free_from = np.empty(len(length), np.int64)
    for job in range(len(length)):
        free_from[machine[job]] = -FAR
    for job in range(len(length)):
        starts[job] = max(free_from[machine[job]], low[job])
        if starts[job] > high[job]:
            return False
        free_from[machine[job]] = starts[job] + length[job]
    return True
