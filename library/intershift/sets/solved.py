"""The answers to a set of instances."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.arithmetic import Floats, Ints, plain
from intershift.sets.plain import InstanceSet
from intershift.solution import Solution

# The columns of `SolvedSet.figures`.
COST, MOVED, MAX_SHIFT, POINT = range(4)


@dataclass(slots=True, eq=False)
class SolvedSet:
    """Each answer is optimal. An instance whose cost is NaN has none here, and is to be solved by itself."""

    instances: InstanceSet
    columns: Floats
    """Three rows: the starts, the ends and the shifts."""
    figures: Floats
    """A row for each instance."""
    picks: Ints
    """The tracks, if several may lie at once. A k-clique's part begins with its members."""
    order: Ints | None
    """For the verifier: each instance's intervals from left to right, where the target has an order."""

    def solution(self, rank: int, seconds: float) -> Solution | None:
        first, past = self.instances.edges[rank : rank + 2].tolist()
        solution = self._without_columns(rank, first, self.figures[rank].tolist(), seconds)
        if solution is not None:
            columns = self.columns
            solution.start, solution.end = columns[0, first:past], columns[1, first:past]
            solution.shift = columns[2, first:past]
            if len(self.picks) and solution.members is None:
                solution.track = self.picks[first:past]
        return solution

    def documents(self, seconds: float) -> Iterator[dict[str, Any] | None]:
        """The `to_dict` of each solution. Listing whole columns at once takes a third of the time."""
        edges = self.instances.edges
        with np.errstate(invalid="ignore"):  # The columns of an instance without an answer hold anything.
            whole = self.columns.astype(np.int64)
            fractions = np.logical_or.reduceat(whole != self.columns, edges[:-1], axis=1)
        as_ints = whole.tolist() if not fractions.all() else []
        as_floats = self.columns.tolist() if fractions.any() else []
        tracks = self.picks.tolist() if self.instances.options.separating else None
        rows = zip(
            itertools.pairwise(edges.tolist()), self.figures.tolist(), fractions.T.tolist(), strict=True
        )
        for rank, ((first, past), figures, broken) in enumerate(rows):
            if (solution := self._without_columns(rank, first, figures, seconds)) is None:
                yield None
                continue
            document = solution.to_dict()
            for row, name in enumerate(("start", "end", "shift")):
                document[name] = (as_floats if broken[row] else as_ints)[row][first:past]
            if tracks:
                document["track"] = tracks[first:past]
            yield document

    def _without_columns(
        self, rank: int, first: int, figures: list[float], seconds: float
    ) -> Solution | None:
        cost, moved, max_shift, point = figures
        if math.isnan(cost):
            return None
        options, (name, ids, labels), cost = self.instances.options, self.instances.tags[rank], plain(cost)
        solution = Solution(
            options.target, "optimal", "exact", name, cost, cost, int(moved), plain(max_shift), seconds
        )
        solution.objective, solution.id, solution.label = options.objective, ids, labels
        if not math.isnan(point):
            solution.point = plain(point)
            if options.k is not None:
                solution.members = self.picks[first : first + options.k]
        return solution
