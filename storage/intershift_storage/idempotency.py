"""Idempotency keys: a request that is sent again gets its first answer."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from intershift_storage.database import Database, upsert
from intershift_storage.errors import Conflict
from intershift_storage.tables import receipts


class KeyedRequest(NamedTuple):
    """A client's key, and a digest of the request that it came with."""

    key: str
    fingerprint: str


class AlreadyAccepted(Exception):
    """This very request was accepted before. Raising it undoes the transaction that found out."""

    def __init__(self, first: Row[*tuple[Any, ...]]) -> None:
        self.token: str = first.token
        self.answer: bytes = first.answer


def check(database: Database, keyed: KeyedRequest | None) -> None:
    """Raise early if the key is taken, to spare a repeated request its work. `record` decides races."""
    if keyed is not None:
        with database.read() as connection:
            raise_if_taken(database, connection, keyed)


def record(
    database: Database, connection: Connection, keyed: KeyedRequest | None, **answer: str | bytes
) -> None:
    """Take the key within the transaction that accepts the request, or raise if another has it."""
    if keyed is None:
        return
    row = {**keyed._asdict(), **answer, "team": database.access.team, "created_at": database.now()}
    statement = upsert(connection, receipts).on_conflict_do_nothing().returning(receipts.c.key)
    while connection.execute(statement, row).first() is None:
        raise_if_taken(database, connection, keyed)


def raise_if_taken(database: Database, connection: Connection, keyed: KeyedRequest | None) -> None:
    if keyed is None:
        return
    query = select(receipts).where(receipts.c.key == keyed.key, database.access.owns(receipts))
    first = connection.execute(query).first()
    if first is None:
        return
    if first.fingerprint != keyed.fingerprint:
        raise Conflict("this Idempotency-Key was used for a different request; choose a new key")
    raise AlreadyAccepted(first)
