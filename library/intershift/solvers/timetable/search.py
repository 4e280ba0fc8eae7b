"""The order of work on a timetable: the first criterion, then what settles its ties, then tidying."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import DROPPED, Incumbent, Placement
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
    most_untangled: int = 500
    most_retimed: int = 24
    """Needless changes of resource are undone in up to `most_untangled` tasks, which keep their times.

    Up to `most_retimed` tasks may also move for it.
    """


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
    if best.placement is not None and (best.placement.mode > 0).any():
        best.placement = _with_fewest_changes(timetable, best.placement, budget)
    return best


def _within_the_longest(timetable: Timetable, first: Incumbent, budget: Budget) -> Incumbent:
    """Keep the longest move, and go on to the second criterion. Without one, shorten the other moves."""
    second = timetable.objective.second
    if first.placement is None:
        return first
    if not budget.remaining():
        return replace(first, proved=first.proved and second is None)
    longest = timetable.leading_cost(first.placement)[1]
    bound = longest if first.proved else first.bound
    budget = budget.reporting(lambda best: Incumbent(best.placement, bound=bound))
    if timetable.changes_lengthen_moves and second is not None:
        settled = solve_by_groups(
            timetable, preferred_placement(timetable)[0], replace(first, bound=0), budget
        )
        return replace(settled, bound=max(settled.bound, bound))

    left, right = (
        np.minimum(np.divide(longest, side, np.full(len(side), np.inf), where=side > 0), FAR).astype(np.int64)
        for side in timetable.weights(MAX)
    )
    low, high = np.minimum(-left, first.shift), np.maximum(right, first.shift)
    start = first.placement
    narrowed = timetable.within(low, high)
    if timetable.changes_lengthen_moves:  # Limits cannot say what a change adds, so the modes are kept.
        is_changed = start.mode > 0
        low[is_changed] = high[is_changed] = start.shift[is_changed]
        narrowed = timetable.within(low, high).in_modes(start.mode)
        start = Placement.of(start.shift)
    narrowed.objective = Objective(MOVED, TOTAL) if second is MOVED else Objective(TOTAL)
    if second is None:
        budget = budget.for_rounds(PARAMETERS.tidying_rounds).reporting(None)
    preferred, _ = preferred_placement(narrowed)
    tidied = solve_by_groups(narrowed, preferred, Incumbent(start), budget, first_is_enough=True)
    if timetable.changes_lengthen_moves:
        tidied.placement = Placement(tidied.shift, first.placement.mode)
    return Incumbent(tidied.placement, first.proved and (tidied.proved or second is None), bound)


def _with_fewest_changes(timetable: Timetable, placement: Placement, budget: Budget) -> Placement:
    """Undo the changes of resource that no task can undo alone, as when two have traded rooms."""
    if len(timetable) > PARAMETERS.most_untangled or not budget.remaining():
        return placement
    counting = replace(
        timetable.in_modes(placement.mode, placement.is_dropped).with_all_kept(), counts_changes=True
    )
    may_retime = len(timetable) <= PARAMETERS.most_retimed and timetable.objective.keeps_to_lattice
    if not may_retime:
        counting = counting.within(placement.shift, placement.shift)
    hint = Incumbent(Placement(placement.shift, np.maximum(placement.mode, 0)))
    budget = budget.for_rounds(PARAMETERS.tidying_rounds).reporting(None)
    tidied = solve_by_groups(counting, preferred_placement(counting)[0], hint, budget).placement
    assert tidied is not None
    tidied.mode[placement.is_dropped] = DROPPED
    return tidied
