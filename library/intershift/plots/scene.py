"""What every view of intervals draws from."""

from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.instance import Instance
from intershift.model.options import Options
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
        return cls(
            instance, intervals, solution, before, Placement(solution.start, solution.end), solution.shift
        )

    def __len__(self) -> int:
        return len(self.intervals)

    @property
    def options(self) -> Options:
        return self.instance.options

    @property
    def moved(self) -> Flags:
        moved: Flags = self.shift != 0
        return moved

    @property
    def pinned(self) -> Flags:
        fixed = self.intervals.fixed
        return np.zeros(len(self), np.bool_) if fixed is None else fixed

    def reach(self) -> Placement:
        """From where each interval was to where it went."""
        last = self.after or self.before
        return Placement(np.minimum(self.before.start, last.start), np.maximum(self.before.end, last.end))

    def extent(self) -> tuple[float, float]:
        """The part of the line to show. A distant bound stays outside, or it would crush all the rest."""
        reach = self.reach()
        low, high = float(reach.start.min()), float(reach.end.max())
        span = high - low
        for bound in self.options.bounds:
            if bound is not None and low - span <= bound <= high + span:
                low, high = min(low, bound), max(high, bound)
        return padded(low, high)


def padded(low: float, high: float) -> tuple[float, float]:
    """A little wider, and wide enough for Matplotlib to tell the ends apart."""
    margin = max(0.025 * (high - low) or 1.0, 8 * float(np.spacing(max(abs(low), abs(high)))))
    return low - margin, high + margin


def names(instance: Instance) -> list[str]:
    """Without an id, a shape goes by its row in the user's table, or by its place from 1."""
    count, table = len(instance), instance.table
    places = [f"#{n + 1}" for n in range(count)] if table is None else [f"Row {n}" for n in table.numbers]
    ids = instance.shapes.id or [None] * count
    return [place if id is None else printable(id) for place, id in zip(places, ids, strict=True)]
