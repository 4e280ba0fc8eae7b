"""The volume algorithm (Barahona and Anbil, 2000), which looks for good Lagrange multipliers.

Time is cut into cells, each with a capacity and a multiplier. A task may go where it likes, but pays the
multipliers of the cells that it covers. What all tasks then pay at their cheapest, less what full cells would
earn, is a lower bound. It rises if multipliers grow where demand, averaged over iterations, exceeds capacity.

A caller's kernel loops over three steps: `propose` multipliers, solve its own subproblem, and `update`.
"""

from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Floats
from intershift.compiled import kernel

_PROGRESS = np.dtype([("bound", "f8"), ("pace", "f8"), ("step", "f8"), ("failures", "i8")])


class VolumeParameters(NamedTuple):
    first_pace: float
    """The pace is the length of a step, as a share of the one that would close the gap."""
    patience: int
    """After so many iterations without a better bound, the pace slows."""
    least_pace: float = 0.0
    """It never slows below this at the start. The floor falls to 0 by the last iteration."""
    least_gap: float = 0.0
    """The gap counts as at least this share of the bound, for when no good placement is known."""


class Volume(NamedTuple):
    """The state of one run. All arrays but `progress` have an entry for each cell."""

    capacity: Floats
    best: Floats
    """The multipliers that gave the best bound."""
    trial: Floats
    cumulative: Floats
    """The sum of the trial multipliers before each cell, and after the last."""
    change: Floats
    """By how much the demand rises at each cell. The subproblem fills it in."""
    excess: Floats
    """The demand less the capacity, averaged over the iterations."""
    progress: Any

    @classmethod
    def starting_from(cls, multipliers: Floats, capacity: Floats, parameters: VolumeParameters) -> "Volume":
        """The `multipliers` are improved in place."""
        cells = len(multipliers)
        progress = np.array([(-np.inf, parameters.first_pace, 0.0, 0)], _PROGRESS)
        scratch = np.zeros(cells), np.zeros(cells + 1), np.zeros(cells + 2), np.zeros(cells)
        return cls(capacity, multipliers, *scratch, progress)


@kernel
def propose(volume: Volume) -> float:
    """Set the trial multipliers, clear the demand, and return what full cells would earn."""
    capacity, best, trial, cumulative, change, excess, progress = volume
    step = progress[0].step
    earned = 0.0
    for cell in range(len(best)):
        trial[cell] = max(0.0, best[cell] + step * excess[cell])
        cumulative[cell + 1] = cumulative[cell] + trial[cell]
        change[cell] = 0.0
        earned += trial[cell] * capacity[cell]
    change[len(best)] = 0.0
    change[len(best) + 1] = 0.0
    return earned


@kernel
def update(
    volume: Volume, parameters: VolumeParameters, value: float, target: float, share: float, left: float
) -> bool:
    """Take in the bound `value` of the trial. Returns False once there is no direction left to go in.

    `target` guesses the optimum, `share` is this iteration's part in the average, and `left` is the share of
    the iterations that are still to come.
    """
    capacity, best, trial, _, change, excess, progress = volume
    state = progress[0]
    is_better = value > state.bound
    demand = 0.0
    norm = 0.0
    for cell in range(len(best)):
        demand += change[cell]
        excess[cell] += share * (demand - capacity[cell] - excess[cell])
        if is_better:
            best[cell] = trial[cell]
        if best[cell] > 0 or excess[cell] > 0:
            norm += excess[cell] ** 2
    if is_better:
        state.bound = value
        state.failures = 0
        state.pace = min(2.0, state.pace * 1.2)
    else:
        state.failures += 1
        if state.failures % parameters.patience == 0:
            state.pace *= 0.7
    if norm < 1e-12:
        return False
    state.pace = max(state.pace, parameters.least_pace * left**3)
    state.step = state.pace * max(target - state.bound, parameters.least_gap * abs(state.bound)) / norm
    return True
