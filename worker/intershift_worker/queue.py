"""Redis carries two kinds of news, and may lose either at any moment.

A *call* is a Celery message that asks a worker to take a chunk. It names no job: the worker claims from the
database, so a call that arrives twice, late or never costs only time. A *change* tells the API processes
that a batch has moved on, so that they can answer `?wait=` without polling.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis
from celery import Celery
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from intershift.errors import IntershiftError
from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings

log = logging.getLogger(__name__)

TASK = "intershift.work"
QUEUE = "intershift"
CHANGES = "intershift.changes"

_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}


class QueueUnavailable(IntershiftError):
    """Redis is away."""


class Queue:
    """Nothing connects until it is used, and no method blocks for longer than a few seconds."""

    def __init__(self, settings: Settings) -> None:
        url = settings.redis_url or ""
        # Kombu and the Redis client spell a Unix socket differently.
        self.client_url = url.replace("redis+socket://", "unix://").replace("virtual_host=", "db=")
        try:
            self._redis = redis.Redis.from_url(self.client_url, retry=Retry(NoBackoff(), 1), **_TIMEOUTS)
        except ValueError:
            raise CannotStart(
                "INTERSHIFT_REDIS_URL must be set to redis://host:6379/0, rediss://... or redis+socket:///path"
            ) from None
        self.app = _celery(url.replace("unix://", "redis+socket://"))
        self._away = False

    def call_workers(self, count: int) -> None:
        """Publish calls. If Redis is away, the scheduler makes up for them when it is back."""
        with suppress(QueueUnavailable), self._reaching():
            for _ in range(count):
                self.app.send_task(TASK, retry=False, ignore_result=True)

    def announce(self, token: str) -> None:
        """Publish that a batch has changed. If Redis is away, those who wait find out by polling."""
        with suppress(QueueUnavailable), self._reaching():
            self._redis.publish(CHANGES, token)

    def count_calls(self) -> int:
        """The calls that no worker has taken yet."""
        with self._reaching():
            return int(self._redis.llen(QUEUE))

    def close(self) -> None:
        self._redis.close()
        self.app.close()

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, KombuError, OSError) as error:
            if not self._away:
                log.warning("the queue is unavailable, so jobs wait in the database: %s", error)
            self._away = True
            raise QueueUnavailable(str(error)) from None
        if self._away:
            log.info("the queue is back")
        self._away = False


def _celery(url: str) -> Celery:
    app = Celery("intershift", set_as_current=False)
    app.conf.update(
        broker_url=url,
        broker_transport_options={**_TIMEOUTS, "max_retries": 0, "socket_keepalive": True},
        broker_pool_acquire_timeout=2,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # Leases, not redelivery, bring work back: a late acknowledgement would repeat a crash for ever.
        task_acks_late=False,
        # A busy worker must leave the calls to idle ones.
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
    )
    return app
