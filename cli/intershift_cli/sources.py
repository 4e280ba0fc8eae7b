"""The files named on the command line, and the flags that say how to read them."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from intershift.errors import InvalidInstance
from intershift.model.declaring import flag
from intershift_cli.terminal import warn

if TYPE_CHECKING:
    from intershift.files import Entry, Report


def source(file: str) -> Path | IO[bytes]:
    return sys.stdin.buffer if file == "-" else Path(file)


def checked_flags(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with any file of separations read, or refuse a bad value by the name of its flag."""
    from intershift.files.matrix import with_matrix_read
    from intershift.model.option_text import instance_defaults
    from intershift.model.reading_text import reading_options

    try:
        options = with_matrix_read(options)
        instance_defaults(options)
        reading_options(options)
    except InvalidInstance as error:
        option, _, detail = (error.field or "").partition(".")
        if option not in options or error.place:
            raise
        raise InvalidInstance(error.cause, option, place=f"{flag(option)} {detail}".strip()) from None
    return options


def named_sources(files: Sequence[str]) -> list[tuple[str, Any]]:
    return [("standard input" if file == "-" else file, source(file)) for file in files]


def read_entries(
    sources: Sequence[tuple[str, Any]], options: Mapping[str, Any], report: "Report | None" = None
) -> Iterator["Entry"]:
    """Every instance in the files. Warnings go to standard error as soon as they are known."""
    from intershift.files import Report, entries_of

    report = report or Report()
    found = entries_of(sources, options, report=report)
    return report.telling(found, lambda caution: warn(caution.text))
