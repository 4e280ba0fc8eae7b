"""The `total` objective: improve and bound each group, with more effort each round, until the two meet."""

import math
from functools import partial

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement
from intershift.solvers.search.annealing import skim
from intershift.solvers.search.attempt import Attempt
from intershift.solvers.search.effort import run_each
from intershift.solvers.search.groups import Group, Grouping
from intershift.solvers.search.items import Items, costs_of, has_whole_weights, next_below
from intershift.solvers.search.prices import find_prices
from intershift.solvers.search.tracks import settle

# With more intervals than this, there may not be time to visit every group.
_MANY = 100_000
_FIRST_EFFORT_SHARE = 0.7
# By what share a group's cost must fall.
_WORTH_REGROUPING = 0.05


def least_total(
    items: Items, tracks: int, starts: Ints, budget: Budget, efforts: float = math.inf
) -> Placement:
    """Improve on valid `starts` until they are proved, or time or so many `efforts` are up."""
    efforts = min(efforts, budget.rounds)
    if len(items) > _MANY and budget.remaining():
        starts = skim(items, tracks, starts, budget.share(1 / 3))
    if not budget.remaining():
        return Placement(starts, proved=not costs_of(items, starts).any())
    rounds = _Rounds(items, tracks, starts)
    rounds.run(budget.share(_FIRST_EFFORT_SHARE), 1)
    if efforts > 1:
        rounds.bound_the_untried(budget)
        rounds.run(budget, efforts)
    return rounds.result()


class _Rounds:
    def __init__(self, items: Items, tracks: int, starts: Ints) -> None:
        self.items, self.tracks, self.whole = items, tracks, has_whole_weights(items)
        self.grouping, self.bound = Grouping(items, tracks, starts), 0.0
        # What each group would do if it were alone.
        self.wanted = starts

    def run(self, budget: Budget, efforts: float) -> None:
        """In each round, the groups that have had the least effort get one more, the smallest first."""
        grouping = self.grouping
        while (pending := [group for group in grouping.groups if not group.finished]) and budget.remaining():
            effort = min(group.effort for group in pending)
            if effort >= efforts:
                break
            due = sorted((group for group in pending if group.effort == effort), key=lambda g: len(g.members))
            hints, self.wanted = self.wanted, grouping.starts.copy()
            tasks = [partial(self._attempt, group, hints) for group in due]
            # At first the work is mostly Python's, which threads would only slow.
            run_each(tasks, budget.threads if effort else 1, budget)
            self.bound = max(self.bound, math.fsum(group.bound for group in grouping.groups))
            grouping.adopt(self.wanted)
            budget.report(Placement(grouping.starts, False, self.bound))

    def _attempt(self, group: Group, hints: Ints, budget: Budget) -> None:
        members = group.members
        items, starts = self.items.take(members), self.wanted[members]
        attempt = Attempt(items, self.tracks, starts, group, self.whole, budget)
        before = attempt.cost
        self.wanted[members] = attempt.run(hints[members])
        group.transformed = not group.finished and attempt.cost < (1 - _WORTH_REGROUPING) * before

    def bound_the_untried(self, budget: Budget) -> None:
        """If time was too short to bound every group, price those that are left together."""
        groups = self.grouping.groups
        untried = [group.members for group in groups if not group.bound and not group.finished]
        if untried and budget.remaining():
            members = np.concatenate(untried)
            items, starts = self.items.take(members), self.grouping.starts[members]
            cost = float(costs_of(items, starts).sum())
            prices = find_prices(items, self.tracks, starts, cost, cost, 0, budget)
            self.bound = max(self.bound, prices.bound + math.fsum(group.bound for group in groups))

    def result(self) -> Placement:
        starts, proved = self.grouping.starts, all(group.proved for group in self.grouping.groups)
        if not proved:
            # Groups that collided in the last round may still do better by making way for each other.
            settled, cost = settle(self.items, self.tracks, self.wanted)
            kept = float(costs_of(self.items, starts).sum())
            starts, cost = (settled, cost) if cost < kept else (starts, kept)
            proved = self.bound > next_below(cost, self.whole)
        return Placement(starts, proved, self.bound)
