"""The front end for boxes in the plane.

`scaling` makes a `layout` of them, and `reasons` says why they do not fit.

`gathering` brings them to one point. `separating` keeps them apart, by `proofs` for the small tangles and by
`heuristics` for the rest, which both stand on `constraints` and `geometry`. Boxes that move along one axis
and cannot pass each other are `columns`, which go to the engines for a line.
"""

import numpy as np

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent, Placement
from intershift.solvers.plane.columns import separate_along
from intershift.solvers.plane.gathering.fewest_moved import fewest_moved
from intershift.solvers.plane.gathering.point import Gathering
from intershift.solvers.plane.geometry.contacts import in_strips
from intershift.solvers.plane.reasons import BoxReasons
from intershift.solvers.plane.scaling import Scaled, to_layout
from intershift.solvers.plane.separating import separate
from intershift.solvers.result import SEARCH, Result, infeasible, out_of_time

# From so many on, it pays to keep neighbours in the plane close in memory.
_WORTH_SORTING = 2000


def choose_method(instance: Instance) -> str:
    options = instance.options
    if options.target != "complete" and not (options.separating and options.capacity == 1):
        advice = "use edgeless" if options.separating else "use complete"
        if options.k:
            advice += ", without k"
        cause = f"no method covers {options.target} for boxes; {advice}"
        raise InvalidInstance(cause, "target")
    method = SEARCH if options.separating else "exact"
    if options.method not in ("auto", method):
        cause = f"{options.method} does not cover {options.target} for boxes; use {method} or auto"
        raise InvalidInstance(cause, "method")
    return method


def solve(instance: Instance, budget: Budget, resume: Solution | None) -> Result:
    assert isinstance(instance.shapes, Boxes)
    method = choose_method(instance)
    scaled = to_layout(instance.shapes, instance.options)
    reasons = BoxReasons(instance, scaled)
    if not len(instance):
        return Result(scaled.solution(Incumbent.optimal(scaled.layout.forced()), method))
    if reason := reasons.without_place():
        return infeasible(instance.options, method, reason)
    if instance.options.separating:
        return _separate(scaled, reasons, budget, resume)
    return _gather(scaled, reasons, budget)


def _gather(scaled: Scaled, reasons: BoxReasons, budget: Budget) -> Result:
    gathering = Gathering(scaled.layout)
    if (conflict := gathering.conflict()) is not None:
        return infeasible(scaled.options, "exact", reasons.cannot_meet(conflict))
    if scaled.layout.criterion.counts_moves:
        point, bound = fewest_moved(gathering, budget)
    else:
        point = gathering.best_point()
        bound = None
    best = Incumbent(Placement.of(gathering.shifts(point)), proved=bound is None, bound=bound or 0.0)
    solution = scaled.solution(best, "exact")
    solution.point = scaled.position(np.array(point))
    return Result(solution)


def _separate(scaled: Scaled, reasons: BoxReasons, budget: Budget, resume: Solution | None) -> Result:
    layout = scaled.layout
    options = scaled.options
    forced = layout.forced()
    # A box with no width or no height has no interior, and so is in nobody's way.
    is_solid = np.asarray((layout.half > layout.slack).all(axis=1))
    solid = np.flatnonzero(is_solid)
    if len(solid) < 2:
        return Result(scaled.solution(Incumbent.optimal(forced), SEARCH))
    if reason := reasons.obvious(solid):
        return infeasible(options, SEARCH, reason)
    if len(solid) > _WORTH_SORTING:
        solid = solid[in_strips(layout.centre[solid])]
    cost_of_the_flat = layout.take(~is_solid).cost(forced[~is_solid])[0]

    def result(found: Incumbent) -> Result:
        best = found.within(Placement.of(forced), solid)
        best.bound = layout.criterion.combine((found.bound, cost_of_the_flat))
        if best.conflict is not None:
            return infeasible(options, SEARCH, reasons.cannot_part(np.sort(best.conflict)))
        if best.placement is None:
            return out_of_time(options, SEARCH, best.bound / scaled.cost_unit)
        return Result(scaled.solution(best, SEARCH))

    hint = None if resume is None else scaled.shifts_of(resume)[solid]
    budget = budget.reporting(lambda found: result(found).solution)
    if options.axis == "both":
        return result(separate(layout.take(solid), hint, budget))
    return result(separate_along(layout.take(solid), "xy".index(options.axis), hint, budget))
