"""The resources that the cells of some columns name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from numpy.typing import NDArray

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, quote
from intershift.model.source_rows import Column, Several, to_array
from intershift.tables.account import called, reference
from intershift.tables.clues.distinct import first_rows, joint_codes, loosely, number_texts
from intershift.tables.clues.header_words import meaning_of, stem_of, without_remarks
from intershift.tables.clues.lists import WORD, take_apart
from intershift.tables.clues.samples import text_of
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.groups import nearly

# How much of each resource a cell takes. None leaves that to the row's demand.
Taken = dict[str, Any]

_SHARE = re.compile(r"(.+?) ?\[(\d{1,6})%\]")


@dataclass(slots=True)
class Listed:
    """A column's distinct cells taken apart, and which of them each row has."""

    cells: list[Taken]
    codes: Ints
    doubtful: str | None = None
    """A cell that was kept whole, though it shares a part with another."""


@dataclass(slots=True)
class Pool:
    """Columns that draw on the same resources."""

    indexes: list[int]
    columns: list[Listed]
    names: dict[str, str]
    """For each text in their cells, the name that the model gets."""

    def taken_by(self, row: int) -> list[str]:
        return list(dict.fromkeys(name for each in self.columns for name in each.cells[each.codes[row]]))


def listed(table: RoleColumns, pool: list[int], rows: slice | Ints = slice(None)) -> list[Listed]:
    """Columns that draw on the same resources, so that each shows how the others' names are parted."""
    numbered = [number_texts(table.sheet.columns[index][rows]) for index in pool]
    is_place = meaning_of(table.sheet.header[pool[0]]) == "place"
    names, doubtful = take_apart([text for texts, _ in numbered for text in texts], places=is_place)
    cells = (dict(map(_with_share, own)) for own in names)
    columns = [Listed(list(islice(cells, len(texts))), codes) for texts, codes in numbered]
    for index, column in zip(pool, columns, strict=True):
        column.doubtful = doubtful if any(doubtful in cell for cell in column.cells) else None
        if table.sheet.style.typed:
            _take_own_lists(column, to_array(table.sheet.columns[index][rows]))
        for building in table.layout.unspoken("building")[:1] if is_place else ():
            _tell_buildings_apart(column, table.sheet.columns[building][rows])
    return columns


def _take_own_lists(column: Listed, cells: NDArray[Any]) -> None:
    """A cell that is a list or a mapping already is not taken apart."""
    for code, cell in enumerate(cells[first_rows(column.codes)]):
        if isinstance(cell, Mapping):
            column.cells[code] = {text_of(name): amount for name, amount in cell.items()}
        elif not isinstance(cell, str) and isinstance(cell, Iterable):
            column.cells[code] = dict.fromkeys(name for each in cell if (name := text_of(each).strip()))
            column.doubtful = None if isinstance(cell, Several) else column.doubtful


def _tell_buildings_apart(rooms: Listed, column: Column) -> None:
    """Many buildings have a room 101. Such a name gets that of its building before it."""
    buildings, codes = number_texts(column)
    joint = joint_codes(rooms.codes, codes)
    pairs = [(buildings[codes[row]], rooms.cells[rooms.codes[row]]) for row in first_rows(joint).tolist()]
    found_in = defaultdict(set)
    for building, cell in pairs:
        for name in cell if building else ():
            found_in[name].add(loosely(building))
    if common := {name for name, found in found_in.items() if len(found) > 1}:
        rooms.codes = joint
        rooms.cells = [
            {f"{building} {name}".strip() if name in common else name: share for name, share in cell.items()}
            for building, cell in pairs
        ]


def read_resources(table: RoleColumns) -> tuple[list[Pool], dict[str, set[str]]]:
    """The columns with the names that the model gets, and the names that each cell's text stands for.

    Room 1 is not speaker 1, so where the columns are of several kinds, a code gets its header before it.
    Ann is the same as speaker and as chair.
    """
    header, pools = table.sheet.header, _pools(table)
    columns = [listed(table, pool) for pool in pools]
    spellings = [_one_spelling(table, *each) for each in zip(pools, columns, strict=True)]
    is_place = [meaning_of(header[pool[0]]) == "place" for pool in pools]
    others = [(pool, each) for pool, each, place in zip(pools, spellings, is_place, strict=True) if not place]
    elsewhere = {text for _, spelling in others for text in spelling.values()}
    meant: dict[str, set[str]] = defaultdict(set)
    found = []
    for pool, own, spelling, place in zip(pools, columns, spellings, is_place, strict=True):
        title = title_of(header, pool[0])
        names = {}
        for given, text in spelling.items():
            apart = (len(pools) > 1 and not WORD.search(text)) or (place and text in elsewhere)
            names[given] = f"{title} {text}" if apart else text
            for alias in (given, f"{title} {given}".casefold()):
                meant[alias].add(names[given])
        found.append(Pool(pool, own, names))
        for index, column in zip(pool, own, strict=True):
            column.cells = [{names[text]: amount for text, amount in cell.items()} for cell in column.cells]
            if column.doubtful:
                table.account.warn(
                    f"{quote(column.doubtful)} in {called(header, index)} counts as one resource; "
                    "if it lists several, write ; between them"
                )
    _warn_of_shared_codes(table, pools, others)
    return found, meant


def title_of(header: list[str], index: int) -> str:
    """What stands before a code of this column, in the name of its resource."""
    return header[index].strip().lower() or f"column {index + 1}"


def _pools(table: RoleColumns) -> list[list[int]]:
    """Columns that draw on the same resources: those joined by +, and those such as Room 1 and Room 2."""
    pools: dict[object, list[int]] = {}
    for pool in table.layout.resources:
        pools.setdefault(stem_of(table.sheet.header[pool[0]]) or pool[0], []).extend(pool)
    return list(pools.values())


def _one_spelling(table: RoleColumns, pool: list[int], columns: list[Listed]) -> dict[str, str]:
    """As with groups, `hall` must not silently be another room than `Hall`, nor `Lee (P)` another Lee."""
    firsts: dict[str, str] = {}
    spelling, matching = {}, table.options.match_groups
    people = meaning_of(table.sheet.header[pool[0]]) == "person"
    for index, column in zip(pool, columns, strict=True):
        for code, cell in enumerate(column.cells):
            for text in cell:
                key = loosely(without_remarks(text) if people else text)
                spelling[text] = text if matching == "exact" else firsts.setdefault(key or text, text)
                if spelling[text] != text and matching is None:
                    place = table.sheet.place(int((column.codes == code).argmax()), index)
                    raise InvalidFile(nearly(text, spelling[text]), place=place)
    return spelling


def _warn_of_shared_codes(
    table: RoleColumns, pools: list[list[int]], others: list[tuple[list[int], dict[str, str]]]
) -> None:
    header = table.sheet.header
    for at, (pool, spelling) in enumerate(others):
        for earlier, known in others[:at]:
            meanings = {meaning_of(header[each[0]]) for each in (pool, earlier)}
            shared = [text for text in spelling if text in known and not WORD.search(text)]
            if shared and meanings != {"person", "class"}:
                joined = [earlier + pool if each is earlier else each for each in pools if each is not pool]
                resources = ",".join(reference(header, *each).replace(",", "+") for each in joined)
                table.account.advise(
                    f"{quote(shared[0])} is one resource in {called(header, earlier[0])} and another in "
                    f"{called(header, pool[0])}; if they are the same, give",
                    resources=resources,
                )
                return


def _with_share(name: str) -> tuple[str, float | None]:
    """Project plans write `Crew[50%]`."""
    match = _SHARE.fullmatch(name)
    return (match[1], int(match[2]) / 100) if match else (name, None)
