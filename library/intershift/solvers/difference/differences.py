"""A target in a fixed order, written as rules of the form `start[after] - start[before] >= distance`.

Placements that obey such rules are closed under taking the minimum or the maximum of each start. So there
is an earliest placement above any floor, and a latest below any ceiling.
"""

from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.problem import Problem

_PATIENCE = 1000

Difference = tuple[int, int, int]
"""One rule: `before`, `after` and `distance`."""


class Differences(NamedTuple):
    """The rules, listed so that one sweep in order nearly settles them."""

    before: Ints
    after: Ints
    distance: Ints

    @classmethod
    def of(cls, listed: list[Difference]) -> "Differences":
        return cls(*np.array(listed, np.int64).reshape(-1, 3).T.copy())

    def listed(self) -> list[Difference]:
        return list(zip(self.before.tolist(), self.after.tolist(), self.distance.tolist(), strict=True))

    def earliest(self, floor: Ints) -> Ints:
        start = floor.copy()
        while _sweep(start, self.before, self.after, self.distance, False):
            pass
        return start

    def latest(self, ceiling: Ints) -> Ints:
        mirrored = -ceiling
        while _sweep(mirrored, self.after, self.before, self.distance, True):
            pass
        return -mirrored

    def attempt(self, floor: Ints, ceiling: Ints) -> Ints | None:
        """For rules that may contradict each other: the earliest placement, if it is soon found."""
        start = floor.copy()
        for _ in range(_PATIENCE):
            changed = _sweep(start, self.before, self.after, self.distance, False)
            if (start > ceiling).any():
                break
            if not changed:
                return start
        return None

    def and_also(self, more: "Differences") -> "Differences":
        return Differences(*(np.concatenate(columns) for columns in zip(self, more, strict=True)))

    def blocked(self, lowest: Ints, highest: Ints) -> Ints | None:
        """A run of intervals that its first and last limits leave too little room for, if there is one."""
        earliest = self.earliest(lowest)
        late = earliest > highest
        if not late.any():
            return None
        last = int(late.argmax())
        ceiling = earliest.copy()
        ceiling[last] = highest[last]
        culprits = np.flatnonzero(self.latest(ceiling) < lowest)
        first = int(culprits[np.abs(culprits - last).argmin()])
        return np.arange(min(first, last), max(first, last) + 1)


def differences_of(line: Problem) -> Differences:
    """The rules for intervals that are listed in the order they are to end in."""
    if not line.options.separating:
        return _keep_order(line).and_also(_stay_in_reach(line))
    apart = _stay_apart(line)
    if line.interchangeable or (line.options.capacity == 1 and line.length.all()):
        return apart
    both = _keep_order(line).and_also(apart)
    sweep = both.after.argsort(kind="stable")
    return Differences(*(column[sweep] for column in both))


def _keep_order(line: Problem) -> Differences:
    """Each centre is at or past the one before. The paper's k-connected program lacks these rules."""
    before = np.arange(len(line))[:-1]
    return Differences(before, before + 1, -(np.diff(line.length) >> 1))


def _stay_apart(line: Problem) -> Differences:
    """Each interval ends before the one `capacity` places on starts. One of no length takes no room."""
    solid = line.length.nonzero()[0]
    capacity = line.options.capacity
    return Differences(solid[:-capacity], solid[capacity:], line.length[solid[:-capacity]])


def _stay_in_reach(line: Problem) -> Differences:
    """Each interval meets the one k places on, or the last if there are fewer."""
    after = np.arange(len(line) - 2, -1, -1)
    return Differences(np.minimum(after + (line.options.k or 0), len(line) - 1), after, -line.length[1:])


@kernel
def _sweep(start: Ints, before: Ints, after: Ints, distance: Ints, backwards: bool) -> bool:
    """Raise starts as each rule in turn demands, and say whether any rose."""
    changed = False
    for step in range(len(before)):
        rule = len(before) - 1 - step if backwards else step
        needed = start[before[rule]] + distance[rule]
        changed |= needed > start[after[rule]]
        start[after[rule]] = max(start[after[rule]], needed)
    return changed
