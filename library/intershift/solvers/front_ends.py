"""Hand an instance to the front end for its shapes."""

from intershift.instance import Instance
from intershift.model.shapes import Boxes, may_be_left_out
from intershift.restating import on_its_clock, on_the_real_clock, restate
from intershift.solution import Solution
from intershift.solvers import circle, line, plane
from intershift.solvers.core.budget import Budget
from intershift.solvers.leaving_out import solve_leaving_out
from intershift.solvers.result import Result


def choose_method(instance: Instance) -> str:
    """The method that `solve` would use. Raises `InvalidInstance` if none covers the instance."""
    if isinstance(instance.shapes, Boxes):
        return plane.choose_method(instance)
    if instance.options.period is not None:
        return circle.choose_method(instance)
    return line.choose_method(restate(instance))


def solve_shapes(
    instance: Instance, budget: Budget, resume: Solution | None = None, is_valid: line.Verifier | None = None
) -> Result:
    """Solutions are in numbers. `is_valid` is the verifier, with which the solvers share no code."""
    if isinstance(instance.shapes, Boxes) or instance.options.period is not None:
        solve = plane.solve if isinstance(instance.shapes, Boxes) else circle.solve
        is_optional = may_be_left_out(instance.shapes, instance.options)
        if is_optional is None:
            return solve(instance, budget, resume)
        return solve_leaving_out(instance, is_optional, solve, budget, resume)
    restated = restate(instance)
    if restated is instance:
        return line.solve(instance, budget, resume, is_valid)
    budget = budget.reporting(lambda best: on_the_real_clock(instance, restated, best))
    result = line.solve(restated, budget, resume and on_its_clock(restated, resume), is_valid)
    return result._replace(solution=on_the_real_clock(instance, restated, result.solution))
