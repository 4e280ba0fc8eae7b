"""The value of an option such as `open`, in any spelling, taken apart into pairs, days and weekly hours."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from intershift.errors import InvalidInstance, quote
from intershift.times.hours import looks_like_hours, read_hours, with_days_spelled_out

_NUMBER = r"-?\d+(?:\.\d+)?"
_DASHED_NUMBERS = re.compile(rf"({_NUMBER})\s*-\s*({_NUMBER})")
_BRACKETED = re.compile(r"\[([^][,]*),([^][,]*)\]")
_SHAPE = "must be a list of [low, high], or for times also dates and hours such as Mon-Fri 09:00-17:00"


@dataclass(slots=True)
class WindowText:
    pairs: list[list[Any]] = field(default_factory=list)
    """Each a low and a high end, as given."""
    days: list[list[Any]] = field(default_factory=list)
    """Each a first and a last day, both included. Text cannot tell yet if they are dates or mere ends."""
    hours: str = ""


def by_resource(name: str, value: Any) -> list[tuple[str, Any]]:
    """The names in `hours` or `away`, each with its windows as they were given."""
    if not isinstance(value, Mapping):
        raise InvalidInstance(f"must be an object of resources and their windows, not {quote(value)}", name)
    return [(str(resource), windows) for resource, windows in value.items() if windows is not None]


def take_apart(name: str, value: Any) -> WindowText:
    found = WindowText()
    if isinstance(value, str | date):
        value = [value]
    if not (isinstance(value, list | tuple) or np.ndim(value)):
        raise InvalidInstance(f"{_SHAPE}, not {quote(value)}", name)
    for item in value:
        if isinstance(item, str):
            _read_text(item, found)
        elif isinstance(item, date | np.datetime64):
            found.days.append([item, item])
        elif (isinstance(item, list | tuple) or getattr(item, "ndim", 0) == 1) and len(item) == 2:
            found.pairs.append(list(item))
        else:
            raise InvalidInstance(f"{_SHAPE}; {quote(item)} is none of these", name)
    try:
        read_hours(found.hours)
    except InvalidInstance as error:
        raise InvalidInstance(error.cause, name) from None
    return found


def _read_text(text: str, found: WindowText) -> None:
    if "[" in text:
        found.pairs += [list(map(_end, ends)) for ends in _BRACKETED.findall(text)]
        text = re.sub(r'[]["]', "", _BRACKETED.sub("", text))
    for rule in text.split(";"):
        hours = []
        for piece in filter(None, map(str.strip, rule.split(","))):
            if looks_like_hours(piece):
                hours.append(with_days_spelled_out(piece))
            elif match := _DASHED_NUMBERS.fullmatch(piece):
                found.pairs.append(list(match.groups()))
            else:
                first, dots, last = piece.partition("..")
                found.days.append([_end(first), _end(last if dots else first)])
        found.hours = "; ".join(filter(None, [found.hours, ",".join(hours)]))


def _end(text: str) -> str | None:
    text = text.strip(' "')
    return None if text.lower() in ("", "null", "none") else text
