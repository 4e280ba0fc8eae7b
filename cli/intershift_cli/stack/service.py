"""Queue, API, worker and scheduler, put together under one supervisor."""

import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

import httpx

from intershift.errors import IntershiftError
from intershift_cli.stack.queue import embedded_queue
from intershift_cli.stack.supervisor import Role, Supervisor
from intershift_cli.terminal import say
from intershift_storage.documents import NO_ROOM
from intershift_storage.schema import migrate
from intershift_storage.settings import Settings

_GRACE_SECONDS = 20.0
# The first start compiles the solvers, which is slow on a small and busy machine.
_START_SECONDS = 300.0
_CRASHES_AT_START = 3


@contextmanager
def running_service(
    settings: Settings,
    listener: socket.socket,
    workers: int | None = None,
    log: IO[bytes] | None = None,
    is_brief: bool = False,
) -> Iterator[Supervisor]:
    """Migrate the database and start every role. The block's end, Ctrl-C or SIGTERM stops them all.

    The listener stays open here, so while the API is restarted its clients wait and are not refused.
    """
    with ExitStack() as stack:
        stack.enter_context(_signals_as_interrupts())
        migrate(settings, say)
        roles = []
        environment = {"INTERSHIFT_DATA_DIR": str(settings.data_dir.absolute())}
        if settings.redis_url is None:
            queue, environment["INTERSHIFT_REDIS_URL"] = stack.enter_context(embedded_queue())
            roles.append(queue)
        else:
            from intershift_worker.redis_address import read_address

            read_address(settings.redis_url)  # Refuses a malformed URL once, and not in every role.
        # -P keeps the user's own files, such as a queue.py in the working folder, from being imported.
        program = [sys.executable, "-P", "-m", "intershift_cli"]
        size = ["--workers", str(workers)] if workers else []
        roles += [
            Role("worker", [*program, "worker", *size, *["--brief"] * is_brief], environment),
            Role("API", [*program, "api", "--fd", str(listener.fileno())], environment, [listener.fileno()]),
            Role("scheduler", [*program, "scheduler"], environment),
        ]
        yield stack.enter_context(Supervisor(roles, report=say, grace_seconds=_GRACE_SECONDS, log=log))


def wait_until_answering(url: str, supervisor: Supervisor, where_to_look: str) -> None:
    """Return once `url` answers with success; raise if a role cannot start."""
    deadline = time.monotonic() + _START_SECONDS
    with httpx.Client(trust_env=False, timeout=2) as http:
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                answer = http.get(url)
                # A full disk will not pass by waiting, and the command may be the one that makes room.
                if answer.is_success or NO_ROOM in answer.text:
                    return
            for name, crashes in supervisor.crashes.items():
                if crashes >= _CRASHES_AT_START:
                    raise IntershiftError(f"the {name} cannot start; see {where_to_look}")
            time.sleep(0.05)
    raise IntershiftError(f"the service was not ready after {_START_SECONDS:g} s; see {where_to_look}")


def local_url(listener: socket.socket) -> str:
    """The address at which a client on this machine reaches `listener`."""
    host, port = listener.getsockname()[:2]
    if listener.family == socket.AF_INET6:
        return f"http://[{'::1' if host == '::' else host}]:{port}"
    return f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}"


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # Under nohup it must stay ignored.
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
