"""Deleting. A batch vanishes at once, and `purge` then removes its rows a slice at a time."""

from sqlalchemy import ColumnElement, Connection, delete, exists, func, select, update

from intershift_storage import conclusions, events, originals
from intershift_storage.control import lock_job, lock_named_batch
from intershift_storage.counters import BatchRow, amend, lock_batch, recount
from intershift_storage.database import Database
from intershift_storage.tables import (
    batches,
    endings,
    instances,
    jobs,
    receipts,
    runs,
    schedules,
    searches,
    solutions,
)

_SLICE = 5000
_BATCHES_A_PASS = 50
_STALLED_UPLOAD_SECONDS = 900
_DELETED = {"state": "deleted", "turn": None, "finished_at": None, "due_at": None}
# These stay, or the metrics of a schedule that has not been solved for long would forget when it last was.
_LATER = runs.alias()
_HAS_ITS_SCHEDULE = exists().where(schedules.c.name == runs.c.schedule, schedules.c.team == runs.c.team)
_HAS_LATER_OF_ITS_KIND = exists().where(
    *(_LATER.c[name] == runs.c[name] for name in ("schedule", "team", "outcome")),
    _LATER.c.key > runs.c.key,
    ~_LATER.c.dry_run,
)
_LATEST_OF_ITS_KIND = ~runs.c.dry_run & _HAS_ITS_SCHEDULE & ~_HAS_LATER_OF_ITS_KIND


def delete_batch(database: Database, batch_id: str) -> None:
    with database.write() as connection:
        delete_locked(connection, lock_named_batch(database, connection, batch_id), database.now())


def delete_job(database: Database, job_id: str) -> None:
    """Remove one job. Its batch goes on as if it had never held it."""
    with database.write() as connection:
        batch, job = lock_job(database, connection, job_id)
        if batch.lone:
            delete_locked(connection, batch, database.now())
            return
        changes = {job.state: -1}
        result = select(*solutions.c["status", "cost", "timed"]).filter_by(
            batch=batch.key, position=job.position
        )
        if solution := connection.execute(result).first():
            changes |= {solution.status: -1, "total_cost": -(solution.cost or 0), "timed": -solution.timed}
        _delete_rows(connection, batch.key, job.position, job.position)
        originals.drop(connection, batch.token)  # It holds that job's rows too.
        recount(connection, batch, database.now(), changes, original=None)


def discard_upload(database: Database, key: int) -> None:
    """Give up an upload, unless it was accepted after all."""
    with database.write() as connection:
        connection.execute(update(batches).filter_by(key=key, state="receiving").values(_DELETED))


def discard_stalled_uploads(database: Database) -> int:
    """Give up the uploads of API processes that died."""
    silent = batches.c.created_at < database.now() - _STALLED_UPLOAD_SECONDS
    return _delete_where(database, batches.c.state == "receiving", silent)


def delete_old(database: Database, days: float) -> int:
    """Delete batches that ended more than `days` ago, and return how many. Call again for more."""
    cutoff = database.now() - days * 86400
    with database.write() as connection:
        connection.execute(delete(receipts).where(receipts.c.token.is_(None), receipts.c.created_at < cutoff))
        old = (
            select(runs.c.key).where(runs.c.finished_at < cutoff, ~_LATEST_OF_ITS_KIND).limit(_BATCHES_A_PASS)
        )
        for key in connection.scalars(old).all():
            connection.execute(delete(runs).filter_by(key=key))
            events.forget(connection, run=key)
    return _delete_where(database, batches.c.finished_at < cutoff)


def purge(database: Database) -> bool:
    """Remove one slice of a deleted batch. False when there is none."""
    deleted = batches.c.state == "deleted"
    with database.read() as connection:
        key = connection.scalar(select(batches.c.key).where(deleted).limit(1))
    if key is None:
        return False
    with database.write() as connection:
        if batch := lock_batch(connection, batches.c.key == key, deleted):
            _purge_slice(connection, batch)
    return True


def _delete_rows(connection: Connection, batch: int, first: int, last: int) -> None:
    for table in (searches, solutions, instances, jobs):
        connection.execute(delete(table).where(table.c.batch == batch, table.c.position.between(first, last)))


def delete_locked(connection: Connection, batch: BatchRow, now: float) -> None:
    """Hide a batch and remove its first slice, which for most is all of it."""
    amend(connection, batch, **_DELETED)
    connection.execute(delete(receipts).filter_by(token=batch.token))
    conclusions.abandon(connection, batch, now)
    _purge_slice(connection, batch)


def _delete_where(database: Database, *where: ColumnElement[bool]) -> int:
    count = 0
    with database.read() as connection:
        keys = connection.scalars(select(batches.c.key).where(*where).limit(_BATCHES_A_PASS)).all()
    for key in keys:
        with database.write() as connection:
            if batch := lock_batch(connection, batches.c.key == key, *where):
                delete_locked(connection, batch, database.now())
                count += 1
    return count


def _purge_slice(connection: Connection, batch: BatchRow) -> None:
    key = batch.key
    first = connection.scalar(select(func.min(jobs.c.position)).filter_by(batch=key)) or 0
    last = connection.scalar(select(func.max(jobs.c.position)).filter_by(batch=key)) or 0
    _delete_rows(connection, key, first, first + _SLICE - 1)
    if last < first + _SLICE:
        originals.drop(connection, batch.token)
        connection.execute(delete(endings).filter_by(batch=key))
        connection.execute(delete(batches).filter_by(key=key))
