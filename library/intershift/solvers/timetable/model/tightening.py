"""State more of what the rules imply as demands, which every engine sees."""

from dataclasses import replace

import numpy as np

from intershift.solvers.timetable.model.demands import NO_KIND
from intershift.solvers.timetable.model.timetable import Timetable


def with_least_separations(timetable: Timetable) -> Timetable:
    """Where every resource serves one at a time, a demand holds it until the soonest kind could follow.

    The placements stay the same.
    """
    if not timetable.has_separations or timetable.keeps_clashes:
        return timetable
    tables = timetable.demands.copy(), timetable.choices.copy()
    kinds, amounts, resources = (
        np.concatenate([rows[name] for rows in tables]) for name in ("kind", "amount", "resource")
    )
    if not len(kinds) or (kinds == NO_KIND).any():
        return timetable
    if 2 * amounts.min() <= timetable.capacity[np.concatenate((resources, timetable.pools))].max():
        return timetable
    least = timetable.separations[:, np.unique(kinds)].min(axis=1)
    for rows in tables:
        rows["length"] = np.maximum(rows["length"], rows["body"] + least[rows["kind"]])
    return replace(timetable, demands=tables[0], choices=tables[1])
