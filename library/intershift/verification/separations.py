"""Find the pairs of intervals that lie closer on a resource than their kinds allow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.model.options import Options
from intershift.model.separations import separation_matrix
from intershift.model.shapes import Intervals
from intershift.model.ties import Claims


class ClosePairs(NamedTuple):
    earlier: Ints
    later: Ints
    resource: Ints
    distance: Floats
    """That which the later should have kept from the earlier's end."""


def close_pairs(
    intervals: Intervals, options: Options, claims: Claims, start: Floats, end: Floats, tolerance: float
) -> Iterator[ClosePairs]:
    """First among those that follow each other on a resource, then with one between them, and so on."""
    if not options.separations or intervals.kind is None:
        return
    kind, matrix = separation_matrix(options.separations, intervals.kind)
    rows = np.flatnonzero(kind[claims.interval] >= 0)
    rows = rows[np.lexsort((start[claims.interval[rows]], claims.resource[rows]))]
    user = claims.interval[rows]
    resource = claims.resource[rows]
    near = np.arange(len(rows))
    for apart in range(1, len(rows)):
        near = near[near + apart < len(rows)]
        is_in_reach = start[user[near + apart]] < end[user[near]] + options.widest_separation
        near = near[is_in_reach & (resource[near] == resource[near + apart])]
        if not len(near):
            return
        a, b = user[near], user[near + apart]
        distance = matrix[kind[a], kind[b]]
        neither_leads = (start[b] + tolerance < end[a] + distance) & (
            start[a] + tolerance < end[b] + matrix[kind[b], kind[a]]
        )
        if neither_leads.any():
            yield ClosePairs(*(side[neither_leads] for side in (a, b, resource[near], distance)))
