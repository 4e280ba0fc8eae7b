"""Results as SRT or WebVTT subtitles."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pysubs2

from intershift.errors import InvalidInstance
from intershift.files.output.results import Result
from intershift.model.source_rows import SUBTITLES, SourceRows
from intershift.solution import Solution
from intershift.tables.clues.samples import text_of
from intershift.times.durations import HOUR, SECOND, UNITS
from intershift.times.iso import from_values
from intershift.times.parsing import TIME

_MILLISECOND = 1000
# The writer's time grows with the square of their number.
_MOST_TAGS = 300


def subtitle_chunks(results: Iterable[Result], format: str) -> Iterator[bytes]:
    cues = pysubs2.SSAFile()
    sources = set()
    for result in results:
        rows, placed = result.read_rows(), result.read_placement()
        sources.add(rows and rows.sheet.style.source)
        if rows is not None and rows.sheet.style.source in SUBTITLES:
            cues += _own_cues(rows, placed)
            if rows.aside is not None:
                cues += _own_cues(rows.aside, None)
        elif placed is not None:
            cues += _new_cues(rows, placed)
    cues.events.sort(key=lambda cue: cue.start)
    # Only ASS has tags that must be translated. In other text, braces are what they seem.
    yield cues.to_string(format, keep_ssa_tags="ass" not in sources).encode(errors="replace")


def _own_cues(rows: SourceRows, solution: Solution | None) -> list[pysubs2.SSAEvent]:
    cells = dict(zip(rows.sheet.header, rows.cells(), strict=True))
    if not cells.get("markup"):
        return []
    times = (cells["Start"], cells["End"]) if solution is None else (solution.start, solution.end)
    return _cues(from_values(times[0]).wall, from_values(times[1]).wall, cells["markup"])


def _new_cues(rows: SourceRows | None, solution: Solution) -> list[pysubs2.SSAEvent]:
    if (
        solution.start is None
        or solution.end is None
        or (solution.timed and (from_values(solution.start).kind != TIME).any())
    ):
        raise InvalidInstance(
            "subtitles need times without dates; write another format, such as csv", "format"
        )
    start, end = solution.start, solution.end
    if solution.timed:
        start, end = from_values(start).wall, from_values(end).wall
    else:
        unit = "s" if rows is None else rows.sheet.style.unit
        if unit is None and not (start % 1).any() and not (end % 1).any():
            cause = (
                "subtitles need to know what the positions count; give --length-unit s or --length-unit ms"
            )
            raise InvalidInstance(cause, "format")
        start, end = (each * UNITS.get(unit or "s", SECOND) for each in (start, end))
    names = solution.label or solution.id or [None] * len(start)
    texts = [r"\N".join(filter(None, map(str.strip, text_of(name).splitlines()))) for name in names]
    return _cues(start, end, [text.replace("-->", "->") for text in texts])


def _cues(start: Any, end: Any, texts: list[Any]) -> list[pysubs2.SSAEvent]:
    if len(start) and (start.min() < 0 or end.max() >= 100 * HOUR):
        raise InvalidInstance(
            "subtitles lie between 0 and 100 hours; keep them there with --bounds", "format"
        )
    if any(str(text).count("{") > _MOST_TAGS for text in texts):
        raise InvalidInstance(
            f"a cue has more than {_MOST_TAGS} tags; use --rewrite, which keeps them", "format"
        )
    starts, ends = (np.floor(each / _MILLISECOND + 0.5).astype(np.int64).tolist() for each in (start, end))
    return [
        pysubs2.SSAEvent(start=begin, end=finish, text=str(text))
        for begin, finish, text in zip(starts, ends, texts, strict=True)
        if text is not None
    ]
