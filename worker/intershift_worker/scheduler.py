"""The scheduler role: everything that happens because time has passed. Any number may run."""

import asyncio
import logging
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from intershift.errors import Cancelled
from intershift_storage import control, ids, leases, monitoring, removal, runs, schedules
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable, NotFound
from intershift_storage.logs import start_logging
from intershift_storage.settings import Settings
from intershift_worker.exports import Exporter
from intershift_worker.queue import Queue, QueueUnavailable, open_stores
from intershift_worker.sources import run_with_source
from intershift_worker.webhooks import Sender

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_CLEARING_SECONDS = 1.0
_GRACE_SECONDS = 2.0
_STOP_SECONDS = 5.0


class Scheduler:
    """The periodic steps. All their state is in the database, and their clock is `database.now`."""

    def __init__(self, database: Database, queue: Queue) -> None:
        self._database = database
        self._queue = queue
        self._reported: float | None = None
        self._away = False

    def tick(self) -> None:
        """Do all that is due. One step that fails does not hold up the others."""
        steps = (self._fire, self._release, self._take_back, self._wake_workers, self._clear_up)
        troubles = [trouble for step in steps if (trouble := _attempt(step))]
        if troubles and not self._away:
            log.warning("%s", troubles[0])
        elif self._away and not troubles:
            log.info("the database is back")
        self._away = bool(troubles)

    def _fire(self) -> None:
        for name in runs.due_schedules(self._database):
            if trouble := _attempt(partial(self._fire_one, name)):
                log.warning("schedule %r is still due: %s", name, trouble)

    def _fire_one(self, name: str) -> None:
        _log_run(name, runs.fire(self._database, name))

    def _release(self) -> None:
        for token in control.release_due(self._database):
            log.info("batch %s is due", ids.batch_id(token))

    def _report(self) -> None:
        database, lease = self._database, self._database.settings.lease_seconds
        if self._reported is not None and abs(database.now() - self._reported) < lease / 4:
            return
        monitoring.report_alive(database, "scheduler")
        if self._reported is not None and database.now() - self._reported > lease / 2:
            # What kept this process from writing has probably kept the workers from renewing their leases.
            time.sleep(min(_GRACE_SECONDS, lease / 4))
        monitoring.forget_dead(database)
        self._reported = database.now()

    def _take_back(self) -> None:
        self._report()
        for chunk, requeued, failed in leases.release_expired(self._database):
            if requeued or failed:
                log.warning(
                    "batch %s: the lease on jobs %s to %s expired; %d queued again, %d failed for good",
                    ids.batch_id(chunk.token),
                    ids.job_id(chunk.token, chunk.first),
                    ids.job_id(chunk.token, chunk.last),
                    requeued,
                    failed,
                )
                self._queue.announce(chunk.token)

    def _wake_workers(self) -> None:
        """Keep a wake-up in the queue for each worker that could have work, and never more.

        That replaces lost wake-ups, and a backlog of any size or age adds no more of them.
        """
        if monitoring.count_claimable(self._database, 1):
            workers = max(monitoring.count_alive(self._database, "worker"), 1)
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
    """Tick until SIGTERM or SIGINT."""
    start_logging(settings, "scheduler")
    database, queue = open_stores(settings)
    signalled: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _frame: signalled.append(number))
    scheduler = Scheduler(database, queue)
    stopping = threading.Event()
    tasks = _start_threads(database, stopping)
    log.info("scheduling")
    while not signalled:
        scheduler.tick()
        time.sleep(0 if signalled else min(_TICK_SECONDS, settings.lease_seconds / 8))
    stopping.set()
    deadline = time.monotonic() + _STOP_SECONDS
    for task in tasks:
        task.join(max(deadline - time.monotonic(), 0))
    with suppress(DatabaseUnavailable):
        monitoring.report_gone(database, "scheduler")
    database.close()


def _start_threads(database: Database, stopping: threading.Event) -> list[threading.Thread]:
    """Give each task that waits for a file or another host its own thread, so that it delays no tick."""

    def repeat(step: Callable[[], None]) -> None:
        while not stopping.wait(_TICK_SECONDS):
            _attempt(step)

    def fire_sources() -> None:
        for name in runs.due_schedules(database, with_source=True):
            _attempt(partial(fire_source, name))

    def fire_source(name: str) -> None:
        with suppress(NotFound):
            schedule, fire = schedules.read_schedule(database, name), partial(runs.fire, database, name)
            _log_run(name, run_with_source(database, schedule, fire, False, stopping.is_set))

    tasks: dict[str, Callable[[], None]] = {
        "sources": partial(repeat, fire_sources),
        "destinations": partial(repeat, Exporter(database, stopping.is_set).write_pending),
        "webhooks": lambda: asyncio.run(Sender(database).run(stopping)),
    }
    threads = [threading.Thread(target=task, name=name, daemon=True) for name, task in tasks.items()]
    for thread in threads:
        thread.start()
    return threads


def _log_run(name: str, token: str | None) -> None:
    log.info("schedule %r made %s", name, f"batch {ids.batch_id(token)}" if token else "no batch")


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
