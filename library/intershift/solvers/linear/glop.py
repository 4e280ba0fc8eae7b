"""The least total distance under spacing rules, as linear programs for GLOP.

The rules form a network matrix, so whole data have a whole optimum and rounding GLOP's answer recovers it
exactly. Numbers too large for that are coarsened first. The prices that GLOP finds then usually lead straight
to the exact optimum; if not, it is solved again within a small box around the answer.
"""

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import sparse

from intershift.arithmetic import Floats, Ints
from intershift.errors import IntershiftError
from intershift.solvers.budget import Budget
from intershift.solvers.linear.parts import Part, split
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import Placement, Problem, whole_weights

# GLOP adds whole numbers up to this size without rounding. Given large fractions, it can stall.
_EXACT_UP_TO = 2**40
# The matrix holds only 1 and -1, and presolve neither pays nor heeds the time limit.
# GLOP's check of its own precision is in absolute terms, and so fails on large whole numbers.
_PARAMETERS = (
    "use_dual_simplex:true use_scaling:false use_preprocessing:false change_status_to_imprecise:false"
)


def solve_linear(line: Problem, spacing: Spacing, budget: Budget) -> Placement:
    """The limits must leave room. A part that runs out of time is placed validly, without a proof."""
    start, placement = line.start.copy(), Placement(None)
    for positions, part in split(line, spacing):
        shift = _solve_part(part, budget)
        if shift is None:
            placement.proved = False
            shift = part.nearest_valid((part.lowest + part.highest) // 2)
        else:
            placement.lower_bound += part.cost(shift)
        start[positions] += shift
    placement.start = start
    return placement


def _solve_part(part: Part, budget: Budget) -> Ints | None:
    """The optimal shifts, or None if time ran out."""
    shift, exact = _run_glop(part, budget)
    radius = _EXACT_UP_TO // 2
    while shift is not None and not exact:
        # The cost is convex, so a valid placement that nothing nearby improves on is optimal.
        shift = part.nearest_valid(shift)
        nearby = part.around(shift, radius)
        step, _ = _run_glop(nearby, budget)
        if step is None:
            return None
        if nearby.gain(step) <= 0:
            break
        shift, exact = shift + step, bool(np.abs(step).max() < radius)
    return shift


def _run_glop(part: Part, budget: Budget) -> tuple[Ints | None, bool]:
    """GLOP's shifts rounded to ticks, and whether they are exactly optimal."""
    seconds = budget.remaining()
    if not len(part.wish):
        return part.wish, True
    if not seconds:
        return None, False
    numbers = np.abs(np.concatenate((part.wish, part.lowest, part.highest, part.spacing.distance)))
    divisor = max(1, int(np.gcd.reduce(numbers)))
    exact = int(numbers.max()) // divisor <= _EXACT_UP_TO
    unit = divisor if exact else int(numbers.max()) // _EXACT_UP_TO + 1
    model = _model(part.coarsened(unit))
    solver = glop.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_PARAMETERS)
    solver.set_time_limit_in_seconds(seconds)
    budget.supervise(lambda: solver.solve(model), solver.interrupt_solve)
    if solver.status() != glop.SolveStatus.OPTIMAL:
        if budget.remaining() > seconds / 2:
            raise IntershiftError(f"GLOP ended with {solver.status().name} on a program that has an optimum")
        return None, False
    if (
        not exact
        and (priced := _follow_prices(part, solver.dual_values(), solver.reduced_costs())) is not None
    ):
        return priced, True
    rightward, leftward = solver.variable_values().reshape(2, -1)
    return (part.wish // unit + np.rint(rightward - leftward).astype(np.int64)) * unit, exact


def _follow_prices(part: Part, duals: Floats, reduced_costs: Floats) -> Ints | None:
    """Valid shifts that meet every priced rule and bound without slack, and so are optimal, if any do.

    Prices that are feasible for the coarsened program are so for the exact one: it has the same costs.
    """
    lower, upper = _variable_bounds(part)
    least = np.where(reduced_costs < -0.5, upper, lower).reshape(2, -1)
    most = np.where(reduced_costs > 0.5, lower, upper).reshape(2, -1)
    before, after, distance = part.spacing
    tight = np.flatnonzero(duals > 0.5)[::-1]
    rules = part.spacing.and_also(Spacing(after[tight], before[tight], -distance[tight]))
    return rules.attempt(part.wish + least[0] - most[1], part.wish + most[0] - least[1])


def _variable_bounds(part: Part) -> tuple[Ints, Ints]:
    down, up = part.lowest - part.wish, part.highest - part.wish
    return np.concatenate((down, -up)).clip(min=0), np.concatenate((up, -down)).clip(min=0)


def _model(part: Part) -> glop.ModelBuilderHelper:
    """Each interval has two variables: how far it goes right of its wish, and how far left."""
    n, (before, after, distance) = len(part.wish), part.spacing
    needed = distance - part.wish[after] + part.wish[before]
    columns = np.column_stack((after, before, n + after, n + before)).ravel()
    entries = np.tile([1.0, -1.0, -1.0, 1.0], len(before)), columns, np.arange(0, len(columns) + 1, 4)
    model = glop.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        *_variable_bounds(part),
        np.concatenate(whole_weights(part.right, part.left, 52)),
        needed,
        np.full(len(before), np.inf),
        sparse.csr_matrix(entries, shape=(len(before), 2 * n)),
    )
    return model
