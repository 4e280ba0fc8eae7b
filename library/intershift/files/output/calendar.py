"""Results as an iCalendar file. A calendar's own events keep all that they had."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any

from icalendar import Event

from intershift.errors import InvalidInstance
from intershift.files.calendars.events import ZONE, moved_event
from intershift.files.output.results import Result
from intershift.files.output.time_cells import each_moment
from intershift.model.source_rows import SourceRows
from intershift.solution import Solution
from intershift.tables.clues.header_words import key_of, meaning_of
from intershift.tables.clues.samples import text_of
from intershift.times.durations import SECOND
from intershift.times.parsing import DATE, EPOCH, NO_OFFSET, TIME, Moment

_NEEDS_DATES = "a calendar needs starts that have dates; write another format, such as csv"


def ics_chunks(results: Iterable[Result]) -> Iterator[bytes]:
    surrounds, events = dict[str, None](), []
    for number, result in enumerate(results):
        rows, placed = result.read_rows(), result.read_placement()
        if rows is not None and rows.sheet.style.source == "ics":
            surrounds[rows.sheet.style.surround] = None
            events += _own_events(rows, placed)
        elif placed is not None:
            events += _new_events(rows, placed, placed.name or str(number))
    surround = "".join(surrounds)
    names = {
        line.partition(":")[0]: f"{line}\n"
        for line in re.split(r"[\r\n]+(?![ \t\n])", ZONE.sub("", surround))
        if line
    }
    parts = ["BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//Intershift//EN\n", *names.values()]
    parts += [*dict.fromkeys(ZONE.findall(surround)), *events, "END:VCALENDAR\n"]
    yield from (
        re.sub(r"\r{0,2}\n|\r", "\r\n", part.rstrip() + "\n").encode(errors="replace") for part in parts
    )


def _own_events(rows: SourceRows, solution: Solution | None) -> list[str]:
    """An occurrence has no text, since its series is among the rows that were set aside."""
    texts = rows.cells()[-1]
    if solution is not None and solution.shift is not None and len(texts):
        moves = zip(
            texts, solution.shift, each_moment(solution.start), each_moment(solution.end), strict=True
        )
        texts = [
            moved_event(str(text), start, end) if shift and text else text
            for text, shift, start, end in moves
        ]
    numbered = list(zip(rows.places.tolist(), texts, strict=True))
    if rows.aside is not None:
        numbered += zip(rows.aside.places.tolist(), rows.aside.cells()[-1], strict=True)
    return [str(text) for _, text in sorted(numbered, key=lambda each: each[0]) if text]


def _new_events(rows: SourceRows | None, solution: Solution, instance: str) -> Iterator[str]:
    """An event's UID is the same from run to run, so that importing again moves it and adds no second one."""
    if solution.shift is not None and not len(solution.shift):
        return
    if solution.shift is None or not solution.timed:
        raise InvalidInstance(_NEEDS_DATES, "format")
    more = {} if rows is None else _more_columns(rows)
    seen: dict[Any, int] = {}
    times = zip(each_moment(solution.start), each_moment(solution.end), strict=True)
    for position, (start, end) in enumerate(times):
        if start.kind == TIME:
            raise InvalidInstance(_NEEDS_DATES, "format")
        own, label = (None if names is None else names[position] for names in (solution.id, solution.label))
        seen[own] = seen.get(own, 0) + 1
        identity = repr((instance, own, seen[own], label) if own is not None else (instance, position, label))
        event = Event()
        event.add("UID", f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}@intershift")
        event.add("DTSTAMP", datetime.now(UTC).replace(microsecond=0))
        event.add("DTSTART", _value(start))
        event.add("DTEND", _value(end))
        event.add("SEQUENCE", int(solution.shift[position] != 0))
        event.add("SUMMARY", str(next(each for each in (label, own, f"#{position + 1}") if each is not None)))
        for name, cells in more.items():
            if cells[position]:
                event.add(name, cells[position])
        yield event.to_ical().decode()


def _more_columns(rows: SourceRows) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for header, cells in zip(rows.sheet.header, rows.cells(), strict=True):
        if meaning_of(header) == "place" or key_of(header) == "description":
            found.setdefault("LOCATION" if meaning_of(header) else "DESCRIPTION", list(map(text_of, cells)))
    return found


def _value(moment: Moment) -> date:
    zoned = moment.offset != NO_OFFSET
    value = EPOCH + timedelta(seconds=(moment.wall - moment.offset * zoned + SECOND // 2) // SECOND)
    return value.date() if moment.kind == DATE else value.replace(tzinfo=UTC if zoned else None)
