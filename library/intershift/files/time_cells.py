"""A solution's times as cells like those of the table that it answers."""

from collections.abc import Sequence

import numpy as np

from intershift.errors import InvalidInstance
from intershift.solution import Solution
from intershift.source_rows import Cell, Style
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
    columns = {}
    if style.date_like is not None and not (start.kind == TIME).any():
        for name, moments in times.items():
            own_date = name == "new_end" and style.end_dates
            days = (moments if own_date else times.get("new_centre", start)).wall // DAY * DAY
            dates = Moments(np.full(len(days), DATE), days, np.full(len(days), NO_OFFSET))
            columns["new_end_date" if own_date else "new_date"] = _cells(dates, style.date_like, style)
            times[name] = Moments(np.full(len(days), TIME), moments.wall - days, moments.offset)
    if style.overnight and (start.kind == TIME).any() | (style.date_like is not None):
        # The table wrote 02:00 for an end on the next day, so the answer does too.
        start, end = times["new_start"], times["new_end"]
        wraps = (start.wall < DAY) & (end.wall >= DAY) & (end.wall - start.wall < DAY)
        times["new_end"] = Moments(end.kind, end.wall - DAY * wraps, end.offset)
    return columns | {name: _cells(moments, style.time_like, style) for name, moments in times.items()}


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
