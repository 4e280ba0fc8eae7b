"""The things that move, intervals on a line and boxes in the plane, with each column declared once."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints, add_decimals, plain, plain_list
from intershift.errors import InvalidInstance
from intershift.model.alternatives import Alternatives, read_alternatives, stand_ins
from intershift.model.columns import Columns, Ids, first, read_answers, read_flags, read_ids, read_numbers
from intershift.model.declaring import Declared, column, declarations, required
from intershift.model.options import Options
from intershift.model.ties import Claims, Uses, claims_of, linked, read_id_lists, read_uses

END_OR_LENGTH = "give only one of end and length"


@dataclass(slots=True, eq=False)
class Intervals:
    """Checked columns in input order. One that was not given is None; a limit not set is infinite."""

    start: Floats = required("position", "A number, or a time such as 09:30 or 2030-01-01T09:30:00Z.")
    end: Floats = required("position", "Not before the start.")
    id: Ids | None = column("id", None, "Returned as given.")
    weight: Floats | None = column("weight", 1.0, "The cost of moving by one unit.")
    weight_left: Floats | None = column("weight", "weight", "The weight of a move to the left.")
    weight_right: Floats | None = column("weight", "weight", "The weight of a move to the right.")
    min_start: Floats | None = column("position", -math.inf, "The earliest that it may start.")
    max_end: Floats | None = column("position", math.inf, "The latest that it may end.")
    fixed: Flags | None = column("switch", False, "True if it may not move.")
    label: Ids | None = column("id", None, "Words to show for it.")
    uses: list[Uses] | None = column("uses", None, "The resources that it needs, or each with its amount.")
    demand: Floats | None = column("amount", 1.0, "How much it takes of each resource in a list.")
    after: list[Ids] | None = column("ids", None, "The ids of those that must have ended when it starts.")
    link: Ids | None = column("id", None, "Intervals with the same value move by the same amount.")
    alternatives: list[Alternatives] | None = column(
        "alternatives", None, "For a resource that it uses, others that may serve in its place."
    )
    optional: list[bool | None] | None = column("answer", None, "Whether it may be left out.")
    kind: Ids | None = column("id", None, "Its row and column in the separations.")
    # Their rows in the table that they were read from, for messages.
    rows: Ints | None = None

    def __len__(self) -> int:
        return len(self.start)

    @classmethod
    def from_columns(cls, columns: Columns) -> "Intervals":
        start = _required(columns, "intervals", "start")
        intervals = cls(start, _ends(columns, start))
        if len(columns) > 2:
            _read_the_rest(intervals, columns, "intervals", INTERVAL_COLUMNS)
        return intervals

    def side_weights(self) -> tuple[Floats, Floats] | None:
        """The cost of one unit to the left and to the right, or None when every weight is 1."""
        left, right, both = self.weight_left, self.weight_right, self.weight
        if both is None:
            if left is None and right is None:
                return None
            both = np.ones(len(self))
        return both if left is None else left, both if right is None else right

    def claims(self, options: Options) -> Claims:
        """Who takes how much of what, under a separating target."""
        others = stand_ins(self.alternatives, options.interchangeable)
        return claims_of(
            len(self), self.uses, self.demand, options.capacities or {}, options.capacity, others
        )

    def has_alternatives(self, options: Options) -> bool:
        return self.uses is not None and bool(self.alternatives or options.interchangeable)

    def called(self, position: int) -> str:
        """How a message names one interval."""
        for names in (self.label, self.id):
            if names and names[position] not in (None, ""):
                return f"interval {names[position]!r}"
        return f"interval {position}" if self.rows is None else f"interval in row {self.rows[position]}"


@dataclass(slots=True, eq=False)
class Boxes:
    """Checked columns in input order; `x` and `y` are centres."""

    x: Floats = required("number", "The centre.")
    y: Floats = required("number", "The centre.")
    width: Floats = required("number", "Its size along x.", default=1.0)
    height: Floats = required("number", "Its size along y.", default=1.0)
    id: Ids | None = column("id", None, "Returned as given.")
    weight: Floats | None = column("weight", 1.0, "The cost of moving by one unit.")
    fixed: Flags | None = column("switch", False, "True if it may not move.")
    label: Ids | None = column("id", None, "Words to show for it.")
    optional: list[bool | None] | None = column("answer", None, "Whether it may be left out.")

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def from_columns(cls, columns: Columns) -> "Boxes":
        x, y = _required(columns, "boxes", "x"), _required(columns, "boxes", "y")
        width, height = (
            _sizes(columns[name], f"boxes.{name}", 1.0) if name in columns else np.ones(len(x))
            for name in ("width", "height")
        )
        boxes = cls(x, y, width, height)
        _read_the_rest(boxes, columns, "boxes", BOX_COLUMNS)
        return boxes


Shapes = TypeVar("Shapes", bound=Intervals | Boxes)

# `length` is read, but kept as `end`.
INTERVAL_COLUMNS = declarations(Intervals) | {"length": Declared("distance", "In place of the end.")}
BOX_COLUMNS = declarations(Boxes)


def may_be_left_out(shapes: Intervals | Boxes, options: Options) -> Flags | None:
    """None if nothing is optional. One that is linked to any that must stay must stay too."""
    if not len(shapes) or not (options.optional or (shapes.optional and any(shapes.optional))):
        return None
    is_optional = np.full(len(shapes), options.optional)
    if shapes.fixed is not None:
        is_optional &= ~shapes.fixed
    if shapes.optional is not None:
        own = np.array(shapes.optional, np.float64)
        is_optional = np.where(np.isnan(own), is_optional, own == 1)
    if isinstance(shapes, Intervals) and shapes.link is not None:
        leader = linked(shapes.link)
        is_optional = np.bincount(leader, ~is_optional)[leader] == 0
    return is_optional


def some_of(shapes: Shapes, kept: Ints) -> Shapes:
    """The shapes at some positions. Without ids they get those positions as ids, to be known by."""
    columns = {each.name: getattr(shapes, each.name) for each in fields(shapes)}
    if shapes.id is None or set(shapes.id) == {None}:
        columns["id"] = list(range(len(shapes)))
    if columns.get("after") is not None:
        present = {str(columns["id"][i]) for i in kept}
        columns["after"] = [[name for name in names if str(name) in present] for names in columns["after"]]
    for name, values in columns.items():
        if values is not None:
            columns[name] = [values[i] for i in kept] if isinstance(values, list) else values[kept]
    return type(shapes)(**columns)


def plain_columns(shapes: Intervals | Boxes) -> dict[str, list[Any]]:
    """The columns that were given, as lists that JSON can hold."""
    columns: dict[str, list[Any]] = {}
    for name, declared in (BOX_COLUMNS if isinstance(shapes, Boxes) else INTERVAL_COLUMNS).items():
        values = getattr(shapes, name, None)
        if values is None:
            continue
        if isinstance(values, list):
            columns[name] = list(values)
        elif declared.kind == "switch":
            columns[name] = values.tolist()
        elif declared.default in (-math.inf, math.inf):
            columns[name] = [plain(limit) if math.isfinite(limit) else None for limit in values.tolist()]
        else:
            columns[name] = plain_list(values)
    return columns


def _read_the_rest(shapes: Intervals | Boxes, columns: Columns, key: str, known: dict[str, Declared]) -> None:
    """Fill in the columns that need no other. A default that is a name is that column."""
    for name, declared in known.items():
        if name in columns and getattr(shapes, name, False) is None:
            default = declared.default
            if isinstance(default, str):
                default = (
                    known[default].default if getattr(shapes, default) is None else getattr(shapes, default)
                )
            setattr(shapes, name, _READERS[declared.kind](columns[name], f"{key}.{name}", default))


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


def _sizes(cells: Any, field: str, default: Floats | float) -> Floats:
    sizes = read_numbers(cells, field, default)
    if (position := first(sizes < 0)) is not None:
        raise InvalidInstance(f"must be 0 or more, not {plain(sizes[position])}", field, position)
    return sizes


_READERS: dict[str, Callable[[Any, str, Any], Any]] = {
    "position": read_numbers,
    "weight": _sizes,
    "amount": _sizes,
    "uses": lambda cells, field, _: read_uses(cells, field),
    "ids": lambda cells, field, _: read_id_lists(cells, field),
    "id": lambda cells, field, _: read_ids(cells, field),
    "alternatives": lambda cells, field, _: read_alternatives(cells, field),
    "answer": lambda cells, field, _: read_answers(cells, field),
    "switch": lambda cells, field, _: read_flags(cells, field),
}
