"""Numbers in a table, with decimal commas and thousands separators."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Floats, is_number
from intershift.errors import InvalidInstance, quote

NUMBER_ROLES = frozenset(
    {"start", "end", "length", "centre", "min_start", "max_end", "weight", "weight_left", "weight_right"}
    | {"x", "y", "width", "height", "demand"}
)
# What people and programs write in a cell that has no value.
NO_VALUE = frozenset({"", "-", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "null", "none"})

_NOT_PLAIN = re.compile(r"[^-+.\deE]", re.ASCII)
_SIGNS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{FULLWIDTH FULL STOP}": ".",
    }
)
_GROUPING = {mark: f"[{other}'\\s]" for mark, other in ((".", ","), (",", "."))}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:\d*|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, gap in _GROUPING.items()
}
_LONGEST_TEXT = 400


class AmbiguousNumber(InvalidInstance):
    """A mark could be the decimal one or separate thousands."""


def is_plain(cells: NDArray[Any]) -> bool:
    """Whether every cell is text with nothing but the characters of a number as programs write it."""
    try:
        return _NOT_PLAIN.search("".join(cells.tolist())) is None
    except TypeError:
        return False


def readings(text: str) -> dict[str, float]:
    """The value of a text for each decimal mark under which it is a number."""
    if text.isdecimal() and len(text) <= _LONGEST_TEXT:
        return dict.fromkeys(_SPELLINGS, float(text))
    text = text.strip().translate(_SIGNS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return {
        mark: float(re.sub(_GROUPING[mark], "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if len(text) <= _LONGEST_TEXT and spelling.fullmatch(text)
    }


class NumberReader:
    """Reads the columns of one table, whose cells together show which mark is the decimal one."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], decimal: str | None, *, semicolons: bool) -> None:
        self._columns = columns
        self._named = decimal
        self._semicolons = semicolons
        self._known: dict[str, dict[str, float]] = {}
        self._plain = {role: self._read_plain(cells) for role, cells in columns.items()}
        if any(values is None for values in self._plain.values()):
            texts = (cell for cells in columns.values() if cells.dtype == object for cell in cells)
            self._known = {text: readings(text) for text in {cell for cell in texts if isinstance(cell, str)}}
        self._shown = {next(iter(values)) for values in self._known.values() if len(values) == 1}

    @property
    def decimal(self) -> str:
        """The mark for new numbers in the same table."""
        usual = "," if self._semicolons else "."
        return self._named or (next(iter(self._shown)) if len(self._shown) == 1 else usual)

    def read(self, role: str) -> tuple[Floats, dict[int, InvalidInstance]]:
        """The values, NaN for an empty cell, and why some cells have none."""
        if (values := self._plain[role]) is not None:
            return values, {}
        numbers, faults = [], {}
        for position, cell in enumerate(self._columns[role]):
            try:
                numbers.append(self._value(cell))
            except InvalidInstance as fault:
                numbers.append(math.nan)
                faults[position] = fault.with_traceback(None)
        return np.array(numbers, np.float64), faults

    def _read_plain(self, cells: NDArray[Any]) -> Floats | None:
        if cells.dtype.kind in "iuf":
            return cells.astype(np.float64, copy=False)
        if cells.dtype != object or not is_plain(cells):
            return None
        doubt_points = self._named == "," or (self._semicolons and self._named is None)
        if doubt_points and "." in "".join(cells.tolist()):
            return None
        try:
            return np.where(cells == "", "nan", cells).astype(np.float64)
        except ValueError:
            return None

    def _value(self, cell: Any) -> float:
        if not isinstance(cell, str):
            if cell is not None and not (is_number(cell) and not abs(cell) > 1e300):
                raise InvalidInstance(f"must be a number, not {quote(str(cell))}")
            return math.nan if cell is None else float(cell)
        values = self._known.get(cell) or readings(cell)
        if not values and cell.strip().lower() in NO_VALUE:
            return math.nan
        if self._named in values:
            return values[self._named]
        if not values or self._named:
            mark = f" with the decimal mark {self._named!r}" if values else ""
            raise InvalidInstance(f"must be a number{mark}, not {quote(cell)}")
        if len(values) == 1 or values["."] == values[","]:
            return next(iter(values.values()))
        if len(self._shown) == 1:
            return values[self.decimal]
        # Only semicolons or a decimal comma elsewhere cast doubt on 1.234.
        if "," not in cell and not self._semicolons and not self._shown:
            return values["."]
        raise AmbiguousNumber(
            f"{quote(cell)} is {values['.']:g} with a decimal point, {values[',']:g} with a decimal comma; "
            "say which with --decimal point or --decimal comma"
        )
