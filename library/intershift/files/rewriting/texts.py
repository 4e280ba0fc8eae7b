"""New cells put into a text file, so that every other byte stays."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from intershift.errors import InvalidFile, quote
from intershift.files.calendars.events import CANCELLED, RESOURCE_PROPERTIES, Move, changed_event
from intershift.files.calendars.reader import with_whole_letters
from intershift.files.calendars.text import EVENT
from intershift.files.delimited.reader import SEP_LINE, Dialect, dialect_of
from intershift.files.records.xml import declared_encoding
from intershift.files.request import Request
from intershift.files.rewriting.changes import Changes, cannot_rewrite
from intershift.files.rewriting.records import rewritten_records
from intershift.files.rewriting.respelling import Edits
from intershift.files.rewriting.splicing import spliced
from intershift.files.source.encodings import exact_text
from intershift.files.subtitles.cues import cues_in, whole_span, with_inner_times_moved
from intershift.model.source_rows import SUBTITLES, Cell
from intershift.tables.clues.samples import text_of
from intershift.times.parsing import Moment, read_moment
from intershift.times.spelling import spell_stamp

Pieces = Iterator[tuple[int, int, str]]


def rewritten_text(content: bytes, format: str, changes: Changes, request: Request) -> bytes:
    encoding = request.options.encoding or declared_encoding(content[:1024])
    text, encoding = exact_text(with_whole_letters(content) if format == "ics" else content, encoding)
    mark, text = text[: text.startswith("\ufeff")], text.removeprefix("\ufeff")
    if format == "ics":
        text = spliced(text, _in_calendar(text, changes))
    elif format in SUBTITLES:
        text = spliced(text, _in_subtitles(text, format, changes, request))
    elif format in ("records", "xml"):
        text = rewritten_records(text, format, changes, request)
    else:
        text = spliced(text, _in_delimited(text, changes.all_edits, request))
    try:
        return (mark + text).encode(encoding)
    except UnicodeEncodeError as error:
        cause = f"{encoding} has no {quote(error.object[error.start])}, which a new resource needs"
        raise InvalidFile(f"{cause}; save the file as UTF-8") from None


def _in_delimited(text: str, edits: Edits, request: Request) -> Pieces:
    content = text.encode()
    dialect = dialect_of(content, request.options)
    offset = declared.end() if (declared := SEP_LINE.match(content)) else 0
    lines = list(io.StringIO(text[offset:], newline=""))
    line_starts = list(accumulate(map(len, lines), initial=offset))
    records = csv.reader(lines, delimiter=dialect.delimiter, skipinitialspace=dialect.spaced)
    for number, _ in enumerate(records, 1):
        if number in edits:
            yield from _in_record(text, offset, edits[number], dialect)
        offset = line_starts[records.line_num]


def _in_record(text: str, offset: int, cells: dict[int, Cell], dialect: Dialect) -> Pieces:
    plain, spaces = rf"[^{re.escape(dialect.delimiter)}\r\n\x1a]*", " *" if dialect.spaced else ""
    field = re.compile(rf'{spaces}(?:"((?:[^"]|"")*+)"{plain}|({plain}))')
    for column in range(max(cells) + 1):
        if (match := field.match(text, offset)) is None:
            return
        if column in cells:
            quoted, new = match[1] is not None, text_of(cells[column])
            if quoted or not {dialect.delimiter, '"', "\n", "\r"}.isdisjoint(new.strip()):
                new = new.replace('"', '""')
                new = new if quoted else f'"{new.strip()}"'
            yield *match.span(1 if quoted else 2), new
        offset = match.end() + 1


def _new_times(changes: Changes) -> dict[int, tuple[Moment, Moment]]:
    """The new start and end of each row that moved, for a format that has no other columns of positions."""
    roles, times = changes.sheet.style.roles, {}
    for row in changes.shifts:
        cells = changes.edits[row]
        if cells.keys() & roles.values() != {roles.get("start"), roles.get("end")}:
            raise InvalidFile(
                "only the file's own starts and ends can be rewritten; name no other column or length"
            )
        start, end = (read_moment(text_of(cells[roles[role]]), "ymd") for role in ("start", "end"))
        times[row] = start, end
    return times


def _new_resources(changes: Changes, writable: tuple[str, ...]) -> dict[int, dict[str, str]]:
    """For each row, the new texts by their headers."""
    header, found = changes.sheet.header, defaultdict[int, dict[str, str]](dict)
    for row, cells in changes.edits.items():
        for index in cells.keys() - changes.sheet.style.roles.values():
            if header[index] not in writable:
                cause = (
                    f"must become {quote(text_of(cells[index]))}, which cannot be written into this format"
                )
                place = f"row {row}, column {quote(header[index])}"
                raise cannot_rewrite(cause, place)
            found[row][header[index]] = text_of(cells[index])
    return found


def _in_calendar(text: str, changes: Changes) -> Pieces:
    moves = {row: Move(*times, *changes.shifts[row]) for row, times in _new_times(changes).items()}
    properties = _new_resources(changes, RESOURCE_PROPERTIES) | dict.fromkeys(changes.left_out, CANCELLED)
    originals = {copy: row for row, copies in changes.sheet.copies.items() for copy in copies}
    for number, event in enumerate(EVENT.finditer(text), 1):
        row = originals.get(number, number)
        if row in moves or row in properties:
            yield *event.span(), changed_event(event[0], moves.get(row), properties.get(row, {}))


def _in_subtitles(text: str, format: str, changes: Changes, request: Request) -> Pieces:
    times, places = _new_times(changes), 2 if format == "ass" else 3
    fields = _new_resources(changes, ("Layer", "Style", "Actor") if format == "ass" else ())
    last_end = 0
    for row, cue in enumerate(cues_in(text, format, request.limits), 1):
        if row in changes.left_out and format == "ass":
            yield *cue.timing.span("kind"), "Comment"
        elif row in changes.left_out:
            yield *whole_span(cue, last_end, format), ""
        last_end = cue.end
        for name, value in fields.get(row, {}).items():
            yield *cue.timing.span(name.lower()), value
        if row not in times:
            continue
        for name, new in zip(("start", "end"), times[row], strict=True):
            yield *cue.timing.span(name), spell_stamp(cue.timing[name], new.wall, places)
        if format == "vtt":
            words = with_inner_times_moved(text[cue.begin : cue.end], changes.shifts[row][0])
            yield cue.begin, cue.end, words
