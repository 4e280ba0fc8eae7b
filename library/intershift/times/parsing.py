"""One date or time, in any of its usual spellings."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intershift.errors import InvalidInstance, quote
from intershift.times.durations import DAY, HOUR, MINUTE, SECOND, since_midnight

EMPTY, TIME, DATE, DATETIME = range(4)
NO_OFFSET = -DAY
EPOCH = datetime(1970, 1, 1)
SETTLE_DATES = "say which with --date-order dmy or --date-order mdy (date_order in JSON and Python)"

NUMERIC_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?"
    r"(?P<a>\d{1,4})(?P<mark>[-/.年]) ?(?P<b>\d\d?)(?:(?P=mark)|月) ?(?P<c>\d{1,4})[.日]?"
)
TIME_OF_DAY = re.compile(
    r"(?P<hour>\d{1,8})(?:(?P<mark>[:.h])(?P<minute>\d\d)?"
    r"(?:(?P=mark)(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?)?"
    r"(?P<half> ?[ap]\.?(?: ?m\.?)?)?(?P<word> ?(?:uhr|hrs|h))?"
    r"(?P<zone> ?(?:z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>\d\d?)"
    r"(?::?(?P<zone_minute>[0-5]\d))?)| (?P<abbreviation>(?-i:[A-Z]{2,5})))?",
    re.IGNORECASE,
)
_BEFORE_TIME = re.compile(r"(?:,? (?:at |um |- )?|(?<=\d)[T_])(?=\d)", re.IGNORECASE)
_COMPACT = re.compile(r"\d{8}T\d{4}.*")
#: As XMLTV and HL7 write a time. Without its seconds and its offset, it could be any number.
DIGITS_ONLY = re.compile(
    r"((?:19|20)\d\d)(0\d|1[0-2])([0-3]\d)([0-2]\d)([0-5]\d)(?=.)([0-5]\d)?( ?[-+]\d{4}| [A-Z]{1,5})?"
)
_DAY_NUMBER = re.compile(r"[34]\d{4}(?:[.,]\d+)?")
_NAMED_TIMES = {"noon": "12:00 PM", "midnight": "12:00 AM"}
_LONGEST_TEXT = 80


class Moment(NamedTuple):
    """`wall` is what the clock on the wall shows, in microseconds from midnight or from 1970."""

    kind: int
    wall: int
    offset: int = NO_OFFSET


class AmbiguousDate(InvalidInstance):
    """Day and month could be either way round."""


class AmbiguousZone(InvalidInstance):
    """An abbreviation such as CST stands for several offsets."""


def read_moment(value: object, order: str | None) -> Moment:
    """Read a text, or a date or time of Python, NumPy or pandas."""
    if isinstance(value, str):
        return _from_text(value, order)
    if isinstance(value, np.datetime64 | np.timedelta64):
        whole_days = value.dtype == "M8[D]"
        value = (value if whole_days else value.astype(f"{value.dtype.kind}8[us]")).item()
    if value is None or (isinstance(value, float | datetime) and value != value):
        return Moment(EMPTY, 0)
    if isinstance(value, datetime):
        return Moment(DATETIME, _midnight(value) + since_midnight(value.time()), _offset_of(value))
    if isinstance(value, date):
        return Moment(DATE, _midnight(value))
    if isinstance(value, time):
        return Moment(TIME, since_midnight(value), _offset_of(value))
    if isinstance(value, timedelta) and abs(value.days) < 400_000:
        return Moment(TIME, value // timedelta(microseconds=1))
    raise _not_a_time(value)


def split_moment(text: str) -> tuple[str, str, re.Match[str] | None]:
    """The date, what stands between it and the time, and the time. Any of them may be absent."""
    text = " ".join(text.split())
    text = _NAMED_TIMES.get(text.lower(), text)
    if NUMERIC_DATE.fullmatch(text):
        return text, "", None
    if clock := _match_time(text.removeprefix("-"), alone=True):
        return "", "-" if text.startswith("-") else "", clock
    for joint in _BEFORE_TIME.finditer(text):
        if clock := _match_time(text[joint.end() :], alone=False):
            return text[: joint.start()], joint[0], clock
    return text, "", None


def order_shown(text: str) -> str | None:
    """The order of day and month, if this text allows only one."""
    match = NUMERIC_DATE.match(text.strip())
    if match is None or len(match["a"]) > 2 or _may_begin_with_year(match):
        return None
    first, second = int(match["a"]), int(match["b"])
    if second <= 12 < first <= 31:
        return "dmy"
    return "mdy" if first <= 12 < second <= 31 else None


def field_order(match: re.Match[str], order: str | None) -> str:
    """Which of day, month and year each number of a date stands for."""
    if len(match["a"]) > 2:
        return "ymd"
    if order is not None:
        return order
    if _may_begin_with_year(match):
        cause = "may have its day, its month or its year first; say which with --date-order dmy, mdy or ymd"
        raise AmbiguousDate(f"{quote(match[0])} {cause}")
    # Nobody writes the month first with dots, and 03/03 is the same day either way.
    if match["mark"] == "." or int(match["a"]) == int(match["b"]):
        return "dmy"
    if shown := order_shown(match[0]):
        return shown
    if 1 <= int(match["a"]) <= 12 and 1 <= int(match["b"]) <= 12:
        raise AmbiguousDate(f"{quote(match[0])} may have its day or its month first; {SETTLE_DATES}")
    return "dmy"


def _may_begin_with_year(match: re.Match[str]) -> bool:
    """26-03-16 is a short ISO date to some, and the 26th to others."""
    short = match["mark"] == "-" and len(match["a"]) == len(match["c"]) == 2
    return short and 1 <= int(match["b"]) <= 12 and 1 <= int(match["c"]) <= 31


def _match_time(text: str, *, alone: bool) -> re.Match[str] | None:
    match = TIME_OF_DAY.fullmatch(text)
    if match is None or (match["mark"] in (":", ".") and match["minute"] is None):
        return None
    # By itself 9.30 is a number, and after a date so is 9.
    is_time = match["half"] or match["word"] or match["mark"] in ((":", "h") if alone else (":", "h", "."))
    if not is_time or (match["abbreviation"] and not _offsets_named(match["abbreviation"])):
        return None
    return match


def _offsets_named(abbreviation: str) -> set[int]:
    from intershift.times.abbreviations import offsets_named  # Loads the zone database.

    return offsets_named(abbreviation)


def _from_text(text: str, order: str | None) -> Moment:
    if len(text) > _LONGEST_TEXT:
        raise _not_a_time(text)
    if digits := DIGITS_ONLY.fullmatch(text.strip()):
        text = "{}-{}-{} {}:{}:".format(*digits.groups()) + (digits[6] or "00") + (digits[7] or "")
    day, joint, clock = split_moment(text)
    try:
        if _COMPACT.fullmatch(day):
            return read_moment(datetime.fromisoformat(day), None)
        if clock is None:
            return Moment(DATE, _read_date(day, order)) if day else Moment(EMPTY, 0)
        wall, offset = _read_time(clock), _read_offset(clock)
        if not day:
            return Moment(TIME, -wall if joint else wall, offset)
        if wall > DAY:
            raise ValueError("a day has 24 hours")
        return Moment(DATETIME, _read_date(day, order) + wall, offset)
    except InvalidInstance:
        raise
    except (ValueError, ArithmeticError):
        raise _not_a_time(text, order) from None


def _read_time(clock: re.Match[str]) -> int:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (clock["half"] and hour > 12):
        raise ValueError("out of range")
    if clock["half"]:
        hour = hour % 12 + 12 * ("p" in clock["half"].lower())
    nanos = int((clock["fraction"] or "").ljust(9, "0"))
    return hour * HOUR + minute * MINUTE + second * SECOND + (nanos + 500) // 1000


def _read_offset(clock: re.Match[str]) -> int:
    if not clock["zone"]:
        return NO_OFFSET
    if abbreviation := clock["abbreviation"]:
        offset, *others = _offsets_named(abbreviation)
        if others:
            raise AmbiguousZone(
                f"{abbreviation} stands for several offsets from UTC; in a table, name the zone that it is "
                "short for, as in --timezone America/Chicago, and elsewhere write the offset, as in -06:00"
            )
        return offset
    size = int(clock["zone_hour"] or 0) * HOUR + int(clock["zone_minute"] or 0) * MINUTE
    if size > 16 * HOUR:
        raise ValueError("no zone is so far from UTC")
    return -size if clock["sign"] == "-" else size


@lru_cache(maxsize=4096)
def _read_date(text: str, order: str | None) -> int:
    match = NUMERIC_DATE.fullmatch(text)
    if match is None:
        from intershift.times.month_names import read_named_date

        return _midnight(read_named_date(text))
    parts = dict(zip(field_order(match, order), match.group("a", "b", "c"), strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900
    elif len(parts["y"]) != 4:
        raise ValueError("a year has two or four digits")
    return _midnight(date(year, int(parts["m"]), int(parts["d"])))


def _midnight(day: date) -> int:
    return (day.toordinal() - EPOCH.toordinal()) * DAY


def _offset_of(value: datetime | time) -> int:
    offset = value.utcoffset()
    return NO_OFFSET if offset is None else offset // timedelta(microseconds=1)


def _not_a_time(value: object, order: str | None = None) -> InvalidInstance:
    if order and isinstance(value, str) and order_shown(value) not in (None, order):
        return InvalidInstance(f"{quote(value)} is not a date in the order {order}")
    if isinstance(value, str | float) and _DAY_NUMBER.fullmatch(str(value)):
        return InvalidInstance(f"{quote(value)} may be a spreadsheet's day number; format it as a date")
    return InvalidInstance(f"{quote(value)} is not a date or time such as 2026-03-04 09:30, 09:30 or 2:15 PM")
