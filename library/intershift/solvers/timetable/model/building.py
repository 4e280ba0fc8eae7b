"""From a problem's intervals and rules to its tasks. A new rule of a timetable enters the model here."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.solvers.core.problem import FAR, Problem, Rules
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.model.openings import COMMON, EXEMPT, SPAN, Openings, Spans
from intershift.solvers.timetable.model.timetable import DEMAND, TASK, Records, Timetable


def build_timetable(problem: Problem) -> tuple[Timetable, Ints]:
    """The timetable, and the task of each interval."""
    rules = problem.all_rules()
    leaders, task_of = np.unique(rules.link, return_inverse=True)
    tasks = _tasks(problem, leaders, task_of)
    demands, interval = _demands(problem, rules, task_of, tasks)
    spans = _spans(problem, rules, task_of, tasks, demands, interval)
    demands = demands[demands["length"] > 0]
    if len(tasks) < len(problem) or rules.alternatives:
        demands = _summed(demands)
    openings = Openings.of([rules.windows, *rules.calendars.values()], rules.step, rules.pieces)
    precedences = _precedences(problem, rules, task_of)
    timetable = Timetable(
        problem.objective, tasks, spans, demands, rules.capacity, precedences, openings, problem.gap
    )
    if rules.horizon is not None and rules.irregular is not None:
        timetable = _within_horizon(timetable, rules.horizon, rules.irregular)
    return timetable, task_of


def _tasks(problem: Problem, leaders: Ints, task_of: Ints) -> Records:
    tasks = np.zeros(len(leaders), TASK)
    tasks["start"] = problem.start[leaders]
    tasks["modes"] = 1
    tasks["low"] = -FAR
    tasks["high"] = FAR
    low, high = problem.shift_limits()
    np.maximum.at(tasks["low"], task_of, low)
    np.minimum.at(tasks["high"], task_of, high)
    for side, weights in zip(("left", "right"), problem.true_weights(), strict=True):
        np.add.at(tasks[side], task_of, weights)
        np.maximum.at(tasks[f"most_{side}"], task_of, weights)
    return tasks


def _demands(problem: Problem, rules: Rules, task_of: Ints, tasks: Records) -> tuple[Records, Ints]:
    """The demands of every mode, and the interval that each comes from. Counts the modes in `tasks`.

    A mode's number has a digit for each demand with alternatives. The digit 0 is the demand's own resource.
    """
    interval, resource, amount = rules.demands
    task = task_of[interval]
    digit_values = {}
    for row, others in rules.alternatives.items():
        digit_values[row] = int(tasks["modes"][task[row]])
        tasks["modes"][task[row]] *= 1 + len(others)
    modes = tasks["modes"][task]
    mode, source = spread(np.zeros_like(modes), modes)

    demands = np.zeros(len(source), DEMAND)
    demands["task"] = task[source]
    demands["mode"] = mode
    demands["start"] = problem.start[interval[source]]
    demands["length"] = problem.length[interval[source]]
    demands["resource"] = resource[source]
    demands["amount"] = amount[source]
    ends = modes.cumsum()
    for row, others in rules.alternatives.items():
        own = slice(ends[row] - modes[row], ends[row])
        digit = mode[own] // digit_values[row] % (1 + len(others))
        demands["resource"][own] = np.append(resource[row], others)[digit]
    order = np.lexsort((mode, demands["task"]))
    return demands[order], interval[source[order]]


def _spans(
    problem: Problem, rules: Rules, task_of: Ints, tasks: Records, demands: Records, user: Ints
) -> Spans:
    """In each mode, each interval keeps the common calendar and those of the resources that it then takes."""
    modes = tasks["modes"][task_of]
    mode, interval = spread(np.zeros_like(modes), modes)
    calendar = np.full(len(interval), COMMON)
    if rules.calendars:
        calendar_of = np.full(len(rules.capacity), COMMON)
        calendar_of[list(rules.calendars)] = COMMON + 1 + np.arange(len(rules.calendars))
        has_own = calendar_of[demands["resource"]] != COMMON
        interval = np.concatenate((interval, user[has_own]))
        mode = np.concatenate((mode, demands["mode"][has_own]))
        calendar = np.concatenate((calendar, calendar_of[demands["resource"][has_own]]))
    if problem.pinned is not None:
        calendar[problem.pinned[interval]] = EXEMPT

    spans = np.zeros(len(interval), SPAN)
    spans["task"] = task_of[interval]
    spans["mode"] = mode
    spans["start"] = problem.start[interval]
    spans["length"] = _without_gap(problem)[interval]
    spans["calendar"] = calendar
    return spans[np.lexsort((mode, spans["task"]))]


def _without_gap(problem: Problem) -> Ints:
    """Easing the lengths for rounding's sake can make that of a point less than the gap."""
    return np.maximum(problem.length - problem.gap, 0)


def _summed(demands: Records) -> Records:
    """Where the demands of one mode overlap on a resource, one demand for their sum."""
    events = np.concatenate((demands, demands))
    events["start"][: len(demands)] += demands["length"]
    events["amount"][: len(demands)] *= -1
    events = events[np.lexsort((events["start"], events["resource"], events["mode"], events["task"]))]
    events["amount"] = events["amount"].cumsum()
    events["length"] = np.diff(events["start"], append=0)
    return events[(events["amount"] > 0) & (events["length"] > 0)]


def _precedences(problem: Problem, rules: Rules, task_of: Ints) -> Differences:
    """From `after`, and from a kept order, in which no centre passes the next."""
    earlier, later = rules.after
    distance = problem.start[earlier] + _without_gap(problem)[earlier] - problem.start[later]
    if problem.options.order != "free":
        centres = 2 * problem.start + problem.length
        sequence = (
            centres.argsort(kind="stable") if problem.options.order == "sorted" else np.arange(len(problem))
        )
        earlier = np.concatenate((earlier, sequence[:-1]))
        later = np.concatenate((later, sequence[1:]))
        distance = np.concatenate((distance, -(np.diff(centres[sequence]) >> 1)))
    before = task_of[earlier]
    after = task_of[later]
    # Within one task a precedence holds by itself, or never. The latter is kept, to be found as a conflict.
    kept = np.flatnonzero((before != after) | (distance > 0))
    kept = kept[before[kept].argsort(kind="stable")]
    return Differences(before[kept], after[kept], distance[kept])


def _within_horizon(timetable: Timetable, horizon: tuple[int, ...], irregular: tuple[int, ...]) -> Timetable:
    """Keep a task from going beyond the horizon, where all is taken to be open, if the hours never suit it.

    Its new limit lies halfway to the horizon, so that the windows, and not the limit, are seen as the cause.
    """
    spans = timetable.spans
    first_span = timetable.first_span[timetable.first_mode]
    begins = np.minimum.reduceat(spans["start"], first_span[:-1])
    ends = np.maximum.reduceat(spans["start"] + spans["length"], first_span[:-1])
    unlimited = timetable.tasks.copy()
    unlimited["low"] = -FAR
    unlimited["high"] = FAR
    probe = replace(timetable, tasks=unlimited)

    def recurs(task: int, way: int) -> bool:
        outside = irregular[1] - begins[task] + 1 if way > 0 else irregular[0] - ends[task] - 1
        found = (
            probe.next_allowed(task, int(outside), way, mode) for mode in range(unlimited["modes"][task])
        )
        return any(
            shift is not None and horizon[0] < begins[task] + shift and ends[task] + shift < horizon[1]
            for shift in found
        )

    # Tasks of one interval differ here only by their length, so one of each length stands for all.
    is_simple = (np.diff(first_span) == 1) & (spans["calendar"][first_span[:-1]] == COMMON)
    kind = np.where(is_simple, ends - begins, -1 - np.arange(len(timetable)))
    _, samples, kind_of = np.unique(kind, return_index=True, return_inverse=True)
    recurs_left, recurs_right = np.array([[recurs(task, way) for task in samples] for way in (-1, 1)])[
        :, kind_of
    ]
    if recurs_left.all() and recurs_right.all():
        return timetable
    unit = timetable.unit
    low = ((horizon[0] + irregular[0]) // 2 - begins) // unit * unit
    high = ((horizon[1] + irregular[1]) // 2 - ends) // unit * unit
    return timetable.within(np.where(recurs_left, -FAR, low), np.where(recurs_right, FAR, high))
