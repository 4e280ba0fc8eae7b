"""The scheduler role: everything that happens because time has passed. Any number may run.

It keeps nothing in memory that matters. Sources, destinations and webhooks each have a thread, so that a slow
disk or receiver delays nothing else. It queues the jobs of expired leases again, and clears away the hidden
batch of an upload whose API died. It keeps one wake-up in the queue for each worker that could have work, so
a flushed Redis is refilled and a backlog never multiplies them.
"""

import asyncio
import gc
import logging
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from intershift.errors import Cancelled
from intershift_storage import control, ids, leases, monitoring, processes, removal, runs, schedules, stranded
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable, NotFound
from intershift_storage.logs import name_schedule, start_logging
from intershift_storage.schema import exit_if_outdated
from intershift_storage.settings import Settings
from intershift_worker.exports import Exporter
from intershift_worker.lost_chunks import report_failed_attempts
from intershift_worker.queue import Queue, QueueUnavailable, open_stores
from intershift_worker.sources import run_with_source
from intershift_worker.webhooks import Sender

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_CLEARING_SECONDS = 1.0
_GRACE_SECONDS = 2.0
_STOP_SECONDS = 5.0
_POSTPONE_SECONDS = 5.0


class Firing:
    """Fires the schedules that are due: those with a source, which may be slow to read, or the others."""

    def __init__(self, database: Database, with_source: bool, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._with_source = with_source
        self._stopping = stopping
        # When to try again those schedules whose runs the database would not take, by team and name.
        self._postponed: dict[tuple[str, str], float] = {}

    def fire_due(self) -> None:
        due = runs.due_schedules(self._database, self._with_source)
        self._postponed = {key: until for key, until in self._postponed.items() if key in due}
        for team, name in due:
            if time.monotonic() < self._postponed.get((team, name), 0):
                continue
            if trouble := _attempt(partial(self._fire, team, name)):
                if (team, name) not in self._postponed:
                    log.warning("%s is still due: %s", name_schedule(team, name), trouble)
                self._postponed[team, name] = time.monotonic() + _POSTPONE_SECONDS

    def _fire(self, team: str, name: str) -> None:
        database = self._database.as_team(team)
        fire = partial(runs.fire, database, name)
        if self._with_source:
            try:
                schedule = schedules.read_schedule(database, name)
            except NotFound:
                return
            token = run_with_source(database, schedule, fire, False, self._stopping)
        else:
            token = fire()
        made = f"batch {ids.batch_id(token)}" if token else "no batch"
        log.info("%s made %s", name_schedule(team, name), made)


class Scheduler:
    """The periodic steps. All their state is in the database, and their clock is `database.now`."""

    def __init__(self, database: Database, queue: Queue) -> None:
        self._database = database
        self._queue = queue
        self._firing = Firing(database, with_source=False, stopping=lambda: False)
        self._reported: float | None = None
        self._has_stored_missing_events = False
        self._away = False

    def tick(self) -> None:
        """Do all that is due. One step that fails does not hold up the others."""
        steps = (
            self._firing.fire_due,
            self._release,
            self._take_back,
            self._conclude_stranded,
            self._wake_workers,
            self._clear_up,
        )
        troubles = [trouble for step in steps if (trouble := _attempt(step))]
        if troubles and not self._away:
            log.warning("%s", troubles[0])
        elif self._away and not troubles:
            log.info("the database is back")
        self._away = bool(troubles)

    def _release(self) -> None:
        for token in control.release_due(self._database):
            log.info("batch %s is due", ids.batch_id(token))

    def _report(self) -> None:
        database, lease = self._database, self._database.settings.lease_seconds
        if self._reported is not None and abs(database.now() - self._reported) < lease / 4:
            return
        processes.report_alive(database, "scheduler")
        if self._reported is not None and database.now() - self._reported > lease / 2:
            # What kept this process from writing has probably kept the workers from renewing their leases.
            time.sleep(min(_GRACE_SECONDS, lease / 4))
        processes.forget_silent(database)
        self._reported = database.now()

    def _take_back(self) -> None:
        self._report()
        report_failed_attempts(self._queue, leases.release_expired(self._database), "expired")

    def _conclude_stranded(self) -> None:
        tokens = stranded.conclude_runs(self._database)
        if not self._has_stored_missing_events:
            tokens += stranded.store_missing_events(self._database)
            self._has_stored_missing_events = True
        for token in tokens:
            log.warning(
                "batch %s had ended without its run or webhook, and is concluded now", ids.batch_id(token)
            )

    def _wake_workers(self) -> None:
        """Keep a wake-up in the queue for each worker that could have work, and never more.

        That replaces lost wake-ups, and a backlog of any size or age adds no more of them.
        """
        if monitoring.count_claimable(self._database, 1):
            workers = max(processes.count_alive(self._database, "worker"), 1)
            wanted = monitoring.count_claimable(self._database, workers)
            with suppress(QueueUnavailable):
                self._queue.wake_workers(wanted - self._queue.count_wakeups())

    def _clear_up(self) -> None:
        until = time.monotonic() + _CLEARING_SECONDS
        if count := removal.discard_stalled_uploads(self._database):
            log.warning("discarded %d uploads that never ended", count)
        days = self._database.settings.retention_days
        while days and time.monotonic() < until and (count := removal.delete_old(self._database, days)):
            log.info("deleted %d batches and lone jobs that ended over %g days ago", count, days)
        while removal.purge(self._database) and time.monotonic() < until:
            self._database.give_way()


def run_scheduler(settings: Settings) -> None:
    """Tick until SIGTERM or SIGINT, or until the database is migrated."""
    start_logging(settings, "scheduler")
    database, queue = open_stores(settings)
    signalled: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _frame: signalled.append(number))
    scheduler = Scheduler(database, queue)
    gc.freeze()  # Keeps the collector off the modules.
    stopping = threading.Event()
    tasks = _start_threads(database, stopping)
    log.info("scheduling")
    while not signalled and not database.outdated.is_set():
        scheduler.tick()
        time.sleep(0 if signalled else min(_TICK_SECONDS, settings.lease_seconds / 8))
    stopping.set()
    deadline = time.monotonic() + _STOP_SECONDS
    for task in tasks:
        task.join(max(deadline - time.monotonic(), 0))
    with suppress(DatabaseUnavailable):
        processes.report_gone(database, "scheduler")
    database.close()
    exit_if_outdated(database.outdated.is_set())


def _start_threads(database: Database, stopping: threading.Event) -> list[threading.Thread]:
    """Give each task that waits for a file or another host its own thread, so that it delays no tick."""

    def repeat(step: Callable[[], None]) -> None:
        while not stopping.wait(_TICK_SECONDS):
            _attempt(step)

    tasks: dict[str, Callable[[], None]] = {
        "sources": partial(repeat, Firing(database, with_source=True, stopping=stopping.is_set).fire_due),
        "destinations": partial(repeat, Exporter(database, stopping.is_set).write_pending),
        "webhooks": lambda: asyncio.run(Sender(database).run(stopping)),
    }
    threads = [threading.Thread(target=task, name=name, daemon=True) for name, task in tasks.items()]
    for thread in threads:
        thread.start()
    return threads


def _attempt(step: Callable[[], None]) -> DatabaseUnavailable | None:
    try:
        step()
    except DatabaseUnavailable as error:
        return error
    except Cancelled:  # The scheduler is stopping.
        pass
    except Exception:
        log.exception("a step of the scheduler failed, and will be tried again")
    return None
