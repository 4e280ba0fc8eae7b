"""One process of a worker's pool: it answers calls, and its heartbeat watches over what it is doing."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from intershift_storage import leases, monitoring
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_worker.queue import Queue
from intershift_worker.stint import Stint

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# One call is good for this long. Then the process returns to Celery, which may replace or stop it.
_CALL_SECONDS = 2.0


class WorkerProcess:
    def __init__(self, database: Database, queue: Queue, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._queue = queue
        self._stopping = stopping
        self._stint: Stint | None = None
        self._ended = threading.Event()

    def start(self) -> None:
        """Call after the fork."""
        self._heartbeat = threading.Thread(target=self._beat, name="heartbeat", daemon=True)
        self._heartbeat.start()

    def stop(self) -> None:
        self._ended.set()
        self._heartbeat.join(5)
        with suppress(DatabaseUnavailable):
            monitoring.report_gone(self._database, "worker")

    def answer_call(self) -> None:
        """Work through chunks for a while. If some are left, call the next worker, which may be this one."""
        until = time.monotonic() + _CALL_SECONDS
        try:
            while not self._stopping() and time.monotonic() < until:
                if (chunk := leases.claim(self._database)) is None:
                    return
                self._stint = Stint(self._database, self._queue, chunk, self._stopping)
                self._stint.run()
                self._stint = None
            self._queue.call_workers(1)
        except DatabaseUnavailable as error:
            log.debug("%s", error)  # The heartbeat says it once; the scheduler calls again.
        finally:
            self._stint = None

    def _beat(self) -> None:
        reported, away = -float("inf"), False
        while True:
            try:
                self._watch()
                if time.monotonic() - reported > self._database.settings.lease_seconds / 4:
                    monitoring.report_alive(self._database, "worker")
                    reported, away = time.monotonic(), False
            except DatabaseUnavailable as error:
                if not away:
                    log.warning("%s", error)
                away = True
            except Exception:
                log.exception("the heartbeat missed a beat")
            if self._ended.wait(1 if away else _BEAT_SECONDS):
                return

    def _watch(self) -> None:
        if (stint := self._stint) is None:
            return
        if stint.overdue:
            # Native code cannot be interrupted, so this process ends and the pool replaces it.
            try:
                stint.give_up("it ran far past its time limit")
                monitoring.report_gone(self._database, "worker")
            finally:
                os._exit(1)
        stint.supervise()
