"""Times of day that only a table's author can tell from numbers, and ranges of them in one cell."""

import re
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from intershift.model.source_rows import object_array
from intershift.tables.clues.header_words import key_of, names_a_time, unit_of
from intershift.tables.clues.samples import text_of
from intershift.times.durations import in_minutes

# 9.30 and 0930.
_DOUBTFUL = re.compile(r"\s*(?:(?:[01]?\d|2[0-4])\.|[01]\d|2[0-4])[0-5]\d\s*")
_BARE = re.compile(r"\s*(\d\d??)(?:[.,]?(\d\d))?\s*")
_CLOCK = re.compile(r"\s*(?:([01]?[0-9]|2[0-4])(?=[0-9]{2}))??([0-5]?[0-9])\s*")
_SIXTIETHS = re.compile(r"\s*(-?)([0-9]{1,6}):([0-5][0-9])([.,][0-9]{1,9})?\s*")
_ON_THE_DIAL = re.compile(r"(?:[1-9]|1[0-2]):[0-5][05]")
_HALF = re.compile(r" ?([ap])\.?m\.?\s*$", re.IGNORECASE)
_FOUR = r"[0-2]\d[0-5]\d"
_RANGE = re.compile(
    rf"\s*({_FOUR}(?= ?. ?{_FOUR}\s*$)|\d\d?(?:(?:[:.]\d\d){{1,2}}|h(?:\d\d)?)?(?: ?[ap]\.?m\.?)?)"
    r"\s?(?:[-\N{EN DASH}\N{EM DASH}]|to|bis|à)\s?"
    r"(\d\d?(?:[:.h]| ?[ap]).*|(?:(?<=\d{4}.)|(?<=\d{4} . ))\d{4})",
    re.IGNORECASE,
)


def may_be_times(cells: Iterable[Any]) -> bool:
    return {isinstance(cell, str) and bool(_DOUBTFUL.fullmatch(cell)) for cell in cells} == {True}


def are_ranges(cells: Iterable[Any]) -> bool:
    """Whether most texts are like 09:00-10:30, so that one mistyped cell gets the blame."""
    found = [bool(_RANGE.fullmatch(cell)) for cell in cells if isinstance(cell, str) and cell.strip()]
    return 2 * sum(found) > len(found)


def with_colon(text: str, *, counted: bool = False) -> str | None:
    """9, 930 or 9.30 as a time. In a `counted` column, 9 is short for 0009."""
    match = _BARE.fullmatch(text.strip().zfill(3) if counted and text.strip().isdigit() else text)
    return match and f"{match[1]}:{match[2] or '00'}"


def are_counted(texts: Iterable[str]) -> bool:
    """Whether 5 is five past midnight, as programs write it among 559 and 1430, or five o'clock."""
    numbers = [int(text) for text in map(str.strip, texts) if text.isdecimal() and len(text) < 5]
    short = [number for number in numbers if number < 100]
    whole_hours = any(number >= 100 and not number % 100 for number in numbers)
    return len(short) < len(numbers) and (
        max(short, default=0) > 24 or (whole_hours and 10 * len(short) <= len(numbers))
    )


def as_clock(text: str) -> int | None:
    """The minutes after midnight that a number such as 559 stands for."""
    match = _CLOCK.fullmatch(text)
    return match and 60 * int(match[1] or 0) + int(match[2])


def look_like_clocks(texts: Iterable[str], header: str, *, beside_days: bool = False) -> bool:
    """Whether so many different numbers stay below 60 in their last two digits that it is hardly chance."""
    distinct = set(texts)
    fewest = 8
    if beside_days:
        fewest = 2
    elif names_a_time(header) and key_of(header) != "start":
        fewest = 3
    if unit_of(header) or not all(as_clock(text) is not None for text in distinct):
        return False
    return len({text for text in distinct if int(text) > 100 and int(text) % 50}) >= fewest


def sixtieths(text: str) -> int | None:
    """1:30 is 90, whether of minutes or of seconds."""
    match = _SIXTIETHS.fullmatch(text)
    return match and 60 * int(match[2]) + int(match[3])


def look_like_minutes(texts: list[str]) -> bool:
    """Whether times such as 0:40 count from the beginning of a recording, by the look of them."""
    values = [value for text in texts if (value := sixtieths(text)) is not None]
    if not values or len(values) + sum(text.count(":") == 2 for text in texts) < len(texts):
        return False
    unpadded = any(text.strip().startswith("0:") for text in texts) and max(values) < 8 * 60
    odd = min(values) < 5 * 60 and max(values) < 20 * 60 and any(value % 5 for value in values)
    return unpadded or odd or max(values) >= 36 * 60


def have_fractions_of_seconds(texts: list[str]) -> bool:
    """Nobody writes hours and minutes as 1:30.5."""
    matches = [_SIXTIETHS.fullmatch(text) for text in texts if text.count(":") == 1]
    return 2 * sum(bool(match and match[4]) for match in matches) > len(matches)


def afternoon_among(texts: list[str]) -> str | None:
    """A time such as 1:30 among others that all fit a clock of twelve hours, but do not say AM or PM."""
    times = [part for text in texts for part in range_parts(text) or [text.strip()]]
    if not times or not all(map(_ON_THE_DIAL.fullmatch, times)):
        return None
    hours = {int(time.partition(":")[0]): time for time in times}
    return hours[min(hours)] if min(hours) <= 4 and max(hours) >= 10 else None


def all_in_minutes(cells: NDArray[Any]) -> NDArray[Any]:
    return object_array([in_minutes(text) if ":" in (text := text_of(cell)) else cell for cell in cells])


def range_parts(cell: Any) -> tuple[str, str] | None:
    """The start and the end as they are written, except that 1:00-2:15 PM says PM of both."""
    if not (isinstance(cell, str) and (match := _RANGE.fullmatch(cell))):
        return None
    start, end = match.groups()
    if (half := _HALF.search(end)) and not _HALF.search(start) and start[0] != "0":
        first, last = (int(re.split(r"\D", each)[0]) for each in (start, end))
        if first <= 12:
            start += half[0] if first % 12 <= last % 12 else half[0].translate(str.maketrans("aApP", "pPaA"))
    return start, end


def split_range(cell: Any) -> tuple[Any, Any]:
    """Anything but a range is a start without an end."""
    if (parts := range_parts(cell)) is None:
        return cell, None
    return with_colon(parts[0]) or parts[0], with_colon(parts[1]) or parts[1]


def replace_range(cell: str, start: str, end: str) -> str:
    """A start that left its AM or PM to the end does so again, where that reads the same."""
    if not (match := _RANGE.fullmatch(cell)):
        return start
    before, between = cell[: match.start(1)], cell[match.end(1) : match.start(2)]
    short = f"{before}{_HALF.sub('', start)}{between}{end}"
    if not _HALF.search(match[1]) and range_parts(short) == (start, end):
        return short
    return f"{before}{start}{between}{end}"
