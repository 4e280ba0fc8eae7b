"""Solving a batch again with other options, or with some intervals held in a place."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from intershift import files
from intershift.errors import Cancelled, InvalidInstance, quote, suggest
from intershift.files.entry import UNREADABLE, parse_json
from intershift.model.naming import NAMING_OPTIONS, Names, names_something, with_lacks_excused
from intershift.model.option_text import ALIASES
from intershift.model.options import OPTIONS
from intershift.model.reading_options import TIME_OPTIONS
from intershift_api.pins import Pin, Pinning, Put
from intershift_storage import originals
from intershift_storage.batches import find_batch
from intershift_storage.database import Database
from intershift_storage.documents import Job
from intershift_storage.intake import Notes, Submitted, Upload
from intershift_storage.originals import Original
from intershift_storage.results import read_submitted
from intershift_worker.reading import check_solvable, limits_of

# These say more about the same rows, so the jobs stay the same when the file is read again with them.
_ABOUT_ROWS = ("swap", "fixed_where", "alternatives_column", "optional_column", "kind_column")
_KNOWN = (*OPTIONS, *ALIASES, *TIME_OPTIONS, *_ABOUT_ROWS)
_NAMING = (*NAMING_OPTIONS, "capacities", "may_lack")
# The reader of a table makes use of these options, and works out those keys of an instance.
_READ_WITH_THE_FILE = frozenset((*_ABOUT_ROWS, *_NAMING, "pause"))
_FROM_THE_FILE = ("intervals", "boxes", "table", UNREADABLE, *_NAMING)


class Revision(Struct, forbid_unknown_fields=True):
    """What is to be different. All else stays as it was."""

    options: Annotated[dict[str, Any], Meta(description="For every instance; null unsets one")] = {}
    keep: Annotated[list[Pin], Meta(description="Intervals that are not to move")] = []
    put: Annotated[list[Put], Meta(description="Intervals that are to be at a chosen place")] = []
    release: Annotated[list[Pin], Meta(description="Intervals that an earlier revision kept or put")] = []
    closed: Annotated[
        dict[int, Any], Meta(description="By the position of a job: closed time in place of its own")
    ] = {}


class Reviser:
    """Makes the upload of the new batch from the stored instances, a page at a time."""

    def __init__(
        self, database: Database, batch_id: str, revision: Revision, cancelled: Callable[[], bool]
    ) -> None:
        self._database = database
        self._batch_id = batch_id
        self._cancelled = cancelled
        self.batch = find_batch(database, batch_id)
        for name in revision.options:
            if name not in _KNOWN:
                raise InvalidInstance(f"{quote(name)} cannot be revised; {suggest(name, _KNOWN)}", "options")
        changes = {
            ALIASES.get(name, name): value
            for name, value in revision.options.items()
            if value not in (None, "")
        }
        self._unset = {ALIASES.get(name, name) for name in revision.options} - changes.keys()
        self._set = files.instance_defaults(changes)
        self._original = self._revised_original(changes)
        self._reads_again = self._original is not None and (
            not _READ_WITH_THE_FILE.isdisjoint((*changes, *self._unset))
            or bool(self._original.reading["options"].get("pause"))
        )
        self._names = Names()
        self._pinning = Pinning(self.batch, revision.keep, revision.release, revision.put)
        self._closed = {
            job: files.instance_defaults({"closed": windows}).get("closed") or None
            for job, windows in revision.closed.items()
        }

    def upload(self) -> Upload:
        warnings = msgspec.json.decode(self.batch.warnings or "[]")
        notes = Notes(self.batch.reading, warnings, self._original)
        return Upload(self._instances(notes), notes=notes)

    def _revised_original(self, changes: Mapping[str, Any]) -> Original | None:
        """The batch's file with the new options, so that later revisions and downloads read it alike."""
        if (original := originals.find(self._database, self.batch.token)) is None:
            for name in changes.keys() & _ABOUT_ROWS:
                cause = "needs the one table that the batch was read from; submit the files again with it"
                raise InvalidInstance(cause, name)
            return None
        options = {ALIASES.get(name, name): value for name, value in original.reading["options"].items()}
        # The stored instances hold their times as they were first read.
        options = {name: options[name] for name in options if name in TIME_OPTIONS or name not in self._unset}
        options |= {name: value for name, value in changes.items() if name not in TIME_OPTIONS}
        return original._replace(reading=original.reading | {"options": options})

    def _read_again(self, notes: Notes) -> Iterator[bytes]:
        assert self._original is not None
        reading, report = self._original.reading, files.Report()
        entries = list(
            files.entries(
                self._original.parts(),
                reading["options"],
                hint=reading["hint"],
                limits=limits_of(self._database.settings),
                cancelled=self._cancelled,
                report=report,
            )
        )
        notes.reading, notes.warnings = report.summary, report.warnings
        return (entry.data for entry in entries)

    def _instances(self, notes: Notes) -> Iterator[Submitted]:
        read_again = self._read_again(notes) if self._reads_again else iter(())
        for position, job in enumerate(chain.from_iterable(read_submitted(self._database, self._batch_id))):
            if self._cancelled():
                raise Cancelled("the revision was stopped")
            document, error = bytes(job.instance or b""), None
            try:
                document = self._revised(job, position, document, next(read_again, None))
            except InvalidInstance as fault:
                if job.state != "failed":
                    raise fault.at(quote(job.name) if job.name else f"job {job.position}") from None
                error = job.error
            yield Submitted(document, job.name, "row" if self.batch.original else "line", job.line, error)
        if not self._reads_again and (slip := self._names.fault(self._set)):
            raise slip
        if self._closed:
            raise InvalidInstance(f"the batch has no sound job at position {min(self._closed)}", "closed")
        notes.revision = {"revises": self.batch.token, "pins": self._pinning.stored()}

    def _revised(self, job: Job, position: int, stored: bytes, read_again: bytes | None) -> bytes:
        if not isinstance(document := parse_json(stored), dict):
            raise InvalidInstance("an instance must be an object")
        document = {name: value for name, value in document.items() if name not in self._unset} | self._set
        if read_again is not None:
            options = {name: value for name, value in document.items() if name not in _FROM_THE_FILE}
            document = parse_json(read_again) | options
        elif names_something(self._set):
            document = with_lacks_excused(document, self._set, self._names)
        if job.position in self._closed:
            document["closed"] = self._closed.pop(job.position)
        document = self._pinning.apply(document, job.position, position, is_fresh=read_again is not None)
        revised = msgspec.json.encode(document)
        check_solvable(files.load(revised), self._database.settings)
        return revised
