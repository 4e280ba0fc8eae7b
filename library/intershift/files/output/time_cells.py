"""A solution's times as cells like those of the table that it answers."""

from collections.abc import Sequence

import numpy as np

from intershift.errors import InvalidInstance
from intershift.model.source_rows import Cell, Style
from intershift.solution import Solution
from intershift.times.durations import DAY
from intershift.times.iso import from_values, to_texts
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, NO_OFFSET, TIME
from intershift.times.spelling import has_offset, spell_like
from intershift.times.zones import offsets_at_walls, read_zone


def time_columns(solution: Solution, style: Style) -> dict[str, Sequence[Cell]]:
    start, end = from_values(solution.start), from_values(solution.end)
    times = {"new_start": start, "new_end": end}
    if style.shapes == "centred":
        times["new_centre"] = Moments(
            start.kind, start.wall + (end.instant - start.instant) // 2, start.offset
        )
    times = {name: _without_needless_offsets(moments, style) for name, moments in times.items()}
    dates = {}
    if style.date_like is not None and not (start.kind == TIME).any():
        dates = _take_dates(times, own_end_date=style.end_dates)
    if style.overnight and (times["new_start"].kind == TIME).any():
        times["new_end"] = _wrapped(times["new_start"], times["new_end"])
    columns = {name: _cells(moments, style.date_like, style) for name, moments in dates.items()}
    return columns | {name: _cells(moments, style.time_like, style) for name, moments in times.items()}


def _take_dates(times: dict[str, Moments], *, own_end_date: bool) -> dict[str, Moments]:
    """Turn `times` into times of day, and return the dates that they count from."""
    days = {"new_date": times.get("new_centre", times["new_start"]).wall // DAY * DAY}
    if own_end_date:
        days["new_end_date"] = times["new_end"].wall // DAY * DAY
    for name, moments in times.items():
        midnight = days.get(f"{name}_date", days["new_date"])
        times[name] = Moments(np.full(len(moments), TIME), moments.wall - midnight, moments.offset)
    return {name: Moments.plain(DATE, midnight) for name, midnight in days.items()}


def _wrapped(start: Moments, end: Moments) -> Moments:
    """The table wrote 02:00 for an end on the next day, so the answer does too."""
    wraps = (start.wall < DAY) & (end.wall >= DAY) & (end.wall - start.wall < DAY)
    return Moments(end.kind, end.wall - DAY * wraps, end.offset)


def _without_needless_offsets(moments: Moments, style: Style) -> Moments:
    """A table of local times gets local times back, except in the hour that occurs twice."""
    example = style.time_like["time"] if isinstance(style.time_like, dict) else str(style.time_like)
    if style.timezone is None or has_offset(example) or not moments.zoned.any():
        return moments
    try:
        before, after = offsets_at_walls(moments.wall, read_zone(style.timezone))
    except InvalidInstance:
        return moments
    return Moments(moments.kind, moments.wall, np.where(before == after, NO_OFFSET, moments.offset))


def _cells(moments: Moments, example: Cell, style: Style) -> Sequence[Cell]:
    if isinstance(example, str):
        return spell_like(example, style.date_order, moments)
    if example is None:
        return to_texts(moments)
    return [{"time": text.replace("T", " ")} for text in to_texts(moments)]
