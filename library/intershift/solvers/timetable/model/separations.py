"""Which demands on one resource lie closer together than their kinds allow."""

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.compiled import kernel
from intershift.solvers.core.overload import find_overloads
from intershift.solvers.core.problem import UNRELATED
from intershift.solvers.timetable.model.demands import NO_KIND, Records

Body = tuple[int, int, int]
"""A demand's kind, where it begins, and its own length."""


def too_close(demands: Records, begin: Ints, separations: Ints, within_tasks: bool) -> tuple[Ints, Ints]:
    """Each demand that is too close to some other, and one such other. `begin` says where they lie.

    Two of one task count only if `within_tasks`.
    """
    rows = _with_kinds(demands, separations)
    if not len(rows):
        return rows, rows
    rows = rows[np.lexsort((begin[rows], demands["resource"][rows]))]
    placed = demands[rows]
    placed["start"] = begin[rows]
    partner = np.full(len(rows), -1)
    _find_partners(placed, separations, reach_of(placed, separations), within_tasks, partner)
    return rows[partner >= 0], rows[partner[partner >= 0]]


def _with_kinds(demands: Records, separations: Ints) -> Ints:
    return np.flatnonzero(demands["kind"] != NO_KIND) if separations.size else np.empty(0, np.int64)


def reach_of(demands: Records, separations: Ints) -> int:
    """Two that begin further apart than this are never too close."""
    if not separations.size:
        return 0
    return int(demands["body"].max(initial=0, where=demands["kind"] != NO_KIND) + separations.max(initial=0))


def shadows(demands: Records, separations: Ints) -> Ints:
    """For each demand with a kind, how long after it begins it can keep another away."""
    lengths: Ints = demands["body"] + separations.max(axis=1, initial=0)[demands["kind"]]
    return lengths


def crowds(demands: Records, earliest: Ints, latest: Ints, separations: Ints) -> tuple[Ints, Ints]:
    """As `find_overloads` gives them, those that could be too close if each may begin anywhere in a range."""
    rows = _with_kinds(demands, separations)
    if not len(rows):
        return rows, rows
    resource = demands["resource"][rows]
    end = latest[rows] + np.maximum(shadows(demands[rows], separations), 1)
    row, stretch = find_overloads(
        earliest[rows], end, resource, np.ones_like(rows), np.ones(resource.max() + 1, np.int64)
    )
    return rows[row], stretch


def pairs_in_reach(demands: Records, earliest: Ints, latest: Ints, separations: Ints) -> tuple[Ints, Ints]:
    """The pairs of related kinds that could be too close, if they took one resource. All must have kinds."""
    order = earliest.argsort(kind="stable")
    past = earliest[order].searchsorted((latest + shadows(demands, separations))[order])
    after = np.arange(1, len(order) + 1)
    later, earlier = spread(after, np.maximum(past - after, 0))
    one, other = order[earlier], order[later]
    are_related = separations[demands["kind"][one], demands["kind"][other]] != UNRELATED
    return one[are_related], other[are_related]


@kernel
def are_too_close(separations: Ints, one: Body, other: Body) -> bool:
    kind, begin, length = one
    other_kind, other_begin, other_length = other
    if kind == NO_KIND or other_kind == NO_KIND or separations[kind, other_kind] == UNRELATED:
        return False
    return bool(
        other_begin < begin + length + separations[kind, other_kind]
        and begin < other_begin + other_length + separations[other_kind, kind]
    )


@kernel
def _find_partners(placed: Records, separations: Ints, reach: int, within_tasks: bool, partner: Ints) -> None:
    """Find for each demand one that is too close to it. They are in order of resource and start."""
    for row in range(len(placed)):
        own = placed[row]
        for way in (1, -1):
            at = row + way
            while partner[row] < 0 and 0 <= at < len(placed):
                other = placed[at]
                if other.resource != own.resource or abs(other.start - own.start) >= reach:
                    break
                counts = within_tasks or other.task != own.task
                if counts and are_too_close(
                    separations, (own.kind, own.start, own.body), (other.kind, other.start, other.body)
                ):
                    partner[row] = at
                at += way
