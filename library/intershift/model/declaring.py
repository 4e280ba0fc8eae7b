"""How an option or a column is declared. Imports nothing heavy, so that help texts can use it for free.

A declaration is a field of a dataclass. Checking, times, flags, query parameters, OpenAPI, the dashboard's
form and a plot's heading all go by its kind and its words, and name no option themselves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


class Kind(NamedTuple):
    placeholder: str
    """What stands for the value in `--help`."""
    types: str
    """Its JSON types."""
    items: str = ""
    """Those of its items, if it is a list."""
    repeats: bool = False
    """Whether its flag and its query parameter may be given several times."""


KINDS = {
    "choice": Kind("", "string"),
    "switch": Kind("", "boolean"),
    "count": Kind("N", "integer"),
    "seconds": Kind("SECONDS", "number"),
    # Where the intervals are times, these four are durations and times.
    "distance": Kind("DISTANCE", "number string"),
    "position": Kind("POSITION", "number string"),
    "range": Kind("LOW,HIGH", "array", "number string array null"),
    "windows": Kind("WINDOWS", "array string", "array string", repeats=True),
    "amounts": Kind("NAME=AMOUNT", "object", repeats=True),
    "calendars": Kind("NAME=WINDOWS", "object", repeats=True),
    "distances": Kind("KIND,KIND=DISTANCE", "object", repeats=True),
    "groups": Kind("NAME,NAME...", "array", "array", repeats=True),
    "names": Kind("NAME", "array string", "string", repeats=True),
    "alternatives": Kind("", "object"),
    "answer": Kind("", "boolean"),  # Unlike a switch, it keeps false apart from null.
    "uses": Kind("", "array object string", "string integer"),
    "ids": Kind("", "array string integer", "string integer"),
    "amount": Kind("AMOUNT", "number"),
    "number": Kind("NUMBER", "number"),
    "weight": Kind("WEIGHT", "number"),
    "id": Kind("ID", "string integer"),
    "text": Kind("TEXT", "string"),
    "column": Kind("COLUMN", "string"),
    "columns": Kind("COLUMNS", "string"),
    "conditions": Kind("COLUMN=VALUE", "array string", "string", repeats=True),
}


@dataclass(frozen=True, slots=True)
class Declared:
    kind: str
    help: str
    default: Any = None
    choices: Mapping[str, str] = field(default_factory=dict)
    """The words that it takes, each with what a form calls it."""
    targets: tuple[str, ...] = ()
    """Only these take it; all do if there are none."""
    shapes: tuple[str, ...] = ()
    """Likewise for `intervals` on a line, `arcs` and `boxes`."""
    aliases: tuple[str, ...] = ()
    """Other names of its flag and its query parameter."""
    label: str = ""
    """What a form calls it, if not by its name."""
    phrase: str | tuple[str, ...] | Mapping[str, str] = ""
    """How a heading says it, with {} for the value; or a phrase for each end of a range, or each choice."""
    placeholder: str = ""
    """For `--help`, in place of its kind's."""


def option(kind: str, default: Any, help: str, **more: Any) -> Any:
    return field(default=default, metadata={Declared: Declared(kind, help, default, **more)})


def column(kind: str, default: Any, help: str) -> Any:
    """A column that was not given is None. `default` is the value of an empty cell."""
    return field(default=None, metadata={Declared: Declared(kind, help, default)})


def required(kind: str, help: str, **more: Any) -> Any:
    return field(metadata={Declared: Declared(kind, help, **more)})


def declarations(holder: Any) -> dict[str, Declared]:
    return {each.name: each.metadata[Declared] for each in fields(holder) if Declared in each.metadata}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
