"""What the processes of a test stack run.

They are forked from a server that has imported this module, so each starts in milliseconds. The solver is
the real one, but a few instance names make it misbehave first.
"""

import gc
import os
import re
import signal
import time
from importlib import import_module
from pathlib import Path

from celery.worker.consumer import Consumer

import intershift_storage.history
import intershift_storage.runs
import intershift_worker.answers
import intershift_worker.chunk_run
import intershift_worker.redis_address
from intershift import Cancelled
from intershift.many import solve_stored
from intershift.solving import solve, warm_up
from intershift_api.server import run_api
from intershift_worker.scheduler import run_scheduler
from intershift_worker.worker import run_worker

# Other people's modules that a role loads only once it runs, or once it has to draw or search.
_LOADED_LATE = (
    "anyio._backends._asyncio",
    "celery.app.amqp",
    "celery.app.control",
    "celery.backends.base",
    "celery.concurrency.prefork",
    "celery.events.receiver",
    "celery.worker.components",
    "kombu.transport.redis",
    "matplotlib.backends.backend_agg",
    "matplotlib.figure",
    "ortools.sat.python.cp_model",
    "psycopg",
    "uvicorn.protocols.http.h11_impl",
)
for module in _LOADED_LATE:
    import_module(module)
warm_up()
gc.freeze()  # A search for garbage would have each process copy the pages that it shares.

_MISBEHAVING = re.compile(rb'"(kills its worker|runs out of memory|hangs|meets a bug|gate:)')


def die(*_arguments, **_keywords):
    os.kill(os.getpid(), signal.SIGKILL)


def misbehaving_solve(instance, *, cancelled, **others):
    match (instance.name or "").split(":", 1):
        case ["kills its worker"]:
            die()
        case ["runs out of memory"]:
            bytearray(1 << 60)
        case ["hangs"]:
            time.sleep(3600)
        case ["meets a bug"]:
            raise ZeroDivisionError("a bug")
        case ["gate", path]:
            with Path(f"{path}.reached").open("a") as reached:
                print(os.getpid(), file=reached)
            while not Path(path).exists():
                if cancelled():
                    raise Cancelled
                time.sleep(0.02)
    return solve(instance, cancelled=cancelled, **others)


def solve_the_well_behaved(documents, *limits):
    answers = solve_stored(documents, *limits)
    return [
        None if _MISBEHAVING.search(text[:100]) else each
        for text, each in zip(documents, answers, strict=True)
    ]


def run(role, settings, log, arguments):
    descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(descriptor, stream)
    intershift_worker.chunk_run.solve = misbehaving_solve
    intershift_worker.answers.solve_stored = solve_the_well_behaved
    os.environ.update(arguments.pop("environment", {}))
    if arguments.pop("consumer_breaks", False):
        Consumer.start = lambda _consumer: 1 / 0
    if arguments.pop("dies_while_firing", False):
        intershift_storage.runs.recount = die  # By then the batch and its jobs are written.
    if arguments.pop("dies_with_a_draft", False):
        intershift_storage.history.adopt_draft = die
    if arguments.pop("dies_after_renaming", False):
        intershift_storage.history.end_export = die
    if arguments.pop("waits_for_redis_for_ever", False):
        intershift_worker.redis_address._TIMEOUTS.update(socket_timeout=3600, socket_connect_timeout=3600)
    {"api": run_api, "worker": run_worker, "scheduler": run_scheduler}[role](settings, **arguments)
