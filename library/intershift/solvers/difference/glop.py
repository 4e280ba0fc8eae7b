"""The least total distance under difference constraints, as linear programs for GLOP.

The rules form a network matrix, so whole data have a whole optimum and rounding GLOP's answer recovers it
exactly. Numbers too large for that are coarsened first. The dual values that GLOP finds then usually lead
straight to the exact optimum; if not, it is solved again within a small box around the answer.

GLOP is exact on numbers up to 2^40. Its dual values say which rules hold without slack, and by duality a
valid placement that meets those exactly is optimal. When time runs out, the remaining parts get a valid
placement, and the cost of the solved ones is the lower bound.
"""

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import sparse

from intershift.arithmetic import Floats, Ints
from intershift.errors import IntershiftError
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.problem import Problem, whole_weights
from intershift.solvers.difference.differences import Differences
from intershift.solvers.difference.parts import Part, split

# GLOP adds whole numbers up to this size without rounding. Given large fractions, it can stall.
_EXACT_UP_TO = 2**40
# The matrix holds only 1 and -1, and presolve neither pays nor heeds the time limit.
# GLOP's check of its own precision is in absolute terms, and so fails on large whole numbers.
_PARAMETERS = (
    "use_dual_simplex:true use_scaling:false use_preprocessing:false change_status_to_imprecise:false"
)


def solve_linear(line: Problem, rules: Differences, budget: Budget) -> Incumbent:
    """The limits must leave room. A part that runs out of time is placed validly, without a proof."""
    best = Incumbent.optimal(np.zeros(len(line), np.int64))
    for positions, part in split(line, rules):
        shift = _solve_part(part, budget)
        if shift is None:
            best.proved = False
            shift = part.nearest_valid((part.lowest + part.highest) // 2)
        else:
            best.bound += part.cost(shift)
        best.shift[positions] = shift
    return best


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
        shift = shift + step
        exact = bool(np.abs(step).max() < radius)
    return shift


def _run_glop(part: Part, budget: Budget) -> tuple[Ints | None, bool]:
    """GLOP's shifts rounded to ticks, and whether they are exactly optimal."""
    seconds = budget.remaining()
    if not len(part.preferred):
        return part.preferred, True
    if not seconds:
        return None, False
    numbers = np.abs(np.concatenate((part.preferred, part.lowest, part.highest, part.rules.distance)))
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
        and (exact_shift := _follow_duals(part, solver.dual_values(), solver.reduced_costs())) is not None
    ):
        return exact_shift, True
    rightward, leftward = solver.variable_values().reshape(2, -1)
    return (part.preferred // unit + np.rint(rightward - leftward).astype(np.int64)) * unit, exact


def _follow_duals(part: Part, duals: Floats, reduced_costs: Floats) -> Ints | None:
    """Valid shifts that meet complementary slackness with these dual values, and so are optimal, if any do.

    Dual values that are feasible for the coarsened program are so for the exact one: it has the same costs.
    """
    lower, upper = _variable_bounds(part)
    least = np.where(reduced_costs < -0.5, upper, lower).reshape(2, -1)
    most = np.where(reduced_costs > 0.5, lower, upper).reshape(2, -1)
    before, after, distance = part.rules
    tight = np.flatnonzero(duals > 0.5)[::-1]
    rules = part.rules.and_also(Differences(after[tight], before[tight], -distance[tight]))
    return rules.attempt(part.preferred + least[0] - most[1], part.preferred + most[0] - least[1])


def _variable_bounds(part: Part) -> tuple[Ints, Ints]:
    down = part.lowest - part.preferred
    up = part.highest - part.preferred
    return np.concatenate((down, -up)).clip(min=0), np.concatenate((up, -down)).clip(min=0)


def _model(part: Part) -> glop.ModelBuilderHelper:
    """Each interval has two variables: how far it goes right of its preferred shift, and how far left."""
    n = len(part.preferred)
    before, after, distance = part.rules
    needed = distance - part.preferred[after] + part.preferred[before]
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
