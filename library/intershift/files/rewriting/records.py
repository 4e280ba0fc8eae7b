"""New values for the records of another tool's JSON or XML, and for the copies that it keeps of them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from intershift.errors import InvalidFile, quote
from intershift.files.json.records import read_records
from intershift.files.records import xml
from intershift.files.records.finding import Path, flattened, name_of, objects_in, value_at
from intershift.files.records.table import Records, records_in
from intershift.files.request import Request
from intershift.files.rewriting.changes import Changes, cannot_rewrite
from intershift.files.rewriting.leftovers import warn_of_leftovers_in_records
from intershift.files.rewriting.nesting import inner_times, warn_of_outer_times
from intershift.files.rewriting.respelling import EMPTIED
from intershift.files.rewriting.splicing import in_json, in_xml
from intershift.model.source_rows import Cell, Several
from intershift.tables.account import Account
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.samples import kind_of


def rewritten_records(text: str, format: str, changes: Changes, request: Request) -> str:
    """The text with its layout and its other values as they were."""
    places: xml.Places = {}
    spaces, content = text[: len(text) - len(text.lstrip())], text.lstrip().encode()
    if format == "xml":
        records = records_in(xml.read_document(content, request, places), request, Account())
    else:
        records = read_records(content, request, Account())
    if records is None:
        raise InvalidFile("it holds no records")
    new = _new_values(records, changes)
    cells = {(*records.paths[row - 1], *key): cell for row, own in new.items() for key, cell in own.items()}
    cells |= _in_copies(records, new, changes)
    cells |= inner_times(records, changes)
    warn_of_outer_times(records, changes)
    warn_of_leftovers_in_records(records, changes, cells)
    values = {inner: value for path, cell in cells.items() for inner, value in _values(records, path, cell)}
    return spaces + in_xml(content, values, places).decode() if format == "xml" else in_json(text, values)


def _values(records: Records, path: Path, cell: Any) -> Iterator[tuple[Path, Any]]:
    """A list changes item by item. An item that is an object says more than a name, and cannot."""
    old = value_at(records.document, path)
    if not isinstance(old, list):
        yield path, cell
        return
    items = [(at, item) for at, item in enumerate(old) if not isinstance(cell, Several) or name_of(item)]
    for (at, item), new in zip(items, cell, strict=True):
        if name_of(item) == str(new):
            continue
        if isinstance(item, dict):
            cause = f"{quote(name_of(item))} must become {quote(new)}, but is an object in a list"
            raise cannot_rewrite(cause, ".".join(map(str, path)))
        yield (*path, at), int(new) if isinstance(item, int) and str(new).isdecimal() else new


def _new_values(records: Records, changes: Changes) -> dict[int, dict[Path, Cell]]:
    """For each row, by their paths within its record. A column from above belongs to other records too."""
    new: dict[int, dict[Path, Cell]] = defaultdict(dict)
    for row, cells in changes.edits.items():
        for column, cell in cells.items():
            if (key := records.keys[column]) is None:
                remedy = None
                if column in changes.sheet.style.roles.values() and cell != EMPTIED:
                    remedy = (
                        "to keep each row in its day, add that column to --group-by "
                        "and give --bounds 00:00,24:00"
                    )
                place = f"row {row}, column {quote(records.sheet.header[column])}"
                raise cannot_rewrite("must change, but other records share it", place, remedy=remedy)
            new[row][key] = cell
    for row, cells in changes.echoes.edits.items():
        for column, cell in cells.items():
            if (key := records.keys[column]) is None:
                changes.echoes.stale[column].append(row)
                changes.echoes.of_lists.add(column)
            else:
                new[row][key] = cell
    return new


def _in_copies(records: Records, new: dict[int, dict[Path, Cell]], changes: Changes) -> dict[Path, Cell]:
    """A grid of time slots, or a list of speakers, may hold each record again, whole or in part."""
    own_paths = set(records.paths)
    olds = {row: flattened(value_at(records.document, records.paths[row - 1])) for row in new}
    # A copy has one of the old values under the same key.
    rows_with = defaultdict(list)
    for row, cells in new.items():
        for key in cells:
            rows_with[key, str(olds[row][key])].append(row)
    first_keys = {key[0] for key, _ in rows_with}
    id_key = _key_of_ids(records, changes)
    values: dict[Path, Cell] = {}
    misfiled = []
    for path, found in objects_in(records.document, ()):
        if path in own_paths or first_keys.isdisjoint(found):
            continue
        cells = flattened(found)
        rows = {
            row
            for key, value in cells.items()
            if isinstance(value, str | int | float | Several)
            for row in rows_with.get((key, str(value)), ())
        }
        for row in (row for row in rows if _is_a_copy(cells, olds[row], new[row], id_key)):
            values |= {
                (*path, *key): cell for key, cell in new[row].items() if cells.get(key) == olds[row][key]
            }
            misfiled += [
                (row, *each) for each in _old_value_above(records.document, path, olds[row], new[row])
            ]
    if misfiled:
        row, name, value = misfiled[0]
        changes.warn(
            f"the file holds row {row} a second time, and that copy is changed too, but it is still "
            f"listed under {quote(name)} {quote(value)}; move such copies by hand ({len(misfiled):,} in "
            "all), or have the file's own program make its lists anew"
        )
    return values


def _key_of_ids(records: Records, changes: Changes) -> Path | None:
    """An id that several records share tells none of them apart."""
    if (column := changes.sheet.style.id_column) is None:
        return None
    ids = number_texts(records.sheet.columns[column])[0]
    return records.keys[column] if len(ids) == len(records.sheet.rows) else None


def _is_a_copy(
    cells: dict[Path, Any], old: dict[Path, Any], new: dict[Path, Cell], id_key: Path | None
) -> bool:
    """It has the record's id, or else agrees with it in all that both have, which is more than times."""
    shared = {key for key in cells.keys() & old.keys() if isinstance(old[key], str | int | float)}
    if id_key in shared:
        return all(cells[key] == old[key] for key in shared if key in new or key == id_key)
    return any(key not in new and isinstance(old[key], str) for key in shared) and all(
        cells[key] == old[key] for key in shared
    )


def _old_value_above(
    document: Any, path: Path, old: dict[Path, Any], new: dict[Path, Cell]
) -> Iterator[tuple[str, str]]:
    """The first key above a copy whose value was its old resource, or part of only its old times."""
    replaced = {old[key] for key in new if isinstance(old[key], str) and not kind_of(old[key])}
    before, after = " ".join(str(old[key]) for key in new), " ".join(map(str, new.values()))
    for depth in range(len(path)):
        above = value_at(document, path[:depth])
        if depth and path[depth] in replaced:
            yield str(path[depth - 1]), str(path[depth])
            return
        for name, value in above.items() if isinstance(above, dict) else ():
            if isinstance(value, str) and value in replaced:
                yield name, value
                return
            if isinstance(value, str) and len(value) > 4 and kind_of(value):
                said = value.removesuffix("T00:00:00")
                if said in before and before.find(said) != after.find(said):
                    yield name, value
                    return
