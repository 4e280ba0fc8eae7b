"""The API role."""

import gc
import logging
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import uvicorn

from intershift_api.address import listen, require_keys_beyond_loopback
from intershift_api.app import create_app
from intershift_api.service import Service
from intershift_storage import processes
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.logs import start_logging
from intershift_storage.schema import exit_if_outdated
from intershift_storage.settings import Settings
from intershift_worker.queue import open_stores

log = logging.getLogger(__name__)

_GOODBYE_SECONDS = 2.0


class _Server(uvicorn.Server):
    service: Service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Uvicorn waits for open requests, and a `?wait=` could keep one open for minutes.
        self.service.notifier.close()
        self.service.stopping.set()
        await super().shutdown(sockets)


def run_api(
    settings: Settings, host: str = "127.0.0.1", port: int = 8000, listener: socket.socket | None = None
) -> None:
    """Serve HTTP until SIGTERM or SIGINT, on `listener` if one is given."""
    start_logging(settings, "api")
    with listener or listen(settings, host, port) as listener:
        host, port = listener.getsockname()[:2]
        require_keys_beyond_loopback(settings, host)
        service = Service(*open_stores(settings))
        config = uvicorn.Config(
            create_app(service),
            http="h11",  # Unlike httptools, it bounds the size of a request's head.
            h11_max_incomplete_event_size=64 << 10,
            ws="none",
            log_config=None,
            server_header=False,
            timeout_keep_alive=30,
            timeout_graceful_shutdown=5,
        )
        server = _Server(config)
        server.service = service
        # Uvicorn raises the signal again once it has stopped, which would otherwise kill the process.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, server.handle_exit)
        gc.freeze()
        sys.setswitchinterval(0.001)  # A small request must not wait long behind the thread of an upload.
        log.info("listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        with _reporting(service.database, server):
            server.run([listener])
        service.database.close()
        exit_if_outdated(service.database.outdated.is_set())


@contextmanager
def _reporting(database: Database, server: uvicorn.Server) -> Iterator[None]:
    """Report this API as alive from a thread, and stop the server once the database has been migrated."""
    ended = threading.Event()

    def report() -> None:
        while not database.outdated.is_set():
            with suppress(DatabaseUnavailable):  # The requests that meet an outage log it.
                processes.report_alive(database, "api")
            if not database.outdated.is_set() and ended.wait(database.settings.lease_seconds / 4):
                with suppress(DatabaseUnavailable):
                    processes.report_gone(database, "api")
                return
        server.should_exit = True

    reporter = threading.Thread(target=report, name="heartbeat", daemon=True)
    reporter.start()
    try:
        yield
    finally:
        ended.set()
        reporter.join(_GOODBYE_SECONDS)
