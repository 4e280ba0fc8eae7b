"""Times as a solution holds them in Python, and as ISO text in JSON."""

from datetime import datetime, timedelta, timezone
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.times.durations import DAY, HOUR, MINUTE, SECOND
from intershift.times.moments import Moments, read_columns
from intershift.times.parsing import DATE, EMPTY, NO_OFFSET, TIME


def to_values(moments: Moments) -> NDArray[Any]:
    """datetime64 without offsets, datetimes with them, and text for times of day, which may pass 24:00."""
    if (moments.kind == TIME).any():
        return np.array(to_texts(moments))
    walls = moments.wall.view("M8[us]")
    if not moments.zoned.any():
        return walls.astype("M8[D]") if (moments.kind == DATE).all() else walls
    pairs = zip(walls.tolist(), moments.offset.tolist(), strict=True)
    zoned = (datetime.combine(wall, wall.time(), _fixed_zone(offset)) for wall, offset in pairs)
    return np.fromiter(zoned, object, len(walls))


def from_values(values: Any) -> Moments:
    """Read back what `to_values` or `to_texts` gave."""
    moments, faults, _ = read_columns({"times": values}, "ymd")
    for fault in faults["times"].values():
        raise fault
    return moments["times"]


def to_texts(moments: Moments) -> list[Any]:
    """ISO texts, with None for an empty cell."""
    given = moments.kind != EMPTY
    texts: list[Any]
    if (moments.kind == TIME).any():
        walls, which = np.unique(moments.wall, return_inverse=True)
        with_seconds = bool((walls % MINUTE).any())
        texts = np.array([clock_text(wall, with_seconds) for wall in walls.tolist()], object)[which].tolist()
    else:
        dates = (moments.kind[given] == DATE).all() and not (moments.wall % DAY).any()
        unit: Any = "D" if dates else "s"
        if not dates and (moments.wall % SECOND).any():
            unit = "us"
        texts = np.datetime_as_string(moments.wall.view("M8[us]"), unit).tolist()
    if moments.zoned.any():
        texts = [
            text + offset_text(offset) for text, offset in zip(texts, moments.offset.tolist(), strict=True)
        ]
    for position in np.flatnonzero(~given).tolist():
        texts[position] = None
    return texts


def clock_text(wall: int, with_seconds: bool = False) -> str:
    """A time of day. Hours go on past 24 and below 0, so that order and distance stay plain."""
    hours, rest = divmod(abs(wall), HOUR)
    minutes, rest = divmod(rest, MINUTE)
    text = f"{'-' if wall < 0 else ''}{hours:02}:{minutes:02}"
    return f"{text}:{seconds_text(rest)}" if rest or with_seconds else text


def seconds_text(micros: int) -> str:
    seconds, fraction = divmod(micros, SECOND)
    return f"{seconds:02}.{fraction:06}".rstrip("0") if fraction else f"{seconds:02}"


@cache
def offset_text(offset: int) -> str:
    if offset == NO_OFFSET:
        return ""
    return f"+{clock_text(offset)}" if offset >= 0 else clock_text(offset)


@cache
def _fixed_zone(offset: int) -> timezone:
    return timezone(timedelta(microseconds=offset))
