"""Keep a task from going beyond the horizon, where all is taken to be open, if the hours never suit it."""

from dataclasses import replace

import numpy as np

from intershift.solvers.core.problem import FAR
from intershift.solvers.timetable.model.openings import COMMON
from intershift.solvers.timetable.model.timetable import Timetable

# A task with more modes, of which none of these suits the hours, is not held back.
_MOST_TRIED = 1000


def within_horizon(timetable: Timetable, horizon: tuple[int, ...], irregular: tuple[int, ...]) -> Timetable:
    """Such a task's new limit lies halfway to the horizon, so that the windows are seen as the cause."""
    spans = timetable.spans
    first_span = timetable.first_span
    begins = np.minimum.reduceat(spans["start"], first_span[:-1])
    ends = np.maximum.reduceat(spans["start"] + spans["length"], first_span[:-1])
    unlimited = timetable.tasks.copy()
    unlimited["low"] = -FAR
    unlimited["high"] = FAR
    free = replace(timetable, tasks=unlimited)
    as_given = free.in_modes(np.zeros(len(free), np.int64))

    def recurs_in(decided: Timetable, number: int, task: int, way: int) -> bool:
        outside = irregular[1] - begins[task] + 1 if way > 0 else irregular[0] - ends[task] - 1
        shift = decided.next_allowed(number, int(outside), way)
        return shift is not None and horizon[0] < begins[task] + shift and ends[task] + shift < horizon[1]

    def recurs(task: int, way: int) -> bool:
        if recurs_in(as_given, task, task, way):
            return True
        modes = int(unlimited["modes"][task])
        if modes == 1 or not recurs_in(free, task, task, way):
            return False
        alone = free.take(np.array([task]))
        others = (alone.in_modes(np.array([mode])) for mode in range(1, min(modes, _MOST_TRIED)))
        return any(recurs_in(decided, 0, task, way) for decided in others) or modes > _MOST_TRIED

    # Tasks of one interval differ here only by their length, so one of each length stands for all.
    is_simple = (np.diff(as_given.first_span) == 1) & (spans["calendar"][first_span[:-1]] == COMMON)
    kind = np.where(is_simple, ends - begins, -1 - np.arange(len(timetable)))
    _, samples, kind_of = np.unique(kind, return_index=True, return_inverse=True)
    recurs_left, recurs_right = (
        np.array([recurs(task, way) for task in samples])[kind_of] for way in (-1, 1)
    )
    if recurs_left.all() and recurs_right.all():
        return timetable
    unit = timetable.unit
    low = ((horizon[0] + irregular[0]) // 2 - begins) // unit * unit
    high = ((horizon[1] + irregular[1]) // 2 - ends) // unit * unit
    return timetable.within(np.where(recurs_left, -FAR, low), np.where(recurs_right, FAR, high))
