"""Which resources of a table may replace which: all of a swapped column, or those that a row lists."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidFile, InvalidInstance, nearest, quote
from intershift.model.declaring import flag
from intershift.model.source_rows import Replaceable, object_array
from intershift.tables.account import called
from intershift.tables.clues.distinct import first_rows, joint_codes, loosely, number_texts
from intershift.tables.clues.header_words import meaning_of
from intershift.tables.clues.lists import pieces_of
from intershift.tables.clues.samples import text_of
from intershift.tables.clues.vocabulary import ANYBODY, NOBODY
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.resources import Pool
from intershift.tables.groups import nearly

# A name that may stand in, after the resource that it is for, if the cell says that.
Offer = tuple[str | None, str]


def refuse_misfits(table: RoleColumns, defaults: Mapping[str, Any]) -> None:
    """Refuse to replace resources in a table that is read in a way which does not allow it."""
    layout = table.layout
    if grouped := [index for index in layout.swapped if index in layout.groups]:
        cause = (
            f"rows are solved apart by {called(table.sheet.header, grouped[0])}, so none could change it; "
            "take it out of --group-by"
        )
        raise InvalidFile(cause, "swap", place="--swap")
    asked = {
        "swap": layout.swapped,
        "alternatives_column": "alternatives" in table.roles,
        "interchangeable": defaults.get("interchangeable"),
    }
    for option in filter(asked.get, asked):
        if layout.days:
            cause = (
                "cannot go with --days-column, since a row would get another resource on each day; "
                "give each meeting a row, and tie them with --link-column"
            )
            raise InvalidFile(cause, option, place=flag(option))
        if not layout.resources:
            cause = "needs resources to replace; name their column with --resources"
            raise InvalidFile(cause, option, place=flag(option))


def swapped_groups(table: RoleColumns, pools: list[Pool]) -> list[list[str]]:
    """The resources of each column that is swapped. `Online` is no room to send a talk to."""
    return [
        [name for text, name in pool.names.items() if text.casefold() not in ANYBODY]
        for pool in pools
        if not set(pool.indexes).isdisjoint(table.layout.swapped)
    ]


def read_alternatives(table: RoleColumns, pools: list[Pool]) -> None:
    """Read the column of alternatives into the table.

    A name that is offered replaces what the row has in the column of resources in which that name occurs. One
    that occurs nowhere, such as an empty room, goes with the column that most of the others are from.
    """
    cells, codes = table.cells("alternatives"), number_texts(table.raw("alternatives"))[1]
    known = {loosely(text): text for pool in pools for text in pool.names}
    offers = [list(_offers_in(cell, known)) for cell in cells[first_rows(codes)]]
    homes = _homes(table, pools, offers, codes)
    joint = codes
    for column in (column for pool in pools for column in pool.columns):
        joint = joint_codes(joint, column.codes)
    found: list[dict[str, list[str]] | None] = []
    for number, row in enumerate(first_rows(joint).tolist()):
        try:
            found.append(_of_row(table, row, offers[codes[row]], homes) or None)
        except InvalidInstance as fault:
            found.append(None)
            table.note("alternatives", dict.fromkeys(np.flatnonzero(joint == number).tolist(), fault))
    table.columns["alternatives"] = object_array(found)[joint]


def _offers_in(cell: Any, known: Mapping[str, str]) -> Iterable[Offer]:
    """Text is a list such as `Annex; Studio`, or `Hall=Annex, Studio; Ann=Bo`."""
    if isinstance(cell, Mapping):
        for own, others in cell.items():
            yield from ((text_of(own), name) for _, name in _offers_in(others, known))
    elif not isinstance(cell, str) and isinstance(cell, Iterable):
        yield from ((None, name) for each in cell if (name := text_of(each).strip()))
    else:
        own = None
        for piece in pieces_of(text_of(cell)):
            if "=" in piece and loosely(piece) not in known:
                own, _, piece = map(str.strip, piece.partition("="))
            names = [piece] if loosely(piece) in known else re.split(r"\s*,\s*", piece)
            yield from ((own, name) for name in names if name.lower() not in NOBODY)


def _homes(
    table: RoleColumns, pools: list[Pool], offers: list[list[Offer]], codes: Ints
) -> dict[str, tuple[Pool, str]]:
    """For each text that is offered, its pool and the name that the model gets."""
    header, matching = table.sheet.header, table.options.match_groups
    first_offers = {text: code for code, own in reversed(list(enumerate(offers))) for _, text in own}
    wanted = meaning_of(table.header("alternatives")) or "place"
    ranked = sorted(
        pools,
        key=lambda pool: (
            -len(pool.names.keys() & first_offers.keys()),
            meaning_of(header[pool.indexes[0]]) != wanted,
        ),
    )
    spellings = {loosely(text): text for pool in reversed(ranked) for text in pool.names}
    homes, new = {}, []
    for text, code in first_offers.items():
        is_known = any(text in pool.names for pool in pools)
        meant = text if is_known or matching == "exact" else spellings.setdefault(loosely(text), text)
        pool = next((pool for pool in ranked if meant in pool.names), ranked[0])
        cause = nearly(text, meant) if meant != text and matching is None else None
        if meant not in pool.names:
            new.append(meant)
            namesakes = [name for name in pool.names if name.endswith(f" {meant}")]
            if len(namesakes) > 1 and table.layout.unspoken("building"):
                cause = f"{quote(text)} may be {' or '.join(map(quote, namesakes[:4]))}; say which"
        if cause:
            raise InvalidFile(cause, place=table.place("alternatives", int((codes == code).argmax())))
        homes[text] = pool, pool.names.get(meant, meant)
    if new:
        listed = ", ".join(map(quote, sorted(set(new))[:5]))
        table.account.notes.append(f"{listed} only as alternatives, and free throughout")
    return homes


def _of_row(
    table: RoleColumns, row: int, offers: list[Offer], homes: Mapping[str, tuple[Pool, str]]
) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for own, text in offers:
        pool, name = homes[text]
        taken = pool.taken_by(row)
        if own is not None:
            uses = table.columns["uses"][row]
            replaced = pool.names.get(own, own)
            if replaced not in uses:
                cause = f"the row does not use {quote(own)}, so nothing can replace it"
                raise InvalidInstance(f"{cause}; {nearest(own, uses)}")
        elif len(taken) == 1:
            [replaced] = taken
        elif taken:
            cause = f"{quote(text)} may replace {' or '.join(map(quote, taken[:4]))}"
            raise InvalidInstance(f"{cause}; say which, as in {taken[0]}={text}")
        else:
            column = called(table.sheet.header, pool.indexes[0])
            raise InvalidInstance(
                f"{quote(text)} has nothing to replace, since {column} is empty; fill it in"
            )
        found.setdefault(replaced, [])
        if name != replaced:
            found[replaced].append(name)
    return found


def replaceable_columns(table: RoleColumns, pools: list[Pool], groups: list[list[str]]) -> list[Replaceable]:
    """Those that hold a resource for which there is a stand-in."""
    names = {name for group in groups for name in group}
    names.update(name for cell in table.columns.get("alternatives", ()) for name in cell or ())
    return [
        Replaceable(
            index, {name: text for text, name in reversed(pool.names.items()) if name.endswith(f" {text}")}
        )
        for pool in pools
        for index, column in zip(pool.indexes, pool.columns, strict=True)
        if names and any(not names.isdisjoint(cell) for cell in column.cells)
    ]
