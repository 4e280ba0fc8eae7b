"""One run of CP-SAT on a timetable: a criterion at a time, each in the model that suits it.

The imports inside functions put off OR-Tools, which takes half a second to load.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import CHANGES, LEFT_OUT, Criterion, is_less
from intershift.solvers.core.tolerances import SAFETY
from intershift.solvers.timetable.heuristics.timing import retime
from intershift.solvers.timetable.model.timetable import Timetable
from intershift.solvers.timetable.relaxation.bounds import Relaxation, Size
from intershift.solvers.timetable.relaxation.coarsening import is_too_fine, sketched
from intershift.solvers.timetable.relaxation.lattice import Ceilings, Lattice
from intershift.solvers.timetable.relaxation.variables import in_each_mode


class Parameters(NamedTuple):
    variables_a_second: int = 10_000
    """Building a model cannot be stopped, so it must stay a small part of the time left."""
    variables_to_prove: tuple[int, int] = 2000, 20_000
    variables_to_improve: tuple[int, int] = 400, 4000
    """The size of a time-indexed model: so many, and so many more for each deterministic second."""
    most_sketched_work: float = 1.0
    """Up to this work, numbers that are too fine to list get their order from a coarse sketch first."""
    most_rounded_off: int = 50
    """For fewer tasks, rounding off the relaxation costs next to nothing, and often saves calling CP-SAT."""


PARAMETERS = Parameters()


class Request(NamedTuple):
    work: float
    """In CP-SAT's deterministic seconds, for each criterion."""
    by_cores: bool = False
    """Whether to use core-guided search, which raises the bound until it finds a placement there."""
    proves: bool = True
    """If not, only the most promising variables are looked at, and an equally good placement is welcome."""


def solve_with_cp_sat(timetable: Timetable, best: Incumbent, request: Request, budget: Budget) -> bool:
    """Improve and bound `best`, and say whether CP-SAT came to an end."""
    is_worth_sketching = not request.by_cores and request.work < PARAMETERS.most_sketched_work
    is_worth_sketching &= not (timetable.has_modes or timetable.has_separations)
    if is_worth_sketching and timetable.objective.first.adds_up and is_too_fine(timetable):
        sketch, held = sketched(timetable)
        outline = Incumbent()
        Stages(sketch, outline, request, budget).run()
        if outline.placement is not None:
            best.offer(
                retime(timetable, Placement(held + outline.shift, outline.placement.mode), budget), timetable
            )
    return Stages(timetable, best, request, budget).run()


@dataclass(eq=False)
class Stages:
    """Lexicographic optimisation: each criterion is minimised while those before it keep their values."""

    timetable: Timetable
    best: Incumbent
    request: Request
    budget: Budget

    def run(self) -> bool:
        """Whether CP-SAT came to an end in every stage that it ran."""
        timetable = self.timetable
        best = self.best
        criteria = timetable.criteria
        finished = True
        are_proved = True
        for stage, criterion in enumerate(criteria):
            if best.proved or not self.budget.remaining():
                return best.proved
            if stage and not self._may_settle_ties(criteria[:stage], are_proved):
                break
            if not stage and best.placement is not None and best.first_is_proved:
                continue
            # Only a lattice that holds the ties of the first criterion leads to the best of them.
            has_squares = timetable.objective.first.is_quadratic and criterion is not LEFT_OUT
            lattice = Lattice.of(timetable, criteria if has_squares else criteria[: stage + 1])
            answer = self.solve_stage(lattice, dict(zip(criteria[: stage + 1], best.cost, strict=False)))
            if answer.placement is not None:
                self._offer(answer.placement, lattice, is_optimal=answer.exhausted)
            if not stage:
                best.raise_bound(answer.bound)
            elif stage == 1 and are_proved:
                best.raise_next_bound(answer.bound)
            are_proved &= best.first_is_proved and not (stage and is_less(answer.bound, best.cost[stage]))
            if are_proved and not any(best.cost[stage + 1 :]):
                best.prove()
            finished &= answer.exhausted
        return finished

    def _may_settle_ties(self, earlier: tuple[Criterion, ...], are_proved: bool) -> bool:
        if self.best.placement is None or (self.request.proves and not are_proved):
            return False
        # Ties off the lattice are for branch and bound.
        return self.timetable.on_lattice or not any(criterion.is_quadratic for criterion in earlier)

    def _offer(self, placement: Placement, lattice: Lattice, is_optimal: bool) -> None:
        if lattice.is_rounded and self.timetable.openings.step:
            placement = _nearest_allowed(self.timetable, placement)
        self.best.offer(placement, self.timetable, ties=not self.request.proves)
        if lattice.is_rounded or not self.timetable.on_lattice or not is_optimal:
            self.best.offer(self.retime(placement), self.timetable)

    def retime(self, placement: Placement) -> Placement | None:
        return retime(self.timetable, placement, self.budget)

    def solve_stage(self, lattice: Lattice, ceilings: Ceilings) -> Incumbent:
        if self._suits_time_indexed(lattice, ceilings) and (
            answer := self._by_time_indexed(lattice, ceilings)
        ):
            return answer
        from intershift.solvers.timetable.cp_sat.interval_model import IntervalModel

        model = IntervalModel(self.timetable, lattice, ceilings, self.hint(lattice))
        return model.solve(self.request.work, self.budget, **self.search_parameters(ceilings))

    def search_parameters(self, ceilings: Ceilings) -> dict[str, int]:
        """Core-guided search raises its bound a point at a time, which takes for ever on fine numbers."""
        last = [*ceilings][-1]
        if self.request.by_cores and last.adds_up and (not last.power or not is_too_fine(self.timetable)):
            return {"optimize_with_core": True, "linearization_level": 0}
        return {}

    def hint(self, lattice: Lattice) -> Placement | None:
        return None if self.request.proves or lattice.is_rounded else self.best.placement

    def most_variables(self) -> int:
        least, more = (
            PARAMETERS.variables_to_prove if self.request.proves else PARAMETERS.variables_to_improve
        )
        return int(
            min(least + more * self.request.work, PARAMETERS.variables_a_second * self.budget.remaining())
        )

    def _suits_time_indexed(self, lattice: Lattice, ceilings: Ceilings) -> bool:
        """Multipliers know no precedences, and rule out only what costs distance."""
        timetable = self.timetable
        last = [*ceilings][-1]
        if timetable.has_separations or last is CHANGES or not all(each.adds_up for each in ceilings):
            return False
        choices = timetable.choices
        if choices["may_fill"].any() or (np.diff(choices["task"]) == 0).any():
            return False
        if lattice.parts > 1 or (last.counts_moves and last is timetable.objective.first):
            return False
        precedences = len(timetable.precedences.before)
        if precedences and (2 * precedences > len(timetable) or self.request.by_cores):
            return False
        # Steps are few enough to list, however fine the numbers round them.
        return timetable.openings.step > 0 or not lattice.is_rounded

    def _by_time_indexed(self, lattice: Lattice, ceilings: Ceilings) -> Incumbent | None:
        """None if the interval model has to decide."""
        timetable = self.timetable
        best = self.best
        proves = self.request.proves
        stage = len(ceilings) - 1
        work = min(self.request.work, 10)
        size = Size(each_way=100 + int(1000 * work), iterations=300 + int(300 * work))
        known = None if best.placement is None else best.shift
        relaxation = Relaxation.of(timetable, known, lattice, ceilings, size, self.budget)
        if relaxation is None or (proves and relaxation.variables.beyond is None):
            return None
        variables = relaxation.variables
        bound = relaxation.bound(timetable, [*ceilings][-1])
        if proves and len(timetable) < PARAMETERS.most_rounded_off and is_less(bound, best.cost[stage]):
            best.offer(
                relaxation.round_off(variables.shift[variables.first[:-1]], 3, self.budget)[0], timetable
            )
        if variables.beyond is not None and not is_less(bound, best.cost[stage]):
            return Incumbent(bound=bound, exhausted=True)
        if proves and best.placement is None:
            return None
        ceilings = dict(zip(ceilings, best.cost, strict=False))

        # Reduced-cost fixing: a variable above the slack is in no placement that is as good as the best.
        multipliers = relaxation.multipliers
        reduced_costs = multipliers.reduced_costs
        slack = (best.cost[stage] + relaxation.offset - multipliers.bound) * (1 + SAFETY)
        most = self.most_variables()
        if timetable.tasks["modes"][variables.task[reduced_costs <= slack]].sum() > most:
            if len(timetable.choices):
                return None
            slack = float(np.partition(reduced_costs, most)[most])
        is_kept = reduced_costs <= slack
        if (hint := self.hint(lattice)) is not None:
            is_kept |= variables.shift == hint.shift[variables.task]
        from intershift.solvers.timetable.cp_sat.time_indexed_model import TimeIndexedModel

        kept = variables.only(np.flatnonzero(is_kept))
        if len(timetable.choices):
            kept = in_each_mode(timetable, kept)
        model = TimeIndexedModel(timetable, lattice, ceilings, kept, hint)
        answer = model.solve(self.request.work, self.budget)

        least_dropped = reduced_costs[~is_kept].min(initial=math.inf)
        least_unlisted = (relaxation.unlisted - multipliers.least).min()
        bound_outside = multipliers.bound + min(least_dropped, least_unlisted) - relaxation.offset
        if proves and answer.exhausted and least_unlisted < least_dropped and bound_outside < answer.bound:
            best.offer(answer.placement, timetable)
            return None  # What is not listed could be better still, as it can where moves are free.
        answer.exhausted &= not proves or answer.bound <= bound_outside
        answer.bound = 0.0 if variables.beyond is None else max(bound, min(answer.bound, bound_outside))
        return answer


def _nearest_allowed(timetable: Timetable, placement: Placement) -> Placement:
    nearest = placement.copy()
    decided = timetable.in_modes(placement.mode)
    for task, near in enumerate(placement.shift.tolist()):
        found = [shift for way in (-1, 1) if (shift := decided.next_allowed(task, near, way)) is not None]
        nearest.shift[task] = min(found, key=lambda shift: abs(shift - near), default=near)
    return nearest
