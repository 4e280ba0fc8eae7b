"""Long searches: how far each has come, and its best solution so far."""

from typing import Any, NamedTuple

from sqlalchemy import select

from intershift.arithmetic import plain
from intershift_storage import ids
from intershift_storage.counters import BatchRow
from intershift_storage.database import Database, upsert
from intershift_storage.documents import Progress, Search
from intershift_storage.leases import Chunk, lock_if_held
from intershift_storage.tables import batches, jobs, same_job, searches

PROGRESS = searches.c[Progress.__struct_fields__]

_SHOWN = 10


class Saved(NamedTuple):
    """What earlier attempts at a job left: how far they came, and their best solution."""

    progress: Progress
    document: bytes | None


def load(database: Database, chunk: Chunk) -> dict[int, Saved]:
    """Return the checkpoints of the chunk's jobs by position."""
    query = select(searches.c.position, searches.c.document, *PROGRESS).filter_by(batch=chunk.batch)
    query = query.where(searches.c.position.between(chunk.first, chunk.last)).execution_options(binary=True)
    with database.read() as connection:
        return {at: Saved(Progress(*numbers), best) for at, best, *numbers in connection.execute(query)}


def save(database: Database, chunk: Chunk, position: int, progress: Progress, document: bytes | None) -> None:
    """Store a checkpoint, if the chunk still holds the job. Without a `document` the stored one stays."""
    values: dict[str, Any] = {name: getattr(progress, name) for name in Progress.__struct_fields__}
    if document is not None:
        values["document"] = document
    job = {"batch": chunk.batch, "position": position}
    with database.write() as connection:
        if lock_if_held(database, connection, chunk, position):
            statement = upsert(connection, searches).values(**job, **values)
            changed = {name: statement.excluded[name] for name in values}
            connection.execute(statement.on_conflict_do_update(index_elements=list(job), set_=changed))


def is_finish_requested(database: Database, chunk: Chunk, position: int) -> bool:
    """Whether a user has asked to finish the job or its batch."""
    query = select(jobs.c.finish_requested | batches.c.finish_requested).join_from(
        jobs, batches, batches.c.key == jobs.c.batch
    )
    with database.read() as connection:
        return bool(connection.scalar(query.where(jobs.c.batch == chunk.batch, jobs.c.position == position)))


def list_running(database: Database, batch: BatchRow) -> list[Search]:
    job = select(jobs.c.name, jobs.c.state).where(same_job(searches))
    name, state = (job.with_only_columns(column).scalar_subquery() for column in job.selected_columns)
    query = select(searches.c.position, name, *PROGRESS).where(
        searches.c.batch == batch.key, state == "running"
    )
    with database.read() as connection:
        rows = connection.execute(query.order_by(searches.c.position).limit(_SHOWN)).all()
    return [
        Search(*shown(*numbers), id=ids.job_id(batch.token, at), name=named) for at, named, *numbers in rows
    ]


def shown(
    cost: Any, bound: Any, seconds: float, limit: float, unit: Any
) -> tuple[Any, Any, float, float, Any]:
    """Convert the columns `PROGRESS` to the values that the API shows."""
    return cost and plain(cost), bound and plain(bound), round(seconds, 3), plain(limit), unit
