"""The shifts that limits, calendars and steps allow, as CP-SAT's domains on a lattice."""

from typing import Any, TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Ints
from intershift.solvers.core.problem import FAR, Limits
from intershift.solvers.timetable.model.openings import CLOSES, EXEMPT, OPENS
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.lattice import Lattice

Domain: TypeAlias = Any
# So many windows or steps each way are listed. All shifts beyond are allowed, which can only lower the bound.
_LISTED = 400


class Domains:
    def __init__(self, timetable: Timetable, lattice: Lattice, limits: Limits) -> None:
        self.timetable = timetable
        self.lattice = lattice
        self.limits = limits
        self._slots = timetable.openings.slots(1, 0) if timetable.openings.step else None

    def points(self, ticks: Ints) -> Ints:
        if self.lattice.parts == 1:
            return self.lattice.inward(ticks)
        return np.rint(ticks / self.lattice.width).astype(np.int64)

    def of_task(self, task: int) -> Domain:
        """Whichever resources its choices take."""
        timetable = self.timetable
        domain = self._within(task, np.array([[-FAR, FAR]]))
        is_held = self.limits[0][task] >= self.limits[1][task] and not timetable.is_optional[task]
        if not timetable.has_calendar or is_held:
            return domain
        for _, start, length, calendar in timetable.spans[
            slice(*timetable.first_span[task : task + 2])
        ].tolist():
            if calendar != EXEMPT:
                domain = domain.intersection_with(self.in_calendar(task, calendar, start, length))
                if self._slots is not None:
                    domain = domain.intersection_with(self._within(task, self._step_ranges(task, start)))
        return domain

    def in_calendar(self, task: int, calendar: int, start: int, length: int) -> Domain:
        """The shifts that put a span inside a window."""
        windows = self.timetable.openings.of_calendar(calendar)
        middle = int(windows[:, OPENS].searchsorted(start + self._nearest(task)))
        first = max(0, middle - _LISTED)
        past = min(middle + _LISTED, len(windows))
        ranges = windows[first:past] - np.array([start, start + length], np.int64)
        if first:
            ranges[0, OPENS] = -FAR
        if past < len(windows):
            ranges[-1, CLOSES] = FAR
        return self._within(task, ranges)

    def _nearest(self, task: int) -> int:
        return int(min(max(0, self.limits[0][task]), self.limits[1][task]))

    def _step_ranges(self, task: int, start: int) -> Ints:
        """The shifts that put a span on a step or leave it be, as ranges."""
        assert self._slots is not None
        numbers = self._slots.number(np.array([start + self._nearest(task)])) + np.arange(
            -_LISTED, _LISTED + 1
        )
        shifts = self._slots.point(numbers) - start
        ranges = [np.repeat(np.append(shifts, 0), 2).reshape(-1, 2)]
        below = self.timetable.next_allowed(task, int(shifts[0]), -1)
        above = self.timetable.next_allowed(task, int(shifts[-1]), 1)
        if below is not None:
            ranges.append(np.array([[-FAR, below]]))
        if above is not None:
            ranges.append(np.array([[above, FAR]]))
        return np.concatenate(ranges)

    def _within(self, task: int, ranges: Ints) -> Domain:
        low, high = (side[task] for side in self.limits)
        ranges = np.column_stack((np.maximum(ranges[:, 0], low), np.minimum(ranges[:, 1], high)))
        return cp_model.Domain.from_flat_intervals(
            self.points(ranges[ranges[:, 0] <= ranges[:, 1]]).ravel().tolist()
        )
