"""One effort at improving and bounding one group under the `total` objective."""

import math

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.search.annealing import anneal
from intershift.solvers.search.effort import GREATEST_EFFORT, suits_cp_sat
from intershift.solvers.search.groups import Group
from intershift.solvers.search.items import Items, costs_of, next_below
from intershift.solvers.search.prices import Prices, find_prices, no_prices
from intershift.solvers.search.subsets import MOST_MEMBERS, best_within
from intershift.solvers.search.tracks import settle

# Up to this size the dynamic program needs neither prices nor a good placement to beat.
_SMALL = 8
_FIRST_PIECES, _MOST_PIECES = 2**13, 2**21
# On several tracks the same placement can be dealt in so many ways that the program is lost beyond this.
_MOST_ON_SEVERAL_TRACKS = 28


class Attempt:
    """The means are tried from the cheapest to the dearest, until the bound meets the cost."""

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
        if len(items) <= tracks:
            self._offer(items["wish"], 0.0)
        elif len(items) <= _SMALL and not effort:
            self._try_subsets(no_prices(items, self.starts, self.cost))
        elif self._open():
            self._offer(*settle(items, tracks, hint))
            self._offer(*anneal(items, tracks, self.starts, self.effort, self.budget))
            if not (items["left"].all() and items["right"].all()) and len(items) <= MOST_MEMBERS:
                self._restart(effort)
            if self._open():
                prices = find_prices(items, tracks, self.starts, self.cost, self.goal, effort, self.budget)
                self._raise(prices.bound)
                if len(items) <= (MOST_MEMBERS if tracks == 1 else _MOST_ON_SEVERAL_TRACKS) and self._open():
                    self._try_subsets(prices)
                if self._open():
                    self._follow(prices)
                if suits_cp_sat(len(items), tracks, effort, self.budget) and self._open():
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

    def _restart(self, effort: int) -> None:
        """Where moves are free, most orders cost the same, and annealing only drifts."""
        items, random = self.items, np.random.default_rng(self.effort)
        for _ in range(0 if effort < 2 else 3 * 4 ** (effort - 1)):
            if not self._open():
                break
            noise = random.normal(0, random.choice([0.5, 2, 8]) * items["length"].mean(), len(items))
            starts, cost = settle(items, self.tracks, self.starts + noise.astype(np.int64))
            if cost < math.inf:
                self._offer(*anneal(items, self.tracks, starts, 2, self.budget))

    def _follow(self, prices: Prices) -> None:
        """Start afresh from where the prices send the intervals, which can be far from where they are."""
        starts, cost = settle(self.items, self.tracks, prices.demand)
        if cost < 1.25 * self.cost:
            self._offer(*anneal(self.items, self.tracks, starts, max(0, self.effort - 1), self.budget))

    def _try_subsets(self, prices: Prices) -> None:
        room = min(_MOST_PIECES, _FIRST_PIECES * 4**self.effort)
        finished, starts = best_within(self.items, self.tracks, prices, self.goal, room, self.budget)
        if starts is not None:
            self._offer(starts, float(costs_of(self.items, starts).sum()))
        if finished:
            self.group.bound = self.cost

    def _try_cp_sat(self, prices: Prices, effort: int) -> None:
        from intershift.solvers.search.cp_sat import beat  # OR-Tools takes half a second to load.

        answer = beat(self.items, self.tracks, prices, self.goal, effort, self.budget)
        if answer.start is not None:
            self._offer(answer.start, float(costs_of(self.items, answer.start).sum()))
        self._raise(min(answer.lower_bound, self.cost))
        # Where CP-SAT had to round it can finish without a proof, and more time would then change nothing.
        self.group.finished = answer.proved and _FIRST_PIECES * 4**effort >= _MOST_PIECES
