"""The list of teams. A team comes into being with its first key, and is never deleted."""

from sqlalchemy import Connection, select

from intershift_storage.database import Database, upsert
from intershift_storage.tables import teams


def add(connection: Connection, name: str) -> None:
    """Add a team, unless it exists."""
    connection.execute(upsert(connection, teams).values(name=name, turn=0).on_conflict_do_nothing())


def list_names(database: Database) -> list[str]:
    with database.read() as connection:
        return sorted(connection.scalars(select(teams.c.name)))
