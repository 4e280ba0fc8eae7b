"""Search by groups: bodies that are in each other's way are solved as if no others were there.

Leaving the others out can only lower a group's cost. So the groups' bounds add up to a bound for all, and
optima that do not collide add up to an optimum. Groups that collide are merged and solved again. Meanwhile
a valid placement is kept, by patching what the groups want.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import settle
from intershift.solvers.general.attempt import Attempts
from intershift.solvers.general.crowds import at_fault, clusters, collisions, meetings
from intershift.solvers.general.neighbourhoods import Neighbourhoods
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Plan, cheaper
from intershift.solvers.general.timeline import patch, queues
from intershift.solvers.problem import Placement
from intershift.solvers.search.effort import run_each

# If this share of a plan of middling size clashes and has its ways cross, its groups would soon be one.
_CROWDED, _MIDDLING = 0.4, range(30, 400)
_PUSHED_A_SECOND = 20_000
# A first placement may take this long even if time is up, and so much more for each body.
_GRACE_SECONDS, _GRACE_A_BODY = 0.25, 1e-4


@dataclass(slots=True, eq=False)
class _Group:
    members: Ints
    best: Outcome
    attempts: Attempts
    effort: int = 0
    """That of the next attempt."""


class Search:
    """`wish` is what each body would do alone. `shift` is valid among the bodies that are not `unplaced`."""

    def __init__(self, plan: Plan, wish: Ints, bound: float = 0.0) -> None:
        self.plan, self.wish, self.bound = plan, wish, max(bound, plan.key(wish)[0])
        self.shift, self.unplaced = wish.copy(), at_fault(plan, wish)
        self._wanted = wish.copy()
        self._groups: list[_Group] = []
        self._conflict: Ints | None = None
        self._first_is_enough = len(plan.goals) == 1
        self._margin = int(plan.spans["length"].mean())

    def run(
        self, hint: Ints | None, budget: Budget, *, goals: int = 2, efforts: float = math.inf
    ) -> Placement:
        """Search until the first so many `goals` are proved, or for so many `efforts`. Gives shifts."""
        plan, faulty = self.plan, np.flatnonzero(self.unplaced)
        self._first_is_enough |= goals == 1
        if not len(faulty):
            return Placement(self.wish)
        self._begin(hint, budget)
        if budget.remaining():
            self._join(*self._first_ties(len(faulty)), budget)
        neighbourhoods, reached = Neighbourhoods(plan), 1
        while self._conflict is None and not self._is_proved() and budget.remaining():
            waiting = [group for group in self._groups if self._is_open(group)]
            if not waiting or (effort := min(group.effort for group in waiting)) >= min(
                efforts, budget.rounds
            ):
                break
            if effort > reached:
                reached = effort
                self._make_up(neighbourhoods, effort, budget)
            self._round([group for group in waiting if group.effort == effort], budget)
        return self._placement()

    def _begin(self, hint: Ints | None, budget: Budget) -> None:
        """Patch the hint or the wishes. Where long moves are dear or room is short, queue everyone up too."""
        plan = self.plan
        if hint is not None:
            self.shift, self.unplaced = hint.copy(), at_fault(plan, hint)
        if self.unplaced.any() and not plan.connect:
            self.shift, self.unplaced = patch(
                plan, self.shift, self.unplaced, _with_grace(budget.share(0.5), int(self.unplaced.sum()))
            )
            queued = queues(plan, self.wish, _with_grace(budget, len(plan)))
            if self.unplaced.any() or (
                len(plan) >= _MIDDLING.start and plan.goals[0] != "moved" and budget.remaining()
            ):
                self._offer(next(queued))
            if self.unplaced.any():
                self._offer(next(queued))
            self._push(self.wish, budget)
            self._push(self.shift, budget)
        self._report(budget)

    def _push(self, shift: Ints, budget: Budget) -> None:
        """Patching sends each to a free place, however far. Pushing the neighbours is often cheaper."""
        if _MIDDLING.start <= len(self.plan) < _PUSHED_A_SECOND * budget.remaining():
            self._offer(settle(self.plan, shift, budget.share(0.2)))

    def _first_ties(self, clashing: int) -> tuple[Ints, Ints]:
        """The clashes and their neighbours. If groups would only grow to the ways of the placement, those."""
        plan, everyone = self.plan, np.arange(len(self.plan))
        ways = meetings(plan, np.minimum(self.wish, self.shift), np.maximum(self.wish, self.shift))
        if not self.unplaced.any() and not cheaper((self.bound,), plan.key(self.shift)):
            return ways
        crowded = len(plan) in _MIDDLING and clashing > _CROWDED * len(plan)
        if crowded and (self.unplaced.any() or max(map(len, clusters(*ways))) > _CROWDED * len(plan)):
            return everyone, 0 * everyone
        return collisions(plan, self.wish, self._margin * (len(plan) > _MIDDLING.start))

    def _round(self, due: list[_Group], budget: Budget) -> None:
        """Each way of trying starts from the same knowledge, so the result is the same on any threads."""
        due.sort(key=lambda group: len(group.members))
        tries = [
            (group, way, replace(group.best)) for group in due for way in group.attempts.ways(group.effort)
        ]
        won: set[_Group] = set()

        def attempt(group: _Group, way: int, best: Outcome, share: Budget) -> None:
            if not way or group not in won:
                whole = len(group.members) == len(self.plan)
                group.attempts.make(best, group.effort, way, share if whole else share.reporting(None))
            if not way and best.proved:
                won.add(group)

        run_each([partial(attempt, *each) for each in tries], budget.threads if due[0].effort else 1, budget)
        for group, _, best in tries:
            if not group.best.proved:
                group.best.learn(best)
        for group in due:
            group.effort += 1
            if group.best.shift is not None:
                self._wanted[group.members] = group.best.shift
            elif group.best.proved:
                self._conflict = group.members
                return
        self._sum_bounds()
        self._adopt(budget)
        self._report(budget)

    def _adopt(self, budget: Budget) -> None:
        """Take on what the groups want where it fits in, and merge those that collide."""
        plan, wanted = self.plan, self._wanted
        faulty = at_fault(plan, wanted)
        self._offer(wanted)
        if faulty.any() and not plan.connect:
            patched, unplaced = patch(plan, wanted, faulty, _with_grace(budget, 0))
            if self.unplaced.any() and np.count_nonzero(unplaced) < np.count_nonzero(self.unplaced):
                self.shift, self.unplaced = patched, unplaced
            self._offer(patched)
            self._push(wanted, budget)
        if not faulty.any() or not budget.remaining():
            return
        # What a group wants is no reason to merge until it has had a real try.
        heard = np.ones(len(plan), np.bool_)
        for group in self._groups:
            heard[group.members] = group.best.shift is not None and (group.best.proved or group.effort > 1)
        bodies, ties = collisions(plan, wanted, self._margin, heard)
        self._join(bodies, ties, budget)

    def _join(self, bodies: Ints, ties: Ints, budget: Budget) -> None:
        """Make groups of the bodies that share a tie, and keep together what was together."""
        owner = np.full(len(self.plan), -1)
        for number, group in enumerate(self._groups):
            owner[group.members] = number
        grouped, groups = np.flatnonzero(owner >= 0), []
        for members in clusters(np.r_[bodies, grouped], np.r_[2 * ties, 2 * owner[grouped] + 1]):
            parts = [self._groups[number] for number in sorted(set(owner[members].tolist()) - {-1})]
            if len(parts) == 1 and len(parts[0].members) == len(members):
                groups.append(parts[0])
            elif budget.remaining():
                best = Outcome(self.plan.take(members))
                best.offer(self.shift[members])
                best.raise_bound(self._combined([part.best.bound for part in parts]))
                if len(members) == len(self.plan):
                    best.raise_bound(self.bound)
                effort = max([0, *(part.effort - 2 for part in parts)])
                attempts = Attempts(best.plan, self.wish[members], self._wanted[members])
                groups.append(_Group(members, best, attempts, effort))
            else:
                groups += parts
        self._groups = groups

    def _make_up(self, neighbourhoods: Neighbourhoods, effort: int, budget: Budget) -> None:
        """Improve the valid placement where patching left it behind what the groups want."""
        behind = (self.shift != self._wanted) | self.unplaced
        if behind.any() and not self.plan.connect and len(self._groups) > 1:
            neighbourhoods.improve(self.shift, self.unplaced, behind, effort - 2, budget)
            self._push(self.shift, budget)
            self._report(budget)

    def _offer(self, shift: Ints | None) -> None:
        """Take each cluster of changes that is valid, and either mends a fault or is cheaper."""
        if shift is None or not (changed := shift != self.shift).any():
            return
        plan, faulty = self.plan, at_fault(self.plan, shift)
        bodies, ties = meetings(plan, np.minimum(shift, self.shift), np.maximum(shift, self.shift))
        alone, own = np.flatnonzero(changed), changed[bodies]
        for members in clusters(np.r_[bodies[own], alone], np.r_[ties[own], -1 - alone]):
            if not faulty[members].any() and self._gains(shift, members):
                self.shift[members] = shift[members]
        if not faulty.any() and (self.unplaced.any() or cheaper(plan.key(shift), plan.key(self.shift))):
            self.shift = shift.copy()
        if self.unplaced.any():
            self.unplaced &= at_fault(plan, self.shift)

    def _gains(self, shift: Ints, members: Ints) -> bool:
        before, after = (self.plan.key(each[members], members) for each in (self.shift, shift))
        return bool(self.unplaced[members].any()) or cheaper(after, before)

    def _sum_bounds(self) -> None:
        outside = np.flatnonzero(~self._grouped())
        alone = self.plan.key(self.wish[outside], outside)[0]
        self.bound = max(self.bound, self._combined([alone, *(group.best.bound for group in self._groups)]))

    def _grouped(self) -> Flags:
        grouped = np.zeros(len(self.plan), np.bool_)
        for group in self._groups:
            grouped[group.members] = True
        return grouped

    def _combined(self, bounds: list[float]) -> float:
        return math.fsum(bounds) if self.plan.adds_up else max(bounds, default=0.0)

    def _is_open(self, group: _Group) -> bool:
        """Under `max`, a group that keeps within what another needs anyway is done."""
        within = not self.plan.adds_up and group.effort > 0 and not cheaper((self.bound,), group.best.key)
        return (group.best.open or not group.effort) and not within

    def _is_proved(self) -> bool:
        if self.unplaced.any():
            return False
        key = self.plan.key(self.shift)
        if self._first_is_enough and not cheaper((self.bound,), key):
            return True
        settled = bool(self._groups) and all(group.effort and group.best.proved for group in self._groups)
        return settled and not cheaper(self.plan.key(self._wanted), key)

    def _placement(self) -> Placement:
        if self._conflict is not None:
            return Placement(None, conflict=self._conflict)
        if self.unplaced.any():
            return Placement(None, False, self.bound)
        return Placement(self.shift.copy(), self._is_proved(), self.bound)

    def _report(self, budget: Budget) -> None:
        if not self.unplaced.any():
            budget.report(Placement(self.shift.copy(), False, self.bound))


def _with_grace(budget: Budget, bodies: int) -> Budget:
    return budget.within(max(budget.remaining(), _GRACE_SECONDS + _GRACE_A_BODY * bodies))
