"""What SQLite needs from us when several processes write to one file, on a disk that may fill up."""

import fcntl
import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from intershift_storage.errors import DatabaseUnavailable

PAGE_BYTES = 16384

_POLL_SECONDS = 0.001
_SLOW_POLL_SECONDS = 0.01
# This much of the disk, or an eighth of a small one, stays free for the transactions that delete.
_RESERVE_BYTES = 32 << 20
_READERS_MILLISECONDS = 200
_LOCKED = "the database is unavailable: database is locked"


class Space(NamedTuple):
    """The bytes that the database's rows take, and how many more they may take."""

    used: int
    free: int


class SqliteFile:
    def __init__(self, path: Path, timeout: float) -> None:
        self._path = path
        self._timeout = timeout
        self._log = Path(f"{path.resolve()}-wal")
        self._threads = threading.Lock()

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """Let one thread of one process write, up to the end of the checkpoint that its commit may start.

        SQLite's own lock is released before that checkpoint. Up to 3.51.2, a commit by another connection
        just as a checkpoint begins can make a later one skip pages (the WAL-reset bug). Every checkpoint
        of ours runs inside a turn, apart from that of the last connection to close, which is alone.
        """
        deadline = time.monotonic() + self._timeout
        # The threads of one process queue here, where they hold no connection and need not poll.
        if not self._threads.acquire(timeout=self._timeout):
            raise DatabaseUnavailable(_LOCKED)
        with ExitStack() as stack:
            stack.callback(self._threads.release)
            try:
                # Not the database itself: closing any descriptor of that would drop SQLite's locks.
                lock = os.open(f"{self._path.resolve()}-turn", os.O_RDONLY | os.O_CREAT, 0o666)
                stack.callback(os.close, lock)
                self._lock(lock, deadline)
            except OSError as error:
                raise DatabaseUnavailable(f"the database is unavailable: {error}") from None
            stack.callback(fcntl.flock, lock, fcntl.LOCK_UN)
            yield

    @contextmanager
    def within_the_disk(self, connection: Any) -> Iterator[None]:
        """Around a transaction: have SQLite refuse more than the disk has room to checkpoint.

        A new page goes to the log and later to the file. Once the log holds pages for which the file has
        no room, it can neither shrink nor take the transaction that would delete them.
        """
        self._shrink_log(connection)
        with suppress(OSError, sqlite3.OperationalError):
            if (spare := self._spare_bytes()) is not None:
                [page] = connection.execute("PRAGMA page_size").fetchone()
                pages = (self._path.stat().st_size + max(spare, 0) // 2) // page
                connection.execute(f"PRAGMA max_page_count = {min(max(pages, 1), 2**30)}").fetchone()
        try:
            yield
        finally:
            with suppress(sqlite3.Error):
                connection.rollback()  # Does nothing after a commit.
                self._shrink_log(connection)

    def measure(self, connection: Any) -> Space | None:
        """Measure the space as it will be once the present transaction and the log are in the file."""
        with suppress(OSError):
            if (spare := self._spare_bytes()) is None:
                return None
            page, pages, empty_pages = (
                connection.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("page_size", "page_count", "freelist_count")
            )
            used = (pages - empty_pages) * page
            largest = self._path.stat().st_size + max(spare + self._log_bytes(), 0)
            return Space(used, largest - used)
        return None

    def _spare_bytes(self) -> int | None:
        """Return the disk's free bytes beyond the reserve, or None if the file system does not tell."""
        disk = os.statvfs(self._path)
        if not disk.f_blocks:
            return None
        return disk.f_bavail * disk.f_frsize - min(disk.f_blocks * disk.f_frsize // 8, _RESERVE_BYTES)

    def _log_bytes(self) -> int:
        return self._log.stat().st_size

    def _lock(self, lock: int, deadline: float) -> None:
        while True:
            try:
                return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if (left := deadline - time.monotonic()) <= 0:
                    raise DatabaseUnavailable(_LOCKED) from None
                time.sleep(_POLL_SECONDS if self._timeout - left < 0.5 else _SLOW_POLL_SECONDS)

    def _shrink_log(self, connection: Any) -> None:
        """Give the log's room back to a disk that is short of it."""
        with suppress(OSError, sqlite3.OperationalError):
            disk = os.statvfs(self._path)
            if disk.f_blocks and 16 * self._log_bytes() > disk.f_bavail * disk.f_frsize:
                connection.execute(f"PRAGMA busy_timeout = {_READERS_MILLISECONDS}")
                try:
                    connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
                finally:
                    connection.execute(f"PRAGMA busy_timeout = {int(self._timeout * 1000)}")
