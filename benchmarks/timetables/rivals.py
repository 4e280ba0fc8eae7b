"""What a user would write without Intershift. Each gives its cost and its bound."""

import math
from itertools import pairwise

from ortools.sat.python import cp_model

from benchmarks.search.rival import WORKERS
from benchmarks.timetables.workloads import Document


def textbook_cp_sat(project: Document, seconds: float) -> tuple[float, float]:
    """Cumulative resources, precedence, and a variable each for being early and late."""
    model, starts, terms = cp_model.CpModel(), [], []
    users: dict[str, list[tuple[cp_model.IntervalVar, int]]] = {}
    for task in project["intervals"]:
        length = task["end"] - task["start"]
        starts.append(model.new_int_var(task["min_start"], task["max_end"] - length, ""))
        early, late = (model.new_int_var(0, task["max_end"] + abs(task["start"]), "") for _ in range(2))
        model.add_max_equality(early, [task["start"] - starts[-1], 0])
        model.add_max_equality(late, [starts[-1] - task["start"], 0])
        terms.append(task["weight_left"] * early + task["weight_right"] * late)
        span = model.new_fixed_size_interval_var(starts[-1], length, "")
        for name, amount in task["uses"].items():
            users.setdefault(name, []).append((span, amount))
    for start, task in zip(starts, project["intervals"], strict=True):
        for earlier in task["after"]:
            other = project["intervals"][earlier]
            model.add(starts[earlier] + other["end"] - other["start"] <= start)
    for name, taken in users.items():
        model.add_cumulative(*zip(*taken, strict=True), project["capacities"][name])
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = WORKERS, seconds
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else math.inf, solver.best_objective_bound


def by_pyjobshop(document: Document, seconds: float) -> tuple[float, float]:
    """With every core. It has one weight for a job, so a side's weight must be that or 0.

    It has no steps, so time is counted in them, and closed time is a break of each resource.
    """
    from pyjobshop import Model

    model, machines, unit = Model(), {}, document.get("step", 1)
    windows = [[edge // unit for edge in window] for window in document.get("open", ())]
    breaks = [(a[1], b[0]) for a, b in pairwise(windows)]
    limits = {"earliest_start": windows[0][0], "latest_end": windows[-1][1]} if windows else {}
    for each in document["intervals"]:
        job = model.add_job(weight=each.get("weight_right", 1), due_date=each["end"] // unit)
        task = model.add_task(job, **limits)
        for name in each.get("uses", [""]):
            machines[name] = machines.get(name) or model.add_machine(breaks=breaks)
        model.add_mode(
            task, [machines[name] for name in each.get("uses", [""])], (each["end"] - each["start"]) // unit
        )
    both_ways = document["intervals"][0].get("weight_left", 1) > 0
    model.set_objective(weight_total_tardiness=1, weight_total_earliness=int(both_ways))
    result = model.solve(time_limit=seconds, display=False, num_workers=WORKERS)
    return result.objective * unit, result.lower_bound * unit
