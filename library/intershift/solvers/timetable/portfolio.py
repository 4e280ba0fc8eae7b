"""The portfolio of one group: in each round, the engines that support the group share the round's work.

Work is counted in steps, not by the clock, and is converted to about seconds so that engines can be compared.
So a run with more time goes the same way as one with less, only further. Engines that run side by side all
start from the same incumbent, so the number of threads does not change the result either.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget, run_each
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import MOVED, is_cheaper
from intershift.solvers.timetable.branching import branch_and_bound
from intershift.solvers.timetable.cp_sat.large_neighbourhoods import LargeNeighbourhoods
from intershift.solvers.timetable.cp_sat.solving import Request, solve_with_cp_sat
from intershift.solvers.timetable.draft import Draft
from intershift.solvers.timetable.heuristics.insertion import repair
from intershift.solvers.timetable.heuristics.timing import retime
from intershift.solvers.timetable.local_search.annealing import Run
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation import variables
from intershift.solvers.timetable.relaxation.bounds import (
    placement_by_relaxation,
    raise_bound_by_precedences,
    raise_bound_by_relaxation,
)
from intershift.solvers.timetable.relaxation.coarsening import is_too_fine
from intershift.solvers.timetable.relaxation.energy import energy_bound


class Parameters(NamedTuple):
    tiny: int = 3
    """Branch and bound goes first on so many tasks."""
    few: int = 10
    """It also goes before CP-SAT on so many, where the optimum may lie off the lattice."""
    small: int = 24
    """In round 0 only a group of up to so many gets any work, and that goes to the exact engines."""
    largest_model: int = 3000
    """CP-SAT is never given more tasks at once."""
    nodes: int = 150
    work: float = 0.012
    """Branch and bound's nodes, and CP-SAT's deterministic seconds, in round 0."""
    last_branching_round: int = 4
    """Its nodes grow no further than in this round."""
    last_small_round: int = 6
    last_large_round: int = 2
    """Once CP-SAT can do no more, a small group and a large one are given up after these, unproved."""
    seconds: float = 0.035
    seconds_a_task: float = 2e-4
    """Round r has 4^r times this work, for all engines together."""
    least_share: float = 0.03
    """Of a round's work, for an engine that has gained nothing."""
    patience: float = 0.3
    """For each round in which a small group got no cheaper, the hope for a better placement shrinks by
    this."""
    cost_gain_worth: float = 10.0
    """Lowering the cost by 1% counts at least as much as closing so many percent of the gap."""
    steps_a_pair: int = 200
    """A run of annealing takes at most so many steps for each pair of tasks. More work goes to more runs."""
    steps_a_second: int = 1_800_000
    cp_sat_work_a_second: float = 0.4
    nodes_a_second: int = 5000
    heats: tuple[tuple[float, ...], ...] = ((1.5, 0.7), (0.1, 0.3))
    """The first temperatures of the hot and of the cool annealing, which each takes in turn."""

    def nodes_in(self, round_number: int) -> int:
        return int(self.nodes * 4 ** min(round_number, self.last_branching_round))

    def work_in(self, round_number: int) -> float:
        return float(self.work * 4 ** min(round_number, LAST_GROWING_ROUND))

    def fits_one_model(self, timetable: Timetable, round_number: int) -> bool:
        if not round_number:
            return timetable.movable_count <= self.small
        return len(timetable) <= min(self.small + 20 * int(4**round_number), self.largest_model)


PARAMETERS = Parameters()


def suits_cores(timetable: Timetable, round_number: int) -> bool:
    """Core-guided search pays with precedences, or when moves are counted."""
    objective = timetable.objective
    is_promising = len(timetable.precedences.before) > 0 or objective.has(MOVED)
    return round_number > 0 and objective.first.adds_up and is_promising


@dataclass(eq=False)
class _Engine:
    run: Callable[[Incumbent, float, Budget], object]
    """It improves the incumbent by about so many seconds of work."""
    supports: Callable[[int], bool]
    """Whether it can work on the group in a round."""
    proves: bool
    """Whether it is there for the bound. Otherwise it is there for the placement."""
    prior: float = 1.0
    """What is expected of it beside the others of its sort, as long as none gains anything."""
    gain: float = 0.0
    """In the last round, for each share of the work that it had."""


class Portfolio:
    def __init__(self, timetable: Timetable, preferred: Placement, wanted: Placement) -> None:
        """`preferred` is what each task would do alone, and `wanted` what it did in an earlier, smaller
        group."""
        self.timetable = timetable
        self._preferred = preferred
        self._wanted = wanted
        self._is_small = timetable.movable_count <= PARAMETERS.small
        self._has_begun = False
        self._has_relaxed = False
        self._idle_rounds = 0
        self._is_lattice_exhausted = False
        """Whether CP-SAT has the best placement on its grid of starts. A better one may lie off that grid."""
        self._neighbourhoods: LargeNeighbourhoods | None = None
        self._runs = [0] * len(PARAMETERS.heats)
        self._annealers = [
            _Engine(partial(self._anneal, number), lambda _: True, proves=False)
            for number in range(len(self._runs))
        ]
        self._engines = [
            _Engine(self._solve_whole, self._fits_cp_sat, proves=True),
            _Engine(partial(self._solve_whole, by_cores=True), self._suits_cores, proves=True),
            _Engine(self._branch, self._suits_branching, proves=True),
            _Engine(self._relax, self._suits_relaxation, proves=True, prior=0.5),
            _Engine(
                self._search_neighbourhoods, lambda number: number > 1 and not self._is_small, False, 0.5
            ),
            *self._annealers,
        ]

    def run_round(self, best: Incumbent, round_number: int, budget: Budget) -> None:
        """Round 0 only tries the exact engines, on a small group.

        In a later one the annealers first spend a third of their shares, so that the others have a good
        placement to beat. Then all engines run.
        """
        if not self._has_begun:
            self._begin(best, budget)
        if not round_number:
            self._try_exactly(best, budget)
            return
        if best.is_open and not self._is_small and not self._has_relaxed:
            self._relax_at_first(best, budget)
        size = PARAMETERS.seconds + PARAMETERS.seconds_a_task * len(self.timetable)
        seconds = size * 4 ** min(round_number, LAST_GROWING_ROUND)
        shares = self._shares([engine for engine in self._engines if engine.supports(round_number)], best)
        for engine in shares:
            engine.gain = 0.0
        cost_before = best.cost
        self._run_together(
            {engine: shares[engine] / 3 for engine in self._annealers}, shares, seconds, best, budget
        )
        rest = {
            engine: share * 2 / 3 if engine in self._annealers else share for engine, share in shares.items()
        }
        self._run_together(rest, shares, seconds, best, budget)
        self._idle_rounds = 0 if is_cheaper(best.cost, cost_before) else self._idle_rounds + 1
        last_round = PARAMETERS.last_small_round if self._is_small else PARAMETERS.last_large_round
        best.exhausted = self._is_lattice_exhausted and round_number >= last_round

    def _shares(self, engines: list[_Engine], best: Incumbent) -> dict[_Engine, float]:
        """By their gains.

        Where nobody gains, a narrow gap speaks for a proof and a wide one for a placement.
        """
        closeness = best.bound / best.cost[0] if best.cost[0] else 1.0
        hope = max(closeness**4, 0.5 if self._is_small or best.placement is None else 0)
        expected = {True: 0.02 + 0.2 * hope, False: 0.02 + 0.1 * (1 - hope)}
        if self._is_small:  # What many runs of annealing have not found, more will hardly find.
            expected[False] *= PARAMETERS.patience**self._idle_rounds
        if best.placement is not None and best.first_is_proved:
            expected[False] = 0.02
        merits = np.array([engine.gain + engine.prior * expected[engine.proves] for engine in engines])
        shares = PARAMETERS.least_share + (1 - PARAMETERS.least_share * len(engines)) * merits / merits.sum()
        return dict(zip(engines, shares.tolist(), strict=True))

    def _run_together(
        self,
        parts: dict[_Engine, float],
        shares: dict[_Engine, float],
        seconds: float,
        best: Incumbent,
        budget: Budget,
    ) -> None:
        """Give each engine its part of the round's `seconds`, the largest first.

        The first proof ends the round.
        """
        if not best.is_open:
            return
        engines = sorted(parts, key=lambda engine: -parts[engine])
        trials = [replace(best) for _ in engines]

        def run(number: int, own: Budget) -> None:
            if not any(trial.proved for trial in trials[:number]):
                engines[number].run(trials[number], parts[engines[number]] * seconds, own)
                if trials[number].placement is not None and trials[number].cost <= min(
                    each.cost for each in trials
                ):
                    own.report(replace(trials[number], proved=False))

        run_each([partial(run, number) for number in range(len(engines))], budget.threads, budget)
        before = replace(best)
        for engine, trial in zip(engines, trials, strict=True):
            engine.gain += _gain(before, trial) / shares[engine]
            if not best.proved:
                self._learn(best, trial)
        if best.placement is not None:
            budget.report(replace(best, proved=False))

    def _learn(self, best: Incumbent, trial: Incumbent) -> None:
        """Two placements that differ in independent places give a third that has the better of each."""
        if (
            trial.placement is not None
            and best.placement is not None
            and not (self._is_small or trial.proved)
        ):
            mixed = Draft(self.timetable, best.placement)
            mixed.offer(trial.placement)
            best.offer(mixed.placement, self.timetable, ties=True)
        best.learn(trial, self.timetable)

    def _begin(self, best: Incumbent, budget: Budget) -> None:
        timetable = self.timetable
        self._has_begun = True
        if timetable.movable_count <= PARAMETERS.tiny:
            branch_and_bound(timetable, best, 40, budget)
        if best.is_open:
            best.offer(
                repair(timetable, self._wanted, timetable.at_fault(self._wanted), budget)[0], timetable
            )
            if best.placement is not None:
                best.offer(retime(timetable, best.placement, budget), timetable)

    def _try_exactly(self, best: Incumbent, budget: Budget) -> None:
        timetable = self.timetable
        if best.is_open and self._suits_branching(0):
            branch_and_bound(timetable, best, PARAMETERS.nodes, budget)
        if best.is_open and self._is_small:
            request = Request(PARAMETERS.work, by_cores=timetable.objective.first.counts_moves)
            self._is_lattice_exhausted = solve_with_cp_sat(timetable, best, request, budget)
            if best.is_open and self._is_lattice_exhausted and timetable.movable_count > PARAMETERS.few:
                branch_and_bound(timetable, best, PARAMETERS.nodes, budget)

    def _relax_at_first(self, best: Incumbent, budget: Budget) -> None:
        """The cheap bounds, and a placement by Lagrange multipliers, which foresee where room is scarce."""
        timetable = self.timetable
        self._has_relaxed = True
        best.raise_bound(energy_bound(timetable))
        raise_bound_by_precedences(timetable, best, budget)
        if rounded := placement_by_relaxation(timetable, self._preferred.shift, budget):
            placement, unplaced = rounded
            if len(timetable.precedences.before):
                unplaced |= timetable.at_fault(placement)
            best.offer(repair(timetable, placement, unplaced, budget)[0], timetable)

    def _fits_cp_sat(self, round_number: int) -> bool:
        return not self._is_lattice_exhausted and PARAMETERS.fits_one_model(self.timetable, round_number)

    def _suits_cores(self, round_number: int) -> bool:
        return self._fits_cp_sat(round_number) and suits_cores(self.timetable, round_number)

    def _suits_branching(self, round_number: int) -> bool:
        timetable = self.timetable
        if self._is_lattice_exhausted:
            return self._is_small
        return timetable.movable_count <= PARAMETERS.few and (
            not timetable.on_lattice or is_too_fine(timetable)
        )

    def _suits_relaxation(self, round_number: int) -> bool:
        timetable = self.timetable
        return not self._is_small and timetable.objective.first.adds_up and variables.supports(timetable)

    def _solve_whole(self, best: Incumbent, seconds: float, budget: Budget, by_cores: bool = False) -> None:
        request = Request(seconds * PARAMETERS.cp_sat_work_a_second, by_cores)
        if solve_with_cp_sat(self.timetable, best, request, budget) and not by_cores:
            self._is_lattice_exhausted = True

    def _branch(self, best: Incumbent, seconds: float, budget: Budget) -> None:
        branch_and_bound(self.timetable, best, int(seconds * PARAMETERS.nodes_a_second), budget)

    def _relax(self, best: Incumbent, seconds: float, budget: Budget) -> None:
        raise_bound_by_relaxation(self.timetable, best, seconds, budget)

    def _search_neighbourhoods(self, best: Incumbent, seconds: float, budget: Budget) -> None:
        timetable = self.timetable
        self._neighbourhoods = self._neighbourhoods or LargeNeighbourhoods(timetable)
        draft = self._draft(best, budget)
        self._neighbourhoods.improve(draft.placement, draft.unplaced, seconds, best.bound, budget)
        best.offer(draft.placement, timetable, ties=True)

    def _anneal(self, number: int, best: Incumbent, seconds: float, budget: Budget) -> None:
        heats = PARAMETERS.heats[number]
        draft = self._draft(best, budget)
        steps = int(seconds * PARAMETERS.steps_a_second)
        runs = math.ceil(steps / (PARAMETERS.steps_a_pair * max(len(self.timetable), PARAMETERS.few) ** 2))
        for _ in range(runs):
            if not budget.remaining():
                break
            turn = self._runs[number]
            self._runs[number] += 1
            seed = turn * len(self._runs) + number
            run = Run(steps // runs, heats[turn % len(heats)], draft.is_room_scarce, seed)
            draft.anneal(run, np.ones(len(self.timetable), np.bool_), budget)
        best.offer(draft.placement, self.timetable, ties=True)

    def _draft(self, best: Incumbent, budget: Budget) -> Draft:
        if best.placement is not None:
            return Draft(self.timetable, best.placement)
        draft = Draft(self.timetable, self._wanted)
        draft.placement, draft.unplaced = repair(self.timetable, draft.placement, draft.unplaced, budget)
        return draft


def _gain(before: Incumbent, after: Incumbent) -> float:
    """The share of the gap that an engine has closed.

    A bound that is far below the cost counts for little.
    """
    if before.placement is None:
        return float(after.placement is not None)
    cost = before.cost[0]
    if before.first_is_proved:
        return PARAMETERS.cost_gain_worth * (1 - after.cost[-1] / before.cost[-1]) if before.cost[-1] else 0.0
    gap = cost - before.bound
    lowered = (cost - after.cost[0]) * max(1 / gap, PARAMETERS.cost_gain_worth / cost)
    raised = (after.bound - before.bound) / gap * (after.bound / cost) ** 4
    return min(1.0, lowered + raised) if math.isfinite(lowered) else 0.0
