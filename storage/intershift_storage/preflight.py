"""Checks at start-up that the database can be used. Each refusal is one line, with its remedy."""

import sqlite3

from sqlalchemy import Connection, inspect, text

from intershift_storage.errors import CannotStart
from intershift_storage.tables import metadata

_OLDEST_SQLITE = (3, 35)  # The first with RETURNING.
_VERSION_TABLE = "alembic_version"
# Every release has had these, so they tell our `alembic_version` from another application's.
_OUR_MARKS = {"batches", "chunks", "tallies"}
_OF_ITS_OWN = "give Intershift a database of its own"


def check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise CannotStart(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the service needs 3.35 or later; "
            "use a newer Python, or name a PostgreSQL database in INTERSHIFT_DATABASE_URL"
        )


def check_encoding(connection: Connection) -> None:
    if connection.dialect.name != "postgresql":
        return
    if (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
        raise CannotStart(
            f"the database's encoding is {encoding}, which cannot hold every name; create one with "
            "`createdb --encoding UTF8 --template template0`, and move any data there with pg_dump"
        )


def read_revision(connection: Connection) -> str | None:
    """The schema's revision, or None if the database is ready to be given our tables."""
    found = inspect(connection)
    names = {*found.get_table_names(), *found.get_view_names()}
    if names >= {_VERSION_TABLE, *_OUR_MARKS}:
        _check_table_rights(connection, names & {_VERSION_TABLE, *metadata.tables})
        return str(connection.scalar(text(f"SELECT version_num FROM {_VERSION_TABLE}")))
    if taken := sorted(names & {_VERSION_TABLE, *metadata.tables}):
        remedy = _OF_ITS_OWN
        if connection.dialect.name == "postgresql":
            remedy += ", or a schema: add ?options=-csearch_path%3DNAME to its URL"
        raise CannotStart(f"the table `{taken[0]}` in this database is another application's; {remedy}")
    return None


def check_right_to_create(connection: Connection) -> None:
    if connection.dialect.name != "postgresql":
        return
    query = "SELECT current_user, current_schema(), has_schema_privilege(current_schema(), 'CREATE')"
    user, schema, allowed = connection.execute(text(query)).one()
    if schema is None:
        raise CannotStart(
            f"the user {user} may use no schema on the search path; create it, or have its owner run "
            f'`GRANT USAGE, CREATE ON SCHEMA public TO "{user}"`'
        )
    if not allowed:
        raise CannotStart(
            f"the user {user} may not create tables; have the database's owner run "
            f'`GRANT CREATE ON SCHEMA "{schema}" TO "{user}"`'
        )


def _check_table_rights(connection: Connection, tables: set[str]) -> None:
    if connection.dialect.name != "postgresql":
        return
    query = text(
        "SELECT current_user, current_schema(), name, act FROM unnest(CAST(:tables AS text[])) AS name, "
        "unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS act "
        f"WHERE NOT has_table_privilege(name, act) AND (act = 'SELECT' OR name <> '{_VERSION_TABLE}')"
    )
    if lacking := connection.execute(query, {"tables": sorted(tables)}).first():
        user, schema, table, act = lacking
        grants = (
            f'`GRANT ALL ON ALL {kind} IN SCHEMA "{schema}" TO "{user}"`' for kind in ("TABLES", "SEQUENCES")
        )
        raise CannotStart(
            f"the user {user} may not {act} on the table `{table}`; have its owner run {' and '.join(grants)}"
        )
