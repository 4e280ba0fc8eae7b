"""The API's side of Redis: waking workers without delaying an answer, and waking those who wait."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

import redis
import redis.asyncio
from anyio.to_thread import run_sync
from fastapi import Request

from intershift_storage.errors import DatabaseUnavailable
from intershift_worker.queue import Queue


class _Awaited(Protocol):
    @property
    def ended(self) -> bool: ...


Work = TypeVar("Work", bound=_Awaited)

# A message can be lost, so a waiting request also polls the database.
_POLL_SECONDS = 2.0
_RECONNECT_SECONDS = 0.5
_SILENCE_SECONDS = 5.0
# The scheduler makes up any shortfall within a tick.
_MOST_WAKEUPS = 4


class Notifier:
    """Sends wake-ups and changes, and listens for changes. Every method runs on the event loop."""

    def __init__(self, queue: Queue, longest_wait: float) -> None:
        self._queue = queue
        self._longest_wait = longest_wait
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self._unsent_wakeups = 0
        self._unsent_changes: set[str] = set()
        self._unsent = asyncio.Event()
        self._closed = False

    async def run(self) -> None:
        await asyncio.gather(self._send(), self._listen())

    def close(self) -> None:
        """Answer everyone who waits with the present state."""
        self._closed = True
        for token in self._waiters:
            self._wake(token)

    def wake_workers(self, jobs: int) -> None:
        self._unsent_wakeups = min(self._unsent_wakeups + jobs, _MOST_WAKEUPS)
        self._unsent.set()

    def announce(self, token: str) -> None:
        """Wake those who wait on a batch, here and in other API processes."""
        self._wake(token)
        self._unsent_changes.add(token)
        self._unsent.set()

    async def wait(self, request: Request, token: str, read: Callable[[], Work], seconds: float) -> Work:
        """Read a job or batch once it has ended, or at the deadline. Between reads, hold only an event."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + min(seconds, self._longest_wait)
        changed = asyncio.Event()
        waiters = self._waiters.setdefault(token, set())
        waiters.add(changed)
        try:
            work = await run_sync(read)
            while not (work.ended or clock() >= deadline or self._closed or await request.is_disconnected()):
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, clock() + _POLL_SECONDS)):
                        await changed.wait()
                changed.clear()
                # A 503 now would tell whoever has just submitted this that it was not accepted.
                with suppress(DatabaseUnavailable):
                    work = await run_sync(read)
            return work
        finally:
            waiters.remove(changed)
            if not waiters:
                del self._waiters[token]

    def _wake(self, token: str) -> None:
        for changed in self._waiters.get(token, ()):
            changed.set()

    async def _send(self) -> None:
        """One task publishes for all requests, so a Redis that hangs ties up one thread and no request."""
        while await self._unsent.wait():
            self._unsent.clear()
            wakeups, self._unsent_wakeups = self._unsent_wakeups, 0
            changes, self._unsent_changes = self._unsent_changes, set()
            await run_sync(self._publish, wakeups, changes, abandon_on_cancel=True)

    def _publish(self, wakeups: int, changes: set[str]) -> None:
        if wakeups:
            self._queue.wake_workers(wakeups)
        for token in changes:
            self._queue.announce(token)

    async def _listen(self) -> None:
        while True:
            with suppress(redis.RedisError, OSError):
                async with self._queue.address.connect_async() as client, client.pubsub() as channel:
                    await channel.subscribe(self._queue.changes)
                    await self._receive(channel)
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _receive(self, channel: redis.asyncio.client.PubSub) -> None:
        """Return once the server leaves a ping unanswered, as a frozen or cut off one does."""
        has_pinged = False
        while True:
            message = await channel.get_message(timeout=_SILENCE_SECONDS)
            if message is None and has_pinged:
                return
            has_pinged = message is None
            if message is None:
                await channel.ping()
            elif message["type"] == "message":
                self._wake(message["data"].decode(errors="replace"))
