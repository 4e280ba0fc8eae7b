"""What every view of intervals draws from."""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.instance import Instance
from intershift.model.openings import openings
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

    def take(self, which: Ints) -> "Placement":
        return Placement(self.start[which], self.end[which])


@dataclass(slots=True, eq=False)
class Scene:
    """Positions are plain numbers. Without a placement `after` is None and every shift is 0."""

    instance: Instance
    intervals: Intervals
    solution: Solution
    before: Placement
    after: Placement | None
    shift: Floats

    @classmethod
    def of(cls, instance: Instance, intervals: Intervals, solution: Solution) -> "Scene":
        before = Placement(intervals.start, intervals.end)
        if solution.start is None or solution.end is None or solution.shift is None:
            return cls(instance, intervals, solution, before, None, np.zeros(len(intervals)))
        after = Placement(solution.start, solution.end)
        return cls(instance, intervals, solution, before, after, solution.shift)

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
        return "Stays" if self.after else "Interval" if self.options.period is None else "Arc"

    @property
    def moved(self) -> Flags:
        moved: Flags = self.shift != 0
        return moved

    @property
    def pinned(self) -> Flags:
        fixed = self.intervals.fixed
        return np.zeros(len(self), np.bool_) if fixed is None else fixed

    @property
    def amount(self) -> Floats | None:
        """How much each takes of the one resource, if they do not all take 1 and none has `uses`."""
        return self.intervals.demand if self.intervals.uses is None else None

    def closed(self, low: float, high: float) -> Placement:
        """The closed time from `low` to `high`."""
        rows = openings(self.options, self.instance.clock, low, high)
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
