"""One effort of CP-SAT at a plan, an objective at a time, in the model that suits it."""

import math
from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.general.arranging import settle
from intershift.solvers.general.choices import Choices
from intershift.solvers.general.coarsening import is_finer, sketched
from intershift.solvers.general.lattice import Lattice, affordable
from intershift.solvers.general.outcome import Answer, Outcome
from intershift.solvers.general.plan import Plan, cheaper
from intershift.solvers.general.pricing import Priced

# Building a model cannot be stopped, so it must stay a small part of the time left.
_CHOICES_A_SECOND = 10_000
# Up to this work, numbers that are too fine to list get their order from a sketch first.
_SKETCHED_WORK = 1.0


def refine(best: Outcome, work: float, budget: Budget, *, by_cores: bool = False, prove: bool = True) -> bool:
    """Improve and bound `best`, and say whether CP-SAT came to an end.

    Without `prove` only the most promising choices are looked at, and equally good shifts are welcome.
    """
    plan, finished = best.plan, True
    lattice = Lattice.of(plan)
    if not by_cores and not plan.connect and plan.adds_up and is_finer(plan) and work < _SKETCHED_WORK:
        sketch, held = sketched(plan)
        outline = Outcome(sketch)
        refine(outline, work, budget, prove=prove)
        if outline.shift is not None:
            best.offer(settle(plan, held + outline.shift, budget))
    for stage in range(len(plan.goals)):
        if best.proved or not budget.remaining():
            return best.proved
        if stage and (best.shift is None or (prove and not best.first_is_proved)):
            break
        if stage and plan.goals[0] == "squared" and not plan.on_lattice:
            break  # Ties off the lattice are for branch and bound.
        if not stage and best.shift is not None and best.first_is_proved:
            continue
        answer = _Stage(best, lattice, stage, work, prove, budget).run(by_cores)
        if (shift := answer.shift) is not None:
            if lattice.slack and plan.openings.step:
                shift = _nearest_allowed(plan, shift)
            best.offer(shift, ties=not prove)
            if lattice.slack or not plan.on_lattice or not answer.finished:
                best.offer(settle(plan, shift, budget))
        if not stage:
            best.raise_bound(answer.bound)
        elif best.first_is_proved and not cheaper((answer.bound,), best.key[stage:]):
            best.prove()
        finished &= answer.finished
    return finished


class _Stage:
    """The imports inside put off OR-Tools, which takes half a second to load."""

    def __init__(
        self, best: Outcome, lattice: Lattice, stage: int, work: float, prove: bool, budget: Budget
    ) -> None:
        self.best, self.plan, self.lattice, self.stage = best, best.plan, lattice, stage
        self.work, self.prove, self.budget, self.goal = work, prove, budget, best.plan.goals[stage]
        self.most = int(
            min(_CHOICES_A_SECOND * budget.remaining(), 2000 + 20_000 * work if prove else 400 + 4000 * work)
        )

    @property
    def ceilings(self) -> dict[str, float]:
        return dict(zip(self.plan.goals[: self.stage + 1], self.best.key, strict=False))

    @property
    def hint(self) -> Ints | None:
        return None if self.prove or self.lattice.slack else self.best.shift

    def run(self, by_cores: bool) -> Answer:
        """Choices do not suit everything: prices know no rules, and thin out only what costs distance."""
        plan, lattice, answer = self.plan, self.lattice, None
        rules, listable = len(plan.rules.before), self.goal != "max" and lattice.parts == 1
        if plan.connect:
            answer = self._by_cover() if listable and not rules and not by_cores else None
        elif listable and (self.stage or self.goal != "moved"):
            # Steps are few enough to list, however fine the numbers around them.
            few_rules = not rules or (2 * rules <= len(plan) and not by_cores)
            answer = self._by_prices() if few_rules and (plan.openings.step or not lattice.slack) else None
        if answer is not None:
            return answer
        from intershift.solvers.general.shift_model import ShiftModel

        return ShiftModel(plan, lattice, self.ceilings, self.hint).solve(
            self.work, by_cores and self.goal != "max", self.budget
        )

    def _by_prices(self) -> Answer | None:
        best, plan, work = self.best, self.plan, min(self.work, 10)
        priced = Priced.of(
            best, self.lattice, self.ceilings, 100 + int(1000 * work), 300 + int(300 * work), self.budget
        )
        if priced is None or (self.prove and priced.choices.beyond is None):
            return None
        choices = priced.choices
        prices = priced.prices
        bound = priced.bound(plan, self.goal, plan.unit)
        if self.prove and len(plan) < 50 and cheaper((bound,), best.key[self.stage :]):
            best.offer(priced.rounded(choices.shift[choices.first[:-1]], 3, self.budget)[0])
        ceiling = best.key[self.stage]
        if choices.beyond is not None and not cheaper((bound,), (ceiling,)):
            return Answer(None, bound, True)
        if self.prove and best.shift is None:
            return None
        # A choice whose extra passes this cannot be part of anything as good as the best so far.
        slack = (ceiling + priced.offset - prices.bound) * (1 + 1e-9)
        if np.count_nonzero(prices.extra <= slack) > self.most:
            slack = float(np.partition(prices.extra, self.most)[self.most])
        kept = prices.extra <= slack
        if self.hint is not None:
            kept |= choices.shift == self.hint[choices.body]
        answer = self._solve(choices.only(np.flatnonzero(kept)))
        left_out = min(prices.extra[~kept].min(initial=math.inf), (priced.escape - prices.least).min())
        beyond = prices.bound + left_out - priced.offset
        if (
            self.prove
            and answer.finished
            and left_out < prices.extra[~kept].min(initial=math.inf)
            and beyond < answer.bound
        ):
            best.offer(answer.shift)
            return None  # What is not listed could be better still, as it can where moves are free.
        bound = 0.0 if choices.beyond is None else max(bound, min(answer.bound, beyond))
        return Answer(answer.shift, bound, answer.finished and (not self.prove or answer.bound <= beyond))

    def _by_cover(self) -> Answer | None:
        plan = self.plan
        unit = self.lattice.unit
        start, length = self.plan.spans["start"], self.plan.spans["length"]
        low, high = affordable(
            plan, {goal: value + self.lattice.excess(plan, goal) for goal, value in self.ceilings.items()}
        )
        # Nothing gains by leaving the stretch between the first end and the last start.
        home = start + np.clip(0, low, high)
        low = np.maximum(low, np.minimum((home + length).min() - length, home) - start)
        high, lattice = np.minimum(high, np.maximum(home.max() - start, 0)), self.lattice
        if (high // unit < -(-low // unit)).any():
            return None
        if (needed := (high - low).sum(dtype=np.float64) / (self.most + 1)) > unit or lattice.slack:
            lattice = Lattice(int(max(needed, length.mean() / (10 + 4 * self.work), 1)), slack=1)
        if lattice.slack and 4 * lattice.unit > length.mean():
            return None
        from intershift.solvers.general.cover_model import CoverModel

        answer = CoverModel(plan, lattice, self.ceilings, low, high).solve(self.work, False, self.budget)
        if lattice.slack and answer.shift is not None:
            self.best.offer(settle(plan, answer.shift, self.budget))
        return replace(answer, finished=answer.finished and not lattice.slack)

    def _solve(self, choices: Choices) -> Answer:
        from intershift.solvers.general.choice_model import ChoiceModel

        return ChoiceModel(self.plan, self.lattice, self.ceilings, choices, self.hint).solve(
            self.work, False, self.budget
        )


def _nearest_allowed(plan: Plan, shift: Ints) -> Ints:
    nearest = shift.copy()
    for body, near in enumerate(shift.tolist()):
        found = [each for way in (-1, 1) if (each := plan.next_allowed(body, near, way)) is not None]
        nearest[body] = min(found, key=lambda each: abs(each - near), default=near)
    return nearest
