"""Run a CP-SAT model. Importing this loads OR-Tools, which takes half a second, so engines put that off."""

from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from intershift.errors import IntershiftError
from intershift.solvers.core.budget import Budget

# So little work is over before anyone could ask it to stop.
_BRIEF_WORK = 0.03


class Run(NamedTuple):
    solver: cp_model.CpSolver
    found: bool
    """Whether the solver holds a solution."""
    finished: bool
    """Whether it has proved that solution optimal, or that there is none."""

    @property
    def is_infeasible(self) -> bool:
        return self.finished and not self.found


def run_cp_sat(model: cp_model.CpModel, work: float, budget: Budget, **parameters: Any) -> Run:
    """`work` is in CP-SAT's deterministic seconds.

    With that and one worker, every run gives the same answer.
    """
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.max_deterministic_time = work
    solver.parameters.max_time_in_seconds = budget.remaining()
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    if work < _BRIEF_WORK:
        status = solver.solve(model)
    else:
        status = budget.supervise(lambda: solver.solve(model), solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise IntershiftError(f"CP-SAT refused its model: {model.validate()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Run(solver, found, finished=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))
