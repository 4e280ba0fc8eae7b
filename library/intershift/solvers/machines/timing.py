"""The best starts for given sequences of jobs.

The method is that of Garey, Tarjan and Wilfong (1988), extended to weights and limits.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.heap import KEY, PAYLOAD, pop, push, replace_top
from intershift.solvers.core.problem import FAR
from intershift.solvers.machines.jobs import Jobs


def retime(jobs: Jobs, machines: int, starts: Ints) -> tuple[Ints, float]:
    """The best starts in the order of `starts`, and their cost: infinite if that order breaks a limit.

    `starts` may overlap. If they are valid, the result is valid and no dearer.
    """
    order = starts.argsort(kind="stable")
    return time_sequences(jobs, order, assign_machines(jobs, machines, order, starts))


def time_sequences(jobs: Jobs, order: Ints, machine: Ints) -> tuple[Ints, float]:
    """The best starts that have job `order[i]` on `machine[i]`, in that order, and their cost."""
    by_machine = machine.argsort(kind="stable")
    starts = np.empty(len(jobs), np.int64)
    return starts, _time_each_machine(jobs, order[by_machine], machine[by_machine], starts)


@kernel
def assign_machines(jobs: Jobs, machines: int, order: Ints, starts: Ints) -> Ints:
    """For each job of `order` in turn, the machine that has been free for longest."""
    # The keys are the negated times at which the machines become free.
    heap = np.empty((machines, 2), np.int64)
    for number in range(machines):
        heap[number, KEY] = FAR
        heap[number, PAYLOAD] = number
    machine = np.empty(len(order), np.int64)
    for rank in range(len(order)):
        job = order[rank]
        machine[rank] = heap[0, PAYLOAD]
        end = max(-heap[0, KEY], starts[job]) + jobs[job].length
        replace_top(heap, machines, -end, machine[rank])
    return machine


@kernel
def _time_each_machine(jobs: Jobs, order: Ints, machine: Ints, starts: Ints) -> float:
    count = len(order)
    heap = np.empty((count, 2), np.int64)
    bends = np.empty(count)
    timed = np.empty(count, np.int64)
    cost = 0.0
    begin = 0
    for end in range(1, count + 1):
        if end == count or machine[end] != machine[begin]:
            cost += time_sequence(jobs, order[begin:end], -2 * FAR, 2 * FAR, heap, bends, timed)
            for rank in range(end - begin):
                starts[order[begin + rank]] = timed[rank]
            begin = end
    return cost


@kernel
def time_sequence(
    jobs: Jobs, sequence: Ints, floor: int, ceiling: int, heap: Ints, bends: Floats, starts: Ints
) -> float:
    """The least cost of one machine between `floor` and `ceiling`, or infinity. Fills `starts`, by rank.

    Unlike `fit_chains` this yields the cost as it goes and allocates nothing, which suits millions of short
    sequences. Starts are counted less the lengths before them. The cost so far, as a function of the last
    start, is convex: `heap` holds its corners, and `bends` by how much the slope changes at each.
    """
    cost = 0.0
    offset = 0
    size = 0
    for rank in range(len(sequence)):
        job = jobs[sequence[rank]]
        floor = max(floor, job.low - offset)
        high = min(job.high, ceiling - job.length) - offset
        if high < floor:
            return np.inf
        preferred = job.preferred - offset
        at = min(max(preferred, floor), high)
        cost += max(job.right * (at - preferred), job.left * (preferred - at))

        # The corners beyond this job's latest start collapse into one there.
        if size and heap[0, KEY] > high:
            collapsed = 0.0
            corner = heap[0, PAYLOAD]
            while size and heap[0, KEY] > high:
                corner = heap[0, PAYLOAD]
                cost += bends[corner] * (heap[0, KEY] - high)
                collapsed += bends[corner]
                size = pop(heap, size)
            bends[corner] = collapsed
            size = push(heap, size, high, corner)

        # Rather than be late, the job pushes those before it early, as long as that is cheaper.
        spare = job.right
        bends[rank] = job.left
        while spare > 0 and size and heap[0, KEY] > at:
            corner = heap[0, PAYLOAD]
            taken = min(spare, bends[corner])
            cost += taken * (heap[0, KEY] - at)
            spare -= taken
            bends[corner] -= taken
            bends[rank] += taken
            if spare > 0:  # A corner that is only just used up stays, which settles ties to the right.
                size = pop(heap, size)
        size = push(heap, size, at, rank)
        starts[rank] = heap[0, KEY]
        offset += job.length

    latest = 2 * FAR
    for rank in range(len(sequence) - 1, -1, -1):
        latest = min(latest, starts[rank])
        offset -= jobs[sequence[rank]].length
        starts[rank] = latest + offset
    return cost
