"""Check what a solution says about itself against what was measured."""

from typing import Any

import numpy as np

from intershift.arithmetic import LARGEST, Floats
from intershift.compiled import linear_kernel
from intershift.errors import InvalidSolution
from intershift.solution import Solution


def column(solution: Solution, name: str, count: int) -> Floats:
    values: Any = getattr(solution, name)
    if values is None or len(values) != count:
        raise InvalidSolution(f"{name} must have one value for each of the {count} shapes")
    return np.asarray(values, np.float64)


def check_claims(solution: Solution, cost: float, moved: int, max_shift: float, whole: bool) -> None:
    """`whole` says that the measures were taken in whole numbers, and so without rounding."""
    if solution.moved != moved:
        raise InvalidSolution(f"moved is given as {solution.moved}, but {moved} moved")
    check_figure("cost", solution.cost, cost, moved, whole)
    check_figure("max_shift", solution.max_shift, max_shift, moved, whole)
    bound, claimed = solution.lower_bound, solution.cost or 0
    if bound is None or not 0 <= bound <= claimed or (solution.status == "optimal" and bound != claimed):
        raise InvalidSolution(
            f"a lower bound of {bound} does not go with the {solution.status} cost {claimed}"
        )


def check_figure(name: str, stated: float | None, measured: float, terms: int, whole: bool) -> None:
    if stated is None or not abs(stated - measured) <= doubt(float(measured), int(terms), bool(whole)):
        raise InvalidSolution(f"{name} is given as {stated}, but the placement has {measured}")


@linear_kernel
def doubt(measured: float, terms: int, whole: bool) -> float:
    """By how much rounding may have changed a sum."""
    return 0.0 if whole and measured < LARGEST else (terms + 64) * 2.0**-52 * measured
