"""Whether the series of a calendar overlap each other. As pins, they would then leave no placement."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Flags
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import Groups
from intershift.tables.trials import Needs, count_clashes, gap_of, ranked


def are_occurrences(events: Iterable[object]) -> Flags:
    """Tell which rows are occurrences by a calendar's last column, which holds no text for those."""
    return np.array([event is None for event in events], np.bool_)


def series_overlap(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> bool:
    """Whether any occurrences overlap in a calendar that has other events too.

    In a calendar of series alone, their overlaps are what the user asks about, so they are not to be kept.
    """
    is_occurrence = are_occurrences(table.sheet.columns[-1])
    if "fixed" not in table.columns or is_occurrence.all() or not is_occurrence.any():
        return False
    rows, uses = np.flatnonzero(is_occurrence), table.columns.get("uses")
    needs, _ = Needs.of_names([[""]] * len(rows) if uses is None else uses[rows].tolist())
    start, end = table.spans(rows)
    return count_clashes(needs.within(groups.codes[rows]), *ranked(start, end + gap_of(table, defaults))) > 0
