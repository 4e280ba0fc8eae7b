"""The lists of records in any document, however deep they lie."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from intershift.model.source_rows import Several
from intershift.tables.clues.header_words import meaning_of

# The keys and positions that lead from the top to a value.
Path = tuple[str | int, ...]

_NAMES = (
    "",  # The text of an element of XML.
    "name",
    "public_name",
    "displayName",
    "full_public_name",
    "emailAddress",
    "email",
    "address",
    "title",
    "predecessor-id",
    "id",
)


@dataclass(slots=True)
class Record:
    path: Path
    own: dict[str, Any]
    above: tuple[tuple[str, dict[str, Any]], ...]
    """The records that it is listed in and the keys that it is filed under, with the names of their lists."""
    number: int
    """Counts up through the document."""


def find_lists(document: Any) -> dict[str, list[Record]]:
    """The records under each path. The lists of all days, or of all rooms, have one path and count as one."""
    found: dict[str, list[Record]] = defaultdict(list)
    indexes: set[tuple[str, ...]] = set()
    numbers = count()

    def visit(value: Any, path: Path, names: tuple[str, ...], above: tuple[Any, ...]) -> None:
        name = next((each for each in reversed(names) if each != "*"), "")
        if isinstance(value, list):
            for position, item in enumerate(value):
                # Days or rooms that say nothing of themselves are told apart by their numbers.
                numbered = (*above, (name, {name or "list": position + 1})) if len(value) > 1 else above
                if isinstance(item, dict):
                    found[".".join(names) or "."].append(
                        Record((*path, position), item, above, next(numbers))
                    )
                    is_bare = all(isinstance(each, dict | list) for each in item.values())
                    inside(item, (*path, position), names, numbered if is_bare else (*above, (name, item)))
                elif isinstance(item, list):
                    visit(item, (*path, position), names, numbered)
        elif names in indexes or _is_index(value, name):
            indexes.add(names)
            for key, item in value.items():
                # What is filed by numbers within numbers is no group, but a grid of days, times and rooms.
                unnamed = "key" if _is_numbered(item) else "group"
                heading = name if meaning_of(name) else unnamed
                filed = (*above, (name, {heading: key}))
                if _is_numbered(item):
                    visit(item, (*path, key), (*names, "*"), filed)
                elif isinstance(item, dict):
                    found[".".join((*names, "*"))].append(Record((*path, key), item, above, next(numbers)))
                    inside(item, (*path, key), (*names, "*"), (*filed, (name, item)))
                elif isinstance(item, list):
                    visit(item, (*path, key), (*names, "*"), filed)
        else:
            inside(value, path, names, above)

    def inside(value: dict[str, Any], path: Path, names: tuple[str, ...], above: tuple[Any, ...]) -> None:
        for key, item in value.items():
            if item and isinstance(item, dict | list):
                visit(item, (*path, key), (*names, key), above)

    if isinstance(document, dict | list):
        visit(document, (), (), ())
        if any(indexes):  # What one day shows to be an index was one on the days before, too.
            found.clear()
            visit(document, (), (), ())
    return found


def with_trees_joined(lists: dict[str, list[Record]]) -> dict[str, list[Record]]:
    """Join tasks that hold tasks into one list, in the order of the document. Its path ends in `**`."""
    joined = dict(lists)
    for top in lists:
        name = top.rpartition(".")[2]
        if name in ("*", "") or f"{top}.{name}" not in lists or top not in joined:
            continue
        records, path, depth = [], top, len(lists[top][0].above)
        while path in joined:
            records += [
                Record(each.path, each.own, each.above[:depth], each.number) for each in joined.pop(path)
            ]
            path = f"{path}.{name}"
        joined[f"{top}.**"] = sorted(records, key=lambda record: record.number)
    return joined


def _is_index(value: dict[str, Any], name: str) -> bool:
    """Whether the keys are data, such as the names of rooms: what they hold is then all alike."""
    if _is_numbered(value):
        return True
    items = list(value.values())
    if all(isinstance(item, list) for item in items):
        items = [item[0] for item in items if item]
    elif len(items) < 2 or not value.keys().isdisjoint(("start", "end")):
        return False
    if not items or not all(isinstance(item, dict) and item for item in items):
        return False
    if len(value) == 1:  # The one room of a day, but not `items` or `data`.
        (key,) = value
        return bool(meaning_of(name)) or not (key.isidentifier() and key[0].islower())
    return all(2 * len(item.keys() & items[0].keys()) > len(item.keys() | items[0].keys()) for item in items)


def _is_numbered(value: Any) -> bool:
    """Whether an object holds only objects, under keys such as 540 or 2030-03-04."""
    if not isinstance(value, dict) or not value:
        return False
    return all(key[:1].isdigit() and isinstance(item, dict) for key, item in value.items())


def flattened(record: dict[str, Any], path: Path = ()) -> dict[Path, Any]:
    """A cell for each value, also those in objects inside it."""
    cells: dict[Path, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and key not in ("uses", "alternatives"):
            cells |= flattened(value, (*path, key))
        elif isinstance(value, list) and key not in ("uses", "after"):
            cells[*path, key] = Several(name for item in value if (name := name_of(item))) or None
        else:
            cells[*path, key] = value
    return cells


def name_of(item: Any) -> str:
    """A list of people or the like is a list of their names."""
    if isinstance(item, dict):
        return next((name for key in _NAMES if (name := name_of(item.get(key)))), "")
    return "" if item is None or isinstance(item, list) else str(item)


def objects_in(value: Any, path: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Every object in a list or an object that stands at `path`, with its own path."""
    if isinstance(value, dict):
        yield path, value
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from objects_in(item, (*path, step))


def value_at(document: Any, path: Path) -> Any:
    for step in path:
        document = document[step]
    return document
