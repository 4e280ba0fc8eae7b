"""Times of day that only a table's author can tell from numbers, and ranges of them in one cell."""

import re
from collections.abc import Iterable
from typing import Any

# 9.30 and 0930.
_DOUBTFUL = re.compile(r"\s*(?:(?:[01]?\d|2[0-4])\.|[01]\d|2[0-4])[0-5]\d\s*")
_BARE = re.compile(r"\s*(\d\d??)(?:[.,]?(\d\d))?\s*")
_RANGE = re.compile(
    r"\s*(\d\d?(?:(?:[:.]\d\d){1,2}|h(?:\d\d)?)?(?: ?[ap]\.?m\.?)?)"
    r"\s?(?:[-\N{EN DASH}\N{EM DASH}]|to|bis|à)\s?(\d\d?(?:[:.h]| ?[ap]).*)",
    re.IGNORECASE,
)


def may_be_times(cells: Iterable[Any]) -> bool:
    return {isinstance(cell, str) and bool(_DOUBTFUL.fullmatch(cell)) for cell in cells} == {True}


def are_ranges(cells: Iterable[Any]) -> bool:
    """Whether most texts are like 09:00-10:30, so that one mistyped cell gets the blame."""
    found = [bool(_RANGE.fullmatch(cell)) for cell in cells if isinstance(cell, str) and cell.strip()]
    return 2 * sum(found) > len(found)


def with_colon(text: str) -> str | None:
    """9, 930 or 9.30 as a time."""
    match = _BARE.fullmatch(text)
    return match and f"{match[1]}:{match[2] or '00'}"


def split_range(cell: Any) -> tuple[Any, Any]:
    """Anything but a range is a start without an end."""
    if not (isinstance(cell, str) and (match := _RANGE.fullmatch(cell))):
        return cell, None
    start, end = match.groups()
    return with_colon(start) or start, with_colon(end) or end
