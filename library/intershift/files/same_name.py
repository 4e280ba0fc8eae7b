"""Instances whose name came before: warned of, merged or replaced."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import msgspec

from intershift.errors import InvalidInstance, quote
from intershift.files.entry import Entry, load, parse_json
from intershift.files.report import Report
from intershift.files.source.limits import Limits
from intershift.instance import Instance
from intershift.model.options import OPTIONS
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from intershift.model.source_rows import MERGED_ROWS, SourceRows
from intershift.tables.account import counted

Document = dict[str, Any]

# A million instances must not each leave a name in memory.
_MOST_REMEMBERED = 100_000
_NAMES_SHOWN = 3


def settle_names(
    entries: Iterable[Entry], same_name: str | None, limits: Limits, report: Report
) -> Iterator[Entry]:
    if same_name == "separate":
        return iter(entries)
    return _noting(entries, report) if same_name is None else _joining(entries, same_name, limits, report)


def same_name_warning(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
    return (
        f"the name{'s' * (len(names) > 1)} {', '.join(map(quote, names[:_NAMES_SHOWN]))}{more} came before, "
        "and instances of one name are solved apart, so they may still overlap; give --same-name merge to "
        "join them, --same-name replace to keep the later, or --same-name separate if that is meant"
    )


def merge(older: bytes, newer: bytes) -> bytes:
    """Join the `data` of two entries. A row whose id came before replaces the older one."""
    return msgspec.json.encode(_merged([load(older), load(newer)])[0].to_dict())


def _noting(entries: Iterable[Entry], report: Report) -> Iterator[Entry]:
    seen: set[int] = set()
    again: dict[str, None] = {}
    for entry in entries:
        if name := entry.name:
            if hash(name) not in seen:
                if len(seen) < _MOST_REMEMBERED:
                    seen.add(hash(name))
            else:
                again[name[:200]] = None
        yield entry
    if again:
        report.overall.warn(same_name_warning(list(again)), same_name="merge")


def _joining(entries: Iterable[Entry], same_name: str, limits: Limits, report: Report) -> Iterator[Entry]:
    """Whole tables have no name, and nobody asks to merge files that are not to be joined."""
    by_name: dict[object, list[Entry]] = {}
    room = limits.table_bytes
    for number, entry in enumerate(entries):
        if (room := room - entry.size) < 0:
            raise limits.exceeded("table_bytes")
        by_name.setdefault(
            entry.name or (None if entry.tabular and same_name == "merge" else number), []
        ).append(entry)
    later = sum(len(alike) - 1 for alike in by_name.values())
    done, replaced = "merged into" if same_name == "merge" else "took the place of", 0
    for alike in by_name.values():
        if len(alike) == 1 or same_name == "replace":
            yield alike[-1]
            continue
        entry, dropped = _merged_entry(alike)
        replaced += dropped
        yield entry
    if later:
        rows = f", where {counted(replaced, 'row')} gave way to a later one with its id" * bool(replaced)
        report.joined = f"{counted(later, 'instance')} {done} an earlier one of the same name{rows}."


def _merged_entry(alike: list[Entry]) -> tuple[Entry, int]:
    """If one part is bad, so is the whole: a placement of the others might overlap it."""
    first = alike[0]
    try:
        content, dropped = _merged([entry.instance() for entry in alike])
    except InvalidInstance as error:
        fault = error if error.place else error.at(f"{alike[-1].place}, merged with {first.place}")
        tables = [table for entry in alike if (table := parse_json(entry.data).get("table"))]
        rows = SourceRows.from_dict(_joined_tables(tables)) if all(each.tabular for each in alike) else None
        return Entry(None, first.line, first.name, fault, rows), 0
    entry = Entry(first.place.split()[-2], first.line, first.name, content, content.table)
    entry.file = first.file
    return entry, dropped


def _merged(instances: list[Instance]) -> tuple[Instance, int]:
    """The joint instance, and the number of rows that were replaced."""
    instances = [each for each in instances if len(each)] or instances[-1:]
    documents = [instance.to_dict() for instance in instances]
    if (
        len(
            {
                ("boxes" in document, each.clock is None)
                for document, each in zip(documents, instances, strict=True)
            }
        )
        > 1
    ):
        raise InvalidInstance("cannot be merged, since their positions are of different kinds; rename one")
    key = "boxes" if "boxes" in documents[0] else "intervals"
    parts = [document.pop(key) for document in documents]
    tables = [document.pop("table", None) for document in documents]
    if len({"uses" in part for part in parts}) > 1:
        raise InvalidInstance("cannot be merged, since only one has resources; give both theirs, or neither")
    kept = _rows_to_keep(parts, list(map(len, instances)))
    whole = _joined_options(documents) | {key: _joined_columns(parts, kept, key)}
    if all(tables):
        whole["table"] = _joined_tables(
            [_only(table, rows) for table, rows in zip(tables, kept, strict=True)]
        )
    return Instance.from_dict(whole), sum(map(len, instances)) - sum(map(len, kept))


def _rows_to_keep(parts: list[Document], sizes: list[int]) -> list[list[int]]:
    kept, later = [], set[str]()
    for part, size in zip(reversed(parts), reversed(sizes), strict=True):
        ids = part.get("id") or [None] * size
        kept.append([row for row, own in enumerate(ids) if own is None or str(own) not in later])
        later.update(str(own) for own in ids if own is not None)
    return kept[::-1]


def _joined_options(documents: list[Document]) -> Document:
    joined: Document = {}
    for document in documents:
        for name, value in document.items():
            if name == "capacities":
                joined[name] = joined.get(name, {}) | value
            elif name == "name" or joined.setdefault(name, value) == value or name == "time_limit":
                joined[name] = value
            else:
                differ = f"{quote(joined[name])} and {quote(value)}"
                cause = f"cannot be merged, since they differ in {name}: {differ}; give both the same"
                raise InvalidInstance(cause, name if name in OPTIONS else None)
    return joined


def _joined_columns(parts: list[Document], kept: list[list[int]], key: str) -> Document:
    names = [
        name
        for name in (BOX_COLUMNS if key == "boxes" else INTERVAL_COLUMNS)
        if any(name in p for p in parts)
    ]
    joined: Document = {name: [] for name in names}
    for part, rows in zip(parts, kept, strict=True):
        if "after" in part and not any(own is not None for own in part.get("id", ())):
            raise InvalidInstance("cannot be merged, since `after` goes by position; give the intervals ids")
        for name in names:
            joined[name] += [part[name][row] for row in rows] if name in part else [None] * len(rows)
    return joined


def _only(table: Document, rows: list[int]) -> Document:
    columns = [[cells[row] for row in rows] for cells in table["columns"]]
    return {**table, "rows": [table["rows"][row] for row in rows], "columns": columns}


def _joined_tables(tables: list[Document]) -> Document:
    """The first one's columns and style, with any that only a later one has before the reader's own."""
    headers = [_numbered(table["header"]) for table in tables]
    hidden = {
        name
        for header, table in zip(headers, tables, strict=True)
        for name in header[len(header) - table["style"].get("hidden", 0) :]
    }
    names = sorted(dict.fromkeys(name for header in headers for name in header), key=hidden.__contains__)
    joined, aside = (
        {"header": [name for name, _ in names], "rows": [], "columns": [[] for _ in names]} for _ in range(2)
    )
    offset = 0
    for header, table in zip(headers, tables, strict=True):
        for target, part in ((joined, table), (aside, table.get("aside"))):
            _append(target, part, [header.index(name) if name in header else None for name in names], offset)
        offset = (max(joined["rows"] + aside["rows"], default=0) // MERGED_ROWS + 1) * MERGED_ROWS  # type: ignore[operator]
    style = {**tables[0]["style"], "hidden": len(hidden)}
    style["roles"] = {role: names.index(headers[0][index]) for role, index in style.get("roles", {}).items()}
    surrounds = dict.fromkeys(table["style"].get("surround", "") for table in tables)
    return {
        **joined,
        "style": {**style, "surround": "".join(surrounds)},
        "aside": aside if aside["rows"] else None,
    }


def _append(target: Document, part: Document | None, columns: list[int | None], offset: int) -> None:
    if part is not None:
        target["rows"] += [offset + row for row in part["rows"]]
        for cells, index in zip(target["columns"], columns, strict=True):
            cells += [None] * len(part["rows"]) if index is None else part["columns"][index]


def _numbered(header: list[str]) -> list[tuple[str, int]]:
    """Headers may be empty, or come twice."""
    return [(name, header[:index].count(name)) for index, name in enumerate(header)]
