"""Storing an upload so that it appears whole or not at all.

The rows go in by slices, each in a short transaction, under a batch that nobody can see. The last
transaction makes it visible. A small upload needs only that one.
"""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection

from intershift_storage import idempotency, originals, removal
from intershift_storage.counters import (
    NO_POSITION,
    BatchRow,
    amend,
    lock_batch,
    note_ending,
    open_batch,
    recount,
)
from intershift_storage.database import Database, dump_texts, insert_rows, storable
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.idempotency import AlreadyAccepted, KeyedRequest
from intershift_storage.originals import Original
from intershift_storage.space import check_room
from intershift_storage.tables import batches, instances, jobs

_SLICE_ROWS = 4000
_SLICE_BYTES = 4 << 20


class Submitted(msgspec.Struct, gc=False):
    """One instance of an upload, and where it began there. With an `error`, its job has failed already."""

    document: bytes
    name: str | None = None
    unit: str = "line"
    line: int = 1
    error: str | None = None


@dataclass
class Notes:
    """What is known of an upload as a whole, once its last instance has been read."""

    reading: str | None = None
    warnings: list[str] = field(default_factory=list)
    original: Original | None = None
    #: Of a batch that is made from another: its `revises` and `pins`.
    revision: dict[str, str] = field(default_factory=dict)

    def columns(self) -> dict[str, Any]:
        """As a batch holds them."""
        warnings = dump_texts(self.warnings)
        kept = {"original": self.original and self.original.reading["extension"], **self.revision}
        return {"reading": self.reading and storable(self.reading), "warnings": warnings, **kept}


# Some instances, some numbered parts of the original, and whether they are the last.
_Slice = tuple[list[Submitted], list[tuple[int, bytes]], bool]


class Upload(NamedTuple):
    """Instances as they are being read."""

    instances: Iterable[Submitted]
    keyed: KeyedRequest | None = None
    notes: Notes | None = None


def accept(
    database: Database,
    upload: Upload,
    name: str | None = None,
    run_at: float | None = None,
    lone: bool = False,
    priority: int = 0,
    webhook: str | None = None,
) -> str:
    """Store an upload as a batch, and return its token."""
    priority = database.access.allowed_priority(priority)
    values = {"name": name, "run_at": run_at, "lone": lone, "priority": priority, "webhook": webhook}
    try:
        idempotency.check(database, upload.keyed)
        with staged(database, upload, **values) as (connection, batch, counts):
            now = database.now()
            idempotency.record(database, connection, upload.keyed, token=batch.token)
            recount(connection, batch, now, counts, created_at=now, **(upload.notes or Notes()).columns())
            return str(batch.token)
    except AlreadyAccepted as first:
        return first.token


@contextmanager
def staged(
    database: Database, upload: Upload, **values: Any
) -> Iterator[tuple[Connection, BatchRow, dict[str, int]]]:
    """Store every row, and yield the last transaction, the unseen batch and its jobs by state."""
    key = None
    size = 0
    counts = {"queued": 0, "failed": 0}
    try:
        with closing(_read_ahead(_slices(upload))) as slices:
            for rows, parts, last in slices:
                size += sum(len(row.document) for row in rows)
                with database.write() as connection:
                    now = database.now()
                    if key is None:
                        batch = open_batch(connection, now, team=database.access.team, size=size, **values)
                    else:
                        batch = _resume(connection, key, now, size)
                    _store(connection, batch.key, rows, counts, now)
                    for part in parts:
                        originals.store_part(connection, batch.token, *part)
                    check_room(database, connection, counts["queued"], size)
                    if last:
                        if counts["failed"]:
                            note_ending(connection, batch, 0, 0, NO_POSITION)
                        yield connection, batch, counts
                key = batch.key
    except BaseException:
        if key is not None:
            with suppress(DatabaseUnavailable):  # The scheduler clears up what is left.
                removal.discard_upload(database, key)
        raise


def _slices(upload: Upload) -> Iterator[_Slice]:
    rows: list[Submitted] = []
    size = 0
    for row in upload.instances:
        if len(rows) == _SLICE_ROWS or size >= _SLICE_BYTES:
            yield rows, [], False
            rows, size = [], 0
        rows.append(row)
        size += len(row.document)
    parts: list[tuple[int, bytes]] = []
    for part in upload.notes.original.numbered() if upload.notes and upload.notes.original else ():
        if size >= _SLICE_BYTES:
            yield rows, parts, False
            rows, parts, size = [], [], 0
        parts.append(part)
        size += len(part[1])
    yield rows, parts, True


def _read_ahead(slices: Iterator[_Slice]) -> Generator[_Slice]:
    """Parse the next slice while the database takes this one, which needs no GIL."""
    present = next(slices)
    with ThreadPoolExecutor(1) as reader:
        while not present[-1]:
            following = reader.submit(next, slices)
            yield present
            present = following.result()
    yield present


def _resume(connection: Connection, key: int, now: float, size: int) -> BatchRow:
    batch = lock_batch(connection, batches.c.key == key, batches.c.state == "receiving")
    if batch is None:
        raise DatabaseUnavailable("the upload stalled for so long that it was discarded")
    # The time tells the scheduler that the upload is alive.
    amend(connection, batch, created_at=now, size=size)
    return batch


def _store(
    connection: Connection, batch: int, rows: list[Submitted], counts: dict[str, int], now: float
) -> None:
    first = sum(counts.values())
    queued = [
        (at, len(row.document), row.line, row.name) for at, row in enumerate(rows, first) if row.error is None
    ]
    failed = [
        (at, len(row.document), row.line, row.name, storable(row.error))
        for at, row in enumerate(rows if len(queued) < len(rows) else (), first)
        if row.error is not None
    ]
    columns = "position, size, line, name"
    insert_rows(connection, jobs, columns, queued, batch=batch, state="queued", attempts=0)
    insert_rows(
        connection,
        jobs,
        f"{columns}, error",
        failed,
        batch=batch,
        state="failed",
        attempts=0,
        finished_at=now,
    )
    documents = [(at, row.unit, row.document) for at, row in enumerate(rows, first)]
    insert_rows(connection, instances, "position, unit, document", documents, batch=batch)
    counts["queued"] += len(queued)
    counts["failed"] += len(failed)
