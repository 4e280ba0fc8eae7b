"""Suggest columns by their cells, for a table whose headers name no start or no end."""

from itertools import pairwise
from typing import Any

from intershift.tables.account import flags, reference
from intershift.tables.clues.bare_times import are_ranges
from intershift.tables.clues.samples import (
    number_in,
    position_in,
    usual_kind,
)
from intershift.times.parsing import DATE

# The first cells of each column.
Sample = list[list[Any]]
_MOST_COLUMNS, _MOST_STARTS = 100, 8


def advice_by_cells(header: list[str], sample: Sample, start: int | None) -> str | None:
    """Name the first column of times, and one whose times come after those. Dates alone come last."""
    sample = sample[:_MOST_COLUMNS]
    if start is None and (ranges := [index for index, cells in enumerate(sample) if are_ranges(cells)]):
        return _if_so(header, {"start_column": ranges[0]})
    kinds = {index: kind for index, cells in enumerate(sample) if (kind := usual_kind(cells))}
    firsts = sorted(kinds, key=lambda index: kinds[index] == DATE) if start is None else [start]
    for first in firsts[:_MOST_STARTS]:
        for last in kinds:
            if kinds[last] == kinds.get(first) and lead_of(sample[first], sample[last]) > 0:
                named = {"start_column": first} if start is None else {}
                return _if_so(header, named | {"end_column": last})
    if start is not None:
        return None
    if firsts:
        return _if_so(header, {"start_column": firsts[0]}) + ", with a --length or a --length-column"
    for first, (one, other) in enumerate(pairwise(sample)):
        if _are_starts_and_ends(one, other):
            return _if_so(header, {"start_column": first, "end_column": first + 1})
    return None


def _are_starts_and_ends(one: list[Any], other: list[Any]) -> bool:
    """Whether two columns of numbers both vary, and the second is never less and mostly more."""
    starts, ends = ([number_in(cell) for cell in cells] for cells in (one, other))
    pairs = [
        (start, end) for start, end in zip(starts, ends, strict=True) if start is not None and end is not None
    ]
    varies = min(len(set(starts)), len(set(ends))) > max(2, len(starts) / 2)
    return varies and all(start <= end for start, end in pairs) and 2 * lead_of(one, other) > len(one)


def _if_so(header: list[str], columns: dict[str, int]) -> str:
    options = {option: reference(header, index) for option, index in columns.items()}
    return f"going by the cells, give {flags(**options)}"


def lead_of(one: list[Any], other: list[Any]) -> int:
    """In how many more rows the first cell comes before the second than after it."""
    rows = [(position_in(a), position_in(b)) for a, b in zip(one, other, strict=True)]
    return sum((a < b) - (a > b) for a, b in rows if a is not None and b is not None)
