"""Weekly hours as people write them: Mon-Fri 08:00-12:00,13:00-18:00; Sat 09:00-13:00."""

import re

from intershift.errors import InvalidInstance, quote
from intershift.times.durations import DAY
from intershift.times.parsing import NO_OFFSET, TIME, read_moment
from intershift.times.weekdays import DAY_NAMES, read_days

WEEK = 7 * DAY
_TO = r"\s*(?:[-\N{EN DASH}]|\bto\b)\s*"
_CLOCK = r"\d{1,2}(?:(?::\d\d){1,2}(?: ?[ap]m)?| ?[ap]m)"
_PIECE = re.compile(
    rf"(?:(?P<days>[^\W\d_](?:[^\W\d_]|[-\N{{EN DASH}}/&+ ]|\.(?!\.))*+):?\s*)?"
    rf"(?:(?P<opens>{_CLOCK}){_TO}(?P<closes>{_CLOCK}))?",
    re.IGNORECASE,
)
_EXAMPLE = "write hours like Mon-Fri 08:00-12:00,13:00-18:00; Sat 09:00-13:00"


def looks_like_hours(text: str) -> bool:
    """Whether one piece between commas names weekdays, a range of clock times, or both."""
    return bool(text and _PIECE.fullmatch(text))


def with_days_spelled_out(piece: str) -> str:
    """Write lone letters for days, as in `M-F`, in words, so that later steps can see that days are named."""
    match = _PIECE.fullmatch(piece)
    if not match or not match["days"]:
        return piece
    if re.search(r"[^\W\d_]{2}", match["days"]) or read_days(match["days"]) <= 0:
        return piece
    names = ",".join(DAY_NAMES[day] for day in _days(match["days"]))
    return f"{names} {piece[match.end('days') :]}".strip()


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
            if match["days"]:
                # Days add up until hours follow them, as in `Mon, Wed 09:00-12:00`.
                days = _days(match["days"]) if timed else days + _days(match["days"])
                timed = False
            if match["opens"]:
                opens, closes = _clock(match["opens"]), _clock(match["closes"])
                closes += DAY * (closes <= opens)
                stretches += [(day * DAY + opens, day * DAY + closes) for day in days or range(7)]
                timed = True
        if not timed:
            stretches += [(day * DAY, (day + 1) * DAY) for day in days]
    return stretches


def _days(text: str) -> list[int]:
    if (days := read_days(text)) <= 0:
        raise InvalidInstance(f"{quote(text.strip())} is not a day of the week; {_EXAMPLE}")
    return [day for day in range(7) if days >> day & 1]


def _clock(text: str) -> int:
    moment = read_moment(text, None)
    if moment.kind != TIME or moment.offset != NO_OFFSET or moment.wall > 2 * DAY:
        raise InvalidInstance(f"{quote(text)} is not a time of day; {_EXAMPLE}")
    return moment.wall
