"""An instance's options as they come from flags, query parameters and keywords: typed, or still as text."""

import re
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from intershift.arithmetic import is_number
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.checking import bound_pair, number_or_text, read_option, read_seconds
from intershift.model.options import OPTIONS, as_json
from intershift.model.reading_options import READING_OPTIONS, TIME_OPTIONS
from intershift.model.reading_text import counts_minutes, reading_option
from intershift.model.window_text import take_apart
from intershift.times.durations import format_duration, in_minutes
from intershift.times.iso import to_texts
from intershift.times.moments import read_moments
from intershift.times.parsing import AmbiguousDate

_AMOUNT = r"([^=]++)=([^=,;]++)(?:[,;]|$)"
ALIASES = {alias: name for name, declared in OPTIONS.items() for alias in declared.aliases}
_IN_TIME = {name for name, each in OPTIONS.items() if each.kind in ("distance", "range", "windows")}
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
    """With the hours before each 1:30 in a distance or a position, so that it is minutes and seconds."""

    def spelled(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(map(spelled, value)) if isinstance(value, tuple) else list(map(spelled, value))
        return in_minutes(value) if isinstance(value, str) else value

    return {name: spelled(value) if name in _IN_TIME else value for name, value in options.items()}


def _instance_option(name: str, value: Any) -> Any:
    kind = OPTIONS[name].kind
    if kind == "range":
        return _bounds(value)
    if kind == "windows":
        return _windows(name, value)
    if kind == "amounts":
        return read_option(name, value if isinstance(value, Mapping) else _amounts(name, value))
    if kind != "choice":
        value = number_or_text(value)
    if kind in ("choice", "count") or is_number(value):
        return as_json(read_option(name, value))
    seconds = read_seconds(name, value)
    return format_duration(seconds) if kind == "distance" else read_option(name, seconds)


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

    def written(end: Any) -> Any:
        end = number_or_text(end)
        return None if end is None else as_json(float(end)) if is_number(end) else _time_text(end, name)

    pairs = [list(map(written, ends)) for ends in text.pairs]
    days = [
        "..".join(dict.fromkeys("" if end is None else str(written(end)) for end in ends))
        for ends in text.days
    ]
    return [*pairs, *days, *[text.hours] * bool(text.hours)]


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
