"""Separating targets in free order, which is NP-hard: find a good placement, then prove or bound it.

The intervals become `items`, and a placement is a deal of them to `tracks`. `effort` rations the work.

- `packing` finds a first placement or a conflict, by `overload`, `backtracking` and `filling`.
- `total` splits the intervals into `groups`, and makes an `attempt` on each: `annealing` improves it,
  `prices` bound it, and `subsets` proves it.
- `largest` serves `max`, by asking `packing` about one allowance after another.
- `cp_sat` takes what those leave open, and `heap` is for the kernels.
"""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement, Problem
from intershift.solvers.search.items import Items, Lattice, as_items, costs_of
from intershift.solvers.search.largest import least_largest
from intershift.solvers.search.packing import first_placement
from intershift.solvers.search.total import least_total
from intershift.solvers.search.tracks import settle

__all__ = ["search"]

# The last sorts and the verifier cannot be cut short. They take about this many times as long as setting up.
_WINDING_UP = 4


def search(problem: Problem, budget: Budget, efforts: float = np.inf) -> Placement:
    """Each interval's own limits must leave room for it. Under `total`, `efforts` ends the search sooner."""
    at_first = budget.remaining()
    tracks, by_total = problem.options.capacity, problem.options.objective == "total"
    placed, (left, right) = problem.start.clip(*problem.all_limits()), problem.true_weights()
    forced_costs = np.maximum(right * (placed - problem.start), left * (problem.start - placed))
    forced = float(forced_costs.sum() if by_total else forced_costs.max(initial=0))
    solid = np.flatnonzero(problem.length)
    if len(solid) <= tracks:
        return Placement(placed)

    part = problem if len(solid) == len(problem) else problem.take(solid)
    fine = as_items(part, part.all_limits())
    if by_total:
        fine["left"], fine["right"] = part.true_weights()
    lattice = Lattice.of(fine)
    items = lattice.coarsen(fine)
    winding_up = _WINDING_UP * (at_first - budget.remaining())
    first = first_placement(items, tracks, budget)
    if first.start is None:
        conflict = None if first.conflict is None else solid[first.conflict]
        return Placement(None, first.proved, forced, conflict)
    starts = first.start
    if problem.resumed is not None:
        again, cost = settle(items, tracks, (problem.resumed[solid] - lattice.origin) // lattice.unit)
        starts = again if cost < np.inf else starts

    def translate(best: Placement) -> Placement:
        assert best.start is not None
        everyone = placed.copy()
        everyone[solid] = lattice.origin + lattice.unit * best.start if by_total else best.start
        bound = forced + best.lower_bound * lattice.unit * lattice.weight if by_total else best.lower_bound
        return Placement(everyone, best.proved, bound)

    budget = budget.within(budget.remaining() - winding_up).reporting(translate)
    starts = starts if by_total else lattice.origin + lattice.unit * starts
    budget.report(Placement(starts, proved=False))
    if by_total:
        best = least_total(items, tracks, starts, budget, efforts)
        assert best.start is not None
        return translate(replace(best, start=_sparing(items, tracks, best.start)) if problem.free else best)
    return translate(least_largest(part, starts, forced, budget))


def _sparing(items: Items, tracks: int, starts: Ints) -> Ints:
    """Take back the moves that cost nothing, as far as the order allows."""
    light = items.copy()
    for side in ("left", "right"):
        light[side] = np.maximum(items[side], 2.0**-30)
    spared = settle(light, tracks, starts)[0]
    return spared if costs_of(items, spared).sum() <= costs_of(items, starts).sum() else starts
