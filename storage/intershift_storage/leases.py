"""Leases on chunks of jobs: `claim`, `renew` and `complete`, or `fail_attempt` if the worker broke down.

Each claim uses an attempt. `complete` writes only the jobs that the chunk still holds, so a worker that has
lost its lease writes nothing. A chunk that killed its process is retried in pieces of 32 and then job by job,
so that only the job at fault runs out of attempts. A job that meets a `MemoryError` or hangs loses an attempt
alone.
"""

import os
from collections import Counter
from collections.abc import Sequence
from itertools import starmap
from typing import Any, NamedTuple

from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, and_, bindparam, delete, func, insert, select, update

from intershift_storage import monitoring, processes, turns
from intershift_storage.counters import (
    LARGEST_CHUNK,
    BatchRow,
    amend,
    lock_batch,
    next_ending,
    queued_again,
    recount,
    visible,
)
from intershift_storage.database import Database, dump_texts, fetch_tuples, insert_rows, load_texts, storable
from intershift_storage.tables import batches, chunks, instances, jobs, same_job, searches, solutions

#: The first few stand for all, which usually share their cause.
MOST_ANSWER_WARNINGS = 3

# Parsing a huge instance holds the GIL, which silences the heartbeat. Its lease is longer by that much.
_BYTES_A_SECOND = 5 << 20
_HAS_SOLUTION = (
    select(solutions.c.position)
    .where(solutions.c.batch == jobs.c.batch, solutions.c.position == jobs.c.position)
    .scalar_subquery()
    .is_not(None)
)
_ENDED_SEARCHES = delete(searches).where(
    searches.c.batch == bindparam("which"),
    searches.c.position.between(bindparam("first"), bindparam("last")),
    select(jobs.c.state.in_(("succeeded", "failed")))
    .where(jobs.c.batch == searches.c.batch, jobs.c.position == searches.c.position)
    .scalar_subquery(),
)


class Chunk(NamedTuple):
    """Jobs of one batch under one lease."""

    key: int
    batch: int
    token: str
    first: int
    last: int
    lease_seconds: float = 0
    priority: int = 0
    jobs: int = 0
    # Whether work of a lower priority was waiting when it was claimed, or of a higher one.
    ahead_of_lower: bool = False
    ahead_of_higher: bool = False
    #: Whether its batch is the run of a schedule.
    is_run: bool = False


class Task(Struct, gc=False):
    """What a worker needs to know of a job."""

    position: int
    unit: str
    line: int
    document: bytes
    attempts: int


class Solved(Struct, gc=False):
    position: int
    status: str
    cost: float | None
    document: bytes
    seconds: float
    timed: bool = False
    #: What the answer gives up, and why it is probably not what was meant though it is valid.
    warnings: Sequence[str] = ()


class Failed(NamedTuple):
    position: int
    error: str


class FailedAttempt(NamedTuple):
    """What became of the jobs of a lost chunk."""

    chunk: Chunk
    requeued: int
    failed: int


def claim(database: Database, fair: bool = False) -> Chunk | None:
    """Lease the next jobs of the batch whose turn it is. This counts as an attempt at each.

    The highest priority goes first. A `fair` turn goes to whichever lower one has waited longest.
    """
    while priorities := turns.read_priorities(database):  # Spares an idle service the write lock.
        lowest, highest = priorities
        below = fair and lowest < highest
        which = batches.c.priority < highest if below else batches.c.priority == highest
        if chunk := _claim(database, which):
            return chunk._replace(ahead_of_lower=lowest < highest and not below, ahead_of_higher=below)
    return None


def claim_above(database: Database, priority: int) -> Chunk | None:
    """Lease jobs of a higher priority than this, which may preempt a search."""
    higher = turns.find_preempting(database, priority)
    chunk = None if higher is None else _claim(database, batches.c.priority == higher)
    return chunk and chunk._replace(ahead_of_lower=True)


def claim_probe(database: Database, seconds: float, newcomers_only: bool) -> Chunk | None:
    """Lease jobs that have not been probed yet. Their batch keeps its place in the round-robin order."""
    if (key := turns.find_unprobed(database, newcomers_only)) is None:
        return None
    with database.write() as connection:
        if (
            batch := turns.lock_next(connection, batches.c.key == key, batches.c.probe_from.is_not(None))
        ) is None:
            return None
        positions, probe_from = turns.unprobed_positions(connection, batch, seconds)
        if positions:
            return _lease(database, connection, batch, positions, 0, probe_from=probe_from)
        amend(connection, batch, probe_from=probe_from)
        return None


def _claim(database: Database, which: ColumnElement[bool]) -> Chunk | None:
    with database.write() as connection:
        if (batch := turns.lock_next(connection, which)) is None:
            return None
        positions, size = turns.next_positions(connection, batch)
        moved_on = {"turn": database.now(), "first_queued": positions[-1] + 1}
        return _lease(database, connection, batch, positions, size, **moved_on)


def _lease(
    database: Database,
    connection: Connection,
    batch: BatchRow,
    positions: list[int],
    size: int,
    **values: Any,
) -> Chunk:
    now, first, last = database.now(), positions[0], positions[-1]
    seconds = database.settings.lease_seconds + size // _BYTES_A_SECOND
    lease = {"batch": batch.key, "first": first, "last": last, "expires_at": now + seconds}
    lease |= {"team": batch.team, "pool": processes.POOL, "pid": os.getpid(), "claimed_at": now}
    key = connection.execute(insert(chunks).returning(chunks.c.key), lease).scalar_one()
    connection.execute(
        update(jobs)
        .where(jobs.c.batch == batch.key, jobs.c.position.between(first, last), jobs.c.state == "queued")
        .values(state="running", chunk=key, attempts=jobs.c.attempts + 1, started_at=now)
    )
    changes = {"queued": -len(positions), "running": len(positions)}
    recount(connection, batch, now, changes, started_at=batch.started_at or now, **values)
    turns.end_turn(connection, batch.team)
    return Chunk(
        key,
        batch.key,
        batch.token,
        first,
        last,
        seconds,
        batch.priority,
        len(positions),
        is_run=batch.schedule is not None,
    )


def load(database: Database, chunk: Chunk) -> list[Task]:
    """Return the jobs that the chunk still holds, in order."""
    query = (
        select(jobs.c.position, instances.c.unit, jobs.c.line, instances.c.document, jobs.c.attempts)
        .join_from(jobs, instances, same_job(instances))
        .where(_held(chunk), instances.c.position.between(chunk.first, chunk.last))
        .order_by(jobs.c.position)
        .execution_options(binary=True)
    )
    with database.read() as connection:
        return list(starmap(Task, fetch_tuples(connection, query)))


def renew(database: Database, chunk: Chunk) -> None:
    with database.write() as connection:
        expires_at = database.now() + chunk.lease_seconds
        connection.execute(update(chunks).where(chunks.c.key == chunk.key).values(expires_at=expires_at))


def holds(database: Database, chunk: Chunk, position: int) -> bool:
    """Return whether the chunk still holds a job, which may be cancelled, deleted or leased to another."""
    query = select(jobs.c.position).join(batches, batches.c.key == jobs.c.batch)
    with database.read() as connection:
        return (
            connection.scalar(query.where(_held(chunk), jobs.c.position == position, visible(database)))
            is not None
        )


def lock_if_held(database: Database, connection: Connection, chunk: Chunk, position: int) -> bool:
    """Lock the chunk's batch, and return whether the chunk still holds the job."""
    if not lock_batch(connection, batches.c.key == chunk.batch, visible(database)):
        return False
    holder = connection.scalar(select(jobs.c.chunk).filter_by(batch=chunk.batch, position=position))
    return bool(holder == chunk.key)


def settle(database: Database, chunk: Chunk, position: int, document: bytes) -> None:
    """Store a job's instance anew, with a time in place of `now`, if the chunk still holds the job."""
    job = {"batch": chunk.batch, "position": position}
    with database.write() as connection:
        if lock_if_held(database, connection, chunk, position):
            connection.execute(update(instances).filter_by(**job).values(document=document))
            connection.execute(update(jobs).filter_by(**job).values(size=len(document)))


def complete(
    database: Database,
    chunk: Chunk,
    outcomes: Sequence[Solved | Failed],
    seconds: float,
    keep: int | None = None,
    slow: int | None = None,
) -> list[Solved | Failed]:
    """Record the outcomes of some of the chunk's jobs, which took `seconds`, and hand back the others.

    The job at position `keep` stays leased, and the one at `slow` is not to be probed again.
    An outcome for a job that the chunk no longer holds is dropped, so a stale worker writes nothing and a
    repeated call does no harm. Return the outcomes that were recorded.
    """
    with database.write() as connection:
        batch = lock_batch(connection, batches.c.key == chunk.batch, visible(database))
        if keep is None:
            connection.execute(delete(chunks).where(chunks.c.key == chunk.key))
        if len(outcomes) == chunk.jobs == connection.scalar(select(func.count()).where(_held(chunk))):
            held = {each.position for each in outcomes}
        else:
            held = set(connection.scalars(select(jobs.c.position).where(_held(chunk))).all())
        if batch is None or not held:
            return []
        now = database.now()
        solved = [each for each in outcomes if isinstance(each, Solved) and each.position in held]
        failed = [each for each in outcomes if isinstance(each, Failed) and each.position in held]
        unbegun = held.difference([each.position for each in outcomes], [keep])
        ended = {"chunk": None, "finished_at": now, "ending": next_ending(batch)}
        _record_failed(connection, chunk, failed, ended)
        _record_solved(connection, chunk, solved, ended, are_all=len(solved) + len(failed) == len(held))
        _forget_ended_searches(connection, chunk)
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
            "timed": sum(each.timed for each in solved),
            **Counter(each.status for each in solved),
        }
        chunk_size = min(max(int(len(outcomes) * turns.CHUNK_SECONDS / max(seconds, 1e-6)), 1), LARGEST_CHUNK)
        values: dict[str, Any] = queued_again(batch, min(unprobed)) if (unprobed := unbegun - {slow}) else {}
        values |= {"chunk_size": chunk_size, "first_queued": min([batch.first_queued, *unbegun])}
        if warnings := [text for each in solved for text in each.warnings]:
            warnings = load_texts(batch.answer_warnings) + warnings
            values["answer_warnings"] = dump_texts(warnings[:MOST_ANSWER_WARNINGS])
        recount(connection, batch, now, changes, (chunk.first, chunk.last), **values)
        monitoring.tally_solves(connection, [each.seconds for each in solved])
        return [*solved, *failed]


def fail_attempt(
    database: Database, chunk: Chunk, cause: str, expired_by: float | None = None
) -> FailedAttempt | None:
    """End a lease with its attempt spent: its jobs are queued again, or fail if that was their last.

    With `expired_by`, a lease that has been renewed beyond that time is left alone.
    """
    attempts = database.settings.max_attempts
    lease = delete(chunks).where(chunks.c.key == chunk.key)
    if expired_by is not None:
        lease = lease.where(chunks.c.expires_at <= expired_by)
    with database.write() as connection:
        batch = lock_batch(connection, batches.c.key == chunk.batch, visible(database))
        if not connection.execute(lease).rowcount or batch is None:
            return None
        now = database.now()
        taken = update(jobs).where(_held(chunk)).values(chunk=None)
        error = f"gave up after {attempts} attempts: {cause}"
        spent = taken.where(jobs.c.attempts >= attempts).values(finished_at=now, ending=next_ending(batch))
        failed = connection.execute(spent.values(state="failed", error=error)).rowcount
        _forget_ended_searches(connection, chunk)
        requeued = connection.execute(taken.values(state="queued", started_at=None)).rowcount
        changes = {"running": -failed - requeued, "failed": failed, "queued": requeued}
        recount(
            connection,
            batch,
            now,
            changes,
            (chunk.first, chunk.last),
            first_queued=min(batch.first_queued, chunk.first),
        )
        monitoring.tally_retries(connection, requeued)
        return FailedAttempt(chunk, requeued, failed)


def release_expired(database: Database) -> list[FailedAttempt]:
    """Take back the chunks of the workers that have fallen silent."""
    now = database.now()
    expired = _list_chunks(database, chunks.c.expires_at <= now)
    cause = "its worker died or hung each time, perhaps for lack of memory"
    return [lost for chunk in expired if (lost := fail_attempt(database, chunk, cause, now))]


def release_dead_siblings(database: Database) -> list[FailedAttempt]:
    """Take back the chunks of this pool's processes that have died, without waiting for their leases."""
    if not (dead := processes.forget_dead_siblings(database)):
        return []
    orphaned = _list_chunks(database, chunks.c.pool == processes.POOL, chunks.c.pid.in_(dead))
    cause = "its worker died each time, perhaps killed for lack of memory"
    return [lost for chunk in orphaned if (lost := fail_attempt(database, chunk, cause))]


def _list_chunks(database: Database, *where: ColumnElement[bool]) -> list[Chunk]:
    token = func.coalesce(batches.c.token, "")
    query = select(chunks.c.key, chunks.c.batch, token, chunks.c.first, chunks.c.last)
    query = query.outerjoin(batches, batches.c.key == chunks.c.batch).where(*where)
    with database.read() as connection:
        return [Chunk(*row) for row in connection.execute(query)]


def _held(chunk: Chunk) -> ColumnElement[bool]:
    return and_(
        jobs.c.batch == chunk.batch,
        jobs.c.position.between(chunk.first, chunk.last),
        jobs.c.chunk == chunk.key,
    )


def _forget_ended_searches(connection: Connection, chunk: Chunk) -> None:
    """Delete the checkpoints of ended jobs. A cancelled job keeps its own, for a retry to resume from."""
    connection.execute(_ENDED_SEARCHES, {"which": chunk.batch, "first": chunk.first, "last": chunk.last})


def _record_failed(connection: Connection, chunk: Chunk, failed: list[Failed], ended: dict[str, Any]) -> None:
    if failed:
        statement = update(jobs).where(jobs.c.batch == chunk.batch, jobs.c.position == bindparam("at"))
        rows = [{"at": position, "error": storable(error)} for position, error in failed]
        connection.execute(statement.values(state="failed", **ended), rows)


def _record_solved(
    connection: Connection, chunk: Chunk, solved: list[Solved], ended: dict[str, Any], are_all: bool
) -> None:
    if solved:
        rows = [(each.position, each.status, each.cost, each.document, each.timed) for each in solved]
        insert_rows(connection, solutions, "position, status, cost, document, timed", rows, batch=chunk.batch)
        statement = update(jobs).where(_held(chunk))  # The failed ones are out of the way.
        if not are_all:
            statement = statement.where(_HAS_SOLUTION)
        connection.execute(statement.values(state="succeeded", **ended))
