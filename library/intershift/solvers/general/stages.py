"""The order of work: the first objective, part by part, then what settles its ties."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.conflicts import wishes
from intershift.solvers.general.connecting import chain_bound, first_chain
from intershift.solvers.general.crowds import at_fault
from intershift.solvers.general.grouping import Search
from intershift.solvers.general.parts import Solver, plain_parts, solve_parts
from intershift.solvers.general.plan import Plan
from intershift.solvers.general.timeline import draw_back
from intershift.solvers.problem import FAR, Placement, Problem

# Of the time, for the first objective: where another must follow, and where only tidying does.
_FIRST_SHARE, _SHARE_BEFORE_TIDYING = 0.6, 0.85


class Stages:
    """Works in shifts of bodies."""

    def __init__(self, problem: Problem, plan: Plan, wish: Ints, faster: Solver) -> None:
        self.problem, self.plan, self.wish, self.faster = problem, plan, wish, faster

    def run(self, hint: Ints | None, budget: Budget) -> Placement:
        plan = self.plan
        if not at_fault(plan, self.wish).any():
            return Placement(self.wish)
        if plan.connect:
            return self._connect(hint, budget)
        if plan.adds_up:
            found = self._by_parts(plan, hint, budget)
        else:
            share = _FIRST_SHARE if len(plan.goals) > 1 else _SHARE_BEFORE_TIDYING
            found = self._by_parts(replace(plan, goals=("max",)), hint, budget.share(share))
            found = self._within_the_longest(found, budget)
        loose = not plan.bodies["left"].all() or not plan.bodies["right"].all()
        if found.start is not None and (loose or "max" in plan.goals or not found.proved):
            found.start = draw_back(plan, found.start, budget.within(max(budget.remaining(), 0.1)))
        return found

    def _by_parts(self, plan: Plan, hint: Ints | None, budget: Budget) -> Placement:
        parts = plain_parts(plan, at_fault(plan, self.wish), self.problem.options)
        if not parts:
            return Search(plan, self.wish).run(hint, budget)
        plain = np.concatenate([bodies for bodies, _ in parts])
        rest = np.setdiff1d(np.arange(len(plan)), plain)
        more = len(plan.goals) > 1 or (len(rest) > 0 and at_fault(plan.take(rest), self.wish[rest]).any())
        share = len(plain) / len(plan) * _FIRST_SHARE if more else 1
        problems = [
            each if hint is None else replace(each, resumed=each.start + hint[bodies])
            for bodies, each in parts
        ]
        shift, bounds, proved = self.wish.copy() if hint is None else hint.copy(), [], True
        for (bodies, problem), found in zip(
            parts, solve_parts(problems, self.faster, budget.share(share)), strict=True
        ):
            if found.start is None and found.proved:
                return Placement(
                    None, conflict=bodies if found.conflict is None else np.sort(bodies[found.conflict])
                )
            if found.start is not None:
                shift[bodies] = found.start - problem.start
            bounds.append(plan.key(shift[bodies], bodies)[0] if found.proved else found.lower_bound)
            proved &= found.proved
        bound = sum(bounds) if plan.adds_up else max(bounds)
        if len(plan.goals) > 1 or at_fault(plan.take(np.sort(plain)), shift[np.sort(plain)]).any():
            return Search(plan, self.wish, bound).run(shift, budget)

        def of_all(found: Placement) -> Placement:
            if found.start is None:
                return replace(found, conflict=None if found.conflict is None else rest[found.conflict])
            everyone = shift.copy()
            own = plan.key(found.start, rest)[0] if found.proved else found.lower_bound
            everyone[rest] = found.start
            total = bound + own if plan.adds_up else max(bound, own)
            return Placement(everyone, (proved and found.proved) or total >= plan.key(everyone)[0], total)

        if not len(rest):
            return Placement(shift, proved, bound)
        return of_all(Search(plan.take(rest), self.wish[rest]).run(shift[rest], budget.reporting(of_all)))

    def _within_the_longest(self, first: Placement, budget: Budget) -> Placement:
        """Go on to the second objective, or else take back the moves that the longest does not need."""
        plan = self.plan
        if first.start is None or not budget.remaining():
            return replace(first, proved=first.proved and (first.start is None or len(plan.goals) == 1))
        longest = plan.key(first.start)[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            weights = plan.bodies["most_left"], plan.bodies["most_right"]
            left, right = (
                np.where(side > 0, np.minimum(longest / side, FAR), FAR).astype(np.int64) for side in weights
            )
        narrowed = plan.within(np.minimum(-left, first.start), np.maximum(right, first.start))
        narrowed.goals = ("moved", "total") if plan.goals[1:] == ("moved",) else ("total",)
        bound = longest if first.proved else first.lower_bound
        own = budget.reporting(lambda best: Placement(best.start, False, bound))
        search = Search(narrowed, wishes(narrowed)[0])
        second = search.run(first.start, own, goals=1, efforts=np.inf if len(plan.goals) > 1 else 2)
        return Placement(second.start, first.proved and (second.proved or len(plan.goals) == 1), bound)

    def _connect(self, hint: Ints | None, budget: Budget) -> Placement:
        plan = self.plan
        hint = first_chain(plan, self.wish, hint, budget.share(0.5))
        bound = chain_bound(self.problem, budget.share(0.3))
        return Search(plan, self.wish, bound).run(hint, budget)
