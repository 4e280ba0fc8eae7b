"""Solve groups of tasks as if the others were not there, and merge the groups that then collide.

Leaving the others out can only lower a group's cost. So the groups' bounds add up to a bound for all, and
optima that do not collide add up to an optimum. Work goes in portfolio rounds: each gives a group about four
times the work of its last, and the groups that have had the fewest rounds go first.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.parallel import Work, run_each

# After this round the work limits stop growing, and only the random moves differ.
LAST_GROWING_ROUND = 9


@dataclass(slots=True, eq=False)
class Group:
    members: Ints
    """In rising order."""
    best: Incumbent = field(default_factory=Incumbent)
    rounds: int = 0
    """How many it has had. A merged group is credited with some that its parts had."""


SomeGroup = TypeVar("SomeGroup", bound=Group)


class Decomposition(ABC, Generic[SomeGroup]):
    """The loop, and the books on who is in which group. An engine supplies the work and finds collisions."""

    def __init__(self, count: int) -> None:
        self.owner = np.full(count, -1)
        """For each task, the first member of its group, or -1 if it is in none."""
        self._groups: dict[int, SomeGroup] = {}

    @property
    def groups(self) -> list[SomeGroup]:
        return list(self._groups.values())

    def add(self, group: SomeGroup) -> None:
        self._groups[int(group.members[0])] = group
        self.owner[group.members] = group.members[0]

    def add_many(self, groups: list[SomeGroup]) -> None:
        """Like `add` for each, but with a few calls of NumPy for all."""
        if not groups:
            return
        members = np.concatenate([group.members for group in groups])
        sizes = np.array([len(group.members) for group in groups])
        firsts = members[sizes.cumsum() - sizes]
        self._groups.update(zip(firsts.tolist(), groups, strict=True))
        self.owner[members] = firsts.repeat(sizes)

    def remove(self, group: SomeGroup) -> None:
        del self._groups[int(group.members[0])]
        self.owner[group.members] = -1

    def merge(self, colliding: Ints) -> SomeGroup | None:
        """Make one group of some tasks and of all their groups. None if they are in one already."""
        owners = self.owner[colliding]
        parts = [self._groups[owner] for owner in sorted(set(owners.tolist()) - {-1})]
        if len(parts) == 1 and owners.min() >= 0:
            return None
        members = np.sort(np.concatenate([colliding[owners < 0], *(part.members for part in parts)]))
        for part in parts:
            self.remove(part)
        group = self.new_group(members, parts)
        self.add(group)
        return group

    def run_rounds(self, budget: Budget) -> None:
        while budget.remaining() and (waiting := self.open_groups()):
            rounds = min(group.rounds for group in waiting)
            if rounds >= budget.rounds:
                return
            due = [group for group in waiting if group.rounds == rounds]
            due.sort(key=lambda group: len(group.members))
            # The first round is mostly Python's work, which threads would only slow.
            run_each(self.plan_round(due, budget), budget.threads if rounds else 1, budget)
            self.conclude_round(due, budget)

    @abstractmethod
    def new_group(self, members: Ints, parts: list[SomeGroup]) -> SomeGroup:
        """A group that takes over what is known of the `parts` that it swallows."""

    @abstractmethod
    def open_groups(self) -> list[SomeGroup]:
        """Those that need more work. There are none once the whole is solved."""

    @abstractmethod
    def plan_round(self, due: list[SomeGroup], budget: Budget) -> Iterable[Work]:
        """The pieces of work for one round. They may run in any order, or side by side."""

    @abstractmethod
    def conclude_round(self, due: list[SomeGroup], budget: Budget) -> None:
        """Take on what the groups have found, `merge` those that collide, and report the best so far."""
