"""The cells of the rows that take another resource, and of the columns that describe that resource."""

from collections.abc import Mapping

import numpy as np

from intershift.arithmetic import Ints
from intershift.files.output.resource_cells import (
    is_building,
    with_alternatives_turned,
    with_resources_replaced,
)
from intershift.files.rewriting.changes import cannot_rewrite
from intershift.files.rewriting.echoes import Echoes, is_history
from intershift.files.rewriting.respelling import Edits
from intershift.model.source_rows import Cell, to_array, to_cells
from intershift.tables.clues.distinct import first_rows, joint_codes, loosely, number_texts
from intershift.tables.clues.header_words import meaning_of, words_of
from intershift.tables.clues.samples import has_value, text_of
from intershift.tables.reader import TableReader
from intershift.wording import in_place_of

# For each row, by its number, each resource and what replaces it.
Replacements = Mapping[int, Mapping[str, str]]


def resource_edits(table: TableReader, replacements: Replacements, echoes: Echoes) -> Edits:
    """Return the cells that name the new resources.

    Cells that describe a resource, such as its building or its id, are added to the `echoes`.
    """
    sheet = table.sheet
    if not replacements:
        return {}
    positions = {row: position for position, row in enumerate(sheet.rows.tolist())}
    columns = list(map(to_array, sheet.columns))
    edits: Edits = {}
    for row, replaced in replacements.items():
        own = [cells[positions[row]] for cells in columns]
        edits[row], unwritten = with_resources_replaced(sheet.header, own, sheet.style, replaced)
        if unwritten:
            cause = f"takes {in_place_of(unwritten)}, but has no cell that can say so"
            raise cannot_rewrite(cause, f"row {row}")
        if (offers := table.layout.roles.get("alternatives")) is not None:
            turned = with_alternatives_turned(own[offers], sheet.style, replaced)
            if turned is not own[offers]:
                edits[row][offers] = turned
    for column in sheet.style.replaceable:
        changed = {row: cells for row, cells in edits.items() if column.index in cells}
        _follow(table, column.index, changed, echoes)
    return edits


def _follow(table: TableReader, index: int, edits: Edits, echoes: Echoes) -> None:
    """Give each column that describes a resource the cell that it has in the rows of the new resource."""
    sheet = table.sheet
    texts, codes = number_texts(sheet.columns[index])
    names = [texts[code] for code in codes.tolist()]
    buildings = table.layout.unspoken("building")[:1] if meaning_of(sheet.header[index]) == "place" else []
    examples = {loosely(name): position for position, name in enumerate(names)}
    rooms = {}
    for building in buildings:
        # Rooms of one name go by their building and that name.
        for position, cell in enumerate(to_cells(sheet.columns[building])):
            rooms[loosely(f"{text_of(cell)} {names[position]}")] = position
        codes = joint_codes(codes, number_texts(sheet.columns[building])[1])
    companions = {at: to_cells(sheet.columns[at]) for at in _companions(table, index, codes)}
    copies = {at for at, column in companions.items() if _repeats(column, names)}
    for row, cells in edits.items():
        name = loosely(text_of(cells[index]))
        example = examples.get(name, rooms.get(name))
        if example is not None and name not in examples:
            cells[index] = to_cells(sheet.columns[index][example : example + 1])[0]
        position = int(np.flatnonzero(sheet.rows == row)[0])
        for at, column in companions.items():
            new = None if example is None else column[example]
            if at in copies:
                new = cells[index]
            if not has_value(column[position]) or new == column[position]:
                continue
            if has_value(new) and at not in table.layout.spoken:
                (cells if at in buildings else echoes.edits[row])[at] = new
            else:
                echoes.stale[at].append(row)
            echoes.of_resources.add(at)


def _repeats(cells: list[Cell], names: list[str]) -> bool:
    """Whether a column holds the resources' own names. In one row, an id may equal the name by chance."""
    return all(
        loosely(text_of(cell)) == loosely(name)
        for cell, name in zip(cells, names, strict=True)
        if has_value(cell)
    )


def _companions(table: TableReader, index: int, codes: Ints) -> list[int]:
    """Find the columns that describe a resource: they have one cell for each, and a like header or cells."""
    sheet = table.sheet
    own_words, meaning = set(words_of(sheet.header[index])) - {"name", "id"}, meaning_of(sheet.header[index])
    own_texts = number_texts(sheet.columns[index])[0]
    taken = {*table.layout.ignored, *table.layout.groups, *sheet.style.roles.values()}
    taken |= {column.index for column in sheet.style.replaceable}
    taken.add(table.layout.roles.get("alternatives", index))
    found = []
    for at, name in enumerate(sheet.header[: len(sheet.header) - sheet.style.hidden]):
        if at in taken or is_history(name):
            continue
        texts, others = number_texts(sheet.columns[at])
        is_kin = not own_words.isdisjoint(words_of(name)) or (meaning == "place" and is_building(name))
        if (is_kin or texts == own_texts) and (others == others[first_rows(codes)][codes]).all():
            found.append(at)
    return found
