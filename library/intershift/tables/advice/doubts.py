"""Ask about columns that play no role, yet would surely change the answer if they were meant to."""

import re
from typing import Any

import numpy as np

from intershift.errors import InvalidFile, quote
from intershift.tables.account import called, flags, reference
from intershift.tables.clues.distinct import number_texts, per_row
from intershift.tables.clues.samples import (
    are_undated_days,
    has_value,
    holds,
    position_in,
    sample_of,
    text_at,
    text_of,
)
from intershift.tables.clues.vocabulary import RESOURCES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.days import days_in
from intershift.tables.groups import Groups
from intershift.times.durations import DAY
from intershift.times.parsing import DATE, TIME
from intershift.times.weekdays import WORKING_DAYS, day_named, read_days

# Hours, minutes and times such as 1430 all stay below this within a day.
_DAY_IN_NUMBERS = 2400


def refuse_doubts(table: RoleColumns, groups: Groups) -> None:
    """Rows of different days or zones must not be taken for one day's, nor times of day be lost."""
    sheet, starts = table.sheet, table.columns.get("start")
    if starts is None or not len(sheet.rows):
        return
    clock_only = table.timed and starts.kind.max() == TIME
    # A term's first and last day beside times of day make a row look months long.
    ends = table.columns.get("end")
    whole_terms = sheet.style.end_dates and ends is not None and (ends.wall - starts.wall > 6 * DAY).any()
    if clock_only or whole_terms:
        _ask_about_day_columns(table)
    for index in table.unread:
        if not table.timed:
            _beside_numbers(table, groups, index)
        elif table.layout.meanings.get(index) == "zone" and not starts.zoned.any():
            _refuse_differences(table, groups, index, "add it to --group-by, or write offsets", "zone")
        elif clock_only:
            _beside_times_of_day(table, groups, index)
        else:
            _beside_dates(table, index, whole_terms=whole_terms)


def _beside_numbers(table: RoleColumns, groups: Groups, index: int) -> None:
    is_day = table.layout.meanings.get(index) == "day" or index == table.roles.get("date")
    if is_day and _within_a_day(table.columns["start"]):
        advice = f"{_group_by_days(table, index)}, or give --positions times if the starts are times of day"
        _refuse_differences(table, groups, index, _weekly(table, index) or advice)


def _beside_times_of_day(table: RoleColumns, groups: Groups, index: int) -> None:
    meaning, cells = table.layout.meanings.get(index), sample_of(table.sheet.columns[index])
    if meaning == "period":
        advice = _group_by_days(table, index)
    elif table.layout.days:
        return
    elif weekly := _weekly(table, index):
        advice = weekly
    elif holds(cells, DATE):
        advice = _name_the_dates(table, index)
    elif meaning == "day" or _names_days(cells, meaning):
        advice = _group_by_days(table, index)
    else:
        return
    _refuse_differences(table, groups, index, advice)


def _beside_dates(table: RoleColumns, index: int, *, whole_terms: bool) -> None:
    column = reference(table.sheet.header, index)
    if whole_terms and (weekly := _weekly(table, index)):
        raise _refusal(table, index, 0, f"lists days, yet each row would count once; {weekly}")
    if holds(sample_of(table.sheet.columns[index]), TIME) and not (table.columns["start"].wall % DAY).any():
        cause = f"holds times of day, unlike the starts in {quote(table.header(table.anchor))}"
        raise _refusal(table, index, 0, f"{cause}; name it with {flags(start_column=column)}")
    if (
        table.options.date_column
        and is_beside(table, index, "end", "date")
        and may_be_end_dates(table, index)
    ):
        cause = f"may hold the dates of the ends; name it with {flags(end_date_column=column)}"
        raise _refusal(table, index, 0, cause)


def _weekly(table: RoleColumns, index: int) -> str | None:
    """The advice for a column that lists days of the week, if this is one."""
    if not _lists_days(sample_of(table.sheet.columns[index]), table.layout.meanings.get(index)):
        return None
    column = reference(table.sheet.header, index)
    return f"give {flags(days_column=column)} if each row meets on the days that it lists"


def _group_by_days(table: RoleColumns, index: int) -> str:
    """A year, a month and a day are named at once, after the groups that there are."""
    parts = [each for each in table.layout.unspoken("day", "period") if not _weekly(table, each)]
    columns = reference(table.sheet.header, *table.layout.groups, *sorted({index, *parts}))
    return f"to solve each by itself, give {flags(group_by=columns)}"


def may_be_end_dates(table: RoleColumns, index: int, least_equal: float = 0.0) -> bool:
    """Beside a date and times of day: dates that are never before the start's, and sometimes after."""
    style, roles = table.sheet.style, table.roles
    if style.date_like is None or "end" not in roles or "end_date" in roles:
        return False
    if not holds(sample_of(table.sheet.columns[index]), DATE) or not holds(sample_of(table.raw("end")), TIME):
        return False
    later = _days_later(table, roles["date"], index)
    return bool(len(later) and later.min() >= 0 and later.any() and (later == 0).mean() >= least_equal)


def _days_later(table: RoleColumns, one: int, other: int) -> Any:
    def day_in(text: str) -> float | None:
        return position_in(text, table.sheet.style.date_order) or position_in(text, "dmy")

    first, second = (per_row(table.sheet.columns[index], day_in, np.float64) for index in (one, other))
    later = second - first
    return later[~np.isnan(later)]


def is_beside(table: RoleColumns, index: int, *roles: str) -> bool:
    return any(abs(index - table.roles[role]) == 1 for role in roles if role in table.roles)


def _name_the_dates(table: RoleColumns, index: int) -> str:
    """Of two columns of dates, the later may be that of the ends."""
    header = table.sheet.header
    dates = [each for each in table.unread if holds(sample_of(table.sheet.columns[each]), DATE)]
    if len(dates) == 2 and "end" in table.roles and (_days_later(table, *dates) >= 0).all():
        first, last = (reference(header, each) for each in dates)
        both = flags(date_column=first, end_date_column=last)
        return f"name the dates of the starts and of the ends, as in {both}"
    return f"name the column with {flags(date_column=reference(header, index))}"


def _ask_about_day_columns(table: RoleColumns) -> None:
    header = table.sheet.header
    days = {day: index for index in table.unread if (day := day_named(header[index])) is not None}
    if len(days) >= 5 and not table.layout.days:
        columns = reference(header, *days.values())
        raise InvalidFile(
            f"{called(header, min(days.values()))} and the other days are not read, so all rows would count "
            f"as the same day; give {flags(days_column=columns)}, or else use --ignore-columns"
        )


def _lists_days(cells: list[Any], meaning: str | None) -> bool:
    """Whether these are days of the week, and some cell has several."""
    texts = {text_of(cell).strip() for cell in cells if has_value(cell)}
    # 135 may be three days, but 13 is one of a month.
    numbered = meaning == "day" and any(len(text) > 2 for text in texts)
    days = [days_in(text) for text in texts if numbered or not re.search(r"\d", text)]
    several = [each for each in days if each > 0 and each.bit_count() > 1]
    common = any(each & WORKING_DAYS == each for each in several)  # Initials and sizes spell odd weeks.
    return (
        common
        and 5 * sum(each >= 0 for each in days) >= 4 * len(texts)
        and (len(texts) > 1 or meaning == "day")
    )


def _names_days(cells: list[Any], meaning: str | None) -> bool:
    if meaning not in RESOURCES and are_undated_days(cells):
        return True
    texts = {text_of(cell).strip() for cell in cells if has_value(cell)}
    # A letter or two may be anything, unless several weekdays come of them.
    plain = (
        all(len(text) > 2 for text in texts)
        or len({days_in(text) & WORKING_DAYS for text in texts} - {0}) > 2
    )
    return meaning != "person" and plain and all(text.isalpha() and read_days(text) > 0 for text in texts)


def _within_a_day(starts: Any) -> bool:
    return all(start is None or 0 <= start <= _DAY_IN_NUMBERS for start in starts.tolist())


def _refuse_differences(
    table: RoleColumns, groups: Groups, index: int, advice: str, what: str = "day"
) -> None:
    sheet = table.sheet
    if (pair := groups.differing(number_texts(sheet.columns[index])[1])) is not None:
        one, position = pair
        cell = text_at(sheet.columns[index], position)
        cause = f"{quote(cell)} differs from row {sheet.rows[one]}, yet both would count as the same {what}"
        raise _refusal(table, index, position, f"{cause}; {advice}")


def _refusal(table: RoleColumns, index: int, position: int, cause: str) -> InvalidFile:
    advice = "if it does not matter, use --ignore-columns"
    return InvalidFile(f"{cause}; {advice}", place=table.sheet.place(position, index))
