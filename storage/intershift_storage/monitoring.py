"""How much work there is, and the running totals behind the metrics."""

import secrets
from bisect import bisect_right
from typing import NamedTuple

from sqlalchemy import Connection, case, delete, func, insert, select

from intershift_storage.counters import STATES, UNFINISHED, visible
from intershift_storage.database import Database, upsert
from intershift_storage.documents import Counts, Load
from intershift_storage.processes import count_alive
from intershift_storage.space import check_room
from intershift_storage.tables import batches, chunks, instances, tallies

_SOLVE_BUCKETS = (0.0001, 0.001, 0.01, 0.1, 1.0, 10.0, 60.0, 600.0, float("inf"))
_TRIAL_INSTANCE = bytes(64 << 10)
_HELD = case((batches.c.state == "waiting", batches.c.queued), else_=0)


class Totals(NamedTuple):
    """Totals since the database was made. `solves` is a cumulative histogram by seconds."""

    solves: dict[float, float]
    solve_seconds: float
    retries: float


def try_writing(database: Database) -> None:
    """Store an instance as a submission would, and take it out again. Raises if the database will not."""
    place = {"batch": -1, "position": secrets.randbits(31)}
    with database.write() as connection:
        connection.execute(insert(instances), {**place, "unit": "line", "document": _TRIAL_INSTANCE})
        check_room(database, connection)
        connection.execute(delete(instances).filter_by(**place))


def is_anyone_working(database: Database) -> bool:
    query = select(chunks.c.key).where(chunks.c.expires_at > database.now()).limit(1)
    with database.read() as connection:
        return connection.scalar(query) is not None


def count_claimable(database: Database, most: int) -> int:
    """The jobs that a worker could take now, counted no further than `most`."""
    query = select(batches.c.queued).where(batches.c.turn.is_not(None)).order_by(batches.c.turn).limit(most)
    with database.read() as connection:
        return min(int(sum(connection.scalars(query))), most)


def read_load(database: Database) -> Load:
    query = select(
        func.sum(_HELD),
        func.sum(batches.c.queued - _HELD),
        func.sum(batches.c.running),
        func.min(case((batches.c.turn.is_not(None), batches.c.queued_at))),
    ).where(UNFINISHED, visible(database))
    with database.read() as connection:
        waiting, queued, running, oldest = connection.execute(query).one()
    age = 0.0 if oldest is None else round(max(database.now() - oldest, 0), 3)
    return Load(waiting or 0, queued or 0, running or 0, age, count_alive(database, "worker"))


def count_jobs(database: Database) -> Counts:
    query = select(func.sum(_HELD), *(func.sum(batches.c[state]) for state in STATES)).where(
        visible(database)
    )
    with database.read() as connection:
        counts = Counts(*(count or 0 for count in connection.execute(query).one()))
    counts.queued -= counts.waiting
    return counts


def read_totals(database: Database) -> Totals:
    with database.read() as connection:
        stored = {row.name: row.value for row in connection.execute(select(tallies))}
    solves, so_far = {}, 0.0
    for bound in _SOLVE_BUCKETS:
        solves[bound] = so_far = so_far + stored.get(f"solves {bound}", 0)
    return Totals(solves, stored.get("solve seconds", 0), stored.get("retries", 0))


def tally_solves(connection: Connection, seconds: list[float]) -> None:
    ordered = sorted(seconds)
    amounts, below = {"solve seconds": sum(ordered)}, 0
    for bound in _SOLVE_BUCKETS:
        within = bisect_right(ordered, bound)
        amounts[f"solves {bound}"], below = within - below, within
    _add(connection, amounts)


def tally_retries(connection: Connection, count: int) -> None:
    _add(connection, {"retries": count})


def _add(connection: Connection, amounts: dict[str, float]) -> None:
    # Always in one order, so that two transactions cannot deadlock over these rows.
    if rows := [{"name": name, "value": value} for name, value in sorted(amounts.items()) if value]:
        statement = upsert(connection, tallies)
        added = {"value": tallies.c.value + statement.excluded.value}
        connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_=added), rows)
