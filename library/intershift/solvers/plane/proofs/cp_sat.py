"""Two questions that suit CP-SAT: whether boxes fit at all, and which must move if few are to."""

import math

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.cp_sat import Run, run_cp_sat
from intershift.solvers.plane.heuristics.vacancies import keepers
from intershift.solvers.plane.layout import Layout

_POSITION_BITS = 24


def fit(layout: Layout, level: int, budget: Budget) -> tuple[bool, Floats | None]:
    """Whether it is proved that the boxes cannot be placed, and else perhaps a guide to a placement.

    Corners are rounded down onto a grid, and so are sizes. That loses no placement, so a proof stays true.
    """
    corner = layout.centre - layout.half
    size = 2 * layout.half
    span = np.ptp(corner, axis=0) + size.sum(axis=0) + np.abs(layout.forced()).max(axis=0)
    low = corner + np.maximum(layout.low, -2 * span)
    high = corner + np.minimum(layout.high, 2 * span)
    origin = low.min(axis=0)
    doubt = 4 * layout.slack
    unit = 2.0 ** (np.frexp((high + size).max(axis=0) - origin)[1] - _POSITION_BITS)
    if not (np.vstack((low, high, size)) % 1).any() and unit.max() <= 1:
        whole = np.vstack((low - origin, high - origin, corner - origin, size)).astype(np.int64)
        unit = np.gcd.reduce(whole).astype(np.float64)
        doubt = np.zeros(2)
    lows, highs, sizes, homes = (
        (each // unit).astype(np.int64).tolist()
        for each in (low - origin, high - origin, np.maximum(size - doubt, 0), corner - origin)
    )
    model = cp_model.CpModel()
    solid = [i for i in range(len(layout)) if min(sizes[i])]
    # Obstacles that overlap each other would pass for a proof.
    is_fixed = np.flatnonzero(layout.is_fixed)
    solid = sorted(
        set(solid) - set(is_fixed[~keepers(layout.rectangles(layout.forced())[is_fixed])].tolist())
    )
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
    run = _run(model, level, budget)
    if not run.found:
        return run.finished, None
    found = np.array([[run.solver.value(each) for each in place] for place in places])
    return False, layout.limited(found * unit + origin - corner)


def most_staying(weight: Floats, pairs: Ints, hint: Flags, level: int, budget: Budget) -> tuple[Flags, float]:
    """Solve a minimum vertex cover.

    Returns the heaviest set found that holds no pair, and a bound on the weight of the rest.
    """
    scale = 1.0 if not (weight % 1).any() and weight.sum() < 2**40 else 2**40 / weight.sum()
    model = cp_model.CpModel()
    moves = [model.new_bool_var("") for _ in weight]
    for one, other in pairs.tolist():
        model.add_bool_or(moves[one], moves[other])
    for move, stays in zip(moves, hint.tolist(), strict=True):
        model.add_hint(move, not stays)
    model.minimize(cp_model.LinearExpr.weighted_sum(moves, (weight * scale).astype(np.int64).tolist()))
    run = _run(model, level, budget)
    if not run.found:
        return hint, 0.0
    return np.array([not run.solver.value(move) for move in moves]), run.solver.best_objective_bound / scale


def _run(model: cp_model.CpModel, level: int, budget: Budget) -> Run:
    return run_cp_sat(model, 0.01 * 4**level, budget, linearization_level=2 if model.has_objective() else 0)
