"""Whether a few jobs fit on several machines: a dynamic program over all their subsets.

Machines are filled one after another. Of two ways to place a set, the better has used fewer machines, or else
leaves its last machine free sooner. Unlike backtracking, this takes no longer when the answer is no.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.problem import FAR
from intershift.solvers.machines.jobs import Jobs, starting_at

# Callers keep to so many jobs, since time and memory double with each.
MOST_TO_FILL = 22

_STOPPED, _IMPOSSIBLE, _FITS = range(3)


def fill(jobs: Jobs, machines: int, budget: Budget) -> Incumbent:
    """Any placement within the limits, or a proof that there is none, or neither if time ran out."""
    starts = np.empty(len(jobs), np.int64)
    steps = len(jobs) * 2 ** len(jobs)
    verdict = run_stoppable(budget, steps, lambda stop: _fill(jobs, machines, starts, stop))
    return starting_at(jobs, starts) if verdict == _FITS else Incumbent(proved=verdict == _IMPOSSIBLE)


@kernel
def _fill(jobs: Jobs, machines: int, starts: Ints, stop: Ints) -> int:
    if stop[0]:
        return _STOPPED
    sets = 1 << len(jobs)
    # For each set: the last machine that it uses, when that is free, and the job that was placed last.
    machine = np.empty(sets, np.int8)
    free_from = np.empty(sets, np.int64)
    last_job = np.empty(sets, np.int8)
    for placed in range(sets):
        machine[placed] = machines
    machine[0] = 0
    free_from[0] = -FAR

    for placed in range(sets):
        if stop[0]:
            return _STOPPED
        if machine[placed] == machines:
            continue
        for number in range(len(jobs)):
            if placed >> number & 1:
                continue
            job = jobs[number]
            on = int(machine[placed])
            end = max(free_from[placed], job.low) + job.length
            if free_from[placed] > job.high:
                on += 1
                end = job.low + job.length
            grown = placed | 1 << number
            if on < machines and (on < machine[grown] or (on == machine[grown] and end < free_from[grown])):
                machine[grown] = on
                free_from[grown] = end
                last_job[grown] = number

    placed = sets - 1
    if machine[placed] == machines:
        return _IMPOSSIBLE
    while placed:
        number = int(last_job[placed])  # Uncompiled, `1 << number` would otherwise have only 8 bits.
        starts[number] = free_from[placed] - jobs[number].length
        placed ^= 1 << number
    return _FITS
