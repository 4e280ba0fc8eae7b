"""Connections and transactions, and the few things that differ between SQLite and PostgreSQL."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import msgspec
from sqlalchemy import URL, Connection, Engine, Select, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine import ExceptionContext

from intershift_storage.access import Access
from intershift_storage.errors import CannotStart, DatabaseFull, DatabaseUnavailable, SchemaChanged
from intershift_storage.settings import Settings
from intershift_storage.sqlite_file import Space, SqliteFile

_READ_ONLY = "25006"
_IDLE_TOO_LONG = "25P03"
_LIMIT_EXCEEDED = "54"
_DISK_FULL = "53100"
_BINARY = 1
_ROWS_A_STATEMENT = 1024


class Database:
    """A pool of connections, the clock that stamps what is written, and the access of whoever uses it."""

    def __init__(self, settings: Settings, clock: Callable[[], float] = time.time) -> None:
        self.settings = settings
        self.now = clock
        self.access = Access()
        #: The schema that this process was started on. If it is set, every transaction checks it.
        self.revision: str | None = None
        #: Set once a transaction has found another schema. The process must then stop.
        self.outdated = threading.Event()
        self.url = _url(settings)
        self.is_sqlite = self.url.drivername == "sqlite"
        self._engine = _engine(self.url, settings)
        timeout = settings.database_timeout_seconds
        self._file = SqliteFile(Path(str(self.url.database)), timeout) if self.is_sqlite else None

    def with_access(self, access: Access) -> "Database":
        """Return a view of this database for one caller. It shares the connections."""
        view = copy.copy(self)
        view.access = access
        return view

    def as_team(self, team: str) -> "Database":
        return self.with_access(self.access.as_team(team))

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement stands alone."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except exc.TimeoutError:
            raise DatabaseUnavailable("the database is unavailable: every connection is busy") from None
        except exc.DBAPIError as error:
            if not _is_transient(error):
                raise
            raise self._unavailable(error.orig) from None
        except self._engine.dialect.loaded_dbapi.OperationalError as error:  # COPY goes past SQLAlchemy.
            raise self._unavailable(error) from None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction. SQLite's takes the write lock at once, because a later upgrade does not wait."""
        self.access.check_may_write()
        with self._writable() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
            self._check_revision(connection)
            yield connection
            connection.commit()

    def give_way(self) -> None:
        """Pause between the transactions of a long task. SQLite keeps no queue: other writers poll."""
        if self.is_sqlite:
            time.sleep(0.03)

    def measure_space(self, connection: Connection) -> Space | None:
        """Return the space that SQLite has, or None where that cannot be known, as with PostgreSQL."""
        return None if self._file is None else self._file.measure(connection.connection.driver_connection)

    def close(self) -> None:
        """Close every idle connection. The next use opens a new one."""
        self._engine.dispose()

    @contextmanager
    def _writable(self) -> Iterator[Connection]:
        if self._file is not None:
            with (
                self._file.turn_to_write(),
                self.read() as connection,
                self._file.within_the_disk(connection.connection.driver_connection),
            ):
                yield connection
            return
        with self.read() as connection:
            if _is_read_only(connection):  # A new connection may lead to the new primary.
                connection.invalidate()
            yield connection

    def _check_revision(self, connection: Connection) -> None:
        """A migration locks this table, so no transaction of an older release can commit after it."""
        if self.revision is None:
            return
        found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if found != self.revision:
            self.outdated.set()
            raise SchemaChanged(
                f"the database has been migrated from schema {self.revision} to {found}, "
                "so this process stops; start it from the new release"
            )

    def _unavailable(self, error: BaseException | None) -> DatabaseUnavailable:
        cause = str(error).strip().partition("\n")[0]
        if self.url.password:
            cause = cause.replace(self.url.password, "***")
        is_full = (
            getattr(error, "sqlstate", None) == _DISK_FULL
            or getattr(error, "sqlite_errorname", None) == "SQLITE_FULL"
        )
        kind = DatabaseFull if is_full else DatabaseUnavailable
        return kind(f"the database is unavailable: {cause}")


def insert_rows(
    connection: Connection, table: Table, names: str, rows: Sequence[tuple[Any, ...]], **shared: Any
) -> None:
    """Insert tuples into the columns `names` (separated by commas) by the driver's quickest route.

    The columns in `shared` have one value for all rows.
    """
    if not rows:
        return
    columns, same = [*shared, *names.split(", ")], tuple(shared.values())
    into = f"{table.name} ({', '.join(columns)})"
    if connection.dialect.name == "postgresql":
        with connection.connection.cursor().copy(f"COPY {into} FROM STDIN BINARY") as copy:
            copy.set_types([table.c[name].type.compile(connection.dialect).lower() for name in columns])
            for row in rows:
                copy.write_row(same + row)
        return
    # Many rows a statement: executemany would give up the GIL after each, with the write lock held.
    # Their number is a power of two, so that few statements are ever compiled.
    first, marks = 0, f"({', '.join('?' * len(rows[0]))})"
    while first < len(rows):
        count = min(1 << (len(rows) - first).bit_length() - 1, _ROWS_A_STATEMENT)
        statement = (
            f"INSERT INTO {into} SELECT {'?, ' * len(same)}* FROM (VALUES {', '.join([marks] * count)})"
        )
        connection.exec_driver_sql(statement, (*same, *chain.from_iterable(rows[first : first + count])))
        first += count


def fetch_tuples(connection: Connection, query: Select[*tuple[Any, ...]], values: Any = None) -> list[Any]:
    """Fetch rows as the driver's own tuples, which is far quicker. A boolean may come as 0 or 1."""
    with connection.execute(query, values) as result:
        return list(result.cursor.fetchall())


def storable(text: str) -> str:
    """Replace what a text column cannot hold: NUL characters, and halves of surrogate pairs."""
    return text.encode(errors="replace").decode().replace("\0", "?")


def dump_texts(texts: Sequence[str]) -> str | None:
    """Encode a list of sentences for a text column, as JSON. An empty list is stored as null."""
    return msgspec.json.encode(list(map(storable, texts))).decode() if texts else None


def load_texts(stored: str | None) -> list[str]:
    return msgspec.json.decode(stored or "[]", type=list[str])


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that takes an ON CONFLICT clause."""
    return postgresql.insert(table) if connection.dialect.name == "postgresql" else sqlite.insert(table)


def _is_transient(error: exc.DBAPIError) -> bool:
    code = getattr(error.orig, "sqlstate", None) or ""
    if code.startswith(_LIMIT_EXCEEDED):
        return False
    return (
        isinstance(error, exc.OperationalError)
        or error.connection_invalidated
        or code in (_READ_ONLY, _IDLE_TOO_LONG)
    )


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir.absolute() / "intershift.db"))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unknown")
    # An @ in the host is the tail of a password, which the driver's messages would repeat.
    if url.get_backend_name() in ("postgresql", "postgres") and "@" not in (url.host or ""):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise CannotStart(
        "INTERSHIFT_DATABASE_URL must look like postgresql://user:password@host/name or sqlite:///path, "
        "with any special character in the password percent-encoded"
    )


def _engine(url: URL, settings: Settings) -> Engine:
    timeout = settings.database_timeout_seconds
    options: dict[str, Any]
    if url.drivername == "sqlite":
        options = {"timeout": timeout}
        preamble = [
            "PRAGMA synchronous = FULL",
            "PRAGMA fullfsync = ON",
            "PRAGMA journal_size_limit = 67108864",
            # Some builds overwrite deleted pages, and a full disk has no room in the log for that.
            "PRAGMA secure_delete = FAST",
        ]
    else:
        options = {
            "connect_timeout": math.ceil(min(timeout, 5)),
            "keepalives_idle": 10,
            "tcp_user_timeout": 30_000,
        }
        if len(url.normalized_query.get("host", ())) > 1 or "," in str(url.query.get("host", url.host)):
            options["target_session_attrs"] = "read-write"
        options = {name: value for name, value in options.items() if name not in url.query}
        options["client_encoding"] = "utf8"
        preamble = [
            f"SET lock_timeout = {math.ceil(timeout * 1000)}",
            # A frozen process must not keep its locks.
            f"SET idle_in_transaction_session_timeout = {math.ceil(max(settings.lease_seconds, 5) * 1000)}",
            # Every query has an index in the order it needs. The statistics know nothing of a batch that
            # has just arrived, and would have the planner sort a million rows for each chunk.
            "SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off",
        ]
    engine = create_engine(
        url,
        connect_args=options,
        isolation_level="AUTOCOMMIT",
        hide_parameters=True,
        pool_pre_ping=url.drivername != "sqlite",
        pool_size=10,
        pool_timeout=timeout,
        pool_use_lifo=True,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _record: object) -> None:
        for statement in preamble:
            connection.execute(statement)

    if url.drivername != "sqlite":
        event.listen(engine, "before_cursor_execute", _choose_format)
        event.listen(engine, "handle_error", _leave_demoted_server)
    return engine


def _is_read_only(connection: Connection) -> bool:
    """Return whether the server refuses writes. From version 14 on it reports that without being asked."""
    driver: Any = connection.connection.driver_connection
    told = driver.info.parameter_status
    return "on" in (told("default_transaction_read_only"), told("in_hot_standby"))


def _leave_demoted_server(context: ExceptionContext) -> None:
    """After a failover the pool's connections still lead to the old server, so all are dropped."""
    if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
        context.is_disconnect = True


def _choose_format(_connection: Any, cursor: Any, _sql: str, _values: Any, context: Any, _many: bool) -> None:
    """Use the binary protocol where a query asks for it. As text, a value past 512 MiB cannot be sent."""
    if context.execution_options.get("binary"):
        cursor.format = _BINARY
