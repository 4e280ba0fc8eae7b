"""Whether the jobs fit within their limits: backtracking over the order in which they start.

Each job in turn starts as early as it can on the machine that is free first, and the most urgent is tried
first. Some such order fits if anything does. On one machine this is the method of Bratley, Florian and
Robillard (1971). States that have failed are remembered in a hash table.
"""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.random import mix, slot_of
from intershift.solvers.machines.jobs import Jobs, starting_at


class Parameters(NamedTuple):
    steps: int = 100_000
    least_patience: int = 200
    """At level 0 a dead end gets its share of `steps` and so many more. Each level has four times as many."""
    sight: int = 32
    """At level 0 a step looks at so many unplaced jobs, and two for each machine. Each level doubles it."""
    most_remembered: int = 2**22
    """Whole numbers in the table of failed states."""
    twin_range: int = 64
    """How far back in the list a job looks for one that can always go before it."""


PARAMETERS = Parameters()

_STOPPED = -2
_PLACED = -1
_UNPLACED = -2 * FAR
# The unplaced jobs form two doubly linked rings through an extra entry: `links[ring, job, side]`.
_BY_DEADLINE, _BY_RELEASE = range(2)
_PREVIOUS, _NEXT = range(2)
# A row of the table of failed states. From `_FREE_FROM` on, it has a column for each machine.
_FIRST_UNPLACED, _UNPLACED_BITS, _FREE_FROM = range(3)


class _Limits(NamedTuple):
    sight: int
    patience: int


def backtrack(jobs: Jobs, machines: int, level: int, budget: Budget) -> Incumbent:
    """Starts without overlap, or jobs that are proved not to fit, or neither if time ran out.

    Where the search makes no headway it lets a job start too late and goes on, so the caller must check.
    """
    count = len(jobs)
    order = np.lexsort((jobs["preferred"], jobs["high"] + jobs["length"]))
    line = jobs.take(order)
    by_release = line["low"].argsort(kind="stable")
    starts = np.full(count, _UNPLACED)
    path = np.empty(count, np.int64)
    patience = (PARAMETERS.least_patience + PARAMETERS.steps // count) * 4**level
    limits = _Limits(2 * machines + (PARAMETERS.sight << level), patience)
    rows = max(1, min(2 * patience, PARAMETERS.most_remembered // (_FREE_FROM + machines)))

    def descend(stop: Ints) -> tuple[int, int]:
        failed = np.zeros((rows, _FREE_FROM + machines), np.int64)
        return _descend(line, machines, by_release, limits, failed, starts, path, stop)

    steps = 4 * min(count, limits.sight) * (count + patience * (1 + count // 64))
    outcome, furthest_seen = run_stoppable(budget, steps, descend)
    if outcome == _STOPPED:
        return Incumbent()
    if outcome == _PLACED:
        placed = np.empty_like(starts)
        placed[order] = starts
        return starting_at(jobs, placed)
    # Nothing before the last clean break is to blame, nor anything that the search never looked at.
    is_suspect = line["low"] <= furthest_seen
    is_suspect[path[:outcome]] = False
    return Incumbent.infeasible(np.sort(order[is_suspect]))


@kernel
def _descend(
    jobs: Jobs,
    machines: int,
    by_release: Ints,
    limits: _Limits,
    failed: Ints,
    starts: Ints,
    path: Ints,
    stop: Ints,
) -> tuple[int, int]:
    """Search the orders of jobs that are listed by deadline.

    Returns the outcome or the depth from which nothing fits, and how far in time the search has looked.
    """
    count = len(jobs)
    links = _link_all(by_release)
    twin = _twins(jobs)
    free_from = np.empty(machines, np.int64)  # In rising order.
    for machine in range(machines):
        free_from[machine] = -FAR
    was_free_from = np.empty(count, np.int64)  # For each depth, of the machine that was taken there.
    urgent = np.empty(limits.sight, np.int64)

    depth = 0
    floor = 0  # The search never goes back beyond this depth.
    deepest = 0
    waited = 0  # The steps since the search was last deeper than ever.
    forced_until = 0  # Up to this depth, jobs are placed even if they are too late.
    last_tried = -1
    is_exhaustive = True
    furthest_seen = -FAR
    while depth < count:
        if stop[0]:
            return _STOPPED, 0
        if depth > deepest:
            deepest = depth
            waited = 0
        is_new = last_tried < 0
        if is_new and free_from[-1] <= jobs[links[_BY_RELEASE, count, _NEXT]].low:
            # A clean break: the rest has all the room that it could have.
            floor = depth
            is_exhaustive = is_exhaustive or waited == 0
        is_forced = depth < forced_until
        waited += 1

        is_hopeless = False
        if is_new and not is_forced:
            missed = _missed_deadline(jobs, links, free_from, urgent)
            is_hopeless = missed > -FAR or _recall(links, free_from, depth, failed, False)
            furthest_seen = max(furthest_seen, missed)
        job = count
        if not is_hopeless:
            job, horizon, saw_all = _next_job(
                jobs, links, twin, starts, free_from[0], last_tried, limits.sight
            )
            is_exhaustive = is_exhaustive and saw_all
            furthest_seen = max(furthest_seen, horizon)

        if job < count:
            starts[job] = max(free_from[0], jobs[job].low)
            path[depth] = job
            was_free_from[depth] = free_from[0]
            _replace(free_from, free_from[0], starts[job] + jobs[job].length)
            for ring in range(2):
                links[ring, links[ring, job, _PREVIOUS], _NEXT] = links[ring, job, _NEXT]
                links[ring, links[ring, job, _NEXT], _PREVIOUS] = links[ring, job, _PREVIOUS]
            depth += 1
            last_tried = -1
            if is_forced:
                floor = depth
                is_exhaustive = False
        elif depth == floor and is_exhaustive:
            return depth, furthest_seen
        elif depth == floor or waited > limits.patience:
            forced_until = deepest + 1
            last_tried = -1
        else:
            if not is_hopeless:
                _recall(links, free_from, depth, failed, True)
            depth -= 1
            last_tried = job = path[depth]
            _replace(free_from, starts[job] + jobs[job].length, was_free_from[depth])
            starts[job] = _UNPLACED
            for ring in range(2):
                links[ring, links[ring, job, _PREVIOUS], _NEXT] = job
                links[ring, links[ring, job, _NEXT], _PREVIOUS] = job
    return _PLACED, 0


@kernel
def _link_all(by_release: Ints) -> Ints:
    count = len(by_release)
    links = np.empty((2, count + 1, 2), np.int64)
    for ring in range(2):
        previous = count
        for rank in range(count + 1):
            job = by_release[rank] if ring == _BY_RELEASE and rank < count else rank
            links[ring, previous, _NEXT] = job
            links[ring, job, _PREVIOUS] = previous
            previous = job
    return links


@kernel
def _twins(jobs: Jobs) -> Ints:
    """For each job, one of the same length whose limits are no later, and which so can go first. Else -1."""
    twin = np.empty(len(jobs), np.int64)
    for later in range(len(jobs)):
        twin[later] = -1
        for earlier in range(max(0, later - PARAMETERS.twin_range), later):
            if jobs[earlier].length == jobs[later].length and jobs[earlier].low <= jobs[later].low:
                twin[later] = earlier
    return twin


@kernel
def _next_job(
    jobs: Jobs, links: Ints, twin: Ints, starts: Ints, now: int, last_tried: int, sight: int
) -> tuple[int, int, bool]:
    """The most urgent job after `last_tried` that can start before any other could have ended.

    Also returns that horizon, and whether `sight` sufficed to see all such jobs.
    """
    none = len(jobs)
    horizon = 2 * FAR
    saw_all = False
    job = links[_BY_RELEASE, none, _NEXT]
    for _ in range(sight + 1):
        if job == none or jobs[job].low >= horizon:
            saw_all = True
            break
        horizon = min(horizon, max(now, jobs[job].low) + jobs[job].length)
        job = links[_BY_RELEASE, job, _NEXT]

    chosen = none
    for ring in range(_BY_RELEASE if saw_all else _BY_DEADLINE, 2):
        job = links[ring, none, _NEXT]
        for _ in range(sight):
            if job == none or (ring == _BY_RELEASE and jobs[job].low >= horizon):
                break
            is_candidate = last_tried < job < chosen and jobs[job].low < horizon
            if is_candidate and (twin[job] < 0 or starts[twin[job]] != _UNPLACED):
                chosen = job
            job = links[ring, job, _NEXT]
    return chosen, horizon, saw_all


@kernel
def _missed_deadline(jobs: Jobs, links: Ints, free_from: Ints, urgent: Ints) -> int:
    """A deadline by which the most urgent jobs plainly cannot all be placed, or `-FAR`."""
    none = len(jobs)
    machines = len(free_from)
    tight = 0  # How many of `urgent` must start before the last machine is free.
    free_machines = 0
    point = free_from[0]
    room = 0
    number = links[_BY_DEADLINE, none, _NEXT]
    for _ in range(len(urgent)):
        if number == none:
            break
        job = jobs[number]
        deadline = job.high + job.length
        if job.high < free_from[0]:
            return int(deadline)
        # Add up the room before this deadline, for as long as that cannot overflow.
        while room < FAR and point < deadline:
            while free_machines < machines and free_from[free_machines] <= point:
                free_machines += 1
            until = min(deadline, free_from[free_machines]) if free_machines < machines else deadline
            room = (
                FAR if float(until - point) * free_machines > FAR else room + (until - point) * free_machines
            )
            point = until
        if room < FAR:
            room -= job.length
        if room < 0:
            return int(deadline)
        urgent[tight] = number
        tight += job.high < free_from[-1]
        number = links[_BY_DEADLINE, number, _NEXT]

    # A job with little play covers its latest start wherever it goes: that is its compulsory part.
    for rank in range(tight):
        at = jobs[urgent[rank]].high
        busy = 0
        for machine in range(machines):
            busy += free_from[machine] > at
        for other in range(tight):
            job = jobs[urgent[other]]
            busy += job.high <= at < max(job.low, free_from[0]) + job.length
        if busy > machines:
            job = jobs[urgent[tight - 1]]
            return int(job.high + job.length)
    return -FAR


@kernel
def _recall(links: Ints, free_from: Ints, depth: int, failed: Ints, should_note: bool) -> bool:
    """Note that a state failed, or say whether the same jobs have failed with no less room.

    A state is its first unplaced job and a bit for each of the next 62. Others are not remembered.
    """
    count = links.shape[1] - 1
    first = links[_BY_DEADLINE, count, _NEXT]
    past = min(count, first + 62)
    unplaced = 0
    placed = past
    job = first
    while job < past:
        unplaced |= 1 << (job - first)
        placed -= 1
        job = links[_BY_DEADLINE, job, _NEXT]
    if placed != depth:
        return False

    mixed = mix(unplaced, first)
    for machine in range(1, len(free_from)):
        mixed = mix(mixed, free_from[machine])
    row = slot_of(mixed, len(failed))
    if should_note:
        failed[row, _FIRST_UNPLACED] = first
        failed[row, _UNPLACED_BITS] = unplaced
        for machine in range(len(free_from)):
            failed[row, _FREE_FROM + machine] = free_from[machine]
    is_same = failed[row, _FIRST_UNPLACED] == first and failed[row, _UNPLACED_BITS] == unplaced
    for machine in range(len(free_from)):
        is_same &= failed[row, _FREE_FROM + machine] <= free_from[machine]
    return bool(is_same)


@kernel
def _replace(ordered: Ints, old: int, new: int) -> None:
    """Replace one value of a sorted array, and keep it sorted."""
    at = 0
    while ordered[at] != old:
        at += 1
    while at + 1 < len(ordered) and ordered[at + 1] < new:
        ordered[at] = ordered[at + 1]
        at += 1
    while at and ordered[at - 1] > new:
        ordered[at] = ordered[at - 1]
        at -= 1
    ordered[at] = new
