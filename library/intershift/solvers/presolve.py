"""Rewrite a problem, or a part of it, so that a better engine can take it."""

from dataclasses import replace

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.model.options import Options
from intershift.solvers.core.objective import Objective
from intershift.solvers.core.overload import find_overloads
from intershift.solvers.core.problem import FAR, Problem, Rules

# Only a wall that is this many times as long as any interval that may move is hard to get past.
_THICK_WALL = 2


def plain_parts(problem: Problem) -> list[tuple[Ints, Problem]]:
    """The resources that are overloaded, and whose users have no other rule: their positions and problems.

    Such a resource is some identical machines. Its problem has the first criterion only.
    """
    rules = problem.all_rules()
    criterion = problem.objective.first
    if not rules.are_ties_alone or criterion.counts_moves or problem.options.order != "free":
        return []
    is_solid = problem.length[rules.demands.interval] > 0
    interval, resource, amount = (column[is_solid] for column in rules.demands)
    count = len(rules.capacity)

    usual_amount = np.zeros(count, np.int64)
    usual_amount[resource] = amount
    is_odd = _is_tied(rules, interval)[interval] | (amount != usual_amount[resource])
    is_plain = (np.bincount(resource, is_odd, count) == 0) & (usual_amount <= rules.capacity)
    rows = np.flatnonzero(is_plain[resource])
    begin = (problem.start + problem.forced_shifts())[interval[rows]]
    end = begin + problem.length[interval[rows]]
    overloaded = rows[find_overloads(begin, end, resource[rows], amount[rows], rules.capacity)[0]]
    rows = np.flatnonzero(np.isin(resource, resource[overloaded]))
    if not len(rows):
        return []

    rows = rows[resource[rows].argsort(kind="stable")]
    parts = []
    for own in np.split(rows, np.flatnonzero(np.diff(resource[rows])) + 1):
        machines = int(rules.capacity[resource[own[0]]] // amount[own[0]])
        part = problem.take(interval[own]).with_traits_found()
        part.options = Options("k-clique-free", machines + 1, direction=problem.options.direction)
        part.objective = Objective(criterion)
        if not criterion.is_quadratic or part.interchangeable:
            parts.append((interval[own], part))
    return parts


def with_all_kept(problem: Problem) -> Problem | None:
    """The problem in which nothing is optional. If that has a placement, it is best to leave nothing out.

    None if nothing is optional, if leaving something out is free, or if something has no room at all.
    """
    rules = problem.rules
    if rules is None or rules.optional is None or rules.weight is None:
        return None
    lowest, highest = problem.all_limits()
    if not rules.weight[rules.optional].all() or (lowest > highest).any():
        return None
    return replace(problem, rules=replace(rules, optional=None), hint=None)


def _is_tied(rules: Rules, users: Ints) -> Flags:
    """For each interval, whether it takes several resources, is linked, or is in a precedence."""
    count = len(rules.link)
    is_tied: Flags = np.bincount(users, minlength=count) > 1
    is_tied |= np.bincount(rules.link, minlength=count)[rules.link] > 1
    is_tied[np.concatenate(rules.after)] = True
    return is_tied


def walls_as_closed_time(problem: Problem) -> tuple[Ints, Problem] | None:
    """Where pins fill every machine for long, as they do for nights, close that time and drop those pins.

    Gives the positions of the intervals that are left, and their problem. None if there is no such wall.
    """
    pinned = problem.pinned
    if pinned is None or pinned.all() or not problem.length.all():
        return None
    start = problem.start
    end = start + problem.length
    begins = np.sort(start[pinned])[problem.options.capacity - 1 :]
    ends = np.sort(end[pinned])[: len(begins)]
    is_wall = begins < ends
    begins = begins[is_wall]
    ends = ends[is_wall]
    if not (ends - begins >= _THICK_WALL * problem.length[~pinned].max()).any():
        return None
    wall = begins.searchsorted(start, "right") - 1
    kept = np.flatnonzero(~(pinned & (wall >= 0) & (end <= ends[wall])))
    windows = np.column_stack((np.r_[-FAR, ends], np.r_[begins - problem.gap, FAR]))
    rest = problem.take(kept)
    rest.rules = replace(rest.all_rules(), windows=windows[windows[:, 0] <= windows[:, 1]])
    return kept, rest
