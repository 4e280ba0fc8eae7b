"""Join instances into one, with the rows of their tables. A row whose id came before replaces the older."""

from typing import Any

import msgspec

from intershift.errors import InvalidInstance, quote
from intershift.files.entry import document_for_later, load
from intershift.instance import Instance
from intershift.model.alternatives import joined_groups
from intershift.model.naming import Names, names_something
from intershift.model.options import OPTIONS
from intershift.model.source_rows import MERGED_ROWS, Replaceable, joined_columns

Document = dict[str, Any]
# A header, and how many columns before it have the same.
Heading = tuple[str, int]


def merge(older: bytes, newer: bytes) -> bytes:
    """Join the `data` of two entries."""
    return msgspec.json.encode(document_for_later(merged([load(older), load(newer)])))


def merged(instances: list[Instance]) -> Instance:
    filled = [each for each in instances if len(each)]
    if len({(type(each.shapes), each.clock is None) for each in filled}) > 1:
        raise InvalidInstance("cannot be merged, since their positions are of different kinds; rename one")
    if len({getattr(each.shapes, "uses", None) is None for each in filled}) > 1:
        raise InvalidInstance("cannot be merged, since only one has resources; give both theirs, or neither")
    if any(getattr(each.shapes, "after", None) and set(each.shapes.id or ()) <= {None} for each in filled):
        raise InvalidInstance("cannot be merged, since `after` goes by position; give the intervals ids")
    documents, kept = list(map(document_for_later, instances)), _rows_to_keep(instances)
    tables = [document.pop("table", None) for document in documents]
    key = "boxes" if "boxes" in documents[instances.index((filled or instances)[0])] else "intervals"
    parts = [document.pop("boxes", None) or document.pop("intervals") for document in documents]
    whole = _joined_options(documents) | {key: _joined_columns(parts, kept)}
    if all(tables):
        whole["table"] = joined_tables(list(map(_only, tables, kept)))
    if names_something(whole):  # The only row that had a name may have been replaced.
        whole["may_lack"] = Names.in_document(whole).excusing(whole | {"may_lack": None}) or None
    return Instance.from_dict(whole)


def joined_tables(tables: list[Document]) -> Document:
    """In the style of the first. Columns that only a later one has go before the reader's own."""
    headers = [_headings(table["header"]) for table in tables]
    hidden: set[Heading] = set()
    for header, table in zip(headers, tables, strict=True):
        hidden.update(header[len(header) - table["style"].get("hidden", 0) :])
    names = sorted(dict.fromkeys(name for header in headers for name in header), key=hidden.__contains__)
    joined, aside, offset = _no_rows(names), _no_rows(names), 0
    for header, table in zip(headers, tables, strict=True):
        own = {name: index for index, name in enumerate(header)}
        for target, part in ((joined, table), (aside, table.get("aside"))):
            if part is not None:
                _append(target, part, list(map(own.get, names)), offset)
        offset = (max(joined["rows"] + aside["rows"], default=0) // MERGED_ROWS + 1) * MERGED_ROWS
    first = tables[0]["style"]
    style = first | {
        "hidden": len(hidden),
        "roles": {role: names.index(headers[0][index]) for role, index in first.get("roles", {}).items()},
        "replaceable": _joined_replaceable(tables, headers, names),
        "surround": "".join(dict.fromkeys(table["style"].get("surround", "") for table in tables)),
    }
    return joined | {"style": style, "aside": aside if aside["rows"] else None}


def _joined_replaceable(
    tables: list[Document], headers: list[list[Heading]], names: list[Heading]
) -> list[Document]:
    columns = joined_columns(
        Replaceable(names.index(header[column["index"]]), column.get("texts", {}))
        for header, table in zip(headers, tables, strict=True)
        for column in table["style"].get("replaceable", ())
    )
    return [{"index": column.index, "texts": column.texts} for column in columns]


def _rows_to_keep(instances: list[Instance]) -> list[list[int]]:
    kept, later = [], set[str]()
    for instance in reversed(instances):
        ids = instance.shapes.id or [None] * len(instance)
        kept.append([row for row, own in enumerate(ids) if own is None or str(own) not in later])
        later.update(str(own) for own in ids if own is not None)
    return kept[::-1]


def _joined_options(documents: list[Document]) -> Document:
    joined: Document = {}
    for document in documents:
        for name, value in document.items():
            if name == "capacities":
                joined[name] = joined.get(name, {}) | value
            elif name == "interchangeable":
                joined[name] = joined_groups([*joined.get(name, ()), *value])
            elif name in ("name", "time_limit", "may_lack") or joined.get(name, value) == value:
                joined[name] = value
            else:
                differ = f"{quote(joined[name])} and {quote(value)}"
                cause = f"cannot be merged, since they differ in {name}: {differ}; give both the same"
                raise InvalidInstance(cause, name if name in OPTIONS else None)
    return joined


def _joined_columns(parts: list[Document], kept: list[list[int]]) -> Document:
    filled = [(part, rows) for part, rows in zip(parts, kept, strict=True) if rows]
    names = dict.fromkeys(name for part, _ in filled for name in part)
    joined = {
        name: [part[name][row] if name in part else None for part, rows in filled for row in rows]
        for name in names
    }
    return joined or parts[0]


def _only(table: Document, rows: list[int]) -> Document:
    columns = [[cells[row] for row in rows] for cells in table["columns"]]
    return table | {"rows": [table["rows"][row] for row in rows], "columns": columns}


def _no_rows(names: list[Heading]) -> Document:
    return {"header": [name for name, _ in names], "rows": [], "columns": [[] for _ in names]}


def _append(target: Document, part: Document, columns: list[int | None], offset: int) -> None:
    target["rows"] += [offset + row for row in part["rows"]]
    for cells, index in zip(target["columns"], columns, strict=True):
        cells += [None] * len(part["rows"]) if index is None else part["columns"][index]


def _headings(header: list[str]) -> list[Heading]:
    return [(name, header[:index].count(name)) for index, name in enumerate(header)]
