"""Reading the files of a submission into instances for storage, within the service's limits."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, NamedTuple

from intershift import files
from intershift.errors import Cancelled, InvalidInstance
from intershift.instance import Instance
from intershift_storage.intake import Notes, Submitted, Upload
from intershift_storage.originals import PART_BYTES, Original
from intershift_storage.settings import Settings
from intershift_worker.admission import admit, refuse_huge

LONGEST_NAME = 500

#: The setting behind each of the reader's limits.
LIMITS = {
    "total_bytes": "max_decompressed_bytes",
    "barren_bytes": "max_barren_bytes",
    "expansion": "max_expansion",
    "occurrences": "max_occurrences",
    "line_bytes": "max_line_bytes",
    "table_bytes": "max_table_bytes",
    "table_cells": "max_table_cells",
    "nesting": "max_nesting",
}


class TooManyInstances(InvalidInstance):
    """A submission is past INTERSHIFT_MAX_INSTANCES."""


class Sent(NamedTuple):
    """A file, and its name or media type."""

    file: IO[bytes]
    hint: str | None


def limits_of(settings: Settings) -> files.Limits:
    return files.Limits(**{limit: getattr(settings, setting) for limit, setting in LIMITS.items()})


def explain(error: Exception) -> str:
    """Return an error's message, with the name of the setting if it is about a limit."""
    if isinstance(error, files.LimitExceeded):
        return f"{error} (INTERSHIFT_{LIMITS[error.limit].upper()})"
    return str(error)


@dataclass
class Reading:
    """Nothing is read until storage asks for it. Once `cancelled` is true, that raises `Cancelled`."""

    settings: Settings
    sent: Sequence[Sent]
    options: Mapping[str, Any]
    cancelled: Callable[[], bool]

    def one(self) -> Upload:
        """Read exactly one instance, and check it fully."""

        def entries() -> Iterator[files.Entry]:
            yield files.single(self.sent[0].file, self.options, **self._guards())

        return Upload(self._submitted(entries(), check=True, strict=True))

    def many(self, check: bool, strict: bool) -> Upload:
        """Read every instance. Without `check`, JSON is only checked for its syntax."""
        notes = Notes()
        return Upload(self._submitted(self._entries(notes), check, strict), notes=notes)

    def check(self, report: files.Report) -> dict[str, Any]:
        """Report how the files are read and where they break their target."""
        from intershift.checks import check_files

        return check_files(self._sources(), self.options, **self._guards(), report=report).to_dict()

    def _sources(self) -> list[tuple[str | None, IO[bytes]]]:
        return [(hint, file) for file, hint in self.sent]

    def _guards(self) -> dict[str, Any]:
        return {"limits": limits_of(self.settings), "cancelled": self.cancelled}

    def _entries(self, notes: Notes) -> Iterator[files.Entry]:
        report = files.Report()
        yield from files.entries_of(self._sources(), self.options, **self._guards(), report=report)
        notes.reading, notes.warnings = report.summary, report.warnings
        if report.rewritable:
            [(file, hint)] = self.sent
            file.seek(0)
            kind = {"extension": report.extension, "media_type": report.media_type}
            parts = partial(iter, partial(file.read, PART_BYTES), b"")
            notes.original = Original(parts, {"options": dict(self.options), "hint": hint, **kind})

    def _submitted(self, entries: Iterable[files.Entry], check: bool, strict: bool) -> Iterator[Submitted]:
        settings, most = self.settings, self.settings.max_instances
        for count, entry in enumerate(entries, 1):
            if count > most:
                raise TooManyInstances(
                    f"an upload holds at most {most:,} instances (INTERSHIFT_MAX_INSTANCES)"
                )
            # The rows of a table take more room as JSON than they did in the file.
            if len(document := entry.data) > settings.max_line_bytes:
                raise limits_of(settings).exceeded("line_bytes", entry.line)
            if self.cancelled():
                raise Cancelled("the reading was stopped")
            name, error = entry.name, entry.error
            try:
                if name is not None and (len(name) > LONGEST_NAME or "\0" in name):
                    name = None
                    raise InvalidInstance(f"must have at most {LONGEST_NAME} characters, and no NUL", "name")
                if check:
                    refuse_huge(document, settings)
                    check_solvable(entry.instance(), settings)
            except InvalidInstance as fault:
                placed = fault if fault.place else fault.at(entry.place)
                if strict:
                    raise placed from None
                error = str(placed)
            yield Submitted(document, name, entry.place.rpartition(" ")[0], entry.line, error)


def check_solvable(instance: Instance, settings: Settings) -> None:
    from intershift.solving import choose_method  # Loads Numba, which plain batches never need here.

    choose_method(admit(instance, settings))
