"""A plan as a CP-SAT model with a variable for each shift."""

from typing import Any, TypeAlias

import numpy as np
from ortools.sat.python import cp_model

from intershift.arithmetic import Ints
from intershift.solvers.general.cp_sat import Expression, Model
from intershift.solvers.general.lattice import Lattice, affordable
from intershift.solvers.general.plan import Plan
from intershift.solvers.problem import FAR

Domain: TypeAlias = Any
# So many windows or steps each way.
_LISTED = 400


class ShiftModel(Model):
    """Its size does not grow with the lattice, and it propagates well, but its linear relaxation is weak."""

    def __init__(self, plan: Plan, lattice: Lattice, ceilings: dict[str, float], hint: Ints | None) -> None:
        super().__init__(plan, lattice, ceilings)
        low, high = affordable(plan, self.ceilings)
        self._low, self._high = self._points(low), self._points(high)
        self._slots = plan.openings.slots(1, 0) if plan.openings.step else None
        domains = map(self._domain, range(len(plan)), low.tolist(), high.tolist())
        self.shifts = [self.model.new_int_var_from_domain(domain, "") for domain in domains]
        self._add_rules()
        self._add_connection() if plan.connect else self._add_resources()
        self._add_goals(hint is not None)
        if hint is not None:
            for shift, point in zip(self.shifts, self._points(hint).tolist(), strict=True):
                self.model.add_hint(shift, point)  # type: ignore[call-overload]

    def _tune(self, tuning: cp_model.SatParameters, by_cores: bool) -> None:
        tuning.optimize_with_core, tuning.linearization_level = by_cores, int(not by_cores)

    def _read(self, solver: cp_model.CpSolver) -> Ints | None:
        return self.lattice.ticks(np.array([solver.value(shift) for shift in self.shifts]))

    def _points(self, ticks: Ints) -> Ints:
        lattice = self.lattice
        return (
            lattice.inward(ticks) if lattice.parts == 1 else np.rint(ticks / lattice.width).astype(np.int64)
        )

    def _domain(self, body: int, low: int, high: int) -> Domain:
        """All shifts beyond the nearest windows or steps are allowed, which can only lower the bound."""
        plan, openings, home = self.plan, self.plan.openings, min(max(0, low), high)
        domain = self._within(np.array([[low, high]]), low, high)
        for start, length in plan.spans_of[body] if openings.restricts and low < high else ():
            if self._slots is None:
                near, count = int(openings.windows[:, 0].searchsorted(start + home)), len(openings.opens)
                first, past = max(0, near - _LISTED), min(near + _LISTED, count)
                ranges = openings.windows[first:past] - np.array([start, start + length], np.int64)
                ranges[0, 0] = -FAR if first else ranges[0, 0]
                ranges[-1, 1] = FAR if past < count else ranges[-1, 1]
            else:
                numbers = self._slots.number(np.array([start + home])) + np.arange(-_LISTED, _LISTED + 1)
                below, *_, above = shifts = self._slots.point(numbers) - start
                shifts = np.r_[shifts[(low <= shifts) & (shifts <= high)], 0]
                shifts = shifts[plan.allows(np.full(len(shifts), body), shifts)]
                below, above = plan.next_allowed(body, int(below), -1), plan.next_allowed(body, int(above), 1)
                tails = [[-FAR, below]] * (below is not None) + [[above, FAR]] * (above is not None)
                ranges = np.r_[np.column_stack((shifts, shifts)), np.array(tails, np.int64).reshape(-1, 2)]
            domain = domain.intersection_with(self._within(ranges, low, high))
        if domain.is_empty():
            self.model.add_bool_or([])
        return cp_model.Domain(0, 0) if domain.is_empty() else domain

    def _within(self, ranges: Ints, low: int, high: int) -> Domain:
        ranges = np.column_stack((np.maximum(ranges[:, 0], low), np.minimum(ranges[:, 1], high)))
        return cp_model.Domain.from_flat_intervals(
            self._points(ranges[ranges[:, 0] <= ranges[:, 1]]).ravel().tolist()
        )

    def _add_resources(self) -> None:
        claims, slack = self.plan.claims, self.lattice.slack
        start = claims["start"] - claims["start"][:1].sum()
        begin, end = self.lattice.down(start) + 2 * slack, self.lattice.down(start + claims["length"]) - slack
        spans: dict[tuple[int, int, int], cp_model.IntervalVar] = {}
        users: dict[int, list[tuple[cp_model.IntervalVar, int]]] = {}
        for (body, *_, resource, amount), first, past in zip(
            claims.tolist(), begin.tolist(), end.tolist(), strict=True
        ):
            if first < past:
                if (body, first, past) not in spans:
                    spans[body, first, past] = self.model.new_fixed_size_interval_var(
                        self.shifts[body] + first, past - first, ""
                    )
                users.setdefault(resource, []).append((spans[body, first, past], amount))
        for resource, taken in users.items():
            intervals, amounts = zip(*taken, strict=True)
            capacity = int(self.plan.capacity[resource])
            if 2 * min(amounts) > capacity:
                self.model.add_no_overlap(intervals)
            elif sum(amounts) > capacity:
                self.model.add_cumulative(intervals, amounts, capacity)

    def _add_connection(self) -> None:
        """Past each end, either k others continue or none has yet to start."""
        spans, slack, k, model = self.plan.spans, self.lattice.slack, self.plan.connect, self.model
        offset = spans["start"] - spans["start"][0]
        first = self.lattice.down(offset) - slack
        past = self.lattice.down(offset + spans["length"]) + 2 * slack
        starts, ends = (
            [shift + at for shift, at in zip(self.shifts, side.tolist(), strict=True)]
            for side in (first, past)
        )
        latest, earliest = (
            model.new_int_var(int((first + self._low).min()), int((past + self._high).max()), "")
            for _ in range(2)
        )
        for i, (start, end) in enumerate(zip(starts, ends, strict=True)):
            model.add(start <= latest)
            model.add(earliest <= end)
            is_last, others = model.new_bool_var(""), [j for j in range(len(ends)) if j != i]
            model.add(latest <= end).only_enforce_if(is_last)
            continues = [model.new_bool_var("") for _ in others]
            for j, flag in zip(others, continues, strict=True):
                model.add(starts[j] <= end).only_enforce_if(flag)
                model.add(ends[j] > end).only_enforce_if(flag)
            model.add(Expression.sum(continues) + k * is_last >= k)
        # The first to end and the last to start lie outside the stretch that the others must cover.
        model.add(k * (latest - earliest) <= int(np.sort(past - first)[2:].sum()))

    def _add_goals(self, hinted: bool) -> None:
        model, bodies = self.model, self.plan.bodies
        largest = np.concatenate((-self._low, self._high)).clip(min=0)
        moves = [model.new_int_var(0, most, "") for most in largest.tolist()]
        for shift, early, late in zip(self.shifts, moves, moves[len(bodies) :], strict=False):
            model.add_max_equality(early, [-shift, 0])
            model.add(shift == late - early)
        for goal in self.ceilings:
            prefix, terms = "most_" * (goal == "max"), moves
            weights = np.concatenate((bodies[f"{prefix}left"], bodies[f"{prefix}right"]))
            most = largest.astype(np.float64)
            if goal == "moved":
                terms, most = [model.new_bool_var("") for _ in moves], np.ones(len(moves))
                for move, flag in zip(moves, terms, strict=True):
                    model.add(move == 0).only_enforce_if(~flag)
                    model.add(move > 0).only_enforce_if(flag)
            elif goal == "squared":
                # A longer move than this counts as if it were not, so that its square stays in range.
                roots = largest.clip(max=2**26)
                terms, most = [model.new_int_var(0, root**2, "") for root in roots.tolist()], roots**2.0
                for move, square, root, limit in zip(
                    moves, terms, roots.tolist(), largest.tolist(), strict=True
                ):
                    counted = move if root == limit else model.new_int_var(0, root, "")
                    if root < limit:
                        model.add_min_equality(counted, [move, root])
                    model.add_multiplication_equality(square, [counted, counted])
            costs = weights * self.lattice.width ** {"moved": 0, "squared": 2}.get(goal, 1)
            self._add_goal(goal, costs, most, terms, hinted)
