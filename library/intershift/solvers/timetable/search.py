"""The order of work on a timetable: the first criterion, then what settles its ties, then tidying."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.core.objective import MAX, MOVED, TOTAL, Objective
from intershift.solvers.core.problem import FAR
from intershift.solvers.timetable.groups import solve_by_groups
from intershift.solvers.timetable.heuristics.insertion import draw_back, preferred_placement
from intershift.solvers.timetable.model.timetable import Timetable


class Parameters(NamedTuple):
    share_before_second: float = 0.6
    share_before_tidying: float = 0.85
    """Of the time, for `max`: where a second criterion must follow, and where only tidying does."""
    tidying_rounds: int = 2
    tidying_seconds: float = 0.1
    """Needless moves are taken back for this long even when time is up."""


PARAMETERS = Parameters()


def search(timetable: Timetable, preferred: Placement, hint: Incumbent, budget: Budget) -> Incumbent:
    """`preferred` is what each task would do if it were alone."""
    if timetable.is_valid(preferred):
        return Incumbent(preferred, proved=True)
    objective = timetable.objective
    if objective.first.adds_up:
        best = solve_by_groups(timetable, preferred, hint, budget)
    else:
        share = (
            PARAMETERS.share_before_tidying if objective.second is None else PARAMETERS.share_before_second
        )
        first = solve_by_groups(
            replace(timetable, objective=Objective(MAX)), preferred, hint, budget.share(share)
        )
        best = _within_the_longest(timetable, first, budget)
    has_free_moves = timetable.has_modes or not all(side.all() for side in timetable.weights(TOTAL))
    if best.placement is not None and (has_free_moves or objective.has(MAX) or not best.proved):
        best.placement = draw_back(timetable, best.placement, budget.at_least(PARAMETERS.tidying_seconds))
    return best


def _within_the_longest(timetable: Timetable, first: Incumbent, budget: Budget) -> Incumbent:
    """Keep the longest move, and go on to the second criterion. Without one, shorten the other moves."""
    second = timetable.objective.second
    if first.placement is None:
        return first
    if not budget.remaining():
        return replace(first, proved=first.proved and second is None)
    longest = timetable.cost(first.placement)[0]
    left, right = (
        np.minimum(np.divide(longest, side, np.full(len(side), np.inf), where=side > 0), FAR).astype(np.int64)
        for side in timetable.weights(MAX)
    )
    narrowed = timetable.within(np.minimum(-left, first.shift), np.maximum(right, first.shift))
    narrowed.objective = Objective(MOVED, TOTAL) if second is MOVED else Objective(TOTAL)
    bound = longest if first.proved else first.bound
    budget = budget.reporting(lambda best: Incumbent(best.placement, bound=bound))
    if second is None:
        budget = budget.for_rounds(PARAMETERS.tidying_rounds)
    preferred, _ = preferred_placement(narrowed)
    tidied = solve_by_groups(narrowed, preferred, Incumbent(first.placement), budget, first_is_enough=True)
    return Incumbent(tidied.placement, first.proved and (tidied.proved or second is None), bound)
