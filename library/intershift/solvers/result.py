"""What the solvers hand back: a solution, and what helps to check it."""

from typing import NamedTuple

from intershift.arithmetic import Ints
from intershift.model.options import Options
from intershift.solution import Solution

# The name of the method of every search, whether or not CP-SAT takes part in it.
SEARCH = "cp-sat"


class Reason(NamedTuple):
    """Why there is no placement, in the user's terms."""

    text: str
    culprits: Ints | list[int] | None = None
    """The positions of some shapes that have no placement even without the others. None stands for all."""


class Result(NamedTuple):
    solution: Solution
    order: Ints | None = None
    """The intervals from left to right, if the method knows that anyway. It saves the verifier a sort."""
    culprits: Ints | list[int] | None = None
    """Those of the reason, if the solution is infeasible."""


def infeasible(options: Options, method: str, reason: Reason) -> Result:
    return Result(
        Solution(options.target, "infeasible", method, reason=reason.text), culprits=reason.culprits
    )


def out_of_time(options: Options, method: str, bound: float) -> Result:
    reason = f"no placement was found in {options.time_limit:g} s; raise time_limit or ease the limits"
    return Result(Solution(options.target, "unknown", method, lower_bound=bound, reason=reason))
