"""Between the modes of a placement and a solution's `uses` and `dropped`."""

import math
from typing import Any

import numpy as np

from intershift.arithmetic import Floats, plain
from intershift.model.ties import Uses
from intershift.solution import Solution
from intershift.solvers.core.incumbent import DROPPED, Incumbent
from intershift.solvers.core.objective import Criterion
from intershift.solvers.ticks.conversion import InTicks


def describe_modes(in_ticks: InTicks, best: Incumbent, solution: Solution) -> None:
    """Fill in what is left out and which resources are taken, if the instance allows either."""
    intervals = in_ticks.intervals
    rules = in_ticks.problem.all_rules()
    assert best.placement is not None
    if rules.optional is not None:
        solution.dropped = is_dropped = best.placement.is_dropped
        weight = np.ones(len(intervals)) if intervals.weight is None else intervals.weight
        solution.left_out = plain(math.fsum(weight[is_dropped]))
    if rules.pools is None or intervals.uses is None:
        return
    solution.uses = [None if own is None else own.copy() for own in intervals.uses]
    interval, given, _ = rules.demands
    taken = given if best.taken is None else best.taken
    names = intervals.claims(in_ticks.problem.options).names
    replacements: dict[int, dict[str, str]] = {}
    for row in np.flatnonzero(taken != given).tolist():
        replacements.setdefault(int(interval[row]), {})[names[given[row]]] = names[taken[row]]
    for position, replaced in replacements.items():
        solution.uses[position] = _with_replaced(intervals.uses[position], replaced)


def _with_replaced(uses: Uses, replaced: dict[str, str]) -> Any:
    if isinstance(uses, dict):
        return {replaced.get(name, name): amount for name, amount in uses.items()}
    return [replaced.get(name, name) for name in uses or ()]


def count_changes(in_ticks: InTicks, best: Incumbent) -> Floats | None:
    """How many resources each interval has replaced. None if none has."""
    if best.taken is None:
        return None
    interval, given, _ = in_ticks.problem.all_rules().demands
    changes = np.bincount(interval[best.taken != given], minlength=len(in_ticks.problem))
    return changes.astype(np.float64) if changes.any() else None


def with_changes(criterion: Criterion, in_ticks: InTicks, terms: Floats, changes: Floats) -> Floats:
    """Each interval's term in ticks, from that of its move."""
    rules = in_ticks.problem.all_rules()
    assert rules.weight is not None
    if criterion.counts_moves:
        return np.maximum(terms, rules.weight * (changes > 0))
    return terms + rules.weight * changes * float(rules.change_cost) ** criterion.power


def take_modes(in_ticks: InTicks, earlier: Solution, hint: Incumbent) -> None:
    """Give a hint the modes of the valid solution that it was made from."""
    assert hint.placement is not None
    if earlier.dropped is not None:
        hint.placement.mode[earlier.dropped] = DROPPED
    if earlier.uses is not None and in_ticks.intervals.uses is not None:
        claims = in_ticks.intervals.claims(in_ticks.problem.options)
        number_of = {name: number for number, name in enumerate(claims.names)}
        hint.taken = claims.resource.copy()
        for row, (i, resource) in enumerate(
            zip(claims.interval.tolist(), claims.resource.tolist(), strict=True)
        ):
            place = list(in_ticks.intervals.uses[i] or ()).index(claims.names[resource])
            hint.taken[row] = number_of[list(earlier.uses[i])[place]]
