"""A timetable with a partial placement, in the form that kernels work on.

Tasks are lifted off the board and put back on it. Those that are on it never clash.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from intershift.arithmetic import Flags
from intershift.compiled import kernel
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.timetable.heuristics.profile import (
    Events,
    add_demand,
    build_profiles,
    drop_demand,
    next_room,
    release_demand,
    retake_demand,
)
from intershift.solvers.timetable.model.openings import NOWHERE, Openings, Spans, next_open
from intershift.solvers.timetable.model.timetable import Records, Timetable

_TASK = np.dtype(
    [
        ("shift", "i8"),
        ("mode", "i8"),  # A row of the board's modes, so it counts from `first_mode`.
        ("is_placed", "i8"),
        ("has_events", "i8"),  # Whether the profiles hold the events of that shift and mode, released or not.
        ("is_movable", "i8"),
        ("last_move", "i8"),  # The number of the last move of a local search that changed it.
        ("steps", "i8"),  # The work of lifting it and putting it back: a step for each demand.
        ("low", "i8"),
        ("high", "i8"),
        ("first_mode", "i8"),
        ("past_mode", "i8"),
        ("first_arc", "i8"),
        ("past_arc", "i8"),
        ("left", "f8"),  # The weights of the first criterion.
        ("right", "f8"),
        ("second_left", "f8"),  # Those of the second, or 0.
        ("second_right", "f8"),
        ("penalty", "f8"),  # What a local search pays while the task has no place.
    ]
)
_MODE = np.dtype([("first_span", "i8"), ("past_span", "i8"), ("first_demand", "i8"), ("past_demand", "i8")])
# One end of a precedence. `way * (other's shift - own shift)` must be at least `distance`.
_ARC = np.dtype([("other", "i8"), ("way", "i8"), ("distance", "i8")])
Task: TypeAlias = Any


class Board(NamedTuple):
    tasks: Records
    modes: Records
    arcs: Records
    spans: Spans
    demands: Records
    resources: Records
    events: Events
    openings: Openings
    has_calendar: bool
    power: int
    second_power: int

    @classmethod
    def of(cls, timetable: Timetable, placement: Placement, is_placed: Flags) -> "Board":
        objective = timetable.objective
        tasks = np.zeros(len(timetable), _TASK)
        tasks["shift"] = placement.shift
        tasks["mode"] = timetable.first_mode[:-1] + placement.mode
        tasks["is_placed"] = is_placed
        tasks["has_events"] = is_placed
        tasks["is_movable"] = timetable.is_movable
        tasks["low"], tasks["high"] = timetable.limits()
        tasks["first_mode"] = timetable.first_mode[:-1]
        tasks["past_mode"] = timetable.first_mode[1:]
        tasks["left"], tasks["right"] = timetable.weights(objective.first)
        if objective.second is not None:
            tasks["second_left"], tasks["second_right"] = timetable.weights(objective.second)

        demands = timetable.demands
        first_demand = timetable.first_rows(demands)
        modes = np.empty(len(first_demand) - 1, _MODE)
        modes["first_span"] = timetable.first_span[:-1]
        modes["past_span"] = timetable.first_span[1:]
        modes["first_demand"] = first_demand[:-1]
        modes["past_demand"] = first_demand[1:]
        tasks["steps"] = np.maximum(np.diff(first_demand)[tasks["first_mode"]], 1)

        owner = demands["task"]
        rows = np.flatnonzero(is_placed[owner] & (demands["mode"] == placement.mode[owner]))
        placed = demands[rows]
        begin = placed["start"] + placement.shift[placed["task"]]
        room = np.bincount(demands["resource"], minlength=len(timetable.capacity))
        events, resources = build_profiles(
            timetable.capacity,
            room,
            rows,
            placed["resource"],
            placed["amount"],
            (begin, begin + placed["length"]),
        )
        return cls(
            tasks,
            modes,
            _arcs(timetable, tasks),
            timetable.spans,
            demands,
            resources,
            events,
            timetable.openings,
            timetable.has_calendar,
            objective.first.power,
            objective.criteria[-1].power,
        )

    def placement(self) -> Placement:
        return Placement(self.tasks["shift"].copy(), self.tasks["mode"] - self.tasks["first_mode"])

    def unplaced(self) -> Flags:
        unplaced: Flags = self.tasks["is_placed"] == 0
        return unplaced


def _arcs(timetable: Timetable, tasks: Records) -> Records:
    """Each precedence once for either end, in the order of the tasks, whose ranges are filled in."""
    before, after, distance = timetable.precedences
    owner = np.concatenate((before, after))
    arcs = np.empty(len(owner), _ARC)
    arcs["other"] = np.concatenate((after, before))
    arcs["way"] = np.repeat([1, -1], len(before))
    arcs["distance"] = np.concatenate((distance, distance))
    counts = np.bincount(owner, minlength=len(tasks))
    tasks["past_arc"] = counts.cumsum()
    tasks["first_arc"] = tasks["past_arc"] - counts
    return arcs[owner.argsort(kind="stable")]


@kernel
def put(board: Board, number: int, shift: int, mode: int) -> None:
    """For a task that is lifted."""
    task = board.tasks[number]
    if task.has_events and task.mode != mode:
        task.has_events = 0
        for row in range(board.modes[task.mode].first_demand, board.modes[task.mode].past_demand):
            demand = board.demands[row]
            drop_demand(
                board.events, board.resources[demand.resource], row, demand.start + task.shift, demand.length
            )
    for row in range(board.modes[mode].first_demand, board.modes[mode].past_demand):
        demand = board.demands[row]
        resource = board.resources[demand.resource]
        begin = demand.start + shift
        if task.has_events:
            retake_demand(
                board.events, resource, row, demand.start + task.shift, begin, demand.length, demand.amount
            )
        else:
            add_demand(board.events, resource, row, begin, demand.length, demand.amount)
    task.shift = shift
    task.mode = mode
    task.is_placed = 1
    task.has_events = 1


@kernel
def lift(board: Board, number: int) -> None:
    """The task remembers its shift and its mode."""
    task = board.tasks[number]
    task.is_placed = 0
    for row in range(board.modes[task.mode].first_demand, board.modes[task.mode].past_demand):
        demand = board.demands[row]
        release_demand(
            board.events, board.resources[demand.resource], row, demand.start + task.shift, demand.amount
        )


@kernel
def limits_among_placed(board: Board, number: int) -> tuple[int, int]:
    """A task's own limits, narrowed by its precedences with the tasks that are on the board."""
    task = board.tasks[number]
    low = task.low
    high = task.high
    for row in range(task.first_arc, task.past_arc):
        arc = board.arcs[row]
        other = board.tasks[arc.other]
        if other.is_placed and arc.way > 0:
            high = min(high, other.shift - arc.distance)
        elif other.is_placed:
            low = max(low, other.shift + arc.distance)
    return low, high


@kernel
def next_free(board: Board, mode: int, shift: int, way: int, limit: int) -> int:
    """The nearest shift from `shift` to `limit` at which a mode keeps its calendars and has room, or
    `NOWHERE`."""
    rows = board.modes[mode]
    while way * shift <= way * limit:
        if board.has_calendar:
            shift = next_open(board.openings, board.spans, rows.first_span, rows.past_span, shift, way, limit)
            if shift == NOWHERE:
                break
        tried = shift
        for row in range(rows.first_demand, rows.past_demand):
            demand = board.demands[row]
            resource = board.resources[demand.resource]
            begin = next_room(
                board.events,
                resource,
                demand.start + shift,
                demand.length,
                demand.amount,
                way,
                demand.start + limit,
            )
            shift = begin - demand.start
            if way * shift > way * limit:
                return NOWHERE
        if shift == tried or (rows.past_demand - rows.first_demand == 1 and not board.has_calendar):
            return shift
    return NOWHERE


@kernel
def term(left: float, right: float, power: int, shift: int) -> float:
    """`Criterion.terms`, for one task in a kernel."""
    weight = left if shift < 0 else right
    distance = float(abs(shift))
    if power == 0:
        return weight * (shift != 0)
    return weight * distance * distance if power == 2 else weight * distance
