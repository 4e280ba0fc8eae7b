"""The CP-SAT model with a Boolean for each time-indexed variable.

Its linear relaxation is as strong as the best multipliers.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import spread
from intershift.solvers.core.incumbent import DROPPED, Placement
from intershift.solvers.core.objective import LEFT_OUT
from intershift.solvers.timetable.cp_sat.model import Expression, Model
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice
from intershift.solvers.timetable.relaxation.variables import Variables


class TimeIndexedModel(Model):
    def __init__(
        self,
        timetable: Timetable,
        lattice: Lattice,
        ceilings: Ceilings,
        variables: Variables,
        hint: Placement | None,
    ) -> None:
        super().__init__(timetable, lattice, ceilings)
        self._variables = variables
        self._places = Placement(variables.shift, variables.mode)
        self._flags = flags = [self.model.new_bool_var("") for _ in variables.shift]
        by_task = [slice(first, past) for first, past in pairwise(variables.first.tolist())]
        self.is_kept = {
            task: self.model.new_bool_var("") for task in np.flatnonzero(timetable.is_optional).tolist()
        }
        for task, own in enumerate(by_task):
            self.model.add_exactly_one(flags[own] + ([~self.is_kept[task]] if task in self.is_kept else []))
        self._add_capacities()
        if len(timetable.precedences.before):
            points = lattice.inward(variables.shift).tolist()
            self.shifts = [Expression.weighted_sum(flags[own], points[own]) for own in by_task]
            self._add_precedences()
        for criterion in ceilings:
            costs = timetable.costs(criterion, self._places, variables.task)
            terms: Sequence[Expression] = flags
            if criterion is LEFT_OUT:
                costs = timetable.tasks["loss"][timetable.is_optional]
                terms = [1 - is_kept for is_kept in self.is_kept.values()]
            self._add_criterion(criterion, costs, terms, np.ones(len(costs)), is_hinted=hint is not None)
        if hint is not None:
            are_taken = ~self._places.differs_from(hint[variables.task])
            for flag, is_taken in zip(flags, are_taken.tolist(), strict=True):
                self.model.add_hint(flag, is_taken)

    def _parameters(self) -> dict[str, Any]:
        return {"linearization_level": 2, "add_lp_constraints_lazily": False, "cp_model_presolve": False}

    def _read(self, solver: cp_model.CpSolver) -> Placement:
        taken = np.flatnonzero(np.array(solver.response_proto.solution)[: len(self._flags)])
        count = len(self.timetable)
        placement = Placement(np.zeros(count, np.int64), np.full(count, DROPPED))
        placement[self._variables.task[taken]] = self._places[taken]
        return placement

    def _add_capacities(self) -> None:
        variables = self._variables
        uses = variables.uses
        capacity = variables.capacity
        cell, use = spread(uses["first"], uses["past"] - uses["first"])
        variable = np.repeat(np.arange(len(variables.shift)), np.diff(variables.first_use))[use]
        amount = uses["amount"][use]
        # A cell needs no constraint if all its possible users fit, or if they all take the next cell too.
        is_needed = np.bincount(cell, amount, len(capacity)) > capacity
        is_needed &= (np.bincount(uses["past"] - 1, minlength=len(capacity)) > 0) | (
            np.diff(capacity, append=0) != 0
        )
        order = np.flatnonzero(is_needed[cell])
        if not len(order):
            return
        order = order[cell[order].argsort(kind="stable")]
        for rows in np.split(order, np.flatnonzero(np.diff(cell[order])) + 1):
            taken = Expression.weighted_sum(
                [self._flags[each] for each in variable[rows].tolist()], amount[rows].tolist()
            )
            self.model.add(taken <= int(capacity[cell[rows[0]]]))
