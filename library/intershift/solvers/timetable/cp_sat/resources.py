"""The interval model's constraints on resources: choices, capacities and separations."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from intershift.solvers.core.incumbent import Placement
from intershift.solvers.timetable.cp_sat.domains import Domains
from intershift.solvers.timetable.cp_sat.model import Model
from intershift.solvers.timetable.model.demands import NO_KIND, as_demands, digits_in
from intershift.solvers.timetable.model.openings import EXEMPT
from intershift.solvers.timetable.model.separations import pairs_in_reach
from intershift.solvers.timetable.model.timetable import Timetable

Literal: TypeAlias = Any
Conditions = list[Literal]
"""All must be true. What is certain has none."""


class _User(NamedTuple):
    """A demand on one resource, in points of the lattice."""

    task: int
    begin: int
    end: int
    amount: Any
    conditions: Conditions


class Resources:
    def __init__(self, owner: Model, domains: Domains, hint: Placement | None) -> None:
        self._owner = owner
        self._model = owner.model
        self._domains = domains
        self._timetable = timetable = owner.timetable
        self._demands = np.concatenate(
            (timetable.demands, as_demands(timetable.choices, timetable.choices["resource"]))
        )
        self._takes: list[dict[int, Conditions]] = [
            {resource: self._if_kept(task)}
            for task, resource in timetable.demands[["task", "resource"]].tolist()
        ]
        """For each demand and then each choice, the resources that it may take."""
        self.picks: list[dict[int, cp_model.IntVar]] = []
        """For each choice, whether it has each digit."""
        self._intervals: dict[tuple[int, ...], cp_model.IntervalVar] = {}
        if len(timetable.choices):
            self._add_choices(hint)
        self._add_capacities()
        if timetable.has_separations:
            self._add_separations()

    def _if_kept(self, task: int) -> Conditions:
        return [self._owner.is_kept[task]] if task in self._owner.is_kept else []

    def _add_choices(self, hint: Placement | None) -> None:
        """A choice of a task that is kept takes one resource, within its hours and only once an interval."""
        model = self._model
        timetable = self._timetable
        is_needed = _worth_choosing(timetable, hint)
        same_resource = defaultdict(list)
        for choice in timetable.choices:
            task, first, size, place = (int(choice[name]) for name in ("task", "first", "options", "place"))
            pool = np.roll(timetable.pools[first : first + size], -place)
            picks = {digit: model.new_bool_var("") for digit in np.flatnonzero(is_needed[pool]).tolist()}
            model.add_exactly_one([*picks.values(), *(~is_kept for is_kept in self._if_kept(task))])
            for digit, pick in picks.items():
                same_resource[choice["interval"], pool[digit]].append(pick)
                if (calendar := timetable.calendar_of[pool[digit]]) != EXEMPT:
                    hours = self._domains.in_calendar(task, calendar, choice["start"], choice["body"])
                    model.add_linear_expression_in_domain(self._owner.shifts[task], hours).only_enforce_if(
                        pick
                    )
            self.picks.append(picks)
            self._takes.append({int(pool[digit]): [pick] for digit, pick in picks.items()})
        for rivals in same_resource.values():
            if len(rivals) > 1:
                model.add_at_most_one(rivals)
        if hint is not None:
            mode = hint.mode[timetable.choices["task"]]
            for picks, hinted in zip(
                self.picks, np.where(mode < 0, -1, digits_in(timetable.choices, mode)), strict=True
            ):
                for digit, pick in picks.items():
                    model.add_hint(pick, bool(digit == hinted))

    def _add_capacities(self) -> None:
        lattice = self._owner.lattice
        demands = self._demands
        slack = lattice.is_rounded
        start = demands["start"] - demands["start"][:1].sum()
        begins = (lattice.down(start) + 2 * slack).tolist()
        ends = (lattice.down(start + demands["length"]) - slack).tolist()
        users = defaultdict(list)
        for (task, amount), begin, end, takes in zip(
            demands[["task", "amount"]].tolist(), begins, ends, self._takes, strict=True
        ):
            for resource, conditions in takes.items() if begin < end and amount else ():
                users[resource].append(_User(task, begin, end, amount, conditions))
        choices = self._timetable.choices
        filling = set(choices["task"][choices["may_fill"] != 0].tolist())
        for resource, own in users.items():
            capacity = int(self._timetable.capacity[resource])
            for task in filling & {user.task for user in own}:
                filled = self._filled([user for user in own if user.task == task], capacity)
                own = [user for user in own if user.task != task] + filled
            self._add_capacity(own, capacity)

    def _add_capacity(self, users: list[_User], capacity: int) -> None:
        amounts = [user.amount for user in users]
        are_constant = all(isinstance(amount, int) for amount in amounts)
        if are_constant and sum(amounts) <= capacity:
            return
        intervals = [self._interval(user) for user in users]
        if are_constant and 2 * min(amounts) > capacity >= max(amounts):
            self._model.add_no_overlap(intervals)
        else:
            self._model.add_cumulative(intervals, amounts, capacity)

    def _interval(self, user: _User) -> cp_model.IntervalVar:
        key = user.task, user.begin, user.end, *(condition.index for condition in user.conditions)
        if key not in self._intervals:
            start = self._owner.shifts[user.task] + user.begin
            length = user.end - user.begin
            if user.conditions:
                interval = self._model.new_optional_fixed_size_interval_var(
                    start, length, user.conditions[0], ""
                )
            else:
                interval = self._model.new_fixed_size_interval_var(start, length, "")
            self._intervals[key] = interval
        return self._intervals[key]

    def _filled(self, users: list[_User], capacity: int) -> list[_User]:
        """The demands of a task that only fills what it would overload, as pieces that do not overlap."""
        pieces = []
        for begin, end in pairwise(sorted({edge for user in users for edge in (user.begin, user.end)})):
            present = [user for user in users if user.begin <= begin < user.end]
            if len(present) == 1:
                pieces.append(
                    present[0]._replace(begin=begin, end=end, amount=min(present[0].amount, capacity))
                )
            elif present:
                load = self._model.new_int_var(0, capacity, "")
                asked = sum(user.amount * (user.conditions[0] if user.conditions else 1) for user in present)
                self._model.add_min_equality(load, [asked, capacity])
                pieces.append(_User(users[0].task, begin, end, load, []))
        return pieces

    def _add_separations(self) -> None:
        """Of two that take one resource, one goes first and the other keeps its distance."""
        model = self._model
        timetable = self._timetable
        rows = np.flatnonzero(self._demands["kind"] != NO_KIND)
        demands = self._demands[rows]
        low, high = (side[demands["task"]] for side in self._domains.limits)
        pairs = pairs_in_reach(
            demands, demands["start"] + low, demands["start"] + high, timetable.separations
        )
        for one, other in zip(*(rows[side].tolist() for side in pairs), strict=True):
            shared = self._takes[one].keys() & self._takes[other].keys()
            is_forgiven = (
                timetable.keeps_clashes and self._demands["task"][one] == self._demands["task"][other]
            )
            if not shared or is_forgiven:
                continue
            clauses = [
                [~each for each in self._takes[one][own] + self._takes[other][own]] for own in sorted(shared)
            ]
            is_first = model.new_bool_var("")
            is_second = model.new_bool_var("") if all(clauses) else ~is_first
            self._add_order(one, other, is_first)
            self._add_order(other, one, is_second)
            for clause in clauses if all(clauses) else ():
                model.add_bool_or([*clause, is_first, is_second])

    def _add_order(self, earlier: int, later: int, condition: Literal) -> None:
        a, b = self._demands[earlier], self._demands[later]
        lattice = self._owner.lattice
        distance = int(
            a["start"] + a["body"] + self._timetable.separations[a["kind"], b["kind"]] - b["start"]
        )
        apart = self._owner.shifts[b["task"]] - self._owner.shifts[a["task"]]
        self._model.add(apart >= lattice.down(distance) - lattice.is_rounded).only_enforce_if(condition)


def _worth_choosing(timetable: Timetable, hint: Placement | None) -> Any:
    """For each resource, whether the model needs it.

    Resources that no task is given, and that have the same pools, capacity and calendar, are all alike. Of
    those it takes no more than there are choices.
    """
    choices = timetable.choices
    is_needed = np.zeros(len(timetable.capacity), np.bool_)
    is_needed[timetable.demands["resource"]] = True
    is_needed[choices["resource"]] = True
    if hint is not None:
        is_needed[timetable.resources_taken(hint.mode)] = True
    pools_of = defaultdict(list)
    for first, size in sorted(set(choices[["first", "options"]].tolist())):
        for resource in timetable.pools[first : first + size].tolist():
            pools_of[resource].append(first)
    taken: Counter[tuple[int, ...]] = Counter()
    for resource, pools in pools_of.items():
        sort = timetable.capacity[resource], timetable.calendar_of[resource], *pools
        if not is_needed[resource] and taken[sort] < len(choices):
            taken[sort] += 1
            is_needed[resource] = True
    return is_needed
