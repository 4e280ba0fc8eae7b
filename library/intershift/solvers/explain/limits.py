"""Reasons that come from bounds, limits, pins and a kept order."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.solvers.core.problem import FAR
from intershift.solvers.explain.names import Names
from intershift.solvers.result import Reason
from intershift.solvers.ticks.conversion import InTicks

_MOST_NAMED = 4


def too_few(count: int, options: Options) -> Reason | None:
    if options.k is None or options.separating:
        return None
    needed = options.k + 1 if options.target == "k-connected" else options.k
    if count >= needed:
        return None
    there = {0: "there are none", 1: "there is only 1"}.get(count, f"there are only {count}")
    intervals = "interval" if needed == 1 else "intervals"
    return Reason(f"{options.target} with k = {options.k} needs at least {needed} {intervals}, but {there}")


class LimitReasons:
    """Finds and words the conflicts of a problem that has limits."""

    def __init__(self, instance: Instance, in_ticks: InTicks) -> None:
        self.instance = instance
        self.options = instance.options
        self.in_ticks = in_ticks
        self.problem = in_ticks.problem
        self.lowest, self.highest = self.problem.all_limits()
        self._names = Names(instance, _MOST_NAMED).quoted

    def obvious(self) -> Reason | None:
        """A conflict that shows without solving."""
        if not len(self.problem):
            return None
        reason = self.no_room_for_one()
        if self.options.separating and self.problem.rules is None:
            reason = reason or self._pins_overlap()
            # The exact methods find this themselves, and at once.
            if None not in self.options.bounds and not self.problem.interchangeable:
                reason = reason or self._overfull(np.arange(len(self.problem)))
        return reason

    def explain(self, conflict: Ints | None) -> Reason:
        """Word the conflict that an engine found."""
        options = self.options
        if options.target == "k-clique":
            return Reason(f"the limits let no {options.k} intervals reach one point")
        everyone = np.arange(len(self.problem))
        if conflict is None:
            conflict = everyone
        first = self._names(conflict[:1])
        last = self._names(conflict[-1:])
        if options.target == "complete":
            return Reason(
                f"{first} {self._ends_by(conflict[0])}, but {last} {self._waits(conflict[-1])}", conflict
            )
        if options.separating and (reason := self._overfull(everyone) or self._overfull(conflict)):
            return reason
        if options.order == "free" or (self.problem.common_length is None and not options.separating):
            return Reason(f"no arrangement of {self._names(conflict)} keeps within the limits", conflict)
        if not options.separating and self.lowest[conflict[-1]] > self.highest[conflict[0]]:
            apart = f"{first} {self._ends_by(conflict[0])} and {last} {self._waits(conflict[-1])}"
            return Reason(f"{apart}: too far for those between to bridge")
        squeezed = f"{first} {self._waits(conflict[0])} and {last} {self._ends_by(conflict[-1])}"
        return Reason(f"{self._names(conflict)} cannot keep their order: {squeezed}", conflict)

    def no_room_for_one(self) -> Reason | None:
        is_squeezed = self.lowest > self.highest
        if self.problem.rules is not None and self.problem.rules.optional is not None:
            is_squeezed &= ~self.problem.rules.optional
        if not is_squeezed.any():
            return None
        i = int(is_squeezed.argmax())
        name = self._names([i])
        start = self.problem.start[i]
        length = self.problem.length[i] - self.problem.gap
        if self.problem.pinned is not None and self.problem.pinned[i]:
            return Reason(
                f"{name} is fixed at {self.at(start)} to {self.at(start + length)}, outside its limits", [i]
            )
        one_way = "" if self.options.direction == "both" else f" and may only move {self.options.direction}"
        limits = f"{self._waits(i)} and {self._ends_by(i)}"
        return Reason(f"{name} is {self.amount(length)} long{one_way}, but {limits}", [i])

    def _pins_overlap(self) -> Reason | None:
        problem = self.problem
        if problem.pinned is None:
            return None
        capacity = self.options.capacity
        pins = np.flatnonzero(problem.pinned & (problem.length > 0))
        start = problem.start[pins]
        end = start + problem.length[pins]
        later_starts = np.sort(start)[capacity:]
        is_over = np.sort(end)[:-capacity] > later_starts
        if not is_over.any():
            return None
        point = later_starts[is_over.argmax()]
        clash = pins[(start <= point) & (point < end)][: capacity + 1]
        verb = "overlap or are closer than the gap" if problem.gap else "overlap"
        return Reason(f"{self._names(clash)} are fixed and {verb} at {self.at(point)}", clash)

    def _overfull(self, group: Ints) -> Reason | None:
        """The group's lengths and gaps exceed all the room between its limits."""
        length = self.problem.length[group]
        gap = self.problem.gap
        tracks = self.options.capacity
        low = int(self.lowest[group].min())
        high = int((self.highest[group] + length).max()) - gap
        # Added in two halves, since the sum may pass 64 bits.
        needed = (int((length >> 32).sum()) << 32) + int((length & 0xFFFFFFFF).sum()) - tracks * gap
        if max(-low, high) >= FAR // 2 or needed <= tracks * (high - low):
            return None
        need = f"need {self.amount(needed)}" + (", gaps included," if gap else "")
        hold = f"hold {self.amount(tracks * (high - low))}" + (f" on {tracks} tracks" if tracks > 1 else "")
        bounds = [self.instance.format_position(end) for end in self.options.bounds if end is not None]
        if len(group) == len(self.problem) and bounds == [self.at(low), self.at(high)]:
            return Reason(f"the intervals {need} but the bounds {hold}")
        limits = f"their limits, {self.at(low)} to {self.at(high)},"
        return Reason(f"{self._names(group)} {need} but {limits} {hold}", group)

    def _waits(self, i: int) -> str:
        return f"cannot start before {self.at(self.lowest[i])}"

    def _ends_by(self, i: int) -> str:
        return f"must end by {self.latest_end(i)}"

    def latest_end(self, i: int) -> str:
        end = self.highest[i] + self.problem.length[i] - self.problem.gap
        return self.instance.format_end(self._in_units(end))

    def at(self, ticks: int) -> str:
        return self.instance.format_position(self._in_units(ticks))

    def amount(self, ticks: int) -> str:
        return self.instance.format_distance(self._in_units(ticks))

    def _in_units(self, ticks: int) -> float:
        if self.in_ticks.exact:
            return int(ticks) / self.in_ticks.scale
        # A limit that was eased for rounding's sake lies a few ticks from the user's.
        if abs(ticks) <= 4 * self.in_ticks.noise:
            return 0
        return float(f"{int(ticks) / self.in_ticks.scale:.13g}")
