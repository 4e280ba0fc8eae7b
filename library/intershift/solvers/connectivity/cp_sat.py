"""Two CP-SAT models of k-connection."""

from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Floats, Ints, spread
from intershift.solvers.connectivity.relays import Relays
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import Criterion
from intershift.solvers.core.problem import Limits
from intershift.solvers.timetable.cp_sat.interval_model import IntervalModel
from intershift.solvers.timetable.cp_sat.model import Expression, Model
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice


class ConnectionModel(IntervalModel):
    """A variable for each shift. Past each end, either k others continue or none has yet to start."""

    timetable: Relays

    def _add_target(self, hint: Placement | None) -> None:
        model = self.model
        relays = self.timetable
        slack = self.lattice.is_rounded
        first = self.lattice.down(relays.start - relays.start[0]) - slack
        past = self.lattice.down(relays.end - relays.start[0]) + 2 * slack
        starts = [shift + at for shift, at in zip(self.shifts, first.tolist(), strict=True)]
        ends = [shift + at for shift, at in zip(self.shifts, past.tolist(), strict=True)]
        extent = int((first + self.low).min()), int((past + self.high).max())
        last_start = model.new_int_var(*extent, "")
        first_end = model.new_int_var(*extent, "")
        for relay, (start, end) in enumerate(zip(starts, ends, strict=True)):
            model.add(start <= last_start)
            model.add(first_end <= end)
            outlasts_all_starts = model.new_bool_var("")
            model.add(last_start <= end).only_enforce_if(outlasts_all_starts)
            continuing = []
            for other in range(len(relays)):
                if other != relay:
                    continuing.append(model.new_bool_var(""))
                    model.add(starts[other] <= end).only_enforce_if(continuing[-1])
                    model.add(ends[other] > end).only_enforce_if(continuing[-1])
            model.add(Expression.sum(continuing) + relays.k * outlasts_all_starts >= relays.k)
        # The first to end and the last to start lie outside the stretch that the others must cover.
        model.add(relays.k * (last_start - first_end) <= int(np.sort(past - first)[2:].sum()))


class CoverModel(Model):
    """A Boolean for each relay and point, which says whether the relay has started by then.

    Each point lies before every end, or past every start, or is covered k times. The points are a unit of the
    lattice apart. If that is rounded, a start stands for all that lie up to a unit before it and costs the
    least of them, and lengths are rounded up, so the model is a relaxation.
    """

    def __init__(self, relays: Relays, lattice: Lattice, ceilings: Ceilings, limits: Limits) -> None:
        super().__init__(relays, lattice, ceilings)
        self._start = relays.start - relays.start[0]
        self._limits = limits
        self._first_point = self._up(self._start + limits[0])
        self._last_point = (self._start + limits[1]) // lattice.unit
        if lattice.is_rounded:
            self._last_point = self._up(self._start + limits[1])
        self._started = [
            [self.model.new_bool_var("") for _ in range(count)]
            for count in (self._last_point - self._first_point).tolist()
        ]
        self._add_cover(relays.k, self._up(relays.length).tolist())
        self._add_objective()

    def _up(self, ticks: Ints) -> Ints:
        return -(-ticks // self.lattice.unit)

    def _add_cover(self, k: int, lengths: list[int]) -> None:
        model = self.model
        points = range(int((self._first_point + lengths).min()), int(self._last_point.max()))
        before_all_ends = [model.new_bool_var("") for _ in points]
        past_all_starts = [model.new_bool_var("") for _ in points]
        for rising in (*self._started, before_all_ends[::-1], past_all_starts):
            for before, after in pairwise(rising):
                model.add_implication(before, after)
        for point, is_early, is_late in zip(points, before_all_ends, past_all_starts, strict=True):
            covering: list[Expression | int] = []
            for relay, length in enumerate(lengths):
                has_started = self._has_started(relay, point)
                has_ended = self._has_started(relay, point - length)
                model.add(is_early + has_ended <= 1)
                model.add(is_late - has_started <= 0)
                covering.append(has_started - has_ended)
            model.add(Expression.sum(covering) + k * (is_early + is_late) >= k)

    def _add_objective(self) -> None:
        """Each step away from home has its own cost, and is taken or not."""
        point, relay = spread(self._first_point, self._last_point - self._first_point)
        home = np.clip(self._up(self._start), self._first_point, self._last_point)
        flags = [flag for own in self._started for flag in own]
        is_leftward = (point < home[relay]).tolist()
        taken = [flag if leftward else 1 - flag for flag, leftward in zip(flags, is_leftward, strict=True)]
        taken.append(self.model.new_constant(1))
        for criterion in self.ceilings:
            steps = np.abs(self._terms(criterion, point + 1, relay) - self._terms(criterion, point, relay))
            costs = np.append(steps, self._terms(criterion, home, np.arange(len(home))).sum())
            self._add_criterion(criterion, costs, taken, np.ones(len(costs)), is_hinted=False)

    def _shifts(self, point: Ints, relay: Ints) -> Ints:
        """The least move that starts each relay at its point."""
        latest = point * self.lattice.unit - self._start[relay]
        earliest = latest - (self.lattice.unit - 1) * self.lattice.is_rounded
        shifts: Ints = np.clip(0, earliest, latest).clip(self._limits[0][relay], self._limits[1][relay])
        return shifts

    def _terms(self, criterion: Criterion, point: Ints, relay: Ints) -> Floats:
        return self.timetable.terms(criterion, self._shifts(point, relay), relay)

    def _has_started(self, relay: int, point: int) -> Expression | int:
        at = point - int(self._first_point[relay])
        if at < 0:
            return 0
        return self._started[relay][at] if at < len(self._started[relay]) else 1

    def _parameters(self) -> dict[str, Any]:
        return {"linearization_level": 2, "cut_level": 0}

    def _read(self, solver: cp_model.CpSolver) -> Placement:
        waited = [sum(not solver.value(flag) for flag in own) for own in self._started]
        return Placement.of(self._shifts(self._first_point + waited, np.arange(len(waited))))
