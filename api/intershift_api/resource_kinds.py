"""Which resources are rooms and which are people, as the columns of their table tell."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from msgspec import Meta, Struct

from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.tables.clues.header_words import meaning_of
from intershift.tables.clues.samples import text_of
from intershift.tables.columns.resources import title_of


class Resources(Struct):
    """The resources of one kind."""

    column: Annotated[str | None, Meta(description="The header of the column that names them, if one does")]
    names: list[str]
    are_people: Annotated[bool, Meta(description="By that header")] = False


def sort_into_kinds(instances: Iterable[Instance]) -> list[Resources]:
    """Group the resources by the column that names them, with rooms first.

    Without a table there are two kinds: the first of each list of `uses`, and the rest.
    """
    kinds: dict[str | bool, list[str]] = {}
    seen = set()
    for instance in instances:
        assert isinstance(instance.shapes, Intervals)
        table = instance.table
        header, cells = (table.sheet.header, table.cells()) if table else ([], [])
        for row, own in enumerate(instance.shapes.uses or ()):
            for place, name in enumerate(own or ()):
                if name not in seen:
                    seen.add(name)
                    index = column_naming(name, header, [column[row] for column in cells])
                    title = "" if index is None else header[index].strip()
                    kinds.setdefault(title or place > 0, []).append(name)
    meanings = {kind: meaning_of(kind) if isinstance(kind, str) else None for kind in kinds}
    return [
        Resources(kind if isinstance(kind, str) else None, sorted(kinds[kind]), meanings[kind] == "person")
        for kind in sorted(kinds, key=lambda kind: (meanings[kind] != "place", kind is True))
    ]


def column_naming(name: str, header: list[str], row: Sequence[object]) -> int | None:
    """Find the column whose cell in this row is most nearly the name.

    A name such as `room 1` also matches the cell `1` under the header `room`.
    """

    def likeness(index: int) -> float:
        cell = text_of(row[index]).casefold()
        spellings = name.casefold(), name.removeprefix(f"{title_of(header, index)} ").casefold()
        return max((len(each) / len(cell) for each in spellings if each and each in cell), default=0)

    best = max(range(len(header)), key=likeness, default=None)
    return best if best is not None and likeness(best) else None
