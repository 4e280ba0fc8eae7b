"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over sequences, with exact starts for each.

A long placement is annealed a slice at a time, between the walls that the rest of it forms. A slice changes
only if it gets cheaper, so good luck in one place is never traded for bad luck in another.
"""

import math
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.random import draw_below
from intershift.solvers.core.tolerances import SUM_ERROR
from intershift.solvers.machines.jobs import Jobs
from intershift.solvers.machines.moves import exchange, reorder
from intershift.solvers.machines.timing import assign_machines, retime, time_sequence


class Parameters(NamedTuple):
    slice_width: int = 14
    """How many jobs of each machine the narrowest slice holds. Each round adds slices twice as wide."""
    moves: int = 48
    """For each job, in the first round."""
    heat: float = 0.25
    """The first temperature, as a share of what an average move costs, or a move by one length if less."""
    cooling: float = 0.06
    """The last temperature, as a share of the first."""


PARAMETERS = Parameters()


class _Slice(NamedTuple):
    """A row for each machine."""

    sequences: Ints
    counts: Ints
    """How many entries of each sequence are in use."""
    floors: Ints
    """Where the jobs before the slice end."""
    ceilings: Ints
    """Where the jobs after the slice begin."""


def anneal(jobs: Jobs, machines: int, starts: Ints, round_number: int, budget: Budget) -> tuple[Ints, float]:
    """Starts that are no dearer than the valid `starts`, and their cost."""
    starts, cost = retime(jobs, machines, starts)
    level = min(round_number, LAST_GROWING_ROUND)
    narrowest = PARAMETERS.slice_width
    wider = [
        narrowest << more for more in range(level, 0, -1) if narrowest * machines << more < 2 * len(jobs)
    ]
    passes = [*wider, narrowest, narrowest] * (1 + level // 2)
    for number, width in enumerate(passes):
        if not cost or not budget.remaining():
            break
        moves = 1 + PARAMETERS.moves * 4**level * narrowest // width // len(passes)
        starts, cost = _make_pass(jobs, machines, starts, width, moves, 1000 * round_number + number, budget)
    return starts, cost


def anneal_briefly(jobs: Jobs, machines: int, starts: Ints, budget: Budget) -> Ints:
    """The easiest gains only, in a tenth of the time of a first round."""
    width = PARAMETERS.slice_width // 2
    return _make_pass(jobs, machines, starts, width, PARAMETERS.moves // 6, 0, budget)[0]


def _make_pass(
    jobs: Jobs, machines: int, starts: Ints, width: int, moves: int, seed: int, budget: Budget
) -> tuple[Ints, float]:
    order = starts.argsort(kind="stable")
    machine = assign_machines(jobs, machines, order, starts)
    line = jobs.take(order)
    placed = starts[order]
    size = width * machines
    first_size = len(jobs)
    if len(jobs) > size * 3 // 2:  # The golden ratio makes the seams fall elsewhere in each pass.
        first_size = 1 + int(size * ((seed + 1) * 0.618 % 1))

    def sweep(stop: Ints) -> None:
        _sweep(line, machines, machine, placed, first_size, size, moves, np.array([seed]), stop)

    run_stoppable(budget, 4 * len(jobs) * moves * width, sweep)
    starts = np.empty_like(starts)
    starts[order] = placed
    return retime(jobs, machines, starts)


@kernel
def _sweep(
    jobs: Jobs,
    machines: int,
    machine: Ints,
    starts: Ints,
    end: int,
    size: int,
    moves: int,
    random: Ints,
    stop: Ints,
) -> None:
    """Anneal the first `end` jobs, then each `size` more. They are listed by start."""
    counts = np.empty(machines, np.int64)
    floors = np.empty(machines, np.int64)
    ceilings = np.empty(machines, np.int64)
    for number in range(machines):
        floors[number] = -2 * FAR
        ceilings[number] = 2 * FAR
    next_start = np.empty(len(jobs), np.int64)
    for job in range(len(jobs) - 1, -1, -1):
        next_start[job] = ceilings[machine[job]]
        ceilings[machine[job]] = starts[job]

    begin = 0
    while begin < len(jobs) and not stop[0]:
        longest = 0
        for number in range(machines):
            counts[number] = 0
        for job in range(begin, end):
            counts[machine[job]] += 1
            ceilings[machine[job]] = next_start[job]
            longest = max(longest, counts[machine[job]])
        sequences = np.empty((machines, 2 * longest + 8), np.int64)
        for number in range(machines):
            counts[number] = 0
        for job in range(begin, end):
            sequences[machine[job], counts[machine[job]]] = job - begin
            counts[machine[job]] += 1
        part = _Slice(sequences, counts, floors, ceilings)
        _anneal_slice(jobs[begin:end], part, starts[begin:end], moves, random, stop)
        begin = end
        end = min(len(jobs), end + size)


@kernel
def _anneal_slice(jobs: Jobs, part: _Slice, best: Ints, moves: int, random: Ints, stop: Ints) -> None:
    """Leave the best starts in `best`, and where each machine then ends in its floor."""
    sequences, counts, floors, ceilings = part
    machines, room = sequences.shape
    heap = np.empty((room, 2), np.int64)
    bends = np.empty(room)
    # The two sequences that a move would make, and their starts.
    one = np.empty(2 * room, np.int64)
    other = np.empty(2 * room, np.int64)
    one_starts = np.empty(room, np.int64)
    other_starts = np.empty(room, np.int64)

    starts = np.empty(len(jobs), np.int64)
    costs = np.empty(machines)
    cost = 0.0
    for a in range(machines):
        sequence = sequences[a, : counts[a]]
        costs[a] = time_sequence(jobs, sequence, floors[a], ceilings[a], heap, bends, one_starts)
        cost += costs[a]
        _store(sequence, one_starts, sequences[a], starts)
    heat = PARAMETERS.heat * _typical_cost(jobs, starts, cost)
    cooling = PARAMETERS.cooling ** (1 / (moves * len(jobs)))
    least = np.inf
    best_ends = np.empty(machines, np.int64)

    for _ in range(moves * len(jobs) + 1):
        if cost < least * (1 - SUM_ERROR):
            _keep_best(jobs, part, starts, best, best_ends)
            cost = 0.0
            for a in range(machines):
                cost += costs[a]
            least = cost
        if least <= 0 or stop[0]:
            break
        heat *= cooling
        a = draw_below(random, machines)
        b = draw_below(random, machines)
        if not counts[a]:
            continue
        floor_a = floors[a]
        floor_b = floors[b]
        before = costs[a]
        if a == b:
            reorder(jobs, sequences[a, : counts[a]], starts, one, random)
            size = counts[a]
            other_size = 0
        else:
            size, swaps_heads = exchange(
                sequences[a, : counts[a]], sequences[b, : counts[b]], starts, one, other, random
            )
            other_size = counts[a] + counts[b] - size
            before += costs[b]
            if swaps_heads:
                floor_a, floor_b = floor_b, floor_a
        if max(size, other_size) > room:
            continue

        allowed = before - heat * math.log((draw_below(random, 4096) + 1) / 4096)
        cost_a = time_sequence(jobs, one[:size], floor_a, ceilings[a], heap, bends, one_starts)
        cost_b = 0.0
        if a != b and cost_a <= allowed:
            cost_b = time_sequence(jobs, other[:other_size], floor_b, ceilings[b], heap, bends, other_starts)
        if cost_a + cost_b <= allowed and floor_a <= ceilings[a] and floor_b <= ceilings[b]:
            cost += cost_a + cost_b - before
            _store(one[:size], one_starts, sequences[a], starts)
            costs[a] = cost_a
            counts[a] = size
            floors[a] = floor_a
            if a != b:
                _store(other[:other_size], other_starts, sequences[b], starts)
                costs[b] = cost_b
                counts[b] = other_size
                floors[b] = floor_b
    for a in range(machines):
        floors[a] = best_ends[a]


@kernel
def _typical_cost(jobs: Jobs, starts: Ints, cost: float) -> float:
    """What a job that has moved pays on average, or for a move by its own length if that is less."""
    by_one_length = 0.0
    paying = 0
    for number in range(len(jobs)):
        job = jobs[number]
        by_one_length += job.length * (job.left + job.right) / (2 * len(jobs))
        paying += starts[number] != job.preferred and job.left > 0
    return min(by_one_length, cost / paying) if paying else by_one_length / 2


@kernel
def _keep_best(jobs: Jobs, part: _Slice, starts: Ints, best: Ints, ends: Ints) -> None:
    for machine in range(len(ends)):
        ends[machine] = part.floors[machine]
        for job in part.sequences[machine, : part.counts[machine]]:
            # Where being early is free, that leaves the next slice the most room.
            best[job] = starts[job] if jobs[job].left else max(ends[machine], jobs[job].low)
            ends[machine] = best[job] + jobs[job].length


@kernel
def _store(changed: Ints, changed_starts: Ints, sequence: Ints, starts: Ints) -> None:
    for rank in range(len(changed)):
        sequence[rank] = changed[rank]
        starts[changed[rank]] = changed_starts[rank]
