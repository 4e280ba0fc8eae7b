"""The files named on the command line."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from intershift.errors import InvalidInstance

if TYPE_CHECKING:
    from intershift.files import Entry


def source(file: str) -> Path | IO[bytes]:
    return sys.stdin.buffer if file == "-" else Path(file)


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
