"""One process of a worker's pool. Its main thread solves chunks, and its heartbeat thread supervises that."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from intershift_storage import leases, processes
from intershift_storage.database import Database
from intershift_storage.documents import NO_ROOM
from intershift_storage.errors import DatabaseFull, DatabaseUnavailable
from intershift_storage.leases import Chunk
from intershift_worker.chunk_run import ChunkRun
from intershift_worker.lost_chunks import report_failed_attempts
from intershift_worker.probing import Prober
from intershift_worker.queue import Queue

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# One wake-up starts this much work. Then the process returns to Celery, which may replace or stop it.
_WAKEUP_SECONDS = 2.0
_PREEMPT_POLL_SECONDS = 0.5
_LEAST_OWED_SECONDS = 1.0
_FAIR_SLICE_SECONDS = 5.0
_NO_ROOM_SECONDS = 10.0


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
    """`on_outdated` is called once the database has been migrated, and must stop the whole worker."""

    def __init__(
        self, database: Database, queue: Queue, stopping: Callable[[], bool], on_outdated: Callable[[], None]
    ) -> None:
        self._on_outdated = on_outdated
        self._reported_at = -math.inf
        self._no_room_at = -math.inf
        self._reported_trouble: str | None = None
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
            processes.report_gone(self._database, "worker")

    def on_wakeup(self) -> None:
        """Work through chunks for a while. If some are left, wake the next worker, which may be this one."""
        until = time.monotonic() + _WAKEUP_SECONDS
        try:
            while not self._stopping() and time.monotonic() < until:
                chunk = leases.claim(self._database, self._fairness.due)
                self._no_room_at = -math.inf
                if chunk is None:
                    return
                while chunk:
                    chunk = self._work_on(chunk)
            self._queue.wake_workers(1)
        except DatabaseFull as error:  # The heartbeat's own writes are small, and may still succeed.
            if not self._claims_find_no_room():
                log.warning("no job can be claimed: %s", error)
            self._no_room_at = time.monotonic()
        except DatabaseUnavailable as error:
            log.debug("%s", error)  # The heartbeat logs it once, and the scheduler sends a new wake-up.

    def _claims_find_no_room(self) -> bool:
        """This lapses by itself, because no claim is tried once the work has been deleted."""
        return time.monotonic() - self._no_room_at < _NO_ROOM_SECONDS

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
        away = False
        while True:
            try:
                try:
                    self._watch()
                finally:  # A search whose checkpoint finds no room must not silence the report.
                    if self._report():
                        away = False
            except DatabaseUnavailable as error:
                if not away:
                    log.warning("%s", error)
                away = True
            except Exception:
                log.exception("the heartbeat missed a beat")
            if self._database.outdated.is_set():
                self._on_outdated()
                return
            if self._ended.wait(1 if away else _BEAT_SECONDS):
                return

    def _report(self) -> bool:
        """Report to the database if it is time to, or if there is news. Return whether it did."""
        troubles = (run.trouble for run in (self._chunk_run, self._prober.chunk_run) if run)
        trouble = next(filter(None, troubles), NO_ROOM if self._claims_find_no_room() else None)
        is_due = time.monotonic() - self._reported_at > self._database.settings.lease_seconds / 4
        if not is_due and trouble == self._reported_trouble:
            return False
        processes.report_alive(self._database, "worker", trouble)
        self._reported_at, self._reported_trouble = time.monotonic(), trouble
        self._release_dead_siblings()
        return True

    def _release_dead_siblings(self) -> None:
        """The pool replaces a dead process at once, so its successor's first report finds what it held."""
        if attempts := leases.release_dead_siblings(self._database):
            report_failed_attempts(self._queue, attempts, "ended with the death of its process")
            self._queue.wake_workers(1)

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
                processes.report_gone(self._database, "worker")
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
