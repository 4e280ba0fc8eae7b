"""A solution's times as cells like those of the table that it answers, be that new or rewritten."""

from collections.abc import Sequence

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidInstance
from intershift.model.source_rows import Cell, Style
from intershift.solution import Solution
from intershift.tables.clues.bare_times import with_colon
from intershift.tables.clues.samples import text_of
from intershift.times.durations import DAY, HOUR, SECOND
from intershift.times.iso import from_values, to_texts
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, NO_OFFSET, TIME, split_moment
from intershift.times.spelling import has_offset, spell_bare, spell_like, spell_minutes
from intershift.times.zones import offsets_at_walls, read_zone


def time_columns(solution: Solution, style: Style) -> dict[str, Sequence[Cell]]:
    """The columns of times for a new table, by their headers."""
    start, end = from_values(solution.start), from_values(solution.end)
    times = {"new_start": start, "new_end": last_days(start, end, style)}
    if style.shapes == "centred":
        times["new_centre"] = centres_of(start, end)
    if not has_offset(text_of(style.time_like)):
        times = {name: without_needless_offsets(moments, style) for name, moments in times.items()}
    midnights = {}
    if style.date_like is not None and not (start.kind == TIME).any():
        midnights["new_date"] = midnights_of(times.get("new_centre", times["new_start"]), style)
        if style.end_dates:
            midnights["new_end_date"] = times["new_end"].wall // DAY * DAY
        for name, moments in times.items():
            times[name] = as_clocks(moments, midnights.get(f"{name}_date", midnights["new_date"]))
    times["new_end"] = wrapped(times["new_start"], times["new_end"], style)
    for name in times.keys() - {"new_end"}:
        times[name] = small_hours(times[name], style)
    in_minutes = style.positions == "minutes" and (start.kind == TIME).all()
    example = "0:00" if in_minutes else style.time_like
    dates = {name: Moments.plain(DATE, midnight) for name, midnight in midnights.items()}
    columns = {name: cells_like(style.date_like, moments, style) for name, moments in dates.items()}
    return columns | {name: cells_like(example, moments, style) for name, moments in times.items()}


def cells_like(example: Cell, moments: Moments, style: Style) -> Sequence[Cell]:
    """Write times as one cell of the table is written. Without an example they are in ISO."""
    if example is None:
        return to_texts(moments)
    if isinstance(example, dict):
        # A spreadsheet has taken minutes and seconds for hours and minutes.
        scale = 60 if style.positions == "minutes" else 1
        texts = to_texts(Moments(moments.kind, moments.wall * scale, moments.offset))
        return [{"time": text.replace("T", " ")} for text in texts]
    text = text_of(example).strip()
    if style.positions == "minutes" and text.count(":") == 1:
        return spell_minutes(text, moments)
    if with_colon(text):
        texts = [spell_bare(text, wall) for wall in moments.wall.tolist()]
    else:
        texts = spell_like(text, style.date_order, moments)
    if isinstance(example, int):
        # The number 5 would read back as five o'clock, so 0005 stays text.
        return [int(each) if each.isdecimal() and not each.startswith("00") else each for each in texts]
    return texts


def centres_of(start: Moments, end: Moments) -> Moments:
    return Moments(start.kind, start.wall + (end.instant - start.instant) // 2, start.offset)


def last_days(start: Moments, end: Moments, style: Style) -> Moments:
    """The ends as a table writes them whose end dates are inclusive."""
    if style.ends != "inclusive":
        return end
    return Moments(end.kind, end.wall - DAY * ((end.wall % DAY == 0) & (end.wall > start.wall)), end.offset)


def midnights_of(start: Moments, style: Style) -> Ints:
    """The date that each row is listed under, as its first microsecond. It is 0 for a time of day."""
    return np.where(start.kind == TIME, 0, (start.wall - style.day_starts) // DAY * DAY)


def as_clocks(moments: Moments, midnights: Ints, which: Flags | bool = True) -> Moments:
    """Turn the chosen times into times of day, which count from these midnights and may pass 24:00."""
    return Moments(np.where(which, TIME, moments.kind), moments.wall - midnights * which, moments.offset)


def small_hours(start: Moments, style: Style) -> Moments:
    """Write a start of 25:00 as 01:00, in a table whose days start later than that."""
    return Moments(start.kind, start.wall - DAY * _in_the_night(start, style), start.offset)


def wrapped(start: Moments, end: Moments, style: Style) -> Moments:
    """Write an end on the next day as 02:00 or 2:00 AM, where the table would be read back so."""
    turn = round(style.period * SECOND) if style.period else DAY
    past = (end.kind == TIME) & (end.wall >= turn) & (end.wall - start.wall < turn)
    wraps = past & (start.wall < turn)
    if not style.overnight:
        clock = split_moment(text_of(style.time_like)[:200])[2]
        wraps &= bool(clock and clock["half"]) & ((end.wall == DAY) | (end.wall - start.wall < 12 * HOUR))
    if style.day_starts:
        wraps |= past & (_in_the_night(start, style) | (end.wall <= DAY + style.day_starts))
    return Moments(end.kind, end.wall - turn * wraps, end.offset)


def without_needless_offsets(moments: Moments, style: Style) -> Moments:
    """A table of local times gets local times back, except in the hour that occurs twice."""
    if style.timezone is None or not moments.zoned.any():
        return moments
    try:
        before, after = offsets_at_walls(moments.wall, read_zone(style.timezone))
    except InvalidInstance:
        return moments
    return Moments(moments.kind, moments.wall, np.where(before == after, NO_OFFSET, moments.offset))


def _in_the_night(start: Moments, style: Style) -> Flags:
    return np.asarray((start.kind == TIME) & (start.wall >= DAY) & (start.wall < DAY + style.day_starts))
