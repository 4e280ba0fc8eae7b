"""Two questions that suit CP-SAT: whether boxes fit at all, and which must move if few are to."""

import math

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.budget import Budget
from intershift.solvers.plane.layout import Layout
from intershift.solvers.plane.vacancies import keepers
from intershift.solvers.search.cp_sat import run_model

_POSITION_BITS = 24


def fit(layout: Layout, effort: int, budget: Budget) -> tuple[bool, Floats | None]:
    """Whether it is proved that the boxes cannot be placed, and else perhaps a guide to a placement.

    Corners are rounded down onto a grid, and so are sizes. That loses no placement, so a proof stays true.
    """
    corner, size = layout.centre - layout.half, 2 * layout.half
    span = np.ptp(corner, axis=0) + size.sum(axis=0) + np.abs(layout.forced()).max(axis=0)
    low, high = corner + np.maximum(layout.low, -2 * span), corner + np.minimum(layout.high, 2 * span)
    origin, doubt = low.min(axis=0), 4 * layout.slack
    unit = 2.0 ** (np.frexp((high + size).max(axis=0) - origin)[1] - _POSITION_BITS)
    if not (np.vstack((low, high, size)) % 1).any() and unit.max() <= 1:
        whole = np.vstack((low - origin, high - origin, corner - origin, size)).astype(np.int64)
        unit, doubt = np.gcd.reduce(whole).astype(np.float64), np.zeros(2)
    lows, highs, sizes, homes = (
        (each // unit).astype(np.int64).tolist()
        for each in (low - origin, high - origin, np.maximum(size - doubt, 0), corner - origin)
    )
    model, solid = cp_model.CpModel(), [i for i in range(len(layout)) if min(sizes[i])]
    # Obstacles that overlap each other would pass for a proof.
    rooted = np.flatnonzero(layout.rooted)
    solid = sorted(set(solid) - set(rooted[~keepers(layout.rectangles(layout.forced())[rooted])].tolist()))
    places = [[model.new_int_var(lows[i][a], highs[i][a], "") for a in (0, 1)] for i in range(len(layout))]
    spans = (
        [model.new_fixed_size_interval_var(places[i][a], sizes[i][a], "") for i in solid] for a in (0, 1)
    )
    model.add_no_overlap_2d(*spans)
    for i in np.flatnonzero(np.isfinite(layout.radius)).tolist():
        # Finer than the radius by far, so that rounding the two units costs little.
        fine = layout.radius[i] / 2**20 + unit.max() / 2**20
        moves = [int(unit[a] / fine) * (places[i][a] - homes[i][a]) for a in (0, 1)]
        for across, up in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            model.add(across * moves[0] + up * moves[1] <= math.ceil((layout.radius[i] + unit.sum()) / fine))
    solver, status = _run(model, effort, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return status == cp_model.INFEASIBLE, None
    found = np.array([[solver.value(each) for each in place] for place in places])
    return False, layout.limited(found * unit + origin - corner)


def most_staying(price: Floats, pairs: Ints, hint: Flags, effort: int, budget: Budget) -> tuple[Flags, float]:
    """The heaviest set with no pair in it that was found, and a bound on the weight of the rest."""
    scale = 1.0 if not (price % 1).any() and price.sum() < 2**40 else 2**40 / price.sum()
    model = cp_model.CpModel()
    moves = [model.new_bool_var("") for _ in price]
    for one, other in pairs.tolist():
        model.add_bool_or(moves[one], moves[other])
    for move, stays in zip(moves, hint.tolist(), strict=True):
        model.add_hint(move, not stays)
    model.minimize(cp_model.LinearExpr.weighted_sum(moves, (price * scale).astype(np.int64).tolist()))
    solver, status = _run(model, effort, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return hint, 0.0
    return np.array([not solver.value(move) for move in moves]), solver.best_objective_bound / scale


def _run(model: cp_model.CpModel, effort: int, budget: Budget) -> tuple[cp_model.CpSolver, object]:
    return run_model(model, 0.01 * 4**effort, budget, linearization_level=2 if model.has_objective() else 0)
