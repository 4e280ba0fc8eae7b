"""What `to_ticks` and `restore` do for a plain instance, for each of a set in one call.

An instance that needs anything more is passed over: it is bad, say, or rounding may have decided its answer.
"""

import numpy as np

from intershift.arithmetic import LARGEST, Floats, Ints
from intershift.compiled import kernel, linear_kernel
from intershift.sets.plain import MOST_INTERVALS
from intershift.sets.solved import COST, MAX_SHIFT, MOVED, POINT
from intershift.solvers.ticks.restoring import tally, to_floats
from intershift.solvers.ticks.rounding_repair import stretch, stretch_to, trim
from intershift.solvers.ticks.scale import RESOLUTION, lay_out, stray
from intershift.solvers.ticks.tracks import deal, deal_in_turn

# The kinds of target, and the objectives.
APART, CONNECTED, ALL_AT_A_POINT, SOME_AT_A_POINT = range(4)
TOTAL, MAX, SQUARED = range(3)
# The rows of `work`, which has a column for each interval.
TICKS, LENGTH, PLACED = range(3)
# The columns of `grids`, which has a row for each instance. A scale of 0 passes the instance over.
SCALE, _EXACT, _NOISE, _GAP, _REACH, _COMMON = range(6)
GRID_COLUMNS = 6


@linear_kernel
def lay_out_each(
    start: Floats,
    end: Floats,
    edges: Ints,
    kind: int,
    k: int,
    gap: float,
    objective: int,
    work: Ints,
    grids: Floats,
) -> None:
    """`k` is the capacity of a separating target."""
    unlimited = np.empty(0)
    in_order = kind <= CONNECTED
    fewest = 1 if kind == APART else k + (kind == CONNECTED)
    for each in range(len(grids)):
        first = edges[each]
        past = edges[each + 1]
        grids[each, SCALE] = 0.0
        sound = fewest <= past - first <= MOST_INTERVALS
        for i in range(np.uint64(first), np.uint64(past)):
            sound &= (start[i] > -LARGEST) & (start[i] <= end[i]) & (end[i] < LARGEST)
        if not sound:
            continue
        wanted = 0.0, gap, k if kind == APART else 0, in_order, int(objective == TOTAL), False, False
        fault, scale, factor, exact, noise, gap_ticks, common, reach, _ = lay_out(
            start[first:past],
            end[first:past],
            unlimited,
            wanted,
            work[TICKS, first:past],
            work[LENGTH, first:past],
        )
        scale *= factor
        coarse = objective != TOTAL and common < RESOLUTION * np.spacing(reach) * scale
        if not (fault or coarse or reach >= LARGEST / 2 or (in_order and common <= 0)):
            grids[each, SCALE] = scale
            grids[each, _EXACT] = exact
            grids[each, _NOISE] = noise
            grids[each, _GAP] = gap_ticks
            grids[each, _REACH] = reach
            grids[each, _COMMON] = max(common, 0)


@linear_kernel
def restore_each(
    former_start: Floats,
    former_end: Floats,
    edges: Ints,
    kind: int,
    k: int,
    gap: float,
    objective: int,
    work: Ints,
    grids: Floats,
    orders: Ints,
    picks: Ints,
    columns: Floats,
    figures: Floats,
) -> None:
    """Fill `columns`, `figures` and the tracks. The method has put any gathering point in `figures`."""
    none = np.empty(0)
    for each in range(len(grids)):
        first = edges[each]
        past = edges[each + 1]
        scale = grids[each, SCALE]
        figures[each, COST] = np.nan
        if not scale:
            continue
        old_start = former_start[first:past]
        old_end = former_end[first:past]
        order = orders[first:past]
        start = columns[0, first:past]
        end = columns[1, first:past]
        shift = columns[2, first:past]
        ticks = work[TICKS, first:past]
        length = work[LENGTH, first:past]
        placed = work[PLACED, first:past]
        picked = picks[first:past]
        exact = grids[each, _EXACT]
        gap_ticks = int(grids[each, _GAP])
        noise, point = (int(grids[each, _NOISE]), np.nan) if kind <= CONNECTED else (0, figures[each, POINT])
        to_floats((old_start, old_end), (ticks, placed, length), gap_ticks, scale, noise, (start, end, shift))
        if not exact:
            point = _repair_rounding(kind, k, start, end, shift, order, picked, point)
        squared = objective == SQUARED
        total, worst, moved, furthest = tally(
            old_start, old_end, start, end, shift, scale, none, none, squared
        )
        if exact:
            sure = objective != TOTAL or total < LARGEST
        else:
            rounding = stray(past - first, grids[each, _REACH], grids[each, _COMMON] / scale, False)
            sure = not moved or furthest > rounding
        if sure and kind == APART and k > 1:
            sure = deal_in_turn(start, end, gap, k, order, picked) or deal(start, end, gap, k, order, picked)
        if sure:
            unit = scale * scale if squared else scale
            figures[each, COST] = (worst if objective == MAX else total) / unit
            figures[each, MOVED] = moved
            figures[each, MAX_SHIFT] = furthest
            figures[each, POINT] = point


@kernel
def _repair_rounding(
    kind: int, k: int, start: Floats, end: Floats, shift: Floats, order: Ints, members: Ints, point: float
) -> float:
    moved = np.empty(len(shift), np.int8)
    unlimited = start[:0]
    for i in range(len(shift)):
        moved[i] = shift[i] != 0
    if kind == APART:
        trim(start, end, order, order[k:], moved, False, True)
    elif kind == CONNECTED:
        stretch(start, end, unlimited, unlimited, moved.view(np.bool_), order, k)
    else:
        if kind == ALL_AT_A_POINT:
            members = order
            k = len(order)
            for i in range(k):
                members[i] = i
        point = stretch_to(start, end, unlimited, unlimited, moved.view(np.bool_), members[:k], point)
    return point
