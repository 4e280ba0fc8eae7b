"""The life of a chunk: `claim`, `renew`, then `settle`; or `forfeit`, when its worker came to grief."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, bindparam, delete, func, insert, select, update

from intershift_storage import monitoring
from intershift_storage.database import Database, insert_rows, storable
from intershift_storage.ledger import LARGEST_CHUNK, VISIBLE, BatchRow, lock_batch, recount
from intershift_storage.tables import batches, chunks, instances, jobs, solutions

_CHUNK_BYTES = 2 << 20
_CHUNK_SECONDS = 0.2
# Parsing a huge instance holds the GIL, which silences the heartbeat. Its lease is longer by that much.
_BYTES_A_SECOND = 5 << 20
# Jobs whose worker died are tried again in pieces of this size, and after that one at a time.
_SUSPECTS_A_CHUNK = 32


class Chunk(NamedTuple):
    """Jobs of one batch under one lease."""

    key: int
    batch: int
    token: str
    first: int
    last: int
    lease_seconds: float = 0


class Task(NamedTuple):
    """What a worker needs to know of a job."""

    position: int
    unit: str
    line: int
    document: bytes


class Solved(NamedTuple):
    position: int
    status: str
    cost: float | None
    document: bytes
    seconds: float


class Failed(NamedTuple):
    position: int
    error: str


class Forfeit(NamedTuple):
    """What became of the jobs of a lost chunk."""

    chunk: Chunk
    requeued: int
    failed: int


def claim(database: Database) -> Chunk | None:
    """Lease the next jobs of the batch whose turn it is. This counts as an attempt at each."""
    if not monitoring.count_claimable(database, 1):  # Spares an idle service the write lock.
        return None
    with database.write() as connection:
        due = select(batches).where(batches.c.turn.is_not(None)).order_by(batches.c.turn).limit(1)
        batch = connection.execute(due.with_for_update(skip_locked=True)).first()
        batch = batch or connection.execute(due.with_for_update()).first()
        if batch is None:
            return None
        now = database.now()
        positions, size = _next_positions(connection, batch)
        first, last = positions[0], positions[-1]
        seconds = database.settings.lease_seconds + size // _BYTES_A_SECOND
        lease = {"batch": batch.key, "first": first, "last": last, "expires_at": now + seconds}
        key = connection.execute(insert(chunks).returning(chunks.c.key), lease).scalar_one()
        connection.execute(
            update(jobs)
            .where(jobs.c.batch == batch.key, jobs.c.position.between(first, last), jobs.c.state == "queued")
            .values(state="running", chunk=key, attempts=jobs.c.attempts + 1, started_at=now)
        )
        changes = {"queued": -len(positions), "running": len(positions)}
        recount(
            connection, batch, now, changes, turn=now, frontier=last + 1, started_at=batch.started_at or now
        )
        return Chunk(key, batch.key, batch.token, first, last, seconds)


def load(database: Database, chunk: Chunk) -> list[Task]:
    """The chunk's jobs, in order."""
    same_job = and_(instances.c.batch == jobs.c.batch, instances.c.position == jobs.c.position)
    query = (
        select(jobs.c.position, instances.c.unit, jobs.c.line, instances.c.document)
        .join_from(jobs, instances, same_job)
        .where(_held(chunk), instances.c.position.between(chunk.first, chunk.last))
        .order_by(jobs.c.position)
        .execution_options(binary=True)
    )
    with database.read() as connection:
        return list(map(Task._make, connection.execute(query).all()))


def renew(database: Database, chunk: Chunk) -> None:
    with database.write() as connection:
        expires_at = database.now() + chunk.lease_seconds
        connection.execute(update(chunks).where(chunks.c.key == chunk.key).values(expires_at=expires_at))


def holds(database: Database, chunk: Chunk, position: int) -> bool:
    """False once the job was cancelled, deleted or given to another worker."""
    query = select(jobs.c.position).join(batches, batches.c.key == jobs.c.batch)
    with database.read() as connection:
        return connection.scalar(query.where(_held(chunk), jobs.c.position == position, VISIBLE)) is not None


def settle(
    database: Database,
    chunk: Chunk,
    outcomes: Sequence[Solved | Failed],
    seconds: float,
    keep: int | None = None,
) -> None:
    """Record the outcomes of the chunk's first jobs, which took `seconds`, and hand back the others.

    The job at position `keep` stays leased. An outcome for a job that the chunk no longer holds is
    dropped, so a stale worker writes nothing and a repeated call does no harm.
    """
    with database.write() as connection:
        batch = lock_batch(connection, batches.c.key == chunk.batch, VISIBLE)
        if keep is None:
            connection.execute(delete(chunks).where(chunks.c.key == chunk.key))
        held = set(connection.scalars(select(jobs.c.position).where(_held(chunk))).all())
        if batch is None or not held:
            return
        now = database.now()
        solved = [each for each in outcomes if isinstance(each, Solved) and each.position in held]
        failed = [each for each in outcomes if isinstance(each, Failed) and each.position in held]
        unbegun = held.difference([each.position for each in outcomes], [keep])
        _record_failed(connection, chunk, failed, now)
        _record_solved(connection, chunk, solved, now)
        if unbegun:
            handed_back = update(jobs).where(_held(chunk), jobs.c.position.is_distinct_from(keep))
            connection.execute(
                handed_back.values(state="queued", chunk=None, attempts=jobs.c.attempts - 1, started_at=None)
            )
        changes = {
            "running": -len(solved) - len(failed) - len(unbegun),
            "queued": len(unbegun),
            "succeeded": len(solved),
            "failed": len(failed),
            "total_cost": sum(each.cost or 0 for each in solved),
            **Counter(each.status for each in solved),
        }
        pace = min(max(int(len(outcomes) * _CHUNK_SECONDS / max(seconds, 1e-6)), 1), LARGEST_CHUNK)
        recount(connection, batch, now, changes, pace=pace, frontier=min([batch.frontier, *unbegun]))
        monitoring.tally_solves(connection, [each.seconds for each in solved])


def forfeit(database: Database, chunk: Chunk, cause: str, expired_by: float | None = None) -> Forfeit | None:
    """End a lease with its attempt spent: its jobs are queued again, or fail if that was their last.

    With `expired_by`, a lease that has been renewed beyond that time is left alone.
    """
    attempts = database.settings.max_attempts
    lease = delete(chunks).where(chunks.c.key == chunk.key)
    if expired_by is not None:
        lease = lease.where(chunks.c.expires_at <= expired_by)
    with database.write() as connection:
        batch = lock_batch(connection, batches.c.key == chunk.batch, VISIBLE)
        if not connection.execute(lease).rowcount or batch is None:
            return None
        now = database.now()
        taken = update(jobs).where(_held(chunk)).values(chunk=None)
        error = f"gave up after {attempts} attempts: {cause}"
        spent = taken.where(jobs.c.attempts >= attempts).values(state="failed", error=error, finished_at=now)
        failed = connection.execute(spent).rowcount
        requeued = connection.execute(taken.values(state="queued", started_at=None)).rowcount
        changes = {"running": -failed - requeued, "failed": failed, "queued": requeued}
        recount(connection, batch, now, changes, frontier=min(batch.frontier, chunk.first))
        monitoring.tally_retries(connection, requeued)
        return Forfeit(chunk, requeued, failed)


def release_expired(database: Database) -> list[Forfeit]:
    """Take back the chunks of the workers that have fallen silent."""
    now = database.now()
    query = select(
        chunks.c.key, chunks.c.batch, func.coalesce(batches.c.token, ""), chunks.c.first, chunks.c.last
    )
    query = query.outerjoin(batches, batches.c.key == chunks.c.batch).where(chunks.c.expires_at <= now)
    with database.read() as connection:
        expired = [Chunk(*row) for row in connection.execute(query)]
    cause = "its worker died or hung each time, perhaps for lack of memory"
    return [lost for chunk in expired if (lost := forfeit(database, chunk, cause, now))]


def _held(chunk: Chunk) -> ColumnElement[bool]:
    return and_(
        jobs.c.batch == chunk.batch,
        jobs.c.position.between(chunk.first, chunk.last),
        jobs.c.chunk == chunk.key,
    )


def _next_positions(connection: Connection, batch: BatchRow) -> tuple[list[int], int]:
    """The first queued jobs, as many as make a moment's work and were tried equally often; and their size."""
    rows = connection.execute(
        select(jobs.c.position, jobs.c.size, jobs.c.attempts)
        .where(jobs.c.state == "queued", jobs.c.batch == batch.key, jobs.c.position >= batch.frontier)
        .order_by(jobs.c.position)
        .limit(min(batch.pace, batch.queued))
    ).all()
    first, total, tried = rows[0]
    positions = [first]
    for position, size, attempts in rows[1 : {0: LARGEST_CHUNK, 1: _SUSPECTS_A_CHUNK}.get(tried, 1)]:
        if total + size > _CHUNK_BYTES or attempts != tried:
            break
        total += size
        positions.append(position)
    return positions, total


def _record_failed(connection: Connection, chunk: Chunk, failed: list[Failed], now: float) -> None:
    if failed:
        statement = update(jobs).where(jobs.c.batch == chunk.batch, jobs.c.position == bindparam("at"))
        ended: dict[str, Any] = {"state": "failed", "chunk": None, "finished_at": now}
        connection.execute(
            statement, [{"at": position, "error": storable(error), **ended} for position, error in failed]
        )


def _record_solved(connection: Connection, chunk: Chunk, solved: list[Solved], now: float) -> None:
    if solved:
        rows = [
            (chunk.batch, position, status, cost, document) for position, status, cost, document, _ in solved
        ]
        insert_rows(connection, solutions, "batch, position, status, cost, document", rows)
        # Jobs are solved in order and the failed ones are out of the way, so one range covers the rest.
        statement = update(jobs).where(_held(chunk), jobs.c.position <= solved[-1].position)
        connection.execute(statement.values(state="succeeded", chunk=None, finished_at=now))
