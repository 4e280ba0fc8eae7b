"""CP-SAT, for what the kernels leave open.

Numbers that are too large for it are rounded down. That loses no valid placement and raises no cost, so its
bounds and its proofs that nothing fits stay true. Of its placements only the order is used.
"""

import math
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.cp_sat import Run, run_cp_sat
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.problem import FAR
from intershift.solvers.machines.jobs import Jobs, has_whole_weights, starting_at
from intershift.solvers.machines.lagrangian import Multipliers
from intershift.solvers.machines.timing import assign_machines, time_sequences

Expression = cp_model.LinearExpr


class Parameters(NamedTuple):
    work: float = 0.02
    """Deterministic seconds at level 0. Each level has four times as many."""
    position_bits: int = 20
    cost_bits: int = 50
    most_starts_priced: int = 5_000_000
    first_variables: int = 2000
    most_variables: int = 100_000
    """The size of a time-indexed model at level 0, which doubles with each level, and at most."""
    variables_a_second: int = 10_000
    """Building and loading a model cannot be stopped, so it must stay a small part of the time left."""


PARAMETERS = Parameters()


def fit_within(jobs: Jobs, machines: int, level: int, budget: Budget) -> Incumbent:
    """Any placement within the limits, or a proof that there is none, or neither."""
    coarse, _ = _coarsened(_by_phase(jobs))
    model = cp_model.CpModel()
    starts = _add_intervals(model, coarse, machines)
    run = _run(model, level, budget)
    if not run.found:
        return Incumbent(proved=run.finished)
    return _in_that_order(jobs, coarse, machines, [run.solver.value(start) for start in starts])


def beat(
    jobs: Jobs, machines: int, relaxed: Multipliers, goal: float, level: int, budget: Budget
) -> Incumbent:
    """Look for a placement that costs at most `goal`, and bound those: by infinity if there is none.

    The answer is `exhausted` if CP-SAT has finished with its model, which may be rounded.
    """
    slack = goal - relaxed.bound
    narrowed = _within_reach(jobs, relaxed, slack)
    coarse, unit = _coarsened(narrowed)
    dearest = float(np.dot(jobs["left"] + jobs["right"], narrowed["high"] - narrowed["low"] + unit))
    scale = 2.0 ** (PARAMETERS.cost_bits - math.frexp(dearest)[1])
    if has_whole_weights(jobs) and scale * unit >= 1:
        scale = 1 / unit
    for side in ("left", "right"):
        coarse[side] = np.floor(jobs[side] * unit * scale)

    model = cp_model.CpModel()
    most = min(
        PARAMETERS.most_variables,
        PARAMETERS.first_variables << level,
        PARAMETERS.variables_a_second * budget.remaining(),
    )
    candidates = _promising_starts(narrowed, relaxed, slack, most) if unit == 1 else None
    if candidates is None:
        starts, cost = _interval_model(model, coarse, machines, is_rounded=unit > 1)
    else:
        origin = narrowed["low"].min()
        starts, cost = _time_indexed_model(model, coarse, machines, [each - origin for each in candidates])
    model.add(cost <= int(min(goal, dearest) * scale))
    model.minimize(cost)

    run = _run(model, level, budget)
    if run.is_infeasible:
        return Incumbent(bound=math.inf, exhausted=True)
    answer = Incumbent()
    if run.found:
        answer = _in_that_order(narrowed, coarse, machines, [run.solver.value(start) for start in starts])
    answer.bound = run.solver.best_objective_bound / scale
    answer.exhausted = run.finished
    return answer


def _within_reach(jobs: Jobs, relaxed: Multipliers, slack: float) -> Jobs:
    """Reduced-cost fixing: a job that goes further than this pays more than it can save in charges."""
    affordable = np.abs(slack + relaxed.charge(jobs["preferred"], jobs["length"]))
    with np.errstate(divide="ignore", invalid="ignore"):  # A move that is free can be of any length.
        to_left = np.fmin(affordable / jobs["left"] + 1, FAR).astype(np.int64)
        to_right = np.fmin(affordable / jobs["right"] + 1, FAR).astype(np.int64)
    narrowed = jobs.copy()
    narrowed["low"] = np.maximum(jobs["low"], jobs["preferred"] - to_left)
    narrowed["high"] = np.minimum(jobs["high"], jobs["preferred"] + to_right)
    return narrowed


def _interval_model(
    model: cp_model.CpModel, jobs: Jobs, machines: int, is_rounded: bool
) -> tuple[list[Expression], Expression]:
    """A variable for each start. Rounding may have lengthened a move by one, which is then not counted."""
    starts = _add_intervals(model, jobs, machines)
    terms = []
    for start, (preferred, _, low, high, left, right) in zip(starts, jobs.tolist(), strict=True):
        early = model.new_int_var(0, preferred - low, "")
        late = model.new_int_var(0, high - preferred, "")
        model.add_linear_constraint(start + early - late, preferred - is_rounded, preferred + is_rounded)
        terms.append(int(left) * early + int(right) * late)
    return starts, Expression.sum(terms)


def _time_indexed_model(
    model: cp_model.CpModel, jobs: Jobs, machines: int, candidates: list[Ints]
) -> tuple[list[Expression], Expression]:
    """A Boolean for each promising start. Its linear relaxation is as strong as the best multipliers."""
    starts = []
    terms = []
    changes: dict[int, list[Expression]] = {}
    for own, (preferred, length, _, _, left, right) in zip(candidates, jobs.tolist(), strict=True):
        chosen = [model.new_bool_var("") for _ in own]
        model.add_exactly_one(chosen)
        costs = np.maximum(int(left) * (preferred - own), int(right) * (own - preferred))
        starts.append(Expression.weighted_sum(chosen, own.tolist()))
        terms.append(Expression.weighted_sum(chosen, costs.tolist()))
        for start, flag in zip(own.tolist(), chosen, strict=True):
            changes.setdefault(start, []).append(flag)
            changes.setdefault(start + length, []).append(-flag)
    busy_before = model.new_constant(0)
    for point in sorted(changes):
        busy = model.new_int_var(0, machines, "")
        model.add(busy == busy_before + Expression.sum(changes[point]))
        busy_before = busy
    return starts, Expression.sum(terms)


def _promising_starts(jobs: Jobs, relaxed: Multipliers, slack: float, most: float) -> list[Ints] | None:
    """For each job, the starts that with their charge are within `slack` of its best. None if too many."""
    if (jobs["high"] - jobs["low"]).sum() > PARAMETERS.most_starts_priced:
        return None
    candidates = []
    for preferred, length, low, high, left, right in jobs.tolist():
        starts = np.arange(low, high + 1)
        paid = np.maximum(left * (preferred - starts), right * (starts - preferred)) + relaxed.charge(
            starts, length
        )
        candidates.append(starts[paid <= paid.min() + slack])
    return candidates if sum(map(len, candidates)) <= most else None


def _add_intervals(model: cp_model.CpModel, jobs: Jobs, machines: int) -> list[Expression]:
    starts: list[Expression] = []
    intervals = []
    for length, low, high in jobs[["length", "low", "high"]].tolist():
        starts.append(model.new_int_var(low, high, ""))
        intervals.append(model.new_fixed_size_interval_var(starts[-1], length, ""))
    model.add_cumulative(intervals, [1] * len(intervals), machines)
    return starts


def _by_phase(jobs: Jobs) -> Jobs:
    """Smaller numbers that fit exactly when these do: between multiples of the lengths only order matters."""
    period = int(np.gcd.reduce(jobs["length"]))
    phases = np.unique(np.concatenate((jobs["low"], jobs["high"])) % period)
    ranked = jobs.copy()
    for name in ("preferred", "length", "low", "high"):
        ranked[name] = jobs[name] // period * len(phases)
    for name in ("low", "high"):
        ranked[name] += phases.searchsorted(jobs[name] % period)
    return ranked


def _coarsened(jobs: Jobs) -> tuple[Jobs, int]:
    """Positions from 0 in a unit that keeps them small, and that unit."""
    origin = int(jobs["low"].min())
    span = int((jobs["high"] + jobs["length"]).max()) - origin
    unit = 1 << max(0, span.bit_length() - PARAMETERS.position_bits)
    coarse = jobs.copy()
    for name in ("preferred", "low", "high"):
        coarse[name] = (jobs[name] - origin) // unit
    coarse["length"] //= unit
    return coarse, unit


def _in_that_order(jobs: Jobs, coarse: Jobs, machines: int, found: list[int]) -> Incumbent:
    coarse_starts = np.array(found, np.int64)
    order = np.lexsort((coarse["length"], coarse_starts))
    starts, cost = time_sequences(jobs, order, assign_machines(coarse, machines, order, coarse_starts))
    return starting_at(jobs, starts if cost < math.inf else None)


def _run(model: cp_model.CpModel, level: int, budget: Budget) -> Run:
    return run_cp_sat(
        model,
        PARAMETERS.work * 4**level,
        budget,
        linearization_level=2,
        cp_model_probing_level=0,
        symmetry_level=0,
        add_lp_constraints_lazily=False,
    )
