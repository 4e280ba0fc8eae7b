"""Reading batches. Everything comes from one row, however many jobs there are."""

from sqlalchemy import select

from intershift.arithmetic import plain
from intershift_storage import ids
from intershift_storage.database import Database
from intershift_storage.documents import NO_WORKER, Batch, Counts, Page, Statuses, format_time, optional_time
from intershift_storage.ledger import VISIBLE, BatchRow
from intershift_storage.monitoring import count_alive
from intershift_storage.tables import batches

_SHOWN = select(batches).where(~batches.c.lone, VISIBLE)


def find_batch(database: Database, batch_id: str) -> BatchRow:
    with database.read() as connection:
        row = connection.execute(_SHOWN.where(batches.c.token == ids.parse_batch_id(batch_id))).first()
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
    """Newest first."""
    query = _SHOWN.order_by(batches.c.key.desc()).limit(limit + 1)
    if cursor is not None:
        query = query.where(batches.c.key < cursor)
    if state is not None:
        query = query.where(batches.c.state == state)
    if schedule is not None:
        query = query.where(batches.c.schedule == schedule)
    with database.read() as connection:
        rows = list(connection.execute(query))
    return Page(_documents(database, rows[:limit]), str(rows[limit - 1].key) if rows[limit:] else None)


def _documents(database: Database, rows: list[BatchRow]) -> list[Batch]:
    documents = [_document(row) for row in rows]
    due = [batch for batch in documents if batch.state in ("queued", "running")]
    if due and not count_alive(database, "worker"):
        for batch in due:
            batch.warning = NO_WORKER
    return documents


def _document(row: BatchRow) -> Batch:
    waiting = row.queued if row.state == "waiting" else 0
    return Batch(
        id=ids.batch_id(row.token),
        name=row.name,
        state=row.state,
        total=row.queued + row.running + row.succeeded + row.failed + row.cancelled,
        counts=Counts(waiting, row.queued - waiting, row.running, row.succeeded, row.failed, row.cancelled),
        statuses=Statuses(row.optimal, row.feasible, row.infeasible, row.unknown),
        total_cost=plain(row.total_cost),
        schedule=row.schedule,
        run_at=optional_time(row.run_at),
        created_at=format_time(row.created_at),
        started_at=optional_time(row.started_at),
        finished_at=optional_time(row.finished_at),
        warning=None,
    )
