"""New cells put into a text file, so that every other byte stays."""

import csv
import io
import json
import re
from collections.abc import Generator

from intershift.errors import InvalidFile, quote
from intershift.files.calendars.events import EVENT, moved_event
from intershift.files.calendars.reader import with_whole_letters
from intershift.files.delimited.reader import SEP_LINE, dialect_of
from intershift.files.json.finding import Path
from intershift.files.json.records import read_records
from intershift.files.opening import Request
from intershift.files.rewriting.respelling import Edits
from intershift.files.source.encodings import exact_text
from intershift.model.source_rows import SUBTITLES, Cell, Sheet
from intershift.tables.account import Account
from intershift.tables.clues.samples import text_of
from intershift.times.durations import HOUR, MINUTE, SECOND
from intershift.times.parsing import Moment, read_moment

_SPACE = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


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
        text = _in_records(text, edits, request)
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
    numbers = iter(range(1, len(text)))
    return EVENT.sub(
        lambda event: (
            moved_event(event[0], *_new_times(sheet, edits[row]))
            if (row := next(numbers)) in edits
            else event[0]
        ),
        text,
    )


def _in_subtitles(text: str, sheet: Sheet, edits: Edits, format: str) -> str:
    from intershift.files.subtitles.reader import STAMP, lines_of, timing_lines  # Loads their parser.

    _require_both_ends(sheet, edits)
    lines = lines_of(text)
    timings = timing_lines(lines, format)
    for row, cells in edits.items():
        line = lines[timings[row - 1]]
        stamps = zip(STAMP.finditer(line), _new_times(sheet, cells), strict=False)
        for old, new in reversed(list(stamps)):
            line = (
                line[: old.start()]
                + _stamp_like(old[0], new.wall, 2 if format == "ass" else 3)
                + line[old.end() :]
            )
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


def _in_records(text: str, edits: Edits, request: Request) -> str:
    records = read_records(text.encode(), request.options, request.limits, request.cancelled, Account())
    if records is None:
        raise InvalidFile("it holds no records")
    values: dict[Path, Cell] = {}
    for row, cells in edits.items():
        for column, cell in cells.items():
            if (key := records.keys[column]) is None:
                cause = "must change, but other records share it; write a new table without --rewrite"
                raise InvalidFile(cause, place=f"row {row}, column {quote(records.sheet.header[column])}")
            values[*records.paths[row - 1], *key] = cell
    ways = {path[:length] for path in values for length in range(len(path))}
    begin = _skip(text, 0)
    several = _skip(text, _DECODER.raw_decode(text, begin)[1]) < len(text)
    # Documents in a row are a list without its brackets.
    spans = _spans(f"[{text}]", 0, (), ways, values) if several else _spans(text, begin, (), ways, values)
    parts, done = [], 0
    for path, first, last in spans:
        parts += [text[done : first - several], json.dumps(values[path], ensure_ascii=False)]
        done = last - several
    return "".join([*parts, text[done:]])


def _spans(
    text: str, at: int, path: Path, ways: set[Path], values: dict[Path, Cell]
) -> Generator[tuple[Path, int, int], None, int]:
    """Where the wanted values stand inside the list or object at `at`. Returns where that ends."""
    is_list, position, at = text[at] == "[", 0, _skip(text, at + 1)
    while text[at] not in "]}":
        step, at = (position, at) if is_list else _DECODER.raw_decode(text, at)
        inner, at = (*path, step), _skip(text, at)
        if inner in ways and text[at] in "[{":
            end = yield from _spans(text, at, inner, ways, values)
        else:
            end = _DECODER.raw_decode(text, at)[1]
            if inner in values:
                yield inner, at, end
        position, at = position + 1, _skip(text, end)
    return at + 1


def _skip(text: str, at: int) -> int:
    match = _SPACE.match(text, at)
    return match.end() if match else at
