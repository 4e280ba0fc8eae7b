"""Warn of rooms, people and other ties between rows that the table has, but that were not asked for."""

from typing import Any

import numpy as np

from intershift.errors import quote
from intershift.tables.account import called, reference, rows_named
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.samples import SAMPLE_ROWS, has_value, is_position, sample_of, text_of
from intershift.tables.clues.vocabulary import RESOURCES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.resources import listed
from intershift.tables.groups import Groups
from intershift.times.durations import DAY

_TIES = {
    "uses": ("resources", "names what each row needs"),
    "demand": ("demand_column", "says how much each row takes"),
    "after": ("after_column", "names the rows that must end first"),
    "link": ("link_column", "marks rows that move together"),
}


def note_unread_ties(table: RoleColumns, groups: Groups, target: str) -> None:
    _unread_resources(table, groups)
    _unread_buildings(table, groups)
    _unread_ties(table)
    if table.sheet.style.source == "ics" and target == "edgeless":
        _series_that_clash(table, groups)
    if table.layout.days and table.timed and (late := table.spans()[1] > DAY).any():
        rows = rows_named(table.sheet.rows[late], 5)
        table.account.warn(f"past midnight, {rows} will not be kept from the next day's rows")


def _unread_resources(table: RoleColumns, groups: Groups) -> None:
    """Without a room or a person to go by, all rows compete. With one, another may still be booked twice."""
    layout, header = table.layout, table.sheet.header
    by_resource = [index for index in layout.groups if layout.meanings.get(index) in RESOURCES]
    idle = table.unread()
    unread = [index for meaning in RESOURCES for index in idle if layout.meanings.get(index) == meaning]
    if layout.resources or by_resource:
        named = [*by_resource, *(index for pool in layout.resources for index in pool)]
        for index in unread[:8]:
            if clash := _booked_twice(table, index, groups, named):
                instead = f"in place of grouping by {called(header, by_resource[0])}, " if by_resource else ""
                text = f"{called(header, index)} is not read, yet {clash}; to part them, {instead}give"
                table.account.advise(text, resources=reference(header, *named, index))
        return
    varying = [index for index in unread[:8] if _tells_rows_apart(table, index, groups)]
    # Two columns may say the same, as a room's id and its name do.
    distinct = {number_texts(table.sheet.columns[index])[1].tobytes(): index for index in reversed(varying)}
    if varying := [index for index in varying if index in distinct.values()]:
        index = varying[0]
        texts = [text for text in number_texts(table.sheet.columns[index])[0] if has_value(text)]
        text = f"{called(header, index)} is not read, so {quote(texts[0])} and {quote(texts[1])} count as one"
        resources, group_by = reference(header, *varying), reference(header, *layout.groups, index)
        cells = listed(table, [index])[0].cells
        # What ties rows of different rooms together would be lost between instances.
        tied = layout.unspoken("link", "after") or table.roles.keys() & {"link", "after"}
        if len(varying) == 1 and not tied and all(len(cell) == 1 for cell in cells):
            table.account.advise(f"{text}; to solve each by itself, give", group_by=group_by)
        else:
            table.account.advise(
                f"{text}; so that only rows that share one compete, give", resources=resources
            )


def _tells_rows_apart(table: RoleColumns, index: int, groups: Groups) -> bool:
    texts, codes = number_texts(table.sheet.columns[index])
    filled = np.array(list(map(has_value, texts)))
    if filled.sum() < 2 or groups.differing(codes) is None:
        return False
    if table.layout.meanings[index] in ("place", "resource"):
        return True
    # People matter if they come again, but not if one is always there, as in her own calendar.
    column = listed(table, [index])[0]
    names = [set(cell) for cell in column.cells if cell]
    times = sum(len(column.cells[code]) * count for code, count in enumerate(np.bincount(codes).tolist()))
    return bool(names) and times > len(set.union(*names)) and not set.intersection(*names)


def _booked_twice(table: RoleColumns, index: int, groups: Groups, named: list[int]) -> str | None:
    """Words for two rows that have the same resource at once, and that nothing else keeps apart."""
    start, end = table.spans()
    column, sheet = listed(table, [index])[0], table.sheet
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


def _unread_buildings(table: RoleColumns, groups: Groups) -> None:
    layout, header = table.layout, table.sheet.header
    if not any(layout.meanings.get(index) == "place" for index in layout.groups):
        return
    for index in layout.unspoken("building"):
        if pair := groups.differing(number_texts(table.sheet.columns[index])[1]):
            rows = rows_named(table.sheet.rows[list(pair)])
            text = f"{called(header, index)} is not read, so {rows} count as in one room; to part them, give"
            table.account.advise(text, group_by=reference(header, index, *layout.groups))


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
        table.account.advise(
            f"{called(header, index)} is not read; if it {effect}, give",
            **{option: reference(header, index)},
        )


def _series_that_clash(table: RoleColumns, groups: Groups) -> None:
    if table.layout.resources or "label" not in table.roles or "fixed" not in table.columns:
        return
    start, end = table.spans()
    pinned = np.flatnonzero(table.columns["fixed"] & (end > start))
    pinned = pinned[np.lexsort((start[pinned], groups.codes[pinned]))]
    names = dict(zip(pinned.tolist(), table.texts("label", pinned), strict=True))
    last, pairs = None, dict[Any, Any]()
    for row, name in names.items():
        if name in pairs:
            continue
        if last is not None and groups.codes[last] == groups.codes[row] and start[row] < end[last]:
            pairs[name] = names[last]
        else:
            last = row
    if pairs:
        other, one = next(iter(pairs.items()))
        text = f"{quote(one)} and {quote(other)} recur and overlap, but neither may move"
        column = reference(table.sheet.header, table.roles["label"])
        conditions = [f"{column}={name or ''}" for name in list(pairs)[:20]]
        table.account.advise(f"{text}; to set one of each such pair aside, give", where_not=conditions)
