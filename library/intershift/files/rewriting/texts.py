"""New cells put into a text file, so that every other byte stays."""

import csv
import io
import re
from itertools import count

from intershift.errors import InvalidFile
from intershift.files.calendars.events import EVENT, moved_event
from intershift.files.calendars.reader import with_whole_letters
from intershift.files.delimited.reader import SEP_LINE, dialect_of
from intershift.files.opening import Request
from intershift.files.rewriting.records import rewritten_records
from intershift.files.rewriting.respelling import Edits
from intershift.files.source.encodings import exact_text
from intershift.model.source_rows import SUBTITLES, Cell, Sheet
from intershift.tables.account import Account
from intershift.tables.clues.samples import text_of
from intershift.times.durations import HOUR, MINUTE, SECOND
from intershift.times.parsing import Moment, read_moment


def rewritten_text(content: bytes, account: Account, sheet: Sheet, edits: Edits, request: Request) -> bytes:
    format = account.format
    text, encoding = exact_text(
        with_whole_letters(content) if format == "ics" else content, request.options.encoding
    )
    mark, text = text[: text.startswith("\ufeff")], text.removeprefix("\ufeff")
    if format == "ics":
        text = _in_calendar(text, sheet, edits)
    elif format in SUBTITLES:
        text = _in_subtitles(text, sheet, edits, format)
    elif format == "records":
        text = rewritten_records(text, edits, request)
    else:
        text = _in_delimited(text, edits, request)
    return (mark + text).encode(encoding)


def _in_delimited(text: str, edits: Edits, request: Request) -> str:
    content = text.encode()
    dialect = dialect_of(content, request.options)
    skipped = declared.end() if (declared := SEP_LINE.match(content)) else 0
    lines = list(io.StringIO(text[skipped:], newline=""))
    records = csv.reader(lines, delimiter=dialect.delimiter, skipinitialspace=dialect.spaced)
    between = re.escape(dialect.delimiter)
    spaces = " *" if dialect.spaced else ""
    field = re.compile(rf'{spaces}(?:"((?:[^"]|"")*+)"[^{between}\r\n]*|([^{between}\r\n]*))')
    parts, begin = [text[:skipped]], 0
    for number, _ in enumerate(records, 1):
        record, begin = "".join(lines[begin : records.line_num]), records.line_num
        parts.append(
            _in_record(record, edits[number], field, dialect.delimiter) if number in edits else record
        )
    return "".join(parts)


def _in_record(record: str, cells: dict[int, Cell], field: re.Pattern[str], delimiter: str) -> str:
    parts, done, offset = list[str](), 0, 0
    for column in range(max(cells) + 1):
        if (match := field.match(record, offset)) is None:
            break
        if column in cells:
            quoted, new = match[1] is not None, text_of(cells[column])
            new = f'"{new.strip()}"' if not quoted and delimiter in new.strip() else new
            begin, end = match.span(1 if quoted else 2)
            ending = "\x1a" * record[begin:end].endswith("\x1a")
            parts, done = [*parts, record[done:begin], new + ending], end
        offset = match.end() + 1
    return "".join([*parts, record[done:]])


def _new_times(sheet: Sheet, cells: dict[int, Cell]) -> tuple[Moment, Moment]:
    start, end = (read_moment(text_of(cells[sheet.style.roles[role]]), "ymd") for role in ("start", "end"))
    return start, end


def _require_both_ends(sheet: Sheet, edits: Edits) -> None:
    roles = sheet.style.roles
    if any(cells.keys() != {roles.get("start"), roles.get("end")} for cells in edits.values()):
        raise InvalidFile(
            "only the file's own starts and ends can be rewritten; name no other column or length"
        )


def _in_calendar(text: str, sheet: Sheet, edits: Edits) -> str:
    _require_both_ends(sheet, edits)
    rows = count(1)

    def moved(event: re.Match[str]) -> str:
        cells = edits.get(next(rows))
        return moved_event(event[0], *_new_times(sheet, cells)) if cells else event[0]

    return EVENT.sub(moved, text)


def _in_subtitles(text: str, sheet: Sheet, edits: Edits, format: str) -> str:
    from intershift.files.subtitles.reader import STAMP, lines_of, timing_lines  # Loads their parser.

    _require_both_ends(sheet, edits)
    lines = lines_of(text)
    timings = timing_lines(lines, format)
    for row, cells in edits.items():
        line = lines[timings[row - 1]]
        stamps = zip(STAMP.finditer(line), _new_times(sheet, cells), strict=False)
        for old, new in reversed(list(stamps)):
            stamp = _stamp_like(old[0], new.wall, 2 if format == "ass" else 3)
            line = line[: old.start()] + stamp + line[old.end() :]
        lines[timings[row - 1]] = line
    return "".join(lines)


def _stamp_like(old: str, wall: int, places: int) -> str:
    """Both ends of every cue round the same way, so lengths stay and neighbours that touch still do."""
    grain = SECOND // 10**places
    hours, rest = divmod((wall + grain // 2) // grain * grain, HOUR)
    width = len(old.lstrip("-").split(":")[0]) if old.count(":") > 1 else 2 * bool(hours)
    head = f"{hours:0{width}}:" if width else ""
    fraction = f"{',' if ',' in old else '.'}{rest % SECOND // grain:0{places}}"
    return f"{head}{rest // MINUTE:02}:{rest // SECOND % 60:02}{fraction}"
