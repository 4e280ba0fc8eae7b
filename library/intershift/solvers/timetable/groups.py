"""The decomposition of a timetable: a group is some tasks that clash, with their neighbours.

Each group is solved as if it were alone, so what the groups want may clash. Beside that a valid `draft` of
the whole is kept, by repairing what they want.
"""

from dataclasses import dataclass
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
    groups = _TaskGroups(timetable, preferred, hint, first_is_enough or timetable.objective.second is None)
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
        self.bound = max(hint.bound, timetable.cost(preferred)[0])
        self._first_is_enough = first_is_enough
        self._conflict: Ints | None = None
        self._last_caught_up = 1

    def first_clashes(self, is_crowded: bool) -> Clashes:
        """The ties from which the first groups are formed."""
        timetable = self.timetable
        count = len(timetable)
        crossing = possible_clashes(timetable, self.preferred, self.draft.placement)
        # If the draft meets the bound already, the groups would only grow until they held its ways.
        if self.draft.is_complete and not is_less(self.bound, timetable.cost(self.draft.placement)[0]):
            return crossing
        many = PARAMETERS.crowded * count
        if is_crowded and (
            not self.draft.is_complete or max(map(len, clusters(*crossing)), default=0) > many
        ):
            return Clashes(np.arange(count), np.zeros(count, np.int64))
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
        best = Incumbent()
        best.offer(self.draft.placement[members], timetable)
        best.raise_bound(self.criterion.combine(part.best.bound for part in parts))
        if len(members) == len(self.timetable):
            best.raise_bound(self.bound)
        rounds = max([0, *(part.rounds - 2 for part in parts)])
        return _TaskGroup(
            members,
            best,
            rounds,
            portfolio=Portfolio(timetable, self.preferred[members], self.wanted[members]),
        )

    def open_groups(self) -> list[_TaskGroup]:
        if self._conflict is not None or self.is_proved():
            return []
        return [group for group in self.groups if not group.rounds or self._needs_more(group)]

    def _needs_more(self, group: _TaskGroup) -> bool:
        """Under `max`, a group that keeps within what another needs anyway is done."""
        return group.best.is_open and (self.criterion.adds_up or is_less(self.bound, group.best.cost[0]))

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
        is_whole = len(group.members) == len(self.timetable)
        group.portfolio.run_round(group.best, group.rounds, budget if is_whole else budget.reporting(None))

    def conclude_round(self, due: list[_TaskGroup], budget: Budget) -> None:
        for group in due:
            group.rounds += 1
            if group.best.is_infeasible:
                self._conflict = group.members
                return
            if group.best.placement is not None:
                self.wanted[group.members] = group.best.placement
        outside = np.flatnonzero(self.owner < 0)
        alone = self.timetable.cost(self.preferred[outside], outside)[0]
        self.bound = max(
            self.bound, self.criterion.combine([alone, *(group.best.bound for group in self.groups)])
        )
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

    def is_proved(self) -> bool:
        if not self.draft.is_complete:
            return False
        cost = self.timetable.cost(self.draft.placement)
        if self._first_is_enough and not is_less(self.bound, cost[0]):
            return True
        are_solved = bool(self.groups) and all(group.rounds and group.best.proved for group in self.groups)
        return are_solved and not is_cheaper(self.timetable.cost(self.wanted), cost)

    def incumbent(self) -> Incumbent:
        if self._conflict is not None:
            return Incumbent.infeasible(self._conflict)
        if not self.draft.is_complete:
            return Incumbent(bound=self.bound)
        return Incumbent(self.draft.placement.copy(), self.is_proved(), self.bound)

    def report(self, budget: Budget) -> None:
        if self.draft.is_complete:
            budget.report(Incumbent(self.draft.placement.copy(), bound=self.bound))
