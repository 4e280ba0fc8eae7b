"""The textbook CP-SAT model: a variable for each shift, and an interval for each demand.

Its size does not grow with the lattice, and it propagates well, but its linear relaxation is weak. It
supports every rule. Each family of constraints is one method.
"""

from typing import Any, TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Floats, Ints
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import Criterion
from intershift.solvers.core.problem import FAR
from intershift.solvers.timetable.cp_sat.model import Model
from intershift.solvers.timetable.model.openings import CLOSES, EXEMPT, OPENS
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice, affordable

Domain: TypeAlias = Any
# So many windows or steps each way are listed. All shifts beyond are allowed, which can only lower the bound.
_LISTED = 400
# A longer move than this counts as if it were not, so that its square stays in range.
_LONGEST_SQUARED = 2**26


class IntervalModel(Model):
    def __init__(
        self, timetable: Timetable, lattice: Lattice, ceilings: Ceilings, hint: Placement | None
    ) -> None:
        super().__init__(timetable, lattice, ceilings)
        self._limits = affordable(timetable, self.ceilings)
        self.low, self.high = map(self._points, self._limits)
        self._slots = timetable.openings.slots(1, 0) if timetable.openings.step else None
        self._calendars = timetable.openings.calendars
        self._modes: dict[int, list[cp_model.IntVar]] = {}
        """For each task that has several, whether it takes each."""
        self.shifts = [self._add_decision(task) for task in range(len(timetable))]
        self._add_precedences()
        self._add_target()
        self._add_objective(is_hinted=hint is not None)
        if hint is not None:
            self._add_hint(hint)

    def _parameters(self) -> dict[str, Any]:
        return {"linearization_level": 1}

    def _read(self, solver: cp_model.CpSolver) -> Placement:
        placement = Placement.of(self.lattice.ticks(np.array([solver.value(shift) for shift in self.shifts])))
        for task, flags in self._modes.items():
            placement.mode[task] = [solver.value(flag) for flag in flags].index(1)
        return placement

    def _points(self, ticks: Ints) -> Ints:
        if self.lattice.parts == 1:
            return self.lattice.inward(ticks)
        return np.rint(ticks / self.lattice.width).astype(np.int64)

    def _add_decision(self, task: int) -> cp_model.IntVar:
        """The shift, and the choice of a mode, each of which has its own domain of shifts."""
        model = self.model
        domains = [self._domain(task, mode) for mode in range(self.timetable.tasks["modes"][task])]
        union = domains[0]
        for domain in domains[1:]:
            union = union.union_with(domain)
        if union.is_empty():
            model.add_bool_or([])
            union = cp_model.Domain(0, 0)
        shift = model.new_int_var_from_domain(union, "")
        if len(domains) > 1:
            self._modes[task] = [model.new_bool_var("") for _ in domains]
            model.add_exactly_one(self._modes[task])
            for flag, domain in zip(self._modes[task], domains, strict=True):
                model.add_linear_expression_in_domain(shift, domain).only_enforce_if(flag)
        return shift

    def _domain(self, task: int, mode: int) -> Domain:
        timetable = self.timetable
        low = int(self._limits[0][task])
        high = int(self._limits[1][task])
        domain = self._within(np.array([[low, high]]), low, high)
        if not timetable.has_calendar or (low >= high and timetable.tasks["modes"][task] == 1):
            return domain
        nearest = min(max(0, low), high)
        number = timetable.first_mode[task] + mode
        for *_, start, length, calendar in timetable.spans[
            slice(*timetable.first_span[number : number + 2])
        ].tolist():
            if calendar == EXEMPT:
                continue
            ranges = self._window_ranges(self._calendars[calendar], start, length, nearest)
            domain = domain.intersection_with(self._within(ranges, low, high))
            if self._slots is not None:
                ranges = self._step_ranges(task, mode, start, nearest)
                domain = domain.intersection_with(self._within(ranges, low, high))
        return domain

    def _window_ranges(self, windows: Ints, start: int, length: int, nearest: int) -> Ints:
        """The ranges of shifts that put a span inside a window."""
        middle = int(windows[:, OPENS].searchsorted(start + nearest))
        first = max(0, middle - _LISTED)
        past = min(middle + _LISTED, len(windows))
        ranges = windows[first:past] - np.array([start, start + length], np.int64)
        if first:
            ranges[0, OPENS] = -FAR
        if past < len(windows):
            ranges[-1, CLOSES] = FAR
        return ranges

    def _step_ranges(self, task: int, mode: int, start: int, nearest: int) -> Ints:
        """The shifts that put a span on a step or leave it be, as ranges."""
        assert self._slots is not None
        numbers = self._slots.number(np.array([start + nearest])) + np.arange(-_LISTED, _LISTED + 1)
        shifts = self._slots.point(numbers) - start
        ranges = [np.repeat(np.append(shifts, 0), 2).reshape(-1, 2)]
        below = self.timetable.next_allowed(task, int(shifts[0]), -1, mode)
        above = self.timetable.next_allowed(task, int(shifts[-1]), 1, mode)
        if below is not None:
            ranges.append(np.array([[-FAR, below]]))
        if above is not None:
            ranges.append(np.array([[above, FAR]]))
        return np.concatenate(ranges)

    def _within(self, ranges: Ints, low: int, high: int) -> Domain:
        ranges = np.column_stack((np.maximum(ranges[:, 0], low), np.minimum(ranges[:, 1], high)))
        return cp_model.Domain.from_flat_intervals(
            self._points(ranges[ranges[:, 0] <= ranges[:, 1]]).ravel().tolist()
        )

    def _add_target(self) -> None:
        """No resource is overloaded."""
        demands = self.timetable.demands
        slack = self.lattice.is_rounded
        start = demands["start"] - demands["start"][:1].sum()
        begins = self.lattice.down(start) + 2 * slack
        ends = self.lattice.down(start + demands["length"]) - slack
        intervals: dict[tuple[int, ...], cp_model.IntervalVar] = {}
        users: dict[int, list[tuple[cp_model.IntervalVar, int]]] = {}
        for demand, begin, end in zip(demands.tolist(), begins.tolist(), ends.tolist(), strict=True):
            task, mode, _, _, resource, amount = demand
            if begin < end:
                key = task, mode, begin, end
                if key not in intervals:
                    intervals[key] = self._new_interval(*key)
                users.setdefault(resource, []).append((intervals[key], amount))
        for resource, taken in users.items():
            own, amounts = zip(*taken, strict=True)
            capacity = int(self.timetable.capacity[resource])
            if 2 * min(amounts) > capacity >= max(amounts):
                self.model.add_no_overlap(own)
            elif sum(amounts) > capacity:
                self.model.add_cumulative(own, amounts, capacity)

    def _new_interval(self, task: int, mode: int, begin: int, end: int) -> cp_model.IntervalVar:
        start = self.shifts[task] + begin
        if task in self._modes:
            return self.model.new_optional_fixed_size_interval_var(
                start, end - begin, self._modes[task][mode], ""
            )
        return self.model.new_fixed_size_interval_var(start, end - begin, "")

    def _add_objective(self, is_hinted: bool) -> None:
        """Each shift is a move to the right less a move to the left.

        The list of moves has all the left first.
        """
        longest = np.concatenate((-self.low, self.high)).clip(min=0)
        moves = [self.model.new_int_var(0, most, "") for most in longest.tolist()]
        for shift, early, late in zip(self.shifts, moves, moves[len(self.shifts) :], strict=False):
            self.model.add_max_equality(early, [-shift, 0])
            self.model.add(shift == late - early)
        for criterion in self.ceilings:
            costs = np.concatenate(self.timetable.weights(criterion)) * self.lattice.width**criterion.power
            self._add_criterion(criterion, costs, *self._terms(criterion, moves, longest), is_hinted)

    def _terms(
        self, criterion: Criterion, moves: list[cp_model.IntVar], longest: Ints
    ) -> tuple[list[cp_model.IntVar], Floats]:
        """A variable for each move raised to the criterion's power, and the most that each can be."""
        model = self.model
        if criterion.counts_moves:
            flags = [model.new_bool_var("") for _ in moves]
            for move, flag in zip(moves, flags, strict=True):
                model.add(move == 0).only_enforce_if(~flag)
                model.add(move > 0).only_enforce_if(flag)
            return flags, np.ones(len(moves))
        if not criterion.is_quadratic:
            return moves, longest.astype(np.float64)
        roots = longest.clip(max=_LONGEST_SQUARED)
        squares = [model.new_int_var(0, root**2, "") for root in roots.tolist()]
        for move, square, root, most in zip(moves, squares, roots.tolist(), longest.tolist(), strict=True):
            counted = move
            if root < most:
                counted = model.new_int_var(0, root, "")
                model.add_min_equality(counted, [move, root])
            model.add_multiplication_equality(square, [counted, counted])
        return squares, roots**2.0

    def _add_hint(self, hint: Placement) -> None:
        for shift, point in zip(self.shifts, self._points(hint.shift).tolist(), strict=True):
            self.model.add_hint(shift, point)  # type: ignore[call-overload]
        for task, flags in self._modes.items():
            for mode, flag in enumerate(flags):
                self.model.add_hint(flag, bool(mode == hint.mode[task]))
