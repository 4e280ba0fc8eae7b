"""The formats that results are written in. Loads no NumPy, so that help texts can use it for free."""

import os
from pathlib import PurePath

from intershift.errors import InvalidInstance, quote

FORMATS = {
    "json": "application/json",
    "jsonl": "application/x-ndjson",
    "csv": "text/csv; charset=utf-8",
    "tsv": "text/tab-separated-values; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
    "ics": "text/calendar; charset=utf-8",
    "srt": "application/x-subrip; charset=utf-8",
    "vtt": "text/vtt; charset=utf-8",
}


def output_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's extension stands for. A further .gz compresses it."""
    name = PurePath(path).name
    extension = PurePath(name.lower().removesuffix(".gz")).suffix[1:].replace("ndjson", "jsonl")
    if extension not in FORMATS:
        known = ", ".join(f".{known}" for known in FORMATS)
        raise InvalidInstance(f"cannot tell a format from the name {quote(name)}; end it in one of {known}")
    return extension
