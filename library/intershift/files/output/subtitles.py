"""Results as SRT or WebVTT subtitles."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidInstance
from intershift.files.output.losses import Warn
from intershift.files.output.results import Result, left_out
from intershift.files.subtitles.cues import with_inner_times_moved
from intershift.files.subtitles.markup import translated
from intershift.model.source_rows import SUBTITLES, SourceRows
from intershift.solution import Solution
from intershift.tables.clues.samples import text_of
from intershift.times.durations import HOUR, SECOND, UNITS
from intershift.times.iso import from_values
from intershift.times.parsing import TIME
from intershift.times.spelling import spell_stamp
from intershift.wording import counted

_STAMPS = {"srt": "00:00:00,000", "vtt": "00:00:00.000"}


class _Cue(NamedTuple):
    start: int
    end: int
    words: str
    before: str | None = None
    """Its own notes and name in WebVTT. Without that, it is numbered."""
    settings: str = ""


def subtitle_chunks(results: Iterable[Result], format: str, warn: Warn) -> Iterator[bytes]:
    cues: list[_Cue] = []
    losses: set[str] = set()
    head, missing = "", 0
    for result in results:
        rows, placed = result.read_rows(), result.read_placement()
        missing += len(left_out(placed))
        if placed is not None and result.replacements(placed):
            losses.add("new resources are not shown")
        if rows is not None and rows.sheet.style.source in SUBTITLES:
            head = head or rows.sheet.style.surround
            cues += _own_cues(rows, placed, format, losses)
            if rows.aside is not None:
                cues += _own_cues(rows.aside, None, format, losses)
        elif placed is not None:
            cues += _new_cues(rows, placed, format, losses)
    if any(cue.start < 0 or cue.end >= 100 * HOUR for cue in cues):
        raise InvalidInstance(
            "subtitles lie between 0 and 100 hours; keep them there with --bounds", "format"
        )
    if format == "srt" and "\n" in head:
        losses.add("the header, styles and notes of WebVTT are left out")
    if missing:
        losses.add(f"there is no cue for the {counted(missing, 'row')} that the solution leaves out")
    if losses:
        warn(f"in .{format}, {'; '.join(sorted(losses))}")
    if format == "vtt":
        yield f"{head or 'WEBVTT'}\n\n".encode(errors="replace")
    for number, cue in enumerate(sorted(cues, key=lambda cue: cue.start), 1):
        start, end = (spell_stamp(_STAMPS[format], each, 3) for each in (cue.start, cue.end))
        before = f"{number}\n" if cue.before is None else cue.before
        timing = f"{start} --> {end} {cue.settings}".rstrip()
        yield f"{before}{timing}\n{cue.words}\n\n".encode(errors="replace")


def _own_cues(rows: SourceRows, solution: Solution | None, format: str, losses: set[str]) -> Iterator[_Cue]:
    if not len(rows.places):
        return
    cells: dict[str, list[Any]] = dict(zip(rows.sheet.header, rows.cells(), strict=True))
    source, olds = rows.sheet.style.source, from_values(cells["Start"]).wall.tolist()
    times = (cells["Start"], cells["End"]) if solution is None else (solution.start, solution.end)
    starts, ends = (from_values(each).wall.tolist() for each in times)
    # Earlier releases stored the words as `markup`, with the line breaks of ASS.
    new_words, old_words, befores, settings = (
        cells.get(name) or [None] * len(olds) for name in ("cue", "markup", "before", "settings")
    )
    texts = [
        new if old is None else old.replace("\\N", "\n")
        for new, old in zip(new_words, old_words, strict=True)
    ]
    cues = zip(olds, starts, ends, texts, befores, settings, strict=True)
    for old, start, end, words, before, own in _placed(cues, solution):
        if words is None:
            losses.add("comments are left out")
        elif source == format == "vtt":
            yield _Cue(start, end, with_inner_times_moved(words, start - old), before, own or "")
        elif source == format:
            yield _Cue(start, end, words)
        elif (new := translated(words, source, format, losses)) or not words:
            yield _Cue(start, end, new)
        if own and format != "vtt":
            losses.add("the positions of cues are left out")
    if source == "ass":
        losses.add("styles are left out, which --rewrite keeps")


def _new_cues(rows: SourceRows | None, solution: Solution, format: str, losses: set[str]) -> Iterator[_Cue]:
    starts, ends = _microseconds(rows, solution)
    names = solution.label or solution.id or [None] * len(starts)
    for start, end, name in _placed(zip(starts.tolist(), ends.tolist(), names, strict=True), solution):
        yield _Cue(start, end, translated(text_of(name), "table", format, losses))


def _placed(rows: Iterable[Any], solution: Solution | None) -> Iterable[Any]:
    return rows if solution is None or solution.dropped is None else compress(rows, ~solution.dropped)


def _microseconds(rows: SourceRows | None, solution: Solution) -> tuple[Ints, Ints]:
    start, end = solution.start, solution.end
    if start is None or end is None or (solution.timed and (from_values(start).kind != TIME).any()):
        raise InvalidInstance(
            "subtitles need times without dates; write another format, such as csv", "format"
        )
    if solution.timed:
        return from_values(start).wall, from_values(end).wall
    unit = "s" if rows is None else rows.sheet.style.unit
    if unit is None and not (start % 1).any() and not (end % 1).any():
        cause = "subtitles need to know what the positions count; give --length-unit s or --length-unit ms"
        raise InvalidInstance(cause, "format")
    micros = np.clip(np.rint(np.array([start, end]) * UNITS.get(unit or "s", SECOND)), -1, 100 * HOUR)
    return micros[0].astype(np.int64), micros[1].astype(np.int64)
