"""Schedules themselves: setting, reading, pausing and deleting them. Each team has its own names."""

from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, Table, and_, case, delete, func, select, tuple_, update

from intershift.arithmetic import plain
from intershift.wording import counted
from intershift_storage import ids, originals
from intershift_storage.cron import next_due
from intershift_storage.database import Database, upsert
from intershift_storage.documents import Page, Schedule, Timetable, optional_time
from intershift_storage.errors import Conflict
from intershift_storage.tables import batches, entries, runs, schedules

ScheduleRow = Row[*tuple[Any, ...]]

#: A run has not ended until its destination is written.
SHOWN_OUTCOME = case((runs.c.export == "pending", "running"), else_=func.coalesce(runs.c.outcome, "running"))
#: The state of a run's batch, or null if it made none or that has been cleared away.
BATCH_STATE = select(batches.c.state).where(batches.c.token == runs.c.batch).scalar_subquery()

_STORED_AS_GIVEN = ("repeat", "webhook", "source", "destination")
_GUARDS = ("publish", "min_rows", "max_source_age", "max_cost")
_SOLVED = and_(runs.c.outcome == "solved", runs.c.export.is_distinct_from("pending"))
_LAST_RUN = (
    select()
    .where(runs.c.schedule == schedules.c.name, runs.c.team == schedules.c.team, ~runs.c.dry_run)
    .order_by(runs.c.key.desc())
    .limit(1)
)
_SHOWN = select(
    schedules,
    _LAST_RUN.add_columns(runs.c.batch).where(BATCH_STATE != "deleted").scalar_subquery().label("last"),
    _LAST_RUN.add_columns(runs.c.ran_at).scalar_subquery().label("ran_at"),
    _LAST_RUN.add_columns(SHOWN_OUTCOME).scalar_subquery().label("outcome"),
    _LAST_RUN.add_columns(runs.c.ran_at).where(_SOLVED).scalar_subquery().label("solved_at"),
)


def set_schedule(database: Database, name: str, timetable: Timetable) -> bool:
    """Create a schedule or change it, keeping the instances that wait. Return whether it is new."""
    cron, timezone, paused = " ".join(timetable.cron.split()), timetable.timezone, timetable.paused
    next_run_at = next_due(cron, timezone, database.now())
    values = {
        "cron": cron,
        "timezone": timezone,
        "next_run_at": None if paused else next_run_at,
        "options": msgspec.json.encode(timetable.options).decode(),
        "priority": database.access.allowed_priority(timetable.priority),
        **{field: getattr(timetable, field) for field in (*_STORED_AS_GIVEN, *_GUARDS)},
    }
    with database.write() as connection:
        create = upsert(connection, schedules).values(
            name=name, team=database.access.team, waiting=0, **values
        )
        if connection.execute(create.on_conflict_do_nothing().returning(schedules.c.name)).first():
            return True
        old = lock_schedule(database, connection, name)
        if (old.cron, old.timezone) == (cron, timezone) and not paused and old.next_run_at is not None:
            del values["next_run_at"]  # Setting the same times again must not skip a run that is due.
        amend_schedule(connection, old, **values)
        return False


def pause(database: Database, name: str) -> None:
    with database.write() as connection:
        amend_schedule(connection, lock_schedule(database, connection, name), next_run_at=None)


def resume(database: Database, name: str) -> None:
    """Go on from the next due time. Those that passed during the pause are not made up for."""
    with database.write() as connection:
        schedule = lock_schedule(database, connection, name)
        if schedule.next_run_at is None:
            next_run_at = next_due(schedule.cron, schedule.timezone, database.now())
            amend_schedule(connection, schedule, next_run_at=next_run_at)


def delete_schedule(database: Database, name: str, force: bool = False) -> None:
    """Delete a schedule. Its past runs stay."""
    with database.write() as connection:
        schedule = lock_schedule(database, connection, name)
        if (waiting := schedule.waiting) and not force:
            raise Conflict(
                f"schedule {name!r} still holds {counted(waiting, 'waiting instance')}; "
                "run it first, or delete with force to drop what waits"
            )
        connection.execute(delete(entries).where(of_schedule(entries, schedule)))
        originals.drop(connection, originals.of_schedule(schedule))
        connection.execute(delete(schedules).filter_by(name=name, team=schedule.team))


def read_schedule(database: Database, name: str) -> Schedule:
    with database.read() as connection:
        row = connection.execute(_SHOWN.where(_named(database, name))).first()
    if row is None:
        raise ids.missing("schedule", name)
    return _document(row)


def list_schedules(database: Database, limit: int, cursor: str | None = None) -> Page[Schedule]:
    """Return a page of schedules by name and then by team. A cursor is the two with a colon between."""
    name, _, team = (cursor or "").rpartition(":")
    order = (schedules.c.name, schedules.c.team)
    after = tuple_(*order) > (name, team)
    query = _SHOWN.where(database.access.sees(schedules), after).order_by(*order).limit(limit + 1)
    with database.read() as connection:
        rows = connection.execute(query).all()
    items = [_document(row) for row in rows[:limit]]
    return Page(items, f"{items[-1].name}:{items[-1].team}" if rows[limit:] else None)


def lock_schedule(database: Database, connection: Connection, name: str) -> ScheduleRow:
    """Whatever changes a schedule or its instances holds this lock, so a run sees an addition whole."""
    row = connection.execute(select(schedules).where(_named(database, name)).with_for_update()).first()
    if row is None:
        raise ids.missing("schedule", name)
    return row


def of_schedule(table: Table, schedule: ScheduleRow | Schedule) -> ColumnElement[bool]:
    """Return the condition for the entries or the runs of a schedule that the caller has looked up."""
    return and_(table.c.schedule == schedule.name, table.c.team == schedule.team)


def amend_schedule(connection: Connection, schedule: ScheduleRow, **values: Any) -> None:
    connection.execute(update(schedules).filter_by(name=schedule.name, team=schedule.team).values(values))


def options_of(schedule: ScheduleRow) -> dict[str, Any]:
    return msgspec.json.decode(schedule.options or "{}", type=dict[str, Any])


def _named(database: Database, name: str) -> ColumnElement[bool]:
    return and_(schedules.c.name == name, database.access.owns(schedules))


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
        team=row.team,
        publish=row.publish,
        min_rows=row.min_rows,
        max_source_age=None if row.max_source_age is None else plain(row.max_source_age),
        max_cost=None if row.max_cost is None else plain(row.max_cost),
    )
