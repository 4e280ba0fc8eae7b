"""A timetable whose numbers are too fine to list, in multiples of a coarser unit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.solvers.core.problem import FAR
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.model.openings import CLOSES, OPENS, Openings
from intershift.solvers.timetable.model.timetable import Timetable


class Parameters(NamedTuple):
    """Each is a number of starts within a mean length."""

    listable: int = 128
    for_a_sketch: int = 12


PARAMETERS = Parameters()


def is_too_fine(timetable: Timetable) -> bool:
    """Whether a task has so many places to start that a list of them would not reach far."""
    return not timetable.openings.step and timetable.mean_length > PARAMETERS.listable * timetable.unit


def relaxed(timetable: Timetable, unit: int) -> Timetable:
    """For a bound: any valid shifts, rounded toward 0, are valid in it. Precedences are left out."""
    tasks = timetable.tasks.copy()
    for side in ("low", "high"):
        tasks[side] = _where_finite(tasks[side], np.sign(tasks[side]) * (np.abs(tasks[side]) // unit * unit))
    spans = timetable.spans.copy()
    demands = timetable.demands.copy()
    for rows in (spans, demands):
        end = ((rows["start"] + rows["length"]) // unit - 1) * unit
        rows["start"] = (rows["start"] // unit + 2) * unit
        rows["length"] = end - rows["start"]
    tasks["start"] = (tasks["start"] // unit + 2) * unit

    calendars = []
    for windows in timetable.openings.calendars:
        inward = np.column_stack((-(-windows[:, OPENS] // unit), windows[:, CLOSES] // unit)) * unit
        inward = _where_finite(windows, inward)
        calendars.append(inward[inward[:, OPENS] <= inward[:, CLOSES]])
    openings = Openings.of(calendars)
    # A span that has shrunk to nothing says nothing of where its task may be.
    if (spans["length"] < 0).any():
        openings = openings.without_windows()
    spans["length"] = spans["length"].clip(min=0)
    demands = demands[demands["length"] > 0]
    return replace(
        timetable,
        tasks=tasks,
        spans=spans,
        demands=demands,
        precedences=Differences.of([]),
        openings=openings,
    )


def sketched(timetable: Timetable) -> tuple[Timetable, Ints]:
    """For an order to retime: everything at the nearest multiple. Its shifts count from the second value.

    There may be no modes and no separations.
    """
    unit = max(1, int(timetable.mean_length) // PARAMETERS.for_a_sketch)

    def nearest(ticks: Ints) -> Ints:
        return _where_finite(ticks, (ticks + unit // 2) // unit * unit)

    tasks = timetable.tasks.copy()
    held = np.where(tasks["low"] == tasks["high"], tasks["low"], 0)
    tasks["start"] = nearest(tasks["start"] + held)
    for side in ("low", "high"):
        tasks[side] = nearest(tasks[side] - held)
    spans = timetable.spans.copy()
    demands = timetable.demands.copy()
    for rows in (spans, demands):
        start = rows["start"] + held[rows["task"]]
        rows["length"] = nearest(start + rows["length"]) - nearest(start)
        rows["start"] = nearest(start)
    before, after, distance = timetable.precedences
    sketch = replace(
        timetable,
        tasks=tasks,
        spans=spans,
        demands=demands[demands["length"] > 0],
        precedences=Differences(before, after, (distance - held[after] + held[before]) // unit * unit),
        openings=Openings.of([nearest(windows) for windows in timetable.openings.calendars]),
    )
    return sketch, held


def _where_finite(given: Ints, rounded: Ints) -> Ints:
    return np.where(np.abs(given) < FAR, rounded, given)
