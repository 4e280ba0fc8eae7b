"""What the CP-SAT models of a plan share: their objectives and ceilings, and how they are run."""

import math
from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Floats, Ints
from intershift.errors import IntershiftError
from intershift.solvers.budget import Budget
from intershift.solvers.general.lattice import Lattice
from intershift.solvers.general.outcome import Answer
from intershift.solvers.general.plan import ROUNDING, Plan

Expression = cp_model.LinearExpr
_COST_BITS = 57
# So little work is over before anyone could ask it to stop.
_BRIEF = 0.03


class Model:
    """The last of `ceilings` is the objective, and must be beaten. The others must be met."""

    def __init__(self, plan: Plan, lattice: Lattice, ceilings: dict[str, float]) -> None:
        self.plan, self.lattice, self.model = plan, lattice, cp_model.CpModel()
        self.ceilings = {goal: ceiling + lattice.excess(plan, goal) for goal, ceiling in ceilings.items()}
        self.shifts: list[Expression] = []
        self._scale = 1.0

    def solve(self, work: float, by_cores: bool, budget: Budget) -> Answer:
        """One worker, and a limit on work rather than on time, give the same answer on every run."""
        solver, (*_, (goal, ceiling)) = cp_model.CpSolver(), self.ceilings.items()
        tuning = solver.parameters
        tuning.num_workers, tuning.catch_sigint_signal, tuning.absolute_gap_limit = 1, False, 0
        tuning.max_deterministic_time, tuning.max_time_in_seconds = work, budget.remaining()
        tuning.cp_model_probing_level = tuning.symmetry_level = 0
        self._tune(tuning, by_cores)
        if work < _BRIEF:
            status = solver.solve(self.model)
        else:
            status = budget.supervise(lambda: solver.solve(self.model), solver.stop_search)
        if status == cp_model.MODEL_INVALID:
            raise IntershiftError(f"CP-SAT refused its model: {self.model.validate()}")
        bound = (
            ceiling
            if status == cp_model.INFEASIBLE
            else min(ceiling, solver.best_objective_bound / self._scale)
        )
        found = self._read(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
        finished = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        return Answer(found, bound - self.lattice.excess(self.plan, goal), finished)

    def _tune(self, tuning: cp_model.SatParameters, by_cores: bool) -> None:
        raise NotImplementedError

    def _read(self, solver: cp_model.CpSolver) -> Ints | None:
        raise NotImplementedError

    def _add_goal(
        self, goal: str, costs: Floats, largest: Floats, terms: Sequence[Expression], hinted: bool
    ) -> None:
        """Limit or minimise the goal of `costs` times `terms`, which are at most `largest`."""
        grain = self.lattice.width ** {"moved": 0, "squared": 2}.get(goal, 1)
        whole = np.rint(costs / grain)
        dearest = float(np.dot(costs, np.maximum(largest, 1))) or grain
        if (np.abs(costs / grain - whole) <= 2.0**-50 * whole).all() and dearest / grain < 2.0**_COST_BITS:
            divisor = max(1, int(np.gcd.reduce(whole.astype(np.int64))))
            scale, whole = 1 / (grain * divisor), whole // divisor
        else:
            scale = 2.0 ** (_COST_BITS - math.frexp(dearest)[1])
            whole = np.floor(costs * scale)
        factors = whole.astype(np.int64).tolist()
        value = Expression.weighted_sum(terms, factors)
        if goal == "max":
            value = self.model.new_int_var(0, int(dearest * scale) + 1, "")
            for term, factor in zip(terms, factors, strict=True):
                self.model.add(factor * term <= value)
        last, ceiling = goal == [*self.ceilings][-1], min(self.ceilings[goal], 2 * dearest) * scale
        if last and not hinted:
            self.model.add(value <= math.ceil(ceiling * (1 - ROUNDING / 2)) - 1)
        elif not last:
            self.model.add(value <= math.floor(ceiling * (1 + ROUNDING)))
        if last:
            self.model.minimize(value)
            self._scale = scale

    def _add_rules(self) -> None:
        before, after, distance = self.plan.rules
        least = self.lattice.down(distance) - self.lattice.slack
        for a, b, needed in zip(before.tolist(), after.tolist(), least.tolist(), strict=True):
            self.model.add(self.shifts[b] - self.shifts[a] >= needed)
