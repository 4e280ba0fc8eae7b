"""Search by groups: bodies that are in each other's way are solved as if no others were there.

Leaving the others out can only lower a group's cost. So the groups' bounds add up to a bound for all, and
optima that do not collide add up to an optimum. Groups that collide are merged and solved again. Between
such rounds, neighbourhoods improve what is too large to prove.
"""

import itertools
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import settle
from intershift.solvers.general.branching import branch_and_bound
from intershift.solvers.general.crowds import at_fault, clusters, meetings
from intershift.solvers.general.neighbourhoods import Neighbourhoods
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Plan, cheaper
from intershift.solvers.general.refining import price_bound, refine, rounded_prices
from intershift.solvers.general.timeline import patch, queue_up
from intershift.solvers.linear.descent import cheapest_shifts
from intershift.solvers.problem import FAR, Placement
from intershift.solvers.search.effort import GREATEST_EFFORT, run_each

# Branch and bound goes first on groups up to this size, and is alone in seeing fractions up to the second.
_TINY, _SMALL = 7, 24
_LAST_BRANCHING = 4
# How many neighbourhoods may fail in a row at the least effort.
_PATIENCE = 8


@dataclass(slots=True, eq=False)
class _Group:
    members: Ints
    best: Outcome
    effort: int = 0


class Search:
    """`shift` is valid among the bodies that are not `unplaced`. `wish` is what each would do alone."""

    def __init__(self, plan: Plan, wish: Ints, bound: float = 0.0) -> None:
        self.plan, self.wish, self.bound = plan, wish, max(bound, plan.key(wish)[0])
        self.shift, self.unplaced = wish.copy(), at_fault(plan, wish)
        self._groups: list[_Group] = []
        self._conflict: Ints | None = None
        self._first_is_enough = False

    def run(
        self, hint: Ints | None, budget: Budget, *, goals: int = 2, efforts: float = math.inf
    ) -> Placement:
        """Search until the first so many `goals` are proved, or for so many `efforts`. Gives shifts."""
        self._first_is_enough = goals == 1 or len(self.plan.goals) == 1
        if self.unplaced.any():
            self._begin(hint, budget)
            neighbourhoods = None
            for effort in itertools.count():
                self._regroup()
                self._rounds(effort, budget)
                if self._is_over() or effort + 1 >= efforts or not budget.remaining():
                    break
                neighbourhoods = neighbourhoods or Neighbourhoods(self.plan)
                self._improve(neighbourhoods, effort, budget)
                if self._is_over():
                    break
        return self._placement()

    def _begin(self, hint: Ints | None, budget: Budget) -> None:
        """Some placement, which a deadline does not cut short."""
        plan, lenient = self.plan, budget.within(max(budget.remaining(), 0.25))
        if hint is not None:
            self.shift, self.unplaced = hint.copy(), at_fault(plan, hint)
        if plan.connect:
            self._report(budget)
            return
        if self.unplaced.any():
            self.shift, self.unplaced = patch(plan, self.shift, self.unplaced, lenient)
        if self.unplaced.any():
            for floor, order in _queues(plan, self.wish):
                if not at_fault(plan, queued := queue_up(plan, order, floor, lenient)).any():
                    self.shift, self.unplaced = queued, np.zeros(len(plan), np.bool_)
                    break
        if not self.unplaced.any() and len(plan) > _TINY:
            self._offer(settle(plan, self.shift, lenient))
        self._report(budget)

    def _rounds(self, effort: int, budget: Budget) -> None:
        """Give this effort to every open group, and to those that their collisions make."""
        while budget.remaining() and self._conflict is None:
            due = sorted(
                (g for g in self._groups if g.effort <= effort and self._is_open(g)),
                key=lambda g: len(g.members),
            )
            if not due:
                return
            for group in due:
                group.effort = effort + 1
            styles = (False, True) if effort else (False,)
            rivals = [(group, by_cores, _copy(group.best)) for group in due for by_cores in styles]
            if budget.threads > 1 and effort and len(due) < 2 * budget.threads:
                run_each(
                    [partial(self._attempt, best, effort, (by_cores,)) for _, by_cores, best in rivals],
                    budget.threads,
                    budget,
                )
                for group, _, best in rivals:
                    group.best.learn(best)
            else:
                run_each(
                    [partial(self._attempt, g.best, effort, styles) for g in due],
                    budget.threads if effort else 1,
                    budget,
                )
            self._adopt(due)
            self._report(budget)

    def _attempt(self, best: Outcome, effort: int, styles: tuple[bool, ...], budget: Budget) -> None:
        plan, level = best.plan, min(effort, GREATEST_EFFORT)
        size = plan.free
        if not effort:
            if size <= _TINY:
                branch_and_bound(plan, best, 150, budget)
            return
        finished = False
        for by_cores in styles:
            if (
                best.open
                and not finished
                and len(plan) <= min(20 << 2 * level, 3000)
                and _suits(plan, by_cores)
            ):
                finished = refine(best, 0.012 * 4**level, budget, by_cores=by_cores)
        if best.open and (finished or not plan.on_lattice) and not styles[0]:
            if size <= _SMALL:
                branch_and_bound(plan, best, 100 * 4 ** min(level, _LAST_BRANCHING), budget)
            best.spent = finished and (size > _SMALL or level >= _LAST_BRANCHING)

    def _adopt(self, due: list[_Group]) -> None:
        """Take on the groups' shifts where they fit in, and merge the groups that collide."""
        wanted = self.shift.copy()
        for group in due:
            if group.best.proved and group.best.shift is None:
                self._conflict = group.members
                return
            if group.best.shift is not None and self._is_ahead(group):
                wanted[group.members] = group.best.shift
        self._offer(wanted)
        self._sum_bounds()
        if ahead := [group for group in due if self._is_ahead(group)]:
            low, high = self.shift.copy(), self.shift.copy()
            for group in ahead:
                low[group.members], high[group.members] = (
                    end(wanted, self.shift)[group.members] for end in (np.minimum, np.maximum)
                )
            bodies, ties = meetings(self.plan, low, high)
            touched = np.isin(ties, ties[low[bodies] < high[bodies]])
            self._join(bodies[touched], ties[touched], wanted)

    def _regroup(self) -> None:
        """Group the bodies whose ways from their wishes to their shifts cross, on either side of the wish."""
        away = np.abs(self.shift - self.wish)
        reach = np.minimum(away, 4 * int(self.plan.spans["length"].mean()))
        low, high = np.minimum(self.shift, self.wish - reach), np.maximum(self.shift, self.wish + reach)
        bodies, ties = meetings(
            self.plan, np.maximum(low, self.plan.bodies["low"]), np.minimum(high, self.plan.bodies["high"])
        )
        strays = np.flatnonzero(away)
        settled = np.zeros(len(self.plan), np.bool_)
        for group in self._groups:
            group.best.offer(self.shift[group.members])
            settled[group.members] = group.best.proved and not self._is_ahead(group)
        loose = np.isin(ties, ties[(self.unplaced | (away > 0))[bodies] & ~settled[bodies]])
        self._join(np.r_[bodies[loose], strays], np.r_[ties[loose], -1 - strays], self.shift)

    def _join(self, bodies: Ints, ties: Ints, hint: Ints) -> None:
        """Make groups of the bodies that share a tie, and keep together what was together."""
        owner = np.full(len(self.plan), -1)
        for number, group in enumerate(self._groups):
            owner[group.members] = number
        grouped, groups = np.flatnonzero(owner >= 0), []
        for members in clusters(np.r_[bodies, grouped], np.r_[2 * ties, 2 * owner[grouped] + 1]):
            parts = [self._groups[number] for number in np.unique(owner[members]).tolist() if number >= 0]
            if len(parts) == 1 and len(parts[0].members) == len(members):
                groups.append(parts[0])
                continue
            best = Outcome(self.plan.take(members))
            best.offer(self.shift[members])
            best.raise_bound(self._combined([part.best.bound for part in parts]))
            groups.append(_Group(members, best, 0))
        self._groups = groups

    def _improve(self, neighbourhoods: Neighbourhoods, effort: int, budget: Budget) -> None:
        wanting = np.zeros(len(self.plan), np.bool_)
        for group in self._groups:
            wanting[group.members] = self._is_open(group) and len(group.members) > (12 if effort else 30)
        wanting |= self.unplaced & (effort > 0)
        if not wanting.any() or self.plan.connect:
            return
        if not effort:
            self._start_afresh(neighbourhoods, wanting, budget)
        patience = idle = (_PATIENCE + np.count_nonzero(wanting & (self.shift != 0)) // 4) << min(effort, 12)
        while idle and budget.remaining() and not self._is_proved():
            if neighbourhoods.improve(self.shift, self.unplaced, wanting, budget):
                idle = min(patience, idle + patience // 4)
                self._report(budget)
            else:
                idle -= 1
        if not self.unplaced.any():
            self._offer(settle(self.plan, self.shift, budget))
            self._price(effort, budget)
        if not effort:  # The first placement tied together many that a good one does not.
            self._groups = [group for group in self._groups if group.best.proved]

    def _start_afresh(self, neighbourhoods: Neighbourhoods, wanting: Flags, budget: Budget) -> None:
        """Placing one at a time leaves the last far from home, where prices would see that coming."""
        plan = self.plan
        rounded = rounded_prices(plan.holding(~wanting & ~self.unplaced, self.shift), self.shift, budget)
        if rounded is None:
            return
        shift, unplaced = rounded
        for side in plan.rules[:2]:
            unplaced[side[shift[plan.rules.after] - shift[plan.rules.before] < plan.rules.distance]] = True
        if np.count_nonzero(unplaced) > len(plan) // 10 + np.count_nonzero(self.unplaced):
            return
        for _ in range(8 * np.count_nonzero(unplaced)):
            if unplaced.any() and budget.remaining():
                neighbourhoods.improve(shift, unplaced, wanting, budget)
        if self.unplaced.any() and np.count_nonzero(unplaced) <= np.count_nonzero(self.unplaced):
            self.shift, self.unplaced = shift, unplaced
        else:
            self._offer(shift)
        self._report(budget)

    def _price(self, effort: int, budget: Budget) -> None:
        """Bound together all that is in no proved group."""
        proved = [group for group in self._groups if group.best.proved]
        rest = np.setdiff1d(
            np.arange(len(self.plan)), np.concatenate([self.wish[:0], *(g.members for g in proved)])
        )
        if len(rest) and budget.remaining():
            best = Outcome(self.plan.take(rest))
            best.offer(self.shift[rest])
            price_bound(best, 400 << min(effort, 4), budget)
            self.bound = max(
                self.bound, self._combined([best.bound, *(group.best.bound for group in proved)])
            )
            self._report(budget)

    def _offer(self, shift: Ints | None) -> None:
        """Take each cluster of changes that is valid, and either mends a fault or is cheaper."""
        if shift is None:
            return
        plan, changed = self.plan, np.flatnonzero(shift != self.shift)
        faulty, bodies, ties = (
            at_fault(plan, shift),
            *meetings(plan, np.minimum(shift, self.shift), np.maximum(shift, self.shift)),
        )
        own = (shift != self.shift)[bodies]
        for members in clusters(np.r_[bodies[own], changed], np.r_[ties[own], -1 - changed]):
            if not faulty[members].any() and (
                self.unplaced[members].any()
                or cheaper(plan.key(shift[members], members), plan.key(self.shift[members], members))
            ):
                self.shift[members] = shift[members]
        self.unplaced &= at_fault(plan, self.shift)

    def _sum_bounds(self) -> None:
        outside = np.ones(len(self.plan), np.bool_)
        for group in self._groups:
            outside[group.members] = False
        alone = self.plan.key(self.wish[outside], np.flatnonzero(outside))[0]
        self.bound = max(self.bound, self._combined([alone, *(group.best.bound for group in self._groups)]))

    def _combined(self, bounds: list[float]) -> float:
        return math.fsum(bounds) if self.plan.adds_up else max(bounds, default=0.0)

    def _is_ahead(self, group: _Group) -> bool:
        """Whether alone it does better than it does now among the others."""
        members = group.members
        if group.best.shift is None:
            return False
        return bool(self.unplaced[members].any()) or cheaper(
            group.best.key, self.plan.key(self.shift[members], members)
        )

    def _is_open(self, group: _Group) -> bool:
        if not self.plan.adds_up and not self._is_ahead(group) and not cheaper((self.bound,), group.best.key):
            return False
        return group.best.open

    def _is_proved(self) -> bool:
        return (
            self._first_is_enough
            and not self.unplaced.any()
            and not cheaper((self.bound,), self.plan.key(self.shift))
        )

    def _is_over(self) -> bool:
        if self._conflict is not None or self._is_proved():
            return True
        return (
            not self.unplaced.any()
            and not any(self._is_open(g) or self._is_ahead(g) for g in self._groups)
            and self._covered()
        )

    def _covered(self) -> bool:
        """Whether every body outside the groups is at its wish."""
        strays = self.shift != self.wish
        for group in self._groups:
            strays[group.members] = False
        return not strays.any()

    def _placement(self) -> Placement:
        if self._conflict is not None:
            return Placement(None, conflict=self._conflict)
        if self.unplaced.any():
            return Placement(None, False, self.bound)
        proved = self._is_proved() or (self._is_over() and all(group.best.proved for group in self._groups))
        return Placement(self.shift.copy(), proved, self.bound)

    def _report(self, budget: Budget) -> None:
        if budget.onlooker is not None and not self.unplaced.any():
            budget.report(Placement(self.shift.copy(), False, self.bound))


def _copy(best: Outcome) -> Outcome:
    return Outcome(best.plan, best.shift, best.key, best.bound)


def _suits(plan: Plan, by_cores: bool) -> bool:
    """Search by cores pays where choices do not serve: with rules, or when moves are counted."""
    return not by_cores or (plan.adds_up and (len(plan.rules.before) > 0 or "moved" in plan.goals))


def _queues(plan: Plan, wish: Ints) -> list[tuple[Ints, Ints]]:
    """Floors and orders: by wish from the wishes, and by deadline and size from the limits."""
    start, low, high, ones = (
        np.zeros(len(plan), np.int64),
        plan.bodies["low"].copy(),
        plan.bodies["high"].copy(),
        np.ones(len(plan)),
    )
    start[plan.spans["body"]] = plan.spans["start"]
    if len(plan.rules.before):
        if (ruled := cheapest_shifts(low, high, ones, ones, plan.rules, False)) is None:
            return []
        wish, high = ruled, plan.rules.latest(high)
        low = plan.rules.earliest(low)
    early = np.maximum(low, plan.openings.windows[0, 0] - start)
    early = np.where(early > -FAR // 2, early, wish)
    by_wish = np.lexsort((start + high, start + wish))
    length = np.bincount(plan.claims["body"], plan.claims["length"] * 1.0 * plan.claims["amount"], len(plan))
    return [(wish, by_wish), (early, np.lexsort((-length, start + np.minimum(high, FAR // 2))))]
