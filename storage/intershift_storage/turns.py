"""The order of work: which batch a worker takes next, and which of its jobs make the chunk.

The priority decides first. Within a priority the teams take turns, and within a team its batches do.
"""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update

from intershift_storage.counters import LARGEST_CHUNK, BatchRow
from intershift_storage.database import Database, fetch_tuples
from intershift_storage.tables import batches, chunks, jobs, teams

CHUNK_SECONDS = 0.2

_CHUNK_BYTES = 2 << 20
# Jobs whose worker died are tried again in pieces of this size, and after that one at a time.
_RETRIED_CHUNK = 32
# Reading or writing a larger instance could not be stopped in time to count as short.
_SHORT_BYTES = 256 << 10
_MOST_SHORT_JOBS = 500
# A batch this young is left to an idle worker, which is being woken. Up to the other age it is a newcomer.
_WAKING_SECONDS = 0.05
_NEWCOMER_SECONDS = 5.0
_PREEMPT_SECONDS = 1.0

_CLAIMABLE = batches.c.turn.is_not(None)
_PRIORITIES = select(
    *(select(end(batches.c.priority)).where(_CLAIMABLE).scalar_subquery() for end in (func.min, func.max))
)
_FIRST_TEAM, _LAST_TEAM = (
    select(end(batches.c.team)).where(_CLAIMABLE).scalar_subquery() for end in (func.min, func.max)
)
_TEAMS_COMPETE = select(_FIRST_TEAM != _LAST_TEAM)
_CHUNKS_HELD = select(func.count()).where(chunks.c.team == teams.c.name).scalar_subquery()
_TEAMS_IN_TURN = select(teams.c.name).order_by(_CHUNKS_HELD, teams.c.turn, teams.c.name).limit(1)
_BATCH_OF_TEAM = select(batches.c.key).where(_CLAIMABLE, batches.c.team == teams.c.name).limit(1)
_LATEST_TURN = select(func.max(teams.alias().c.turn)).scalar_subquery()
_TO_THE_BACK = update(teams).where(teams.c.name == bindparam("team")).values(turn=_LATEST_TURN + 1)


class Priorities(NamedTuple):
    """The range of priorities among the batches that have a job to claim."""

    lowest: int
    highest: int


def read_priorities(database: Database) -> Priorities | None:
    with database.read() as connection:
        lowest, highest = connection.execute(_PRIORITIES).one()
    return None if lowest is None else Priorities(lowest, highest)


def find_preempting(database: Database, priority: int) -> int | None:
    """Return the highest priority above this one that has work for which no worker has come free."""
    waited = batches.c.queued_at <= database.now() - _PREEMPT_SECONDS
    query = select(batches.c.priority).where(_CLAIMABLE, batches.c.priority > priority, waited)
    with database.read() as connection:
        return connection.scalar(query.order_by(batches.c.priority.desc()).limit(1))


def find_unprobed(database: Database, newcomers_only: bool) -> int | None:
    """Return the key of the batch to probe: a team's smallest newcomer, or else its next in turn."""
    now = database.now()
    unprobed = [batches.c.probe_from.is_not(None), batches.c.queued_at <= now - _WAKING_SECONDS]
    since = now - _NEWCOMER_SECONDS
    newcomer = [*unprobed, batches.c.turn >= since, batches.c.queued_at >= since]
    first = select(batches.c.key).where(_CLAIMABLE).limit(1)
    with database.read() as connection:
        if (team := _next_team(connection, *(newcomer if newcomers_only else unprobed))) is None:
            return None
        first = first.where(batches.c.team == team)
        smallest = (batches.c.queued, batches.c.priority.desc(), batches.c.key.desc())
        key = connection.scalar(first.where(*newcomer).order_by(*smallest))
        if key is None and not newcomers_only:
            key = connection.scalar(first.where(*unprobed).order_by(batches.c.turn))
        return key


def lock_next(connection: Connection, *where: ColumnElement[bool]) -> BatchRow | None:
    """Lock the batch whose turn it is, among those that fit `where`."""
    due = select(batches).where(_CLAIMABLE, *where).order_by(batches.c.turn).limit(1)
    if connection.scalar(_TEAMS_COMPETE) and (team := _next_team(connection, *where)) is not None:
        due = due.where(batches.c.team == team)
    batch = connection.execute(due.with_for_update(skip_locked=True)).first()
    return batch or connection.execute(due.with_for_update()).first()


def end_turn(connection: Connection, team: str) -> None:
    """Send a team that has been given a chunk to the back of the line."""
    connection.execute(_TO_THE_BACK, {"team": team})


def _next_team(connection: Connection, *where: ColumnElement[bool]) -> str | None:
    """Of the teams with such a batch, return the one that holds the fewest workers, then the longest waiting.

    Turns alone would not be fair: a team of long searches would keep each worker that it is given.
    """
    has_work = _BATCH_OF_TEAM.where(*where).scalar_subquery().is_not(None)
    return connection.scalar(_TEAMS_IN_TURN.where(has_work))


def next_positions(connection: Connection, batch: BatchRow) -> tuple[list[int], int]:
    """Return the positions and bytes of the next chunk. Its jobs have all had equally many attempts."""
    rows = _queued(connection, batch, batch.first_queued, min(batch.chunk_size, batch.queued))
    first, total, tried = rows[0]
    positions = [first]
    for position, size, attempts in rows[1 : {0: LARGEST_CHUNK, 1: _RETRIED_CHUNK}.get(tried, 1)]:
        if total + size > _CHUNK_BYTES or attempts != tried:
            break
        total += size
        positions.append(position)
    return positions, total


def unprobed_positions(
    connection: Connection, batch: BatchRow, seconds: float
) -> tuple[list[int], int | None]:
    """Return the next jobs to probe within `seconds`, and the position to probe from afterwards, if any.

    A job that has cost a worker an attempt is not probed, since its crash would end the search too.
    """
    most = max(min(int(batch.chunk_size * seconds / CHUNK_SECONDS), _MOST_SHORT_JOBS), 1)
    rows = _queued(connection, batch, max(batch.first_queued, batch.probe_from), _MOST_SHORT_JOBS)
    positions: list[int] = []
    total = 0
    for position, size, attempts in rows:
        if not attempts and total + size <= _SHORT_BYTES and len(positions) < most:
            positions.append(position)
            total += size
        elif positions:
            return positions, position
    return positions, rows[-1][0] + 1 if len(rows) == _MOST_SHORT_JOBS else None


def _queued(connection: Connection, batch: BatchRow, first: int, most: int) -> list[tuple[int, int, int]]:
    query = select(jobs.c.position, jobs.c.size, jobs.c.attempts).order_by(jobs.c.position).limit(most)
    which = query.where(jobs.c.state == "queued", jobs.c.batch == batch.key, jobs.c.position >= first)
    return fetch_tuples(connection, which)
