"""The best answer so far. Every engine returns one, and every search improves one in place."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.objective import Cost, is_cheaper, is_less

# The mode of a task that is left out. Its shift is 0.
DROPPED = -1


@dataclass(slots=True, eq=False)
class Placement:
    """A decision for each task: how far it moves, and which of its modes it takes. Mode 0 is as given.

    On a line a shift is a whole number of ticks. In the plane it is a row of two floats.
    """

    shift: NDArray[Any]
    mode: Ints

    @classmethod
    def of(cls, shift: NDArray[Any]) -> "Placement":
        return cls(shift, np.zeros(len(shift), np.int64))

    def __getitem__(self, tasks: Ints | Flags) -> "Placement":
        return Placement(self.shift[tasks], self.mode[tasks])

    def __setitem__(self, tasks: Ints | Flags, other: "Placement") -> None:
        self.shift[tasks] = other.shift
        self.mode[tasks] = other.mode

    def copy(self) -> "Placement":
        return Placement(self.shift.copy(), self.mode.copy())

    @property
    def is_dropped(self) -> Flags:
        is_dropped: Flags = self.mode == DROPPED
        return is_dropped

    def differs_from(self, other: "Placement") -> Flags:
        differs: Flags = (self.shift != other.shift) | (self.mode != other.mode)
        return differs


class Judge(Protocol):
    """A view of a problem that can check and cost a placement."""

    def cost(self, placement: Placement) -> Cost: ...

    def is_valid(self, placement: Placement) -> bool: ...


@dataclass(slots=True, eq=False)
class TimetableCauses:
    """Which rules of a timetable a conflict needs."""

    resources: list[int]
    limited: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The members whose limits or pins matter."""
    precedences: bool = False
    windows: bool = False
    calendars: list[int] = field(default_factory=list)
    """The resources whose own hours matter."""
    separations: bool = False
    step: bool = False
    shortage: tuple[float, float] | None = None
    """For how many ticks the members need all of a resource, and for how many it is there."""


@dataclass(slots=True, eq=False)
class Incumbent:
    placement: Placement | None = None
    """The best valid one that is known."""
    proved: bool = False
    """With a placement, that it is the best by every criterion. Without one, that there is none."""
    bound: float = 0.0
    """No placement is cheaper by the first criterion. Once there is a proof, nobody reads it."""
    next_bound: float = 0.0
    """Once that is proved: none of the best is cheaper by the second."""
    cost: Cost = (math.inf,)
    """That of the placement, if a search keeps count. The exact methods do not need to."""
    exhausted: bool = False
    """There is no proof, but more work would change nothing."""
    conflict: Ints | None = None
    """Some that have no placement even without the others."""
    causes: TimetableCauses | None = None
    point: int | None = None
    """Where the intervals gather, for `complete` and `k-clique`."""
    members: Ints | None = None
    """Those that gather, for `k-clique`."""
    order: Ints | None = None
    """The intervals from left to right, if the engine knows that anyway."""
    taken: Ints | None = None
    """Where there are alternatives: the resource that each of the problem's demands takes."""

    @classmethod
    def optimal(cls, shift: NDArray[Any]) -> "Incumbent":
        return cls(Placement.of(shift), proved=True)

    @classmethod
    def feasible(cls, shift: NDArray[Any], bound: float = 0.0) -> "Incumbent":
        return cls(Placement.of(shift), bound=bound)

    @classmethod
    def infeasible(cls, conflict: Ints | None = None) -> "Incumbent":
        return cls(proved=True, conflict=conflict)

    @property
    def shift(self) -> NDArray[Any]:
        """That of the placement, where there must be one."""
        assert self.placement is not None
        return self.placement.shift

    @property
    def is_infeasible(self) -> bool:
        return self.proved and self.placement is None

    @property
    def is_open(self) -> bool:
        """Whether more work could still improve the placement or the bound."""
        return not self.proved and not self.exhausted

    @property
    def first_is_proved(self) -> bool:
        """Whether the bound has met the cost of the first criterion."""
        return not is_less(self.bound, self.cost[0])

    def offer(self, placement: Placement | None, judge: Judge, *, ties: bool = False) -> None:
        """Take a placement if it is valid and cheaper, or with `ties` no dearer. It must not change later."""
        if placement is None:
            return
        cost = judge.cost(placement)
        is_wanted = not is_cheaper(self.cost, cost) if ties else is_cheaper(cost, self.cost)
        if is_wanted and judge.is_valid(placement):
            self.placement = placement
            self.cost = cost
            self.raise_bound(self.bound)

    def learn(self, other: "Incumbent", judge: Judge) -> None:
        """Take in what another search of the same problem has found."""
        self.offer(other.placement, judge)
        self.raise_bound(other.bound)
        self.raise_next_bound(other.next_bound)
        self.exhausted |= other.exhausted
        if other.proved:
            self.prove()

    def raise_bound(self, bound: float) -> None:
        self.bound = min(max(self.bound, bound), self.cost[0])
        if self.first_is_proved and not any(self.cost[1:]):
            self.prove()

    def raise_next_bound(self, bound: float) -> None:
        """Only once the first criterion is proved, since the bound rests on its value."""
        if self.placement is not None and self.first_is_proved and len(self.cost) > 1:
            self.next_bound = min(max(self.next_bound, bound), self.cost[1])
            if not is_less(self.next_bound, self.cost[1]) and not any(self.cost[2:]):
                self.prove()

    def prove(self) -> None:
        self.proved = True
        self.bound = self.cost[0]

    def within(self, whole: Placement, members: Ints) -> "Incumbent":
        """This answer for some `members`, as one for all. The others are placed as in `whole`."""
        if self.placement is None:
            return replace(self, conflict=None if self.conflict is None else members[self.conflict])
        placement = whole.copy()
        placement[members] = self.placement
        return replace(self, placement=placement, order=None)
