"""Relays are k-connected when k of them continue past every end, until all have started."""

import heapq
import itertools
from dataclasses import dataclass, fields

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Placement
from intershift.solvers.core.problem import Problem
from intershift.solvers.difference.differences import Difference
from intershift.solvers.timetable.heuristics.timing import best_in_arrangement
from intershift.solvers.timetable.model.building import build_timetable
from intershift.solvers.timetable.model.timetable import Timetable


@dataclass(eq=False)
class Relays(Timetable):
    """Each task is one interval, with one span and no demands."""

    k: int = 1

    @classmethod
    def of(cls, problem: Problem) -> "Relays":
        timetable, _ = build_timetable(problem)
        parts = {field.name: getattr(timetable, field.name) for field in fields(timetable)}
        return cls(**parts, k=problem.options.k or 1)

    @property
    def start(self) -> Ints:
        start: Ints = self.spans["start"]
        return start

    @property
    def length(self) -> Ints:
        length: Ints = self.spans["length"]
        return length

    @property
    def end(self) -> Ints:
        return self.start + self.length

    def at_fault(self, placement: Placement) -> Flags:
        return super().at_fault(placement) | (self.thin_point(placement.shift) is not None)

    def thin_point(self, shift: Ints) -> int | None:
        """The end after which the most is missing: too few continue past it, though some have not started."""
        starts = np.sort(self.start + shift)[self.k :]
        ends = np.sort(self.end + shift)[: -self.k]
        holes = starts - ends
        return int(ends[holes.argmax()]) if (holes > 0).any() else None

    def ways_to_connect(self, shift: Ints) -> list[Difference] | None:
        """Too few lie over a point, so one that ends by it must meet one that starts after it."""
        point = self.thin_point(shift)
        if point is None:
            return None
        start = self.start
        end = self.end
        pairs = itertools.product(
            np.flatnonzero(start + shift > point).tolist(), np.flatnonzero(end + shift <= point).tolist()
        )
        ways = [(late, early, int(start[late] - end[early])) for late, early in pairs]
        return sorted(ways, key=lambda way: way[2] + shift[way[0]] - shift[way[1]])

    def implied_differences(self) -> list[Difference]:
        """No two can lie further apart than the others can cover k times."""
        start = self.start.tolist()
        length = self.length.tolist()
        total = sum(length)
        rules = []
        for a, b in itertools.permutations(range(len(self)), 2):
            furthest = -((length[a] + length[b] - total) // (self.k * self.unit)) * self.unit
            rules.append((b, a, start[b] - start[a] - length[a] - furthest))
        return rules

    def retime(self, shift: Ints, budget: Budget) -> Placement | None:
        """The best connected shifts that keep the order of `shift`. None if that breaks a limit."""
        found = best_in_arrangement(self, shift, self._arrangement(shift), budget)
        return None if found is None else Placement.of(found)

    def _arrangement(self, shift: Ints) -> list[Difference]:
        """Taken by start, each interval must begin before the k that reach furthest so far have ended."""
        start = self.start.tolist()
        end = self.end.tolist()
        reach = (self.end + shift).tolist()
        order = np.lexsort((self.start, self.start + shift)).tolist()
        rules = [(a, b, start[a] - start[b]) for a, b in itertools.pairwise(order)]
        holders = sorted((reach[relay], rank, relay) for rank, relay in enumerate(order[: self.k]))
        for rank, relay in enumerate(order[self.k :], self.k):
            # The starts do not decrease, so a rule is needed only for the last that each holder must meet.
            leaving = holders
            if rank < len(order) - 1:
                leaving = [heapq.heappushpop(holders, (reach[relay], rank, relay))]
            rules += [
                (relay, holder, start[relay] - end[holder]) for *_, holder in leaving if holder != relay
            ]
        return rules
