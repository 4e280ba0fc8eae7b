"""What the first cells of a column look like, which is the evidence that a header lacks."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from intershift.arithmetic import is_number
from intershift.errors import InvalidInstance
from intershift.model.source_rows import Column, to_array, to_cell
from intershift.tables.clues.numbers import NO_VALUE, readings
from intershift.times.durations import DAY
from intershift.times.parsing import DATE, DATETIME, AmbiguousDate, AmbiguousZone, read_moment

SAMPLE_ROWS = 100

_YES = "yes y true t 1 1.0 x on ja j ein oui sí si wahr vrai verdadero sì sim tak ano evet да はい ✓ ✔ ☑ ✅"
_NO = "no n false f 0 0.0 off nein aus non falsch faux falso"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys([*_NO.split(), *NO_VALUE], False)
_NUMBERED_DAY = re.compile(r"(?:day|tag|jour|d[ií]a) ?\d+(?:\W.*)?", re.IGNORECASE)
_LONGEST_DAY = 30
_LEAP_YEAR = 2024
_DATED = re.compile(r"\d[-/.:h ]|[-/.: ]\d|\dT\d|\d[ap]m|\d{14}", re.IGNORECASE)


def is_filled(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(cell.strip())
    return cell is not None and (hasattr(cell, "__len__") or bool(cell == cell))


def has_value(cell: Any) -> bool:
    return cell.strip().lower() not in NO_VALUE if isinstance(cell, str) else is_filled(cell)


def text_of(cell: Any) -> str:
    """A cell as a name: the number 7 of a workbook is 7, not 7.0."""
    if type(cell) is str or type(cell) is int:
        return str(cell)
    stored = to_cell(cell)
    if stored is None:
        return ""
    return stored["time"] if isinstance(stored, dict) else str(stored)


def sample_of(column: Column) -> list[Any]:
    cells = to_array(column[:SAMPLE_ROWS])
    listed: list[Any] = cells.astype(
        f"{cells.dtype.kind}8[us]" if cells.dtype.kind in "mM" else object
    ).tolist()
    return listed


def text_at(column: Column, position: int) -> str:
    return text_of(to_array(column[position : position + 1])[0])


def has_digits(cells: Iterable[Any]) -> bool:
    return any(is_filled(cell) and re.search(r"\d", str(cell)) for cell in cells)


def number_in(cell: Any) -> float | None:
    if isinstance(cell, str):
        return next(iter(readings(cell).values()), None)
    return float(cell) if is_number(cell) and abs(cell) < 1e300 else None


def kind_of(cell: Any) -> int | None:
    """Whether a cell is a time of day, a date or both. A midnight counts as a date."""
    if isinstance(cell, str) and not _DATED.search(cell):
        return None
    try:
        moment = read_moment(cell, None)
    except AmbiguousDate:
        return _kind_either_way(cell)
    except AmbiguousZone:
        return kind_of(cell.rsplit(maxsplit=1)[0])
    except InvalidInstance:
        return None
    return DATE if moment.kind == DATETIME and not moment.wall % DAY else moment.kind


def holds(cells: Iterable[Any], *kinds: int) -> bool:
    """Whether some cells have a value, and all that do are of these kinds."""
    found = map(kind_of, filter(has_value, cells))
    return next(found, None) in kinds and all(other in kinds for other in found)


def usual_kind(cells: list[Any]) -> int | None:
    """The `kind_of` most of the first cells, so that one slip does not hide a column of times."""
    kinds = Counter(kind_of(cell) for cell in cells[:20] if has_value(cell))
    return max(kinds, key=kinds.__getitem__, default=None)


def are_undated_days(cells: Iterable[Any]) -> bool:
    """Whether all name a day, but none that a calendar could find: `Day 2`, `Mar 16`, `Mo 16.03.`."""
    found = (_is_undated_day(text_of(cell).strip()) for cell in cells if has_value(cell))
    return next(found, False) and all(found)


def _is_undated_day(text: str) -> bool:
    if _NUMBERED_DAY.fullmatch(text):
        return True
    if len(text) > _LONGEST_DAY or len(re.findall(r"\d+", text)) not in (1, 2) or kind_of(text):
        return False
    joint = "" if re.search(r"\d\.$", text) else " "
    if "/" in text:
        joint = "/"
    return kind_of(f"{text}{joint}{_LEAP_YEAR}") == DATE


def is_position(cell: Any) -> bool:
    return number_in(cell) is not None or bool(kind_of(cell))


def position_in(cell: Any, order: str | None = None) -> float | None:
    """A number, or the microseconds on a wall clock. Enough to compare two cells of a row."""
    if (number := number_in(cell)) is not None or not has_value(cell):
        return number
    try:
        return read_moment(cell, order).wall
    except InvalidInstance:
        return None


def _kind_either_way(text: str) -> int:
    return DATETIME if (position_in(text, "dmy") or 0) % DAY else DATE
