"""What was passed over, yet probably changes the answer. Each is a warning that names its remedy."""

import re
from collections.abc import Mapping
from statistics import mode
from typing import Any

import numpy as np

from intershift.arithmetic import Flags
from intershift.choices import SEPARATING
from intershift.errors import quote
from intershift.model.source_rows import SUBTITLES
from intershift.model.ties import linked
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.patterns import (
    note_anybody,
    note_nights,
    note_pins,
    note_successors,
    note_summaries,
    with_skipped,
)
from intershift.tables.advice.positions import note_positions
from intershift.tables.advice.sharing import note_blocks, note_unread_sharing
from intershift.tables.advice.trial import Trial
from intershift.tables.aside import rows_where
from intershift.tables.clues.distinct import loosely, number_texts
from intershift.tables.clues.grids import GRID
from intershift.tables.clues.header_words import without_remarks
from intershift.tables.clues.samples import (
    FLAGS,
    SAMPLE_ROWS,
    has_value,
    is_position,
    sample_of,
    text_at,
    text_of,
)
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.defaults import allows_one_at_a_time, gap_of
from intershift.tables.groups import Groups
from intershift.tables.sheets import looks_like_a_grid
from intershift.times.durations import DAY
from intershift.times.weekdays import read_days

_CALLED_OFF = re.compile(
    r"\b(?:cancel|declin|reject|withdr[ae]w|delet|void|no.?show|storn|abge[sl]|ausgefallen|entf.llt|annul|"
    r"refus|anulad|rechaz|won.?t (?:do|fix))",
    re.IGNORECASE,
)
_TIES = {
    "uses": ("resources", "names what each row needs"),
    "demand": ("demand_column", "says how much each row takes"),
    "after": ("after_column", "names the rows that must end first"),
    "link": ("link_column", "marks rows that move together"),
    "alternatives": ("alternatives_column", "lists what may replace a row's resource"),
    "optional": ("optional_column", "says which rows may be left out"),
}
_TITLE_CALLED_OFF = re.compile(r"\W*(?:cancell?ed|abgesagt|annul[eé]e?|cancelad[oa]) ?[]:)-]", re.IGNORECASE)


def note_cautions(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    if len(table.sheet.rows) < 2:
        return
    _rows_called_off(table)
    if table.anchor == "x":
        return
    if defaults.get("target") in SEPARATING and defaults.get("period") is None:
        _try_other_readings(table, groups, defaults)
        _unread_ties(table)
    else:
        note_pins(Trial(table, groups, 0), None, exclusive=False)
    note_positions(table, groups)
    note_successors(table)
    _names_with_remarks(table)
    _rows_that_are_more(table)
    # A grid passes for a table if one column gives all the positions, as one of ranges does.
    has_one_column = table.roles.get("end", table.roles[table.anchor]) == table.roles[table.anchor]
    if has_one_column and not table.layout.spoken and looks_like_a_grid(table.sheet):
        table.account.warn(GRID)


def _try_other_readings(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    # Where several rows may lie at once, an overlap is no clash, and proves nothing.
    exclusive = allows_one_at_a_time(defaults) and "demand" not in table.roles
    excused = _pinned_or_led(table) if defaults.get("fixed_clashes") == "keep" else None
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
        _rows_without_length(table)


def _pinned_or_led(table: RoleColumns) -> Flags:
    """Mark the rows whose clashes are kept, and so show no misreading: pins, and a link after its first."""
    count = len(table.sheet.rows)
    is_led = linked(table.columns["link"].tolist()) != np.arange(count) if "link" in table.columns else False
    return np.asarray(table.columns.get("fixed", np.zeros(count, np.bool_)) | is_led)


def _unread_ties(table: RoleColumns) -> None:
    header = table.sheet.header
    for index in table.layout.unspoken(*_TIES):
        meaning = table.layout.meanings[index]
        texts = [text for cell in sample_of(table.sheet.columns[index]) if has_value(text := text_of(cell))]
        if meaning in table.roles or not texts or (meaning == "uses" and table.layout.resources):
            continue
        if meaning == "link" and (len(set(texts)) == len(texts) or any("/" in text for text in texts)):
            continue
        if meaning == "demand" and (set(texts) == {"1"} or not all(map(is_position, texts))):
            continue
        if meaning == "alternatives" and (not table.layout.resources or table.layout.swapped):
            continue
        if meaning == "optional" and {FLAGS.get(text.lower()) for text in texts} - {False} != {True}:
            continue
        option, effect = _TIES[meaning]
        table.account.advise(
            f"{called(header, index)} is not read; if it {effect}, give",
            **{option: reference(header, index)},
        )
    if not (table.layout.days and table.timed):
        return
    if (late := table.spans()[1] > DAY + table.sheet.style.day_starts).any():
        rows = rows_named(table.sheet.rows[late], 5)
        table.account.warn(f"past midnight, {rows} will not be kept from the next day's rows")


def _rows_called_off(table: RoleColumns) -> None:
    sheet = table.sheet
    for index in table.layout.unspoken("status", "cancelled", "active"):
        texts, codes = number_texts(sheet.columns[index])
        off = [_is_called_off(text, table.layout.meanings[index]) for text in texts]
        if values := [text for text, found in zip(texts, off, strict=True) if found][:10]:
            rows = rows_named(sheet.rows[np.array(off)[codes]], 5)
            text = f"{called(sheet.header, index)} is {quote(values[0])} in {rows}, which others still avoid"
            conditions = [f"{reference(sheet.header, index)}={value}" for value in values]
            table.account.advise(f"{text}; to set such rows aside, give", where_not=conditions)
    titles = table.roles.get("label", table.roles.get("id"))
    if titles is None or not table.layout.unspoken("all_day", "show_as"):
        return
    if len(found := np.flatnonzero(rows_where(sheet, titles, _TITLE_CALLED_OFF.match))):
        rows = rows_named(sheet.rows[found], 5)
        text = f"{called(sheet.header, titles)} says that {rows} will not take place"
        table.account.advise(f"{text}; to leave that out, give", skip_rows=with_skipped(table, found))


def _is_called_off(text: str, meaning: str) -> bool:
    if meaning == "status":
        return bool(_CALLED_OFF.search(text))
    return has_value(text) and FLAGS.get(text.lower()) is (meaning == "cancelled")


def _names_with_remarks(table: RoleColumns) -> None:
    """Warn if a remark makes nearly every cell a room of its own, as in `A204 (61 seats)`."""
    layout, sheet = table.layout, table.sheet
    for index in (*layout.groups, *(index for pool in layout.resources for index in pool)):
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


def _rows_without_length(table: RoleColumns) -> None:
    """A timetable of buses gives the same minute for arriving and for leaving."""
    said = table.options.length is not None or table.options.ends is not None
    if not said and np.equal(*table.spans(slice(1))).all() and np.equal(*table.spans()).all():
        table.account.warn("every row ends when it starts, so none can overlap; give a --gap or a --length")


def _rows_that_are_more(table: RoleColumns) -> None:
    """Warn of rows that stand for several meetings."""
    sheet, layout = table.sheet, table.layout
    for index in layout.unspoken("recurrence"):
        if (rows := rows_where(sheet, index, lambda text: FLAGS.get(text, True))).any():
            text = f"{called(sheet.header, index)} makes {rows_named(sheet.rows[rows], 5)} recur"
            table.account.warn(
                f"{text}, but only the times listed count; export each occurrence, or an .ics file"
            )
    for index in layout.groups:
        if layout.meanings.get(index) == "day" and not layout.days:
            days = {
                read_days(text)
                for text in number_texts(sheet.columns[index])[0][:SAMPLE_ROWS]
                if not text.isdigit()
            }
            if any(one != other and one & other for one in days - {-1} for other in days - {-1}):
                text = f"groups by {called(sheet.header, index)} share days but are solved apart"
                table.account.advise(
                    f"{text}; in place of grouping by it, give",
                    days_column=reference(sheet.header, index),
                )
