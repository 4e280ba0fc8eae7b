"""Turning what waits for a schedule into a batch.

One transaction under the schedule's lock makes the batch and moves the next due time on. So a due time
fires once however many schedulers run, and a crash leaves it either fired or still due.
"""

from contextlib import suppress

from sqlalchemy import Connection, case, delete, func, insert, literal, select

from intershift_storage import receipts
from intershift_storage.cron import next_due
from intershift_storage.database import Database
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.ledger import open_batch, recount
from intershift_storage.receipts import AlreadyAccepted, Receipt
from intershift_storage.schedules import ScheduleRow, amend_schedule, lock_schedule
from intershift_storage.tables import batches, entries, instances, jobs, schedules


def due_schedules(database: Database) -> list[str]:
    with database.read() as connection:
        return list(
            connection.scalars(select(schedules.c.name).where(schedules.c.next_run_at <= database.now()))
        )


def fire(database: Database, name: str) -> str | None:
    """Run a schedule if it is still due, and return the token of the batch. An empty run makes none."""
    with suppress(NotFound), database.write() as connection:
        schedule = lock_schedule(connection, name)
        now, due_at = database.now(), schedule.next_run_at
        if due_at is None or due_at > now:
            return None
        # Counting from now, not from the due time, folds every missed run into this one.
        amend_schedule(connection, name, next_run_at=next_due(schedule.cron, schedule.timezone, now))
        # A host whose clock is behind may have set a due time that has fired already.
        fired = connection.scalar(select(batches.c.key).filter_by(schedule=name, due_at=due_at))
        if schedule.waiting and fired is None:
            return _make_batch(connection, schedule, now, due_at)
    return None


def run_now(database: Database, name: str, receipt: Receipt | None = None) -> str:
    """Run a schedule out of turn, paused or not, and return the token of the batch."""
    try:
        with database.write() as connection:
            schedule, now = lock_schedule(connection, name), database.now()
            receipts.raise_if_taken(connection, receipt)
            if not schedule.waiting:
                raise Conflict(f"schedule {name!r} has no instances waiting; add some first")
            token = _make_batch(connection, schedule, now, None)
            receipts.record(connection, receipt, now, token=token)
            return token
    except AlreadyAccepted as first:
        return first.token


def _make_batch(connection: Connection, schedule: ScheduleRow, now: float, due_at: float | None) -> str:
    batch = open_batch(
        connection, now, name=schedule.name, schedule=schedule.name, due_at=due_at, run_at=due_at
    )
    position = func.row_number().over(order_by=entries.c.key) - 1
    waiting = select(literal(batch.key), position).where(entries.c.schedule == schedule.name)
    sound = entries.c.error.is_(None)
    job = {
        "state": case((sound, "queued"), else_="failed"),
        "attempts": literal(0),
        "finished_at": case((~sound, now)),
        **{name: entries.c[name] for name in ("size", "line", "name", "error")},
    }
    connection.execute(
        insert(jobs).from_select(["batch", "position", *job], waiting.add_columns(*job.values()))
    )
    documents = waiting.add_columns(*entries.c["unit", "document"])
    connection.execute(insert(instances).from_select(["batch", "position", "unit", "document"], documents))
    failures = select(func.count()).where(jobs.c.state == "failed", jobs.c.batch == batch.key)
    failed = connection.execute(failures).scalar_one()
    recount(connection, batch, now, {"queued": schedule.waiting - failed, "failed": failed})
    if not schedule.repeat:
        connection.execute(delete(entries).filter_by(schedule=schedule.name))
        amend_schedule(connection, schedule.name, waiting=0)
    return str(batch.token)
