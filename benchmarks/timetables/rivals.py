"""What a user would write without Intershift. Each gives its cost and its bound, on whole numbers.

Both run CP-SAT with its usual workers, on the cores that the benchmark is given.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from ortools.sat.python import cp_model

from benchmarks.search.rival import WORKERS
from benchmarks.timetables.workloads import Document


class NotExpressible(Exception):
    """The tool has no way to state the objective."""


@dataclass(frozen=True)
class Task:
    """Its times are counted in steps."""

    preferred: int
    length: int
    earliest: int
    latest: int
    early_weight: int
    late_weight: int
    uses: dict[str, int]
    after: list[int]


def _tasks(document: Document) -> list[Task]:
    step = document.get("step", 1)
    intervals = document["intervals"]
    loose = [each for each in intervals if not each.get("fixed")]
    horizon = max(each["end"] for each in loose) + sum(each["end"] - each["start"] for each in loose)
    windows = document.get("open") or [[0, horizon]]
    tasks = []
    for each in intervals:
        length = each["end"] - each["start"]
        earliest = each.get("min_start", windows[0][0])
        latest = each.get("max_end", windows[-1][1]) - length
        if each.get("fixed"):
            earliest = latest = each["start"]
        uses = each.get("uses", [""])
        tasks.append(
            Task(
                *(time // step for time in (each["start"], length, earliest, latest)),
                early_weight=each.get("weight_left", 1),
                late_weight=each.get("weight_right", 1),
                uses=uses if isinstance(uses, dict) else dict.fromkeys(uses, each.get("demand", 1)),
                after=each.get("after", []),
            )
        )
    return tasks


def _capacity(document: Document, resource: str) -> int:
    return int(document.get("capacities", {}).get(resource, document.get("k", 2) - 1))


def _windows(document: Document) -> list[tuple[int, int]]:
    step = document.get("step", 1)
    return [(begin // step, end // step) for begin, end in document.get("open", ())]


def textbook_cp_sat(document: Document, seconds: float) -> tuple[float, float]:
    """An interval for each task, no-overlap or cumulative resources, and a variable for early and late."""
    model = cp_model.CpModel()
    tasks = _tasks(document)
    windows = _windows(document)
    objective = document.get("objective", "total")
    starts = []
    users: dict[str, list[tuple[cp_model.IntervalVar, int]]] = {}
    for task in tasks:
        allowed = [[begin, end - task.length] for begin, end in windows] or [[task.earliest, task.latest]]
        starts.append(model.new_int_var_from_domain(cp_model.Domain.from_intervals(allowed), ""))
        span = model.new_fixed_size_interval_var(starts[-1], task.length, "")
        for resource, amount in task.uses.items():
            users.setdefault(resource, []).append((span, amount))
    for start, task in zip(starts, tasks, strict=True):
        for earlier in task.after:
            model.add(starts[earlier] + tasks[earlier].length <= start)
    for resource, taken in users.items():
        spans, amounts = zip(*taken, strict=True)
        if _capacity(document, resource) == 1:
            model.add_no_overlap(spans)
        else:
            model.add_cumulative(spans, amounts, _capacity(document, resource))
    model.minimize(sum(_term(model, *each, objective) for each in zip(tasks, starts, strict=True)))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = WORKERS
    solver.parameters.max_time_in_seconds = seconds
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    scale = document.get("step", 1) ** {"moved": 0, "total": 1, "squared": 2}[objective]
    return scale * solver.objective_value if is_found else math.inf, scale * solver.best_objective_bound


def _term(model: cp_model.CpModel, task: Task, start: cp_model.IntVar, objective: str) -> cp_model.LinearExpr:
    if objective == "moved":
        is_moved = model.new_bool_var("")
        model.add(start == task.preferred).only_enforce_if(~is_moved)
        return is_moved
    farthest = max(task.latest - task.preferred, task.preferred - task.earliest)
    if objective == "squared":
        square = model.new_int_var(0, farthest**2, "")
        model.add_multiplication_equality(square, [start - task.preferred] * 2)
        return square
    early, late = (model.new_int_var(0, farthest, "") for _ in range(2))
    model.add(start - task.preferred == late - early)
    return task.early_weight * early + task.late_weight * late


def by_pyjobshop(document: Document, seconds: float) -> tuple[float, float]:
    """Closed time is a break of each resource.

    A job has one weight for being early and late. Where the two differ, it gets their sum, and a second job
    that ends with it is always late or always early, by their difference. That is twice the cost, and a
    constant.
    """
    from pyjobshop import Model

    if document.get("objective", "total") != "total":
        raise NotExpressible
    model = Model()
    tasks = _tasks(document)
    breaks = [(before[1], after[0]) for before, after in pairwise(_windows(document))]
    resources = {}
    for name in sorted({name for task in tasks for name in task.uses}):
        capacity = _capacity(document, name)
        resources[name] = (
            model.add_machine(breaks) if capacity == 1 else model.add_renewable(capacity, breaks)
        )
    anywhere = model.add_renewable(0)
    counts_earliness = any(task.early_weight for task in tasks if task.earliest < task.latest)

    made = []
    constant = 0
    for task in tasks:
        due = task.preferred + task.length
        slope = task.late_weight - task.early_weight if counts_earliness else 0
        weight = task.early_weight + task.late_weight if counts_earliness else 2 * task.late_weight
        job = model.add_job(weight, due_date=due)
        made.append(model.add_task(job, earliest_start=task.earliest, latest_start=task.latest))
        amounts = [amount * (_capacity(document, name) > 1) for name, amount in task.uses.items()]
        model.add_mode(
            made[-1], [resources[name] for name in task.uses] or anywhere, task.length, amounts or 0
        )
        if slope:
            last = task.latest + task.length
            other_due = 0 if slope > 0 else last
            twin = model.add_task(model.add_job(abs(slope), due_date=other_due), latest_end=last)
            model.add_mode(twin, anywhere, 0, 0)
            model.add_end_before_end(made[-1], twin)
            model.add_end_before_end(twin, made[-1])
            constant += slope * (due - other_due)
    for later, task in zip(made, tasks, strict=True):
        for earlier in task.after:
            model.add_end_before_start(made[earlier], later)
    model.set_objective(weight_total_tardiness=1, weight_total_earliness=int(counts_earliness))
    result = model.solve(time_limit=seconds, display=False, num_workers=WORKERS)
    scale = document.get("step", 1) / 2
    return scale * (result.objective - constant), scale * (result.lower_bound - constant)
