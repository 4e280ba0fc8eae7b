"""Results as an iCalendar file. A calendar's own events keep all that they had."""

import hashlib
import re
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from intershift.errors import InvalidInstance, quote
from intershift.files.calendars.events import (
    CANCELLED,
    RESOURCE_PROPERTIES,
    Move,
    changed_event,
    stamp_of_now,
)
from intershift.files.calendars.text import NEWLINE, ZONE, text_line
from intershift.files.calendars.zone_names import (
    ZoneNames,
    known_zone,
    rules_of,
    with_zones_renamed,
    zone_name,
)
from intershift.files.output.losses import Warn
from intershift.files.output.resource_cells import with_resources_replaced
from intershift.files.output.results import Result, left_out
from intershift.model.source_rows import SourceRows
from intershift.solution import Solution
from intershift.tables.clues.header_words import key_of, meaning_of
from intershift.tables.clues.samples import text_of
from intershift.tables.clues.vocabulary import LABELS
from intershift.times.durations import DAY, SECOND
from intershift.times.iso import from_values
from intershift.times.parsing import DATETIME, NO_OFFSET, TIME, Moment
from intershift.times.spelling import spell_compact
from intershift.wording import counted

_NEEDS_DATES = "a calendar needs starts that have dates; write another format, such as csv"
# A SEQUENCE has 31 bits, so seconds since the start of 2025 last until 2093.
_FIRST_SECOND = 1_735_689_600


def ics_chunks(results: Iterable[Result], warn: Warn) -> Iterator[bytes]:
    renamings: dict[str, dict[str, str]] = {}
    zone_names, events = ZoneNames(), []
    cancelled, unshown = 0, list[str]()
    for number, result in enumerate(results):
        rows, placed = result.read_rows(), result.read_placement()
        cancelled += len(left_out(placed))
        if rows is not None and rows.sheet.style.source == "ics":
            if (surround := rows.sheet.style.surround) not in renamings:
                _refuse_zones_of_one_name(surround)
                renamings[surround] = zone_names.renaming(surround)
            own = _own_events(rows, result, placed, unshown)
            events += [with_zones_renamed(event, renamings[surround]) for event in own]
        elif placed is not None:
            events += _new_events(rows, result, placed, placed.name or str(number), unshown)
    if cancelled:
        warn(f"in .ics, what is left out is marked as cancelled: {counted(cancelled, 'event')}")
    if unshown:
        lost = counted(len(unshown), "new resource")
        warn(f"in .ics, {lost} cannot be shown, such as {quote(unshown[0])}; write a table too")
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


def _own_events(rows: SourceRows, result: Result, solution: Solution | None, unshown: list[str]) -> list[str]:
    """An occurrence has no text, since its series is among the rows that were set aside."""
    texts, header = rows.cells()[-1], rows.sheet.header
    if solution is not None and solution.shift is not None and len(texts):
        shown = {index for index, name in enumerate(header) if name in RESOURCE_PROPERTIES}
        changes = {
            position: {header[index]: text_of(cell) for index, cell in cells.items()}
            for position, cells in _new_cells(rows, result, solution, shown, unshown).items()
        }
        changes |= dict.fromkeys(left_out(solution), CANCELLED)
        shifts = (result.real_shifts(solution) * SECOND).round().astype(int).tolist()
        times = zip(from_values(solution.start), from_values(solution.end), shifts, strict=True)
        for position, (start, end, shift) in enumerate(times):
            move = Move(start, end, *shift) if any(shift) else None
            if texts[position] and (move or changes.get(position)):
                texts[position] = changed_event(str(texts[position]), move, changes.get(position, {}))
    numbered = list(zip(rows.places.tolist(), texts, strict=True))
    if rows.aside is not None:
        numbered += zip(rows.aside.places.tolist(), rows.aside.cells()[-1], strict=True)
    return [str(text) for _, text in sorted(numbered, key=lambda each: each[0]) if text]


def _new_events(
    rows: SourceRows | None, result: Result, solution: Solution, instance: str, unshown: list[str]
) -> Iterator[str]:
    """Make an event of each interval.

    Importing the answer of a later run moves an event and adds no second one. Its UID is the same, and its
    SEQUENCE is higher, since that counts the seconds.
    """
    if solution.shift is not None and not len(solution.shift):
        return
    if solution.shift is None or not solution.timed or (from_values(solution.start).kind == TIME).any():
        raise InvalidInstance(_NEEDS_DATES, "format")
    columns = {} if rows is None else _more_columns(rows)
    cells = [] if rows is None else rows.cells()
    for position, changed in _new_cells(rows, result, solution, set(columns.values()), unshown).items():
        for index, cell in changed.items():
            cells[index][position] = cell
    more = {field: list(map(text_of, cells[index])) for field, index in columns.items()}
    dropped = set(left_out(solution))
    ids, labels = (names or [None] * len(solution.shift) for names in (solution.id, solution.label))
    is_a_key, seen = _are_keys(rows, ids), Counter[Any]()
    stamp, sequence = stamp_of_now(), max(0, int(time.time()) - _FIRST_SECOND)
    shifts = result.real_shifts(solution)[:, 0].tolist()
    times = zip(from_values(solution.start), from_values(solution.end), shifts, strict=True)
    for position, (start, end, shift) in enumerate(times):
        own, label = ids[position], labels[position]
        # A title comes again next week, as another event, so there the day in the input belongs to it.
        old_day = (start.wall - round(shift * SECOND)) // DAY
        name = own if is_a_key and own is not None else (own, label, old_day)
        seen[name] += 1
        identity = repr((instance, name, seen[name], label))
        texts = {"SUMMARY": str(next(each for each in (label, own, f"#{position + 1}") if each is not None))}
        texts |= {field: column[position] for field, column in more.items() if column[position]}
        texts |= CANCELLED if position in dropped else {}
        lines = [
            f"UID:{hashlib.sha256(identity.encode()).hexdigest()[:32]}@intershift",
            f"DTSTAMP:{stamp}",
            _time_line("DTSTART", start),
            _time_line("DTEND", end),
            f"SEQUENCE:{sequence}",
            *(text_line(field, text) for field, text in texts.items()),
        ]
        yield "\n".join(["BEGIN:VEVENT", *lines, "END:VEVENT"])


def _are_keys(rows: SourceRows | None, ids: list[Any]) -> bool:
    """Whether the ids tell events apart beyond this file, as titles and the numbers of its rows do not."""
    index = None if rows is None else rows.sheet.style.id_column
    if rows is not None and index is not None and key_of(rows.sheet.header[index]) in LABELS:
        return False
    return not all(re.fullmatch(r"\d{1,3}", str(own)) for own in ids)


def _more_columns(rows: SourceRows) -> dict[str, int]:
    """Find the columns for LOCATION, DESCRIPTION and RESOURCES. Places that may change come first."""
    header = rows.sheet.header
    changing = [column.index for column in rows.sheet.style.replaceable]
    found: dict[str, int] = {}
    for index in (*changing, *range(len(header))):
        if meaning_of(header[index]) == "place" or key_of(header[index]) == "description":
            found.setdefault("LOCATION" if meaning_of(header[index]) else "DESCRIPTION", index)
    if others := [index for index in changing if index not in found.values()]:
        found["RESOURCES"] = others[0]
    return found


def _new_cells(
    rows: SourceRows | None, result: Result, solution: Solution, shown: set[int], unshown: list[str]
) -> dict[int, dict[int, Any]]:
    """By position, the cells with new resources in the `shown` columns. Any others are added to `unshown`."""
    found = {}
    replacements = result.replacements(solution)
    columns = rows.cells() if rows is not None and replacements else []
    for position, replaced in replacements.items():
        if rows is None:
            unshown += replaced.values()
            continue
        row = [cells[position] for cells in columns]
        cells, unwritten = with_resources_replaced(rows.sheet.header, row, rows.sheet.style, replaced)
        found[position] = {index: cell for index, cell in cells.items() if index in shown}
        unshown += [*unwritten.values(), *(text_of(cells[index]) for index in cells.keys() - shown)]
    return found


def _time_line(name: str, moment: Moment) -> str:
    if moment.offset != NO_OFFSET:
        moment = Moment(DATETIME, moment.wall - moment.offset, 0)
    parameter = "" if moment.kind == DATETIME else ";VALUE=DATE"
    return f"{name}{parameter}:{spell_compact(moment)}"
