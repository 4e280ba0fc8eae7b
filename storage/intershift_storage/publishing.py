"""Publishing by hand a run that wrote nothing."""

from typing import Any

from sqlalchemy import Connection, select, update

from intershift.errors import quote
from intershift_storage import conclusions, events, ids
from intershift_storage.counters import lock_batch, visible
from intershift_storage.database import Database
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.history import is_overwritten
from intershift_storage.schedules import ScheduleRow, lock_schedule, of_schedule
from intershift_storage.summaries import outcome_of
from intershift_storage.tables import batches, runs


def publish(database: Database, name: str, batch_id: str | None = None) -> str:
    """Publish the run of that batch, or else the newest that made one, and return the id of its batch.

    A run that is published already stays as it is, so the request can be sent again.
    """
    with database.write() as connection:
        schedule = lock_schedule(database, connection, name)
        token = _choose_batch(connection, schedule, batch_id)
        batch_id = ids.batch_id(token)
        batch = lock_batch(connection, batches.c.token == token, visible(database))
        if batch is None:
            raise Conflict(f"batch {batch_id} has been deleted, so there are no results to publish")
        if batch.state != "finished":
            raise Conflict(
                f"batch {batch_id} is {batch.state}; only a run that has finished can be published"
            )
        run = connection.execute(select(runs).filter_by(batch=token)).one()
        if run.held_back or run.dry_run or run.outcome == "destination_unwritable":
            _release(connection, schedule, run, batch, database.now())
    return batch_id


def _choose_batch(connection: Connection, schedule: ScheduleRow, batch_id: str | None) -> str:
    query = select(runs.c.batch).where(of_schedule(runs, schedule), runs.c.batch.is_not(None))
    if batch_id is not None:
        query = query.where(runs.c.batch == ids.parse_batch_id(batch_id))
    if (token := connection.scalar(query.order_by(runs.c.key.desc()).limit(1))) is None:
        which = "made a batch" if batch_id is None else f"made the batch {quote(batch_id)}"
        raise NotFound(f"no run of schedule {schedule.name!r} has {which}")
    return str(token)


def _release(connection: Connection, schedule: ScheduleRow, run: Any, batch: Any, now: float) -> None:
    if run.destination is not None and is_overwritten(connection, run):
        raise Conflict(
            f"a later run has written {run.destination}, and is not replaced by an older one; "
            f"to get these results, fetch those of batch {ids.batch_id(batch.token)}"
        )
    published = {
        "outcome": outcome_of(batch),
        "held_back": None,
        "dry_run": False,
        "published_at": now,
        "export": None if run.destination is None else "pending",
    }
    if run.outcome == "destination_unwritable":
        published["detail"] = None  # It told of the failure to write.
    run = connection.execute(update(runs).filter_by(key=run.key).values(published).returning(runs)).one()
    if schedule.webhook is not None:
        data = conclusions.event_data(batch, run)
        events.store(
            connection, schedule.webhook, "schedule.published", data, now, batch=batch.token, run=run.key
        )
