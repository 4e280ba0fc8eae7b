"""The textbook CP-SAT model: a variable for each shift, and an interval for each demand.

Its size does not grow with the lattice, and it propagates well, but its linear relaxation is weak. It
supports every rule. Those of calendars are in `domains`, and those of resources in `resources`.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Ints
from intershift.solvers.core.incumbent import DROPPED, Placement
from intershift.solvers.core.objective import CHANGES, LEFT_OUT, Criterion
from intershift.solvers.timetable.cp_sat.domains import Domains
from intershift.solvers.timetable.cp_sat.model import Model
from intershift.solvers.timetable.cp_sat.resources import Resources
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice, affordable

# A longer move than this counts as if it were not, so that its square stays in range.
_LONGEST_SQUARED = 2**26


class _Term(NamedTuple):
    cost: float
    variable: Any
    largest: float = 1.0


class IntervalModel(Model):
    def __init__(
        self, timetable: Timetable, lattice: Lattice, ceilings: Ceilings, hint: Placement | None
    ) -> None:
        super().__init__(timetable, lattice, ceilings)
        self._domains = Domains(timetable, lattice, affordable(timetable, self.ceilings))
        self.low, self.high = map(self._domains.points, self._domains.limits)
        self._picks: list[dict[int, cp_model.IntVar]] = []
        self.shifts = [self._add_decision(task) for task in range(len(timetable))]
        self._add_precedences()
        self._add_target(hint)
        self._changes = self._add_changes()
        """For each interval with choices, one of those, and whether each takes another resource."""
        self._add_objective(is_hinted=hint is not None)
        if hint is not None:
            self._add_hint(hint)

    def _parameters(self) -> dict[str, Any]:
        return {"linearization_level": 1}

    def _read(self, solver: cp_model.CpSolver) -> Placement:
        placement = Placement.of(self.lattice.ticks(np.array([solver.value(shift) for shift in self.shifts])))
        for choice, picks in zip(self.timetable.choices, self._picks, strict=True):
            digit = next((digit for digit, pick in picks.items() if solver.value(pick)), 0)
            placement.mode[choice["task"]] += digit * choice["digit"]
        for task, is_kept in self.is_kept.items():
            if not solver.value(is_kept):
                placement.mode[task] = DROPPED
        return placement

    def _add_decision(self, task: int) -> cp_model.IntVar:
        """The shift, and for an optional task whether it is kept. If it is not, its shift is 0."""
        model = self.model
        domain = self._domains.of_task(task)
        stays = cp_model.Domain(0, 0)
        if not self.timetable.is_optional[task]:
            if domain.is_empty():
                model.add_bool_or([])
            return model.new_int_var_from_domain(stays if domain.is_empty() else domain, "")
        self.is_kept[task] = is_kept = model.new_bool_var("")
        shift = model.new_int_var_from_domain(domain.union_with(stays), "")
        model.add_linear_expression_in_domain(shift, domain).only_enforce_if(is_kept)
        model.add(shift == 0).only_enforce_if(~is_kept)
        return shift

    def _add_target(self, hint: Placement | None) -> None:
        self._picks = Resources(self, self._domains, hint).picks

    def _add_changes(self) -> list[tuple[Any, list[cp_model.IntVar]]]:
        by_interval = defaultdict(list)
        samples = {}
        for choice, picks in zip(self.timetable.choices, self._picks, strict=True):
            is_changed = self.model.new_bool_var("")
            self.model.add_exactly_one([~is_changed, *(pick for digit, pick in picks.items() if digit)])
            by_interval[choice["interval"]].append(is_changed)
            samples[choice["interval"]] = choice
        return [(samples[interval], flags) for interval, flags in by_interval.items()]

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
            sums: list[range] = []
            if criterion is LEFT_OUT:
                loss = self.timetable.tasks["loss"]
                terms = [_Term(loss[task], 1 - is_kept) for task, is_kept in self.is_kept.items()]
            elif criterion is CHANGES:
                terms = [_Term(1.0, is_changed) for _, flags in self._changes for is_changed in flags]
            else:
                terms = self._move_terms(criterion, moves, longest)
                for choice, flags in self._changes:
                    sides = terms[choice["task"]], terms[choice["task"] + len(self.shifts)]
                    own = self._change_terms(criterion, choice, flags, sides)
                    sums.append(range(len(terms), len(terms) + len(own)))
                    terms += own
            costs = np.array([term.cost for term in terms])
            largest = np.array([term.largest for term in terms])
            self._add_criterion(criterion, costs, [term.variable for term in terms], largest, is_hinted, sums)

    def _move_terms(self, criterion: Criterion, moves: list[cp_model.IntVar], longest: Ints) -> list[_Term]:
        """Each has a variable for the move raised to the criterion's power."""
        model = self.model
        costs = np.concatenate(self.timetable.weights(criterion)) * self.lattice.width**criterion.power
        terms = []
        for cost, move, most in zip(costs.tolist(), moves, longest.tolist(), strict=True):
            if criterion.counts_moves:
                has_moved = model.new_bool_var("")
                model.add(move == 0).only_enforce_if(~has_moved)
                model.add(move > 0).only_enforce_if(has_moved)
                terms.append(_Term(cost, has_moved))
            elif criterion.is_quadratic:
                root = min(most, _LONGEST_SQUARED)
                counted = move
                if root < most:
                    counted = model.new_int_var(0, root, "")
                    model.add_min_equality(counted, [move, root])
                square = model.new_int_var(0, root**2, "")
                model.add_multiplication_equality(square, [counted, counted])
                terms.append(_Term(cost, square, float(root**2)))
            else:
                terms.append(_Term(cost, move, float(most)))
        return terms

    def _change_terms(
        self, criterion: Criterion, choice: Any, flags: list[cp_model.IntVar], sides: tuple[_Term, _Term]
    ) -> list[_Term]:
        """What one interval's changes add.

        `sides` are the terms of its task's moves to the left and right.
        """
        early, late = sides
        weight, left, right = (float(choice[name]) for name in ("weight", "left", "right"))
        if criterion.counts_moves:
            ways = [
                (weight, [early.variable, late.variable]),
                (weight - left, [~early.variable]),
                (weight - right, [~late.variable]),
            ]
            return [self._counted_unless(cost, flags, excuses) for cost, excuses in ways if cost > 0]
        if not self.timetable.change_cost:
            return []
        terms = [_Term(weight * float(self.timetable.change_cost) ** criterion.power, flag) for flag in flags]
        if not criterion.adds_up:
            terms += [
                early._replace(cost=left * self.lattice.width),
                late._replace(cost=right * self.lattice.width),
            ]
        return terms

    def _counted_unless(self, cost: float, flags: list[cp_model.IntVar], excuses: list[Any]) -> _Term:
        counts = self.model.new_bool_var("")
        for is_changed in flags:
            self.model.add_bool_or([~is_changed, counts, *excuses])
        return _Term(cost, counts)

    def _add_hint(self, hint: Placement) -> None:
        for shift, point in zip(self.shifts, self._domains.points(hint.shift).tolist(), strict=True):
            self.model.add_hint(shift, point)  # type: ignore[call-overload]
        for task, is_kept in self.is_kept.items():
            self.model.add_hint(is_kept, bool(hint.mode[task] != DROPPED))
