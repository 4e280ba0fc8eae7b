"""Find names that are not what they seem: one for anybody, several for one room, or one for several rows."""

from collections.abc import Mapping
from statistics import mode
from typing import Any

import numpy as np

from intershift.errors import quote
from intershift.model.alternatives import stand_ins
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.needs import Needs
from intershift.tables.advice.trial import FIRST_ROWS, Trial
from intershift.tables.clues.distinct import first_rows, loosely, number_texts
from intershift.tables.clues.header_words import key_of, without_remarks
from intershift.tables.clues.samples import sample_of, text_at, text_of
from intershift.tables.clues.vocabulary import may_be_anybody
from intershift.tables.columns.cells import RoleColumns

# A name that stands for anybody must be one of so many, and clash in so many rows, before that gives it away.
_FEWEST_NAMES = 5
_FEWEST_OF_ANYBODY = 6


def note_anybody(trial: Trial, defaults: Mapping[str, Any]) -> None:
    """Warn of one name that causes nearly all clashes, as `to be confirmed` does in any language."""
    table = trial.table
    if "uses" not in table.columns or table.layout.days or not trial.clashes(trial.as_read):
        return
    needs = Needs.of_cells(table.columns["uses"][FIRST_ROWS].tolist())
    start, end = trial.spans(FIRST_ROWS)  # The gap is left out, since a full room lacks that too.
    things, one, other = needs.double_bookings(trial.groups.codes[FIRST_ROWS], start, end - trial.gap)
    if len(needs.names) < _FEWEST_NAMES or not len(things) or needs.has_one_in_every_row:
        return
    worst = int(np.bincount(things).argmax())
    name, is_own = needs.names[worst], things == worst
    clashing = len(np.union1d(one[is_own], other[is_own]))
    if clashing < max(_FEWEST_OF_ANYBODY, (needs.things == worst).sum() / 2) or is_own.mean() < 0.8:
        return
    if not may_be_anybody(name) and name not in _known_resources(table, defaults):
        table.account.advise(
            f"{is_own.sum():,} of {len(things):,} clashes are over {quote(name)}, which serves one row at a "
            "time; if it can serve any number, give",
            capacities=[f"{name}={len(table.sheet.rows)}"],
        )


def _known_resources(table: RoleColumns, defaults: Mapping[str, Any]) -> set[str]:
    """The options or the alternatives have said something of these, so they are real."""
    alternatives = list(table.columns.get("alternatives", ()))
    replaced = [name for cell in alternatives for name in cell or ()]
    return {
        *(defaults.get("capacities") or ()),
        *stand_ins(alternatives, defaults.get("interchangeable")),
        *replaced,
    }


def note_twins(table: RoleColumns) -> None:
    """Warn of one event that is listed once for each of its rooms, since its rows may move apart."""
    if "uses" not in table.columns or "link" in table.roles or table.sheet.style.source == "ics":
        return
    if "id" not in table.roles or key_of(table.header("id")) != "id":
        return
    ids, codes = number_texts(table.raw("id")[FIRST_ROWS])
    firsts, uses = first_rows(codes)[codes], table.columns["uses"]
    twins = [row for row in np.flatnonzero(firsts != np.arange(len(codes))).tolist() if ids[codes[row]]]
    start = table.spans(FIRST_ROWS)[0]
    if twins and all(
        start[row] == start[firsts[row]] and set(uses[row]).isdisjoint(uses[firsts[row]]) for row in twins
    ):
        rows = rows_named(table.sheet.rows[[firsts[twins[0]], twins[0]]])
        table.account.advise(
            f"{rows} have one id and one start, yet may move apart; to keep such rows together, give",
            link_column=reference(table.sheet.header, table.roles["id"]),
        )


def note_remarks(table: RoleColumns) -> None:
    """Warn if a remark makes nearly every cell a room of its own, as in `A204 (61 seats)`."""
    layout, sheet = table.layout, table.sheet
    for index in (*layout.groups, *layout.resource_columns):
        if layout.meanings.get(index) == "person" or not text_at(sheet.columns[index], 0).endswith(
            (")", "]")
        ):
            continue
        cells = [text_of(cell) for cell in sample_of(sheet.columns[index])]
        names = {cell: loosely(without_remarks(cell)) for cell in cells}
        if 2 * len(names) > len(cells) and 3 * len(set(names.values())) <= 2 * len(names):
            commonest = mode(names.values())
            one, other, *_ = (cell for cell, name in names.items() if name == commonest)
            table.account.warn(
                f"{quote(one)} and {quote(other)} in {called(sheet.header, index)} count as two, and so do "
                "most cells; if they are one, take the brackets and what is in them out of the file"
            )
