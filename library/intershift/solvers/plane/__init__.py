"""Boxes in the plane: `gathering` brings them to one point."""

from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.plane.gathering import check_box_options, gather_boxes


def choose_method(instance: Instance) -> str:
    check_box_options(instance.options)
    return "exact"


def solve(instance: Instance, budget: Budget, resume: Solution | None) -> Solution:
    assert isinstance(instance.shapes, Boxes)
    return gather_boxes(instance.shapes, instance.options)
