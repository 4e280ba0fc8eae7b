"""Reading options as they come from flags, query parameters and keywords: typed, or still as text."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from intershift.arithmetic import is_number, plain
from intershift.errors import InvalidInstance, quote, suggest
from intershift.model.checking import number_or_text, read_seconds
from intershift.model.reading_options import READING_OPTIONS, ReadingOptions
from intershift.times.durations import DAY, UNITS, format_duration, in_minutes
from intershift.times.iso import clock_text
from intershift.times.parsing import NO_OFFSET, TIME, read_moment

_SWITCH = {"true": True, "yes": True, "1": True, "": True, "false": False, "no": False, "0": False}
# Further spellings of a choice, and what each is stored as.
_SPELLINGS = {
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
    "length_unit": {unit: unit for unit in UNITS},
}
_ROWS = re.compile(r"\s*(\d{1,12})(?:-(\d{1,12}))?\s*")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def reading_options(options: Mapping[str, Any]) -> ReadingOptions:
    given = {name: value for name, value in options.items() if name in READING_OPTIONS and value is not None}
    if counts_minutes(given) and isinstance(given.get("length"), str):
        given["length"] = in_minutes(given["length"])
    return ReadingOptions(**{name: reading_option(name, value) for name, value in given.items()})


def counts_minutes(options: Mapping[str, Any]) -> bool:
    return str(options.get("positions")).lower() == "minutes"


def duration_text(field: str, value: Any) -> str:
    """Check a duration and write it with units.

    One such as 1:30 stays as it is, since a table's cells may yet show that it is minutes and seconds.
    """
    seconds = read_seconds(field, value)
    is_ambiguous = isinstance(value, str) and in_minutes(value) != value
    return str(value) if is_ambiguous else format_duration(seconds)


def skipped_rows(text: str | None) -> list[range]:
    matches = list(map(_ROWS.fullmatch, text.split(","))) if text else []
    if not all(matches):
        raise InvalidInstance(f"must be row numbers such as 2,40-42, not {quote(text)}", "skip_rows")
    return [range(int(match[1]), int(match[2] or match[1]) + 1) for match in matches if match]


def read_switch(name: str, value: Any) -> Any:
    return _word(name, str(value), _SWITCH)


def reading_option(name: str, value: Any) -> Any:
    declared = READING_OPTIONS[name]
    if declared.kind == "switch":
        return read_switch(name, value)
    if declared.kind == "conditions":
        return _conditions(name, value)
    if name == "length":
        return _length(number_or_text(value))
    if name == "day_starts":
        return _time_of_day(name, value)
    if name == "timezone":
        from intershift.times.zones import read_zone  # Loads the zone database.

        return read_zone(value).key
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if declared.choices:
        return _word(name, text, {word: word for word in declared.choices} | _SPELLINGS.get(name, {}))
    if name == "delimiter":
        text = _DELIMITERS.get(text.lower(), text)
        if len(text) != 1 or not text.isascii() or text in '"\r\n\0':
            raise InvalidInstance(f"must be one character, or tab, not {quote(text)}", name)
    elif name == "encoding":
        return _encoding(text)
    elif name == "skip_rows":
        skipped_rows(text)
    elif name == "header" and not re.fullmatch(r"none|[1-9][0-9]{0,8}", text := text.strip().lower()):
        raise InvalidInstance(f"must be none, or the number of a row, not {quote(text)}", name)
    return text


def _conditions(name: str, value: Any) -> tuple[str, ...] | None:
    """From one text, several, or a mapping of columns to a value or several."""

    def listed(given: Any) -> list[Any]:
        return list(given) if isinstance(given, list | tuple | set) else [given]

    if isinstance(value, Mapping):
        value = [f"{key}={'' if each is None else each}" for key in value for each in listed(value[key])]
    for condition in (conditions := tuple(map(str, listed(value)))):
        if "=" not in condition[1:]:
            raise InvalidInstance(
                f"must be COLUMN=VALUE such as Status=Confirmed, not {quote(condition)}", name
            )
    return conditions or None


def _word(name: str, text: str, meanings: Mapping[str, Any]) -> Any:
    if text.lower() not in meanings:
        raise InvalidInstance(f"{quote(text)} is unknown; {suggest(text, filter(None, meanings))}", name)
    return meanings[text.lower()]


def _time_of_day(name: str, value: Any) -> str:
    with suppress(InvalidInstance):
        moment = read_moment(value, None)
        if moment.kind == TIME and 0 <= moment.wall < DAY and moment.offset == NO_OFFSET:
            return clock_text(moment.wall)
    raise InvalidInstance(f"must be a time of day such as 06:00, not {quote(value)}", name)


def _length(value: Any) -> str:
    if not is_number(value):
        return duration_text("length", value)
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
