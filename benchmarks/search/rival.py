"""What a user would write without Intershift: the textbook CP-SAT model."""

import math
from typing import Any

from ortools.sat.python import cp_model

# With fewer, CP-SAT leaves out part of its portfolio and does worse, even on two cores.
WORKERS = 8


def plain_cp_sat(document: dict[str, Any], seconds: float) -> tuple[float, float]:
    """The cost and lower bound for a due-date instance."""
    columns = [
        document["intervals"][name].tolist() for name in ("start", "length", "weight_left", "weight_right")
    ]
    horizon = max(columns[0]) + sum(columns[1])
    model, spans, terms = cp_model.CpModel(), [], []
    for wish, length, left, right in zip(*columns, strict=True):
        start = model.new_int_var(0, horizon, "")
        early, late = model.new_int_var(0, max(wish, 0), ""), model.new_int_var(0, horizon - wish, "")
        model.add(start - wish == late - early)
        spans.append(model.new_fixed_size_interval_var(start, length, ""))
        terms.append(left * early + right * late)
    model.add_no_overlap(spans)
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = WORKERS, seconds
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else math.inf, solver.best_objective_bound
