"""The answers to a set of instances."""

import math
from dataclasses import dataclass

from intershift.arithmetic import Floats, Ints, plain
from intershift.sets.plain import InstanceSet
from intershift.solution import Solution

# The columns of `SolvedSet.figures`.
FIGURES = 4
COST, MOVED, MAX_SHIFT, POINT = range(FIGURES)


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

    def has(self, rank: int) -> bool:
        return not math.isnan(self.figures.item(rank, COST))

    def solution(self, rank: int, seconds: float) -> Solution:
        edges, columns = self.instances.edges, self.columns
        solution, part = (
            self.without_columns(rank, self.figures[rank].tolist(), seconds),
            slice(edges.item(rank), edges.item(rank + 1)),
        )
        solution.start, solution.end, solution.shift = columns[0, part], columns[1, part], columns[2, part]
        if len(self.picks) and solution.members is None:
            solution.track = self.picks[part]
        return solution

    def without_columns(self, rank: int, figures: list[float], seconds: float) -> Solution:
        cost, moved, max_shift, point = figures
        options, (name, ids, labels), cost = self.instances.options, self.instances.tags[rank], plain(cost)
        solution = Solution(
            options.target, "optimal", "exact", name, cost, cost, int(moved), plain(max_shift), seconds
        )
        solution.objective, solution.id, solution.label = options.objective, ids, labels
        if not math.isnan(point):
            solution.point = plain(point)
            if options.k is not None:
                solution.members = self.picks[self.instances.edges[rank] :][: options.k]
        return solution
