"""The `total` objective: improve and bound each group of jobs, round by round, until the two meet."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import Decomposition, Group
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.parallel import Work
from intershift.solvers.machines.annealing import anneal_briefly
from intershift.solvers.machines.jobs import Jobs, costs_of, has_whole_weights, next_below
from intershift.solvers.machines.lagrangian import find_multipliers
from intershift.solvers.machines.portfolio import PortfolioRound
from intershift.solvers.machines.timing import retime


class Parameters(NamedTuple):
    many_jobs: int = 100_000
    """With more there may not be time to visit every group, so all are first annealed briefly."""
    first_round_share: float = 0.7
    """Of the time. The rest is kept for a bound on the groups that the first round did not reach."""
    worth_regrouping: float = 0.05
    """A poor placement ties together many that a good one does not.

    A group that gains this share is split.
    """


PARAMETERS = Parameters()


def least_total(jobs: Jobs, machines: int, starts: Ints, budget: Budget) -> Incumbent:
    """Improve on valid `starts` until they are proved, or the budget is spent."""
    if len(jobs) > PARAMETERS.many_jobs and budget.remaining():
        starts = anneal_briefly(jobs, machines, starts, budget.share(1 / 3))
    if not budget.remaining():
        return Incumbent(Placement.of(starts - jobs["preferred"]), proved=not costs_of(jobs, starts).any())
    groups = _JobGroups(jobs, machines, starts)
    groups.run_rounds(budget.share(PARAMETERS.first_round_share).for_rounds(1))
    if budget.rounds > 1:
        groups.bound_the_untried(budget)
        groups.run_rounds(budget)
    return groups.incumbent()


@dataclass(slots=True, eq=False)
class _JobGroup(Group):
    is_transformed: bool = False
    """Whether its last round gained so much that its members are to be grouped afresh."""


class _JobGroups(Decomposition[_JobGroup]):
    """A group is the jobs whose ways from their preferred starts cross. A job in no group has not moved."""

    def __init__(self, jobs: Jobs, machines: int, starts: Ints) -> None:
        super().__init__(len(jobs))
        self.jobs = jobs
        self.machines = machines
        self.has_whole_costs = has_whole_weights(jobs)
        self.starts = starts
        """The best valid starts of all."""
        self.wanted = starts
        """What each group would do if it were alone."""
        self.bound = 0.0
        self._form_groups(np.arange(len(jobs)))

    def new_group(self, members: Ints, parts: list[_JobGroup]) -> _JobGroup:
        bound = sum(part.best.bound for part in parts)
        return _JobGroup(
            members, Incumbent(bound=bound), rounds=max([1, *(part.rounds for part in parts)]) - 1
        )

    def open_groups(self) -> list[_JobGroup]:
        return [group for group in self.groups if group.best.is_open]

    def plan_round(self, due: list[_JobGroup], budget: Budget) -> Iterable[Work]:
        hints = self.wanted
        self.wanted = self.starts.copy()
        return (partial(self._work_on, group, hints) for group in due)

    def _work_on(self, group: _JobGroup, hints: Ints, budget: Budget) -> None:
        members = group.members
        portfolio = PortfolioRound(
            self.jobs.take(members), self.machines, self.wanted[members], group, self.has_whole_costs, budget
        )
        before = portfolio.cost
        self.wanted[members] = portfolio.run(hints[members])
        has_gained = portfolio.cost < (1 - PARAMETERS.worth_regrouping) * before
        group.is_transformed = has_gained and group.best.is_open

    def conclude_round(self, due: list[_JobGroup], budget: Budget) -> None:
        """Groups that collide keep their old starts, and become one."""
        self.bound = max(self.bound, math.fsum(group.best.bound for group in self.groups))
        trial = self.wanted.copy()
        while crowds := _members_by_label(_label_crowds(trial, trial + self.jobs["length"], self.machines)):
            for colliding in crowds:
                if (merged := self.merge(colliding)) is not None:
                    trial[merged.members] = self.starts[merged.members]
        self.starts = trial
        for group in [group for group in self.groups if group.is_transformed]:
            self.remove(group)
            if [len(part.members) for part in self._form_groups(group.members)] == [len(group.members)]:
                group.is_transformed = False
                self.add(group)
        budget.report(Incumbent.feasible(self.starts - self.jobs["preferred"], self.bound))

    def _form_groups(self, members: Ints) -> list[_JobGroup]:
        preferred = self.jobs["preferred"][members]
        starts = self.starts[members]
        way_ends = np.maximum(preferred, starts) + self.jobs["length"][members]
        labels = _label_crowds(np.minimum(preferred, starts), way_ends, self.machines)
        # One that has moved without need is a group alone, which will go back or collide.
        strays = np.flatnonzero((labels < 0) & (preferred != starts))
        groups = [_JobGroup(members[part]) for part in (*_members_by_label(labels), *strays[:, None])]
        self.add_many(groups)
        return groups

    def bound_the_untried(self, budget: Budget) -> None:
        """If time was too short to bound every group, relax those that are left together."""
        untried = [group.members for group in self.open_groups() if not group.best.bound]
        if untried and budget.remaining():
            members = np.concatenate(untried)
            jobs = self.jobs.take(members)
            starts = self.starts[members]
            cost = float(costs_of(jobs, starts).sum())
            relaxed = find_multipliers(jobs, self.machines, starts, cost, cost, 0, budget)
            self.bound = max(self.bound, relaxed.bound + math.fsum(group.best.bound for group in self.groups))

    def incumbent(self) -> Incumbent:
        starts = self.starts
        proved = all(group.best.proved for group in self.groups)
        if not proved:
            cost = float(costs_of(self.jobs, starts).sum())
            # Groups that collided in the last round may still do better by making way for each other.
            retimed, retimed_cost = retime(self.jobs, self.machines, self.wanted)
            if retimed_cost < cost:
                starts = retimed
                cost = retimed_cost
            proved = self.bound > next_below(cost, self.has_whole_costs)
        return Incumbent(Placement.of(starts - self.jobs["preferred"]), proved, self.bound)


def _label_crowds(begin: Ints, end: Ints, machines: int) -> Ints:
    """Spans get one label if they share a point with too many others, or a chain of such points.

    Others get -1.
    """
    opens = np.sort(begin)[machines:]
    closes = np.sort(end)[:-machines]
    is_crowded = opens < closes
    opens = opens[is_crowded]
    closes = closes[is_crowded]
    first = closes.searchsorted(begin, "right")
    past = opens.searchsorted(end)
    is_involved = first < past
    size = len(opens) + 1
    bridges = np.bincount(first[is_involved] + 1, minlength=size) - np.bincount(
        past[is_involved], minlength=size
    )
    return np.where(is_involved, (bridges.cumsum() == 0).cumsum()[first], -1)


def _members_by_label(labels: Ints) -> list[Ints]:
    (labelled,) = (labels >= 0).nonzero()
    if not len(labelled):
        return []
    order = labelled[labels[labelled].argsort(kind="stable")]
    ordered = labels[order]
    cuts = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(order)]
    return [order[begin:end] for begin, end in pairwise(cuts) if begin < end]
