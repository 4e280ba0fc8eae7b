"""Check the answers to a set of plain instances in one compiled call.

The solver's order stands in for sorting. It is not trusted: a wrong one can only make an answer fail.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel, linear_kernel
from intershift.sets.solved import COST, MAX_SHIFT, MOVED, POINT, SolvedSet
from intershift.verification.claims import doubt
from intershift.verification.intervals import compare, measure, rounding
from intershift.verification.targets import all_contain, first_misfit, follow_in_order, increasing_below


def strike_out_faults(solved: SolvedSet) -> None:
    """Take away every answer that is not shown to be valid and to have its stated figures."""
    instances, order = solved.instances, solved.order
    options = instances.options
    assert order is not None
    solved.order = None  # It has served, and would only hold memory.
    _check_each(
        instances.start,
        instances.end,
        instances.edges,
        options.capacity if options.separating else 0,
        options.target == "k-connected",
        options.k or 0,
        options.gap,
        options.objective == "max",
        options.objective == "squared",
        solved.columns,
        solved.picks,
        order,
        solved.figures,
    )


@linear_kernel
def _check_each(
    old_start: Floats,
    old_end: Floats,
    edges: Ints,
    capacity: int,
    connected: bool,
    k: int,
    gap: float,
    by_largest: bool,
    squared: bool,
    columns: Floats,
    picks: Ints,
    order: Ints,
    figures: Floats,
) -> None:
    unweighted = np.empty(0)
    for each in range(len(figures)):
        first, past = edges[each], edges[each + 1]
        if np.isnan(figures[each, COST]):
            continue
        start, end, shift = columns[0, first:past], columns[1, first:past], columns[2, first:past]
        drift, size, longest, whole = compare(old_start[first:past], old_end[first:past], start, end, shift)
        whole = whole and not (by_largest or squared) and np.rint(gap) == gap
        tolerance = 0.0 if whole else rounding(size + gap, longest + gap, False)
        total, largest, _, moved, max_shift, _ = measure(shift, unweighted, unweighted, squared)
        cost = largest if by_largest else total
        if capacity:
            met = follow_in_order(
                order[first:past], picks[first:past], start, end, capacity, max(gap - tolerance, 0.0)
            )
        elif connected:
            met = _connected(order[first:past], start, end, k)
        else:
            met = _gathered(picks[first : min(first + k, past)], k, start, end, figures[each, POINT])
        if not (
            met
            and drift <= tolerance
            and figures[each, MOVED] == moved
            and abs(figures[each, COST] - cost) <= doubt(cost, moved, whole)
            and abs(figures[each, MAX_SHIFT] - max_shift) <= doubt(max_shift, moved, whole)
        ):
            figures[each, COST] = np.nan


@kernel
def _connected(order: Ints, start: Floats, end: Floats, k: int) -> bool:
    n = len(start)
    lined_up, seen = np.empty((2, n)), np.zeros(n, np.bool_)
    for rank in range(n):
        i = order[rank]
        if not 0 <= i < n or seen[i]:
            return False
        seen[i] = True
        for side, value in ((0, start[i]), (1, end[i])):
            slot = rank
            while slot and lined_up[side, slot - 1] > value:
                lined_up[side, slot], slot = lined_up[side, slot - 1], slot - 1
            lined_up[side, slot] = value
    return n > k and first_misfit(lined_up[0], lined_up[1], k, -np.inf, 0.0) < 0


@kernel
def _gathered(members: Ints, k: int, start: Floats, end: Floats, point: float) -> bool:
    """With a `k` of 0 all are to gather."""
    if not k:
        return all_contain(start, end, point)
    gathered = len(members) == k and increasing_below(members, len(start))
    for i in members:
        gathered = gathered and start[i] <= point <= end[i]
    return gathered
