"""Which method serves which problem."""

from collections.abc import Callable
from dataclasses import dataclass

from intershift.choices import SEPARATING, TARGETS
from intershift.errors import InvalidInstance
from intershift.solvers.budget import Budget
from intershift.solvers.exact.complete import gather_all
from intershift.solvers.exact.k_clique import gather_some
from intershift.solvers.ordered import solve_exactly, solve_with_glop
from intershift.solvers.problem import Placement, Problem

Solver = Callable[[Problem, Budget], Placement]


def _search(problem: Problem, budget: Budget) -> Placement:
    from intershift.solvers.search import search  # Loaded on demand, like all that needs OR-Tools.

    return search(problem, budget)


@dataclass(frozen=True, slots=True)
class Coverage:
    """One row of the table: a kind of problem, and a method that proves its optimum."""

    targets: str
    """A target, or `separating` for all three of those."""
    intervals: str
    """A key of `KINDS`."""
    objectives: tuple[str, ...]
    method: str
    solver: Solver

    def serves(self, target: str) -> bool:
        return self.targets == target or (self.targets == "separating" and target in SEPARATING)


KINDS: dict[str, Callable[[Problem], bool]] = {
    "any": lambda p: True,
    "interchangeable": lambda p: p.interchangeable,
    "any, in free order": lambda p: p.options.order == "free",
    "any, in a kept order": lambda p: p.options.order != "free",
    "positive lengths, in a kept order": lambda p: (
        p.options.order != "free" and (p.common_length is not None or bool(p.length.all()))
    ),
    "equal lengths, in a kept order": lambda p: p.options.order != "free" and p.common_length is not None,
    "equal lengths, any weights, in sorted order": lambda p: (
        p.options.order != "free" and p.in_sorted_order and not p.own_limits
    ),
}
_LINEAR = ("total", "max")
_ALL = ("total", "max", "squared")

# `auto` takes the first row that covers a problem, so faster methods come first.
TABLE = (
    Coverage("separating", "interchangeable", _ALL, "exact", solve_exactly),
    Coverage("edgeless", "positive lengths, in a kept order", _ALL, "exact", solve_exactly),
    Coverage("complete", "any", _LINEAR, "exact", gather_all),
    Coverage("k-clique", "any", _LINEAR, "exact", gather_some),
    Coverage("k-connected", "interchangeable", _LINEAR, "exact", solve_exactly),
    Coverage("k-connected", "equal lengths, any weights, in sorted order", _LINEAR, "exact", solve_exactly),
    Coverage("separating", "interchangeable", _LINEAR, "lp", solve_with_glop),
    Coverage("separating", "equal lengths, in a kept order", _LINEAR, "lp", solve_with_glop),
    Coverage("edgeless", "any, in a kept order", _LINEAR, "lp", solve_with_glop),
    Coverage("k-connected", "interchangeable", _LINEAR, "lp", solve_with_glop),
    Coverage("k-connected", "equal lengths, in a kept order", _LINEAR, "lp", solve_with_glop),
    Coverage("separating", "any, in free order", _LINEAR, "cp-sat", _search),
)
_ROWS = {target: [row for row in TABLE if row.serves(target)] for target in TARGETS}


def choose(problem: Problem) -> Coverage:
    """The row for a problem's method and objective. Without one, the error says what would work."""
    options = problem.options
    method, objective = options.method, options.objective
    target = "edgeless" if options.k == 2 and options.separating else options.target
    for row in _ROWS[target]:
        if method in ("auto", row.method) and objective in row.objectives and KINDS[row.intervals](problem):
            return row
    raise _uncovered(problem, [row for row in _ROWS[target] if KINDS[row.intervals](problem)])


def _uncovered(problem: Problem, rows: list[Coverage]) -> InvalidInstance:
    """`rows` would cover the problem under another method or objective."""
    method, objective = problem.options.method, problem.options.objective
    if not rows:
        return _uncovered_intervals(problem)
    what = f"{problem.options.target}{_traits(problem)}"
    if methods := {row.method: None for row in rows if objective in row.objectives}:
        hint = "" if problem.options.order != "free" or "cp-sat" not in methods else _keep_order(problem)
        return InvalidInstance(
            f"{method} does not cover {what}; use {' or '.join(methods)} or auto{hint}", "method"
        )
    hint = (
        _keep_order(problem)
        if problem.options.order == "free" and problem.options.target == "edgeless"
        else ""
    )
    return InvalidInstance(f"no method covers {objective} for {what}; use total or max{hint}", "objective")


def _traits(problem: Problem) -> str:
    if problem.options.target in ("complete", "k-clique"):
        return ""
    present = {
        "unequal lengths": problem.common_length is None,
        "lengths of 0": problem.common_length is None and not problem.length.all(),
        "unequal weights": not problem.even_weights,
        "pins or limits of their own": problem.own_limits,
    }
    traits = " and ".join(trait for trait, has in present.items() if has)
    return f"{' with ' if traits else ''}{traits} in {problem.options.order} order"


def _keep_order(problem: Problem) -> str:
    possible = problem.options.capacity == 1 or problem.common_length is not None
    return ", or keep the order with order 'sorted'" if possible else ""


def _uncovered_intervals(problem: Problem) -> InvalidInstance:
    what = f"no method covers {problem.options.target}{_traits(problem)}"
    if problem.options.separating:
        return InvalidInstance(f"{what}; use order 'free', or make the lengths equal", "order")
    if problem.common_length is None:
        position = int((problem.length != problem.length[0]).argmax())
        return InvalidInstance(f"{what}; make this length equal to the first", "intervals.end", position)
    return InvalidInstance(f"{what}; keep the order with order 'sorted' or 'input'", "order")
