"""Boxes in the plane. `scaling` makes a `layout` of them, and `reasons` words why they do not fit.

`gathering` brings them to one point, and `deepest` does so under `moved`. `separating` keeps them apart:

- `groups` proves small tangles by `branching`, and `crowding` bounds the large ones.
- `shelves` and `vacancies` give a first placement, and `cp_sat` helps where that is hard.
- `annealing` finds a better one, which `mending` makes valid by `settling`.
- Exact shifts come from `forces`, or from `coupling` where the axes cannot be solved apart.
- `contacts` and `cells` find neighbours, and `columns` hands boxes in a row to the line's solvers.
"""

import numpy as np

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.budget import Budget
from intershift.solvers.plane.columns import separate_along
from intershift.solvers.plane.contacts import in_strips
from intershift.solvers.plane.deepest import fewest_moved
from intershift.solvers.plane.gathering import Gathering
from intershift.solvers.plane.reasons import Reasons
from intershift.solvers.plane.scaling import Scaled, to_layout
from intershift.solvers.plane.separating import Outcome, separate
from intershift.solvers.reasons import out_of_time
from intershift.solvers.result import Result, infeasible

# From so many on, it pays to keep neighbours in the plane close in memory.
_WORTH_SORTING = 2000


def choose_method(instance: Instance) -> str:
    options = instance.options
    if options.target != "complete" and not (options.separating and options.capacity == 1):
        advice = "use edgeless" if options.separating else "use complete"
        cause = f"no method covers {options.target} for boxes; {advice}{', without k' * bool(options.k)}"
        raise InvalidInstance(cause, "target")
    method = "cp-sat" if options.separating else "exact"
    if options.method not in ("auto", method):
        cause = f"{options.method} does not cover {options.target} for boxes; use {method} or auto"
        raise InvalidInstance(cause, "method")
    return method


def solve(instance: Instance, budget: Budget, resume: Solution | None) -> Result:
    assert isinstance(instance.shapes, Boxes)
    method, scaled = choose_method(instance), to_layout(instance.shapes, instance.options)
    reasons = Reasons(instance, scaled)
    if not len(instance):
        return Result(scaled.solution(scaled.layout.forced(), method))
    if reason := reasons.without_place():
        return infeasible(instance.target, method, reason)
    if instance.options.separating:
        return _separate(scaled, reasons, budget, resume)
    return _gather(scaled, reasons, budget)


def separate_among_obstacles(instance: Instance) -> Solution:
    """Like `solve`, but fixed boxes are mere obstacles, which may overlap each other and leave the bounds."""
    assert isinstance(instance.shapes, Boxes)
    assert instance.shapes.fixed is not None
    scaled, fixed = to_layout(instance.shapes, instance.options), instance.shapes.fixed
    scaled.room[0][fixed], scaled.room[1][fixed] = -np.inf, np.inf
    reasons = Reasons(instance, scaled, obstacles=True)
    if reason := reasons.without_place():
        return infeasible(instance.target, "cp-sat", reason).solution
    return _separate(scaled, reasons, Budget(instance.options.time_limit), None).solution


def _gather(scaled: Scaled, reasons: Reasons, budget: Budget) -> Result:
    gathering = Gathering(scaled.layout)
    if (conflict := gathering.conflict()) is not None:
        return infeasible("complete", "exact", reasons.together(conflict))
    moved = scaled.options.objective == "moved"
    point, bound = fewest_moved(gathering, budget) if moved else (gathering.best_point(), None)
    solution = scaled.solution(gathering.shifts(point), "exact", bound)
    solution.point = scaled.position(np.array(point))
    return Result(solution)


def _separate(scaled: Scaled, reasons: Reasons, budget: Budget, resume: Solution | None) -> Result:
    layout, options = scaled.layout, scaled.options
    # A box with no width or no height has no interior, and so is in nobody's way.
    solid = np.flatnonzero((layout.half > layout.slack).all(axis=1))
    if len(solid) < 2:
        return Result(scaled.solution(layout.forced(), "cp-sat"))
    if reason := reasons.plain_to_see(solid):
        return infeasible(options.target, "cp-sat", reason)
    if len(solid) > _WORTH_SORTING:
        solid = solid[in_strips(layout.centre[solid])]

    def read(outcome: Outcome) -> Result:
        if outcome.conflict is not None:
            reason = reasons.apart(np.sort(solid[outcome.conflict]))
            return infeasible(options.target, "cp-sat", reason)
        shift = layout.forced()
        shift[solid] = 0
        bound = None if outcome.bound is None else layout.together(outcome.bound, layout.cost(shift)[0])
        if outcome.shift is not None:
            shift[solid] = outcome.shift
            return Result(scaled.solution(shift, "cp-sat", bound))
        bound = (bound or 0) / scaled.unit
        late = out_of_time(options)
        return Result(Solution(options.target, "unknown", "cp-sat", lower_bound=bound, reason=late))

    resumed = None if resume is None else scaled.shifts_of(resume)[solid]
    part, budget = layout.take(solid), budget.reporting(lambda outcome: read(outcome).solution)
    if options.axis == "both":
        return read(separate(part, resumed, budget))
    return read(separate_along(part, "xy".index(options.axis), resumed, budget))
