"""The instances that wait for a schedule's next run: adding, listing and removing them."""

import re

import msgspec
from sqlalchemy import Connection, Text, case, delete, func, insert, literal, select

from intershift.errors import quote
from intershift_storage import idempotency, originals, removal
from intershift_storage.conclusions import ERRORS_SHOWN
from intershift_storage.database import Database, dump_texts, storable
from intershift_storage.documents import Addition, Page, ScheduledInstance, format_time, optional_time
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.idempotency import AlreadyAccepted
from intershift_storage.intake import Notes, Upload, staged
from intershift_storage.same_name import SameNames
from intershift_storage.schedules import (
    ScheduleRow,
    amend_schedule,
    lock_schedule,
    of_schedule,
    read_schedule,
)
from intershift_storage.tables import entries, instances, jobs, same_job

_ID = re.compile(r"i-([0-9]{1,18})")
# Only so many entries of an upload repeat its warnings, which could otherwise outweigh the instances.
_ENTRIES_WITH_WARNINGS = 1000


def add_instances(
    database: Database, name: str, upload: Upload, replace_all: bool = False, same_name: str | None = None
) -> Addition:
    """Add a whole upload or none of it. With `repeat`, `same_name` is `replace` unless it is given."""
    try:
        idempotency.check(database, upload.keyed)
        read_schedule(database, name)
        with staged(database, upload) as (connection, batch, counts):
            schedule, notes = lock_schedule(database, connection, name), upload.notes or Notes()
            now, own = database.now(), of_schedule(entries, schedule)
            failures = (
                select(jobs.c.error).filter_by(state="failed", batch=batch.key).order_by(jobs.c.position)
            )
            addition = Addition(
                added=sum(counts.values()),
                replaced=connection.execute(delete(entries).where(own)).rowcount if replace_all else 0,
                invalid=counts["failed"],
                errors=list(connection.scalars(failures.limit(ERRORS_SHOWN))),
                waiting=0,
                next_run_at=optional_time(schedule.next_run_at),
                reading=notes.reading and storable(notes.reading),
                warnings=list(map(storable, notes.warnings)),
            )
            last_older = connection.scalar(select(func.max(entries.c.key)).where(own)) or 0
            _copy_in(connection, schedule, batch.key, now, notes.warnings)
            same_names = SameNames(connection, schedule, last_older)
            if same_name == "merge":
                addition.merged = same_names.merge(database.settings.max_line_bytes)
            elif same_name == "replace" or (same_name is None and schedule.repeat):
                addition.replaced += same_names.replace()
            if same_name is None and last_older:
                addition.warnings += (
                    same_names.warnings_of_nameless() if schedule.repeat else same_names.warnings()
                )
            addition.waiting = schedule.waiting + addition.added - addition.replaced - addition.merged
            if addition.waiting > (most := database.settings.max_instances):
                raise Conflict(f"a schedule holds at most {most:,} instances (INTERSHIFT_MAX_INSTANCES)")
            amend_schedule(connection, schedule, waiting=addition.waiting)
            originals.drop(connection, originals.of_schedule(schedule))
            if addition.waiting == addition.added and not addition.merged:  # This file holds all that waits.
                originals.pass_on(connection, batch.token, originals.of_schedule(schedule))
            idempotency.record(database, connection, upload.keyed, answer=msgspec.json.encode(addition))
            removal.delete_locked(connection, batch, now)
            return addition
    except AlreadyAccepted as first:
        return msgspec.json.decode(first.answer, type=Addition)


def list_instances(
    database: Database, name: str, limit: int, cursor: int | None = None
) -> Page[ScheduledInstance]:
    """Return a page of waiting instances, in the order in which they were added."""
    own = of_schedule(entries, read_schedule(database, name))
    query = select(*entries.c["key", "name", "added_at", "error"]).where(own)
    query = query.where(entries.c.key > (cursor or 0)).order_by(entries.c.key).limit(limit + 1)
    with database.read() as connection:
        rows = connection.execute(query).all()
    items = [
        ScheduledInstance(f"i-{row.key}", row.name, format_time(row.added_at), row.error) for row in rows
    ]
    return Page(items[:limit], str(rows[limit - 1].key) if rows[limit:] else None)


def remove_instance(database: Database, name: str, instance: str) -> None:
    """Remove every instance of that name or, if there is none, the one with that id."""
    with database.write() as connection:
        schedule = lock_schedule(database, connection, name)
        own = delete(entries).where(of_schedule(entries, schedule))
        removed = connection.execute(own.filter_by(name=instance)).rowcount
        if not removed and (match := _ID.fullmatch(instance)):
            removed = connection.execute(own.filter_by(key=int(match[1]))).rowcount
        if not removed:
            raise NotFound(f"schedule {name!r} holds no instance {quote(instance)}")
        amend_schedule(connection, schedule, waiting=schedule.waiting - removed)
        originals.drop(connection, originals.of_schedule(schedule))


def _copy_in(
    connection: Connection, schedule: ScheduleRow, batch: int, now: float, warnings: list[str]
) -> None:
    columns = [*jobs.c["name", "line", "error", "size"], *instances.c["unit", "document"]]
    told = case((jobs.c.position < _ENTRIES_WITH_WARNINGS, literal(dump_texts(warnings), Text)))
    shared = (literal(schedule.name), literal(schedule.team), literal(now), told)
    rows = select(*shared, *columns).select_from(jobs.join(instances, same_job(instances)))
    rows = rows.where(jobs.c.batch == batch).order_by(jobs.c.position)
    names = ["schedule", "team", "added_at", "warnings", *(column.name for column in columns)]
    connection.execute(insert(entries).from_select(names, rows))
