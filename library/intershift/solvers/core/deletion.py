"""The deletion filter (Chinneck and Dravnieks, 1991): drop from a conflict whatever it holds without."""

from collections.abc import Callable

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget


def shrink_conflict(
    members: Ints, is_conflict: Callable[[Ints], bool], most_tests: int, budget: Budget
) -> Ints:
    """Try to drop each half of the members, then each quarter, and so on down to each one.

    `is_conflict` must be true only with a proof. A pass that would take over `most_tests` is not begun.
    """
    run = len(members) // 2
    while run and len(members) <= most_tests * run:
        at = 0
        while at < len(members) and run < len(members) and budget.remaining():
            rest = np.delete(members, slice(at, at + run))
            if is_conflict(rest):
                members = rest
            else:
                at += run
        run //= 2
    return members
