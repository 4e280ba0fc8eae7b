"""Whether the series of a calendar overlap each other. As pins, they might then leave no placement."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Flags
from intershift.choices import SEPARATING
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.defaults import gap_of


def are_occurrences(events: Iterable[object]) -> Flags:
    """Tell which rows are occurrences by a calendar's last column, which holds no text for those."""
    return np.array([event is None for event in events], np.bool_)


def series_overlap(table: RoleColumns, defaults: Mapping[str, Any]) -> bool:
    """Whether any occurrences overlap in a calendar that has other events too.

    In a calendar of series alone, their overlaps are what the user asks about, so they are not to be kept.
    """
    is_timetable = defaults.get("target") in SEPARATING and not defaults.get("period")
    if table.sheet.style.source != "ics" or not is_timetable:
        return False
    is_occurrence = are_occurrences(table.sheet.columns[-1])
    if "fixed" not in table.columns or is_occurrence.all():
        return False
    start, end = table.spans(np.flatnonzero(is_occurrence))
    order = start.argsort()
    return bool((start[order][1:] < end[order][:-1] + gap_of(defaults)).any())
