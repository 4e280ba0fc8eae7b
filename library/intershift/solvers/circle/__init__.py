"""Arcs on a circle, by the line's methods. `ring` puts them on its grid.

`gathering` serves the joining targets, `chains` those whose order is known, and `search` the rest.
"""

from dataclasses import replace

import numpy as np

from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift.solution import Solution
from intershift.solvers import line
from intershift.solvers.budget import Budget
from intershift.solvers.circle.chains import is_chain, place_in_order
from intershift.solvers.circle.gathering import gather
from intershift.solvers.circle.ring import Ring
from intershift.solvers.circle.search import NO_ARRANGEMENT, Search
from intershift.solvers.reasons import Reasons, too_few
from intershift.solvers.result import Reason, Result, infeasible


def choose_method(instance: Instance) -> str:
    return _method(Ring.of(instance)) if len(instance) else line.choose_method(_on_line(instance))


def solve(instance: Instance, budget: Budget, resume: Solution | None) -> Result:
    if not len(instance):
        return line.solve(_on_line(instance), budget, None)
    ring = Ring.of(instance)
    method = _method(ring)
    if reason := too_few(len(instance), instance.options) or _plain_to_see(ring):
        return infeasible(instance.target, method, reason)
    if not instance.options.separating:
        return Result(gather(ring, budget))
    if method == "cp-sat":
        search = Search(ring, resume, budget)
        return Result(search.run(budget), culprits=search.culprits)
    found = place_in_order(ring, budget.reporting(None))
    if found.start is None:
        kept = " and their order" * (instance.options.order != "free")
        return infeasible(instance.target, method, Reason(NO_ARRANGEMENT + kept))
    return Result(ring.solution(found.start, method, None if found.proved else 0))


def _on_line(instance: Instance) -> Instance:
    return replace(instance, options=replace(instance.options, period=None))


def _method(ring: Ring) -> str:
    options = ring.instance.options
    if ring.arcs.after is not None:
        raise InvalidInstance("on a circle each arc comes after every other; leave it out", "intervals.after")
    if options.order == "input":
        ring.in_order()
    methods = ["exact"] * (not options.separating or is_chain(ring)) + ["cp-sat"] * options.separating
    if options.method not in ("auto", *methods):
        cause = f"{options.method} does not cover these arcs; use {' or '.join(methods)} or auto"
        raise InvalidInstance(cause, "method")
    return methods[0] if options.method == "auto" else options.method


def _plain_to_see(ring: Ring) -> Reason | None:
    """What is wrong even on the line, or more length than the circle holds."""
    problem, options = ring.problem, ring.instance.options
    competing = ring.arcs.uses is None and ring.arcs.demand is None
    if problem.limits is not None and (competing or (problem.limits[0] > problem.limits[1]).any()):
        reason = Reasons(ring.instance, ring.gridded).plain_to_see()
        if reason:
            return reason._replace(text=reason.text.replace("interval", "arc", 1))
    if not options.separating:
        return None
    claims, scale = ring.arcs.claims(options), ring.gridded.scale
    needed = np.bincount(claims.resource, claims.amount * problem.length[claims.interval], len(claims.names))
    held = claims.capacity * ring.period
    for over in np.flatnonzero(needed > held * (1 + 1e-12))[:1].tolist():
        need, room = (ring.instance.format_distance(float(f"{n[over] / scale:.13g}")) for n in (needed, held))
        of, tracks = f" of {claims.names[over]!r}" * bool(claims.names[over]), claims.capacity[over]
        gaps, on_tracks = ", gaps included," * bool(options.gap), f" on {tracks:g} tracks" * bool(tracks != 1)
        return Reason(f"the arcs need {need}{of}{gaps} but the circle holds {room}{on_tracks}")
    return None
