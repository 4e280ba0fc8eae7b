"""What was passed over, yet probably changes the answer. Each is a warning that names its remedy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Flags
from intershift.choices import SEPARATING
from intershift.model.source_rows import SUBTITLES
from intershift.model.ties import linked
from intershift.tables.advice.known_headers import note_recurring_rows, note_rows_called_off, note_unread_ties
from intershift.tables.advice.names import note_anybody, note_remarks, note_twins
from intershift.tables.advice.nights import note_nights
from intershift.tables.advice.pins import note_pins
from intershift.tables.advice.plans import note_successors, note_summaries
from intershift.tables.advice.positions import note_positions, note_rows_without_length
from intershift.tables.advice.sharing import note_blocks, note_unread_sharing
from intershift.tables.advice.trial import Trial
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.defaults import allows_one_at_a_time, gap_of
from intershift.tables.groups import Groups


def note_cautions(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    if len(table.sheet.rows) < 2:
        return
    # The clashes of rows that are cancelled, or cannot be read, show no misreading.
    excused = note_rows_called_off(table)
    excused[list(table.faults)] = True
    if table.anchor == "x":
        return
    if defaults.get("target") in SEPARATING and defaults.get("period") is None:
        _try_other_readings(table, groups, defaults, excused)
        note_unread_ties(table)
    else:
        note_pins(Trial(table, groups, 0, excused), None, exclusive=False)
    note_positions(table, groups)
    note_successors(table)
    note_remarks(table)
    note_twins(table)
    note_recurring_rows(table)


def _try_other_readings(
    table: RoleColumns, groups: Groups, defaults: Mapping[str, Any], excused: Flags
) -> None:
    # Where several rows may lie at once, an overlap is no clash, and proves nothing.
    exclusive = allows_one_at_a_time(defaults) and "demand" not in table.roles
    if defaults.get("fixed_clashes") == "keep":
        excused = excused | _pinned_or_led(table)
    trial = Trial(table, groups, gap_of(defaults), excused)
    split = note_unread_sharing(trial, exclusive=exclusive)
    if exclusive:
        note_blocks(trial, split)
        note_anybody(trial, defaults)
    note_pins(trial, split, exclusive=exclusive)
    if table.sheet.style.source not in ("ics", *SUBTITLES):
        note_summaries(trial, split)
        note_nights(trial, split)
    if not defaults.get("separations") and not gap_of(defaults):
        note_rows_without_length(table)


def _pinned_or_led(table: RoleColumns) -> Flags:
    """Mark the rows whose clashes are kept, and so show no misreading: pins, and a link after its first."""
    count = len(table.sheet.rows)
    is_led = linked(table.columns["link"].tolist()) != np.arange(count) if "link" in table.columns else False
    return np.asarray(table.columns.get("fixed", np.zeros(count, np.bool_)) | is_led)
