"""Solving a batch again with other options, or with some intervals kept where they were."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from intershift import files
from intershift.errors import Cancelled, InvalidInstance, quote, suggest
from intershift.files.entry import parse_json
from intershift.instance import Instance
from intershift.model.option_text import ALIASES
from intershift.model.options import OPTIONS
from intershift.model.reading_options import TIME_OPTIONS
from intershift_storage import originals
from intershift_storage.batches import find_batch
from intershift_storage.counters import BatchRow
from intershift_storage.database import Database
from intershift_storage.documents import Job
from intershift_storage.intake import Notes, Submitted, Upload
from intershift_storage.results import read_submitted
from intershift_worker.reading import check_solvable

Pin = Annotated[
    tuple[int, int], Meta(description="The position of a job, and of an interval in its instance")
]

_KNOWN = (*OPTIONS, *ALIASES, *TIME_OPTIONS)


class Revision(Struct, forbid_unknown_fields=True):
    """What is to be different. All else stays as it was."""

    options: Annotated[dict[str, Any], Meta(description="For every instance; null unsets one")] = {}
    keep: Annotated[list[Pin], Meta(description="Intervals that are not to move")] = []
    release: Annotated[list[Pin], Meta(description="Intervals that an earlier revision kept")] = []


def pins_of(batch: BatchRow) -> set[tuple[int, int]]:
    return msgspec.json.decode(batch.pins or "[]", type=set[tuple[int, int]])


class Reviser:
    """Makes the upload of the new batch from the stored instances, a page at a time."""

    def __init__(
        self, database: Database, batch_id: str, revision: Revision, cancelled: Callable[[], bool]
    ) -> None:
        self._database, self._batch_id, self._cancelled = database, batch_id, cancelled
        self.batch = find_batch(database, batch_id)
        for name in revision.options:
            if name not in _KNOWN:
                raise InvalidInstance(f"{quote(name)} cannot be revised; {suggest(name, _KNOWN)}", "options")
        self._unset = [
            ALIASES.get(name, name) for name, value in revision.options.items() if value in (None, "")
        ]
        self._set = files.instance_defaults(
            {name: value for name, value in revision.options.items() if value != ""}
        )
        self._earlier = pins_of(self.batch)
        self._pins: list[tuple[int, int]] = []
        # By job and interval. What the file itself has fixed cannot be released.
        self._fixed: dict[int, dict[int, bool]] = defaultdict(dict)
        for job, interval in self._earlier.union(revision.keep):
            self._fixed[job][interval] = (job, interval) not in revision.release

    def upload(self) -> Upload:
        warnings = msgspec.json.decode(self.batch.warnings or "[]")
        notes = Notes(self.batch.reading, warnings, originals.find(self._database, self.batch.token))
        return Upload(self._instances(notes), notes=notes)

    def _instances(self, notes: Notes) -> Iterator[Submitted]:
        for position, job in enumerate(chain.from_iterable(read_submitted(self._database, self._batch_id))):
            if self._cancelled():
                raise Cancelled("the revision was stopped")
            document, error = bytes(job.instance or b""), None
            try:
                document = self._revised(job, position, document)
            except InvalidInstance as fault:
                if job.state != "failed":
                    raise fault.at(quote(job.name) if job.name else f"job {job.position}") from None
                error = job.error
            yield Submitted(document, job.name, "row" if self.batch.original else "line", job.line, error)
        if self._fixed:
            raise InvalidInstance(f"the batch has no sound job at position {min(self._fixed)}", "keep")
        notes.revision = {"revises": self.batch.token, "pins": msgspec.json.encode(self._pins).decode()}

    def _revised(self, job: Job, position: int, stored: bytes) -> bytes:
        if not isinstance(document := parse_json(stored), dict):
            raise InvalidInstance("an instance must be an object")
        document = {name: value for name, value in document.items() if name not in self._unset} | self._set
        if fixed := self._fixed.pop(job.position, None):
            instance = Instance.from_dict(document)
            document = instance.to_dict()
            column = document["boxes" if "boxes" in document else "intervals"].setdefault(
                "fixed", [False] * len(instance)
            )
            for interval, kept in fixed.items():
                if not 0 <= interval < len(column):
                    raise InvalidInstance(f"has no interval at position {interval}", "keep")
                if (job.position, interval) in self._earlier or not column[interval]:
                    column[interval] = kept
                    self._pins += [(position, interval)] * kept
        revised = msgspec.json.encode(document)
        check_solvable(files.load(revised), self._database.settings)
        return revised
