"""From a problem to its plan."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.general.openings import Openings
from intershift.solvers.general.plan import BODY, CLAIM, SPAN, Plan, Rows
from intershift.solvers.linear.spacing import Spacing
from intershift.solvers.problem import FAR, Problem, Timetable

# Only the walls that are this many times as long as any interval that may move are hard to get past.
_THICK = 2


def as_plan(problem: Problem) -> tuple[Plan, Ints]:
    """The plan, and the body of each interval."""
    n, options, table = len(problem), problem.options, problem.timetable or _plain_timetable(problem)
    leaders, body = np.unique(table.link, return_inverse=True)
    bodies, (lowest, highest) = np.zeros(len(leaders), BODY), problem.all_limits()
    bodies["low"], bodies["high"] = -FAR, FAR
    np.maximum.at(bodies["low"], body, np.where(lowest > -FAR, lowest - problem.start, -FAR))
    np.minimum.at(bodies["high"], body, np.where(highest < FAR, highest - problem.start, FAR))
    for side, weights in zip(("left", "right"), problem.true_weights(), strict=True):
        np.add.at(bodies[side], body, weights)
        np.maximum.at(bodies[f"most_{side}"], body, weights)

    order = body.argsort(kind="stable")
    spans, length = np.zeros(n, SPAN), np.maximum(problem.length - problem.gap, 0)
    spans["body"], spans["start"], spans["length"] = body[order], problem.start[order], length[order]
    spans["exempt"] = False if problem.pinned is None else problem.pinned[order]

    interval, resource, amount = table.claims[problem.length[table.claims[:, 0]] > 0].T
    claims = np.zeros(len(interval), CLAIM)
    claims["body"] = body[interval]
    claims["start"] = problem.start[interval]
    claims["length"] = problem.length[interval]
    claims["resource"], claims["amount"] = resource, amount
    claims = _flattened(claims) if len(leaders) < n else claims

    earlier, later = table.after
    distance = problem.start[earlier] + length[earlier] - problem.start[later]
    if options.order != "free":
        centre = 2 * problem.start + problem.length
        sequence = centre.argsort(kind="stable") if options.order == "sorted" else np.arange(n)
        earlier, later = np.r_[earlier, sequence[:-1]], np.r_[later, sequence[1:]]
        distance = np.r_[distance, -(np.diff(centre[sequence]) >> 1)]
    kept = np.flatnonzero((body[earlier] != body[later]) | (distance > 0))
    kept = kept[body[earlier[kept]].argsort(kind="stable")]
    rules = Spacing(body[earlier[kept]], body[later[kept]], distance[kept])

    goals = (options.objective, *filter(None, [options.second]))
    connect = 0 if options.separating else options.k or 1
    openings = Openings(table.windows, table.step, table.pieces)
    return Plan(goals, bodies, spans, claims, table.capacity, rules, openings, connect, problem.gap), body


def behind_walls(problem: Problem) -> tuple[Problem, Ints] | None:
    """Where pins fill every track for long, as they do for nights: the same problem with that time closed,
    and the positions of the intervals that are still in it."""
    pinned, tracks = problem.pinned, problem.options.capacity
    if pinned is None or pinned.all() or not problem.length.all():
        return None
    start, end = problem.start, problem.start + problem.length
    opens, closes = np.sort(start[pinned])[tracks - 1 :], np.sort(end[pinned])
    closes = closes[: len(opens)]
    opens, closes = opens[opens < closes], closes[opens < closes]
    if not (closes - opens >= _THICK * problem.length[~pinned].max()).any():
        return None
    windows = np.column_stack((np.r_[-FAR, closes], np.r_[opens - problem.gap, FAR]))
    wall = opens.searchsorted(start, "right") - 1
    kept = np.flatnonzero(~(pinned & (wall >= 0) & (end <= closes[wall])))
    rest = problem.take(kept)
    rest.timetable = replace(_plain_timetable(rest), windows=windows[windows[:, 0] <= windows[:, 1]])
    return rest, kept


def _plain_timetable(problem: Problem) -> Timetable:
    everyone, none = np.arange(len(problem)), np.empty(0, np.int64)
    takers = everyone if problem.options.separating else none
    claims = np.column_stack((takers, 0 * takers, 0 * takers + 1))
    capacity, always = np.array([max(1, problem.options.capacity)]), Openings()
    return Timetable(always.windows, 0, always.pieces, claims, capacity, (none, none), everyone, None)


def _flattened(claims: Rows) -> Rows:
    """Where linked intervals overlap on a resource, one claim for their sum."""
    events = np.concatenate((claims, claims))
    events["start"][: len(claims)] += claims["length"]
    events["amount"][: len(claims)] *= -1
    events = events[np.lexsort((events["start"], events["resource"], events["body"]))]
    events["amount"], events["length"] = events["amount"].cumsum(), np.diff(events["start"], append=0)
    flat: Rows = events[(events["amount"] > 0) & (events["length"] > 0)]
    return flat
