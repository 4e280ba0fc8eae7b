"""An instance's options as they come from flags, query parameters and keywords: typed, or still as text."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from intershift.arithmetic import is_number
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.checking import bound_pair, number_or_text, read_option, read_seconds
from intershift.model.options import OPTIONS, as_json
from intershift.model.reading_options import READING_OPTIONS, TIME_OPTIONS
from intershift.model.reading_text import reading_option
from intershift.times.durations import format_duration
from intershift.times.iso import to_texts
from intershift.times.moments import read_moments
from intershift.times.parsing import AmbiguousDate

_KNOWN = ("name", *OPTIONS, *READING_OPTIONS)


def instance_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are keys of an instance, checked as far as they can be alone, as JSON holds them."""
    defaults = {}
    for name, value in options.items():
        if name not in _KNOWN:
            raise InvalidInstance(f"unknown option {quote(name)}; {suggest(name, _KNOWN)}")
        if value is None:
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


def _instance_option(name: str, value: Any) -> Any:
    kind = OPTIONS[name].kind
    if kind == "range":
        return _bounds(value)
    if kind != "choice":
        value = number_or_text(value)
    if kind in ("choice", "count") or is_number(value):
        return as_json(read_option(name, value))
    seconds = read_seconds(name, value)
    return format_duration(seconds) if kind == "distance" else read_option(name, seconds)


def _bounds(value: Any) -> list[Any]:
    if isinstance(value, str):
        text = value.strip().removeprefix("[").removesuffix("]")
        separator = next((mark for mark in (";", "..") if mark in text), ",")
        if text.count(separator) != 1:
            cause = f"must be LOW,HIGH such as 0,100 or 09:00,17:00, either left out, not {quote(value)}"
            raise InvalidInstance(cause, "bounds")
        parts = [part.strip(' "') for part in text.split(separator)]
        value = [None if part.lower() in ("", "null", "none") else part for part in parts]
    pair = [number_or_text(bound) for bound in bound_pair(value)]
    if not any(isinstance(bound, str | date | time | timedelta | np.datetime64) for bound in pair):
        return list(as_json(read_option("bounds", pair)))
    return [None if bound is None else _time_text(bound) for bound in pair]


def _time_text(bound: Any) -> str:
    moments, faults = read_moments([bound], None)
    # The dates of the file may yet settle the order of day and month.
    if faults and not isinstance(faults[0], AmbiguousDate):
        raise InvalidInstance(faults[0].cause, "bounds")
    return bound if isinstance(bound, str) else str(to_texts(moments)[0])
