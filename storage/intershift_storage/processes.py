"""The processes of the service that are alive. Each reports several times a lease."""

import os
import secrets
import socket
from functools import cache
from importlib.metadata import version
from typing import Any

from sqlalchemy import Connection, bindparam, delete, func, select

from intershift_storage import ids
from intershift_storage.database import Database, upsert
from intershift_storage.documents import NO_ROOM, NO_WORKER, Page, Process, Role, format_time
from intershift_storage.tables import batches, chunks, processes

#: Drawn at import, and so the same in a worker and in all the processes that it forks. With a process id it
#: names one process, also among containers that have the same host name and the same ids.
POOL = secrets.token_hex(8)

_TROUBLES = select(processes.c.trouble).where(
    processes.c.role == "worker", processes.c.expires_at > bindparam("now")
)
# By process id, since a forked process inherits this.
_first_reports: dict[int, float] = {}
_IDLE = {"api": "serving HTTP", "scheduler": "scheduling", "worker": "idle"}


def report_alive(database: Database, role: Role, trouble: str | None = None) -> None:
    """Count this process as alive for one lease from now. `trouble` says why it cannot store results."""
    with database.write() as connection:
        now = database.now()
        this = {"role": role, "host": socket.gethostname(), "pid": os.getpid()}
        report = {
            "expires_at": now + database.settings.lease_seconds,
            "release": _release(),
            "pool": POOL,
            "trouble": trouble,
            "started_at": _first_reports.setdefault(os.getpid(), now),
        }
        statement = upsert(connection, processes).values(**this, **report)
        connection.execute(statement.on_conflict_do_update(index_elements=list(this), set_=report))


def report_gone(database: Database, role: Role) -> None:
    this = delete(processes).filter_by(role=role, host=socket.gethostname(), pid=os.getpid())
    with database.write() as connection:
        connection.execute(this)


def forget_silent(database: Database) -> None:
    with database.write() as connection:
        connection.execute(delete(processes).where(processes.c.expires_at <= database.now()))


def forget_dead_siblings(database: Database) -> list[int]:
    """Forget the processes of this pool that no longer exist, and return their ids."""
    holders = select(chunks.c.pid).filter_by(pool=POOL)
    reporters = select(processes.c.pid).filter_by(pool=POOL, role="worker")
    with database.read() as connection:
        dead = [pid for pid in connection.scalars(holders.union(reporters)) if not _exists(pid)]
    if dead:
        with database.write() as connection:
            connection.execute(delete(processes).where(processes.c.pool == POOL, processes.c.pid.in_(dead)))
    return dead


def count_alive(database: Database, role: Role, host: str | None = None) -> int:
    """Count the processes of a role that have reported within a lease, on one host or on any."""
    query = select(func.count()).where(processes.c.role == role, processes.c.expires_at > database.now())
    if host is not None:
        query = query.where(processes.c.host == host)
    with database.read() as connection:
        return connection.execute(query).scalar_one()


def read_troubles(connection: Connection, now: float) -> list[str | None]:
    """Return what keeps each live worker process from storing its results, or None if nothing does."""
    return list(connection.scalars(_TROUBLES, {"now": now}))


def find_trouble(database: Database) -> str | None:
    """Return what keeps the workers as a whole from storing results, if anything does."""
    with database.read() as connection:
        return _common_trouble(read_troubles(connection, database.now()))


def explain_stall(database: Database) -> str | None:
    """Say why jobs that are due are not getting on, if the workers are at fault."""
    with database.read() as connection:
        if troubles := read_troubles(connection, database.now()):
            return _common_trouble(troubles)
        space = database.measure_space(connection)
    # On a disk without any room, workers are alive and cannot say so.
    return NO_ROOM if space is not None and space.free <= 0 else NO_WORKER


def _common_trouble(troubles: list[str | None]) -> str | None:
    """A full disk concerns every worker. Any other trouble may be one worker's own, such as its network."""
    if NO_ROOM in troubles:
        return NO_ROOM
    return troubles[0] if troubles and all(troubles) else None


def list_alive(database: Database) -> Page[Process]:
    """Return every live process. Which jobs a worker holds is shown only to those who may see them."""
    alive = select(processes).where(processes.c.expires_at > database.now())
    held = select(chunks, *batches.c["token", "lone"], database.access.sees(batches).label("seen"))
    held = held.join_from(chunks, batches, batches.c.key == chunks.c.batch)
    with database.read() as connection:
        rows = connection.execute(alive.order_by(*processes.primary_key)).all()
        # Newest first, so that of a search and a probe beside it, the search is the one that stays.
        leases = {(row.pool, row.pid): row for row in connection.execute(held.order_by(chunks.c.key.desc()))}
    return Page([_describe(row, leases.get((row.pool, row.pid))) for row in rows], None)


def _describe(row: Any, lease: Any) -> Process:
    process = Process(row.role, row.host, row.pid, row.release, format_time(row.started_at), _IDLE[row.role])
    if lease is not None:
        process.busy_since = format_time(lease.claimed_at)
        process.doing = "solving for another team"
        if lease.seen:
            process.team = lease.team
            process.batch_id = None if lease.lone else ids.batch_id(lease.token)
            process.doing = f"solving {ids.describe_range(lease.token, lease.first, lease.last)}"
    if row.trouble:
        process.doing = f"waiting: {row.trouble}"
    return process


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)  # Signal 0 is not sent; it only asks.
    except ProcessLookupError:
        return False
    except PermissionError:  # Another user's process has been given the id. The lease will expire.
        pass
    return True


@cache
def _release() -> str:
    return version("intershift")
