"""The `total` objective: improve and bound each group, with more effort each round, until the two meet."""

import math

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement
from intershift.solvers.search.annealing import anneal
from intershift.solvers.search.effort import GREATEST_EFFORT, suits_cp_sat
from intershift.solvers.search.groups import Group, Grouping
from intershift.solvers.search.items import Items, costs_of, has_whole_weights, next_below
from intershift.solvers.search.prices import Prices, find_prices, no_prices
from intershift.solvers.search.subsets import MOST_MEMBERS, best_within
from intershift.solvers.search.tracks import settle

# Up to this size the dynamic program needs neither prices nor a good placement to beat.
_SMALL = 8
_MOST_PIECES = 2**21
# CP-SAT leaves a gap below this share where it had to round, and more time would not close it.
_TOO_FINE_TO_PROVE = 1e-7


def least_total(
    items: Items, tracks: int, starts: Ints, budget: Budget, efforts: float = math.inf
) -> Placement:
    """Improve on valid `starts` until they are proved, time is up, or so many efforts have been made."""
    if len(items) > 8 * _SMALL:
        starts, _ = anneal(items, tracks, starts, 0, budget)
    grouping, whole = Grouping(items, tracks, starts), has_whole_weights(items)
    wanted = grouping.starts.copy()
    while (
        pending := [group for group in grouping.groups.values() if not group.finished]
    ) and budget.remaining():
        effort = min(group.effort for group in pending)
        if effort >= efforts:
            break
        hints, wanted = wanted, grouping.starts.copy()
        for group in sorted(pending, key=lambda group: len(group.members)):
            if group.effort == effort and budget.remaining():
                members = group.members
                attempt = _Attempt(items.take(members), tracks, wanted[members], group, whole, budget)
                wanted[members] = attempt.run(hints[members])
        grouping.adopt(wanted)
    starts = grouping.starts
    if pending:
        # Groups that collided in the last round may still do better by making way for each other.
        starts = min(settle(items, tracks, starts), settle(items, tracks, wanted), key=lambda pair: pair[1])[
            0
        ]
    proved = all(group.proved for group in grouping.groups.values())
    return Placement(starts, proved, math.fsum(group.bound for group in grouping.groups.values()))


class _Attempt:
    """One round of work on one group, from the cheapest means to the dearest."""

    def __init__(
        self, items: Items, tracks: int, starts: Ints, group: Group, whole: bool, budget: Budget
    ) -> None:
        self.items, self.tracks, self.group, self.whole, self.budget = items, tracks, group, whole, budget
        self.starts, self.cost = starts, float(costs_of(items, starts).sum())
        self.effort = group.effort

    @property
    def goal(self) -> float:
        return next_below(self.cost, self.whole)

    def run(self, hint: Ints) -> Ints:
        """The best starts found. Leaves the bound and the proof in the group."""
        items, tracks, effort = self.items, self.tracks, min(self.effort, GREATEST_EFFORT)
        if len(items) <= _SMALL and not effort:
            self._try_subsets(no_prices(items, self.starts, self.cost))
        elif self._open():
            self._offer(*settle(items, tracks, hint))
            self._offer(*anneal(items, tracks, self.starts, self.effort, self.budget))
            if self._open():
                prices = find_prices(items, tracks, self.starts, self.cost, self.goal, effort, self.budget)
                self._raise(prices.bound)
                if len(items) <= MOST_MEMBERS and self._open():
                    self._try_subsets(prices)
                if suits_cp_sat(len(items), effort) and self._open():
                    self._try_cp_sat(prices, effort)
        self.group.proved, self.group.effort = self.group.bound > self.goal, self.effort + 1
        self.group.finished |= self.group.proved
        return self.starts

    def _open(self) -> bool:
        return self.group.bound <= self.goal and self.budget.remaining() > 0

    def _offer(self, starts: Ints, cost: float) -> None:
        if cost <= self.goal:
            self.starts, self.cost = starts, cost

    def _raise(self, bound: float) -> None:
        self.group.bound = max(self.group.bound, float(math.ceil(bound)) if self.whole else bound)

    def _try_subsets(self, prices: Prices) -> None:
        room = min(_MOST_PIECES, 8192 * 4**self.effort)
        finished, starts = best_within(self.items, self.tracks, prices, self.goal, room, self.budget)
        if starts is not None:
            self._offer(starts, float(costs_of(self.items, starts).sum()))
        if finished:
            self.group.bound = self.cost

    def _try_cp_sat(self, prices: Prices, effort: int) -> None:
        from intershift.solvers.search.cp_sat import beat  # OR-Tools takes half a second to load.

        starts, bound = beat(self.items, self.tracks, prices, self.goal, effort, self.budget)
        if starts is not None:
            self._offer(starts, float(costs_of(self.items, starts).sum()))
        self._raise(min(bound, self.cost))
        self.group.finished = self.group.bound >= self.cost * (1 - _TOO_FINE_TO_PROVE)
