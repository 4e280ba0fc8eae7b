"""Write times the way that an example is written: for tables, calendars and subtitles alike."""

import re
from collections.abc import Iterable
from datetime import timedelta
from functools import cache
from typing import TypeVar

from intershift.times.durations import DAY, HOUR, MINUTE, SECOND
from intershift.times.iso import clock_text, offset_text, seconds_text
from intershift.times.moments import Moments
from intershift.times.parsing import (
    DATE,
    DATETIME,
    DIGITS_ONLY,
    EPOCH,
    NO_OFFSET,
    NUMERIC_DATE,
    TIME,
    Moment,
    field_order,
    split_moment,
)
from intershift.times.weekdays import ENGLISH_DAYS

Example = TypeVar("Example")

_PADDED_HOUR = re.compile(r"(?:^|[ T])0\d(?:[:.h]|\d\d$)")
_ISO_DATE = "{y:04}-{m:02}-{d:02}"
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_WORD_FIELDS = {
    spelling.lower(): field
    for names, name in ((_MONTHS, "month"), (ENGLISH_DAYS, "weekday"))
    for word in names
    for spelling, field in ((word, f"{{{name}}}"), (word[:3], f"{{{name}:.3}}"))
}
_COMPACT = re.compile(r"\d{8}(?:T\d{4,6}(?:Z|[-+]\d{4})?)?")
_TOKEN = re.compile(r"\d+|[A-Za-zÀ-ÿ]+|[{}]")


def best_example(examples: Iterable[Example]) -> Example | None:
    """The one that shows whether zeros pad a day or an hour: the shortest, or else one with such a zero."""

    def rank(example: Example) -> tuple[int, bool]:
        return len(str(example)), not _PADDED_HOUR.search(str(example))

    return min(examples, key=rank, default=None)


def has_offset(example: str) -> bool:
    if digits := DIGITS_ONLY.fullmatch(example):
        return bool(digits[7])
    clock = split_moment(example)[2]
    return clock is not None and bool(clock["zone"])


def spell_like(example: str, order: str | None, moments: Moments) -> list[str]:
    """Nothing is lost: a time gets its seconds or its offset even if the example has none."""
    if not (moments.wall % SECOND).any():
        if _COMPACT.fullmatch(example):
            return list(map(spell_compact, moments))
        if DIGITS_ONLY.fullmatch(example):
            return [_spell_digits(example, moment) for moment in moments]
    day, joint, clock = split_moment(example[:200])
    pattern = _date_pattern(day, order)
    with_seconds = bool((clock and clock["second"]) or (moments.wall % MINUTE).any())

    @cache
    def spell_date(days: int) -> str:
        date = EPOCH + timedelta(days)
        return pattern.format(
            y=date.year,
            yy=f"{date.year % 100:02}" if 1969 <= date.year < 2069 else f"{date.year:04}",
            m=date.month,
            d=date.day,
            month=_MONTHS[date.month - 1],
            weekday=ENGLISH_DAYS[date.weekday()],
        )

    @cache
    def spell_time(wall: int, offset: int) -> str:
        return _time_text(wall, clock, with_seconds) + _offset_text(offset, clock)

    def spell(kind: int, wall: int, offset: int) -> str:
        if kind == TIME:
            return spell_time(wall, offset)
        date = spell_date(wall // DAY)
        return date if kind == DATE else f"{date}{(day and joint) or ' '}{spell_time(wall % DAY, offset)}"

    return list(map(spell, moments.kind.tolist(), moments.wall.tolist(), moments.offset.tolist()))


def spell_minutes(example: str, moments: Moments) -> list[str]:
    """As minutes and seconds, such as 1:30."""
    clock = re.match(r"-?(?P<minute>\d*):?\d*[.,]?(?P<fraction>\d*)", example)
    width = 2 if clock and clock["minute"].startswith("0") and len(clock["minute"]) > 1 else 1
    return [
        f"{'-' if wall < 0 else ''}{abs(wall) // MINUTE:0{width}}:{_seconds_like(abs(wall) % MINUTE, clock)}"
        for wall in moments.wall.tolist()
    ]


def spell_bare(example: str, wall: int) -> str:
    """As 559, 0559 or 5.59, where such a form can say it."""
    hours, minutes = divmod(wall // MINUTE, 60)
    if wall < 0 or wall % MINUTE or hours > 99:
        return clock_text(wall)
    mark = re.sub(r"\d", "", example)
    width = 2 if example.startswith("0") or not (hours or mark) else 1
    return f"{hours:0{width}}{mark}{minutes:02}"


def spell_stamp(example: str, wall: int, places: int) -> str:
    """As a time of subtitles, such as 00:01:02,500, with so many decimal places.

    Both ends of every cue round the same way, so lengths stay, and neighbours that touch still do.
    """
    grain = SECOND // 10**places
    hours, rest = divmod((wall + grain // 2) // grain * grain, HOUR)
    width = len(example.lstrip("-").split(":")[0]) if example.count(":") > 1 else 2 * bool(hours)
    head = f"{hours:0{width}}:" if width else ""
    fraction = f"{',' if ',' in example else '.'}{rest % SECOND // grain:0{places}}"
    return f"{head}{rest // MINUTE:02}:{rest // SECOND % 60:02}{fraction}"


def spell_compact(moment: Moment) -> str:
    """As 20260316 or 20260316T093000Z, to the nearest second."""
    wall = EPOCH + timedelta(seconds=(moment.wall + SECOND // 2) // SECOND)
    day = f"{wall.year:04}{wall:%m%d}"
    if moment.kind == DATE:
        return day
    zone = "Z" if moment.offset == 0 else offset_text(moment.offset).replace(":", "")
    return f"{day}T{wall:%H%M%S}{zone}"


def _spell_digits(example: str, moment: Moment) -> str:
    """As 20260316093000 +0100."""
    digits = spell_compact(Moment(DATETIME, moment.wall)).replace("T", "")
    zone = offset_text(moment.offset).replace(":", "")
    return f"{digits} {zone}" if zone and " " in example else digits + zone


def _seconds_like(micros: int, example: re.Match[str] | None) -> str:
    """With the example's decimal mark, and at least its number of places."""
    whole, _, fraction = seconds_text(micros).partition(".")
    places = (example and example["fraction"]) or ""
    mark = example.string[example.start("fraction") - 1] if example and places else "."
    fraction = fraction.ljust(len(places), "0")
    return f"{whole}{mark}{fraction}" if fraction else whole


def _date_pattern(example: str, order: str | None) -> str:
    """A format string. ISO stands in for spellings with words that are not English."""
    if (match := NUMERIC_DATE.fullmatch(example)) and example[:3].lower() not in _WORD_FIELDS:
        example = example[match.start("a") :]  # The day of the week in another language.
    tokens = _TOKEN.findall(example)
    numbers = [token for token in tokens if token.isdigit()]
    if any(not token.isdigit() and token.lower() not in _WORD_FIELDS for token in tokens):
        return _ISO_DATE
    if match := NUMERIC_DATE.fullmatch(example):
        fields = field_order(match, order or "dmy")
    elif len(numbers) == 2:
        fields = "yd" if len(numbers[0]) == 4 else "dy"
    else:
        return _ISO_DATE
    width = "" if any(len(number) == 1 for number in numbers) else ":02"
    spelled = (
        _year_field(number) if field == "y" else f"{{{field}{width}}}"
        for field, number in zip(fields, numbers, strict=True)
    )
    return _TOKEN.sub(lambda token: _WORD_FIELDS.get(token[0].lower()) or next(spelled), example)


def _year_field(example: str) -> str:
    return "{yy}" if len(example) == 2 else "{y:04}"


def _time_text(wall: int, example: re.Match[str] | None, with_seconds: bool) -> str:
    if example is None or not 0 <= wall < DAY:
        return clock_text(wall, with_seconds)
    hour, minute, half = wall // HOUR, wall // MINUTE % 60, example["half"] or ""
    if half:
        half = half.translate(str.maketrans("aApP", "pPpP" if hour >= 12 else "aAaA"))
        hour = hour % 12 or 12
    padded = example["hour"].startswith("0") or (len(example["hour"]) > 1 and not half)
    mark = "h" if example["mark"] == "h" and not with_seconds else ":"
    seconds = f":{_seconds_like(wall % MINUTE, example)}" if with_seconds else ""
    return f"{hour:0{1 + padded}}{mark}{minute:02}{seconds}{half}{example['word'] or ''}"


def _offset_text(offset: int, example: re.Match[str] | None) -> str:
    zone = (example and example["zone"]) or ""
    if example and (abbreviation := example["abbreviation"]):
        from intershift.times.abbreviations import ALL_YEAR, offsets_named, seasons_of

        for name in (abbreviation, *seasons_of(abbreviation)):
            if offset in offsets_named(name) or (offset == NO_OFFSET and name in ALL_YEAR):
                return f" {name}"
    elif offset == 0 and example and zone and not example["sign"]:
        return zone
    text = offset_text(offset).replace(":", "") if re.search(r"\d{4}", zone) else offset_text(offset)
    return f" {text}" if text and zone.startswith(" ") else text
