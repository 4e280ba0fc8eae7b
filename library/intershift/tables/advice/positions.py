"""Warn where the look of the cells suggests that the starts and dates are meant otherwise."""

import re
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.model.source_rows import SUBTITLES
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.doubts import is_beside, may_be_end_dates
from intershift.tables.clues.bare_times import afternoon_among, as_clock, look_like_clocks, look_like_minutes
from intershift.tables.clues.distinct import number_texts, per_row
from intershift.tables.clues.grids import GRID
from intershift.tables.clues.header_words import key_of, may_be_start, names_a_time
from intershift.tables.clues.numbers import NO_VALUE
from intershift.tables.clues.samples import (
    has_value,
    holds,
    is_position,
    sample_of,
    text_at,
    text_of,
)
from intershift.tables.clues.vocabulary import SURE
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import Groups
from intershift.tables.sheets import looks_like_a_grid
from intershift.times.durations import DAY
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, DATETIME, TIME

_SPELLED_ROWS = 50
_PLANNED = re.compile("sched|plan", re.IGNORECASE)


def note_positions(table: RoleColumns, groups: Groups) -> None:
    _second_starts(table)
    if table.options.positions is None:
        _look_of_the_starts(table)
    _unread_dates(table, groups)
    _whole_days_among_times(table)
    # A grid passes for a table if one column gives all the positions, as one of ranges does.
    has_one_column = table.roles.get("end", table.roles[table.anchor]) == table.roles[table.anchor]
    if has_one_column and not table.layout.spoken and looks_like_a_grid(table.sheet):
        table.account.warn(GRID)


def note_rows_without_length(table: RoleColumns) -> None:
    """A timetable of buses gives the same minute for arriving and for leaving."""
    said = table.options.length is not None or table.options.ends is not None
    if not said and np.equal(*table.spans(slice(1))).all() and np.equal(*table.spans()).all():
        table.account.warn("every row ends when it starts, so none can overlap; give a --gap or a --length")


def _second_starts(table: RoleColumns) -> None:
    """Warn of another column that may hold the starts.

    If the header of the chosen one says that it is a start, the other must say so too. If it was a guess, any
    column of times is a rival.
    """
    if table.anchor != "start" or table.options.start_column is not None:
        return
    header, own = table.sheet.header, table.header("start")
    sure = key_of(own) in (*SURE["start"], *SURE["date"]) or may_be_start(own)
    # It is the plan that can still be moved, and not what happened.
    for index in sorted(table.unread, key=lambda index: not _PLANNED.search(header[index])):
        if may_be_start(header[index], answers=True) or (not sure and names_a_time(header[index])):
            cells = list(filter(has_value, sample_of(table.sheet.columns[index])))
            own_cells = sample_of(table.raw("start"))
            # The start of a term or of a whole project is the same in many rows.
            varies = len(set(map(str, cells))) > max(1, len(set(map(str, own_cells))) / 2)
            if varies and all(map(is_position, cells)) and cells != own_cells:
                options = {"start_column": reference(header, index)}
                if table.timed and all(as_clock(text_of(cell)) is not None for cell in cells):
                    options["positions"] = "times"
                starts = called(header, table.roles["start"])
                text = f"the starts are from {starts}, but {called(header, index)} may hold them; if so, give"
                table.account.advise(text, **options)
                return


def _look_of_the_starts(table: RoleColumns) -> None:
    start, lengths = table.columns["start"], table.columns.get("length")
    column = called(table.sheet.header, table.roles[table.anchor])
    # Cells that hold both a date and a time leave no doubt about their spelling.
    if not table.timed or table.sheet.style.date_like is not None or start.kind[0] <= TIME:
        _spelling_of_the_starts(table, column)
    if table.timed and "end" not in table.columns and len(bare := _hours_without_starts(start, lengths)):
        rows = rows_named(table.sheet.rows[bare], 5)
        table.account.warn(
            f"{column} has dates but no start times in {rows}, so those start at midnight and the overlaps "
            "may not be real; add the times, and name their column with --start-column"
        )


def _spelling_of_the_starts(table: RoleColumns, column: str) -> None:
    # A column of typed dates has no spelling to go by.
    columns = (table.raw(role) for role in (table.anchor, "end") if role in table.roles)
    spelled = (number_texts(each[:_SPELLED_ROWS])[0] for each in columns if each.dtype.kind != "M")
    texts = [text for own in spelled for text in own if text.lower() not in NO_VALUE]
    if not table.timed:
        beside_days = "day" in table.layout.meanings.values()
        if look_like_clocks(texts, table.header(table.anchor), beside_days=beside_days):
            text = f"{column} is read as plain numbers; if {texts[0]} is hours and minutes, give"
            bare = "length" in table.columns and "end" not in table.columns and not table.options.length_unit
            table.account.advise(text, positions="times", **({"length_unit": "min"} if bare else {}))
    elif table.columns["start"].kind.max() == TIME and _may_be_minutes(table, texts):
        text = f"{column} is read as hours and minutes; if it is minutes and seconds, give"
        table.account.advise(text, positions="minutes")
    elif early := afternoon_among(texts):
        table.account.warn(f"{column} has no AM or PM, so {early} counts as at night; if it is not, add PM")


def _may_be_minutes(table: RoleColumns, texts: list[str]) -> bool:
    """What is known to last many minutes is not placed by the second."""
    lengths = table.columns.get("length")
    long = lengths is not None and "end" not in table.roles and (lengths >= np.timedelta64(5, "m")).any()
    known = long and (table.options.length or ":" not in text_at(table.raw("length"), 0))
    return table.sheet.style.source not in SUBTITLES and not known and look_like_minutes(texts)


def _hours_without_starts(start: Moments, lengths: Any) -> Ints:
    """The positions of rows that last less than a day, though they have only a date or all start at
    midnight."""
    if lengths is None or start.kind.max() <= TIME:
        return np.zeros(0, np.int64)
    is_bare = (start.kind == DATE) if (start.wall % DAY).any() else True
    return np.flatnonzero(is_bare & (lengths > np.timedelta64(0)) & (lengths < np.timedelta64(1, "D")))


def _unread_dates(table: RoleColumns, groups: Groups) -> None:
    if not table.timed:
        return
    sheet, clock_only = table.sheet, table.columns["start"].kind.max() == TIME
    if not clock_only and sheet.style.date_like is None:
        return
    for index in table.unread:
        column, name = reference(sheet.header, index), called(sheet.header, index)
        if may_be_end_dates(table, index, least_equal=0 if is_beside(table, index, "end") else 0.5):
            table.account.advise(
                f"{name} is not read; if it holds the dates of the ends, give", end_date_column=column
            )
        elif clock_only and holds(sample_of(sheet.columns[index]), DATE, DATETIME):
            if groups.differing(per_row(sheet.columns[index], lambda text: text[:10], np.str_)) is None:
                continue
            if table.layout.days:
                text = f"the dates in {name} differ, yet all rows count as meeting in the same weeks"
                table.account.advise(
                    f"{text}; if those never overlap, give",
                    group_by=reference(sheet.header, *table.layout.groups, index),
                )
            else:
                table.account.advise(
                    f"all rows count as one day; if {name} holds their dates, give", date_column=column
                )
            return


def _whole_days_among_times(table: RoleColumns) -> None:
    start, end = table.columns["start"], table.columns.get("end")
    # A calendar has such a column in any case, but some programs write a whole day with its hours.
    marked = "all_day" in table.layout.meanings.values() and table.sheet.style.source != "ics"
    if not table.timed or end is None or marked:
        return
    if (end.wall % DAY).all():
        return
    whole = (start.kind >= DATE) & (start.wall % DAY == 0)
    if 0 < 2 * whole.sum() <= len(whole):
        whole &= (end.kind >= DATE) & (end.wall % DAY == 0) & (end.wall > start.wall)
        if len(found := np.flatnonzero(whole & ~table.columns.get("fixed", np.False_))):
            rows = rows_named(table.sheet.rows[found], 5)
            text = f"whole days, in {rows}, move and take time as the other rows do"
            table.account.advise(
                f"{text}; if they are all-day events, give", skip_rows=table.with_skipped(found)
            )
