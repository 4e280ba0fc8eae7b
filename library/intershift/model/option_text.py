"""Options as they come from flags, query parameters and keywords: typed, or still as text."""

import codecs
import re
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from intershift.arithmetic import plain
from intershift.choices import CHOICES
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.columns import is_number
from intershift.model.options import OPTION_NAMES, bound_pair, read_option
from intershift.model.reading_options import DATE_ORDERS, READING_OPTIONS, TIME_OPTIONS, ReadingOptions
from intershift.times.durations import SECOND, UNITS, format_duration, read_duration

_KNOWN = ("name", *OPTION_NAMES, *READING_OPTIONS)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?(nan|inf)", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,(\d{1,2}|\d{4,})|[-+]?0,\d+", re.ASCII)
_SWITCH = {"true": True, "yes": True, "1": True, "": True, "false": False, "no": False, "0": False}
_WORDS = {
    "date_order": {order: order for order in DATE_ORDERS},
    "match_groups": {"loose": "loose", "exact": "exact"},
    "positions": {"times": "times", "numbers": "numbers"},
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
    "length_unit": {"s": "s", "min": "min", "h": "h", "d": "d"} | {unit: unit for unit in UNITS},
}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def instance_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are keys of an instance, checked as far as they can be alone, as JSON holds them."""
    defaults = {}
    for name, value in options.items():
        if name not in _KNOWN:
            raise InvalidInstance(f"unknown option {quote(name)}; {suggest(name, _KNOWN)}")
        if value is None:
            continue
        if name in OPTION_NAMES:
            defaults[name] = _instance_option(name, value)
        elif name == "name" or name in TIME_OPTIONS:
            defaults[name] = _reading_option(name, value)
    if not defaults.get("overnight"):
        defaults.pop("overnight", None)
    return defaults


def reading_options(options: Mapping[str, Any]) -> ReadingOptions:
    given = {name: value for name, value in options.items() if name in READING_OPTIONS and value is not None}
    return ReadingOptions(**{name: _reading_option(name, value) for name, value in given.items()})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def number_or_text(value: Any) -> Any:
    """A text that spells a number as that number, and anything else as it is."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else text


def skipped_rows(text: str | None) -> list[range]:
    matches = (
        [re.fullmatch(r"\s*(\d{1,12})(?:-(\d{1,12}))?\s*", part) for part in text.split(",")] if text else []
    )
    if not all(matches):
        raise InvalidInstance(f"must be row numbers such as 2,40-42, not {quote(text)}", "skip_rows")
    return [range(int(match[1]), int(match[2] or match[1]) + 1) for match in matches if match]


def _instance_option(name: str, value: Any) -> Any:
    if name in CHOICES:
        return read_option(name, value)
    if name == "bounds":
        return _bounds(value)
    value = number_or_text(value)
    if name == "k" or is_number(value):
        return plain(read_option(name, value))
    seconds = _seconds(value, name)
    return format_duration(seconds) if name == "gap" else read_option(name, seconds)


def _seconds(value: Any, name: str) -> float:
    try:
        return read_duration(value) / SECOND
    except InvalidInstance as error:
        raise InvalidInstance(error.cause, name) from None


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
        return [None if bound is None else plain(bound) for bound in read_option("bounds", pair)]
    return [None if bound is None else _time_text(bound) for bound in pair]


def _time_text(bound: Any) -> str:
    from intershift.times.iso import to_texts
    from intershift.times.moments import read_moments
    from intershift.times.parsing import AmbiguousDate

    moments, faults = read_moments([bound], None)
    # The dates of the file may yet settle the order of day and month.
    if faults and not isinstance(faults[0], AmbiguousDate):
        raise InvalidInstance(faults[0].cause, "bounds")
    return bound if isinstance(bound, str) else str(to_texts(moments)[0])


def _reading_option(name: str, value: Any) -> Any:
    if name == "overnight":
        return _word(name, str(value), _SWITCH)
    if name == "length":
        return _length(number_or_text(value))
    if name == "timezone":
        from intershift.times.zones import read_zone

        return read_zone(value).key
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if name in _WORDS:
        return _word(name, text, _WORDS[name])
    if name == "delimiter":
        text = _DELIMITERS.get(text.lower(), text)
        if len(text) != 1 or not text.isascii() or text in '"\r\n\0':
            raise InvalidInstance(f"must be one character, or tab, not {quote(text)}", name)
    elif name == "encoding":
        return _encoding(text)
    elif name == "skip_rows":
        skipped_rows(text)
    return text


def _word(name: str, text: str, meanings: Mapping[str, Any]) -> Any:
    if text.lower() not in meanings:
        raise InvalidInstance(f"{quote(text)} is unknown; {suggest(text, filter(None, meanings))}", name)
    return meanings[text.lower()]


def _length(value: Any) -> str:
    if not is_number(value):
        return format_duration(_seconds(value, "length"))
    if not 0 <= value < 2**53:
        raise InvalidInstance(f"must be 0 or more, and below 2^53, not {quote(value)}", "length")
    return str(plain(float(value)))


def _encoding(name: str) -> str:
    try:
        # Unlike a look-up, this refuses codecs such as zlib that do not make text.
        "a".encode(name)
    except (LookupError, ValueError):
        raise InvalidInstance(
            f"{quote(name)} is not an encoding such as utf-8 or cp1250", "encoding"
        ) from None
    return codecs.lookup(name).name
