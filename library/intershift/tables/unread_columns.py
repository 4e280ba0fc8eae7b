"""Columns that play no role, yet would change the answer if they were meant to."""

import re
from typing import Any

from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.model.columns import first
from intershift.model.source_rows import Column, to_array
from intershift.tables.cells import RoleColumns
from intershift.tables.groups import number_texts, split
from intershift.tables.headers import Layout
from intershift.tables.sheets import SAMPLE_ROWS, is_filled, text_of
from intershift.tables.vocabulary import key_of
from intershift.times.durations import DAY
from intershift.times.parsing import DATE, DATETIME, TIME, AmbiguousDate, read_moment

_DAY_KEYS = {"day", "weekday", "dayofweek", "tag", "wochentag", "jour", "dia"}
_ZONE_KEYS = {"timezone", "tz", "zeitzone", "fuseauhoraire", "zonahoraria"}
_DATED = re.compile(r"\d[-/.:h ]|[-/.: ]\d")
# Hours, minutes and times such as 1430 all stay below this within a day.
_DAY_IN_NUMBERS = 2400


def refuse_unread(table: RoleColumns, layout: Layout) -> None:
    """Rows of different days or zones must not be taken for one day's, nor times of day be lost."""
    sheet, starts = table.sheet, table.columns.get("start")
    if starts is None or not len(sheet.rows):
        return
    read = {index for role, index in table.roles.items() if role != "date" or table.timed}
    for index in sorted(set(range(len(sheet.header))) - read - {*layout.groups, *layout.ignored}):
        key, column = key_of(sheet.header[index]), sheet.columns[index]
        if not table.timed:
            if (key in _DAY_KEYS or index == table.roles.get("date")) and _within_a_day(starts):
                advice = "add it to --group-by, or give --positions times if the starts are times of day"
                _refuse_differences(table, layout, index, "day", advice)
        elif key in _ZONE_KEYS and not starts.zoned.any():
            _refuse_differences(table, layout, index, "zone", "add it to --group-by, or write offsets")
        elif starts.kind.max() == TIME:
            if _holds(column, DATE):
                _refuse_differences(table, layout, index, "day", "name the column with --date-column")
            elif key in _DAY_KEYS:
                _refuse_differences(table, layout, index, "day", "add it to --group-by")
        elif _holds(column, TIME) and not (starts.wall % DAY).any():
            cause = f"holds times of day, unlike the starts in {quote(table.header(table.anchor))}"
            raise _refusal(table, index, 0, f"{cause}; name it with --start-column")


def _within_a_day(starts: Any) -> bool:
    return all(start is None or 0 <= start <= _DAY_IN_NUMBERS for start in starts.tolist())


def _holds(column: Column, kind: int) -> bool:
    cells = filter(is_filled, to_array(column[:SAMPLE_ROWS]))
    kinds = map(_kind_of, cells)
    return next(kinds, None) == kind and all(other == kind for other in kinds)


def _kind_of(cell: Any) -> int | None:
    if isinstance(cell, str) and not _DATED.search(cell):
        return None
    try:
        moment = read_moment(cell, None)
    except InvalidInstance as error:
        return DATE if isinstance(error, AmbiguousDate) else None
    return DATE if moment.kind == DATETIME and not moment.wall % DAY else moment.kind


def _refuse_differences(table: RoleColumns, layout: Layout, index: int, what: str, advice: str) -> None:
    sheet = table.sheet
    _, codes = number_texts(sheet.columns[index])
    for _, positions in split(sheet, layout.groups, table.options.match_groups):
        if (other := first(codes[positions] != codes[positions][0])) is not None:
            one, another = sheet.rows[positions][[0, other]]
            position = int(sheet.rows.searchsorted(another))
            cell = text_of(to_array(sheet.columns[index][position : position + 1])[0])
            cause = f"{quote(cell)} differs from row {one}, yet both would count as the same {what}"
            raise _refusal(table, index, position, f"{cause}; {advice}")


def _refusal(table: RoleColumns, index: int, position: int, cause: str) -> InvalidFile:
    advice = "if it does not matter, use --ignore-columns"
    return InvalidFile(f"{cause}; {advice}", place=table.sheet.place(position, index))
