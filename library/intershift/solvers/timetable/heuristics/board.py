"""A timetable with a partial placement, in the form that kernels work on.

Tasks are lifted off the board and put back on it. Those that are on it never clash. An optional task that is
off the board is left out.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from intershift.arithmetic import Flags, Ints, spread
from intershift.compiled import kernel
from intershift.solvers.core.incumbent import DROPPED, Placement
from intershift.solvers.core.problem import FAR, whole_weights
from intershift.solvers.timetable.heuristics.profile import (
    Events,
    add_demand,
    build_profiles,
    drop_demand,
    release_demand,
    retake_demand,
)
from intershift.solvers.timetable.model.demands import CHOICE, DEMAND, NO_KIND, Records, by_task
from intershift.solvers.timetable.model.openings import Openings, Spans
from intershift.solvers.timetable.model.separations import reach_of
from intershift.solvers.timetable.model.timetable import Timetable

# The most tasks that are lifted at once to be put back as they were.
MOST_CHANGED = 128
# The `loss` of a task that is not optional, which is more than that of all the optional ones together.
MUST_STAY = 2**40
# Resources of pools get room for so many demands between them, and for at least so many each.
_POOLED_ROOM, _LEAST_POOLED_ROOM = 1_000_000, 512

_TASK = np.dtype(
    [
        ("shift", "i8"),
        ("mode", "i8"),
        ("is_placed", "i8"),
        ("has_events", "i8"),  # Whether the profiles hold the events of that shift and mode, released or not.
        ("is_movable", "i8"),
        ("is_plain", "i8"),  # Whether it has no choices and no kinds.
        ("last_move", "i8"),  # The number of the last move of a local search that changed it.
        ("steps", "i8"),  # The work of lifting it and putting it back: a step for each demand.
        ("low", "i8"),
        ("high", "i8"),
        ("modes", "i8"),
        ("first_demand", "i8"),
        ("first_choice", "i8"),  # Its choices are the last of its demands.
        ("past_demand", "i8"),
        ("first_span", "i8"),
        ("past_span", "i8"),
        ("first_arc", "i8"),
        ("past_arc", "i8"),
        ("left", "f8"),  # The weights of the first criterion.
        ("right", "f8"),
        ("second_left", "f8"),  # Those of the second, or 0.
        ("second_right", "f8"),
        ("loss", "i8"),  # What it counts for if it has no place.
        ("penalty", "f8"),  # What a local search pays meanwhile.
        ("most_penalty", "f8"),
    ]
)
# One end of a precedence. `way * (other's shift - own shift)` must be at least `distance`.
_ARC = np.dtype([("other", "i8"), ("way", "i8"), ("distance", "i8")])
Task: TypeAlias = Any
Demand: TypeAlias = Any


class Board(NamedTuple):
    tasks: Records
    arcs: Records
    spans: Spans
    demands: Records
    """In the form of choices.

    A certain one has a pool of 1. `resource` is that of the task's present mode.
    """
    pools: Ints
    separations: Ints
    resources: Records
    events: Events
    openings: Openings
    has_calendar: bool
    keeps_clashes: bool
    change_cost: float
    power: int
    second_power: int
    """-1 if there is no second criterion."""

    @classmethod
    def of(cls, timetable: Timetable, placement: Placement, is_placed: Flags) -> "Board":
        objective = timetable.objective
        demands = _demands(timetable, placement)
        tasks = _tasks(timetable, demands)
        tasks["shift"] = placement.shift
        tasks["mode"] = np.maximum(placement.mode, 0)
        tasks["is_placed"] = tasks["has_events"] = is_placed = is_placed & ~placement.is_dropped

        rows = np.flatnonzero(is_placed[demands["task"]])
        placed = demands[rows]
        begin = placed["start"] + placement.shift[placed["task"]]
        room, reserve = _room(timetable, demands)
        events, resources = build_profiles(
            timetable.capacity,
            room + reserve,
            rows,
            placed["resource"],
            placed["amount"],
            (begin, begin + placed["length"]),
        )
        resources["full"] = np.where(reserve > 0, resources["first"] + 2 * room, FAR)
        resources["reach"] = reach_of(demands, timetable.separations)
        if len(timetable.choices):
            resources["calendar"] = timetable.calendar_of
        return cls(
            tasks,
            _arcs(timetable, tasks),
            timetable.spans,
            demands,
            timetable.pools,
            timetable.separations,
            resources,
            events,
            timetable.openings,
            timetable.has_calendar,
            timetable.keeps_clashes,
            float(timetable.change_cost),
            objective.first.power,
            -1 if objective.second is None else objective.second.power,
        )

    def placement(self) -> Placement:
        return self.decisions_of(self.tasks)

    def unplaced(self) -> Flags:
        return self.unplaced_of(self.tasks)

    def decisions_of(self, states: Records) -> Placement:
        """From a shift, a mode and `is_placed` for each task."""
        is_dropped = (states["is_placed"] == 0) & (self.tasks["loss"] < MUST_STAY)
        return Placement(
            np.where(is_dropped, 0, states["shift"]), np.where(is_dropped, DROPPED, states["mode"])
        )

    def unplaced_of(self, states: Records) -> Flags:
        """Those that are off the board, though they may not be left out."""
        unplaced: Flags = (states["is_placed"] == 0) & (self.tasks["loss"] == MUST_STAY)
        return unplaced


def _demands(timetable: Timetable, placement: Placement) -> Records:
    demands = np.zeros(len(timetable.demands), CHOICE)
    for name in DEMAND.names or ():
        demands[name] = timetable.demands[name]
    demands["options"] = demands["digit"] = 1
    demands["interval"] = -1
    if len(timetable.choices):
        choices = timetable.choices.copy()
        choices["resource"] = timetable.resources_taken(placement.mode)
        demands = by_task(demands, choices)
    demands["length"] = np.maximum(demands["length"], 1)  # One of no length has no amount, but needs events.
    return demands


def _tasks(timetable: Timetable, demands: Records) -> Records:
    count = len(timetable)
    objective = timetable.objective
    tasks = np.zeros(count, _TASK)
    tasks["is_movable"] = timetable.is_movable
    tasks["low"], tasks["high"] = timetable.limits()
    tasks["modes"] = timetable.tasks["modes"]
    tasks["left"], tasks["right"] = timetable.weights(objective.first)
    if objective.second is not None:
        tasks["second_left"], tasks["second_right"] = timetable.weights(objective.second)
    tasks["first_span"] = timetable.first_span[:-1]
    tasks["past_span"] = timetable.first_span[1:]

    own = np.bincount(demands["task"], minlength=count)
    choices = np.bincount(timetable.choices["task"], minlength=count)
    tasks["past_demand"] = own.cumsum()
    tasks["first_demand"] = tasks["past_demand"] - own
    tasks["first_choice"] = tasks["past_demand"] - choices
    tasks["steps"] = np.maximum(own, 1)
    tasks["is_plain"] = choices == 0
    tasks["is_plain"][demands["task"][demands["kind"] != NO_KIND]] = 0
    tasks["loss"] = MUST_STAY
    if timetable.has_optional:
        loss = timetable.tasks["loss"][timetable.is_optional]
        tasks["loss"][timetable.is_optional] = whole_weights(loss, loss, 38)[0]
    return tasks


def _room(timetable: Timetable, demands: Records) -> tuple[Ints, Ints]:
    """For how many demands each resource has room, and for how many more while a move is undone.

    Room for all that could take it would grow with the choices times the size of their pools.
    """
    count = len(timetable.capacity)
    present = np.bincount(demands["resource"], minlength=count)
    if not len(timetable.choices):
        return present, np.zeros_like(present)
    first, sample, users = np.unique(timetable.choices["first"], return_index=True, return_counts=True)
    member, pool = spread(first, timetable.choices["options"][sample])
    could_come = np.bincount(timetable.pools[member], users[pool], count).astype(np.int64)
    may_come = np.minimum(could_come, max(_POOLED_ROOM // count, _LEAST_POOLED_ROOM))
    reserve = (MOST_CHANGED + 1) * int(np.bincount(timetable.choices["task"]).max())
    return present + may_come, np.minimum(could_come - may_come, reserve) * (may_come < could_come)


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
def digit_of(demand: Demand, mode: int) -> int:
    return int(mode // demand.digit % demand.options)


@kernel
def resource_in(pools: Ints, demand: Demand, mode: int) -> int:
    if demand.options == 1:
        return int(demand.resource)
    return int(pools[demand.first + (demand.place + digit_of(demand, mode)) % demand.options])


@kernel
def put(board: Board, number: int, shift: int, mode: int) -> None:
    """For a task that is lifted."""
    task = board.tasks[number]
    for row in range(task.first_demand, task.past_demand):
        demand = board.demands[row]
        old = demand.start + task.shift
        has_events = task.has_events
        if mode != task.mode and resource_in(board.pools, demand, mode) != demand.resource:
            if has_events:
                drop_demand(board.events, board.resources[demand.resource], row, old, demand.length)
            has_events = 0
            demand.resource = resource_in(board.pools, demand, mode)
        resource = board.resources[demand.resource]
        if has_events:
            retake_demand(
                board.events, resource, row, old, demand.start + shift, demand.length, demand.amount
            )
        else:
            add_demand(board.events, resource, row, demand.start + shift, demand.length, demand.amount)
    task.shift = shift
    task.mode = mode
    task.is_placed = 1
    task.has_events = 1


@kernel
def lift(board: Board, number: int) -> None:
    """The task remembers its shift and its mode."""
    task = board.tasks[number]
    task.is_placed = 0
    for row in range(task.first_demand, task.past_demand):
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
def terms_of(board: Board, task: Task, shift: int, mode: int) -> tuple[float, float, int]:
    """What a task costs by the first criterion and by the second, and how many resources it changes."""
    first = _term(task.left if shift < 0 else task.right, board.power, shift)
    second = _term(task.second_left if shift < 0 else task.second_right, board.second_power, shift)
    changes = 0
    last_changed = -1
    for row in range(task.first_choice, task.past_demand if mode else 0):
        demand = board.demands[row]
        if digit_of(demand, mode):
            is_its_first = demand.interval != last_changed
            first += _change_term(demand, board.change_cost, board.power, shift, is_its_first)
            second += _change_term(demand, board.change_cost, board.second_power, shift, is_its_first)
            changes += 1
            last_changed = demand.interval
    return first, second, changes


@kernel
def _term(weight: float, power: int, shift: int) -> float:
    """`Criterion.terms`, for one task in a kernel."""
    distance = float(abs(shift))
    if power == 0:
        return weight * (shift != 0)
    return weight * distance * distance if power == 2 else weight * distance


@kernel
def _change_term(demand: Demand, change_cost: float, power: int, shift: int, is_its_first: bool) -> float:
    """What a change of resource adds. Where moves are counted, an interval counts once."""
    if power > 0:
        return float(demand.weight * (change_cost * change_cost if power == 2 else change_cost))
    if power < 0 or not is_its_first:
        return 0.0
    return float(max(demand.weight - _term(demand.left if shift < 0 else demand.right, 0, shift), 0.0))
