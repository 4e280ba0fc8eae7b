"""Check the value of an option by its kind."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import LARGEST, TOO_LARGE, is_number, plain
from intershift.choices import SMALLEST_K, TARGETS
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.options import OPTIONS, Frame, Options, Range, Windows
from intershift.model.separations import Separations, with_each_distance
from intershift.model.ties import read_amounts, read_names
from intershift.model.window_text import by_resource, take_apart
from intershift.times.durations import SECOND, read_duration

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?(nan|inf)", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,(\d{1,2}|\d{4,})|[-+]?0,\d+", re.ASCII)
_SHAPES = {"intervals": "intervals on a line", "arcs": "arcs, which a period makes,", "boxes": "boxes"}


def read_options(document: Mapping[str, Any], shapes: str = "intervals") -> Options:
    """The options among a document's keys, for `intervals` or `boxes`; null means the default."""
    given = {
        name: _READERS[OPTIONS[name].kind](name, value)
        for name, value in document.items()
        if name in OPTIONS and value is not None
    }
    if "target" not in given:
        raise InvalidInstance(
            f"missing; use one of {', '.join(f'{name} ({aim})' for name, aim in TARGETS.items())}", "target"
        )
    options = Options(**given)
    target, smallest = options.target, SMALLEST_K.get(options.target)
    shapes = "arcs" if shapes == "intervals" and options.period is not None else shapes
    for name, value in given.items():
        declared = OPTIONS[name]
        if declared.targets and target not in declared.targets and value != declared.default:
            takers = ", ".join(declared.targets)
            raise InvalidInstance(f"{target} takes no {name}; only {takers} do, so leave it out", name)
        if declared.shapes and shapes not in declared.shapes and value != declared.default:
            raise InvalidInstance(f"{_SHAPES[shapes]} take no {name}; leave it out", name)
    if "bounds" in given and isinstance(options.bounds, Frame) != (shapes == "boxes"):
        wanted = "[[x_low, x_high], [y_low, y_high]]" if shapes == "boxes" else "[low, high]"
        if options.bounds != (None, None):
            raise InvalidInstance(f"must be {wanted} for {shapes}", "bounds")
    if options.pause and (options.hours or options.away):
        cause = "cannot go with hours or away, since all must pause together; use open and closed"
        raise InvalidInstance(cause, "pause")
    if options.period == 0:
        raise InvalidInstance("must be more than 0", "period")
    if smallest is not None and (options.k or 0) < smallest:
        needs = f"{target} needs a k of at least {smallest}"
        raise InvalidInstance(f"missing; {needs}" if options.k is None else f"{needs}, not {options.k}", "k")
    return options


def read_option(name: str, value: object) -> Any:
    """Check one option on its own and return it in its stored form."""
    return _READERS[OPTIONS[name].kind](name, value)


def number_or_text(value: Any) -> Any:
    """A text that spells a number as that number, and anything else as it is."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else text


def read_seconds(name: str, duration: Any) -> float:
    try:
        return read_duration(duration) / SECOND
    except InvalidInstance as error:
        raise InvalidInstance(error.cause, name) from None


def number_or_seconds(given: float | str) -> float:
    """Read a number as it is and a duration in seconds. Anything else is NaN, which lies in no range."""
    value = number_or_text(given)
    try:
        return read_duration(value) / SECOND if isinstance(value, str) else float(value)
    except InvalidInstance:
        return math.nan


def is_now(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == "now"


def bound_pair(value: Any) -> tuple[Any, Any]:
    """The low and the high bound, whatever they are written in."""
    if not (isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1) or len(value) != 2:
        raise InvalidInstance(f"must be [low, high], either of them null, not {quote(value)}", "bounds")
    low, high = value
    return low, high


def _choice(name: str, value: Any) -> str:
    if not isinstance(value, str) or value not in OPTIONS[name].choices:
        raise InvalidInstance(f"{quote(value)} is unknown; {suggest(value, OPTIONS[name].choices)}", name)
    return value


def _count(name: str, value: Any) -> int:
    if (number := _number(name, value)) != int(number):
        raise InvalidInstance(f"must be a whole number, not {number}", name)
    return int(number)


def _seconds(name: str, value: Any) -> float:
    if (number := _number(name, value)) <= 0:
        raise InvalidInstance(f"must be more than 0 seconds, not {plain(number)}", name)
    return number


def read_distance(name: str, value: Any) -> float:
    if (number := _number(name, value)) < 0:
        raise InvalidInstance(f"must be 0 or more, not {plain(number)}", name)
    return number


def _bounds(name: str, value: Any) -> Range | Frame:
    ends = bound_pair(value)
    if any(isinstance(end, list | tuple) or getattr(end, "ndim", 0) for end in ends):
        return Frame(*(_range(name, (None, None) if end is None else end) for end in ends))
    return _range(name, ends)


def _windows(name: str, value: Any) -> Windows:
    """Where the intervals are times, their clock has made `Windows` of it already."""
    if isinstance(value, Windows):
        return value
    text = take_apart(name, value)
    if text.hours:
        raise InvalidInstance(f"hours such as {quote(text.hours)} need starts that are times", name)
    for first, last in text.days:
        if first == last:
            raise InvalidInstance(f"{quote(first)} is not a range; write LOW..HIGH, or [[low, high]]", name)
    ranges = [_range(name, list(map(number_or_text, ends))) for ends in text.pairs + text.days]
    return Windows(tuple((-math.inf if a is None else a, math.inf if b is None else b) for a, b in ranges))


def _amounts(name: str, value: Any) -> dict[str, float] | None:
    if not isinstance(value, Mapping):
        raise InvalidInstance(f"must be an object of names and amounts, not {quote(value)}", name)
    try:
        return read_amounts(value) or None
    except InvalidInstance as error:
        raise InvalidInstance(error.cause, name) from None


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InvalidInstance(f"must be true or false, not {quote(value)}", name)
    return bool(value)


def _calendars(name: str, value: Any) -> dict[str, Windows] | None:
    return {each: _windows(f"{name}.{each}", windows) for each, windows in by_resource(name, value)} or None


def _distances(_: str, value: Any) -> Separations | None:
    return {earlier: row for earlier, row in with_each_distance(value, read_distance).items() if row} or None


def _groups(name: str, value: Any) -> tuple[tuple[str, ...], ...] | None:
    if not isinstance(value, list | tuple) or not all(isinstance(group, list | tuple) for group in value):
        cause = f'must be lists of names such as [["Hall", "Annex"]], not {quote(value)}'
        raise InvalidInstance(cause, name)
    try:
        groups = tuple(tuple(read_names(group)) for group in value if group)
    except InvalidInstance as error:
        raise InvalidInstance(error.cause, name) from None
    for resource, count in Counter(resource for group in groups for resource in group).most_common(1):
        if count > 1:
            raise InvalidInstance(f"{quote(resource)} is in two groups; join them, or use alternatives", name)
    return groups or None


def _names(name: str, value: Any) -> tuple[str, ...] | None:
    try:
        return tuple(read_names(value)) or None
    except InvalidInstance as error:
        raise InvalidInstance(error.cause, name) from None


def _range(name: str, value: Any) -> Range:
    low, high = (None if bound is None else _number(name, bound) for bound in bound_pair(value))
    if low is not None and high is not None and low > high:
        raise InvalidInstance(f"low ({plain(low)}) is above high ({plain(high)})", name)
    return low, high


def _number(name: str, value: Any) -> float:
    if type(value) not in (int, float) and not is_number(value):
        may_be_timed = name not in OPTIONS or OPTIONS[name].kind not in ("count", "seconds")
        advice = "; times and durations need starts that are times" if may_be_timed else ""
        raise InvalidInstance(f"must be a number, not {quote(value)}{advice}", name)
    if value != value or value in (math.inf, -math.inf):
        raise InvalidInstance(f"must be finite, not {value}", name)
    if not -LARGEST < value < LARGEST:
        raise InvalidInstance(f"{quote(value)} is {TOO_LARGE}", name)
    return float(value)


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "choice": _choice,
    "count": _count,
    "seconds": _seconds,
    "distance": read_distance,
    "range": _bounds,
    "windows": _windows,
    "amounts": _amounts,
    "switch": _switch,
    "position": _number,
    "calendars": _calendars,
    "distances": _distances,
    "groups": _groups,
    "names": _names,
}
