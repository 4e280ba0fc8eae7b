"""The portfolio rounds of one group: each runs the engines that support it, with more work than the last."""

from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import MOVED
from intershift.solvers.timetable.branching import branch_and_bound
from intershift.solvers.timetable.cp_sat.large_neighbourhoods import LargeNeighbourhoods
from intershift.solvers.timetable.cp_sat.solving import Request, solve_with_cp_sat
from intershift.solvers.timetable.heuristics.insertion import repair
from intershift.solvers.timetable.heuristics.timing import retime
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.bounds import placement_by_relaxation, raise_bound_by_relaxation
from intershift.solvers.timetable.relaxation.coarsening import is_too_fine


class Parameters(NamedTuple):
    tiny: int = 3
    """Branch and bound goes first on so many tasks."""
    few: int = 10
    """It also goes before CP-SAT on so many, where the optimum may lie off the lattice."""
    small: int = 24
    """CP-SAT is given so many whole and at once."""
    largest_model: int = 3000
    nodes: int = 150
    work: float = 0.012
    """Branch and bound's nodes, and CP-SAT's deterministic seconds, in the first round."""
    last_branching_round: int = 4
    """Its nodes grow no further than in this round."""

    def nodes_in(self, round_number: int) -> int:
        return int(self.nodes * 4 ** min(round_number, self.last_branching_round))

    def work_in(self, round_number: int) -> float:
        return float(self.work * 4 ** min(round_number, LAST_GROWING_ROUND))

    def fits_one_model(self, timetable: Timetable, round_number: int) -> bool:
        if not round_number:
            return timetable.movable_count <= self.small
        return len(timetable) <= min(
            self.small + (20 << 2 * min(round_number, LAST_GROWING_ROUND)), self.largest_model
        )


PARAMETERS = Parameters()


def suits_cores(timetable: Timetable, round_number: int) -> bool:
    """Core-guided search pays with precedences, or when moves are counted."""
    objective = timetable.objective
    is_promising = len(timetable.precedences.before) > 0 or objective.has(MOVED)
    return round_number > 0 and objective.first.adds_up and is_promising


class Portfolio:
    def __init__(self, timetable: Timetable, preferred: Placement, wanted: Placement) -> None:
        """`preferred` is what each task would do alone, and `wanted` what it did in an earlier, smaller
        group."""
        self.timetable = timetable
        self._preferred = preferred
        self._wanted = wanted
        self._neighbourhoods: LargeNeighbourhoods | None = None
        self._has_begun = False

    def strategies(self, round_number: int) -> tuple[bool, ...]:
        """The values of `by_cores` for a round. They can run side by side."""
        return (False, True) if suits_cores(self.timetable, round_number) else (False,)

    def run_round(self, best: Incumbent, round_number: int, by_cores: bool, budget: Budget) -> None:
        timetable = self.timetable
        size = timetable.movable_count
        is_small = size <= PARAMETERS.small
        fits_one_model = PARAMETERS.fits_one_model(timetable, round_number)
        work = PARAMETERS.work_in(round_number)
        if by_cores:
            if fits_one_model:
                solve_with_cp_sat(timetable, best, Request(2 * work, by_cores=True), budget)
            return
        if not self._has_begun:
            self._begin(best, budget)
        branches_first = size <= PARAMETERS.few and (not timetable.on_lattice or is_too_fine(timetable))
        if best.is_open and branches_first:
            branch_and_bound(timetable, best, PARAMETERS.nodes_in(round_number), budget)
        if best.is_open and round_number and not is_small:
            self._improve(best, round_number, budget)
        if best.is_open and round_number > (not is_small) and (not fits_one_model or is_too_fine(timetable)):
            raise_bound_by_relaxation(timetable, best, 200 << min(round_number, 5), budget)
        finished = False
        if best.is_open and fits_one_model:
            request = Request(work, by_cores=not round_number and timetable.objective.first.counts_moves)
            finished = solve_with_cp_sat(timetable, best, request, budget)
        if best.is_open and finished and is_small and not branches_first:
            branch_and_bound(timetable, best, PARAMETERS.nodes_in(round_number), budget)
        best.exhausted = finished and round_number >= (PARAMETERS.last_branching_round if is_small else 1)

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

    def _improve(self, best: Incumbent, round_number: int, budget: Budget) -> None:
        timetable = self.timetable
        everyone = np.ones(len(timetable), np.bool_)
        is_first = self._neighbourhoods is None
        self._neighbourhoods = self._neighbourhoods or LargeNeighbourhoods(timetable)
        if is_first or best.placement is None:
            # Placing one at a time leaves the last far from home, where multipliers see that coming.
            rounded = placement_by_relaxation(timetable, self._preferred.shift, budget) if is_first else None
            placement, unplaced = rounded or (self._preferred, timetable.at_fault(self._preferred))
            if len(timetable.precedences.before):
                unplaced |= timetable.at_fault(placement)
            placement, unplaced = repair(timetable, placement, unplaced, budget)
            if best.placement is None or np.count_nonzero(unplaced) < len(timetable) / 10:
                self._neighbourhoods.improve(
                    placement, unplaced, ~everyone, round_number - 1, budget.reporting(None)
                )
                best.offer(placement, timetable)
        if is_first:
            raise_bound_by_relaxation(timetable, best, 400, budget)
        if best.placement is not None:
            placement = best.placement.copy()
            reporting = budget.reporting(lambda found: Incumbent(found, bound=best.bound))
            reporting.report(best.placement)
            self._neighbourhoods.improve(
                placement, ~everyone, everyone, round_number - 1, reporting, best.bound
            )
            best.offer(placement, timetable, ties=True)
            best.offer(retime(timetable, placement, budget), timetable)
