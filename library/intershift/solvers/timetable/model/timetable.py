"""The view that the timetable engines share: tasks, what they demand of which resource, and precedences.

A task is one interval, or several that are linked. Its decision is a shift and a mode. A mode is one set of
demands and spans, so it says which resources the task takes and which calendars it must then keep.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints, spread
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import Cost, Criterion, Objective
from intershift.solvers.core.overload import find_overloads
from intershift.solvers.core.problem import FAR, FREE, Limits
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.model.openings import NOWHERE, Openings, Spans, next_open

TASK = np.dtype(
    [
        ("start", "i8"),  # That of its first interval, before any shift.
        ("modes", "i8"),  # How many it has.
        ("low", "i8"),  # The least shift.
        ("high", "i8"),  # The greatest shift.
        ("left", "f8"),  # The sum of its intervals' weights for a move to the left.
        ("right", "f8"),
        ("most_left", "f8"),  # The heaviest of those weights, which counts where terms do not add up.
        ("most_right", "f8"),
    ]
)
# The demands of one mode on one resource do not overlap each other. Their lengths include the gap.
DEMAND = np.dtype(
    [("task", "i8"), ("mode", "i8"), ("start", "i8"), ("length", "i8"), ("resource", "i8"), ("amount", "i8")]
)
Records: TypeAlias = Any
EVERYONE = slice(None)


class Weights(NamedTuple):
    left: Floats
    right: Floats


@dataclass(eq=False)
class Timetable:
    """Spans and demands are in the order of their tasks and modes, and precedences in that of `before`."""

    objective: Objective
    tasks: Records
    spans: Spans
    demands: Records
    capacity: Ints
    """Of each resource."""
    precedences: Differences
    """Between the shifts of tasks."""
    openings: Openings
    gap: int = 0

    def __len__(self) -> int:
        return len(self.tasks)

    @cached_property
    def is_movable(self) -> Flags:
        """For each task, whether it has any choice."""
        is_movable: Flags = (self.tasks["low"] < self.tasks["high"]) | (self.tasks["modes"] > 1)
        return is_movable

    @cached_property
    def movable_count(self) -> int:
        return int(np.count_nonzero(self.is_movable))

    @cached_property
    def has_modes(self) -> bool:
        return bool((self.tasks["modes"] > 1).any())

    @cached_property
    def has_calendar(self) -> bool:
        """Whether windows or steps rule out any shift."""
        return self.openings.step > 0 or self.openings.has_windows

    @property
    def on_lattice(self) -> bool:
        """Whether some optimum has only multiples of `unit` for shifts."""
        return self.openings.step > 0 or self.objective.keeps_to_lattice

    @cached_property
    def mean_length(self) -> float:
        """Of the intervals that can move, since a pin may stand for a wall of any length."""
        lengths = self.spans["length"][self.is_movable[self.spans["task"]]]
        return float(lengths.mean() if len(lengths) else self.spans["length"].mean())

    @cached_property
    def unit(self) -> int:
        """The greatest length that measures every distance in the timetable."""
        starts = np.concatenate((self.spans["start"], self.demands["start"]))
        anchor, grain = self.openings.lattice()
        limits = np.concatenate(self.limits())
        distances = (
            starts - (starts[0] if anchor is None else anchor),
            self.spans["length"],
            self.demands["length"],
            self.precedences.distance,
            limits[np.abs(limits) < FAR // 2],
        )
        return math.gcd(int(np.gcd.reduce(np.concatenate(distances))), grain) or 1

    def limits(self) -> Limits:
        """Copies of the least and the greatest shifts."""
        return self.tasks["low"].copy(), self.tasks["high"].copy()

    def forced_shifts(self) -> Ints:
        """The shortest moves that the limits allow."""
        forced: Ints = np.minimum(np.maximum(self.tasks["low"], 0), self.tasks["high"])
        return forced

    def take(self, members: Ints) -> Self:
        """The timetable of some tasks in rising order, as if the others were not there."""
        rule, before = rows_of(self.precedences.before, members)
        after = members.searchsorted(self.precedences.after[rule]).clip(max=len(members) - 1)
        kept = members[after] == self.precedences.after[rule]
        return replace(
            self,
            tasks=self.tasks[members],
            spans=_of_tasks(self.spans, members),
            demands=_of_tasks(self.demands, members),
            precedences=Differences(before[kept], after[kept], self.precedences.distance[rule[kept]]),
        )

    def within(self, low: Ints, high: Ints) -> Self:
        tasks = self.tasks.copy()
        tasks["low"] = np.maximum(tasks["low"], low)
        tasks["high"] = np.minimum(tasks["high"], high)
        return replace(self, tasks=tasks)

    def in_modes(self, mode: Ints, decided: Flags | None = None) -> Self:
        """With each task, or each that is `decided`, left only its `mode`, which then has the number 0."""
        if not self.has_modes:
            return self
        if decided is None:
            decided = np.ones(len(self), np.bool_)
        tasks = self.tasks.copy()
        tasks["modes"][decided] = 1

        def kept(rows: Records) -> Records:
            rows = rows[~decided[rows["task"]] | (rows["mode"] == mode[rows["task"]])]
            rows["mode"][decided[rows["task"]]] = 0
            return rows

        return replace(self, tasks=tasks, spans=kept(self.spans), demands=kept(self.demands))

    def weights(self, criterion: Criterion) -> Weights:
        if criterion.adds_up:
            return Weights(self.tasks["left"], self.tasks["right"])
        return Weights(self.tasks["most_left"], self.tasks["most_right"])

    def positive_weights(self, criterion: Criterion) -> Weights:
        """A move that is free counts a little, so that none is made without need."""
        return self._positive_weights[criterion.adds_up]

    @cached_property
    def _positive_weights(self) -> dict[bool, Weights]:
        sides = np.array([self.tasks[name] for name in ("left", "right", "most_left", "most_right")])
        sides[sides == 0] = FREE * sides.min(initial=1, where=sides > 0)
        return {True: Weights(*sides[:2]), False: Weights(*sides[2:])}

    def terms(self, criterion: Criterion, shift: Ints, tasks: Ints | slice = EVERYONE) -> Floats:
        """What each of `tasks` costs at its `shift`."""
        left, right = self.weights(criterion)
        return criterion.terms(np.where(shift < 0, left[tasks], right[tasks]), shift)

    def cost(self, placement: Placement, tasks: Ints | slice = EVERYONE) -> Cost:
        """Of a placement of all, or of some `tasks`."""
        return tuple(each.value(self.terms(each, placement.shift, tasks)) for each in self.objective.criteria)

    def allows(self, tasks: Ints, shift: Ints) -> Flags:
        """For each pair of a task and a shift, whether limits, windows and steps allow it.

        Modes must be decided.
        """
        is_allowed: Flags = (self.tasks["low"][tasks] <= shift) & (shift <= self.tasks["high"][tasks])
        if self.has_calendar:
            row, pair = rows_of(self.spans["task"], tasks)
            start = self.spans["start"][row] + shift[pair]
            fits = self.openings.fit(self.spans["calendar"][row], start, self.spans["length"][row])
            is_allowed[pair[~(fits & (self.openings.on_step(start) | (shift[pair] == 0)))]] = False
        return is_allowed

    def next_allowed(self, task: int, shift: int, way: int, mode: int = 0) -> int | None:
        """The nearest allowed shift from `shift` on, going right with a `way` of 1 and left with -1."""
        low = int(self.tasks["low"][task])
        high = int(self.tasks["high"][task])
        shift = max(shift, low) if way > 0 else min(shift, high)
        if not self.has_calendar:
            return shift if low <= shift <= high else None
        number = self.first_mode[task] + mode
        first, past = self.first_span[number : number + 2].tolist()
        found = next_open(self.openings, self.spans, first, past, shift, way, high if way > 0 else low)
        return None if found == NOWHERE else found

    @cached_property
    def first_mode(self) -> Ints:
        """The modes of all tasks are numbered in a row. Those of task t begin at `first_mode[t]`."""
        return np.append(0, self.tasks["modes"].cumsum())

    @cached_property
    def first_span(self) -> Ints:
        """For each mode in that row, and for one past the last."""
        return self.first_rows(self.spans)

    def first_rows(self, rows: Records) -> Ints:
        numbers: Ints = self.first_mode[rows["task"]] + rows["mode"]
        return numbers.searchsorted(np.arange(self.first_mode[-1] + 1))

    def at_fault(self, placement: Placement) -> Flags:
        """The tasks that break a limit, a calendar or a precedence, or lie where a resource is overloaded."""
        decided = self.in_modes(placement.mode)
        shift = placement.shift
        is_at_fault = ~decided.allows(np.arange(len(self)), shift)
        before, after, distance = self.precedences
        is_broken = shift[after] - shift[before] < distance
        is_at_fault[before[is_broken]] = True
        is_at_fault[after[is_broken]] = True
        demands = decided.demands
        begin = demands["start"] + shift[demands["task"]]
        is_at_fault[demands["task"][self.overloads(demands, begin, begin + demands["length"])[0]]] = True
        return is_at_fault

    def is_valid(self, placement: Placement) -> bool:
        return not self.at_fault(placement).any()

    def overloads(self, demands: Records, begin: Ints, end: Ints) -> tuple[Ints, Ints]:
        """`find_overloads`, for some of the demands at given places."""
        return find_overloads(begin, end, demands["resource"], demands["amount"], self.capacity)


def rows_of(owners: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """The rows of sorted `owners` that belong to each of `wanted` in turn, and for each row whose turn it
    is."""
    first = owners.searchsorted(wanted)
    return spread(first, owners.searchsorted(wanted, "right") - first)


def _of_tasks(rows: Records, members: Ints) -> Records:
    kept, task = rows_of(rows["task"], members)
    taken = rows[kept]
    taken["task"] = task
    return taken
