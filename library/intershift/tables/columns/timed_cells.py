"""The columns of a sheet whose positions are times."""

import re
from functools import partial
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Ints
from intershift.errors import InvalidInstance, quote
from intershift.model.source_rows import object_array, to_array, to_cells
from intershift.model.timed import NO_LENGTH
from intershift.tables.account import called, reference
from intershift.tables.clues.bare_times import (
    all_in_minutes,
    are_counted,
    are_ranges,
    split_range,
    with_colon,
)
from intershift.tables.clues.distinct import faults_of_rows, number_texts, per_row
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.samples import SAMPLE_ROWS, has_value, sample_of, text_of
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.conventions import settle_ends
from intershift.tables.columns.lengths import lengths_of
from intershift.times.abbreviations import ALL_YEAR, offsets_in, seasons_of
from intershift.times.durations import DAY, HOUR
from intershift.times.iso import offset_text
from intershift.times.moments import Faults, Moments, has_a_zone, read_columns, read_uniform
from intershift.times.parsing import DATE, EMPTY, TIME, read_moment, split_moment
from intershift.times.spelling import best_example
from intershift.times.zones import own_zone, read_zone

_TIME_ROLES = ("start", "centre", "end", "min_start", "max_end", "date", "end_date")
_DATES = {"date", "end_date"}
_ABBREVIATION = re.compile(r" (?!GMT|UTC)([A-Z]{1,4}T)$")
_COMPACT_DATE = re.compile(r"^\s*(\d{4})(\d\d)(\d\d)\s*$")


def read_as_times(table: RoleColumns) -> None:
    times = _read_times(table)
    table.require(table.anchor, times[table.anchor].kind == EMPTY)
    _into_the_night(table, times)
    _pass_midnight(table, times)
    _join_dates(table, times)
    inclusive = settle_ends(table, times)
    _refuse_ends_without_times(table, times)
    table.add_numbers(table.read_numbers(table.cells_of(("weight", "weight_left", "weight_right", "demand"))))
    lengths = lengths_of(table, times, inclusive)
    if lengths is not None:
        table.columns["length"] = np.where(
            lengths == NO_LENGTH, np.timedelta64("NaT"), lengths.view("m8[us]")
        )
    if given := [role for role in ("end", "length") if role in table.roles]:
        no_end = times["end"].kind == EMPTY if "end" in times else True
        table.require(given[0], np.logical_and(no_end, True if lengths is None else lengths == NO_LENGTH))
    if "centre" in times and lengths is not None:
        centre = times.pop("centre")
        times["start"] = Moments(centre.kind, centre.wall - lengths // 2, centre.offset)
    table.columns |= {role: column for role, column in times.items() if role == "start" or column.kind.any()}


def _read_times(table: RoleColumns) -> dict[str, Moments]:
    cells = _time_cells(table)
    times, faults, order = _read_columns(cells, table.options.date_order)
    for role, found in faults.items():
        table.note(role, {at: fault for at, fault in found.items() if has_value(cells[role][at])})
    if "start" in times and "end" in times:
        table.note("start", _unsaid_afternoons(cells, times["start"], times["end"]))
    zone = own_zone(cells[table.anchor], times.values())
    if "date" in times and (dates_zone := own_zone(cells["date"], times.values())):
        # The offset of midnight is not that of a whole day on which the clocks change.
        zone = dates_zone
        times |= {role: Moments.plain(times[role].kind, times[role].wall) for role in times.keys() & _DATES}
    table.restyle(
        time_like=_example(cells[table.anchor], times[table.anchor]),
        date_like=_example(cells["date"], times["date"]) if "date" in times else None,
        end_dates="end_date" in times and "date" in times,
        date_order=order,
        timezone=table.options.timezone or (zone and zone.key),
        overnight=table.options.overnight,
    )
    return times


def _read_columns(
    cells: dict[str, NDArray[Any]], order: str | None
) -> tuple[dict[str, Moments], dict[str, Faults], str | None]:
    """A large file repeats its dates and times of day, so each is read once. Such `cells` get unpacked."""
    columns: dict[str, Any] = dict(cells)
    codes: dict[str, Ints] = {}
    for role in [role for role, column in cells.items() if column.dtype.kind == "S"]:
        if (uniform := read_uniform(cells[role])) is not None:
            columns[role] = uniform
        else:
            columns[role], codes[role] = number_texts(cells[role])
            cells[role] = object_array(columns[role]).take(codes[role])
    try:
        times, faults, order = read_columns(columns, order)
    except InvalidInstance as error:
        if error.field in codes:
            error.position = int((codes[error.field] == error.position).argmax())
        raise
    for role, which in codes.items():
        times[role], faults[role] = times[role][which], faults_of_rows(faults[role], which)
    return times, faults, order


def _time_cells(table: RoleColumns) -> dict[str, NDArray[Any]]:
    """The cells of each role, spelled so that they mean a time without their table."""
    cells = {
        role: table.raw(role) if has_a_zone(table.raw(role)) else table.packed_or_cells(role)
        for role in _TIME_ROLES
        if role in table.roles
    }
    if table.options.positions == "times":
        texts = {role: list(map(text_of, to_array(cells[role]))) for role in cells.keys() - _DATES}
        counted = are_counted(chain.from_iterable(texts.values()))
        for role, own in texts.items():
            known = {text: with_colon(text, counted=counted) for text in set(own)}
            cells[role] = object_array(
                [known[text] or cell for text, cell in zip(own, to_array(cells[role]), strict=True)]
            )
    elif table.options.positions == "minutes" and not _has_seconds_in_cells(table):
        table.restyle(positions="minutes")
        cells |= {role: all_in_minutes(to_array(cells[role])) for role in cells.keys() - _DATES}
    if table.options.timezone is not None:
        zone = read_zone(table.options.timezone)
        cells |= {role: _with_own_offsets(cells[role], zone) for role in cells}
    anchor, column = table.anchor, table.roles[table.anchor]
    if table.roles.get("end", column) == column and are_ranges(to_array(cells[anchor][:SAMPLE_ROWS])):
        cells[anchor], ends = map(object_array, zip(*map(split_range, table.cells(anchor)), strict=True))
        if "end" in cells:
            cells["end"] = ends
    # A sheet of full date-times may have a column called Date that means something else.
    sample = read_columns({"start": to_array(cells[anchor][:SAMPLE_ROWS])}, "dmy")[0]["start"]
    if not (sample.kind == TIME).any():
        cells.pop("date", None)
    # Calendars write a whole day so, among times such as 20260304T093000.
    compact = key_of(table.header(anchor)) == "dtstart"
    return cells | {role: _with_dashes(cells[role], compact) for role in cells if compact or role in _DATES}


def _with_own_offsets(cells: NDArray[Any], zone: ZoneInfo) -> NDArray[Any]:
    """Settle abbreviations such as CST by the zone that the user named. One such as CT is its local time."""
    if not any(_ABBREVIATION.search(text_of(cell)) for cell in sample_of(cells)):
        return cells
    meant = {name: offset_text(offset) for name, offset in offsets_in(zone).items()}
    meant |= {name: "" for name in ALL_YEAR if not meant.keys().isdisjoint(seasons_of(name))}
    return per_row(cells, partial(_ABBREVIATION.sub, lambda match: meant.get(match[1], match[0])), object)


def _has_seconds_in_cells(table: RoleColumns) -> bool:
    """A spreadsheet takes 1:30 for hours and minutes, unless its cells are formatted otherwise."""
    cells = (cell for role in ("start", "end") if role in table.roles for cell in table.cells(role))
    return any(not isinstance(cell, str) and text_of(cell).count(":") > 1 for cell in cells)


def _into_the_night(table: RoleColumns, times: dict[str, Moments]) -> None:
    """Count the times of day before `day_starts` on from 24:00, which puts them after their row's date."""
    start = times[table.anchor]
    if table.options.day_starts is None or not (start.kind == TIME).any():
        return
    day_starts = read_moment(table.options.day_starts, None).wall
    table.restyle(day_starts=day_starts)
    by_date = np.ones(len(start), np.bool_)
    if (dates := times.get("date")) is not None:
        # A date that brings the start's own time along is that of the calendar already.
        by_date = (dates.wall % DAY != start.wall) | ((start.wall == 0) & ~dates.zoned)
    late = by_date & (start.kind == TIME) & (start.wall >= 0) & (start.wall < day_starts)
    if "end" in times:
        end = times["end"]
        later = (end.kind == TIME) & (end.wall < start.wall + DAY * late) & (late | (end.wall <= day_starts))
        if "end_date" in times and dates is not None:
            later &= times["end_date"].wall // DAY == dates.wall // DAY
        times["end"] = Moments(end.kind, end.wall + DAY * later, end.offset)
    for role in times.keys() & {"min_start", "max_end"}:
        limit = times[role]
        early = by_date & (limit.kind == TIME) & (limit.wall < day_starts)
        limit = Moments(limit.kind, limit.wall + DAY * early, limit.offset)
        times[role] = limit if dates is None else limit.on_days(dates)
    times[table.anchor] = Moments(start.kind, start.wall + DAY * late, start.offset)


def _pass_midnight(table: RoleColumns, times: dict[str, Moments]) -> None:
    """An end at 00:00 closes its day, and from 11 PM to 1 AM is two hours. Other such ends may be slips."""
    start, end = times.get("start"), times.get("end")
    if start is None or end is None or "end_date" in times:
        return
    begins = np.where(start.kind == TIME, start.wall, start.wall % DAY)
    early = np.flatnonzero((end.kind == TIME) & (end.wall < begins) & (begins < DAY))
    cells = table.cells("end") if len(early) else ()
    for position in early.tolist():
        is_morning = re.search(r"(?i)a\.? ?m\.?\s*$", text_of(cells[position]))
        if end.wall[position] == 0 or (is_morning and begins[position] - end.wall[position] > 12 * HOUR):
            end.wall[position] += DAY


def _refuse_ends_without_times(table: RoleColumns, times: dict[str, Moments]) -> None:
    """An end that is only the date of its start has its time in another column, and is not in the night."""
    start, end = times.get("start"), times.get("end")
    if start is None or end is None or table.options.overnight:
        return
    fault = InvalidInstance(
        "has no time of day, and so lies before its start; name the column of those times with --end-column, "
        "or give --ends inclusive if it means the end of that day"
    )
    is_bare = (end.kind == DATE) & (start.wall > end.wall) & (start.wall < end.wall + DAY)
    table.note("end", dict.fromkeys(np.flatnonzero(is_bare).tolist(), fault))


def _unsaid_afternoons(cells: dict[str, NDArray[Any]], start: Moments, end: Moments) -> Faults:
    """In 1:00 to 2:30 PM, the start is hardly meant to be at night."""
    faults: Faults = {}
    if cells["start"].dtype != object or cells["end"].dtype != object:
        return faults
    begins, ends = start.wall % DAY, end.wall % DAY
    for position in np.flatnonzero((begins >= HOUR) & (ends - begins >= 12 * HOUR)).tolist():
        opening, closing = (split_moment(text_of(cells[role][position]))[2] for role in ("start", "end"))
        if opening and closing and closing["half"] and not opening["half"] and opening["hour"][0] != "0":
            faults[position] = InvalidInstance(
                f"{quote(opening[0])} may be AM or PM; add which, as its end does"
            )
    return faults


def _with_dashes(dates: NDArray[Any], anywhere: bool) -> NDArray[Any]:
    """20260304 is a date only in a column of dates."""
    if not any(_COMPACT_DATE.fullmatch(text_of(cell)) for cell in to_array(dates[: None if anywhere else 1])):
        return dates
    return object_array([_COMPACT_DATE.sub(r"\1-\2-\3", text_of(cell)) for cell in to_array(dates)])


def _example(cells: NDArray[Any], moments: Moments) -> Any:
    """One of the fullest cells, by which new times are spelled."""
    kinds = moments.kind[: 10 * SAMPLE_ROWS]
    fullest = np.flatnonzero(kinds == max(kinds.max(initial=EMPTY), TIME))
    return best_example(cell.strip() if isinstance(cell, str) else cell for cell in to_cells(cells[fullest]))


def _join_dates(table: RoleColumns, times: dict[str, Moments]) -> None:
    dates, end_dates = times.pop("date", None), times.pop("end_date", None)
    if dates is not None:
        table.require("date", (dates.kind < DATE) & (times[table.anchor].kind == TIME))
        _warn_of_other_times(table, dates, times[table.anchor])
        times[table.anchor] = times[table.anchor].on_days(dates)
    if "end" not in times:
        return
    if end_dates is not None:
        times["end"] = times["end"].on_days(end_dates)
    if dates is not None:
        # An end goes on its start's day later; from 24:00 on, that is not the day in the date column.
        late = times[table.anchor].wall // DAY != dates.wall // DAY
        times["end"] = times["end"].on_days(Moments(dates.kind * late, dates.wall, dates.offset))


def _warn_of_other_times(table: RoleColumns, dates: Moments, starts: Moments) -> None:
    """An instant in UTC beside a local time of day may lie on another day, and at another offset."""
    if not dates.zoned.any():
        return
    clock = dates.wall % DAY
    if (dates.zoned & (clock != 0) & (starts.kind == TIME) & (clock != starts.wall)).any():
        header, column = table.sheet.header, table.roles["date"]
        table.account.advise(
            f"only the day and the offset of {called(header, column)} are read, and its times are not "
            f"those of {called(header, table.roles[table.anchor])}; if they are the starts, give",
            start_column=reference(header, column),
        )
