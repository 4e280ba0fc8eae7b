"""Durations as people write them: 90s, 10min, 1:30, PT10M."""

import re
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

from intershift.errors import InvalidInstance, quote

# Times are held in whole microseconds.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
_LONGEST = 10_000 * 366 * DAY

UNITS = {
    word: size
    for size, words in {
        1: "us",
        1000: "ms msec millisecond milliseconds",
        SECOND: "s sec secs second seconds sek sekunden secondes segundos",
        MINUTE: "m min mins minute minutes minuten minutos",
        HOUR: "h hr hrs hour hours std stunde stunden heures horas",
        DAY: "d day days tage jours",
        7 * DAY: "w wk wks week weeks",
    }.items()
    for word in words.split()
}
# In a header, most of these would name a date.
_AMOUNT_UNITS = UNITS | dict.fromkeys(("tag", "jour", "día", "días", "dias", "eday", "edays"), DAY)
_AMOUNT = r"(\d{1,18}(?:[.,]\d{1,18})?|\.\d{1,18})"
_PART = re.compile(rf"{_AMOUNT}\s*([a-zí]+)\.?,?\s*(?:and\s+)?")
_COLONS = re.compile(r"\+?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?:\s*h)?")
# As databases, Slurm and .NET write them: 1 02:00:00, 1-02:00:00 and 1.02:00:00.
_DAYS_BEFORE_A_CLOCK = re.compile(r"(\d{1,7})[-. ](?=\d\d?:\d\d:\d\d)")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,9})\s*h\s*([0-5]\d)")
_ISO = re.compile(
    rf"p(?=.*\d)(?:{_AMOUNT}w)?(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?"
)
_BARE = re.compile(rf"[-+]?{_AMOUNT}")
_MINUTES = re.compile(r"(?<![\d:])([0-9]{1,6}):([0-5][0-9])(?![\d:])")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def read_duration(value: object) -> int:
    """The microseconds in a text, a timedelta, or a spreadsheet's time cell. Only zero needs no unit.

    Project plans mark an estimate as `3 days?`.
    """
    value = _unboxed(value)
    micros = None
    if isinstance(value, timedelta):
        micros = value // timedelta(microseconds=1)
    elif isinstance(value, time):
        micros = since_midnight(value)
    elif not isinstance(value, bool) and isinstance(value, str | int | float):
        micros = _from_text(
            value.strip().lower().removesuffix("?") if isinstance(value, str) else quote(value)
        )
    if micros is None:
        raise InvalidInstance(f"{quote(value)} is not a duration such as 90s, 10min, 1:30 or PT10M")
    if not 0 <= micros <= _LONGEST:
        raise InvalidInstance(f"must be between 0 and 10,000 years, not {quote(str(value))}")
    return micros


def in_minutes(text: str) -> str:
    """Each 1:30 in a text with its hours before it, so that it reads as minutes and seconds."""
    return _MINUTES.sub(lambda match: f"{int(match[1]) // 60}:{int(match[1]) % 60:02}:{match[2]}", text)


def since_midnight(value: time) -> int:
    return value.hour * HOUR + value.minute * MINUTE + value.second * SECOND + value.microsecond


def _unboxed(value: Any) -> object:
    """A NumPy scalar as its Python equal, without importing NumPy."""
    if not hasattr(value, "dtype") or value.ndim:
        return value
    return (value.astype("m8[us]") if value.dtype.kind == "m" else value).item()


def _from_text(text: str) -> int | None:
    if _BARE.fullmatch(text):
        if float(text.replace(",", ".")) == 0:
            return 0
        raise InvalidInstance(f"{text} needs a unit beside times; write {text}s, {text}min or {text}h")
    if text.startswith("-") and not text.startswith("--"):
        micros = _from_text(text[1:])
        return None if micros is None else -micros
    if match := _ISO.fullmatch(text):
        return sum(map(_scaled, match.groups(), (7 * DAY, DAY, HOUR, MINUTE, SECOND)))
    total, offset = 0, 0
    if days := _DAYS_BEFORE_A_CLOCK.match(text):
        total, offset = int(days[1]) * DAY, days.end()
    while offset < len(text):
        if match := _COLONS.fullmatch(text, offset) or _HOURS_AND_MINUTES.fullmatch(text, offset):
            return total + sum(map(_scaled, match.groups(), (HOUR, MINUTE, SECOND)))
        if not (match := _PART.match(text, offset)) or match[2] not in _AMOUNT_UNITS:
            return None
        total, offset = total + _scaled(match[1], _AMOUNT_UNITS[match[2]]), match.end()
    return total if text else None


def _scaled(amount: str | None, unit: int) -> int:
    if amount is None:
        return 0
    if _THOUSANDS.fullmatch(amount):
        whole, decimal = amount.replace(",", ""), amount.replace(",", ".")
        raise InvalidInstance(f"{amount} is ambiguous in a duration; write {whole} or {decimal}")
    return round(Decimal(amount.replace(",", ".")) * unit)


def format_duration(seconds: float) -> str:
    """A number of seconds as `1 h 30 min`, which reads back as the same duration."""
    rest = round(abs(seconds) * SECOND)
    sign = "-" if seconds < 0 and rest else ""
    parts = []
    for unit in ("d", "h", "min"):
        count, rest = divmod(rest, UNITS[unit])
        if count:
            parts.append(f"{count} {unit}")
    if rest or not parts:
        parts.append(f"{rest / SECOND:.6f}".rstrip("0").rstrip(".") + " s")
    return sign + " ".join(parts)
