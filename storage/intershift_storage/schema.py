"""Bringing a database to this release's schema, and refusing one that it cannot use."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, exc, select, text

from intershift_storage import preflight
from intershift_storage.database import Database
from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings
from intershift_storage.sqlite_file import PAGE_BYTES
from intershift_storage.tables import deployment, processes

log = logging.getLogger(__name__)

_MIGRATIONS = Path(__file__).with_name("migrations")
# A migration's file name begins with its revision, so that checking a database need not load Alembic.
_REVISIONS = sorted(path.name[:4] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))
_MIGRATION_LOCK = 0x1275_41F7
_NO_RIGHT = "42501"
_POLL_SECONDS = 0.2


def migrate(settings: Settings, tell: Callable[[str], None] = log.info) -> None:
    """Create or upgrade the database, all or nothing. Several processes may call this at once.

    It refuses while a role of an older release is alive, since that would misread the new work.
    """
    with closing(Database(settings)) as database:
        if database.is_sqlite:
            _make_folder(Path(str(database.url.database)).parent)
        if _is_current(database):
            return
        with _in_one_line("cannot be migrated, and was left untouched"):
            _wait_for_older_roles(database, tell)
            if database.is_sqlite:
                with database.read() as connection:
                    connection.exec_driver_sql(f"PRAGMA page_size = {PAGE_BYTES}")
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            with database.write() as connection:
                preflight.check_right_to_create(connection)
                if not database.is_sqlite:
                    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
                    if preflight.read_revision(connection) is not None:  # See `Database.write`.
                        connection.execute(text("LOCK TABLE alembic_version"))
                if started_meanwhile := _list_older_roles(connection, database.now()):
                    raise _refusal(started_meanwhile)
                _upgrade(connection)


def open_database(settings: Settings) -> Database:
    """The database, once it is known to have this release's schema."""
    database = Database(settings)
    with closing(database):
        missing = database.is_sqlite and not Path(str(database.url.database)).exists()
        if missing or not _is_current(database):
            raise CannotStart("the database is not set up for this release; run `intershift migrate`")
    database.revision = _REVISIONS[-1]
    return database


def exit_if_outdated(is_outdated: bool) -> None:
    """End a role that has stopped because of a migration, with a line in the log and exit code 1."""
    if is_outdated:
        log.error("the database has been migrated by a newer release; start this role from that release")
        sys.exit(1)


def read_deployment(database: Database) -> str:
    """Return the id that keeps this deployment's Redis keys apart. No connection is left open."""
    with closing(database), database.read() as connection:
        return str(connection.scalar(select(deployment.c.token)))


def _is_current(database: Database) -> bool:
    if database.is_sqlite:
        preflight.check_sqlite_version()
    with _in_one_line("cannot be read"), database.read() as connection:
        preflight.check_encoding(connection)
        revision = preflight.read_revision(connection)
    if revision is not None and revision not in _REVISIONS:
        raise CannotStart(
            f"the database is from a newer release (schema {revision}; this one knows up to "
            f"{_REVISIONS[-1]}) and was left untouched; upgrade Intershift"
        )
    return revision == _REVISIONS[-1]


def _wait_for_older_roles(database: Database, tell: Callable[[str], None]) -> None:
    """Refuse once an older role reports again. One that was killed stays listed until its report expires."""
    # A report that lasts beyond this was made with a much longer lease than ours, and is not waited for.
    deadline = database.now() + 2 * database.settings.lease_seconds
    before = None
    while True:
        with database.read() as connection:
            roles = _list_older_roles(connection, database.now())
        if not roles:
            return
        has_reported = before is not None and not set(roles) <= set(before)
        if has_reported or any(role.expires_at > deadline for role in roles):
            raise _refusal(roles)
        if before is None:
            tell("Roles of an older release have reported lately. Waiting to see whether they are alive ...")
        before = roles
        time.sleep(_POLL_SECONDS)


def _list_older_roles(connection: Connection, now: float) -> list[Any]:
    """Return the processes that have reported within their lease, unless the schema is this release's."""
    if preflight.read_revision(connection) in (None, _REVISIONS[-1]):
        return []
    query = select(*processes.c["role", "host", "pid", "expires_at"]).where(processes.c.expires_at > now)
    return list(connection.execute(query.order_by(*processes.primary_key)))


def _refusal(roles: list[Any]) -> CannotStart:
    named = ", ".join(f"{role.role} on {role.host} (pid {role.pid})" for role in roles)
    return CannotStart(
        f"the database was left untouched, because roles of an older release are alive: {named}; "
        "stop them and every API, then migrate again"
    )


@contextmanager
def _in_one_line(what: str) -> Iterator[None]:
    try:
        yield
    except exc.DatabaseError as error:
        cause = str(error.orig).partition("\n")[0]
        if getattr(error.orig, "sqlstate", None) == _NO_RIGHT:
            cause += "; connect as the user who owns the tables"
        raise CannotStart(f"the database {what}: {cause}") from None


def _upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotStart(f"cannot create the folder {folder}: {error.strerror}") from None
