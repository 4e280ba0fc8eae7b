"""Separating targets in free order: jobs on identical parallel machines, with earliness and tardiness costs.

At most c intervals meet at any point exactly when they can be dealt to c machines without overlap. So the
intervals become `jobs`, and a placement is a sequence of them on each machine, for which `timing` finds the
best starts. Choosing the sequences is NP-hard.

- `feasibility` finds a first placement or a conflict.
- `total` splits the jobs into groups and runs the `portfolio` on each: `annealing` improves a group,
  the `lagrangian` relaxation bounds it, and `subsets` or `cp_sat` proves it.
- `minimax` serves `max`, by asking `feasibility` about one allowance after another.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.problem import Problem
from intershift.solvers.machines.feasibility.packing import first_placement
from intershift.solvers.machines.jobs import Jobs, Lattice, costs_of, jobs_of, starts_of
from intershift.solvers.machines.minimax import least_largest
from intershift.solvers.machines.timing import retime
from intershift.solvers.machines.total import least_total

__all__ = ["solve"]

# The last sorts and the verifier cannot be cut short. They take about this many times as long as setting up.
_WINDING_UP = 4
# What a move that is free weighs while needless moves are taken back.
_NEXT_TO_NOTHING = 2.0**-30


def solve(problem: Problem, budget: Budget) -> Incumbent:
    at_first = budget.remaining()
    machines = problem.options.capacity
    adds_up = problem.objective.first.adds_up
    forced = Placement.of(problem.forced_shifts())
    forced_cost = problem.first_cost(forced.shift)
    solid = np.flatnonzero(problem.length)  # An interval of no length is in nobody's way.
    if len(solid) <= machines:
        return Incumbent(forced, proved=True)

    part = problem if len(solid) == len(problem) else problem.take(solid)
    fine = jobs_of(part, part.all_limits())
    if adds_up:
        fine["left"], fine["right"] = part.true_weights()
    lattice = Lattice.of(fine)
    jobs = lattice.coarsen(fine)
    winding_up = _WINDING_UP * (at_first - budget.remaining())
    first = first_placement(jobs, machines, budget)
    if first.placement is None:
        return replace(first.within(forced, solid), bound=forced_cost)
    starts = starts_of(jobs, first)
    if problem.hint is not None and problem.hint.placement is not None:
        hinted = (part.start + problem.hint.shift[solid] - lattice.origin) // lattice.unit
        resumed, cost = retime(jobs, machines, hinted)
        if cost < np.inf:
            starts = resumed

    def in_ticks(best: Incumbent) -> Incumbent:
        """From the lattice, where shifts count from the preferred starts and costs from theirs."""
        shift = forced.shift.copy()
        shift[solid] += lattice.unit * best.shift
        bound = forced_cost + best.bound * lattice.unit * lattice.weight
        return Incumbent(Placement.of(shift), best.proved, bound)

    budget = budget.within(budget.remaining() - winding_up)
    budget.reporting(in_ticks).report(Incumbent.feasible(starts - jobs["preferred"]))
    if not adds_up:
        reporting = budget.reporting(lambda best: best.within(forced, solid))
        starts = lattice.origin + lattice.unit * starts
        return least_largest(part, starts, forced_cost, reporting).within(forced, solid)
    best = least_total(jobs, machines, starts, budget.reporting(in_ticks))
    if problem.free:
        spared = _without_free_moves(jobs, machines, starts_of(jobs, best))
        best.placement = Placement.of(spared - jobs["preferred"])
    return in_ticks(best)


def _without_free_moves(jobs: Jobs, machines: int, starts: Ints) -> Ints:
    """Take back the moves that cost nothing, as far as the sequences allow."""
    light = jobs.copy()
    for side in ("left", "right"):
        light[side] = np.maximum(jobs[side], _NEXT_TO_NOTHING)
    spared, _ = retime(light, machines, starts)
    return spared if costs_of(jobs, spared).sum() <= costs_of(jobs, starts).sum() else starts
