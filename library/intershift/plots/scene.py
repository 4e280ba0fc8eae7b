"""What every view of intervals draws from."""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.instance import Instance
from intershift.model.openings import Calendar, resource_calendars
from intershift.model.options import Options, Range
from intershift.model.shapes import Intervals
from intershift.plots.lettering import printable
from intershift.solution import Solution

#: Up to this many, each interval or box carries its name.
MOST_NAMED = 40


@dataclass(slots=True, eq=False)
class Placement:
    start: Floats
    end: Floats

    @property
    def centre(self) -> Floats:
        return (self.start + self.end) / 2

    def take(self, which: Ints | Flags) -> "Placement":
        return Placement(self.start[which], self.end[which])

    def shared_with(self, stretches: "Placement") -> tuple["Placement", Ints]:
        """The parts of these that lie in one of the stretches, and whose each part is."""
        start = np.maximum(self.start[:, None], stretches.start)
        end = np.minimum(self.end[:, None], stretches.end)
        return Placement(start[start < end], end[start < end]), np.nonzero(start < end)[0]


@dataclass(slots=True, eq=False)
class Scene:
    """Positions are plain numbers. Without a placement `after` is None and every shift is 0."""

    instance: Instance
    intervals: Intervals
    solution: Solution
    before: Placement
    after: Placement | None
    shift: Floats
    replaced: Flags
    """Which take another resource than they had."""
    dropped: Flags
    """Which are left out. `after` has them where they were, and no view may draw them there."""

    @classmethod
    def of(cls, instance: Instance, intervals: Intervals, solution: Solution) -> "Scene":
        before = Placement(intervals.start, intervals.end)
        dropped = dropped_of(solution, len(intervals))
        replaced = np.zeros(len(intervals), np.bool_)
        if solution.start is None or solution.end is None or solution.shift is None:
            return cls(
                instance, intervals, solution, before, None, np.zeros(len(intervals)), replaced, dropped
            )
        if solution.uses is not None and intervals.uses is not None:
            pairs = zip(intervals.uses, solution.uses, strict=True)
            replaced = np.array([list(old or ()) != list(new or ()) for old, new in pairs], np.bool_)
        after = Placement(solution.start, solution.end)
        return cls(instance, intervals, solution, before, after, solution.shift, replaced, dropped)

    def __len__(self) -> int:
        return len(self.intervals)

    @property
    def options(self) -> Options:
        return self.instance.options

    @property
    def final(self) -> Placement:
        """Where the intervals end up: without a placement, where they were."""
        return self.after or self.before

    @property
    def unmoved_meaning(self) -> str:
        """What the key calls one that does not move."""
        if self.after:
            return "Stays"
        return "Interval" if self.options.period is None else "Arc"

    @property
    def moved(self) -> Flags:
        """Which lie at another position."""
        moved: Flags = self.shift != 0
        return moved

    @property
    def still(self) -> Flags:
        """Which keep their position, and are not left out."""
        return ~self.moved & ~self.dropped

    def stand_ins(self, position: int) -> list[str]:
        """The resources that one interval takes now, and did not take before."""
        if not self.replaced[position]:
            return []
        assert self.solution.uses is not None
        assert self.intervals.uses is not None
        return [
            name for name in self.solution.uses[position] if name not in (self.intervals.uses[position] or ())
        ]

    @property
    def pinned(self) -> Flags:
        fixed = self.intervals.fixed
        return np.zeros(len(self), np.bool_) if fixed is None else fixed & ~self.dropped

    @property
    def amount(self) -> Floats | None:
        """How much each takes of the one resource, if they do not all take 1 and none has `uses`."""
        return self.intervals.demand if self.intervals.uses is None else None

    def amounts(self, which: Ints | Flags) -> Floats | None:
        return None if self.amount is None else self.amount[which]

    def closed(self, low: float, high: float) -> Placement:
        """The closed time from `low` to `high`."""
        return self._outside(Calendar(self.options.open, self.options.closed), low, high)

    def absences(self, low: float, high: float) -> dict[str, Placement]:
        """For each resource with `hours` or `away`, when it is not there."""
        calendars = resource_calendars(self.options)
        return {name: self._outside(calendar, low, high) for name, calendar in calendars.items()}

    def _outside(self, calendar: Calendar, low: float, high: float) -> Placement:
        rows = calendar.openings(self.instance.clock, low, high)
        start, end = np.concatenate(([low], rows.ravel(), [high])).clip(low, high).reshape(-1, 2).T
        return Placement(start[start < end], end[start < end])

    def reach(self) -> Placement:
        """From where each interval was to where it went."""
        last = self.final
        return Placement(np.minimum(self.before.start, last.start), np.maximum(self.before.end, last.end))

    def extent(self) -> tuple[float, float]:
        """The part of the line to show."""
        reach = self.reach()
        return with_bounds(float(reach.start.min()), float(reach.end.max()), self.options.bounds)


def dropped_of(solution: Solution, count: int) -> Flags:
    """Which of so many intervals or boxes are left out."""
    if solution.dropped is None or not solution.placed:
        return np.zeros(count, np.bool_)
    return solution.dropped


def with_bounds(low: float, high: float, bounds: Range) -> tuple[float, float]:
    """Padded, and out to the bounds. A distant one stays outside, or it would crush all the rest."""
    span = high - low
    for bound in bounds:
        if bound is not None and low - span <= bound <= high + span:
            low, high = min(low, bound), max(high, bound)
    return padded(low, high)


def padded(low: float, high: float) -> tuple[float, float]:
    """A little wider, and wide enough for Matplotlib to tell the ends apart."""
    margin = max(0.025 * (high - low) or 1.0, 8 * float(np.spacing(max(abs(low), abs(high)))))
    return low - margin, high + margin


def names(instance: Instance) -> list[str]:
    """Without a label or an id, a shape goes by its row in the user's table, or by its place from 1."""
    count, table = len(instance), instance.table
    places = [f"#{n + 1}" for n in range(count)] if table is None else [f"Row {n}" for n in table.numbers]
    labels, ids = (column or [None] * count for column in (instance.shapes.label, instance.shapes.id))
    given = (id if label in (None, "") else label for label, id in zip(labels, ids, strict=True))
    return [place if name is None else printable(name) for place, name in zip(places, given, strict=True)]
