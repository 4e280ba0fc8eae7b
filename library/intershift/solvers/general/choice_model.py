"""A plan as a CP-SAT model with a Boolean for each choice."""

from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Ints, spread
from intershift.solvers.general.choices import Choices
from intershift.solvers.general.cp_sat import Expression, Model
from intershift.solvers.general.lattice import Lattice
from intershift.solvers.general.plan import Plan


class ChoiceModel(Model):
    """Its linear relaxation is as strong as the best prices."""

    def __init__(
        self, plan: Plan, lattice: Lattice, ceilings: dict[str, float], choices: Choices, hint: Ints | None
    ) -> None:
        super().__init__(plan, lattice, ceilings)
        self._choices, model = choices, self.model
        self._flags = flags = [model.new_bool_var("") for _ in choices.shift]
        for begin, end in pairwise(choices.first.tolist()):
            model.add_exactly_one(flags[begin:end])
        self._add_cells()
        if len(plan.rules.before):
            points = lattice.inward(choices.shift).tolist()
            runs = pairwise(choices.first.tolist())
            self.shifts = [
                Expression.weighted_sum(flags[begin:end], points[begin:end]) for begin, end in runs
            ]
            self._add_rules()
        for goal in ceilings:
            costs = plan.costs(goal, choices.shift, choices.body)
            self._add_goal(goal, costs, np.ones(len(costs)), flags, hint is not None)
        if hint is not None:
            for flag, taken in zip(flags, (choices.shift == hint[choices.body]).tolist(), strict=True):
                model.add_hint(flag, taken)

    def _tune(self, tuning: cp_model.SatParameters, by_cores: bool) -> None:
        tuning.linearization_level = 2
        tuning.add_lp_constraints_lazily = False
        tuning.cp_model_presolve = False

    def _read(self, solver: cp_model.CpSolver) -> Ints | None:
        taken = np.flatnonzero(np.array(solver.response_proto.solution)[: len(self._flags)])
        return self._choices.shift[taken]

    def _add_cells(self) -> None:
        choices = self._choices
        begin, end, amount = choices.runs.T
        cell, run = spread(begin, end - begin)
        choice = np.repeat(np.arange(len(choices.shift)), np.diff(choices.takes))[run]
        # A cell needs no rule if all that could take it would fit, or if they all take the next one too.
        needed = np.bincount(cell, amount[run], len(choices.capacity)) > choices.capacity
        needed &= (np.bincount(end - 1, minlength=len(needed)) > 0) | (
            np.diff(choices.capacity, append=0) != 0
        )
        order = np.flatnonzero(needed[cell])
        order = order[cell[order].argsort(kind="stable")]
        for rows in np.split(order, np.flatnonzero(np.diff(cell[order])) + 1) if len(order) else ():
            taken = Expression.weighted_sum(
                [self._flags[each] for each in choice[rows].tolist()], amount[run[rows]].tolist()
            )
            self.model.add(taken <= int(choices.capacity[cell[rows[0]]]))
