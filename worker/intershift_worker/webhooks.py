"""Sending events as Standard Webhooks describes, many at a time, on a thread of the scheduler.

Up to 8 requests are open to one URL, and 200 in all, so a slow receiver delays only its own events.
"""

import asyncio
import base64
import hmac
import logging
import random
import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime

import httpx
from socksio import SOCKSError

from intershift.client.transport import open_http
from intershift.errors import IntershiftError, InvalidInstance
from intershift_storage import events, webhook_urls
from intershift_storage.database import Database
from intershift_storage.errors import DatabaseUnavailable
from intershift_storage.events import Event
from intershift_storage.settings import signing_key

log = logging.getLogger(__name__)

# After each failed attempt. The twelfth attempt, about 28 hours after the first, is the last.
PAUSES = (1, 4, 10, 45, 240, 600, 1800, 3600, 4 * 3600, 10 * 3600, 12 * 3600)

_POLL_SECONDS = 0.2
_MOST_AT_ONCE = 200
_MOST_A_RECEIVER = 8
_GRACE_SECONDS = 2.0
_GONE = 410


def read_retry_after(header: str, now: float) -> float:
    """Return the seconds that a `Retry-After` asks for, as a number or a date. Anything else gives 0."""
    if header.isascii() and header.isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
        return max(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - now, 0)
    except (ValueError, OverflowError):
        return 0


class Sender:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._settings = database.settings
        self._under_way: dict[asyncio.Task[None], str] = {}
        self._clients: dict[tuple[str, bytes], httpx.AsyncClient] = {}

    async def run(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            try:
                for event in await asyncio.to_thread(self._claim, Counter(self._under_way.values())):
                    task = asyncio.create_task(self._deliver(event))
                    self._under_way[task] = event.receiver
                    task.add_done_callback(self._under_way.pop)
            except DatabaseUnavailable:  # The scheduler logs it.
                pass
            except Exception:
                log.exception("the webhooks' events could not be read, and will be tried again")
            pause = asyncio.create_task(asyncio.sleep(_POLL_SECONDS))
            await asyncio.wait([pause, *self._under_way], return_when=asyncio.FIRST_COMPLETED)
        if self._under_way:  # What is cut off is sent again by the next scheduler.
            await asyncio.wait(self._under_way, timeout=_GRACE_SECONDS)

    def _claim(self, sending: Counter[str]) -> list[Event]:
        busy = [receiver for receiver, count in sending.items() if count >= _MOST_A_RECEIVER]
        keys = []
        for key, receiver in events.list_due(self._database, _MOST_AT_ONCE - sending.total(), busy):
            sending[receiver] += 1
            if sending[receiver] <= _MOST_A_RECEIVER:
                keys.append(key)
        seconds = self._settings.webhook_timeout_seconds + _GRACE_SECONDS
        return events.claim(self._database, keys, seconds) if keys else []

    async def _deliver(self, event: Event) -> None:
        error, least_pause = await self._attempt(event)
        again_in = None
        if error is not None and least_pause is not None and event.attempts <= len(PAUSES):
            again_in = max(PAUSES[event.attempts - 1] * random.uniform(0.9, 1.1), least_pause)
        if error is not None:
            fate = "giving up" if again_in is None else f"again in {again_in:.0f} s"
            log.warning("webhook %s: attempt %d failed (%s); %s", event.token, event.attempts, error, fate)
        with suppress(DatabaseUnavailable):  # Then it is sent again.
            await asyncio.to_thread(events.record_attempt, self._database, event, error, again_in)

    async def _attempt(self, event: Event) -> tuple[str | None, float | None]:
        """Send an event once. Return the error if any, and the least pause, or None if no retry can help."""
        seconds = self._settings.webhook_timeout_seconds
        try:
            webhook_urls.check(event.url, self._settings.webhook_urls)  # The list may have changed since.
            url = httpx.URL(event.url)
            post = self._client(url).stream(
                "POST", url, content=event.document, headers=self._headers(event), timeout=None
            )
            # The body of the answer is never read, and a redirect is an answer like any other.
            async with asyncio.timeout(seconds), post as answer:
                status, wait = answer.status_code, answer.headers.get("retry-after", "")
        except (InvalidInstance, httpx.InvalidURL) as error:
            return str(error), None
        except TimeoutError:
            return f"no answer within {seconds:g} s", 0
        except (httpx.HTTPError, SOCKSError, IntershiftError, OSError) as error:
            return str(error) or type(error).__name__, 0
        if 200 <= status < 300:
            return None, None
        asked = min(read_retry_after(wait, time.time()), PAUSES[-1])
        return f"the receiver answered {status}", None if status == _GONE else asked

    def _headers(self, event: Event) -> dict[str, str]:
        now = str(int(time.time()))
        signed = f"{event.token}.{now}.".encode() + event.document
        digests = (
            hmac.digest(signing_key(secret), signed, "sha256") for secret in self._settings.webhook_secret
        )
        return {
            "content-type": "application/json",
            "user-agent": "intershift",
            "webhook-id": event.token,
            "webhook-timestamp": now,
            "webhook-signature": " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests),
        }

    def _client(self, url: httpx.URL) -> httpx.AsyncClient:
        if (origin := (url.scheme, url.netloc)) not in self._clients:
            self._clients[origin] = open_http(httpx.AsyncClient, url)
        return self._clients[origin]
