"""complete, for boxes under the L1 distance: one problem of intervals for each axis."""

import numpy as np

from intershift.arithmetic import Floats, add_decimals, plain
from intershift.errors import InvalidInstance
from intershift.model.options import Options
from intershift.model.shapes import Boxes, Intervals
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.exact.complete import gather_all
from intershift.solvers.grid.gridding import to_grid
from intershift.solvers.grid.restoring import restore

_ONLY = {"target": "complete", "objective": "total", "direction": "both"}


def check_box_options(options: Options) -> None:
    for name, covered in _ONLY.items():
        if getattr(options, name) != covered:
            raise InvalidInstance(f"no method covers {getattr(options, name)} for boxes; use {covered}", name)
    if options.method not in ("auto", "exact"):
        raise InvalidInstance(f"{options.method} does not cover boxes; use exact or auto", "method")
    if options.bounds != (None, None):
        raise InvalidInstance("no method covers bounds for boxes; leave them out", "bounds")


def gather_boxes(boxes: Boxes, options: Options) -> Solution:
    check_box_options(options)
    x, shift_x, across = _gather_axis(boxes.x, boxes.width, boxes.weight, options)
    y, shift_y, along = _gather_axis(boxes.y, boxes.height, boxes.weight, options)
    distance = add_decimals(np.abs(shift_x), np.abs(shift_y))
    costs = across.cost or 0, along.cost or 0
    whole = all(isinstance(cost, int) for cost in costs)
    cost = sum(costs) if whole else plain(float(add_decimals(*np.array(costs, np.float64)[:, None])[0]))
    return Solution(
        "complete",
        "optimal",
        "exact",
        cost=cost,
        lower_bound=cost,
        moved=int(np.count_nonzero(distance)),
        max_shift=plain(float(distance.max(initial=0))),
        point=[across.point, along.point] if len(boxes) else None,
        id=boxes.id,
        x=x,
        y=y,
        shift_x=shift_x,
        shift_y=shift_y,
    )


def _gather_axis(
    centre: Floats, size: Floats, weight: Floats | None, options: Options
) -> tuple[Floats, Floats, Solution]:
    """The new centres, their shifts, and the solution for the boxes' shadows on the axis."""
    shadows = Intervals(add_decimals(centre, -size / 2), add_decimals(centre, size / 2), weight=weight)
    if (np.abs(shadows.end - shadows.start - size) > size.max(initial=0) / 1024).any():
        raise InvalidInstance(
            "the sizes are too small beside the coordinates; subtract a common origin", "boxes"
        )
    gridded = to_grid(shadows, options)
    solution = restore(gridded, gather_all(gridded.problem, Budget(options.time_limit)), "exact")
    shift = solution.shift
    assert shift is not None
    return np.where(shift == 0, centre, add_decimals(centre, shift)), shift, solution
