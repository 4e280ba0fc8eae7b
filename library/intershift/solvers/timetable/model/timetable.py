"""The view that the timetable engines share: tasks, what they demand of which resource, and precedences.

A task is one interval, or several that are linked. Its decision is a shift and a mode. The mode says which
resource each of its choices takes, or that it is left out. `in_modes` turns those into plain demands and
spans, so most of what reads a timetable never meets a mode.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.solvers.core.incumbent import DROPPED, Placement
from intershift.solvers.core.objective import CHANGES, LEFT_OUT, MAX, Cost, Criterion, Objective
from intershift.solvers.core.overload import find_overloads
from intershift.solvers.core.problem import FAR, FREE, Limits, no_separations
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.model.changes import add_changes, changes_in
from intershift.solvers.timetable.model.demands import (
    CHOICE,
    NO_KIND,
    Records,
    as_demands,
    by_task,
    digits_in,
    of_tasks,
    resources_at,
    rows_of,
    summed,
)
from intershift.solvers.timetable.model.openings import EXEMPT, NOWHERE, SPAN, Openings, Spans, next_open
from intershift.solvers.timetable.model.separations import too_close

TASK = np.dtype(
    [
        ("start", "i8"),  # That of its first interval, before any shift.
        ("modes", "i8"),  # How many it has, besides being left out.
        ("is_optional", "i8"),
        ("low", "i8"),  # The least shift.
        ("high", "i8"),  # The greatest shift.
        ("left", "f8"),  # The sum of its intervals' weights for a move to the left.
        ("right", "f8"),
        ("most_left", "f8"),  # The heaviest of those weights, which counts where terms do not add up.
        ("most_right", "f8"),
        ("loss", "f8"),  # The weight that is lost if it is left out.
    ]
)
EVERYONE = slice(None)


class Weights(NamedTuple):
    left: Floats
    right: Floats


@dataclass(eq=False)
class Timetable:
    """Spans, demands and choices are in the order of their tasks, and precedences in that of `before`."""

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
    choices: Records = field(default_factory=lambda: np.empty(0, CHOICE))
    pools: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The resources of all the choices' pools, one pool after another."""
    calendar_of: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """For each resource: its own calendar, or `EXEMPT`."""
    change_cost: int = 0
    separations: Ints = field(default_factory=no_separations)
    keeps_clashes: bool = False
    """Whether the intervals of one task may be closer than their separations."""
    counts_changes: bool = False
    """Whether the fewest changes of resource settle the objective's ties."""

    def __len__(self) -> int:
        return len(self.tasks)

    @cached_property
    def is_movable(self) -> Flags:
        """For each task, whether it has any choice."""
        is_movable: Flags = (self.tasks["low"] < self.tasks["high"]) | (self.tasks["modes"] > 1)
        return is_movable | self.is_optional

    @cached_property
    def movable_count(self) -> int:
        return int(np.count_nonzero(self.is_movable))

    @cached_property
    def is_optional(self) -> Flags:
        is_optional: Flags = self.tasks["is_optional"] != 0
        return is_optional

    @cached_property
    def has_optional(self) -> bool:
        return bool(self.is_optional.any())

    @cached_property
    def has_pin(self) -> Flags:
        """For each task, whether any of it is exempt from calendars."""
        return np.bincount(self.spans["task"], self.spans["calendar"] == EXEMPT, len(self)) > 0

    @cached_property
    def has_modes(self) -> bool:
        return self.has_optional or len(self.choices) > 0

    @property
    def has_separations(self) -> bool:
        return self.separations.size > 0

    @property
    def changes_lengthen_moves(self) -> bool:
        """Whether the longest move counts, and a change of resource adds to it."""
        return self.change_cost > 0 and len(self.choices) > 0 and self.objective.has(MAX)

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        """A cost has the objective's criteria, perhaps with the weight left out first and changes last."""
        before = (LEFT_OUT,) if self.has_optional else ()
        after = (CHANGES,) if self.counts_changes else ()
        return (*before, *self.objective.criteria, *after)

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
        return float(lengths.mean() if len(lengths) else self.spans["length"].mean()) + self.mean_separation

    @cached_property
    def mean_separation(self) -> int:
        if not self.has_separations:
            return 0
        kinds = np.concatenate((self.demands["kind"], self.choices["kind"]))
        sample = kinds[kinds != NO_KIND][:: 1 + len(kinds) // 100]
        return int(self.separations[np.ix_(sample, sample)].clip(min=0).mean()) if len(sample) else 0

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
            self.choices["length"],
            self.separations[self.separations > 0],
            np.array([self.change_cost * self.changes_lengthen_moves]),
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
            spans=of_tasks(self.spans, members),
            demands=of_tasks(self.demands, members),
            choices=of_tasks(self.choices, members),
            precedences=Differences(before[kept], after[kept], self.precedences.distance[rule[kept]]),
        )

    def within(self, low: Ints, high: Ints) -> Self:
        tasks = self.tasks.copy()
        tasks["low"] = np.maximum(tasks["low"], low)
        tasks["high"] = np.minimum(tasks["high"], high)
        return replace(self, tasks=tasks)

    def with_all_kept(self) -> Self:
        tasks = self.tasks.copy()
        tasks["is_optional"] = 0
        return replace(self, tasks=tasks)

    def without_optional(self) -> Self:
        """With every optional task left out, so that what is left binds in any placement."""
        return self.in_modes(np.full(len(self), DROPPED), self.is_optional) if self.has_optional else self

    def in_modes(self, mode: Ints, decided: Flags | None = None) -> Self:
        """With each task, or each that is `decided`, left only its `mode`, which then has the number 0.

        One that is left out stays where it is, and no rule is about it.
        """
        if not self.has_modes:
            return self
        if decided is None:
            decided = np.ones(len(self), np.bool_)
        is_dropped = decided & (mode == DROPPED)
        tasks = self.tasks.copy()
        tasks["modes"][decided] = 1
        tasks["is_optional"][decided] = 0
        tasks["low"][is_dropped] = tasks["high"][is_dropped] = 0

        made = self.choices[(decided & ~is_dropped)[self.choices["task"]]]
        taken = as_demands(made, resources_at(made, self.pools, digits_in(made, mode[made["task"]])))
        demands = by_task(self.demands[~is_dropped[self.demands["task"]]], taken)
        if made["may_fill"].any():
            may_fill = np.bincount(made["task"], made["may_fill"], len(self)) > 0
            own = may_fill[demands["task"]]
            demands = by_task(demands[~own], summed(demands[own], self.capacity, may_fill))
        spans = by_task(self.spans, spans_of(taken, self.calendar_of))
        spans["calendar"][is_dropped[spans["task"]]] = EXEMPT
        binds = ~(is_dropped[self.precedences.before] | is_dropped[self.precedences.after])
        return replace(
            self,
            tasks=tasks,
            spans=spans,
            demands=demands,
            choices=self.choices[~decided[self.choices["task"]]],
            precedences=Differences(*(column[binds] for column in self.precedences)),
        )

    def resources_taken(self, mode: Ints) -> Ints:
        """Return the resource that each choice takes."""
        return resources_at(self.choices, self.pools, digits_in(self.choices, mode[self.choices["task"]]))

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
        if not criterion.sees_shifts:
            return np.zeros(len(shift))
        left, right = self.weights(criterion)
        return criterion.terms(np.where(shift < 0, left[tasks], right[tasks]), shift)

    def costs(self, criterion: Criterion, placement: Placement, tasks: Ints | slice = EVERYONE) -> Floats:
        """What each of `tasks` costs in its mode too."""
        if criterion is LEFT_OUT:
            return np.where(placement.is_dropped, self.tasks["loss"][tasks], 0.0)
        terms = self.terms(criterion, placement.shift, tasks)
        if len(self.choices) and placement.mode.max(initial=0) > 0:
            numbers = np.arange(len(self)) if isinstance(tasks, slice) else tasks
            add_changes(terms, criterion, changes_in(self.choices, placement, numbers), self.change_cost)
        return terms

    def cost(self, placement: Placement, tasks: Ints | slice = EVERYONE) -> Cost:
        """Of a placement of all, or of some `tasks`."""
        return tuple(each.value(self.costs(each, placement, tasks)) for each in self.criteria)

    def leading_cost(self, placement: Placement, tasks: Ints | slice = EVERYONE) -> tuple[float, float]:
        """The weight that is left out, and the value of the objective's first criterion."""
        first = self.objective.first
        left_out = LEFT_OUT.value(self.costs(LEFT_OUT, placement, tasks)) if self.has_optional else 0.0
        return left_out, first.value(self.costs(first, placement, tasks))

    def allows(self, tasks: Ints, shift: Ints) -> Flags:
        """For each pair of a task and a shift, whether limits, windows and steps allow it.

        The calendars of the resources that choices may take are not asked.
        """
        is_allowed: Flags = (self.tasks["low"][tasks] <= shift) & (shift <= self.tasks["high"][tasks])
        if self.has_calendar:
            row, pair = rows_of(self.spans["task"], tasks)
            start = self.spans["start"][row] + shift[pair]
            fits = self.openings.fit(self.spans["calendar"][row], start, self.spans["length"][row])
            is_allowed[pair[~(fits & (self.openings.on_step(start) | (shift[pair] == 0)))]] = False
        return is_allowed

    def next_allowed(self, task: int, shift: int, way: int) -> int | None:
        """The nearest shift that `allows` from `shift` on, going right with a `way` of 1 and left with -1."""
        low = int(self.tasks["low"][task])
        high = int(self.tasks["high"][task])
        shift = max(shift, low) if way > 0 else min(shift, high)
        if not self.has_calendar:
            return shift if low <= shift <= high else None
        first, past = self.first_span[task : task + 2].tolist()
        found = next_open(self.openings, self.spans, first, past, shift, way, high if way > 0 else low)
        return None if found == NOWHERE else found

    @cached_property
    def first_span(self) -> Ints:
        """For each task, and for one past the last."""
        first: Ints = self.spans["task"].searchsorted(np.arange(len(self) + 1))
        return first

    def at_fault(self, placement: Placement) -> Flags:
        """The tasks that break a rule, or lie where a resource is overloaded."""
        decided = self.in_modes(placement.mode)
        shift = placement.shift
        is_at_fault = ~decided.allows(np.arange(len(self)), shift)
        before, after, distance = decided.precedences
        is_broken = shift[after] - shift[before] < distance
        is_at_fault[before[is_broken]] = True
        is_at_fault[after[is_broken]] = True
        demands = decided.demands
        begin = demands["start"] + shift[demands["task"]]
        is_at_fault[demands["task"][self.overloads(demands, begin, begin + demands["length"])[0]]] = True
        if self.has_separations:
            is_at_fault[demands["task"][self.too_close(demands, begin)[0]]] = True
        if self.has_modes:
            is_at_fault |= placement.is_dropped & ~self.is_optional
            is_at_fault[self.taking_twice(placement.mode)] = True
        return is_at_fault

    def taking_twice(self, mode: Ints) -> Ints:
        """The tasks with an interval whose choices take one resource twice."""
        interval: Ints = self.choices["interval"]
        if not (interval[1:] == interval[:-1]).any():
            return interval[:0]
        resource = self.resources_taken(mode)
        order = np.lexsort((resource, interval))
        is_twice = (np.diff(interval[order]) == 0) & (np.diff(resource[order]) == 0)
        tasks: Ints = self.choices["task"][order[1:][is_twice]]
        return tasks

    def is_valid(self, placement: Placement) -> bool:
        return not self.at_fault(placement).any()

    def overloads(self, demands: Records, begin: Ints, end: Ints) -> tuple[Ints, Ints]:
        """`find_overloads`, for some of the demands at given places."""
        return find_overloads(begin, end, demands["resource"], demands["amount"], self.capacity)

    def too_close(self, demands: Records, begin: Ints) -> tuple[Ints, Ints]:
        """`too_close`, for some of the demands at given places."""
        return too_close(demands, begin, self.separations, not self.keeps_clashes)


def spans_of(demands: Records, calendar_of: Ints) -> Spans:
    """For the demands on resources that have calendars of their own."""
    bound = demands[calendar_of[demands["resource"]] != EXEMPT]
    spans = np.empty(len(bound), SPAN)
    spans["task"] = bound["task"]
    spans["start"] = bound["start"]
    spans["length"] = bound["body"]
    spans["calendar"] = calendar_of[bound["resource"]]
    return spans
