"""How much input is accepted, and the error that refuses more."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from intershift.errors import Cancelled, InvalidFile

Cancel = Callable[[], bool] | None
Item = TypeVar("Item")

# Up to this size, input may be packed as tightly as it likes.
_FREE_BYTES = 32 << 20


class LimitExceeded(InvalidFile):
    """The input is past one of the `Limits`."""

    limit: str = ""


_REFUSALS = {
    "total_bytes": "the input is larger than the limit of {:,} bytes once decompressed; split it",
    "line_bytes": "an instance is longer than the limit of {:,} bytes",
    "table_bytes": "the table is larger than the limit of {:,} bytes; split it, or use JSON Lines",
    "table_cells": "the table has more than the limit of {:,} cells; split it, or use JSON Lines",
    "nesting": "the JSON or XML is nested deeper than the limit of {:,} levels",
    "barren_bytes": "the input has more than the limit of {:,} bytes of white space in a row; take it out",
    "expansion": "the input unpacks to more than the limit of {:,} times its size; unpack it first",
    "occurrences": "recurring events occur more than the limit of {:,} times; export a shorter period",
}


@dataclass(frozen=True, slots=True)
class Limits:
    """Sizes count decompressed bytes. One JSON instance, or one whole table, is in memory at a time."""

    total_bytes: int = 16 << 30
    line_bytes: int = 1 << 30
    table_bytes: int = 1 << 30
    table_cells: int = 50_000_000
    nesting: int = 32
    barren_bytes: int = 16 << 20
    expansion: int = 500
    occurrences: int = 20_000

    def check_expansion(self, packed: int, unpacked: int) -> None:
        if unpacked > max(_FREE_BYTES, self.expansion * packed):
            raise self.exceeded("expansion")

    def check_unpacked(self, packed: int, unpacked: int) -> None:
        """For a table that says how large it will be, before it is unpacked."""
        for limit in ("total_bytes", "table_bytes"):
            if unpacked > getattr(self, limit):
                raise self.exceeded(limit)
        self.check_expansion(packed, unpacked)

    def check_cells(self, cells: int) -> None:
        if cells > self.table_cells:
            raise self.exceeded("table_cells")

    def exceeded(self, limit: str, line: int | None = None, *, cause: str | None = None) -> LimitExceeded:
        """The error for input that is past the field named `limit`, in its usual words or with a `cause`."""
        place = "" if line is None else f"line {line}: "
        error = LimitExceeded(place + (cause or _REFUSALS[limit].format(getattr(self, limit))))
        error.limit = limit
        return error


DEFAULT_LIMITS = Limits()


def poll(cancelled: Cancel) -> None:
    if cancelled is not None and cancelled():
        raise Cancelled("the reading was cancelled")


def polling(items: Iterable[Item], cancelled: Cancel) -> Iterator[Item]:
    """The items, for as long as they are wanted."""
    remaining = iter(items)
    for item in remaining:
        poll(cancelled)
        yield item
        yield from islice(remaining, 1000)
