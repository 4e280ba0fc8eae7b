"""What the CP-SAT models of a timetable share: the objective, its ceilings, precedences and running."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Floats
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.cp_sat import run_cp_sat
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import Criterion
from intershift.solvers.core.tolerances import SAME_COST
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice

Expression = cp_model.LinearExpr
_COST_BITS = 57


class Model(ABC):
    """The last criterion of `ceilings` is minimised, and must beat its ceiling.

    The others must meet theirs.
    """

    def __init__(self, timetable: Timetable, lattice: Lattice, ceilings: Ceilings) -> None:
        self.timetable = timetable
        self.lattice = lattice
        self.ceilings = lattice.eased(timetable, ceilings)
        self.model = cp_model.CpModel()
        self.shifts: list[Expression] = []
        """Of each task, in points of the lattice."""
        self.is_kept: dict[int, cp_model.IntVar] = {}
        """For each optional task."""
        self._last = [*ceilings][-1]
        self._scale = 1.0

    def solve(self, work: float, budget: Budget, **parameters: Any) -> Incumbent:
        """The answer is `exhausted` if CP-SAT came to an end.

        On a rounded lattice its placement may be invalid.
        """
        parameters = {"cp_model_probing_level": 0, "symmetry_level": 0} | self._parameters() | parameters
        run = run_cp_sat(self.model, work, budget, **parameters)
        bound = self.ceilings[self._last]
        if not run.is_infeasible:
            bound = min(bound, run.solver.best_objective_bound / self._scale)
        placement = self._read(run.solver) if run.found else None
        return Incumbent(
            placement, bound=bound - self.lattice.excess(self.timetable, self._last), exhausted=run.finished
        )

    @abstractmethod
    def _parameters(self) -> dict[str, Any]:
        """The settings of CP-SAT that suit this model."""

    @abstractmethod
    def _read(self, solver: cp_model.CpSolver) -> Placement:
        """The placement that the solver has found."""

    def _add_criterion(
        self,
        criterion: Criterion,
        costs: Floats,
        terms: Sequence[Expression],
        largest: Floats,
        is_hinted: bool,
        sums: Sequence[Sequence[int]] = (),
    ) -> None:
        """Limit or minimise `costs` times `terms`, which are at most `largest`.

        Where only the largest term counts, each of `sums` lists some that count as one.

        A hint only meets the last ceiling, so with one the model does not insist on beating it.
        """
        grain = self.lattice.width**criterion.power
        dearest = float(np.dot(costs, np.maximum(largest, 1))) or grain
        factors, scale = _whole_costs(costs, grain, dearest)
        if criterion.adds_up:
            value = Expression.weighted_sum(terms, factors)
        else:
            value = self.model.new_int_var(0, int(dearest * scale) + 1, "")
            for term, factor in zip(terms, factors, strict=True):
                self.model.add(factor * term <= value)
            for parts in sums:
                self.model.add(sum(factors[part] * terms[part] for part in parts) <= value)
        ceiling = min(self.ceilings[criterion], 2 * dearest) * scale
        if criterion is not self._last:
            self.model.add(value <= math.floor(ceiling * (1 + SAME_COST)))
            return
        if not is_hinted:
            self.model.add(value <= math.ceil(ceiling * (1 - SAME_COST / 2)) - 1)
        self.model.minimize(value)
        self._scale = scale

    def _add_precedences(self) -> None:
        before, after, distance = self.timetable.precedences
        least = self.lattice.down(distance) - self.lattice.is_rounded
        for a, b, needed in zip(before.tolist(), after.tolist(), least.tolist(), strict=True):
            both_kept = [self.is_kept[task] for task in {a, b} if task in self.is_kept]
            self.model.add(self.shifts[b] - self.shifts[a] >= needed).only_enforce_if(both_kept)


def _whole_costs(costs: Floats, grain: float, dearest: float) -> tuple[list[int], float]:
    """Return whole numbers for the costs, and their scale.

    They are exact if the costs are multiples of `grain`, and otherwise rounded down.
    """
    for measure in (grain, 1.0):  # The cost of a change need not lie on the lattice.
        whole = np.rint(costs / measure)
        if (
            np.abs(costs / measure - whole) <= 2.0**-50 * whole
        ).all() and dearest / measure < 2.0**_COST_BITS:
            divisor = max(1, int(np.gcd.reduce(whole.astype(np.int64))))
            return (whole.astype(np.int64) // divisor).tolist(), 1 / (measure * divisor)
    scale = 2.0 ** (_COST_BITS - math.frexp(dearest)[1])
    return np.floor(costs * scale).astype(np.int64).tolist(), scale
