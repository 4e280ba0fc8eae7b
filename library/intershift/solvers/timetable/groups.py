"""The decomposition of a timetable: a group is some tasks that clash, with their neighbours.

Each group is solved as if it were alone, so what the groups want may clash. Beside that a valid `draft` of
the whole is kept, by repairing what they want.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND, Decomposition, Group
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import is_cheaper, is_less
from intershift.solvers.core.overload import clusters
from intershift.solvers.core.parallel import Work, run_each
from intershift.solvers.timetable.draft import Draft
from intershift.solvers.timetable.local_search.annealing import Run
from intershift.solvers.timetable.model.clashes import Clashes, clashes_and_neighbours, possible_clashes
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.portfolio import Portfolio


class Parameters(NamedTuple):
    least_crowded: int = 30
    crowded: float = 0.4
    """A timetable of so many tasks, of which this share clash, is annealed at once.

    If as many then have their ways cross, it is one group from the start, since its groups would soon be one
    anyway.
    """
    steps_a_task: int = 250
    most_steps: int = 1_000_000
    heat: float = 0.5
    """The first annealing of the draft. Each later one takes four times the steps."""


PARAMETERS = Parameters()


def solve_by_groups(
    timetable: Timetable,
    preferred: Placement,
    hint: Incumbent,
    budget: Budget,
    *,
    first_is_enough: bool = False,
) -> Incumbent:
    """Search until the objective is proved, or with `first_is_enough` its first criterion."""
    clashing = int(np.count_nonzero(timetable.at_fault(preferred)))
    if not clashing:
        return Incumbent(preferred, proved=True)
    has_ties = timetable.objective.second is not None or timetable.counts_changes
    groups = _TaskGroups(timetable, preferred, hint, first_is_enough or not has_ties)
    groups.draft.complete(preferred, budget)
    groups.report(budget)
    is_crowded = len(timetable) >= PARAMETERS.least_crowded and clashing > PARAMETERS.crowded * len(timetable)
    if is_crowded and not groups.is_proved():
        groups.anneal_draft(np.ones(len(timetable), np.bool_), 1, budget)
    if budget.remaining() and not groups.is_proved():
        groups.join(groups.first_clashes(is_crowded), budget)
    groups.run_rounds(budget)
    return groups.incumbent()


@dataclass(slots=True, eq=False, kw_only=True)
class _TaskGroup(Group):
    portfolio: Portfolio

    @property
    def may_leave_out(self) -> bool:
        """If so, its incumbent's first cost and bound are those of the weight that is left out."""
        return self.portfolio.timetable.has_optional

    @property
    def bounds(self) -> tuple[float, float]:
        """On the weight that is left out, and then on the cost."""
        if not self.may_leave_out:
            return 0.0, self.best.bound
        return self.best.bound, self.best.cost[1] if self.best.proved else self.best.next_bound


class _TaskGroups(Decomposition[_TaskGroup]):
    def __init__(
        self, timetable: Timetable, preferred: Placement, hint: Incumbent, first_is_enough: bool
    ) -> None:
        super().__init__(len(timetable))
        self.timetable = timetable
        self.criterion = timetable.objective.first
        self.preferred = preferred
        self.wanted = preferred.copy()
        """What each group would do if it were alone."""
        self.draft = Draft(timetable, hint.placement or preferred)
        self.left_out, self.bound = timetable.leading_cost(preferred)
        """No placement leaves out less weight, and none that leaves out as little costs less."""
        self.bound = max(hint.bound, self.bound)
        self._first_is_enough = first_is_enough
        self._conflict: Ints | None = None
        self._last_caught_up = 1

    def first_clashes(self, is_crowded: bool) -> Clashes:
        """The ties from which the first groups are formed."""
        timetable = self.timetable
        count = len(timetable)
        everyone = Clashes(np.arange(count), np.zeros(count, np.int64))
        # A group may use the room that the longest move of all leaves it, so alone it cannot settle its ties.
        if not self.criterion.adds_up and timetable.objective.second is not None:
            return everyone
        crossing = possible_clashes(timetable, self.preferred, self.draft.placement)
        # If the draft meets the bound already, the groups would only grow until they held its ways.
        if self._meets_the_bound():
            return crossing
        many = PARAMETERS.crowded * count
        if is_crowded and (
            not self.draft.is_complete or max(map(len, clusters(*crossing)), default=0) > many
        ):
            return everyone
        margin = int(timetable.mean_length) if count > PARAMETERS.least_crowded else 0
        return clashes_and_neighbours(timetable, self.preferred, margin, np.ones(count, np.bool_))

    def join(self, clashes: Clashes, budget: Budget) -> None:
        """Make groups of the tasks that share a clash, and keep together what was together."""
        grouped = np.flatnonzero(self.owner >= 0)
        tasks = np.concatenate((clashes.task, grouped))
        for members in clusters(tasks, np.concatenate((2 * clashes.number, 2 * self.owner[grouped] + 1))):
            if budget.remaining():
                self.merge(members)

    def new_group(self, members: Ints, parts: list[_TaskGroup]) -> _TaskGroup:
        timetable = self.timetable.take(members)
        known = [self.draft.placement[members]]
        known += [
            part.best.placement for part in parts if len(part.members) == len(members) and part.best.placement
        ]
        wanted = self.wanted[members]
        if any(_keeps_all(timetable, placement) for placement in known):
            timetable = timetable.with_all_kept()
            wanted[wanted.is_dropped] = self.preferred[members][wanted.is_dropped]
        best = Incumbent()
        for placement in known:
            best.offer(placement, timetable)
        left_out, bound = self._combined([part.bounds for part in parts])
        if len(members) == len(self.timetable):
            left_out, bound = max(left_out, self.left_out), max(bound, self.bound)
        best.raise_bound(left_out if timetable.has_optional else bound)
        rounds = max([0, *(part.rounds - 2 for part in parts)])
        return _TaskGroup(
            members, best, rounds, portfolio=Portfolio(timetable, self.preferred[members], wanted)
        )

    def _combined(self, bounds: list[tuple[float, float]]) -> tuple[float, float]:
        return math.fsum(left_out for left_out, _ in bounds), self.criterion.combine(
            cost for _, cost in bounds
        )

    def open_groups(self) -> list[_TaskGroup]:
        if self._conflict is not None or self.is_proved():
            return []
        return [group for group in self.groups if not group.rounds or self._needs_more(group)]

    def _needs_more(self, group: _TaskGroup) -> bool:
        """Under `max`, a group that keeps within what another needs anyway is done."""
        needs_its_best = self.criterion.adds_up or group.may_leave_out or not self._first_is_enough
        return group.best.is_open and (needs_its_best or is_less(self.bound, group.best.cost[0]))

    def plan_round(self, due: list[_TaskGroup], budget: Budget) -> list[Work]:
        rounds = due[0].rounds
        works: list[Work] = [partial(self._work_on, group) for group in due]
        if rounds > self._last_caught_up and len(self.groups) > 1:
            works.insert(0, partial(self._catch_up, rounds))
        self._last_caught_up = max(self._last_caught_up, rounds)
        if not rounds or 2 * len(due[-1].members) <= sum(len(group.members) for group in due):
            return works

        def with_the_largest_alone(budget: Budget) -> None:
            """It has most of the work, so its own engines make better use of the threads."""
            run_each(works[:-1], budget.threads, budget)
            run_each(works[-1:], budget.threads, budget)

        return [with_the_largest_alone]

    def _work_on(self, group: _TaskGroup, budget: Budget) -> None:
        if len(group.members) < len(self.timetable):
            budget = budget.reporting(None)
        elif group.may_leave_out:
            budget = budget.reporting(lambda best: Incumbent(best.placement))
        group.portfolio.run_round(group.best, group.rounds, budget)

    def conclude_round(self, due: list[_TaskGroup], budget: Budget) -> None:
        for group in due:
            group.rounds += 1
            if group.best.is_infeasible:
                self._conflict = group.members
                return
            if group.best.placement is not None:
                self.wanted[group.members] = group.best.placement
                if group.best.is_open and _keeps_all(group.portfolio.timetable, group.best.placement):
                    self.add(self.new_group(group.members, [group]))
        outside = np.flatnonzero(self.owner < 0)
        alone = self.timetable.leading_cost(self.preferred[outside], outside)
        left_out, bound = self._combined([alone, *(group.bounds for group in self.groups)])
        if is_less(self.left_out, left_out):
            self.left_out, self.bound = left_out, bound
        elif not is_less(left_out, self.left_out):
            self.bound = max(self.bound, bound)
        self.draft.offer_repaired(self.wanted, budget)
        if budget.remaining():
            self._merge_colliding(budget)
        self.report(budget)

    def _merge_colliding(self, budget: Budget) -> None:
        """What a group wants is no reason to merge until it has had a real try."""
        counts = np.ones(len(self.timetable), np.bool_)
        for group in self.groups:
            counts[group.members] = group.best.placement is not None and (
                group.best.proved or group.rounds > 1
            )
        clashes = clashes_and_neighbours(self.timetable, self.wanted, int(self.timetable.mean_length), counts)
        if len(clashes.task):
            self.join(clashes, budget)

    def _catch_up(self, rounds: int, budget: Budget) -> None:
        """Improve the draft where repair has left it behind what the groups want."""
        is_behind = self.draft.placement.differs_from(self.wanted) | self.draft.unplaced
        if is_behind.any():
            self.anneal_draft(is_behind, 4 ** min(rounds - 1, LAST_GROWING_ROUND), budget)

    def anneal_draft(self, seeds: Flags, effort: int, budget: Budget) -> None:
        steps = min(PARAMETERS.steps_a_task * int(seeds.sum()), PARAMETERS.most_steps) * effort
        self.draft.anneal(Run(steps, PARAMETERS.heat, self.draft.is_room_scarce, seed=effort), seeds, budget)
        self.report(budget)

    def _meets_the_bound(self) -> bool:
        if not self.draft.is_complete:
            return False
        return not is_cheaper((self.left_out, self.bound), self.timetable.leading_cost(self.draft.placement))

    def is_proved(self) -> bool:
        if not self.draft.is_complete:
            return False
        if self._first_is_enough and self._meets_the_bound():
            return True
        are_solved = bool(self.groups) and all(group.rounds and group.best.proved for group in self.groups)
        cost = self.timetable.cost
        return are_solved and not is_cheaper(cost(self.wanted), cost(self.draft.placement))

    def incumbent(self) -> Incumbent:
        if self._conflict is not None:
            return Incumbent.infeasible(self._conflict)
        if not self.draft.is_complete:
            return Incumbent(bound=0.0 if self.timetable.has_optional else self.bound)
        return replace(self._drafted(), proved=self.is_proved())

    def report(self, budget: Budget) -> None:
        if self.draft.is_complete:
            budget.report(self._drafted())

    def _drafted(self) -> Incumbent:
        """The bound on the cost says nothing about a placement that leaves out more than it must."""
        placement = self.draft.placement.copy()
        leaves_out_more = is_less(self.left_out, self.timetable.leading_cost(placement)[0])
        return Incumbent(placement, bound=0.0 if leaves_out_more else self.bound)


def _keeps_all(timetable: Timetable, placement: Placement) -> bool:
    """Whether a placement shows that the best one leaves none of the optional tasks out."""
    if not timetable.has_optional or placement.is_dropped.any():
        return False
    return bool(timetable.tasks["loss"][timetable.is_optional].all()) and timetable.is_valid(placement)
