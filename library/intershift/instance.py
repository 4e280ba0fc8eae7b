"""One problem: some shapes and what is asked of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from intershift.arithmetic import plain
from intershift.columns import to_columns
from intershift.errors import InvalidInstance, quote, suggest
from intershift.options import OPTION_NAMES, Options
from intershift.shapes import BOX_COLUMNS, INTERVAL_COLUMNS, Boxes, Intervals, plain_columns
from intershift.solution import Solution

_KEYS = ("name", "intervals", "boxes", *OPTION_NAMES)


@dataclass(slots=True, eq=False)
class Instance:
    """A checked problem. Build it with `from_dict`."""

    shapes: Intervals | Boxes
    options: Options
    name: str | None = None

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def target(self) -> str:
        return self.options.target

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], /, **defaults: Any) -> "Instance":
        """Check a document. `defaults` supply the options that it leaves out."""
        if not isinstance(document, Mapping):
            raise InvalidInstance(f"an instance must be an object, not {quote(document)}")
        if defaults:
            document = defaults | {key: value for key, value in document.items() if value is not None}
        for key in document:
            if key not in _KEYS:
                raise InvalidInstance(f"unknown key {quote(key)}; {suggest(key, _KEYS)}")
        name, intervals, boxes = document.get("name"), document.get("intervals"), document.get("boxes")
        if name is not None and not isinstance(name, str):
            raise InvalidInstance(f"must be text, not {quote(name)}", "name")
        options = Options.from_dict(document)
        if boxes is None:
            if intervals is None:
                raise InvalidInstance("missing; give intervals or boxes", "intervals")
            return cls(
                Intervals.from_columns(to_columns(intervals, "intervals", INTERVAL_COLUMNS)), options, name
            )
        if intervals is not None:
            raise InvalidInstance("give intervals or boxes, not both", "boxes")
        return cls(Boxes.from_columns(to_columns(boxes, "boxes", BOX_COLUMNS)), options, name)

    def to_dict(self) -> dict[str, Any]:
        """A document that JSON can hold and `from_dict` reads back."""
        named = {} if self.name is None else {"name": self.name}
        key = "boxes" if isinstance(self.shapes, Boxes) else "intervals"
        return {**named, **self.options.to_dict(), key: plain_columns(self.shapes)}

    def in_own_terms(self, solution: Solution) -> Solution:
        """A solver's answer, with positions in the form that the instance was written in."""
        return solution

    def in_numbers(self, solution: Solution) -> Solution:
        """The reverse of `in_own_terms`: positions on the same number line as `shapes`."""
        return solution

    def format_position(self, position: float) -> str:
        """A point on the line, for a message."""
        return str(plain(position))

    def format_distance(self, distance: float) -> str:
        """A length or a shift, for a message."""
        return str(plain(distance))
