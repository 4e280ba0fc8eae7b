"""How long each means may run. An effort counts work, so that results do not depend on the clock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget

Result = TypeVar("Result")

# Each effort is about four times the work of the last. Beyond this one, only the random moves differ.
GREATEST_EFFORT = 9
# So few steps take some tens of milliseconds at most, which is not worth a thread.
_BRIEF = 5_000_000
# Loading OR-Tools takes this long, and cannot be stopped.
_CP_SAT_SECONDS = 0.5


def suits_cp_sat(count: int, tracks: int, effort: int, budget: Budget) -> bool:
    """The kernels go first, and are much the stronger on one track. On a large model CP-SAT gets nowhere."""
    if effort < (4 if tracks == 1 else 2):
        return False
    return count <= min(8 * min(tracks, 8) << effort, 2000) and budget.remaining() > _CP_SAT_SECONDS


def run_each(tasks: Sequence[Callable[[Budget], object]], threads: int, budget: Budget) -> None:
    """Run independent tasks, in order or side by side, for as long as there is time."""
    if threads == 1 or len(tasks) == 1:
        for task in tasks:
            if not budget.remaining():
                break
            task(budget)
        return
    # Only the caller's own thread asks whether it was cancelled.
    shared = Budget(budget.remaining())
    with ThreadPoolExecutor(threads) as pool:
        budget.supervise(
            lambda: list(pool.map(lambda task: shared.remaining() and task(shared), tasks)),
            lambda: setattr(shared, "deadline", -np.inf),
        )


def run_stoppable(budget: Budget, steps: float, work: Callable[[Ints], Result]) -> Result:
    """Run a kernel so that the deadline, cancelling and Ctrl-C can stop it.

    `work` is given a flag, and must return promptly, having done no harm, once `flag[0]` is set.
    """
    flag = np.zeros(1, np.int64)
    if steps <= _BRIEF:
        return work(flag)
    # Compile here, since the budget's clock does not stand still for another thread.
    stopped = work(np.ones(1, np.int64))
    return budget.supervise(lambda: work(flag), lambda: flag.fill(1)) if budget.remaining() else stopped
