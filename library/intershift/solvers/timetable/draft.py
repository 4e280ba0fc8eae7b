"""A placement that is being improved, in which some tasks may still lack a place."""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Flags
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.objective import is_cheaper
from intershift.solvers.core.overload import clusters
from intershift.solvers.timetable.heuristics.insertion import queues, repair
from intershift.solvers.timetable.heuristics.timing import retime
from intershift.solvers.timetable.local_search.annealing import Run, anneal
from intershift.solvers.timetable.model.clashes import possible_clashes
from intershift.solvers.timetable.model.timetable import Timetable


class Parameters(NamedTuple):
    least_to_retime: int = 30
    """A smaller timetable is solved outright before a better first placement would matter."""
    retimed_a_second: int = 20_000
    """Timing is only begun with a second left for so many tasks."""
    grace_seconds: float = 0.25
    grace_a_task: float = 1e-4
    """A first placement may take so many seconds even if time is up, and so many more for each task."""


PARAMETERS = Parameters()


class Draft:
    def __init__(self, timetable: Timetable, placement: Placement) -> None:
        self.timetable = timetable
        self.placement = placement.copy()
        """It is valid among the tasks that are not `unplaced`."""
        self.unplaced = timetable.at_fault(placement)

    @property
    def is_complete(self) -> bool:
        return not self.unplaced.any()

    @property
    def is_room_scarce(self) -> bool:
        """Whether windows may send a task far from its own place, or leave it no place at all."""
        return (
            self.timetable.openings.has_windows
            or not self.is_complete
            or bool(self.placement.is_dropped.any())
        )

    def anneal(self, run: Run, seeds: Flags, budget: Budget) -> None:
        timetable = self.timetable
        found, unplaced = anneal(timetable, self.placement, self.unplaced, seeds, run, budget)
        if unplaced.any():
            found, unplaced = repair(timetable, found, unplaced, budget)
        self.offer(found)
        self._replace_if_no_worse(found, unplaced)
        if self.is_complete and len(timetable) < PARAMETERS.retimed_a_second:
            self.offer(retime(timetable, found, budget))

    def _replace_if_no_worse(self, other: Placement, unplaced: Flags) -> None:
        timetable = self.timetable
        own = int(self.unplaced.sum()), *timetable.cost(self.placement)
        if not is_cheaper(own, (int(unplaced.sum()), *timetable.cost(other))):
            self.placement = other.copy()
            self.unplaced = unplaced

    def complete(self, preferred: Placement, budget: Budget) -> None:
        """Find places for the faulty tasks.

        Where long moves are dear or room is short, queue everyone up too.
        """
        timetable = self.timetable
        if self.is_complete:
            return
        patient = _with_grace(budget.share(0.5), int(self.unplaced.sum()))
        self.placement, self.unplaced = repair(timetable, self.placement, self.unplaced, patient)
        if not self.is_complete and timetable.has_optional:  # What is optional must not be in their way.
            is_faulty = self.unplaced | timetable.is_optional
            self._replace_if_no_worse(
                *repair(timetable, self.placement, is_faulty, _with_grace(budget, len(timetable)))
            )
        queued = queues(timetable, preferred, _with_grace(budget, len(timetable)))
        is_worth_queueing = (
            len(timetable) >= PARAMETERS.least_to_retime and not timetable.objective.first.counts_moves
        )
        if not self.is_complete or (is_worth_queueing and budget.remaining()):
            self.offer(next(queued))
        # Where being early is free, all that can be should be, since that leaves the most room.
        if not self.is_complete or (
            is_worth_queueing and not timetable.tasks["left"][timetable.is_movable].any()
        ):
            self.offer(next(queued))
        self.offer_retimed(preferred, budget)
        self.offer_retimed(self.placement, budget)

    def offer_repaired(self, placement: Placement, budget: Budget) -> None:
        """Offer what is valid of a placement, and what repairing and timing make of the rest."""
        is_faulty = self.timetable.at_fault(placement)
        self.offer(placement)
        if not is_faulty.any():
            return
        repaired, unplaced = repair(self.timetable, placement, is_faulty, _with_grace(budget, 0))
        if np.count_nonzero(unplaced) < np.count_nonzero(self.unplaced):
            self.placement = repaired
            self.unplaced = unplaced
        self.offer(repaired)
        self.offer_retimed(placement, budget)

    def offer_retimed(self, placement: Placement, budget: Budget) -> None:
        """Repair sends a task to a free place, however far. Pushing its neighbours aside is often cheaper."""
        if (
            PARAMETERS.least_to_retime
            <= len(self.timetable)
            < PARAMETERS.retimed_a_second * budget.remaining()
        ):
            self.offer(retime(self.timetable, placement, budget.share(0.2)))

    def offer(self, other: Placement | None) -> None:
        """Take each independent cluster of changes that is valid, and either places a task or is cheaper."""
        if other is None:
            return
        is_changed = other.differs_from(self.placement)
        if not is_changed.any():
            return
        timetable = self.timetable
        is_faulty = timetable.at_fault(other)
        task, clash = possible_clashes(timetable, other, self.placement)
        own = is_changed[task]
        for members in clusters(task[own], clash[own]):
            if is_faulty[members].any():
                continue
            costs = timetable.cost(other[members], members), timetable.cost(self.placement[members], members)
            if self.unplaced[members].any() or is_cheaper(*costs):
                self.placement[members] = other[members]
        is_better = not self.is_complete or is_cheaper(timetable.cost(other), timetable.cost(self.placement))
        if is_better and not is_faulty.any():
            self.placement = other.copy()
        if not self.is_complete:
            self.unplaced &= timetable.at_fault(self.placement)


def _with_grace(budget: Budget, tasks: int) -> Budget:
    return budget.at_least(PARAMETERS.grace_seconds + PARAMETERS.grace_a_task * tasks)
