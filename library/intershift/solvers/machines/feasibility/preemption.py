"""The plainest proof that nothing fits: the jobs miss a deadline even if they may be cut into pieces.

With preemption, running the job with the earliest deadline first is optimal (Horn, 1974). Several machines
count as one that is so many times as fast.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.heap import PAYLOAD, pop, push
from intershift.solvers.core.problem import FAR
from intershift.solvers.machines.jobs import Jobs


def preemptive_overload(jobs: Jobs, machines: int) -> Ints | None:
    """Jobs whose lengths exceed all the room between their limits, if there are such."""
    release = jobs["low"]
    deadline = jobs["high"] + jobs["length"]
    # Finer ticks, where there is room for them, let the machines share a length without rounding it down.
    scale = machines if max(-int(release.min()), int(deadline.max())) * machines < FAR // 2 else 1
    release = release * scale
    deadline = deadline * scale
    work = jobs["length"] * scale // machines
    by_release = release.argsort(kind="stable")
    missed = _missed_deadline(release[by_release], deadline[by_release], work[by_release])
    if missed == FAR:
        return None
    due = by_release[deadline[by_release] <= missed][::-1]
    is_too_much = release[due] + work[due].cumsum() > missed
    return np.sort(due[: is_too_much.argmax() + 1])


@kernel
def _missed_deadline(release: Ints, deadline: Ints, work_left: Ints) -> int:
    """The first deadline that is missed, or `FAR`. The jobs are listed by release."""
    count = len(release)
    heap = np.empty((count, 2), np.int64)
    size = 0
    now = release[0]
    for newest in range(count):
        now = max(now, release[newest])
        until = release[newest + 1] if newest + 1 < count else FAR
        size = push(heap, size, -deadline[newest], newest)
        while size and now < until:
            job = heap[0, PAYLOAD]
            if now + work_left[job] > deadline[job]:
                return int(deadline[job])
            done = min(work_left[job], until - now)
            now += done
            work_left[job] -= done
            if not work_left[job]:
                size = pop(heap, size)
    return FAR
