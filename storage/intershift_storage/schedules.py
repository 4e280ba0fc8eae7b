"""Schedules themselves: setting, reading, pausing and deleting them."""

from typing import Any

import msgspec
from sqlalchemy import Connection, Row, and_, case, delete, func, select, update

from intershift_storage import ids, originals
from intershift_storage.counters import VISIBLE
from intershift_storage.cron import next_due
from intershift_storage.database import Database, upsert
from intershift_storage.documents import Page, Schedule, Timetable, optional_time
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.tables import batches, entries, runs, schedules

ScheduleRow = Row[*tuple[Any, ...]]

# A run has not ended until its destination is written.
SHOWN_OUTCOME = case((runs.c.export == "pending", "running"), else_=func.coalesce(runs.c.outcome, "running"))

_SOLVED = and_(runs.c.outcome == "solved", runs.c.export.is_distinct_from("pending"))
_LAST_RUN = select(batches.c.token).where(VISIBLE).order_by(batches.c.key.desc()).limit(1)
_RECORD = select().where(runs.c.schedule == schedules.c.name).order_by(runs.c.key.desc()).limit(1)
_SHOWN = select(
    schedules,
    _LAST_RUN.where(batches.c.schedule == schedules.c.name).scalar_subquery().label("last"),
    _RECORD.add_columns(runs.c.ran_at).scalar_subquery().label("ran_at"),
    _RECORD.add_columns(SHOWN_OUTCOME).scalar_subquery().label("outcome"),
    _RECORD.add_columns(runs.c.ran_at).where(_SOLVED).scalar_subquery().label("solved_at"),
)


def set_schedule(database: Database, name: str, timetable: Timetable) -> bool:
    """Create a schedule or change it, keeping the instances that wait. True if it is new."""
    cron, timezone, paused = " ".join(timetable.cron.split()), timetable.timezone, timetable.paused
    next_run_at = next_due(cron, timezone, database.now())
    values = {
        "cron": cron,
        "timezone": timezone,
        "repeat": timetable.repeat,
        "next_run_at": None if paused else next_run_at,
        "options": msgspec.json.encode(timetable.options).decode(),
        **{field: getattr(timetable, field) for field in ("priority", "webhook", "source", "destination")},
    }
    with database.write() as connection:
        create = upsert(connection, schedules).values(name=name, waiting=0, **values).on_conflict_do_nothing()
        if connection.execute(create.returning(schedules.c.name)).first():
            return True
        old = lock_schedule(connection, name)
        if (old.cron, old.timezone) == (cron, timezone) and not paused and old.next_run_at is not None:
            del values["next_run_at"]  # Setting the same times again must not skip a run that is due.
        amend_schedule(connection, name, **values)
        return False


def pause(database: Database, name: str) -> None:
    with database.write() as connection:
        amend_schedule(connection, lock_schedule(connection, name).name, next_run_at=None)


def resume(database: Database, name: str) -> None:
    """Go on from the next due time. Those that passed during the pause are not made up for."""
    with database.write() as connection:
        schedule = lock_schedule(connection, name)
        if schedule.next_run_at is None:
            next_run_at = next_due(schedule.cron, schedule.timezone, database.now())
            amend_schedule(connection, name, next_run_at=next_run_at)


def delete_schedule(database: Database, name: str, force: bool = False) -> None:
    """Delete a schedule. Its past runs stay."""
    with database.write() as connection:
        waiting = lock_schedule(connection, name).waiting
        if waiting and not force:
            raise Conflict(
                f"schedule {name!r} still holds {waiting:,} waiting instance{'s' * (waiting > 1)}; "
                "run it first, or delete with force to drop what waits"
            )
        connection.execute(delete(entries).filter_by(schedule=name))
        originals.drop(connection, originals.of_schedule(name))
        connection.execute(delete(schedules).filter_by(name=name))


def read_schedule(database: Database, name: str) -> Schedule:
    with database.read() as connection:
        row = connection.execute(_SHOWN.where(schedules.c.name == name)).first()
    if row is None:
        raise ids.missing("schedule", name)
    return _document(row)


def list_schedules(database: Database, limit: int, cursor: str | None = None) -> Page[Schedule]:
    """Return a page of schedules in the order of their names."""
    query = _SHOWN.where(schedules.c.name > (cursor or "")).order_by(schedules.c.name).limit(limit + 1)
    with database.read() as connection:
        rows = connection.execute(query).all()
    return Page([_document(row) for row in rows[:limit]], rows[limit - 1].name if rows[limit:] else None)


def latest_run(database: Database, name: str) -> str:
    """The id of the newest run that has finished or, failing that, of the newest."""
    runs = _LAST_RUN.where(batches.c.schedule == name)
    with database.read() as connection:
        token = connection.scalar(runs.where(batches.c.state == "finished")) or connection.scalar(runs)
    if token is None:
        raise NotFound(f"schedule {read_schedule(database, name).name!r} has not run yet")
    return ids.batch_id(token)


def lock_schedule(connection: Connection, name: str) -> ScheduleRow:
    """Whatever changes a schedule or its instances holds this lock, so a run sees an addition whole."""
    row = connection.execute(select(schedules).filter_by(name=name).with_for_update()).first()
    if row is None:
        raise ids.missing("schedule", name)
    return row


def amend_schedule(connection: Connection, name: str, **values: Any) -> None:
    connection.execute(update(schedules).filter_by(name=name).values(values))


def options_of(schedule: ScheduleRow) -> dict[str, Any]:
    return msgspec.json.decode(schedule.options or "{}", type=dict[str, Any])


def _document(row: ScheduleRow) -> Schedule:
    return Schedule(
        name=row.name,
        cron=row.cron,
        timezone=row.timezone,
        repeat=row.repeat,
        paused=row.next_run_at is None,
        next_run_at=optional_time(row.next_run_at),
        waiting=row.waiting,
        last_batch_id=row.last and ids.batch_id(row.last),
        priority=row.priority,
        webhook=row.webhook,
        source=row.source,
        destination=row.destination,
        options=options_of(row),
        last_run_at=optional_time(row.ran_at),
        last_outcome=row.outcome,
        last_solved_at=optional_time(row.solved_at),
    )
