"""Check a placement of boxes."""

import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidSolution
from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.verification.claims import check_claims, column


def verify_boxes(boxes: Boxes, options: Options, solution: Solution) -> None:
    n = len(boxes)
    if n and np.shape(solution.point) != (2,):
        raise InvalidSolution("point must be [x, y]")
    distance = np.zeros(n)
    for axis, (name, centre, size) in enumerate((("x", boxes.x, boxes.width), ("y", boxes.y, boxes.height))):
        placed, shift = column(solution, name, n), column(solution, f"shift_{name}", n)
        if n:
            _check_axis(name, centre, size, placed, shift, solution.point[axis])
        distance += np.abs(shift)
    cost = float(distance.sum() if boxes.weight is None else (distance * boxes.weight).sum())
    check_claims(solution, cost, int(np.count_nonzero(distance)), float(distance.max(initial=0)), whole=False)


def _check_axis(name: str, centre: Floats, size: Floats, placed: Floats, shift: Floats, point: float) -> None:
    # Edges are not stored but computed from centres, so they carry a rounding.
    rounding = 16 * np.spacing(np.abs(centre).max() + size.max())
    true_shift = np.abs(placed - centre - shift) <= np.where(shift == 0, 0, rounding)
    if not true_shift.all():
        raise InvalidSolution(f"shift_{name} of box {true_shift.argmin()} is not how far it moved")
    reaches = np.abs(placed - point) <= size / 2 + rounding
    if not reaches.all():
        raise InvalidSolution(f"box {reaches.argmin()} does not reach {name} = {point}")
