"""The cheapest shifts for a few boxes under rules, where the axes cannot be solved apart.

`max` and `max_move` limit |dx| + |dy|, which is no rule on differences.

So GLOP or non-negative least squares takes over from the active-set solver.
"""

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import optimize, sparse

from intershift.arithmetic import Floats
from intershift.solvers.plane.constraints.active_set import Rules
from intershift.solvers.plane.layout import Layout

_PARAMETERS = (
    "use_dual_simplex:true use_preprocessing:false change_status_to_imprecise:false "
    "primal_feasibility_tolerance:1e-11 dual_feasibility_tolerance:1e-11 max_number_of_iterations:20000"
)


class Doubt(Exception):
    """Rounding kept the solver from an answer."""


def cheapest(layout: Layout, rules: Rules) -> Floats | None:
    """None if the rules contradict. `moved` counts as `total` here."""
    count = len(layout)
    unit = 2.0 ** np.frexp(layout.half.max())[1]
    rows = np.zeros((len(rules), 2 * count))
    rows[np.arange(len(rules)), rules["right"]] = 1
    rows[np.arange(len(rules)), rules["left"]] = -1
    solve = _least_squares if layout.criterion.is_quadratic else _least_linear
    found = solve(layout, rows, rules["need"] / unit, unit)
    if found is None:
        return None
    shift: Floats = (found * unit).reshape(-1, 2).clip(layout.low, layout.high)
    shift[np.abs(shift) <= layout.slack / 4] = 0
    short = rules["need"] - rows @ shift.ravel()
    beyond = np.abs(shift).sum(axis=1) - layout.radius
    if (short > layout.slack[rules["left"] % 2]).any() or (beyond > layout.slack.sum()).any():
        raise Doubt
    return shift


def _least_linear(layout: Layout, rows: Floats, need: Floats, unit: float) -> Floats | None:
    """Each shift is a move up less a move down. The last variable is the largest weighted distance."""
    count = len(layout)
    low = layout.low.ravel() / unit
    high = layout.high.ravel() / unit
    lengths = np.tile(np.eye(count).repeat(2, axis=1), 2)
    limited = np.isfinite(layout.radius)
    blocks = [np.hstack((rows, -rows)), -lengths[limited]]
    least = [need, -layout.radius[limited] / unit]
    costs = np.append(layout.positive_weight / layout.positive_weight.max() @ lengths, 0)
    if not layout.criterion.adds_up:
        blocks.append(-lengths * (layout.weight / layout.positive_weight.max())[:, None])
        least.append(np.zeros(count))
        costs = np.append(np.zeros(4 * count), 1)
    matrix = np.vstack(blocks)
    floor = np.concatenate(least)
    matrix = np.column_stack((matrix, np.arange(len(floor)) >= len(need) + limited.sum()))
    model = glop.ModelBuilderHelper()
    solver = glop.ModelSolverHelper("glop")
    model.fill_model_from_sparse_data(
        np.concatenate((low, -high, [0])).clip(min=0),
        np.concatenate((high, -low, [np.inf])).clip(min=0),
        costs,
        floor,
        np.full(len(floor), np.inf),
        sparse.csr_matrix(matrix),
    )
    solver.set_solver_specific_parameters(_PARAMETERS)
    solver.solve(model)
    if solver.status() == glop.SolveStatus.INFEASIBLE:
        return None
    if solver.status() != glop.SolveStatus.OPTIMAL:
        raise Doubt
    up, down = solver.variable_values()[:-1].reshape(2, -1)
    return np.asarray(up - down)


def _least_squares(layout: Layout, rows: Floats, need: Floats, unit: float) -> Floats | None:
    """The shortest vector in a polyhedron, by Lawson and Hanson's reduction to non-negative least squares."""
    each = np.eye(2 * len(layout))
    corners = [across * each[::2] + up * each[1::2] for across in (1, -1) for up in (1, -1)]
    matrix = np.vstack((rows, each, -each, *corners))
    limits = np.concatenate((layout.low.ravel(), -layout.high.ravel(), np.tile(-layout.radius, 4)))
    floor = np.concatenate((need, limits / unit))
    matrix = matrix[np.isfinite(floor)]
    floor = floor[np.isfinite(floor)]
    if _least_linear(layout, rows, need, unit) is None:
        return None
    # Rules that hold only without slack would leave it to rounding whether the polyhedron is empty.
    eased = floor - layout.slack.min() / unit / 4
    stretch = np.sqrt(layout.positive_weight.min() / layout.positive_weight).repeat(2)
    norms = np.linalg.norm(matrix * stretch, axis=1)
    system = np.vstack(((matrix * stretch).T, eased * stretch.min())) / norms
    try:
        duals, _ = optimize.nnls(system, np.append(np.zeros(len(each)), 1), maxiter=50 * len(floor))
    except RuntimeError:
        raise Doubt from None
    # The rules with a positive dual value hold without slack. Solving them as equations is more precise.
    tight = duals > 0
    shift = np.zeros(len(each))
    for _ in range(2 * tight.any()):
        shift += stretch * np.linalg.lstsq(matrix[tight] * stretch, floor[tight] - matrix[tight] @ shift)[0]
    return shift
