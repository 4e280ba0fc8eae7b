"""Keeping room in the database for the results of the jobs that it has accepted.

On SQLite an upload is refused unless there is room for its results and those of all unfinished jobs, each
estimated at 1.5 times its instance and 300 bytes. A further 32 MiB, or an eighth of a small disk, is left for
deleting.
"""

from sqlalchemy import Connection, func, select

from intershift_storage.counters import UNFINISHED
from intershift_storage.database import Database
from intershift_storage.documents import NO_ROOM
from intershift_storage.errors import DatabaseFull
from intershift_storage.processes import read_troubles
from intershift_storage.tables import batches

# A stored result is taken to need this multiple of its instance's bytes, and so many bytes more.
_GROWTH = 1.5
_BYTES_A_RESULT = 300
# SQLite writes a transaction twice, so the results of the last chunk need some room on top.
_LARGEST_TRANSACTION = 4 << 20
# By that estimate, no results take more than this multiple of the room that their jobs take.
_MOST_GROWTH = 8

_OPEN_JOBS = batches.c.queued + batches.c.running
_ALL_JOBS = _OPEN_JOBS + batches.c.succeeded + batches.c.failed + batches.c.cancelled
_OPEN_WORK = select(func.sum(_OPEN_JOBS), func.sum(batches.c.size * _OPEN_JOBS / _ALL_JOBS)).where(UNFINISHED)


def check_room(database: Database, connection: Connection, jobs: int = 0, size: int = 0) -> None:
    """Raise unless there is room for the results of all unfinished jobs, and of `jobs` more of `size` bytes.

    PostgreSQL does not tell its free space, so there only a worker that has met a full disk refuses work.
    """
    if NO_ROOM in read_troubles(connection, database.now()):
        raise DatabaseFull(f"the database is unavailable: {NO_ROOM}")
    space = database.measure_space(connection)
    if space is None or space.free > _MOST_GROWTH * space.used + _LARGEST_TRANSACTION:
        return
    open_jobs, open_size = connection.execute(_OPEN_WORK).one()
    needed = _GROWTH * (size + float(open_size or 0)) + _BYTES_A_RESULT * (jobs + (open_jobs or 0))
    needed += min(needed / 2, _LARGEST_TRANSACTION)
    if needed > space.free:
        raise DatabaseFull(
            f"the database is unavailable: the disk is full, with {max(space.free, 0) / 1e6:,.1f} MB left "
            f"where results need {needed / 1e6:,.1f} MB; delete old batches, free some space, or send less"
        )
