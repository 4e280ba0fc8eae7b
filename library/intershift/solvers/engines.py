"""The table of engines: what each supports, and the name of its method."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from intershift.choices import SEPARATING, TARGETS
from intershift.errors import InvalidInstance
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.objective import MAX, MOVED, SQUARED, TOTAL, Criterion
from intershift.solvers.core.problem import Problem
from intershift.solvers.difference.ordered import solve_by_descent, solve_exactly, solve_with_glop
from intershift.solvers.exact.complete import gather_all
from intershift.solvers.exact.k_clique import gather_some
from intershift.solvers.result import SEARCH


@dataclass(frozen=True, slots=True)
class Kind:
    """A kind of intervals."""

    words: str
    includes: Callable[[Problem], bool]


@dataclass(frozen=True, slots=True)
class Engine:
    targets: tuple[str, ...]
    """`separating` stands for all three of those."""
    intervals: Kind
    criteria: tuple[Criterion, ...]
    """Those that it supports as the first."""
    method: str
    solve: Callable[[Problem, Budget], Incumbent]

    def serves(self, target: str) -> bool:
        return target in self.targets or ("separating" in self.targets and target in SEPARATING)

    def supports(self, problem: Problem) -> bool:
        return problem.objective.first in self.criteria and self.intervals.includes(problem)


def _in_one_row(problem: Problem) -> bool:
    options = problem.options
    return options.order != "free" and options.separating and options.capacity == 1


def _is_chain(problem: Problem) -> bool:
    if not problem.is_plain:
        return False
    has_lengths = problem.common_length is not None or bool(problem.length.all())
    return problem.interchangeable or (_in_one_row(problem) and has_lengths)


def _is_even_relays(problem: Problem) -> bool:
    keeps_sorted = problem.options.order != "free" and problem.in_sorted_order
    return problem.interchangeable or (keeps_sorted and not problem.own_limits)


def _has_known_order(problem: Problem) -> bool:
    if not problem.is_plain:
        return False
    keeps_equal_ones = problem.options.order != "free" and problem.common_length is not None
    return problem.interchangeable or _in_one_row(problem) or keeps_equal_ones


def _gather(problem: Problem, budget: Budget) -> Incumbent:
    return gather_all(problem) if problem.options.k is None else gather_some(problem, budget)


# The three searches are imported when they run, since their kernels and tables are slow to set up.
def _search_machines(problem: Problem, budget: Budget) -> Incumbent:
    from intershift.solvers import machines

    return machines.solve(problem, budget)


def _search_timetable(problem: Problem, budget: Budget) -> Incumbent:
    from intershift.solvers import timetable

    return timetable.solve(problem, budget)


def _search_relays(problem: Problem, budget: Budget) -> Incumbent:
    from intershift.solvers import connectivity

    return connectivity.solve(problem, budget)


_ANY = Kind("any", lambda problem: True)
_CHAINS = Kind("interchangeable, or for edgeless positive lengths in a kept order", _is_chain)
_EVEN_RELAYS = Kind("interchangeable, or the same but for weights in sorted order", _is_even_relays)
_ORDERED = Kind("in a known order", _has_known_order)
_UNORDERED = Kind("in free order", lambda problem: problem.is_plain and problem.options.order == "free")

_LINEAR = TOTAL, MAX
_CONVEX = TOTAL, MAX, SQUARED
_ALL = TOTAL, MAX, SQUARED, MOVED

MACHINES = Engine(("separating",), _UNORDERED, _LINEAR, SEARCH, _search_machines)
TIMETABLE = Engine(("separating",), _ANY, _ALL, SEARCH, _search_timetable)
# `auto` takes the first row that supports a problem, so faster engines come first.
TABLE = (
    Engine(("complete", "k-clique"), _ANY, _ALL, "exact", _gather),
    Engine(("separating",), _CHAINS, _CONVEX, "exact", solve_exactly),
    Engine(("k-connected",), _EVEN_RELAYS, _CONVEX, "exact", solve_exactly),
    Engine(("separating", "k-connected"), _ORDERED, _LINEAR, "lp", solve_with_glop),
    Engine(("separating", "k-connected"), _ORDERED, _CONVEX, "exact", solve_by_descent),
    MACHINES,
    TIMETABLE,
    Engine(("k-connected",), _ANY, _ALL, SEARCH, _search_relays),
)
_BY_TARGET = {target: [engine for engine in TABLE if engine.serves(target)] for target in TARGETS}


def choose_engine(problem: Problem) -> Engine:
    """`auto` always has one. If the method that was asked for has none, the error says what would work."""
    options = problem.options
    other_methods: dict[str, None] = {}
    for engine in _BY_TARGET[options.target]:
        if engine.supports(problem):
            if options.method in ("auto", engine.method):
                return engine
            other_methods[engine.method] = None
    advice = f"use {' or '.join(other_methods)} or auto"
    if options.target in ("complete", "k-clique"):
        raise InvalidInstance(f"{options.method} does not cover {options.target}; {advice}", "method")
    in_order = replace(problem, options=replace(options, order="sorted"))
    if any(
        engine.method == options.method and engine.supports(in_order) for engine in _BY_TARGET[options.target]
    ):
        advice += ", or keep the order with order 'sorted'"
    raise InvalidInstance(
        f"{options.method} does not cover {options.target}{_traits(problem)}; {advice}", "method"
    )


def _traits(problem: Problem) -> str:
    """What keeps the faster engines from a problem, for a message."""
    present = {
        f"the objective {problem.objective.first.name}": problem.objective.first not in _LINEAR,
        "a second objective": problem.options.then is not None,
        "the rules of a timetable": problem.rules is not None,
        "unequal lengths": problem.common_length is None,
        "lengths of 0": problem.common_length is None and not problem.length.all(),
        "unequal weights": not problem.even_weights,
        "pins or limits of their own": problem.own_limits,
    }
    traits = " and ".join(trait for trait, is_present in present.items() if is_present)
    order = f" in {problem.options.order} order"
    return f" with {traits}{order}" if traits else order
