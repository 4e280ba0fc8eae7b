"""One portfolio round for one group of jobs.

The engines run, the cheapest first, until the bound meets the cost.
"""

import math
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND, Group
from intershift.solvers.machines.annealing import anneal
from intershift.solvers.machines.jobs import Jobs, costs_of, next_below, starts_of
from intershift.solvers.machines.lagrangian import Multipliers, find_multipliers, no_multipliers
from intershift.solvers.machines.subsets import MOST_JOBS, best_by_subsets
from intershift.solvers.machines.timing import retime


class Parameters(NamedTuple):
    few_jobs: int = 8
    """Up to so many, the dynamic program needs neither multipliers nor a good placement to beat."""
    first_pieces: int = 2**13
    most_pieces: int = 2**21
    """The dynamic program's memory in the first round, and at most."""
    most_on_several_machines: int = 28
    """On several machines the dynamic program meets each placement so often that it takes no more jobs."""
    worth_following: float = 1.25
    """The order that the relaxation suggests is annealed if it costs less than so many times the best."""
    cp_sat_round: int = 2
    cp_sat_round_on_one_machine: int = 4
    """The first round that calls CP-SAT. The kernels are much the stronger on one machine."""
    most_for_cp_sat: int = 2000
    cp_sat_loading_seconds: float = 0.5
    """Loading OR-Tools cannot be stopped, so it is not begun with less time left."""


PARAMETERS = Parameters()


def suits_cp_sat(count: int, machines: int, round_number: int, budget: Budget) -> bool:
    first = PARAMETERS.cp_sat_round_on_one_machine if machines == 1 else PARAMETERS.cp_sat_round
    if round_number < first:
        return False
    most = min(8 * min(machines, 8) << round_number, PARAMETERS.most_for_cp_sat)
    return count <= most and budget.remaining() > PARAMETERS.cp_sat_loading_seconds


class PortfolioRound:
    def __init__(
        self, jobs: Jobs, machines: int, starts: Ints, group: Group, has_whole_costs: bool, budget: Budget
    ) -> None:
        self.jobs = jobs
        self.machines = machines
        self.group = group
        self.has_whole_costs = has_whole_costs
        self.budget = budget
        self.starts = starts
        self.cost = float(costs_of(jobs, starts).sum())
        self.number = group.rounds
        self.level = min(group.rounds, LAST_GROWING_ROUND)

    @property
    def goal(self) -> float:
        """What a placement must cost at most to be an improvement."""
        return next_below(self.cost, self.has_whole_costs)

    def run(self, hint: Ints) -> Ints:
        """Returns the best starts, and leaves the bound and the proof in the group. `hint` may overlap."""
        jobs = self.jobs
        if len(jobs) <= self.machines:
            self._offer(jobs["preferred"], 0.0)
        elif len(jobs) <= PARAMETERS.few_jobs and not self.number:
            self._run_subsets(no_multipliers(jobs, self.starts, self.cost))
        elif self._is_open():
            self._offer(*retime(jobs, self.machines, hint))
            self._offer(*anneal(jobs, self.machines, self.starts, self.number, self.budget))
            if not (jobs["left"].all() and jobs["right"].all()) and len(jobs) <= MOST_JOBS:
                self._restart_annealing()
            if self._is_open():
                self._bound_and_prove()
        self.group.best.proved = self.group.best.bound > self.goal
        self.group.rounds += 1
        return self.starts

    def _bound_and_prove(self) -> None:
        count = len(self.jobs)
        relaxed = find_multipliers(
            self.jobs, self.machines, self.starts, self.cost, self.goal, self.level, self.budget
        )
        self._raise_bound(relaxed.bound)
        most = MOST_JOBS if self.machines == 1 else PARAMETERS.most_on_several_machines
        if count <= most and self._is_open():
            self._run_subsets(relaxed)
        if self._is_open():
            self._follow(relaxed)
        if suits_cp_sat(count, self.machines, self.level, self.budget) and self._is_open():
            self._run_cp_sat(relaxed)

    def _is_open(self) -> bool:
        return self.group.best.bound <= self.goal and self.budget.remaining() > 0

    def _offer(self, starts: Ints, cost: float) -> None:
        if cost <= self.goal:
            self.starts = starts
            self.cost = cost

    def _raise_bound(self, bound: float) -> None:
        best = self.group.best
        best.bound = max(best.bound, float(math.ceil(bound)) if self.has_whole_costs else bound)

    def _restart_annealing(self) -> None:
        """Where moves are free, most sequences cost the same and annealing only drifts. So start it anew."""
        if self.level < 2:
            return
        random = np.random.default_rng(self.number)
        for _ in range(3 * 4 ** (self.level - 1)):
            if not self._is_open():
                break
            spread = random.choice([0.5, 2, 8]) * self.jobs["length"].mean()
            noise = random.normal(0, spread, len(self.jobs)).astype(np.int64)
            starts, cost = retime(self.jobs, self.machines, self.starts + noise)
            if cost < math.inf:
                self._offer(*anneal(self.jobs, self.machines, starts, 2, self.budget))

    def _follow(self, relaxed: Multipliers) -> None:
        """Anneal from where the relaxation sends the jobs, which can be far from where they are."""
        starts, cost = retime(self.jobs, self.machines, relaxed.mean_starts)
        if cost < PARAMETERS.worth_following * self.cost:
            self._offer(*anneal(self.jobs, self.machines, starts, max(0, self.number - 1), self.budget))

    @property
    def _pieces(self) -> int:
        return int(min(PARAMETERS.most_pieces, PARAMETERS.first_pieces * 4**self.level))

    def _run_subsets(self, relaxed: Multipliers) -> None:
        finished, starts = best_by_subsets(
            self.jobs, self.machines, relaxed, self.goal, self._pieces, self.budget
        )
        if starts is not None:
            self._offer(starts, float(costs_of(self.jobs, starts).sum()))
        if finished:
            self.group.best.bound = self.cost

    def _run_cp_sat(self, relaxed: Multipliers) -> None:
        from intershift.solvers.machines.cp_sat import beat

        answer = beat(self.jobs, self.machines, relaxed, self.goal, self.level, self.budget)
        if answer.placement is not None:
            starts = starts_of(self.jobs, answer)
            self._offer(starts, float(costs_of(self.jobs, starts).sum()))
        self._raise_bound(min(answer.bound, self.cost))
        # Where CP-SAT had to round, it can finish without a proof.
        self.group.best.exhausted = answer.exhausted and self._pieces == PARAMETERS.most_pieces
