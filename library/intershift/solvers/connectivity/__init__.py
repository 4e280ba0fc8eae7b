"""k-connected where the intervals differ, so that their order is not known.

The intervals are called relays here.

`relays` is the model: a timetable without resources, whose target is connection. `chains` finds a first
placement and a bound for any number of them. Then portfolio rounds run the engines that support the size:

| Engine | Supports |
|---|---|
| `subsets`, a dynamic program | k = 1 and up to 14 relays, in free order |
| The timetable's branch and bound | Up to 24 relays |
| `cp_sat` | Up to some thousands, on a lattice |
"""

import itertools
from dataclasses import replace

import numpy as np

from intershift.solvers.connectivity import subsets
from intershift.solvers.connectivity.chains import chain_bound, first_chain
from intershift.solvers.connectivity.relays import Relays
from intershift.solvers.connectivity.stages import RelayStages
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import Problem
from intershift.solvers.timetable.branching import branch_and_bound
from intershift.solvers.timetable.cp_sat.solving import Request
from intershift.solvers.timetable.engines import (
    PARAMETERS,
    fits_one_model,
    suits_branching_first,
    suits_cores,
)
from intershift.solvers.timetable.infeasibility import obvious_conflict

__all__ = ["solve"]

# The nodes of branch and bound grow no further than in this round.
_LAST_BRANCHING_ROUND = 4


def solve(problem: Problem, budget: Budget) -> Incumbent:
    relays = Relays.of(problem)
    if (conflict := obvious_conflict(relays)) is not None:
        return Incumbent.infeasible(conflict)
    forced = Placement.of(relays.forced_shifts())
    if relays.is_valid(forced):
        return Incumbent(forced, proved=True)
    best = first_chain(relays, (problem.hint or Incumbent()).placement, budget.share(0.5))
    best.raise_bound(max(relays.cost(forced)[0], chain_bound(problem, budget.share(0.3))))
    for round_number in itertools.count():
        if best.placement is not None:
            budget.report(replace(best))
        if not best.is_open or round_number >= budget.rounds or not budget.remaining():
            break
        if len(relays) > PARAMETERS.largest_model:
            break
        _run_round(relays, best, round_number, budget)
    if best.is_infeasible:
        best.conflict = np.arange(len(relays))
    return best


def _run_round(relays: Relays, best: Incumbent, round_number: int, budget: Budget) -> None:
    """The sizes and work limits are those of a timetable's engines."""
    size = relays.movable_count
    is_small = size <= PARAMETERS.small

    def branch(nodes: int) -> None:
        if best.is_open:
            branch_and_bound(
                relays, best, nodes, budget, relays.ways_to_connect, relays.implied_differences()
            )

    if not round_number and size <= PARAMETERS.tiny:
        branch(PARAMETERS.tiny_nodes)
    if best.is_open and best.placement is not None and subsets.supports(relays):
        subsets.best_chain(relays, best, min(round_number, LAST_GROWING_ROUND), budget)
        if round_number < 2:
            return
    branches_first = suits_branching_first(relays)
    nodes = PARAMETERS.nodes * 4 ** min(round_number, _LAST_BRANCHING_ROUND)
    if branches_first:
        branch(nodes)
    if not best.is_open or not fits_one_model(relays, round_number):
        return
    work = PARAMETERS.work * 4 ** min(round_number, LAST_GROWING_ROUND)
    request = Request(work, by_cores=not round_number and relays.objective.first.counts_moves)
    finished = RelayStages(relays, best, request, budget).run()
    if finished and is_small and not branches_first:
        branch(nodes)
    if best.is_open and suits_cores(relays, round_number):
        RelayStages(relays, best, Request(2 * work, by_cores=True), budget).run()
    best.exhausted = finished and round_number >= (_LAST_BRANCHING_ROUND if is_small else 1)
