"""Ever greater efforts at one group, each with the means that suit its size."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import settle
from intershift.solvers.general.branching import branch_and_bound
from intershift.solvers.general.coarsening import is_finer
from intershift.solvers.general.crowds import at_fault
from intershift.solvers.general.neighbourhoods import Neighbourhoods
from intershift.solvers.general.outcome import Outcome
from intershift.solvers.general.plan import Plan
from intershift.solvers.general.pricing import price_bound, rounded_prices
from intershift.solvers.general.refining import refine
from intershift.solvers.general.single_chain import MOST_IN_A_CHAIN, best_chain
from intershift.solvers.general.timeline import patch
from intershift.solvers.problem import Placement
from intershift.solvers.search.effort import GREATEST_EFFORT

# Branch and bound goes first on tiny groups, and where fractions matter on those of a few. CP-SAT is given a
# small one whole and at once.
_TINY, _FEW, _SMALL = 3, 10, 24
_LAST_BRANCHING = 4
_LARGEST_MODEL = 3000
# CP-SAT's deterministic seconds at the least effort.
_WORK = 0.012
_IMPROVING, _BY_CORES = 0, 1


class Attempts:
    """`wish` is what each body would do alone, and `wanted` what it did in an earlier, smaller group."""

    def __init__(self, plan: Plan, wish: Ints, wanted: Ints) -> None:
        self.plan, self._wish, self._wanted = plan, wish, wanted
        self._neighbourhoods: Neighbourhoods | None = None
        self._begun = False
        self._has_fractions = not plan.on_lattice or is_finer(plan)

    def ways(self, effort: int) -> tuple[int, ...]:
        """They can be tried side by side. Search by cores pays with rules, or when moves are counted."""
        plan = self.plan
        cores = effort and plan.adds_up and (len(plan.rules.before) or "moved" in plan.goals)
        return (_IMPROVING, _BY_CORES) if cores else (_IMPROVING,)

    def make(self, best: Outcome, effort: int, way: int, budget: Budget) -> None:
        plan, size, level = self.plan, self.plan.free, min(effort, GREATEST_EFFORT)
        whole = len(plan) <= min(_SMALL + (20 << 2 * level), _LARGEST_MODEL) if effort else size <= _SMALL
        if way == _BY_CORES:
            if whole:
                refine(best, 2 * _WORK * 4**level, budget, by_cores=True)
            return
        if not self._begun:
            self._begin(best, budget)
        if best.open and best.shift is not None and _is_one_short_chain(plan):
            best_chain(best, level, budget)
            if level < 2:
                return
        nodes = 150 * 4 ** min(level, _LAST_BRANCHING)
        if best.open and self._has_fractions and size <= _FEW:
            branch_and_bound(plan, best, nodes, budget)
        if best.open and effort and size > _SMALL and not plan.connect:
            self._improve(best, effort, budget)
        if best.open and effort > (size > _SMALL) and (not whole or is_finer(plan)):
            price_bound(best, 200 << min(level, 5), budget)
        by_cores = not effort and plan.goals[0] == "moved"
        finished = best.open and whole and refine(best, _WORK * 4**level, budget, by_cores=by_cores)
        if best.open and finished and size <= _SMALL and not (self._has_fractions and size <= _FEW):
            branch_and_bound(plan, best, nodes, budget)
        best.spent = finished and effort > 0 and (size > _SMALL or level >= _LAST_BRANCHING)

    def _begin(self, best: Outcome, budget: Budget) -> None:
        plan, self._begun = self.plan, True
        if plan.free <= _TINY:
            branch_and_bound(plan, best, 40, budget)
        if best.open and not plan.connect:
            best.offer(patch(plan, self._wanted, at_fault(plan, self._wanted), budget)[0])
            best.offer(None if best.shift is None else settle(plan, best.shift, budget))

    def _improve(self, best: Outcome, effort: int, budget: Budget) -> None:
        plan, everyone = self.plan, np.ones(len(self.plan), np.bool_)

        def report(shift: Ints) -> Placement:
            return Placement(shift, False, best.bound)

        first = self._neighbourhoods is None
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(plan)
        if first or best.shift is None:
            # Placing one at a time leaves the last far from home, where prices would see that coming.
            rounded = rounded_prices(plan, self._wish, budget) if first else None
            shift, unplaced = rounded or (self._wish, at_fault(plan, self._wish))
            shift, unplaced = patch(
                plan, shift, unplaced | at_fault(plan, shift) * bool(len(plan.rules.before)), budget
            )
            if best.shift is None or np.count_nonzero(unplaced) < len(plan) / 10:
                self._neighbourhoods.improve(shift, unplaced, ~everyone, effort - 1, budget.reporting(None))
                best.offer(shift)
        if first:
            price_bound(best, 400, budget)
        if best.shift is not None:
            shift = best.shift.copy()
            budget.report(report(best.shift))
            self._neighbourhoods.improve(
                shift, ~everyone, everyone, effort - 1, budget.reporting(report), best.bound
            )
            best.offer(shift, ties=True)
            best.offer(settle(plan, shift, budget))


def _is_one_short_chain(plan: Plan) -> bool:
    return (
        plan.connect == 1
        and len(plan) <= MOST_IN_A_CHAIN
        and len(plan.goals) == 1
        and not len(plan.rules.before)
    )
