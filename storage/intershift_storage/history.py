"""The record of a schedule's runs, and the steps by which a run's destination is written exactly once.

A scheduler writes a draft beside the destination, and `adopt_draft` makes one draft the chosen one. Renaming
it is the one step that shows, and it cannot happen twice. After a crash, a chosen draft that is gone was
renamed. `end_export` then records that.
"""

from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, and_, select, update

from intershift_storage import events, ids
from intershift_storage.batches import find_batches
from intershift_storage.database import Database, storable
from intershift_storage.documents import Page, Run, format_time, optional_time
from intershift_storage.schedules import SHOWN_OUTCOME, read_schedule
from intershift_storage.tables import runs


class Export(NamedTuple):
    """A run whose destination is to be written."""

    key: int
    schedule: str
    batch: str
    finished_at: float
    destination: str
    rewrite: bool
    draft: str | None


def list_runs(database: Database, name: str, limit: int, cursor: int | None = None) -> Page[Run]:
    """Return a page of runs, newest first. A deleted schedule keeps its runs."""
    query = select(runs, SHOWN_OUTCOME.label("shown")).filter_by(schedule=name).order_by(runs.c.key.desc())
    if cursor is not None:
        query = query.where(runs.c.key < cursor)
    with database.read() as connection:
        rows = connection.execute(query.limit(limit + 1)).all()
    if not rows and cursor is None:
        read_schedule(database, name)
    batches = find_batches(database, [row.batch for row in rows if row.batch])
    items = []
    for row in rows[:limit]:
        batch = batches.get(ids.batch_id(row.batch)) if row.batch else None
        run = Run(
            schedule=name,
            due_at=optional_time(row.due_at),
            ran_at=format_time(row.ran_at),
            missed=row.missed,
            outcome=row.shown,
            detail=row.detail,
            destination=row.destination if row.export == "written" else None,
            batch_id=batch.id if batch else None,
            batch=batch,
            delivery=batch.delivery if batch else events.read_delivery(database, run=row.key),
        )
        items.append(run)
    return Page(items, str(rows[limit - 1].key) if rows[limit:] else None)


def pending_exports(database: Database) -> list[Export]:
    """Return the runs with a destination to write, oldest first, so that the newest file stays."""
    query = select(*runs.c[Export._fields]).filter_by(export="pending")
    with database.read() as connection:
        return sorted(map(Export._make, connection.execute(query)))


def is_superseded(database: Database, export: Export) -> bool:
    """Whether a later run has written the same file, or is just doing so."""
    later = select(runs.c.key).filter_by(schedule=export.schedule, destination=export.destination)
    with database.read() as connection:
        return bool(
            connection.scalar(later.where(runs.c.key > export.key, runs.c.draft.is_not(None)).limit(1))
        )


def adopt_draft(database: Database, export: Export, draft: str) -> bool:
    """Choose this draft. Return False if another scheduler's was chosen, or the run has been retried."""
    statement = update(runs).where(_unchanged(export), runs.c.draft.is_(None)).values(draft=draft)
    with database.write() as connection:
        return bool(connection.execute(statement).rowcount)


def end_export(database: Database, export: Export, trouble: str | None = None, failed: bool = False) -> None:
    """Record that the destination is written, or the `trouble` with it. That releases the run's webhook."""
    values: dict[str, Any] = {"export": "written"}
    told: dict[str, Any] = {"destination": export.destination}
    if trouble is not None:
        told = {"detail": storable(trouble)} | ({"outcome": "destination_unwritable"} if failed else {})
        values = {"export": None, "draft": None, **told}
    statement = update(runs).where(_unchanged(export), runs.c.draft.is_not_distinct_from(export.draft))
    with database.write() as connection:
        if connection.execute(statement.values(values)).rowcount:
            events.amend_unsent(connection, export.key, **told)


def _unchanged(export: Export) -> ColumnElement[bool]:
    return and_(
        runs.c.key == export.key, runs.c.export == "pending", runs.c.finished_at == export.finished_at
    )
