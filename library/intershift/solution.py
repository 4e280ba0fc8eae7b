"""The answer to an instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import Flags, Floats, Ints, is_number, plain, plain_list
from intershift.times.iso import from_values, to_texts, to_values

_NUMBERS = ("cost", "lower_bound", "max_shift")
_COLUMNS = ("start", "end", "shift", "x", "y", "shift_x", "shift_y")


@dataclass(slots=True, eq=False)
class Solution:
    """A placement and its cost, or the reason why there is none.

    Columns are in input order. Intervals fill `start`, `end` and `shift`; boxes fill `x`, `y`, `shift_x`
    and `shift_y`. All are None when the status is `infeasible` or `unknown`.
    """

    target: str
    status: str
    method: str
    name: str | None = None
    cost: float | None = None
    lower_bound: float | None = None
    moved: int | None = None
    max_shift: float | None = None
    seconds: float = 0.0
    reason: str | None = None
    point: Any = None
    members: Ints | None = None
    id: list[str | int | None] | None = None
    start: NDArray[Any] | None = None
    end: NDArray[Any] | None = None
    shift: Floats | None = None
    x: Floats | None = None
    y: Floats | None = None
    shift_x: Floats | None = None
    shift_y: Floats | None = None
    objective: str = "total"
    then: float | None = None
    """The value of the objective that settled ties, if one did."""
    label: list[str | int | None] | None = None
    track: Ints | None = None
    """Where several may lie at once: which of those places each interval gets, from 0."""
    uses: list[Any] | None = None
    """With alternatives, these are the resources that each interval now takes, listed as they were given."""
    dropped: Flags | None = None
    """If anything is optional: whether each is left out. It then keeps its position."""
    left_out: float | None = None
    """The weight of those."""
    warnings: list[str] | None = None
    """What a user should know before acting on it, such as the clashes that `fixed_clashes` has kept."""

    @property
    def placed(self) -> bool:
        """Whether there is a placement: the status is `optimal` or `feasible`."""
        return self.status in ("optimal", "feasible")

    @property
    def timed(self) -> bool:
        """Whether `start`, `end` and `point` are times. Distances are then in seconds."""
        return self.start is not None and np.asarray(self.start).dtype.kind not in "iuf"

    def distances(self) -> Floats:
        """How far each interval or box moved. Empty without a placement."""
        columns = [column for column in (self.shift, self.shift_x, self.shift_y) if column is not None]
        return np.abs(columns).sum(axis=0) if columns else np.zeros(0)

    def to_dict(self) -> dict[str, Any]:
        """A document that JSON can hold and `from_dict` reads back."""
        document: dict[str, Any] = {
            "name": self.name,
            "target": self.target,
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "method": self.method,
            "moved": self.moved,
            "max_shift": self.max_shift,
            "seconds": round(float(self.seconds), 6),
        }
        for key in _NUMBERS:
            if document[key] is not None:
                document[key] = plain(document[key])
        if self.objective != "total":
            document["objective"] = self.objective
        if self.then is not None:
            document["then"] = plain(self.then)
        if self.reason is not None:
            document["reason"] = self.reason
        if self.placed and self.target in ("complete", "k-clique"):
            document["point"] = _plain_point(self.point)
        if self.members is not None:
            document["members"] = self.members.tolist()
        if self.id is not None:
            document["id"] = self.id
        if self.label is not None:
            document["label"] = self.label
        for key in _COLUMNS:
            if (column := getattr(self, key)) is not None:
                document[key] = plain_list(column) if column.dtype.kind in "iuf" else _texts(column)
        if self.track is not None:
            document["track"] = self.track.tolist()
        if self.uses is not None:
            document["uses"] = self.uses
        if self.dropped is not None:
            document["dropped"] = self.dropped.tolist()
            document["left_out"] = plain(self.left_out or 0)
        if self.warnings:
            document["warnings"] = self.warnings
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Solution":
        """Read what `to_dict` wrote. Keys that a later release added are passed over."""
        values = {key: value for key, value in document.items() if key in cls.__slots__ and value is not None}
        for key in values.keys() & _COLUMNS:
            column = values[key]
            timed = len(column) and isinstance(column[0], str)
            values[key] = _times(column) if timed else np.array(column, np.float64)
        if isinstance(values.get("point"), str):
            values["point"] = _times([values["point"]])[0]
        for key in values.keys() & ("members", "track"):
            values[key] = np.array(values[key], np.int64)
        if "dropped" in values:
            values["dropped"] = np.array(values["dropped"], np.bool_)
        return cls(**values)


def _plain_point(point: Any) -> Any:
    if isinstance(point, list | tuple):
        return [plain(coordinate) for coordinate in point]
    if point is None:
        return None
    return plain(point) if is_number(point) else _texts([point])[0]


def _texts(times: Any) -> list[str]:
    return to_texts(from_values(times))


def _times(texts: list[str]) -> NDArray[Any]:
    return to_values(from_values(texts))
