"""A solution's times as cells like those of the table that it answers."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from intershift.errors import InvalidInstance
from intershift.model.source_rows import Cell, Style
from intershift.solution import Solution
from intershift.times.durations import DAY, HOUR, SECOND
from intershift.times.iso import from_values, to_texts
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, NO_OFFSET, TIME, Moment, split_moment
from intershift.times.spelling import has_offset, spell_like, spell_minutes
from intershift.times.zones import offsets_at_walls, read_zone


def time_columns(solution: Solution, style: Style) -> dict[str, Sequence[Cell]]:
    start, end = from_values(solution.start), from_values(solution.end)
    times = {"new_start": start, "new_end": last_days(start, end, style)}
    if style.shapes == "centred":
        times["new_centre"] = Moments(
            start.kind, start.wall + (end.instant - start.instant) // 2, start.offset
        )
    times = {
        name: without_needless_offsets(moments, style, _example(style)) for name, moments in times.items()
    }
    dates = {}
    if style.date_like is not None and not (start.kind == TIME).any():
        dates = _take_dates(times, own_end_date=style.end_dates)
    times["new_end"] = wrapped(times["new_start"], times["new_end"], style)
    columns = {name: _cells(moments, style.date_like, style) for name, moments in dates.items()}
    return columns | {name: _cells(moments, style.time_like, style) for name, moments in times.items()}


def each_moment(times: Any) -> Iterator[Moment]:
    moments = from_values(times)
    return map(Moment, moments.kind.tolist(), moments.wall.tolist(), moments.offset.tolist())


def last_days(start: Moments, end: Moments, style: Style) -> Moments:
    """The ends as a table writes them whose end dates are inclusive."""
    if style.ends != "inclusive":
        return end
    return Moments(end.kind, end.wall - DAY * ((end.wall % DAY == 0) & (end.wall > start.wall)), end.offset)


def _example(style: Style) -> str:
    return style.time_like["time"] if isinstance(style.time_like, dict) else str(style.time_like)


def _take_dates(times: dict[str, Moments], *, own_end_date: bool) -> dict[str, Moments]:
    """Turn `times` into times of day, and return the dates that they count from."""
    days = {"new_date": times.get("new_centre", times["new_start"]).wall // DAY * DAY}
    if own_end_date:
        days["new_end_date"] = times["new_end"].wall // DAY * DAY
    for name, moments in times.items():
        midnight = days.get(f"{name}_date", days["new_date"])
        times[name] = Moments(np.full(len(moments), TIME), moments.wall - midnight, moments.offset)
    return {name: Moments.plain(DATE, midnight) for name, midnight in days.items()}


def wrapped(start: Moments, end: Moments, style: Style) -> Moments:
    """An end on the next day as 02:00 or 2:00 AM, where the table would be read back so."""
    turn = round(style.period * SECOND) if style.period else DAY
    wraps = (end.kind == TIME) & (start.wall < turn) & (end.wall >= turn) & (end.wall - start.wall < turn)
    if not style.overnight:
        clock = split_moment(_example(style)[:200])[2]
        wraps &= bool(clock and clock["half"]) & ((end.wall == DAY) | (end.wall - start.wall < 12 * HOUR))
    return Moments(end.kind, end.wall - turn * wraps, end.offset)


def without_needless_offsets(moments: Moments, style: Style, example: str) -> Moments:
    """A table of local times gets local times back, except in the hour that occurs twice."""
    if style.timezone is None or has_offset(example) or not moments.zoned.any():
        return moments
    try:
        before, after = offsets_at_walls(moments.wall, read_zone(style.timezone))
    except InvalidInstance:
        return moments
    return Moments(moments.kind, moments.wall, np.where(before == after, NO_OFFSET, moments.offset))


def _cells(moments: Moments, example: Cell, style: Style) -> Sequence[Cell]:
    if style.positions == "minutes" and (moments.kind == TIME).all():
        return spell_minutes("0:00", moments)
    if isinstance(example, str):
        return spell_like(example, style.date_order, moments)
    if example is None:
        return to_texts(moments)
    return [{"time": text.replace("T", " ")} for text in to_texts(moments)]
