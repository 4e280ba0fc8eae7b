"""Reading batches. The counts come from one row, however many jobs there are."""

from typing import Any

from sqlalchemy import Select, select

from intershift_storage import events, ids, searches
from intershift_storage.counters import BatchRow, visible
from intershift_storage.database import Database
from intershift_storage.documents import Batch, Page
from intershift_storage.processes import explain_stall
from intershift_storage.summaries import add_verdict, describe_batch
from intershift_storage.tables import batches, runs


def find_batch(database: Database, batch_id: str) -> BatchRow:
    with database.read() as connection:
        row = connection.execute(
            _shown(database).where(batches.c.token == ids.parse_batch_id(batch_id))
        ).first()
    if row is None:
        raise ids.missing("batch", batch_id)
    return row


def read_batch(database: Database, batch_id: str) -> Batch:
    return _documents(database, [find_batch(database, batch_id)])[0]


def list_batches(
    database: Database,
    limit: int,
    cursor: int | None = None,
    state: str | None = None,
    schedule: str | None = None,
) -> Page[Batch]:
    """Return a page of batches, newest first."""
    query = _shown(database).order_by(batches.c.key.desc()).limit(limit + 1)
    if cursor is not None:
        query = query.where(batches.c.key < cursor)
    if state is not None:
        query = query.where(batches.c.state == state)
    if schedule is not None:
        query = query.where(batches.c.schedule == schedule, database.access.owns(batches))
    with database.read() as connection:
        rows = list(connection.execute(query))
    return Page(_documents(database, rows[:limit]), str(rows[limit - 1].key) if rows[limit:] else None)


def find_batches(database: Database, tokens: list[str]) -> dict[str, Batch]:
    """Return the batches with these tokens by their ids, without those that were deleted."""
    with database.read() as connection:
        rows = list(connection.execute(_shown(database).where(batches.c.token.in_(tokens))))
    return {batch.id: batch for batch in _documents(database, rows)}


def _shown(database: Database) -> Select[*tuple[Any, ...]]:
    return select(batches).where(~batches.c.lone, visible(database))


def _read_runs(database: Database, rows: list[BatchRow]) -> dict[str, Any]:
    """Return the runs of those batches that a schedule made, by the batch's token."""
    tokens = [row.token for row in rows if row.schedule is not None]
    if not tokens:
        return {}
    query = select(*runs.c["batch", "dry_run", "held_back"]).where(runs.c.batch.in_(tokens))
    with database.read() as connection:
        return {run.batch: run for run in connection.execute(query)}


def _documents(database: Database, rows: list[BatchRow]) -> list[Batch]:
    documents = [describe_batch(row) for row in rows]
    their_runs = _read_runs(database, rows)
    for row, batch in zip(rows, documents, strict=True):
        if row.token in their_runs:
            add_verdict(batch, their_runs[row.token])
        if row.running:
            batch.searches = searches.list_running(database, row)
        if row.webhook:
            batch.delivery = events.read_delivery(database, batch=row.token)
    due = [batch for batch in documents if batch.state in ("queued", "running")]
    if due and (warning := explain_stall(database)):
        for batch in due:
            batch.warning = warning
    return documents
