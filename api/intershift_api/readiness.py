"""Whether a job that came now would be stored and solved. Each part is tried, not just asked."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from anyio.to_thread import run_sync

from intershift_storage import monitoring
from intershift_storage.database import Database
from intershift_storage.documents import Readiness
from intershift_storage.errors import DatabaseUnavailable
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

    async def check(self) -> Readiness:
        for number, check in enumerate(self._checks):
            if number not in self._running or self._running[number].done():
                self._running[number] = asyncio.create_task(run_sync(check, abandon_on_cancel=True))
        tasks = list(self._running.values())
        await asyncio.wait(tasks, timeout=_TIMEOUT_SECONDS)
        passed = [task.done() and task.result() for task in tasks]
        return Readiness(all(passed), *passed)

    def _database_writes(self) -> bool:
        with suppress(DatabaseUnavailable):
            monitoring.try_writing(self._database)
            return True
        return False

    def _queue_writes(self) -> bool:
        with suppress(QueueUnavailable):
            self._queue.try_writing()
            return True
        return False

    def _workers_work(self) -> bool:
        """A worker is alive, and it either has work in hand or takes a wake-up."""
        with suppress(DatabaseUnavailable, QueueUnavailable):
            if not monitoring.count_alive(self._database, "worker"):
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
