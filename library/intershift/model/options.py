"""The target of an instance and the options that qualify it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from intershift.arithmetic import LARGEST, TOO_LARGE, plain
from intershift.choices import CHOICES, DEFAULT_TIME_LIMIT, SEPARATING, SMALLEST_K
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.columns import is_number


@dataclass(slots=True)
class Options:
    """What is asked of the intervals. Build it with `from_dict`, which checks every value."""

    target: str
    k: int | None = None
    gap: float = 0.0
    method: str = "auto"
    objective: str = "total"
    order: str = "free"
    bounds: tuple[float | None, float | None] = (None, None)
    direction: str = "both"
    time_limit: float = DEFAULT_TIME_LIMIT

    @property
    def separating(self) -> bool:
        return self.target in SEPARATING

    @property
    def capacity(self) -> int:
        """How many intervals a separating target allows at once."""
        return {"edgeless": 1, "acyclic": 2}.get(self.target) or (self.k or 0) - 1

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Options":
        """Read the options among a document's keys; null means the default."""
        given = {
            key: read_option(key, value)
            for key, value in document.items()
            if key in _DEFAULTS and value is not None
        }
        if "target" not in given:
            raise InvalidInstance(f"missing; use one of {', '.join(CHOICES['target'])}", "target")
        options = cls(**given)
        options._check_against_target()
        return options

    def to_dict(self) -> dict[str, Any]:
        """The target, and the options that differ from their defaults."""
        document: dict[str, Any] = {}
        for name, default in _DEFAULTS.items():
            value = getattr(self, name)
            if value == default:
                continue
            if name == "bounds":
                value = [None if bound is None else plain(bound) for bound in value]
            document[name] = plain(value) if isinstance(value, float) else value
        return document

    def _check_against_target(self) -> None:
        smallest = SMALLEST_K.get(self.target)
        if smallest is None:
            if self.k is not None:
                raise InvalidInstance(f"{self.target} takes no k; only {', '.join(SMALLEST_K)} do", "k")
        elif self.k is None:
            raise InvalidInstance(f"missing; {self.target} needs a k of at least {smallest}", "k")
        elif self.k < smallest:
            raise InvalidInstance(f"{self.target} needs a k of at least {smallest}, not {self.k}", "k")
        if self.gap and not self.separating:
            raise InvalidInstance(f"{self.target} takes no gap; only {', '.join(SEPARATING)} do", "gap")
        if self.order != "free" and self.target in ("complete", "k-clique"):
            raise InvalidInstance(f"{self.target} cannot keep an order; leave it free", "order")


_DEFAULTS = {field.name: field.default for field in fields(Options)}
OPTION_NAMES = tuple(_DEFAULTS)


def read_option(name: str, value: object) -> Any:
    """Check one option on its own and return it in its stored form."""
    if name in CHOICES:
        if not isinstance(value, str) or value not in CHOICES[name]:
            raise InvalidInstance(f"{quote(value)} is unknown; {suggest(value, CHOICES[name])}", name)
        return value
    if name == "bounds":
        return _bounds(value)
    number = _number(value, name)
    if name == "k":
        if number != int(number):
            raise InvalidInstance(f"must be a whole number, not {number}", name)
        return int(number)
    if name == "gap" and number < 0:
        raise InvalidInstance(f"must be 0 or more, not {plain(number)}", name)
    if name == "time_limit" and number <= 0:
        raise InvalidInstance(f"must be more than 0 seconds, not {plain(number)}", name)
    return number


def _number(value: Any, name: str) -> float:
    if type(value) not in (int, float) and not is_number(value):
        advice = "; times and durations need starts that are times" if name in ("gap", "bounds") else ""
        raise InvalidInstance(f"must be a number, not {quote(value)}{advice}", name)
    if value != value or value in (math.inf, -math.inf):
        raise InvalidInstance(f"must be finite, not {value}", name)
    if not -LARGEST < value < LARGEST:
        raise InvalidInstance(f"{quote(value)} is {TOO_LARGE}", name)
    return float(value)


def bound_pair(value: Any) -> tuple[Any, Any]:
    """The low and the high bound, whatever they are written in."""
    if not (isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1) or len(value) != 2:
        raise InvalidInstance(f"must be [low, high], either of them null, not {quote(value)}", "bounds")
    low, high = value
    return low, high


def _bounds(value: Any) -> tuple[float | None, float | None]:
    low, high = (None if bound is None else _number(bound, "bounds") for bound in bound_pair(value))
    if low is not None and high is not None and low > high:
        raise InvalidInstance(f"low ({plain(low)}) is above high ({plain(high)})", "bounds")
    return low, high
