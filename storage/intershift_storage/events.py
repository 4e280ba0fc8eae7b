"""The outbox of the webhooks. An event is stored with the change that caused it, and sent afterwards."""

import secrets
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, and_, bindparam, delete, exists, func, insert, select, update

from intershift_storage.database import Database, storable
from intershift_storage.documents import Delivery, format_time, optional_time
from intershift_storage.tables import batches, events, runs

# Whoever is told of a run will look for its file at once.
_AWAITS_ITS_FILE = exists().where(runs.c.key == events.c.run, runs.c.export == "pending")
_IS_DUE = and_(events.c.state == "pending", events.c.next_at <= bindparam("now"), ~_AWAITS_ITS_FILE)
# A scheduler asks this five times a second, and building it takes longer than answering it.
_LONGEST_DUE = (
    select(events.c.key, events.c.receiver)
    .where(_IS_DUE, events.c.receiver.not_in(bindparam("busy")))
    .order_by(events.c.next_at)
    .limit(bindparam("most"))
)


class Event(NamedTuple):
    key: int
    token: str
    url: str
    receiver: str
    document: bytes
    attempts: int


def store(
    connection: Connection, url: str, kind: str, data: Mapping[str, Any], now: float, **about: Any
) -> None:
    """Add an event to the outbox. `about` names its `batch`, its `run` or both."""
    document = msgspec.json.encode({"type": kind, "timestamp": format_time(now), "data": data})
    address = {"token": f"msg_{secrets.token_hex(12)}", "url": url, "receiver": url.partition("?")[0]}
    unsent = {"state": "pending", "attempts": 0, "next_at": now}
    connection.execute(insert(events), {**address, **unsent, **about, "document": document})


def amend_unsent(connection: Connection, run: int, **data: Any) -> None:
    """Add what became of a run's destination to the events that have waited for it."""
    unsent = select(events.c.key, events.c.document).filter_by(run=run, attempts=0)
    for key, document in connection.execute(unsent).all():
        event = msgspec.json.decode(document)
        event["data"] |= data
        connection.execute(update(events).filter_by(key=key).values(document=msgspec.json.encode(event)))


def list_due(database: Database, most: int, busy: Collection[str] = ()) -> list[tuple[int, str]]:
    """Return the key and receiver of the longest waiting events, without those to `busy` receivers."""
    values = {"now": database.now(), "busy": list(busy), "most": most}
    with database.read() as connection:
        return [(key, to) for key, to in connection.execute(_LONGEST_DUE, values)]


def claim(database: Database, keys: Collection[int], seconds: float) -> list[Event]:
    """Begin an attempt at those that are still due. Unless it is recorded in time, they are due again."""
    begun = {"attempts": events.c.attempts + 1, "next_at": database.now() + seconds}
    free = select(events.c.key).where(events.c.key.in_(keys), _IS_DUE).with_for_update(skip_locked=True)
    with database.write() as connection:
        taken = events.c.key.in_(connection.scalars(free, {"now": database.now()}).all())
        statement = update(events).where(taken).values(begun).returning(*events.c[Event._fields])
        return list(map(Event._make, connection.execute(statement)))


def record_attempt(database: Database, event: Event, error: str | None, again_in: float | None) -> None:
    """Mark an event as delivered or, after an error, as due `again_in` seconds or failed for good."""
    next_at = None
    if error is None:
        state = "delivered"
    elif again_in is None:
        state = "failed"
    else:
        state = "pending"
        next_at = database.now() + again_in
    this = update(events).filter_by(key=event.key)
    if error is not None:  # A later attempt by another scheduler counts for more, unless this one succeeded.
        this = this.filter_by(attempts=event.attempts, state="pending")
    orphan = and_(
        ~exists().where(batches.c.token == events.c.batch, batches.c.state != "deleted"),
        ~exists().where(runs.c.key == events.c.run),
    )
    with database.write() as connection:
        connection.execute(this.values(state=state, next_at=next_at, error=error and storable(error)))
        connection.execute(
            delete(events).where(events.c.key == event.key, events.c.state != "pending", orphan)
        )


def forget(connection: Connection, **about: Any) -> None:
    """Delete the events of a deleted batch or run. Pending ones are deleted once they have been sent."""
    connection.execute(delete(events).filter_by(**about).where(events.c.state != "pending"))


def read_delivery(database: Database, **about: Any) -> Delivery | None:
    """Return the state of the latest event. There may be several, since a retried batch ends again."""
    query = select(*events.c["token", "state", "attempts", "next_at", "error"]).filter_by(**about)
    with database.read() as connection:
        row = connection.execute(query.order_by(events.c.key.desc()).limit(1)).first()
    if row is None:
        return None
    return Delivery(row.token, row.state, row.attempts, optional_time(row.next_at), row.error)


def count_undelivered(database: Database) -> dict[str, int]:
    with database.read() as connection:
        return {
            state: connection.execute(select(func.count()).where(events.c.state == state)).scalar_one()
            for state in ("pending", "failed")
        }
