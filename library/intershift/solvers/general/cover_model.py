"""k-connected as a CP-SAT model, with a Boolean for each interval and point: whether it has started."""

from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Floats, Ints, spread
from intershift.solvers.general.cp_sat import Expression, Model
from intershift.solvers.general.lattice import Lattice
from intershift.solvers.general.plan import Plan


class CoverModel(Model):
    """Each point lies before every end, or past every start, or is covered k times.

    The points are a unit of the lattice apart. If that has slack, a start stands for all that lie up to a
    unit before it and costs the least of them, and lengths are rounded up, so the model is a relaxation.
    """

    def __init__(
        self, plan: Plan, lattice: Lattice, ceilings: dict[str, float], low: Ints, high: Ints
    ) -> None:
        super().__init__(plan, lattice, ceilings)
        model, unit, k = self.model, lattice.unit, plan.connect
        self._start, self._limits = plan.spans["start"] - plan.spans["start"][0], (low, high)
        self._first = -(-(self._start + low) // unit)
        last = -(-(self._start + high) // unit) if lattice.slack else (self._start + high) // unit
        length = (-(-plan.spans["length"] // unit)).tolist()
        self._started = [
            [model.new_bool_var("") for _ in range(count)] for count in (last - self._first).tolist()
        ]
        points = range(int((self._first + length).min()), int(last.max()))
        early, late = ([model.new_bool_var("") for _ in points] for _ in range(2))
        for rising in (*self._started, early[::-1], late):
            for before, after in pairwise(rising):
                model.add_implication(before, after)
        for point, is_early, is_late in zip(points, early, late, strict=True):
            covering: list[Expression | int] = []
            for body in range(len(plan)):
                started, ended = self._has_started(body, point), self._has_started(body, point - length[body])
                model.add(is_early + ended <= 1)
                model.add(is_late - started <= 0)
                covering.append(started - ended)
            model.add(Expression.sum(covering) + k * (is_early + is_late) >= k)

        # Each step away from home has its own cost, and is taken or not.
        at, bodies = spread(self._first, last - self._first)
        home = np.clip(-(-self._start // unit), self._first, last)
        flags = zip(
            (flag for own in self._started for flag in own), (at < home[bodies]).tolist(), strict=True
        )
        taken = [*(flag if leftward else 1 - flag for flag, leftward in flags), model.new_constant(1)]
        for goal in ceilings:
            steps = np.abs(self._costs(goal, at + 1, bodies) - self._costs(goal, at, bodies))
            costs = np.append(steps, self._costs(goal, home, np.arange(len(plan))).sum())
            self._add_goal(goal, costs, np.ones(len(costs)), taken, hinted=False)

    def _shifts(self, point: Ints, bodies: Ints) -> Ints:
        """The least move that starts each body at its point."""
        latest = point * self.lattice.unit - self._start[bodies]
        earliest = latest - (self.lattice.unit - 1) * self.lattice.slack
        shifts: Ints = np.clip(0, earliest, latest).clip(*(side[bodies] for side in self._limits))
        return shifts

    def _costs(self, goal: str, point: Ints, bodies: Ints) -> Floats:
        return self.plan.costs(goal, self._shifts(point, bodies), bodies)

    def _has_started(self, body: int, point: int) -> Expression | int:
        at = point - int(self._first[body])
        return 0 if at < 0 else 1 if at >= len(self._started[body]) else self._started[body][at]

    def _tune(self, tuning: cp_model.SatParameters, by_cores: bool) -> None:
        tuning.linearization_level, tuning.cut_level = 2, 0

    def _read(self, solver: cp_model.CpSolver) -> Ints | None:
        waited = [sum(not solver.value(flag) for flag in own) for own in self._started]
        return self._shifts(self._first + waited, np.arange(len(waited)))
