"""The exact method for a small group: a dynamic program over sets of placed jobs (Held and Karp, 1962).

Machines are filled one after another, each from left to right. What a set costs depends only on where its
last machine must end, which `pieces` describes. A piece is cut away where another of the same set is as
cheap, and where the Lagrangian bound shows that the other jobs cannot be placed within the goal. Starts are
never listed, so fine ticks cost no more than coarse ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.random import mix, slot_of
from intershift.solvers.machines.jobs import Jobs
from intershift.solvers.machines.lagrangian import Cells, Multipliers, charge_until, cheapest_start
from intershift.solvers.machines.pieces import PIECE, Pieces, admit, extend, narrow
from intershift.solvers.machines.timing import time_sequences

# A set is the bits of one whole number.
MOST_JOBS = 62

# A set of jobs, the machine that the last of them is on, and the first of its pieces.
_STATE = np.dtype([("placed", "i8"), ("machine", "i4"), ("pieces", "i4")])
_NONE_FOUND = -1
_GAVE_UP = -2


class _Pruning(NamedTuple):
    goal: float
    margin: float
    cells: Cells
    least_costs: Floats
    """Each job's least cost with the charge: anywhere in row 0, and from edge k of the cells on in row k + 1.
    """


def best_by_subsets(
    jobs: Jobs, machines: int, relaxed: Multipliers, goal: float, room: int, budget: Budget
) -> tuple[bool, Ints | None]:
    """Whether `room` pieces sufficed, and if so the optimal starts, unless they cost more than `goal`."""
    room = min(room, 8 * len(jobs) * machines << len(jobs))
    pieces = np.empty(room, PIECE)
    states = np.empty(room, _STATE)
    origin, width, cumulative = relaxed.cells
    too_much = 2 * (goal + relaxed.margin + machines * cumulative[-1]) + 1
    pruning = _Pruning(
        goal, relaxed.margin, relaxed.cells, _least_costs(jobs, origin, width, cumulative, too_much)
    )
    piece = run_stoppable(
        budget, 200 * room, lambda stop: _explore(jobs, machines, pruning, pieces, states, stop)
    )
    if piece < 0:
        return piece == _NONE_FOUND, None
    parents = pieces["parent"]
    chain = []
    while piece:
        chain.append(piece)
        piece = int(parents[piece])
    path = pieces.take(chain[::-1])
    return True, time_sequences(jobs, path["job"].astype(np.int64), path["machine"].astype(np.int64))[0]


@kernel
def _least_costs(jobs: Jobs, origin: int, width: int, cumulative: Floats, too_much: float) -> Floats:
    least_costs = np.empty((len(cumulative) + 1, len(jobs)))
    for number in range(len(jobs)):
        job = jobs[number]
        preferred = (job.preferred - origin) / width
        length = job.length / width
        low = (job.low - origin) / width
        high = (job.high - origin) / width
        phase = math.ceil(length) - length
        least = too_much
        for edge in range(len(cumulative) - 1, -1, -1):
            if origin + edge * width <= job.high:
                for at in (edge + 0.0, edge + phase, edge + 1.0, max(preferred, edge + 0.0)):
                    at = min(max(at, low), high)
                    paid = max(job.left * (preferred - at), job.right * (at - preferred)) * width
                    least = min(
                        least, paid + charge_until(cumulative, at + length) - charge_until(cumulative, at)
                    )
            least_costs[edge + 1, number] = least
        least_costs[0, number] = cheapest_start(job, origin, width, cumulative)[0]
    return least_costs


@kernel
def _predecessors(jobs: Jobs, machines: int) -> Ints:
    """For each job, the set that may be taken to come before it, since swapping with those gains nothing."""
    before = np.empty(len(jobs), np.int64)
    for later in range(len(jobs)):
        before[later] = 0
        b = jobs[later]
        for earlier in range(len(jobs)):
            a = jobs[earlier]
            is_alike = a.length == b.length and a.left == b.left and a.right == b.right
            if is_alike and a.preferred <= b.preferred and a.low <= b.low and a.high <= b.high:
                is_twin = a.preferred == b.preferred and a.low == b.low and a.high == b.high
                if earlier < later if is_twin else machines == 1:
                    before[later] |= 1 << earlier
    return before


@kernel
def _explore(jobs: Jobs, machines: int, pruning: _Pruning, pieces: Pieces, states: Any, stop: Ints) -> int:
    """The last piece of the best placement. States arise by size, so each is complete when its turn comes."""
    goal, margin, (origin, width, cumulative), least_costs = pruning
    before = _predecessors(jobs, machines)
    table = np.empty(2 if stop[0] else 2 * len(states), np.int32)
    for slot in range(len(table)):
        table[slot] = 0
    unplaced = np.empty(len(jobs), np.int64)
    # `owed` is the sum of each row of `least_costs` over the unplaced jobs of the state in `owed_by`.
    owed = np.empty(len(least_costs))
    owed_by = np.empty(len(least_costs), np.int64)
    for row in range(len(least_costs)):
        owed_by[row] = -1

    root = pieces[0]
    root.first = root.last = -FAR
    root.cost = root.rate = 0.0
    root.next = -1
    states[0].placed = 0
    states[0].machine = states[0].pieces = 0
    pieces_used = 1
    states_used = 1
    best = _NONE_FOUND
    least = np.inf

    for turn in range(len(states)):
        if turn == states_used:
            break
        state = states[turn]
        placed = state.placed
        count = 0
        for job in range(len(jobs)):
            unplaced[count] = job
            count += 1 - (placed >> job & 1)
        cheapest = _cheapest_piece(pieces, state.pieces)
        if not count and pieces[cheapest].cost < least and pieces[cheapest].cost <= goal:
            best = cheapest
            least = pieces[cheapest].cost

        # Machines are alike, so the first k of them may be taken to hold the first k jobs.
        may_open_next = state.machine + 1 < machines and count > 0 and unplaced[0] > state.machine
        for machine in range(state.machine, state.machine + 1 + may_open_next):
            opens = machine != state.machine
            empty_machines = machines - 1 - machine
            allowed = goal + margin + (empty_machines + 1) * cumulative[-1]
            for rank in range(count):
                job = unplaced[rank]
                if before[job] & ~placed:
                    continue
                parent = cheapest if opens else state.pieces
                while parent >= 0:
                    for half in range(2):
                        if stop[0] or pieces_used == len(pieces):
                            return _GAVE_UP
                        new = pieces[pieces_used]
                        if not extend(root if opens else pieces[parent], jobs[job], half, new):
                            continue
                        if opens:
                            new.cost += pieces[parent].cost

                        # Keep the cells where the piece, and the least that the others owe, meet the goal.
                        first = FAR
                        last = -FAR
                        at = new.first
                        cell = min(max((at - origin) // width + 1, 0), len(cumulative))
                        while at <= new.last and new.cost <= goal:
                            row = 0 if empty_machines else cell
                            if owed_by[row] != turn:
                                owed_by[row] = turn
                                owed[row] = 0.0
                                for other in range(count):
                                    owed[row] += least_costs[row, unplaced[other]]
                            slack = allowed - owed[row] + least_costs[row, job] - new.cost
                            paid = charge_until(cumulative, (at - origin) / width)
                            if paid > slack:
                                break
                            to = new.last
                            if cell < len(cumulative):
                                to = min(to, origin + cell * width - 1)
                            paid_to = charge_until(cumulative, (to - origin) / width) + new.rate * (
                                new.last - to
                            )
                            if min(paid + new.rate * (new.last - at), paid_to) <= slack:
                                first = min(first, at)
                                last = to
                            at = to + 1
                            cell += 1
                        if first > last:
                            continue

                        narrow(new, first, last)
                        new.parent = parent
                        new.job = job
                        new.machine = machine
                        grown = _find_state(states, table, states_used, placed | 1 << job, machine)
                        states_used += grown == states_used
                        if admit(pieces, states[grown].pieces, pieces_used):
                            states[grown].pieces = pieces_used
                            pieces_used += 1
                    parent = -1 if opens else pieces[parent].next
    return best


@kernel
def _cheapest_piece(pieces: Pieces, head: int) -> int:
    cheapest = head
    while head >= 0:
        if pieces[head].cost < pieces[cheapest].cost:
            cheapest = head
        head = pieces[head].next
    return cheapest


@kernel
def _find_state(states: Any, table: NDArray[np.int32], used: int, placed: int, machine: int) -> int:
    """The number of a state in a hash table with open addressing. A new one gets the number `used`."""
    slot = slot_of(mix(placed, machine), len(table))
    while table[slot]:
        if states[table[slot]].placed == placed and states[table[slot]].machine == machine:
            return int(table[slot])
        slot = slot + 1 if slot + 1 < len(table) else 0
    table[slot] = used
    states[used].placed = placed
    states[used].machine = machine
    states[used].pieces = -1
    return used
