"""Whether a job that came now would be stored and solved. Each part is tried, not just asked."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from anyio.to_thread import run_sync
from msgspec import UNSET, UnsetType

from intershift_storage import monitoring, processes
from intershift_storage.database import Database
from intershift_storage.documents import NO_ROOM, Readiness
from intershift_storage.errors import DatabaseFull, DatabaseUnavailable
from intershift_worker.queue import Queue, QueueUnavailable

_TIMEOUT_SECONDS = 5.0
_WAKEUP_SECONDS = 3.0
_POLL_SECONDS = 0.01


class ReadinessChecks:
    """Requests that arrive during a check share its result, since they need no key and must add no load."""

    def __init__(self, database: Database, queue: Queue) -> None:
        self._database = database
        self._queue = queue
        self._checks: list[Callable[[], bool]] = [
            self._database_writes,
            self._queue_writes,
            self._workers_work,
        ]
        self._running: dict[int, asyncio.Task[bool]] = {}
        self._detail: str | UnsetType = UNSET

    async def check(self) -> Readiness:
        for number, check in enumerate(self._checks):
            if number not in self._running or self._running[number].done():
                self._running[number] = asyncio.create_task(run_sync(check, abandon_on_cancel=True))
        tasks = list(self._running.values())
        await asyncio.wait(tasks, timeout=_TIMEOUT_SECONDS)
        database, queue, worker = (task.done() and task.result() for task in tasks)
        return Readiness(database and queue and worker, database, queue, worker, self._detail)

    def _database_writes(self) -> bool:
        """The database takes an instance, has room for results, and takes those of the workers."""
        try:
            monitoring.try_writing(self._database)
            self._detail = processes.find_trouble(self._database) or UNSET
        except DatabaseUnavailable as error:  # Its own words may name hosts, and anyone may ask here.
            self._detail = NO_ROOM if isinstance(error, DatabaseFull) else UNSET
            return False
        return self._detail is UNSET

    def _queue_writes(self) -> bool:
        with suppress(QueueUnavailable):
            self._queue.try_writing()
            return True
        return False

    def _workers_work(self) -> bool:
        """A worker is alive, and it either has work in hand or takes a wake-up."""
        with suppress(DatabaseUnavailable, QueueUnavailable):
            if not processes.count_alive(self._database, "worker"):
                return False
            if monitoring.is_anyone_working(self._database):
                return True
            self._queue.try_writing()
            if not (wakeups := self._queue.count_wakeups()) and not self._queue.wake_workers(1):
                return False
            deadline = time.monotonic() + _WAKEUP_SECONDS
            while time.monotonic() < deadline:
                if self._queue.count_wakeups() < max(wakeups, 1) or monitoring.is_anyone_working(
                    self._database
                ):
                    return True
                time.sleep(_POLL_SECONDS)
        return False
