"""Solve a set of plain instances in three compiled calls: to ticks, the method, and back.

The kernels are those that `line` reaches through Python, so the answers are the same to the bit.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.choices import SEPARATING
from intershift.compiled import linear_kernel
from intershift.sets.plain import MOST_INTERVALS, InstanceSet
from intershift.sets.solved import FIGURES, POINT, SolvedSet
from intershift.solvers.batch.conversion import (
    ALL_AT_A_POINT,
    APART,
    CONNECTED,
    GRID_COLUMNS,
    LENGTH,
    MAX,
    PLACED,
    SCALE,
    SOME_AT_A_POINT,
    SQUARED,
    TICKS,
    TOTAL,
    lay_out_each,
    restore_each,
)
from intershift.solvers.core.sorting import sort_few
from intershift.solvers.exact.chains import ABSENT, chain_shape, clip_chains, fit_chains
from intershift.solvers.exact.chains_squared import pool
from intershift.solvers.exact.complete import bring_all, select_by_weight
from intershift.solvers.exact.k_clique import bring_some, cheapest_window, find_again, measure
from intershift.solvers.exact.k_connected import find_levels, find_phases, window

_KINDS = dict.fromkeys(SEPARATING, APART) | {
    "k-connected": CONNECTED,
    "complete": ALL_AT_A_POINT,
    "k-clique": SOME_AT_A_POINT,
}
_OBJECTIVES = {"total": TOTAL, "max": MAX, "squared": SQUARED}


def solve_set(instances: InstanceSet) -> SolvedSet:
    options = instances.options
    start = instances.start
    end = instances.end
    edges = instances.edges
    kind = _KINDS[options.target]
    objective = _OBJECTIVES[options.objective]
    size = len(start)
    k = options.capacity if kind == APART else options.k or 1
    work = np.empty((3, size), np.int64)
    order = np.empty(size, np.int64)
    grids = np.empty((len(edges) - 1, GRID_COLUMNS))
    figures = np.empty((len(edges) - 1, FIGURES))
    columns = np.empty((3, size))
    picks = np.empty(size, np.int64) if kind == SOME_AT_A_POINT or (kind == APART and k > 1) else ABSENT
    lay_out_each(start, end, edges, kind, k, options.gap, objective, work, grids)
    if kind == APART:
        _separate_each(edges, k, objective, work, grids, order)
    elif kind == CONNECTED:
        _connect_each(edges, k, work, grids, order)
    elif kind == ALL_AT_A_POINT:
        _gather_all_of_each(edges, work, grids, figures)
    else:
        _gather_some_of_each(edges, k, work, grids, figures, picks)
    restore_each(
        start, end, edges, kind, k, options.gap, objective, work, grids, order, picks, columns, figures
    )
    return SolvedSet(instances, columns, figures, picks, order)


@linear_kernel
def _separate_each(
    edges: Ints, capacity: int, objective: int, work: Ints, grids: Floats, orders: Ints
) -> None:
    chain = np.empty(chain_shape(MOST_INTERVALS, 1), np.int64)
    placed = np.empty(MOST_INTERVALS, np.int64)
    absent = placed[:0]
    for each in range(len(grids)):
        if grids[each, SCALE]:
            first = edges[each]
            past = edges[each + 1]
            line = work[PLACED, first:past]
            length = work[LENGTH, first:past]
            order = orders[first:past]
            sort_few(work[TICKS, first:past], line, order)
            tracks = min(capacity, past - first)
            if objective == SQUARED:
                pool(line, length, tracks, placed)
            else:
                fit_chains(line, length, absent, absent, absent, absent, tracks, placed, chain)
            if objective == MAX:
                clip_chains(line, length, tracks, placed)
            for rank in range(len(order)):
                line[order[rank]] = placed[rank]


@linear_kernel
def _connect_each(edges: Ints, k: int, work: Ints, grids: Floats, orders: Ints) -> None:
    absent = np.empty(0, np.int64)
    for each in range(len(grids)):
        if grids[each, SCALE]:
            first = edges[each]
            past = edges[each + 1]
            line = work[PLACED, first:past]
            order = orders[first:past]
            n = past - first
            length = work[LENGTH, first]
            sort_few(work[TICKS, first:past], line, order)
            low, high = window(line, line[(n - 1) // 2], k, length)
            if low == high:  # They all start at one point.
                continue
            notes = np.empty((6, n), np.int64)
            placed = notes[3]
            at_home, _ = find_levels(line, low, high, length, absent, absent, k, placed, notes)
            phases = notes[4, :at_home]
            by_phase = notes[5, :at_home]
            sort_few(notes[2, :at_home], phases, by_phase)
            find_phases(placed, notes, phases, by_phase, low, high, length, absent, absent, k)
            for rank in range(n):
                line[order[rank]] = placed[rank]


@linear_kernel
def _gather_all_of_each(edges: Ints, work: Ints, grids: Floats, figures: Floats) -> None:
    for each in range(len(grids)):
        if grids[each, SCALE]:
            first = edges[each]
            past = edges[each + 1]
            start = work[TICKS, first:past]
            length = work[LENGTH, first:past]
            n = past - first
            endpoints = np.empty(2 * n, np.int64)
            weights = np.empty(2 * n)
            for i in range(n):
                endpoints[i] = start[i]
                endpoints[n + i] = start[i] + length[i]
                weights[i] = weights[n + i] = 1.0
            point = select_by_weight(endpoints, weights, float(n))
            bring_all(start, length, point, work[PLACED, first:past])
            figures[each, POINT] = point / grids[each, SCALE]


@linear_kernel
def _gather_some_of_each(
    edges: Ints, k: int, work: Ints, grids: Floats, figures: Floats, picks: Ints
) -> None:
    for each in range(len(grids)):
        if grids[each, SCALE]:
            first = edges[each]
            past = edges[each + 1]
            placed = work[PLACED, first:past]
            members = picks[first : first + k]
            scratch = np.empty((4, past - first), np.int64)
            end = scratch[0]
            one = scratch[1]
            other = scratch[2]
            order = scratch[3]
            for i in range(len(placed)):
                placed[i] = work[TICKS, first + i]
                end[i] = work[TICKS, first + i] + work[LENGTH, first + i]
            sort_few(placed, one, order)
            sort_few(end, other, order)
            point = cheapest_window(one, other, k)
            measure(placed, end, point, one)
            sort_few(one, other, order)
            find_again(one, other, members)
            bring_some(placed, end, members, point)
            figures[each, POINT] = point / grids[each, SCALE]
