"""How long each means may run. An effort counts work, so that results do not depend on the clock."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.budget import Budget

Result = TypeVar("Result")

# Each effort is about four times the work of the last. Beyond this one, only the random moves differ.
GREATEST_EFFORT = 9
# So few steps take some tens of milliseconds at most, which is not worth a thread.
_BRIEF = 5_000_000


def suits_cp_sat(count: int, effort: int) -> bool:
    """The kernels go first, and a model must be worth the time that it takes to build."""
    return effort >= 3 and count <= min(32 << effort, 2000)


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
