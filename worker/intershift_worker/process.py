"""One process of a worker's pool. Its main thread solves chunks, and its heartbeat thread supervises that."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from intershift_storage import leases, monitoring
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.leases import Chunk
from intershift_worker.chunk_run import ChunkRun
from intershift_worker.probing import Prober
from intershift_worker.queue import Queue

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# One wake-up starts this much work. Then the process returns to Celery, which may replace or stop it.
_WAKEUP_SECONDS = 2.0
_PREEMPT_POLL_SECONDS = 0.5
_LEAST_OWED_SECONDS = 1.0
_FAIR_SLICE_SECONDS = 5.0


class Fairness:
    """Prevents starvation: while higher priorities run, lower ones earn a tenth of this process's time."""

    def __init__(self) -> None:
        self._owed = 0.0

    @property
    def due(self) -> bool:
        return self._owed >= _LEAST_OWED_SECONDS

    def protection(self, chunk: Chunk) -> float:
        """Return the seconds for which a search in this chunk may not be preempted."""
        return max(self._owed, _FAIR_SLICE_SECONDS) if chunk.ahead_of_higher else 0

    def book(self, chunk: Chunk, seconds: float) -> None:
        if chunk.ahead_of_lower:
            self._owed += seconds / 9
        else:
            self._owed = max(self._owed - seconds, -_FAIR_SLICE_SECONDS) if chunk.ahead_of_higher else 0


class WorkerProcess:
    def __init__(self, database: Database, queue: Queue, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._queue = queue
        self._stopping = stopping
        self._chunk_run: ChunkRun | None = None
        self._prober = Prober(database, queue, stopping, lambda: self._chunk_run)
        self._fairness = Fairness()
        # The lock guards these two: when the present search may be preempted, and the chunk that has done so.
        self._lock = threading.Lock()
        self._safe_until = 0.0
        self._preempting: Chunk | None = None
        self._ended = threading.Event()

    def start(self) -> None:
        """Start the background threads. Call this after the fork."""
        self._threads = [
            threading.Thread(target=self._prober.run, args=[self._ended], name="prober", daemon=True),
            threading.Thread(target=self._beat, name="heartbeat", daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._ended.set()
        for thread in self._threads:
            thread.join(5)
        with suppress(DatabaseUnavailable):
            monitoring.report_gone(self._database, "worker")

    def on_wakeup(self) -> None:
        """Work through chunks for a while. If some are left, wake the next worker, which may be this one."""
        until = time.monotonic() + _WAKEUP_SECONDS
        try:
            while not self._stopping() and time.monotonic() < until:
                if (chunk := leases.claim(self._database, self._fairness.due)) is None:
                    return
                while chunk:
                    chunk = self._work_on(chunk)
            self._queue.wake_workers(1)
        except DatabaseUnavailable as error:
            log.debug("%s", error)  # The heartbeat logs it once, and the scheduler sends a new wake-up.

    def _work_on(self, chunk: Chunk) -> Chunk | None:
        """Run a chunk, and return the chunk of higher priority that preempted it, if one did."""
        began = time.monotonic()
        self._safe_until = began + self._fairness.protection(chunk)
        self._chunk_run = ChunkRun(self._database, self._queue, chunk, self._stopping)
        try:
            self._chunk_run.run()
        finally:
            with self._lock:
                self._chunk_run, preempting, self._preempting = None, self._preempting, None
        self._fairness.book(chunk, time.monotonic() - began)
        return preempting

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
        chunk_runs = [chunk_run for chunk_run in (self._chunk_run, self._prober.chunk_run) if chunk_run]
        if any(chunk_run.overdue for chunk_run in chunk_runs):
            # Native code cannot be interrupted, so this process ends and the pool replaces it.
            try:
                for chunk_run in chunk_runs:
                    if chunk_run.overdue:
                        chunk_run.give_up("it ran far past its time limit")
                    else:
                        chunk_run.hand_back()
                monitoring.report_gone(self._database, "worker")
            finally:
                os._exit(1)
        for chunk_run in chunk_runs:
            chunk_run.supervise()
        self._preempt()

    def _preempt(self) -> None:
        """Interrupt the search for work of a higher priority. It is claimed first, so only one stops."""
        with self._lock:
            chunk_run, now = self._chunk_run, time.monotonic()
            if (
                chunk_run is None
                or now < self._safe_until
                or not (chunk_run.search and chunk_run.search.placed)
            ):
                return
            self._safe_until = now + _PREEMPT_POLL_SECONDS
            if self._preempting:
                leases.renew(self._database, self._preempting)
            elif preempting := leases.claim_above(self._database, chunk_run.chunk.priority):
                self._preempting = preempting
                chunk_run.interrupt()
