"""A lower bound from the Lagrangian relaxation of the machines' capacity (Fisher, 1973).

Each job may start where it likes, but is charged the multipliers of the time that it covers. `core.volume`
says why that gives a bound, and how the multipliers are improved. Here they are constant on cells of equal
width, and 0 outside those. Kernels count positions in cells, with fractions.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import Budget, run_stoppable
from intershift.solvers.core.tolerances import SAFETY, SUM_ERROR
from intershift.solvers.core.volume import Volume, VolumeParameters, propose, update
from intershift.solvers.machines.jobs import Job, Jobs
from intershift.solvers.machines.timing import assign_machines


class Parameters(NamedTuple):
    """The first three hold for the first round, and double with each."""

    iterations: int = 60
    cells_a_length: int = 6
    cells_in_sight: int = 64
    """A job looks through at most so many cells for a cheaper place."""
    most_cells: int = 2**21
    cells_without_multipliers: int = 16
    volume: VolumeParameters = VolumeParameters(first_pace=0.5, patience=4)


PARAMETERS = Parameters()


class Cells(NamedTuple):
    origin: int
    width: int
    cumulative: Floats
    """The charge for one machine from the origin to each edge of a cell."""


@dataclass(frozen=True, slots=True)
class Multipliers:
    cells: Cells
    bound: float
    margin: float
    """More than rounding can add to a bound that is computed from these multipliers. `bound` is net of it."""
    mean_starts: Ints
    """Where the jobs went on average when they could go anywhere, which hints at a good order."""

    def charge(self, starts: Ints, length: Ints | int) -> Floats:
        origin, width, cumulative = self.cells
        edges = np.arange(len(cumulative)) * float(width)
        until_end: Floats = np.interp(starts - origin + length, edges, cumulative)
        return until_end - np.interp(starts - origin, edges, cumulative)


def no_multipliers(jobs: Jobs, starts: Ints, cost: float) -> Multipliers:
    origin, span = _extent(jobs, starts)
    count = PARAMETERS.cells_without_multipliers
    return Multipliers(
        Cells(origin, span // count + 1, np.zeros(count + 1)), 0.0, _margin(jobs, cost, span), starts
    )


def find_multipliers(
    jobs: Jobs, machines: int, starts: Ints, cost: float, goal: float, level: int, budget: Budget
) -> Multipliers:
    """For a group that `starts` places at `cost`. Stops once the bound exceeds `goal`."""
    origin, span = _extent(jobs, starts)
    length = float(jobs["length"].mean())
    sight = 2 * length + 4 * float(np.abs(starts - jobs["preferred"]).mean())
    width = 1 + max(
        int(length / (PARAMETERS.cells_a_length << level)),
        int(sight / (PARAMETERS.cells_in_sight << level)),
        span // PARAMETERS.most_cells,
    )
    count = span // width + 1
    iterations = PARAMETERS.iterations << level

    order = starts.argsort(kind="stable")
    machine = assign_machines(jobs, machines, order, starts)
    multipliers = np.zeros(count)
    _guess_multipliers(jobs.take(order), starts[order], machine, origin, width, multipliers)
    multipliers /= machines
    volume = Volume.starting_from(multipliers, np.full(count, float(machines)), PARAMETERS.volume)
    cells = Cells(origin, width, volume.cumulative)
    mean_cells = np.zeros(len(jobs))
    run_stoppable(
        budget,
        4 * iterations * (len(jobs) * sight / width + count),
        lambda stop: _ascend(jobs, cells, volume, mean_cells, cost, goal, iterations, stop),
    )
    bound = float(volume.progress["bound"][0])
    if bound <= 0:
        return no_multipliers(jobs, starts, cost)
    multipliers.cumsum(out=cells.cumulative[1:])
    margin = _margin(jobs, cost + machines * cells.cumulative[-1] + count * multipliers.max(), span)
    return Multipliers(cells, bound - margin, margin, origin + (mean_cells * width).astype(np.int64))


def _extent(jobs: Jobs, starts: Ints) -> tuple[int, int]:
    """The origin and the span of the stretch where machines may be scarce."""
    spare = int(jobs["length"].sum(dtype=np.float64) / len(jobs))
    origin = int(np.minimum(jobs["preferred"], starts).min()) - spare
    end = int((np.maximum(jobs["preferred"], starts) + jobs["length"]).max()) + spare
    return origin, end - origin


def _margin(jobs: Jobs, sums: float, span: int) -> float:
    heaviest = float(np.maximum(jobs["left"], jobs["right"]).max())
    return SUM_ERROR * len(jobs) * (sums + span * heaviest)


@kernel
def _guess_multipliers(
    jobs: Jobs, starts: Ints, machine: Ints, origin: int, width: int, multipliers: Floats
) -> None:
    """Start from how hard neighbours on a machine push against each other. The jobs are listed by start."""
    count = len(jobs)
    # What it costs to move each job one tick to the left, or to the right, with all that it then pushes.
    resistance = np.empty((count, 2))
    previous = np.empty(count, np.int64)
    for rightward in range(2):
        for number in range(count):
            previous[number] = -1
        for step in range(count):
            i = count - 1 - step if rightward else step
            job = jobs[i]
            neighbour = previous[machine[i]]
            previous[machine[i]] = i
            touches = neighbour >= 0 and abs(starts[i] - starts[neighbour]) == jobs[min(i, neighbour)].length
            force = resistance[neighbour, rightward] if touches else 0.0
            if rightward:
                force += job.right if starts[i] >= job.preferred else -job.left
                is_blocked = starts[i] == job.high
            else:
                force += job.left if starts[i] <= job.preferred else -job.right
                is_blocked = starts[i] == job.low
            resistance[i, rightward] = np.inf if is_blocked else max(force, 0.0)
            if rightward and touches and min(resistance[i, 0], resistance[neighbour, 1]) < np.inf:
                joint = (starts[neighbour] - origin) / width
                ends = (starts[i] - origin) / width, joint + jobs[neighbour].length / width
                _add_peak(multipliers, min(resistance[i, 0], resistance[neighbour, 1]) * width, joint, ends)


@kernel
def _add_peak(multipliers: Floats, height: float, joint: float, ends: tuple[float, float]) -> None:
    """The force at a joint fades towards the far ends of the two jobs."""
    for cell in range(int(ends[0] + 0.5), min(int(ends[1] + 0.5), len(multipliers))):
        far = ends[0] if cell + 0.5 < joint else ends[1]
        if far != joint:
            multipliers[cell] += max(0.0, height * (cell + 0.5 - far) / (joint - far))


@kernel
def _ascend(
    jobs: Jobs,
    cells: Cells,
    volume: Volume,
    mean_cells: Floats,
    cost: float,
    goal: float,
    iterations: int,
    stop: Ints,
) -> None:
    origin, width, cumulative = cells
    change = volume.change
    for done in range(iterations):
        value = -propose(volume)
        share = max(0.1, 1 / (done + 1))
        for number in range(len(jobs)):
            if stop[0]:
                return
            paid, at = cheapest_start(jobs[number], origin, width, cumulative)
            value += paid
            mean_cells[number] += share * (at - mean_cells[number])
            for edge, sign in ((at, 1.0), (at + jobs[number].length / width, -1.0)):
                edge = min(max(edge, 0.0), len(cumulative) - 1)
                change[int(edge)] += sign * (1 - (edge - int(edge)))
                change[int(edge) + 1] += sign * (edge - int(edge))
        can_go_on = update(volume, PARAMETERS.volume, value, 1.01 * cost, share, 1 - done / iterations)
        if not can_go_on or volume.progress[0].bound > goal + SAFETY * cost:
            return


@kernel
def cheapest_start(job: Job, origin: int, width: int, cumulative: Floats) -> tuple[float, float]:
    """A job's least cost with the charge, and where it starts then.

    That is its preferred start, a limit, or a start that puts one of its ends on the edge of a cell.
    """
    preferred = (job.preferred - origin) / width
    length = job.length / width
    low = (job.low - origin) / width
    high = (job.high - origin) / width
    least = charge_until(cumulative, preferred + length) - charge_until(cumulative, preferred)
    where = preferred
    phase = math.ceil(length) - length
    for aligns_end in range(2 if phase else 1):
        offset = aligns_end * phase
        for way, weight, limit in ((-1.0, job.left * width, low), (1.0, job.right * width, high)):
            at = math.floor(preferred - offset) + offset + (way > 0)
            while True:
                at = min(max(at, low), high)
                paid = weight * abs(at - preferred)
                if paid >= least:
                    break
                paid += charge_until(cumulative, at + length) - charge_until(cumulative, at)
                if paid < least:
                    least = paid
                    where = at
                if at == limit or at > len(cumulative) or at < -length:
                    break
                at += way
    return least, where


@kernel
def charge_until(cumulative: Floats, at: float) -> float:
    at = min(max(at, 0.0), len(cumulative) - 1.0)
    cell = min(int(at), len(cumulative) - 2)
    return float(cumulative[cell] + (at - cell) * (cumulative[cell + 1] - cumulative[cell]))
