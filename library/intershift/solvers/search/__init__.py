"""Separating targets in free order."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget
from intershift.solvers.chains import fit_chains
from intershift.solvers.minimax import limits_within, tightest_limits
from intershift.solvers.problem import FAR, Placement, Problem, whole_weights


def search(problem: Problem, budget: Budget) -> Placement:
    placed = problem.start.clip(*problem.all_limits())
    solid = np.flatnonzero(problem.length)
    part = problem.take(solid)
    if len(solid) <= problem.options.capacity:
        return Placement(placed)
    if problem.options.objective == "total":
        tracks, proved = _least_total(part, budget)
        limits = part.all_limits()
    else:
        tracks, proved = _pack(part, *part.all_limits(), budget), True
        if tracks is not None:
            limits = tightest_limits(part, lambda low, high: _pack(part, low, high, budget) is not None)
            tracks = _pack(part, *limits, budget) or tracks
        if not (proved := budget.remaining() > 0):
            limits = limits_within(part, np.inf)
    if tracks is None:
        return Placement(None, proved)
    columns = part.start, part.length, *whole_weights(*part.all_weights(), 61), *limits
    for track in tracks:
        start, length, left, right, low, high = (column[track] for column in columns)
        placed[solid[track]] = fit_chains(start, length, left, right, low, high, 1)
    return Placement(placed, proved)


def _pack(part: Problem, low: Ints, high: Ints, budget: Budget) -> list[Ints] | None:
    """Tracks that keep within the limits, by trying the orders."""
    pending = [(tuple(np.argsort(-high).tolist()), (-FAR,) * part.options.capacity, np.empty(0, np.int64))]
    seen = set()
    while pending and budget.remaining():
        rest, free, order = pending.pop()
        if not rest:
            return _deal(part, order, low)
        if (rest, free) in seen or free[0] > high[rest[-1]]:
            continue
        seen.add((rest, free))
        for i in rest:
            ends = tuple(sorted((*free[1:], int(max(free[0], low[i]) + part.length[i]))))
            pending.append((tuple(j for j in rest if j != i), ends, np.append(order, i)))
    return None


def _deal(part: Problem, order: Ints, low: Ints) -> list[Ints]:
    free, track = np.full(part.options.capacity, -FAR), np.empty(len(order), np.int64)
    for rank, i in enumerate(order):
        track[rank] = first = free.argmin()
        free[first] = max(free[first], low[i]) + part.length[i]
    return [order[track == t] for t in np.unique(track)]


def _least_total(part: Problem, budget: Budget) -> tuple[list[Ints] | None, bool]:
    from ortools.sat.python import cp_model

    wish, length = part.start.clip(*part.all_limits()), part.length
    origin, room = int(wish.min()), int(length.sum())
    low, high = (limit.clip(origin - room, int(wish.max()) + room) - origin for limit in part.all_limits())
    unit = int(np.gcd.reduce(np.concatenate((wish - origin, length, low, high))))
    exact = (high.max() + room) // unit < 2**30
    unit = unit if exact else int(high.max() + room) >> 28
    left, right = part.all_weights()
    model, starts, spans, terms = cp_model.CpModel(), [], [], []
    for i in range(len(part)):
        starts.append(model.new_int_var(int(low[i]) // unit, int(high[i]) // unit, ""))
        spans.append(model.new_fixed_size_interval_var(starts[i], int(length[i]) // unit, ""))
        early, late = model.new_int_var(0, 2**31, ""), model.new_int_var(0, 2**31, "")
        model.add(starts[i] - int(wish[i] - origin) // unit == late - early)
        terms.append(float(left[i]) * early + float(right[i]) * late)
    model.add_cumulative(spans, [1] * len(spans), part.options.capacity)
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    status = budget.supervise(lambda: solver.solve(model), solver.stop_search)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, status == cp_model.INFEASIBLE
    found = np.array([solver.value(start) for start in starts]) * unit + origin
    return _deal(part, found.argsort(), found), bool(exact) and status == cp_model.OPTIMAL
