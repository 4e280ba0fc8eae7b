"""How long each means may run. An effort counts work, so that results do not depend on the clock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from intershift.solvers.budget import Budget

# Each effort is about four times the work of the last. Beyond this one, only the random moves differ.
GREATEST_EFFORT = 9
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
