"""The portfolio of one group: in each round, the engines that support the group share the round's work.

Work is counted in steps, not by the clock, and is converted to about seconds so that engines can be compared.
So a run with more time goes the same way as one with less, only further. Engines that run side by side all
start from the same incumbent, so the number of threads does not change the result either.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import is_cheaper, is_less
from intershift.solvers.core.parallel import ENOUGH, run_each
from intershift.solvers.timetable.draft import Draft
from intershift.solvers.timetable.engines import Engine, Engines
from intershift.solvers.timetable.model.timetable import Timetable


class Parameters(NamedTuple):
    last_small_round: int = 6
    last_large_round: int = 2
    """Once CP-SAT can do no more, a small group and a large one are given up after these, unproved."""
    seconds: float = 0.035
    seconds_a_task: float = 2e-4
    """Round r has 4^r times this work, for all engines together."""
    least_share: float = 0.03
    """Of a round's work, for an engine that has gained nothing."""
    head_start: float = 1 / 3
    """The annealers spend this part of their shares first, to give the others a placement to beat."""
    longest_trial: float = 0.55
    """Annealing that has more than this part of the work is cut in two, so that two threads can share it."""
    patience: float = 0.3
    """For each round in which a small group got no cheaper, the hope for a better one shrinks by this."""
    cost_gain_worth: float = 10.0
    """Lowering the cost by 1% counts at least as much as closing so many percent of the gap."""


PARAMETERS = Parameters()

Shares = dict[Engine, float]


class Portfolio:
    def __init__(self, timetable: Timetable, preferred: Placement, wanted: Placement) -> None:
        """`preferred` is what each task would do alone, and `wanted` what it did in a smaller group."""
        self.timetable = timetable
        self._engines = Engines(timetable, preferred, wanted)
        self._has_begun = False
        self._has_relaxed = False
        self._idle_rounds = 0
        self._gains: dict[Engine, float] = {}
        """Of each engine in its last round, for each share of the work that it had."""

    def run_round(self, best: Incumbent, round_number: int, budget: Budget) -> None:
        """Round 0 only tries the exact engines, on a small group."""
        engines = self._engines
        if not self._has_begun:
            self._has_begun = True
            engines.begin(best, budget)
        if not round_number:
            engines.try_exactly(best, budget)
            return
        if best.is_open and not engines.is_small and not self._has_relaxed:
            self._has_relaxed = True
            engines.relax_at_first(best, budget)

        self._gains = self._gains or dict.fromkeys(engines.listed(), 0.0)
        shares = self._shares([engine for engine in self._gains if engine.supports(round_number)], best)
        self._gains |= dict.fromkeys(shares, 0.0)
        size = PARAMETERS.seconds + PARAMETERS.seconds_a_task * len(self.timetable)
        seconds = size * 4 ** min(round_number, LAST_GROWING_ROUND)
        first = {engine: PARAMETERS.head_start * share for engine, share in shares.items() if engine.anneals}
        rest = {engine: share - first.get(engine, 0) for engine, share in shares.items()}
        cost_before = best.cost
        for parts in (first, rest):
            if best.is_open:
                self._run_together(parts, shares, seconds, best, budget)

        self._idle_rounds = 0 if is_cheaper(best.cost, cost_before) else self._idle_rounds + 1
        last_round = PARAMETERS.last_small_round if engines.is_small else PARAMETERS.last_large_round
        best.exhausted = engines.is_lattice_exhausted and round_number >= last_round

    def _shares(self, engines: list[Engine], best: Incumbent) -> Shares:
        """Share out a round among the engines, by what each has gained.

        Where nobody gains, a narrow gap speaks for a proof and a wide one for a placement.
        """
        is_small = self._engines.is_small
        closeness = best.bound / best.cost[0] if best.cost[0] else 1.0
        hope = max(closeness**4, 0.5 if is_small or best.placement is None else 0)
        expected = {True: 0.02 + 0.2 * hope, False: 0.02 + 0.1 * (1 - hope)}
        if is_small:  # What many runs of annealing have not found, more will hardly find.
            expected[False] *= PARAMETERS.patience**self._idle_rounds
        if best.placement is not None and best.first_is_proved:
            expected[False] = 0.02
        merits = np.array(
            [self._gains[engine] + engine.prior * expected[engine.proves] for engine in engines]
        )
        shares = PARAMETERS.least_share + (1 - PARAMETERS.least_share * len(engines)) * merits / merits.sum()
        return dict(zip(engines, shares.tolist(), strict=True))

    def _run_together(
        self, parts: Shares, shares: Shares, seconds: float, best: Incumbent, budget: Budget
    ) -> None:
        """Give each engine its part of the round's `seconds`, the largest first. A proof ends the round."""
        pieces = []
        for engine in sorted(parts, key=lambda engine: -parts[engine]):
            is_long = engine.anneals and parts[engine] > PARAMETERS.longest_trial * sum(parts.values())
            count = 2 if is_long else 1
            pieces += [(engine, engine.plan(parts[engine] * seconds / count)) for _ in range(count)]
        outcomes = [replace(best) for _ in pieces]

        def run(number: int, own: Budget) -> object:
            outcome = outcomes[number]
            pieces[number][1](outcome, own)
            if outcome.placement is not None and outcome.cost <= min(each.cost for each in outcomes):
                own.report(replace(outcome, proved=False))
            return ENOUGH if outcome.proved else None

        run_each([partial(run, number) for number in range(len(pieces))], budget.threads, budget)
        before = replace(best)
        gains = dict.fromkeys(parts, 0.0)
        for (engine, _), outcome in zip(pieces, outcomes, strict=True):
            gains[engine] = max(gains[engine], _gain(before, outcome))
            if not best.proved:
                self._learn(best, outcome)
        for engine, gain in gains.items():
            self._gains[engine] += gain / shares[engine]
        if best.placement is not None:
            budget.report(replace(best, proved=False))

    def _learn(self, best: Incumbent, outcome: Incumbent) -> None:
        """Two placements that differ in independent places give a third that has the better of each."""
        is_worth_mixing = not (self._engines.is_small or outcome.proved)
        if is_worth_mixing and outcome.placement is not None and best.placement is not None:
            mixed = Draft(self.timetable, best.placement)
            mixed.offer(outcome.placement)
            best.offer(mixed.placement, self.timetable, ties=True)
        best.learn(outcome, self.timetable)


def _gain(before: Incumbent, after: Incumbent) -> float:
    """The share of the gap that an engine has closed.

    A bound that is far below the cost counts for little.
    """
    if before.placement is None:
        return float(after.placement is not None)
    cost = before.cost[0]
    if before.first_is_proved:
        ties = zip(before.cost[1:], after.cost[1:], strict=True)
        return next(
            (PARAMETERS.cost_gain_worth * (1 - new / old) for old, new in ties if is_less(new, old)), 0.0
        )
    gap = cost - before.bound
    lowered = (cost - after.cost[0]) * max(1 / gap, PARAMETERS.cost_gain_worth / cost)
    raised = (after.bound - before.bound) / gap * (after.bound / cost) ** 4
    return min(1.0, lowered + raised) if math.isfinite(lowered) else 0.0
