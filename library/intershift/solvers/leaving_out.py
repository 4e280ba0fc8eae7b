"""`optional` for arcs and boxes, whose engines place all or nothing.

On a line, the engines leave out by themselves.

A greedy pass finds some set to leave out. Then sets are tried in order of weight. One without a placement has
a conflict, of which any better set must leave out a further member: the hitting set tree of Reiter (1987).
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Flags, Floats, plain
from intershift.instance import Instance
from intershift.model.shapes import Boxes, some_of
from intershift.model.ties import linked
from intershift.solution import Solution
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.objective import is_cheaper, is_less
from intershift.solvers.result import Result


class Parameters(NamedTuple):
    first_share: float = 0.3
    """Of the time, for placing everything, and again for the first set that is found."""
    probe_share: float = 0.03
    """Of the time left, for finding out whether some shapes have any placement."""
    most_sets: int = 5000
    most_sets_unproved: int = 30
    """So many are tried in order of weight, and so many once there can be no proof."""
    small_conflict: int = 12
    """The greedy pass leaves out one of a small conflict. Of a large one it takes more each time."""


PARAMETERS = Parameters()

Solver = Callable[[Instance, Budget, Solution | None], Result]
Dropped = frozenset[int]
"""The first members of the links, and the single shapes, that are left out."""


def solve_leaving_out(
    instance: Instance, is_optional: Flags, solve: Solver, budget: Budget, resume: Solution | None
) -> Result:
    return _Search(instance, is_optional, solve, budget).run(resume)


class _Search:
    def __init__(self, instance: Instance, is_optional: Flags, solve: Solver, budget: Budget) -> None:
        shapes = instance.shapes
        self._instance = instance
        self._solve = solve
        self._report = budget.report
        self._budget = budget.reporting(None)
        self._link = np.arange(len(shapes))
        if not isinstance(shapes, Boxes) and shapes.link is not None:
            self._link = linked(shapes.link)
        self._weight = np.ones(len(shapes)) if shapes.weight is None else shapes.weight
        self._loss = np.bincount(self._link, self._weight, len(shapes))
        self._optional = frozenset(self._link[is_optional].tolist())
        self._best: tuple[Dropped, Solution] | None = None
        self._tried: dict[Dropped, Result] = {}

    def run(self, resume: Solution | None) -> Result:
        budget = self._budget
        free = frozenset(leader for leader in self._optional if not self._loss[leader])
        if resume is not None and resume.dropped is not None:
            self._best = frozenset(self._link[resume.dropped].tolist()), resume
        if not self._attempt(free, budget.share(PARAMETERS.first_share)).solution.placed:
            needed = self._attempt(self._optional, budget.share(PARAMETERS.first_share).at_least(0.1))
            if self._best is None:
                return needed
            self._attempt(self._greedily(free), budget.share(PARAMETERS.first_share))
        is_proved = self._in_order_of_weight(free)
        assert self._best is not None
        if self._best[1].status != "optimal" and budget.remaining():
            self._tried.pop(self._best[0], None)
            self._attempt(self._best[0], budget)
            is_proved = self._best[0] == free and self._best[1].status == "optimal"
        for leader in sorted(free):  # Leaving these out is free, but should not be needless.
            if budget.remaining():
                self._attempt(self._best[0] - {leader}, budget.share(PARAMETERS.probe_share))
        return Result(self._so_far(free, is_proved))

    def _greedily(self, dropped: Dropped) -> Dropped:
        """Leave out what is light and large until the rest fits. Then take back what still does."""
        merit = self._loss / np.maximum(np.bincount(self._link, self._sizes(), len(self._link)), 1e-300)
        order: list[int] = []
        while not (result := self._probe(dropped)).solution.placed:
            suspects = sorted(self._suspects(dropped, result), key=merit.__getitem__)
            if not suspects or not self._budget.remaining():
                return self._optional
            count = 1 if len(suspects) <= PARAMETERS.small_conflict else 1 + len(order) // 3
            order += suspects[:count]
            dropped = dropped.union(suspects[:count])
        for leader in reversed(order):
            if self._budget.remaining() and self._probe(dropped - {leader}).solution.placed:
                dropped -= {leader}
        return dropped

    def _in_order_of_weight(self, first: Dropped) -> bool:
        """Try every set that could be as good as the best, and say whether that has proved the best."""
        waiting = [(0.0, sorted(first))]
        seen = {first}
        is_proved = True
        for count in range(PARAMETERS.most_sets):
            assert self._best is not None
            if not waiting or is_less(self._best[1].left_out or 0, waiting[0][0]):
                return is_proved
            if not self._budget.remaining() or (not is_proved and count > PARAMETERS.most_sets_unproved):
                break
            weight, leaders = heapq.heappop(waiting)
            dropped = frozenset(leaders)
            result = self._attempt(dropped, self._budget.share(PARAMETERS.probe_share))
            is_proved &= result.solution.status in ("optimal", "infeasible")
            for leader in () if result.solution.placed else self._suspects(dropped, result):
                more = dropped | {leader}
                if more not in seen and not is_less(self._best[1].left_out or 0, weight + self._loss[leader]):
                    seen.add(more)
                    heapq.heappush(waiting, (weight + self._loss[leader], sorted(more)))
            if len(waiting) > PARAMETERS.most_sets:
                is_proved = False
        return False

    def _suspects(self, dropped: Dropped, result: Result) -> list[int]:
        leaders = self._optional if result.culprits is None else set(self._link[result.culprits].tolist())
        return sorted(self._optional.intersection(leaders) - dropped)

    def _probe(self, dropped: Dropped) -> Result:
        """It stops at the first placement, so a better one may be looked for later."""
        if dropped in self._tried:
            return self._tried[dropped]
        result = self._attempt(dropped, self._budget.share(PARAMETERS.probe_share).until_placed())
        if result.solution.status in ("feasible", "unknown"):
            del self._tried[dropped]
        return result

    def _attempt(self, dropped: Dropped, budget: Budget) -> Result:
        """Solve the rest, and keep the answer if it is the best yet. The result is for all the shapes."""
        if dropped in self._tried:
            return self._tried[dropped]
        instance = self._instance
        is_dropped = np.isin(self._link, list(dropped))
        kept = np.flatnonzero(~is_dropped)
        shapes = replace(some_of(instance.shapes, kept), optional=None)
        rest = replace(instance, shapes=shapes, options=replace(instance.options, optional=False), table=None)
        result = self._solve(rest, budget, None)
        solution = result.solution
        if solution.placed:
            solution = self._for_all(solution, is_dropped)
            if self._best is None or not is_cheaper(_rank(*self._best), _rank(dropped, solution)):
                self._best = dropped, solution
                self._report(replace(solution, status="feasible", lower_bound=0))
        culprits = kept if result.culprits is None else kept[result.culprits]
        self._tried[dropped] = Result(solution, culprits=culprits)
        return self._tried[dropped]

    def _for_all(self, solution: Solution, is_dropped: Flags) -> Solution:
        shapes = self._instance.shapes
        columns: dict[str, Any] = {}
        for name in ("start", "end", "shift", "x", "y", "shift_x", "shift_y"):
            if (values := getattr(solution, name)) is not None:
                columns[name] = np.array(getattr(shapes, name, np.zeros(len(shapes))))
                columns[name][~is_dropped] = values
        left_out = plain(math.fsum(self._weight[is_dropped]))
        return replace(solution, id=shapes.id, dropped=is_dropped, left_out=left_out, track=None, **columns)

    def _so_far(self, free: Dropped, is_proved: bool) -> Solution:
        assert self._best is not None
        dropped, solution = self._best
        if is_proved:
            return replace(solution, status="optimal", lower_bound=solution.cost)
        return replace(
            solution, status="feasible", lower_bound=solution.lower_bound if dropped == free else 0
        )

    def _sizes(self) -> Floats:
        shapes = self._instance.shapes
        return shapes.width * shapes.height if isinstance(shapes, Boxes) else shapes.end - shapes.start


def _rank(dropped: Dropped, solution: Solution) -> tuple[float, ...]:
    return solution.left_out or 0, solution.cost or 0, solution.then or 0, len(dropped)
