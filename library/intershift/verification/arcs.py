"""Check a placement of arcs."""

from intershift.errors import InvalidSolution
from intershift.instance import Instance
from intershift.solution import Solution


def verify_arcs(instance: Instance, solution: Solution) -> None:
    raise InvalidSolution("no method places arcs")
