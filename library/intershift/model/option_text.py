"""An instance's options as they come from flags, query parameters and keywords: typed, or still as text."""

import json
import re
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from functools import partial
from typing import Any

import numpy as np

from intershift.arithmetic import is_number
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.checking import (
    bound_pair,
    is_now,
    number_or_text,
    read_distance,
    read_option,
    read_seconds,
)
from intershift.model.options import OPTIONS, as_json
from intershift.model.reading_options import READING_OPTIONS, TIME_OPTIONS
from intershift.model.reading_text import counts_minutes, duration_text, read_switch, reading_option
from intershift.model.separations import with_each_distance
from intershift.model.window_text import by_resource, take_apart
from intershift.times.durations import in_minutes
from intershift.times.iso import to_texts
from intershift.times.moments import read_moments
from intershift.times.parsing import AmbiguousDate

_AMOUNT = r"([^=]++)=([^=,;]++)(?:[,;]|$)"
ALIASES = {alias: name for name, declared in OPTIONS.items() for alias in declared.aliases}
_TIMED_KINDS = "distance", "position", "range", "windows", "calendars", "distances"
_IN_TIME = {name for name, each in OPTIONS.items() if each.kind in _TIMED_KINDS}
_KNOWN = ("name", *OPTIONS, *READING_OPTIONS)


def instance_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are keys of an instance, checked as far as they can be alone, as JSON holds them."""
    defaults = {}
    options = options_in_minutes(options) if counts_minutes(options) else options
    for given, value in options.items():
        if (name := ALIASES.get(given, given)) not in _KNOWN:
            raise InvalidInstance(f"unknown option {quote(name)}; {suggest(name, _KNOWN)}")
        if value is None or (isinstance(value, tuple) and not value):
            continue
        if name in OPTIONS:
            defaults[name] = _instance_option(name, value)
        elif name in TIME_OPTIONS:
            defaults[name] = reading_option(name, value)
        elif name == "name":
            defaults[name] = str(value)
    if not defaults.get("overnight"):
        defaults.pop("overnight", None)
    return defaults


def options_in_minutes(options: Mapping[str, Any]) -> dict[str, Any]:
    """Write each 1:30 in a distance or a position as 0:01:30, so that it reads as minutes and seconds."""

    def spelled(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(map(spelled, value)) if isinstance(value, tuple) else list(map(spelled, value))
        if isinstance(value, Mapping):
            return {name: spelled(each) for name, each in value.items()}
        return in_minutes(value) if isinstance(value, str) else value

    return {
        name: spelled(value) if ALIASES.get(name, name) in _IN_TIME else value
        for name, value in options.items()
    }


def _instance_option(name: str, value: Any) -> Any:
    kind = OPTIONS[name].kind
    if kind == "range":
        return _bounds(value)
    if kind == "windows":
        return _windows(name, value)
    if kind == "amounts":
        return read_option(name, value if isinstance(value, Mapping) else _amounts(name, value))
    if kind == "switch":
        return read_switch(name, value)
    if kind == "position":
        return "now" if is_now(value) else _position(name, value)
    if kind == "calendars":
        given = by_resource(name, _from_text(name, value, _named_windows))
        return {resource: _windows(f"{name}.{resource}", windows) for resource, windows in given}
    if kind == "distances":
        return with_each_distance(_from_text(name, value, _named_distances), read_distance_text)
    if kind == "groups":
        return as_json(read_option(name, _from_text(name, value, _groups))) or []
    if kind == "names":
        return as_json(read_option(name, value)) or []
    if kind == "distance":
        return read_distance_text(name, value)
    if kind != "choice":
        value = number_or_text(value)
    if kind in ("choice", "count") or is_number(value):
        return as_json(read_option(name, value))
    return read_option(name, read_seconds(name, value))


def read_distance_text(field: str, value: Any) -> Any:
    """A number or a duration, as JSON holds it."""
    if is_number(value := number_or_text(value)):
        return as_json(read_distance(field, value))
    return duration_text(field, value)


def _position(field: str, value: Any) -> Any:
    value = number_or_text(value)
    if value is None:
        return None
    return as_json(float(value)) if is_number(value) else _time_text(value, field)


def _from_text(name: str, value: Any, read: Callable[[str, list[str]], Any]) -> Any:
    """Texts are JSON, or what `read` takes, with semicolons or new lines between several."""
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        return value
    if len(texts) == 1 and texts[0].lstrip().startswith(("{", "[[")):
        try:
            return json.loads(texts[0])
        except (ValueError, RecursionError) as error:
            raise InvalidInstance(f"begins like JSON, but is not: {error}", name) from None
    return read(name, [piece.strip() for text in texts for piece in re.split("[;\n]", text) if piece.strip()])


def _named_windows(name: str, pieces: list[str]) -> dict[str, list[str]]:
    """A piece without a name goes on with the windows of the last."""
    found: dict[str, list[str]] = {}
    resource = ""
    for piece in pieces:
        named, _, windows = piece.rpartition("=")
        resource = named.strip() or resource
        if not resource or not windows.strip():
            cause = f"must be NAME=WINDOWS such as Hall=13:00-17:00, not {quote(piece)}"
            raise InvalidInstance(cause, name)
        found.setdefault(resource, []).append(windows)
    return found


def _named_distances(name: str, pieces: list[str]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for piece in pieces:
        if not (match := re.fullmatch("([^,]+),([^,]+)=([^=]+)", piece)):
            cause = f"must be EARLIER,LATER=DISTANCE such as heavy,light=3min, not {quote(piece)}"
            raise InvalidInstance(cause, name)
        earlier, later, distance = map(str.strip, match.groups())
        found.setdefault(earlier, {})[later] = distance
    return found


def _groups(option: str, pieces: list[str]) -> list[list[str]]:
    groups = [[name.strip() for name in piece.split(",") if name.strip()] for piece in pieces]
    for piece, group in zip(pieces, groups, strict=True):
        if len(group) < 2:
            raise InvalidInstance(f"must be two names or more such as Hall,Annex, not {quote(piece)}", option)
    return groups


def _bounds(value: Any) -> list[Any]:
    if isinstance(value, str):
        text = value.strip().removeprefix("[").removesuffix("]")
        if len(sides := re.split(r"[,;]|\.\.", re.sub(r"[][]", "", value))) == 4 and ";" not in value:
            return _bounds([_ends(sides[:2]), _ends(sides[2:])])
        separator = next((mark for mark in (";", "..") if mark in text), ",")
        if text.count(separator) != 1:
            cause = f"must be LOW,HIGH such as 0,100 or 09:00,17:00, either left out, not {quote(value)}"
            raise InvalidInstance(cause, "bounds")
        value = _ends(text.split(separator))
    pair = [number_or_text(bound) for bound in bound_pair(value)]
    if not any(isinstance(bound, str | date | time | timedelta | np.datetime64) for bound in pair):
        return list(as_json(read_option("bounds", pair)))
    return [None if bound is None else _time_text(bound) for bound in pair]


def _ends(texts: list[str]) -> list[Any]:
    ends = [text.strip(' "') for text in texts]
    return [None if end.lower() in ("", "null", "none") else number_or_text(end) for end in ends]


def _windows(name: str, value: Any) -> Any:
    text = take_apart(name, value)
    written = partial(_position, name)
    pairs = [list(map(written, ends)) for ends in text.pairs]
    days = [
        "..".join(dict.fromkeys("" if end is None else str(written(end)) for end in ends))
        for ends in text.days
    ]
    return [*pairs, *days, text.hours] if text.hours else [*pairs, *days]


def _amounts(name: str, value: Any) -> dict[str, Any]:
    """A comma parts two amounts only after a number, so a name may hold one."""
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if not re.fullmatch(rf"(?:{_AMOUNT})*", text):
        raise InvalidInstance(f"must be NAME=AMOUNT such as Hall=2, not {quote(text)}", name)
    return {each.strip(): number_or_text(amount) for each, amount in re.findall(_AMOUNT, text)}


def _time_text(bound: Any, name: str = "bounds") -> str:
    moments, faults = read_moments([bound], None)
    # The dates of the file may yet settle the order of day and month.
    if faults and not isinstance(faults[0], AmbiguousDate):
        raise InvalidInstance(faults[0].cause, name)
    return bound if isinstance(bound, str) else str(to_texts(moments)[0])
