"""The `max` objective: the least allowance under which the intervals can reach their target.

An allowance gives each interval a lowest and a highest start, and one sweep tells whether the target fits
within those. Without weights, each tick of allowance makes up at most two of the shortfall, so the search
steps by half of the shortfall; without limits too, the first step is the answer. Otherwise it bisects on the
bits of the allowance.

Many placements share the least allowance. The one that is best under `total` is clipped to it, so that an
interval that is in nobody's way stays where it is.
"""

from collections.abc import Callable

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.problem import FAR, Problem

# Stepping is done after two or three of these, unless limits force moves.
_STEPS = 5


def limits_that_suffice(problem: Problem, shortfall: Callable[[Ints, Ints], int]) -> tuple[Ints, Ints]:
    """`tightest_limits`, for a target that can say by how many ticks some limits miss it.

    Without weights each tick of allowance makes up two of those at most, so half of them is a safe step.
    """

    def within(allowance: int) -> tuple[Ints, Ints]:
        low = problem.start - allowance
        high = problem.start + allowance
        return (
            (low, high) if problem.limits is None else (low.clip(*problem.limits), high.clip(*problem.limits))
        )

    allowance = 0
    for step in range(_STEPS if problem.weights is None else 0):
        if (short := shortfall(*(limits := within(allowance)))) <= 0:
            return limits
        # Against a limit only one side can give way.
        whole = step and shortfall(*within(allowance + short - 1)) > 0
        allowance = min(allowance + (short if whole else (short + 1) // 2), FAR)
    return tightest_limits(problem, lambda low, high: shortfall(low, high) <= 0)


def tightest_limits(problem: Problem, fits: Callable[[Ints, Ints], bool]) -> tuple[Ints, Ints]:
    """Narrow every interval's limits to the least weighted distance at which `fits` still holds."""
    return limits_within(problem, least_allowance(problem, fits))


def least_allowance(problem: Problem, fits: Callable[[Ints, Ints], bool]) -> float:
    """The least weighted distance for whose limits `fits` holds.

    It must hold for the problem's own limits. A move that those force is granted beside the allowance, so
    that it gives the other intervals no licence to wander. Positive floats are ordered like their bits, so
    bisecting the bits finds the least allowance to the last place in at most 63 steps.
    """
    weights = problem.all_weights()
    limits = problem.all_limits()

    def within(bits: int) -> tuple[Ints, Ints]:
        return _narrow(problem.start, *weights, *limits, float(np.int64(bits).view(np.float64)))

    heaviest = max(side.max(initial=1.0) for side in weights)
    too_little = -1
    enough = int(np.float64(heaviest * FAR).view(np.int64))
    while enough - too_little > 1:
        middle = 0 if too_little < 0 else (too_little + enough) // 2
        if fits(*within(middle)):
            enough = middle
        else:
            too_little = middle
    # Division can round up, so that 2.9999999999999996 passes for 3. Such a float ends in a run of ones.
    return float(np.int64(enough + 1 if enough & 0xFF == 0xFF else enough).view(np.float64))


def limits_within(problem: Problem, allowance: float) -> tuple[Ints, Ints]:
    """Every interval's limits, narrowed to a weighted distance of `allowance` or to its forced move."""
    return _narrow(problem.start, *problem.all_weights(), *problem.all_limits(), allowance)


@kernel
def _narrow(
    start: Ints, left: Floats, right: Floats, lowest: Ints, highest: Ints, allowance: float
) -> tuple[Ints, Ints]:
    low = np.empty(len(start), np.int64)
    high = np.empty(len(start), np.int64)
    for i in range(len(start)):
        low[i] = min(max(lowest[i], start[i] - int(min(allowance / left[i], FAR))), highest[i])
        high[i] = max(min(highest[i], start[i] + int(min(allowance / right[i], FAR))), lowest[i])
    return low, high
