"""How much input is accepted, and the error that refuses more."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TypeVar

from intershift.errors import Cancelled, InvalidFile

Cancel = Callable[[], bool] | None
Item = TypeVar("Item")

# Up to this size, input may be packed as tightly as it likes.
_FREE_BYTES = 32 << 20
# The least memory that goes into each unit of a limit. An input is held as its bytes, its cells and its
# instances, and a cell that is made of Python's objects takes a hundred bytes or more.
_MEMORY_FOR_EACH = {"line_bytes": 3, "table_bytes": 3, "table_cells": 100}
_CONTAINER_CAPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

OUT_OF_MEMORY = "the input does not fit in memory; split it, or use JSON Lines"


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
        if cause is None and getattr(self, limit) == _within_the_cap(limit):
            cause = OUT_OF_MEMORY
        error = LimitExceeded(place + (cause or _REFUSALS[limit].format(getattr(self, limit))))
        error.limit = limit
        return error


DEFAULT_LIMITS = Limits()


def within_memory(limits: Limits) -> Limits:
    """Under a cap on memory, what could never be read is refused before it has filled that."""
    return _lowered(limits, "line_bytes", "table_bytes")


def for_objects(limits: Limits) -> Limits:
    """The same for a format whose cells cannot be packed into arrays, as those of CSV and Parquet are."""
    return _lowered(limits, "table_cells")


def _lowered(limits: Limits, *names: str) -> Limits:
    lower = {name: most for name in names if (most := _within_the_cap(name)) and most < getattr(limits, name)}
    return replace(limits, **lower) if lower else limits


def _within_the_cap(limit: str) -> int | None:
    cap = _cap_on_memory()
    return cap // _MEMORY_FOR_EACH[limit] if cap and limit in _MEMORY_FOR_EACH else None


@cache
def _cap_on_memory() -> int | None:
    caps = []
    with suppress(ImportError):  # Windows has no such limits.
        import resource

        caps += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for path in _CONTAINER_CAPS:
        with suppress(OSError, ValueError):
            caps.append(int(Path(path).read_text()))
    return min((cap for cap in caps if cap > 0), default=None)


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
