"""Groups of intervals that are solved as if the others were not there, and merged when they collide.

Leaving the others out can only lower a group's cost. So the bounds of the groups add up to a bound for all,
and optima that do not collide add up to an optimum.
"""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.search.items import Items


@dataclass(slots=True, eq=False)
class Group:
    members: Ints
    bound: float = 0.0
    effort: int = 0
    """That of the next attempt."""
    proved: bool = False
    finished: bool = False
    """Proved, or so nearly that only rounding is in the way."""
    transformed: bool = False
    """Its last attempt gained so much that its members are to be grouped afresh."""


class Grouping:
    """A valid placement, and the groups that it falls into. An interval in no group is at its wish."""

    def __init__(self, items: Items, tracks: int, starts: Ints) -> None:
        self._wish, self._length, self._tracks = items["wish"], items["length"], tracks
        self.starts, self._owner = starts, np.full(len(items), -1)
        self._groups: dict[int, Group] = {}
        self._found(np.arange(len(items)))

    @property
    def groups(self) -> list[Group]:
        return list(self._groups.values())

    def adopt(self, wanted: Ints) -> None:
        """Take on the groups' new starts. Groups that collide keep their old ones, and become one."""
        trial = wanted.copy()
        while (crowd := crowds(trial, trial + self._length, self._tracks)).max() >= 0:
            for colliding in _by_label(crowd).values():
                members = self._merge(colliding)
                trial[members] = self.starts[members]
        self.starts = trial
        # A poor placement ties together many that a good one does not.
        for group in [group for group in self._groups.values() if group.transformed]:
            del self._groups[int(group.members[0])]
            if [len(part.members) for part in self._found(group.members)] == [len(group.members)]:
                group.transformed = False
                self._add(group)

    def _found(self, members: Ints) -> list[Group]:
        """Group those whose ways from their wishes to their starts cross."""
        wish, starts = self._wish[members], self.starts[members]
        ways = np.minimum(wish, starts), np.maximum(wish, starts) + self._length[members]
        self._owner[members] = -1
        labels = crowds(*ways, self._tracks)
        # One that has moved without need is a group alone, which will go back or collide.
        strays = np.flatnonzero((labels < 0) & (wish != starts))
        parts = [Group(members[part]) for part in (*_by_label(labels).values(), *strays[:, None])]
        for part in parts:
            self._add(part)
        return parts

    def _add(self, group: Group) -> None:
        self._groups[int(group.members[0])], self._owner[group.members] = group, group.members[0]

    def _merge(self, colliding: Ints) -> Ints:
        owners = self._owner[colliding]
        numbers = sorted(set(owners.tolist()) - {-1})
        if len(numbers) == 1 and owners.min() >= 0:
            return colliding[:0]  # An earlier merge took them all in.
        parts = [self._groups.pop(number) for number in numbers]
        members = np.sort(np.concatenate([colliding[owners < 0], *(part.members for part in parts)]))
        effort = max([1, *(part.effort for part in parts)]) - 1
        self._add(Group(members, sum(part.bound for part in parts), effort))
        return members


def crowds(begin: Ints, end: Ints, tracks: int) -> Ints:
    """Give spans one label if they share a point with too many others, or a chain of such; else -1."""
    opens, closes = np.sort(begin)[tracks:], np.sort(end)[:-tracks]
    crowded = opens < closes
    opens, closes = opens[crowded], closes[crowded]
    first, past = closes.searchsorted(begin, "right"), opens.searchsorted(end)
    involved = first < past
    size = len(opens) + 1
    bridges = np.bincount(first[involved] + 1, minlength=size) - np.bincount(past[involved], minlength=size)
    return np.where(involved, (bridges.cumsum() == 0).cumsum()[first], -1)


def _by_label(labels: Ints) -> dict[int, Ints]:
    order = labels.argsort(kind="stable")
    ordered = labels[order]
    cuts = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(order)]
    runs = zip(ordered[cuts[:-1]].tolist(), cuts, cuts[1:], strict=False)
    return {label: order[begin:end] for label, begin, end in runs if label >= 0}
