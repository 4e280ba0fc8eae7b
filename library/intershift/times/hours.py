"""Weekly hours as people write them: Mon-Fri 08:00-12:00,13:00-18:00; Sat 09:00-13:00."""

import re

from intershift.errors import InvalidInstance, quote
from intershift.times.durations import DAY
from intershift.times.parsing import NO_OFFSET, TIME, read_moment

WEEK = 7 * DAY
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SETS = {"daily": range(7), "weekdays": range(5), "weekend": range(5, 7), "weekends": range(5, 7)}
_TO = r"\s*(?:[-\N{EN DASH}]|\bto\b)\s*"
_CLOCK = r"\d{1,2}(?:(?::\d\d){1,2}(?: ?[ap]m)?| ?[ap]m)"
_PIECE = re.compile(
    rf"(?:(?P<first>[a-z]{{2,9}})\.?(?:{_TO}(?P<last>[a-z]{{2,9}})\.?)?:?\s*)?"
    rf"(?:(?P<opens>{_CLOCK}){_TO}(?P<closes>{_CLOCK}))?",
    re.IGNORECASE,
)
_EXAMPLE = "write hours like Mon-Fri 08:00-12:00,13:00-18:00; Sat 09:00-13:00"


def looks_like_hours(text: str) -> bool:
    """Whether one piece between commas names weekdays, a range of clock times, or both."""
    return bool(text and _PIECE.fullmatch(text))


def read_hours(text: str) -> list[tuple[int, int]]:
    """The stretches of a week in microseconds from the start of Monday. One may run on past its end.

    Hours without a day are for every day, days without hours are whole, and 22:00-06:00 ends the next day.
    """
    stretches: list[tuple[int, int]] = []
    for rule in filter(str.strip, text.split(";")):
        days: list[int] = []
        timed = False
        for piece in map(str.strip, rule.split(",")):
            if not piece or not (match := _PIECE.fullmatch(piece)):
                raise InvalidInstance(f"{quote(piece)} is not a day or a range of hours; {_EXAMPLE}")
            if match["first"]:
                days, timed = [*([] if timed else days), *_days(match["first"], match["last"])], False
            if match["opens"]:
                opens, closes = _clock(match["opens"]), _clock(match["closes"])
                closes += DAY * (closes <= opens)
                stretches += [(day * DAY + opens, day * DAY + closes) for day in days or range(7)]
                timed = True
        if not timed:
            stretches += [(day * DAY, (day + 1) * DAY) for day in days]
    return stretches


def _days(first: str, last: str | None) -> list[int]:
    if last is None and first.lower() in _SETS:
        return list(_SETS[first.lower()])
    begin = _day(first)
    return [(begin + later) % 7 for later in range((_day(last or first) - begin) % 7 + 1)]


def _day(word: str) -> int:
    for number, name in enumerate(_DAYS):
        if name.startswith(word.lower()):
            return number
    raise InvalidInstance(f"{quote(word)} is not a day of the week; {_EXAMPLE}")


def _clock(text: str) -> int:
    moment = read_moment(text, None)
    if moment.kind != TIME or moment.offset != NO_OFFSET or moment.wall > 2 * DAY:
        raise InvalidInstance(f"{quote(text)} is not a time of day; {_EXAMPLE}")
    return moment.wall
