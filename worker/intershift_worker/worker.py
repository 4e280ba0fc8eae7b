"""The worker role: a Celery prefork pool whose processes claim chunks from the database."""

import gc
import logging
import mmap
import os
import signal
import socket
import sys
from collections.abc import Callable
from typing import Any

from celery import signals
from celery.app.trace import setup_worker_optimizations
from celery.worker import state

from intershift.compiled import expect_a_short_life
from intershift.solving import warm_up
from intershift.wording import counted
from intershift_storage.logs import start_logging
from intershift_storage.schema import exit_if_outdated
from intershift_storage.settings import Settings
from intershift_worker.cores import count_cores
from intershift_worker.process import WorkerProcess
from intershift_worker.queue import TASK, open_stores

log = logging.getLogger(__name__)

# Python seldom gives memory back, so a process that a huge job has made this large is replaced after it.
_LARGEST_PROCESS_KIB = 1 << 20
_REPEAT_SECONDS = 30
_STOPPING, _OUTDATED = range(2)


class _RateLimited(logging.Filter):
    """Lets each message pass twice a minute. While Redis is away, Celery would log it every second."""

    def __init__(self) -> None:
        super().__init__()
        self._said: dict[object, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.created - self._said.get(record.msg, 0) < _REPEAT_SECONDS:
            return False
        self._said[record.msg], record.exc_info = record.created, None
        return True


def run_worker(settings: Settings, processes: int | None = None, *, is_brief: bool = False) -> None:
    """Solve jobs, by default on every core, until SIGTERM or SIGINT. Unfinished jobs are handed back.

    One that `is_brief` serves a single command, and so does not wait for the compiler before it begins.
    """
    start_logging(settings, "worker")
    # This leaves no connection open, and the parent never uses the database again: a connection that
    # crossed a fork would corrupt SQLite's locks.
    database, queue = open_stores(settings)
    processes = processes or count_cores()
    if is_brief:
        expect_a_short_life()
    else:
        warm_up()
    gc.freeze()  # Keeps the collector off what the children share with their parent.
    sys.setswitchinterval(0.001)  # The heartbeat must not wait long for the GIL while it holds a lock.

    flags = mmap.mmap(-1, 2)  # Bytes that the children share with the parent.
    parent = os.getpid()

    def stop(_number: int, _frame: object) -> None:
        flags[_STOPPING] = 1
        state.should_stop = os.EX_OK

    def stop_as_outdated() -> None:
        flags[_OUTDATED] = 1
        if os.getppid() == parent:
            os.kill(parent, signal.SIGTERM)

    process = WorkerProcess(database, queue, lambda: flags[_STOPPING] == 1, stop_as_outdated)
    _on(signals.setup_logging, lambda: None)  # Having any receiver keeps Celery off the handlers.
    _on(signals.worker_process_init, process.start)
    _on(signals.worker_process_shutdown, process.stop)

    @queue.app.task(name=TASK)  # type: ignore[untyped-decorator]
    def work() -> None:
        process.on_wakeup()

    logging.getLogger("celery.worker.consumer.consumer").addFilter(_RateLimited())
    setup_worker_optimizations(queue.app)
    log.info("solving with %s", counted(processes, "process"))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop)
    # Unlike `celery worker`, the bare controller prints nothing and leaves the signals to us.
    queue.app.WorkController(
        hostname=f"intershift-{os.getpid()}@{socket.gethostname()}",
        pool="prefork",
        concurrency=processes,
        max_memory_per_child=_LARGEST_PROCESS_KIB,
        # The heartbeat ends a hung job sooner, unless that job holds the GIL. One task may hold a
        # search and the one that preempts it.
        time_limit=2 * (settings.max_time_limit + settings.overrun_seconds),
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    ).start()
    exit_if_outdated(flags[_OUTDATED] == 1)
    if not flags[_STOPPING]:  # Celery returns in the same way whatever ended it.
        log.error("the worker has ended, though nobody asked it to")
        sys.exit(1)


def _on(event: Any, action: Callable[[], None]) -> None:
    def receive(**_details: object) -> None:
        action()

    event.connect(receive, weak=False)
