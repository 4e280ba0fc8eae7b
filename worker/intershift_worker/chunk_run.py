"""A chunk run is one thread's work on one chunk, from loading its jobs to releasing its lease.

Small and plain instances are solved together, and each other one alone. If the chunk proves slow, the run
records what is done, hands back what has not begun, and polls for a request to cancel or finish.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import msgspec

from intershift.errors import Cancelled, InvalidInstance, InvalidSolution
from intershift.files import load
from intershift.instance import Instance
from intershift.solution import Solution
from intershift.solving import solve
from intershift.wording import counted
from intershift_storage import ids, leases, searches
from intershift_storage.database import Database
from intershift_storage.documents import NO_ROOM
from intershift_storage.errors import DatabaseFull, DatabaseUnavailable
from intershift_storage.leases import Chunk, Failed, Solved, Task
from intershift_worker.admission import admit, refuse_huge
from intershift_worker.answers import DISTANCES, judge, judge_together, solve_together, written
from intershift_worker.queue import Queue
from intershift_worker.search import Search

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")

_OVERLONG_SECONDS = 0.6
_POLL_SECONDS = 0.25
# A search that is told to finish gets this long in all to find its first placement.
_FIRST_PLACEMENT_SECONDS = 3.0
# A misread file shows in its first jobs, and judging a small job takes far longer than solving it.
_MOST_JUDGED = 20
_RETRY_SECONDS = 0.5
_COMPILING_SECONDS = 5.0
_LOG_SECONDS = 60.0
_NOT_STORED = "the database does not take the workers' results; their logs say why"


class ChunkRun:
    """The main thread calls `run`. Meanwhile the heartbeat's thread calls `supervise`."""

    def __init__(self, database: Database, queue: Queue, chunk: Chunk, stopping: Callable[[], bool]) -> None:
        self.chunk = chunk
        self._database = database
        self._queue = queue
        self._stopping = stopping
        self._began = self._renewed = time.monotonic()
        self._deadline = math.inf
        self._interrupted = False
        self._polled = self._began
        self._saved: dict[int, searches.Saved] = {}
        self._slow: int | None = None
        self._warnings: dict[int, list[str]] = {}
        #: The solve that is under way.
        self.search: Search | None = None
        #: Which attempt at its job that is.
        self.attempt = 0
        #: Why the database is holding this chunk up, for the heartbeat to report.
        self.trouble: str | None = None
        # The lock guards these four, which together say how far the work has come.
        self._lock = threading.Lock()
        self._answered: list[Solved] = []
        self._outcomes: list[tuple[Task, Solution | Failed]] = []
        self._current: int | None = None
        self._split = False

    @property
    def overdue(self) -> bool:
        """Whether the present job has run so far past its time limit that it must be hung."""
        return time.monotonic() > self._deadline

    def interrupt(self) -> None:
        """Stop the solver, and hand its job back with its best placement."""
        self._interrupted = True

    def run(self) -> None:
        """Solve the jobs, record the results, and hand back whatever was not reached."""
        try:
            self._saved = self._retry_database(lambda: searches.load(self._database, self.chunk))
            tasks = self._retry_database(lambda: leases.load(self._database, self.chunk))
            with suppress(Cancelled):
                self._solve_each(self._solve_together(tasks))
            self._retry_database(self.hand_back)
        except MemoryError as error:
            error.__traceback__ = None  # Its frames hold the memory.
            self.give_up("it ran out of memory")
        except SystemExit:  # A SIGTERM that was sent to this process, not only to its parent.
            self.hand_back()
            raise

    def supervise(self) -> None:
        """Renew the lease. In a slow chunk, also release the jobs not begun and poll for cancel or finish."""
        now = time.monotonic()
        if now - self._renewed > self._database.settings.lease_seconds / 4:
            leases.renew(self._database, self.chunk)
            self._renewed = now
        if now - self._polled < _POLL_SECONDS:
            return
        self._polled = now
        with self._lock:
            search = self.search
            slow = now - self._began > _OVERLONG_SECONDS or (search and now - search.began > _POLL_SECONDS)
            if self._current is None or not slow:
                return
            if not self._split:
                self._record(keep=self._current)
                self._split = True
                self._queue.wake_workers(1)
            if not leases.holds(self._database, self.chunk, self._current):
                self.interrupt()
            elif search:
                search.finish_requested = searches.is_finish_requested(
                    self._database, self.chunk, self._current
                )
                self._save()

    def hand_back(self) -> None:
        """Record what is done and how far a search has come, and end the lease."""
        with self._lock:
            self._save(last=True)
        self._complete()

    def give_up(self, cause: str) -> None:
        """Charge an attempt to the job that was running, or to the whole chunk if none was."""
        if (faulty := self._current) is not None:
            with suppress(MemoryError):
                self._retry_database(lambda: self._complete(keep=faulty))
        job = ids.job_id(self.chunk.token, faulty or self.chunk.first)
        log.warning("batch %s: job %s lost an attempt: %s", ids.batch_id(self.chunk.token), job, cause)
        self._retry_database(lambda: leases.fail_attempt(self._database, self.chunk, f"{cause} each time"))
        self._queue.announce(self.chunk.token)

    def _solve_together(self, tasks: list[Task]) -> list[Task]:
        # If this has to compile a kernel first, it is a long solve like any other, and short jobs pass it.
        self.search = Search(_COMPILING_SECONDS, None, timed=False)
        answered, left = solve_together(tasks, self._database.settings)
        judge_together(tasks, [each for each in answered if self._is_judged(each.position)])
        with self._lock:
            self._answered, self.search = answered, None
        return left

    def _solve_each(self, tasks: list[Task]) -> None:
        """Parse all the jobs before solving any, because each loop then stays in the processor's cache."""
        instances = [self._attempt(task, self._read, task) for task in tasks]
        for task, read in zip(tasks, instances, strict=True):
            with self._lock:
                if self._split or self._cancelled() or self._is_out_of_time():
                    return
                self._current, self.attempt = task.position, task.attempts
            try:
                outcome = read if isinstance(read, Failed) else self._attempt(task, self._solve, task, read)
                self.search = None
                self._outcomes.append((task, outcome))
            finally:
                self._deadline = math.inf

    def _read(self, task: Task) -> Instance:
        refuse_huge(task.document, self._database.settings)
        return admit(load(task.document), self._database.settings)

    def _solve(self, task: Task, instance: Instance) -> Solution:
        if instance.clock is not None and instance.clock.froze_now:
            # Later attempts, plots and downloads must see the instance that is solved here.
            settled = msgspec.json.encode(instance.to_dict())
            self._retry_database(lambda: leases.settle(self._database, self.chunk, task.position, settled))
        timed = instance.clock is not None and instance.options.objective in DISTANCES
        self.search = search = Search(instance.options.time_limit, self._saved.get(task.position), timed)
        instance.options.time_limit = search.seconds_left
        self._deadline = search.began + search.seconds_left + self._database.settings.overrun_seconds
        run = partial(solve, instance, cancelled=self._cancelled, progress=search.note, finish=self._finished)
        solution = None
        if best := search.earlier_best():
            with suppress(InvalidSolution):  # Another release may have stored it.
                solution = run(resume=best)
        solution = solution or run()
        solution.seconds += search.earlier_seconds
        self._warnings[task.position] = judge(task, instance, solution, self._is_judged(task.position))
        return solution

    def _is_judged(self, position: int) -> bool:
        """Whether an answer is judged by its looks. A run is published on that verdict, so all of it is."""
        return self.chunk.is_run or position < _MOST_JUDGED

    def _attempt(self, task: Task, stage: Callable[..., Answer], *given: object) -> Answer | Failed:
        """Run one stage of a job. An error fails that job alone, and the chunk goes on."""
        try:
            return stage(*given)
        except (Cancelled, MemoryError):
            raise
        except InvalidInstance as error:
            log.debug("job %s is invalid: %s", ids.job_id(self.chunk.token, task.position), error)
            return Failed(task.position, str(error if error.place else error.at(f"{task.unit} {task.line}")))
        except Exception as error:
            log.exception("job %s failed", ids.job_id(self.chunk.token, task.position))
            return Failed(task.position, f"{task.unit} {task.line}: internal error in the solver: {error!r}")

    def _is_out_of_time(self) -> bool:
        return False

    def _cancelled(self) -> bool:
        return self._interrupted or self._stopping()

    def _finished(self) -> bool:
        if (search := self.search) is None or not search.finish_requested:
            return False
        return search.placed or time.monotonic() - search.began > _FIRST_PLACEMENT_SECONDS

    def _save(self, last: bool = False) -> None:
        if (search := self.search) and self._current is not None and (report := search.report(last)):
            searches.save(self._database, self.chunk, self._current, *report)
            search.confirm(report[1])

    def _complete(self, keep: int | None = None) -> None:
        with self._lock:
            self._current = None
            self._record(keep)

    def _record(self, keep: int | None) -> None:
        alone = [self._encode(task, outcome) for task, outcome in self._outcomes[:]]
        outcomes, seconds = [*self._answered, *alone], time.monotonic() - self._began
        recorded = leases.complete(self._database, self.chunk, outcomes, seconds, keep, self._slow)
        del self._outcomes[: len(alone)], self._answered[:]
        self._queue.announce(self.chunk.token)
        self._log_outcomes(recorded, len(outcomes) - len(recorded), seconds)

    def _encode(self, task: Task, outcome: Solution | Failed) -> Solved | Failed:
        if isinstance(outcome, Failed):
            return outcome
        return self._attempt(task, written, task.position, outcome, self._warnings.get(task.position, ()))

    def _log_outcomes(self, recorded: list[Solved | Failed], dropped: int, seconds: float) -> None:
        token, batch = self.chunk.token, ids.batch_id(self.chunk.token)
        if recorded:
            failed = sum(isinstance(outcome, Failed) for outcome in recorded)
            first, last = (ids.job_id(token, end(each.position for each in recorded)) for end in (min, max))
            jobs = f"job {first}" if first == last else f"{len(recorded)} jobs from {first} to {last}"
            log.info("batch %s: %s ended in %.3f s, %d failed", batch, jobs, seconds, failed)
        if dropped:
            log.warning(
                "batch %s: dropped %s for jobs that this worker no longer held; "
                "their lease had expired, or they were cancelled or deleted",
                batch,
                counted(dropped, "result"),
            )

    def _retry_database(self, action: Callable[[], Answer]) -> Answer:
        """Repeat an action until the database takes it, so an outage costs neither results nor attempts."""
        batch, logged_at = ids.batch_id(self.chunk.token), -math.inf
        while True:
            try:
                answer = action()
            except DatabaseUnavailable as error:
                if self._stopping() or self._database.outdated.is_set():
                    raise
                self.trouble = NO_ROOM if isinstance(error, DatabaseFull) else _NOT_STORED
                if time.monotonic() - logged_at > _LOG_SECONDS:
                    log.warning("batch %s is held up, and this worker keeps trying: %s", batch, error)
                    logged_at = time.monotonic()
                time.sleep(_RETRY_SECONDS)
            else:
                if self.trouble is not None:
                    log.info("batch %s goes on", batch)
                self.trouble = None
                return answer
