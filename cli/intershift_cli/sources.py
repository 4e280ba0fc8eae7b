"""The files named on the command line, and the flags that say how to read them."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from intershift.errors import InvalidInstance
from intershift.model.declaring import flag

if TYPE_CHECKING:
    from intershift.files import Entry


def source(file: str) -> Path | IO[bytes]:
    return sys.stdin.buffer if file == "-" else Path(file)


def check_flags(options: Mapping[str, Any]) -> None:
    """Refuse a bad value under its flag's name, before any file is read or any service started."""
    from intershift.model.option_text import instance_defaults
    from intershift.model.reading_text import reading_options

    try:
        instance_defaults(options)
        reading_options(options)
    except InvalidInstance as error:
        if error.field is None or error.field not in options:
            raise
        raise InvalidInstance(error.cause, error.field, place=flag(error.field)) from None


def read_entries(files: Sequence[str], options: Mapping[str, Any]) -> Iterator[tuple[str, "Entry"]]:
    """Every instance in the files, each with the words that name its file in a message, if it needs any."""
    from intershift.files import entries

    for file in files:
        where = f"{'standard input' if file == '-' else file}: " if len(files) > 1 else ""
        found = entries(source(file), options, hint=file)
        try:
            for entry in found:
                yield where, entry
        except InvalidInstance as error:
            raise InvalidInstance(f"{where}{error}") from error
