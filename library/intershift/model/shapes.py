"""The things that move: intervals on a line and boxes in the plane."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints, add_decimals, plain, plain_list
from intershift.errors import InvalidInstance
from intershift.model.columns import Columns, first, read_flags, read_ids, read_numbers

INTERVAL_COLUMNS = (
    "start", "end", "length", "id", "weight", "weight_left", "weight_right", "min_start", "max_end", "fixed",
)  # fmt: skip
BOX_COLUMNS = ("x", "y", "width", "height", "id", "weight")
END_OR_LENGTH = "give only one of end and length"


@dataclass(slots=True, eq=False)
class Intervals:
    """Checked columns in input order. One that was not given is None; a limit not set is infinite."""

    start: Floats
    end: Floats
    id: list[str | int | None] | None = None
    weight: Floats | None = None
    weight_left: Floats | None = None
    weight_right: Floats | None = None
    min_start: Floats | None = None
    max_end: Floats | None = None
    fixed: Flags | None = None
    # Their rows in the table that they were read from, for messages.
    rows: Ints | None = None

    def __len__(self) -> int:
        return len(self.start)

    @classmethod
    def from_columns(cls, columns: Columns) -> "Intervals":
        start = _required(columns, "intervals", "start")
        intervals = cls(start, _ends(columns, start))
        if len(columns) == 2:
            return intervals
        weight = intervals.weight = _weights(columns, "intervals", "weight", 1.0)
        for side in ("weight_left", "weight_right"):
            setattr(intervals, side, _weights(columns, "intervals", side, 1.0 if weight is None else weight))
        for limit, unset in (("min_start", -math.inf), ("max_end", math.inf)):
            if limit in columns:
                setattr(intervals, limit, read_numbers(columns[limit], f"intervals.{limit}", unset))
        if "id" in columns:
            intervals.id = read_ids(columns["id"], "intervals.id")
        if "fixed" in columns:
            intervals.fixed = read_flags(columns["fixed"], "intervals.fixed")
        return intervals

    def side_weights(self) -> tuple[Floats, Floats] | None:
        """The cost of one unit to the left and to the right, or None when every weight is 1."""
        left, right, both = self.weight_left, self.weight_right, self.weight
        if both is None:
            if left is None and right is None:
                return None
            both = np.ones(len(self))
        return both if left is None else left, both if right is None else right

    def label(self, position: int) -> str:
        """How a message names one interval."""
        name = self.id[position] if self.id else None
        if name is not None:
            return f"interval {name!r}"
        return f"interval {position}" if self.rows is None else f"interval in row {self.rows[position]}"


@dataclass(slots=True, eq=False)
class Boxes:
    """Checked columns in input order; `x` and `y` are centres."""

    x: Floats
    y: Floats
    width: Floats
    height: Floats
    id: list[str | int | None] | None = None
    weight: Floats | None = None

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def from_columns(cls, columns: Columns) -> "Boxes":
        x, y = _required(columns, "boxes", "x"), _required(columns, "boxes", "y")
        width, height = (
            _sizes(columns[name], f"boxes.{name}", 1.0) if name in columns else np.ones(len(x))
            for name in ("width", "height")
        )
        ids = read_ids(columns["id"], "boxes.id") if "id" in columns else None
        return cls(x, y, width, height, ids, _weights(columns, "boxes", "weight", 1.0))


def plain_columns(shapes: Intervals | Boxes) -> dict[str, list[Any]]:
    """The columns that were given, as lists that JSON can hold."""
    columns: dict[str, list[Any]] = {}
    for name in shapes.__slots__:
        column = getattr(shapes, name)
        if column is None or name == "rows":
            continue
        if name in ("min_start", "max_end"):
            columns[name] = [plain(limit) if math.isfinite(limit) else None for limit in column.tolist()]
        elif name == "fixed":
            columns[name] = column.tolist()
        else:
            columns[name] = list(column) if name == "id" else plain_list(column)
    return columns


def _required(columns: Columns, shapes: str, name: str) -> Floats:
    if name not in columns:
        raise InvalidInstance("missing", f"{shapes}.{name}")
    return read_numbers(columns[name], f"{shapes}.{name}")


def _ends(columns: Columns, start: Floats) -> Floats:
    if "length" not in columns:
        if "end" not in columns:
            raise InvalidInstance("missing; give end or length", "intervals.end", 0 if len(start) else None)
        end = read_numbers(columns["end"], "intervals.end")
    else:
        length = _sizes(columns["length"], "intervals.length", math.inf)
        has_length = np.isfinite(length)
        implied = np.where(has_length, add_decimals(start, np.where(has_length, length, 0)), math.inf)
        end = read_numbers(columns["end"], "intervals.end", implied) if "end" in columns else implied
        if (position := first(np.isinf(end))) is not None:
            raise InvalidInstance("missing; give end or length", "intervals.end", position)
        rounding = 4 * np.spacing(np.abs(start) + np.abs(end))
        if (position := first(has_length & (np.abs(end - implied) > rounding))) is not None:
            cause = f"{plain(length[position])} disagrees with its start and end; {END_OR_LENGTH}"
            raise InvalidInstance(cause, "intervals.length", position)
        if (position := first(has_length & (length > 0) & (end == start))) is not None:
            cause = "is lost in rounding beside so large a start; subtract a common origin"
            raise InvalidInstance(cause, "intervals.length", position)
        end = read_numbers(end, "intervals.end")
    if (position := first(end < start)) is not None:
        cause = f"{plain(end[position])} is before its start, {plain(start[position])}"
        raise InvalidInstance(cause, "intervals.end", position)
    return end


def _sizes(column: Any, field: str, default: float) -> Floats:
    sizes = read_numbers(column, field, default)
    if (position := first(sizes < 0)) is not None:
        raise InvalidInstance(f"must be 0 or more, not {plain(sizes[position])}", field, position)
    return sizes


def _weights(columns: Columns, shapes: str, name: str, default: Floats | float) -> Floats | None:
    if name not in columns:
        return None
    weights = read_numbers(columns[name], f"{shapes}.{name}", default)
    if (position := first(weights <= 0)) is not None:
        raise InvalidInstance(
            f"must be more than 0, not {plain(weights[position])}", f"{shapes}.{name}", position
        )
    return weights
