"""What was passed over, yet probably changes the answer. Each is a warning that names its remedy."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Floats
from intershift.choices import SEPARATING
from intershift.errors import quote
from intershift.model.columns import first
from intershift.tables.account import called, flags, reference, rows_named
from intershift.tables.aside import rows_where
from intershift.tables.bare_times import as_clock, look_like_clocks, look_like_minutes
from intershift.tables.cells import RoleColumns
from intershift.tables.doubts import may_be_end_dates
from intershift.tables.groups import Groups, number_texts
from intershift.tables.resources import listed
from intershift.tables.samples import FLAGS, SAMPLE_ROWS, has_value, holds, is_position, sample_of, text_of
from intershift.tables.vocabulary import RESOURCES, SURE, key_of, may_be_start, names_a_time
from intershift.tables.weekdays import read_days
from intershift.times.durations import DAY
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, DATETIME, TIME

_CALLED_OFF = re.compile(
    r"\b(?:cancel|declin|reject|withdr[ae]w|delet|void|no.?show|storn|abge[sl]|ausgefallen|entf.llt|annul|"
    r"refus|anulad|rechaz|won.?t (?:do|fix))",
    re.IGNORECASE,
)
_TITLE_CALLED_OFF = re.compile(r"\W*(?:cancell?ed|abgesagt|annul[eé]e?|cancelad[oa]) ?[]:)-]", re.IGNORECASE)
_TIES = {
    "uses": ("resources", "names what each row needs"),
    "demand": ("demand_column", "says how much each row takes"),
    "after": ("after_column", "names the rows that must end first"),
    "link": ("link_column", "marks rows that move together"),
}


def note_cautions(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    if len(table.sheet.rows) < 2:
        return
    _rows_called_off(table)
    if table.anchor == "x":
        return
    if defaults.get("target") in SEPARATING and defaults.get("period") is None:
        _unread_resources(table, groups)
        _unread_ties(table)
        if table.sheet.style.source == "ics" and defaults["target"] == "edgeless":
            _series_that_clash(table, groups)
    _second_starts(table)
    _look_of_the_starts(table)
    _unread_dates(table, groups)
    _rows_that_are_more(table)


def _warn(table: RoleColumns, text: str, **options: Any) -> None:
    """`text` ends in the words before the flags."""
    table.account.warn(f"{text} {flags(**options)}".strip(), **options)


def _rows_called_off(table: RoleColumns) -> None:
    sheet = table.sheet
    for index in table.layout.unspoken("status", "cancelled"):
        texts, codes = number_texts(sheet.columns[index])
        is_flag = table.layout.meanings[index] == "cancelled"
        off = [FLAGS.get(text.lower()) if is_flag else _CALLED_OFF.search(text) for text in texts]
        if values := [text for text, found in zip(texts, off, strict=True) if found][:10]:
            rows = rows_named(sheet.rows[np.array(list(map(bool, off)))[codes]], 5)
            text = f"{called(sheet.header, index)} is {quote(values[0])} in {rows}, which others still avoid"
            conditions = [f"{reference(sheet.header, index)}={value}" for value in values]
            _warn(table, f"{text}; to set such rows aside, give", where_not=conditions)
    titles = table.roles.get("label", table.roles.get("id"))
    if titles is not None and table.layout.unspoken("all_day", "show_as"):
        found = sheet.rows[rows_where(sheet, titles, _TITLE_CALLED_OFF.match)]
        if len(found):
            text = f"{called(sheet.header, titles)} says that {rows_named(found, 5)} will not take place"
            _warn(table, f"{text}; to leave that out, give", skip_rows=",".join(map(str, found[:100])))


def _unread_resources(table: RoleColumns, groups: Groups) -> None:
    """Without a room or a person to go by, all rows compete. With one, another may still be booked twice."""
    layout, header = table.layout, table.sheet.header
    by_resource = [index for index in layout.groups if layout.meanings.get(index) in RESOURCES]
    unread = [index for meaning in RESOURCES for index in layout.unspoken(meaning) if index in table.unread()]
    if layout.resources or by_resource:
        named = [*by_resource, *(index for pool in layout.resources for index in pool)]
        for index in unread[:8]:
            if clash := _booked_twice(table, index, groups, named):
                instead = f"in place of grouping by {called(header, by_resource[0])}, " if by_resource else ""
                text = f"{called(header, index)} is not read, yet {clash}; to part them, {instead}give"
                _warn(table, text, resources=reference(header, *named, index))
        return
    varying = [index for index in unread[:8] if _tells_rows_apart(table, index, groups)]
    if varying:
        index = varying[0]
        texts = [text for text in number_texts(table.sheet.columns[index])[0] if has_value(text)]
        text = f"{called(header, index)} is not read, so {quote(texts[0])} and {quote(texts[1])} count as one"
        resources, group_by = reference(header, *varying), reference(header, *layout.groups, index)
        cells = listed(table, index).cells
        # What ties rows of different rooms together would be lost between instances.
        tied = layout.unspoken("link", "after") or table.roles.keys() & {"link", "after"}
        if len(varying) == 1 and not tied and all(len(cell) == 1 for cell in cells):
            _warn(table, f"{text}; to solve each by itself, give", group_by=group_by)
        else:
            _warn(table, f"{text}; so that only rows that share one compete, give", resources=resources)


def _tells_rows_apart(table: RoleColumns, index: int, groups: Groups) -> bool:
    texts, codes = number_texts(table.sheet.columns[index])
    filled = np.array(list(map(has_value, texts)))
    if filled.sum() < 2 or groups.differing(codes) is None:
        return False
    if table.layout.meanings[index] == "place":
        return True
    # People matter if they come again, but not if one is always there, as in her own calendar.
    column = listed(table, index)
    names = [set(cell) for cell in column.cells if cell]
    times = sum(len(column.cells[code]) * count for code, count in enumerate(np.bincount(codes).tolist()))
    return bool(names) and times > len(set.union(*names)) and not set.intersection(*names)


def _booked_twice(table: RoleColumns, index: int, groups: Groups, named: list[int]) -> str | None:
    """Words for two rows that have the same resource at once, and that nothing else keeps apart."""
    start, end = _spans(table)
    column, sheet = listed(table, index), table.sheet
    days = [number_texts(sheet.columns[each])[1] for each in table.layout.groups if each not in named]
    days += [number_texts(sheet.columns[each])[1] for each in table.layout.days]
    others = [number_texts(sheet.columns[each])[1] for each in named]
    latest: dict[tuple[Any, ...], int] = {}
    for position in start.argsort(kind="stable")[: 200 * SAMPLE_ROWS].tolist():
        for name in column.cells[column.codes[position]] if end[position] > start[position] else ():
            before = latest.setdefault(key := (name, *(codes[position] for codes in days)), position)
            if end[before] > start[position] and all(codes[before] != codes[position] for codes in others):
                return f"{quote(name)} is in {rows_named(sorted(sheet.rows[[before, position]]))} at once"
            latest[key] = position if end[position] > end[before] else before
    return None


def _spans(table: RoleColumns) -> tuple[Floats, Floats]:
    """Rough starts and ends, with NaN for what is missing."""
    start, end, length = table.columns["start"], table.columns.get("end"), table.columns.get("length")
    if table.timed:
        end = None if end is None else np.where(end.kind, end.on_days(start).instant, np.nan)
        start, length = start.instant, None if length is None else length / np.timedelta64(1, "us")
    start, end, length = (
        np.array(np.nan if each is None else each, np.float64) for each in (start, end, length)
    )
    with np.errstate(all="ignore"):
        return start, np.where(np.isnan(end), start + length, end)


def _unread_ties(table: RoleColumns) -> None:
    header = table.sheet.header
    for index in table.layout.unspoken(*_TIES):
        meaning = table.layout.meanings[index]
        texts = [text for cell in sample_of(table.sheet.columns[index]) if has_value(text := text_of(cell))]
        if meaning in table.roles or not texts or (meaning == "uses" and table.layout.resources):
            continue
        if meaning == "link" and (len(set(texts)) == len(texts) or any("/" in text for text in texts)):
            continue
        if meaning == "demand" and (set(texts) == {"1"} or not all(map(is_position, texts))):
            continue
        option, effect = _TIES[meaning]
        _warn(
            table,
            f"{called(header, index)} is not read; if it {effect}, give",
            **{option: reference(header, index)},
        )


def _series_that_clash(table: RoleColumns, groups: Groups) -> None:
    if table.layout.resources or "label" not in table.roles or "fixed" not in table.columns:
        return
    start, end = _spans(table)
    pinned = np.flatnonzero(table.columns["fixed"] & (end > start))
    pinned = pinned[np.lexsort((start[pinned], groups.codes[pinned]))]
    one, other = pinned[:-1], pinned[1:]
    if (at := first((start[other] < end[one]) & (groups.codes[one] == groups.codes[other]))) is not None:
        names = table.texts("label", pinned[at : at + 2])
        text = f"{quote(names[0])} and {quote(names[1])} recur and overlap, but neither may move"
        condition = f"{reference(table.sheet.header, table.roles['label'])}={names[1] or ''}"
        _warn(table, f"{text}; to set the second aside, give", where_not=[condition])


def _second_starts(table: RoleColumns) -> None:
    """Beside a plain start only another start is a rival. Beside a guess, any column of times is."""
    if table.anchor != "start" or table.options.start_column is not None:
        return
    header = table.sheet.header
    sure = key_of(table.header("start")) in (*SURE["start"], *SURE["date"]) or may_be_start(
        table.header("start")
    )
    for index in table.unread():
        if may_be_start(header[index], answers=True) or (not sure and names_a_time(header[index])):
            cells = list(filter(has_value, sample_of(table.sheet.columns[index])))
            if cells and all(map(is_position, cells)) and cells != sample_of(table.raw("start")):
                options = {"start_column": reference(header, index)}
                if table.timed and all(as_clock(text_of(cell)) is not None for cell in cells):
                    options["positions"] = "times"
                starts = called(header, table.roles["start"])
                text = f"the starts are from {starts}, but {called(header, index)} may hold them; if so, give"
                _warn(table, text, **options)
                return


def _look_of_the_starts(table: RoleColumns) -> None:
    start, header = table.columns["start"], table.header(table.anchor)
    column = called(table.sheet.header, table.roles[table.anchor])
    cells = (
        cell for role in (table.anchor, "end") if role in table.roles for cell in sample_of(table.raw(role))
    )
    texts = list(map(text_of, filter(has_value, cells)))
    if table.options.positions is not None:
        return
    if not table.timed:
        if look_like_clocks(texts, header):
            text = f"{column} is read as plain numbers; if {texts[0]} is hours and minutes, give"
            bare = "length" in table.columns and "end" not in table.columns and not table.options.length_unit
            _warn(table, text, positions="times", **({"length_unit": "min"} if bare else {}))
    elif start.kind.max() == TIME:
        if table.sheet.style.source in ("table", "frame", "records") and look_like_minutes(texts):
            text = f"{column} is read as hours and minutes; if it is minutes and seconds, give"
            _warn(table, text, positions="minutes")
    elif "end" not in table.columns and _are_hours_without_starts(start, table.columns.get("length")):
        table.account.warn(
            f"{column} has dates but no start times, so every row starts at midnight and the overlaps "
            "may not be real; add the times, and name their column with --start-column"
        )


def _are_hours_without_starts(start: Moments, lengths: Any) -> bool:
    return lengths is not None and not (start.wall % DAY).any() and (lengths < np.timedelta64(1, "D")).any()


def _unread_dates(table: RoleColumns, groups: Groups) -> None:
    if not table.timed:
        return
    sheet, clock_only = table.sheet, table.columns["start"].kind.max() == TIME
    for index in table.unread():
        column, name = reference(sheet.header, index), called(sheet.header, index)
        if may_be_end_dates(table, index, least_equal=0.5):
            _warn(
                table, f"{name} is not read; if it holds the dates of the ends, give", end_date_column=column
            )
        elif clock_only and holds(sample_of(sheet.columns[index]), DATE, DATETIME):
            texts, codes = number_texts(sheet.columns[index])
            days = np.unique([text[:10] for text in texts], return_inverse=True)[1][codes]
            if groups.differing(days) is None:
                continue
            if table.layout.days:
                text = f"the dates in {name} differ, yet all rows count as meeting in the same weeks"
                _warn(
                    table,
                    f"{text}; if those never overlap, give",
                    group_by=reference(sheet.header, *table.layout.groups, index),
                )
            else:
                _warn(
                    table, f"all rows count as one day; if {name} holds their dates, give", date_column=column
                )
            return


def _rows_that_are_more(table: RoleColumns) -> None:
    """Rows that stand for other rows, or for several meetings."""
    sheet, layout = table.sheet, table.layout
    for index in layout.unspoken("recurrence"):
        if (rows := rows_where(sheet, index, lambda text: FLAGS.get(text, True))).any():
            text = f"{called(sheet.header, index)} makes {rows_named(sheet.rows[rows], 5)} recur"
            table.account.warn(
                f"{text}, but only the times listed count; export each occurrence, or an .ics file"
            )
    for index in layout.unspoken("outline"):
        texts, codes = number_texts(sheet.columns[index])
        levels = np.array([int(text[:9]) if text.isdecimal() else 0 for text in texts])[codes]
        if len(parents := sheet.rows[:-1][levels[1:] > levels[:-1]]):
            text = f"by {called(sheet.header, index)}, {rows_named(parents, 5)} only sum up the rows below"
            _warn(table, f"{text}; to leave them out, give", skip_rows=",".join(map(str, parents[:500])))
    for index in layout.groups:
        if layout.meanings.get(index) == "day" and not layout.days:
            days = {
                read_days(text)
                for text in number_texts(sheet.columns[index])[0][:SAMPLE_ROWS]
                if not text.isdigit()
            }
            if any(one != other and one & other for one in days - {-1} for other in days - {-1}):
                text = f"groups by {called(sheet.header, index)} share days but are solved apart"
                _warn(
                    table,
                    f"{text}; in place of grouping by it, give",
                    days_column=reference(sheet.header, index),
                )
    if layout.days and table.timed and (late := _spans(table)[1] > DAY).any():
        table.account.warn(
            f"past midnight, {rows_named(sheet.rows[late], 5)} will not be kept from the next day's rows"
        )
