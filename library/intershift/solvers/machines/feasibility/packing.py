"""Find any placement within the limits, or a few jobs that are proved to have none."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.decomposition import LAST_GROWING_ROUND
from intershift.solvers.core.deletion import shrink_conflict
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.machines.annealing import anneal
from intershift.solvers.machines.feasibility.backtracking import backtrack
from intershift.solvers.machines.feasibility.filling import MOST_TO_FILL, fill
from intershift.solvers.machines.feasibility.preemption import preemptive_overload
from intershift.solvers.machines.jobs import Jobs, room_for, starting_at, starts_of
from intershift.solvers.machines.portfolio import suits_cp_sat
from intershift.solvers.machines.timing import retime

# In one pass of the deletion filter.
_MOST_TESTS = 64


def first_placement(jobs: Jobs, machines: int, budget: Budget) -> Incumbent:
    """A valid placement that is a fair start for a search.

    Without one there is a conflict, or time ran out.
    """
    if (starts := easy_placement(jobs, machines, budget)) is not None:
        return starting_at(jobs, starts)
    for round_number in itertools.count():
        packed = pack(jobs, machines, None, round_number, budget)
        if packed.placement is not None or packed.proved:
            break
        if round_number + 1 >= budget.rounds or not budget.remaining():
            break

    def is_conflict(members: Ints) -> bool:
        if len(members) <= machines:
            return False
        part = jobs.take(members)
        return preemptive_overload(part, machines) is not None or backtrack(part, machines, 0, budget).proved

    # Where lengths alone exceed the room, the reason is plain however many it names.
    if packed.conflict is not None and preemptive_overload(jobs.take(packed.conflict), machines) is None:
        packed.conflict = shrink_conflict(packed.conflict, is_conflict, _MOST_TESTS, budget)
    return packed


def easy_placement(jobs: Jobs, machines: int, budget: Budget) -> Ints | None:
    """The sorted order if the limits allow it.

    Otherwise each job waits its turn, and only urgent ones go ahead.
    """
    centres = jobs["preferred"] + jobs["length"] // 2
    starts, cost = retime(jobs, machines, centres if machines == 1 else jobs["preferred"])
    if cost < np.inf:
        return starts
    length = int(jobs["length"].mean())
    widest = int((jobs["high"] - jobs["low"]).max())
    # Among those that could wait for ever, first come is first served.
    waiting = jobs.copy()
    waiting["high"] = np.minimum(jobs["high"], jobs["preferred"] + room_for(jobs, machines))
    lead = 0
    while lead < widest and budget.remaining():
        earliest = np.minimum(jobs["preferred"] - 2 * length, jobs["high"] - lead)
        waiting["low"] = np.maximum(jobs["low"], earliest)
        if preemptive_overload(waiting, machines) is None:
            found = backtrack(waiting, machines, 0, budget)
            if _is_in_time(jobs, found):
                return retime(jobs, machines, starts_of(jobs, found))[0]
        lead = 4 * max(lead, length)
    return None


def pack(jobs: Jobs, machines: int, hint: Ints | None, round_number: int, budget: Budget) -> Incumbent:
    """One try at a placement, or at a proof that there is none.

    `hint` has no overlap, but may break limits.
    """
    if (conflict := preemptive_overload(jobs, machines)) is not None:
        return Incumbent.infeasible(conflict)
    level = min(round_number, LAST_GROWING_ROUND)
    tried = backtrack(jobs, machines, level, budget)
    if tried.placement is None or _is_in_time(jobs, tried):
        return tried
    candidates = [starts_of(jobs, tried)] if hint is None else [starts_of(jobs, tried), hint]
    starts = _least_late(jobs, machines, candidates, round_number, budget)
    lateness = starts - jobs["high"]
    if lateness.max() <= 0:
        return starting_at(jobs, starts)

    # If it cannot be done, the cause is likely to lie near the job that is latest.
    latest = lateness.argmax()
    deadline = jobs["high"] + jobs["length"]
    nearest = np.maximum(jobs["low"][latest] - jobs["low"], deadline - deadline[latest]).argsort(
        kind="stable"
    )
    for size, decide in _exact_tests(len(jobs), machines, level, budget):
        near = np.sort(nearest[:size])
        answer = decide(jobs.take(near), machines, budget=budget)
        if answer.is_infeasible:
            return Incumbent.infeasible(near if answer.conflict is None else near[answer.conflict])
        if len(near) == len(jobs) and _is_in_time(jobs, answer):
            return answer
    return Incumbent()


def _is_in_time(jobs: Jobs, answer: Incumbent) -> bool:
    return answer.placement is not None and bool((starts_of(jobs, answer) <= jobs["high"]).all())


def _exact_tests(
    count: int, machines: int, level: int, budget: Budget
) -> Iterator[tuple[int, Callable[..., Incumbent]]]:
    """The exact methods that this level affords, each with the number of jobs to give it."""
    size = count
    if count > min(MOST_TO_FILL, 16 + 2 * level):
        size = min(MOST_TO_FILL, 12 + level)
    if size > machines:
        yield size, fill
    too_many = min(count, (16 + 2 * machines) << level)
    while (size := max(size, machines) * 3 // 2) < too_many and budget.remaining():
        yield size, partial(backtrack, level=level)
    size = min(count, machines + (7 * min(machines, 4) << level))
    if suits_cp_sat(size, machines, level - 1, budget):
        from intershift.solvers.machines.cp_sat import fit_within

        yield size, partial(fit_within, level=level - 2)


def _least_late(jobs: Jobs, machines: int, candidates: list[Ints], round_number: int, budget: Budget) -> Ints:
    """Anneal the best of some starts, in a problem where only starting too late costs anything."""
    soft = jobs.copy()
    soft["preferred"] = jobs["high"]
    soft["left"] = 0
    soft["right"] = 1
    soft["high"] = int(jobs["high"].max()) + room_for(jobs, machines)
    starts, cost = min((retime(soft, machines, starts) for starts in candidates), key=lambda pair: pair[1])
    if cost == np.inf:
        return candidates[0]
    return anneal(soft, machines, starts, round_number, budget)[0]
