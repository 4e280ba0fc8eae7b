"""The rows that must end before each row starts, from the column `after`."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.model.source_rows import Sheet, to_array
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.samples import has_value, text_of
from intershift.tables.columns.cells import RoleColumns
from intershift.wording import counted

# Project plans write 3FS for `after 3 has finished`, and have other ties that no `after` can state.
_PLANNED = re.compile(r"(.+?) ?(FS|SS|FF|SF)( ?[-+].*)?")


def read_after(table: RoleColumns, aside: Sheet | None) -> list[list[str]]:
    """A summary that is set aside passes its links on to its steps. Nothing waits for any other such row."""
    if "id" not in table.roles and table.sheet.style.source == "frame" and aside is None:
        # Its rows count from 0, as an instance's do.
        return [_names_in(cell, set()) for cell in table.cells("after")]
    if "id" not in table.roles:
        raise InvalidFile("names rows by their ids; name those with --id-column", place="--after-column")
    ids = _ids_of(table, table.sheet)
    idle: dict[str, Any] = {}  # The cell of links in each row that is set aside, by its id.
    summaries: list[list[str]] = [[] for _ in ids]
    if aside is not None:
        idle = dict(zip(_ids_of(table, aside), to_array(aside.columns[table.roles["after"]]), strict=True))
        summaries = _summaries_of_rows(table, aside, ids)
    known, active = {*ids, *idle}, set(ids)
    steps = defaultdict(list)
    for own, above in zip(ids, summaries, strict=True):
        for summary in above:
            steps[summary].append(own)

    lists, dropped = [], 0
    for position, cell in enumerate(table.cells("after")):
        cells = [cell, *(idle[summary] for summary in summaries[position])]
        names = []
        for written in (name for each in cells for name in _names_in(each, known)):
            name = _plain_id(table, position, written, known)
            if name in active or name not in idle:
                names.append(name)
            elif name in steps:
                names += [step for step in steps[name] if step != ids[position]]
            else:
                dropped += 1
        lists.append(list(dict.fromkeys(names)))
    if table.sheet.style.source == "records" and len(ids) > 1 and not (dropped or any(lists)):
        table.account.warn(
            f"{quote(table.header('after'))} names no row, so nothing waits; if its links are objects "
            "without an id, export the plan as a table"
        )
    if dropped:
        table.account.notes.append(f"{counted(dropped, 'link')} to rows that are set aside dropped")
    return lists


def _ids_of(table: RoleColumns, sheet: Sheet) -> list[str]:
    texts, codes = number_texts(sheet.columns[table.roles["id"]])
    return [texts[code] for code in codes.tolist()]


def _summaries_of_rows(table: RoleColumns, aside: Sheet, ids: list[str]) -> list[list[str]]:
    """For each row, the ids of those set aside that hold it: in a tree of records, or as 2 and 2.1 hold
    2.1.3."""
    id_of_row = dict(zip(aside.rows.tolist(), _ids_of(table, aside), strict=True))
    idle, found = set(id_of_row.values()), []
    for row, own in zip(table.sheet.rows.tolist(), ids, strict=True):
        above = [id_of_row[holder] for holder in table.sheet.holders.get(row, ()) if holder in id_of_row]
        prefixes = (own[: dot.start()] for dot in re.finditer(r"\.", own))
        found.append(above or [prefix for prefix in prefixes if prefix in idle])
    return found


def _plain_id(table: RoleColumns, position: int, name: str, known: set[str]) -> str:
    if name in known or not (match := _PLANNED.fullmatch(name)) or match[1] not in known:
        return name
    if match[2] != "FS" or match[3]:
        cause = f"{quote(name)} is more than waiting for an end; write {quote(match[1])} or nothing"
        table.note("after", {position: InvalidInstance(cause)})
    return match[1]


def _names_in(cell: Any, ids: set[str]) -> list[str]:
    if not isinstance(cell, str) and isinstance(cell, Iterable):
        return [text_of(each).strip() for each in cell]
    text = text_of(cell).strip()
    pieces = [text] if text in ids else re.split(r"[;|\n]" if ";" in text else r"[,|\n]", text)
    names = [piece.strip() for piece in pieces if has_value(piece)]
    return [
        each
        for name in names
        for each in (name.split() if name not in ids and ids >= set(name.split()) else [name])
    ]
