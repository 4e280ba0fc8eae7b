"""How a table means its times. A column of durations often shows it; otherwise an option must say."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.model.columns import first
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Sheet
from intershift.tables.account import called
from intershift.tables.clues.bare_times import as_clock, have_fractions_of_seconds, sixtieths
from intershift.tables.clues.distinct import per_row
from intershift.tables.clues.header_words import key_of, unit_of, words_of
from intershift.tables.clues.samples import SAMPLE_ROWS, number_in, sample_of, text_of
from intershift.tables.clues.vocabulary import DUE, LAST_DAYS
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.layout import Layout
from intershift.times.durations import DAY, MINUTE, SECOND, UNITS, in_minutes, read_duration
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, DATETIME, EMPTY

_ASK_ENDS = "give --ends inclusive if an end date is the last day, or --ends exclusive if it is the day after"


def settle_positions(sheet: Sheet, layout: Layout, options: ReadingOptions) -> ReadingOptions:
    """1:30 is minutes and seconds, and 930 a time of day, if only then the durations are right."""
    roles = layout.roles
    if options.positions or "start" not in roles or sheet.columns[roles["start"]].dtype.kind in "mM":
        return options
    starts = list(map(text_of, sample_of(sheet.columns[roles["start"]])))
    if have_fractions_of_seconds(starts):
        return replace(options, positions="minutes", length=options.length and in_minutes(options.length))
    if "end" not in roles or not layout.durations:
        return options
    ends = list(map(text_of, sample_of(sheet.columns[roles["end"]])))
    for positions, read, unit, bare in (
        ("minutes", sixtieths, SECOND, None),
        ("times", as_clock, MINUTE, MINUTE),
    ):
        spans = _differences(list(map(read, starts)), list(map(read, ends)))
        plain = _differences(list(map(number_in, starts)), list(map(number_in, ends)))
        if np.isnan(spans).any() or not spans.any() or (spans == plain).all():
            continue
        for _, stated in _durations(sheet, layout, options, bare, slice(SAMPLE_ROWS)):
            if (np.abs(stated - spans * unit) < unit).all():
                return replace(options, positions=positions)
    return options


def settle_ends(table: RoleColumns, times: dict[str, Moments]) -> Flags | None:
    """Move each end that names a last day to the midnight after it, and say which ends those are."""
    start, end = times.get("start"), times.get("end")
    if start is None or end is None or not len(start):
        return None
    dated = end.kind == DATE
    if not dated.any() and not table.sheet.style.date_like:  # Some tools write every date with a midnight.
        dated = (end.kind == DATETIME) & (end.wall % DAY == 0)
    whole = dated & (start.kind >= DATE) & (start.wall % DAY == 0)
    ends, instants = table.options.ends, np.zeros(len(start), np.bool_)
    if whole.any() and ((end.kind == DATE).any() or (whole | (end.kind == EMPTY)).all()):
        start_day, end_day = start.wall // DAY, end.wall // DAY
        shown, instants = _shown_by_durations(table, start_day, end_day, whole)
        if (ends := ends or shown) is None:
            _ask_about_ends(table, start_day[whole], end_day[whole], np.flatnonzero(whole))
        table.restyle(ends=ends or "exclusive")
    if ends != "inclusive" or not dated.any():
        return None
    table.restyle(ends=ends)
    # Any other end is refused, and should be quoted as it is written.
    is_sound = end.wall + DAY >= start.wall
    times["end"] = Moments(end.kind, end.wall + DAY * (dated & ~instants & is_sound), end.offset)
    if (latest := times.get("max_end")) is not None:
        last_day = (latest.kind >= DATE) & (latest.wall % DAY == 0)
        times["max_end"] = Moments(latest.kind, latest.wall + DAY * last_day, latest.offset)
    return np.asarray(dated)


def _shown_by_durations(table: RoleColumns, start: Ints, end: Ints, whole: Flags) -> tuple[str | None, Flags]:
    """What most durations say of the ends, and which rows they give no length at all."""
    one_day, rows = whole & (start == end), np.flatnonzero(whole)[: 10 * SAMPLE_ROWS]
    start, end = start[rows], end[rows]
    for index, stated in _durations(table.sheet, table.layout, table.options, DAY, slice(None)):
        days = stated[rows] / DAY
        working = np.busday_count(start.astype("M8[D]"), (end + 1).astype("M8[D]"))
        # Part of a day on a single date is that day.
        on_calendar = np.ceil(days) == end - start + 1
        inclusive = (days > 0) & (on_calendar | (np.ceil(days) == working) | (days * 5 == working * 7))
        inclusive &= (days % 1 == 0) | (start == end)
        exclusive = days == end - start
        instants = exclusive & (days == 0)
        most = 2 * (inclusive | instants).sum() > len(rows)
        if most and (inclusive & ~exclusive).sum() > (exclusive & ~inclusive & ~instants).sum():
            if (inclusive & ~on_calendar).any() and not table.pauses:
                table.account.warn(
                    f"{called(table.sheet.header, index)} counts working days, but a row that moves keeps "
                    "its length in days of the calendar; to keep its working days, give --pause and name "
                    "them, as in --open Mon-Fri"
                )
            return "inclusive", one_day & (stated == 0)
        if 2 * exclusive.sum() > len(rows):
            return "exclusive", one_day & (stated == 0)
        if table.options.ends is None and ((days >= 1) & (days % 1 == 0) & ~exclusive).any():
            column = called(table.sheet.header, index)
            table.account.warn(f"{column} does not fit the dates; {_ASK_ENDS}", ends="inclusive")
    return None, np.zeros(len(whole), np.bool_)


def _ask_about_ends(table: RoleColumns, start: Ints, end: Ints, positions: Ints) -> None:
    if table.sheet.style.source == "ics":
        return
    if (same := first(start == end)) is not None:
        place = table.place("end", int(positions[same]))
        cause = "is the day of its start, so it has no length"
        # A DataFrame's midnights are as often instants as they are dates.
        if table.sheet.style.source != "frame":
            raise InvalidFile(f"{cause}; {_ASK_ENDS}", place=place)
        table.account.warn(f"{place}: {cause}; {_ASK_ENDS}", ends="inclusive")
    elif key_of(table.header("end")) in DUE and table.options.end_column is None:
        raise InvalidFile(f"the ends are from {quote(table.header('end'))}; {_ASK_ENDS}")
    elif not LAST_DAYS.isdisjoint(words_of(table.header("end"))):
        text = f"a date in {quote(table.header('end'))} counts as free again; {_ASK_ENDS}"
        table.account.warn(text, ends="inclusive")
    elif np.isin(end + 1, start).sum() >= max(2, len(end) / 4) and not np.isin(end, start).any():
        table.account.warn(
            f"rows begin on the day after others end, yet a date in {quote(table.header('end'))} "
            f"counts as free; {_ASK_ENDS}",
            ends="inclusive",
        )


def _differences(starts: list[Any], ends: list[Any]) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.array(ends, np.float64) - np.array(starts, np.float64)


def _durations(
    sheet: Sheet, layout: Layout, options: ReadingOptions, bare: int | None, rows: slice
) -> Iterator[tuple[int, Floats]]:
    """The microseconds in each column of durations, or NaN. `bare` is the unit where none is stated."""
    for index in layout.durations:
        header = sheet.header[index]
        named = unit_of(header) or (options.length_unit if index == layout.roles.get("length") else None)
        usual = DAY if "nights" in words_of(header) else bare
        unit = UNITS[named] if named else usual
        yield index, per_row(sheet.columns[index][rows], partial(_duration_in, unit=unit), np.float64)


def _duration_in(text: str, unit: int | None) -> float | None:
    if (number := number_in(text)) is not None:
        return number * unit if unit and abs(number) < 1e15 else None
    try:
        # 1:30 is what is in doubt.
        return None if text.count(":") == 1 else read_duration(text)
    except InvalidInstance:
        return None
