"""Bringing a database to this release's schema, and refusing one that it cannot use."""

from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, exc, inspect, text

from intershift_storage.database import Database
from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings

_MIGRATIONS = Path(__file__).with_name("migrations")
# A migration's file name begins with its revision, so that checking a database need not load Alembic.
_REVISIONS = sorted(path.name[:4] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))
_MIGRATION_LOCK = 0x1275_41F7


def migrate(settings: Settings) -> None:
    """Create or upgrade the database, all or nothing. Several processes may call this at once."""
    with closing(Database(settings)) as database:
        if database.is_sqlite:
            _make_folder(Path(str(database.url.database)).parent)
        if _is_current(database):
            return
        if database.is_sqlite:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA page_size = 16384")
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with database.write() as connection:
            if not database.is_sqlite:
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
            _upgrade(connection)


def open_database(settings: Settings) -> Database:
    """The database, once it is known to have this release's schema."""
    database = Database(settings)
    with closing(database):
        missing = database.is_sqlite and not Path(str(database.url.database)).exists()
        if missing or not _is_current(database):
            raise CannotStart("the database is not set up for this release; run `intershift migrate`")
    return database


def _is_current(database: Database) -> bool:
    try:
        with database.read() as connection:
            if not inspect(connection).has_table("alembic_version"):
                return False
            revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    except exc.DatabaseError as error:
        raise CannotStart(f"the database cannot be read: {error.orig}") from None
    if revision is not None and revision not in _REVISIONS:
        raise CannotStart(
            f"the database is from a newer release (schema {revision}; this one knows up to "
            f"{_REVISIONS[-1]}) and was left untouched; upgrade Intershift"
        )
    return bool(revision == _REVISIONS[-1])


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
