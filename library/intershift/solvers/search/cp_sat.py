"""CP-SAT, for what the kernels leave open.

Numbers too large for it are rounded down. That loses no valid placement and raises no cost, so its bounds
and its proofs that nothing fits stay true. Of its placements only the order is used.
"""

import math

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Floats, Ints
from intershift.errors import IntershiftError
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement
from intershift.solvers.search.items import Items, has_whole_weights
from intershift.solvers.search.prices import Prices
from intershift.solvers.search.tracks import deal, place

_POSITION_BITS = 20
_COST_BITS = 50
_MOST_TICKS = 5_000_000
_MOST_CHOICES = 100_000
# Building and loading a model cannot be stopped, so it must stay a small part of the time left.
_CHOICES_A_SECOND = 10_000
_TUNING = {
    "absolute_gap_limit": 0,
    "linearization_level": 2,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "add_lp_constraints_lazily": False,
}


def fit_within(items: Items, tracks: int, effort: int, budget: Budget) -> Placement:
    """Any placement within the limits, or a proof that there is none, or neither."""
    coarse, _ = _coarsened(_by_phase(items))
    model = cp_model.CpModel()
    starts = _add_intervals(model, coarse, tracks)
    solver, status = _run(model, effort, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Placement(None, proved=status == cp_model.INFEASIBLE)
    return Placement(_in_that_order(items, coarse, tracks, [solver.value(start) for start in starts]), False)


def beat(items: Items, tracks: int, prices: Prices, goal: float, effort: int, budget: Budget) -> Placement:
    """Look for a placement that costs at most `goal`, and bound those: by infinity if there is none.

    `proved` says only that CP-SAT has finished with its model, which may be rounded.
    """
    items, slack = items.copy(), goal - prices.bound
    # An interval that goes further than this pays more than it can save in rent.
    affordable = slack + _rent(prices, items["wish"], items["length"])
    with np.errstate(divide="ignore", invalid="ignore"):  # A move that is free can be of any length.
        to_left, to_right = (
            np.fmin(np.abs(affordable) / items[side] + 1, 2.0**61) for side in ("left", "right")
        )
    items["low"] = np.maximum(items["low"], items["wish"] - to_left.astype(np.int64))
    items["high"] = np.minimum(items["high"], items["wish"] + to_right.astype(np.int64))

    model, (coarse, unit) = cp_model.CpModel(), _coarsened(items)
    dearest = float(np.dot(items["left"] + items["right"], items["high"] - items["low"] + unit))
    scale = 2.0 ** (_COST_BITS - math.frexp(dearest)[1])
    scale = 1 / unit if has_whole_weights(items) and scale * unit >= 1 else scale
    coarse["left"], coarse["right"] = (np.floor(items[side] * unit * scale) for side in ("left", "right"))
    most = min(_MOST_CHOICES, 2000 << effort, _CHOICES_A_SECOND * budget.remaining())
    choices = _promising_starts(items, prices, slack, most) if unit == 1 else None
    if choices is None:
        starts, cost = _interval_model(model, coarse, tracks, int(unit > 1))
    else:
        starts, cost = _choice_model(model, coarse, tracks, [c - items["low"].min() for c in choices])
    model.add(cost <= int(min(goal, dearest) * scale))
    model.minimize(cost)

    solver, status = _run(model, effort, budget)
    if status == cp_model.INFEASIBLE:
        return Placement(None, lower_bound=math.inf)
    found = None if status == cp_model.UNKNOWN else [solver.value(start) for start in starts]
    bound = solver.best_objective_bound / scale
    placed = None if found is None else _in_that_order(items, coarse, tracks, found)
    return Placement(placed, status == cp_model.OPTIMAL, bound)


def _interval_model(
    model: cp_model.CpModel, items: Items, tracks: int, doubt: int
) -> tuple[list[cp_model.LinearExpr], cp_model.LinearExpr]:
    """A variable for each start. `doubt` is by how much rounding may have lengthened a move."""
    starts, terms = _add_intervals(model, items, tracks), []
    for start, (wish, _, low, high, left, right) in zip(starts, items.tolist(), strict=True):
        early, late = model.new_int_var(0, wish - low, ""), model.new_int_var(0, high - wish, "")
        model.add_linear_constraint(start + early - late, wish - doubt, wish + doubt)
        terms.append(int(left) * early + int(right) * late)
    return starts, cp_model.LinearExpr.sum(terms)


def _choice_model(
    model: cp_model.CpModel, items: Items, tracks: int, choices: list[Ints]
) -> tuple[list[cp_model.LinearExpr], cp_model.LinearExpr]:
    """A Boolean for each promising start. Its linear relaxation is as strong as the best prices."""
    starts, terms = [], []
    changes: dict[int, list[cp_model.LinearExpr]] = {}
    for options, (wish, length, _, _, left, right) in zip(choices, items.tolist(), strict=True):
        chosen = [model.new_bool_var("") for _ in options]
        model.add_exactly_one(chosen)
        costs = np.maximum(int(left) * (wish - options), int(right) * (options - wish))
        starts.append(cp_model.LinearExpr.weighted_sum(chosen, options.tolist()))
        terms.append(cp_model.LinearExpr.weighted_sum(chosen, costs.tolist()))
        for start, flag in zip(options.tolist(), chosen, strict=True):
            changes.setdefault(start, []).append(flag)
            changes.setdefault(start + length, []).append(-flag)
    busy = model.new_constant(0)
    for point in sorted(changes):
        before, busy = busy, model.new_int_var(0, tracks, "")
        model.add(busy == before + cp_model.LinearExpr.sum(changes[point]))
    return starts, cp_model.LinearExpr.sum(terms)


def _promising_starts(items: Items, prices: Prices, slack: float, most: float) -> list[Ints] | None:
    """For each interval, the starts that with rent are within `slack` of its best. None if too many."""
    if (items["high"] - items["low"]).sum() > _MOST_TICKS:
        return None
    choices = []
    for wish, length, low, high, left, right in items.tolist():
        starts = np.arange(low, high + 1)
        paid = np.maximum(left * (wish - starts), right * (starts - wish)) + _rent(prices, starts, length)
        choices.append(starts[paid <= paid.min() + slack])
    return choices if sum(map(len, choices)) <= most else None


def _rent(prices: Prices, starts: Ints, length: Ints | int) -> Floats:
    edges, offset = np.arange(len(prices.rent)) * float(prices.width), starts - prices.origin
    rent: Floats = np.interp(offset + length, edges, prices.rent) - np.interp(offset, edges, prices.rent)
    return rent


def _add_intervals(model: cp_model.CpModel, items: Items, tracks: int) -> list[cp_model.LinearExpr]:
    starts: list[cp_model.LinearExpr] = []
    spans = []
    for _, length, low, high, _, _ in items.tolist():
        starts.append(model.new_int_var(low, high, ""))
        spans.append(model.new_fixed_size_interval_var(starts[-1], length, ""))
    model.add_cumulative(spans, [1] * len(spans), tracks)
    return starts


def _by_phase(items: Items) -> Items:
    """Smaller numbers that fit exactly when these do: between multiples of the lengths only order matters."""
    period = int(np.gcd.reduce(items["length"]))
    phases, ranked = np.unique(np.concatenate((items["low"], items["high"])) % period), items.copy()
    for name in ("wish", "length", "low", "high"):
        ranked[name] = items[name] // period * len(phases)
    for name in ("low", "high"):
        ranked[name] += phases.searchsorted(items[name] % period)
    return ranked


def _coarsened(items: Items) -> tuple[Items, int]:
    """Positions from 0 in a unit that keeps them small, and that unit."""
    origin, coarse = int(items["low"].min()), items.copy()
    unit = 1 << max(0, (int((items["high"] + items["length"]).max()) - origin).bit_length() - _POSITION_BITS)
    for name in ("wish", "low", "high"):
        coarse[name] = (items[name] - origin) // unit
    coarse["length"] //= unit
    return coarse, unit


def _in_that_order(items: Items, coarse: Items, tracks: int, found: list[int]) -> Ints | None:
    starts = np.array(found, np.int64)
    order = np.lexsort((coarse["length"], starts))
    placed, cost = place(items, order, deal(coarse, tracks, order, starts))
    return placed if cost < math.inf else None


def _run(model: cp_model.CpModel, effort: int, budget: Budget) -> tuple[cp_model.CpSolver, object]:
    return run_model(model, 0.02 * 4**effort, budget, **_TUNING)


def run_model(
    model: cp_model.CpModel, work: float, budget: Budget, **tuning: int
) -> tuple[cp_model.CpSolver, object]:
    """One worker, and a limit on work rather than on time, give the same answer on every run."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_deterministic_time = work
    solver.parameters.max_time_in_seconds = budget.remaining()
    for name, value in tuning.items():
        setattr(solver.parameters, name, value)
    status = budget.supervise(lambda: solver.solve(model), solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise IntershiftError(f"CP-SAT refused its model: {model.validate()}")
    return solver, status
