"""Probing lets short jobs through while their worker process is busy with a long search.

Interrupting the search would cost it all that it has learnt. So a second thread probes queued jobs: it tries
each for a moment, and puts back those that need longer. The solvers release the GIL, so both threads can run.

Each new job of up to 256 KiB is tried once, for a quarter of a second at most, and all probes together take
under a tenth of the search's time. A probe never compiles a kernel, so it also carries the short jobs while a
new worker's main thread compiles.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from intershift.compiled import never_compiling
from intershift.errors import Cancelled
from intershift_storage import leases, searches
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.leases import Chunk, Task
from intershift_worker.chunk_run import ChunkRun
from intershift_worker.queue import Queue
from intershift_worker.search import Search

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
_LONG_SECONDS = 0.25
# The prober's processor time stays below these shares of the time that the search has run and may run.
_OF_TIME_SPENT = 0.06
_OF_TIME_LIMIT = 0.025
_MOST_IN_ADVANCE = 2.0
_SHORTEST_TURN = 0.01
_LONGEST_TURN = 0.25


class ProbeRun(ChunkRun):
    """A chunk run that ends after about `seconds`. A job that needs longer goes back to the queue."""

    def __init__(
        self, database: Database, queue: Queue, chunk: Chunk, stopping: Callable[[], bool], seconds: float
    ) -> None:
        super().__init__(database, queue, chunk, stopping)
        self._seconds = seconds

    def _solve_each(self, tasks: list[Task]) -> None:
        try:
            super()._solve_each(tasks)
        except Cancelled:  # For its length, or for a kernel that is yet to be compiled.
            self._slow = tasks[0].position if self._current is None else self._current

    def _is_out_of_time(self) -> bool:
        return self._current is not None and time.monotonic() - self._began > self._seconds

    def _cancelled(self) -> bool:
        search, position = self.search, self._current
        if search is None or position is None or search.finish_requested or self._slow is not None:
            return self._slow is not None or super()._cancelled()
        if position in self._saved or time.monotonic() - search.began > self._seconds:
            with suppress(DatabaseUnavailable):  # One that a user wants finished can end here.
                search.finish_requested = search.placed and searches.is_finish_requested(
                    self._database, self.chunk, position
                )
            self._slow = None if search.finish_requested else position
        return self._slow is not None or super()._cancelled()

    def _save(self, last: bool = False) -> None:
        """Store no checkpoint, so that the answer of a search does not depend on whether it was probed."""


class Prober:
    """The thread that probes. `beside` returns the chunk run of the main thread, if there is one."""

    def __init__(
        self,
        database: Database,
        queue: Queue,
        stopping: Callable[[], bool],
        beside: Callable[[], ChunkRun | None],
    ) -> None:
        self._database = database
        self._queue = queue
        self._stopping = stopping
        self._beside = beside
        self._search: Search | None = None
        self._clock_at_start = 0.0
        self.chunk_run: ChunkRun | None = None

    def run(self, ended: threading.Event) -> None:
        worked = False
        while not ended.wait(0 if worked else _POLL_SECONDS) and not self._stopping():
            worked = False
            try:
                worked = self._take_turn()
            except DatabaseUnavailable:  # The heartbeat logs it.
                ended.wait(1)
            except Exception:
                log.exception("a short job could not be taken beside a search")
            finally:
                self.chunk_run = None

    def _take_turn(self) -> bool:
        main = self._beside()
        # A last attempt runs alone, so that no job can fail for the crash of another.
        search = main.search if main and main.attempt < self._database.settings.max_attempts else None
        if search is None or (spent := time.monotonic() - search.began) < _LONG_SECONDS:
            return False
        if search is not self._search:
            self._search, self._clock_at_start = search, time.thread_time()
        advance = min(_OF_TIME_LIMIT * search.seconds_left, _MOST_IN_ADVANCE)
        credit = advance + _OF_TIME_SPENT * spent - (time.thread_time() - self._clock_at_start)
        if credit <= 0:
            return False
        # Turns shrink with the credit, and a backlog cannot touch half of the advance: so something is
        # nearly always left for the job that comes next.
        seconds = min(max(credit / 8, _SHORTEST_TURN), _LONGEST_TURN)
        chunk = leases.claim_probe(self._database, seconds, newcomers_only=credit < advance / 2)
        if chunk is None:
            return False
        self.chunk_run = ProbeRun(self._database, self._queue, chunk, self._stopping, seconds)
        with never_compiling():
            self.chunk_run.run()
        return True
