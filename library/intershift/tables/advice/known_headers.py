"""Warn of columns that are not read, though their headers say that they bear on the answer."""

import re

import numpy as np

from intershift.arithmetic import Flags
from intershift.errors import quote
from intershift.tables.account import called, reference, rows_named
from intershift.tables.aside import rows_where
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.samples import (
    FLAGS,
    SAMPLE_ROWS,
    has_value,
    is_position,
    sample_of,
    text_of,
)
from intershift.tables.columns.cells import RoleColumns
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


def note_unread_ties(table: RoleColumns) -> None:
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


def note_rows_called_off(table: RoleColumns) -> Flags:
    """Warn of rows that are cancelled and still take part, and mark them."""
    sheet = table.sheet
    is_off = np.zeros(len(sheet.rows), np.bool_)
    for index in table.layout.unspoken("status", "cancelled", "active"):
        texts, codes = number_texts(sheet.columns[index])
        off = [_is_called_off(text, table.layout.meanings[index]) for text in texts]
        if values := [text for text, found in zip(texts, off, strict=True) if found][:10]:
            is_off |= (own := np.array(off)[codes])
            rows = rows_named(sheet.rows[own], 5)
            text = f"{called(sheet.header, index)} is {quote(values[0])} in {rows}, which others still avoid"
            conditions = [f"{reference(sheet.header, index)}={value}" for value in values]
            table.account.advise(f"{text}; to set such rows aside, give", where_not=conditions)
    titles = table.roles.get("label", table.roles.get("id"))
    if titles is None or not table.layout.unspoken("all_day", "show_as"):
        return is_off
    if len(found := np.flatnonzero(rows_where(sheet, titles, _TITLE_CALLED_OFF.match))):
        is_off[found] = True
        rows = rows_named(sheet.rows[found], 5)
        text = f"{called(sheet.header, titles)} says that {rows} will not take place"
        table.account.advise(f"{text}; to leave that out, give", skip_rows=table.with_skipped(found))
    return is_off


def _is_called_off(text: str, meaning: str) -> bool:
    if meaning == "status":
        return bool(_CALLED_OFF.search(text))
    return has_value(text) and FLAGS.get(text.lower()) is (meaning == "cancelled")


def note_recurring_rows(table: RoleColumns) -> None:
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
