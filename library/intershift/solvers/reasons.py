"""Why an instance has no placement, in the user's terms."""

import numpy as np

from intershift.arithmetic import Ints
from intershift.instance import Instance
from intershift.model.options import Options
from intershift.solvers.grid.gridding import Gridded
from intershift.solvers.problem import FAR
from intershift.solvers.result import Reason

_NAMED = 4


def too_few(count: int, options: Options) -> Reason | None:
    k = options.k
    if k is None or options.separating or count >= (needed := k + (options.target == "k-connected")):
        return None
    there = "there is only 1" if count == 1 else f"there are only {count}" if count else "there are none"
    needs = f"{options.target} with k = {k} needs at least {needed} interval{'s' * (needed > 1)}"
    return Reason(f"{needs}, but {there}")


def out_of_time(options: Options) -> str:
    return f"no placement was found in {options.time_limit:g} s; raise time_limit or ease the limits"


class Reasons:
    """Finds and words the conflicts of a problem that has limits."""

    def __init__(self, instance: Instance, gridded: Gridded) -> None:
        self.instance, self.gridded, self.problem = instance, gridded, gridded.problem
        self.options = instance.options
        self.lowest, self.highest = self.problem.all_limits()

    def plain_to_see(self) -> Reason | None:
        """A conflict that shows without solving."""
        if not len(self.problem):
            return None
        reason = self._no_room_for_one()
        if self.options.separating and self.problem.timetable is None:
            reason = reason or self._pins_overlap()
            # The other methods find this themselves, and at once.
            if None not in self.options.bounds and not self.problem.interchangeable:
                reason = reason or self._overfull(np.arange(len(self.problem)))
        return reason

    def explain(self, conflict: Ints | None) -> Reason:
        """Word the conflict that a solver found."""
        if self.options.target == "k-clique":
            return Reason(f"the limits let no {self.options.k} intervals reach one point")
        everyone = np.arange(len(self.problem))
        conflict = everyone if conflict is None else conflict
        if self.options.target == "complete":
            early, late = conflict
            return Reason(
                f"{self.names([early])} must end by {self.latest_end(early)}, "
                f"but {self.names([late])} cannot start before {self.at(self.lowest[late])}",
                conflict,
            )
        first, last = conflict[0], conflict[-1]
        if self.options.separating and (reason := self._overfull(everyone) or self._overfull(conflict)):
            return reason
        if self.options.order == "free" or (
            self.problem.common_length is None and not self.options.separating
        ):
            return Reason(f"no arrangement of {self.names(conflict)} keeps within the limits", conflict)
        if not self.options.separating and self.lowest[last] > self.highest[first]:
            return Reason(
                f"{self.names([first])} must end by {self.latest_end(first)} and {self.names([last])} "
                f"cannot start before {self.at(self.lowest[last])}: too far for those between to bridge"
            )
        return Reason(
            f"{self.names(conflict)} cannot keep their order: {self.names([first])} cannot start before "
            f"{self.at(self.lowest[first])} and {self.names([last])} must end by {self.latest_end(last)}",
            conflict,
        )

    def _no_room_for_one(self) -> Reason | None:
        squeezed = self.lowest > self.highest
        if not squeezed.any():
            return None
        i, fixed = int(squeezed.argmax()), self.gridded.intervals.fixed
        if fixed is not None and fixed[i]:
            return Reason(f"{self.names([i])} is fixed at {self._span(i)}, outside its limits", [i])
        one_way = "" if self.options.direction == "both" else f" and may only move {self.options.direction}"
        return Reason(
            f"{self.names([i])} is {self.amount(self.problem.length[i] - self.gridded.gap)} long{one_way}, "
            f"but cannot start before {self.at(self.lowest[i])} and must end by {self.latest_end(i)}",
            [i],
        )

    def _pins_overlap(self) -> Reason | None:
        start, length, capacity = self.problem.start, self.problem.length, self.options.capacity
        fixed = self.gridded.intervals.fixed
        if fixed is None:
            return None
        pins = np.flatnonzero(fixed & (length > 0))
        starts, ends = np.sort(start[pins])[capacity:], np.sort((start + length)[pins])[:-capacity]
        if not (ends > starts).any():
            return None
        at = starts[(ends > starts).argmax()]
        clash = pins[(start[pins] <= at) & (at < (start + length)[pins])][: capacity + 1]
        verb = "overlap or are closer than the gap" if self.gridded.gap else "overlap"
        return Reason(f"{self.names(clash)} are fixed and {verb} at {self.at(at)}", clash)

    def _overfull(self, group: Ints) -> Reason | None:
        """The group's lengths and gaps exceed all the room between its limits."""
        length, gap, tracks = self.problem.length[group], self.gridded.gap, self.options.capacity
        low, high = int(self.lowest[group].min()), int((self.highest[group] + length).max()) - gap
        needed = (int((length >> 32).sum()) << 32) + int((length & 0xFFFFFFFF).sum()) - tracks * gap
        if max(-low, high) >= FAR // 2 or needed <= tracks * (high - low):
            return None
        amounts = self.amount(needed), self.amount(tracks * (high - low))
        notes = ", gaps included," if gap else "", f" on {tracks} tracks" if tracks > 1 else ""
        if len(group) == len(self.problem) and (self.at(low), self.at(high)) == self._bounds():
            return Reason(
                f"the intervals need {amounts[0]}{notes[0]} but the bounds hold {amounts[1]}{notes[1]}"
            )
        return Reason(
            f"{self.names(group)} need {amounts[0]}{notes[0]} but their limits, "
            f"{self.at(low)} to {self.at(high)}, hold {amounts[1]}{notes[1]}",
            group,
        )

    def _bounds(self) -> tuple[str | None, ...]:
        return tuple(
            None if end is None else self.instance.format_position(end) for end in self.options.bounds
        )

    def names(self, group: Ints | list[int]) -> str:
        names = [self.gridded.intervals.called(int(i)).removeprefix("interval ") for i in group[:_NAMED]]
        if len(group) > _NAMED:
            names.append(f"{len(group) - _NAMED} more")
        return f"intervals {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"interval {names[0]}"

    def _span(self, i: int) -> str:
        start = self.problem.start[i]
        return f"{self.at(start)} to {self.at(start + self.problem.length[i] - self.gridded.gap)}"

    def latest_end(self, i: int) -> str:
        return self.at(self.highest[i] + self.problem.length[i] - self.gridded.gap)

    def at(self, ticks: int) -> str:
        return self.instance.format_position(self._units(ticks))

    def amount(self, ticks: int) -> str:
        return self.instance.format_distance(self._units(ticks))

    def _units(self, ticks: int) -> float:
        value = int(ticks) / self.gridded.scale
        return value if self.gridded.exact else float(f"{value:.13g}")
