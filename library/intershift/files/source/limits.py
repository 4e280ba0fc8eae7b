"""How much input is accepted, and the error that refuses more."""

from dataclasses import dataclass

from intershift.errors import InvalidFile


class LimitExceeded(InvalidFile):
    """The input is past one of the `Limits`."""

    limit: str = ""


_REFUSALS = {
    "total_bytes": "the input is larger than the limit of {:,} bytes once decompressed; split it",
    "line_bytes": "an instance is longer than the limit of {:,} bytes",
    "table_bytes": "the table is larger than the limit of {:,} bytes; split it, or use JSON Lines",
    "table_cells": "the table has more than the limit of {:,} cells; split it, or use JSON Lines",
    "nesting": "the JSON is nested deeper than the limit of {:,} levels",
}


@dataclass(frozen=True, slots=True)
class Limits:
    """Sizes count decompressed bytes. One JSON instance, or one whole table, is in memory at a time."""

    total_bytes: int = 16 << 30
    line_bytes: int = 1 << 30
    table_bytes: int = 1 << 30
    table_cells: int = 50_000_000
    nesting: int = 32

    def exceeded(self, limit: str, line: int | None = None) -> LimitExceeded:
        """The error for input that is past the field named `limit`."""
        place = "" if line is None else f"line {line}: "
        error = LimitExceeded(place + _REFUSALS[limit].format(getattr(self, limit)))
        error.limit = limit
        return error


DEFAULT_LIMITS = Limits()
