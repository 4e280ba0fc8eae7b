"""What is known of each format, in one table. This loads no NumPy, so that help texts can use it for free.

A new format gets a row here, and a branch in `opening`, `output.writing` or `rewriting.rewriter` for each of
the three that it supports.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

from intershift.errors import InvalidInstance, quote


@dataclass(frozen=True, slots=True)
class Format:
    media_type: str
    is_written: bool = True
    """Whether results can be written as a new file of it."""
    is_rewritten: bool = True
    """Whether a file of it can be given back."""
    extension: str | None = None
    """If that is not its name."""
    opening: bytes | None = None
    """A pattern for how its text begins."""
    cell_marks: Mapping[bytes, int] = field(default_factory=dict)
    """What its text has once for a row or a cell, and how many cells that makes at least."""
    grain: float = 2e-6
    """The seconds by which its times may differ from a solution's, since it holds none finer."""
    left_out: str = "comes back with its position emptied"
    """What becomes of a row that a solution leaves out."""


_CUE_IS_LEFT_OUT = "is taken out of the file"

KNOWN = {
    "json": Format("application/json", is_rewritten=False),
    "jsonl": Format("application/x-ndjson", is_rewritten=False),
    "csv": Format("text/csv; charset=utf-8"),
    "tsv": Format("text/tab-separated-values; charset=utf-8"),
    "xlsx": Format("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", grain=0.002),
    "parquet": Format("application/vnd.apache.parquet"),
    "ics": Format(
        "text/calendar; charset=utf-8",
        opening=rb"(?i)\s*BEGIN:V(?:CALENDAR|EVENT)\b",
        cell_marks={b"BEGIN:VEVENT": 17},
        grain=1.0,
        left_out="is marked as cancelled",
    ),
    "srt": Format(
        "application/x-subrip; charset=utf-8",
        opening=rb"\s*+(?:\d++[ \t]*+[\r\n]++)?[ \t]*+\d++:\d++:[\d,.]++ *+--> *+\d",
        cell_marks={b"-->": 8},
        grain=0.001,
        left_out=_CUE_IS_LEFT_OUT,
    ),
    "vtt": Format(
        "text/vtt; charset=utf-8",
        opening=rb"\s*WEBVTT\s",
        cell_marks={b"-->": 8},
        grain=0.001,
        left_out=_CUE_IS_LEFT_OUT,
    ),
    "ass": Format(
        "text/x-ssa",
        is_written=False,
        opening=rb"(?i)\s*\[(?:Script Info|V4\+? Styles|Events)\]\s",
        cell_marks={b"Dialogue:": 11},
        grain=0.01,
        left_out="becomes a comment",
    ),
    "xml": Format(
        "application/xml",
        is_written=False,
        opening=rb"\s*<(?:\?xml|!--|!DOCTYPE|[A-Za-z_][\w.:-]*(?:\s+[\w.:-]+\s*=|\s*/?>\s*<))",
        cell_marks={b"</": 1, b"/>": 1, b'="': 1},
    ),
    # Another tool's JSON, and a bare list of intervals.
    "records": Format("application/json", is_written=False, extension="json", cell_marks={b'":': 1}),
    "array": Format("application/json", is_written=False, extension="json"),
}

#: The media types of the formats that results are written in.
FORMATS = {name: format.media_type for name, format in KNOWN.items() if format.is_written}
#: Of each kind of file that can be given back, by its extension.
MEDIA_TYPES = {format.extension or name: format.media_type for name, format in KNOWN.items()} | {
    "xlsm": "application/vnd.ms-excel.sheet.macroEnabled.12",
    "xltm": "application/vnd.ms-excel.template.macroEnabled.12",
    "xltx": "application/vnd.openxmlformats-officedocument.spreadsheetml.template",
}


def output_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's extension stands for. A further .gz compresses it."""
    name = PurePath(path).name
    extension = PurePath(name.lower().removesuffix(".gz")).suffix[1:].replace("ndjson", "jsonl")
    if extension not in FORMATS:
        known = ", ".join(f".{known}" for known in FORMATS)
        raise InvalidInstance(f"cannot tell a format from the name {quote(name)}; end it in one of {known}")
    return extension
