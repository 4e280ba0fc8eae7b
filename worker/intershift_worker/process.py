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
from intershift_storage.leases import Chunk
from intershift_worker.queue import Queue
from intershift_worker.side_lane import SideLane
from intershift_worker.stint import Stint

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.1
# One call is good for this long. Then the process returns to Celery, which may replace or stop it.
_CALL_SECONDS = 2.0
_GIVE_WAY_SECONDS = 0.5
_LEAST_OWED_SECONDS = 1.0
_FAIR_SLICE_SECONDS = 5.0


class Fairness:
    """While higher priorities keep lower ones waiting, those earn a tenth of this process's time."""

    def __init__(self) -> None:
        self._owed = 0.0

    @property
    def due(self) -> bool:
        return self._owed >= _LEAST_OWED_SECONDS

    def protection(self, chunk: Chunk) -> float:
        """For how long a search in this chunk is not to be overtaken."""
        return max(self._owed, _FAIR_SLICE_SECONDS) if chunk.overtaken else 0

    def book(self, chunk: Chunk, seconds: float) -> None:
        if chunk.overtook:
            self._owed += seconds / 9
        else:
            self._owed = max(self._owed - seconds, -_FAIR_SLICE_SECONDS) if chunk.overtaken else 0


class WorkerProcess:
    def __init__(self, database: Database, queue: Queue, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._queue = queue
        self._stopping = stopping
        self._stint: Stint | None = None
        self._side_lane = SideLane(database, queue, stopping, lambda: self._stint)
        self._fairness = Fairness()
        # The lock guards these two: when the present search may be overtaken, and by what it has been.
        self._lock = threading.Lock()
        self._safe_until = 0.0
        self._overtaker: Chunk | None = None
        self._ended = threading.Event()

    def start(self) -> None:
        """Call after the fork."""
        self._threads = [
            threading.Thread(target=self._side_lane.run, args=[self._ended], name="side lane", daemon=True),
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

    def answer_call(self) -> None:
        """Work through chunks for a while. If some are left, call the next worker, which may be this one."""
        until = time.monotonic() + _CALL_SECONDS
        try:
            while not self._stopping() and time.monotonic() < until:
                if (chunk := leases.claim(self._database, self._fairness.due)) is None:
                    return
                while chunk:
                    chunk = self._work_on(chunk)
            self._queue.call_workers(1)
        except DatabaseUnavailable as error:
            log.debug("%s", error)  # The heartbeat says it once; the scheduler calls again.

    def _work_on(self, chunk: Chunk) -> Chunk | None:
        """Return the chunk that has overtaken this one, if any has."""
        began = time.monotonic()
        self._safe_until = began + self._fairness.protection(chunk)
        self._stint = Stint(self._database, self._queue, chunk, self._stopping)
        try:
            self._stint.run()
        finally:
            with self._lock:
                self._stint, overtaker, self._overtaker = None, self._overtaker, None
        self._fairness.book(chunk, time.monotonic() - began)
        return overtaker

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
        stints = [stint for stint in (self._stint, self._side_lane.stint) if stint]
        if any(stint.overdue for stint in stints):
            # Native code cannot be interrupted, so this process ends and the pool replaces it.
            try:
                for stint in stints:
                    if stint.overdue:
                        stint.give_up("it ran far past its time limit")
                    else:
                        stint.hand_back()
                monitoring.report_gone(self._database, "worker")
            finally:
                os._exit(1)
        for stint in stints:
            stint.supervise()
        self._give_way()

    def _give_way(self) -> None:
        """Work of a higher priority is claimed first, so that only one worker leaves its search for it."""
        with self._lock:
            stint, now = self._stint, time.monotonic()
            if stint is None or now < self._safe_until or not (stint.search and stint.search.placed):
                return
            self._safe_until = now + _GIVE_WAY_SECONDS
            if self._overtaker:
                leases.renew(self._database, self._overtaker)
            elif overtaker := leases.claim_above(self._database, stint.chunk.priority):
                self._overtaker = overtaker
                stint.withdraw()
