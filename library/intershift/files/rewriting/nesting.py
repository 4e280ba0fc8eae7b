"""Records within records that have times of their own, as the words of a transcript's segment have."""

from collections.abc import Iterator
from typing import Any

from intershift.files.records.finding import Path, objects_in, value_at
from intershift.files.records.table import Records
from intershift.files.rewriting.changes import Changes
from intershift.files.rewriting.respelling import shifted
from intershift.model.source_rows import Cell
from intershift.tables.account import rows_named
from intershift.tables.clues.samples import position_in


def inner_times(records: Records, changes: Changes) -> Iterator[tuple[Path, Cell]]:
    """The new times of what lies inside a moved record, under the same keys and within its time."""
    style, keys = changes.sheet.style, _keys_of_times(records, changes)
    for row, new in _moved(records, changes):
        path = records.paths[row - 1]
        own = value_at(records.document, path)
        before, after = (position_in(each[keys[0]], style.date_order) for each in (own, new))
        for inner_path, inner in objects_in(own, path):
            if inner is own or before is None or after is None:
                continue
            if _holds(own, inner, keys, style.date_order):
                yield from (((*inner_path, key), shifted(inner[key], after - before, style)) for key in keys)


def warn_of_outer_times(records: Records, changes: Changes) -> None:
    """A record that holds others keeps its times, since those are for its own program to work out."""
    order, keys = changes.sheet.style.date_order, _keys_of_times(records, changes)
    left = []
    for row, new in _moved(records, changes):
        path = records.paths[row - 1]
        own = value_at(records.document, path)
        outers = (value_at(records.document, path[:depth]) for depth in range(len(path)))
        if any(_holds(outer, own, keys, order) and not _holds(outer, new, keys, order) for outer in outers):
            left.append(row)
    if left:
        changes.warn(
            f"the time of the record above no longer holds {rows_named(sorted(left), 5)}; "
            "correct it by hand, or have the file's own program work it out anew"
        )


def _keys_of_times(records: Records, changes: Changes) -> list[Any]:
    """The key of a record's start, and that of its end if it has one."""
    roles = changes.sheet.style.roles
    paths = [records.keys[roles[role]] for role in ("start", "end") if role in roles and "start" in roles]
    return [path[0] for path in paths if path] if all(path and len(path) == 1 for path in paths) else []


def _moved(records: Records, changes: Changes) -> Iterator[tuple[int, dict[Any, Any]]]:
    """Each row whose start has changed, with its new times by their keys."""
    roles, keys = changes.sheet.style.roles, _keys_of_times(records, changes)
    for row, cells in changes.edits.items():
        if keys and roles["start"] in cells and row not in changes.left_out:
            yield (
                row,
                {key: cells.get(roles[role]) for key, role in zip(keys, ("start", "end"), strict=False)},
            )


def _holds(outer: Any, inner: dict[Any, Any], keys: list[Any], order: str | None) -> bool:
    """Whether both have such times, and those of the inner lie within those of the outer."""
    if not isinstance(outer, dict):
        return False
    around, within = ([position_in(each.get(key), order) for key in keys] for each in (outer, inner))
    times = [time for time in (around[0], *within, *around[1:]) if time is not None]
    return len(times) == 2 * len(keys) and times == sorted(times)
