"""The record of a schedule's runs, and the steps by which a run's destination is written exactly once.

A scheduler writes a draft beside the destination, and `adopt_draft` makes one draft the chosen one. Renaming
it is the one step that shows, and it cannot happen twice. After a crash, a chosen draft that is gone was
renamed. `end_export` then records that.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, select, update

from intershift_storage import events, ids
from intershift_storage.batches import find_batches
from intershift_storage.database import Database, dump_texts, load_texts, storable
from intershift_storage.documents import Page, Run
from intershift_storage.errors import NotFound
from intershift_storage.guards import Guards
from intershift_storage.schedules import BATCH_STATE, SHOWN_OUTCOME, read_schedule
from intershift_storage.summaries import describe_run
from intershift_storage.tables import runs


class Export(NamedTuple):
    """A run whose destination is to be written."""

    key: int
    team: str
    schedule: str
    batch: str
    finished_at: float
    destination: str
    rewrite: bool
    draft: str | None


def list_runs(
    database: Database, name: str, limit: int, cursor: int | None = None, batch_id: str | None = None
) -> Page[Run]:
    """Return a page of runs, newest first. A deleted schedule keeps its runs."""
    query = select(runs, SHOWN_OUTCOME.label("shown")).where(_of(database, name)).order_by(runs.c.key.desc())
    if cursor is not None:
        query = query.where(runs.c.key < cursor)
    if batch_id is not None:
        query = query.where(runs.c.batch == ids.parse_batch_id(batch_id))
    with database.read() as connection:
        rows = connection.execute(query.limit(limit + 1)).all()
    if not rows and cursor is None:
        read_schedule(database, name)
    batches = find_batches(database, [row.batch for row in rows if row.batch])
    items = []
    for row in rows[:limit]:
        run = describe_run(row)
        run.outcome = row.shown
        if row.batch and (batch := batches.get(ids.batch_id(row.batch))):
            run.batch_id, run.batch = batch.id, batch
            run.warnings = _each_once(batch.warnings, run.warnings)
        run.delivery = events.read_delivery(database, run=row.key)
        items.append(run)
    return Page(items, str(rows[limit - 1].key) if rows[limit:] else None)


def latest_results(database: Database, name: str) -> str:
    """Return the batch of the newest published run. Before there is one, that of an unguarded run will do."""
    newest = select(runs.c.batch).where(_of(database, name), ~runs.c.dry_run)
    newest = newest.order_by(runs.c.key.desc()).limit(1)
    published = newest.where(BATCH_STATE == "finished", runs.c.held_back.is_(None))
    unguarded = newest.where(BATCH_STATE != "deleted", runs.c.guards.is_(None))
    with database.read() as connection:
        token = connection.scalar(published) or connection.scalar(unguarded)
        has_run = token or connection.execute(newest).first()
    if token:
        return ids.batch_id(token)
    if has_run:
        raise NotFound(
            f"schedule {name!r} has no results to give: its runs are under way, were held back or made "
            "no batch, or their batches have been deleted"
        )
    raise NotFound(f"schedule {read_schedule(database, name).name!r} has not run yet")


def pending_exports(database: Database) -> list[Export]:
    """Return the runs with a destination to write, oldest first, so that the newest file stays."""
    query = select(*runs.c[Export._fields]).filter_by(export="pending")
    with database.read() as connection:
        return sorted(map(Export._make, connection.execute(query)))


def is_superseded(database: Database, export: Export) -> bool:
    with database.read() as connection:
        return is_overwritten(connection, export)


def is_overwritten(connection: Connection, run: Any) -> bool:
    """Return whether a later run has written the same file as this one, or is just doing so."""
    same_file = select(runs.c.key).filter_by(
        schedule=run.schedule, team=run.team, destination=run.destination
    )
    return bool(connection.scalar(same_file.where(runs.c.key > run.key, runs.c.draft.is_not(None)).limit(1)))


def adopt_draft(database: Database, export: Export, draft: str, warnings: Sequence[str] = ()) -> bool:
    """Choose this draft, and add the `warnings` of writing it to its run.

    Return False if another scheduler's was chosen, the run has been retried, or the warnings hold it back.
    """
    waiting = and_(_unchanged(export), runs.c.draft.is_(None))
    with database.write() as connection:
        run = connection.execute(update(runs).where(waiting).values(draft=draft).returning(runs)).first()
        if run is not None and warnings:
            run = _add_warnings(connection, run, warnings)
        return run is not None and run.draft == draft


def _add_warnings(connection: Connection, run: Any, warnings: Sequence[str]) -> Any:
    """Whoever publishes a run by hand has seen its warnings, so they hold back only the others."""
    values: dict[str, Any] = {"warnings": dump_texts(_each_once(load_texts(run.warnings), warnings))}
    if run.published_at is None and (reasons := Guards.load(run.guards).judge_warnings(warnings)):
        values |= {"outcome": "withheld", "held_back": dump_texts(reasons), "export": None, "draft": None}
    run = connection.execute(update(runs).filter_by(key=run.key).values(values).returning(runs)).one()
    told = describe_run(run)
    fields = ("outcome", "detail", "held_back", "warnings")
    events.amend_unsent(connection, run.key, **{name: getattr(told, name) for name in fields})
    return run


def _each_once(earlier: Sequence[str], later: Sequence[str]) -> list[str]:
    return [*earlier, *(text for text in later if storable(text) not in earlier)]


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


def _of(database: Database, name: str) -> ColumnElement[bool]:
    return and_(runs.c.schedule == name, database.access.owns(runs))


def _unchanged(export: Export) -> ColumnElement[bool]:
    return and_(
        runs.c.key == export.key, runs.c.export == "pending", runs.c.finished_at == export.finished_at
    )
