"""The engines that can work on one group, each behind the same small interface, and what they remember."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import MOVED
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
from intershift.solvers.timetable.relaxation.pooling import pooled
from intershift.solvers.timetable.relaxation.shortage import left_out_bound


class Parameters(NamedTuple):
    tiny: int = 3
    """Branch and bound goes first on so many tasks."""
    few: int = 10
    """It also goes before CP-SAT on so many, where the optimum may lie off the lattice."""
    small: int = 24
    """In round 0 only a group of up to so many gets any work, and that goes to the exact engines."""
    largest_plan: int = 60
    """Precedences leave few orders open, so with them branch and bound may work on so many fine tasks."""
    largest_model: int = 3000
    """CP-SAT is never given more tasks at once."""
    alternatives_a_task: int = 6
    pairs_a_task: int = 20
    """So many alternatives, or pairs that may need a separation, count as one more task."""
    tiny_nodes: int = 40
    nodes: int = 150
    """In round 0, branch and bound visits so many nodes of a tiny group, and of any other."""
    work: float = 0.012
    """In round 0, CP-SAT gets so many deterministic seconds."""
    steps_a_pair: int = 200
    """A run of annealing takes at most so many steps for each pair of tasks. More work goes to more runs."""
    steps_a_second: int = 1_800_000
    cp_sat_work_a_second: float = 0.4
    nodes_a_second: int = 5000
    heats: tuple[tuple[float, ...], ...] = ((1.5, 0.7), (0.1, 0.3))
    """The first temperatures of the hot and of the cool annealing, which each takes in turn."""


PARAMETERS = Parameters()

Trial = Callable[[Incumbent, Budget], object]
"""It improves the incumbent in place."""


@dataclass(eq=False)
class Engine:
    plan: Callable[[float], Trial]
    """Gives a trial of about so many seconds of work."""
    supports: Callable[[int], bool]
    """Whether it can work on the group in a round."""
    proves: bool
    """Whether it is there for the bound. Otherwise it is there for the placement."""
    prior: float = 1.0
    """What is expected of it beside the others of its sort, as long as none gains anything."""
    anneals: bool = False
    """Several trials of such an engine differ by their random moves, and may run side by side."""


def model_size(timetable: Timetable) -> float:
    """The number of plain tasks that would make as large a model."""
    count = len(timetable)
    alternatives = float(np.minimum(timetable.choices["options"], count).sum())
    pairs = timetable.movable_count**2 / 2 * timetable.has_separations
    return count + alternatives / PARAMETERS.alternatives_a_task + pairs / PARAMETERS.pairs_a_task


def fits_one_model(timetable: Timetable, round_number: int) -> bool:
    if not round_number:
        return timetable.movable_count <= PARAMETERS.small
    return model_size(timetable) <= min(
        PARAMETERS.small + 20 * int(4**round_number), PARAMETERS.largest_model
    )


def suits_cores(timetable: Timetable, round_number: int) -> bool:
    """Core-guided search pays with precedences, or when moves or modes are counted."""
    objective = timetable.objective
    is_promising = len(timetable.precedences.before) > 0 or objective.has(MOVED) or timetable.has_modes
    return round_number > 0 and timetable.criteria[0].adds_up and is_promising


def suits_branching_first(timetable: Timetable) -> bool:
    return timetable.movable_count <= PARAMETERS.few and (not timetable.on_lattice or is_too_fine(timetable))


class Engines:
    def __init__(self, timetable: Timetable, preferred: Placement, wanted: Placement) -> None:
        """`preferred` is what each task would do alone, and `wanted` what it did in a smaller group."""
        self.timetable = timetable
        self.is_small = timetable.movable_count <= PARAMETERS.small
        self.is_lattice_exhausted = False
        """Whether CP-SAT has the best placement on its grid of starts. A better one may lie off that grid."""
        self._preferred = preferred
        self._wanted = wanted
        self._neighbourhoods: LargeNeighbourhoods | None = None
        self._runs = [0] * len(PARAMETERS.heats)

    def listed(self) -> list[Engine]:
        def timed(run: Callable[[float, Incumbent, Budget], None]) -> Callable[[float], Trial]:
            return lambda seconds: partial(run, seconds)

        return [
            Engine(timed(self._solve_whole), self._fits_cp_sat, proves=True),
            Engine(timed(partial(self._solve_whole, by_cores=True)), self._suits_cores, proves=True),
            Engine(timed(self._branch), self._suits_branching, proves=True),
            Engine(timed(self._relax), self._suits_relaxation, proves=True, prior=0.5),
            Engine(timed(self._search_neighbourhoods), self._suits_neighbourhoods, proves=False, prior=0.5),
            *(
                Engine(partial(self._plan_annealing, number), lambda _: True, proves=False, anneals=True)
                for number in range(len(PARAMETERS.heats))
            ),
        ]

    def begin(self, best: Incumbent, budget: Budget) -> None:
        """Repair what the tasks wanted, which gives most groups a first placement."""
        timetable = self.timetable
        if timetable.has_optional:
            best.raise_bound(left_out_bound(timetable))
        if timetable.movable_count <= PARAMETERS.tiny and best.is_open:
            branch_and_bound(timetable, best, PARAMETERS.tiny_nodes, budget)
        if best.is_open:
            self._wanted, _ = repair(timetable, self._wanted, timetable.at_fault(self._wanted), budget)
            best.offer(self._wanted, timetable)
            if best.placement is not None:
                best.offer(retime(timetable, best.placement, budget), timetable)

    def try_exactly(self, best: Incumbent, budget: Budget) -> None:
        timetable = self.timetable
        if best.is_open and self._suits_branching(0):
            branch_and_bound(timetable, best, PARAMETERS.nodes, budget)
        if best.is_open and self.is_small:
            request = Request(PARAMETERS.work, by_cores=not timetable.criteria[0].power)
            self.is_lattice_exhausted = solve_with_cp_sat(timetable, best, request, budget)
            if best.is_open and self.is_lattice_exhausted and timetable.movable_count > PARAMETERS.few:
                branch_and_bound(timetable, best, PARAMETERS.nodes, budget)

    def relax_at_first(self, best: Incumbent, budget: Budget) -> None:
        """The cheap bounds, and a placement by Lagrange multipliers, which foresee where room is scarce."""
        timetable = self.timetable
        if timetable.has_optional:
            return
        best.raise_bound(energy_bound(pooled(timetable)))
        raise_bound_by_precedences(timetable, best, budget)
        if rounded := placement_by_relaxation(timetable, self._preferred.shift, budget):
            placement, unplaced = rounded
            if len(timetable.precedences.before) or timetable.has_modes or timetable.has_separations:
                unplaced |= timetable.at_fault(placement)
            best.offer(repair(timetable, placement, unplaced, budget)[0], timetable)

    def _fits_cp_sat(self, round_number: int) -> bool:
        return not self.is_lattice_exhausted and fits_one_model(self.timetable, round_number)

    def _suits_cores(self, round_number: int) -> bool:
        return self._fits_cp_sat(round_number) and suits_cores(self.timetable, round_number)

    def _suits_branching(self, round_number: int) -> bool:
        """Where the times are too fine for CP-SAT, nothing else may ever prove a group."""
        timetable = self.timetable
        if self.is_small:
            return self.is_lattice_exhausted or is_too_fine(timetable) or suits_branching_first(timetable)
        is_a_plan = (
            len(timetable.precedences.before) > 0 and timetable.movable_count <= PARAMETERS.largest_plan
        )
        return round_number > 0 and is_a_plan and is_too_fine(timetable)

    def _suits_relaxation(self, round_number: int) -> bool:
        timetable = self.timetable
        return not self.is_small and timetable.objective.first.adds_up and variables.supports(timetable)

    def _suits_neighbourhoods(self, round_number: int) -> bool:
        return round_number > 1 and not self.is_small

    def _solve_whole(self, seconds: float, best: Incumbent, budget: Budget, by_cores: bool = False) -> None:
        request = Request(seconds * PARAMETERS.cp_sat_work_a_second, by_cores)
        if solve_with_cp_sat(self.timetable, best, request, budget) and not by_cores:
            self.is_lattice_exhausted = True

    def _branch(self, seconds: float, best: Incumbent, budget: Budget) -> None:
        branch_and_bound(self.timetable, best, int(seconds * PARAMETERS.nodes_a_second), budget)

    def _relax(self, seconds: float, best: Incumbent, budget: Budget) -> None:
        raise_bound_by_relaxation(self.timetable, best, seconds, budget)

    def _search_neighbourhoods(self, seconds: float, best: Incumbent, budget: Budget) -> None:
        self._neighbourhoods = self._neighbourhoods or LargeNeighbourhoods(self.timetable)
        draft = self._draft(best, budget)
        self._neighbourhoods.improve(draft.placement, draft.unplaced, seconds, best.bound, budget)
        best.offer(draft.placement, self.timetable, ties=True)

    def _plan_annealing(self, number: int, seconds: float) -> Trial:
        """The turns are dealt out here, so that it does not matter which trial runs first."""
        steps = int(seconds * PARAMETERS.steps_a_second)
        longest = PARAMETERS.steps_a_pair * max(len(self.timetable), PARAMETERS.few) ** 2
        turns = range(self._runs[number], self._runs[number] + math.ceil(steps / longest))
        self._runs[number] = turns.stop
        heats = PARAMETERS.heats[number]

        def anneal(best: Incumbent, budget: Budget) -> None:
            draft = self._draft(best, budget)
            for turn in turns:
                if not budget.remaining():
                    break
                seed = turn * len(PARAMETERS.heats) + number
                is_scarce = draft.is_room_scarce
                if self.timetable.has_optional:  # Only the hot annealing fights to leave out less.
                    is_scarce = not number and not best.first_is_proved
                run = Run(steps // len(turns), heats[turn % len(heats)], is_scarce, seed)
                draft.anneal(run, np.ones(len(self.timetable), np.bool_), budget)
            best.offer(draft.placement, self.timetable, ties=True)

        return anneal

    def _draft(self, best: Incumbent, budget: Budget) -> Draft:
        draft = Draft(self.timetable, best.placement or self._wanted)
        if not draft.is_complete:
            draft.placement, draft.unplaced = repair(self.timetable, draft.placement, draft.unplaced, budget)
        return draft
