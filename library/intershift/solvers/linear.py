"""The least total distance under spacing rules, as linear programs for GLOP.

The rules form a network matrix, so whole data have a whole optimum and rounding GLOP's answer recovers it
exactly. Numbers too large for that are solved in rounds, each within a small box around the last answer.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from intershift.arithmetic import Floats, Ints
from intershift.errors import IntershiftError
from intershift.solvers.budget import Budget
from intershift.solvers.problem import Placement, Problem, whole_weights
from intershift.solvers.spacing import Spacing

# GLOP adds whole numbers up to this size without rounding. Given large fractions, it can stall.
_EXACT_UP_TO = 2**40
# Smaller parts are solved together, since each call has a fixed cost.
_PART_SIZE = 200
# The matrix holds only 1 and -1, and presolve neither pays nor heeds the time limit.
# GLOP's check of its own precision is in absolute terms, and so fails on large whole numbers.
_PARAMETERS = (
    "use_dual_simplex:true use_scaling:false use_preprocessing:false change_status_to_imprecise:false"
)


@dataclass(slots=True)
class _Part:
    """Intervals that no rule ties to any others, with their positions counted from their starts."""

    wish: Ints
    lowest: Ints
    highest: Ints
    left: Floats
    right: Floats
    spacing: Spacing

    def cost(self, shift: Ints) -> float:
        away = shift - self.wish
        return float(np.dot(np.where(away < 0, -self.left, self.right), away))

    def gain(self, shift: Ints) -> float:
        """How much cheaper `shift` is than staying at 0, term by term so that no large sums cancel."""
        rightward = np.maximum(-self.wish, 0) - np.maximum(shift - self.wish, 0)
        leftward = np.maximum(self.wish, 0) - np.maximum(self.wish - shift, 0)
        return math.fsum(self.right * rightward + self.left * leftward)

    def nearest_valid(self, shift: Ints) -> Ints:
        raised = self.spacing.earliest(np.maximum(shift, self.lowest))
        return np.minimum(raised, self.spacing.latest(self.highest))

    def coarsened(self, unit: int) -> "_Part":
        """The same problem counted in `unit` ticks, rounded so that nothing valid is lost."""
        before, after, distance = self.spacing
        spacing = Spacing(before, after, distance // unit)
        return _Part(
            self.wish // unit, self.lowest // unit, self.highest // unit, self.left, self.right, spacing
        )

    def around(self, shift: Ints, radius: int) -> "_Part":
        """The same problem counted from `shift`, where nothing may go further than `radius`."""
        wish, lowest, highest = (
            (x - shift).clip(-radius, radius) for x in (self.wish, self.lowest, self.highest)
        )
        before, after, distance = self.spacing
        spacing = Spacing(before, after, np.maximum(distance - shift[after] + shift[before], -2 * radius))
        return replace(self, wish=wish, lowest=lowest, highest=highest, spacing=spacing)


def solve_linear(line: Problem, spacing: Spacing, budget: Budget) -> Placement:
    """The limits must leave room. A part that runs out of time is placed validly, without a proof."""
    start, placement = line.start.copy(), Placement(None)
    for positions, part in _split(line, spacing):
        shift = _solve_part(part, budget)
        if shift is None:
            placement.proved = False
            shift = part.nearest_valid((part.lowest + part.highest) // 2)
        else:
            placement.lower_bound += part.cost(shift)
        start[positions] += shift
    placement.start = start
    return placement


def _split(line: Problem, spacing: Spacing) -> list[tuple[Ints, _Part]]:
    """No interval goes further than if all moved its way. Rules that hold even then are dropped."""
    n, (lowest, highest), (left, right) = len(line), line.all_limits(), line.all_weights()
    wish = line.start.clip(lowest, highest)
    lowest = np.maximum(lowest, spacing.latest(wish)) - line.start
    highest = np.minimum(highest, spacing.earliest(wish)) - line.start
    before, after, distance = spacing
    distance = distance - line.start[after] + line.start[before]
    binding = lowest[after] - highest[before] < distance
    before, after, distance = before[binding], after[binding], distance[binding]

    _, group = connected_components(sparse.coo_array((np.ones(len(before)), (before, after)), (n, n)))
    sizes = np.bincount(group)
    part_of = ((np.cumsum(sizes) - sizes) // _PART_SIZE)[group]
    members, rules = part_of.argsort(kind="stable"), part_of[before].argsort(kind="stable")
    later_parts = np.unique(part_of)[1:]
    local = np.empty(n, np.int64)
    parts = []
    for own, own_rules in zip(
        np.split(members, part_of[members].searchsorted(later_parts)),
        np.split(rules, part_of[before[rules]].searchsorted(later_parts)),
        strict=True,
    ):
        local[own] = np.arange(len(own))
        own_spacing = Spacing(local[before[own_rules]], local[after[own_rules]], distance[own_rules])
        columns = np.zeros(len(own), np.int64), lowest[own], highest[own]
        parts.append((own, _Part(*columns, left[own], right[own], own_spacing)))
    return sorted(parts, key=lambda entry: len(entry[0]))


def _solve_part(part: _Part, budget: Budget) -> Ints | None:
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


def _run_glop(part: _Part, budget: Budget) -> tuple[Ints | None, bool]:
    """GLOP's shifts rounded to ticks, and whether the numbers were small enough to make them exact."""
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
    rightward, leftward = solver.variable_values().reshape(2, -1)
    return (part.wish // unit + np.rint(rightward - leftward).astype(np.int64)) * unit, exact


def _model(part: _Part) -> glop.ModelBuilderHelper:
    """Each interval has two variables: how far it goes right of its wish, and how far left."""
    n, (before, after, distance) = len(part.wish), part.spacing
    down, up = part.lowest - part.wish, part.highest - part.wish
    needed = distance - part.wish[after] + part.wish[before]
    columns = np.column_stack((after, before, n + after, n + before)).ravel()
    entries = np.tile([1.0, -1.0, -1.0, 1.0], len(before)), columns, np.arange(0, len(columns) + 1, 4)
    model = glop.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        np.concatenate((down, -up)).clip(min=0),
        np.concatenate((up, -down)).clip(min=0),
        np.concatenate(whole_weights(part.right, part.left, 52)),
        needed,
        np.full(len(before), np.inf),
        sparse.csr_matrix(entries, shape=(len(before), 2 * n)),
    )
    return model
