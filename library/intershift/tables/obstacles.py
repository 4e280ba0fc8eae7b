"""Let the occurrences of a calendar's series overlap each other, while they keep all other events out.

Pinned intervals that overlap would leave no placement. So such occurrences share what they need: each takes
so small a part that all fit together, and any part leaves no room for an event that needs the whole.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from intershift.errors import quote
from intershift.model.source_rows import object_array
from intershift.tables.account import counted
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import Groups
from intershift.tables.trials import Needs, gap_of, overlaps, ranked


def share_among_occurrences(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    """For a target that allows one at a time. Where nothing can move, overlaps of series are the clashes."""
    fixed, uses = table.columns.get("fixed"), table.columns.get("uses")
    if fixed is None or fixed.all() or "demand" in table.columns:
        return
    pinned = np.flatnonzero(fixed)
    needs, names = Needs.of_names([[""]] * len(pinned) if uses is None else uses[pinned].tolist())
    start, end = table.spans(pinned)
    begin, finish = ranked(start, end + gap_of(table, defaults))
    others = overlaps(needs.within(groups.codes[pinned]), begin, finish)
    capacities = defaults.get("capacities") or {}
    others[np.array([capacities.get(name, 1) != 1 for name in names], np.bool_)[needs.thing]] = 0
    if not len(crowded := np.flatnonzero(others)):
        return
    # Halves, quarters and so on add up without rounding.
    shares = 0.5 ** np.ceil(np.log2(others[crowded] + 1))
    rows = pinned[needs.row[crowded]]
    if uses is None:
        table.columns["demand"] = np.ones(len(fixed))
        table.columns["demand"][rows] = shares
    else:
        cells = uses.tolist()
        for row, thing, share in zip(
            rows.tolist(), needs.thing[crowded].tolist(), shares.tolist(), strict=True
        ):
            cells[row] = dict.fromkeys(cells[row], 1) | (cells[row] if isinstance(cells[row], dict) else {})
            cells[row][names[thing]] = share
        table.columns["uses"] = object_array(cells)
    titles = list(dict.fromkeys(table.texts("label", rows))) if "label" in table.roles else []
    named = f" ({', '.join(map(quote, titles[:4]))})" if any(titles) else ""
    table.account.warn(
        f"series clash with each other in {counted(len(set(rows.tolist())), 'occurrence')}{named}; "
        "they stay as they are, and all other events keep clear of them"
    )
