"""What was passed over, yet probably changes the answer. Each is a warning that names its remedy."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.choices import SEPARATING
from intershift.errors import quote
from intershift.model.source_rows import SUBTITLES
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.doubts import is_beside, may_be_end_dates
from intershift.tables.advice.unread_ties import note_unread_ties
from intershift.tables.aside import rows_where
from intershift.tables.clues.bare_times import afternoon_among, as_clock, look_like_clocks, look_like_minutes
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.header_words import key_of, may_be_start, names_a_time
from intershift.tables.clues.samples import (
    FLAGS,
    SAMPLE_ROWS,
    has_value,
    holds,
    is_position,
    sample_of,
    text_at,
    text_of,
)
from intershift.tables.clues.vocabulary import SURE
from intershift.tables.clues.weekdays import read_days
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import Groups
from intershift.times.durations import DAY
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, DATETIME, TIME

_CALLED_OFF = re.compile(
    r"\b(?:cancel|declin|reject|withdr[ae]w|delet|void|no.?show|storn|abge[sl]|ausgefallen|entf.llt|annul|"
    r"refus|anulad|rechaz|won.?t (?:do|fix))",
    re.IGNORECASE,
)
_PLANNED = re.compile("sched|plan", re.IGNORECASE)
_TITLE_CALLED_OFF = re.compile(r"\W*(?:cancell?ed|abgesagt|annul[eé]e?|cancelad[oa]) ?[]:)-]", re.IGNORECASE)


def note_cautions(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    if len(table.sheet.rows) < 2:
        return
    _rows_called_off(table)
    if table.anchor == "x":
        return
    if defaults.get("target") in SEPARATING and defaults.get("period") is None:
        note_unread_ties(table, groups, defaults["target"])
        if not defaults.get("gap"):
            _rows_without_length(table)
    _second_starts(table)
    if table.options.positions is None:
        _look_of_the_starts(table)
    _unread_dates(table, groups)
    _whole_days_among_times(table)
    _rows_that_are_more(table)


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
    if titles is not None and table.layout.unspoken("all_day", "show_as"):
        found = sheet.rows[rows_where(sheet, titles, _TITLE_CALLED_OFF.match)]
        if len(found):
            text = f"{called(sheet.header, titles)} says that {rows_named(found, 5)} will not take place"
            table.account.advise(f"{text}; to leave that out, give", skip_rows=_with_skipped(table, found))


def _is_called_off(text: str, meaning: str) -> bool:
    if meaning == "status":
        return bool(_CALLED_OFF.search(text))
    return has_value(text) and FLAGS.get(text.lower()) is (meaning == "cancelled")


def _rows_without_length(table: RoleColumns) -> None:
    """A timetable of buses gives the same minute for arriving and for leaving."""
    said = table.options.length is not None or table.options.ends is not None
    if not said and all(np.equal(*table.spans(rows)).all() for rows in (slice(2), slice(None))):
        table.account.warn("every row ends when it starts, so none can overlap; give a --gap or a --length")


def _second_starts(table: RoleColumns) -> None:
    """Beside a plain start only another start is a rival. Beside a guess, any column of times is."""
    if table.anchor != "start" or table.options.start_column is not None:
        return
    header, own = table.sheet.header, table.header("start")
    sure = key_of(own) in (*SURE["start"], *SURE["date"]) or may_be_start(own)
    # It is the plan that can still be moved, and not what happened.
    for index in sorted(table.unread(), key=lambda index: not _PLANNED.search(header[index])):
        if may_be_start(header[index], answers=True) or (not sure and names_a_time(header[index])):
            cells = list(filter(has_value, sample_of(table.sheet.columns[index])))
            if cells and all(map(is_position, cells)) and cells != sample_of(table.raw("start")):
                options = {"start_column": reference(header, index)}
                if table.timed and all(as_clock(text_of(cell)) is not None for cell in cells):
                    options["positions"] = "times"
                starts = called(header, table.roles["start"])
                text = f"the starts are from {starts}, but {called(header, index)} may hold them; if so, give"
                table.account.advise(text, **options)
                return


def _look_of_the_starts(table: RoleColumns) -> None:
    start, lengths, header = table.columns["start"], table.columns.get("length"), table.header(table.anchor)
    column = called(table.sheet.header, table.roles[table.anchor])
    # A column of typed dates has no spelling to go by.
    roles = [
        role for role in (table.anchor, "end") if role in table.roles and table.raw(role).dtype.kind != "M"
    ]
    texts = list(filter(has_value, (text_of(cell) for role in roles for cell in sample_of(table.raw(role)))))
    if not table.timed:
        if look_like_clocks(texts, header, beside_days="day" in table.layout.meanings.values()):
            text = f"{column} is read as plain numbers; if {texts[0]} is hours and minutes, give"
            bare = lengths is not None and "end" not in table.columns and not table.options.length_unit
            table.account.advise(text, positions="times", **({"length_unit": "min"} if bare else {}))
    elif start.kind.max() == TIME and _may_be_minutes(table, texts):
        text = f"{column} is read as hours and minutes; if it is minutes and seconds, give"
        table.account.advise(text, positions="minutes")
    elif early := afternoon_among(texts):
        table.account.warn(f"{column} has no AM or PM, so {early} counts as at night; if it is not, add PM")
    elif start.kind.max() > TIME and "end" not in table.columns and _are_hours_without_starts(start, lengths):
        table.account.warn(
            f"{column} has dates but no start times, so every row starts at midnight and the overlaps "
            "may not be real; add the times, and name their column with --start-column"
        )


def _may_be_minutes(table: RoleColumns, texts: list[str]) -> bool:
    """What is known to last many minutes is not placed by the second."""
    lengths = table.columns.get("length")
    long = lengths is not None and "end" not in table.roles and (lengths >= np.timedelta64(5, "m")).any()
    known = long and (table.options.length or ":" not in text_at(table.raw("length"), 0))
    return table.sheet.style.source not in SUBTITLES and not known and look_like_minutes(texts)


def _are_hours_without_starts(start: Moments, lengths: Any) -> bool:
    return lengths is not None and not (start.wall % DAY).any() and (lengths < np.timedelta64(1, "D")).any()


def _unread_dates(table: RoleColumns, groups: Groups) -> None:
    if not table.timed:
        return
    sheet, clock_only = table.sheet, table.columns["start"].kind.max() == TIME
    for index in table.unread():
        column, name = reference(sheet.header, index), called(sheet.header, index)
        if may_be_end_dates(table, index, least_equal=0 if is_beside(table, index, "end") else 0.5):
            table.account.advise(
                f"{name} is not read; if it holds the dates of the ends, give", end_date_column=column
            )
        elif clock_only and holds(sample_of(sheet.columns[index]), DATE, DATETIME):
            texts, codes = number_texts(sheet.columns[index])
            days = np.unique([text[:10] for text in texts], return_inverse=True)[1][codes]
            if groups.differing(days) is None:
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
    whole = (start.kind >= DATE) & (start.wall % DAY == 0)
    if 0 < 2 * whole.sum() <= len(whole):
        whole &= (end.kind >= DATE) & (end.wall % DAY == 0) & (end.wall > start.wall)
        if len(rows := table.sheet.rows[whole & ~table.columns.get("fixed", np.False_)]):
            text = f"whole days, in {rows_named(rows, 5)}, move and take time as the other rows do"
            table.account.advise(
                f"{text}; if they are all-day events, give", skip_rows=_with_skipped(table, rows)
            )


def _with_skipped(table: RoleColumns, rows: Ints) -> str:
    """The flag is given only once, so the advice must keep what it has."""
    return ",".join(filter(None, [table.options.skip_rows, *map(str, rows[:500])]))


def _rows_that_are_more(table: RoleColumns) -> None:
    """Rows that stand for other rows, or for several meetings."""
    sheet, layout = table.sheet, table.layout
    for index in layout.unspoken("recurrence"):
        if (rows := rows_where(sheet, index, lambda text: FLAGS.get(text, True))).any():
            text = f"{called(sheet.header, index)} makes {rows_named(sheet.rows[rows], 5)} recur"
            table.account.warn(
                f"{text}, but only the times listed count; export each occurrence, or an .ics file"
            )
    for index in layout.unspoken("outline"):
        texts, codes = number_texts(sheet.columns[index])
        levels = np.array([int(text[:9]) if text.isdecimal() else 0 for text in texts])[codes]
        if len(parents := sheet.rows[:-1][levels[1:] > levels[:-1]]):
            text = f"{called(sheet.header, index)} shows that {rows_named(parents, 5)} may only sum up others"
            table.account.advise(f"{text}; to leave that out, give", skip_rows=_with_skipped(table, parents))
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
