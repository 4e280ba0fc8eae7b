"""Subtitles as a table: a row for each cue, in the order in which they appear on the screen."""

import re
from typing import Any

import numpy as np

from intershift.files.request import Request
from intershift.files.source.limits import polling
from intershift.files.subtitles.cues import LINE_BREAK, Cue, cues_in, read_stamp
from intershift.files.subtitles.markup import plain_text
from intershift.model.source_rows import Sheet, Style, object_array
from intershift.tables.sheets import given_columns
from intershift.times.iso import clock_text

_LONGEST_LABEL = 500
_SHOWN = {
    "srt": ("ID", "Start", "End", "Text"),
    "vtt": ("ID", "Start", "End", "Text"),
    "ass": ("ID", "Start", "End", "Layer", "Style", "Actor", "Text"),
}
# A cue of WebVTT has notes and a name before its times, and settings after them.
_HIDDEN = ("earliest", "before", "settings", "cue")


def read_subtitles(text: str, format: str, request: Request) -> Sheet:
    header = [*_SHOWN[format], *_HIDDEN]
    rows, done = [], 0
    for number, cue in enumerate(polling(cues_in(text, format, request.limits), request.cancelled), 1):
        rows.append(_row(number, cue, format))
        if format == "vtt":
            rows[-1] |= {"before": text[done : cue.timing.start()], "settings": cue.timing["rest"].strip()}
            done = cue.end
    surround = _take_head_and_tail(rows, text[done:]) if format == "vtt" else ""
    rows.sort(key=lambda row: row["begins"])
    columns = [object_array([row.get(name) for row in rows]) for name in header]
    style = Style(typed=True, source=format, hidden=len(_HIDDEN), surround=surround)
    numbers = np.array([row["ID"] for row in rows], np.int64)
    sheet = given_columns(header, list(columns), numbers, style, request.options)
    sheet.idle = {"comment": [row["ID"] for row in rows if row["cue"] is None]}
    return sheet


def _row(number: int, cue: Cue, format: str) -> dict[str, Any]:
    timing, words = cue.timing, cue.words
    start, end = read_stamp(timing["start"]), read_stamp(timing["end"])
    row = {
        "ID": number,
        "begins": start,
        "Start": clock_text(start, with_seconds=True),
        "End": clock_text(end, with_seconds=True),
        "Text": plain_text(words[:_LONGEST_LABEL], format),
        "earliest": "00:00",
        "cue": words,
    }
    if format == "ass":
        layer = timing["layer"].strip()  # SSA has `Marked=0` here.
        row["Layer"] = int(layer) if re.fullmatch(r"-?\d{1,9}", layer) else 0
        row |= {"Style": timing["style"], "Actor": timing["actor"]}
        if timing["kind"] == "Comment":
            row["cue"] = None
    return row


def _take_head_and_tail(rows: list[dict[str, Any]], tail: str) -> str:
    """What stands before the first cue's name and after the last cue: the header, styles and notes."""
    for row in rows:
        row["before"] = LINE_BREAK.sub("\n", row["before"]).lstrip("\n")
    head = ""
    if rows:
        head, empty_line, rows[0]["before"] = rows[0]["before"].rpartition("\n\n")
        if not empty_line:
            head, rows[0]["before"] = rows[0]["before"], ""
    return "\n\n".join(filter(None, (head.strip(), LINE_BREAK.sub("\n", tail).strip())))
