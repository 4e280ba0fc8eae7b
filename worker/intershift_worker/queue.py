"""Redis carries two kinds of message, and may lose either at any moment.

A *wake-up* is a Celery message that asks a worker to claim a chunk from the database. It names no job, so one
that arrives twice, late or never costs only time. A *change* tells the API processes that a batch has moved
on, so that they can answer `?wait=` without polling.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis
from kombu.exceptions import KombuError

from intershift.errors import IntershiftError
from intershift_storage.database import Database
from intershift_storage.schema import open_database, read_deployment
from intershift_storage.settings import Settings
from intershift_worker.broker import QUEUE, make_app
from intershift_worker.redis_address import read_address

log = logging.getLogger(__name__)

TASK = "intershift.work"

_TURN_SECONDS = 2


class QueueUnavailable(IntershiftError):
    """Redis is away."""


class Queue:
    """Nothing connects until it is used, and no method blocks for longer than a few seconds.

    Every key and channel begins with a prefix of the `deployment`, so that one Redis can serve many.
    """

    def __init__(self, settings: Settings, deployment: str = "") -> None:
        self.address = read_address(settings.redis_url)
        self._prefix = settings.redis_prefix or f"intershift:{deployment}:"
        self.wakeups, self.changes = self._prefix + QUEUE, f"{self._prefix}changes"
        self.app = make_app(self.address, self._prefix)
        self._redis = self.address.connect()
        self._producer: Any = None
        self._producing = threading.Lock()
        self._away = False

    def wake_workers(self, count: int) -> bool:
        """Publish wake-ups, and return whether that worked. The scheduler replaces any that are lost."""
        if count > 0 and self._producing.acquire(timeout=_TURN_SECONDS):
            try:
                with suppress(QueueUnavailable), self._reaching():
                    self._publish(count)
                    return True
            finally:
                self._producing.release()
        return False

    def announce(self, token: str) -> None:
        """Publish that a batch has changed. If Redis is away, those who wait find out by polling."""
        with suppress(QueueUnavailable), self._reaching(writing=False):
            self._redis.publish(self.changes, token)

    def count_wakeups(self) -> int:
        """Count the wake-ups that no worker has taken yet."""
        with self._reaching(writing=False):
            return int(self._redis.llen(self.wakeups))

    def try_writing(self) -> None:
        """Raise unless the server takes a write. A replica does not, nor a server that is out of memory."""
        with self._reaching():
            self._redis.set(f"{self._prefix}probe", 1, ex=60)

    def close(self) -> None:
        self._redis.close()
        self._drop_producer()
        self.app.close()

    def _publish(self, count: int) -> None:
        try:
            self._producer = self._producer or self.app.amqp.Producer(self.app.connection_for_write())
            for _ in range(count):
                self.app.send_task(TASK, producer=self._producer, retry=False, ignore_result=True)
        except BaseException:
            self._drop_producer()
            raise

    def _drop_producer(self) -> None:
        if producer := self._producer:
            self._producer = None
            with suppress(redis.RedisError, KombuError, OSError):
                producer.connection.release()

    @contextmanager
    def _reaching(self, writing: bool = True) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, KombuError, OSError) as error:
            # After a failover the old server still answers, and only a new connection finds the new one.
            self._redis.connection_pool.disconnect(inuse_connections=False)
            if not self._away:
                log.warning("the queue is unavailable, so jobs wait in the database: %s", error)
            self._away = True
            raise QueueUnavailable(str(error)) from None
        if self._away and writing:
            log.info("the queue is back")
            self._away = False


def open_stores(settings: Settings) -> tuple[Database, Queue]:
    """Return the database and its queue with no connection open, so that the process may still fork."""
    read_address(settings.redis_url)  # A bad URL is told before any wait for the database.
    database = open_database(settings)
    return database, Queue(settings, read_deployment(database))
