"""The front end for arcs on a circle, which it reduces to problems on a line.

`ring` puts the arcs in ticks. `gathering` serves the joining targets, `chains` the separating ones where the
order is known, and `unrolling` the rest.
"""

from dataclasses import replace

import numpy as np

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.solution import Solution
from intershift.solvers import line
from intershift.solvers.circle.chains import is_chain, place_in_order
from intershift.solvers.circle.gathering import gather
from intershift.solvers.circle.ring import Ring
from intershift.solvers.circle.unrolling import search_unrolled
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.explain.limits import LimitReasons, too_few
from intershift.solvers.explain.names import Names
from intershift.solvers.result import SEARCH, Reason, Result, infeasible, out_of_time
from intershift.solvers.ticks.whole import in_range, to_whole

_MOST_NAMED = 4


def choose_method(instance: Instance) -> str:
    return _method(Ring.of(instance)) if len(instance) else line.choose_method(_without_period(instance))


def solve(instance: Instance, budget: Budget, resume: Solution | None) -> Result:
    if not len(instance):
        return line.solve(_without_period(instance), budget, None)
    options = instance.options
    ring = Ring.of(instance)
    method = _method(ring)
    if reason := too_few(len(instance), options) or _obvious_conflict(ring):
        return infeasible(options, method, reason)
    if not options.separating:
        best = gather(ring, budget.reporting(None))
    elif method == SEARCH:
        hint = None
        if resume is not None and resume.shift is not None and in_range(resume.shift, ring.in_ticks.scale):
            hint = to_whole(resume.shift, ring.in_ticks.scale)
        best = search_unrolled(
            ring, hint, budget.reporting(lambda found: _result(ring, found, method).solution)
        )
    else:
        best = place_in_order(ring, budget.reporting(None))
    return _result(ring, best, method)


def _result(ring: Ring, best: Incumbent, method: str) -> Result:
    options = ring.instance.options
    if best.placement is not None:
        return Result(ring.solution(best, method))
    if not best.proved:
        return out_of_time(options, method, best.bound / ring.in_ticks.cost_unit)
    if not options.separating:
        who = f"no {options.k}" if options.k else "not all the"
        return infeasible(options, method, Reason(f"the limits let {who} arcs reach one point"))
    # The reason gives no positions, since those on the line may lie on another turn than the user's.
    who = "the arcs" if best.conflict is None else Names(ring.instance, _MOST_NAMED).quoted(best.conflict)
    rules = "their limits" if options.order == "free" else "their limits and their order"
    if options.closed:
        rules += ", the closed time"
    if options.step:
        rules += " and the steps"
    reason = Reason(f"no arrangement of {who} fits round the circle within {rules}", best.conflict)
    return infeasible(options, method, reason)


def _without_period(instance: Instance) -> Instance:
    return replace(instance, options=replace(instance.options, period=None))


def _method(ring: Ring) -> str:
    options = ring.instance.options
    if ring.arcs.after is not None:
        raise InvalidInstance("on a circle each arc comes after every other; leave it out", "intervals.after")
    if options.order == "input":
        ring.in_order()  # This refuses a list that goes round more than once.
    if not options.separating:
        methods = ["exact"]
    elif is_chain(ring):
        methods = ["exact", SEARCH]
    else:
        methods = [SEARCH]
    if options.method not in ("auto", *methods):
        cause = f"{options.method} does not cover these arcs; use {' or '.join(methods)} or auto"
        raise InvalidInstance(cause, "method")
    return methods[0] if options.method == "auto" else options.method


def _obvious_conflict(ring: Ring) -> Reason | None:
    """Find a reason that would hold even on a line, or that the arcs are longer than the circle."""
    if ring.problem.limits is not None:
        reasons = LimitReasons(ring.instance, ring.in_ticks)
        all_compete = ring.arcs.uses is None and ring.arcs.demand is None
        if reason := reasons.obvious() if all_compete else reasons.no_room_for_one():
            return reason
    return _overfull(ring) if ring.instance.options.separating else None


def _overfull(ring: Ring) -> Reason | None:
    options = ring.instance.options
    claims = ring.arcs.claims(options)
    needed = np.bincount(
        claims.resource, claims.amount * ring.problem.length[claims.interval], len(claims.names)
    )
    held = claims.capacity * ring.period
    is_over = needed > held * (1 + 1e-12)
    if not is_over.any():
        return None
    resource = int(is_over.argmax())

    def in_units(ticks: float) -> str:
        return ring.instance.format_distance(float(f"{ticks / ring.in_ticks.scale:.13g}"))

    need = in_units(needed[resource])
    if claims.names[resource]:
        need += f" of {claims.names[resource]!r}"
    if options.gap:
        need += ", gaps included,"
    room = in_units(held[resource])
    if claims.capacity[resource] != 1:
        room += f" on {claims.capacity[resource]:g} tracks"
    return Reason(f"the arcs need {need} but the circle holds {room}")
