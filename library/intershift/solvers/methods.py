"""Which method serves which problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from intershift.choices import SEPARATING, TARGETS
from intershift.errors import InvalidInstance
from intershift.solvers.budget import Budget
from intershift.solvers.exact.complete import gather_all
from intershift.solvers.exact.k_clique import gather_some
from intershift.solvers.ordered import solve_by_descent, solve_exactly, solve_with_glop
from intershift.solvers.problem import Placement, Problem

Solver = Callable[[Problem, Budget], Placement]

# What these efforts leave unproved among walls is better served by the general model.
_EFFORTS_AMONG_WALLS = 2


def _gather(problem: Problem, budget: Budget) -> Placement:
    return (gather_all if problem.options.k is None else gather_some)(problem, budget)


def _search(problem: Problem, budget: Budget) -> Placement:
    """By tracks and orders where those say everything, and otherwise in the general model."""
    from intershift.solvers import general, search  # Their kernels and tables are slow to set up.

    options = problem.options
    if not len(problem):
        return Placement(problem.start)
    if not (
        problem.plain and options.separating and options.order == "free" and options.objective in _LINEAR
    ):
        return general.solve_in_general(problem, budget, lambda part, share: choose(part).solver(part, share))
    if options.objective != "total" or (walled := general.behind_walls(problem)) is None:
        return search.search(problem, budget)
    first = search.search(problem, budget.share(0.5), _EFFORTS_AMONG_WALLS)
    if first.proved:
        return first
    rest, kept = walled
    rest.resumed = None if first.start is None else first.start[kept]

    def of_all(found: Placement) -> Placement:
        if found.start is None:
            return Placement(None, found.proved, first.lower_bound, np.arange(len(problem)))
        start = problem.start.copy()
        start[kept] = found.start
        return replace(found, start=start, lower_bound=max(found.lower_bound, first.lower_bound))

    return of_all(general.solve_in_general(rest, budget.reporting(of_all), _search))


@dataclass(frozen=True, slots=True)
class Coverage:
    """One row of the table: a kind of problem, and a method for it."""

    targets: tuple[str, ...]
    """`separating` stands for all three of those."""
    intervals: str
    """A key of `KINDS`."""
    objectives: tuple[str, ...]
    method: str
    solver: Solver

    def serves(self, target: str) -> bool:
        return target in self.targets or ("separating" in self.targets and target in SEPARATING)


def _in_one_row(p: Problem) -> bool:
    return p.options.order != "free" and p.options.separating and p.options.capacity == 1


KINDS: dict[str, Callable[[Problem], bool]] = {
    "any": lambda p: True,
    "interchangeable, or for edgeless positive lengths in a kept order": lambda p: (
        p.plain
        and (p.interchangeable or (_in_one_row(p) and (p.common_length is not None or bool(p.length.all()))))
    ),
    "interchangeable, or the same but for weights in sorted order": lambda p: (
        p.interchangeable or (p.options.order != "free" and p.in_sorted_order and not p.own_limits)
    ),
    "in a known order": lambda p: (
        p.plain
        and (
            p.interchangeable or _in_one_row(p) or (p.options.order != "free" and p.common_length is not None)
        )
    ),
}
_ANY, _CHAINS, _RELAYS, _ORDERED = KINDS
_LINEAR = ("total", "max")
_CONVEX = (*_LINEAR, "squared")
_ALL = (*_CONVEX, "moved")
_CONSTRAINED = ("separating", "k-connected")

# `auto` takes the first row that covers a problem, so faster methods come first.
TABLE = (
    Coverage(("complete", "k-clique"), _ANY, _ALL, "exact", _gather),
    Coverage(("separating",), _CHAINS, _CONVEX, "exact", solve_exactly),
    Coverage(("k-connected",), _RELAYS, _CONVEX, "exact", solve_exactly),
    Coverage(_CONSTRAINED, _ORDERED, _LINEAR, "lp", solve_with_glop),
    Coverage(_CONSTRAINED, _ORDERED, _CONVEX, "exact", solve_by_descent),
    Coverage(_CONSTRAINED, _ANY, _ALL, "cp-sat", _search),
)
_ROWS = {target: [row for row in TABLE if row.serves(target)] for target in TARGETS}


def choose(problem: Problem) -> Coverage:
    """The row for a problem. `auto` always has one; for another method the error says what would work."""
    options = problem.options
    methods: dict[str, None] = {}
    for row in _ROWS[options.target]:
        if options.objective in row.objectives and KINDS[row.intervals](problem):
            if options.method in ("auto", row.method):
                return row
            methods[row.method] = None
    advice = f"use {' or '.join(methods)} or auto"
    kept = replace(problem, options=replace(options, order="sorted"))
    if KINDS[_ORDERED](kept) and options.objective in (_CONVEX if options.method == "exact" else _LINEAR):
        advice += ", or keep the order with order 'sorted'" * (options.target not in ("complete", "k-clique"))
    raise InvalidInstance(
        f"{options.method} does not cover {options.target}{_traits(problem)}; {advice}", "method"
    )


def _traits(problem: Problem) -> str:
    options = problem.options
    if options.target in ("complete", "k-clique"):
        return ""
    present = {
        f"the objective {options.objective}": options.objective not in _LINEAR,
        "a second objective": options.then is not None,
        "the rules of a timetable": problem.timetable is not None,
        "unequal lengths": problem.common_length is None,
        "lengths of 0": problem.common_length is None and not problem.length.all(),
        "unequal weights": not problem.even_weights,
        "pins or limits of their own": problem.own_limits,
    }
    traits = " and ".join(trait for trait, has in present.items() if has)
    return f"{' with ' if traits else ''}{traits} in {options.order} order"
