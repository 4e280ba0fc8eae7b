"""Intervals and options that are written in times, as seconds on one clock."""

import re
import time
from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidInstance, quote
from intershift.model.checking import bound_pair, is_now, read_seconds
from intershift.model.clock import Clock
from intershift.model.columns import Columns, first, with_gaps
from intershift.model.open_time import ends_of_work
from intershift.model.openings import Calendar
from intershift.model.options import OPTIONS, Windows
from intershift.model.reading_text import reading_option
from intershift.model.separations import with_each_distance
from intershift.model.shapes import END_OR_LENGTH, INTERVAL_COLUMNS
from intershift.model.window_text import WindowText, by_resource, take_apart
from intershift.times.durations import DAY, SECOND, format_duration, read_duration
from intershift.times.iso import to_texts
from intershift.times.moments import OUT_OF_RANGE, Faults, Moments, read_columns
from intershift.times.parsing import DATE, DATETIME, EMPTY, TIME, read_moment
from intershift.times.zones import offsets_at_walls, own_zone, read_zone

START, END, LENGTH, BOUNDS = "intervals.start", "intervals.end", "intervals.length", "bounds"
FREEZE = "freeze"
NO_LENGTH = -1

_TIME_COLUMNS = [name for name, declared in INTERVAL_COLUMNS.items() if declared.kind == "position"]
_DISTANCES = [name for name, declared in OPTIONS.items() if declared.kind == "distance"]
_WINDOWS = [name for name, declared in OPTIONS.items() if declared.kind == "windows"]
_CALENDARS = [name for name, declared in OPTIONS.items() if declared.kind == "calendars"]
_NEXT_DAY = "if it ends on the next day, use --overnight (overnight in JSON and Python)"
_NAME_ZONE = "name the zone with --timezone (timezone in JSON and Python)"


def to_seconds(columns: Columns, document: Mapping[str, Any]) -> tuple[Columns, dict[str, Any], Clock]:
    """The same columns and options with seconds for every time and duration, and their clock."""
    windows = {field: take_apart(field, given) for field, given in _given_windows(document).items()}
    times = _read_times(columns, document, windows)
    named = document.get("timezone")
    zone = own_zone(columns["start"], times.values()) if named is None else read_zone(named)
    _put_on_days(times, bool(document.get("overnight")), own_offsets=zone is None)
    lengths = _checked_lengths(columns["length"]) if "length" in columns else None
    pauses = document.get("pause") is True or document.get("pause") is np.True_
    if pauses and lengths is not None:  # A length is then open time, and need not be that up to an end.
        lengths[times[END].kind != EMPTY] = NO_LENGTH
    kind = _kind(times, lengths, zone)
    if kind == "zoned":
        times = {field: _with_offsets(moments, field, zone) for field, moments in times.items()}
    start = times[START]
    times[END] = _ends(start, times[END], lengths)
    origin = int(start.instant.min()) // DAY * DAY if len(start) and kind != "time" else 0
    clock = Clock(kind, origin, start, times[END], zone if kind == "zoned" else None)
    if document.get("day_starts") is not None:
        clock.day_starts = read_moment(reading_option("day_starts", document["day_starts"]), None).wall
    seconds = {field.removeprefix("intervals."): _seconds(clock, times[field], field) for field in times}
    options = _options(document, seconds.pop(BOUNDS, None), clock)
    if document.get(FREEZE) is not None:
        clock.froze_now = FREEZE not in seconds
        options[FREEZE] = _now(clock) if clock.froze_now else seconds.pop(FREEZE)[0]
    options |= {name: {} for name in _CALENDARS}
    for field, text in windows.items():
        name, dot, resource = field.partition(".")
        read = _windows(field, text, seconds.pop(field), clock)
        options[name] = options[name] | {resource: read} if dot else read
    if kind == "zoned" and zone is None and len(start) and np.ptp(start.offset):
        by_the_clock = [name for name in ("step", "same_day") if options.get(name)]
        by_the_clock += [field for field, text in windows.items() if text.hours]
        if by_the_clock:
            cause = f"follows the local clock, but the offsets differ; {_NAME_ZONE}"
            raise InvalidInstance(cause, by_the_clock[0])
    calendar = Calendar(options.get("open"), options.get("closed"))
    if pauses and any(calendar) and lengths is not None and (given := lengths != NO_LENGTH).any():
        seconds["end"][given] = ends_of_work(
            clock, calendar, seconds["start"][given], lengths[given] / SECOND
        )
    return {name: columns[name] for name in columns if name != "length"} | seconds, options, clock


def read_lengths(column: Any) -> tuple[Ints, Faults]:
    """A column of durations in microseconds, with `NO_LENGTH` for a cell that is empty or faulty."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "m" and not (column < np.timedelta64(0)).any():
        return np.where(np.isnat(column), NO_LENGTH, column.astype("m8[us]").view(np.int64)), {}
    known: dict[str, int] = {"": NO_LENGTH}
    lengths, faults = [], {}
    for position, cell in enumerate(column):
        try:
            if isinstance(cell, str):
                length = known[cell] = known[cell] if cell in known else read_duration(cell)
            else:
                length = NO_LENGTH if cell is None else read_duration(cell)
        except InvalidInstance as fault:
            length, faults[position] = NO_LENGTH, fault.with_traceback(None)
        lengths.append(length)
    return np.array(lengths, np.int64), faults


def _given_windows(document: Mapping[str, Any]) -> dict[str, Any]:
    """By their fields, such as `open` and `away.Hall`."""
    given = {name: document[name] for name in _WINDOWS if document.get(name) is not None}
    for name in _CALENDARS:
        if document.get(name) is not None:
            given |= {f"{name}.{each}": windows for each, windows in by_resource(name, document[name])}
    return given


def _is_option(field: str) -> bool:
    return not field.startswith("intervals.")


def _has_positions(field: str) -> bool:
    """Whether an error can point at one of its cells."""
    return field == BOUNDS or not _is_option(field)


def _now(clock: Clock) -> float:
    """Return the present time, rounded up to a minute so that it makes no move finer than it need be."""
    minute = 60 * SECOND
    instant = -(-time.time_ns() // 1000 // minute) * minute
    if clock.kind == "zoned":
        return (instant - clock.origin) / SECOND
    wall = instant + time.localtime().tm_gmtoff * SECOND
    if clock.kind == "date":
        wall -= wall % DAY
    return (wall % DAY if clock.kind == "time" else wall - clock.origin) / SECOND


def _read_times(
    columns: Columns, document: Mapping[str, Any], windows: Mapping[str, WindowText]
) -> dict[str, Moments]:
    cells = {f"intervals.{name}": columns[name] for name in _TIME_COLUMNS if name in columns}
    if document.get(BOUNDS) is not None:
        cells[BOUNDS] = list(bound_pair(document[BOUNDS]))
    if document.get(FREEZE) is not None and not is_now(document[FREEZE]):
        cells[FREEZE] = [document[FREEZE]]
    for name, text in windows.items():
        cells[name] = [end for ends in text.pairs + text.days for end in ends]
    times, faults, _ = read_columns(cells, document.get("date_order"))
    for field, found in faults.items():
        for position, fault in found.items():
            cell, cause = cells[field][position], fault.cause
            if not _is_option(field) and isinstance(cell, str) and re.fullmatch(r"-?\d+(\.\d+)?", cell):
                cause = f"must be a number or a time, not the text {quote(cell)}"
            raise InvalidInstance(cause, field, position if _has_positions(field) else None)
    _refuse(times[START].kind == EMPTY, "missing", START)
    for name, text in windows.items():
        _take_whole_days(times[name], text, name)
    if END not in times:
        times[END] = Moments.plain(EMPTY, np.zeros(len(times[START]), np.int64))
    return times


def _take_whole_days(ends: Moments, text: WindowText, name: str) -> None:
    """A date by itself is that whole day, and the last of a run of days is included."""
    for at, (first_day, last_day) in enumerate(text.days, len(text.pairs)):
        if ends.kind[2 * at + 1] == DATE:
            ends.wall[2 * at + 1] += DAY
        elif first_day == last_day:
            raise InvalidInstance(f"{quote(first_day)} is neither a date nor a range such as LOW..HIGH", name)


def _put_on_days(times: dict[str, Moments], overnight: bool, *, own_offsets: bool) -> None:
    """Give each time of day the date of its start, or the next where it would otherwise end too early."""
    start = times[START]
    days = start if own_offsets else Moments.plain(start.kind, start.wall)
    for field, written in times.items():
        moments = written
        if _is_option(field):
            moments = _ends_on_day(written, days, field)
            if overnight and field != FREEZE and (written.kind == TIME).all():
                moments.wall[1::2] += DAY * (moments.wall[1::2] < moments.wall[::2])
            if own_offsets and field != BOUNDS and len(start) and not np.ptp(start.offset):
                moments.offset[(moments.kind == DATE) & ~moments.zoned] = start.offset[0]
        elif field != START:
            moments = written.on_days(days) if (written.kind == TIME).any() else written
            if overnight and field != "intervals.min_start":
                early = moments.instant - start.instant
                may_roll = written.kind != EMPTY if field == END else written.kind == TIME
                next_day = may_roll & (early < 0) & (early > -DAY)
                moments = Moments(moments.kind, moments.wall + DAY * next_day, moments.offset)
        times[field] = moments


def _ends_on_day(ends: Moments, start: Moments, name: str) -> Moments:
    if not (ends.kind == TIME).any() or not (start.kind >= DATE).all() or not len(start):
        return ends
    if np.ptp(start.wall // DAY):
        advice = "add the date, or --group-by the date too, or for every day give --open 09:00-17:00"
        advice = advice if name == BOUNDS else "add the date, or for every day write it like 09:00-17:00"
        advice = "add the date" if name == FREEZE else advice
        raise InvalidInstance(f"a time of day needs intervals that start on one day; {advice}", name)
    if np.ptp(start.offset) and start.zoned.all():
        raise InvalidInstance(f"the starts have different offsets; {_NAME_ZONE}", name)
    return ends.on_days(start[np.zeros(len(ends), np.int64)])


def _windows(name: str, text: WindowText, ends: NDArray[Any], clock: Clock) -> Windows:
    ranges = []
    for low, high in zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True):
        if low is not None and high is not None and low > high:
            raise InvalidInstance(f"{clock.format(high)} is before {clock.format(low)}; {_NEXT_DAY}", name)
        ranges.append((-np.inf if low is None else low, np.inf if high is None else high))
    if clock.kind == "time" and re.search(r"(?<![a-z])(?!to\b|[ap]m\b|daily\b)[a-z]{2}", text.hours.lower()):
        cause = "days of the week need starts with dates; give the hours alone, such as 09:00-17:00"
        raise InvalidInstance(cause, name)
    return Windows(tuple(ranges), text.hours)


def _kind(times: Mapping[str, Moments], lengths: Ints | None, zone: ZoneInfo | None) -> str:
    highest = max(int(moments.kind.max(initial=EMPTY)) for moments in times.values())
    dated = times[START].kind[0] != TIME if len(times[START]) else highest > TIME
    for field, moments in times.items():
        if dated:
            _refuse(moments.kind == TIME, "{} has no date, but other times have", field, moments)
        else:
            _refuse(moments.kind > TIME, "{} has a date, but the first start has none", field, moments)
            _refuse(moments.zoned, "{} has an offset, which needs a date", field, moments)
    if not dated:
        return "time"
    if any(moments.zoned.any() for moments in times.values()):
        return "zoned"
    whole_days = highest == DATE and (lengths is None or not (lengths[lengths != NO_LENGTH] % DAY).any())
    if whole_days:
        return "date"
    return "datetime" if zone is None else "zoned"


def _with_offsets(moments: Moments, field: str, zone: ZoneInfo | None) -> Moments:
    naive = (moments.kind != EMPTY) & ~moments.zoned
    if zone is None:
        _refuse(naive, f"{{}} has no offset, but other times have; {_NAME_ZONE}", field, moments)
    if zone is None or not naive.any():
        return moments
    _refuse(moments.out_of_range, OUT_OF_RANGE, field)
    before, after = offsets_at_walls(moments.wall, zone)
    _refuse(naive & (before < after), f"{{}} is skipped by the clocks in {zone.key}", field, moments)
    _refuse(naive & (before > after), f"{{}} occurs twice in {zone.key}; add its offset", field, moments)
    return Moments(
        np.where(naive, DATETIME, moments.kind), moments.wall, np.where(naive, before, moments.offset)
    )


def _seconds(clock: Clock, moments: Moments, field: str) -> NDArray[Any]:
    _refuse(moments.out_of_range, OUT_OF_RANGE, field)
    return with_gaps(clock.seconds(moments), moments.kind == EMPTY)


def _options(document: Mapping[str, Any], bounds: NDArray[Any] | None, clock: Clock) -> dict[str, Any]:
    low, high = (None, None) if bounds is None else bounds
    if low is not None and high is not None and low > high:
        raise InvalidInstance(f"{clock.format(high)} is before {clock.format(low)}; {_NEXT_DAY}", BOUNDS)
    distances: dict[str, Any] = {
        name: read_seconds(name, document[name]) for name in _DISTANCES if document.get(name) is not None
    }
    if document.get("separations") is not None:
        distances["separations"] = with_each_distance(document["separations"], read_seconds)
    return {**document, **distances, BOUNDS: bounds}


def _checked_lengths(column: Any) -> Ints:
    lengths, faults = read_lengths(column)
    for position, fault in faults.items():
        raise InvalidInstance(fault.cause, LENGTH, position)
    return lengths


def _ends(start: Moments, end: Moments, lengths: Ints | None) -> Moments:
    if lengths is not None:
        given, implied = lengths != NO_LENGTH, (lengths != NO_LENGTH) & (end.kind == EMPTY)
        if (wrong := first(given & ~implied & (end.instant - start.instant != lengths))) is not None:
            cause = f"{format_duration(lengths[wrong] / SECOND)} disagrees with its start and end"
            raise InvalidInstance(f"{cause}; {END_OR_LENGTH}", LENGTH, wrong)
        end = Moments(
            np.where(implied, start.kind, end.kind),
            np.where(implied, start.wall + lengths, end.wall),
            np.where(implied, start.offset, end.offset),
        )
    _refuse(end.kind == EMPTY, "missing; give end or length", END)
    if (early := first(end.instant < start.instant)) is not None:
        advice = f"; {_NEXT_DAY}" if start.instant[early] - end.instant[early] < DAY else ""
        raise InvalidInstance(
            f"{_shown(end, early)} is before its start, {_shown(start, early)}{advice}", END, early
        )
    return end


def _refuse(faulty: Flags, cause: str, field: str, moments: Moments | None = None) -> None:
    """Raise for the first faulty cell, whose time takes the place of {} in `cause`."""
    if (position := first(faulty)) is not None:
        cause = cause if moments is None else cause.format(_shown(moments, position))
        raise InvalidInstance(cause, field, position if _has_positions(field) else None)


def _shown(moments: Moments, position: int) -> str:
    return str(to_texts(moments[position : position + 1])[0])
