"""Check a solution against its instance. Nothing here is shared with the solvers."""

from intershift.arithmetic import Ints
from intershift.errors import InvalidSolution
from intershift.instance import Instance
from intershift.model.shapes import Boxes, may_be_left_out
from intershift.restating import on_its_clock, restate
from intershift.solution import Solution
from intershift.verification.arcs import verify_arcs
from intershift.verification.boxes import verify_boxes
from intershift.verification.intervals import verify_intervals
from intershift.verification.modes import without_the_dropped
from intershift.verification.restated import check_on_the_real_clock

__all__ = ["verify", "verify_numbers"]


def verify(instance: Instance, solution: Solution) -> None:
    """Raise `InvalidSolution` if the placement breaks the target, a limit or its stated cost.

    This checks that a placement is valid and honestly described, not that it is the cheapest.
    """
    verify_numbers(instance, instance.in_numbers(solution))


def verify_numbers(instance: Instance, solution: Solution, order: Ints | None = None) -> None:
    """`verify`, for a solution whose positions are numbers even if the instance was written in times.

    `order` may list the intervals from left to right. It only saves time, and is not trusted.
    """
    if solution.target != instance.target:
        raise InvalidSolution(f"the solution is for {solution.target}, not for {instance.target}")
    if not solution.placed:
        if solution.status not in ("infeasible", "unknown"):
            raise InvalidSolution(f"{solution.status!r} is not a status")
        if solution.cost is not None or not solution.reason:
            raise InvalidSolution(f"an {solution.status} solution has a reason and no cost")
        return
    if (restated := restate(instance)) is not instance:
        check_on_the_real_clock(instance, restated, solution)
        instance, solution = restated, on_its_clock(restated, solution)
    is_optional = may_be_left_out(instance.shapes, instance.options)
    if is_optional is not None or solution.dropped is not None:
        instance, solution = without_the_dropped(instance, solution, is_optional)
        order = None
    if isinstance(instance.shapes, Boxes):
        verify_boxes(instance.shapes, instance.options, solution)
    elif instance.options.period is not None:
        verify_arcs(instance, solution)
    else:
        verify_intervals(instance.shapes, instance, solution, order)
