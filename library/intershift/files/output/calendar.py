"""Results as an iCalendar file. A calendar's own events keep all that they had."""

import hashlib
import re
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from intershift.errors import InvalidInstance, quote
from intershift.files.calendars.events import moved_event, stamp_of_now
from intershift.files.calendars.text import NEWLINE, ZONE
from intershift.files.calendars.zone_names import (
    ZoneNames,
    known_zone,
    rules_of,
    with_zones_renamed,
    zone_name,
)
from intershift.files.output.results import Result
from intershift.model.source_rows import SourceRows
from intershift.solution import Solution
from intershift.tables.clues.header_words import key_of, meaning_of
from intershift.tables.clues.samples import text_of
from intershift.tables.clues.vocabulary import LABELS
from intershift.times.durations import DAY, SECOND
from intershift.times.iso import from_values
from intershift.times.parsing import DATETIME, NO_OFFSET, TIME, Moment
from intershift.times.spelling import spell_compact

_NEEDS_DATES = "a calendar needs starts that have dates; write another format, such as csv"
# A SEQUENCE has 31 bits, so seconds since the start of 2025 last until 2093.
_FIRST_SECOND = 1_735_689_600
_LONGEST_LINE = 75
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f]")


def ics_chunks(results: Iterable[Result]) -> Iterator[bytes]:
    renamings: dict[str, dict[str, str]] = {}
    zone_names, events = ZoneNames(), []
    for number, result in enumerate(results):
        rows, placed = result.read_rows(), result.read_placement()
        if rows is not None and rows.sheet.style.source == "ics":
            if (surround := rows.sheet.style.surround) not in renamings:
                _refuse_zones_of_one_name(surround)
                renamings[surround] = zone_names.renaming(surround)
            events += [with_zones_renamed(event, renamings[surround]) for event in _own_events(rows, placed)]
        elif placed is not None:
            events += _new_events(rows, placed, placed.name or str(number))
    surround = "".join(with_zones_renamed(text, names) for text, names in renamings.items())
    lines = filter(None, re.split(r"[\r\n]+(?![ \t\n])", ZONE.sub("", surround)))
    naming = {line.partition(":")[0]: line for line in lines}
    zones = {zone_name(definition): definition for definition in ZONE.findall(surround)}
    head = "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//Intershift//EN"
    for part in (head, *naming.values(), *zones.values(), *events, "END:VCALENDAR"):
        yield re.sub(NEWLINE, "\r\n", part.rstrip() + "\n").encode(errors="replace")


def _refuse_zones_of_one_name(surround: str) -> None:
    """Once calendars are merged, nothing tells which of their events meant which definition."""
    definitions = Counter(
        name for name, _ in {(zone_name(each), rules_of(each)) for each in ZONE.findall(surround)}
    )
    for name, count in definitions.items():
        if count > 1 and known_zone(name) is None:
            cause = f"the merged calendars define the zone {quote(name)} differently"
            raise InvalidInstance(f"{cause}; put them one after the other into one file instead", "format")


def _own_events(rows: SourceRows, solution: Solution | None) -> list[str]:
    """An occurrence has no text, since its series is among the rows that were set aside."""
    texts = rows.cells()[-1]
    if solution is not None and solution.shift is not None and len(texts):
        moves = zip(
            texts, solution.shift, from_values(solution.start), from_values(solution.end), strict=True
        )
        texts = [
            moved_event(str(text), start, end, round(shift * SECOND)) if shift and text else text
            for text, shift, start, end in moves
        ]
    numbered = list(zip(rows.places.tolist(), texts, strict=True))
    if rows.aside is not None:
        numbered += zip(rows.aside.places.tolist(), rows.aside.cells()[-1], strict=True)
    return [str(text) for _, text in sorted(numbered, key=lambda each: each[0]) if text]


def _new_events(rows: SourceRows | None, solution: Solution, instance: str) -> Iterator[str]:
    """Importing the answer of a later run moves an event and adds no second one: its UID is the same, and
    its SEQUENCE is higher, since that counts the seconds."""
    if solution.shift is not None and not len(solution.shift):
        return
    if solution.shift is None or not solution.timed or (from_values(solution.start).kind == TIME).any():
        raise InvalidInstance(_NEEDS_DATES, "format")
    more = {} if rows is None else _more_columns(rows)
    ids, labels = (names or [None] * len(solution.shift) for names in (solution.id, solution.label))
    is_a_key, seen = _are_keys(rows, ids), Counter[Any]()
    stamp, sequence = stamp_of_now(), max(0, int(time.time()) - _FIRST_SECOND)
    times = zip(from_values(solution.start), from_values(solution.end), solution.shift.tolist(), strict=True)
    for position, (start, end, shift) in enumerate(times):
        own, label = ids[position], labels[position]
        # A title comes again next week, as another event, so there the day in the input belongs to it.
        old_day = (start.wall - round(shift * SECOND)) // DAY
        name = own if is_a_key and own is not None else (own, label, old_day)
        seen[name] += 1
        identity = repr((instance, name, seen[name], label))
        texts = {"SUMMARY": str(next(each for each in (label, own, f"#{position + 1}") if each is not None))}
        texts |= {field: cells[position] for field, cells in more.items() if cells[position]}
        lines = [
            f"UID:{hashlib.sha256(identity.encode()).hexdigest()[:32]}@intershift",
            f"DTSTAMP:{stamp}",
            _time_line("DTSTART", start),
            _time_line("DTEND", end),
            f"SEQUENCE:{sequence}",
            *(_text_line(field, text) for field, text in texts.items()),
        ]
        yield "\n".join(["BEGIN:VEVENT", *lines, "END:VEVENT"])


def _are_keys(rows: SourceRows | None, ids: list[Any]) -> bool:
    """Whether the ids tell events apart beyond this file, as titles and the numbers of its rows do not."""
    index = None if rows is None else rows.sheet.style.id_column
    if rows is not None and index is not None and key_of(rows.sheet.header[index]) in LABELS:
        return False
    return not all(re.fullmatch(r"\d{1,3}", str(own)) for own in ids)


def _more_columns(rows: SourceRows) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for header, cells in zip(rows.sheet.header, rows.cells(), strict=True):
        if meaning_of(header) == "place" or key_of(header) == "description":
            found.setdefault("LOCATION" if meaning_of(header) else "DESCRIPTION", list(map(text_of, cells)))
    return found


def _time_line(name: str, moment: Moment) -> str:
    if moment.offset != NO_OFFSET:
        moment = Moment(DATETIME, moment.wall - moment.offset, 0)
    return f"{name}{';VALUE=DATE' * (moment.kind != DATETIME)}:{spell_compact(moment)}"


def _text_line(name: str, text: str) -> str:
    """RFC 5545, sections 3.1 and 3.3.11. icalendar would make a line break of the backslash and N in a
    Windows path."""
    text = "\\n".join(re.sub(r"[\\;,]", r"\\\g<0>", line) for line in text.splitlines())
    lines, size = [""], 0
    for piece in re.findall(r"\\.|.", f"{name}:{_CONTROL.sub('', text)}"):
        size += len(piece.encode(errors="replace"))
        if size > _LONGEST_LINE:
            lines.append(" ")
            size = 1 + len(piece.encode(errors="replace"))
        lines[-1] += piece
    return "\n".join(lines)
