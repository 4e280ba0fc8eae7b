"""The Celery application. It is configured by Intershift's settings, and by nothing else on the host."""

import os
from typing import Any

import kombu
import redis
from celery import Celery
from kombu.transport import redis as redis_transport

from intershift_worker.redis_address import RedisAddress

QUEUE = "intershift"

_RECONNECT_SECONDS = 1
_SILENCE_SECONDS = 3


class _Channel(redis_transport.Channel):  # type: ignore[misc]
    def _get_pool(self, asynchronous: bool = False) -> redis.ConnectionPool:
        """Connect by our own address. Kombu reads URLs differently, and verifies no certificate."""
        address: RedisAddress = self.connection.client.transport_options["address"]
        self.connection_class = address.connection_class
        kombus = self._connparams(asynchronous)
        kept = ("connection_class", "max_connections", "health_check_interval")
        self.keyprefix_fanout: str = self.keyprefix_fanout.format(db=address.options["db"])
        return address.make_pool(**{name: kombus[name] for name in kept if name in kombus})


class _Transport(redis_transport.Transport):  # type: ignore[misc]
    Channel = _Channel


class _Connection(kombu.Connection):  # type: ignore[misc]
    def ensure_connection(self, *arguments: Any, **keywords: Any) -> Any:
        """Kombu's pauses grow to half a minute, which would outlast a failover by as much."""
        pauses = {
            "interval_start": _RECONNECT_SECONDS,
            "interval_step": 0,
            "interval_max": _RECONNECT_SECONDS,
        }
        return super().ensure_connection(*arguments, **pauses | keywords)

    def as_uri(self, *_arguments: Any, **_keywords: Any) -> str:
        return repr(self.transport_options["address"])


class _App(Celery):  # type: ignore[misc]
    def connection_for_read(self, *_arguments: Any, **_keywords: Any) -> _Connection:
        return _Connection(transport=_Transport, transport_options=self.conf.broker_transport_options)

    connection_for_write = connection_for_read


def make_app(address: RedisAddress, prefix: str) -> Celery:
    # These are meant for another application on this host, and Celery would put them above our settings.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = _App("intershift", set_as_current=False)
    app.conf.update(
        broker_url="redis://",
        broker_transport_options={
            "address": address,
            "global_keyprefix": prefix,
            "max_retries": 0,
            # A master that has frozen or been cut off closes no connection. Its silence must be noticed.
            "health_check_interval": _SILENCE_SECONDS,
            # No wake-up needs to be delivered again, so none is kept in Redis once it has been taken.
            "ack_emulation": False,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # A server that is demoted to a replica answers with errors, and keeps the connection.
        broker_channel_error_retry=True,
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # Leases, not redelivery, bring work back: a late acknowledgement would repeat a crash for ever.
        task_acks_late=False,
        # A busy worker must leave the wake-ups to idle ones.
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
    )
    return app
