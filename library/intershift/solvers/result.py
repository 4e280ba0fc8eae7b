"""What the solvers hand back: a solution, and what helps to check it."""

from typing import NamedTuple

from intershift.arithmetic import Ints
from intershift.solution import Solution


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


def infeasible(target: str, method: str, reason: Reason) -> Result:
    return Result(Solution(target, "infeasible", method, reason=reason.text), culprits=reason.culprits)
