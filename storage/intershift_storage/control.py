"""Cancelling, finishing early, retrying and releasing. A large batch is changed in short transactions."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, func, or_, select, update

from intershift_storage import ids
from intershift_storage.counters import (
    BatchRow,
    amend,
    lock_batch,
    next_ending,
    queued_again,
    recount,
    visible,
)
from intershift_storage.database import Database
from intershift_storage.errors import Conflict
from intershift_storage.tables import batches, jobs

_SLICE = 20_000
_AS_NEW = {
    "state": "queued",
    "attempts": 0,
    "finish_requested": False,
    "error": None,
    "started_at": None,
    "finished_at": None,
}

Change = Callable[[Connection, BatchRow, float, int, int], None]


def cancel_batch(database: Database, batch_id: str) -> None:
    """Cancel every job that has not ended. A worker that is solving one notices and stops."""

    def cancel(connection: Connection, batch: BatchRow, now: float, first: int, last: int) -> None:
        if batch.finished_at is None:
            _cancel(connection, batch, now, first, last, cancel_requested=True)

    _change_all(database, batch_id, cancel)


def retry_batch(database: Database, batch_id: str) -> None:
    """Queue the failed and the cancelled jobs again, apart from the lines that could not be read."""
    _change_all(database, batch_id, _retry)


def cancel_job(database: Database, job_id: str) -> None:
    with database.write() as connection:
        batch, job = lock_job(database, connection, job_id)
        if job.state in ("succeeded", "failed"):
            raise Conflict(f"job {job_id} has {job.state} already, so it cannot be cancelled")
        _cancel(connection, batch, database.now(), job.position, job.position)


def retry_job(database: Database, job_id: str) -> None:
    with database.write() as connection:
        batch, job = lock_job(database, connection, job_id)
        if job.state == "succeeded":
            raise Conflict(f"job {job_id} has succeeded; only a failed or cancelled job can be retried")
        if job.state == "failed" and job.attempts == 0:
            raise Conflict(f"job {job_id} could not be read ({job.error}); mend it and submit it again")
        _retry(connection, batch, database.now(), job.position, job.position)


def finish_batch(database: Database, batch_id: str) -> None:
    """Have every search that has not ended stop early, with its best placement."""
    with database.write() as connection:
        if (batch := lock_named_batch(database, connection, batch_id)).finished_at is None:
            # A busy worker may end them in a probe.
            amend(connection, batch, finish_requested=True, probe_from=0)


def finish_job(database: Database, job_id: str) -> None:
    with database.write() as connection:
        batch, job = lock_job(database, connection, job_id)
        if job.state in ("queued", "running"):
            connection.execute(
                update(jobs).filter_by(batch=batch.key, position=job.position).values(finish_requested=True)
            )
            amend(connection, batch, **queued_again(batch, job.position))


def release_due(database: Database) -> list[str]:
    """Queue the held batches whose time has come, and return their tokens."""
    now = database.now()
    due = and_(batches.c.state == "waiting", batches.c.run_at <= now)
    with database.read() as connection:
        keys = connection.scalars(select(batches.c.key).where(due)).all()
    released = []
    for key in keys:
        with database.write() as connection:
            if batch := lock_batch(connection, batches.c.key == key, due):
                recount(connection, batch, now, {})
                released.append(batch.token)
    return released


def lock_job(
    database: Database, connection: Connection, job_id: str
) -> tuple[BatchRow, Row[*tuple[Any, ...]]]:
    token, position = ids.parse_job_id(job_id)
    batch = lock_batch(connection, batches.c.token == token, visible(database))
    job = batch and connection.execute(select(jobs).filter_by(batch=batch.key, position=position)).first()
    if not batch or not job:
        raise ids.missing("job", job_id)
    return batch, job


def lock_named_batch(database: Database, connection: Connection, batch_id: str) -> BatchRow:
    batch = lock_batch(
        connection, batches.c.token == ids.parse_batch_id(batch_id), ~batches.c.lone, visible(database)
    )
    if batch is None:
        raise ids.missing("batch", batch_id)
    return batch


def _change_all(database: Database, batch_id: str, change: Change) -> None:
    # From the back, because workers start at the front: they cannot keep ahead of a cancellation.
    last = None
    while True:
        with database.write() as connection:
            batch = lock_named_batch(database, connection, batch_id)
            if last is None:
                last = connection.scalar(select(func.max(jobs.c.position)).filter_by(batch=batch.key)) or 0
            change(connection, batch, database.now(), max(last - _SLICE + 1, 0), last)
        last -= _SLICE
        if last < 0:
            return
        database.give_way()


def _cancel(
    connection: Connection, batch: BatchRow, now: float, first: int, last: int, **values: bool
) -> None:
    changes = _move(
        connection,
        _between(batch, first, last),
        ("queued", "running"),
        {"state": "cancelled", "chunk": None, "finished_at": now, "ending": next_ending(batch)},
    )
    recount(connection, batch, now, changes, (first, last), **values)


def _retry(connection: Connection, batch: BatchRow, now: float, first: int, last: int) -> None:
    retriable = and_(_between(batch, first, last), or_(jobs.c.attempts > 0, jobs.c.error.is_(None)))
    changes = _move(connection, retriable, ("failed", "cancelled"), _AS_NEW)
    if changes["queued"]:
        reopened: dict[str, Any] = {
            "cancel_requested": False,
            "finish_requested": batch.finish_requested and batch.finished_at is None,
        }
        recount(connection, batch, now, changes, **reopened | queued_again(batch, first))


def _between(batch: BatchRow, first: int, last: int) -> ColumnElement[bool]:
    return and_(jobs.c.batch == batch.key, jobs.c.position.between(first, last))


def _move(
    connection: Connection, which: ColumnElement[bool], states: tuple[str, ...], values: dict[str, Any]
) -> Counter[str]:
    """Update the jobs that are in one of `states`, and return the change to each counter."""
    changes: Counter[str] = Counter()
    for state in states:
        moved = connection.execute(update(jobs).where(which, jobs.c.state == state).values(values)).rowcount
        changes[state] -= moved
        changes[values["state"]] += moved
    return changes
